"""The curves that a script draws with, and the fields that hold them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import pairwise
from typing import Any

from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import FieldType, Number, Rewrite, wrong_type
from femdesk.model.source import Atom, Code, call, entries, listed, literal, tupled
from femdesk.model.spelling import Spelling
from femdesk.model.units import QUANTITIES, SYSTEMS
from femdesk.problems import ModelError, phrase
from femdesk.sketch.curves import KINDS, Curve, Vertex

_NUMBERS = {quantity: Number("", quantity) for quantity in ("length", "angle", "number")}
_MAX_DEGREE = 25  # OpenCASCADE's


def polyline(*points: Any, closed: bool = False, fillet: Any = None, bulges: Any = None) -> Curve[Expr]:
    """Straight lines through points (x, y). A point (x, y, radius) has a rounded corner; `fillet` rounds all others.

    `bulges` has a number for each segment, to make it an arc: the tangent of a quarter of its angle.
    """
    rows = [_row(point, "a point (x, y) or (x, y, fillet radius)", 2, 3) for point in points]
    if len(rows) > 2 and rows[0][:2] == rows[-1][:2]:
        rows, closed = rows[:-1], True
    segments = len(rows) if closed else len(rows) - 1
    bends = [None] * len(rows) if bulges is None else [*_row(bulges, "one bulge for each segment", segments), None]
    vertices = (
        Vertex(x, y, own[0] if own else fillet if closed or 0 < n < len(rows) - 1 else None, bends[n] or None, str(n))
        for n, (x, y, *own) in enumerate(rows)
    )
    return checked(Curve("polyline", tuple(vertices), closed=closed))


def rectangle(corner: Any, size: Any, fillet: Any = 0) -> Curve[Expr]:
    """`fillet` is one radius, or four: for `corner` itself and then for the others, along the width first."""
    fillets = _row(fillet, "four radii", 4) if isinstance(fillet, list | tuple) else [fillet] * 4
    return checked(Curve("rectangle", _vertices(corner), (*_row(size, "a size (width, height)", 2), *fillets)))


def circle(centre: Any, radius: Any) -> Curve[Expr]:
    return checked(Curve("circle", _vertices(centre), (radius,)))


def arc(start: Any, end: Any, *, centre: Any = None, through: Any = None) -> Curve[Expr]:
    """An arc of a circle `through` a third point, or anticlockwise about a `centre`."""
    if (centre is None) == (through is None):
        raise ModelError("An arc needs either its centre or a point that it passes through")
    kind, middle = ("arc", through) if centre is None else ("centre_arc", centre)
    return checked(Curve(kind, _vertices(start, middle, end)))


def ellipse(centre: Any, radii: Any, angle: Any = 0, start: Any = 0, end: Any = 360) -> Curve[Expr]:
    """`angle` tilts its first axis. It runs anticlockwise from the direction `start` to `end`, taken from that axis."""
    return checked(Curve("ellipse", _vertices(centre), (*_row(radii, "two radii", 2), angle, start, end)))


def spline(*points: Any, closed: bool = False, knots: Any = (), weights: Any = ()) -> Curve[Expr]:
    """A smooth curve through the points. With `knots`, they are the control points of a B-spline instead."""
    return checked(Curve("spline", _vertices(*points), (), closed, knots, weights))


def _row(raw: Any, wanted: str, *counts: int) -> list[Any]:
    row = list(raw) if isinstance(raw, Iterable) and not isinstance(raw, str | bytes | Mapping | set) else None
    if row is None or len(row) not in counts:
        raise wrong_type(raw, wanted)
    return row


def _vertices(*points: Any) -> tuple[Vertex[Any], ...]:
    rows = (_row(point, "a point (x, y)", 2) for point in points)
    return tuple(Vertex(x, y, id=str(n)) for n, (x, y) in enumerate(rows))


def checked(curve: Curve[Any]) -> Curve[Expr]:
    """The curve with its numbers read as formulas. Raises unless it is well formed."""
    kind, count = KINDS[curve.kind], len(curve.vertices)
    bent = any(vertex.bulge is not None for vertex in curve.vertices)
    least = len(kind.points) or (3 if curve.closed and not bent else 2)
    if count < least or (kind.points and count > least):
        raise ModelError("{kind} needs {least} points, not {count}", kind=phrase(kind.title), least=least, count=count)
    ids = [vertex.id for vertex in curve.vertices]
    if len(set(ids)) < count or not all(re.fullmatch("[0-9a-z]{1,32}", each) for each in (curve.id, *ids)):
        raise ModelError("a curve's ids are not valid")
    try:
        knots, weights = tuple(map(float, curve.knots)), tuple(map(float, curve.weights))
    except TypeError, ValueError:
        raise wrong_type((curve.knots, curve.weights), "two lists of numbers, for knots and weights") from None
    if (knots or weights) and not _is_spline(count, knots, weights):
        raise ModelError("a spline needs rising knots, one for each point and degree plus one, and positive weights")
    formulas = curve.mapped(lambda raw, quantity: _NUMBERS[quantity].read(raw))
    return replace(formulas, closed=bool(curve.closed), knots=knots, weights=weights)


def _is_spline(count: int, knots: Sequence[float], weights: Sequence[float]) -> bool:
    degree = len(knots) - count - 1
    return (
        1 <= degree <= min(count - 1, _MAX_DEGREE)
        and all(map(math.isfinite, (*knots, *weights)))
        and all(a <= b for a, b in pairwise(knots))
        and all(knots[n] < knots[n + degree] for n in range(1, count))
        and knots[degree] < knots[count]
        and len(weights) in (0, count)
        and all(weight > 0 for weight in weights)
    )


def worked_out(curve: Curve[Expr], scope: Scope) -> Curve[float]:
    def number(expr: Expr, quantity: str) -> float:
        if expr.units and expr.is_number and math.isfinite(float(expr.text)):  # a drawing has thousands of these
            return float(expr.text) * _unit(expr.units, quantity)
        return float(_NUMBERS[quantity].resolve(expr, scope))

    return curve.mapped(number)


@cache
def _unit(units: str, quantity: str) -> float:
    return SYSTEMS[units].size(QUANTITIES[quantity][0])


def written(curves: Sequence[Curve[float]], scale: float = 1, unit: str = "") -> list[Curve[Expr]]:
    """Curves of numbers as curves of formulas, with lengths times `scale` and followed by `unit`."""
    noise = 1e-12 * max((abs(part) for curve in curves for v in curve.vertices for part in (v.x, v.y)), default=0)

    def write(number: float, quantity: str) -> Expr:
        if quantity == "length":
            return Expr(f"{number * scale if abs(number) > noise else 0:.12g} {unit}".strip(), quantity)
        return Expr(f"{math.degrees(number) if quantity == 'angle' else number:.12g}", quantity)

    return [curve.mapped(write) for curve in curves]


def _as_data(curve: Curve[Any]) -> dict[str, Any]:
    rest = {key: value for key in ("sizes", "closed", "knots", "weights") if (value := getattr(curve, key))}
    vertices = [{key: value for key, value in vars(vertex).items() if value is not None} for vertex in curve.vertices]
    return {"kind": curve.kind, "id": curve.id, "vertices": vertices} | rest


def _unless(usual: str, **codes: Code) -> dict[str, Code]:
    return {key: code for key, code in codes.items() if code != Atom(usual)}


def _polyline_source(curve: Curve[Code]) -> Code:
    vertices, last = curve.vertices, None if curve.closed else -1
    fillets = {vertex.fillet for vertex in (vertices if curve.closed else vertices[1:-1])}
    ends_sharp = curve.closed or not (vertices[0].fillet or vertices[-1].fillet)
    common = fillets.pop() if len(fillets) == 1 and ends_sharp else None
    options = _unless("False", closed=literal(curve.closed)) | ({"fillet": common} if common else {})
    if any(vertex.bulge for vertex in vertices[:last]):
        options["bulges"] = listed(vertex.bulge or literal(0) for vertex in vertices[:last])
    points = (tupled((v.x, v.y, v.fillet) if v.fillet and not common else (v.x, v.y)) for v in vertices)
    return call("fd.polyline", *points, **options)


def _curve_source(formulas: Curve[Expr], spelling: Spelling) -> Code:
    curve = formulas.mapped(lambda expr, _: spelling.number(expr))
    points, sizes = [tupled((vertex.x, vertex.y)) for vertex in curve.vertices], curve.sizes
    match curve.kind:
        case "polyline" if len(points) > 2 and points[0] == points[-1]:
            # `polyline` would drop the last point, so these go in the form that a file has.
            vertices = ({key: code for key, code in vars(v).items() if code and key != "id"} for v in curve.vertices)
            written = listed(entries((literal(key), code) for key, code in each.items()) for each in vertices)
            data = {"kind": literal(curve.kind), "vertices": written, "closed": literal(curve.closed)}
            return entries((literal(key), code) for key, code in data.items())
        case "polyline":
            return _polyline_source(curve)
        case "rectangle":
            fillet = sizes[2] if len(set(sizes[2:])) == 1 else tupled(sizes[2:])
            return call("fd.rectangle", points[0], tupled(sizes[:2]), **_unless("0", fillet=fillet))
        case "circle":
            return call("fd.circle", points[0], sizes[0])
        case "arc" | "centre_arc":
            return call("fd.arc", points[0], points[2], **{"through" if curve.kind == "arc" else "centre": points[1]})
        case "ellipse":
            options = _unless("0", angle=sizes[2], start=sizes[3]) | _unless("360", end=sizes[4])
            return call("fd.ellipse", points[0], tupled(sizes[:2]), **options)
    assert curve.kind == "spline"
    others = {key: literal(value) for key in ("closed", "knots", "weights") if (value := getattr(curve, key))}
    return call("fd.spline", *points, **others)


def _in_place_of(old: Curve[Expr], new: Curve[Expr]) -> Curve[Expr]:
    """With the old one's ids, so that the picks on its edges hold."""
    if (old.kind, len(old.vertices)) != (new.kind, len(new.vertices)):
        return new
    vertices = tuple(replace(vertex, id=was.id) for vertex, was in zip(new.vertices, old.vertices, strict=True))
    return replace(new, id=old.id, vertices=vertices)


@dataclass(frozen=True)
class Curves(FieldType):
    """The curves of a sketch. The sketcher edits them."""

    def read(self, raw: Any) -> Any:
        raw = [raw] if isinstance(raw, Curve) else raw
        if not isinstance(raw, Iterable) or isinstance(raw, str | Mapping):
            raise wrong_type(raw, "a list of curves")
        curves = tuple(map(self._curve, raw))
        if len({curve.id for curve in curves}) < len(curves):
            raise ModelError("the same curve is listed twice")
        return curves

    def _curve(self, raw: Any) -> Curve[Expr]:
        try:
            if isinstance(raw, Mapping):
                raw = Curve(**{**raw, "vertices": tuple(Vertex(**vertex) for vertex in raw["vertices"])})
            if isinstance(raw, Curve):
                return checked(raw)
        except TypeError, ValueError, KeyError:
            pass
        raise wrong_type(raw, "a curve such as polyline(...) or circle(...)")

    def store(self, value: Any, units: str) -> Any:
        return [_as_data(curve.mapped(lambda expr, kind: _NUMBERS[kind].store(expr, units))) for curve in value]

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return tuple(curve.mapped(lambda expr, _: change.expression(expr)) for curve in value)

    def resolve(self, value: Any, scope: Scope) -> Any:
        return [_as_data(worked_out(curve, scope)) for curve in value]

    def source(self, value: Any, spelling: Spelling) -> Code:
        return listed(_curve_source(curve, spelling) for curve in value)

    def amended(self, value: Any, changes: Mapping[Any, Any], units: str) -> Any:
        curves = list(value)
        for index, raw in changes.items():
            if type(index) is not int or not 0 <= index < len(curves) + (raw is not None):
                template = "there is no curve {index}: it has {count}, which are counted from 0"
                raise ModelError(template, index=repr(index)[:60], count=len(curves))
            if index == len(curves):
                curves.append(self._curve(raw))
            else:
                old = curves[index]
                curves[index] = None if raw is None else _in_place_of(old, self._curve(raw))
        return [curve for curve in curves if curve]

    def amendment(self, old: Any, new: Any, spelling: Spelling) -> Code | None:
        by_id, known = {curve.id: curve for curve in new}, {curve.id for curve in old}
        added = [curve for curve in new if curve.id not in known]
        curves = [*(by_id.get(curve.id) for curve in old), *added]
        changes = {n: curve for n, curve in enumerate(curves) if n >= len(old) or curve != old[n]}
        if [curve for curve in curves if curve] != list(new) or len(changes) >= len(new):
            return None
        return entries((literal(n), _curve_source(c, spelling) if c else literal(None)) for n, c in changes.items())


@dataclass(frozen=True)
class Marks(FieldType):
    """Some areas of a sketch, each by a point inside it, or by the key that the sketcher gives it."""

    def read(self, raw: Any) -> Any:
        if not isinstance(raw, list | tuple):
            raise wrong_type(raw, "a list of points")
        points = (mark if isinstance(mark, str) else _row(mark, "a point (x, y) in a list", 2) for mark in raw)
        return self._each(points, _NUMBERS["length"].read)

    def store(self, value: Any, units: str) -> Any:
        return self._each(value, partial(_NUMBERS["length"].store, units=units))

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return self._each(value, change.expression)

    def resolve(self, value: Any, scope: Scope) -> Any:
        return self._each(value, partial(_NUMBERS["length"].resolve, scope=scope))

    def source(self, value: Any, spelling: Spelling) -> Code:
        return listed(literal(mark) if isinstance(mark, str) else tupled(map(spelling.number, mark)) for mark in value)

    def _each(self, marks: Iterable[Any], change: Any) -> tuple[Any, ...]:
        return tuple(mark if isinstance(mark, str) else tuple(map(change, mark)) for mark in marks)
