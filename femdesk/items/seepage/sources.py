"""Water that is put in or pumped out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femdesk.fem import integration
from femdesk.fem.diffusion.terms import Conduction, Exchange, Held, Spots, Term
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT, Cells
from femdesk.fem.stability import components
from femdesk.items.base import Context
from femdesk.items.diffusion.conditions import PLACE_AND_TIME, TIME, Condition, single_cells
from femdesk.items.glyph import Glyph
from femdesk.items.sections import depth, materials_by_body, require_area
from femdesk.items.seepage.conditions import IN_TIME, OUTLET, WATER, Hydraulic, Outdoors, impervious_bodies
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection
from femdesk.problems import Amount, ModelError, Problem, phrase

_VARYING = "It may be a formula or a table of x, y, z and the time t"
_STEEP = 1e-6  # a normal with less of an upward part is level
_OPEN_BORE = 1e4  # how much better a well conducts along its screen than the ground round it


class Wetting(Hydraulic):
    """Its `amount` is a discharge per area."""

    on: Selection = Region("On", (FACE,)).required()

    def pervious_cells(self, ctx: Context) -> list[Cells]:
        sealed = impervious_bodies(ctx)
        pervious = np.zeros(len(ctx.mesh.points), bool)
        pervious[ctx.mesh.nodes(BODY, np.setdiff1d(range(len(ctx.topology.bodies)), sealed))] = True
        blocks = (block[np.isin(block.region, [*self.reached(ctx)])] for block in single_cells(ctx, self.on))
        return [*filter(len, (block[pervious[block.nodes].all(axis=1)] for block in blocks))]

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        require_area(ctx, self.on)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if isinstance(shown := self.shown(ctx, self.amount), Amount) and not shown.value:
            yield self.caution("'{name}' is zero")


class Inflow(Wetting):
    """Water forced into each unit of a surface, whatever pressure that takes. A negative one draws it out."""

    tag = "inflow"
    title = "Inflow"
    icon = "water-plus"
    amount = "flux"

    flux: Expr = Number("Flux{#of water}", "speed", varies=PLACE_AND_TIME, start=1e-7, help=_VARYING).required()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        given = self.given(ctx, "flux")
        return self.exchanges(ctx, self.pervious_cells(ctx), lambda spots: (given(spots), 0), "flux")

    def glyphs(self, ctx: Context) -> list[Glyph]:
        shown = self.shown(ctx, "flux")
        draws = isinstance(shown, Amount) and np.sum(shown.value) < 0
        return [Glyph("arrow", self.on, "outward" if draws else "inward", WATER, self.caption(ctx))]


def _upward(ctx: Context, part: integration.Samples) -> np.ndarray:
    """Each cell's area as seen from above, over its true one."""
    return part.normals[..., ctx.dim - 1].mean(axis=1)


class Rain(Wetting, Outdoors):
    """Rain on each unit of a surface as seen from above. What the ground cannot take runs off."""

    tag = "rain"
    title = "Rain"
    icon = "weather-pouring"
    amount = "intensity"

    intensity: Expr = Number(
        "Intensity",
        "speed",
        at_least=0,
        varies=PLACE_AND_TIME,
        start=1e-7,
        help="Such as 20 mm/day. It may be a formula or a table of x, y, z and the time t",
    ).required()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        given, up = self.given(ctx, "intensity"), ctx.dim - 1

        def law(spots: Spots) -> tuple[Any, Any]:
            return given(spots) * _upward(ctx, spots.samples)[:, None], 0

        parts = integration.samples(ctx.mesh.points, self.pervious_cells(ctx))
        rained_on = [*filter(len, (part.cells[_upward(ctx, part) > _STEEP] for part in parts))]
        none = np.zeros(0, int)
        taken = np.concatenate([none, *(ctx.nodes(item.place()) for item in others if item.holds)])
        nodes = np.setdiff1d(np.concatenate([none, *(cells.nodes.ravel() for cells in rained_on)]), taken)
        runoff = Held(nodes, lambda _: ctx.mesh.points[nodes, up], owner=self.id, outflow_only=lambda _: True)
        return [*self.exchanges(ctx, rained_on, law, "intensity"), runoff]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        parts = integration.samples(ctx.mesh.points, ctx.cells(self.on))
        if self.regions(ctx) and not any((_upward(ctx, part) > _STEEP).any() for part in parts):
            yield self.caution("'{name}' is zero: none of its surfaces looks upwards")

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("thin arrow", self.on, (tuple(-np.eye(3)[ctx.dim - 1]),), WATER, self.caption(ctx))]


class Well(Hydraulic):
    """A well that is pumped at a rate, or kept at a level. Water stands in it at one level, and seeps in above."""

    tag = "well"
    title = "Well"
    icon = "water-pump"
    gathers = True

    on: Selection = Region("Screen", (FACE, EDGE, POINT)).required()
    rate: Expr | None = Number(
        "Pumping rate",
        "discharge",
        varies=TIME,
        blank="whatever keeps the level",
        usual=True,
        start=1e-3,
        help="A total, negative if water is put in. It may be a formula or a table of the time t",
    ).default(None)
    level: Expr | None = Number(
        "Level{#of water}", "length", varies=TIME, blank="whatever the rate leaves", help=IN_TIME
    ).default(None)

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if bool(self.rate) == bool(self.level):
            raise ModelError(self.fault("'{name}' needs either a pumping rate or a level, and not both"))

    def fixes_level(self) -> bool:
        return bool(self.level)

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        if self.level:
            return [self.held(ctx, "level") if self.on.dim == POINT else self.standing(ctx, "level")]
        blocks, rate = single_cells(ctx, self.on), self.given(ctx, "rate")
        feet = self._feet(ctx, blocks)
        pumps = Cells("point", feet[:, None].astype(np.int32), np.zeros(len(feet), np.int32), ctx.body_of_node[feet])
        pumping = Exchange(
            ctx.mesh.points,
            pumps,
            None,
            lambda spots: (-rate(spots) / len(feet), 0),
            owner=self.id,
            in_time=rate.in_time,
        )
        return [pumping, *self._bore(ctx, blocks, len(feet))]

    def _feet(self, ctx: Context, blocks: list[Cells]) -> np.ndarray:
        """The lowest node of each separate screen, where its pump is."""
        nodes, z = self.elevations(ctx)
        screens = components(len(ctx.mesh.points), *_pairs(blocks))[nodes]
        order = np.argsort(z, kind="stable")
        return nodes[order][np.unique(screens[order], return_index=True)[1]]

    def _bore(self, ctx: Context, blocks: list[Cells], count: int) -> list[Term]:
        """The open bore: it evens out the head along the screen, so each layer gives what it can."""
        if self.on.dim == POINT:
            return []
        points, scope, across = ctx.mesh.points, ctx.document.scope, depth(ctx)
        materials = (each for each in materials_by_body(ctx).values() if each.permeability)
        loosest = max((each.along_axes("permeability", scope).max() for each in materials), default=1.0)
        length = np.linalg.norm(np.ptp(points[ctx.nodes(self.on)], axis=0))
        size = integration.shares(points, blocks).sum() / count
        width = across.thickness.max() if across and across.thickness is not None else length
        along = _OPEN_BORE * loosest * width * length**2 / size
        return [Conduction(points, block, None, lambda _: along, owner=self.id) for block in blocks]

    def has_no_area(self, ctx: Context) -> bool:
        on_axis = (
            ctx.document.space == "axisymmetric"
            and not np.abs(ctx.mesh.points[ctx.nodes(self.on), 0]).max(initial=0) > 1e-9 * ctx.mesh.size
        )
        return self.on.dim < ctx.dim - 1 or on_axis

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if self.has_no_area(ctx):
            template = (
                "'{name}' is on a line or a point, which has no radius: its own drawdown grows as the mesh is refined"
                if self.rate
                else "'{name}' is on a line or a point, which has no radius: the finer the mesh, the less it yields"
            )
            yield self.caution(template)

    def caption(self, ctx: Context) -> Problem:
        if self.rate:
            return phrase("Pumps {rate}", rate=self.shown(ctx, "rate"))
        return phrase("Water level {level}", level=self.shown(ctx, "level"))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("ball" if self.on.dim == POINT else "dot", self.on, "outward", OUTLET, self.caption(ctx))]


def _pairs(blocks: list[Cells]) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's first node with each of its nodes."""
    firsts = [block.nodes[:, :1].repeat(block.shape.count) for block in blocks]
    return np.concatenate(firsts), np.concatenate([block.nodes.ravel() for block in blocks])
