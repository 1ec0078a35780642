"""Reference cells: nodes and shape functions. Each is a product of unit simplices, with VTK's node order."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from femdesk.fem import quadrature

Corners = tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Family:
    """What the orders of one shape share."""

    name: str
    factors: tuple[int, ...]  # the dimensions of the simplices that it is a product of
    corners: Corners  # their reference coordinates
    edges: Corners = ()
    sides: Corners = ()  # a solid's faces, anticlockwise from outside; a face's edges, with it on their left


def _digits(text: str) -> Corners:
    return tuple(tuple(map(int, word)) for word in text.split())


def _family(name: str, factors: tuple[int, ...], corners: str, edges: str, sides: str = "") -> Family:
    return Family(name, factors, _digits(corners), _digits(edges), _digits(sides or edges * (sum(factors) == 2)))


LINE = _family("line", (1,), "0 1", "01")
TRI = _family("tri", (2,), "00 10 01", "01 12 20")
QUAD = _family("quad", (1, 1), "00 10 11 01", "01 12 23 30")
TET = _family("tet", (3,), "000 100 010 001", "01 12 20 03 13 23", "123 032 013 021")
WEDGE = _family("wedge", (2, 1), "000 100 010 001 101 011", "01 12 20 34 45 53 03 14 25", "0143 1254 2035 021 345")
HEX = _family(
    "hex",
    (1, 1, 1),
    "000 100 110 010 001 101 111 011",
    "01 12 23 30 45 56 67 74 04 15 26 37",
    "0473 1265 0154 3762 0321 4567",
)


@dataclass(frozen=True)
class Shape:
    """The corners come first. Each further node is the mean of the corners in its entry of `between`."""

    family: Family
    vtk_type: int
    order: int = 1
    between: Corners = ()

    @property
    def name(self) -> str:
        return f"{self.family.name}{self.count}" if self.dim else "point"

    @property
    def dim(self) -> int:
        return sum(self.family.factors)

    @property
    def corners(self) -> int:
        return len(self.family.corners)

    @property
    def count(self) -> int:
        return self.corners + len(self.between)

    @property
    def edges(self) -> Corners:
        return self.family.edges

    @property
    def is_simplex(self) -> bool:
        return len(self.family.factors) < 2

    @property
    def linear(self) -> Shape:
        return next(shape for shape in SHAPES.values() if shape.family == self.family)

    @cached_property
    def nodes(self) -> np.ndarray:
        """Reference coordinates, (node, dim)."""
        corners = np.array(self.family.corners, float)
        return np.vstack([corners, *(corners[list(among)].mean(axis=0) for among in self.between)])

    @cached_property
    def centre(self) -> np.ndarray:
        return self.nodes[: self.corners].mean(axis=0)

    @cached_property
    def parents(self) -> np.ndarray:
        """For each node beyond the corners, two corners that it lies about midway between, (node, 2)."""
        corners, pairs = self.nodes[: self.corners], np.transpose(np.triu_indices(self.corners, 1))
        misses = np.linalg.norm(self.nodes[self.corners :, None] - corners[pairs].mean(axis=1), axis=2)
        return pairs[misses.argmin(axis=1)]

    def _part(self, corners: tuple[int, ...]) -> tuple[Shape, np.ndarray]:
        """The edge or face with these corners: its shape, and its nodes among ours."""
        for shape in reversed(SHAPES.values()):
            if shape.family == (LINE, TRI, QUAD)[len(corners) - 2] and shape.order == self.order:
                places = shape.linear.values(shape.nodes) @ self.nodes[list(corners)]
                misses = np.abs(places[:, None] - self.nodes).sum(axis=2)
                if misses.min(axis=1).max() < 1e-9:
                    return shape, misses.argmin(axis=1)
        raise ValueError(corners)

    @cached_property
    def sides(self) -> list[tuple[Shape, np.ndarray]]:
        return [self._part(corners) for corners in self.family.sides]

    @cached_property
    def edge_nodes(self) -> np.ndarray:
        """Each edge's nodes in their order along it, (edge, order + 1)."""
        return np.array([nodes[np.argsort(line.nodes[:, 0])] for line, nodes in map(self._part, self.edges)])

    @cached_property
    def mirrored(self) -> np.ndarray:
        """The order of nodes that turns a cell over."""
        image = 1 - self.nodes if self.dim == 1 else self.nodes[:, [1, 0, 2][: self.dim]]
        return np.abs(image[:, None] - self.nodes).sum(axis=2).argmin(axis=1)

    @cached_property
    def pieces(self) -> np.ndarray:
        """The linear simplices that draw it, oriented like the whole, (piece, dim + 1)."""
        if self.count == self.dim + 1:
            return np.arange(self.count)[None]
        if self.dim == 1:
            return np.lib.stride_tricks.sliding_window_view(self.edge_nodes[0], 2)
        from scipy.spatial import Delaunay

        pieces = Delaunay(self.nodes, qhull_options="QJ").simplices
        sizes = np.linalg.det(self.nodes[pieces[:, 1:]] - self.nodes[pieces[:, :1]])
        pieces[sizes < 0, :2] = pieces[sizes < 0, 1::-1]
        return pieces[np.abs(sizes) > 1e-9]

    def rule(self, degree: int) -> quadrature.Rule:
        return quadrature.rule(self.family.factors, degree)

    def _by_factor(self, columns: np.ndarray) -> np.ndarray:
        """Sum (row, dim) over the coordinates of each simplex, (row, factor)."""
        return np.add.reduceat(columns, np.cumsum((0, *self.family.factors[:-1])), axis=1)

    def margins(self, at: np.ndarray) -> np.ndarray:
        """How far inside each of its sides (point, dim) lies, (point, side)."""
        return np.hstack([at, 1 - self._by_factor(at)])

    def depth(self, at: np.ndarray) -> np.ndarray:
        """How far inside (point, dim) lies, (point,). Negative means outside."""
        return self.margins(at).min(axis=1)

    @cached_property
    def _powers(self) -> np.ndarray:
        """The monomials that it spans, (node, dim). A serendipity shape lacks those of high degree in two factors."""
        powers = np.array(list(product(range(self.order + 1), repeat=self.dim)), int)
        if not self.dim:
            return powers
        powers = powers[self._by_factor(powers).max(axis=1) <= self.order]
        return powers if len(powers) == self.count else powers[(self._by_factor(powers) > 1).sum(axis=1) < 2]

    def _monomials(self, at: np.ndarray, powers: np.ndarray) -> np.ndarray:
        table = np.ones((self.order + 1, *at.shape))
        for power in range(self.order):
            table[power + 1] = table[power] * (at - 0.5)
        return table[powers, :, np.arange(self.dim)].prod(axis=1).T

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return np.linalg.inv(self._monomials(self.nodes, self._powers))

    def values(self, at: np.ndarray) -> np.ndarray:
        """Shape functions at (point, dim), as (point, node)."""
        return self._monomials(at, self._powers) @ self._coefficients

    def slopes(self, at: np.ndarray) -> np.ndarray:
        """Derivatives of the shape functions at (point, dim), as (point, node, dim)."""
        slopes = np.empty((len(at), self.count, self.dim))
        for axis, step in enumerate(np.eye(self.dim, dtype=int)):
            lowered = self._monomials(at, (self._powers - step).clip(0))
            slopes[:, :, axis] = lowered * self._powers[:, axis] @ self._coefficients
        return slopes


SHAPES = {
    shape.name: shape
    for shape in (
        Shape(Family("point", (), ((),)), 1),
        Shape(LINE, 3),
        Shape(LINE, 21, 2, LINE.edges),
        Shape(LINE, 35, 3, _digits("001 011")),
        Shape(LINE, 68, 6, _digits("000001 000011 000111 001111 011111")),  # holds a member's diagrams exactly
        Shape(TRI, 5),
        Shape(TRI, 22, 2, TRI.edges),
        Shape(TRI, 69, 3, _digits("001 011 112 122 220 200 012")),
        Shape(QUAD, 9),
        Shape(QUAD, 23, 2, QUAD.edges),
        Shape(QUAD, 28, 2, (*QUAD.edges, (0, 1, 2, 3))),
        Shape(TET, 10),
        Shape(TET, 24, 2, TET.edges),
        Shape(WEDGE, 13),
        Shape(WEDGE, 26, 2, WEDGE.edges),
        Shape(WEDGE, 32, 2, WEDGE.edges + WEDGE.sides[:3]),  # the partner of the 27-node brick
        Shape(HEX, 12),
        Shape(HEX, 25, 2, HEX.edges),
        Shape(HEX, 29, 2, (*HEX.edges, *HEX.sides, tuple(range(8)))),
    )
}
