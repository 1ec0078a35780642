"""Starting the program, on machines that are as they should be and on others."""

import ctypes
import json
import os
import subprocess
import sys

import pytest

from femdesk import system
from femdesk.cli import commands
from femdesk.cli.main import main
from femdesk.gui import graphics
from femdesk.problems import FemdeskError

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it breaks Mesa and the loader of Linux")

WATCHED_START = """
import json, sys
from PySide6.QtCore import QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication
from femdesk.cli.main import main
from femdesk.gui.application import Opener, Window

seen, show, timers = {}, Window.show, []

def watch(window):
    show(window)
    seen.update(loaded=sorted({name.partition(".")[0] for name in sys.modules}), handles=[window.winId()])
    application = QApplication.instance()
    application.findChild(Opener).eventFilter(application, QFileOpenEvent("example:roof-truss"))
    timers.append(QTimer(interval=50, timeout=lambda: look(window)))
    timers[0].start()

def look(window):
    if window.is_filled and window.viewport.frame.scene and not window.banner.isHidden():
        image = window.viewport.picture()
        seen["colours"] = len({image.pixel(x, image.height() // 2) for x in range(image.width())})
        seen["handles"].append(window.winId())
        seen.update(title=window.windowTitle(), fonts="matplotlib.font_manager" in sys.modules)
        timers[0].stop()
        window.close()

Window.show = watch
sys.stdout = None
status = main([])
print(json.dumps(seen), file=sys.__stdout__)
sys.exit(status)
"""


@on_linux
def test_the_window_shows_before_the_program_loads_and_draws_despite_an_old_driver(display):
    environment = os.environ | {"MESA_GL_VERSION_OVERRIDE": "2.1"}
    done = subprocess.run(
        [sys.executable, "-c", WATCHED_START], env=environment, capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    assert "drawn without the graphics card" in done.stderr and "OpenGL 2.1" in done.stderr
    seen = json.loads(done.stdout)
    assert {"numpy", "pydantic", "vtkmodules", "qtawesome"}.isdisjoint(seen["loaded"]) and not seen["fonts"]
    assert len(set(seen["handles"])) == 1, "the window was closed and opened again"
    assert seen["title"].startswith("Roof truss") and seen["colours"] > 5


@on_linux
def test_without_any_driver_it_says_what_to_install(display, tmp_path, monkeypatch):
    for library in ("GLX_mesa", "GLX_indirect", "EGL_mesa"):
        (tmp_path / f"lib{library}.so.0").touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    with pytest.raises(FemdeskError, match=r"(?s)needs OpenGL 3.2.*Install Mesa.*sudo .*[mM]esa"):
        graphics.Search().finish()


@on_linux
def test_all_missing_libraries_are_named_with_their_packages(monkeypatch, capsys):
    def load(library):
        if library in ("libGLU.so.1", "libxcb-cursor.so.0", "libxkbcommon-x11.so.0"):
            raise OSError(f"{library}: cannot open shared object file: No such file or directory")

    monkeypatch.setattr(ctypes, "CDLL", load)
    monkeypatch.setattr(system.shutil, "which", lambda name: name == "apt-get")
    monkeypatch.setattr(commands, "list_examples", lambda _: load("libGLU.so.1"))
    assert main(["examples"]) == 1
    assert capsys.readouterr().err.endswith("sudo apt install libglu1-mesa libxcb-cursor0 libxkbcommon-x11-0\n")
    monkeypatch.setattr(system.shutil, "which", lambda name: name == "dnf")
    assert "sudo dnf install 'libGLU.so.1()(64bit)'" in str(system.missing_libraries())
    assert system.explain(OSError("No space left on device")) is None


def test_help_loads_none_of_the_program():
    done = subprocess.run([sys.executable, "-X", "importtime", "-m", "femdesk", "solve", "--help"], capture_output=True)
    assert b"--solver" in done.stdout and b"argparse" in done.stderr
    assert b"numpy" not in done.stderr and b"pydantic" not in done.stderr
