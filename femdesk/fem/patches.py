"""A smooth field from the elements' own ones, by superconvergent patch recovery (Zienkiewicz and Zhu, 1992).

Around each corner node, a polynomial of the elements' order is fitted to the Gauss points of all cells that meet there.
Plain averaging would not do for an error estimate: quadratic elements err alike at the nodes that they share.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from femdesk.fem.mesh import Cells
from femdesk.fem.shapes import Shape
from femdesk.linalg import threads

_RIDGE = 3e-4  # what a patch's points leave open, such as the curvature across a single row, stays nought
_AT_RIM = 0.02  # a patch's say at its outer nodes, so that nodes on the boundary lean on the patches inside


def _gauss_points(shape: Shape) -> np.ndarray:
    """Where the stress is most accurate."""
    return shape.rule(max(2 * shape.order - 2, 1) if shape.is_simplex else 2 * shape.order - 1).points


def _starts(counts: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(counts)])


def smoothed(points: np.ndarray, fields: Sequence[tuple[Cells, Shape, np.ndarray]]) -> np.ndarray:
    """(node, component), from cells of one dimension and order, each block with the shape that its own
    (cell, node of that shape, component) values go by."""
    blocks = [cells for cells, _, _ in fields]
    gauss, width = [_gauss_points(cells.shape) for cells in blocks], fields[0][2].shape[2]
    places = [cells.shape.values(at) @ points[cells.nodes] for cells, at in zip(blocks, gauss, strict=True)]
    values = [shape.values(at).astype(own.dtype) @ own for (_, shape, own), at in zip(fields, gauss, strict=True)]
    kind = np.repeat(np.arange(len(blocks)), [len(cells) for cells in blocks])
    shapes = [cells.shape for cells in blocks]
    blends = np.zeros((len(shapes), 8, 27))
    for blend, shape in zip(blends, shapes, strict=True):
        blend[: shape.corners, : shape.count] = shape.linear.values(shape.nodes).T + _AT_RIM
    corner_counts = np.array([shape.corners for shape in shapes])[kind]
    corners = np.concatenate([cells.nodes[:, : cells.shape.corners].ravel() for cells in blocks])
    order = np.argsort(corners, kind="stable")
    cell = np.repeat(np.arange(len(kind)), corner_counts)[order]
    meeting = np.bincount(corners)
    dim, degree = shapes[0].dim, shapes[0].order
    powers = [each for each in product(range(degree + 1), repeat=3) if sum(each) <= degree and not any(each[dim:])]
    arguments = (
        _starts(meeting[meeting > 0]),
        cell,
        order - _starts(corner_counts)[cell],
        kind,
        corner_counts,
        blends,
        _starts(np.array([shape.count for shape in shapes])[kind]),
        np.concatenate([cells.nodes.ravel() for cells in blocks]).astype(np.int64),
        np.ascontiguousarray(points),
        _starts(np.array([len(at) for at in gauss])[kind]),
        np.concatenate([own.reshape(-1, 3) for own in places]),
        np.concatenate([own.reshape(-1, width) for own in values], dtype=np.float32),
        np.array(powers),
        dim,
    )
    count, sums = np.count_nonzero(meeting), np.zeros((min(threads.COUNT, 4), len(points), width + 1))

    def share(part: int) -> None:
        _fit_patches(count * part // len(sums), count * (part + 1) // len(sums), *arguments, sums[part])

    threads.each(share, range(len(sums)), 1000 * len(corners))
    total = sums.sum(axis=0)
    return total[:, :-1] / np.where(total[:, -1:] > 0, total[:, -1:], np.nan)


@threads.kernel
def _fit_patches(
    first: int,
    stop: int,
    patches: np.ndarray,
    cell_of: np.ndarray,
    corner_of: np.ndarray,
    kind: np.ndarray,
    corner_counts: np.ndarray,
    blends: np.ndarray,
    node_starts: np.ndarray,
    nodes: np.ndarray,
    points: np.ndarray,
    sample_starts: np.ndarray,
    places: np.ndarray,
    values: np.ndarray,
    powers: np.ndarray,
    dim: int,
    sums: np.ndarray,
) -> None:
    """Add each patch's weighted values at its nodes, and then its weights, to `sums`."""
    terms, width = len(powers), values.shape[1]
    seen, system = np.full(len(points), -1), np.empty((terms, terms + width))
    spread, frame, table, row = np.empty((4, 4)), np.zeros((3, 4)), np.ones((3, 4)), np.empty(terms + width)
    for patch in range(first, stop):
        origin = places[sample_starts[cell_of[patches[patch]]]]
        spread[:] = 0
        for entry in range(patches[patch], patches[patch + 1]):
            cell = cell_of[entry]
            for node in nodes[node_starts[cell] : node_starts[cell] + corner_counts[cell]]:
                spread[3, 3] += 1
                for i in range(3):
                    spread[i, 3] += points[node, i] - origin[i]
                    for j in range(3):
                        spread[i, j] += (points[node, i] - origin[i]) * (points[node, j] - origin[j])
        _whiten(spread, origin, dim, frame)
        system[:] = 0
        for entry in range(patches[patch], patches[patch + 1]):
            for sample in range(sample_starts[cell_of[entry]], sample_starts[cell_of[entry] + 1]):
                _monomials(places, sample, frame, powers, table, row)
                for j in range(width):
                    row[terms + j] = values[sample, j]
                for i in range(terms):
                    for j in range(terms + width):
                        system[i, j] += row[i] * row[j]
        count = system[0, 0]
        for i in range(1, terms):
            system[i, i] += _RIDGE * count * (1 if powers[i].sum() == powers[-1].sum() else 1e-4)
        # A patch counts by how well its points fix a polynomial, which those on the boundary barely do.
        trust = count * np.sqrt(_eliminate(system) / count**terms)
        for entry in range(patches[patch], patches[patch + 1]):
            cell = cell_of[entry]
            for local in range(node_starts[cell + 1] - node_starts[cell]):
                node = nodes[node_starts[cell] + local]
                if seen[node] != patch:
                    seen[node], weight = patch, trust * blends[kind[cell], corner_of[entry], local]
                    _monomials(points, node, frame, powers, table, row)
                    sums[node, width] += weight
                    for i in range(terms):
                        for j in range(width):
                            sums[node, j] += weight * row[i] * system[i, terms + j]


@threads.kernel
def _whiten(spread: np.ndarray, origin: np.ndarray, dim: int, frame: np.ndarray) -> None:
    """From the sums of a patch's corners and of their products, to `dim` coordinates over which they spread evenly.

    That finds a shell's own plane, and undoes the stretch of long cells. A row of `frame` has three slopes and
    a shift.
    """
    count = spread[3, 3]
    for i in range(3):
        for j in range(3):
            spread[i, j] = spread[i, j] / count - spread[i, 3] * spread[j, 3] / count**2
    left, floor = np.eye(3), 1e-12 * (spread[0, 0] + spread[1, 1] + spread[2, 2])
    frame[:] = 0
    for axis in range(dim):
        widest = 0
        for i in range(3):
            widest = i if spread[i, i] > spread[widest, widest] else widest
        variance, along = spread[widest, widest], spread[widest].copy()
        if variance <= floor:
            return
        for j in range(3):
            frame[axis, j] = left[widest, j] / np.sqrt(variance)
            frame[axis, 3] -= frame[axis, j] * (origin[j] + spread[j, 3] / count)
        for i in range(3):
            for j in range(3):
                left[i, j] -= along[i] * frame[axis, j] / np.sqrt(variance)
                spread[i, j] -= along[i] * along[j] / variance


@threads.kernel
def _monomials(
    points: np.ndarray, point: int, frame: np.ndarray, powers: np.ndarray, table: np.ndarray, row: np.ndarray
) -> None:
    for i in range(3):
        x = frame[i, 0] * points[point, 0] + frame[i, 1] * points[point, 1] + frame[i, 2] * points[point, 2]
        x += frame[i, 3]
        table[i, 1], table[i, 2], table[i, 3] = x, x * x, x * x * x
    for i in range(len(powers)):
        row[i] = table[0, powers[i, 0]] * table[1, powers[i, 1]] * table[2, powers[i, 2]]


@threads.kernel
def _eliminate(system: np.ndarray) -> float:
    """Gauss-Jordan on a positive definite matrix with its right-hand sides, which become the solutions.

    Returns the determinant.
    """
    (terms, columns), determinant = system.shape, 1.0
    for i in range(terms):
        determinant *= system[i, i]
        for j in range(columns - 1, i - 1, -1):
            system[i, j] /= system[i, i]
        for other in range(terms):
            if other != i:
                for j in range(i + 1, columns):
                    system[other, j] -= system[other, i] * system[i, j]
    return abs(determinant)
