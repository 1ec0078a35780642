"""The hot loops of conduction. Cells of any dimension lie in space, so a joint conducts along itself alone.

`slopes` are those of the shape functions, (point, 3, node), with zeros beyond the cells' `dim` directions.
"""

import numpy as np

from femdesk.linalg.threads import kernel, summing

Triple = tuple[float, float, float]  # it stays in registers, where an array would not


@kernel
def _cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _mixed(duals: tuple[Triple, Triple, Triple], u: float, v: float, w: float) -> Triple:
    a, b, c = duals
    return u * a[0] + v * b[0] + w * c[0], u * a[1] + v * b[1] + w * c[1], u * a[2] + v * b[2] + w * c[2]


@kernel
def _inverted(frame: tuple[Triple, Triple, Triple], dim: int) -> tuple[tuple[Triple, Triple, Triple], float]:
    """From the tangents: the gradients of the reference coordinates, and the size of a unit of them."""
    a, b, c = frame
    if dim == 1:
        square = _dot(a, a)
        return (_mixed(frame, 1 / square, 0.0, 0.0), b, c), np.sqrt(square)
    normal = _cross(a, b)
    c = normal if dim == 2 else c
    volume, crossed = _dot(normal, c), (_cross(b, c), _cross(c, a), normal)
    by = 1 / volume
    duals = _mixed(crossed, by, 0.0, 0.0), _mixed(crossed, 0.0, by, 0.0), _mixed(crossed, 0.0, 0.0, by)
    return duals, volume if dim == 3 else np.sqrt(volume)


@kernel
def _tangents(points: np.ndarray, nodes: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """(cell, 3, point, direction). One product serves all cells."""
    places = np.empty((len(nodes), 3, nodes.shape[1]))
    for cell in range(len(nodes)):
        for a in range(nodes.shape[1]):
            for i in range(3):
                places[cell, i, a] = points[nodes[cell, a], i] - points[nodes[cell, 0], i]
    flat = places.reshape(-1, nodes.shape[1]) @ slopes.reshape(-1, nodes.shape[1]).T
    return flat.reshape(len(nodes), 3, len(slopes), 3)


@kernel
def _frame(t: np.ndarray, c: int, p: int) -> tuple[Triple, Triple, Triple]:
    return (
        (t[c, 0, p, 0], t[c, 1, p, 0], t[c, 2, p, 0]),
        (t[c, 0, p, 1], t[c, 1, p, 1], t[c, 2, p, 1]),
        (t[c, 0, p, 2], t[c, 1, p, 2], t[c, 2, p, 2]),
    )


@summing
def conductances(
    points: np.ndarray,
    nodes: np.ndarray,
    slopes: np.ndarray,
    dim: int,
    weights: np.ndarray,
    tensors: np.ndarray,
    out: np.ndarray,
) -> None:
    """∫ ∇N · k ∇N into (cell, node, node). k is `weights` (cell, point) times (cell or 1, point or 1, 3, 3)."""
    spots, _, count = slopes.shape
    gradients, fluxes = np.empty((count, 3 * spots)), np.empty((count, 3 * spots))
    t = _tangents(points, nodes, slopes)
    for cell in range(len(nodes)):
        for p in range(spots):
            duals, size = _inverted(_frame(t, cell, p), dim)
            c, q = min(cell, tensors.shape[0] - 1), min(p, tensors.shape[1] - 1)
            for a in range(count):
                gradient = _mixed(duals, slopes[p, 0, a], slopes[p, 1, a], slopes[p, 2, a])
                for i in range(3):
                    row = tensors[c, q, i, 0], tensors[c, q, i, 1], tensors[c, q, i, 2]
                    gradients[a, 3 * p + i], fluxes[a, 3 * p + i] = (
                        gradient[i],
                        size * weights[cell, p] * _dot(row, gradient),
                    )
        for a in range(count):
            for b in range(a + 1):
                total = 0.0
                for n in range(3 * spots):
                    total += gradients[a, n] * fluxes[b, n]
                out[cell, a, b] = out[cell, b, a] = total


@kernel
def gradients(
    points: np.ndarray, nodes: np.ndarray, slopes: np.ndarray, dim: int, values: np.ndarray, out: np.ndarray
) -> None:
    """Of (node,) values, into (cell, point, 3)."""
    t, own = _tangents(points, nodes, slopes), np.empty(nodes.shape)
    for cell in range(len(nodes)):
        for a in range(nodes.shape[1]):
            own[cell, a] = values[nodes[cell, a]] - values[nodes[cell, 0]]
    rises = own @ slopes.reshape(-1, nodes.shape[1]).T
    for cell in range(len(nodes)):
        for p in range(len(slopes)):
            duals = _inverted(_frame(t, cell, p), dim)[0]
            found = _mixed(duals, rises[cell, 3 * p], rises[cell, 3 * p + 1], rises[cell, 3 * p + 2])
            out[cell, p, 0], out[cell, p, 1], out[cell, p, 2] = found


@kernel
def corner_flows(
    points: np.ndarray,
    nodes: np.ndarray,
    slopes: np.ndarray,
    dim: int,
    linear: np.ndarray,
    drives: np.ndarray,
    out: np.ndarray,
) -> None:
    """∫ ∇L · d into (cell, corner), from the slopes of the `linear` L and weighted (cell, point, 3) drives d."""
    t = _tangents(points, nodes, slopes)
    out[:] = 0.0
    for cell in range(len(nodes)):
        for p in range(len(slopes)):
            duals, size = _inverted(_frame(t, cell, p), dim)
            drive = drives[cell, p, 0], drives[cell, p, 1], drives[cell, p, 2]
            for a in range(out.shape[1]):
                out[cell, a] += size * _dot(drive, _mixed(duals, linear[p, 0, a], linear[p, 1, a], linear[p, 2, a]))


@kernel
def join(nodes: np.ndarray, roots: np.ndarray) -> None:
    """Put the nodes of each cell in one tree. `roots` (node,) leads from each to a lower one, or to itself."""
    for cell in range(len(nodes)):
        first = nodes[cell, 0]
        for a in range(nodes.shape[1]):
            node = nodes[cell, a]
            while roots[node] != node:
                roots[node] = roots[roots[node]]
                node = roots[node]
            first = first if a else node
            roots[max(first, node)] = min(first, node)
            first = min(first, node)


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
