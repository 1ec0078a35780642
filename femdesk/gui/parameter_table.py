"""All the parameters in one table, which takes a paste of names and values from a spreadsheet."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from femdesk.gui.desk import Desk
from femdesk.gui.editors import reading
from femdesk.language import tr
from femdesk.model.document import Document
from femdesk.model.item import Parameter
from femdesk.problems import ModelError
from femdesk.readers.tables import split


def with_pasted(document: Document, text: str) -> Document:
    """Rows of name, value and perhaps a unit. A known name gets the new value, and a new one is added."""
    pasted: list[tuple[str, str]] = []
    for number, row in split(text):
        cells = [cell for cell in row if cell]
        is_heading = not pasted and len(cells) > 1 and cells[1].lower() in ("value", tr("Value").lower())
        if len(cells) in (2, 3) and not is_heading:
            pasted.append((cells[0], cells[1] if len(cells) == 2 else f"{cells[1]} {cells[2]}"))
        elif cells and not is_heading:
            raise ModelError("Row {number} of the paste needs a name, a value and perhaps a unit", number=number)
    known = {item.name: item for item in document.items if isinstance(item, Parameter)}
    names = [name for name, _ in pasted]
    for name in (name for name in known if names.count(name) > 1):
        raise ModelError("The paste gives '{name}' twice", name=name)
    return document.change(
        add=[Parameter(name, value) for name, value in pasted if name not in known],
        replace=[known[name].changed(value=value) for name, value in pasted if name in known],
    )


class ParameterTable(QTableWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__(0, 3)
        self.desk = desk
        self.setHorizontalHeaderLabels([tr("Name"), tr("Value"), ""])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(24)
        self.itemChanged.connect(self._edited, Qt.ConnectionType.QueuedConnection)
        self.refresh()

    def _parameters(self) -> list[Parameter]:
        return [item for item in self.desk.document.items if isinstance(item, Parameter)]

    def refresh(self) -> None:
        rows = [(p.name, p.value.text, reading(p.value, None, self.desk)) for p in self._parameters()]
        self.blockSignals(True)
        self.setRowCount(len(rows) + 1)  # the last is for a new one
        for row, texts in enumerate([*rows, ("", "", "")]):
            for column, text in enumerate(texts):
                cell = self.item(row, column)
                if cell is None:
                    self.setItem(row, column, cell := QTableWidgetItem())
                cell.setText(text)
                editable = column == 0 or (column == 1 and row < len(rows))
                cell.setFlags(QTableWidgetItem().flags() if editable else Qt.ItemFlag.ItemIsSelectable)
        self.blockSignals(False)

    def _edited(self, cell: QTableWidgetItem) -> None:
        parameters, text, document = self._parameters(), cell.text(), self.desk.document
        if cell.row() < len(parameters):
            change = {"value" if cell.column() else "name": text}
            self.desk.edit(lambda: document.change(replace=[parameters[cell.row()].changed(**change)]))
        elif text.strip():
            self.desk.edit(lambda: document.change(add=[Parameter(text, 1)]))
        self.refresh()

    def event(self, event: QEvent) -> bool:
        """A letter or a digit starts a name or a value here, though in the window it may be a command."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            commands = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
            if event.text().isalnum() and not event.modifiers() & commands:
                event.accept()
                return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.desk.edit(lambda: with_pasted(self.desk.document, QApplication.clipboard().text()))
        else:
            super().keyPressEvent(event)
