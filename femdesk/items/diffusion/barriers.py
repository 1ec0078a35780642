"""Conditions that open the mesh, so that the unknown can jump: walls in the ground, and poor thermal contacts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from femdesk.fem.diffusion.terms import Coefficient, Conduction, Exchange, Term, Transfer
from femdesk.fem.mesh import BODY, Cells
from femdesk.fem.opening import Hands, hands, opened
from femdesk.items.base import Context
from femdesk.items.connections import separators
from femdesk.items.diffusion.conditions import Condition
from femdesk.items.sections import depth, sections_by_body
from femdesk.model.selection import noun
from femdesk.problems import Amount, ModelError, Problem, phrase

if TYPE_CHECKING:
    from femdesk.items.diffusion.medium import Medium

_ROOM = 293.15
_AT_TIP = {1: 0.3, 2: 0.1, 3: 0.05}  # by order: about how much of what the elements at a tip dissipate is error
_DOUBTFUL = 0.01


def conductivities(ctx: Context, key: str) -> np.ndarray:
    """The largest "conductivity" or "permeability" of each body, or 0, (body,)."""
    scope = ctx.document.scope.at(T=_ROOM)
    materials = [sections[0].made_of(ctx) if sections else None for sections in sections_by_body(ctx)]
    found = np.zeros(len(materials))
    for body, material in enumerate(materials):
        try:
            found[body] = material.along_axes(key, scope).max() if material and getattr(material, key) else 0
        except ModelError:  # its table does not reach that temperature, so it is compared with nothing
            found[body] = np.nan
    return found


def with_cuts(ctx: Context, conditions: Sequence[Condition]) -> Context:
    """All are opened at once, since the fans around a node depend on every cut that meets there."""
    barriers = [item for item in conditions if isinstance(item, Barrier)]
    if not (cuts := [cells for item in conditions for cells in item.cuts(ctx)]):
        return ctx
    return replace(ctx, mesh=opened(ctx.mesh, cuts, conductivities(ctx, barriers[0].resists) if barriers else None))


class Barrier(Condition):
    """It passes over the chosen places that lie on the outside."""

    resists: ClassVar[str]  # the materials' property

    def conductance(self, ctx: Context) -> Coefficient | None:
        """Per area. None if it is sealed."""
        raise NotImplementedError

    def sides(self, ctx: Context) -> list[int]:
        """The faces, or in 2D edges, that have a body on both hands."""
        chosen = self.regions(ctx)
        if self.place().dim == BODY:
            return [side for c in ctx.topology.contacts if chosen.issuperset(c.bodies) for side in c.faces]
        return [side for side in sorted(chosen) if ctx.topology.features[ctx.dim - 1][side].touches]

    def check(self, ctx: Context) -> Iterator[Problem]:
        sides = set(self.sides(ctx))
        if not sides and not ctx.find(self.place()).missed:
            yield self.fault(
                "'{name}' needs bodies that touch"
                if self.place().dim == BODY
                else "'{name}' is only on the outside, which is sealed anyway: put it between bodies, or on an {step}",
                step=phrase("inner line" if ctx.dim == 2 else "inner face"),
            )
        touched = (contact for contact in ctx.topology.contacts if sides.intersection(contact.faces))
        for other in dict.fromkeys(other for contact in touched for other in separators(ctx, contact)):
            template = "'{name}' needs bodies that share their mesh, and '{other}' keeps them apart: suppress one"
            yield self.fault(template, other.id, other=other.name)

    def cuts(self, ctx: Context) -> list[Cells]:
        return ctx.mesh.cells(ctx.dim - 1, self.sides(ctx))

    def _hands(self, ctx: Context) -> list[Hands]:
        return hands(ctx.mesh, self.sides(ctx), ctx.dim)[0]

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        pairs = self._hands(ctx)
        own = {region for pair in pairs for region in np.union1d(pair.front.region, pair.back.region).tolist()}
        for other in others:
            if isinstance(other, Barrier) and other.id != self.id and own.intersection(other.sides(ctx)):
                raise ModelError(self.fault("'{name}' and '{other}' are on the same place", other.id, other=other.name))
        if (law := self.conductance(ctx)) is None:
            return []
        conducts, through = conductivities(ctx, self.resists) != 0, depth(ctx)
        thickness = through.thickness if through and through.thickness is not None else np.ones(len(conducts))
        in_time = self.varies_in_time(ctx.document.scope)
        terms: list[Term] = []
        for pair in pairs:
            # Bodies touch over the thinner one.
            thinner = np.where(thickness[pair.back.body] < thickness[pair.front.body], pair.back.body, pair.front.body)
            rows = conducts[pair.front.body] & conducts[pair.back.body]
            if rows.any():
                cells, opposite = replace(pair.front, body=thinner)[rows], pair.back.nodes[rows]
                terms.append(Transfer(ctx.mesh.points, cells, through, opposite, law, in_time=in_time))
        return terms

    def remarks(self, ctx: Context, others: list[Condition]) -> Iterator[Problem]:
        if self.place().dim != BODY and (count := len(self.regions(ctx)) - len(self.sides(ctx))):
            template = "passes over {count} of the {things} chosen, which lie on the outside"
            yield phrase(template, count=count, things=noun(ctx.dim - 1, plural=True))

    def doubts(self, medium: Medium, values: np.ndarray, time: float) -> Iterator[Problem]:
        ctx, (on_cut, at_tip) = medium.ctx, np.zeros((2, len(values)), bool)
        for pair in self._hands(ctx):
            on_cut[pair.front.nodes] = on_cut[pair.back.nodes] = True
            at_tip[pair.front.nodes[pair.front.nodes == pair.back.nodes]] = True
        for term in (term for term in medium.terms if isinstance(term, Exchange) and not term.cells.are_elements):
            places = ctx.mesh.points[term.nodes[on_cut[term.nodes].all(axis=1)]]
            if len(np.unique(np.sort(places, axis=1), axis=0)) < len(places):
                template = "'{other}' acts on each of the two sides of '{name}' in full"
                yield self.caution(template, term.owner, other=ctx.document.by_id[term.owner].name)
        if (error := _tip_error(medium, at_tip, values, time)) > _DOUBTFUL:
            at = ctx.mesh.points[at_tip.argmax()]
            template = (
                "The elements at the end of '{name}' are too large, as at {at}: the flow round it is about {share} % "
                "too high. Give that end a smaller local size"
            )
            share = Amount(float(f"{100 * error:.1g}"), "number")
            doubt = self.caution(template, at=Amount(tuple(at[: ctx.dim].tolist()), "length"), share=share)
            yield replace(doubt, spots=(tuple(at.tolist()),))


def _tip_error(medium: Medium, at_tip: np.ndarray, values: np.ndarray, time: float) -> float:
    """Of the discharge, as a share. The gradient has no bound at a tip, so its elements miss a fixed part of theirs."""
    if not at_tip.any() or not np.ptp(own := values[medium.network.active]) > 1e-9 * np.abs(own).max():
        return 0.0
    missed, values = 0.0, np.where(medium.network.active, values, 0)
    for term in (term for term in medium.terms if isinstance(term, Conduction) and term.cells.are_elements):
        near = replace(term, cells=term.cells[at_tip[term.nodes].any(axis=1)])
        for nodes, dense in near.matrices(values, time):
            drops = values[nodes] - values[nodes[:, :1]]
            drops *= np.abs(drops) > 1e-7 * np.ptp(own)  # still water
            missed += _AT_TIP[term.cells.shape.order] * np.einsum("ca,cab,cb", drops, dense, drops)
    return missed and missed / float((values - own.mean()) @ medium.network.conducted(values))
