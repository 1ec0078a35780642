"""What the conditions of a heat analysis share, and those that give a temperature."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femdesk.fem.diffusion.terms import Term
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.diffusion.conditions import PLACE_AND_TIME, Condition
from femdesk.items.glyph import Glyph
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection, noun
from femdesk.problems import Problem

HOT, COOL = "#e8590c", "#1098ad"
ROOM = 293.15
VARYING = "It may be a formula or a table of x, y, z and the time t"


def temperature_field(label: str, varies: tuple[str, ...] = PLACE_AND_TIME, **options: Any) -> Number:
    options.setdefault("help", VARYING)
    return Number(label, "temperature", varies=varies, start=ROOM, **options)


class Thermal(Condition):
    family = "heat"

    def bounds(self, ctx: Context) -> tuple[float, float]:
        """After a run: the lowest and the highest temperature that it can have driven a body to."""
        return np.inf, -np.inf


class FixedTemperature(Thermal):
    """Keeps a place at a temperature, whatever heat that takes."""

    tag = "fixed_temperature"
    title = "Fixed temperature"
    icon = "thermometer"
    amount = "temperature"
    sets_level = holds = True

    on: Selection = Region("On", (FACE, EDGE, POINT, BODY)).required()
    temperature: Expr = temperature_field("Temperature").required()
    axes: str | None = axes_field()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        return [self.held(ctx, "temperature")]

    def bounds(self, ctx: Context) -> tuple[float, float]:
        return (given := self.given(ctx, "temperature")).low, given.high

    def check(self, ctx: Context) -> Iterator[Problem]:
        if self.on.dim < ctx.dim - 1:
            template = "'{name}' is on a {thing}, which has no area: the finer the mesh, the less heat passes there"
            yield self.caution(template, thing=noun(self.on.dim))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("pin", self.on, "inward", HOT, self.caption(ctx))]


class InitialTemperature(Thermal):
    """The temperature that some bodies start from, in place of the analysis's own."""

    tag = "initial_temperature"
    title = "Initial temperature"
    icon = "thermometer-chevron-up"
    amount = "temperature"
    steady = False

    on: Selection = Region("On", (BODY,)).required()
    temperature: Expr = temperature_field("Temperature", POSITION, help="It may be a formula of x, y and z").required()
    axes: str | None = axes_field()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        return []

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("dot", self.on, "outward", COOL, self.caption(ctx))]
