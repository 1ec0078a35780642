"""Bodies that touch, but not perfectly."""

from femdesk.fem.diffusion.terms import Coefficient
from femdesk.fem.mesh import BODY, FACE
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.diffusion.barriers import Barrier
from femdesk.items.diffusion.conditions import PLACE_AND_TIME
from femdesk.items.glyph import Glyph
from femdesk.items.heat.conditions import HOT, VARYING, Thermal
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.picks import selection_of
from femdesk.model.selection import Region, Selection


class ContactResistance(Barrier, Thermal):
    """The temperature drops across a contact or a thin layer, in proportion to the heat that passes."""

    tag = "contact_resistance"
    title = "Contact resistance"
    icon = "arrow-collapse-horizontal"
    amount = "resistance"
    resists = "conductivity"

    on: Selection = Region(
        "On", (BODY, FACE), help="Touching bodies; or faces between bodies, or inside one"
    ).required()
    resistance: Expr = Number(
        "Resistance",
        "thermal resistance",
        above=0,
        varies=PLACE_AND_TIME,
        start=1e-4,
        help=VARYING,
    ).required()
    axes: str | None = axes_field()

    def conductance(self, ctx: Context) -> Coefficient:
        given = self.given(ctx, "resistance")
        return lambda spots: 1 / given(spots)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        on = selection_of(ctx.dim - 1, self.sides(ctx), ctx.topology)
        return [Glyph("dot", on, "outward", HOT, self.caption(ctx))]
