"""Changes to one curve: moving its points, and adding, removing, rounding and pasting its vertices."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from femdesk.gui.sketcher.formulas import Spot, Writer
from femdesk.letters import plain
from femdesk.model.expressions import Expr
from femdesk.problems import ModelError
from femdesk.readers.tables import split
from femdesk.sketch.curves import KINDS, Curve, Vertex, new_id, points_of, strokes_of

Drawn = Curve[Expr]


@dataclass(frozen=True, eq=False)
class Handle:
    """A point to drag. `index` counts the curve's vertices, then the other corners or the ends of the radii."""

    curve: str
    index: int
    spot: Spot
    is_corner: bool = False  # it can take a fillet


def handles_of(curve: Drawn, numbers: Curve[float], writer: Writer) -> list[Handle]:
    spots = [Spot(at, vertex.x, vertex.y) for vertex, at in zip(curve.vertices, points_of(numbers), strict=True)]
    first, corners = spots[0], range(0)
    if curve.kind == "rectangle":
        x, y = writer.plus(first.x, curve.sizes[0]), writer.plus(first.y, curve.sizes[1])
        spots += [writer.spot(x, first.y), writer.spot(x, y), writer.spot(first.x, y)]
        corners = range(4)
    elif curve.kind == "circle":
        spots.append(writer.step(first, curve.sizes[0], writer.number(0, "angle")))
    elif curve.kind == "ellipse":
        turns = (writer.number(numbers.sizes[2] + n * math.pi / 2, "angle") for n in (0, 1))
        spots += [writer.step(first, radius, turn) for radius, turn in zip(curve.sizes, turns, strict=False)]
    elif curve.kind == "polyline":
        corners = range(len(spots)) if curve.closed else range(1, len(spots) - 1)
    return [Handle(curve.id, n, spot, n in corners) for n, spot in enumerate(spots)]


def with_vertex(curve: Drawn, index: int, **changes: Expr | None) -> Drawn:
    vertices = list(curve.vertices)
    vertices[index] = replace(vertices[index], **changes)  # type: ignore[arg-type]
    return replace(curve, vertices=tuple(vertices))


def with_size(curve: Drawn, index: int, size: Expr) -> Drawn:
    return replace(curve, sizes=(*curve.sizes[:index], size, *curve.sizes[index + 1 :]))


def shifted(curve: Drawn, step: np.ndarray, writer: Writer) -> Drawn:
    dx, dy = map(writer.number, step)
    return replace(
        curve, vertices=tuple(replace(v, x=writer.plus(v.x, dx), y=writer.plus(v.y, dy)) for v in curve.vertices)
    )


def dragged(curve: Drawn, numbers: Curve[float], handle: Handle, to: Spot, writer: Writer) -> Drawn:
    """A coordinate that stays as it was keeps its formula."""
    index, first, step = handle.index, curve.vertices[0], to.at - handle.spot.at
    moves = np.abs(step) > 1e-12 * max(np.abs(to.at).max(), 1e-9)
    if curve.kind == "rectangle":
        for axis, key, far in ((0, "x", index in (1, 2)), (1, "y", index in (2, 3))):
            near, new = getattr(first, key), getattr(to, key)
            if moves[axis] and far:
                curve = with_size(curve, axis, writer.plus(new, near, -1))
            elif moves[axis]:
                size = writer.plus(writer.plus(near, curve.sizes[axis]), new, -1)
                curve = with_size(with_vertex(curve, 0, **{key: new}), axis, size)
        return curve
    if curve.kind in ("circle", "ellipse") and index:
        x, y = to.at - points_of(numbers)[0]
        if curve.kind == "ellipse":
            curve = with_size(curve, 2, writer.number(math.atan2(y, x) - (index - 1) * math.pi / 2, "angle"))
        return with_size(curve, index - 1, writer.number(math.hypot(x, y)))
    if curve.kind == "centre_arc":
        if index == 1:
            return shifted(curve, step, writer)
        # One end cannot leave the circle, so the arc goes on as one through three points.
        middle = writer.spot_at(strokes_of(numbers)[curve.id].at(0.5))
        curve = replace(with_vertex(curve, 1, x=middle.x, y=middle.y), kind="arc")
    return with_vertex(curve, index, **{key: getattr(to, key) for key, moved in zip("xy", moves, strict=True) if moved})


def has_free_vertices(curve: Drawn) -> bool:
    """Whether vertices can be added to it and taken from it."""
    return not KINDS[curve.kind].points and not curve.knots


def inserted(curve: Drawn, after: int, spot: Spot, share: float = 0.5) -> Drawn:
    """With a vertex more. `share` tells how far along its segment that lies, in case it is an arc."""
    before, new = curve.vertices[after], spot.vertex()
    if before.bulge and before.bulge.is_number:
        quarter = math.atan(float(before.bulge.text))
        first, second = (replace(before.bulge, text=f"{math.tan(quarter * s):.12g}") for s in (share, 1 - share))
        before, new = replace(before, bulge=first), replace(new, bulge=second)
    return replace(curve, vertices=(*curve.vertices[:after], before, new, *curve.vertices[after + 1 :]))


def without_vertices(curve: Drawn, indices: set[int]) -> Drawn | None:
    """None if too little is left."""
    count = len(curve.vertices)
    kept = [
        replace(vertex, bulge=None) if (n + 1) % count in indices else vertex
        for n, vertex in enumerate(curve.vertices)
        if n not in indices
    ]
    if len(kept) < 2 or not has_free_vertices(curve):
        return None
    return with_closing(replace(curve, vertices=tuple(kept)), curve.closed and len(kept) > 2)


def with_closing(curve: Drawn, closed: bool) -> Drawn:
    """The ends of an open curve are no corners."""
    curve = replace(curve, closed=closed)
    return curve if closed else with_vertex(with_vertex(curve, 0, fillet=None), -1, fillet=None, bulge=None)


def closed_if_met(curve: Drawn, writer: Writer) -> Drawn:
    """An open polyline or spline whose ends have come together is closed, with one vertex there."""
    first, last = (writer.spot(vertex.x, vertex.y).at for vertex in (curve.vertices[0], curve.vertices[-1]))
    if curve.closed or len(curve.vertices) < 4 or not has_free_vertices(curve) or (first != last).any():
        return curve
    return replace(curve, vertices=curve.vertices[:-1], closed=True)


def fillet_of(curve: Drawn, index: int) -> Expr | None:
    return curve.sizes[2 + index] if curve.kind == "rectangle" else curve.vertices[index].fillet


def rounded(curve: Drawn, index: int, radius: Expr | None) -> Drawn:
    if curve.kind == "rectangle":
        return with_size(curve, 2 + index, radius or Expr("0", "length"))
    return with_vertex(curve, index, fillet=radius)


def continued(old: Drawn, at_end: bool, onward: list[Vertex[Expr]], closes: bool) -> Drawn:
    """An open polyline with more vertices, which lead away from one of its ends."""
    vertices = (*old.vertices, *onward) if at_end else (*onward[::-1], *old.vertices)
    return replace(old, vertices=vertices, closed=closes and len(vertices) > 2)


def pasted_rows(text: str, writer: Writer) -> list[list[Expr]]:
    """Rows of x, y and perhaps a fillet's radius, from a spreadsheet or a text file. Headings may come first."""
    rows: list[list[Expr]] = []
    for number, line in enumerate(split(text), 1):
        cells = list(line.cells)
        while cells and not cells[-1]:
            cells.pop()
        if number == 1 and cells and plain(cells[0]).lower().split("(")[0].split("[")[0].strip() in ("x", "r"):
            unit = "".join(letter for letter in cells[0][1:] if letter.isalpha())
            if unit not in ("", writer.system.length):
                template = "The paste is in '{unit}', and the model in '{own}'. Change the model's units first"
                raise ModelError(template, unit=unit, own=writer.system.length)
            if len(cells) > 2 and cells[2].lower().startswith("z"):
                raise ModelError("A third column is a fillet's radius, not Z. Paste only X and Y")
            continue
        if len(cells) not in (2, 3):
            raise ModelError("Row {number} of the paste needs X, Y and perhaps a fillet's radius", number=number)
        try:
            rows.append([writer.typed(cell) for cell in cells])
        except ModelError as refusal:
            raise ModelError("Row {number} of the paste: {why}", number=number, why=refusal.problem) from None
    if not rows:
        raise ModelError("The clipboard holds no rows of X and Y")
    if len(rows) > 2 and all(len(row) == 3 and row[0].text == str(n) for n, row in enumerate(rows, 1)):
        raise ModelError("The first column of the paste numbers the rows. Paste only X and Y")
    return rows


def _alike(old: np.ndarray, new: np.ndarray) -> bool:
    """Whether, with both stretched to one box, each new point is nearest to the old one of its row."""
    a, b = ((points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-300) for points in (old, new))
    return bool((KDTree(a).query(b)[1] == np.arange(len(a))).all())


def from_rows(rows: list[list[Expr]], old: Drawn | None, writer: Writer) -> Drawn:
    """A polyline through the rows, or `old` with them as its vertices.

    A vertex keeps its id if it stays in place. The others keep theirs only if the paste plainly changes
    no more than dimensions: a load must not pass to another side because the rows start at another corner.
    """
    places = [(round(writer.value(x), 12), round(writer.value(y), 12)) for x, y, *_ in rows]
    repeats = len(rows) > 3 and places[0] == places[-1]
    rows, places = (rows[:-1], places[:-1]) if repeats else (rows, places)
    before = old.vertices if old else ()
    earlier = [(round(writer.value(v.x), 12), round(writer.value(v.y), 12)) for v in before]
    known = {place: vertex.id for place, vertex in zip(earlier, before, strict=True)}
    ids = [known.pop(place, None) for place in places]
    if len(ids) == len(before) and _alike(np.array(earlier), np.array(places)):
        ids = [vertex.id for vertex in before]
    vertices = tuple(
        Vertex(x, y, fillet[0] if fillet and writer.value(fillet[0]) else None, None, kept or new_id())
        for (x, y, *fillet), kept in zip(rows, ids, strict=True)
    )
    if old is None:
        return Curve("polyline", vertices, closed=len(vertices) > 2)
    return replace(old, vertices=vertices, closed=(old.closed or repeats) and len(vertices) > 2)
