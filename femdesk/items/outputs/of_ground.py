"""What the measurements of heat, seepage and flow share: they read the part of the mesh that conducts."""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.locate import Place
from femdesk.fem.mesh import Cells
from femdesk.fem.tracing import Places, chains
from femdesk.items.outputs.base import Output
from femdesk.items.outputs.source import Source
from femdesk.model.selection import Selection
from femdesk.problems import ModelError
from femdesk.results.flows import CORNER_FLOWS, Faces, Flows, Ground, ground_of

_ALONG = np.linspace(0, 1, 5)  # places on each edge
_HEIGHT = 0.09  # of a diagram, over the model's size
_HATCHES = {2: 24, 3: 150}


def require_ground(item: Output, source: Source) -> None:
    """Joints alone have heads, but no flows that a section could read."""
    if "head" in source.kinds and CORNER_FLOWS not in source.kinds:
        template = "'{name}' needs a pervious body: give the rock a slight permeability, or read the water balance"
        raise ModelError(item.fault(template))


def flows_of(source: Source) -> Flows:
    return Flows(source.stored, source.frame)


def sides_under(item: Output, source: Source, selection: Selection) -> tuple[np.ndarray, bool]:
    """The sides of conducting elements that a selection lies on, and whether some of it touches none."""
    ground, blocks = ground_of(source.stored), source.cells(selection)
    sides, is_partial = ground.sides.under(blocks), False
    others = (cells[~ground.sides.holds([cells])] for cells in blocks)
    if middles := [ground.points[cells.nodes].mean(axis=1) for cells in others if len(cells)]:
        # The face of an impervious body has nodes of its own where the mesh is opened.
        gaps, rows = ground.border_tree.query(np.vstack(middles))
        met = gaps < 1e-7 * ground.size
        sides, is_partial = np.union1d(sides, ground.border.sides[rows[met]]), not met.all()
    if not len(sides):
        raise ModelError(item.fault("'{name}' touches no body that anything flows through"))
    return sides, is_partial


def drawn(ground: Ground, faces: Faces) -> Places:
    """Edges, or the rim of faces, from each even place to the next."""
    table, parts = ground.sides, []
    for _, cells in table.cells(faces.sides):
        edges = cells.nodes[:, cells.shape.edge_nodes]
        pairs = np.lib.stride_tricks.sliding_window_view(edges, 2, axis=2).reshape(-1, 2)
        parts.append(np.column_stack([pairs, cells.body.repeat(len(pairs) // len(cells))]))
    rows = np.vstack(parts)
    _, index, counts = np.unique(np.sort(ground.same[rows[:, :2]]), axis=0, return_index=True, return_counts=True)
    rows = rows[index[counts == 1]] if (counts == 1).any() else rows  # a closed surface has no rim
    return Places.at_nodes(rows[:, :2].ravel(), rows[:, 2].repeat(2))


def middle_of(lines: Places, points: np.ndarray) -> Place:
    """The place on some lines that is nearest to their middle."""
    at = lines.sample(points)
    return lines.place(int(np.linalg.norm(at - (at.min(axis=0) + at.max(axis=0)) / 2, axis=1).argmin()))


@dataclass(frozen=True, eq=False)
class Stations:
    """Places on some faces: in 2D in their order along the edges, and in 3D at the nodes of each face."""

    faces: Faces
    face: np.ndarray  # (station,)
    places: Places
    normals: np.ndarray  # (station, 3), out of the ground
    points: np.ndarray  # (station, 3)
    distances: np.ndarray | None  # in 2D
    gaps: np.ndarray  # the distances at which the edges break off

    @staticmethod
    def on(ground: Ground, faces: Faces) -> Stations:
        blocks = ground.sides.cells(faces.sides)
        if ground.dim == 3:
            parts = [(rows, cells, np.arange(len(cells)).repeat(cells.shape.count)) for rows, cells in blocks]
            face = np.concatenate([rows[which] for rows, _, which in parts])
            places = Places.joined([_inside(c, which, np.tile(c.shape.nodes, (len(c), 1))) for _, c, which in parts])
            return Stations(faces, face, places, faces.normals[face], places.sample(ground.points), None, np.zeros(0))
        ((rows, cells),) = blocks
        found = [_leftmost_first(ground, cells, *chain[:2]) for chain in chains(ground.same[cells.nodes[:, :2]])]
        found.sort(key=lambda chain: ground.points[cells.nodes[chain[0][0], int(chain[1][0])], 0])
        order, reverse = map(np.concatenate, zip(*found, strict=True))
        which, at = order.repeat(len(_ALONG)), np.where(reverse[:, None], 1 - _ALONG, _ALONG).reshape(-1, 1)
        places = _inside(cells, which, at)
        points = Places.of(cells, which, at).sample(ground.points)
        steps = np.linalg.norm(np.diff(points, axis=0), axis=1) * (np.diff(which) == 0)
        distances = np.cumsum(np.pad(steps, (1, 0)))
        gaps = distances[np.cumsum([len(chain[0]) for chain in found])[:-1] * len(_ALONG)]
        ways = np.cross(np.einsum("pn,pni->pi", cells.shape.slopes(at)[..., 0], ground.points[places.nodes]), (0, 0, 1))
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        return Stations(faces, rows[which], places, ways, points, distances, gaps)

    def diagram(self, values: np.ndarray, size: float) -> tuple[Places, np.ndarray]:
        """Lines that draw (station,) values off the faces: their places, and how far each stands off, (place, 3)."""
        count, span = len(values), float(np.linalg.norm(np.ptp(self.points, axis=0)))
        height = min(_HEIGHT * size, 0.4 * span) * values / (np.abs(values).max() or 1)
        if self.distances is None:
            spacing = np.sqrt(self.faces.shares.sum() / _HATCHES[3])
            hatched = np.unique((self.points / spacing).round(), axis=0, return_index=True)[1]
            starts = joined = np.zeros(0, int)
        else:
            hatched = np.searchsorted(self.distances, np.linspace(0, self.distances[-1], _HATCHES[2] + 1)).clip(
                max=count - 1
            )
            starts = np.flatnonzero(self.face[1:] == self.face[:-1])
            turns = np.flatnonzero((self.normals[1:] * self.normals[:-1]).sum(axis=1) < 0.9)
            joined = np.concatenate([turns, turns + 1, np.flatnonzero(np.isin(self.distances, self.gaps))])
        hatched, pieces = np.union1d(hatched, joined), np.column_stack([starts, starts + 1]).ravel()
        rows = np.concatenate([pieces, pieces, hatched.repeat(2)])
        lifted = np.concatenate([0 * pieces, 0 * pieces + 1, np.tile([0, 1], len(hatched))])
        return self.places[rows], (lifted * height[rows])[:, None] * self.normals[rows]


def _inside(cells: Cells, which: np.ndarray, at: np.ndarray) -> Places:
    """A hair within its cell, so that a place at a corner belongs to one side of it."""
    return Places.of(cells, which, at + 1e-7 * (cells.shape.centre - at))


def _leftmost_first(
    ground: Ground, cells: Cells, order: np.ndarray, reverse: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    first, last = ground.points[[cells.nodes[order[0], int(reverse[0])], cells.nodes[order[-1], int(~reverse[-1])]]]
    # An upright line starts at its top. The two faces of a cut-off start on the left.
    lean = (last - first) @ (1, -1e-6, 0) or (1 if reverse[0] else -1)
    return (order, reverse) if lean > 0 else (order[::-1], ~reverse[::-1])
