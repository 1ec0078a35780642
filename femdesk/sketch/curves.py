"""What a sketch is drawn with. A curve holds formulas in a model, and numbers in SI once they are worked out."""

import math
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from femdesk.language import mark
from femdesk.problems import Amount, GeometryError, error, phrase
from femdesk.sketch.strokes import Conic, Spline, Stroke, bulged, cross, length_of


def new_id() -> str:
    return secrets.token_hex(4)


@dataclass(frozen=True)
class Kind:
    title: str
    points: tuple[str, ...] = ()  # what its vertices are; none if it takes any number from two up
    sizes: tuple[tuple[str, str], ...] = ()  # label and quantity


_RECTANGLE = (mark("Width"), mark("Height"), mark("Fillet 1"), mark("Fillet 2"), mark("Fillet 3"), mark("Fillet 4"))
_RADII = ((mark("First radius"), "length"), (mark("Second radius"), "length"))
_ANGLES = ((mark("Tilt"), "angle"), (mark("From angle"), "angle"), (mark("To angle"), "angle"))
KINDS = {
    "polyline": Kind(mark("Polyline")),
    "rectangle": Kind(mark("Rectangle"), (mark("Corner"),), tuple((label, "length") for label in _RECTANGLE)),
    "circle": Kind(mark("Circle"), (mark("Centre"),), ((mark("Radius"), "length"),)),
    "arc": Kind(mark("Arc"), (mark("Start"), mark("Through"), mark("End"))),
    "centre_arc": Kind(mark("Arc"), (mark("Start"), mark("Centre"), mark("End"))),
    "ellipse": Kind(mark("Ellipse"), (mark("Centre"),), _RADII + _ANGLES),
    "spline": Kind(mark("Spline")),
}


@dataclass(frozen=True)
class Vertex[T]:
    x: T
    y: T
    fillet: T | None = None
    bulge: T | None = None  # of the segment that starts here
    id: str = field(default_factory=new_id)


@dataclass(frozen=True)
class Curve[T]:
    """Its id, and those of its vertices, name the edges that come of it. With `knots`, a spline's vertices are its
    control points."""

    kind: str
    vertices: tuple[Vertex[T], ...]
    sizes: tuple[T, ...] = ()
    closed: bool = False
    knots: tuple[float, ...] = ()
    weights: tuple[float, ...] = ()
    id: str = field(default_factory=new_id)

    def mapped[U](self, change: Callable[[T, str], U]) -> Curve[U]:
        """With `change(value, quantity)` for each of its numbers."""
        vertices = tuple(
            Vertex(
                change(vertex.x, "length"),
                change(vertex.y, "length"),
                None if vertex.fillet is None else change(vertex.fillet, "length"),
                None if vertex.bulge is None else change(vertex.bulge, "number"),
                vertex.id,
            )
            for vertex in self.vertices
        )
        sizes = tuple(change(size, kind) for size, (_, kind) in zip(self.sizes, KINDS[self.kind].sizes, strict=True))
        return Curve(self.kind, vertices, sizes, self.closed, self.knots, self.weights, self.id)


def points_of(curve: Curve[float]) -> np.ndarray:
    """(vertex, 2)"""
    return np.array([(vertex.x, vertex.y) for vertex in curve.vertices], float)


def as_polyline(curve: Curve[float]) -> Curve[float]:
    """A rectangle by its four corners. Any other curve stays as it is."""
    if curve.kind != "rectangle":
        return curve
    (corner,), (width, height, *fillets) = curve.vertices, curve.sizes
    steps = ((0, 0), (width, 0), (width, height), (0, height))
    corners = (Vertex(corner.x + x, corner.y + y, fillets[n], id=str(n)) for n, (x, y) in enumerate(steps))
    return replace(curve, kind="polyline", vertices=tuple(corners), sizes=(), closed=True)


def strokes_of(curve: Curve[float]) -> dict[str, Stroke]:
    """Its smooth parts, by keys that outlast any change of dimensions. A refusal's spots are in the sketch's plane."""
    points = points_of(curve)
    if curve.kind == "rectangle" and not all(curve.sizes[:2]):
        raise _refusal("a rectangle has no width or no height", points[0])
    if curve.kind in ("polyline", "rectangle"):
        return {f"{curve.id}.{key}": stroke for key, stroke in _segments(as_polyline(curve))}
    if curve.kind in ("circle", "ellipse") and min(curve.sizes[:2]) <= 0:
        raise _refusal("a radius is zero or negative", points[0])
    if curve.kind == "circle":
        return {curve.id: Conic(points[0], (curve.sizes[0],) * 2)}
    if curve.kind == "ellipse":
        a, b, tilt, *limits = curve.sizes
        start, end = (math.atan2(a * math.sin(angle), b * math.cos(angle)) for angle in limits)
        sweep = (end - start) % math.tau
        return {curve.id: Conic(points[0], (a, b), tilt, start, sweep if sweep > 1e-9 else math.tau)}
    if curve.knots:
        weights = np.array(curve.weights or [1.0] * len(points))
        return {curve.id: Spline.of(points, weights, np.array(curve.knots))}
    _require_apart(points, curve.closed or curve.kind != "spline")
    if curve.kind == "spline":
        return {curve.id: Spline.through(points, curve.closed)}
    return {curve.id: _arc_through(*points) if curve.kind == "arc" else _arc_about(*points)}


def _refusal(template: str, spot: np.ndarray, **values: object) -> GeometryError:
    return GeometryError(replace(error(template, **values), spots=(tuple(spot.tolist()),)))


def _require_apart(points: np.ndarray, closed: bool) -> None:
    gaps = length_of(np.roll(points, -1, axis=0) - points)[: None if closed else -1]
    if gaps.min() <= 1e-9 * gaps.max():
        raise _refusal("a curve has the same point twice in a row", points[gaps.argmin()])


def _arc_through(start: np.ndarray, through: np.ndarray, end: np.ndarray) -> Stroke:
    first, second = through - start, end - through
    turn = math.atan2(cross(first, second), first @ second)
    if abs(math.sin(turn)) < 1e-6:
        raise _refusal("the three points of an arc lie in a straight line", through)
    return bulged(start, end, math.tan(turn / 2))


def _arc_about(start: np.ndarray, centre: np.ndarray, end: np.ndarray) -> Stroke:
    first, second = start - centre, end - centre
    radii = math.hypot(*first), math.hypot(*second)
    if not math.isclose(*radii, rel_tol=1e-4):
        a, b = (Amount(radius, "length") for radius in radii)
        raise _refusal("the ends of an arc lie {a} and {b} from its centre; make these equal", end, a=a, b=b)
    return bulged(start, end, math.tan(math.atan2(cross(first, second), first @ second) % math.tau / 4))


def _segments(curve: Curve[float]) -> Iterator[tuple[str, Stroke]]:
    points, vertices, count = points_of(curve), curve.vertices, len(curve.vertices)
    _require_apart(points, curve.closed)
    chords = np.roll(points, -1, axis=0) - points
    lengths = length_of(chords)
    along = chords / np.maximum(lengths, 1e-300)[:, None]
    setbacks, turns = np.zeros(count), np.zeros(count)
    for n, vertex in enumerate(vertices):
        if not vertex.fillet:
            continue
        turns[n] = math.atan2(cross(along[n - 1], along[n]), along[n - 1] @ along[n])
        if vertex.fillet < 0:
            raise _refusal("a fillet's radius is negative", points[n])
        if vertex.bulge or vertices[n - 1].bulge or not (curve.closed or 0 < n < count - 1):
            raise _refusal("a fillet needs a corner between two straight lines", points[n])
        setbacks[n] = vertex.fillet * math.tan(abs(turns[n]) / 2) if abs(turns[n]) > 1e-6 else 0
    for n in range(count if curve.closed else count - 1):
        after = (n + 1) % count
        start, end = points[n] + setbacks[n] * along[n], points[after] - setbacks[after] * along[n]
        left = 1 - (setbacks[n] + setbacks[after]) / lengths[n]
        if left < -1e-7:
            worst = n if setbacks[n] >= setbacks[after] else after
            fillet = phrase("a fillet of {radius}", radius=Amount(vertices[worst].fillet or 0.0, "length"))
            raise _refusal("{fillet} does not fit in its corner; make it smaller", points[worst], fillet=fillet)
        if setbacks[n]:
            yield vertices[n].id, bulged(points[n] - setbacks[n] * along[n - 1], start, math.tan(turns[n] / 4))
        if left > 1e-7:  # else the fillets meet, as at the round end of a slot
            yield f"{vertices[n].id}-{vertices[after].id}", bulged(start, end, vertices[n].bulge or 0.0)
