"""Starts the window."""

import gc
import os
import signal
import sys
import traceback
from types import TracebackType
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QDialog

from femdesk.gui import qt_words

if TYPE_CHECKING:
    from femdesk.gui.window import Window


def show_faults_in(window: Window) -> None:
    """An unexpected error gets one dialog at a time, and the program goes on."""
    from femdesk.gui import dialogs
    from femdesk.results.store import Damaged

    def show(kind: type[BaseException], failure: BaseException, trace: TracebackType | None) -> None:
        if isinstance(failure, Damaged):  # fields are read on demand, so this can come from anywhere
            window.desk.report(failure)
            return
        text = "".join(traceback.format_exception(kind, failure, trace))
        print(text, file=sys.__stderr__)
        window.desk.logged.emit(text)
        if not window.findChild(QDialog, "fault"):
            dialogs.fault(window, text).setObjectName("fault")

    sys.excepthook = show


def run(file: str | None) -> int:
    if sys.platform == "linux" and os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "xcb")  # VTK's OpenGL is unreliable on native Wayland
    application = QApplication(["femdesk"])
    application.setApplicationName("femdesk")
    qt_words.install(application)
    from femdesk.gui.window import Window

    window = Window()
    show_faults_in(window)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C in the terminal ends it; autosave has the model
    window.show()
    gc.freeze()  # a full collection would otherwise walk all that is imported, and stop the window for 0.2 s

    def begin() -> None:
        if file:
            window.files.open(file)
        if window.banner.isHidden():
            window.files.offer_recovery()

    QTimer.singleShot(0, begin)
    return application.exec()
