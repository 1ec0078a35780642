"""Steady and transient seepage, confined or with a phreatic surface."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk import progress
from femdesk.fem.diffusion.terms import Conduction, Exchange, Held, Term
from femdesk.items.axes import Directed
from femdesk.items.base import Context
from femdesk.items.diffusion.analyses import Diffusing, Steady
from femdesk.items.diffusion.balance import Ledger, Trade
from femdesk.items.diffusion.conditions import Condition, Given
from femdesk.items.diffusion.medium import Medium, conduction, storage
from femdesk.items.diffusion.transient import MOST_STEPS, Transient
from femdesk.items.sections import materials_by_body, materials_in_use
from femdesk.items.seepage.accuracy import gathering_error, surface_error
from femdesk.items.seepage.aquifer import Aquifer
from femdesk.items.seepage.conditions import Head, Hydraulic, impervious_bodies
from femdesk.items.seepage.exits import exit_points
from femdesk.items.seepage.levels import stray_levels
from femdesk.items.seepage.sources import Wetting
from femdesk.language import mark
from femdesk.model.document import Document
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Choice, Number, References
from femdesk.problems import Amount, ModelError, Problem, SolveError, phrase
from femdesk.results.flows import to_corners
from femdesk.results.frame import Field

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State, Unsettled

SEEPAGE = Trade("seepage", mark("Water balance"), "discharge", "volume", mark("Head"), "length", mark("water"))
_FRESH_WATER = 9810.0
_DOUBTFUL = 0.02  # an error of the discharge
_SHALLOW = 0.3  # one that is no longer worth a figure
_SLIGHT = 1e-3  # of the range of the heads: less suction is the error of the mesh


def _flow() -> Any:
    return Choice(
        "Flow{#regime}",
        {"automatic": "Automatic", "confined": "Confined", "unconfined": "Unconfined"},
        help="Unconfined flow finds its phreatic surface. Automatic takes it if there is a water level, a seepage face "
        "or rain",
    ).default("automatic")


def _conditions() -> Any:
    return References("Conditions", "seepage", blank="all").default(None)


def _unit_weight() -> Any:
    return Number(
        "Water's weight",
        "force per volume",
        above=0,
        blank="9.81 kN/m³",
        advanced=True,
        help="Its unit weight, which turns heads into pressures. In a model without units it is 1 unless given",
    ).default(None)


class Seepage(Diffusing):
    """A subclass has the fields `flow` and `unit_weight` too."""

    trade = SEEPAGE
    unfixed = mark("add a head, a water level or a drain")

    def water_weight(self, ctx: Context) -> float:
        given = getattr(self, "unit_weight")  # noqa: B009
        return ctx.number(given) if given else _FRESH_WATER if ctx.document.system.labelled else 1.0

    def may_drain(self, document: Document) -> bool:
        """Whether it looks for a phreatic surface."""
        if (flow := getattr(self, "flow")) != "automatic":  # noqa: B009
            return bool(flow == "unconfined")
        return any(isinstance(item, Hydraulic) and item.frees_surface for item in self.acting(document))

    def body_terms(self, ctx: Context) -> list[Term]:
        return [*conduction(ctx, "permeability")]

    def restraint(self, ctx: Context) -> list[Condition]:
        return [item for item in self.acting(ctx.document) if isinstance(item, Hydraulic) and item.fixes_level()]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        materials = materials_in_use(ctx)
        channels = (isinstance(item, Hydraulic) and item.conducts for item in self.acting(ctx.document))
        if materials and not any(material.permeability for material in materials) and not any(channels):
            yield self.fault("In '{name}', every body is impervious: give a material its permeability")
        heads = [item for item in self.acting(ctx.document) if isinstance(item, Head)]
        for source, head in product((item for item in self.acting(ctx.document) if isinstance(item, Wetting)), heads):
            if source.place().dim == head.place().dim and source.regions(ctx) & head.regions(ctx):
                yield source.caution(
                    "'{name}' changes nothing where '{other}' holds the head", head.id, other=head.name
                )
        if ctx.document.system.labelled and not 5e3 < self.water_weight(ctx) < 2e4:
            yield self.caution("No water has the unit weight given in '{name}': check the unit")

    def medium(self, ctx: Context, uses: int = 1) -> Aquifer:
        conditions, weight = self.acting(ctx.document), self.water_weight(ctx)
        given = (item.water_terms(ctx, conditions, weight) for item in conditions if isinstance(item, Hydraulic))
        return Aquifer(ctx, [*self.body_terms(ctx), *(term for terms in given for term in terms)], uses)

    def steady_state(self, medium: Medium) -> State:
        """Ground that stays full of water keeps its quadratic elements, unless the flow is said to be unconfined."""
        assert isinstance(medium, Aquifer)
        self._require_water(medium)
        if not self.may_drain(medium.ctx.document):
            return super().steady_state(medium)
        self.require_level(medium, medium.z)
        if self.tries_confined():
            with suppress(SolveError):
                if not self._sucks(medium, state := super().steady_state(medium)):
                    return state
        self._refuse_ties(medium)
        with progress.phase("solve"), self.naming(medium):
            return medium.unconfined.shown(medium.unconfined.steady())

    def tries_confined(self) -> bool:
        return False

    @staticmethod
    def _sucks(aquifer: Aquifer, state: State) -> bool:
        extent = np.ptp(state.values[aquifer.network.active])
        return aquifer.least_pressure(state)[0] < -max(_SLIGHT * extent, 1e-9 * aquifer.ctx.mesh.size)

    def _refuse_ties(self, aquifer: Aquifer) -> None:
        if aquifer.network.follow is not None:
            raise ModelError(self.fault("In '{name}', unconfined flow cannot cross a tie: let the bodies share a face"))

    def _require_water(self, aquifer: Aquifer) -> None:
        """Drains alone leave no one steady state, or none at all."""
        from femdesk.fem.diffusion.settling import Holding

        network, ctx = aquifer.network, aquifer.ctx
        holding, parts = Holding.at(network, 0.0), network.parts()
        network.update(holding.values, 0.0)
        gains = np.bincount(parts, sum(network.exchanged(holding.values).values(), np.zeros(len(parts))))
        starved = np.isin(parts, parts[holding.loose]) & ~np.isin(parts, parts[holding.firm]) & (gains[parts] <= 0)
        if starved.any():
            body = ctx.topology.bodies[ctx.body_of_node[starved.argmax()]]
            template = (
                "In '{name}', water only leaves '{body}', so nothing fixes its head: "
                "add a head, rain, or a water level that reaches it"
            )
            raise ModelError(self.fault(template, body.id, body=body.name))

    def _at(self, aquifer: Aquifer, problem: str, node: int, *culprits: str, **values: Any) -> Problem:
        place = aquifer.ctx.mesh.points[node]
        at = Amount(tuple(place[: aquifer.ctx.dim].tolist()), "length")
        return replace(self.fault(problem, *culprits, at=at, **values), spots=(tuple(place.tolist()),))

    def _overfull(self, aquifer: Aquifer, failure: Unsettled) -> Problem | None:
        """Water that is forced into sealed ground has nowhere to go once that is full, unless it can be compressed."""
        network, parts = aquifer.network, aquifer.network.parts()
        own = network.active & (parts == parts[failure.node])
        if any(own[hold.nodes].any() for hold in network.holds) or (failure.values < aquifer.z)[own].any():
            return None
        network.update(failure.values, failure.time)
        for owner, flows in network.exchanged(failure.values).items():
            if flows[own].sum() > 0:
                template = mark(
                    "In '{name}', '{other}' forces water in at {at}, but the ground is full and sealed: "
                    "add an outlet, such as a seepage face, or a specific storage"
                )
                name = aquifer.ctx.document.by_id[owner].name
                return self._at(aquifer, template, int((flows * own).argmax()), owner, other=name)
        return None

    def unsettled(self, medium: Medium, failure: Unsettled) -> Problem:
        assert isinstance(medium, Aquifer)
        if overfull := self._overfull(medium, failure):
            return overfull
        template = (
            mark("In '{name}', the phreatic surface does not settle near {at}: check the conditions and the mesh there")
            if medium.is_unconfined
            else mark("In '{name}', the wet part of a seepage face or a drain does not settle near {at}")
        )
        return self._at(medium, template, failure.node)

    def require_wet_pumps(self, aquifer: Aquifer, state: State) -> None:
        dry = (state.values < aquifer.z - 1e-6 * aquifer.ctx.mesh.size) & ~state.held
        for owner, flows in state.inflows.items() if aquifer.is_unconfined else ():
            if (starved := dry & (flows < 0)).any():
                template = mark("In '{name}', '{other}' runs dry at {at}: it takes more water than the ground gives")
                name = aquifer.ctx.document.by_id[owner].name
                raise SolveError(self._at(aquifer, template, int(starved.argmax()), owner, other=name))

    def fields(self, medium: Medium, state: State) -> dict[str, Field]:
        assert isinstance(medium, Aquifer)
        self.require_wet_pumps(medium, state)
        return medium.fields(state, self.water_weight(medium.ctx))

    def corner_flows(self, medium: Medium, state: State, term: Conduction) -> np.ndarray:
        assert isinstance(medium, Aquifer)
        if not medium.is_unconfined:
            return super().corner_flows(medium, state, term)
        return medium.cell_flows(state, term) @ to_corners(term.cells)

    def _mesh_doubts(self, aquifer: Aquifer, state: State) -> Iterator[Problem]:
        ctx, conditions = aquifer.ctx, self.acting(aquifer.ctx.document)
        surface, (gathering, node) = surface_error(aquifer), gathering_error(aquifer, state)
        if surface + gathering > _DOUBTFUL:
            # These have warnings of their own. Where a gradient has no integral, finer elements would not help.
            told = [*self._jumps(aquifer, state.time)]
            told += [doubt for item in conditions for doubt in item.doubts(aquifer, state.values, state.time)]
            if told or any(isinstance(item, Hydraulic) and item.has_no_area(ctx) for item in conditions):
                gathering = 0.0
        if (error := surface + gathering) <= _DOUBTFUL:
            return
        share = Amount(float(f"{100 * error:.1g}"), "number")
        if surface > _SHALLOW:
            yield self.caution(
                "In '{name}', the water is hardly deeper than an element, so the result means little: "
                "check the levels and their unit, or refine the mesh"
            )
        elif surface > gathering:
            template = mark(
                "In '{name}', the elements are large for the depth of the water, so the discharge, or the depth "
                "that carries it, may be about {share} % out: refine the mesh at the phreatic surface"
            )
            yield self.caution(template, share=share)
        else:
            template = mark(
                "In '{name}', the elements near {at} are large for the flow that gathers there, so the discharge, or "
                "the head that drives it, may be about {share} % out: give such places a smaller local size"
            )
            yield replace(self._at(aquifer, template, node, share=share), severity="warning")

    def doubts(self, medium: Medium, ledger: Ledger) -> Iterator[Problem]:
        assert isinstance(medium, Aquifer)
        active = medium.network.active
        for item in self.acting(medium.ctx.document):
            own = [term for term in medium.terms if term.owner == item.id and isinstance(term, Held | Exchange)]
            if item.place().dim < medium.ctx.dim - 1 and own and not any(active[term.nodes].any() for term in own):
                yield item.caution("'{name}' is only on impervious bodies, so no water passes there")
        yield from stray_levels(medium, self.acting(medium.ctx.document))
        yield from self._mesh_doubts(medium, ledger.last)
        if medium.is_unconfined and medium.ctx.solver == "iterative":
            yield self.caution("'{name}' is unconfined, which is solved directly whatever solver is chosen")
        (low, _), (high, _) = ledger.extremes()
        least, node = medium.suction
        if not medium.is_unconfined and least < -max(_SLIGHT * (high - low), 1e-9 * medium.ctx.mesh.size):
            template = mark(
                "In '{name}', the flow is confined, but the pressure head falls to {least} at {at}: if the ground can "
                "drain there, make the flow unconfined. Heads are measured from the model's origin"
            )
            yield replace(self._at(medium, template, node, least=Amount(least, "length")), severity="warning")

    def closing(self, medium: Medium, ledger: Ledger, facts: dict[str, Any]) -> list[Problem]:
        assert isinstance(medium, Aquifer)
        ctx = medium.ctx
        facts |= {"unconfined": medium.is_unconfined, "water_weight": self.water_weight(ctx)}
        facts["joints"] = any(isinstance(item, Hydraulic) and item.conducts for item in self.acting(ctx.document))
        facts["tables"] = exit_points(medium, ledger.last)
        facts["summary"].insert(
            0, (phrase("Flow{#regime}"), phrase("unconfined" if medium.is_unconfined else "confined"))
        )
        if sealed := tuple(ctx.topology.bodies[body].name for body in impervious_bodies(ctx)):
            facts["summary"].append((phrase("Impervious"), phrase("{bodies}", bodies=sealed)))
        return super().closing(medium, ledger, facts)


class SteadySeepage(Seepage, Steady):
    """The heads, the pore pressures and the flow of water through the ground once nothing changes any more."""

    tag = "steady_seepage"
    title = "Steady seepage"
    icon = "waves-arrow-right"

    flow: str = _flow()
    conditions: tuple[str, ...] | None = _conditions()
    unit_weight: Expr | None = _unit_weight()

    def tries_confined(self) -> bool:
        return self.flow == "automatic"

    def doubts(self, medium: Medium, ledger: Ledger) -> Iterator[Problem]:
        yield from super().doubts(medium, ledger)
        assert isinstance(medium, Aquifer)
        if medium.is_unconfined and medium.is_still(ledger.last):
            yield self.caution(
                "In '{name}', no water flows: a surface with no condition, such as a seepage face, is sealed"
            )


class TransientSeepage(Seepage, Transient, Directed):
    """The heads, the pore pressures and the flow of water as time goes on, such as in a drawdown."""

    tag = "transient_seepage"
    title = "Transient seepage"
    icon = "water-sync"

    initial: Expr | None = Number(
        "Starts at head",
        "length",
        varies=POSITION,
        blank="the steady state",
        help="It may be a formula of x, y and z. If blank: the steady state under the conditions at time zero",
    ).default(None)
    flow: str = _flow()
    conditions: tuple[str, ...] | None = _conditions()
    unit_weight: Expr | None = _unit_weight()

    def body_terms(self, ctx: Context) -> list[Term]:
        conductors = super().body_terms(ctx)
        return [*conductors, *storage(ctx, conductors, lambda material: material.given(ctx, "specific_storage") or 0)]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        key = "specific_yield" if self.may_drain(ctx.document) else "specific_storage"
        for material in (each for each in materials_in_use(ctx) if each.permeability and not getattr(each, key)):
            field = phrase(material.form()[key].label.lower())
            yield material.fault("'{name}' has no {field}, which '{user}' needs", self.id, field=field, user=self.name)
        stores = [each.given(ctx, key) for each in materials_in_use(ctx) if each.permeability]
        if stores and set(stores) == {0} and not self.restraint(ctx):
            yield self.fault(
                "In '{name}', the ground stores no water, and nothing fixes the head: {cure}", cure=phrase(self.unfixed)
            )

    def restraint_problems(self, restraint: list[Condition]) -> Iterator[Problem]:
        if not self.initial and not restraint:
            template = (
                "'{name}' starts from the steady state, but nothing fixes that: {cure}, or give a head to start at"
            )
            yield self.fault(template, cure=phrase(self.unfixed))

    def start(self, medium: Medium) -> State:
        from femdesk.fem.diffusion.settling import State

        assert isinstance(medium, Aquifer)
        ctx, count = medium.ctx, len(medium.z)
        if not self.initial:
            state = self.steady_state(medium)
        elif self.may_drain(ctx.document):
            self._refuse_ties(medium)
            state = medium.unconfined.at_rest(np.zeros(count) + Given(ctx, self, "initial").at(ctx.mesh.points, 0.0))
        else:
            heads = np.zeros(count) + Given(ctx, self, "initial").at(ctx.mesh.points, 0.0)
            state = State(0.0, heads, {}, np.zeros(count, bool))
        return state if medium.is_unconfined else replace(state, content=medium.network.content(state.values, 0.0))

    def states(
        self, medium: Medium, start: State, stops: np.ndarray, lines: list[tuple[Problem, Problem]]
    ) -> Iterator[State]:
        from femdesk.fem.diffusion.unconfined import Drained, Pores

        assert isinstance(medium, Aquifer)
        if not isinstance(start, Drained):
            yield from super().states(medium, start, stops, lines)
            return
        ctx, ground = medium.ctx, medium.unconfined
        yields, storages = np.zeros((2, len(ctx.topology.bodies)))
        for body, material in materials_by_body(ctx).items():
            yields[body], storages[body] = (
                material.given(ctx, key) or 0 for key in ("specific_yield", "specific_storage")
            )
        pores, step = Pores(ground.links, ctx.dim - 1, yields, storages), ctx.number(self.step) if self.step else None
        for state in ground.steps(pores, start, stops, step, ctx.number(self.tolerance), MOST_STEPS):
            self.require_wet_pumps(medium, state)
            yield state
