"""Gathers the licences of all that is in the bundle into one text."""

import os
import platform
import re
import sys
import sysconfig
import tomllib
from collections.abc import Iterable, Iterator
from importlib import metadata
from pathlib import Path, PurePath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from product import HERE, VERSION, BuildError

TEXTS = HERE / "licences"
INSIDE = tomllib.loads((TEXTS / "inside.toml").read_text(encoding="utf-8"))
_LICENCE_FILE = re.compile(r"licen[sc]e|copying|copyright|^notice|^credits|legal code|_OFL", re.IGNORECASE)


def required(dependencies: Iterable[str]) -> list[str]:
    return [Requirement(line).name for line in dependencies]


def notices(entries: Iterable[tuple[str, str | None, str]]) -> str:
    """From PyInstaller's (name, source, kind) of each module and file. Refuses what has no licence."""
    entries = list(entries)
    require_known([name for name, _, kind in entries if kind == "BINARY"])
    sources = {os.path.normpath(source) for _, source, _ in entries if source}
    packages = {
        canonicalize_name(each.name): each
        for each in metadata.distributions()
        if any(os.path.normpath(str(each.locate_file(file))) in sources for file in each.files or ())
    }
    packages[canonicalize_name("pyinstaller")] = metadata.distribution("pyinstaller")  # the program's launcher
    packages.pop(canonicalize_name("femdesk"), None)
    carriers = sorted(packages.items())
    titles = {"Python": f"Python {platform.python_version()}"}
    titles |= {name: f"{each.name} {each.version}" for name, each in carriers}

    parts = [
        f"femdesk {VERSION} is free software under the GNU General Public License, version 3 or later. This package of "
        "it\nalso holds the works below, each under its own terms. Each Python package's source is on PyPI.\n",
        "\n".join(f"  {title}" for title in titles.values()),
        _heading("GNU General Public License, version 3", "="),
        _read(HERE.parent / "LICENSE"),
        _heading(titles["Python"], "="),
        _read(_pythons_licence()),
        *_carried("Python"),
    ]
    for name, package in carriers:
        texts = [*_own_texts(package), *_carried(name)]
        if not texts:
            raise BuildError(f"{package.name} comes with no licence; add it to packaging/licences/inside.toml")
        parts += [_heading(titles[name], "="), *texts]
    for text in sorted({text for name in titles for each in INSIDE.get(name, ()) for text in each.get("texts", ())}):
        parts += [_heading(f"[{text}]", "="), _read(TEXTS / f"{text}.txt")]
    return "\n".join(parts)


def require_known(binaries: Iterable[str]) -> None:
    """Libraries from outside the wheels, and PyAV's, bring no licence along: each needs an entry in inside.toml."""
    known = "|".join(each["libraries"] for entries in INSIDE.values() for each in entries if "libraries" in each)
    unknown = [
        str(path)
        for path in map(PurePath, binaries)
        if path.parent.as_posix() in (".", "av.libs", "av/.dylibs") and not re.match(f"(lib)?({known})", path.name)
    ]
    if unknown:
        raise BuildError(f"no licence is known for {', '.join(unknown)}; add it to packaging/licences/inside.toml")


def _own_texts(package: metadata.Distribution) -> Iterator[str]:
    for file in sorted(package.files or ()):
        is_text = file.suffix not in (".py", ".pyc", ".json") and "tests" not in file.parts
        if is_text and (_LICENCE_FILE.search(file.name) or "licenses" in file.parts):
            yield (
                _heading("/".join(part for part in file.parts if part != ".."), "-") + "\n" + _read(Path(file.locate()))
            )


def _carried(name: str) -> Iterator[str]:
    for each in INSIDE.get(name, ()):
        texts = ", ".join(f"[{text}]" for text in each.get("texts", ()))
        where = f"At the end of this file: {texts}\n" if texts else ""
        yield f"{_heading(each['name'], '-')}\nTerms: {each['terms']}.\nSource: {each['source']}\n{where}"


def _pythons_licence() -> Path:
    for folder in (sysconfig.get_path("stdlib"), sys.base_prefix):
        if (path := Path(folder) / "LICENSE.txt").exists():
            return path
    raise BuildError(f"the Python in {sys.base_prefix} has no LICENSE.txt to ship")


def _heading(title: str, rule: str) -> str:
    return f"\n{rule * 100}\n{title}\n{rule * 100}"


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")
