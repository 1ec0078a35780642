"""The tables of results. They are worked out in another thread, and only the rows in sight are written."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QCheckBox, QLineEdit, QMenu, QSizePolicy, QTableView, QToolButton, QWidget

from femdesk.app.cells import clipboard_text, sorted_rows
from femdesk.app.measure_tables import why_unread
from femdesk.app.member_tables import LazyRows
from femdesk.app.spreadsheets import Sheet
from femdesk.app.tables import result_tables
from femdesk.app.text_table import Table
from femdesk.gui.focus import Focus
from femdesk.gui.threads import Lane
from femdesk.gui.widgets import Dropdown, column, label, row, tip, tool
from femdesk.items.outputs import Measurement
from femdesk.language import tr
from femdesk.problems import FemdeskError
from femdesk.results.store import Damaged
from femdesk.view.subject import Subject, subject_of

_Index = QModelIndex | QPersistentModelIndex
_NONE = Table("", (), ())
_COPIED_AT_ONCE = 500  # rows; more are written in another thread


class _Rows(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.table, self.heads, self.text_columns, self.order = _NONE, list[str](), 0, np.zeros(0, int)

    def show(self, table: Table, order: np.ndarray) -> None:
        self.beginResetModel()
        self.table, self.heads, self.text_columns, self.order = table, list(table.heads), table.text_columns, order
        self._texts: dict[int, Any] = {}
        self.endResetModel()

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self.order)

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self.heads)

    def _told(self, role: int, column: int, text: str) -> Any:
        if role == Qt.ItemDataRole.TextAlignmentRole:
            side = Qt.AlignmentFlag.AlignLeft if column < self.text_columns else Qt.AlignmentFlag.AlignRight
            return side | Qt.AlignmentFlag.AlignVCenter
        return str(text) if role == Qt.ItemDataRole.DisplayRole else None

    def texts(self, row: int) -> Any:
        if row not in self._texts:
            self._texts[row] = self.table.rows[self.order[row]]
        return self._texts[row]

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return self._told(role, index.column(), self.texts(index.row())[index.column()])

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        return self._told(role, section, self.heads[section]) if orientation == Qt.Orientation.Horizontal else None


class _Grid(QTableView):
    copy_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rows = _Rows()
        self.setModel(self.rows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(21)
        self.horizontalHeader().setMinimumSectionSize(60)
        self.horizontalHeader().setHighlightSections(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)

    def fit_columns(self) -> None:
        """To some rows from all through the table."""
        count, width = self.rows.rowCount(), self.fontMetrics().horizontalAdvance
        lines = [self.rows.heads, *map(self.rows.texts, {*range(min(count, 40)), *range(0, count, count // 40 + 1)})]
        for place, texts in enumerate(zip(*lines, strict=True)):
            self.setColumnWidth(place, min(max(map(width, texts)) + 20, 700))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.copy_asked.emit() if event.matches(QKeySequence.StandardKey.Copy) else super().keyPressEvent(event)


def _tables_of(subject: Subject, about_centres: bool) -> list[Table]:
    """An analysis that is only seen through its envelope has its own tables there."""
    whole = subject.whole
    own = result_tables(whole) if subject.result is whole.envelope and whole.tables else []
    return own + result_tables(subject.result, subject.number, about_centres)


@dataclass(frozen=True, eq=False)
class _Made:
    subject: Subject
    about_centres: bool
    tables: list[Table]
    table: Table

    @property
    def heading(self) -> str:
        return ": ".join(filter(None, [self.subject.whole.name, self.subject.title]))


class Tables(QWidget):
    member_chosen = Signal(int, float)  # by a click on its row, with the distance along it in SI
    save_asked = Signal(object, object)  # a subject, and sheets of it

    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self.focus, self.loader = focus, Lane(self._refuse)
        self._made: _Made | None = None
        self.wanted: str | None = None  # the title of a table that is shown as soon as there is one
        self._sorted: tuple[int, bool] | None = None  # a column, and whether it descends
        self.choice, self.grid, self.note = Dropdown(), _Grid(), label(role="faint")
        self.choice.setMinimumWidth(190)
        self.choice.activated.connect(lambda: self.refresh())
        self.note.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.note.setWordWrap(True)  # it says what the numbers are totals of, so it must be read whole
        self.about_centres = QCheckBox(tr("Moments about each one's own centre"))
        self.about_centres.clicked.connect(lambda: self.refresh())
        self.search = QLineEdit(clearButtonEnabled=True, placeholderText=tr("Find a name"))
        self.search.setFixedWidth(120)
        self.search.textChanged.connect(lambda: self._arrange())
        self.copy = tool("content-copy", tr("Copy the table"), self._copy)
        self.grid.copy_asked.connect(self._copy)
        self.save = tool("content-save-outline", tr("Save as a spreadsheet (XLSX or CSV)"), lambda: None)
        self.save.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.save.setMenu(menu := QMenu(self))
        menu.addAction(tr("Save this table…"), self._save_shown)
        menu.addAction(tr("Save all these tables…"), self._save_listed)
        self.copier = Lane(focus.desk.report)
        self.grid.horizontalHeader().sectionClicked.connect(self._sort)
        self.grid.clicked.connect(self._on_row)
        top = row(self.choice, self.copy, self.save, self.note, self.search, self.about_centres, margin=3)
        top.setStretchFactor(self.note, 1)
        self.setLayout(column(top, self.grid, spacing=0))

    def refresh(self) -> None:
        result, case, frame, earlier = self.focus.result, self.focus.style.case, self.focus.frame, self._made
        wanted, title, about_centres = self.wanted, self.choice.currentText(), self.about_centres.isChecked()
        chosen = self.focus.item
        if result is None:
            self.loader.drop()
            self._show(None, tr("Solve to see reactions, modes and probes here."))
            return

        def work() -> _Made:
            subject = subject_of(result, case, frame)
            same = earlier and (earlier.subject, earlier.about_centres) == (subject, about_centres)
            tables = earlier.tables if earlier and same else _tables_of(subject, about_centres)
            usual = next((table for table in tables if table.title != tr("Summary")), tables[0])
            table = next((table for table in tables if table.title == title), usual)
            table = next((table for table in tables if table.title == wanted), table)
            if isinstance(chosen, Measurement) and table.title != chosen.name == (wanted or title):
                why = why_unread(subject.whole, chosen)  # or another table would pass for its own
                table = Table(chosen.name, ("",), [(why,)]) if why else table
            _ = len(table.rows), table.heads  # a long one is worked out now
            return _Made(subject, about_centres, tables, table)

        self.note.setText(tr("Working…"))
        self.grid.setEnabled(False)  # its numbers are no longer those that were asked for
        self.loader.start(work, self._show)

    def _refuse(self, failure: BaseException) -> None:
        if isinstance(failure, Damaged) or not isinstance(failure, FemdeskError):
            self.focus.desk.report(failure)
        self._show(None, self.focus.desk.text(failure.problem) if isinstance(failure, FemdeskError) else "")

    def _show(self, made: _Made | None, note: str = "") -> None:
        earlier, self._made = self._made, made
        table, tables = (made.table, made.tables) if made else (_NONE, [])
        if made:
            whole = made.subject.whole
            notes = [
                whole.name,
                made.subject.title * (not made.subject.is_mode),
                tr("out of date") * whole.stale,
                table.note,
            ]
            note = " · ".join(filter(None, notes))
        self.wanted = None if table.title == self.wanted else self.wanted
        self.note.setText(note)
        self.note.setToolTip(tip(note))
        titles = [each.title for each in tables]
        titles += [table.title] if made and table.title not in titles else []
        self.choice.offer([(title, title) for title in titles], table.title)
        for widget in (self.choice, self.copy, self.save):
            widget.setVisible(bool(tables))
        has_moments = self.focus.desk.document.space != "axisymmetric"
        self.about_centres.setVisible(has_moments and table.title == tr("Loads and reactions"))
        self.search.setVisible(isinstance(table.rows, LazyRows))
        self.grid.setEnabled(True)
        if table is not self.grid.rows.table:
            self._sorted = self._sorted if earlier and list(earlier.table.heads) == list(table.heads) else None
            self._arrange()
            self.grid.horizontalHeader().setVisible(any(table.heads))
            self.grid.fit_columns()

    def _sort(self, place: int) -> None:
        """The largest first, then the smallest first, then as it was."""
        self._sorted = None if self._sorted == (place, False) else (place, self._sorted != (place, True))
        self._arrange()

    def _arrange(self) -> None:
        table, header = self._made.table if self._made else _NONE, self.grid.horizontalHeader()
        if isinstance(table.rows, LazyRows):
            order = table.rows.arranged(self.search.text(), self._sorted)
        else:
            order = np.array(sorted_rows(table, *self._sorted) if self._sorted else range(len(table.rows)), int)
        self.grid.rows.show(table, order)
        header.setSortIndicatorShown(bool(self._sorted))
        if self._sorted:
            header.setSortIndicator(self._sorted[0], Qt.SortOrder(int(self._sorted[1])))

    def _copy(self) -> None:
        """The chosen rows if there are several, or else all."""
        table, order = self.grid.rows.table, self.grid.rows.order
        spans = sorted((span.top(), span.bottom() + 1) for span in self.grid.selectionModel().selection().toList())
        chosen = [row for start, end in spans for row in order[start:end].tolist()]
        rows = chosen if len(chosen) > 1 else order.tolist()
        if len(rows) > _COPIED_AT_ONCE:
            self.copier.start(lambda: clipboard_text(table, rows), QApplication.clipboard().setText)
        elif rows:
            QApplication.clipboard().setText(clipboard_text(table, rows))

    def _save_shown(self) -> None:
        """In the order shown, and only the rows that were found."""
        if made := self._made:
            sheet = Sheet(self.grid.rows.table, made.heading, self.grid.rows.order.tolist())
            self.save_asked.emit(made.subject, [sheet])

    def _save_listed(self) -> None:
        if made := self._made:
            self.save_asked.emit(made.subject, [Sheet(table, made.heading) for table in made.tables])

    def _on_row(self, index: QModelIndex) -> None:
        rows = self.grid.rows.table.rows
        if isinstance(rows, LazyRows) and (place := rows.place(self.grid.rows.order[index.row()])):
            self.member_chosen.emit(*place)
