"""The dialog that turns a DXF drawing into a sketch, with a picture of what its choices give."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPaintEvent
from PySide6.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem, QWidget

from femdesk.gui import theme
from femdesk.gui.editors import Line
from femdesk.gui.form import form_layout
from femdesk.gui.sketcher.sheet import Sheet
from femdesk.gui.threads import Lane
from femdesk.gui.widgets import Dropdown, button, column, label, restyle, row
from femdesk.items.sketches.drawing import written
from femdesk.language import tr
from femdesk.letters import listed
from femdesk.model.expressions import Expr
from femdesk.model.units import UnitSystem, format_number, look_up
from femdesk.problems import FemdeskError
from femdesk.readers.dxf import Drawing, read_dxf
from femdesk.readers.outline import Outline, outline_of
from femdesk.sketch.curves import Curve
from femdesk.sketch.profile import Profile, profile_of
from femdesk.view.palette import Palette

_UNITS = ("mm", "cm", "m", "in", "ft")


class Preview(QWidget):
    def __init__(self, colours: Palette) -> None:
        super().__init__()
        self.colours = colours
        self.profile: Profile | None = None
        self.setMinimumSize(420, 340)

    def paintEvent(self, event: QPaintEvent) -> None:
        profile, size = self.profile, np.array([self.width(), self.height()])
        box = bounds(profile) if profile and profile.pieces else np.array([[0.0, 0], [1, 1]])
        scale = 1 / float((np.ptp(box, axis=0) / (size - 36)).max())
        sheet = Sheet(self, size / 2 - box.mean(axis=0) * (scale, -scale), scale, self.colours)
        sheet.painter.fillRect(self.rect(), QColor(self.colours.card))
        if profile:
            sheet.sketch(profile)
            for problem in (*profile.faults, *profile.gaps, *profile.warnings):
                sheet.spots(profile, problem, theme.ERROR if problem.severity == "error" else theme.WARNING)
        sheet.painter.end()


def bounds(profile: Profile) -> np.ndarray:
    points = np.vstack([piece.stroke.points for piece in profile.pieces])
    return np.array([points.min(axis=0), points.max(axis=0)])


class DrawingImport(QDialog):
    """It reads in a thread of its own, and shows only once the file has proved readable."""

    def __init__(
        self,
        parent: QWidget,
        path: Path,
        system: UnitSystem,
        colours: Palette,
        take: Callable[[list[Curve[Expr]], str], object],
        report: Callable[[BaseException], None],
    ) -> None:
        super().__init__(parent)
        self.system, self.take, self.report = system, take, report
        self.outline: Outline | None = None
        self.setWindowTitle(tr("Import '{file}'", file=path.name))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowModality(Qt.WindowModality.WindowModal)
        self.preview, self.layers, self.unit = Preview(colours), QListWidget(), Dropdown()
        self.layers.setFixedWidth(250)
        self.gap, self._gap = Line(self._set_gap), list[float]()
        self.gap.setToolTip(tr("Ends as near as this, in the drawing's unit, are joined"))
        self.gap_unit = label(role="faint")
        self.keep_open = QCheckBox(tr("Keep curves that enclose nothing"))
        self.extent, self.notes, self.fault = label(), label(role="faint", wrap=True), label(role="error", wrap=True)
        self.ok = button(tr("Import"), self._accept)
        cancel = button(tr("Cancel"), self.reject)
        for each in (self.ok, cancel):
            each.setAutoDefault(False)  # Enter belongs to the gap's field
        choices = form_layout()
        choices.addRow(tr("Unit"), self.unit)
        choices.addRow(tr("Close gaps to"), row(self.gap, self.gap_unit))
        choices.setRowVisible(0, system.labelled)
        top = row(
            column(label(tr("Layers"), "heading"), self.layers, choices, self.keep_open), self.preview, spacing=12
        )
        top.setStretch(1, 1)
        layout = column(top, self.notes, self.fault, row(self.extent, None, cancel, self.ok), margin=12, spacing=8)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.resize(820, 540)
        self.lane = Lane(self._refused)
        self.finished.connect(self.lane.close)
        self.lane.start(lambda: read_dxf(path), self._offer, self._unreadable)

    def _unreadable(self, failure: BaseException) -> None:
        self.reject()
        self.report(failure)

    def _offer(self, drawing: Drawing) -> None:
        self.drawing = drawing
        for name, layer in drawing.layers.items():
            entry = QListWidgetItem(f"{name} ({len(layer.strokes) + len(layer.dashed)})", self.layers)
            entry.setCheckState(Qt.CheckState.Checked if layer.shown else Qt.CheckState.Unchecked)
        units = dict.fromkeys([*_UNITS, drawing.unit or self.system.length or "mm"])
        told = tr("{unit} (as the file says)")
        options = [(told.format(unit=unit) if unit == drawing.unit else unit, unit) for unit in units]
        self.unit.offer(list(options), drawing.unit or self.system.length)
        self.layers.itemChanged.connect(self._work)
        self.keep_open.toggled.connect(self._work)
        self.unit.activated.connect(self._describe)
        self.show()
        self._work()

    def _set_gap(self, text: str) -> bool:
        try:
            gap = [float(listed(text).replace(",", "."))] if text.strip() else []
        except ValueError:
            return False
        if not all(0 <= width < np.inf for width in gap):
            return False
        self._gap, self.gap.accepted = gap, text
        self._work()
        return True

    def _work(self) -> None:
        ticked = (self.layers.item(n).checkState() == Qt.CheckState.Checked for n in range(self.layers.count()))
        layers = [name for name, on in zip(self.drawing.layers, ticked, strict=True) if on]
        drawing, gap, keep_open = self.drawing, next(iter(self._gap), None), self.keep_open.isChecked()

        def work() -> tuple[Outline, Profile]:
            outline = outline_of(drawing, layers, gap, keep_open)
            return outline, profile_of("", drawing.file, outline.curves)

        self.ok.setEnabled(False)
        self.lane.start(work, self._show)

    def _refused(self, failure: BaseException) -> None:
        if not isinstance(failure, FemdeskError):
            raise failure
        self.outline = self.preview.profile = None
        self.preview.update()
        self._describe()
        self.fault.setText(str(failure))
        self.fault.show()

    def _show(self, found: tuple[Outline, Profile]) -> None:
        self.outline, self.preview.profile = found
        self.gap.setPlaceholderText(format_number(self.outline.gap, 2))
        self.preview.update()
        self.ok.setEnabled(True)
        self._describe()

    @property
    def scale(self) -> float:
        """From the drawing's numbers to the model's."""
        return float(self.system.from_si(look_up(self.unit.currentData())[0], "length")) if self.system.labelled else 1

    def _describe(self) -> None:
        profile = self.preview.profile
        notes = [note.text() for note in self.outline.notes] if self.outline else []
        if self.system.labelled and not self.drawing.unit:
            notes.append(tr("The file names no unit: it is read in {unit}.", unit=self.unit.currentData()))
        self.notes.setText(" ".join(notes))
        self.gap_unit.setText(self.unit.currentData() if self.system.labelled else "")
        problems = [*profile.faults, *profile.gaps, *profile.warnings] if profile else []
        self.fault.setVisible(bool(problems))
        if problems:
            self.fault.setText(
                tr("At the marks, {why}. You can do that in the sketcher.", why=problems[0].values["why"].text())
            )
            restyle(self.fault, "role", problems[0].severity)
        self.extent.clear()
        if profile and profile.pieces:
            width, height = (format_number(side * self.scale, 5) for side in np.ptp(bounds(profile), axis=0))
            size = f"{width} × {height} {self.system.length}".strip()
            regions, holes = len(profile.regions), len(profile.areas) - len(profile.regions)
            self.extent.setText(
                tr("{size}. Regions: {regions}. Holes: {holes}.", size=size, regions=regions, holes=holes)
            )

    def _accept(self) -> None:
        if self.outline:
            curves, notes = written(self.outline.curves, self.scale), self.notes.text()
            self.accept()
            self.take(curves, notes)
