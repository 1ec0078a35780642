"""Quadrature on the unit simplices and their products."""

from dataclasses import dataclass
from functools import cache, reduce
from itertools import permutations

import numpy as np


@dataclass(frozen=True, eq=False)
class Rule:
    points: np.ndarray  # (point, dim)
    weights: np.ndarray  # (point,)

    def times(self, other: Rule) -> Rule:
        a, b = np.indices((len(self.weights), len(other.weights))).reshape(2, -1)
        return Rule(np.hstack([self.points[a], other.points[b]]), self.weights[a] * other.weights[b])


_NOWHERE = Rule(np.zeros((1, 0)), np.ones(1))


def _orbits(size: float, *orbits: tuple[tuple[float, ...], float]) -> Rule:
    """A symmetric simplex rule from (barycentric point, weight) pairs, with weights that sum to one."""
    rows = [(point[1:], weight * size) for seed, weight in orbits for point in sorted(set(permutations(seed)))]
    return Rule(np.array([point for point, _ in rows]), np.array([weight for _, weight in rows]))


def _near_corner(a: float, dim: int) -> tuple[float, ...]:
    return (*[a] * dim, 1 - dim * a)


_EDGE = 0.04550370412564965
_SYMMETRIC = {  # by dimension, then by the degree that is integrated exactly
    2: {
        1: _orbits(1 / 2, ((1 / 3,) * 3, 1)),
        2: _orbits(1 / 2, (_near_corner(1 / 6, 2), 1 / 3)),
        5: _orbits(
            1 / 2,
            ((1 / 3,) * 3, 9 / 40),
            (_near_corner((6 - 15**0.5) / 21, 2), (155 - 15**0.5) / 1200),
            (_near_corner((6 + 15**0.5) / 21, 2), (155 + 15**0.5) / 1200),
        ),
    },
    3: {
        1: _orbits(1 / 6, ((1 / 4,) * 4, 1)),
        2: _orbits(1 / 6, (_near_corner((5 - 5**0.5) / 20, 3), 1 / 4)),
        5: _orbits(
            1 / 6,
            (_near_corner(0.3108859192633006, 3), 0.11268792571801585),
            (_near_corner(0.09273525031089123, 3), 0.07349304311636195),
            ((_EDGE, _EDGE, 0.5 - _EDGE, 0.5 - _EDGE), 0.04254602077708147),
        ),
    },
}


def _on_simplex(dim: int, degree: int) -> Rule:
    if dim == 1:
        points, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
        return Rule((points[:, None] + 1) / 2, weights / 2)
    for exact, symmetric in _SYMMETRIC[dim].items():
        if exact >= degree:
            return symmetric
    prism = _on_simplex(dim - 1, degree).times(_on_simplex(1, degree + dim - 1))
    shrink = 1 - prism.points[:, -1:]  # its top is drawn together to a point
    points = np.hstack([prism.points[:, :-1] * shrink, prism.points[:, -1:]])
    return Rule(points, prism.weights * shrink[:, 0] ** (dim - 1))


@cache
def rule(factors: tuple[int, ...], degree: int) -> Rule:
    """Exact to `degree` in each factor: (1, 1) is the square, and (2, 1) the wedge."""
    return reduce(Rule.times, (_on_simplex(dim, degree) for dim in factors), _NOWHERE)
