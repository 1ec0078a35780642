"""Looks at paths that may lie on a network drive that does not answer, without waiting for it."""

import os
import time
from collections.abc import Sequence
from pathlib import Path
from threading import Thread


class _Look(Thread):
    def __init__(self, path: Path) -> None:
        super().__init__(daemon=True)  # the system may hold it for minutes, even past the program's end
        self.path = path
        self.found: bool | None = None

    def run(self) -> None:
        self.found = os.path.exists(self.path)


_unanswered: dict[Path, _Look] = {}


def exist(paths: Sequence[Path], seconds: float) -> list[bool | None]:
    """For each, None if there is no answer in that time."""
    deadline = time.monotonic() + seconds
    for path in paths:
        if path not in _unanswered or not _unanswered[path].is_alive():
            _unanswered[path] = _Look(path)
            _unanswered[path].start()
    looks = [_unanswered[path] for path in paths]
    for look in looks:
        look.join(max(deadline - time.monotonic(), 0))
        if not look.is_alive():
            _unanswered.pop(look.path, None)
    return [look.found for look in looks]
