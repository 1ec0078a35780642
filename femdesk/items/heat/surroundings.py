"""Heat that open surfaces exchange with their surroundings."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from femdesk.fem.diffusion.terms import Spots, Term
from femdesk.fem.mesh import FACE
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.diffusion.conditions import PLACE_AND_TIME, Condition, inner_faces, single_cells
from femdesk.items.glyph import Glyph
from femdesk.items.heat.conditions import COOL, Thermal, temperature_field
from femdesk.items.sections import require_area
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.picks import selection_of
from femdesk.model.selection import Region, Selection
from femdesk.problems import Amount, Problem, phrase

STEFAN_BOLTZMANN = 5.670374419e-8
_OF_SURFACE = (*PLACE_AND_TIME, "T")
_FORMULA = "It may be a formula or a table of x, y, z, the time t and the surface's temperature T"


class Exposed(Thermal):
    """It passes over the faces that lie inside the model or have a fixed temperature, so it can be put on all."""

    sets_level = True
    colour: ClassVar[str] = COOL

    on: Selection = Region("On", (FACE,)).required()

    def law(self, ctx: Context, spots: Spots) -> tuple[Any, Any]:
        raise NotImplementedError

    def _open(self, ctx: Context, others: list[Condition]) -> set[int]:
        held = (item.regions(ctx) for item in others if item.holds and item.place().dim == self.on.dim)
        return self.regions(ctx).difference(inner_faces(ctx), *held)

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        cells = (block[np.isin(block.region, [*self._open(ctx, others)])] for block in single_cells(ctx, self.on))
        options = {"nonlinear": True} if isinstance(self, Radiation) else {}
        return self.exchanges(
            ctx, [*filter(len, cells)], lambda spots: self.law(ctx, spots), self.amount, "ambient", **options
        )

    def remarks(self, ctx: Context, others: list[Condition]) -> Iterator[Problem]:
        if count := len(self.regions(ctx)) - len(self._open(ctx, others)):
            template = "passes over {count} of the {whole} places chosen, which lie inside or have a fixed temperature"
            yield phrase(template, count=count, whole=len(self.regions(ctx)))

    def bounds(self, ctx: Context) -> tuple[float, float]:
        return (given := self.given(ctx, "ambient")).low, given.high

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        require_area(ctx, self.on)

    def check(self, ctx: Context) -> Iterator[Problem]:
        if self.regions(ctx) and not self._open(ctx, []):
            yield self.fault("'{name}' is only on places where bodies are joined, which have no surroundings")
        if self.shown(ctx, self.amount) == Amount(0.0, str(self.form()[self.amount].quantity)):  # type: ignore[attr-defined]
            yield self.caution("'{name}' is zero")

    def caption(self, ctx: Context) -> Problem:
        return phrase("{value}, {ambient}", value=super().caption(ctx), ambient=self.shown(ctx, "ambient"))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        own = sorted(self._open(ctx, []))
        on = self.on if len(own) in (0, len(self.regions(ctx))) else selection_of(self.on.dim, own, ctx.topology)
        return [Glyph("thin arrow", on, "outward", self.colour, self.caption(ctx))]


class Convection(Exposed):
    """Air or a liquid takes heat from a surface, or gives it, in proportion to the difference of temperature."""

    tag = "convection"
    title = "Convection"
    icon = "weather-windy"
    amount = "coefficient"

    coefficient: Expr = Number(
        "Film coefficient", "film coefficient", at_least=0, varies=_OF_SURFACE, start=10, help=_FORMULA
    ).required()
    ambient: Expr = temperature_field("Ambient").required()
    axes: str | None = axes_field()

    def law(self, ctx: Context, spots: Spots) -> tuple[Any, Any]:
        film = self.given(ctx, "coefficient")(spots)
        return film * self.given(ctx, "ambient")(spots), film


class Radiation(Exposed):
    """A grey surface radiates to distant surroundings. It sees no other part of the model."""

    tag = "radiation"
    title = "Radiation"
    icon = "white-balance-sunny"
    amount = "emissivity"
    colour = "#c2255c"

    emissivity: Expr = Number(
        "Emissivity", at_least=0, at_most=1, varies=_OF_SURFACE, start=0.8, help=_FORMULA
    ).required()
    ambient: Expr = temperature_field("Surroundings").required()
    constant: Expr | None = Number(
        "Stefan-Boltzmann",
        "radiation constant",
        above=0,
        blank="5.670e-8",
        advanced=True,
        help="A model without units needs its own",
    ).default(None)
    axes: str | None = axes_field()

    def law(self, ctx: Context, spots: Spots) -> tuple[Any, Any]:
        rate = self.given(ctx, "emissivity")(spots) * (ctx.number(self.constant) if self.constant else STEFAN_BOLTZMANN)
        own, ambient = spots.value, self.given(ctx, "ambient")(spots)
        slope = 4 * rate * np.maximum(own, 3) ** 3  # the true one vanishes at absolute zero
        return rate * (ambient**4 - own * np.abs(own) ** 3) + slope * own, slope

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if not self.constant and not ctx.document.system.labelled:
            yield self.fault(
                "'{name}': a model without units needs its Stefan-Boltzmann constant, and absolute temperatures"
            )
