"""Finds the areas that a network of pieces encloses, and which of them are holes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femdesk.sketch.network import Network, Piece, digest, distinct, groups
from femdesk.sketch.strokes import Stroke, cross, length_of

Step = tuple[int, bool]  # a piece's index, and whether it is followed forwards


@dataclass(frozen=True, eq=False)
class Loop:
    """Pieces end to end, anticlockwise."""

    steps: tuple[tuple[Piece, bool], ...]
    area: float

    @cached_property
    def points(self) -> np.ndarray:
        """(point, 2), without the first again at the end."""
        return np.vstack([piece.stroke.points[:: 1 if forwards else -1][:-1] for piece, forwards in self.steps])

    @cached_property
    def pieces(self) -> frozenset[Piece]:
        return frozenset(piece for piece, _ in self.steps)

    def contains(self, point: np.ndarray) -> bool:
        """By the winding of its chords, with the exact curve where the point is between a chord and it."""
        rows = [_traced(piece.stroke, point)[:: 1 if forwards else -1] for piece, forwards in self.steps]
        rays = np.vstack(rows) - point
        after = np.roll(rays, -1, axis=0)
        return bool(np.arctan2(cross(rays, after), (rays * after).sum(axis=1)).sum() > math.pi)


def _traced(stroke: Stroke, point: np.ndarray) -> np.ndarray:
    if not stroke.sag or (point < stroke.box[0]).any() or (point > stroke.box[1]).any():
        return stroke.points
    return stroke.at(np.sort(np.append(stroke.steps, stroke.nearest(point[None]))))


@dataclass(frozen=True, eq=False)
class Area:
    """An enclosed area: a region if it is `solid`, else a hole. Its key names the curves around it."""

    key: str
    outer: Loop
    inner: tuple[Loop, ...]
    solid: bool

    @property
    def area(self) -> float:
        return self.outer.area - sum(loop.area for loop in self.inner)

    def contains(self, point: np.ndarray) -> bool:
        return self.outer.contains(point) and not any(loop.contains(point) for loop in self.inner)

    def inner_point(self) -> tuple[np.ndarray, float]:
        """A point that is well inside, and how far it is from the outlines."""
        starts = np.vstack([loop.points for loop in (self.outer, *self.inner)])
        sides = np.vstack([np.roll(loop.points, -1, axis=0) for loop in (self.outer, *self.inner)]) - starts
        best, room = starts[0], 0.0
        for share in (0.5, 0.25, 0.75, 0.4, 0.6, 0.1, 0.9):
            y = starts[:, 1].min() + share * np.ptp(starts[:, 1])
            cut = (starts[:, 1] > y) != (starts[:, 1] + sides[:, 1] > y)
            xs = np.sort(starts[cut, 0] + (y - starts[cut, 1]) * sides[cut, 0] / sides[cut, 1])
            for x in (xs[:-1:2] + xs[1::2]) / 2:
                rays = (x, y) - starts
                along = ((rays * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), 1e-300)).clip(0, 1)
                clear = float(length_of(rays - along[:, None] * sides).min())
                if clear > 1.5 * room and self.contains(np.array([x, y])):
                    best, room = np.array([x, y]), clear
        return best, room


def areas_of(network: Network) -> tuple[list[Area], list[Piece]]:
    """The areas, in the order of their curves, and the pieces that bound none.

    An outline inside an area is a hole in it, one inside that hole an island, and so on. Neighbours are alike.
    """
    pieces = network.pieces
    outers: list[Loop] = []
    rims: list[Loop] = []  # each around a whole group of neighbours
    loose: list[Piece] = []
    for steps in sorted((loop for walk in _walks(network) for loop in _simple(walk, pieces)), key=sorted):
        if len(steps) == 2 and steps[0][0] == steps[1][0]:
            loose.append(pieces[steps[0][0]])
            continue
        pole = pieces[steps[0][0]].stroke.points[0]
        area = sum(pieces[n].stroke.swept(pole) * (1 if forwards else -1) for n, forwards in steps)
        if area > 0:
            outers.append(Loop(tuple((pieces[n], forwards) for n, forwards in steps), area))
        else:
            rims.append(Loop(tuple((pieces[n], not forwards) for n, forwards in steps[::-1]), -area))

    inner: dict[Loop, list[Loop]] = defaultdict(list)
    around_outers, around_rims = _Enclosing(outers), _Enclosing(rims)
    for rim in rims:
        if hosts := [loop for loop in around_outers(rim) if not loop.pieces & rim.pieces]:
            inner[min(hosts, key=lambda loop: loop.area)].append(rim)
    return [
        Area(key, outer, tuple(inner[outer]), len(around_rims(outer)) % 2 == 1)
        for key, outer in zip(_keys(outers), outers, strict=True)
    ], loose


class _Enclosing:
    """Tells which of some loops lie around another loop, or along it."""

    def __init__(self, loops: Sequence[Loop]) -> None:
        self.loops = loops
        boxes = [np.vstack([piece.stroke.box for piece in loop.pieces]) for loop in loops]
        self.low = np.reshape([box.min(axis=0) for box in boxes], (-1, 2))
        self.high = np.reshape([box.max(axis=0) for box in boxes], (-1, 2))

    def __call__(self, loop: Loop) -> list[Loop]:
        point = loop.steps[0][0].stroke.at(0.4321)
        slack = 1e-9 * (self.high - self.low)
        near = np.flatnonzero(((self.low - slack <= point) & (point <= self.high + slack)).all(axis=1))
        others = (self.loops[n] for n in near.tolist())
        return [
            other
            for other in others
            if (bool(set(other.steps) & set(loop.steps)) if other.pieces & loop.pieces else other.contains(point))
        ]


def _sides(steps: Iterable[tuple[Piece, bool]]) -> tuple[object, ...]:
    found = {(piece.curve, forwards) for piece, forwards in steps}
    # A loop of one curve is that curve's inside, whichever way round it is drawn.
    return tuple(sorted(found)) if len(found) > 1 else (next(iter(found))[0],)


def _keys(loops: Sequence[Loop]) -> list[str]:
    """By the curves around each, so that a key outlasts new vertices, holes and neighbours."""
    detailed = [tuple(sorted((piece.key, forwards) for piece, forwards in loop.steps)) for loop in loops]
    return distinct([_sides(loop.steps) for loop in loops], detailed)


def undivided(areas: Sequence[Area], curves: Sequence[str]) -> dict[str, list[str]]:
    """The keys that regions had before some curves, given in the order of drawing, divided them; and their parts'."""
    regions = [area for area in areas if area.solid]
    rims, parts = [set(area.outer.steps) for area in regions], [[area.key] for area in regions]
    owner = {step: n for n, rim in enumerate(rims) for step in rim}
    between = defaultdict(list)
    for piece, forwards in owner:
        if forwards and (piece, False) in owner:
            between[piece.curve].append(piece)
    found: list[tuple[str, list[str]]] = []
    for curve in (curve for curve in reversed(curves) if curve in between):
        links = np.array([(owner[piece, True], owner[piece, False]) for piece in between[curve]])
        labels = groups(len(rims), links)
        for label in np.unique(labels[links]):
            members = np.flatnonzero(labels == label).tolist()
            steps = {step for n in members for step in rims[n]}
            rim = {(piece, forwards) for piece, forwards in steps if (piece, not forwards) not in steps}
            # A curve that also bounds the whole has not merely divided it.
            if len(members) > 1 and all(piece.curve != curve for piece, _ in rim):
                rims[members[0]], parts[members[0]] = rim, [key for n in members for key in parts[n]]
                owner |= {step: members[0] for step, n in owner.items() if labels[n] == label}
                found.append((digest(_sides(rim)), parts[members[0]]))
    uses = Counter([*(key for key, _ in found), *(digest(_sides(area.outer.steps)) for area in areas)])
    return {key: its for key, its in found if uses[key] == 1}


def _walks(network: Network) -> Iterator[list[Step]]:
    """Follow each side of each piece, always taking the leftmost turn, until the walk closes."""
    pieces = network.pieces
    leaving: dict[int, list[Step]] = defaultdict(list)
    for n, piece in enumerate(pieces):
        leaving[piece.nodes[0]].append((n, True))
        leaving[piece.nodes[1]].append((n, False))
    following: dict[Step, Step] = {}
    for steps in leaving.values():
        if len(steps) > 2:
            reach = 0.01 * min(pieces[n].stroke.length for n, _ in steps)
            headings = {step: _heading(pieces[step[0]].stroke, step[1], reach) for step in steps}
            steps.sort(key=headings.__getitem__)
        for place, (n, forwards) in enumerate(steps):
            following[n, not forwards] = steps[place - 1]
    for step in sorted(following):
        walk = []
        while step in following:
            walk.append(step)
            step = following.pop(step)
        if walk:
            yield walk


def _heading(stroke: Stroke, forwards: bool, reach: float) -> float:
    """Towards a point a little way along, which also tells apart curves that leave on one tangent."""
    end = 0.0 if forwards else 1.0
    step = min(0.25, reach / max(float(length_of(stroke.slope(end))), 1e-300))
    x, y = stroke.at(abs(end - step)) - stroke.at(end)
    return math.atan2(y, x)


def _simple(walk: list[Step], pieces: Sequence[Piece]) -> Iterator[list[Step]]:
    """Split a walk into loops that pass no node twice."""
    trail: list[Step] = []
    left_at: dict[int, int] = {}
    for n, forwards in walk:
        start, end = pieces[n].nodes[:: 1 if forwards else -1]
        left_at[start] = len(trail)
        trail.append((n, forwards))
        if end in left_at:
            trail, loop = trail[: left_at[end]], trail[left_at[end] :]
            for m, ahead in loop:
                del left_at[pieces[m].nodes[0 if ahead else 1]]
            yield loop
