"""The dialog for an error of the program's own. It does not block the window."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QPlainTextEdit, QWidget

from femdesk.gui.versions import versions
from femdesk.gui.widgets import button, column, label, row
from femdesk.language import tr


def _show(parent: QWidget | None, title: str, text: str, details: str = "") -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setMinimumWidth(560)
    log = [QPlainTextEdit(details, readOnly=True)] if details else []
    copy = [button(tr("Copy"), lambda: QApplication.clipboard().setText(details))] if details else []
    dialog.setLayout(
        column(label(text, wrap=True), *log, row(None, *copy, button(tr("Close"), dialog.close)), margin=16, spacing=12)
    )
    dialog.show()
    return dialog


def fault(parent: QWidget | None, trace: str) -> QDialog:
    text = tr("femdesk met an error of its own. Your model is intact: save it, and please report the text below.")
    return _show(parent, tr("Unexpected error"), text, f"{trace}\n{versions()}")
