"""Forces and moments on joints and along members."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from femdesk.fem.division import BAR
from femdesk.fem.member_loads import CONCENTRATED, GLOBAL, LOCAL, PROJECTED, SPREAD, MemberLoads
from femdesk.fem.mesh import POINT
from femdesk.items import axes as local_axes
from femdesk.items.base import Context
from femdesk.items.glyph import Glyph
from femdesk.items.loads.base import RED, Load, Masses
from femdesk.items.member_loads.base import OnMembers, arrows
from femdesk.items.members.base import fault_on, framework_of, marking, named
from femdesk.items.members.ends import members_of
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Choice, Number, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import FRAMES, SPATIAL
from femdesk.problems import Problem, phrase

_AXES = {"global": GLOBAL, "local": LOCAL, "projected": PROJECTED}
_LOCAL = "In a plane frame, the local components are along the member and across it, upwards"


def _given(item: Any, ctx: Context, *keys: str) -> Problem:
    """A caption of those fields that are not zero."""
    filled = (key for key in keys if getattr(item, key) is not None)
    given = [key for key in filled if isinstance(shown := item.shown(ctx, key), str) or np.any(shown.value)]
    return phrase("{values}", values=tuple(item.shown(ctx, key) for key in given or keys[:1]))


def _height() -> Any:
    text = "For buckling: how far before the member's axis it acts. A load on the top flange has half the depth"
    return Number("Height", "length", spaces=SPATIAL, advanced=True, help=text).default(0)


class JointLoad(Load):
    """A force and a moment on each of some joints."""

    tag = "joint_load"
    title = "Joint load"
    icon = "arrow-down-bold-circle-outline"
    spaces = FRAMES
    takes_reference_points = True
    amount = "force"

    on: Selection = Region("Joints", (POINT,)).required()
    force: Vec = Vector("Force", "force", varies=POSITION, help="On each joint").default((0, 0, 0))
    moment: Vec = Vector("Moment", "moment", axial=True, varies=POSITION, help="Right-handed").default((0, 0, 0))
    axes: str | None = local_axes.axes_field()

    def _actions(self, ctx: Context) -> np.ndarray:
        places = ctx.mesh.points[ctx.nodes(self.on)]
        return np.hstack([self.vector_at(ctx, key, places) + 0 * places for key in ("force", "moment")])

    def check(self, ctx: Context) -> Iterator[Problem]:
        if not self._actions(ctx).any():
            yield self.caution("'{name}' is zero")

    def forces(self, ctx: Context, masses: Masses) -> np.ndarray:
        forces = np.zeros((len(ctx.mesh.points), 6))
        forces[ctx.nodes(self.on)] = self._actions(ctx)
        return forces

    def glyphs(self, ctx: Context) -> list[Glyph]:
        joints, caption = ctx.nodes(self.on), _given(self, ctx, "force", "moment")
        symbols: Any = "arrow", "turn" if ctx.dim == 2 else "double arrow"
        return [
            Glyph(symbol, self.on, vectors, RED, caption, None, ctx.mesh.points[joints], joints)
            for symbol, vectors in zip(symbols, np.hsplit(self._actions(ctx), 2), strict=True)
            if vectors.any()
        ]


class Pushing(OnMembers):
    """Its `axes` are a choice, and no item."""

    def basis(self, ctx: Context, key: str = "axes") -> local_axes.Basis:
        return local_axes.GLOBAL

    def push(self, ctx: Context, axes: str, force: Vec) -> np.ndarray:
        """As six values. What lies across a member of a plane frame is its local z."""
        return np.pad(ctx.vector(force)[[0, 2, 1] if ctx.dim == 2 and axes == "local" else [0, 1, 2]], (0, 3))

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        rows = self.rows(ctx)
        if len(rows := rows[members_of(ctx).kind[rows.member] == BAR]):
            sizes = np.abs(rows.first) + np.abs(rows.last)
            template = "'{name}' puts a moment on {members}, but a bar carries none: make it a beam"
            yield from fault_on(ctx, self, rows.member[sizes[:, 3:].any(axis=1)], template)
            along = np.where(
                (rows.axes == LOCAL)[:, None], np.eye(3)[0], framework_of(ctx).tangents(rows.member, rows.start)
            )
            across = np.abs(np.cross(along, [rows.first[:, :3], rows.last[:, :3]])).max(axis=(0, 2))
            if len(bent := rows.member[across > 1e-9 * sizes.max(axis=1)]):
                template = "'{name}' lies across {members}; a bar passes that to its joints, and shows no bending"
                yield marking(self.caution(template, members=named(ctx, bent)), bent)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return arrows(ctx, self, self.rows(ctx), self.caption(ctx))


class MemberLoad(Pushing):
    """A force per length along members: uniform or trapezoidal, over the whole of each or a part."""

    tag = "member_load"
    title = "Distributed load"
    icon = "format-vertical-align-bottom"
    amount = "load"

    load: Vec = Vector("Load", "force per length", start=(0, 0, 0)).required()
    end_load: Vec | None = Vector("Load at its end", "force per length", blank="uniform").default(None)
    axes: str = Choice(
        "Axes", {"global": "Global", "local": "Local", "projected": "Global, per projected length"}, help=_LOCAL
    ).default("global")
    start: Expr = Number("From", "length", at_least=0, help="From the member's start").default(0)
    end: Expr | None = Number("To", "length", above=0, blank="the member's end").default(None)
    torque: Expr = Number(
        "Torque", "moment per length", spaces=SPATIAL, advanced=True, help="Uniform, about the member's own axis"
    ).default(0)
    height: Expr = _height()

    def rows(self, ctx: Context) -> MemberLoads:
        members, torque = self.members(ctx), ctx.number(self.torque)
        reach = ctx.number(self.start), ctx.number(self.end) if self.end else framework_of(ctx).lengths[members]
        first, last = (self.push(ctx, self.axes, load) for load in (self.load, self.end_load or self.load))
        twisting = [MemberLoads.of(SPREAD, LOCAL, members, *reach, torque * np.eye(6)[3])] if torque else []
        return MemberLoads.joined([MemberLoads.of(SPREAD, _AXES[self.axes], members, *reach, first, last), *twisting])

    def check(self, ctx: Context) -> Iterator[Problem]:
        if self.end and ctx.number(self.end) <= ctx.number(self.start):
            yield self.fault("'{name}' must end further along than it starts")
            return
        yield from super().check(ctx)
        rows = self.rows(ctx)
        template = "'{name}' starts at the very end of {members}, so it has no length"
        yield from fault_on(ctx, self, rows.member[np.isclose(rows.start, rows.end, rtol=1e-6, atol=0)], template)

    def caption(self, ctx: Context) -> Problem:
        if self.end_load:
            return phrase("{first} to {last}", first=self.shown(ctx, "load"), last=self.shown(ctx, "end_load"))
        return _given(self, ctx, "load", "torque")


class MemberPointLoad(Pushing):
    """A force and a moment at one place along each of some members."""

    tag = "member_point_load"
    title = "Point load on members"
    icon = "arrow-collapse-down"
    amount = "force"

    force: Vec = Vector("Force", "force", help="On each member").default((0, 0, 0))
    moment: Vec = Vector("Moment", "moment", axial=True, help="Right-handed").default((0, 0, 0))
    at: Expr | None = Number("At", "length", at_least=0, blank="the middle", help="From the member's start").default(
        None
    )
    share: Expr | None = Number(
        "Or at the share", at_least=0, blank="not given", advanced=True, help="Of the member's length, from 0 to 1"
    ).default(None)
    axes: str = Choice("Axes", {"global": "Global", "local": "Local"}, help=_LOCAL).default("global")
    height: Expr = _height()

    def rows(self, ctx: Context) -> MemberLoads:
        members, share = self.members(ctx), ctx.number(self.share) if self.share else 0.5
        at = ctx.number(self.at) if self.at else share * framework_of(ctx).lengths[members]
        force, moment = self.push(ctx, self.axes, self.force), np.pad(ctx.vector(self.moment), (3, 0))
        if ctx.dim == 3 or not moment.any():
            return MemberLoads.of(CONCENTRATED, _AXES[self.axes], members, at, at, force + moment)
        parts = (_AXES[self.axes], force), (GLOBAL, moment)  # in the plane, a moment is anticlockwise in any axes
        return MemberLoads.joined([MemberLoads.of(CONCENTRATED, axes, members, at, at, part) for axes, part in parts])

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if self.at and self.share:
            yield self.fault("'{name}' has both a distance and a share: give one")

    def caption(self, ctx: Context) -> Problem:
        return _given(self, ctx, "force", "moment")
