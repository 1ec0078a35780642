"""The influence line of one result at one place."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femdesk import progress
from femdesk.fem.mesh import EDGE, POINT
from femdesk.items.analyses.moving_path import HAIR, Path, Travelling, framed
from femdesk.items.base import Context
from femdesk.items.members.base import framework_of
from femdesk.items.members.ends import members_of
from femdesk.items.outputs import ResultChoice
from femdesk.items.restraint import Restraint
from femdesk.model.expressions import Expr
from femdesk.model.fields import Flag, Number
from femdesk.model.selection import Region, Selection
from femdesk.model.space import FRAMES
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.frame import COMPONENTS, Component, Field, Frame, Outcome
from femdesk.results.member_stations import PER_CELL, SHARES, Stations, rows_of, weights

_RESULTS = {
    key: part.label
    for key, part in COMPONENTS.items()
    if part.linear and set(part.spaces) & set(FRAMES) and not key.startswith(("joint_", "influence"))
}
_MOST_WORK = 20_000_000  # places of the load times cells of the frame
_MOST_PLACES = 8000


@dataclass(frozen=True)
class Target:
    component: Component
    index: int  # of a member, or of a joint
    at: float | None  # None at a joint
    title: Problem


class InfluenceLine(Travelling):
    """How one force, reaction or displacement changes as a single load travels along members."""

    tag = "influence_line"
    title = "Influence line"
    icon = "chart-bell-curve-cumulative"

    field: str = ResultChoice("Result", _RESULTS, closed=True).default("My")
    # Not required, so that a new one takes all that is picked as its path, and then asks for this.
    of: Selection = Region("Of", (EDGE, POINT), help="One member, or one joint").default(Selection(EDGE))
    at: Expr | None = Number("At", "length", at_least=0, blank="the middle", help="From the member's start").default(
        None
    )
    before: bool = Flag("Just before a joint", advanced=True, help="Of one within the member; otherwise after").default(
        False
    )
    load: Expr = Number("Load", "force", above=0, help="The line shows what this load does").default(1)

    def target(self, ctx: Context) -> Target:
        frame, regions, part = framework_of(ctx), ctx.find(self.of).regions, COMPONENTS[self.field]
        what = phrase(part.label)
        if ctx.document.space not in part.spaces:
            raise ModelError(self.fault("'{name}' reads {field}, which this kind of model does not have", field=what))
        if len(regions) != 1:
            raise ModelError(self.fault("'{name}' is of one member or one joint, not of {count}", count=len(regions)))
        index = regions[0]
        if self.of.dim == POINT:
            part = COMPONENTS.get(f"joint_{self.field}", part)
            if not part.at_joints:
                raise ModelError(self.fault("'{name}' reads {field}, so pick a member and not a joint", field=what))
            if self.at:
                raise ModelError(self.fault("'{name}' is of a joint, so leave its distance blank"))
            title = phrase("{field} at joint {joint}", field=what, joint=frame.joint_names[index])
            return Target(part, index, None, title)
        if part.at_joints:
            raise ModelError(self.fault("'{name}' reads {field}, so pick a joint and not a member", field=what))
        length, name, zones = float(frame.lengths[index]), frame.member_names[index], members_of(ctx).zones[index]
        at, low, high = ctx.number(self.at) if self.at else length / 2, float(zones[0]), length - float(zones[1])
        if not low - 1e-6 * length <= at <= high + 1e-6 * length:
            template = "'{name}' is at {at}, but member '{member}' has results from {low} to {high}"
            at_, low_, high_ = (Amount(value, "length") for value in (at, low, high))
            raise ModelError(self.fault(template, member=name, at=at_, low=low_, high=high_))
        stops = members_of(ctx).reaches[frame.spans.member == index].ravel()
        at = float(stops[gaps.argmin()]) if (gaps := np.abs(stops - at)).min() <= 1e-6 * length else at
        title = phrase("{field} in {member} at {at}", field=what, member=name, at=Amount(at, "length"))
        return Target(part, index, at, title)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        self.target(ctx)
        path = self.route(ctx)
        self._require_modest(np.where(path.direct, PER_CELL, 1).sum(), len(framework_of(ctx).spans.member))

    def _require_modest(self, places: int, cells: int) -> None:
        if places > (most := min(_MOST_PLACES, _MOST_WORK // cells)):
            template = (
                "'{name}' needs {count} places of its load, and in this frame it can have {most}: shorten its path"
            )
            raise ModelError(self.fault(template, count=int(places), most=most))

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        """Within a cell the line is a polynomial, so a load at each of its stations gives all of it."""
        from femdesk.fem.drivers import LinearStatics

        path, target, load = self.route(ctx), self.target(ctx), ctx.number(self.load)
        cuts = [] if target.at is None else [(np.array([target.index]), np.array([target.at]))]
        shown = framed(self, ctx, restraint, cuts=cuts)
        arrays = shown.arrays()
        member, at = arrays["member"][::PER_CELL], arrays["at"].reshape(-1, PER_CELL)
        ranks = path.ranks(ctx, member, at[:, 3])
        cells = np.flatnonzero(ranks >= 0)
        along, direct = path.distances(ranks[cells], at[cells]), path.direct[ranks[cells]]
        members, places = member[cells[direct]].repeat(PER_CELL), at[cells[direct]]
        if target.at is not None and not target.component.field.startswith(("displacement", "rotation")):
            hair = HAIR / 10 * arrays["lengths"][target.index]  # the line may jump here
            there = (members.reshape(places.shape) == target.index) & (np.abs(places - target.at) < hair / 2)
            places = places + hair * there * np.sign(0.5 - SHARES)
        joints = np.column_stack([-np.ones(len(path.joints)), path.joints])
        spots, which = np.unique(np.vstack([joints, np.column_stack([members, places.ravel()])]), True, True, axis=0)[
            ::2
        ]
        self._require_modest(len(spots), len(member) + len(members))

        structure = framed(self, ctx, restraint, cuts=[*cuts, (members, places.ravel())])
        statics, notes, found = LinearStatics(structure.system, (), ctx.solver), {}, []  # type: ignore[var-annotated]
        fine, part, rows = structure.arrays(), target.component, np.array([target.index])
        if target.at is not None:
            cell, share = Stations(structure.mesh, fine).locate(target.index, np.array([target.at]), self.before)
            rows = rows_of(cell)[:, round(6 * share[0])]
        progress.say("Placing the load at {count} places", count=len(spots))
        for response in self.responses(structure, statics, spots, notes):
            if (field := response.fields.get(part.field)) is None:
                raise ModelError(self.fault("'{name}' reads {field}, but no member warps", field=phrase(part.label)))
            found.append((part.derive({part.field: field.values[rows]}, fine, rows)[0], np.abs(field.values).max()))
        assert field is not None
        values, sizes = load * np.array(found).T
        scale = {"force": load, "moment": load * ctx.mesh.size}.get(field.quantity, sizes.max() / 100)
        values = np.where(np.abs(values) > HAIR / 2 * scale, values, 0)[which]
        at_joints, line = values[: len(joints)], np.zeros(at.shape)
        line[cells] = np.interp(along, path.marks, at_joints)
        line[cells[direct]] = values[len(joints) :].reshape(places.shape)

        # It is drawn along the members' z, which must point against the load whichever way they were drawn.
        arrays["axes"] = _against(arrays["axes"], self.pull(ctx))
        under = phrase("{result}, under {load}", result=target.title, load=Amount(load, "force"))
        curve = {"title": under, "x_quantity": "length", "y_quantity": field.quantity, "y_label": phrase(part.label)}
        curve["x_label"] = phrase(
            "Load's distance from joint {joint}", joint=shown.framework.joint_names[path.joints[0]]
        )
        curve["x"], curve["y"] = _curve(path, along, line[cells], at_joints)
        problems = [*structure.problems, *notes.pop("problems")]
        if not values.any():
            problems.append(
                self.caution("'{name}' is zero: no load on its path gives any {result}", result=target.title)
            )
        facts = shown.facts() | notes | self.path_facts(ctx, path) | {"curves": [curve], "caption": under}
        frame = Frame({"influence": Field(line.reshape(-1, 1), field.quantity)}, under)
        return Outcome(shown.mesh, [frame], facts, problems, arrays)


def _against(axes: np.ndarray, pull: np.ndarray) -> np.ndarray:
    """Turned about x, so that z is as far against the load as it can be."""
    x, up = axes[:, 0], (axes[:, 0] @ pull)[:, None] * axes[:, 0] - pull
    size = np.linalg.norm(up, axis=1, keepdims=True)
    z = np.where(size > 1e-3, up / size.clip(1e-3), axes[:, 2])
    return np.stack([x, np.cross(z, x), z], axis=1)


def _curve(path: Path, along: np.ndarray, line: np.ndarray, at_joints: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points along the path from those of the cells, (cell, 7), with each cell's extremes among them."""
    order, backward = np.argsort(along[:, 3]), along[:, :1] > along[:, -1:]
    along, line = (np.where(backward, values[:, ::-1], values)[order] for values in (along, line))
    dense = line @ weights(np.linspace(0, 1, 1201)).T
    even = np.linspace(0, 1, 25 if len(line) < 100 else PER_CELL) + np.zeros((len(line), 1))
    shares = np.sort(np.column_stack([even, dense.argmin(axis=1) / 1200, dense.argmax(axis=1) / 1200]))
    fresh = np.diff(shares, prepend=-1) > 1e-9
    x = (along[:, :1] * (1 - shares) + along[:, -1:] * shares)[fresh]
    y = np.einsum("cps,cs->cp", weights(shares), line)[fresh]
    # A joint behind a rigid end is in no cell.
    spots = np.searchsorted(x, path.marks - 1e-9 * path.marks[-1])
    bare = np.abs(x[spots.clip(max=len(x) - 1)] - path.marks) > 1e-9 * path.marks[-1]
    spots[-1], bare[[0, -1]] = len(x), True  # and the line may jump at its very ends
    x, y = np.insert(x, spots[bare], path.marks[bare]), np.insert(y, spots[bare], at_joints[bare])
    y = np.where(np.abs(y) > 1e-12 * np.abs(y).max(), y, 0)
    kept = (np.diff(x, prepend=-np.inf) > 1e-9 * x[-1]) | (np.abs(np.diff(y, prepend=0)) > 1e-6 * np.abs(y).max())
    return x[kept], y[kept]
