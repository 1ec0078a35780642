"""What a hydraulic engineer reads from a settled free surface, and whether it can be trusted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from femdesk.fem.diffusion.settling import State
from femdesk.fem.mesh import EDGE
from femdesk.items.base import ModelItem
from femdesk.items.diffusion.medium import Medium
from femdesk.items.potential import fluid
from femdesk.language import mark
from femdesk.methods.free_surface.channel import Channel, distances, nearest, outer_sides
from femdesk.methods.free_surface.search import Settled
from femdesk.problems import Amount, Problem, SolveError, phrase
from femdesk.results.listing import column, table

_NEAR_CRITICAL = 0.02  # of the Froude number: nearer to 1, an end of the model would control the flow
_AT_LIP = 8  # elements to the opening, which leaves the discharge about 0.3 % too high
_UNEVEN = 0.1  # of the speed across an end
_THINNING = 0.004  # the same across a level jet, whose contraction is read there


@dataclass(frozen=True, eq=False)
class Hydraulics:
    analysis: ModelItem
    medium: Medium
    channel: Channel
    found: Settled
    head: float
    gravity: float
    density: float
    speeds: np.ndarray  # (node of the medium's mesh,)
    pressures: np.ndarray  # likewise

    @cached_property
    def free_nodes(self) -> np.ndarray:
        return np.concatenate([reach.nodes for reach in self.channel.reaches])

    def _at(self, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        return values[np.searchsorted(self.medium.averager.source, nodes)]

    def _froude(self, end: np.ndarray) -> float:
        across = self.found.points[end[-1]] - self.found.points[end[0]]
        return float(self.found.discharge / np.linalg.norm(across) / np.sqrt(self.gravity * abs(across[1])))

    @property
    def _inlet_is_free(self) -> bool:
        return not self.channel.reaches[0].is_jet

    @cached_property
    def _jet(self) -> tuple[np.ndarray, np.ndarray]:
        """From the lip on: its thickness, and the level of the bed under it; each (node,)."""
        surface = self.found.points[self.channel.reaches[-1].nodes]
        under = nearest(self.found.points[self.channel.bed], surface)
        return np.linalg.norm(surface - under, axis=1), under[:, 1]

    @property
    def _has_contraction(self) -> bool:
        """On a slope, a jet goes on thinning."""
        return self.channel.gate is not None and bool(np.ptp(self._jet[1]) < 0.01 * self._jet[0][0])

    def require_control(self) -> None:
        """Unless the water is slow upstream and fast downstream, the head alone does not fix the discharge."""
        channel = self.channel
        for end, sign in [(channel.outlet, 1), (channel.inlet, -1)][: 1 + self._inlet_is_free]:
            if not sign * ((froude := self._froude(end)) - 1) > _NEAR_CRITICAL:
                template = (
                    "In '{name}', no gate or crest controls the flow, so the head does not fix the discharge: "
                    "the Froude number at {at} is {froude}. The water must be deep and slow at the inlet, "
                    "and shallow and fast at the outlet"
                )
                point = self.found.points[end[-1]]
                at = fluid.place(self.medium.ctx, point)
                problem = self.analysis.fault(template, at=at, froude=Amount(froude, "number"))
                raise SolveError(fluid.marking(problem, point))

    def _figures(self) -> Iterator[tuple[str, str, float, str]]:
        """Keys, labels, values and quantities."""
        channel, points, discharge, gravity = self.channel, self.found.points, self.found.discharge, self.gravity
        yield "discharge", mark("Discharge per width"), discharge, "area per time"
        if channel.gate is None:
            head = self.head - points[channel.bed, 1].max()
            yield "head", mark("Head H on the crest"), head, "length"
            coefficient = discharge / np.sqrt(gravity * (2 * head / 3) ** 3)
            yield "coefficient", mark("Coefficient q / √(g (2H/3)³)"), coefficient, "number"
        else:
            thickness, bed = self._jet
            opening, head = thickness[0], self.head - bed[0]
            yield "head", mark("Head H on the sill"), head, "length"
            yield "opening", mark("Opening a"), opening, "length"
            coefficient = discharge / (opening * np.sqrt(2 * gravity * head))
            yield "coefficient", mark("Coefficient q / (a √(2gH))"), coefficient, "number"
            if self._has_contraction:
                yield "contraction", mark("Contraction"), thickness.min() / opening, "number"
        if self._inlet_is_free:
            yield "inlet_level", mark("Level at the inlet"), points[channel.top[0], 1], "length"
        yield "outlet_depth", mark("Depth at the outlet"), distances(points[channel.outlet])[-1], "length"
        yield "outlet_froude", mark("Froude number there"), self._froude(channel.outlet), "number"

    def _forces(self, surface: Sequence[int]) -> dict[str, Any]:
        ctx, mesh, names, forces = self.medium.ctx, self.medium.mesh, [], []
        sides, edges = outer_sides(ctx.mesh)
        for name, nodes in ((mark("Bed"), self.channel.bed), (mark("Gate"), self.channel.top)):
            if len(own := np.setdiff1d(edges[np.isin(sides, nodes).all(axis=1)], surface)):
                names.append(phrase(name))
                forces.append(fluid.force_on(ctx, mesh, mesh.cells(EDGE, own), self.pressures))
        return fluid.force_table(ctx, names, forces)

    def facts(self, state: State, surface: Sequence[int]) -> dict[str, Any]:
        """`surface` are the free edges."""
        channel, points, figures = self.channel, self.found.points, list(self._figures())
        bed, free, pressures = points[channel.bed], points[self.free_nodes], self._at(self.pressures, channel.bed)
        heads, flows = pressures / (self.density * self.gravity), [float(flow.sum()) for flow in state.inflows.values()]
        speeds = np.sqrt(2 * self.gravity * (self.head - free[:, 1]).clip(0))
        out_of_balance = sum(flows) * (abs(sum(flows)) > 1e-10 * flows[0])

        def places(own: np.ndarray) -> list[dict[str, Any]]:
            return [column(key, phrase(key.upper()), own[:, axis], "length") for axis, key in enumerate("xy")]

        tables = [
            table("flow", phrase("Flow"), *(column(k, phrase(label), [float(v)], q) for k, label, v, q in figures)),
            table(
                "surface",
                phrase("Free surface"),
                *places(free),
                column("speed", phrase("Speed{#of flow}"), speeds, "speed"),
            ),
            table(
                "bed",
                phrase("Pressure on the bed"),
                column("distance", phrase("Distance"), distances(bed), "length"),
                *places(bed),
                column("pressure", phrase("Pressure"), pressures, "stress"),
                column("pressure_head", phrase("Pressure head"), heads, "length"),
            ),
            self._forces(surface),
            table(
                "balance",
                phrase("Water balance"),
                column("condition", phrase("Boundary"), [phrase("Inlet"), phrase("Outlet"), phrase("Out of balance")]),
                column("inflow", phrase("Inflow"), [*flows, out_of_balance], "discharge"),
                note=phrase("what leaves is negative"),
            ),
        ]
        top = points[channel.top]
        lines = (
            (mark("Surface{#of water}"), *top.T),
            (mark("Bed"), *bed.T),
            (mark("Piezometric level on the bed"), bed[:, 0], bed[:, 1] + heads),
            (mark("Total head"), np.array([points[:, 0].min(), points[:, 0].max()]), np.full(2, self.head)),
        )
        profile = {"title": phrase("Profile{#of water}"), "x_label": phrase("X"), "y_label": phrase("Level")}
        on_bed = {"title": phrase("Pressure on the bed"), "x_label": phrase("Distance"), "y_label": phrase("Pressure")}
        curves = [
            {**profile, "x_quantity": "length", "y_quantity": "length"}
            | {"lines": [{"label": phrase(label), "x": x, "y": y} for label, x, y in lines]},
            {**on_bed, "x_quantity": "length", "y_quantity": "stress", "x": distances(bed), "y": pressures},
        ]
        summary = [
            *(fluid.line(label, value, quantity) for _, label, value, quantity in figures),
            fluid.line("Lowest pressure on the bed", pressures.min(), "stress"),
            fluid.line("Head left on the surface", self.found.misfit, "length"),
            (phrase("Iterations"), phrase("{count}", count=self.found.steps)),
        ]
        residual = self.found.misfit / (self.found.discharge**2 / self.gravity) ** (1 / 3)
        return {"tables": tables, "curves": curves, "summary": summary, "residual": float(residual)}

    def _caution(self, template: str, node: int, **values: object) -> Problem:
        return self._caution_at(template, self.found.points[node], **values)

    def _caution_at(self, template: str, point: np.ndarray, **values: object) -> Problem:
        return fluid.marking(self.analysis.caution(template, at=fluid.place(self.medium.ctx, point), **values), point)

    def doubts(self) -> Iterator[Problem]:
        channel, points = self.channel, self.found.points
        if not self._inlet_is_free:
            template = (
                "In '{name}', the water is under a lid at {at}: if it is open there, add that to the free surface"
            )
            yield self._caution(template, channel.top[0])
        elif len(channel.lids):
            template = (
                "In '{name}', the edge at {at} is taken as a gate, though it lies along the flow: "
                "if it is open to the air, add it to the free surface"
            )
            yield self._caution_at(template, channel.lids[0])
        if (gate := channel.gate) is not None:
            opening, first = self._jet[0][0], channel.reaches[-1].nodes[: len(gate)]
            size = max(distances(points[nodes])[-1] for nodes in (gate, first))
            if size * (1 if len(gate) > 2 else 4) > opening / _AT_LIP:
                template = (
                    "In '{name}', the elements at the lip {at} are too large, so the discharge may be some per cent "
                    "too high: give that point a local size of {size} or less"
                )
                yield self._caution(template, gate[0], size=Amount(float(f"{opening / 40:.0e}"), "length"))
        for end, most in ((channel.inlet, _UNEVEN), (channel.outlet, _THINNING if self._has_contraction else _UNEVEN)):
            speeds = self._at(self.speeds, end)
            if np.ptp(speeds) > most * speeds.mean():
                template = (
                    "In '{name}', the flow is not yet uniform at {at}, so that end of the model disturbs it: "
                    "move the end further away, and draw it square to the flow"
                )
                yield self._caution(template, end[0])
        pressures = self._at(self.pressures, channel.bed)
        if self.medium.ctx.document.system.labelled and pressures.min() < fluid.VACUUM:
            template = "In '{name}', the pressure on the bed falls below a vacuum at {at}: real water would leave it"
            yield self._caution(template, channel.bed[pressures.argmin()])
