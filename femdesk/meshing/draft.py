"""A linear mesh, entity by entity, whether gmsh made its cells or we did. Lengths are in working units."""

from collections.abc import Sequence
from dataclasses import dataclass

import gmsh
import numpy as np

from femdesk.fem.shapes import SHAPES, Shape

GMSH_TYPES = {
    "point": 15,
    "line2": 1,
    "line3": 8,
    "line4": 26,
    "tri3": 2,
    "tri6": 9,
    "tri10": 21,
    "quad4": 3,
    "quad9": 10,
    "tet4": 4,
}
_SHAPE_OF_TYPE = {kind: SHAPES[name] for name, kind in GMSH_TYPES.items()}


@dataclass(frozen=True, eq=False)
class Patch:
    """Cells of one shape on one entity."""

    shape: Shape
    nodes: np.ndarray  # (cell, node)
    places: np.ndarray | None = None  # (cell, node, 3) of the same cells once raised, where that is known
    normals: np.ndarray | None = None  # (cell, node, 3) of the surface, likewise
    spans: np.ndarray | None = None  # (cell, 2): the width and height of mapped cells, were their face a rectangle

    def turned(self) -> Patch:
        return Patch(
            self.shape, self.nodes[:, self.shape.mirrored], spans=None if self.spans is None else self.spans[:, ::-1]
        )


def read_patches(dim: int, tag: int) -> list[Patch]:
    shapes = [_SHAPE_OF_TYPE[kind] for kind in gmsh.model.mesh.getElementTypes(dim, tag)]
    tags = [gmsh.model.mesh.getElementsByType(GMSH_TYPES[shape.name], tag)[1] for shape in shapes]
    return [
        Patch(shape, own.astype(np.int64).reshape(-1, shape.count)) for shape, own in zip(shapes, tags, strict=True)
    ]


def write_patches(tag: int, patches: list[Patch]) -> None:
    for patch in patches:
        gmsh.model.mesh.addElementsByType(tag, GMSH_TYPES[patch.shape.name], [], patch.nodes.ravel())


def cell_areas(corners: np.ndarray) -> np.ndarray:
    """Normal times area of triangles or quadrilaterals (cell, corner, 3), as (cell, 3)."""
    return np.cross(corners[:, 2] - corners[:, 0], corners[:, -1] - corners[:, 1]) / 2


def rotations(cells: np.ndarray) -> np.ndarray:
    """Each cell (cell, corner) starting from each of its corners in turn, (cell × corner, corner)."""
    turns = np.arange(cells.shape[1])
    return cells[:, (turns[:, None] + turns) % len(turns)].reshape(-1, len(turns))


def edge_keys(edges: np.ndarray) -> np.ndarray:
    return edges[:, 0].astype(np.int64) << 32 | edges[:, 1]


def rim_edges(cells: Sequence[np.ndarray]) -> list[np.ndarray]:
    """For each array of like-wound cells (cell, corner), which of their edges (cell, edge) have no cell beyond."""
    edges = [rotations(own) for own in cells]
    backs = np.concatenate([edge_keys(own[:, 1::-1]) for own in edges])
    return [~np.isin(edge_keys(own), backs).reshape(-1, own.shape[1]) for own in edges]


class Draft:
    """Nodes are numbered by gmsh's tags, and ours follow them."""

    def __init__(self) -> None:
        self.points = np.zeros((0, 3))
        self.patches: dict[tuple[int, int], list[Patch]] = {}  # by dimension and tag
        self._count = 0

    def _make_room(self, count: int) -> None:
        self._count = max(self._count, count)
        if count > len(self.points):
            self.points = np.vstack([self.points, np.zeros((max(count - len(self.points), len(self.points) // 4), 3))])

    def pull(self) -> None:
        """Take in gmsh's nodes."""
        tags, values, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
        self._make_room(int(gmsh.model.mesh.getMaxNodeTag()) + 1)
        self.points[tags] = values.reshape(-1, 3)

    def add(self, points: np.ndarray) -> np.ndarray:
        """New nodes at (..., 3). Returns their numbers, (...)."""
        first = self._count
        self._make_room(first + points.size // 3)
        self.points[first : self._count] = points.reshape(-1, 3)
        return np.arange(first, self._count).reshape(points.shape[:-1])

    def on(self, dim: int, tag: int) -> list[Patch]:
        """Our cells there, or else gmsh's."""
        return self.patches.get((dim, tag)) or read_patches(dim, tag)
