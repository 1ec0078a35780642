"""Tries OpenGL out, in a process of its own, since a bad driver takes its process with it."""

import ctypes
import os
import sys

from PySide6.QtGui import QGuiApplication, QOffscreenSurface, QOpenGLContext, QSurfaceFormat
from PySide6.QtOpenGL import QOpenGLFramebufferObject, QOpenGLShader, QOpenGLShaderProgram

_RENDERER, _COLOUR_BUFFER = 0x1F01, 0x4000
_SHADERS = {  # verbatim
    QOpenGLShader.ShaderTypeBit.Vertex: "#version 150\nvoid main() { gl_Position = vec4(0.0); }",
    QOpenGLShader.ShaderTypeBit.Fragment: "#version 150\nout vec4 colour; void main() { colour = vec4(1.0); }",
}


def surface_format() -> QSurfaceFormat:
    """What VTK needs, as pyvistaqt would ask for it."""
    wanted = QSurfaceFormat()
    wanted.setRenderableType(QSurfaceFormat.RenderableType.OpenGL)
    wanted.setProfile(QSurfaceFormat.OpenGLContextProfile.CoreProfile)
    wanted.setVersion(3, 2)
    wanted.setSwapBehavior(QSurfaceFormat.SwapBehavior.DoubleBuffer)
    for bits in ("Red", "Green", "Blue", "Alpha", "Depth"):  # verbatim
        getattr(wanted, f"set{bits}BufferSize")(8)
    wanted.setStencilBufferSize(0)
    wanted.setSamples(0)
    return wanted


def _say(line: str) -> None:
    os.write(1, f"{line}\n".encode())


def _try() -> str:
    """The renderer's name, or "" if it is of no use."""
    context, surface = QOpenGLContext(), QOffscreenSurface()
    surface.create()
    if not (context.create() and context.makeCurrent(surface)) or context.isOpenGLES():
        return ""
    functions, given = context.functions(), context.format()
    if (given.majorVersion(), given.minorVersion()) < (3, 2):
        # verbatim
        _say(f"found {functions.glGetString(_RENDERER)}, OpenGL {given.majorVersion()}.{given.minorVersion()}")
        return ""
    program, canvas = QOpenGLShaderProgram(), QOpenGLFramebufferObject(2, 2)
    if not (all(program.addShaderFromSourceCode(*shader) for shader in _SHADERS.items()) and program.link()):
        return ""
    canvas.bind()
    functions.glClearColor(0, 1, 0, 1)
    functions.glClear(_COLOUR_BUFFER)
    return str(functions.glGetString(_RENDERER)) if canvas.toImage().pixel(0, 0) == 0xFF00FF00 else ""


def main() -> int:
    """Prints how far it has come: "display", and then "renderer NAME"."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetErrorMode(3)  # a crash here is an answer, and needs no dialog
    else:
        import resource  # noqa: TID251

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    os.environ["QT_MAC_DISABLE_FOREGROUND_APPLICATION_TRANSFORM"] = "1"  # no second icon in the Dock
    os.environ.pop("QT_QPA_PLATFORMTHEME", None)
    QSurfaceFormat.setDefaultFormat(surface_format())
    QGuiApplication.setDesktopSettingsAware(False)
    _application = QGuiApplication(["femdesk"])
    _say("display")
    if renderer := _try():
        _say(f"renderer {renderer}")  # verbatim
    os._exit(0)  # drivers crash on the way out too
