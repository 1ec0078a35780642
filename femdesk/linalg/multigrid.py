"""The p-multigrid preconditioner: Chebyshev smoothing of all nodes around a direct solve on the corners."""

from contextlib import suppress

import numpy as np

from femdesk.linalg import memory
from femdesk.linalg.algebraic import Algebraic
from femdesk.linalg.cholesky import Factor, NotPositiveDefinite
from femdesk.linalg.graph import Graph, from_table
from femdesk.linalg.hierarchy import Hierarchy
from femdesk.linalg.matrix import BlockMatrix
from femdesk.linalg.products import multiply, multiply_rows
from femdesk.linalg.threads import kernel, over_rows

DEGREE = 2
# The smoother damps the eigenvalues of D⁻¹ A from the largest down to this fraction of it.
SMOOTHED = 1 / 12
# A coarse factor of more flops than this, in all and for each block of A, dominates the time: it tries float32.
HEAVY_FLOPS, HEAVY_FLOPS_PER_BLOCK = 2e10, 4000


class Multigrid:
    """A symmetric positive definite approximation of A⁻¹. It keeps no reference to the numbers of A.

    The smoother works on a float32 copy of A, as its corrections are small and local. The coarse correction holds
    the large, nearly rigid motions whose forces cancel to many digits, so it meets A P in float64.
    """

    def __init__(self, matrix: BlockMatrix, hierarchy: Hierarchy) -> None:
        blocks = 4 * len(matrix.indices) + 8 * len(hierarchy.mixed.indices) + 8 * len(hierarchy.coarse.indices)
        coarsest = 40 * len(hierarchy.coarse.indices) if hierarchy.algebraic else 4 * hierarchy.coarse_fronts.entries
        memory.require(blocks * matrix.block**2 + coarsest + 100 * matrix.shape[0])
        self._hierarchy, self._graph, self._block = hierarchy, matrix.graph, matrix.block
        rows, corners = np.arange(matrix.rows)[:, None], np.arange(len(hierarchy.corners), dtype=np.int32)[:, None]
        self._mixed = _combine(from_table(rows), matrix.graph, matrix.data, hierarchy.parents, hierarchy.mixed)
        coarse = _combine(hierarchy.offspring, hierarchy.mixed, self._mixed, corners, hierarchy.coarse)
        self._coarse = _coarse_factor(BlockMatrix(*hierarchy.coarse, coarse, matrix.block), hierarchy)
        del coarse
        self._interpolation = from_table(hierarchy.parents)
        self._data = np.empty(matrix.data.shape, np.float32)
        over_rows(lambda a, b: np.copyto(self._data[a:b], matrix.data[a:b]), len(self._data), self._data.size)
        self._inverse = matrix.data[matrix.diagonal_slots]
        if (row := _invert(self._inverse)) >= 0:
            raise NotPositiveDefinite(row)
        self._weights = _chebyshev(1.1 * self._largest_eigenvalue())

    def _largest_eigenvalue(self, steps: int = 14) -> float:
        """That of D⁻¹ A, from below, by Lanczos."""
        rows = self._graph.rows
        r: np.ndarray = np.random.default_rng(0).random((rows * self._block, 1)) - 0.5
        r /= np.sqrt(np.einsum("rii->ri", self._inverse)).reshape(-1, 1)
        z, unused, before = np.zeros_like(r), np.zeros_like(r), np.zeros_like(r)
        tridiagonal = np.zeros((steps, steps))
        for step in range(steps):
            _relax(self._inverse, r, z, z, unused, 0.0, 1.0, 0, rows)
            norm = np.sqrt(np.vdot(r, z))
            if step:
                if not norm > 1e-6:
                    break
                tridiagonal[step, step - 1] = norm
            r /= norm
            z /= norm
            before *= norm
            multiply(self._graph, self._data, z, before, subtract=True)
            tridiagonal[step, step] = -np.vdot(before, z)
            before += tridiagonal[step, step] * r
            r, before = np.negative(before, out=before), r
        return float(np.linalg.eigvalsh(tridiagonal)[-1])

    def __call__(self, residual: np.ndarray) -> np.ndarray:
        """One cycle on residuals (n, m)."""
        hierarchy = self._hierarchy
        r, x = np.array(residual, order="C"), np.zeros(residual.shape)
        step, spare = np.empty_like(x), np.empty_like(x)
        multiply(self._graph, self._data, self._smooth(r, x, step, spare), r, subtract=True)
        coarse = np.zeros((len(hierarchy.corners) * self._block, residual.shape[1]))
        self._transfer(hierarchy.offspring, r, coarse)
        coarse = self._coarse.solve(coarse)
        self._transfer(self._interpolation, coarse, x)
        multiply(hierarchy.mixed, self._mixed, coarse, r, subtract=True)
        self._smooth(r, x, step, spare)
        return x

    def _smooth(self, r: np.ndarray, x: np.ndarray, step: np.ndarray, spare: np.ndarray) -> np.ndarray:
        """Improve x. Returns the last step, which has not yet been taken off the residual r."""

        def task(first: int, stop: int) -> None:
            if keep:
                multiply_rows(*self._graph, self._data, step, r, True, first, stop)
            _relax(self._inverse, r, step, spare, x, keep, gain, first, stop)

        for keep, gain in self._weights:  # noqa: B007
            over_rows(task, self._graph.rows, (self._data if keep else self._inverse).size * x.shape[1])
            step, spare = spare, step
        return step

    def _transfer(self, graph: Graph, source: np.ndarray, target: np.ndarray) -> None:
        width = self._block * source.shape[1]
        source, target = source.reshape(-1, width), target.reshape(-1, width)
        over_rows(lambda a, b: _add_halves(*graph, source, target, a, b), graph.rows, 2 * len(graph.indices) * width)


def _coarse_factor(matrix: BlockMatrix, hierarchy: Hierarchy) -> Factor | Algebraic:
    if hierarchy.algebraic:
        return Algebraic(matrix)
    fronts = hierarchy.coarse_fronts
    if fronts.flops > max(HEAVY_FLOPS, HEAVY_FLOPS_PER_BLOCK * len(hierarchy.graph.indices)):
        with suppress(NotPositiveDefinite):
            factor = Factor(matrix, fronts, np.float32, report=False)
            # A load on every node excites the softest motions, which are the ones that rounding spoils.
            load = np.random.default_rng(0).random(matrix.shape[0])
            x = factor.solve(load)
            if np.abs(factor.solve(load - matrix @ x)).max() < 0.02 * np.abs(x).max():
                return factor
            del factor
    try:
        return Factor(matrix, fronts, report=False)
    except NotPositiveDefinite as failure:
        raise NotPositiveDefinite(int(hierarchy.corners[failure.row])) from None


def _chebyshev(largest: float) -> list[tuple[float, float]]:
    """For each step, the weights of the step before and of D⁻¹ r."""
    centre, radius = largest * (1 + SMOOTHED) / 2, largest * (1 - SMOOTHED) / 2
    weights, rho = [(0.0, 1 / centre)], radius / centre
    for _ in range(DEGREE - 1):
        rho, before = 1 / (2 * centre / radius - rho), rho
        weights.append((rho * before, 2 * rho / radius))
    return weights


def _combine(left: Graph, graph: Graph, data: np.ndarray, right: np.ndarray, pattern: Graph) -> np.ndarray:
    """Half of the product left · matrix · right, on its known pattern. `right` (columns, k) lists ones by row."""
    size = data.shape[1] ** 2
    out = np.zeros((len(pattern.indices), size))

    def task(first: int, stop: int) -> None:
        slot = np.empty(graph.rows, np.int64)
        _combine_rows(*left, *graph, data.reshape(-1, size), right, *pattern, out, slot, first, stop)

    over_rows(task, left.rows, 2 * data.size)
    return out.reshape(-1, *data.shape[1:])


@kernel
def _combine_rows(
    left_indptr: np.ndarray,
    left_indices: np.ndarray,
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    right: np.ndarray,
    out_indptr: np.ndarray,
    out_indices: np.ndarray,
    out: np.ndarray,
    slot: np.ndarray,
    first: int,
    stop: int,
) -> None:
    for row in range(first, stop):
        for k in range(out_indptr[row], out_indptr[row + 1]):
            slot[out_indices[k]] = k
        for middle in left_indices[left_indptr[row] : left_indptr[row + 1]]:
            for k in range(np.uint64(indptr[middle]), np.uint64(indptr[middle + 1])):
                for j in range(right.shape[1]):
                    to = np.uint64(slot[right[indices[k], j]])
                    if data.shape[1] == 9:
                        for entry in range(9):
                            out[to, entry] += 0.5 * data[k, entry]
                    else:
                        for entry in range(data.shape[1]):
                            out[to, entry] += 0.5 * data[k, entry]


@kernel
def _add_halves(
    indptr: np.ndarray, indices: np.ndarray, source: np.ndarray, target: np.ndarray, first: int, stop: int
) -> None:
    for row in range(first, stop):
        for k in range(indptr[row], indptr[row + 1]):
            for c in range(source.shape[1]):
                target[np.uint64(row), c] += 0.5 * source[np.uint32(indices[k]), c]


@kernel
def _invert(blocks: np.ndarray) -> int:
    """Gauss-Jordan in place. Returns a block that is not positive definite, or -1."""
    b = blocks.shape[1]
    for row in range(len(blocks)):
        for p in range(b):
            pivot = blocks[row, p, p]
            if not pivot > 0:
                return row
            blocks[row, p, p] = 1.0
            for c in range(b):
                blocks[row, p, c] /= pivot
            for r in range(b):
                if r != p:
                    multiple = blocks[row, r, p]
                    blocks[row, r, p] = 0.0
                    for c in range(b):
                        blocks[row, r, c] -= multiple * blocks[row, p, c]
    return -1


@kernel
def _relax(
    inverse: np.ndarray,
    r: np.ndarray,
    before: np.ndarray,
    step: np.ndarray,
    x: np.ndarray,
    keep: float,
    gain: float,
    first: int,
    stop: int,
) -> None:
    """step = keep · before + gain · D⁻¹ r, and x += step."""
    b, m = inverse.shape[1], r.shape[1]
    for row in range(np.uint64(first), np.uint64(stop)):
        i = np.uint64(b) * row
        if b == 3 and m == 1:
            r0, r1, r2 = r[i, 0], r[i + np.uint64(1), 0], r[i + np.uint64(2), 0]
            for p in range(3):
                j = i + np.uint64(p)
                change = gain * (inverse[row, p, 0] * r0 + inverse[row, p, 1] * r1 + inverse[row, p, 2] * r2)
                step[j, 0] = change = change + keep * before[j, 0] if keep else change
                x[j, 0] += change
            continue
        for p in range(b):
            j = i + np.uint64(p)
            for c in range(m):
                change = 0.0
                if b == 3:
                    for q in range(3):
                        change += inverse[row, p, q] * r[i + np.uint64(q), c]
                else:
                    for q in range(b):
                        change += inverse[row, p, q] * r[i + np.uint64(q), c]
                step[j, c] = change = gain * change + keep * before[j, c] if keep else gain * change
                x[j, c] += change
