"""Patches, each in its mirror image or turned about the axis, gathered into one set of vertices and cells."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from femdesk.results.mirroring import Image
from femdesk.view.revolving import Revolved, turned
from femdesk.view.sites import Sites
from femdesk.view.surface import Patch
from femdesk.view.walls import Raised


class Piece:
    def __init__(self, patch: Patch, image: Image, sites: Sites, one_sided: bool = False) -> None:
        """`one_sided` is for a closed wall, or its far face would flicker through the near one."""
        self.patch, self.image, self.one_sided = patch, image, one_sided
        self.on_nodes = replace(patch, ends=sites.nodes[patch.ends]) if sites.apart else patch
        self.points = sites.joined.points

    @property
    def angles(self) -> np.ndarray:
        return self.patch.angles if isinstance(self.patch, Revolved) else np.zeros(len(self.patch.ends))

    def carried(self, vectors: np.ndarray) -> np.ndarray:
        """(vertex, 3) of the part that is modelled, as they point here."""
        return self.image.turned(turned(vectors, self.angles) if isinstance(self.patch, Revolved) else vectors)

    def moves(self, displacement: np.ndarray, turns: np.ndarray | None) -> np.ndarray:
        """What stands off a node turns with it."""
        move = self.on_nodes.at_vertices(displacement)
        if isinstance(self.patch, Raised) and turns is not None:
            move = move + np.cross(np.nan_to_num(self.on_nodes.at_vertices(turns)), self.patch.arms)
        return self.carried(move)

    def values(self, sides: list[np.ndarray]) -> np.ndarray:
        """From (side, site): one row, or a row for the top and one for the bottom."""
        top = self.patch.at_vertices(sides[0])
        if len(sides) == 1 or not isinstance(self.patch, Raised):
            return top
        return np.where(self.patch.side < 0, self.patch.at_vertices(sides[1]), top)


class Assembly:
    """Triangles, or with two `corners` lines."""

    def __init__(self, pieces: Iterable[Piece], corners: int) -> None:
        self.pieces = [piece for piece in pieces if len(piece.patch.cells)]
        self.firsts = np.cumsum([0, *(len(piece.patch.ends) for piece in self.pieces)])
        self.starts = np.cumsum([0, *(len(piece.patch.cells) for piece in self.pieces)])
        cells = (
            first + piece.patch.cells[:, :: -1 if piece.image.flips else 1]
            for first, piece in zip(self.firsts, self.pieces, strict=False)
        )
        self.cells = np.vstack([np.zeros((0, corners), np.int64), *cells])
        self.rest = self.each(lambda p: p.carried(p.on_nodes.placed(p.points)) + p.image.shift, 3)
        self.normals = self.each(lambda p: p.image.turned(p.patch.normals), 3) if corners == 3 else None
        self.body = self.each(lambda piece: piece.patch.body).astype(int)
        self.one_sided = np.repeat([piece.one_sided for piece in self.pieces], np.diff(self.starts)).astype(bool)

    def __len__(self) -> int:
        return len(self.cells)

    def each(self, of: Callable[[Piece], np.ndarray], *shape: int) -> np.ndarray:
        """What each piece gives, end to end."""
        parts = [of(piece) for piece in self.pieces] or [np.zeros((0, *shape))]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def find(self, cell: int) -> tuple[Piece, np.ndarray]:
        """The piece that a cell belongs to, and its vertices there."""
        index = int(np.searchsorted(self.starts, cell, "right")) - 1
        return self.pieces[index], self.cells[cell] - self.firsts[index]

    @cached_property
    def areas(self) -> np.ndarray:
        a, b, c = self.rest[self.cells.T]
        return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2
