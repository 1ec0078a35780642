"""Finds the cells of sheets that lie beside some edges."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.fem.framework import unit
from femdesk.fem.mesh import Cells


@dataclass(frozen=True, eq=False)
class Sides:
    """A row for each side of a face's cell that runs along a line cell, by line and then face."""

    line: np.ndarray  # (row,)
    face: np.ndarray  # (row,) regions
    nodes: np.ndarray  # (row, node): the face's own, in the order of the line's
    normals: np.ndarray  # (row, node, 3)
    inward: np.ndarray  # (row, 3): from the line into the face
    left: np.ndarray  # (row,): 1 if the face lies to the left of the line as seen from its top, and else -1
    address: np.ndarray  # (row, 3): the block, the cell and which of its sides

    def __getitem__(self, which: np.ndarray) -> Sides:
        return Sides(*(values[which] for values in vars(self).values()))

    def __len__(self) -> int:
        return len(self.line)


def tangents(points: np.ndarray, lines: Cells) -> np.ndarray:
    """At the nodes, (cell, node, 3)."""
    return unit(lines.shape.slopes(lines.shape.nodes)[:, :, 0] @ points[lines.nodes])


def sides_along(points: np.ndarray, lines: Cells, blocks: Sequence[Cells]) -> Sides:
    """They are matched by place, so that it also works across a cut, and where no nodes are shared."""
    from scipy.spatial import cKDTree

    ends, count = points[lines.nodes[:, :2]], lines.shape.count
    none = np.zeros(0, int)
    found = [(none, none, none.reshape(0, count), np.zeros((0, count, 3)), none, none.reshape(0, 3))]
    tree, lengths = cKDTree(ends.mean(axis=1)), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    for index, cells in enumerate(blocks):
        assert cells.normals is not None
        for side, (_, local) in enumerate(cells.shape.sides):
            own = points[cells.nodes[:, local[:2]]]
            near = tree.sparse_distance_matrix(cKDTree(own.mean(axis=1)), 1e-3 * lengths.max(), output_type="ndarray")
            line, cell = near["i"], near["j"]
            misses = [np.abs(own[cell, ::way] - ends[line]).max(axis=(1, 2), initial=0) for way in (1, -1)]
            same = np.minimum(*misses) < 1e-3 * lengths[line]
            line, cell, left = line[same], cell[same], np.where(misses[0] < misses[1], 1, -1)[same]
            order = np.where(left[:, None] > 0, local, local[lines.shape.mirrored])
            address = np.column_stack([0 * cell + index, cell, 0 * cell + side])
            picked = cell[:, None], order
            found.append((line, cells.region[cell], cells.nodes[picked], cells.normals[picked], left, address))
    line, face, nodes, normals, left, address = (np.concatenate(column) for column in zip(*found, strict=True))
    inward = unit(np.cross(normals.mean(axis=1), ends[line, 1] - ends[line, 0])) * left[:, None]
    return Sides(line, face, nodes, normals, inward, left, address)[np.lexsort((face, line))]
