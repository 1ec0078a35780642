"""The equations of a diffusion problem: one unknown for each node. Those that no term joins stay at rest."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from femdesk.fem.diffusion.kernels import join, outflows
from femdesk.fem.diffusion.terms import (
    Conduction,
    Exchange,
    Held,
    Matrices,
    OnCells,
    Storage,
    Term,
    Transfer,
    nodal_sums,
    products,
)
from femdesk.linalg import BlockMatrix, Layout, Solver
from femdesk.linalg.threads import over_rows

_FACTORS_KEPT = 3e5  # unknowns times the matrices of other time steps


class _Exchanging:
    """An exchange as it was last evaluated."""

    def __init__(self, term: Exchange) -> None:
        self.term, self.time = term, np.nan
        self.gain, self.losses = np.zeros(0), list[Any]()

    def update(self, values: np.ndarray, time: float) -> bool:
        """Whether its matrix has changed."""
        term = self.term
        if len(self.gain) and not term.nonlinear and (time == self.time or not term.in_time):
            return False
        self.gain, self.time, before, self.losses = np.zeros(len(values)), time, self.losses, []
        for spots in term.spots(values, time):
            gain, loss = term.law(spots)
            nodal_sums(spots.samples, gain, self.gain)
            self.losses += [(spots.samples, loss)] * bool(np.any(loss))
        pairs = zip(before, self.losses, strict=False)
        return len(before) != len(self.losses) or not all(a[0] is b[0] and np.array_equal(a[1], b[1]) for a, b in pairs)

    def inflow(self, values: np.ndarray) -> np.ndarray:
        found = self.gain.copy()
        for samples, loss in self.losses:
            nodal_sums(samples, -loss * (values[samples.cells.nodes] @ samples.values.T), found)
        return found

    def matrices(self) -> Matrices:
        return ((samples.cells.nodes, products(samples, loss)) for samples, loss in self.losses)


class Network:
    """The rows of the sparse `follow` give tied nodes from others. A matrix will be solved with about `uses` times."""

    def __init__(
        self, points: np.ndarray, terms: Sequence[Term], method: str = "auto", follow: Any = None, uses: int = 1
    ) -> None:
        self.points, self.terms, self.follow, self._method, self._uses = points, terms, follow, method, uses
        self.holds = [term for term in terms if isinstance(term, Held)]
        self.storage = [term for term in terms if isinstance(term, Storage)]
        self._conductors = [term for term in terms if isinstance(term, Conduction | Transfer)]
        self._exchanges = [_Exchanging(term) for term in terms if isinstance(term, Exchange)]
        self._on_cells = [term for term in terms if isinstance(term, OnCells)]
        self.nonlinear = any(term.nonlinear for term in self._on_cells) or any(hold.outflow_only for hold in self.holds)
        self.active, self.tied = np.zeros((2, len(points)), bool)
        for term in (*self._conductors, *self.storage):
            self.active[term.nodes] = True
        if follow is not None:
            self.tied = np.diff(follow.indptr) > 0
        self.size = int(self.active.sum())
        self.factorisations = 0
        self.version, self._time = 0, np.nan
        self._solvers: dict[float, tuple[int, np.ndarray, Solver]] = {}

    @cached_property
    def _pattern(self) -> BlockMatrix:
        # A storage's cells nearly always conduct too, and then add nothing to the pattern.
        tables = {id(term.nodes): term.nodes for term in self._on_cells if term.cells.shape.dim}
        return BlockMatrix.zeros(list(tables.values()), len(self.points), 1)

    def _summed(self, sources: Sequence[Matrices], start: BlockMatrix | None = None) -> BlockMatrix:
        matrix = replace(self._pattern, data=start.data.copy() if start else np.zeros(self._pattern.data.shape))
        for nodes, dense in (chunk for source in sources for chunk in source):
            matrix.add(nodes, dense)
        return matrix

    def _constant(self, terms: Sequence[Conduction | Transfer | Storage]) -> BlockMatrix:
        return self._summed([term.matrices(np.zeros(len(self.points)), 0.0) for term in terms if not term.varies])

    @cached_property
    def conductance(self) -> BlockMatrix:
        """K, without exchanges. Its varying terms are in it after an `update`."""
        return self._constant_conductance

    @cached_property
    def _constant_conductance(self) -> BlockMatrix:
        return self._constant(self._conductors)

    @cached_property
    def capacity(self) -> BlockMatrix:
        """Of the linear storage."""
        return self._constant(self.storage)

    def update(self, values: np.ndarray, time: float) -> None:
        """Evaluate whatever varies."""
        varying = [term for term in self._conductors if term.varies]
        changes = [exchange.update(values, time) for exchange in self._exchanges]
        if any(term.nonlinear or time != self._time for term in varying):
            self.conductance = self._summed(
                [term.matrices(values, time) for term in varying], self._constant_conductance
            )
            changes.append(True)
        self.version += any(changes) or any(term.varies for term in self.storage)
        self._time = time

    def conducted(self, values: np.ndarray) -> np.ndarray:
        """K u: what is conducted away from each node, (node,)."""
        matrix, found = self.conductance, np.empty(len(values))
        over_rows(lambda a, b: outflows(*matrix.graph, matrix.data, values, found, a, b), len(found), matrix.data.size)
        return found

    def exchanged(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """The inflow at each node, by owner."""
        found: dict[str, np.ndarray] = {}
        for exchange in self._exchanges:
            found[exchange.term.owner] = found.get(exchange.term.owner, 0) + exchange.inflow(values) * self.active
        return found

    def content(self, values: np.ndarray, time: float) -> np.ndarray:
        """Each node's share of what is stored, (node,)."""
        found = self.capacity @ values
        for term in (term for term in self.storage if term.varies):
            for spots in term.spots(values, time):
                nodal_sums(spots.samples, term.law(spots)[0], found)
        return found

    def expand(self, values: np.ndarray) -> np.ndarray:
        """With the tied nodes following the others."""
        return values if self.follow is None else np.where(self.tied, self.follow @ values, values)

    def reduce(self, flows: np.ndarray) -> np.ndarray:
        """With the flows of tied nodes handed on."""
        return flows if self.follow is None else flows * ~self.tied + self.follow.T @ flows

    def losing(self) -> np.ndarray:
        """The nodes whose exchange depends on their value, and so fixes its level, (node,)."""
        found = np.zeros(len(self.points), bool)
        for samples, loss in (each for exchange in self._exchanges for each in exchange.losses):
            found[samples.cells.nodes[(loss * samples.sizes > 0).any(axis=1)]] = True
        return found

    def parts(self) -> np.ndarray:
        """A label for each node, the same for all that conduct to one another."""
        roots = np.arange(len(self.points), dtype=np.int32)
        ties = [] if self.follow is None else [np.transpose(self.follow.nonzero())]
        for nodes in (*(term.nodes for term in self._conductors), *ties):
            join(np.require(nodes, np.int32, ["C", "W"]), roots)
        while (roots != roots[roots]).any():
            roots = roots[roots]
        return roots

    def tangent(self, values: np.ndarray, time: float, weight: float = 0.0) -> BlockMatrix:
        """K and the exchanges' losses as last updated, and `weight` times the capacity."""
        matrix = self._summed([exchange.matrices() for exchange in self._exchanges], self.conductance)
        if weight:
            varying = [term.matrices(values, time) for term in self.storage if term.varies]
            matrix.data += weight * (self._summed(varying, self.capacity) if varying else self.capacity).data
        return matrix

    @cached_property
    def layout(self) -> Layout:
        parents = np.repeat(np.arange(len(self.points), dtype=np.int32)[:, None], 2, axis=1)
        for term in self._conductors:
            if (shape := term.cells.shape).between:
                rows = term.nodes.reshape(-1, shape.count)
                parents[rows[:, shape.corners :]] = rows[:, shape.parents]
        return Layout(self.points, parents)

    def solver(self, values: np.ndarray, time: float, weight: float, held: np.ndarray, stale: bool = False) -> Solver:
        """For the tangent with those nodes held. With `stale`, one of an earlier update will do."""
        key = float(f"{weight:.9e}")
        last = next(reversed(self._solvers.values()), None)
        if not (
            (kept := self._solvers.pop(key, None))
            and (stale or kept[0] == self.version)
            and np.array_equal(kept[1], held)
        ):
            pattern = last[2].hierarchy if last and self.follow is None else None
            del last, kept  # before another factor takes its own memory
            while len(self._solvers) > min(_FACTORS_KEPT // len(values), 4):
                del self._solvers[next(iter(self._solvers))]
            matrix = self.tangent(values, time, weight)
            if self.follow is not None:
                matrix = matrix.transformed(self.follow)
            rows = np.flatnonzero(held | self.tied | ~self.active)
            matrix.constrain(rows, np.zeros((len(rows), 1, 1)))
            kept = self.version, held.copy(), Solver(matrix, self.layout, self._method, self._uses, pattern)
            self.factorisations += 1
        self._solvers[key] = kept
        return kept[2]


def as_sparse(matrix: BlockMatrix) -> Any:
    from scipy import sparse

    return sparse.csr_array((matrix.data.ravel(), matrix.indices, matrix.indptr), shape=matrix.shape)
