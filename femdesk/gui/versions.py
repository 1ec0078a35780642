"""What a report of a fault should say of the program and the machine. It is in English, for whoever mends the fault."""

import platform
import sys
from importlib import metadata

from PySide6.QtCore import QSysInfo
from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext

from femdesk import language
from femdesk.version import __version__

_VTK = "cvista" if hasattr(sys, "frozen") else "vtk"  # the packages have a smaller build of it
_LIBRARIES = ("PySide6-Essentials", _VTK, "pyvista", "gmsh", "numpy", "scipy", "numba", "h5py")  # verbatim
_GL_RENDERER, _GL_VERSION = 0x1F01, 0x1F02


def _version_of(library: str) -> str:
    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:  # a bundle may have left its records out
        return getattr(sys.modules.get(library.partition("-")[0]), "__version__", "?")


def _opengl() -> str:
    """Asked of a context of its own: on the start page, the view has none yet."""
    earlier, context, surface = QOpenGLContext.currentContext(), QOpenGLContext(), QOffscreenSurface()
    drawn_on = earlier.surface() if earlier else None
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return "–"
    text = "; ".join(str(context.functions().glGetString(name)) for name in (_GL_RENDERER, _GL_VERSION))
    context.doneCurrent()
    if earlier and drawn_on:
        earlier.makeCurrent(drawn_on)
    return text


def versions() -> str:
    screen = QGuiApplication.primaryScreen()
    size = f"{screen.size().width()}×{screen.size().height()} @{screen.devicePixelRatio():g}"
    facts = {
        "femdesk": __version__ + " (installed)" * hasattr(sys, "frozen"),
        "system": f"{QSysInfo.prettyProductName()}; {platform.platform()}",
        "display": f"{QGuiApplication.platformName()} {size}",
        "OpenGL": _opengl(),  # verbatim
        "language": language.current(),
        "Python": platform.python_version(),  # verbatim
    } | {name: _version_of(name) for name in _LIBRARIES}
    return "\n".join(f"{name}: {value}" for name, value in facts.items())
