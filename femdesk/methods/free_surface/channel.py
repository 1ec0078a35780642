"""The boundary of the water in a plane mesh: an inlet, a bed, an outlet, and a top of free reaches and walls."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from femdesk.fem.mesh import BODY, EDGE, Cells, Mesh

WALL, FREE, INLET, OUTLET = range(4)
_FEWEST = 3  # sides in a reach
_ALONG = np.sin(np.radians(25))  # a gate is steeper than this to the bed


class Misdrawn(Exception):
    """The boundary is not that of a channel. `why` is a keyword, and `node` is a place that shows it."""

    def __init__(self, why: str, node: int) -> None:
        self.why, self.node = why, node


def in_order(sides: np.ndarray) -> np.ndarray:
    """From sides (side, node) that follow each other, to their nodes."""
    return np.append(sides[:, :-1], sides[-1, -1])


def distances(line: np.ndarray) -> np.ndarray:
    """Along a line of (node, 2) points, from its start."""
    return np.append(0, np.linalg.norm(np.diff(line, axis=0), axis=1).cumsum())


def nearest(line: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The places on a (node, 2) line that are nearest to some (point, 2)."""
    chords, away = np.diff(line, axis=0), points[:, None] - line[:-1]
    misses = away - ((away * chords).sum(axis=2) / (chords**2).sum(axis=1)).clip(0, 1)[..., None] * chords
    return points - misses[np.arange(len(points)), (misses**2).sum(axis=2).argmin(axis=1)]


def tangents(line: np.ndarray) -> np.ndarray:
    slopes = np.gradient(line, distances(line), axis=0)
    return slopes / np.linalg.norm(slopes, axis=1, keepdims=True)


class Rail:
    """An edge that the end of a reach slides along, with all its nodes. The last is that end, and the first stays."""

    def __init__(self, points: np.ndarray, nodes: np.ndarray) -> None:
        self.nodes = nodes
        few = np.unique(np.linspace(0, len(nodes) - 1, 12).round().astype(int))  # so that it can be extended
        self._curve = CubicSpline(distances(points[nodes])[few], points[nodes[few]])

    def nearest(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For its nodes at (node, 2) `places`: the nearest points on it, and its directions there."""
        at = distances(places)
        for _ in range(4):
            slopes = self._curve(at, 1)
            at = at + ((places - self._curve(at)) * slopes).sum(axis=1) / (slopes**2).sum(axis=1)
        return self._curve(at), slopes / np.linalg.norm(slopes, axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Reach:
    """One stretch of free surface."""

    nodes: np.ndarray  # downstream
    is_jet: bool  # it springs from a gate's lip


@dataclass(frozen=True, eq=False)
class Channel:
    blocks: list[Cells]
    bed: np.ndarray  # nodes, downstream
    top: np.ndarray  # likewise
    inlet: np.ndarray  # from the bed to the top
    outlet: np.ndarray  # likewise
    gate: np.ndarray | None  # those of the gate's last side, from its lip upstream
    boundary: np.ndarray  # all its nodes
    reaches: list[Reach]
    rails: list[np.ndarray]  # the nodes of each `Rail`
    sense: int  # 1 if the top is on the left, as seen downstream, and else -1
    lids: np.ndarray  # (edge, 2): the middles of the top's walls that lie along the flow, as a free surface would

    def likely_slip(self, points: np.ndarray) -> tuple[str, np.ndarray] | None:
        """A keyword and a place for what was most likely picked wrongly, if the surface does not settle."""
        if distances(points[self.inlet])[-1] < 0.9 * distances(points[self.outlet])[-1]:
            return "swapped", points[self.inlet[-1]]
        return ("unpicked", self.lids[0]) if len(self.lids) and not self.reaches[0].is_jet else None


def outer_sides(mesh: Mesh) -> tuple[np.ndarray, np.ndarray]:
    """Sides with water on their left alone: their nodes in order along each, (side, node), and their edges (side,)."""
    edges = mesh.cells(EDGE)
    sides = np.concatenate([cells.nodes[:, cells.shape.edge_nodes[0]] for cells in edges])
    own = [cells.nodes[:, np.array(cells.shape.edges)].reshape(-1, 2) for cells in mesh.cells(BODY)]
    keys = np.array([len(mesh.points), 1])
    outer = ~np.isin(sides[:, [-1, 0]] @ keys, np.concatenate(own) @ keys)
    return sides[outer], np.concatenate([cells.region for cells in edges])[outer]


def _loop(sides: np.ndarray) -> np.ndarray:
    """The order of the sides round the water."""
    starts, counts = np.unique(sides[:, 0], return_counts=True)
    if counts.max() > 1:
        raise Misdrawn("pieces", starts[counts.argmax()])
    following = np.argsort(sides[:, 0])[np.searchsorted(starts, sides[:, -1])]
    order = np.zeros(1, int)
    while len(order) < len(sides):
        order, following = np.append(order, following[order]), following[following]
    if len(missed := np.setdiff1d(np.arange(len(sides)), order)):
        raise Misdrawn("pieces", sides[missed[0], 0])
    return order[: len(sides)]


def _runs(chosen: np.ndarray) -> np.ndarray:
    """The starts and stops of the stretches of a mask, (run, 2)."""
    return np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)


def _lids(points: np.ndarray, bed: np.ndarray, sides: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Of the walls that have these sides, in order."""
    found = []
    for edge in dict.fromkeys(edges.tolist()):
        line = points[in_order(sides[edges == edge])]
        chord, middle = line[-1] - line[0], (line[(len(line) - 1) // 2] + line[len(line) // 2]) / 2
        across = np.array([middle - nearest(points[bed], middle[None])[0], (0, 1)])
        if (np.abs(across @ chord) < _ALONG * np.linalg.norm(across, axis=1) * np.linalg.norm(chord)).any():
            found.append(middle)
    return np.reshape(found, (-1, 2))


def channel_of(mesh: Mesh, roles: np.ndarray) -> Channel:
    """`roles` has WALL, FREE, INLET or OUTLET for each edge of the geometry."""
    points, (sides, edges) = mesh.points[:, :2], outer_sides(mesh)
    order = _loop(sides)
    sides, edges = sides[order], edges[order]

    def started(sides: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        inlet = roles[edges] == INLET
        first = int((inlet & ~np.roll(inlet, 1)).argmax())
        return np.roll(sides, -first, axis=0), np.roll(edges, -first)

    # Go up the inlet, along the top, down the outlet and back along the bed.
    sides, edges = started(sides, edges)
    inlet = in_order(sides[roles[edges] == INLET])
    sense = 1 if points[inlet[0], 1] > points[inlet[-1], 1] else -1
    if sense > 0:
        sides, edges = started(sides[::-1, ::-1], edges[::-1])
    role = roles[edges]
    for kind, why in ((INLET, "inlets"), (OUTLET, "outlets")):
        if len(runs := _runs(role == kind)) > 1:
            raise Misdrawn(why, sides[runs[1, 0], 0])
    (_, start), (stop, back) = _runs(role == INLET)[0], _runs(role == OUTLET)[0]
    if start == stop or back == len(sides):
        raise Misdrawn("touching", sides[stop if start == stop else 0, 0])
    if (role[back:] == FREE).any():
        raise Misdrawn("nappe", sides[back + (role[back:] == FREE).argmax(), -1])

    if role[stop - 1] != FREE:
        raise Misdrawn("covered", sides[stop, 0])

    reaches, rails, gate = [], [], None
    for first, last in _runs(role == FREE):
        springs = role[first - 1] == WALL
        reaches.append(Reach(in_order(sides[first:last]), springs))
        if last - first < _FEWEST:
            raise Misdrawn("coarse", sides[first, -1])
        if springs and gate is not None:
            raise Misdrawn("gates", sides[first, 0])
        rails.append(in_order(sides[edges == edges[last]])[::-1])
        if springs:
            gate = sides[first - 1, ::-1]
        else:
            rails.append(in_order(sides[edges == edges[first - 1]]))
    bed, top = in_order(sides[back:])[::-1], in_order(sides[start:stop])
    inlet, outlet = in_order(sides[:start]), in_order(sides[stop:back])[::-1]
    walls = start + np.flatnonzero(role[start:stop] == WALL)
    lids = _lids(points, bed, sides[walls], edges[walls])
    return Channel(mesh.cells(BODY), bed, top, inlet, outlet, gate, np.unique(sides), reaches, rails, sense, lids)
