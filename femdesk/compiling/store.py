"""Where machine code is kept: a file for each kernel, signature and processor, with no index to fight over."""

import hashlib
import os
import sys
import tempfile
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from femdesk import folders

_SUFFIX = ".kernel"


class Store:
    """A name is `slot-fingerprint`. A slot holds one file, so old code is replaced, and never piles up."""

    def __init__(self) -> None:
        self.shipped = folders.RESOURCES / "kernels"
        self.used: set[str] = set()  # the names that this process has read or written
        self.missed: list[str] = []  # the kernels that it has had to compile, with their signatures

    def ships(self) -> bool:
        return self.shipped.is_dir()

    def confine(self, folder: Path, writable: bool) -> None:
        """Take this for the shipped folder, and look nowhere else."""
        self.shipped, self.own = folder, folder if writable else None

    @cached_property
    def own(self) -> Path | None:
        """Where what is compiled here goes, if anywhere can be written to."""
        asked = os.environ.get("NUMBA_CACHE_DIR")
        if asked and _usable(folder := Path(asked) / "femdesk"):
            return folder
        if not getattr(sys, "frozen", False) and _usable(folder := Path(__file__).parent / "__pycache__" / "kernels"):
            return folder
        return folder if _usable(folder := folders.cache() / "kernels") else None

    def read(self, name: str) -> bytes | None:
        found = _read(self.shipped / (name + _SUFFIX))
        if found is None and self.own:
            found = _read(self.own / (name + _SUFFIX))
        if found is not None:
            self.used.add(name)
        return found

    def write(self, name: str, content: bytes) -> None:
        if self.own is None:
            return
        path, draft = self.own / (name + _SUFFIX), self.own / f"{name}.{os.getpid()}.draft"
        try:
            self.own.mkdir(0o755, parents=True, exist_ok=True)  # the user may have emptied the cache meanwhile
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)
            self.used.add(name)
            for other in self.own.glob(f"{name.rpartition('-')[0]}-*{_SUFFIX}"):
                if other != path:
                    other.unlink()
        except OSError:  # a full disk costs only the time to compile again
            with suppress(OSError):
                draft.unlink()

    def drop_unused(self) -> None:
        for path in self.own.glob(f"*{_SUFFIX}") if self.own else ():
            if path.stem not in self.used:
                path.unlink()


def _usable(folder: Path) -> bool:
    """What is read from it gets run, so it must not be another user's, or open to all."""
    try:
        folder.mkdir(0o755, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        status = folder.stat()
    except OSError:
        return False
    return sys.platform == "win32" or (status.st_uid == os.getuid() and not status.st_mode & 0o002)  # noqa: TID251


def _read(path: Path) -> bytes | None:
    """A damaged file counts as none."""
    try:
        whole = path.read_bytes()
    except OSError:
        return None
    return whole[32:] if whole[:32] == hashlib.sha256(whole[32:]).digest() else None


STORE = Store()
