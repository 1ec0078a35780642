"""The program among others: how to start it again, and which of the system's libraries it lacks."""

import ctypes
import os
import re
import shutil
import subprocess
import sys
from typing import Any

from femdesk.problems import FemdeskError

Settings = dict[str, str | None]  # changes to the environment; None removes a variable

_XCB = "cursor.so.0 icccm.so.4 image.so.0 keysyms.so.1 randr.so.0 render.so.0 render-util.so.0 shape.so.0 shm.so.0"
# What Qt, VTK and gmsh expect of Linux. The loader names only the first that is missing.
_EXPECTED = (
    *("libGL.so.1", "libEGL.so.1", "libGLU.so.1", "libgomp.so.1", "libfontconfig.so.1", "libdbus-1.so.3"),
    *("libglib-2.0.so.0", "libxkbcommon.so.0", "libxkbcommon-x11.so.0", "libX11-xcb.so.1", "libXext.so.6"),
    *("libXcursor.so.1", "libXft.so.2", "libXinerama.so.1", "libXrender.so.1", "libXfixes.so.3"),
    *(f"libxcb-{name}" for name in (*_XCB.split(), "sync.so.1", "util.so.1", "xfixes.so.0", "xkb.so.1")),
)
_ODD_PACKAGES = {"libGLU.so.1": "libglu1-mesa", "libglib-2.0.so.0": "libglib2.0-0"}
_NOT_FOUND = re.compile(r"(lib[\w.+-]+\.so\.\d+): cannot open shared object file")


def start(*arguments: str, settings: Settings | None = None, **options: Any) -> subprocess.Popen[bytes]:
    """Another process of femdesk, which on Windows gets no console."""
    # -P keeps the current folder off the import path, so that files lying there are never run.
    program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-P", "-m", "femdesk"]
    options.setdefault("stderr", None if sys.__stderr__ else subprocess.DEVNULL)  # a windowed one has none to hand on
    if settings:
        options["env"] = {name: value for name, value in (os.environ | settings).items() if value is not None}
    return subprocess.Popen([*program, *arguments], creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0), **options)


def debian_package(library: str) -> str:
    name, _, version = library.lower().partition(".so.")
    return _ODD_PACKAGES.get(library, f"{name}-{version}" if name[-1].isdigit() else name + version)


def install_command(debian: list[str], fedora: list[str], suse: list[str], arch: list[str]) -> str:
    """For the package manager of this system, or else for Debian's."""
    others = {"dnf install": fedora, "zypper install": suse, "pacman -S": arch}  # verbatim
    for command, packages in {} if shutil.which("apt-get") else others.items():
        if shutil.which(command.split()[0]):
            return f"sudo {command} {' '.join(packages)}"  # verbatim
    return f"sudo apt install {' '.join(debian)}"  # verbatim


def missing_libraries(*named: str) -> FemdeskError | None:
    """A refusal that names all that are missing, if any is."""
    missing = list(named)
    for library in _EXPECTED if sys.platform == "linux" else ():
        try:
            ctypes.CDLL(library)
        except OSError as failure:
            missing += _NOT_FOUND.findall(str(failure))
    if not (missing := sorted(set(missing))):
        return None
    provided = [f"'{library}()(64bit)'" for library in missing]  # RPM finds the package by itself
    searched = [f"$(pacman -Fq {' '.join(missing)})"]  # verbatim
    return FemdeskError(
        "These system libraries are missing: {libraries}. To install them: {command}",
        libraries=tuple(missing),
        command=install_command(list(map(debian_package, missing)), provided, provided, searched),
    )


def explain(failure: BaseException) -> FemdeskError | None:
    """A refusal in its place, if all that is wrong is a missing library."""
    named = _NOT_FOUND.findall(str(failure)) if isinstance(failure, ImportError | OSError) else []
    return missing_libraries(*named) if named else None
