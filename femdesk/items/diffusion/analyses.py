"""The bases of diffusion analyses. A trade's own class gives the words, the terms and the fields."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from femdesk import progress
from femdesk.fem.diffusion.terms import Conduction, Term
from femdesk.items.analyses.base import Analysis, chosen
from femdesk.items.base import Context
from femdesk.items.connections import Connection, Tie, conducting
from femdesk.items.diffusion.balance import Ledger, Limits, Trade
from femdesk.items.diffusion.barriers import with_cuts
from femdesk.items.diffusion.conditions import Condition
from femdesk.items.diffusion.medium import Medium
from femdesk.model.document import Document
from femdesk.model.item import Item
from femdesk.model.space import CONTINUA
from femdesk.problems import Amount, ModelError, Problem, SolveError, phrase
from femdesk.results.frame import Field, Frame, Outcome

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State, Unsettled


class Diffusing(Analysis):
    """A subclass has a field `conditions`: references to its trade's family, or None for all."""

    spaces = CONTINUA
    trade: ClassVar[Trade]
    unfixed: ClassVar[str]  # what to add where nothing fixes the level, in a sentence

    def body_terms(self, ctx: Context) -> list[Term]:
        """What the bodies conduct and, in time, store."""
        raise NotImplementedError

    def fields(self, medium: Medium, state: State) -> dict[str, Field]:
        """On `medium.mesh`. It raises if the state is no answer."""
        raise NotImplementedError

    def corner_flows(self, medium: Medium, state: State, term: Conduction) -> np.ndarray:
        """What enters each of a term's cells at its corners, (cell, corner), with the conductances as solved."""
        return term.corner_flows(state.values, state.time)

    def stored_fields(self, medium: Medium, state: State) -> dict[str, Field]:
        """With the flows that sections and flow nets are read from."""
        fields = self.fields(medium, state)
        return fields | medium.flows.fields(state, partial(self.corner_flows, medium, state), self.trade.flow)

    def doubts(self, medium: Medium, ledger: Ledger) -> Iterator[Problem]:
        """Warnings, once the run has ended."""
        return iter(())

    def limits(self, ctx: Context) -> Limits:
        """After a run: no true answer lies beyond these."""
        return -np.inf, np.inf

    def is_positive(self, ctx: Context) -> bool:
        """Whether its values are absolute temperatures."""
        return False

    def acting(self, document: Document) -> list[Condition]:
        listed = getattr(self, "conditions")  # noqa: B009
        return [item for item in chosen(document, Condition, listed) if item.family == self.trade.family]

    def inputs(self, document: Document) -> Sequence[Item]:
        return self.acting(document)

    def check(self, ctx: Context) -> Iterator[Problem]:
        document, what = ctx.document, phrase(self.trade.carried)
        for body in (ctx.topology.bodies[index] for index in np.flatnonzero(ctx.thin_bodies)[:1]):
            yield self.fault("'{name}' takes only solids, and '{body}' is a sheet or a wire", body.id, body=body.name)
        idle = [item for item in document.active(Connection) if item.carries and not item.conducts]
        if names := tuple(f"'{item.name}'" for item in idle if not item.grounded):
            yield self.caution("In '{name}', no {what} passes through {items}", what=what, items=names)
        for item in (item for item in conducting(document) if not isinstance(item, Tie)):
            template = (
                "In '{name}', {what} crosses the faces that '{item}' clamps as if they were bonded, "
                "and none passes along a bolt"
            )
            yield self.caution(template, item.id, what=what, item=item.name)
        for a, b in combinations((item for item in self.acting(document) if item.holds), 2):
            if a.place().dim == b.place().dim and a.regions(ctx) & b.regions(ctx):
                yield self.fault("In '{name}', '{a}' and '{b}' are on the same place", a.id, b.id, a=a.name, b=b.name)

    def refined(self, ctx: Context) -> Context:
        return with_cuts(ctx, self.acting(ctx.document))

    def restraint(self, ctx: Context) -> list[Condition]:
        return [item for item in self.acting(ctx.document) if item.sets_level]

    def medium(self, ctx: Context, uses: int = 1) -> Medium:
        conditions = self.acting(ctx.document)
        terms = [*self.body_terms(ctx), *(term for item in conditions for term in item.terms(ctx, conditions))]
        return Medium(ctx, terms, uses)

    def guess(self, medium: Medium) -> np.ndarray:
        """Where the search for a steady state starts, (node,)."""
        from femdesk.fem.diffusion.settling import Holding

        holding = Holding.at(medium.network, 0.0)
        held = holding.values[holding.firm if holding.firm.any() else holding.loose]
        return np.full(len(holding.values), held.mean() if len(held) else 0.0)

    def require_level(self, medium: Medium, guess: np.ndarray) -> None:
        ctx = medium.ctx
        with progress.phase("assemble"):
            progress.say("Assembling {count} unknowns", count=f"{medium.network.size:,}")
            floating = medium.floating(guess)
        if floating.any():
            bodies = [ctx.topology.bodies[index] for index in np.unique(ctx.body_of_node[floating])]
            values = {"value": phrase(self.trade.value.lower()), "cure": phrase(self.unfixed)}
            template = "In '{name}', nothing fixes the {value} of {bodies}: {cure}"
            names = tuple(f"'{body.name}'" for body in bodies[:8])
            parts = medium.network.parts()
            places = ctx.mesh.points[parts == parts[floating.argmax()]]
            spot = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
            if (medium.network.active & ~floating & np.isin(ctx.body_of_node, ctx.body_of_node[floating])).any():
                template = "In '{name}', nothing fixes the {value} where {bodies} is shut off, around {at}: {cure}"
            at = Amount(tuple(spot[: ctx.dim].tolist()), "length")
            fault = self.fault(template, *(body.id for body in bodies), bodies=names, at=at, **values)
            raise ModelError(replace(fault, spots=(tuple(spot.tolist()),)))

    def steady_state(self, medium: Medium) -> State:
        """Under the conditions at time zero."""
        from femdesk.fem.diffusion.settling import settle

        self.require_level(medium, guess := self.guess(medium))
        with progress.phase("solve"), self.naming(medium):
            return settle(medium.network, guess, positive=self.is_positive(medium.ctx))

    def unsettled(self, medium: Medium, failure: Unsettled) -> Problem:
        at = Amount(tuple(medium.ctx.mesh.points[failure.node, : medium.ctx.dim].tolist()), "length")
        template = "In '{name}', the {value} does not settle near {at}: check the values that depend on it"
        return self.fault(template, value=phrase(self.trade.value.lower()), at=at)

    @contextmanager
    def naming(self, medium: Medium) -> Iterator[None]:
        """Puts the drivers' failures in the trade's words."""
        from femdesk.fem.diffusion.settling import Unsettled
        from femdesk.linalg import NotPositiveDefinite

        try:
            yield
        except Unsettled as failure:
            raise SolveError(self.unsettled(medium, failure)) from None
        except NotPositiveDefinite as failure:
            body = medium.ctx.topology.bodies[medium.ctx.body_of_node[failure.row]]
            template = "In '{name}', next to nothing fixes the {value} of '{body}': all around it conducts too little"
            raise SolveError(
                self.fault(template, body.id, value=phrase(self.trade.value.lower()), body=body.name)
            ) from None

    def closing(self, medium: Medium, ledger: Ledger, facts: dict[str, Any]) -> list[Problem]:
        """Add what the run has shown to its facts, and give its warnings."""
        state, conditions = ledger.last, self.acting(medium.ctx.document)
        facts |= {"solver": state.method, "residual": ledger.residual}
        facts["tables"] = [ledger.table(facts["totals"]), *facts.get("tables", ())]
        facts["summary"] += [
            (phrase("{name}", name=item.name), remark)
            for item in conditions
            for remark in item.remarks(medium.ctx, conditions)
        ]
        problems = [*state.notes, *ledger.problems(self), *self._jumps(medium, state.time)]
        problems += [doubt for item in conditions for doubt in item.doubts(medium, state.values, state.time)]
        return [*problems, *self.doubts(medium, ledger)]

    def _jumps(self, medium: Medium, time: float) -> Iterator[Problem]:
        """Where two held values meet, the flow from one to the other grows without end as the mesh is refined."""
        holds = [hold.firm(time) for hold in medium.network.holds]
        values = [hold.value(time) for hold in holds]
        extent = np.ptp(np.concatenate(values)) if sum(map(len, values)) else 0
        for (a, first), (b, second) in combinations(zip(holds, values, strict=True), 2):
            nodes, i, j = np.intersect1d(a.nodes, b.nodes, return_indices=True)
            if len(apart := nodes[(np.abs(first[i] - second[j]) > 0.01 * extent) & medium.network.active[nodes]]):
                names = [medium.ctx.document.by_id[hold.owner].name for hold in (a, b)]
                at = Amount(tuple(medium.ctx.mesh.points[apart[0], : medium.ctx.dim].tolist()), "length")
                template = (
                    "'{a}' and '{b}' meet with different values, as at {at}: the mean is taken there, "
                    "and the flow from one to the other grows as the mesh is refined"
                )
                yield self.caution(template, a.owner, b.owner, a=names[0], b=names[1], at=at)


class Steady(Diffusing):
    def acting(self, document: Document) -> list[Condition]:
        return [item for item in super().acting(document) if item.steady]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        for item in super().acting(ctx.document):
            if not item.steady and getattr(self, "conditions") is not None:  # noqa: B009
                yield self.fault("'{name}' is steady, so it cannot take '{item}'", item.id, item=item.name)
            elif item.steady and item.varies_in_time(ctx.document.scope):
                yield self.caution(
                    "'{name}' is steady, and takes '{item}' as it is at time zero", item.id, item=item.name
                )

    def restraint_problems(self, restraint: list[Condition]) -> Iterator[Problem]:
        if not restraint:
            value = phrase(self.trade.value.lower())
            yield self.fault("In '{name}', nothing fixes the {value}: {cure}", value=value, cure=phrase(self.unfixed))

    def run(self, ctx: Context, restraint: list[Condition]) -> Outcome:
        with progress.phase("assemble"):
            medium = self.medium(ctx)
        state = self.steady_state(medium)
        ledger = Ledger(self.trade, self.acting(ctx.document), medium.network.active)
        ledger.note(state)
        with progress.phase("recover"):
            frame = Frame(self.stored_fields(medium, state), phrase("Steady state"))
        facts, value = medium.facts(), phrase(self.trade.value.lower())
        facts["summary"] = [
            (phrase(label, value=value), phrase("{value}", value=Amount(extreme, self.trade.quantity)))
            for label, (extreme, _) in zip(("Lowest {value}", "Highest {value}"), ledger.extremes(), strict=True)
        ]
        if medium.network.nonlinear:
            facts["summary"].append((phrase("Iterations"), phrase("{count}", count=state.iterations)))
        return Outcome(medium.mesh, [frame], facts, self.closing(medium, ledger, facts), medium.flows.arrays())
