"""The factors λ nearest to zero at which K + λ G turns singular, for a positive definite K and any symmetric G.

Block Lanczos on -K⁻¹ G, in the inner product of K, finds 1 / λ at both ends of the spectrum, whatever the size of G.
Where that is slow, as among a shell's crowded factors or beside much tension, K + σ G takes the place of K.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femdesk import progress
from femdesk.linalg import memory
from femdesk.linalg.cholesky import Factor, NotPositiveDefinite, factor, negative_pivots
from femdesk.linalg.layout import Layout
from femdesk.linalg.matrix import BlockMatrix
from femdesk.linalg.tall import inner, subtract
from femdesk.linalg.threads import serial_blas
from femdesk.problems import SolveError

TOLERANCE, _ROUGH = 1e-6, 2e-4  # on a shape; the error of its factor is at most this, and mostly its square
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


def _aligned(a: BlockMatrix, b: BlockMatrix) -> tuple[BlockMatrix, BlockMatrix]:
    """On one pattern. Links leave out the blocks that come to nothing, which differ."""
    if np.array_equal(a.indptr, b.indptr) and np.array_equal(a.indices, b.indices):
        return a, b
    own = [np.repeat(np.arange(a.rows) * a.rows, np.diff(each.indptr)) + each.indices for each in (a, b)]
    keys = np.sort(np.concatenate(own), kind="stable")
    keys = keys[np.diff(keys, prepend=-1) > 0]
    data = np.zeros((2, len(keys), a.block, a.block))
    data[0, np.searchsorted(keys, own[0])], data[1, np.searchsorted(keys, own[1])] = a.data, b.data
    graph = np.searchsorted(keys, np.arange(a.rows + 1) * a.rows).astype(np.int64), (keys % a.rows).astype(np.int32)
    return BlockMatrix(*graph, data[0], a.block), BlockMatrix(*graph, data[1], a.block)


def plus(a: BlockMatrix, b: BlockMatrix, times: float) -> BlockMatrix:
    """a + b times a number."""
    a, b = _aligned(a, b)
    return BlockMatrix(a.indptr, a.indices, a.data + times * b.data, a.block)


@dataclass(frozen=True, eq=False)
class Pencil:
    """G has nothing in the directions that `project` takes out. `factor` is that of K."""

    K: BlockMatrix
    G: BlockMatrix
    factor: Factor
    layout: Layout
    project: Callable[[np.ndarray], np.ndarray]
    rough: bool = False  # only the positive factors are wanted, and not their shapes

    def lowest(self, count: int, limit: float) -> tuple[Factors, Factors]:
        """Up to `count` positive factors, and as many of the negative ones that are no larger; none beyond `limit`.

        With no positive one, the first negative one is still sought.
        """
        if dense := self.K.shape[0] <= _DENSE:
            ends = _dense(self.K, self.G)
        else:
            ends = self._lanczos(self.K, self.factor, 0.0, count, min(_WIDTH, count + 2), _STEPS + count)
        nearest = min((abs(end.values[0]) for end in ends if len(end)), default=0.0)
        limit = min(limit, nearest / _NOISE)
        positive = ends[0].up_to(limit)[:count] if dense else self._side(1, ends[0].up_to(limit), count, limit)
        if self.rough and len(positive):
            return positive, positive[:0]
        reach = min(limit, positive.values[-1] * (1 + _TWINS)) if len(positive) else limit
        negative, most = ends[1].up_to(reach), count if len(positive) else 1
        if not (dense or (self._settled(ends[0], count) and self._settled(negative, len(negative)))):
            negative = self._side(-1, negative, most, reach)
        return positive, negative[:most]

    @property
    def _tolerance(self) -> float:
        return _ROUGH if self.rough else TOLERANCE

    def _settled(self, found: Factors, count: int) -> bool:
        return len(found) >= count and bool((found.residuals[:count] <= self._tolerance).all())

    @cached_property
    def _both(self) -> tuple[BlockMatrix, BlockMatrix]:
        return _aligned(self.K, self.G)

    def _below(self, shift: float) -> int:
        """How many factors lie between zero and the shift (Sturm)."""
        return negative_pivots(plus(*self._both, shift), self.layout) if shift else 0

    def _shifted(self, shift: float) -> tuple[BlockMatrix, Factor, float]:
        """K + σ G and its factor, for this σ or a smaller one that leaves it positive definite; and σ."""
        for step in (0.8, 0.5, *[0.1] * 30):
            with suppress(NotPositiveDefinite):
                return (matrix := plus(*self._both, shift)), factor(matrix, self.layout), shift
            shift *= step
        return self.K, self.factor, 0.0

    def _side(self, sign: int, found: Factors, count: int, limit: float) -> Factors:
        """Makes sure of the first factors of one sign, from estimates that are never too near to zero."""
        if len(found) < count and not (count := min(count, self._below(sign * limit))):
            return found[:0]
        width = min(_WIDTH, count + 2)
        for attempt in range(_SHIFTS):
            if self._settled(found, count):
                sizes = np.abs(found.values[:count])
                last = np.flatnonzero(sizes > np.append(0, sizes[:-1]) * (1 + 2 * _TWINS))[-1]
                if self._below(sign * sizes[last] * (1 - _TWINS)) <= last:
                    return found[:count].up_to(limit)
                width = min(2 * width, count + 2)  # a block finds no more copies of one factor than it is wide
            nearest = min(limit, abs(found.values[0])) if len(found) else limit
            shift, steps = sign * (0.995 if attempt else 0.97) * nearest, (_STEPS + count) * (attempt + 2) // 2
            found = self._lanczos(*self._shifted(shift), sign * count, width, steps)[sign < 0]
        raise SolveError("The buckling modes did not converge. Ask for fewer modes, or look for barely held parts.")

    def _lanczos(
        self, K: BlockMatrix, own: Factor, shift: float, count: int, width: int, steps: int
    ) -> tuple[Factors, Factors]:
        """The estimates above and below the shift, where K has it. It stops once `count` have settled, on the side of
        that number's sign; and with no shift, those of the other side that are no larger."""
        G, size, basis, projected = self.G, K.shape[0], list[np.ndarray](), np.zeros((0, 0))
        memory.require(8 * size * width * (steps + 4))
        start = np.random.default_rng(0).standard_normal((size, width)) / np.sqrt(K.diagonal())[:, None]
        inverses, mixes, residuals = np.zeros(0), np.zeros((0, 0)), np.zeros(0)
        with serial_blas():
            forces = G @ self.project(start)
            block = _normalised(self.project(own.solve(forces)), forces, 0.0)
            while block.shape[1] and len(basis) < steps:
                basis.append(block)
                forces = -(G @ block)
                overlaps = np.vstack([inner(earlier, forces) for earlier in basis])
                projected = np.pad(projected, (0, block.shape[1]))
                projected[-block.shape[1] :] = overlaps.T
                # The last two blocks hold nearly all of it, so that one full pass is enough for the rest.
                forces -= K @ _mixed(basis[-2:], overlaps[-sum(each.shape[1] for each in basis[-2:]) :])
                forces -= K @ _mixed(basis, np.vstack([inner(earlier, forces) for earlier in basis]))
                response = self.project(own.solve(forces))
                inverses, mixes = np.linalg.eigh(projected)
                last = mixes[-block.shape[1] :]
                residuals = np.sqrt(np.abs((last * (inner(response, forces) @ last)).sum(axis=0)))
                residuals /= np.maximum(np.abs(inverses * (1 + shift * inverses)), 1e-300)
                wanted = np.argsort(-np.sign(count) * inverses)[: abs(count)]
                if len(wanted) == abs(count) and (inverses[wanted] * count > 0).all():
                    if not (shift or self.rough):
                        rivals = np.flatnonzero(inverses * (1 + _TWINS) < -inverses[wanted[-1]])
                        wanted = np.append(wanted, rivals[:count])
                    if (residuals[wanted] <= self._tolerance).all():
                        break
                block = _normalised(response, forces, 1e-9 * np.abs(inverses).max())
                progress.advance(len(basis) / steps)

            def estimates(end: np.ndarray) -> Factors:
                scales = np.sqrt(np.abs(1 + shift * inverses[end]))
                vectors = _mixed(basis, mixes[:, end] / scales) if basis else start[:, :0]
                return Factors(shift + 1 / inverses[end], vectors, residuals[end])

            above, below = np.flatnonzero(inverses > 0)[::-1], np.flatnonzero(inverses < 0)
            return estimates(above[: abs(count)]), estimates(below[: abs(count)])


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
