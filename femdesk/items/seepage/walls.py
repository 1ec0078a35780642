"""Sheet piles, slurry walls and grout curtains, as lines or faces."""

from collections.abc import Iterator

from femdesk.fem.diffusion.terms import Coefficient
from femdesk.fem.mesh import FACE
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.diffusion.barriers import Barrier
from femdesk.items.glyph import Glyph
from femdesk.items.seepage.conditions import Hydraulic
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection
from femdesk.problems import Problem, phrase

WALL = "#495057"
BY_PLACE = "It may be a formula or a table of x, y and z"


class CutOff(Barrier, Hydraulic):
    """A wall in the ground that stops water, or lets a little through."""

    tag = "cut_off"
    title = "Cut-off wall"
    icon = "wall"
    resists = "permeability"

    on: Selection = Region("On", (FACE,), help="An inner line or face, or one between bodies").required()
    thickness: Expr | None = Number(
        "Thickness", "length", above=0, varies=POSITION, blank="it is sealed", help=BY_PLACE
    ).default(None)
    permeability: Expr | None = Number(
        "Permeability", "speed", above=0, varies=POSITION, blank="it is sealed", help=BY_PLACE
    ).default(None)
    axes: str | None = axes_field()

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if bool(self.thickness) != bool(self.permeability):
            yield self.fault("'{name}' needs both a thickness and a permeability to leak, or neither to be sealed")

    def conductance(self, ctx: Context) -> Coefficient | None:
        if not self.thickness:
            return None
        permeability, thickness = self.given(ctx, "permeability"), self.given(ctx, "thickness")
        return lambda spots: permeability(spots) / thickness(spots)

    def caption(self, ctx: Context) -> Problem:
        if not (self.thickness and self.permeability):
            return phrase("Sealed")
        return phrase("{thickness} of {k}", thickness=self.shown(ctx, "thickness"), k=self.shown(ctx, "permeability"))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("clamp", self.on, "inward", WALL, self.caption(ctx))]
