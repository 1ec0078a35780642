"""The log file, for what a bug report needs: faults, crashed workers, and where each crash happened."""

import atexit
import faulthandler
import logging
import platform
from contextlib import suppress
from functools import cache
from logging.handlers import RotatingFileHandler
from pathlib import Path
from typing import IO

from femdesk import folders, owners
from femdesk.version import __version__

MOST_BYTES, OLDER_FILES = 1 << 20, 3


def path() -> Path:
    return folders.logs() / "femdesk.log"


def write(text: str) -> None:
    """In English, for whoever mends the fault. A log that cannot be written troubles nobody."""
    record = logging.makeLogRecord({"msg": text.rstrip()})
    line = logging.Formatter("%(asctime)s [%(process)d] %(message)s")
    # Open only for this entry: other windows write here too, and Windows cannot rename a file that is open.
    with suppress(OSError):
        handler = RotatingFileHandler(path(), "a", MOST_BYTES, OLDER_FILES, "utf-8", errors="backslashreplace")
        try:
            with suppress(OSError):
                if handler.shouldRollover(record):
                    handler.doRollover()
        finally:
            handler.close()
        with path().open("a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(f"{line.format(record)}\n")


def begin() -> None:
    """At the start of the window."""
    gather_crashes()
    write(f"femdesk {__version__} starts; Python {platform.python_version()}, {platform.platform()}")  # verbatim
    trace_crashes()


@cache
def trace_crashes() -> None:
    """A crash in native code leaves its stack in a file of this process's own, for `gather_crashes` to find."""
    with suppress(OSError):
        file = (folders.logs() / f"running-{owners.this_process()}.txt").open("w", encoding="utf-8")
        faulthandler.enable(file)
        atexit.register(_end_tracing, file)


def _end_tracing(file: IO[str]) -> None:
    faulthandler.disable()
    file.close()
    with suppress(OSError):
        Path(file.name).unlink()


def gather_crashes() -> None:
    """Move what ended processes have left into the log."""
    for file in folders.logs().glob("running-*.txt"):
        owner = file.stem.removeprefix("running-")
        if not owners.is_running(owner):
            with suppress(OSError):
                stack = file.read_text(encoding="utf-8", errors="replace")
                file.unlink()
                if stack:
                    write(f"Process {owner.partition('_')[0]} crashed:\n{stack}")  # verbatim
