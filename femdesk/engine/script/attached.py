"""The files that a script needs beside it."""

import os
import re
from itertools import count
from pathlib import Path, PureWindowsPath

from femdesk.model.archive import replacing
from femdesk.model.fields import Attachment

_CODE = (".py", ".pyc", ".pyw", ".pyd", ".so", ".pth", ".dll")  # beside a script, Python might import these
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def _safe(name: str) -> Path:
    """A model's file may hold any name, and it must stay in the folder on every platform."""
    name = "".join(c if c.isprintable() and c not in '<>:"|?*' else "_" for c in PureWindowsPath(name).name)
    file = Path(name.strip(". ") or "file")
    stem, suffix = file.stem[:60], file.suffix[:12]
    stem = f"_{stem}" if _DEVICES.fullmatch(stem.partition(".")[0]) else stem
    return Path(stem + suffix + (".dat" if suffix.lower() in _CODE else ""))


def holds(path: Path, attachment: Attachment) -> bool:
    try:
        return path.stat().st_size == len(attachment.data) and path.read_bytes() == attachment.data
    except OSError:
        return False


class Folder:
    """Gives each file a name that no other has, there or among those given before."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.files: dict[str, Attachment] = {}

    def name_for(self, attachment: Attachment) -> str:
        wanted = _safe(attachment.name)
        names = (wanted.name if n == 1 else f"{wanted.stem}-{n}{wanted.suffix}" for n in count(1))
        name = next(name for name in names if self._is_free(name, attachment))
        self.files[name] = attachment
        return name

    def _is_free(self, name: str, attachment: Attachment) -> bool:
        if any(
            taken.casefold() == name.casefold() and its.digest != attachment.digest for taken, its in self.files.items()
        ):
            return False
        return not self.path or not os.path.lexists(self.path / name) or holds(self.path / name, attachment)

    def write(self) -> None:
        assert self.path
        for name, attachment in self.files.items():
            if not holds(self.path / name, attachment):
                with replacing(self.path / name) as draft:
                    draft.write_bytes(attachment.data)
