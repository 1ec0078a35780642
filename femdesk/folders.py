"""Where femdesk keeps things. Setting FEMDESK_HOME puts all of the user's folders under that one."""

import os
import stat
import sys
import tempfile
from contextlib import suppress
from functools import cache as remembered
from pathlib import Path

import platformdirs

RESOURCES = Path(__file__).parent / "resources"
_XDG = {"XDG_CACHE_HOME": ".cache", "XDG_CONFIG_HOME": ".config"}


def is_writable(folder: Path) -> bool:
    if sys.platform == "win32":  # there, os.access knows nothing of permissions
        try:
            os.close(os.open(folder / f".{os.urandom(4).hex()}", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY))
        except OSError:
            return False
    return os.path.isdir(folder) and os.access(folder, os.W_OK | os.X_OK)


def _made(folder: Path) -> Path:
    with suppress(OSError):  # whoever writes there reports the reason
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def usual(kind: str) -> Path:
    """Where the platform expects the "settings", "recovery", "cache" or "logs", whether or not that can be written."""
    if home := os.environ.get("FEMDESK_HOME"):
        return Path(home).absolute() / kind
    with suppress(RuntimeError):  # a user without a home
        own = platformdirs.PlatformDirs("femdesk", appauthor=False, roaming=kind == "settings")
        match kind:
            case "settings":
                folder = own.user_config_path
            case "recovery":
                folder = own.user_state_path / "recovery"
            case "cache":
                folder = own.user_cache_path
            case _:
                folder = own.user_log_path
        if folder.is_absolute():
            return folder
    return spare() / kind


def _is_private(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(mode=0o700)
    try:
        status = folder.lstat()
    except OSError:
        return False
    if sys.platform != "win32" and (status.st_uid != os.getuid() or status.st_mode & 0o077):  # noqa: TID251
        return False
    return stat.S_ISDIR(status.st_mode)


@remembered
def _unshared() -> Path:
    return Path(tempfile.mkdtemp(prefix="femdesk-"))


def spare() -> Path:
    """A temporary folder that only this user can enter. It has the same name at each start, if that name is free."""
    name = "femdesk-spare"  # on Windows the temporary folder is the user's own
    if sys.platform != "win32":
        name = f"femdesk-{os.getuid()}"  # noqa: TID251
    folder = Path(tempfile.gettempdir(), name)
    return folder if _is_private(folder) else _unshared()


def _writable(kind: str) -> Path:
    folder = _made(usual(kind))
    with suppress(OSError):  # not even a temporary folder
        return folder if is_writable(folder) else _made(spare() / kind)
    return folder


def settings() -> Path:
    """It has no stand-in: settings that cannot be changed are still the user's."""
    return _made(usual("settings"))


def recovery() -> Path:
    return _writable("recovery")


def cache() -> Path:
    return _writable("cache")


def logs() -> Path:
    return _writable("logs")


def _can_be_made(folder: Path) -> bool:
    return folder.is_absolute() and is_writable(next(path for path in (folder, *folder.parents) if path.exists()))


def house_libraries() -> None:
    """In a read-only home, matplotlib, ezdxf, fontconfig and Mesa would complain and rebuild their caches each time."""
    home = Path(os.path.expanduser("~"))
    with suppress(OSError, StopIteration):
        caches, settings = (Path(os.environ.get(name) or home / usual) for name, usual in _XDG.items())
        if not (_can_be_made(caches) and _can_be_made(settings)):
            os.environ.setdefault("MPLCONFIGDIR", str(_made(cache() / "matplotlib")))
        if not _can_be_made(caches):
            os.environ["XDG_CACHE_HOME"] = str(spare())
