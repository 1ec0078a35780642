"""Solves a static analysis: all its load cases on one stiffness, each checked for balance."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk import progress
from femdesk.fem.constraints import Constraints
from femdesk.fem.rigid import motions_of, resultant
from femdesk.items.analyses import limits
from femdesk.items.analyses.connection_forces import ConnectionForces
from femdesk.items.analyses.structure import Loading, Recovered, Structure
from femdesk.items.base import Context, ModelItem
from femdesk.items.cases.load_case import LoadCase
from femdesk.items.loads import Load
from femdesk.items.restraint import Restraint
from femdesk.model.selection import bodies
from femdesk.problems import Problem, SolveError, phrase
from femdesk.results import error, singular
from femdesk.results.frame import Frame, Outcome
from femdesk.results.limit import peaks, under

if TYPE_CHECKING:
    from femdesk.fem.drivers import Equilibrium

_AT_ONCE = 2_000_000  # nodes times cases, which bounds the memory


@dataclass(frozen=True, eq=False)
class Share:
    """What acts in one case, or in a model that has none."""

    case: LoadCase | None
    loads: Sequence[Load]
    movers: Sequence[str]  # the ids of the supports and equations whose values count

    def constraints(self, restraint: Restraint) -> Constraints:
        return restraint.moved_by(self.movers)


def run_statics(analysis: ModelItem, structure: Structure, shares: Sequence[Share]) -> Outcome:
    facts, arrays, bounds = structure.facts(), structure.arrays(), list(limits.of_theory(analysis, structure))
    for stored, more in zip((facts, arrays), structure.stress_traits(), strict=True):
        stored.update(more)
    facts["limits"] = [vars(limit) for limit in bounds]
    joints = ConnectionForces(structure)
    arrays |= structure.static_arrays() | joints.arrays()
    facts |= joints.facts()
    general = [*structure.problems, *structure.stress_problems()]
    if shares[0].case is None:
        solved = _with_error(structure, next(_solved(analysis, structure, shares, joints)), arrays)
        frame = Frame(solved.fields, phrase("Static"), arrays=arrays)
        facts["exceeded"] = [problem for limit in bounds for problem in limit.in_frame(frame, structure.mesh)]
        problems = [*general, *solved.problems]
        return Outcome(structure.mesh, [frame], facts | solved.facts | peaks(frame), problems, arrays)

    def frames() -> Iterator[Frame]:
        """They go to disk one by one, and leave their figures in `facts`."""
        try:
            for share, solved in zip(shares, _solved(analysis, structure, shares, joints), strict=True):
                assert share.case
                solved = _with_error(structure, solved, arrays)
                frame = Frame(solved.fields, phrase("{case}", case=share.case.name), arrays=arrays)
                own = {"id": share.case.id, "name": share.case.name, "problems": solved.problems}
                figures = solved.facts | peaks(frame)
                facts["cases"].append(own | figures)
                facts.update(figures if len(shares) == 1 else {})  # a lone case is all the loads
                yield frame
        except MemoryError:
            raise SolveError(analysis.fault("'{name}' ran out of memory: use larger elements")) from None
        facts["residual"] = max(case["residual"] for case in facts["cases"])
        facts["solver"] = max(case["solver"] for case in facts["cases"])  # "iterative", if any was

    facts |= {"cases": []}
    return Outcome(structure.mesh, frames(), facts, general, arrays)


def _with_error(structure: Structure, solved: Recovered, arrays: dict[str, np.ndarray]) -> Recovered:
    frame, ring = Frame(solved.fields, phrase("Static"), arrays=arrays), structure.ctx.document.space == "axisymmetric"
    with progress.phase("recover"):
        if (found := error.estimate(mesh := structure.mesh, frame, ring)) is None:
            return solved
        fields = solved.fields | {error.FIELD: found.at_nodes(mesh)}
        at_singular = (singular.marks(arrays, len(mesh.points)) >= 0) & ~arrays.get(singular.BESIDE, np.False_)
        shares = {"error": found.share(mesh), "error_elsewhere": found.share(mesh, at_singular)}
    return replace(solved, fields=fields, facts=solved.facts | shares)


def _solved(
    analysis: ModelItem, structure: Structure, shares: Sequence[Share], joints: ConnectionForces
) -> Iterator[Recovered]:
    from femdesk.fem.drivers import Demand, LinearStatics

    system, restraint = structure.system, structure.restraint
    statics = LinearStatics(system, restraint.freedoms, structure.ctx.solver)
    at_rest, step = np.zeros((len(system.mesh.points), 6)), max(1, _AT_ONCE // len(system.mesh.points))
    for batch in (shares[start : start + step] for start in range(0, len(shares), step)):
        with progress.phase("assemble"):
            loadings = [structure.loading(share.loads, statics) for share in batch]
            moves = [system.prescribed(share.constraints(restraint)) if share.movers else at_rest for share in batch]
        demands = [
            Demand(loading.applied, loading.terms, loading.prestrained, moved)
            for loading, moved in zip(loadings, moves, strict=True)
        ]
        for share, loading, solved in zip(batch, loadings, statics.solve_all(demands), strict=True):
            if share is batch[0]:
                progress.say("Recovering stresses")
            try:
                recovered = checked(analysis, structure, loading, solved)
            except SolveError as refusal:
                raise SolveError(under(refusal.problem, share.case.name)) if share.case else refusal from None
            progress.advance((shares.index(share) + 1) / len(shares))
            notes = solved.notes if share is batch[0] else ()  # the solver's, about the whole batch
            fields = recovered.fields | joints.fields(loading, solved)
            yield replace(recovered, fields=fields, problems=[*notes, *recovered.problems])


def checked(analysis: ModelItem, structure: Structure, loading: Loading, solved: Equilibrium) -> Recovered:
    """One solved set of loads, with its reactions and its balance."""
    from femdesk.linalg.threads import serial_blas

    ctx = structure.ctx
    with progress.phase("recover"), serial_blas():
        actions = [_action(ctx, load, sums) for load, sums in loading.sums]
        if solved.inertia is not None:
            actions.append(_action(ctx, None, resultant(ctx.mesh.points, solved.inertia)))
        reactions, at_nodes = [], np.zeros_like(solved.motions)
        for item, (nodes, forces) in structure.reactions(solved):
            reactions.append(_action(ctx, item, resultant(ctx.mesh.points[nodes], forces)))
            np.add.at(at_nodes, nodes, forces)
        recovered = loading.recover(solved, at_nodes)
    sums = np.sum([np.zeros(6), *(np.append(row["force"], row["moment"]) for row in actions + reactions)], axis=0)
    reach = np.abs(ctx.mesh.points).max()
    left_over = np.linalg.norm(sums / np.repeat([1, reach], 3)) / (solved.force_scale or 1)
    problems: list[Problem] = [*loading.problems, *limits.of_balance(analysis, max(solved.residual, left_over))]
    problems += [doubt for support in structure.restraint.supports for doubt in support.doubts(ctx, solved.motions)]
    facts: dict[str, Any] = {"loads": actions, "reactions": reactions, "force_scale": solved.force_scale}
    facts |= {"residual": solved.residual, "solver": solved.method}
    facts["motions"] = [
        {"id": key, "name": ctx.document.by_id[key].name, "motion": solved.motions[node]}
        for key, node in ctx.reference_nodes.items()
        if key in ctx.document.by_id  # not a bolt's
    ]
    return Recovered(recovered.fields, facts | recovered.facts, [*problems, *recovered.problems])


def _action(ctx: Context, item: ModelItem | None, sums: np.ndarray) -> dict[str, Any]:
    """Of an item, or of the bodies' inertia. Around a ring, only the force along the axis adds up to anything."""
    radial = {"radial": sums[0]} if ctx.document.space == "axisymmetric" else {}
    sums = sums * np.isin(np.arange(6), motions_of(ctx.document.space))
    centre = ctx.centre(next(iter(item.selections() if item else ()), bodies()))
    centre = centre * (0, 1, 0) if ctx.document.space == "axisymmetric" else centre
    return {
        "id": item and item.id,
        "name": item and item.name,
        "force": sums[:3],
        "moment": sums[3:],
        "centre": centre,
    } | radial
