"""Makes the bundle's native libraries fewer and smaller. Files are PyInstaller's (name, source, kind)."""

import re
import shutil
import sys
from pathlib import Path, PurePath

import contents
import slimming
from product import WORK

type Entry = tuple[str, str, str]


def _is_library(name: str) -> bool:
    """One of those that come in only because something links to them."""
    return bool(re.match(r"(lib)?(Qt6?[A-Z]\w+(\.so|\.dll|$)|vtk)", PurePath(name).name))


def _pythons_own(name: str) -> str | None:
    """PyInstaller takes the first copy that it meets, but Python may need the newer one that came with it."""
    own = Path(sys.base_prefix, "lib", name)
    return str(own) if re.fullmatch(r"lib[^/]+\.so\.[.\d]+", name) and own.is_file() else None


def trimmed(files: list[Entry]) -> list[Entry]:
    """Without the system's libraries, and without those that only the plugins already dropped would load."""
    from PyInstaller.depend.bindepend import get_imports

    if sys.platform == "linux":
        files = [(name, _pythons_own(name) or source, kind) for name, source, kind in files]
        files = [each for each in files if each[2] != "BINARY" or not contents.is_from_linux(*each[:2])]
        files = [each for each in files if not re.fullmatch(rf"(av|pillow)\.libs/{slimming.SYSTEM_HAS}", each[0])]
    if sys.platform != "darwin":  # there Qt's libraries are frameworks, which must stay whole
        spare = {each for each in files if each[2] == "BINARY" and _is_library(each[0])}
        waiting = [each for each in files if each[2] in ("BINARY", "EXTENSION") and each not in spare]
        while waiting and spare:
            linked = {PurePath(name).name.lower() for name, _ in get_imports(waiting.pop()[1])}
            needed = {each for each in spare if PurePath(each[0]).name.lower() in linked}
            spare -= needed
            waiting += needed
        files = [each for each in files if each not in spare]
    dropped_links = {each for each in files if each[2] == "SYMLINK" and len(PurePath(each[0]).parts) == 1}
    kept = {each[0] for each in files}
    return [each for each in files if each not in dropped_links or each[1] in kept or sys.platform == "darwin"]


def slimmed(files: list[Entry]) -> list[Entry]:
    """On Linux, with smaller copies in place of some libraries."""
    if sys.platform != "linux":
        return files
    shutil.rmtree(WORK / "slim", ignore_errors=True)
    smaller = []
    for name, source, kind in files:
        copy = WORK / "slim" / name
        if kind in ("BINARY", "EXTENSION"):
            copy.parent.mkdir(parents=True, exist_ok=True)
            slimming.slim(name, Path(source), copy)
        smaller.append((name, str(copy) if copy.is_file() else source, kind))
    return smaller
