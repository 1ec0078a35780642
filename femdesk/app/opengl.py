"""How to draw without the graphics card, and what to install where even that fails."""

import sys

from femdesk import system
from femdesk.problems import Problem, phrase

_MESA: system.Settings = {
    "LIBGL_ALWAYS_SOFTWARE": "1",
    "__GLX_VENDOR_LIBRARY_NAME": "mesa",  # or NVIDIA's driver would still be asked
    # What may be left over from trying to mend another program.
    **dict.fromkeys(("GALLIUM_DRIVER", "MESA_LOADER_DRIVER_OVERRIDE", "LIBGL_DRIVERS_PATH", "LIBGL_ALWAYS_INDIRECT")),
    **dict.fromkeys(("MESA_GL_VERSION_OVERRIDE", "MESA_GLSL_VERSION_OVERRIDE", "QT_XCB_GL_INTEGRATION")),
    **dict.fromkeys(("__EGL_VENDOR_LIBRARY_FILENAMES", "__EGL_VENDOR_LIBRARY_DIRS")),
}
# EGL asks nothing of the X server, whose GLX is often missing or old over a remote desktop.
_EGL: system.Settings = {"QT_XCB_GL_INTEGRATION": "xcb_egl", "VTK_DEFAULT_OPENGL_WINDOW": "vtkEGLRenderWindow"}


def in_software() -> list[system.Settings]:
    """Environments to try, in turn. macOS falls back by itself."""
    if sys.platform == "win32":
        return [{"QT_OPENGL": "software"}]
    return [] if sys.platform == "darwin" else [_MESA, _MESA | _EGL]


def remedy() -> Problem:
    if sys.platform in ("win32", "darwin"):
        return phrase(
            "Install the latest driver from the maker of the graphics card or, in a virtual machine, turn on its 3D "
            "acceleration."
        )
    command = system.install_command(  # verbatim
        ["libgl1-mesa-dri", "libglx-mesa0", "libegl-mesa0"],
        ["mesa-dri-drivers", "mesa-libGL", "mesa-libEGL"],
        ["Mesa-dri", "Mesa-libGL1", "Mesa-libEGL1"],
        ["mesa"],
    )
    return phrase("Install Mesa, which works without a graphics card: {command}", command=command)
