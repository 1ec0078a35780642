"""Hands a file or a folder to the program that the desktop has for it."""

import ctypes
import os
import subprocess
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from threading import Thread

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices  # noqa: TID251

from femdesk.problems import FileError


def outside(environment: Mapping[str, str], bundle: str) -> dict[str, str]:
    """Without what points into the installed program, whose libraries and plug-ins would break another one."""
    kept = {}
    for name, value in environment.items():
        parts = [part for part in value.split(os.pathsep) if not Path(part).is_relative_to(bundle)]
        if parts and not name.startswith("_PYI_") and name != "LD_LIBRARY_PATH_ORIG":
            kept[name] = os.pathsep.join(parts)
    return kept


def open_url(url: QUrl) -> bool:
    """Whether a program was started."""
    bundle = getattr(sys, "_MEIPASS", None)
    if bundle is None:
        return QDesktopServices.openUrl(url)
    environment = outside(os.environ, bundle)
    if sys.platform == "linux":  # our own stays as it is, since a worker that starts meanwhile needs it
        target = url.toLocalFile() if url.isLocalFile() else url.toString()
        try:
            viewer = subprocess.Popen(["xdg-open", target], env=environment, start_new_session=True)
        except OSError:
            return False
        Thread(target=viewer.wait, daemon=True).start()
        return True
    with ExitStack() as restore:
        restore.callback(os.environ.update, dict(os.environ))
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
        if sys.platform == "win32":  # a child inherits where libraries are looked for
            ctypes.windll.kernel32.SetDllDirectoryW(None)
            restore.callback(ctypes.windll.kernel32.SetDllDirectoryW, bundle)
        return QDesktopServices.openUrl(url)


def open_path(path: Path) -> None:
    if not open_url(QUrl.fromLocalFile(path)):
        raise FileError("No program here opens '{file}'.", file=str(path))
