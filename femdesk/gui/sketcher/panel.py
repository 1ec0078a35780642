"""The panel beside the open sketch: its curves, and the numbers of the selected one."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QHeaderView,
    QListWidget,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from femdesk.gui.editors import Line, reading
from femdesk.gui.form import form_layout
from femdesk.gui.sketcher import editing
from femdesk.gui.sketcher.copying import CopyingTool, MirrorTool, RingTool, RowTool
from femdesk.gui.sketcher.editing import Drawn
from femdesk.gui.sketcher.sketcher import Sketcher
from femdesk.gui.widgets import column, holding, label, restyle, row, tip, tool
from femdesk.language import mark, tr
from femdesk.model.space import WITH_SHELLS
from femdesk.problems import FemdeskError, ModelError
from femdesk.sketch.curves import KINDS, Vertex

_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
_COLUMNS = {"x": mark("X"), "y": mark("Y"), "fillet": mark("Fillet"), "bulge": mark("Bulge")}


class VertexTable(QTableWidget):
    def __init__(self, panel: SketchPanel) -> None:
        super().__init__()
        self.panel, self.sketcher = panel, panel.sketcher
        self.keys: list[str] = []
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(23)
        self.setWordWrap(False)
        self.setMinimumHeight(52)
        self.itemChanged.connect(self._on_edit)
        self.itemSelectionChanged.connect(self._on_selection)

    def show_curve(self, curve: Drawn) -> None:
        desk, names = self.sketcher.desk, KINDS[curve.kind].points
        self.keys = ["x", "y", "fillet"] if curve.kind == "polyline" else ["x", "y"]
        self.keys += ["bulge"] * any(vertex.bulge for vertex in curve.vertices)
        spare = [None] * editing.has_free_vertices(curve)  # the last row is for a new vertex
        self.blockSignals(True)
        self.setColumnCount(len(self.keys))
        self.setRowCount(len(curve.vertices) + len(spare))
        self.setHorizontalHeaderLabels([tr(_COLUMNS[key]) for key in self.keys])
        numbers = [*map(str, range(1, len(curve.vertices) + 1)), "+"]
        self.setVerticalHeaderLabels([tr(name) for name in names] or numbers[: self.rowCount()])
        for place, vertex in enumerate([*curve.vertices, *spare]):
            for across, key in enumerate(self.keys):
                expr = vertex and getattr(vertex, key)
                if (cell := self.item(place, across)) is None:
                    self.setItem(place, across, cell := QTableWidgetItem())
                cell.setText(expr.shown_in(desk.document.system) if expr else "")
                cell.setToolTip(tip(f"{cell.text()} {reading(expr, expr.quantity, desk)}" if expr else ""))
        marked = [n for key, n in self.sketcher.vertices if key == curve.id and n < len(curve.vertices)]
        if not self.hasFocus():
            self.selectRow(marked[0]) if marked else self.clearSelection()
        self.blockSignals(False)

    def _on_selection(self) -> None:
        if curve := self.panel.curve:
            rows = sorted({index.row() for index in self.selectedIndexes()} - {len(curve.vertices)})
            self.sketcher.vertices = [(curve.id, n) for n in rows]
            self.sketcher.cued.emit()

    def _on_edit(self, cell: QTableWidgetItem) -> None:
        place, key, text = cell.row(), self.keys[cell.column()], cell.text().strip()

        def change(curve: Drawn) -> Drawn:
            if place == len(curve.vertices) and text:
                last = curve.vertices[-1]
                curve = replace(curve, vertices=(*curve.vertices, Vertex(last.x, last.y)))
            elif place == len(curve.vertices):
                return curve
            if not text and key in "xy":
                raise ModelError("A point needs both X and Y. To delete it, press Del")
            value = self.sketcher.draft.writer.typed(text, "number" if key == "bulge" else "length") if text else None
            return editing.with_vertex(curve, place, **{key: value})

        self.panel.edit(change)

    def event(self, event: QEvent) -> bool:
        """A letter starts a formula here, though in the window it may be a command."""
        typing = isinstance(event, QKeyEvent) and event.text().isalnum() and not event.modifiers() & _COMMAND_KEYS
        if typing and event.type() == QEvent.Type.ShortcutOverride:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        curve = self.panel.curve
        if event.matches(QKeySequence.StandardKey.Paste) and curve:
            text = QApplication.clipboard().text().strip()
            if len(text.split()) == 1 and ";" not in text and (cell := self.currentItem()):
                cell.setText(text)
            else:
                self.sketcher.paste(curve.id if editing.has_free_vertices(curve) else "")
        elif event.matches(QKeySequence.StandardKey.Copy) and curve:
            columns = range(min(self.columnCount(), 3))
            rows = ([each.text() for c in columns if (each := self.item(r, c))] for r in range(len(curve.vertices)))
            QApplication.clipboard().setText("".join("\t".join(cells) + "\n" for cells in rows))
        else:
            super().keyPressEvent(event)


class SketchPanel(QWidget):
    def __init__(self, sketcher: Sketcher, import_drawing: Callable[[], None]) -> None:
        super().__init__()
        self.sketcher = sketcher
        self.curves = QListWidget()
        self.curves.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.curves.setFixedHeight(110)
        self.curves.itemSelectionChanged.connect(self._on_selection)
        self.paste = tool("content-paste", tr("New polyline from rows of X and Y on the clipboard"), sketcher.paste)
        self.delete = tool("delete-outline", tr("Delete the selected curves"), self._delete)
        self.copiers = {
            kind.title: tool(kind.icon, tr(kind.__doc__ or ""), partial(self._copy, kind))
            for kind in (RowTool, RingTool, MirrorTool)
        }
        self.heading, self.table = label(role="heading"), VertexTable(self)
        self.closed = QCheckBox(tr("Closed"))
        self.closed.clicked.connect(self._close)
        self._sizes = form_layout()
        self.sizes = [Line(partial(self._set_size, n)) for n in range(max(len(kind.sizes) for kind in KINDS.values()))]
        self._captions, self._units = [label() for _ in self.sizes], [label(role="faint") for _ in self.sizes]
        for caption, line, unit in zip(self._captions, self.sizes, self._units, strict=True):
            self._sizes.addRow(caption, row(line, unit))
        self.refusal = label(role="error", wrap=True)
        self._details = column(row(self.heading, None, self.closed), self.table, self._sizes, self.refusal, None)
        self.details = holding(self._details)
        self.advice = label(
            tr(
                "Select a curve to see its points and sizes.\n\nRows of X and Y paste as a polyline, "
                "and a DXF drawing can be dropped here."
            ),
            "faint",
            wrap=True,
        )
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.summary, self.faults = label(wrap=True), label(wrap=True)
        drawing = tool("floor-plan", tr("Import a DXF drawing"), import_drawing)
        top = row(
            label(tr("Curves"), "heading"), None, drawing, self.paste, *self.copiers.values(), self.delete, spacing=0
        )
        layout = column(top, self.curves, self.details, self.advice, self.summary, self.faults, margin=8)
        for stretching in (2, 3):
            layout.setStretch(stretching, 1)
        self.setLayout(layout)
        self.setStyleSheet("QToolButton { padding: 2px; }")
        self._shown = ""
        sketcher.changed.connect(self.refresh)

    @property
    def curve(self) -> Drawn | None:
        """The one whose numbers show."""
        return self.sketcher.draft.curves.get(self._shown) if self.sketcher.item else None

    def edit(self, change: Callable[[Drawn], Drawn], keep_text: bool = False) -> bool:
        try:
            if curve := self.curve:
                self.sketcher.draft.commit([change(curve)])
        except FemdeskError as refusal:
            if not keep_text:
                self.refresh()
            self.refusal.setText(self.sketcher.desk.text(refusal.problem))
            self.refusal.show()
            return False
        return True

    def _set_size(self, index: int, text: str) -> bool:
        def change(curve: Drawn) -> Drawn:
            quantity = KINDS[curve.kind].sizes[index][1]
            return editing.with_size(curve, index, self.sketcher.draft.writer.typed(text or "0", quantity))

        return self.edit(change, keep_text=True)

    def _close(self, closed: bool) -> None:
        writer = self.sketcher.draft.writer
        self.edit(lambda curve: editing.with_closing(editing.closed_if_met(curve, writer), closed))

    def _copy(self, kind: type[CopyingTool]) -> None:
        self.sketcher.use(kind)
        self.sketcher.viewport.gl.setFocus()

    def _delete(self) -> None:
        self.sketcher.vertices = []
        self.sketcher.delete()

    def _on_selection(self) -> None:
        keys = list(self.sketcher.draft.curves)
        self.sketcher.select([keys[index.row()] for index in self.curves.selectedIndexes()])

    def refresh(self) -> None:
        sketcher = self.sketcher
        if not sketcher.item:
            return
        counts: Counter[str] = Counter()
        names = {}
        for key, curve in sketcher.draft.curves.items():
            counts[title := KINDS[curve.kind].title] += 1
            names[key] = f"{tr(title)} {counts[title]}"
        self.curves.blockSignals(True)
        if list(names.values()) != [self.curves.item(n).text() for n in range(self.curves.count())]:
            self.curves.clear()
            self.curves.addItems(list(names.values()))
        for n, key in enumerate(names):
            self.curves.item(n).setSelected(key in sketcher.selected)
            if [key] == sketcher.selected:
                self.curves.scrollToItem(self.curves.item(n))
        self.curves.blockSignals(False)
        for button in (*self.copiers.values(), self.delete):
            button.setEnabled(bool(sketcher.selected))
        self._show(sketcher.selected[0] if len(sketcher.selected) == 1 else "", names)
        self._sum_up()

    def _show(self, key: str, names: dict[str, str]) -> None:
        another, self._shown = key != self._shown, key
        curve, desk = self.curve, self.sketcher.desk
        self.details.setVisible(curve is not None)
        self.advice.setVisible(curve is None)
        self.refusal.hide()
        if curve is None:
            return
        self.heading.setText(names[key])
        self.closed.setVisible(editing.has_free_vertices(curve))
        self.closed.setChecked(curve.closed)
        self.table.show_curve(curve)
        fixed = KINDS[curve.kind].points
        self.table.setMaximumHeight(30 + 24 * len(fixed) if fixed else 10_000)
        self._details.setStretch(1, 100)
        self._details.setStretch(4, 1)
        for n, line in enumerate(self.sizes):
            self._sizes.setRowVisible(n, n < len(curve.sizes))
            if n < len(curve.sizes):
                caption, quantity = KINDS[curve.kind].sizes[n]
                self._captions[n].setText(tr(caption))
                self._units[n].setText(reading(curve.sizes[n], quantity, desk))
                if another:
                    line.accepted = ""  # so that text typed for the last curve does not linger
                line.show_text(curve.sizes[n].shown_in(desk.document.system))

    def _sum_up(self) -> None:
        desk, profile = self.sketcher.desk, self.sketcher.draft.profile
        regions = profile.regions
        area = desk.document.system.write(sum(region.area for region in regions), "area", 5)
        holes = len(profile.areas) - len(regions)
        text = tr("Regions: {regions}. Holes: {holes}.\nArea: {area}", regions=len(regions), holes=holes, area=area)
        unclosed = tr("No closed outline yet.")
        if profile.pieces and self.sketcher.draft.is_geometry and desk.document.space in WITH_SHELLS:
            unclosed = tr("Open curves, which can be the wall of a shell.")
        self.summary.setText(text if profile.areas else unclosed)
        gaps = self.sketcher.draft.gaps(profile) if profile.areas or not self.sketcher.draft.may_be_path else ()
        problems = [*filter(None, [desk.document.faults.get(profile.item)]), *profile.faults, *gaps, *profile.warnings]
        self.faults.setText(desk.text(problems[0]) if problems else "")
        self.faults.setVisible(bool(problems))
        restyle(self.faults, "role", problems[0].severity if problems else "")
