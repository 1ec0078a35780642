"""The Debian package and the portable archive."""

import gzip
import hashlib
import os
import re
import shutil
import subprocess
import textwrap
import time
from email.utils import formatdate
from functools import cache
from pathlib import Path

import icons
from product import (
    APP_ID,
    DIST,
    MOST_INSTALLED,
    NOTICES,
    ROOT,
    VERSION,
    WORK,
    BuildError,
    call,
    files_in,
    filled,
    require_size,
)

MAINTAINER = "The femdesk maintainers <femdesk@localhost>"
XZ_LEVEL = 3  # the default, 6, is much slower

# What no binary names: libraries opened at run time, drivers, fonts, and the registers of file types and icons.
ALSO_NEEDED = [
    "libegl1",
    "libegl-mesa0",
    "libglx-mesa0",
    "libgl1-mesa-dri",
    "fonts-dejavu-core",
    "fonts-wqy-microhei | fonts-noto-cjk",
    "desktop-file-utils",
    "hicolor-icon-theme",
    "shared-mime-info",
]


def is_elf(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(4) == b"\x7fELF"


def _telling(binaries: list[Path]) -> list[Path]:
    """A few small ones that between them ask for every library of the system, and every version of its symbols."""
    own, seen, chosen = {path.name for path in binaries}, set[str](), []
    for path in sorted(binaries, key=lambda path: path.stat().st_size):
        headers = call("objdump", "--private-headers", path)
        needs = set(re.findall(r"NEEDED +(\S+)", headers)) - own
        for library, versions in re.findall(r"required from (\S+):\n((?: +0x.*\n)+)", headers):
            needs |= {line.split()[-1] for line in versions.splitlines() if library not in own}
        if needs - seen:
            chosen.append(path)
            seen |= needs
    return chosen


@cache
def dependencies(folder: Path) -> list[str]:
    """The packages, with their least versions, that hold what the binaries link to and the bundle lacks."""
    scratch = WORK / "shlibdeps"
    (scratch / "debian").mkdir(parents=True, exist_ok=True)
    (scratch / "debian" / "control").write_text("Source: femdesk\n\nPackage: femdesk\nArchitecture: any\n")
    binaries = list(filter(is_elf, files_in(folder)))
    private = [f"-l{each}" for each in sorted({path.parent for path in binaries if path.name.startswith("lib")})]
    command = ["dpkg-shlibdeps", "-O", "--ignore-missing-info", "--warnings=0", *private, *map(str, _telling(binaries))]
    done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)  # it remarks on each bundled library
    if done.returncode or "cannot find library" in done.stderr:
        raise BuildError("\n".join(re.findall(r".*(?: error:|cannot find library).*", done.stderr)) or done.stderr)
    # Debian 13 and Ubuntu 24.04 added "t64" to some names, and those packages provide the old name too.
    linked = re.sub(r"t64\b", "", done.stdout.strip().removeprefix("shlibs:Depends=")).split(", ")
    return linked + [each for each in ALSO_NEEDED if each not in {name.split()[0] for name in linked}]


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(text.encode(), 9, mtime=0) if path.suffix == ".gz" else text.encode())


def add_desktop_files(share: Path) -> None:
    """The menu entry, the file type, the icons, the software centre's page and the manual page."""
    _write(share / "applications/femdesk.desktop", filled("femdesk.desktop"))
    _write(share / "mime/packages/femdesk.xml", filled("mime.xml"))
    _write(share / f"metainfo/{APP_ID}.metainfo.xml", filled("metainfo.xml", date=time.strftime("%Y-%m-%d")))
    _write(share / "man/man1/femdesk.1.gz", filled("femdesk.1", date=time.strftime("%Y-%m-%d")))
    _write(share / "icons/hicolor/scalable/apps/femdesk.svg", icons.SVG.read_text(encoding="utf-8"))
    for size in icons.SIZES:
        (folder := share / f"icons/hicolor/{size}x{size}/apps").mkdir(parents=True)
        icons.drawn(size).save(folder / "femdesk.png")


def _staged(folder: Path, name: str, inside: str) -> Path:
    """A fresh tree with the frozen program in it, by hard links."""
    tree = WORK / name
    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(folder, tree / inside, symlinks=True, copy_function=os.link)
    return tree


def _make_readable(tree: Path) -> None:
    """Whatever the builder's umask."""
    for path in (tree, *tree.rglob("*")):
        if not path.is_symlink():
            path.chmod(0o755 if path.is_dir() or (path.name == "femdesk" and is_elf(path)) else 0o644)


def deb(folder: Path, quick: bool = False) -> Path:
    tree = _staged(folder, "deb", "usr/lib/femdesk")
    (tree / "usr/bin").mkdir()
    (tree / "usr/bin/femdesk").symlink_to("../lib/femdesk/femdesk")
    add_desktop_files(tree / "usr/share")
    doc = tree / "usr/share/doc/femdesk"
    _write(doc / "copyright", filled("copyright"))
    _write(doc / NOTICES.name, NOTICES.read_text(encoding="utf-8"))
    _write(doc / "changelog.gz", filled("changelog", maintainer=MAINTAINER, date=formatdate(localtime=True)))
    require_size(tree, MOST_INSTALLED)

    files, architecture = files_in(tree), call("dpkg", "--print-architecture").strip()
    control = filled(
        "control",
        architecture=architecture,
        maintainer=MAINTAINER,
        size=sum(-(-path.stat().st_size // 1024) for path in files),
        depends=", ".join(dependencies(folder)),
    )
    _write(tree / "DEBIAN/control", control)
    sums = (f"{hashlib.md5(path.read_bytes()).hexdigest()}  {path.relative_to(tree)}\n" for path in files)
    _write(tree / "DEBIAN/md5sums", "".join(sums))
    _make_readable(tree)
    target = WORK / "quick.deb" if quick else DIST / f"femdesk_{VERSION}_{architecture}.deb"
    compression = ["-Znone"] if quick else ["-Zxz", f"-z{XZ_LEVEL}"]
    call("dpkg-deb", "--root-owner-group", *compression, "--build", tree, target)
    return target


def archive(folder: Path) -> Path:
    name = f"femdesk-{VERSION}"
    tree = _staged(folder, "archive", name)
    needs = textwrap.fill(
        ", ".join(dependencies(folder)), 110, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False
    )
    _write(tree / name / "README.txt", filled("README.txt", depends=needs))
    for file in (ROOT / "LICENSE", NOTICES, icons.SVG):
        shutil.copy(file, tree / name)
    _make_readable(tree)
    target = DIST / f"{name}-linux-{os.uname().machine}.tar.xz"
    owner = ["--owner=0", "--group=0", "--numeric-owner"]
    call(
        "tar",
        "--create",
        "--sort=name",
        *owner,
        f"--use-compress-program=xz -{XZ_LEVEL} -T0",
        "--file",
        target,
        name,
        cwd=tree,
    )
    return target


PACKAGES = {"deb": deb, "archive": archive}
