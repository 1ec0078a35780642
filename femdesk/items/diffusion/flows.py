"""Keeps the elements' nodal flows with each frame. Sections that balance, and flow nets, are read from them."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.diffusion.terms import Conduction, Exchange, Held, Transfer
from femdesk.items.sections import depth
from femdesk.results import flows
from femdesk.results.frame import Field

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State
    from femdesk.items.diffusion.medium import Medium

_MEANS = {1: (1 / 2, 1 / 2), 2: (1 / 6, 4 / 6, 1 / 6), 3: (1 / 8, 3 / 8, 3 / 8, 1 / 8)}  # along an edge, by its order


class FlowKeeper:
    def __init__(self, medium: Medium) -> None:
        self.medium, self._count = medium, len(medium.ctx.mesh.points)
        conductors = [term for term in medium.terms if isinstance(term, Conduction)]
        self._bodies = [term for term in conductors if term.cells.are_elements]
        self._joints = [term for term in conductors if not term.cells.are_elements and term.cells.shape.dim]
        self._conducts = np.zeros(len(medium.ctx.topology.bodies), bool)
        for term in self._bodies:
            self._conducts[term.cells.body] = True

    @cached_property
    def _order(self) -> np.ndarray:
        """Of the terms' cells, as the stored mesh has them."""
        source = self.medium.averager.source
        marks = np.random.default_rng(0).integers(2**64, size=self._count, dtype=np.uint64)
        own = np.concatenate([marks[term.cells.nodes].sum(axis=1) for term in self._bodies])
        blocks, order = flows.conducting(self.medium.mesh, self._conducts), np.argsort(own)
        wanted = np.concatenate([marks[source][cells.nodes].sum(axis=1) for cells in blocks])
        found = np.empty_like(order)
        found[np.argsort(wanted)] = order
        return found

    @cached_property
    def _to_corners(self) -> Any:
        """A sparse matrix that hands each node's flow to the corners."""
        from scipy import sparse

        taken, rows = np.zeros(self._count, bool), []
        for cells in (term.cells for term in (*self._bodies, *self._joints)):
            for nodes, shares in zip(cells.nodes.T, flows.to_corners(cells), strict=True):
                speaker = np.full(self._count, -1)  # one cell speaks for each node
                speaker[nodes] = np.arange(len(nodes))
                own = speaker[(speaker >= 0) & ~taken]
                rows += [(cells.nodes[own, n], nodes[own], np.full(len(own), shares[n])) for n in shares.nonzero()[0]]
                taken[nodes] = True
        corners, nodes, shares = map(np.concatenate, zip(*rows, strict=True))
        return sparse.coo_array((shares, (corners, nodes)), (self._count,) * 2)

    def arrays(self) -> dict[str, np.ndarray]:
        averager, own = self.medium.averager, depth(self.medium.ctx)
        arrays = {flows.CONDUCTS: self._conducts, flows.SOLVED_NODE: averager.source.astype(np.int32)}
        if links := [averager.copies(term.cells)[:, _pairs(term)].reshape(-1, 2) for term in self._joints]:
            arrays[flows.CHANNELS] = np.vstack(links)
        return arrays | ({} if own is None or own.thickness is None else {"body_thickness": own.thickness})

    def _inflow(self, state: State, ties: bool) -> tuple[np.ndarray, np.ndarray]:
        """What all but the bodies put in, (node,); and the nodes where only the elements can tell that."""
        terms, network = self.medium.terms, self.medium.network
        inside = {term.owner for term in terms if isinstance(term, Exchange) and term.cells.are_elements}
        inflow = sum((own for owner, own in state.inflows.items() if owner not in inside), np.zeros(self._count))
        untold = network.tied & ties
        if ties and network.follow is not None:
            untold[network.follow.indices] = True
        for term in terms:
            if isinstance(term, Transfer) and self.medium.is_unconfined:
                untold[term.nodes] = True
            elif isinstance(term, Transfer):
                for nodes, dense in term.matrices(state.values, state.time):
                    np.subtract.at(inflow, nodes, np.matvec(dense, state.values[nodes] - state.values[nodes[:, :1]]))
            elif isinstance(term, Held | Exchange) and not state.inflows and term.owner not in inside:  # at the start
                untold[term.nodes] = True
        return inflow, untold

    def of_potential(self, state: State) -> dict[str, Field]:
        """The flow runs up a velocity potential. The state's inflows are those of the fluid."""
        return self.fields(state, lambda term: -term.corner_flows(state.values, state.time), "discharge")

    def of_stream_function(self, state: State, factor: float) -> dict[str, Field]:
        """What enters at a corner is `factor` times the difference between the means along the two sides there."""

        def of(term: Conduction) -> np.ndarray:
            shape = term.cells.shape
            means = state.values[term.nodes[:, shape.edge_nodes]] @ _MEANS[shape.order]
            return factor * (np.roll(means, 1, axis=1) - means)

        return self.fields(state, of, "discharge", ties=False)

    def fields(
        self, state: State, of: Callable[[Conduction], np.ndarray], quantity: str, ties: bool = True
    ) -> dict[str, Field]:
        """`of` gives what enters each of a term's cells at its corners, (cell, corner). Flow passes through `ties`."""
        if not self._bodies:
            return {}
        bodies, joints = [*map(of, self._bodies)], [*map(of, self._joints)]
        inflow, untold = self._inflow(state, ties)
        passes, inflow = (inflow != 0) | untold, self._to_corners @ inflow
        if untold.any():
            both = zip((*self._bodies, *self._joints), (*bodies, *joints), strict=True)
            sums = (np.bincount(t.nodes[:, : own.shape[1]].ravel(), own.ravel(), self._count) for t, own in both)
            inflow = np.where(untold, sum(sums), inflow)
        source = self.medium.averager.source
        found = {
            flows.CORNER_FLOWS: flows.side_by_side(bodies)[self._order],
            flows.INFLOW: np.column_stack([inflow, passes])[source],
        }
        if joints:
            pairs = zip(self._joints, joints, strict=True)
            along = (-np.diff(own[:, _pairs(term)]).ravel() / own.shape[1] for term, own in pairs)
            found[flows.CHANNEL_FLOWS] = np.concatenate([*along])[:, None]
        return {name: Field(values.astype(np.float32), quantity, "balance") for name, values in found.items()}


def _pairs(term: Conduction) -> np.ndarray:
    """Of its cells' corners, (pair, 2)."""
    return np.transpose(np.triu_indices(term.cells.shape.corners, 1))
