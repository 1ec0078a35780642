"""Linear buckling."""

from collections.abc import Iterator
from contextlib import suppress

from femdesk.items.analyses.base import chosen
from femdesk.items.analyses.static import acting
from femdesk.items.base import Context
from femdesk.items.beam_bolts.bolts import Tightening
from femdesk.items.loads import BoltPreload, Load, Temperature
from femdesk.items.members.dividing import divided, for_modes
from femdesk.items.restraint import Restraint
from femdesk.items.stability.doubts import hidden_modes
from femdesk.items.stability.whole import Whole
from femdesk.items.supports import Support
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, FieldType, Flag, Number, References
from femdesk.problems import ModelError, Problem
from femdesk.results.frame import Outcome


class Buckling(Whole):
    """The factors on the loads at which the perfect, elastic structure buckles, and the shapes that it takes."""

    tag = "buckling"
    title = "Buckling"
    icon = "arrow-collapse-vertical"

    count: Expr = Number("Modes{#count}", at_least=1, below=101, whole=True).default(4)
    constant: tuple[str, ...] = References(
        "Not scaled", "load", help="Loads that stay as they are while the others grow, such as weight"
    ).default(())
    twisting: bool = Flag(
        "Members may twist",
        spaces=("space_frame",),
        help="Untick it for the sway and the bowing alone, where floors keep the beams from tipping sideways",
    ).default(True)
    pressure: str = Choice(
        "Pressure",
        {"follows": "Follows the surface", "fixed": "Keeps its direction"},
        advanced=True,
        help="In a frame, this is a distributed load in local axes",
    ).default("follows")

    @classmethod
    def form(cls) -> dict[str, FieldType]:
        fields = super().form()
        return {key: fields[key] for key in dict.fromkeys(("count", "loads", "constant", *fields))}

    def is_constant(self, load: Load) -> bool:
        return isinstance(load, Tightening) or load.id in self.constant

    def refined(self, ctx: Context) -> Context:
        if ctx.topology.framework is None:
            return super().refined(ctx)
        least = round(ctx.number(self.divisions)) if self.divisions else for_modes(ctx, round(ctx.number(self.count)))
        return divided(ctx, self.ambient_temperature(ctx), least)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        yield from hidden_modes(self, ctx, chosen(ctx.document, Support, self.supports))
        if not self.twisting:
            yield self.caution("'{name}' leaves out torsional and lateral-torsional buckling, so check those apart")
        loads = acting(ctx.document, self.loads)
        for load in chosen(ctx.document, Load, self.constant):
            if self.loads is not None and load.id not in self.loads:
                yield self.fault("'{name}' keeps '{load}' constant, but it is not among its loads", load=load.name)
        scaled = [load for load in loads if not self.is_constant(load)]
        for load in scaled:
            if isinstance(load, BoltPreload) and len(scaled) > 1:
                template = "'{name}' scales the preload '{load}' too; if it stays as it is, list it as not scaled"
                yield self.caution(template, load=load.name)
            with suppress(ModelError):  # it reports its own lost selection
                if isinstance(load, Temperature) and load.softens(ctx):
                    template = "'{name}' scales the expansion under '{load}', but keeps the moduli of that temperature"
                    yield self.caution(template, load=load.name)
                    if any(isinstance(each, Temperature) and self.is_constant(each) for each in loads):
                        yield self.fault("In '{name}', moduli depend on T, so scale all temperatures or none")

    def restraint_problems(self, restraint: Restraint) -> Iterator[Problem]:
        yield from super().restraint_problems(restraint)
        if not restraint.movers and all(map(self.is_constant, acting(restraint.ctx.document, self.loads))):
            yield self.fault("'{name}' has no load to scale")

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        from femdesk.items.stability.buckling_run import run_buckling  # numba loads only if needed

        return run_buckling(self, ctx, restraint)
