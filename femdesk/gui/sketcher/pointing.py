"""The tools that work on what is already drawn: select and drag, round a corner, and swap hole and region."""

from typing import TYPE_CHECKING

import numpy as np

from femdesk.gui.sketcher import editing
from femdesk.gui.sketcher.editing import Drawn, Handle
from femdesk.gui.sketcher.snapping import REACH, Snapper, grid_step
from femdesk.gui.sketcher.tools import RADIUS, Tool
from femdesk.language import mark
from femdesk.problems import ModelError
from femdesk.sketch.curves import strokes_of
from femdesk.sketch.network import Piece
from femdesk.sketch.strokes import length_of

if TYPE_CHECKING:
    from femdesk.gui.sketcher.sketcher import Sketcher


class PointingTool(Tool):
    """Its gestures come in the sketch's coordinates. It shows what they would do through the sketcher's `cues`."""

    def __init__(self, sketcher: Sketcher) -> None:
        self.sketcher = sketcher

    @property
    def reach(self) -> float:
        return REACH * self.sketcher.pixel

    def hover(self, at: np.ndarray) -> None:
        raise NotImplementedError

    def press(self, at: np.ndarray, adding: bool) -> None:
        raise NotImplementedError

    def drag(self, at: np.ndarray) -> None:
        self.hover(at)

    def release(self) -> None:
        """Only a tool that drags has anything left to do."""

    def double_click(self, at: np.ndarray) -> None:
        self.press(at, False)


class SelectTool(PointingTool):
    """Select curves, and drag them or their points."""

    title, icon = mark("Select"), "cursor-default-outline"
    prompts = (mark("Drag a point or a curve. Double-click a line to add a point. Del deletes."),)

    def __init__(self, sketcher: Sketcher) -> None:
        super().__init__(sketcher)
        self.start: np.ndarray | None = None
        self.held: list[Handle] = []
        self.snapper: Snapper | None = None
        self.moved: list[Drawn] = []
        self.boxing = False

    def hover(self, at: np.ndarray) -> None:
        draft, cues = self.sketcher.draft, self.sketcher.cues
        if handles := draft.handles_near(at, self.reach):
            cues.handle = handles[0].spot.at
        elif piece := draft.piece_near(at, self.reach):
            cues.curve = piece.curve

    def press(self, at: np.ndarray, adding: bool) -> None:
        sketcher = self.sketcher
        self.start, self.moved, self.held = at, [], sketcher.draft.handles_near(at, self.reach)
        piece = sketcher.draft.piece_near(at, self.reach)
        under = list(dict.fromkeys(handle.curve for handle in self.held)) or ([piece.curve] if piece else [])
        self.boxing = not under
        if adding:
            sketcher.select(sorted({*sketcher.selected} ^ {*under}))
        elif self.held or not under or under[0] not in sketcher.selected:
            sketcher.select(under, [(handle.curve, handle.index) for handle in self.held])
        else:
            sketcher.select(sketcher.selected)
        self.snapper = None

    def drag(self, at: np.ndarray) -> None:
        sketcher, draft, cues = self.sketcher, self.sketcher.draft, self.sketcher.cues
        if self.start is None:
            return
        if self.boxing:
            cues.box = np.array([np.minimum(self.start, at), np.maximum(self.start, at)])
            return
        moving = [key for key in dict.fromkeys(h.curve for h in self.held) or sketcher.selected if key in draft.numbers]
        self.snapper = self.snapper or Snapper(draft, draft.around, moving)
        curves = {key: draft.curves[key] for key in moving}
        if self.held:
            cues.aim = to = sketcher.snapped(at, self.snapper)
            for handle in self.held:
                key = handle.curve
                curves[key] = editing.dragged(curves[key], draft.numbers[key], handle, to, draft.writer)
        elif moving:
            step = self._step(moving, at - self.start)
            curves = {key: editing.shifted(curve, step, draft.writer) for key, curve in curves.items()}
        self.moved = list(curves.values())
        if draft.is_light:
            cues.profile = draft.preview(self.moved)
        else:
            cues.band = [stroke for curve in self.moved for stroke in strokes_of(draft.worked_out(curve)).values()]

    def _step(self, moving: list[str], step: np.ndarray) -> np.ndarray:
        """Whole grid steps, unless the nearest point of the moving curves comes to something to snap to."""
        sketcher, draft = self.sketcher, self.sketcher.draft
        assert self.start is not None
        own = np.array([handle.spot.at for handle in draft.handles if handle.curve in moving])
        lead = own[length_of(own - self.start).argmin()]
        if (to := sketcher.snapped(lead + step, self.snapper)).note or not sketcher.snapping:
            sketcher.cues.aim = to
            return to.at - lead
        grid = grid_step(sketcher.pixel, draft.writer)
        return np.round(step / grid) * grid

    def release(self) -> None:
        sketcher, moved, box = self.sketcher, self.moved, self.sketcher.cues.box
        self.start, self.moved = None, []
        if moved:
            sketcher.draft.commit([editing.closed_if_met(curve, sketcher.draft.writer) for curve in moved])
        elif box is not None:
            pieces = sketcher.draft.profile.pieces
            cut = {p.curve for p in pieces if (p.stroke.points < box[0]).any() or (p.stroke.points > box[1]).any()}
            sketcher.select([*sketcher.selected, *(piece.curve for piece in pieces if piece.curve not in cut)])

    def double_click(self, at: np.ndarray) -> None:
        sketcher, draft = self.sketcher, self.sketcher.draft
        piece = draft.piece_near(at, self.reach)
        if not piece or draft.handles_near(at, self.reach) or not editing.has_free_vertices(draft.curves[piece.curve]):
            return
        spot = sketcher.snapped(at)
        if place := self._place(piece, spot.at):
            draft.commit([editing.inserted(draft.curves[piece.curve], place[0], spot, place[1])])
            sketcher.select([piece.curve], [(piece.curve, place[0] + 1)])

    def _place(self, piece: Piece, at: np.ndarray) -> tuple[int, float] | None:
        """The vertex that a new one would follow, and how far along the segment it would be. None on a fillet."""
        numbers = self.sketcher.draft.numbers[piece.curve]
        stroke = strokes_of(numbers)[piece.source]
        share = float(stroke.nearest(at[None])[0])
        if numbers.kind == "spline":
            passed = stroke.nearest(np.array([(vertex.x, vertex.y) for vertex in numbers.vertices[1:]]))
            return int((passed < share).sum()), share
        first, _, second = piece.source.partition(".")[2].partition("-")
        return ([vertex.id for vertex in numbers.vertices].index(first), share) if second else None


class FilletTool(PointingTool):
    """Round a corner of a polyline or a rectangle."""

    title, icon = mark("Fillet"), "rounded-corner"
    prompts = (mark("Type a radius, then click corners. A second click makes one sharp again."),)

    @property
    def usual(self) -> float:
        """The radius while none is typed."""
        return 2 * grid_step(self.sketcher.pixel, self.sketcher.draft.writer)

    def _changed(self, at: np.ndarray) -> Drawn | None:
        sketcher, draft = self.sketcher, self.sketcher.draft
        corners = [handle for handle in draft.handles if handle.is_corner]
        corner = min(corners, key=lambda handle: float(length_of(handle.spot.at - at)), default=None)
        if corner is None:
            return None
        curve = draft.curves[corner.curve]
        old = editing.fillet_of(curve, corner.index)
        if length_of(corner.spot.at - at) > 2.5 * self.reach + (draft.writer.value(old) / 2 if old else 0):
            return None
        sketcher.cues.handle = corner.spot.at
        radius = sketcher.typed().get(RADIUS) or draft.writer.number(self.usual)
        again = old is not None and draft.writer.value(old) == draft.writer.value(radius)
        return editing.rounded(curve, corner.index, None if again or not draft.writer.value(radius) else radius)

    def hover(self, at: np.ndarray) -> None:
        if changed := self._changed(at):
            self.sketcher.cues.band = list(strokes_of(self.sketcher.draft.worked_out(changed)).values())

    def press(self, at: np.ndarray, adding: bool) -> None:
        if (changed := self._changed(at)) is None:
            raise ModelError("Click a corner between two straight lines of one polyline or rectangle")
        strokes_of(self.sketcher.draft.worked_out(changed))  # raises if it does not fit
        self.sketcher.draft.commit([changed])


class SwapTool(PointingTool):
    """Turn a region into a hole, or a hole into a region."""

    title, icon = mark("Hole"), "checkbox-intermediate-variant"
    prompts = (mark("Click a region to make it a hole, or a hole to fill it"),)

    def hover(self, at: np.ndarray) -> None:
        self.sketcher.cues.area = self.sketcher.draft.profile.area_at(tuple(at))

    def press(self, at: np.ndarray, adding: bool) -> None:
        if area := self.sketcher.draft.profile.area_at(tuple(at)):
            self.sketcher.draft.swap(area)
