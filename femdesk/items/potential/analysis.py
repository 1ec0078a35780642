"""Potential flow within given boundaries."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk import progress
from femdesk.fem.mesh import EDGE
from femdesk.items.base import Context
from femdesk.items.densities import GAS, LIQUID
from femdesk.items.diffusion.analyses import Diffusing
from femdesk.items.diffusion.balance import Ledger, Trade
from femdesk.items.diffusion.conditions import Condition
from femdesk.items.potential import fluid
from femdesk.items.potential.conditions import (
    POTENTIAL,
    STREAM,
    Flowing,
    FlowWall,
    OpenBoundary,
    StreamValue,
    UniformStream,
)
from femdesk.items.potential.fluid import line
from femdesk.items.potential.media import ByPotential, ByStream, Fluid, require_stream_function
from femdesk.language import mark
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, Number, References
from femdesk.problems import ModelError, Problem, phrase
from femdesk.results.frame import Field, Frame, Outcome

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State

_FORMS = {POTENTIAL: mark("Velocity potential"), STREAM: mark("Stream function")}
_WATER = Trade("flow", mark("Water balance"), "discharge", "volume", "", "area per time", mark("fluid"))
_FASTEST_GAS = 100  # m/s: about Mach 0.3 in air


class PotentialFlow(Diffusing):
    """The steady flow of a fluid without friction, and its pressure. The bodies are the fluid, and need no material."""

    tag = "potential_flow"
    title = "Potential flow"
    icon = "weather-windy"
    needs_materials = False
    unfixed = mark("give it a uniform stream or a stream function value")

    by: str = Choice("Solve for", _FORMS, help="A stream function exists only in 2D").default(POTENTIAL)
    conditions: tuple[str, ...] | None = References("Conditions", "flow", blank="all").default(None)
    density: Expr = fluid.density_field()
    pressure: Expr = Number(
        "Reference pressure", "stress", help="The pressure wherever the speed and the level are those below"
    ).default(0)
    speed: Expr | None = Number("Reference speed", "speed", above=0, blank="that of the inflow").default(None)
    level: Expr | None = Number(
        "Reference level",
        "length",
        blank="no gravity",
        help="Its Z, or in 2D its Y. Give it to count the fluid's weight",
    ).default(None)
    gravity: Expr | None = fluid.gravity_field()

    @property
    def trade(self) -> Trade:  # type: ignore[override]
        return replace(_WATER, value=_FORMS[self.by])

    def _flowing(self, ctx: Context) -> list[Flowing]:
        return [item for item in self.acting(ctx.document) if isinstance(item, Flowing)]

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        if self.by == STREAM:
            require_stream_function(ctx)
        if self.level:
            fluid.gravity_of(ctx, self.gravity)
        elif self.gravity:
            raise ModelError("its gravity needs a reference level")

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        yield from fluid.fluid_problems(self, ctx, GAS)
        conditions = self._flowing(ctx)
        if all(isinstance(item, FlowWall | OpenBoundary) for item in conditions):
            yield self.fault("Nothing drives the flow of '{name}': add a uniform stream or an inflow speed")
        for item in (item for item in conditions if self.by not in item.suits):
            template = (
                "'{name}' solves for the {form}, so it cannot take '{item}': solve for the other, or leave it out"
            )
            yield self.fault(template, item.id, form=phrase(_FORMS[self.by].lower()), item=item.name)
        for a, b in combinations(conditions, 2):
            agree = {type(a), type(b)} in ({FlowWall}, {FlowWall, StreamValue})
            if not agree and a.on.dim == b.on.dim and a.regions(ctx) & b.regions(ctx):
                yield self.fault("In '{name}', '{a}' and '{b}' are on the same place", a.id, b.id, a=a.name, b=b.name)

    def medium(self, ctx: Context, uses: int = 1) -> Fluid:
        conditions = self._flowing(ctx)
        if self.by == POTENTIAL:
            return ByPotential(ctx, self, [term for item in conditions for term in item.terms(ctx, [*conditions])])
        crossed = [item for item in conditions if item.on.dim == EDGE and not isinstance(item, FlowWall)]
        holds = [hold for item in conditions for hold in item.stream_terms(ctx)]
        return ByStream(ctx, self, holds, {item.id: ctx.find(item.on).regions for item in crossed})

    def _reference_speed(self, medium: Fluid, state: State, speeds: np.ndarray) -> float:
        ctx = medium.ctx
        if self.speed:
            return ctx.number(self.speed)
        streams = [item for item in self._flowing(ctx) if isinstance(item, UniformStream)]
        if len(given := {float(np.linalg.norm(ctx.vector(item.velocity))) for item in streams} - {0}) == 1:
            return given.pop()
        inflow = sum(state.inflows.values(), 0 * state.values).clip(0)[medium.averager.source]
        if not inflow.any():
            raise ModelError(self.fault("Nothing flows into '{name}', so it needs a reference speed"))
        return float(np.average(speeds, weights=inflow))

    def _unreal(self, medium: Fluid, speeds: np.ndarray, pressure: np.ndarray) -> Iterator[Problem]:
        """Where no real fluid would keep its density."""
        ctx = medium.ctx
        if not ctx.document.system.labelled:
            return
        if ctx.number(self.density) < LIQUID:
            node, is_beyond = speeds.argmax(), speeds.max() > _FASTEST_GAS
            template = mark("In '{name}', the gas is so fast at {at} that it would be compressed, which is left out")
        else:
            node, is_beyond = pressure.argmin(), pressure.min() < fluid.VACUUM
            template = mark(
                "In '{name}', the pressure falls below a vacuum at {at}, so the liquid would cavitate: "
                "check the reference pressure"
            )
        if is_beyond:
            point = medium.mesh.points[node]
            yield fluid.marking(self.caution(template, at=fluid.place(ctx, point)), point)

    def run(self, ctx: Context, restraint: list[Condition]) -> Outcome:
        conditions = self._flowing(ctx)
        with progress.phase("assemble"):
            medium = self.medium(ctx)
        state = medium.of_water(self.steady_state(medium))
        own = state.values[medium.network.active]
        if not np.ptp(own) > 1e-9 * np.abs(own).max():
            raise ModelError(self.fault("Nothing flows in '{name}': check the values of its conditions"))
        ledger = Ledger(self.trade, conditions, medium.network.active)
        ledger.note(state)
        with progress.phase("recover"):
            fields = medium.fields(state)
            speeds = np.linalg.norm(fields["flow_velocity"].values, axis=1)
            reference, density = self._reference_speed(medium, state, speeds), ctx.number(self.density)
            coefficient = 1 - (speeds / reference) ** 2
            pressure = ctx.number(self.pressure) + density * reference**2 / 2 * coefficient
            if self.level:
                depths = ctx.number(self.level) - medium.mesh.points[:, ctx.dim - 1]
                pressure += density * fluid.gravity_of(ctx, self.gravity) * depths
            fields["flow_pressure"] = Field(pressure[:, None], "stress")
            fields["pressure_coefficient"] = Field(coefficient[:, None], "number")
        facts: dict[str, Any] = medium.facts()
        facts["summary"] = [
            line("Reference speed", reference, "speed"),
            line("Highest speed", speeds.max(), "speed"),
            line("Lowest pressure", pressure.min(), "stress"),
            line("Highest pressure", pressure.max(), "stress"),
        ]
        for node in getattr(medium, "datums", ()):
            nought = phrase("taken as 0 at {at}", at=fluid.place(ctx, ctx.mesh.points[node]))
            facts["summary"].append((phrase("Potential"), nought))
        if walls := [item for item in conditions if isinstance(item, FlowWall)]:
            cells = (medium.mesh.cells(wall.on.dim, ctx.find(wall.on).regions) for wall in walls)
            forces = [fluid.force_on(ctx, medium.mesh, own, pressure) for own in cells]
            facts["tables"] = [fluid.force_table(ctx, [wall.name for wall in walls], forces)]
        opened = [region for item in conditions if item.equipotential for region in item.regions(ctx)]
        problems = [*self.closing(medium, ledger, facts), *fluid.sharp_corners(self, ctx, opened)]
        problems += self._unreal(medium, speeds, pressure)
        return Outcome(medium.mesh, [Frame(fields, phrase("Steady flow"))], facts, problems, medium.flows.arrays())
