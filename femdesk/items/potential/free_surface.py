"""Flow under a gate or over a crest, whose surface and discharge are found."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from femdesk import progress
from femdesk.fem.diffusion.terms import Held
from femdesk.fem.mesh import EDGE, Cells, Mesh
from femdesk.items.analyses.base import Analysis
from femdesk.items.base import Context
from femdesk.items.densities import LIQUID
from femdesk.items.glyph import Glyph
from femdesk.items.potential import fluid
from femdesk.items.potential.media import ByStream, require_stream_function
from femdesk.language import mark
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection
from femdesk.model.space import IN_PLANE
from femdesk.problems import Amount, ModelError, Problem, SolveError, phrase
from femdesk.results.frame import Field, Frame, Outcome

if TYPE_CHECKING:
    from femdesk.methods.free_surface.channel import Channel
    from femdesk.methods.free_surface.search import Settled

_ROLES = ("surface", "inlet", "outlet")  # in the order of their numbers, after that of a wall
_WHY = {
    "pieces": mark("the water must be one piece without holes, and it has another boundary at {at}"),
    "inlets": mark("its inlet must be one stretch, and there is another at {at}"),
    "outlets": mark("its outlet must be one stretch, and there is another at {at}"),
    "touching": mark("its inlet and its outlet meet at {at}"),
    "nappe": mark("the water has a free underside at {at}, but it must lie on a bed from the inlet to the outlet"),
    "covered": mark("its free surface must reach the outlet at {at}"),
    "gates": mark("its surface springs from a second gate at {at}: check that no edge of the surface is left out"),
    "coarse": mark("the free surface at {at} has too few elements: refine the mesh"),
    "folds": mark(
        "the free surface does not settle, since the mesh folds at {at}: "
        "draw the water nearer to its true shape, and check the total head"
    ),
    "unpicked": mark(
        "the free surface does not settle. The edge at {at} is taken as a gate, though it lies along the flow: "
        "if it is open to the air, add it to the free surface"
    ),
    "swapped": mark(
        "the free surface does not settle. The inlet at {at} is shallower than the outlet: "
        "the water must come in at the deep end"
    ),
    "wanders": mark(
        "the free surface does not settle near {at}: draw the water nearer to its true shape, "
        "deep upstream and shallow downstream, and check that a gate or a crest controls the flow"
    ),
}


class FreeSurfaceFlow(Analysis):
    """Water under a gate or over a spillway. Draw a rough guess of it: its surface and its discharge are found."""

    tag = "free_surface_flow"
    title = "Free-surface flow"
    icon = "waves-arrow-right"
    spaces = IN_PLANE
    needs_materials = False

    inlet: Selection = Region("Inlet", (EDGE,), help="The upstream end, square to the flow").required()
    outlet: Selection = Region("Outlet", (EDGE,), help="The downstream end, square to the flow").required()
    surface: Selection = Region(
        "Free surface", (EDGE,), help="All that is open to the air, on both sides of a gate"
    ).required()
    head: Expr = Number(
        "Total head", "length", start=1, help="The Y of still water upstream: the surface's level plus v²/2g"
    ).required()
    density: Expr = fluid.density_field()
    gravity: Expr | None = fluid.gravity_field()

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        require_stream_function(ctx)
        fluid.gravity_of(ctx, self.gravity)
        for selection in self.selections():
            fluid.require_boundary(ctx, selection)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from fluid.fluid_problems(self, ctx, LIQUID)
        for body in (ctx.topology.bodies[index] for index in np.flatnonzero(ctx.thin_bodies)[:1]):
            yield self.fault("'{name}' takes only solids, and '{body}' is a sheet or a wire", body.id, body=body.name)
        for a, b in combinations(_ROLES, 2):
            if {*ctx.find(getattr(self, a)).regions} & {*ctx.find(getattr(self, b)).regions}:
                first, second = (phrase(self.form()[key].label.lower()) for key in (a, b))
                yield self.fault("In '{name}', the {a} and the {b} share an edge", a=first, b=second)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        head = phrase("Total head {head}", head=Amount(ctx.number(self.head), "length"))
        return [
            Glyph("dot", self.surface, "outward", fluid.BLUE, phrase("Free surface")),
            Glyph("thin arrow", self.inlet, "inward", fluid.BLUE, head),
            Glyph("thin arrow", self.outlet, "outward", fluid.BLUE, phrase("Outlet")),
        ]

    def restraint(self, ctx: Context) -> None:
        return None

    def _refusal(self, ctx: Context, why: str, point: np.ndarray) -> Problem:
        return fluid.marking(self.fault("In '{name}', {why}", why=phrase(why, at=fluid.place(ctx, point))), point)

    def _settled(self, ctx: Context) -> tuple[Channel, Settled]:
        from femdesk.methods.free_surface.channel import Misdrawn, channel_of
        from femdesk.methods.free_surface.search import Unsettled, settle

        mesh, head, roles = ctx.bodies_mesh, ctx.number(self.head), np.zeros(len(ctx.topology.features[EDGE]), int)
        for role, key in enumerate(_ROLES, 1):
            roles[list(ctx.find(getattr(self, key)).regions)] = role
        try:
            channel = channel_of(mesh, roles)
        except Misdrawn as failure:
            raise ModelError(self._refusal(ctx, _WHY[failure.why], mesh.points[failure.node])) from None
        crest = channel.bed[mesh.points[channel.bed, 1].argmax()]
        for node, what in (
            (crest, mark("the total head is not above the bed at {at}, so no water passes")),
            (crest if channel.gate is None else channel.gate[0], mark("the total head is not above the lip at {at}")),
            (channel.top[-1], mark("the surface is drawn above the total head at {at}: draw it low at the outlet")),
        ):
            if mesh.points[node, 1] >= head:
                raise ModelError(self._refusal(ctx, what, mesh.points[node]))

        def tell(step: int) -> None:
            progress.say("Seeking the free surface: step {step}", step=step)

        try:
            return channel, settle(channel, mesh.points[:, :2], head, fluid.gravity_of(ctx, self.gravity), tell)
        except Unsettled as failure:
            why, place = channel.likely_slip(mesh.points[:, :2]) or (failure.why, failure.place)
            raise SolveError(self._refusal(ctx, _WHY[why], place)) from None

    def run(self, ctx: Context, restraint: None) -> Outcome:
        from femdesk.fem.diffusion.settling import State
        from femdesk.items.potential.hydraulics import Hydraulics

        with progress.phase("solve"):
            channel, found = self._settled(ctx)
        with progress.phase("recover"):
            ctx = replace(ctx, mesh=_moved(ctx.mesh, found.points))
            stream, walls = channel.sense * found.stream, np.append(channel.bed, channel.top)
            ends = {key: ctx.find(getattr(self, key)).regions for key in _ROLES[1:]}
            medium = ByStream(ctx, self, [Held(walls, lambda _: stream[walls])], ends)
            state = medium.of_water(State(0.0, stream, {}, np.isin(np.arange(len(stream)), walls)))
            fields = medium.fields(state)
            speeds = np.linalg.norm(fields["flow_velocity"].values, axis=1)
            head, gravity, density = (
                ctx.number(self.head),
                fluid.gravity_of(ctx, self.gravity),
                ctx.number(self.density),
            )
            pressure = density * (gravity * (head - medium.mesh.points[:, 1]) - speeds**2 / 2)
            fields["flow_pressure"] = Field(pressure[:, None], "stress")
            figures = Hydraulics(self, medium, channel, found, head, gravity, density, speeds, pressure)
            figures.require_control()
            facts = medium.facts() | {"solver": "direct"} | figures.facts(state, ctx.find(self.surface).regions)
            opened = [region for regions in ends.values() for region in regions]
            problems = [*figures.doubts(), *fluid.sharp_corners(self, ctx, opened, figures.free_nodes)]
        return Outcome(medium.mesh, [Frame(fields, phrase("Steady flow"))], facts, problems, medium.flows.arrays())


def _moved(mesh: Mesh, places: np.ndarray) -> Mesh:
    """With its first nodes at (node, 2) places, and the normals of its edges turned to match."""
    points = mesh.points.copy()
    points[: len(places), :2] = places

    def turned(cells: Cells) -> Cells:
        normals = np.cross(cells.shape.slopes(cells.shape.nodes)[..., 0] @ points[cells.nodes], (0, 0, 1))
        return replace(cells, normals=normals / np.linalg.norm(normals, axis=2, keepdims=True))

    return Mesh(points, tuple(turned(cells) if cells.shape.dim == EDGE else cells for cells in mesh.blocks))
