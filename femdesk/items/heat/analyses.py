"""Steady and transient heat conduction."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.diffusion.terms import Lumped, Term, nodal_sums
from femdesk.items.axes import Directed
from femdesk.items.base import Context
from femdesk.items.connections import conducting
from femdesk.items.diffusion.analyses import Diffusing, Steady
from femdesk.items.diffusion.balance import Ledger, Limits, Trade
from femdesk.items.diffusion.conditions import Condition, Given
from femdesk.items.diffusion.medium import Medium, conduction, storage
from femdesk.items.diffusion.transient import MOST_STEPS, Transient
from femdesk.items.heat.conditions import ROOM, InitialTemperature, Thermal, temperature_field
from femdesk.items.heat.sources import Heating, heat_capacity
from femdesk.items.heat.surroundings import Exposed, Radiation
from femdesk.items.sections import materials_in_use
from femdesk.language import mark
from femdesk.model.expressions import POSITION, Expr, Scope
from femdesk.model.fields import Choice, References
from femdesk.problems import Amount, Problem, SolveError, phrase
from femdesk.results.frame import Field

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State, Unsettled

HEAT = Trade("heat", mark("Heat balance"), "heat flow", "heat", mark("Temperature"), "temperature", mark("heat"))
_HEAVY, _LEAST_CONDUCTIVITY = 2600, (0.003, 0.45)  # kg/m³; W/(m·K) of lighter solids, and of heavier ones
_OVERSHOOT = 0.01  # of the range of the temperatures
_HOTTEST = 4500  # K, beyond the melting point of every solid
_SPECIFIC_HEATS = 20, 2e5  # J/(kg K)
_FEWEST_EXPLICIT = 2000  # steps, since their error falls only in proportion to their length


def _conditions() -> Any:
    return References("Conditions", "heat", blank="all").default(None)


class Heat(Diffusing):
    trade = HEAT
    unfixed = mark("add a fixed temperature, convection or radiation")

    def needs(self) -> tuple[str, ...]:
        """Of every material."""
        return ("conductivity",)

    def body_terms(self, ctx: Context) -> list[Term]:
        return [*conduction(ctx, "conductivity")]

    def is_positive(self, ctx: Context) -> bool:
        return ctx.document.system.labelled or any(isinstance(item, Radiation) for item in self.acting(ctx.document))

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        yield from self._odd_conductivities(ctx)
        for material in (each for each in materials_in_use(ctx) if each.id not in ctx.document.faults):
            for key in self.needs():
                if not (value := getattr(material, key)) or value.text == "0":
                    field = phrase(material.form()[key].label.lower())
                    yield material.fault(
                        "'{name}' has no {field}, which '{user}' needs", self.id, field=field, user=self.name
                    )
        yield from self._overlaps(ctx)

    def _overlaps(self, ctx: Context) -> Iterator[Problem]:
        acting = self.acting(ctx.document)
        for a, b in combinations((item for item in acting if isinstance(item, Exposed)), 2):
            if a.tag == b.tag and a.regions(ctx) & b.regions(ctx):
                template = "In '{name}', '{a}' and '{b}' share a surface, where both act in full"
                yield self.caution(template, a.id, b.id, a=a.name, b=b.name)
        for item in (item for item in acting if isinstance(item, Heating)):
            for held in (held for held in acting if held.holds and held.place().dim == item.place().dim):
                if item.regions(ctx) & held.regions(ctx):
                    template = "In '{name}', '{item}' warms nothing where '{held}' fixes the temperature"
                    yield self.caution(template, item.id, held.id, item=item.name, held=held.name)

    def _odd_conductivities(self, ctx: Context) -> Iterator[Problem]:
        """A figure in W/(mm·K) makes steel pass for an insulator, but for its density."""
        for material in (each for each in materials_in_use(ctx) if each.id not in ctx.document.faults):
            if material.conductivity and material.conductivity.is_number and ctx.document.system.labelled:
                value, is_heavy = ctx.number(material.conductivity), (material.mass_density(ctx) or 0) > _HEAVY
                if value < _LEAST_CONDUCTIVITY[is_heavy]:
                    template = "'{name}' conducts very little ({value}): if that is meant, write it with its unit"
                    yield material.caution(template, value=Amount(value, "conductivity"))

    def guess(self, medium: Medium) -> np.ndarray:
        ctx, guess = medium.ctx, super().guess(medium)
        if not medium.network.holds:
            exposed = [item for item in self.acting(ctx.document) if isinstance(item, Exposed)]
            around = [
                np.mean(item.given(ctx, "ambient").at(ctx.mesh.points[ctx.nodes(item.on)], 0.0)) for item in exposed
            ]
            guess += np.mean(around) + 10 if around else 0  # a film of natural convection is none at the ambient
        return np.where(guess < 1, ROOM, guess) if self.is_positive(ctx) else guess

    def _too_cold(self, medium: Medium, values: np.ndarray, time: float) -> Problem:
        ctx, node = medium.ctx, np.where(medium.network.active, values, np.inf).argmin()
        at = Amount(tuple(ctx.mesh.points[node, : ctx.dim].tolist()), "length")
        template = "In '{name}', the temperature falls below absolute zero at {at}: too much heat is taken out"
        return replace(self.fault(template, at=at), spots=(tuple(ctx.mesh.points[node].tolist()),))

    def unsettled(self, medium: Medium, failure: Unsettled) -> Problem:
        if self.is_positive(medium.ctx) and failure.values[medium.network.active].min() < 1e-3:
            return self._too_cold(medium, failure.values, failure.time)
        return super().unsettled(medium, failure)

    def fields(self, medium: Medium, state: State) -> dict[str, Field]:
        own = state.values[medium.network.active]
        if self.is_positive(medium.ctx) and own.min() < -1e-9 * own.max():
            raise SolveError(self._too_cold(medium, state.values, state.time))
        flux = medium.vectors(state, ("flux",))["flux"] * (np.ptp(own) > 1e-11 * np.abs(own).max())
        return {"temperature": Field(medium.values(state), "temperature"), "heat_flux": Field(flux, "heat flux")}

    def bounds(self, ctx: Context) -> list[tuple[float, float]]:
        return [item.bounds(ctx) for item in self.acting(ctx.document) if isinstance(item, Thermal)]

    def limits(self, ctx: Context) -> Limits:
        lows, highs = np.transpose(self.bounds(ctx))
        return lows.min(), highs.max()

    def doubts(self, medium: Medium, ledger: Ledger) -> Iterator[Problem]:
        """Only the error of a coarse mesh can make a place colder or hotter than all that drives it."""
        lowest, highest = self.limits(medium.ctx)
        (low, _), (high, _) = ledger.extremes()
        if medium.ctx.document.system.labelled and high > _HOTTEST:
            template = (
                "In '{name}', the temperature reaches {found}, at which nothing is solid: check the values and units"
            )
            yield self.caution(template, found=Amount(high, "temperature"))
        for found, limit, sign in ((low, lowest, -1), (high, highest, 1)):
            if sign * (found - limit) > max(_OVERSHOOT * (high - low), 1e-9 * abs(high)):
                template = (
                    "In '{name}', the temperature reaches {found}, though nothing drives it beyond {limit}: "
                    "the elements or the steps are too large for so steep a front, so refine both"
                    if getattr(self, "step", None)
                    else "In '{name}', the temperature reaches {found}, though nothing drives it beyond {limit}: "
                    "the elements are too large for so steep a front, so refine the mesh where it starts"
                )
                yield self.caution(
                    template, found=Amount(found, "temperature"), limit=Amount(float(limit), "temperature")
                )


class SteadyHeat(Heat, Steady):
    """The temperatures and the flow of heat once nothing changes any more."""

    tag = "steady_heat"
    title = "Steady heat"
    icon = "thermometer-lines"

    conditions: tuple[str, ...] | None = _conditions()


class TransientHeat(Heat, Transient, Directed):
    """The temperatures and the flow of heat as time goes on."""

    tag = "transient_heat"
    title = "Transient heat"
    icon = "thermometer-high"

    initial: Expr | None = temperature_field(
        "Starts at", POSITION, blank="20 °C", help="It may be a formula of x, y and z"
    ).default(None)
    origin: str = Choice(
        "Starts from", {"given": "That temperature", "steady": "The steady state at time zero"}, advanced=True
    ).default("given")
    conditions: tuple[str, ...] | None = _conditions()
    method: str = Choice(
        "Method",
        {"implicit": "Implicit", "explicit": "Explicit"},
        advanced=True,
        help="Explicit steps are cheap, but must be short",
    ).default("implicit")

    def needs(self) -> tuple[str, ...]:
        return "conductivity", "density", "specific_heat"

    def body_terms(self, ctx: Context) -> list[Term]:
        conductors = super().body_terms(ctx)
        return [*conductors, *storage(ctx, conductors, lambda material: heat_capacity(ctx, material))]

    def follows_tolerance(self) -> bool:
        return super().follows_tolerance() and self.method == "implicit"

    def _initials(self, ctx: Context) -> list[InitialTemperature]:
        return [item for item in self.acting(ctx.document) if isinstance(item, InitialTemperature)]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        for a, b in combinations(self._initials(ctx), 2):
            if a.regions(ctx) & b.regions(ctx):
                yield self.fault("In '{name}', '{a}' and '{b}' both act on one body", a.id, b.id, a=a.name, b=b.name)
        for material in (each for each in materials_in_use(ctx) if each.id not in ctx.document.faults):
            value = material.given(ctx, "specific_heat")
            if ctx.document.system.labelled and value and not _SPECIFIC_HEATS[0] < value < _SPECIFIC_HEATS[1]:
                template = "No solid has the specific heat of '{name}' ({value}): check the unit"
                yield material.caution(template, value=Amount(value, "specific heat"))
        if self.origin == "steady" and self.initial:
            yield self.fault("'{name}' starts from the steady state, so it takes no temperature to start at")
        if self.method == "explicit" and (ties := conducting(ctx.document)):
            yield self.fault("'{name}': explicit steps cannot cross '{tie}'; use the implicit method", tie=ties[0].name)

    def medium(self, ctx: Context, uses: int = 1) -> Medium:
        medium = super().medium(ctx, uses)
        return medium.lumped() if self.method == "explicit" else medium

    def _steady_start(self, ctx: Context) -> np.ndarray:
        kept = [item.id for item in self.acting(ctx.document) if item.steady]
        steady = SteadyHeat(self.name, id=self.id, conditions=kept)
        return steady.steady_state(steady.medium(ctx)).values

    def start(self, medium: Medium) -> State:
        """Where bodies meet at different temperatures, each brings its own heat, and the nodes show the mean."""
        from femdesk.fem.diffusion.settling import State
        from femdesk.fem.diffusion.terms import Spots

        ctx, count = medium.ctx, len(medium.ctx.mesh.points)
        general = np.full(count, ROOM * ctx.document.system.labelled)
        if self.origin == "steady":
            general = self._steady_start(ctx)
        elif self.initial:
            general[:] = Given(ctx, self, "initial").at(ctx.mesh.points, 0.0)
        content, weighed, weights = np.zeros((3, count))
        for term in medium.network.storage:
            for part in term.sampled():
                own, capacity = general[part.cells.nodes], term.law(Spots(part, 0.0, general))[1]
                for item in self._initials(ctx):
                    mine = np.isin(part.cells.body, [*item.regions(ctx)])
                    own[mine] = item.given(ctx, "temperature").at(ctx.mesh.points[part.cells.nodes[mine]], 0.0)
                at_nodes = Lumped(term.points, part.cells, term.depth)
                nodal_sums(part, capacity * own @ part.values.T, content)
                nodal_sums(at_nodes, capacity * own, weighed)
                nodal_sums(at_nodes, capacity, weights)
                ctx.once(_starts).append((own.min(), own.max()))
        values = np.where(weights > 0, weighed / np.where(weights > 0, weights, 1), general)
        return State(0.0, values, {}, np.zeros(count, bool), content=content)

    def bounds(self, ctx: Context) -> list[tuple[float, float]]:
        return [*super().bounds(ctx), *ctx.once(_starts)]

    def states(
        self, medium: Medium, start: State, stops: np.ndarray, lines: list[tuple[Problem, Problem]]
    ) -> Iterator[State]:
        from femdesk.fem.diffusion.stepping import Explicit, Unstable

        if self.method == "implicit":
            yield from super().states(medium, start, stops, lines)
            return
        ctx, driver = medium.ctx, Explicit(medium.network, start)
        try:
            yield from driver.steps(
                stops, ctx.number(self.step) if self.step else None, stops[-1] / _FEWEST_EXPLICIT, MOST_STEPS
            )
        except Unstable as failure:
            template = "In '{name}', explicit steps of {step} are unstable: at {time} the stable step is {stable}"
            values = {"time": self.moment(ctx.document.scope, failure.time), "stable": Amount(failure.stable, "time")}
            raise SolveError(self.fault(template, step=self.shown(ctx, "step"), **values)) from None
        lines.append((phrase("Stable step"), phrase("{value}", value=Amount(driver.least_stable, "time"))))

    def too_many_steps(self, scope: Scope, time: float, step: float) -> Problem:
        if self.method == "implicit":
            return super().too_many_steps(scope, time, step)
        template = "In '{name}', explicit steps of {step} would be over {count}: use the implicit method"
        return self.fault(template, step=Amount(step, "time"), count=f"{MOST_STEPS:,}")

    def restraint_problems(self, restraint: list[Condition]) -> Iterator[Problem]:
        if self.origin == "steady" and not restraint:
            yield self.fault(
                "'{name}' starts from the steady state, but nothing fixes that: {cure}", cure=phrase(self.unfixed)
            )


def _starts(_: Context) -> list[tuple[float, float]]:
    """The least and the most that each part of a run starts at."""
    return []
