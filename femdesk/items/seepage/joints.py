"""Joints and thin layers, which carry water along themselves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.diffusion.terms import Conduction, Spots, Term
from femdesk.fem.mesh import FACE, Cells
from femdesk.fem.opening import hands
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.connections import separators
from femdesk.items.diffusion.conditions import Condition
from femdesk.items.glyph import Glyph
from femdesk.items.sections import depth, require_area
from femdesk.items.seepage.conditions import WATER, Hydraulic, impervious_bodies
from femdesk.items.seepage.walls import BY_PLACE
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection
from femdesk.problems import Amount, ModelError, Problem, phrase

if TYPE_CHECKING:
    from femdesk.items.diffusion.medium import Medium

_VISCOSITY, _DENSITY = 1e-3, 1e3  # of water at 20 °C
_TURBULENT = 2300  # Reynolds' number, on twice the aperture


class Joint(Hydraulic):
    """An open joint, by the cubic law, or a thin pervious layer. It carries water even through impervious rock."""

    tag = "joint"
    title = "Joint or thin layer"
    icon = "sine-wave"
    conducts = True

    on: Selection = Region("On", (FACE,), help="An inner line or face, one between bodies, or an outer one").required()
    aperture: Expr | None = Number(
        "Aperture", "length", above=0, varies=POSITION, blank="a thin layer", usual=True, start=5e-4, help=BY_PLACE
    ).default(None)
    thickness: Expr | None = Number(
        "Layer's thickness", "length", above=0, varies=POSITION, blank="an open joint", help=BY_PLACE
    ).default(None)
    permeability: Expr | None = Number(
        "Its permeability", "speed", above=0, varies=POSITION, blank="an open joint", help=BY_PLACE
    ).default(None)
    viscosity: Expr | None = Number(
        "Viscosity", "viscosity", above=0, blank="0.001 Pa·s", advanced=True, help="Of the water in an open joint"
    ).default(None)
    axes: str | None = axes_field()

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        require_area(ctx, self.on)

    def check(self, ctx: Context) -> Iterator[Problem]:
        if not bool(self.thickness) == bool(self.permeability) != bool(self.aperture):
            yield self.fault("'{name}' needs either an aperture, or a layer's thickness and permeability")
        elif self.viscosity and not self.aperture:
            yield self.fault("'{name}' is a thin layer, whose permeability already holds the viscosity: clear that")
        elif self.aperture and not self.viscosity and not ctx.document.system.labelled:
            yield self.fault("'{name}' needs its viscosity, since the model has no units")
        touched = (contact for contact in ctx.topology.contacts if self.regions(ctx).intersection(contact.faces))
        for other in dict.fromkeys(other for contact in touched for other in separators(ctx, contact)):
            template = "'{name}' needs bodies that share their mesh, and '{other}' keeps them apart: suppress one"
            yield self.fault(template, other.id, other=other.name)

    def _viscosity(self, ctx: Context) -> float:
        return ctx.number(self.viscosity) if self.viscosity else _VISCOSITY

    def _shares(self, ctx: Context) -> Iterator[tuple[Cells, float]]:
        """Its cells, each with its share of the flow. Where a wall parts the two hands, each has half, unless only
        one is pervious."""
        pairs, singles = hands(ctx.mesh, sorted(self.regions(ctx)), ctx.dim)
        yield from ((cells, 1.0) for cells in singles)
        for pair in pairs:
            front, back = (~np.isin(cells.body, impervious_bodies(ctx)) for cells in (pair.front, pair.back))
            for cells, own, other in ((pair.front, front, back), (pair.back, back, front)):
                yield from ((cells[rows], share) for rows, share in ((own == other, 0.5), (own > other, 1.0)))

    def water_terms(self, ctx: Context, others: list[Condition], weight: float) -> list[Term]:
        shares = [(cells, share) for cells, share in self._shares(ctx) if len(cells)]
        own = {region for cells, _ in shares for region in np.unique(cells.region).tolist()}
        for other in (item for item in others if isinstance(item, Joint) and item.id != self.id):
            if own & other.regions(ctx):
                raise ModelError(self.fault("'{name}' and '{other}' are on the same place", other.id, other=other.name))

        def transmissivity(spots: Spots) -> Any:
            if self.aperture:
                return weight * self.given(ctx, "aperture")(spots) ** 3 / (12 * self._viscosity(ctx))
            return self.given(ctx, "permeability")(spots) * self.given(ctx, "thickness")(spots)

        def term(cells: Cells, share: float) -> Conduction:
            return Conduction(ctx.mesh.points, cells, depth(ctx), lambda at: share * transmissivity(at), owner=self.id)

        return [term(cells, share) for cells, share in shares]

    def doubts(self, medium: Medium, values: np.ndarray, time: float) -> Iterator[Problem]:
        ctx, most = medium.ctx, 0.0
        if not self.aperture or not ctx.document.system.labelled:
            return
        terms = (term for term in medium.terms if isinstance(term, Conduction) and term.owner == self.id)
        for term, share in zip(terms, (share for cells, share in self._shares(ctx) if len(cells)), strict=True):
            flows = term.recover(values, time)["flux"].mean(axis=1) / share
            most = max(most, float(np.linalg.norm(flows, axis=1).max()))
        if (reynolds := 2 * most * _DENSITY / self._viscosity(ctx)) > _TURBULENT:
            template = "The flow in '{name}' is turbulent (Reynolds' number {number}), so the cubic law gives too much"
            yield self.caution(template, number=Amount(float(f"{reynolds:.2g}"), "number"))

    def caption(self, ctx: Context) -> Problem:
        if self.aperture:
            return phrase("Aperture {value}", value=self.shown(ctx, "aperture"))
        if not (self.thickness and self.permeability):
            return phrase("Thin layer")
        return phrase("{thickness} of {k}", thickness=self.shown(ctx, "thickness"), k=self.shown(ctx, "permeability"))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("dot", self.on, "outward", WATER, self.caption(ctx))]
