"""The editor of a table of numbers, which takes a paste from a spreadsheet."""

from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from femdesk.gui.editors import Editor, Slot, edits
from femdesk.gui.widgets import column, label
from femdesk.language import tr
from femdesk.model import fields

_ROW_HEIGHT, _ROWS_SHOWN, _WIDEST = 22, 9, 100


def pasted_rows(text: str) -> list[list[str]]:
    """Without blank lines, or a first line of headings."""
    rows = [
        [cell.strip() for cell in line.rstrip().split("\t")]
        for line in text.lstrip("\ufeff").splitlines()
        if line.strip()
    ]
    is_heading = len(rows) > 1 and all(cell[:1].isalpha() for cell in rows[0]) and not rows[1][0][:1].isalpha()
    return rows[is_heading:]


class _Grid(QTableWidget):
    def __init__(self, editor: RowsEditor) -> None:
        super().__init__()
        self.editor = editor

    def event(self, event: Any) -> bool:
        if event.type() == event.Type.ShortcutOverride and event.modifiers() == Qt.KeyboardModifier.NoModifier:
            event.accept()  # here, Del and the digits are not the window's shortcuts
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.editor.paste(pasted_rows(QApplication.clipboard().text()))
        elif event.key() == Qt.Key.Key_Delete:
            self.editor.delete({index.row() for index in self.selectedIndexes()})
        else:
            super().keyPressEvent(event)


@edits(fields.Rows)
class RowsEditor(Editor):
    wide = True

    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        self.grid, self.note = _Grid(self), label(role="faint", wrap=True)
        self.grid.setColumnCount(len(slot.kind.heads))
        self.grid.setHorizontalHeaderLabels([tr(head) for head in slot.kind.heads])
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.grid.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        self.grid.itemChanged.connect(self._edited, Qt.ConnectionType.QueuedConnection)
        self.setLayout(column(self.grid, self.note, spacing=2))
        self._typed: list[list[Any]] | None = None  # rows that are not yet complete or were refused

    @property
    def rows(self) -> list[list[Any]]:
        """Untouched cells stay expressions, so that they keep the units that they were entered in."""
        return [list(row) for row in (self.value or () if self._typed is None else self._typed)]

    def _submit(self, rows: list[list[Any]]) -> None:
        self._typed = rows
        if all(all(row) for row in rows) and self.slot.submit(rows or None):
            self._typed = None
        self._fill()

    def unsettled(self) -> str:
        return "" if self._typed is None else tr(self.slot.kind.label)

    def _placed(self, top: int, left: int, cells: list[list[str]]) -> list[list[Any]]:
        rows, width = self.rows, len(self.slot.kind.heads)
        rows += [[""] * width for _ in range(top + len(cells) - len(rows))]
        for row, texts in zip(rows[top:], cells, strict=False):
            row[left : left + len(texts)] = texts
        return rows

    def _edited(self, cell: QTableWidgetItem) -> None:
        self._submit([row for row in self._placed(cell.row(), cell.column(), [[cell.text().strip()]]) if any(row)])

    def paste(self, cells: list[list[str]]) -> None:
        """Whole rows pasted at the top replace the table."""
        top, left = max(self.grid.currentRow(), 0), max(self.grid.currentColumn(), 0)
        whole = (top, left) == (0, 0) and len(cells) > 1 and len(cells[0]) == len(self.slot.kind.heads)
        if cells:
            self._submit(list(cells) if whole else self._placed(top, left, cells))

    def delete(self, numbers: set[int]) -> None:
        self._submit([row for number, row in enumerate(self.rows) if number not in numbers])

    def show_value(self, value: Any) -> None:
        if value != self.value:
            self._typed = None
        super().show_value(value)
        self._fill()

    def _fill(self) -> None:
        kind, system, rows = self.slot.kind, self.slot.desk.document.system, self.rows
        rows += [[""] * len(kind.heads)] * (len(rows) < kind.most)  # for a new one
        self.grid.blockSignals(True)
        self.grid.setRowCount(len(rows))
        for number, row in enumerate(rows):
            for place, value in enumerate(row[: len(kind.heads)]):
                if (cell := self.grid.item(number, place)) is None:
                    self.grid.setItem(number, place, cell := QTableWidgetItem())
                if cell.text() != (text := value if isinstance(value, str) else value.shown_in(system)):
                    cell.setText(text)
        self.grid.blockSignals(False)
        header, columns = self.grid.horizontalHeader(), range(len(kind.heads))
        # A number that is cut short reads as another number, so a wide table scrolls instead.
        header.setMinimumSectionSize(min(max(map(self.grid.sizeHintForColumn, columns)), _WIDEST))
        bar = self.grid.horizontalScrollBar().sizeHint().height() * (len(columns) > 2)
        self.grid.setFixedHeight(_ROW_HEIGHT * min(len(rows), _ROWS_SHOWN) + header.sizeHint().height() + bar + 4)
        quantities = getattr(kind, "quantities", [kind.quantity])
        unit = ", ".join(filter(None, (system.symbol(each) for each in quantities if each)))
        advice = (
            tr("Not applied yet: complete or mend it.")
            if self._typed is not None
            else tr("Paste cells, or press Del to remove a row.")
        )
        self.note.setText(f"{tr('In {unit}.', unit=unit)} {advice}" if unit else advice)
