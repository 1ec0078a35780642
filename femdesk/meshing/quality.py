"""The finished mesh, and the measure of its elements."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache, reduce
from itertools import product
from math import factorial, prod

import numpy as np
from scipy.linalg import block_diag

from femdesk.fem.mesh import Cells, Mesh
from femdesk.fem.shapes import Shape
from femdesk.problems import Problem

_CHUNK = 100_000  # values of the Jacobian that stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Meshed:
    mesh: Mesh
    size: float  # the largest element size asked of the mesher
    quality: np.ndarray  # (cell,) over the blocks of elements in turn: 1 is regular and straight, 0 is flat or inverted
    problems: tuple[Problem, ...] = ()


def _bernstein(dim: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """A lattice on a simplex (point, dim), and the Bernstein polynomials there (point, polynomial)."""
    powers = np.array([each for each in product(range(degree + 1), repeat=dim + 1) if sum(each) == degree])
    at = powers / degree if degree else np.full((1, dim + 1), 1 / (dim + 1))
    factors = [factorial(degree) / prod(map(factorial, each)) for each in powers]
    return at[:, 1:], np.array(factors) * np.prod(at[:, None] ** powers, axis=2)


@cache
def bezier(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    """det J is a polynomial. The slopes at the points that fix it, (point, node, dim), and the matrix that turns its
    values there into its Bézier coefficients."""
    lattices, bases = zip(
        *(_bernstein(dim, shape.dim * shape.order - dim) for dim in shape.family.factors), strict=True
    )
    at = np.array([np.concatenate(each) for each in product(*lattices)])
    return shape.slopes(at), reduce(np.kron, (np.linalg.inv(basis).T for basis in bases))


def tangents(slopes: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """The Jacobian matrices of cells (cell, node, 3) for slopes (point, node, dim), as (dim, dim, cell, point)."""
    local = np.ascontiguousarray(np.moveaxis(cells - cells[:, :1], 2, 0)[: slopes.shape[2]])
    return local[:, None] @ np.ascontiguousarray(slopes.T)


def cofactor(matrix: np.ndarray, row: int, column: int) -> np.ndarray:
    """Of matrices (dim, dim, ...)."""
    if len(matrix) == 2:
        return (-1) ** (row + column) * matrix[1 - row, 1 - column]
    a, b = matrix[row - 2], matrix[row - 1]
    return a[column - 2] * b[column - 1] - a[column - 1] * b[column - 2]


def determinant(matrix: np.ndarray) -> np.ndarray:
    return reduce(np.add, (matrix[0, column] * cofactor(matrix, 0, column) for column in range(len(matrix))))


def jacobian_coefficients(shape: Shape, cells: np.ndarray) -> np.ndarray:
    """(cell, node, 3) to (cell, coefficient). Everywhere in a cell, det J lies between the least and the greatest."""
    slopes, matrix = bezier(shape)
    return determinant(tangents(slopes, cells)) @ matrix


@cache
def _from_regular(linear: Shape) -> tuple[np.ndarray, float]:
    """The slopes at the corners with respect to the regular cell's coordinates, and that cell's det J."""
    regular = block_diag(*(np.linalg.cholesky((np.eye(dim) + 1) / 2).T for dim in linear.family.factors))
    slopes = linear.slopes(linear.nodes[:1] if linear.is_simplex else linear.nodes)
    return slopes @ np.linalg.inv(regular), float(np.linalg.det(regular))


def straight_measures(shape: Shape, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean ratio and det J of straight cells with the same corners, each at its worst corner, as (cell,)."""
    slopes, scale = _from_regular(shape.linear)
    matrix = tangents(slopes, cells[:, : shape.corners])
    size = determinant(matrix)
    ratio = shape.dim * size.clip(0) ** (2 / shape.dim) / np.einsum("ijcp,ijcp->cp", matrix, matrix).clip(1e-300)
    return ratio.min(axis=1).clip(max=1), scale * size.min(axis=1)


@dataclass(frozen=True, eq=False)
class Measures:
    """Each is (cell,)."""

    volume: np.ndarray  # the area of a face, or the length of a line
    shape: np.ndarray  # the mean ratio of the straight cell at its worst corner: 1 when regular
    jacobian: np.ndarray  # a lower bound on det J over the straight cell's least: not positive when inverted

    @property
    def quality(self) -> np.ndarray:
        return self.shape * self.jacobian.clip(0, 1)


def measure(points: np.ndarray, shape: Shape, nodes: np.ndarray) -> Measures:
    """`nodes` is (cell, node). Faces must lie in the XY plane."""
    mean, ratio, jacobian = np.zeros((3, len(nodes)))
    linear, step = shape.linear, max(500, _CHUNK // len(bezier(shape)[0]))
    weights = linear.values(shape.nodes[shape.corners :])

    def fill(first: int) -> None:
        chunk = slice(first, first + step)
        cells = points[nodes[chunk]]
        cells = cells - cells[:, :1]
        corners = cells[:, : shape.corners]
        ratio[chunk], straight = straight_measures(shape, cells)
        bows = cells[:, shape.corners :] - weights @ corners
        curved = np.einsum("cnx,cnx->c", bows, bows) > 1e-20 * np.einsum("cnx,cnx->c", corners, corners)
        least = np.empty(len(cells))
        for own, which in ((shape, curved), (linear, ~curved)):
            coefficients = jacobian_coefficients(own, cells[which, : own.count])
            mean[chunk][which], least[which] = coefficients.mean(axis=1), coefficients.min(axis=1)
        jacobian[chunk] = np.divide(least, straight, out=np.zeros_like(least), where=ratio[chunk] > 1e-8)

    starts = range(0, len(nodes), step)
    with ThreadPoolExecutor(os.process_cpu_count()) as pool:  # NumPy lets go of the interpreter
        list((pool.map if len(starts) > 4 else map)(fill, starts))
    return Measures(mean / prod(map(factorial, shape.family.factors)), ratio, jacobian)


def planes(block: Cells) -> np.ndarray:
    """Axes (cell, 3, 3), as rows, in which each cell of a sheet lies nearly in XY. Other cells keep the model's."""
    if block.normals is None:
        return np.broadcast_to(np.eye(3), (len(block), 3, 3))
    normal = block.normals.sum(axis=1)
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin(axis=1)])
    axes = np.stack([across, np.cross(normal, across), normal], axis=1)
    return axes / np.linalg.norm(axes, axis=2, keepdims=True).clip(1e-300)


def laid_flat(points: np.ndarray, block: Cells) -> np.ndarray:
    """Its cells (cell, node, 3) in their `planes`."""
    return points[block.nodes] if block.normals is None else points[block.nodes] @ planes(block).transpose(0, 2, 1)


def measure_elements(points: np.ndarray, block: Cells) -> Measures:
    """Of any kind. A sheet's are judged as seen along their normals."""
    shape = block.shape
    if block.normals is None and shape.dim > 1:
        return measure(points, shape, block.nodes)
    rule = shape.rule(4)
    along = np.einsum("pnd,cnx->dcpx", shape.slopes(rule.points), points[block.nodes], optimize=True)
    sizes = np.linalg.norm(along[0] if shape.dim == 1 else np.cross(*along), axis=2) @ rule.weights
    if shape.dim == 1:
        return Measures(sizes, np.ones(len(block)), np.ones(len(block)))
    flat = laid_flat(points, block).reshape(-1, 3) * [1, 1, 0]
    seen = measure(flat, shape, np.arange(len(flat)).reshape(block.nodes.shape))
    return Measures(sizes, seen.shape, seen.jacobian)
