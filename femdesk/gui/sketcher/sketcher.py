"""Edits one sketch in the viewport: takes the mouse and the keys, and hands them to the tool in use."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication

from femdesk.gui.desk import Desk
from femdesk.gui.focus import Focus, Target
from femdesk.gui.sketcher import editing, tools
from femdesk.gui.sketcher.copying import CopyingTool
from femdesk.gui.sketcher.draft import Cues, Draft
from femdesk.gui.sketcher.formulas import Spot
from femdesk.gui.sketcher.pointing import FilletTool, PointingTool, SelectTool
from femdesk.gui.sketcher.snapping import Snapper
from femdesk.gui.sketcher.tools import DrawingTool, PolylineTool, Stop, Tool, Typed, same_place
from femdesk.items.sketches.drawing import checked
from femdesk.items.sketches.sketch import Sketched
from femdesk.problems import FemdeskError, ModelError
from femdesk.sketch.curves import strokes_of

if TYPE_CHECKING:
    from femdesk.gui.viewport import Viewport


class Sketcher(QObject):
    toggled = Signal()  # opened or closed
    changed = Signal()  # the sketch, the selection or the tool
    cued = Signal()
    finished = Signal(str)  # the user has closed the sketch with this id, and turned to nothing else
    draft: Draft

    def __init__(self, desk: Desk, focus: Focus, viewport: Viewport) -> None:
        super().__init__()
        self.desk, self.focus, self.viewport = desk, focus, viewport
        self.item = ""  # the id of the sketch that is open
        self.tool: Tool = SelectTool(self)
        self.selected: list[str] = []
        self.vertices: list[tuple[str, int]] = []  # the selected points, by curve and index
        self.texts: dict[str, str] = {}  # what is typed for the next point
        self.refusal = ""
        self.snaps, self._free = True, False
        self.cues = Cues()
        self._pointer: np.ndarray | None = None
        self._snapper: Snapper | None = None
        self._camera = np.eye(3)
        desk.opened.connect(self._leave)
        desk.changed.connect(self._follow)
        desk.surveyed.connect(self._follow_geometry)
        for signal in (focus.chosen, focus.viewed):
            signal.connect(self._follow_focus)

    # Opening and closing

    def open(self, sketch: Sketched) -> None:
        if sketch.id == self.item:
            return
        self.finish()
        origin, axes = self._placement(sketch) or sketch.placement(self.desk.ctx)
        self.focus.set(view="geometry")
        self.focus.choose(Target("item", sketch.id))
        self.item, self._camera = sketch.id, self.viewport.stage.axes
        self.draft, self._snapper, self._pointer = Draft(self.desk, sketch, origin, axes), None, None
        self.selected, self.vertices = [], []
        self.toggled.emit()
        self._face()
        self.use(SelectTool if sketch.curves else PolylineTool)

    def finish(self) -> None:
        """Lines that are drawn but not yet ended are kept."""
        if self.item:
            with self.guarded():
                self._end_curve()
            self._leave()

    def done(self) -> None:
        """In 2D the next thing is to pick edges. In 3D the sketch stays chosen, for the step that will use it."""
        picks_next = self.desk.document.dim == 2 and (not self.item or self.draft.is_geometry)
        item = self.item
        self.finish()
        if picks_next:
            self.focus.choose()
        self.finished.emit(item)

    def _leave(self) -> None:
        if self.item:
            self.item, self.tool = "", SelectTool(self)
            self.toggled.emit()
            self.viewport.stop_sketching(self._camera)

    def _placement(self, sketch: Sketched) -> tuple[np.ndarray, np.ndarray] | None:
        """A face is known only as it was at the sketch's own step of the history."""
        if not sketch.on_face:
            return sketch.placement(self.desk.ctx)
        return next(((p.origin, p.axes) for p in self.desk.topology.profiles if p.item == sketch.id), None)

    def _face(self) -> None:
        self.viewport.start_sketching(self, self.item, self.draft.axes)
        self._frame()
        self.viewport.fit()

    def _frame(self) -> None:
        trail = self.tool.trail if isinstance(self.tool, DrawingTool) else []
        self.viewport.stage.frame(self.draft.extent([spot.at for spot in trail]))

    def _follow(self) -> None:
        sketch = self.desk.document.by_id.get(self.item)
        if not isinstance(sketch, Sketched):
            self._leave()
            return
        before, placement = self.draft, None
        with suppress(ModelError):  # it is listed as a problem, and the plane stays where it was
            placement = self._placement(sketch)
        self.draft, self._snapper = Draft(self.desk, sketch, *placement or (before.origin, before.axes)), None
        self.selected = [key for key in self.selected if key in self.draft.curves]
        counts = [{key: len(c.vertices) for key, c in each.curves.items()} for each in (before, self.draft)]
        self.vertices = [(key, n) for key, n in self.vertices if counts[0].get(key) == counts[1].get(key)]
        if np.allclose(before.axes, self.draft.axes):
            self._frame()
        else:
            self._face()
        self.changed.emit()
        self.point()

    def _follow_geometry(self) -> None:
        if self.item:
            self._snapper, draft = None, self.draft
            placement = self._placement(draft.sketch) if draft.sketch.on_face else None
            if placement and not np.allclose(np.vstack(placement), np.vstack([draft.origin, draft.axes]), 0, 1e-12):
                self._follow()

    def _follow_focus(self) -> None:
        """Turning to anything but a parameter closes the sketcher."""
        focus, item = self.focus, self.focus.item
        elsewhere = item is not None and item.id != self.item and item.family != "parameter"
        if self.item and (elsewhere or focus.armed or focus.view != "geometry"):
            self.finish()

    # Tools and selection

    def use(self, kind: type[Tool]) -> None:
        with self.guarded():
            self._end_curve()
        if issubclass(kind, CopyingTool):
            self.tool = kind(self.selected) if self.selected else SelectTool(self)
        else:
            self.tool = kind(self) if issubclass(kind, PointingTool) else kind()
        self.texts, self.refusal = {}, ""
        self.changed.emit()
        self.point()

    def select(self, curves: Sequence[str], vertices: Sequence[tuple[str, int]] = ()) -> None:
        self.selected, self.vertices = list(dict.fromkeys(curves)), list(vertices)
        self.changed.emit()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """A refusal inside shows beside the typed values, and changes nothing."""
        try:
            yield
        except FemdeskError as refusal:
            text = self.desk.text(refusal.problem)
            self.refusal = text[:1].upper() + text[1:]
            self.cued.emit()

    def delete(self) -> None:
        """The selected points, if they can go alone, or else the selected curves."""
        curves, points = self.draft.curves, self.vertices
        left = {
            key: editing.without_vertices(curves[key], {n for own, n in points if own == key}) if points else None
            for key in self.selected
        }
        with self.guarded():
            self.draft.commit([c for c in left.values() if c], [key for key, curve in left.items() if not curve])

    def paste(self, into: str = "") -> None:
        """The clipboard's rows become the vertices of a curve, or a new polyline."""
        with self.guarded():
            draft, self.refusal = self.draft, ""
            rows = editing.pasted_rows(QApplication.clipboard().text(), draft.writer)
            curve = checked(editing.from_rows(rows, draft.curves.get(into), draft.writer))
            draft.commit([curve])
            self.select([curve.id])
            self.viewport.fit()

    def escape(self) -> None:
        """One step back: the typed values, the curve being drawn, the tool, the selection, the sketcher."""
        tool = self.tool
        if isinstance(tool, DrawingTool) and any(self.texts.values()):
            self.texts, self.refusal = {}, ""
            self.changed.emit()
            self.point()
        elif isinstance(tool, DrawingTool) and tool.stops:
            self.use(type(tool))
        elif not isinstance(tool, SelectTool) or tool.start is not None:
            self.use(SelectTool)
        elif self.selected:
            self.select([])
        else:
            self.done()

    @property
    def is_drawing(self) -> bool:
        return bool(self.item and isinstance(self.tool, DrawingTool) and self.tool.stops)

    def take_back_point(self) -> None:
        if isinstance(self.tool, DrawingTool) and self.tool.stops:
            self.tool.stops.pop()
            self.texts = {}
            self.changed.emit()
            self.point()

    # The pointer

    @property
    def pixel(self) -> float:
        return self.viewport.stage.pixel

    @property
    def snapping(self) -> bool:
        return self.snaps and not self._free

    def _in_sketch(self, pixel: np.ndarray) -> np.ndarray:
        return self.draft.profile.flattened(self.viewport.stage.ray(pixel)[0])

    def snapped(self, at: np.ndarray, snapper: Snapper | None = None) -> Spot:
        if not self.snapping:
            per_unit = self.desk.document.system.from_si(1.0, "length")
            grain = 10 ** np.floor(np.log10(self.pixel * per_unit)) / per_unit
            return self.draft.writer.spot_at(np.round(at / grain) * grain)
        if snapper is None:
            snapper = self._snapper = self._snapper or Snapper(self.draft, self.draft.around)
        if isinstance(self.tool, DrawingTool):
            return snapper.snap(at, self.pixel, self.tool.trail, self.tool.directed)
        return snapper.snap(at, self.pixel)

    def typed(self) -> Typed:
        texts = {name: text.strip() for name, text in self.texts.items() if text.strip()}
        if "," in texts.get(tools.X, "") and "(" not in texts[tools.X] and tools.Y not in texts:
            raise ModelError("Press Tab between X and Y")
        typed = self.draft.writer.typed
        return {name: typed(text, tools.quantity_of(name)) for name, text in texts.items()}

    def _aim(self, tool: DrawingTool) -> Stop:
        if self._pointer is not None:
            spot = self.snapped(self._in_sketch(self._pointer))
        else:  # by keyboard alone, what is not typed runs along X from the last point
            spot = self.draft.writer.spot_at(tool.trail[-1].at + np.array([1e-9, 0]) if tool.stops else np.zeros(2))
        typed = self.typed()
        return Stop(tool.aim(spot, typed, self.draft.writer), typed)

    def point(self, pixel: np.ndarray | None = None, free: bool = False) -> None:
        """The pointer has moved, or what it points at has changed. With `free`, it does not snap."""
        if not self.item:
            return
        if pixel is not None:
            self._pointer, self._free = pixel, free
        self.cues, tool, draft = Cues(), self.tool, self.draft
        with suppress(FemdeskError):  # half-typed values and half-made curves are no mistakes yet
            if isinstance(tool, DrawingTool):
                self._cue_drawing(tool)
            elif isinstance(tool, PointingTool):
                self.cues.readings = {tools.RADIUS: tool.usual} if isinstance(tool, FilletTool) else {}
                if self._pointer is not None and draft.curves:
                    tool.hover(self._in_sketch(self._pointer))
        self.cued.emit()

    def _cue_drawing(self, tool: DrawingTool) -> None:
        cues, draft = self.cues, self.draft
        cues.readings = tool.readings(np.zeros(2))
        stops = tool.stops
        with suppress(FemdeskError):
            if self._pointer is not None or self.texts:
                stop = self._aim(tool)
                cues.aim, cues.readings = stop.spot, tool.readings(stop.spot.at)
                stops = stops if stops and same_place(stop.spot, stops[-1].spot) else [*stops, stop]
        if curves := tool.curves(stops, draft):
            cues.band = [stroke for curve in curves for stroke in strokes_of(draft.worked_out(curve)).values()]
            if draft.is_light and len(curves) < 50 and cues.aim and tool.completes(cues.aim):
                cues.profile = draft.preview(curves)

    def press(self, pixel: np.ndarray, control: bool) -> None:
        self._pointer, self._free, self.refusal = pixel, control, ""
        self.viewport.fitted = False  # or the view would jump as the sketch grows
        with self.guarded():
            if isinstance(self.tool, PointingTool):
                self.tool.press(self._in_sketch(pixel), control)
            else:
                self._place()
        self.point()

    def drag(self, pixel: np.ndarray, control: bool) -> None:
        if not isinstance(self.tool, PointingTool):
            self.point(pixel, control)
            return
        self._pointer, self._free, self.cues = pixel, control, Cues(readings=self.cues.readings)
        with suppress(FemdeskError):
            self.tool.drag(self._in_sketch(pixel))
        self.cued.emit()

    def release(self, pixel: np.ndarray, control: bool, dragged: bool) -> None:
        if isinstance(self.tool, PointingTool):
            with self.guarded():
                self.tool.release()
            self.point()
        elif dragged and self.is_drawing:  # a curve may be dragged out as well as clicked out
            self.press(pixel, control)

    def double_click(self, pixel: np.ndarray) -> None:
        if isinstance(self.tool, PointingTool):
            with self.guarded():
                self.tool.double_click(self._in_sketch(pixel))
        elif self.is_drawing:
            self.press(pixel, self._free)

    def right_click(self) -> None:
        """Ends the curve, or else puts the tool down."""
        self.use(type(self.tool) if self.is_drawing else SelectTool)

    def enter(self) -> None:
        """Place the typed point; with nothing typed, end the curve."""
        self.refusal = ""
        with self.guarded():
            if not isinstance(self.tool, DrawingTool):
                self.typed()
            elif any(text.strip() for text in self.texts.values()):
                self._keep_in_view(self._place())
            else:
                self._end_curve()
        self.changed.emit()
        self.point()

    def _keep_in_view(self, spot: Spot) -> None:
        stage = self.viewport.stage
        shown = stage.to_screen(self.draft.profile.placed(spot.at))
        self._frame()
        if (shown < 20).any() or (shown > stage.size - 20).any():
            self.viewport.fit()

    def _place(self) -> Spot:
        tool = self.tool
        assert isinstance(tool, DrawingTool)
        stop = self._aim(tool)
        if tool.stops and same_place(stop.spot, tool.stops[-1].spot):
            if tool.needs == np.inf:  # a second click on the last point ends it
                self._end_curve()
        elif tool.completes(stop.spot):
            self._keep(tool, [*tool.stops, stop])
        else:
            tool.stops.append(stop)
        self.texts = {}
        self.changed.emit()
        return stop.spot

    def _end_curve(self) -> None:
        if isinstance(self.tool, DrawingTool) and (stops := self.tool.stops):
            self.tool.stops, self.texts = [], {}
            self._keep(self.tool, stops)

    def _keep(self, tool: DrawingTool, stops: list[Stop]) -> None:
        if self.item and (curves := tool.result(stops, self.draft)):
            for curve in curves:
                strokes_of(self.draft.worked_out(curve))  # raises if it has no size
            tool.stops, self.texts = [], {}
            self.tool = SelectTool(self) if isinstance(tool, CopyingTool) else tool
            self.draft.commit(curves)
            self.select([curve.id for curve in curves])
