"""Builds this platform's packages into dist/. Run it as `python3 run.py package`; see docs/packaging.md."""

import argparse
import os
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

import icons
import linux
import macos
import windows
from product import (
    FROZEN,
    HERE,
    MOST_INSTALLED,
    MOST_TO_DOWNLOAD,
    ROOT,
    SHIM,
    WORK,
    BuildError,
    call,
    require_size,
    say,
)

PLATFORMS: dict[str, Mapping[str, Callable[[Path], Path]]] = {
    "linux": linux.PACKAGES,
    "win32": windows.PACKAGES,
    "darwin": macos.PACKAGES,
}
FOLDER = FROZEN / ("femdesk.app" if sys.platform == "darwin" else "femdesk")
PROGRAM = FOLDER / {"darwin": "Contents/MacOS/femdesk", "win32": "femdesk.exe"}.get(sys.platform, "femdesk")


def freeze() -> None:
    WORK.mkdir(parents=True, exist_ok=True)
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, (SHIM, ROOT)))
    say("compiling the kernels")
    call(sys.executable, "-m", "femdesk", "_kernels", "build", WORK / "kernels")
    icons.save_ico(WORK / "femdesk.ico")
    icons.save_icns(WORK / "femdesk.icns")
    say("freezing the program")
    folders = ["--distpath", str(FROZEN), "--workpath", str(WORK / "pyinstaller")]
    call(sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level=WARN", *folders, HERE / "femdesk.spec")


def build(kinds: list[str], frozen_already: bool, thorough: bool) -> list[Path]:
    if not frozen_already:
        freeze()
    elif not PROGRAM.exists():
        raise BuildError(f"there is no frozen program in {FROZEN} to reuse")
    require_size(FOLDER, MOST_INSTALLED)
    say("trying the frozen program")
    call(PROGRAM, "_kernels", "check", *([] if thorough else ["cantilever"]))
    call(PROGRAM, "run", HERE / "exercise.py", *([] if thorough else ["--imports"]))
    made = []
    for kind in kinds:
        say(f"packing the {kind}")
        made.append(PLATFORMS[sys.platform][kind](FOLDER))
        try:
            require_size(made[-1], MOST_TO_DOWNLOAD)
        except BuildError:
            made[-1].unlink()  # so that it cannot be released by mistake
            raise
    return made


def main() -> int:
    if sys.platform not in PLATFORMS:
        sys.exit(f"package: there are no packages for {sys.platform}")
    kinds = list(PLATFORMS[sys.platform])
    parser = argparse.ArgumentParser(prog="run.py package", description="Build this platform's packages into dist/.")
    parser.add_argument("--only", choices=[*kinds, "folder"], help="make one package, or only the frozen folder")
    parser.add_argument("--reuse", action="store_true", help="pack the folder that the last build froze")
    parser.add_argument("--thorough", action="store_true", help="first run every example and export in that folder")
    if sys.platform == "linux":
        parser.add_argument("--quick", action="store_true", help="make only an uncompressed .deb, to try out")
    options = parser.parse_args()
    quick = getattr(options, "quick", False)
    kinds = [kind for kind in kinds if options.only in (None, kind) and not quick]
    started = time.monotonic()
    try:
        made = build(kinds, options.reuse, options.thorough)
        if quick:
            made = [linux.deb(FOLDER, quick=True)]
    except BuildError as failure:
        say(str(failure))
        return 1
    say(f"done in {time.monotonic() - started:.0f} s")
    print(*(made or [FOLDER]), sep="\n")
    return 0


if __name__ == "__main__":
    sys.exit(main())
