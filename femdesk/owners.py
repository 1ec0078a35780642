"""Which process a file belongs to. No lock is involved, so a crash leaves nothing that blocks."""

import os
from contextlib import suppress
from functools import cache


@cache
def _signature(pid: int) -> str:
    import psutil

    return f"{pid}_{round(psutil.Process(pid).create_time())}"


def this_process() -> str:
    """Fit for a file name. It holds the time of the start, since the system hands a number out again."""
    return _signature(os.getpid())


def is_running(owner: str) -> bool:
    import psutil

    with suppress(psutil.Error, ValueError, OverflowError):
        pid, started = map(int, owner.split("_"))
        process = psutil.Process(pid)
        return abs(process.create_time() - started) < 3 and process.status() != psutil.STATUS_ZOMBIE
    return False
