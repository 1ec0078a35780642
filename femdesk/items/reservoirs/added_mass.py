"""Westergaard's added mass."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

import numpy as np

from femdesk.fem.added_mass import NormalMass
from femdesk.fem.mesh import FACE
from femdesk.items.base import Context
from femdesk.items.connections import bonds
from femdesk.items.glyph import Glyph
from femdesk.items.reservoirs.base import BLUE, Liquid, density_field
from femdesk.items.sections import require_area, samples
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection
from femdesk.problems import ModelError, Problem, phrase


class AddedMass(Liquid):
    """Westergaard's stand-in for a reservoir: a mass on the wet face, which follows its motion along the normal."""

    tag = "added_mass"
    title = "Added mass of water"
    icon = "water-plus"

    on: Selection = Region("On", (FACE,), help="The wet faces. What is above the water level gets none").required()
    level: Expr = Number("Water level", "length", start=0, help="Its Z, or in 2D its Y").required()
    depth: Expr | None = Number(
        "Depth{#of water}", "length", above=0, blank="to the lowest point", help="H, from the water level to the bed"
    ).default(None)
    density: Expr = density_field()

    def _deepest(self, ctx: Context) -> float:
        return ctx.number(self.level) - ctx.mesh.points[ctx.dry.nodes(self.on), ctx.dim - 1].min(initial=np.inf)

    def per_area(self, ctx: Context, places: np.ndarray) -> np.ndarray:
        """(7/8) ρ √(H d) at (..., 3) places."""
        whole = ctx.number(self.depth) if self.depth else max(self._deepest(ctx), 0)
        below = (ctx.number(self.level) - places[..., ctx.dim - 1]).clip(0)
        return 7 / 8 * ctx.number(self.density) * np.sqrt(whole * below)

    def masses(self, ctx: Context) -> list[NormalMass]:
        parts = samples(ctx, self.on, fine=True, once=False)
        return [NormalMass.over(part, self.per_area(ctx, part.at), ctx.dim) for part in parts]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if not (regions := set(ctx.dry.find(self.on).regions)):
            return
        require_area(ctx, self.on)
        if (deepest := self._deepest(ctx)) <= 1e-9 * ctx.mesh.size:
            yield self.fault("'{name}' adds nothing: its whole selection is above the water level")
        elif self.depth and ctx.number(self.depth) < 0.999 * deepest:
            yield self.fault("'{name}' reaches below the bed: raise its depth, or leave out the faces down there")
        if regions & {face for bond in bonds(ctx) for face in bond.faces}:
            yield self.fault("'{name}' includes a surface between bonded bodies, which no water can reach")
        if not regions.isdisjoint(ctx.wet_faces.values()):
            yield self.fault("'{name}' is on a face that a reservoir wets, so the water counts twice: suppress one")
        for other in takewhile(lambda each: each.id != self.id, ctx.document.active(AddedMass)):
            with suppress(ModelError):  # it reports its own lost selection
                shared = sorted(regions.intersection(ctx.dry.find(other.on).regions))
                if shared and not ctx.thin_bodies[ctx.bodies_of(ctx.dim - 1, shared)].all():  # a shell has two sides
                    template = "'{name}' and '{other}' are on the same face, so the water there counts twice"
                    yield self.caution(template, other.id, other=other.name)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        caption = phrase("Added mass below {level}", level=self.shown(ctx, "level"))
        return [Glyph("thin arrow", self.on, lambda at, out: -self.per_area(ctx, at)[..., None] * out, BLUE, caption)]
