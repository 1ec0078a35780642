"""What influence lines and moving loads share: a path along members, and one load at place after place on it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk import progress
from femdesk.fem.division import BAR
from femdesk.fem.framework import unit
from femdesk.fem.member_loads import CONCENTRATED, GLOBAL, MemberLoads
from femdesk.fem.mesh import EDGE
from femdesk.fem.stability import components
from femdesk.items.analyses.base import Structural
from femdesk.items.analyses.static_run import checked
from femdesk.items.analyses.structure import Loading, Recovered
from femdesk.items.base import Context
from femdesk.items.members.base import framework_of, marking, named
from femdesk.items.members.ends import members_of
from femdesk.items.restraint import Restraint
from femdesk.model.fields import Flag, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import FRAMES
from femdesk.problems import ModelError, Problem

if TYPE_CHECKING:
    from femdesk.fem.drivers import LinearStatics
    from femdesk.items.analyses.framed import Framed

HAIR = 1e-7  # of a member's length: how far beside a station a load stands, to be on one side of it
_AT_ONCE = 24


@dataclass(frozen=True, eq=False)
class Path:
    """Spans in the order in which they are travelled."""

    span: np.ndarray
    member: np.ndarray
    joints: np.ndarray  # (span + 1,)
    reaches: np.ndarray  # (span, 2): the distances along its member at which it is entered and left
    marks: np.ndarray  # (span + 1,): the joints' distances along the path
    direct: np.ndarray  # (span,): it bears the load itself; otherwise its two joints do

    def ranks(self, ctx: Context, members: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Which of its spans some places are in, or -1."""
        frame = framework_of(ctx)
        ranks = np.full(len(frame.spans.member), -1)
        ranks[self.span] = np.arange(len(self.span))
        return ranks[frame.spans.at(members, at / frame.lengths[members])]

    def distances(self, ranks: np.ndarray, at: np.ndarray) -> np.ndarray:
        """From distances (span, k) along the members, to those along the path."""
        return self.marks[ranks, None] + np.abs(at - self.reaches[ranks, :1])


class Travelling(Structural):
    spaces = FRAMES

    path: Selection = Region("Path", (EDGE,), help="Members that follow each other, picked in any order").required()
    direction: Vec | None = Vector(
        "Acts along", "number", blank="down", advanced=True, help="The direction of the load"
    ).default(None)
    at_joints: bool = Flag(
        "Through the joints", help="The deck rests on cross-beams at the joints. On bars it always does"
    ).default(False)

    def pull(self, ctx: Context) -> np.ndarray:
        return unit(ctx.vector(self.direction)) if self.direction else -np.eye(3)[ctx.dim - 1]

    def route(self, ctx: Context) -> Path:
        """It starts at the end with the least X, or else Y, or else Z."""
        from scipy.sparse import coo_array, csgraph

        frame, count = framework_of(ctx), len(framework_of(ctx).joints)
        spans = np.flatnonzero(np.isin(frame.spans.member, ctx.find(self.path).regions))
        if not len(spans):
            raise ModelError(self.fault("'{name}' has no member on its path"))
        ends, member = frame.spans.joints[spans], frame.spans.member[spans]
        meeting = np.bincount(ends.ravel(), minlength=count)
        if meeting.max() > 2:
            joint = int((meeting > 2).argmax())
            problem = self.fault("The path of '{name}' branches at joint '{joint}'", joint=frame.joint_names[joint])
            raise ModelError(marking(problem, member[(ends == joint).any(axis=1)]))
        piece = components(count, *ends.T)[ends[:, 0]]
        if (apart := piece != np.bincount(piece).argmax()).any():
            template = "The path of '{name}' is broken: {members} is not joined to the rest of it"
            raise ModelError(marking(self.fault(template, members=named(ctx, member[apart])), member[apart]))
        if not len(tips := np.flatnonzero(meeting == 1)):
            raise ModelError(self.fault("The path of '{name}' is a closed ring, with no start: leave out a member"))
        start = tips[np.lexsort(np.round(frame.joints[tips] / frame.lengths.max(), 6).T[::-1])[0]]
        links = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(count, count))
        joints, ranks = csgraph.breadth_first_order(links, start, False, False), np.zeros(count, int)
        ranks[joints] = np.arange(len(joints))
        order = np.argsort(ranks[ends].min(axis=1))
        spans, member, backward = spans[order], member[order], np.diff(ranks[ends[order]]) < 0
        reaches = frame.spans.shares[spans] * frame.lengths[member, None]
        marks, direct = np.append(0, np.diff(reaches).cumsum()), members_of(ctx).kind[member] != BAR
        reaches = np.where(backward, reaches[:, ::-1], reaches)
        return Path(spans, member, joints, reaches, marks, direct & (not self.at_joints))

    def check(self, ctx: Context) -> Iterator[Problem]:
        self.route(ctx)
        if not self.pull(ctx).any():
            yield self.fault("'{name}' acts along no direction: give one, or leave it blank for down")

    def restraint_problems(self, restraint: Restraint) -> Iterator[Problem]:
        yield from super().restraint_problems(restraint)
        for motion in map(restraint.describe, restraint.freedoms):
            yield self.fault("In '{name}', {motion}: add a support", motion=motion).blaming(*motion.culprits)

    def path_facts(self, ctx: Context, path: Path) -> dict[str, Any]:
        names = framework_of(ctx).joint_names
        return {"path": {"start": names[path.joints[0]], "end": names[path.joints[-1]], "length": path.marks[-1]}}

    def responses(
        self, structure: Framed, statics: LinearStatics, spots: np.ndarray, notes: dict[str, Any]
    ) -> Iterator[Recovered]:
        """To a unit load at each of some spots: rows of a member and a distance, or of -1 and a joint.

        `notes` is left with the "residual" and the "solver" of the worst solution, and its "problems".
        """
        from femdesk.fem.drivers import Demand

        ctx, action = structure.ctx, np.append(self.pull(structure.ctx), np.zeros(3))
        at_rest, done = np.zeros((len(ctx.mesh.points), 6)), 0
        for batch in np.array_split(spots, len(spots) // _AT_ONCE + 1):
            with progress.phase("assemble"):
                loadings = [self._loading(structure, int(member), at, action) for member, at in batch.tolist()]
            demands = [Demand(loading.applied, loading.terms, False, at_rest) for loading in loadings]
            for loading, solved in zip(loadings, statics.solve_all(demands), strict=True):
                found = checked(self, structure, loading, solved)
                if solved.residual >= notes.get("residual", 0):
                    own = [problem for problem in found.problems if problem.culprits[:1] == (self.id,)]
                    notes |= {"residual": solved.residual, "solver": solved.method, "problems": [*solved.notes, *own]}
                progress.advance((done := done + 1) / len(spots))
                yield found

    def _loading(self, structure: Framed, member: int, at: float, action: np.ndarray) -> Loading:
        burden = structure.assembly.burden(
            MemberLoads.of(CONCENTRATED, GLOBAL, [member][: member >= 0], at, at, action)
        )
        if member < 0:
            nodal, arm = burden.nodal.copy(), structure.ctx.mesh.points[int(at)]
            nodal[int(at)] += action
            burden = replace(burden, nodal=nodal, sums=np.append(action[:3], np.cross(arm, action[:3]))[None])
        sums: Sequence[Any] = [(self, burden.sums[0])]
        return Loading(
            burden.nodal,
            list(sums),
            [],
            structure.system.terms,
            False,
            lambda solved, reactions: structure.recovered(burden, solved, reactions),
        )


def framed(analysis: Structural, ctx: Context, restraint: Restraint, *loads: Any, **options: Any) -> Framed:
    structure: Any = analysis.structure(ctx, restraint, loads, **options)
    return structure
