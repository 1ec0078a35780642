"""Loads that are given as totals."""

from collections.abc import Iterator

import numpy as np

from femdesk.fem.integration import Samples
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.fem.rigid import resultant
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.couplings import fit_over
from femdesk.items.glyph import Glyph
from femdesk.items.loads.base import RED, Load, Masses, Spread, spread
from femdesk.items.sections import samples
from femdesk.items.supports import ROUND, cylinder_axis, require_kind
from femdesk.items.twins import single_nodes
from femdesk.language import mark
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Number, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import FRAMES, IN_3D, IN_PLANE, TURNING
from femdesk.model.topology import SHEET
from femdesk.problems import ModelError, Problem


class Total(Load):
    takes_reference_points = True
    on_suppressed_bodies = mark(
        "The body {bodies} is suppressed, so all of '{name}' acts on the rest of its selection, if any"
    )
    amount = "force"

    on: Selection = Region("On", (FACE, EDGE, POINT, BODY), framed=(POINT,)).required()

    def on_couplings(self, ctx: Context) -> np.ndarray:
        return np.isin(ctx.nodes(self.on), ctx.turning_nodes) & (self.on.dim == POINT)

    def is_concentrated(self, ctx: Context) -> bool:
        """A shell's edge has an area, and so has a beam's end."""
        if self.on.dim >= ctx.dim - 1 or not ctx.is_thin(self.on):
            return self.on.dim < ctx.dim - 1 and not self.on_couplings(ctx).all()
        found = ctx.bodies_of(self.on.dim, ctx.find(self.on).regions)
        on_sheets = all(ctx.topology.bodies[body].kind == SHEET for body in found)
        return self.on.dim == POINT and on_sheets and not set(ctx.nodes(self.on)) <= set(ctx.reference_nodes.values())

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        self.total(ctx)
        if ctx.document.space in FRAMES and (count := len(ctx.find(self.on).regions)) > 1:
            yield self.caution("'{name}' is shared between {count} joints; a joint load acts on each", count=count)
        if self.is_concentrated(ctx):
            yield self.caution("'{name}' acts on no area, so the peak stress under it means nothing")

    def total(self, ctx: Context) -> np.ndarray | None:
        if self.basis(ctx).cylindrical:
            return None
        return self.vector_at(ctx, "force", np.zeros(3)) * bool(ctx.find(self.on).regions)

    def directed(self, ctx: Context, key: str, point: np.ndarray) -> np.ndarray:
        """A vector that acts at one point, in global components."""
        basis = self.basis(ctx)
        on_axis = basis.cylindrical and basis.variables(point)["r"] < 1e-6 * ctx.mesh.size
        if on_axis and self.value_at(ctx, key, point)[:2].any():
            raise ModelError(
                self.fault("'{name}' acts on the axis of its cylindrical axes, where only Z has a direction")
            )
        return self.vector_at(ctx, key, point)

    def carried(self, ctx: Context, point: np.ndarray, force: np.ndarray, moment: np.ndarray) -> np.ndarray:
        """A force at a point and a moment, as a linear traction over the selection, or directly on couplings."""
        forces, nodes = np.zeros((len(ctx.mesh.points), 6)), single_nodes(ctx, self.on)
        if self.on_couplings(ctx).all():
            moments = moment + np.cross(point - ctx.mesh.points[nodes], force)
            forces[nodes] = np.hstack([np.broadcast_to(force, moments.shape), moments]) / max(len(nodes), 1)
            return forces
        fit = fit_over(ctx, self.on)
        forces[fit.nodes, : fit.weights.shape[2]] = np.tensordot(np.append(force, moment), fit.seen_from(point), 1)
        missed = resultant(ctx.mesh.points - point, forces)[3:] - moment
        if np.linalg.norm(missed) > 1e-6 * (np.linalg.norm(moment) + np.linalg.norm(force) * ctx.mesh.size):
            raise ModelError(self.fault("'{name}' is on a single line or point, which cannot carry its moment"))
        return forces


class Force(Total):
    """A total force, spread over faces, edges or bodies, or shared between points."""

    tag = "force"
    title = "Force"
    icon = "arrow-down-bold"
    is_spread = True

    force: Vec = Vector("Force", "force", start=(0, 0, 0), help="The total over all of the selection").required()
    distribution: Expr = Number(
        "Spread like", None, varies=POSITION, advanced=True, help="A formula of x, y and z, such as 1 - (z/h)^2"
    ).default(1)
    axes: str | None = axes_field()

    def _density(self, ctx: Context, places: np.ndarray) -> np.ndarray:
        return self.vector_at(ctx, "force", places) * np.asarray(self.value_at(ctx, "distribution", places))[..., None]

    def cell_loads(self, ctx: Context) -> Spread:
        fine, whole = ctx.document.scope.varies(self.distribution), np.zeros(2)
        for part in samples(ctx, self.on, fine):
            weights = part.sizes * self.value_at(ctx, "distribution", part.at)
            whole += weights.sum(), np.abs(weights).sum()
        if ctx.find(self.on).regions and abs(whole[0]) <= 1e-3 * whole[1]:
            raise ModelError(self.fault("'{name}': its distribution sums to zero, so it cannot be scaled to the total"))
        return spread(samples(ctx, self.on, fine), lambda part: self._density(ctx, part.at) / whole[0])

    def glyphs(self, ctx: Context) -> list[Glyph]:
        def arrows(places: np.ndarray, _: np.ndarray) -> np.ndarray:
            return self._density(ctx, places) * np.sign(np.sum(self.value_at(ctx, "distribution", places)))

        return [Glyph("arrow", self.on, arrows, RED, self.caption(ctx))]


class Moment(Total):
    """A total moment, spread linearly like a beam's stress, or put on a coupling's point."""

    tag = "moment"
    title = "Moment"
    icon = "rotate-left"
    spaces = TURNING
    amount = "moment"

    moment: Vec = Vector(
        "Moment", "moment", axial=True, start=(0, 0, 0), help="Right-handed about each axis"
    ).required()
    axes: str | None = axes_field()

    def total(self, ctx: Context) -> np.ndarray:
        self.directed(ctx, "moment", ctx.centre(self.on))
        return np.zeros(3)

    def forces(self, ctx: Context, masses: Masses) -> np.ndarray:
        centre = ctx.centre(self.on)
        return self.carried(ctx, centre, np.zeros(3), self.directed(ctx, "moment", centre))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        centre = ctx.centre(self.on)
        axis = tuple(self.vector_at(ctx, "moment", centre))
        return [Glyph("turn", self.on, (axis,), RED, self.caption(ctx), tuple(centre))]


class RemoteForce(Total):
    """A force at a point off the selection, which also carries its moment."""

    tag = "remote_force"
    title = "Remote force"
    icon = "ray-start-arrow"
    spaces = (*IN_3D, *IN_PLANE)

    force: Vec = Vector("Force", "force", start=(0, 0, 0)).required()
    at: Vec = Vector("At", "length", start=(0, 0, 0), help="In global axes").required()
    axes: str | None = axes_field()

    def total(self, ctx: Context) -> np.ndarray:
        return self.directed(ctx, "force", ctx.vector(self.at)) * bool(ctx.find(self.on).regions)

    def forces(self, ctx: Context, masses: Masses) -> np.ndarray:
        return self.carried(ctx, ctx.vector(self.at), self.total(ctx), np.zeros(3))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("arrow", self.on, (tuple(self.total(ctx)),), RED, self.caption(ctx), tuple(ctx.vector(self.at)))]


class BearingLoad(Total):
    """A pin's force on a hole or a shaft: a pressure that follows the cosine over the half that is pushed."""

    tag = "bearing_load"
    title = "Bearing load"
    icon = "circle-half-full"
    is_spread = True
    spaces = (*IN_3D, *IN_PLANE)

    on: Selection = Region("On", (FACE,)).required()
    force: Vec = Vector("Force", "force", start=(0, 0, 0), help="The total, across the axis").required()
    axes: str | None = axes_field()

    def total(self, ctx: Context) -> np.ndarray:
        return self.directed(ctx, "force", ctx.centre(self.on)) * bool(ctx.find(self.on).regions)

    def check(self, ctx: Context) -> Iterator[Problem]:
        require_kind(ctx, self.on, ROUND, "it needs cylindrical faces, or in 2D circular edges")
        yield from super().check(ctx)
        force = self.total(ctx)
        for cells in (cells for region in ctx.find(self.on).regions for cells in ctx.mesh.cells(self.on.dim, [region])):
            assert cells.normals is not None
            if abs(cylinder_axis(cells.normals, ctx.dim) @ force) > 1e-4 * np.linalg.norm(force):
                raise ModelError("a bearing carries nothing along its axis; add that part as a force")

    def cell_loads(self, ctx: Context) -> Spread:
        force, parts = self.total(ctx), list(samples(ctx, self.on, fine=True))

        def pressing(part: Samples) -> np.ndarray:
            return part.normals * (part.normals @ force < 0)[..., None]

        # The traction is n (n · a) where it presses. `a` is the force's own direction if that half is whole.
        gather = sum((np.einsum("cp,cpi,cpj->ij", p.sizes, pressing(p), pressing(p)) for p in parts), np.zeros((3, 3)))
        aim = np.linalg.lstsq(gather, force, rcond=1e-4)[0]
        if force.any() and aim @ force <= 0.999 * np.linalg.norm(aim) * np.linalg.norm(force):
            raise ModelError(
                self.fault("'{name}' needs the whole half of the surface that the force presses on, or use a pressure")
            )
        return spread(parts, lambda part: pressing(part) * (part.normals @ aim)[..., None])

    def glyphs(self, ctx: Context) -> list[Glyph]:
        force = self.total(ctx)
        return [
            Glyph(
                "thin arrow", self.on, lambda _, out: out * np.minimum(out @ force, 0)[:, None], RED, self.caption(ctx)
            )
        ]
