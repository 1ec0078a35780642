"""The drawing tools. Each takes points one by one, from the pointer and from typed values, until it has a curve."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from femdesk.gui.sketcher.draft import Draft
from femdesk.gui.sketcher.editing import Drawn, continued
from femdesk.gui.sketcher.formulas import Spot, Writer
from femdesk.language import mark
from femdesk.model.expressions import Expr
from femdesk.problems import ModelError
from femdesk.sketch.curves import Curve
from femdesk.sketch.strokes import cross, length_of

Typed = Mapping[str, Expr]
X, Y, LENGTH, ANGLE, RADIUS = mark("X"), mark("Y"), mark("Length"), mark("Angle"), mark("Radius")
WIDTH, HEIGHT, DIAMETER, COUNT = mark("Width"), mark("Height"), mark("Diameter"), mark("Count")


def quantity_of(name: str) -> str:
    """Of a value that can be typed."""
    return {ANGLE: "angle", COUNT: "number"}.get(name, "length")


@dataclass(frozen=True)
class Stop:
    """A point that was given, with what was typed for it."""

    spot: Spot
    typed: Typed


class Tool:
    """The first line of a tool's docstring is its tooltip."""

    title: ClassVar[str]
    icon: ClassVar[str]
    prompts: ClassVar[tuple[str, ...]]  # for each point in turn; the last serves all further ones

    @property
    def prompt(self) -> str:
        return self.prompts[0]


class DrawingTool(Tool):
    needs: ClassVar[float]  # how many points make its curve
    directed: ClassVar[bool] = True  # whether directions from the last point catch the pointer

    def __init__(self) -> None:
        self.stops: list[Stop] = []

    @property
    def trail(self) -> list[Spot]:
        return [stop.spot for stop in self.stops]

    @property
    def prompt(self) -> str:
        return self.prompts[min(len(self.stops), len(self.prompts) - 1)]

    def readings(self, at: np.ndarray) -> dict[str, float]:
        """What can be typed for the next point, and what that is for the pointer."""
        place = {X: float(at[0]), Y: float(at[1])}
        return self._measured(at) | place if self.stops else place

    def _measured(self, at: np.ndarray) -> dict[str, float]:
        x, y = at - self.stops[-1].spot.at
        return {LENGTH: math.hypot(x, y), ANGLE: math.atan2(y, x)}

    def aim(self, spot: Spot, typed: Typed, writer: Writer) -> Spot:
        """The next point: what is typed counts, and the pointer gives the rest."""
        if not typed:
            return spot
        if set(typed) <= {X, Y}:
            return writer.spot(typed.get(X, spot.x), typed.get(Y, spot.y))
        if X in typed or Y in typed:
            raise ModelError("Type either the coordinates or the dimensions, not both")
        return self._dimensioned(spot, typed, writer)

    def _dimensioned(self, spot: Spot, typed: Typed, writer: Writer) -> Spot:
        length, angle = DrawingTool._measured(self, spot.at).values()
        given = typed.get(LENGTH) or typed.get(RADIUS) or writer.number(length)
        return writer.step(self.stops[-1].spot, given, typed.get(ANGLE) or writer.number(angle, "angle"))

    def curve(self, stops: list[Stop], writer: Writer) -> Drawn | None:
        """What the points so far make, if anything."""
        raise NotImplementedError

    def completes(self, spot: Spot) -> bool:
        return len(self.stops) + 1 >= self.needs

    def curves(self, stops: list[Stop], draft: Draft) -> list[Drawn]:
        return [curve] if (curve := self.curve(stops, draft.writer)) else []

    def result(self, stops: list[Stop], draft: Draft) -> list[Drawn]:
        """What to keep, when the last point is given or the user breaks off."""
        return self.curves(stops, draft) if len(stops) >= self.needs or self.needs == math.inf else []


def same_place(a: Spot, b: Spot) -> bool:
    return bool(length_of(a.at - b.at) <= 1e-9 * max(np.abs(a.at).max(), 1e-6))


def _distance(a: Spot, b: Spot, writer: Writer) -> Expr:
    """As a formula where the two lie level or plumb."""
    x, y = b.at - a.at
    if x and y:
        return writer.number(math.hypot(x, y))
    low, high = (a, b) if x + y > 0 else (b, a)
    return writer.plus(high.x, low.x, -1) if x else writer.plus(high.y, low.y, -1)


class SplineTool(DrawingTool):
    """Draw a smooth curve through points."""

    title, icon, needs = mark("Spline"), "vector-curve", math.inf
    prompts = (mark("Click the first point"), mark("Click the next point, or the first to close. Enter ends."))
    kind = "spline"

    def completes(self, spot: Spot) -> bool:
        return len(self.stops) > 2 and same_place(spot, self.stops[0].spot)

    def curve(self, stops: list[Stop], writer: Writer) -> Drawn | None:
        closed = len(stops) > 3 and same_place(stops[0].spot, stops[-1].spot)
        vertices = tuple(stop.spot.vertex() for stop in (stops[:-1] if closed else stops))
        return Curve(self.kind, vertices, closed=closed) if len(stops) > 1 else None


class PolylineTool(SplineTool):
    """Draw straight lines from point to point. A line across a region divides it."""

    title, icon, kind = mark("Polyline"), "vector-polyline", "polyline"

    def result(self, stops: list[Stop], draft: Draft) -> list[Drawn]:
        """Drawn from or to the loose end of another polyline, it becomes part of that, so that they have a corner."""
        new = self.curve(stops, draft.writer)
        if new is None or new.closed:
            return [new] if new else []
        network = draft.profile.network
        tips = network.nodes[np.flatnonzero(np.bincount([n for piece in network.pieces for n in piece.nodes]) == 1)]
        for old in (curve for key, curve in draft.curves.items() if key in draft.numbers):
            if old.kind != "polyline" or old.closed:
                continue
            ends = [draft.writer.spot(old.vertices[n].x, old.vertices[n].y) for n in (0, -1)]
            for at_end, way in ((True, 1), (True, -1), (False, 1), (False, -1)):
                (first, *_, last), onward = stops[::way], list(new.vertices[::way][1:])
                is_tip = any(same_place(first.spot, draft.writer.spot_at(tip)) for tip in tips)
                if is_tip and same_place(first.spot, ends[at_end]):
                    closes = same_place(last.spot, ends[not at_end])
                    return [continued(old, at_end, onward[:-1] if closes else onward, closes)]
        return [new]


class RectangleTool(DrawingTool):
    """Draw a rectangle from corner to corner."""

    title, icon, needs, directed = mark("Rectangle"), "rectangle-outline", 2, False
    prompts = (mark("Click a corner"), mark("Click the opposite corner"))

    def _measured(self, at: np.ndarray) -> dict[str, float]:
        return dict(zip((WIDTH, HEIGHT), np.abs(at - self.stops[0].spot.at).tolist(), strict=True))

    def _dimensioned(self, spot: Spot, typed: Typed, writer: Writer) -> Spot:
        start = self.stops[0].spot
        sides = np.where(spot.at >= start.at, 1, -1)
        x = writer.plus(start.x, typed[WIDTH], sides[0]) if WIDTH in typed else spot.x
        return writer.spot(x, writer.plus(start.y, typed[HEIGHT], sides[1]) if HEIGHT in typed else spot.y)

    def curve(self, stops: list[Stop], writer: Writer) -> Drawn | None:
        if len(stops) < 2:
            return None
        corner, sizes = [], []
        for axis, (key, name) in enumerate((("x", WIDTH), ("y", HEIGHT))):
            rising = stops[1].spot.at[axis] >= stops[0].spot.at[axis]
            low, high = (getattr(stop.spot, key) for stop in stops[:: 1 if rising else -1])
            typed = stops[1].typed.get(name)
            corner.append(low)
            sizes.append(typed if typed and writer.value(typed) > 0 else writer.plus(high, low, -1))
        return Curve("rectangle", (writer.spot(*corner).vertex(),), (*sizes, *[writer.number(0)] * 4))


class CircleTool(DrawingTool):
    """Draw a circle from its centre. Inside a region, it is a hole."""

    title, icon, needs = mark("Circle"), "circle-outline", 2
    prompts = (mark("Click the centre"), mark("Click a point of the circle"))

    def _measured(self, at: np.ndarray) -> dict[str, float]:
        radius = float(length_of(at - self.stops[0].spot.at))
        return {RADIUS: radius, DIAMETER: 2 * radius}

    def _radius(self, typed: Typed, writer: Writer) -> Expr:
        if RADIUS in typed and DIAMETER in typed:
            raise ModelError("Type either the radius or the diameter, not both")
        return writer.formula("{} / 2", typed[DIAMETER]) if DIAMETER in typed else typed[RADIUS]

    def _dimensioned(self, spot: Spot, typed: Typed, writer: Writer) -> Spot:
        return super()._dimensioned(spot, {RADIUS: self._radius(typed, writer)}, writer)

    def curve(self, stops: list[Stop], writer: Writer) -> Drawn | None:
        if len(stops) < 2:
            return None
        sized = stops[1].typed.keys() & {RADIUS, DIAMETER}
        radius = self._radius(stops[1].typed, writer) if sized else _distance(stops[0].spot, stops[1].spot, writer)
        return Curve("circle", (stops[0].spot.vertex(),), (radius,))


class ArcTool(DrawingTool):
    """Draw an arc between two points, through a third or with a radius."""

    title, icon, needs = mark("Arc"), "vector-radius", 3
    prompts = (mark("Click one end"), mark("Click the other end"), mark("Click a point of the arc"))

    def _measured(self, at: np.ndarray) -> dict[str, float]:
        if len(self.stops) < 2:
            return super()._measured(at)
        start, end = (spot.at for spot in self.trail)
        sine = abs(cross(at - start, end - at)) / max(length_of(at - start) * length_of(end - at), 1e-300)
        return {RADIUS: float(length_of(end - start) / 2 / max(sine, 1e-6))}

    def _dimensioned(self, spot: Spot, typed: Typed, writer: Writer) -> Spot:
        if len(self.stops) < 2:
            return super()._dimensioned(spot, typed, writer)
        (start, end), radius = self.trail, typed[RADIUS]
        chord = end.at - start.at
        half = float(length_of(chord)) / 2
        if writer.value(radius) < half * (1 - 1e-9):
            raise ModelError("The radius must be at least {least}", least=writer.show(half))
        # The pointer chooses the side, and the long way round if it is far out.
        out = float(cross(chord, spot.at - start.at)) / (2 * half)
        normal = np.array([-chord[1], chord[0]]) / (2 * half) * math.copysign(1, out)
        sign = "+" if abs(out) > writer.value(radius) else "-"
        rise = writer.formula(f"{{0}} {sign} sqrt(abs({{0}}^2 - {{1}}^2))", radius, writer.number(half))  # verbatim
        middle = writer.spot_at((start.at + end.at) / 2)
        return writer.step(middle, rise, writer.number(math.atan2(normal[1], normal[0]), "angle"))

    def curve(self, stops: list[Stop], writer: Writer) -> Drawn | None:
        return Curve("arc", tuple(stops[n].spot.vertex() for n in (0, 2, 1))) if len(stops) > 2 else None


class CentreArcTool(DrawingTool):
    """Draw an arc about a centre."""

    title, icon, needs = mark("Centre arc"), "angle-acute", 3
    prompts = (mark("Click the centre"), mark("Click one end"), mark("Click the other end, or type the angle turned"))

    @property
    def trail(self) -> list[Spot]:
        return super().trail[::-1]  # directions count from the centre

    def _measured(self, at: np.ndarray) -> dict[str, float]:
        if len(self.stops) < 2:
            return dict(zip((RADIUS, ANGLE), super()._measured(at).values(), strict=True))
        first, second = self.stops[1].spot.at - self.stops[0].spot.at, at - self.stops[0].spot.at
        return {ANGLE: math.atan2(cross(first, second), first @ second)}

    def aim(self, spot: Spot, typed: Typed, writer: Writer) -> Spot:
        if len(self.stops) < 2:
            return super().aim(spot, typed, writer)
        if ANGLE not in typed or len(typed) > 1:
            spot = super().aim(spot, typed, writer)
        centre, start = (stop.spot for stop in self.stops)
        radius = self.stops[1].typed.get(RADIUS) or _distance(centre, start, writer)
        if not typed.get(ANGLE) and math.isclose(length_of(spot.at - centre.at), writer.value(radius), rel_tol=1e-9):
            return spot
        x, y = start.at - centre.at
        turn = typed.get(ANGLE) or writer.number(self._measured(spot.at)[ANGLE], "angle")
        heading = writer.formula("{} + {}", writer.number(math.atan2(y, x), "angle"), turn, quantity="angle")
        return writer.step(centre, radius, heading)

    def curve(self, stops: list[Stop], writer: Writer) -> Drawn | None:
        if len(stops) < 3:
            return None
        centre, start, end = (stop.spot for stop in stops)
        typed = stops[2].typed.get(ANGLE)
        onward = writer.value(typed) > 0 if typed else cross(start.at - centre.at, end.at - centre.at) >= 0
        return Curve("centre_arc", tuple(spot.vertex() for spot in (start, centre, end)[:: 1 if onward else -1]))


class EllipseTool(DrawingTool):
    """Draw an ellipse from its centre. For a part of one, set its angles in the panel."""

    title, icon, needs = mark("Ellipse"), "ellipse-outline", 3
    prompts = (mark("Click the centre"), mark("Click the end of one axis"), mark("Click to set the other radius"))

    def _measured(self, at: np.ndarray) -> dict[str, float]:
        if len(self.stops) < 2:
            return dict(zip((RADIUS, ANGLE), super()._measured(at).values(), strict=True))
        centre, tip = (spot.at for spot in self.trail)
        return {RADIUS: abs(float(cross(tip - centre, at - centre) / length_of(tip - centre)))}

    def _dimensioned(self, spot: Spot, typed: Typed, writer: Writer) -> Spot:
        if len(self.stops) < 2:
            return super()._dimensioned(spot, typed, writer)
        x, y = self.stops[1].spot.at - self.stops[0].spot.at
        return writer.step(self.stops[0].spot, typed[RADIUS], writer.number(math.atan2(x, -y), "angle"))

    def curve(self, stops: list[Stop], writer: Writer) -> Drawn | None:
        if len(stops) < 2:
            return None
        centre, tip = stops[0].spot, stops[1].spot
        first = stops[1].typed.get(RADIUS) or _distance(centre, tip, writer)
        x, y = tip.at - centre.at
        across = abs(cross(tip.at - centre.at, stops[-1].spot.at - centre.at)) / math.hypot(x, y)
        second = (stops[2].typed.get(RADIUS) or writer.number(float(across))) if len(stops) > 2 else first
        tilt = stops[1].typed.get(ANGLE) or writer.number(math.atan2(y, x), "angle")
        whole = (writer.number(angle, "angle") for angle in (0, math.tau))
        return Curve("ellipse", (centre.vertex(),), (first, second, tilt, *whole))
