"""Starts the window."""

import ctypes
import gc
import importlib
import sys
import threading
import traceback
from types import TracebackType

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, QTimer
from PySide6.QtGui import QFileOpenEvent, QSurfaceFormat
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox

from femdesk import logs
from femdesk.gui import qt_words, trial
from femdesk.gui.threads import Task
from femdesk.gui.window import Window
from femdesk.view.loading import load_plotting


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
        logs.write(text)
        window.desk.logged.emit(text)
        if not window.findChild(QDialog, "fault"):
            dialogs.fault(window, text).setObjectName("fault")

    sys.excepthook = show
    threading.excepthook = lambda fault: logs.write("".join(traceback.format_exception(fault.exc_value)))


class Opener(QObject):
    """Opens the file that the program is asked to, once the window can. macOS asks by events, also while it runs."""

    def __init__(self, application: QCoreApplication, file: str | None) -> None:
        super().__init__(application)
        self._wanted = file
        self._window: Window | None = None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._open)
        if sys.platform == "darwin":  # it costs a call for every event of the program
            application.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent) and event.file():
            self._wanted = event.file()
            self._timer.start(0)
            return True
        return False

    def serve(self, window: Window) -> None:
        self._window = window
        self._open()

    def _open(self) -> None:
        if not (self._wanted and (window := self._window)):
            return
        if QApplication.activeModalWidget():  # the model must not change under a dialog
            self._timer.start(200)
            return
        file, self._wanted = self._wanted, None
        window.perform(lambda: window.files.open(file))


def create() -> QApplication:
    QSurfaceFormat.setDefaultFormat(trial.surface_format())
    application = QApplication(["femdesk"])
    application.setApplicationName("femdesk")
    application.setDesktopFileName("femdesk")
    # Or the taskbar takes it for Python. The installed program is known by its file, as its shortcut is.
    if sys.platform == "win32" and not hasattr(sys, "frozen"):
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("femdesk")
    qt_words.install(application)
    return application


def refuse(text: str) -> None:
    """In place of the window. It needs no OpenGL."""
    _application = QApplication.instance() or create()
    if QApplication.platformName() in ("offscreen", "minimal"):  # nobody could close it
        return
    box = QMessageBox(QMessageBox.Icon.Critical, "femdesk", text)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.exec()


def run(file: str | None, notice: str | None = None) -> int:
    application = create()
    opener, window = Opener(application, file), Window(filled=False)
    window.show()
    loader = Task(_load)

    def fill() -> None:
        if not window.isVisible():  # closed already
            return
        try:
            if loader.failure:
                raise loader.failure
            window.fill()
        except Exception as failure:
            loader.failure = failure
            application.exit(1)
            return
        finally:
            gc.freeze()  # a full collection would otherwise walk all that is imported, and stop the window for 0.2 s
            gc.enable()
        show_faults_in(window)
        QTimer.singleShot(0, begin)

    def begin() -> None:
        opener.serve(window)
        if window.banner.isHidden():
            window.files.offer_recovery()
        if notice:
            window.notices.tell(notice)

    gc.disable()  # importing makes much, and next to no garbage
    loader.finished.connect(fill, Qt.ConnectionType.QueuedConnection)
    application.processEvents()  # it is painted before the loader takes its turns
    if not window.isVisible():
        return 0
    loader.start()
    status = application.exec()
    loader.wait()
    if loader.failure:
        window.hide()
        raise loader.failure
    return status


def _load() -> None:
    """The bulk of the program, which needs no Qt. Meanwhile the window can be moved and closed."""
    for module in ("femdesk.api", "femdesk.examples", "femdesk.view.stage", "femdesk.view.result_scene"):
        importlib.import_module(module)
    load_plotting()
