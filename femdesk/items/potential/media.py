"""The two forms of potential flow, each as a problem of diffusion."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem import integration, stability
from femdesk.fem.diffusion.terms import Conduction, Exchange, Held, Spots, Term
from femdesk.fem.mesh import BODY, EDGE, Cells
from femdesk.items.base import Context, ModelItem
from femdesk.items.connections import Tie
from femdesk.items.diffusion.medium import Medium
from femdesk.items.potential.fluid import is_ring, marking, place
from femdesk.items.sections import depth
from femdesk.problems import Amount, ModelError
from femdesk.results.frame import Field

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State

_UNBALANCED = 1e-3  # of the inflow: more than a mesh's error in curved areas
_SAME = 1e-4  # of the stream function's range


class Fluid(Medium):
    def of_water(self, state: State) -> State:
        """With the inflows of the fluid itself."""
        raise NotImplementedError

    def fields(self, state: State) -> dict[str, Field]:
        """The unknown, the velocity, and the flows that sections and streamlines are read from."""
        raise NotImplementedError


class ByPotential(Fluid):
    """The unknown is the potential, so that what the core conducts is the reverse of the flow."""

    def __init__(self, ctx: Context, analysis: ModelItem, terms: Sequence[Term]) -> None:
        bodies = [Conduction(ctx.mesh.points, cells, depth(ctx), lambda _: 1.0) for cells in ctx.mesh.cells(BODY)]
        super().__init__(ctx, [*bodies, *terms])
        self.datums: list[int] = []  # the nodes at which the potential is taken as nought
        if more := self._levelling(analysis):
            super().__init__(ctx, [*self.terms, *more])

    def _levelling(self, analysis: ModelItem) -> list[Term]:
        """Where only flows are given, they must balance, and the potential is free to have any level."""
        ctx, rest = self.ctx, np.zeros(len(self.ctx.mesh.points))
        if not (floating := self.floating(rest)).any():
            return []
        parts, inflow = self.network.parts(), -sum(self.network.exchanged(rest).values(), rest)
        volumes, sources = integration.shares(ctx.mesh.points, ctx.mesh.cells(BODY), depth(ctx)), rest.copy()
        for part in np.unique(parts[floating]):
            nodes = np.flatnonzero(parts == part)
            given, taken = inflow[nodes].clip(0).sum(), -inflow[nodes].clip(max=0).sum()
            if abs(given - taken) > _UNBALANCED * max(given, taken):
                body = ctx.topology.bodies[ctx.body_of_node[nodes[0]]]
                template = (
                    "In '{name}', {given} flows into '{body}' and {taken} flows out: "
                    "make them equal, or let the rest pass an open boundary"
                )
                amounts = {"given": Amount(float(given), "discharge"), "taken": Amount(abs(float(taken)), "discharge")}
                raise ModelError(analysis.fault(template, body.id, body=body.name, **amounts))
            sources[nodes] = (given - taken) / volumes[nodes].sum()  # or else the datum would be a sink
            free = nodes[~self.network.tied[nodes]]
            self.datums.append(int(free[np.lexsort(ctx.mesh.points[free].round(9).T[::-1])[0]]))

        def law(spots: Spots) -> tuple[Any, Any]:
            return sources[spots.samples.cells.nodes[:, :1]], 0

        spread = ctx.mesh.cells(BODY) if np.abs(sources @ volumes) > 1e-9 * np.abs(inflow).sum() else []
        held = Held(np.array(self.datums), lambda _: 0.0)
        return [held, *(Exchange(ctx.mesh.points, cells, depth(ctx), law) for cells in spread)]

    def of_water(self, state: State) -> State:
        return replace(state, inflows={owner: -flow for owner, flow in state.inflows.items() if owner})

    def fields(self, state: State) -> dict[str, Field]:
        return {
            "potential": Field(self.values(state), "area per time"),
            "flow_velocity": Field(self.vectors(state)["gradient"], "speed"),
        } | self.flows.of_potential(state)


class ByStream(Fluid):
    """The unknown is the stream function: in a ring model, the discharge inside each ring.

    `crossed` are the edges that are no walls, by owner. Each wall is one streamline. One that meets no held node, such
    as an immersed body, takes the value that leaves no circulation about it.
    """

    def __init__(
        self, ctx: Context, analysis: ModelItem, holds: Sequence[Held], crossed: Mapping[str, Sequence[int]]
    ) -> None:
        from femdesk.fem.diffusion.network import Network

        def conductivity(spots: Spots) -> Any:
            return 1 / (2 * np.pi * spots.samples.at[..., 0]) if is_ring(ctx) else 1.0

        self.ctx, self._crossed = ctx, crossed
        walls, follow = self._walls(analysis, holds)
        bodies = [Conduction(ctx.mesh.points, cells, None, conductivity) for cells in ctx.mesh.cells(BODY)]
        super().__init__(ctx, [*bodies, *holds, *walls])
        if follow is not None:
            self.network = Network(ctx.mesh.points, self.terms, ctx.solver, follow)

    def _walls(self, analysis: ModelItem, holds: Sequence[Held]) -> tuple[list[Held], Any]:
        """The walls whose values are known, and how the nodes of each other one follow its first."""
        from scipy import sparse

        from femdesk.methods.free_surface.channel import outer_sides

        ctx, count = self.ctx, len(self.ctx.mesh.points)
        sides, edges = outer_sides(ctx.mesh)
        sides = sides[~np.isin(edges, [edge for own in self._crossed.values() for edge in own])]
        labels, nodes = stability.components(count, sides[:, :-1].ravel(), sides[:, 1:].ravel()), np.unique(sides)
        given, (low, high) = np.full(count, np.nan), np.full((2, count), np.nan)
        for hold in holds:
            given[hold.nodes] = hold.value(0.0)
        np.fmin.at(low, labels, given)
        np.fmax.at(high, labels, given)
        known, extent = ~np.isnan(low[labels[nodes]]), np.fmax.reduce(given) - np.fmin.reduce(given)
        if len(torn := nodes[(high - low)[labels[nodes]] > _SAME * extent]):
            own = torn[labels[torn] == labels[torn[0]]]
            ends = ctx.mesh.points[own[[np.nanargmin(given[own]), np.nanargmax(given[own])]]]
            template = (
                "In '{name}', the wall from {a} to {b} joins different values of the stream function. "
                "An edge with no condition is a wall: add an open boundary where the fluid crosses"
            )
            problem = analysis.fault(template, a=place(ctx, ends[0]), b=place(ctx, ends[1]))
            raise ModelError(marking(problem, ends.mean(axis=0)))
        held, loose = nodes[known & np.isnan(given[nodes])], nodes[~known]
        _, first, which = np.unique(labels[loose], return_index=True, return_inverse=True)
        tied = loose != loose[first][which]
        follow = sparse.csr_array((np.ones(tied.sum()), (loose[tied], loose[first][which][tied])), shape=(count, count))
        return [Held(held, lambda _: low[labels[held]])], follow if tied.any() else None

    @property
    def _factor(self) -> float:
        """From the stream function's rise to the left of a line, to the discharge along it."""
        found = depth(self.ctx)
        return -1.0 if found is None or found.thickness is None else float(found.thickness[0])

    def _entering(self, cells: Cells, values: np.ndarray) -> np.ndarray:
        """Across edges, (cell, node)."""
        rule = integration.rule_for(cells.shape, False)
        rises = (values[cells.nodes] - values[cells.nodes[:, :1]]) @ cells.shape.slopes(rule.points)[..., 0].T
        return -self._factor * (rises * rule.weights) @ cells.shape.values(rule.points)

    def of_water(self, state: State) -> State:
        inflows = {owner: np.zeros(len(state.values)) for owner in self._crossed}
        for owner, edges in self._crossed.items():
            for cells in self.ctx.mesh.cells(EDGE, edges):
                np.add.at(inflows[owner], cells.nodes, self._entering(cells, state.values))
        return replace(state, inflows=inflows)

    def fields(self, state: State) -> dict[str, Field]:
        velocity = np.sign(self._factor) * np.cross((0, 0, 1), self.vectors(state)["flux"])
        if is_ring(self.ctx):
            velocity[self.mesh.points[:, 0] < 1e-9 * self.mesh.size, 0] = 0
        return {
            "stream_function": Field(self.values(state), "discharge" if is_ring(self.ctx) else "area per time"),
            "flow_velocity": Field(velocity, "speed"),
        } | self.flows.of_stream_function(state, self._factor)


def require_stream_function(ctx: Context) -> None:
    """Raise unless this model has one."""
    if ctx.dim == 3:
        raise ModelError("a 3D flow has no stream function: solve for the potential")
    if ctx.document.active(Tie):
        raise ModelError("a stream function cannot pass a tie: let the bodies share their edges")
    if (found := depth(ctx)) and found.thickness is not None and np.ptp(found.thickness) > 0:
        raise ModelError("a stream function needs the same thickness in every body")
