"""The diagrams and the deflection of the member that was clicked, and the stress over its section at a cursor."""

from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPalette
from PySide6.QtWidgets import QSizePolicy, QToolButton, QWidget

from femdesk.fem.locate import Place
from femdesk.gui import theme
from femdesk.gui.desk import Desk
from femdesk.gui.editors import Line
from femdesk.gui.member_plot_section import SectionAtCursor
from femdesk.gui.plots import Plot
from femdesk.gui.viewport import Viewport
from femdesk.gui.widgets import column, holding, label, row, tip
from femdesk.language import mark, tr
from femdesk.model.expressions import Expr
from femdesk.model.units import format_number
from femdesk.problems import FemdeskError
from femdesk.results.frame import COMPONENTS
from femdesk.results.member_diagrams import first_of_largest
from femdesk.view.diagram_layout import SIDES
from femdesk.view.diagram_scene import DiagramScene
from femdesk.view.scene import PROBED

_DEFLECTIONS = {"deflection.y": mark("δy"), "deflection.z": mark("δz")}
_KEYS = (*(f"member_{field}.{axis}" for field in ("force", "moment") for axis in "xyz"), "bimoment", *_DEFLECTIONS)
_BY_INTEREST = (_KEYS[4], _KEYS[2], _KEYS[8], _KEYS[0], _KEYS[5], _KEYS[1], _KEYS[7], _KEYS[3], _KEYS[6])
_AT_FIRST = 3  # plots, until the user chooses
_ABOVE, _BELOW = "#2f6fde", "#d6402f"


def _name(key: str) -> str:
    return COMPONENTS[key].short or tr(_DEFLECTIONS[key])


@dataclass(frozen=True, eq=False)
class Curve:
    """One diagram of one member, in the model's units."""

    at: np.ndarray
    bounds: np.ndarray  # (2, place): the smallest and the largest, which differ only in an envelope
    extremes: list[tuple[float, float, str]]  # the distance, value and governing case of the smallest and the largest

    @staticmethod
    def of(scene: DiagramScene, member: int, key: str) -> Curve:
        diagrams, stations, in_units = scene.diagrams, scene.stations, scene.system.from_si
        cells, quantity = stations.cells_of(member), diagrams.quantity(key)
        count = max(7, 120 // len(cells) + 1)
        at = stations.distance(cells[:, None], np.linspace(0, 1, count)).ravel()
        bounds = diagrams.cleaned(key, diagrams.bounds(key, cells, count)).reshape(2, -1)
        extremes = [
            (
                in_units(float(stations.distance(peak.cells, peak.shares)[0]), "length"),
                in_units(float(diagrams.cleaned(key, peak.values)[0]), quantity),
                scene.subject.governor(peak.by[0], peak.rows[0]),
            )
            for peak in (diagrams.peaks(key, sign, member) for sign in (-1, 1))
        ]
        return Curve(in_units(at, "length"), in_units(bounds, quantity), extremes)


class DiagramPlot(Plot):
    dragged = Signal(float, bool)  # a distance, and whether the button was let go

    def __init__(self, key: str) -> None:
        super().__init__()
        self.key, self.heading = key, label()
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.heading.setStyleSheet("font-size: 11px")
        self.holder = holding(column(self.heading, self, spacing=0))
        self.setMinimumWidth(70)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.hideAxis("left")
        self.getAxis("bottom").setStyle(maxTickLevel=0)
        self.invertY(SIDES.get(key, (0, 1))[1] < 0)  # sagging is drawn downwards, as in the view
        self.setCursor(Qt.CursorShape.SplitHCursor)
        self.marker = pg.InfiniteLine(pen=pg.mkPen(PROBED, width=1.5))
        self.tags: list[pg.TextItem] = []

    def show_curve(self, curve: Curve) -> None:
        self.clear()
        self.curve, self.tags, ink = curve, [], self.palette().color(QPalette.ColorRole.Text)
        start, end, (low, high) = curve.at[0], curve.at[-1], curve.bounds
        for part, colour in ((high.clip(0), _ABOVE), (low.clip(None, 0), _BELOW)) if self.key in SIDES else ():
            self.plot(curve.at, part, pen=None, fillLevel=0, brush=colour + "55")
        self.plot([start, end], [0, 0], pen=pg.mkPen(theme.NEUTRAL, width=2))
        for bound in (low, high):
            self.plot(
                curve.at, bound, pen=pg.mkPen(ink if self.key in SIDES else theme.ACCENT, width=1.5), antialias=True
            )
        (_, least, _), (_, most, _) = curve.extremes
        level, flipped = format_number(least) == format_number(most), self.getViewBox().yInverted()
        for (at, value, _), largest in zip(curve.extremes, (False, True), strict=True):
            if value and not (level and largest != (value > 0)):
                at = (start + end) / 2 if level else at
                anchor = np.clip(2 * (at - start) / (end - start) - 0.5, 0, 1), float((value > 0) != flipped)
                self.tags.append(pg.TextItem(format_number(value), ink, anchor=anchor))
                self.tags[-1].setPos(at, value)
                self.addItem(self.tags[-1])
                self.plot([at], [value], symbolBrush=ink, symbolPen=None, symbolSize=5)
        self.addItem(self.marker)
        self.setXRange(start, end, padding=0.04)
        self.setYRange(min(least, 0), max(most, 0) or float(not least), padding=0.28)
        lines = [
            tr(text, value=format_number(value), at=format_number(at)) + (f" ({case})" if case else "")
            for text, (at, value, case) in zip(
                (mark("Min {value} at {at}"), mark("Max {value} at {at}")), curve.extremes, strict=True
            )
        ]
        self.setToolTip(tip("\n".join([tr(COMPONENTS[self.key].label), *lines[::-1]])))

    def _report(self, event: QMouseEvent, done: bool) -> None:
        self.dragged.emit(self.getViewBox().mapSceneToView(QPointF(event.position())).x(), done)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._report(event, False)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._report(event, False)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._report(event, True)


class MemberPlots(QWidget):
    def __init__(self, desk: Desk, viewport: Viewport) -> None:
        super().__init__()
        self.desk, self.viewport = desk, viewport
        self._shown: tuple[object, int] | None = None
        self._curves: dict[str, Curve] = {}
        self._chosen: set[str] | None = None
        self.plots: dict[str, DiagramPlot] = {}  # each is made when it is first needed
        self.title, self.at, self.unit = label(), Line(self._type_distance), label()
        self.title.setStyleSheet("font-weight: bold")
        self.at.setFixedWidth(70)
        self.at.setToolTip(tr("The cursor's distance from the member's start"))
        self.switches = {key: QToolButton() for key in (*_KEYS, "section")}
        for key, switch in self.switches.items():
            switch.setText(_name(key) if key in _KEYS else tr("Section{#a place on a member}"))
            switch.setToolTip(tr(COMPONENTS[key].label) if key in _KEYS else tr("The stress over it at the cursor"))
            switch.setCheckable(True)
            switch.clicked.connect(self._on_switch)
        self.section, self._strip = SectionAtCursor(desk), row(spacing=12)
        top = row(self.title, label(tr("at")), self.at, self.unit, None, row(*self.switches.values(), spacing=1))
        layout = column(top, self._strip, spacing=2)
        layout.setStretch(1, 1)
        self._strip.addStretch()
        whole = row(layout, self.section, spacing=10)
        self.section.setFixedWidth(210)
        self.setLayout(whole)

    @property
    def _scene(self) -> DiagramScene | None:
        return scene if isinstance(scene := self.viewport.scene, DiagramScene) else None

    def refresh(self) -> bool:
        """Whether there is a member to show."""
        if not (scene := self._scene) or not self.viewport.places:
            self._shown = None
            return False
        member, _ = scene.stations.along(self.viewport.places[-1])
        if self._shown != (shown := (scene.subject, member)):
            self._shown = shown
            self._curves = {key: Curve.of(scene, member, key) for key in _KEYS if key in scene.offered}
        carried = [key for key in _BY_INTEREST if key in self._curves and self._curves[key].bounds.any()]
        usual = list(dict.fromkeys([scene.field] * (scene.field in self._curves) + carried))[:_AT_FIRST]
        chosen = {*usual, "section"} if self._chosen is None else self._chosen
        for key, switch in self.switches.items():
            offered = key in self._curves or (
                key == "section" and bool(scene.members.force_names) and scene.members.together
            )
            switch.setVisible(offered)
            switch.setChecked(offered and key in chosen)
            if key != "section" and (switch.isChecked() or key in self.plots):
                self._plot(key).holder.setVisible(switch.isChecked())
                if switch.isChecked() and getattr(self.plots[key], "curve", None) is not self._curves[key]:
                    self.plots[key].show_curve(self._curves[key])
        self.section.setVisible(self.switches["section"].isChecked())
        self.title.setText(tr("Member {name}", name=scene.stations.member_names[member]))
        self.unit.setText(scene.system.symbol("length"))
        self._show_cursor(scene, self.viewport.places[-1])
        if not self.section.isHidden():
            self.section.show_place(scene, self.viewport.places[-1])
        return True

    def _plot(self, key: str) -> DiagramPlot:
        if key not in self.plots:
            before = sum(_KEYS.index(other) < _KEYS.index(key) for other in self.plots)
            self.plots[key] = DiagramPlot(key)
            self.plots[key].dragged.connect(self._on_drag)
            self._strip.insertWidget(before, self.plots[key].holder, 1)
        return self.plots[key]

    def _on_switch(self) -> None:
        self._chosen = {key for key, switch in self.switches.items() if switch.isChecked()}
        self.refresh()

    def _show_cursor(self, scene: DiagramScene, place: Place) -> None:
        system = scene.system
        at = system.from_si(scene.stations.along(place)[1], "length")
        self.at.show_text(format_number(at, 5))
        for key, plot in self.plots.items():
            if self.switches[key].isChecked():
                values, quantity = (
                    scene.diagrams.cleaned(key, scene.subject.sample(key, place)),
                    scene.diagrams.quantity(key),
                )
                governing = [int(first_of_largest(sign * values)) for sign in (-1, 1)]
                texts = dict.fromkeys(format_number(system.from_si(values[by], quantity)) for by in governing)
                plot.heading.setText(f"{_name(key)} = {' … '.join(texts)} {system.symbol(quantity)}".rstrip())
                lines = (scene.governed(system.write(values[by], quantity), by, place, key=key) for by in governing)
                plot.heading.setToolTip(tip("\n".join(lines)))
                plot.marker.setValue(at)

    def _place(self, scene: DiagramScene, member: int, distance: float) -> Place:
        stations, cells = scene.stations, scene.stations.cells_of(member)
        within = np.clip([distance], stations.start[cells[0]], stations.end[cells[-1]])
        return stations.place(*(part[0] for part in stations.locate(member, within)))

    def go_to(self, member: int, distance: float) -> None:
        """Probe a member at a distance in SI."""
        if scene := self._scene:
            self.viewport.set_places([self._place(scene, member, distance)])

    def _on_drag(self, at: float, done: bool) -> None:
        if (scene := self._scene) and self._shown:
            member, size = self._shown[1], 1 / scene.system.from_si(1.0, "length")
            step = 10 ** np.floor(np.log10(scene.stations.lengths[member] / size / 30))
            place = self._place(scene, member, round(at / step) * step * size)
            self.viewport.set_places([*self.viewport.places[:-1], place]) if done else self._show_cursor(scene, place)

    def _type_distance(self, text: str) -> bool:
        if not (scene := self._scene) or not self._shown:
            return False
        try:
            distance = self.desk.document.scope.number(Expr(text, "length"))
            cells, shares = scene.stations.locate(self._shown[1], np.array([distance]))
        except FemdeskError as refusal:
            self.desk.refused.emit(self.desk.text(refusal.problem))
            return False
        self.viewport.set_places([*self.viewport.places[:-1], scene.stations.place(cells[0], shares[0])])
        return True

    def shut_down(self) -> None:
        self.section.close_down()
