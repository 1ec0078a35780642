"""The pervious ground of one run, confined or not, and the fields that its states show."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.diffusion.terms import Conduction, Term
from femdesk.fem.mesh import Cells
from femdesk.items.base import Context
from femdesk.items.diffusion.medium import Medium
from femdesk.results.frame import Field

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State
    from femdesk.fem.diffusion.unconfined import Drained, Unconfined


class Aquifer(Medium):
    def __init__(self, ctx: Context, terms: Sequence[Term], uses: int = 1) -> None:
        super().__init__(ctx, terms, uses)
        self.z = ctx.mesh.points[:, ctx.dim - 1]
        self.is_unconfined = False  # it has been solved so
        self.coarseness = np.inf  # of the mesh at the phreatic surface, in the frame where it matters least
        self.suction = 0.0, 0  # the lowest pressure head of any frame, and its node
        self.times: list[float] = []  # of the frames

    @cached_property
    def unconfined(self) -> Unconfined:
        from femdesk.fem.diffusion.unconfined import Unconfined

        self.is_unconfined = True
        return Unconfined(self.ctx.mesh.points, self.terms, self.ctx.dim - 1)

    def least_pressure(self, state: State) -> tuple[float, int]:
        """The lowest pressure head, and its node."""
        pressures = np.where(self.network.active, state.values - self.z, np.inf)
        return float(pressures.min()), int(pressures.argmin())

    def is_still(self, state: State) -> bool:
        """Whether the heads under water differ only by rounding."""
        from femdesk.fem.diffusion.unconfined import Drained

        own = state.values[state.wet if isinstance(state, Drained) else self.network.active]
        return not (len(own) and np.ptp(own) > max(1e-11 * np.abs(own).max(), 1e-7 * np.ptp(self.z)))

    def fields(self, state: State, weight: float) -> dict[str, Field]:
        """Dry ground has no pore pressure and no flow. Its pressure head is negative."""
        from femdesk.fem.diffusion.unconfined import Drained

        self.suction = min(self.suction, self.least_pressure(state))
        self.times.append(state.time)
        flowing = not self.is_still(state)
        if flowing and isinstance(state, Drained) and (coarseness := self.unconfined.coarseness(state)):
            self.coarseness = min(self.coarseness, coarseness)
        vectors = self._saturated(state) if isinstance(state, Drained) else self.vectors(state)
        head = self.values(state)
        pressure = head - self.mesh.points[:, self.ctx.dim - 1, None]
        return {
            "head": Field(head, "length"),
            "pressure_head": Field(pressure, "length"),
            "pore_pressure": Field(weight * (pressure.clip(0) if self.is_unconfined else pressure), "stress"),
            "seepage_velocity": Field(vectors["flux"] * flowing, "speed"),
            "hydraulic_gradient": Field(-vectors["gradient"] * flowing, "number"),
        }

    def cell_flows(self, state: Any, term: Conduction) -> np.ndarray:
        """Of an unconfined state: what enters each cell at each of its nodes, (cell, node)."""
        return self.unconfined.links.cell_flows(term, state.heads, state.under)

    def _saturated(self, state: Drained) -> dict[str, np.ndarray]:
        """Heads in dry ground say nothing of the flow. So a node takes its vectors from the elements at it that are
        wholly under water, or if there are none, from what passes through the others."""
        from femdesk.fem.diffusion.links import tensors

        full, crossed = list[tuple[Cells, dict[str, np.ndarray]]](), list[tuple[Cells, dict[str, np.ndarray]]]()
        for term in (term for term in self._conductors if term.cells.are_elements):
            cells, places, flows = term.cells, term.points[term.cells.nodes], self.cell_flows(state, term)
            under = state.wet[cells.nodes].all(axis=1)
            full.append((cells[under], {key: own[under] for key, own in term.recover(state.heads, 0.0).items()}))
            volumes = np.concatenate([part.sizes.sum(axis=1) for part in term.sampled()])
            flux = -np.einsum("ca,cai->ci", flows, places - places[:, :1]) / volumes[:, None]
            means = {"flux": flux, "gradient": -np.linalg.solve(tensors(term), flux[..., None])[..., 0]}
            crossed.append((cells, {key: np.broadcast_to(own[:, None], places.shape) for key, own in means.items()}))
        if not full:
            return self.vectors(state)
        best, rest = self.averager.averaged(full), self.averager.averaged(crossed)
        wet = state.wet[self.averager.source, None]
        return {key: np.where(np.isnan(best[key]), rest[key], best[key]) * wet for key in rest}
