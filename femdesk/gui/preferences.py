"""What the window remembers between runs."""

import os
import re
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from femdesk import folders
from femdesk.app import reach
from femdesk.gui.theme import THEMES
from femdesk.language import tr
from femdesk.model.space import FRAMES
from femdesk.model.units import SYSTEMS

_RECENT = 8
_UNITS = {True: ("frame_units", "m-kN"), False: ("units", "mm")}  # the key and the default, for frames and the rest


def _is_damaged(file: Path) -> bool:
    """Qt would read what it can of anything, and keep the rest for ever."""
    try:
        lines = file.read_text(encoding="utf-8-sig").split("\n")
    except UnicodeDecodeError:
        return True
    except OSError:
        return os.path.isdir(file)
    return not all(re.fullmatch(r"\s*(\[.+\]\s*|[;#].*|[^=\0]+=[^\0]*)?", line) for line in lines)


def _line_of(path: Path) -> str:
    """Qt would drop the bytes of a name that are not UTF-8."""
    return str(path) if str(path).isprintable() else path.as_uri()


def _path_in(line: str) -> Path:
    return Path.from_uri(line) if line.startswith("file:///") else Path(line)


class Preferences:
    """A damaged or missing value reads as its default."""

    def __init__(self) -> None:
        self.file = folders.settings() / "window.ini"
        self._troubles: list[str] = []
        self._tell: Callable[[str], object] = self._troubles.append
        self._set_aside_if_damaged()
        self._store = QSettings(str(self.file), QSettings.Format.IniFormat)
        if not self._store.isWritable():
            self._cannot_keep()

    def _set_aside_if_damaged(self) -> None:
        if _is_damaged(self.file):
            names = (f"window-damaged-{number}.ini" for number in count(1))
            aside = next(path for path in map(self.file.with_name, names) if not os.path.lexists(path))
            with suppress(OSError):  # if so, it cannot be written either, and that is told
                self.file.rename(aside)
                self._tell(
                    tr("The settings were damaged and have been reset. The old ones are in '{file}'.", file=aside)
                )

    def _cannot_keep(self) -> None:
        self._tell(
            tr(
                "femdesk cannot write '{file}', so preferences and the list of recent files last only until it closes.",
                file=self.file,
            )
        )

    def on_trouble(self, tell: Callable[[str], object]) -> None:
        """For what has gone wrong so far too."""
        self._tell = tell
        for text in self._troubles:
            tell(text)

    def get(self, key: str, default: Any) -> Any:
        try:
            value = self._store.value(key, default)
        except RuntimeError, EOFError:  # of a type that Python has not
            return default
        if isinstance(default, bool):
            return {"true": True, "false": False}.get(str(value).lower(), default)
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: object) -> None:
        self._store.setValue(key, value)
        self._store.sync()
        if self._store.status() == QSettings.Status.AccessError:
            self._cannot_keep()

    @property
    def theme(self) -> str:
        return name if (name := self.get("theme", "")) in THEMES else "system"

    @property
    def units(self) -> str:
        return self.units_of("3d")

    def units_of(self, space: str) -> str:
        """Of a new model. Frames have a choice of their own."""
        key, usual = _UNITS[space in FRAMES]
        return units if (units := self.get(key, usual)) in SYSTEMS else usual

    def set_units_of(self, space: str, units: str) -> None:
        self.set(_UNITS[space in FRAMES][0], units)

    @property
    def recent(self) -> list[Path]:
        self._store.sync()  # another window may have added one
        return [path for path in map(_path_in, self.get("recent", "").split("\n")) if path.is_absolute()][:_RECENT]

    @property
    def recent_at_hand(self) -> list[Path]:
        """Without those that are known to be missing. It does not wait for a drive that gives no answer."""
        paths = self.recent
        return [path for path, found in zip(paths, reach.exist(paths, 0.05), strict=True) if found is not False]

    def forget(self, path: Path) -> None:
        self.set("recent", "\n".join(_line_of(other) for other in self.recent if other != path))

    def remember(self, path: Path) -> None:
        self.set("recent", "\n".join(map(_line_of, list(dict.fromkeys([path, *self.recent]))[:_RECENT])))
