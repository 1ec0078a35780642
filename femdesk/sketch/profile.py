"""A sketch worked out: its plane, its curves in pieces, its regions and its faults. Plain data in SI."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from femdesk.problems import Amount, GeometryError, Problem, error, phrase, warning
from femdesk.sketch.curves import Curve, strokes_of
from femdesk.sketch.network import Network, Piece, groups, network_of
from femdesk.sketch.regions import Area, areas_of, undivided
from femdesk.sketch.strokes import Stroke

Mark = str | tuple[float, ...]  # an area's key, or a point inside it

# Rows: the sketch's x, its y and the normal.
PLANES = {
    "xy": np.eye(3),
    "xz": np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]),
    "yz": np.array([[0.0, 1, 0], [0, 0, 1], [1, 0, 0]]),
}


def axes_facing(normal: np.ndarray) -> np.ndarray:
    """Axes (3, 3) for a sketch seen from outside a face: x is level, and along X on a level face."""
    level = np.cross([0, 0, 1], normal)
    x = level / np.linalg.norm(level) if np.linalg.norm(level) > 1e-6 else np.array([1.0, 0, 0])
    return np.array([x, np.cross(normal, x), normal])


@dataclass(frozen=True, eq=False)
class Profile:
    item: str
    name: str
    origin: np.ndarray  # (3,)
    axes: np.ndarray  # (3, 3): the sketch's x, its y and the normal
    curves: tuple[Curve[float], ...]
    network: Network
    areas: tuple[Area, ...] = ()  # regions and holes
    faults: tuple[Problem, ...] = ()  # errors whatever it is used for
    gaps: tuple[Problem, ...] = ()  # errors if it is used for its regions, and not as a path
    warnings: tuple[Problem, ...] = ()
    loose: tuple[Piece, ...] = ()  # those that bound no area

    @property
    def regions(self) -> tuple[Area, ...]:
        return tuple(area for area in self.areas if area.solid)

    @property
    def pieces(self) -> tuple[Piece, ...]:
        return self.network.pieces

    def former_regions(self) -> dict[str, list[str]]:
        """The keys of the regions that later curves have divided, each with those of its parts."""
        return undivided(self.areas, [curve.id for curve in self.curves])

    def placed(self, points: np.ndarray) -> np.ndarray:
        """From the sketch's coordinates (..., 2) to the model's (..., 3)."""
        return self.origin + points @ self.axes[:2]

    def flattened(self, points: np.ndarray) -> np.ndarray:
        return (points - self.origin) @ self.axes[:2].T

    def area_at(self, mark: Mark) -> Area | None:
        if isinstance(mark, str):
            return next((area for area in self.areas if area.key == mark), None)
        return next((area for area in self.areas if area.contains(np.array(mark))), None)

    def require_regions(self) -> None:
        for problem in (*self.faults, *self.gaps):
            raise GeometryError(problem)
        if not self.regions:
            raise GeometryError("'{name}' encloses no region yet. Draw a closed outline.", self.item, name=self.name)

    def require_curves(self) -> None:
        for problem in self.faults:
            raise GeometryError(problem)
        if not self.pieces:
            raise GeometryError("'{name}' has no curve yet. Draw one.", self.item, name=self.name)

    def with_inner_curves(self) -> Profile:
        """The same, but that curves which bound nothing are no fault if they lie inside regions."""
        middles = (piece.stroke.at(0.5) for piece in self.loose)
        if self.loose and all(any(region.contains(middle) for region in self.regions) for middle in middles):
            return replace(self, gaps=self.gaps[1:])  # theirs comes first
        return self

    def near_misses(self) -> list[Problem]:
        """A warning if loose ends all but meet, as those of a hole's outline might."""
        ends = self.network.nodes[[node for node, pieces in _meeting(self.network).items() if len(pieces) == 1]]
        reach = 0.1 * min((piece.stroke.length for piece in self.loose), default=0)
        close = np.sum(np.linalg.norm(ends[:, None] - ends, axis=2) < reach, axis=1) > 1
        why = "these ends do not meet, so their curves enclose no hole or face; join them if they should"
        return [self.about(why, ends[close], severe=False)] if close.any() else []

    def shifted(self, distance: float) -> Profile:
        """Along its normal."""
        return replace(self, origin=self.origin + distance * self.axes[2])

    def only(self, piece: Piece) -> Profile:
        return replace(self, network=Network(self.network.nodes, (piece,)), areas=(), loose=())

    def path(self) -> list[tuple[Piece, bool]]:
        """Its pieces end to end, each with whether it runs forwards. The path runs the way its first curve does."""
        for problem in self.faults:
            raise GeometryError(problem)
        meeting = _meeting(self.network)
        if forks := [node for node, pieces in meeting.items() if len(pieces) > 2]:
            raise GeometryError(self.about("a path cannot branch", self.network.nodes[forks]))
        if not self.pieces:
            raise GeometryError("'{name}' has no curve yet. Draw the path.", self.item, name=self.name)
        ahead, behind = [(0, True)], [(0, False)]
        taken = {0}
        for chain in (ahead, behind):
            while rest := set(meeting[node := self.pieces[chain[-1][0]].nodes[chain[-1][1]]]) - taken:
                taken |= rest
                chain += [(n, self.pieces[n].nodes[0] == node) for n in rest]
        if len(taken) < len(self.pieces):
            ends = [node for node, pieces in meeting.items() if len(pieces) == 1]
            raise GeometryError(self.about("a path must be in one piece; join its curves", self.network.nodes[ends]))
        steps = [(n, not forwards) for n, forwards in behind[:0:-1]] + ahead
        return [(self.pieces[n], forwards) for n, forwards in steps]

    def about(self, why: str | Problem, spots: Iterable[np.ndarray], severe: bool = True) -> Problem:
        """A problem at some points of the sketch."""
        points = np.reshape(list(spots), (-1, 2))
        values: dict[str, object] = {"name": self.name, "why": phrase(why) if isinstance(why, str) else why}
        template = "'{name}': {why}"
        if len(points):
            template, values["spot"] = "'{name}', at {spot}: {why}", Amount(tuple(points[0].tolist()), "length")
        problem = (error if severe else warning)(template, self.item, **values)
        return replace(problem, spots=tuple(map(tuple, self.placed(points).tolist())))


def profile_of(
    item: str,
    name: str,
    curves: Sequence[Curve[float]],
    origin: np.ndarray | None = None,
    axes: np.ndarray = PLANES["xy"],
    holes: Sequence[Mark] = (),
    filled: Sequence[Mark] = (),
) -> Profile:
    """Never raises: what is wrong is in the profile, beside all that could be worked out."""
    strokes: dict[str, Stroke] = {}
    refusals = []
    for curve in curves:
        try:
            strokes |= strokes_of(curve)
        except GeometryError as refusal:
            refusals.append(refusal.problem)
    network = network_of(strokes)
    areas, loose = areas_of(network)
    draft = Profile(item, name, np.zeros(3) if origin is None else origin, axes, tuple(curves), network, tuple(areas))

    faults = [draft.about(replace(problem, spots=()), np.array(problem.spots)) for problem in refusals]
    twisted, overlapping = _crossed(network)
    if spots := [*network.nodes[twisted], *network.knotted]:
        faults.append(draft.about("the outline crosses itself; move a point to untangle it", spots))
    gaps = []
    if ends := [node for node, pieces in _meeting(network).items() if len(pieces) == 1]:
        gaps.append(draft.about("the outline is open; join this end to a curve, or delete it", network.nodes[ends]))
    elif loose:
        middles = (piece.stroke.at(0.5) for piece in loose)
        gaps.append(draft.about("this curve has the same area on both sides; delete it, or add another", middles))

    chosen: dict[str, bool] = {}
    for mark, solid in (*((mark, False) for mark in holes), *((mark, True) for mark in filled)):
        if (area := draft.area_at(mark)) is None:
            why = "an area that was marked as a hole or a region is no longer there; mark it again"
            gaps.append(draft.about(why, [] if isinstance(mark, str) else [np.array(mark)]))
        elif chosen.setdefault(area.key, solid) != solid:
            gaps.append(draft.about("one area is marked both as a hole and as a region", area.outer.points[:1]))
    areas = [replace(area, solid=chosen.get(area.key, area.solid)) for area in areas]

    decided = {node for area in areas if area.key in chosen for piece in area.outer.pieces for node in piece.nodes}
    warnings = []
    if doubtful := [node for node in overlapping if node not in decided]:
        why = "two outlines cross, so neither is a hole in the other; move one, or mark the areas that are holes"
        warnings.append(draft.about(why, network.nodes[doubtful], severe=False))
    draft = replace(draft, loose=tuple(loose))
    return replace(draft, areas=tuple(areas), faults=tuple(faults), gaps=tuple(gaps), warnings=tuple(warnings))


def _meeting(network: Network) -> dict[int, list[int]]:
    """The pieces that end at each node."""
    meeting = defaultdict(list)
    for n, piece in enumerate(network.pieces):
        for node in piece.nodes:
            meeting[node].append(n)
    return meeting


def _crossed(network: Network) -> tuple[list[int], list[int]]:
    """The nodes where an outline crosses itself, and those where two closed outlines cross.

    An outline is a curve, with those that continue it where no third one ends.
    """
    if not network.crossings:
        return [], []
    pieces, meeting = network.pieces, _meeting(network)
    first: dict[str, int] = {}
    links = [(n, first.setdefault(piece.curve, n)) for n, piece in enumerate(pieces)]
    links += [(pair[0], pair[1]) for pair in meeting.values() if len(pair) == 2]
    outline = groups(len(pieces), np.array(links))
    unclosed = {
        label
        for ends in meeting.values()
        for label, count in zip(*np.unique(outline[ends], return_counts=True), strict=True)
        if count % 2
    }
    twisted, overlapping = [], []
    for node in network.crossings:
        labels = set(outline[meeting[node]])
        if len(labels) == 1:
            twisted.append(node)
        elif len(labels - unclosed) > 1:
            overlapping.append(node)
    return twisted, overlapping
