"""Heat that is put in, whatever the temperature."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femdesk.fem.diffusion.terms import Spots, Term
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.diffusion.conditions import PLACE_AND_TIME, TIME, Condition, single_cells
from femdesk.items.glyph import Glyph
from femdesk.items.heat.conditions import HOT, VARYING, Thermal
from femdesk.items.materials import MaterialBase
from femdesk.items.sections import materials_by_body, require_area, samples
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, Number
from femdesk.model.selection import Region, Selection, noun
from femdesk.problems import Amount, Problem, phrase

_DAY = 86400
_USUAL_RATES = 0.02, 10  # per day


def heat_capacity(ctx: Context, material: MaterialBase) -> float:
    """Per volume."""
    return (material.mass_density(ctx) or 0) * (material.given(ctx, "specific_heat") or 0)


class Heating(Thermal):
    """Its `amount` is spread over its place. A negative one takes heat out."""

    def share(self, ctx: Context) -> float:
        """What goes to each unit of size, of a unit amount."""
        return 1.0

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        given, share = self.given(ctx, self.amount), self.share(ctx)
        return self.exchanges(
            ctx, single_cells(ctx, self.place()), lambda spots: (share * given(spots), 0), self.amount
        )

    def bounds(self, ctx: Context) -> tuple[float, float]:
        given = self.given(ctx, self.amount)
        return -np.inf if given.low < 0 else np.inf, np.inf if given.high > 0 else -np.inf

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        require_area(ctx, self.place())

    def check(self, ctx: Context) -> Iterator[Problem]:
        if isinstance(shown := self.shown(ctx, self.amount), Amount) and not shown.value:
            yield self.caution("'{name}' is zero")

    def glyphs(self, ctx: Context) -> list[Glyph]:
        shown = self.shown(ctx, self.amount)
        cools = isinstance(shown, Amount) and np.sum(shown.value) < 0
        symbol: Any = "arrow" if self.place().dim == ctx.dim - 1 else "dot"
        return [Glyph(symbol, self.place(), "outward" if cools else "inward", HOT, self.caption(ctx))]


class HeatFlux(Heating):
    """Heat into each unit of a surface, such as sunshine."""

    tag = "heat_flux"
    title = "Heat flux"
    icon = "heat-wave"
    amount = "flux"

    on: Selection = Region("On", (FACE,)).required()
    flux: Expr = Number("Flux{#of heat}", "heat flux", varies=PLACE_AND_TIME, start=1000, help=VARYING).required()
    axes: str | None = axes_field()


class HeatFlow(Heating):
    """A total power, spread evenly over surfaces or through bodies."""

    tag = "heat_flow"
    title = "Heat flow"
    icon = "flash"
    amount = "power"

    on: Selection = Region("On", (FACE, BODY, EDGE, POINT)).required()
    power: Expr = Number(
        "Power", "heat flow", varies=TIME, start=10, help="It may be a formula or a table of the time t"
    ).required()

    def share(self, ctx: Context) -> float:
        return 1 / sum(part.sizes.sum() for part in samples(ctx, self.on))

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if self.on.dim < ctx.dim - 1:
            template = "'{name}' is on a {thing}, which has no area: the temperature there grows as the mesh is refined"
            yield self.caution(template, thing=noun(self.on.dim))


class HeatSource(Heating):
    """Heat made in each unit of volume."""

    tag = "heat_source"
    title = "Heat source"
    icon = "fire"
    amount = "source"

    on: Selection = Region("On", (BODY,)).required()
    source: Expr = Number(
        "Source{#of heat}", "heat per volume", varies=PLACE_AND_TIME, start=1e5, help=VARYING
    ).required()
    axes: str | None = axes_field()


class Hydration(Thermal):
    """The heat of hardening concrete, from the rise of temperature that it would have if none were lost."""

    tag = "hydration"
    title = "Heat of hydration"
    icon = "cup-water"
    amount = "rise"
    steady = False

    on: Selection = Region("On", (BODY,)).required()
    rise: Expr = Number("Adiabatic rise θ", "temperature difference", above=0, start=30, help="In the end").required()
    rate: Expr = Number("Rate m", "rate per day", above=0, start=0.4 / _DAY).required()
    curve: str = Choice("Rise at age τ", {"exponential": "θ (1 - exp(-mτ))", "hyperbolic": "θ mτ / (1 + mτ)"}).default(
        "exponential"
    )
    begins: Expr = Number(
        "Begins at", "time", advanced=True, help="When its age is zero; before the run, if negative"
    ).default(0)

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        rise, rate, begins = (ctx.number(each) for each in (self.rise, self.rate, self.begins))
        capacities = np.zeros(len(ctx.topology.bodies))
        for body, material in materials_by_body(ctx).items():
            capacities[body] = heat_capacity(ctx, material)

        def law(spots: Spots) -> tuple[Any, Any]:
            age = rate * max(spots.time - begins, 0)
            slope = np.exp(-age) if self.curve == "exponential" else (1 + age) ** -2
            has_begun = spots.time > begins * (1 + 1e-9) or begins <= 0
            return capacities[spots.samples.cells.body, None] * (has_begun * rise * rate * slope), 0

        return self.exchanges(ctx, single_cells(ctx, self.on), law, in_time=True)

    def kinks(self, ctx: Context) -> np.ndarray:
        return np.array([ctx.number(self.begins)])

    def bounds(self, ctx: Context) -> tuple[float, float]:
        return np.inf, np.inf

    def check(self, ctx: Context) -> Iterator[Problem]:
        if ctx.document.system.labelled and not _USUAL_RATES[0] < ctx.number(self.rate) * _DAY < _USUAL_RATES[1]:
            template = "'{name}': no concrete hardens at a rate of {rate}; 0.3 to 1 /day is usual"
            yield self.caution(template, rate=self.shown(ctx, "rate"))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("dot", self.on, "outward", HOT, phrase("Rise of {value}", value=self.caption(ctx)))]
