"""Steps that add joints to the members drawn so far, or change those members."""

from fractions import Fraction

import numpy as np

from femdesk.fem.framework import Framework
from femdesk.fem.mesh import EDGE, POINT
from femdesk.items.base import Context
from femdesk.items.framing.base import FrameStep, chosen, frame_of
from femdesk.items.framing.drawing import Drawing, Lines, require_room, sag_through
from femdesk.items.framing.flaws import nearly
from femdesk.items.framing.generating import MOST, Lengths
from femdesk.items.framing.nearness import chords_of, crossings, first_of_each, joints_along
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Flag, Number, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.problems import Amount, ModelError


class Change(FrameStep):
    group = "Change{#verb}"


class DivideMembers(Change):
    """Adds joints along some members."""

    tag = "divide_members"
    title = "Divide members"
    icon = "ray-vertex"

    of: Selection = Region("Members", (EDGE,)).required()
    count: Expr | None = Number("Equal parts", at_least=2, below=MOST + 1, whole=True, blank="2").default(None)
    at: Vec | None = Lengths("At distances", above=0, blank="evenly", help="From each member's start").default(None)
    separate: bool = Flag("Separate members", help="Otherwise each stays one member").default(False)

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if self.count and self.at:
            raise ModelError(self.fault("'{name}': give either the number of parts or the distances"))
        if self.at and (np.diff(self.evaluate("at", scope)) <= 0).any():
            raise ModelError(self.fault("'{name}': each distance must be greater than the one before"))

    def _cuts(self, ctx: Context, members: np.ndarray, tolerance: float) -> tuple[np.ndarray, list[str]]:
        """The shares (member, cut), and labels for the cuts that hold while each keeps its meaning."""
        frame = frame_of(ctx)
        if not self.at:
            count = round(ctx.number(self.count)) if self.count else 2
            require_room(count * len(members))
            labels = [str(Fraction(cut, count)) for cut in range(1, count)]
            return np.tile(np.arange(1, count) / count, (len(members), 1)), labels
        distances = self.evaluate("at", ctx.document.scope)
        for member in members[frame.lengths[members] <= distances[-1] + tolerance][:1]:
            raise ModelError(
                "{distance} is not within member '{member}', which is {length} long",
                distance=Amount(float(distances[-1]), "length"),
                member=frame.member_names[member],
                length=Amount(float(frame.lengths[member]), "length"),
            )
        return distances / frame.lengths[members, None], [f"{cut}of{len(distances)}" for cut in range(len(distances))]

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        frame, members = frame_of(ctx), chosen(ctx, self.of)
        shares, cuts = self._cuts(ctx, members, drawing.tolerance)
        keys, names = drawing.members.keys_of(members), drawing.members.stems(members, drawing.steps)
        joints = drawing.add_joints(
            self,
            [f"{key}@{cut}" for key in keys for cut in cuts],
            [f"{name}:{number}" for name in names for number in range(1, len(cuts) + 1)],
            frame.places(members[:, None], shares).reshape(-1, 3),
        ).reshape(shares.shape)
        if not self.separate:
            return
        chain = np.column_stack([frame.ends[members, 0], joints, frame.ends[members, 1]])
        ends = np.column_stack([chain[:, :-1].ravel(), chain[:, 1:].ravel()])
        bounds, pieces = np.pad(shares, ((0, 0), (1, 1)), constant_values=(0, 1)), len(cuts) + 1
        middles = frame.places(members[:, None], (bounds[:, 1:] + bounds[:, :-1]) / 2).reshape(-1, 3)
        wholes = np.repeat(members, pieces)
        sag = np.nan_to_num(sag_through(drawing.points[ends[:, 0]], drawing.points[ends[:, 1]], middles))
        labels = [f"{key}@{a}-{b}" for key in keys for a, b in zip(["", *cuts], [*cuts, ""], strict=True)]
        titles = [f"{name}:{number}" for name in names for number in range(1, pieces + 1)]
        lines = Lines(labels, titles, ends, [""] * len(ends), sag * (frame.turns[wholes, None] > 0))
        drawing.add_members(self, lines, drawing.body[wholes])
        drawing.remove_members(members, by=self)


class IntersectMembers(Change):
    """Joins members where they cross."""

    tag = "intersect_members"
    title = "Intersect"
    icon = "vector-intersection"

    of: Selection = Region("Members", (EDGE,), blank="all").default(None)

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        frame = drawing.bare()
        pairs, shares, _ = crossings(frame, chords_of(frame), drawing.tolerance)
        if self.of.parts:
            wanted = np.isin(pairs, chosen(ctx, self.of)).all(axis=1)
            pairs, shares = pairs[wanted], shares[wanted]
        if not len(pairs):
            drawing.problems = (*drawing.problems, self.caution("'{name}' finds no members before it that cross"))
            return
        keys, names = drawing.members.keys, drawing.members.stems(range(len(frame.ends)), drawing.steps)
        _, first, pair = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
        rows = [(a, b, "'" * again) for (a, b), again in zip(pairs, np.arange(len(pairs)) - first[pair], strict=True)]
        labels, titles = ([f"{words[a]} x {words[b]}{again}" for a, b, again in rows] for words in (keys, names))
        drawing.add_joints(self, labels, titles, frame.places(pairs[:, 0], shares))


class MergeJoints(Change):
    """Closes small gaps between joints, and between joints and members."""

    tag = "merge_joints"
    title = "Merge joints"
    icon = "vector-combine"

    within: Expr | None = Number("Nearer than", "length", above=0, blank="0.5 % of a usual member").default(None)

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        if not len(drawing.ends):
            return
        within = ctx.number(self.within) if self.within else nearly(drawing.bare(), drawing.tolerance)
        first = first_of_each(drawing.points, within)
        drawing.move(drawing.points[first])
        drawing.fuse(first)
        drawing.remove_members(np.flatnonzero(drawing.ends[:, 0] == drawing.ends[:, 1]), by=self)
        for _ in range(8):  # a joint that moves takes its members with it, away from the joints along those
            frame = drawing.bare()
            pairs, shares, gaps = joints_along(frame, chords_of(frame), within)
            if not (off := gaps > drawing.tolerance / 10).any():
                break
            points = frame.joints.copy()
            points[pairs[off, 1]] = frame.places(pairs[off, 0], shares[off])
            drawing.move(points)


class MoveJoints(Change):
    """Shifts some joints. Their members follow, with the joints along them."""

    tag = "move_joints"
    title = "Move joints"
    icon = "arrow-all"

    of: Selection = Region("Joints", (POINT,)).required()
    offset: Vec = Vector("Moved by", "length", start=(0.5, 0, 0)).required()

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        frame, joints = frame_of(ctx), chosen(ctx, self.of)
        points = frame.joints.copy()
        points[joints] += ctx.vector(self.offset)
        drawing.move(points)
        _carry(frame, drawing, ~np.isin(frame.inner[:, 1], joints))
        drawing.fuse(first_of_each(drawing.points, drawing.tolerance))


def _carry(frame: Framework, drawing: Drawing, free: np.ndarray) -> None:
    """Keep the `free` rows of the inner joints where they were along their members."""
    (members, joints), shares, last = frame.inner[free].T, frame.inner_at[free], frame.joints
    for _ in range(8):
        moved = (drawing.points != last).any(axis=1)[frame.ends[members]].any(axis=1)
        last, points = drawing.points, drawing.points.copy()
        points[joints[moved]] = drawing.bare().places(members[moved], shares[moved])
        drawing.move(points)


class ReverseMembers(Change):
    """Swaps the start and the end of some members."""

    tag = "reverse_members"
    title = "Reverse members"
    icon = "swap-horizontal"

    of: Selection = Region("Members", (EDGE,)).required()

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        members, drawing.ends = chosen(ctx, self.of), drawing.ends.copy()
        drawing.ends[members] = drawing.ends[members, ::-1]


class RemoveMembers(Change):
    """Takes out some members that earlier steps made, with the joints that nothing else reaches."""

    tag = "remove_members"
    title = "Remove members"
    icon = "vector-polyline-remove"

    of: Selection = Region("Members", (EDGE,)).required()

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        drawing.remove_members(chosen(ctx, self.of), by=self)
