"""The factors λ nearest to zero at which K + λ G turns singular, for a positive definite K and any symmetric G.

Block Lanczos on -K⁻¹ G, in the inner product of K, finds 1 / λ at both ends of the spectrum, whatever the size of G.
Where that is slow, as among a shell's crowded factors or beside much tension, K + σ G takes the place of K.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from femdesk import progress
from femdesk.linalg import memory
from femdesk.linalg.cholesky import Factor, NotPositiveDefinite, factor, negative_pivots
from femdesk.linalg.layout import Layout
from femdesk.linalg.matrix import BlockMatrix
from femdesk.linalg.tall import inner, subtract
from femdesk.linalg.threads import serial_blas
from femdesk.problems import SolveError

TOLERANCE = 1e-6
_DENSE = 300  # unknowns
_WIDTH, _STEPS, _SHIFTS = 6, 14, 7
_TWINS = 1e-3  # factors this close count as one repeated value
_NOISE = 1e-12  # of the largest 1 / λ


@dataclass(frozen=True, eq=False)
class Factors:
    values: np.ndarray  # (mode,), from zero outwards
    vectors: np.ndarray  # (unknown, mode), each with xᵀ K x = 1
    residuals: np.ndarray  # (mode,)

    def __getitem__(self, modes: slice | np.ndarray) -> Factors:
        return Factors(self.values[modes], self.vectors[:, modes], self.residuals[modes])

    def __len__(self) -> int:
        return len(self.values)

    def up_to(self, limit: float) -> Factors:
        return self[np.abs(self.values) <= limit]

    def settled(self, count: int) -> bool:
        return len(self) >= count and bool((self.residuals[:count] <= TOLERANCE).all())


def plus(a: BlockMatrix, b: BlockMatrix, times: float) -> BlockMatrix:
    """a + b times a number."""
    if np.array_equal(a.indptr, b.indptr) and np.array_equal(a.indices, b.indices):
        return BlockMatrix(a.indptr, a.indices, a.data + times * b.data, a.block)
    first, second = (np.repeat(np.arange(a.rows) * a.rows, np.diff(each.indptr)) + each.indices for each in (a, b))
    keys = np.union1d(first, second)
    data = np.zeros((len(keys), a.block, a.block))
    data[np.searchsorted(keys, first)] = a.data
    data[np.searchsorted(keys, second)] += times * b.data
    indptr = np.searchsorted(keys, np.arange(a.rows + 1) * a.rows).astype(np.int64)
    return BlockMatrix(indptr, (keys % a.rows).astype(np.int32), data, a.block)


class Pencil:
    """It raises `NotPositiveDefinite` unless K is. G has nothing in the directions that `project` takes out."""

    def __init__(self, K: BlockMatrix, layout: Layout, project: Callable[[np.ndarray], np.ndarray]) -> None:
        self.K, self._layout, self._project = K, layout, project
        self.factor = factor(K, layout)

    def lowest(self, G: BlockMatrix, count: int, limit: float) -> tuple[Factors, Factors]:
        """Up to `count` positive factors, and as many of the negative ones that are no larger; none beyond `limit`.

        With no positive one, the first negative one is still sought.
        """
        if self.K.shape[0] <= _DENSE:
            ends = _dense(self.K, G)
        else:
            ends = self._lanczos(self.K, self.factor, G, count, min(_WIDTH, count + 1), _STEPS + count, both=True)
        nearest = min((abs(end.values[0]) for end in ends if len(end)), default=0.0)
        limit = min(limit, nearest / _NOISE)
        quick = self.K.shape[0] <= _DENSE or ends[0].settled(count)
        positive = self._side(G, 1, ends[0].up_to(limit), count, limit)
        reach = min(limit, positive.values[-1] * (1 + _TWINS)) if len(positive) else limit
        negative, count = ends[1].up_to(reach), count if len(positive) else 1
        if not (quick and negative.settled(min(count, len(negative)))):
            negative = self._side(G, -1, negative, count, reach)
        return positive, negative[:count]

    def _below(self, G: BlockMatrix, shift: float) -> int:
        """How many factors lie between zero and the shift (Sturm)."""
        return negative_pivots(plus(self.K, G, shift), self._layout) if shift else 0

    def _side(self, G: BlockMatrix, sign: int, found: Factors, count: int, limit: float) -> Factors:
        """Makes sure of the first factors of one sign, from estimates that are never too near to zero."""
        if self.K.shape[0] <= _DENSE:
            return found[:count]
        if len(found) < count and not (count := min(count, self._below(G, sign * limit))):
            return found[:0]
        width, unsafe = min(_WIDTH, count + 1), limit
        for attempt in range(_SHIFTS):
            if found.settled(count):
                sizes = np.abs(found.values[:count])
                last = np.flatnonzero(sizes > np.append(0, sizes[:-1]) * (1 + 2 * _TWINS))[-1]
                if self._below(G, sign * sizes[last] * (1 - _TWINS)) <= last:
                    return found[:count].up_to(limit)
                width = min(2 * width, count + 1)  # a block finds no more copies of one factor than it is wide
            unsafe = min(unsafe, abs(found.values[0])) if len(found) else unsafe
            shift, step = (0.995 if attempt else 0.97) * unsafe, 0.8
            while True:
                try:
                    shifted = plus(self.K, G, sign * shift)
                    own = factor(shifted, self._layout)
                    break
                except NotPositiveDefinite:
                    if shift < 1e-30 * limit:
                        raise
                    unsafe, shift, step = shift, step * shift, max(step**3, 0.1)
            steps = (_STEPS + count) * (attempt + 2) // 2
            found = self._lanczos(shifted, own, G, sign * count, width, steps)[sign < 0]
            values = found.values + sign * shift
            found = replace(found, values=values, vectors=found.vectors * np.sqrt(found.values / values))
            del own, shifted
        raise SolveError("The buckling modes did not converge. Ask for fewer modes, or look for barely held parts.")

    def _lanczos(
        self, K: BlockMatrix, own: Factor, G: BlockMatrix, count: int, width: int, steps: int, both: bool = False
    ) -> tuple[Factors, Factors]:
        """The positive and the negative estimates. It stops once `count` have settled, of that number's sign."""
        size, basis, projected = K.shape[0], list[np.ndarray](), np.zeros((0, 0))
        memory.require(8 * size * width * (_STEPS + 4))
        start = np.random.default_rng(0).standard_normal((size, width)) / np.sqrt(K.diagonal())[:, None]
        inverses, mixes, residuals = np.zeros(0), np.zeros((0, 0)), np.zeros(0)
        with serial_blas():
            forces = G @ self._project(start)
            block = _normalised(self._project(own.solve(forces)), forces, 0.0)
            while block.shape[1] and len(basis) < steps:
                basis.append(block)
                forces = -(G @ block)
                overlaps = [inner(earlier, forces) for earlier in basis]
                projected = np.pad(projected, (0, block.shape[1]))
                projected[-block.shape[1] :] = np.vstack(overlaps).T
                forces -= K @ _mixed(basis, np.vstack(overlaps))
                forces -= K @ _mixed(basis, np.vstack([inner(earlier, forces) for earlier in basis]))
                response = self._project(own.solve(forces))
                inverses, mixes = np.linalg.eigh(projected)
                last = mixes[-block.shape[1] :]
                residuals = np.sqrt(np.abs((last * (inner(response, forces) @ last)).sum(axis=0)))
                residuals /= np.maximum(np.abs(inverses), 1e-300)
                wanted = np.argsort(-np.sign(count) * inverses)[: abs(count)]
                if len(wanted) == abs(count) and (inverses[wanted] * count > 0).all():
                    rivals = np.flatnonzero(inverses * (1 + _TWINS) < -inverses[wanted[-1]])[: count * both]
                    if (residuals[np.append(wanted, rivals)] <= TOLERANCE).all():
                        break
                block = _normalised(response, forces, 1e-9 * np.abs(inverses).max())
                progress.advance(len(basis) / steps)
            ends = [np.flatnonzero(inverses > 0)[::-1][: abs(count)], np.flatnonzero(inverses < 0)[: abs(count)]]
            positive, negative = (
                Factors(1 / inverses[end], _mixed(basis, mixes[:, end]) if basis else start[:, :0], residuals[end])
                for end in ends
            )
        return positive, negative


def _mixed(basis: list[np.ndarray], mix: np.ndarray) -> np.ndarray:
    total, first = np.zeros((len(basis[0]), mix.shape[1])), 0
    for block in basis:
        subtract(total, block, -mix[first : first + block.shape[1]])
        first += block.shape[1]
    return total


def _normalised(x: np.ndarray, forces: np.ndarray, floor: float) -> np.ndarray:
    """K-orthonormal, where `forces` are K x. Directions no larger than `floor` have run out, and are dropped."""
    for _ in range(2):
        gram = inner(x, forces)
        squares, ways = np.linalg.eigh((gram + gram.T) / 2)
        kept = squares > max(floor**2, 1e-13 * squares.max(initial=0))
        turn = ways[:, kept] / np.sqrt(squares[kept])
        x, forces, floor = x @ turn, forces @ turn, 0.0
    return x


def _dense(K: BlockMatrix, G: BlockMatrix) -> tuple[Factors, Factors]:
    from scipy.linalg import eigh

    scale = np.diag(1 / np.sqrt(K.diagonal()))
    with serial_blas():
        inverses, vectors = eigh(-scale @ (G @ scale), scale @ (K @ scale))
    positive, negative = (
        Factors(1 / inverses[end], scale @ vectors[:, end], np.zeros(len(end)))
        for end in (np.flatnonzero(inverses > 1e-300)[::-1], np.flatnonzero(inverses < -1e-300))
    )
    return positive, negative
