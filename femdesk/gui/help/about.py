"""The About box."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QApplication, QDialog, QLabel, QPlainTextEdit, QTabWidget, QWidget

from femdesk.folders import RESOURCES
from femdesk.gui.widgets import button, column, label, row
from femdesk.language import tr
from femdesk.version import __version__


def _licence() -> Path | None:
    """An installer's, a checkout's or a wheel's."""
    beside = RESOURCES.parent.parent
    files = [RESOURCES / "LICENSE", beside / "LICENSE", *beside.glob("femdesk-*.dist-info/licenses/LICENSE")]
    return next((file for file in files if file.is_file()), None)


class About(QDialog):
    def __init__(self, parent: QWidget, versions: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("About femdesk"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        icon = QLabel()
        icon.setPixmap(parent.windowIcon().pixmap(72, 72))
        text = tr("Finite-element analysis on the desktop. Free software under the GNU GPL, version 3 or later.")
        warning = tr("It comes with no warranty. Whoever sizes a structure with it must check the results.")
        words = column(label(f"femdesk {__version__}", "title"), label(text, wrap=True), label(warning, "faint", True))
        top = row(icon, words, spacing=16)
        top.setStretch(1, 1)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.tabBar().setDrawBase(False)
        self._files: dict[int, Path] = {}  # by tab; each is read when it is first shown
        self._add(tr("Versions")).setPlainText(versions)
        others = RESOURCES / "THIRD-PARTY-LICENCES.txt"
        for title, file in ((tr("Licence"), _licence()), (tr("Third-party licences"), others)):
            if file and file.is_file():
                self._files[self.tabs.indexOf(self._add(title))] = file
        self.tabs.currentChanged.connect(self._read)
        self.copy = button(tr("Copy the versions"), lambda: self._copy(versions), "content-copy")
        self.setLayout(
            column(top, self.tabs, row(self.copy, None, button(tr("Close"), self.close)), margin=16, spacing=10)
        )
        self.resize(720, 520)

    def _add(self, title: str) -> QPlainTextEdit:
        page = QPlainTextEdit(readOnly=True)
        page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.tabs.addTab(page, title)
        return page

    def _read(self, index: int) -> None:
        if (file := self._files.pop(index, None)) and isinstance(page := self.tabs.widget(index), QPlainTextEdit):
            try:
                page.setPlainText(file.read_text("utf-8", "replace"))
            except OSError as failure:
                page.setPlainText(str(failure))

    def _copy(self, versions: str) -> None:
        QApplication.clipboard().setText(versions)
        self.copy.setText(tr("Copied"))
