"""The hot loops of conduction. Cells of any dimension lie in space, so a joint conducts along itself alone."""

import numpy as np

from femdesk.linalg.threads import kernel, summing


@kernel
def _duals(places: np.ndarray, slopes: np.ndarray, frame: np.ndarray, duals: np.ndarray) -> float:
    """Fill `duals` (dim, 3) with the gradients of the reference coordinates, and give the size of a unit of them."""
    count, dim = slopes.shape
    frame[:] = 0.0
    for a in range(count):
        for d in range(dim):
            for i in range(3):
                frame[d, i] += slopes[a, d] * places[a, i]
    if dim == 1:
        square = frame[0, 0] ** 2 + frame[0, 1] ** 2 + frame[0, 2] ** 2
        for i in range(3):
            duals[0, i] = frame[0, i] / square
        return np.sqrt(square)
    for d in range(2, -1, -1):
        b, c = (d + 1) % 3, (d + 2) % 3
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            duals[d, i] = frame[b, j] * frame[c, k] - frame[b, k] * frame[c, j]
        if d == dim:  # a face's normal stands in for the third direction
            frame[2] = duals[2]
    volume = frame[2, 0] * duals[2, 0] + frame[2, 1] * duals[2, 1] + frame[2, 2] * duals[2, 2]
    duals /= volume
    return volume if dim == 3 else np.sqrt(volume)


@summing
def conductances(
    points: np.ndarray, nodes: np.ndarray, slopes: np.ndarray, weights: np.ndarray, tensors: np.ndarray, out: np.ndarray
) -> None:
    """∫ ∇N · k ∇N into (cell, node, node). k is `weights` (cell, point) times (cell or 1, point or 1, 3, 3)."""
    spots, count, dim = slopes.shape
    places, frame, duals = np.empty((count, 3)), np.empty((3, 3)), np.empty((3, 3))
    gradients, fluxes = np.empty((count, 3 * spots)), np.empty((count, 3 * spots))
    for cell in range(len(nodes)):
        for a in range(count):
            for i in range(3):
                places[a, i] = points[nodes[cell, a], i] - points[nodes[cell, 0], i]
        for p in range(spots):
            size = weights[cell, p] * _duals(places, slopes[p], frame, duals)
            k = tensors[min(cell, tensors.shape[0] - 1), min(p, tensors.shape[1] - 1)]
            for a in range(count):
                x = y = z = 0.0
                for d in range(dim):
                    x += slopes[p, a, d] * duals[d, 0]
                    y += slopes[p, a, d] * duals[d, 1]
                    z += slopes[p, a, d] * duals[d, 2]
                gradients[a, 3 * p], gradients[a, 3 * p + 1], gradients[a, 3 * p + 2] = x, y, z
                for i in range(3):
                    fluxes[a, 3 * p + i] = size * (k[i, 0] * x + k[i, 1] * y + k[i, 2] * z)
        for a in range(count):
            for b in range(a + 1):
                total = 0.0
                for n in range(3 * spots):
                    total += gradients[a, n] * fluxes[b, n]
                out[cell, a, b] = out[cell, b, a] = total


@kernel
def gradients(points: np.ndarray, nodes: np.ndarray, slopes: np.ndarray, values: np.ndarray, out: np.ndarray) -> None:
    """Of (node,) values, into (cell, point, 3)."""
    spots, count, dim = slopes.shape
    places, frame, duals, own = np.empty((count, 3)), np.empty((3, 3)), np.empty((3, 3)), np.empty(count)
    for cell in range(len(nodes)):
        for a in range(count):
            own[a] = values[nodes[cell, a]] - values[nodes[cell, 0]]
            for i in range(3):
                places[a, i] = points[nodes[cell, a], i] - points[nodes[cell, 0], i]
        for p in range(spots):
            _duals(places, slopes[p], frame, duals)
            out[cell, p] = 0.0
            for d in range(dim):
                rise = 0.0
                for a in range(count):
                    rise += slopes[p, a, d] * own[a]
                for i in range(3):
                    out[cell, p, i] += rise * duals[d, i]


@summing
def corner_flows(
    points: np.ndarray, nodes: np.ndarray, slopes: np.ndarray, linear: np.ndarray, drives: np.ndarray, out: np.ndarray
) -> None:
    """∫ ∇L · d into (cell, corner), from the slopes of the `linear` L and the weighted (cell, point, 3) drives d."""
    spots, count, dim = slopes.shape
    places, frame, duals = np.empty((count, 3)), np.empty((3, 3)), np.empty((3, 3))
    for cell in range(len(nodes)):
        out[cell] = 0.0
        for a in range(count):
            for i in range(3):
                places[a, i] = points[nodes[cell, a], i] - points[nodes[cell, 0], i]
        for p in range(spots):
            size = _duals(places, slopes[p], frame, duals)
            for d in range(dim):
                along = 0.0
                for i in range(3):
                    along += duals[d, i] * drives[cell, p, i]
                for a in range(out.shape[1]):
                    out[cell, a] += size * along * linear[p, a, d]


@summing
def outflows(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    values: np.ndarray,
    out: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """K u of a K whose rows add up to nothing. Differences keep a good conductor's flows from rounding away."""
    for row in range(first, stop):
        total = 0.0
        for entry in range(indptr[row], indptr[row + 1]):
            total += data[entry, 0, 0] * (values[indices[entry]] - values[row])
        out[row] = total
