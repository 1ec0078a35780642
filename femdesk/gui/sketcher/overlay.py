"""Paints the open sketch over the 3D view: the grid, regions, curves, dimensions, faults and the pointer's cues."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from femdesk.gui import theme
from femdesk.gui.sketcher.pointing import FilletTool, SelectTool
from femdesk.gui.sketcher.sheet import Sheet, faded
from femdesk.gui.sketcher.sketcher import Sketcher
from femdesk.gui.sketcher.snapping import grid_step
from femdesk.gui.sketcher.tools import DIAMETER, DrawingTool, PolylineTool, X, Y, quantity_of
from femdesk.language import tr
from femdesk.model.units import format_number
from femdesk.problems import GeometryError
from femdesk.sketch.curves import Curve, as_polyline, points_of, strokes_of
from femdesk.sketch.profile import Profile
from femdesk.sketch.strokes import Conic, Spline, Stroke, length_of
from femdesk.view import palette

_SNAPPED = "#1b9e55"
_MOST_HANDLES, _MOST_DIMENSIONS = 300, 40  # beyond these they would only hide the drawing


class Overlay(QWidget):
    def __init__(self, sketcher: Sketcher) -> None:
        super().__init__(sketcher.viewport)
        self.sketcher = sketcher
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()
        sketcher.toggled.connect(lambda: self.setVisible(bool(sketcher.item)))
        for signal in (sketcher.changed, sketcher.cued, sketcher.viewport.redrawn):
            signal.connect(self.update)
        sketcher.viewport.resized.connect(lambda: self.setGeometry(sketcher.viewport.gl.geometry()))

    def paintEvent(self, event: QPaintEvent) -> None:
        sketcher, stage = self.sketcher, self.sketcher.viewport.stage
        if not sketcher.item:
            return
        x, y = stage.to_screen(sketcher.draft.origin)
        sheet = Sheet(self, np.array([x, self.height() - y]), 1 / stage.pixel, stage.palette)
        try:
            self._paint(sheet)
        finally:
            sheet.painter.end()

    def _paint(self, sheet: Sheet) -> None:
        sketcher, cues = self.sketcher, self.sketcher.cues
        profile = cues.profile or sketcher.draft.profile
        self._grid(sheet)
        sheet.sketch(profile)
        if cues.area:
            sheet.fill(cues.area, faded(palette.HOVER, 0.5))
        for curve in profile.curves:  # whole, since a side that two curves share is a piece of only one
            chosen = curve.id in sketcher.selected and not sketcher.is_drawing
            with suppress(GeometryError):
                for stroke in strokes_of(curve).values() if chosen or curve.id == cues.curve else ():
                    sheet.line(stroke.points, palette.PICKED if chosen else theme.ACCENT, 2.6)
        for stroke in cues.band:
            sheet.line(stroke.points, theme.ACCENT, 2)
        self._handles(sheet, profile)
        if cues.box is not None:
            box = QRectF(*sheet.polygon(cues.box).toList()).normalized()
            sheet.painter.setPen(QColor(theme.ACCENT))
            sheet.painter.setBrush(faded(theme.ACCENT, 0.12))
            sheet.painter.drawRect(box)
        self._faults(sheet, sketcher.draft.profile if cues.band else profile)
        self._aim(sheet)
        self._dimensions(sheet, profile)

    def _grid(self, sheet: Sheet) -> None:
        painter, writer = sheet.painter, self.sketcher.draft.writer
        step = grid_step(self.sketcher.pixel, writer)
        # Heavier, numbered lines fall on round values.
        every = 10 if f"{writer.system.from_si(step, 'length'):e}"[0] == "5" else 5
        axes = np.abs(self.sketcher.draft.axes[:2])
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for axis in (0, 1):
            low, high = sorted((np.array([0, sheet.size[axis]]) - sheet.origin[axis]) / sheet.scale[axis] / step)
            for n in range(math.ceil(low), math.floor(high) + 1):
                at = round(sheet.origin[axis] + n * step * sheet.scale[axis])
                shade = faded(sheet.colours.faint, 0.1 if n % every else 0.28)
                along = axes[1 - axis]
                painter.setPen(shade if n or along.max() < 0.999 else faded(palette.AXES[along.argmax()], 0.75))
                painter.drawLine(0, at, self.width(), at) if axis else painter.drawLine(at, 0, at, self.height())
                if not n % every and (34 < at < self.height() - 90 if axis else at < self.width() - 34):
                    painter.setPen(QColor(sheet.colours.faint))
                    text = format_number(writer.system.from_si(n * step, "length"), 8)
                    painter.drawText(4, at - 3, text) if axis else painter.drawText(at + 4, 14, text)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

    def _handles(self, sheet: Sheet, profile: Profile) -> None:
        sketcher, cues, card = self.sketcher, self.sketcher.cues, QColor(sheet.colours.card)
        tool, handles = sketcher.tool, sketcher.draft.handles
        moving = cues.profile is not None and isinstance(tool, SelectTool)
        for curve in (curve for curve in profile.curves if curve.knots and curve.id in sketcher.selected):
            sheet.line(points_of(curve), sheet.colours.faint, 1, dashed=True)
        for handle in handles:
            chosen = handle.curve in sketcher.selected
            is_pole = bool(sketcher.draft.curves[handle.curve].knots)
            if (moving and chosen) or not (chosen or (len(handles) <= _MOST_HANDLES and not is_pole)):
                continue
            if isinstance(tool, SelectTool) or (isinstance(tool, FilletTool) and handle.is_corner):
                marked = (handle.curve, handle.index) in sketcher.vertices
                fill = QColor(palette.PICKED) if marked else card
                sheet.dot(handle.spot.at, 4.5 if marked else 3, sheet.colours.text, fill, square=True)
            else:
                sheet.dot(handle.spot.at, 1.5, sheet.colours.text, QColor(sheet.colours.text))
        if cues.handle is not None:
            sheet.dot(cues.handle, 5, theme.ACCENT, QColor(theme.ACCENT), square=True)
        for spot in tool.trail if isinstance(tool, DrawingTool) else ():
            sheet.dot(spot.at, 3, theme.ACCENT, card, square=True)

    def _faults(self, sheet: Sheet, profile: Profile) -> None:
        open_is_wrong = not self.sketcher.draft.may_be_path
        for problem in (*profile.faults, *self.sketcher.draft.gaps(profile), *profile.warnings):
            severe = problem in profile.faults or (open_is_wrong and problem in profile.gaps)
            colour = theme.ERROR if severe else theme.WARNING
            points = sheet.spots(profile, problem, colour)
            if len(points) and not self.sketcher.cues.band:
                text = self.sketcher.desk.text(problem.values["why"]).replace("；", ";").partition(";")[0]
                beside = sheet.pixels(points[0]) + np.array([6, 0])  # clear of the ring
                sheet.tag(beside, text[:1].upper() + text[1:], colour, np.array([1, 0]))

    def _aim(self, sheet: Sheet) -> None:
        sketcher, aim, writer = self.sketcher, self.sketcher.cues.aim, self.sketcher.draft.writer
        if aim is None:
            return
        for guide in aim.guides:
            sheet.line(np.array([guide, aim.at]), _SNAPPED, 1, dashed=True)
        tool, readings = sketcher.tool, sketcher.cues.readings
        if isinstance(tool, DrawingTool) and tool.stops and tool.directed and tool.needs < math.inf:
            sheet.line(np.array([tool.trail[-1].at, aim.at]), theme.ACCENT, 1, dashed=True)
        colour = _SNAPPED if aim.note else theme.ACCENT
        sheet.dot(aim.at, 6 if aim.note else 3.5, colour, faded(colour, 0.2))
        sizes = [
            f"{tr(name)} {writer.show(value, quantity_of(name))}"
            for name, value in readings.items()
            if name not in (X, Y, DIAMETER)
        ]
        place = writer.system.write(tuple(aim.at.tolist()), "length", 6)
        # The label keeps to the side that the line does not come from.
        down = -1 if isinstance(tool, DrawingTool) and tool.stops and tool.trail[-1].at[1] < aim.at[1] else 1
        pixel, lean = sheet.pixels(aim.at) + np.array([10, 0]), np.array([1, 0])
        sheet.tag(pixel + np.array([0, 22 * down]), "   ".join(sizes) or place, theme.ACCENT, lean)
        if aim.note:
            sheet.tag(pixel + np.array([0, 43 * down]), tr(aim.note), _SNAPPED, lean)

    def _dimensions(self, sheet: Sheet, profile: Profile) -> None:
        """Of the selected curves, and of the lines of the one being drawn."""
        sketcher, system = self.sketcher, self.sketcher.draft.writer.system
        if sketcher.is_drawing:
            measured = [(sketcher.cues.band[:-1], list[Stroke]())] if isinstance(sketcher.tool, PolylineTool) else []
        else:
            measured = [_sides_and_fillets(curve) for curve in profile.curves if curve.id in sketcher.selected]
        if sum(len(sides) for sides, _ in measured) > _MOST_DIMENSIONS:
            return
        for sides, fillets in measured:
            sense = math.copysign(1, sum(side.swept(sides[0].points[0]) for side in sides))
            for stroke in (*sides, *fillets):
                if isinstance(stroke, Spline) or stroke.length * sheet.scale[0] < 14:
                    continue
                sizes = stroke.radii[: 1 if stroke.is_round else 2] if isinstance(stroke, Conic) else (stroke.length,)
                text = " × ".join(format_number(system.from_si(size, "length"), 5) for size in sizes)
                t = 0.125 if stroke.endless else 0.5
                right = stroke.slope(t)[::-1] / length_of(stroke.slope(t))  # on the screen, whose y runs down
                # A fillet's label goes towards its centre, clear of the corner's handle.
                lean = (
                    -np.sign(stroke.sweep) * right if isinstance(stroke, Conic) and stroke in fillets else sense * right
                )
                text = f"R {text}" if isinstance(stroke, Conic) else text
                sheet.tag(sheet.pixels(stroke.at(t)), text, sheet.colours.text, lean, yields=True)


def _sides_and_fillets(curve: Curve[float]) -> tuple[list[Stroke], list[Stroke]]:
    """Sides are measured from corner to corner, as on a drawing."""
    curve = as_polyline(curve)
    sharp = replace(curve, vertices=tuple(replace(vertex, fillet=None) for vertex in curve.vertices))
    try:
        sides = strokes_of(sharp)
        return list(sides.values()), [stroke for key, stroke in strokes_of(curve).items() if key not in sides]
    except GeometryError:  # it is marked as a fault
        return [], []
