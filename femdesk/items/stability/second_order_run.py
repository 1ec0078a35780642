"""Solves a second-order analysis, and stores a frame for each combination."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk import progress
from femdesk.fem.drivers import LinearStatics
from femdesk.fem.member_loads import MemberLoads
from femdesk.fem.rigid import resultant
from femdesk.fem.second_order import Acting, Swaying, Unstable
from femdesk.items.analyses import limits
from femdesk.items.analyses.connection_forces import ConnectionForces
from femdesk.items.analyses.framed import Framed
from femdesk.items.analyses.static import acting, shares_of
from femdesk.items.analyses.static_run import checked
from femdesk.items.analyses.structure import Loading, Recovered
from femdesk.items.base import Context
from femdesk.items.loads import Load
from femdesk.items.members.dividing import MOST, divided
from femdesk.items.restraint import Restraint
from femdesk.items.stability.dividing import for_forces
from femdesk.items.stability.stressing import of_connections, rows_of
from femdesk.language import tr
from femdesk.problems import Amount, SolveError, phrase
from femdesk.results.frame import Frame, Outcome
from femdesk.results.limit import peaks, under
from femdesk.results.listing import column, table
from femdesk.results.storeys import BENT

if TYPE_CHECKING:
    from femdesk.items.stability.second_order import SecondOrder


class _Sway(Load):
    """The moment that the loads gain as they move with the frame. It stands among them, so that they balance."""


class _Run:
    """On one mesh."""

    def __init__(self, analysis: SecondOrder, ctx: Context, restraint: Restraint) -> None:
        self.analysis, loads = analysis, acting(ctx.document, analysis.loads)
        structure = analysis.structure(ctx, restraint, loads)
        assert isinstance(structure, Framed)
        self.structure, system = structure, structure.system
        statics = LinearStatics(system, (), "direct")
        self.swaying = Swaying(system, structure.assembly, partial(of_connections, structure))
        self._cases: dict[str, tuple[Loading, MemberLoads, np.ndarray]] = {}
        for share in shares_of(restraint, loads):
            loading = structure.loading(share.loads, statics)
            rows = MemberLoads.joined([own for _, own in rows_of(structure, share.loads)])
            moved = system.prescribed(share.constraints(restraint)) if share.movers else 0 * loading.applied
            self._cases[share.case.id if share.case else ""] = loading, rows, moved

    def acting(self, factors: Mapping[str, float]) -> Acting:
        parts = [(factor, *self._cases[key]) for key, factor in factors.items()]
        rows = MemberLoads.joined([replace(own, first=k * own.first, last=k * own.last) for k, _, own, _ in parts])
        applied = np.sum([factor * loading.applied for factor, loading, *_ in parts], axis=0)
        moved = np.sum([factor * own for factor, *_, own in parts], axis=0)
        return Acting(applied, rows, self.structure.assembly.burden(rows), moved)

    def needed(self, factors: Mapping[str, float]) -> np.ndarray:
        own = self.acting(factors)
        fields = self.structure.assembly.along(self.swaying.first_order(own), own.burden)
        return for_forces(self.structure, fields["member_force"][:, 0])

    def solved(self, factors: Mapping[str, float], joints: ConnectionForces) -> Recovered:
        analysis, structure, own = self.analysis, self.structure, self.acting(factors)
        try:
            settled = self.swaying.settled(own)
        except Unstable as unstable:
            if (factor := unstable.args[0]) is None:
                template = "'{name}' does not settle: the frame is near to buckling, or a tie should be a bar"
                raise SolveError(analysis.fault(template)) from None
            template = "In '{name}', the frame buckles at {factor} times its loads, so it cannot carry them"
            raise SolveError(analysis.fault(template, factor=Amount(factor, "number"))) from None
        loadings = [(factor, self._cases[key][0]) for key, factor in factors.items()]
        sums = [(load, factor * each) for factor, loading in loadings for load, each in loading.sums]
        gained = resultant(structure.ctx.mesh.points, settled.applied - own.applied) * (np.arange(6) > 2)
        sums.append((_Sway(tr("Second-order moment"), id="sway"), gained))
        problems = [problem for _, loading in loadings for problem in loading.problems]
        recover = partial(structure.recovered, settled.burden)
        loading = Loading(settled.applied, sums, problems, structure.system.terms, False, recover)
        found = checked(analysis, structure, loading, settled.equilibrium)
        facts = found.facts | {"iterations": settled.iterations, "growth": settled.growth}
        return Recovered(found.fields | joints.fields(loading, settled.equilibrium), facts, found.problems)


def _listed(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    columns = [column("combination", phrase("Combination"), [row["name"] for row in rows])] if "name" in rows[0] else []
    columns += [
        column("displacement", phrase("Largest displacement"), [row["max_displacement"] for row in rows], "length"),
        column("growth", phrase("Over that of first order"), [row["growth"] for row in rows], "number"),
        column("iterations", phrase("Iterations"), [row["iterations"] for row in rows]),
    ]
    return [table("second_order", phrase("Second order"), *columns)]


def run_second_order(analysis: SecondOrder, ctx: Context, restraint: Restraint) -> Outcome:
    assert ctx.division is not None
    run, mixes, counts = _Run(analysis, ctx, restraint), analysis.mixes(ctx.document), ctx.division.counts
    needed = np.max([run.needed(factors) for factors in [mix.factors for mix in mixes] or [{"": 1.0}]], axis=0)
    if analysis.divisions and (needed > 3.3 * counts).any():
        template = "'{name}' may overlook that a member buckles: give it more elements a member"
        run.structure.problems.append(analysis.caution(template))
    elif not analysis.divisions and (needed > counts).any():
        ctx = divided(ctx, analysis.ambient_temperature(ctx), np.maximum(needed.clip(max=MOST), counts))
        run = _Run(analysis, ctx, analysis.restraint(ctx))
    structure, joints = run.structure, ConnectionForces(run.structure)
    bounds, arrays = list(limits.of_theory(analysis, structure)), structure.arrays() | joints.arrays()
    arrays[BENT] = np.ones(1, bool)
    facts = structure.facts() | joints.facts() | {"limits": [vars(limit) for limit in bounds]}
    if not mixes:
        solved = run.solved({"": 1.0}, joints)
        frame = Frame(solved.fields, phrase("Second order"), arrays=arrays)
        facts["exceeded"] = [problem for limit in bounds for problem in limit.in_frame(frame, structure.mesh)]
        facts |= solved.facts | peaks(frame)
        return Outcome(
            structure.mesh,
            [frame],
            facts | {"tables": _listed([facts])},
            [*structure.problems, *solved.problems],
            arrays,
        )

    def frames() -> Iterator[Frame]:
        """They go to disk one by one, and leave their figures in `facts`."""
        for number, mix in enumerate(mixes, 1):
            try:
                solved = run.solved(mix.factors, joints)
            except SolveError as refusal:
                raise SolveError(under(refusal.problem, mix.name)) from None
            frame = Frame(solved.fields, phrase("{case}", case=mix.name), arrays=arrays)
            figures = solved.facts | peaks(frame)
            facts["cases"].append({"id": mix.key, "name": mix.name, "problems": solved.problems} | figures)
            facts.update(figures if len(mixes) == 1 else {})
            progress.advance(number / len(mixes))
            yield frame
        facts.update(residual=max(row["residual"] for row in facts["cases"]), tables=_listed(facts["cases"]))

    names = {key: ctx.document.by_id[key].name for mix in mixes for key in mix.factors}
    facts["solved_whole"] = {"factors": {mix.key: dict(mix.factors) for mix in mixes}, "names": names}
    facts |= {"cases": [], "solver": "direct"}
    return Outcome(structure.mesh, frames(), facts, structure.problems, arrays)
