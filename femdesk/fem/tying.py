"""Assumed strains for shells: the interpolations that keep shear and membrane strains from locking.

A covariant strain is a sum of products of two nodal vectors, so each operator is a constant tensor of its shape:
strain[point, component] = Σ tensor[point, component, a, b] (motion[a] · geometry[b]). A tied strain keeps only the
moments of the true one along the edges and over the cell. Those are the MITC elements of Bathe and Dvorkin.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from femdesk.fem.quadrature import Rule
from femdesk.fem.shapes import SHAPES, Shape

Powers = list[list[str]]  # for each component, monomials as the digits of their two powers

_P1, _Q1 = ["00", "10", "01"], ["00", "10", "01", "11"]
_ALONG_R, _ALONG_S = [*_Q1, "02", "12"], [*_Q1, "20", "21"]
_INSIDE: Powers = [["00", "10"], ["00", "01"]]
# By shape: what the tied strain is made of, and what it is weighed with inside the cell.
_SHEAR: dict[str, tuple[Powers, Powers]] = {
    "tri3": ([["00"], ["00"]], [[], []]),
    "quad4": ([["00", "01"], ["00", "10"]], [[], []]),
    "tri6": ([_P1, _P1], [["00"], ["00"]]),
    "quad9": ([_ALONG_R, _ALONG_S], _INSIDE),
}
_MEMBRANE: dict[str, tuple[Powers, Powers]] = {
    "tri6": ([_P1] * 3, [["00"]] * 3),
    "quad9": ([_ALONG_R, _ALONG_S, _Q1], [*_INSIDE, _Q1]),
}
# The rows of three nodes in a nine-node cell: those along r, then those along s.
LINES = np.array([[0, 4, 1], [7, 8, 5], [3, 6, 2], [0, 7, 3], [4, 8, 6], [1, 5, 2]])


@dataclass(frozen=True, eq=False)
class Tying:
    rule: Rule
    stretch: np.ndarray  # (point, 3, a, b): rr, ss and twice rs, as they are
    membrane: np.ndarray  # the same, tied
    shear_moments: np.ndarray  # (moment, a, b); of a linear shape, one for each edge
    shear_basis: np.ndarray  # (point, 2, moment)
    spin: np.ndarray  # (point, a, b): the turning in the plane, times the Jacobian

    @property
    def shear(self) -> np.ndarray:
        return np.tensordot(self.shear_basis, self.shear_moments, 1)


def _monomials(powers: Powers, at: np.ndarray) -> np.ndarray:
    """(point, component, function)"""
    columns = [
        np.outer(at[:, 0] ** int(word[0]) * at[:, 1] ** int(word[1]), row)
        for row, words in zip(np.eye(len(powers)), powers, strict=True)
        for word in words
    ]
    return np.stack(columns, axis=2) if columns else np.zeros((len(at), len(powers), 0))


def _moments(shape: Shape, inside: Powers) -> tuple[np.ndarray, np.ndarray]:
    """Places (place, 2), and what each moment weighs the strain there with, (moment, place, component)."""
    from scipy.linalg import block_diag

    line, area, count = SHAPES["line2"].rule(5), shape.rule(5), len(inside)
    places, weights = [], []
    for start, end in shape.nodes[np.array(shape.edges)]:
        r, s = end - start
        along = line.weights * line.points.T ** np.arange(shape.order)[:, None]
        places.append(start + line.points * (end - start))
        weights.append(np.kron(along, [r, s] if count == 2 else [r * r, s * s, r * s]))
    within = (_monomials(inside, area.points) * area.weights[:, None, None]).reshape(len(area.weights) * count, -1)
    every = block_diag(*weights, within.T)
    return np.vstack([*places, area.points]), every.reshape(len(every), -1, count)


def _stretch(shape: Shape, at: np.ndarray, slopes: Callable[[np.ndarray], np.ndarray] | None = None) -> np.ndarray:
    """Of motions that vary as the shape's functions do, or as others with these `slopes`."""
    pairs = np.einsum("pai,pbj->ijpab", (slopes or shape.slopes)(at), shape.slopes(at))
    return np.stack([pairs[0, 0], pairs[1, 1], pairs[0, 1] + pairs[1, 0]], axis=1)


def _shear_space(shape: Shape, at: np.ndarray) -> np.ndarray:
    """A triangle's also holds a swirl, which is what gives each edge moments of its own."""
    plain = _monomials(_SHEAR[shape.name][0], at)
    factors = at if shape.order == 2 else np.ones((len(at), 1))
    swirls = (at[:, ::-1] * (1, -1))[:, :, None] * factors[:, None]
    return np.concatenate([plain, swirls], axis=2) if shape.is_simplex else plain


@cache
def tying(shape: Shape) -> Tying:
    rule = shape.rule(2 * shape.order)
    slopes, stretch = shape.slopes(rule.points), _stretch(shape, rule.points)
    spin = slopes[:, :, None, 0] * slopes[:, None, :, 1]

    at, weights = _moments(shape, _SHEAR[shape.name][1])
    moments = np.einsum("mpc,pa,pbc->mab", weights, shape.values(at), shape.slopes(at))
    basis = _shear_space(shape, rule.points) @ np.linalg.inv(np.tensordot(weights, _shear_space(shape, at), 2))

    membrane = _tied_stretch(shape, rule) if shape.name in _MEMBRANE else stretch
    return Tying(rule, stretch, membrane, moments, basis, (spin - spin.mT) / 2)


def _tied_stretch(shape: Shape, rule: Rule, slopes: Callable[[np.ndarray], np.ndarray] | None = None) -> np.ndarray:
    space, inside = _MEMBRANE[shape.name]
    at, weights = _moments(shape, inside)
    fit = _monomials(space, rule.points) @ np.linalg.inv(np.tensordot(weights, _monomials(space, at), 2))
    return np.tensordot(fit, np.tensordot(weights, _stretch(shape, at, slopes), 2), 1)


def _cubic_slopes(at: np.ndarray) -> np.ndarray:
    """(point, line, 2): of motions that are nought at all nodes, and have a unit third derivative along one line."""
    x = at.T[..., None]
    cubic, cubic_slope = x * (x - 0.5) * (x - 1) / 6, (3 * x * x - 3 * x + 0.5) / 6
    across = np.concatenate([(2 * x - 1) * (x - 1), 4 * x * (1 - x), x * (2 * x - 1)], axis=2)
    across_slope = np.concatenate([4 * x - 3, 4 - 8 * x, 4 * x - 1], axis=2)
    along, square = cubic_slope * across[::-1], cubic * across_slope[::-1]
    return np.stack([np.hstack([along[0], square[1]]), np.hstack([square[0], along[1]])], axis=2)


@cache
def cubic_stretch() -> tuple[np.ndarray, np.ndarray]:
    """What a cubic motion along each of the `LINES` strains, (point, 3, line, b): as it is, and tied."""
    shape = SHAPES["quad9"]
    rule = tying(shape).rule
    return _stretch(shape, rule.points, _cubic_slopes), _tied_stretch(shape, rule, _cubic_slopes)
