"""What is known on the boundary of a potential flow. A boundary with no condition is a wall."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from femdesk.fem.diffusion.terms import Held, Spots, Term
from femdesk.fem.mesh import FACE, POINT
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.diffusion.conditions import Condition, single_cells
from femdesk.items.glyph import Glyph
from femdesk.items.potential.fluid import BLUE, is_ring, require_boundary
from femdesk.items.sections import require_area
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Number, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import IN_2D, IN_PLANE
from femdesk.problems import Problem, phrase

POTENTIAL, STREAM = "potential", "stream function"
_FORMULA = "It may be a formula of x, y and z"


class Flowing(Condition):
    family = "flow"
    suits: ClassVar[tuple[str, ...]] = (POTENTIAL, STREAM)
    equipotential: ClassVar[bool] = False  # it gives the potential, rather than the flow across

    on: Selection = Region("On", (FACE,)).required()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        """For the velocity potential."""
        return []

    def stream_terms(self, ctx: Context) -> list[Held]:
        return []

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        require_boundary(ctx, self.on)
        if not isinstance(self, StreamValue):
            require_area(ctx, self.on)


class VelocityPotential(Flowing):
    """Gives the potential, whose gradient is the velocity. The fluid flows towards its higher values."""

    tag = "velocity_potential"
    title = "Velocity potential"
    icon = "format-vertical-align-center"
    amount = "potential"
    suits = (POTENTIAL,)
    equipotential = True

    potential: Expr = Number("Potential", "area per time", start=0, varies=POSITION, help=_FORMULA).required()
    axes: str | None = axes_field()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        return [self.held(ctx, "potential")]

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("pin", self.on, "inward", BLUE, self.caption(ctx))]


class StreamValue(Flowing):
    """Gives the stream function on some edges, or at a point for the whole wall through it."""

    tag = "stream_value"
    title = "Stream function value"
    icon = "waves"
    spaces = IN_2D
    suits = (STREAM,)

    on: Selection = Region("On", (FACE, POINT)).required()
    value: Expr = Number(
        "Value",
        "area per time",
        varies=POSITION,
        spaces=IN_PLANE,
        help="It grows to the left of the flow, by the discharge per thickness. It may be a formula of x and y",
    ).default(0)
    discharge: Expr = Number(
        "Discharge inside",
        "discharge",
        varies=POSITION,
        spaces=("axisymmetric",),
        help="What flows up Y between the axis and this streamline. It may be a formula of x and y",
    ).default(0)
    axes: str | None = axes_field()

    def _key(self, ctx: Context) -> str:
        return "discharge" if is_ring(ctx) else "value"

    def stream_terms(self, ctx: Context) -> list[Held]:
        return [self.held(ctx, self._key(ctx))]

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("roller", self.on, "inward", BLUE, phrase("{value}", value=self.shown(ctx, self._key(ctx))))]


class InflowSpeed(Flowing):
    """The speed at which the fluid comes in across a boundary. A negative one takes it out."""

    tag = "inflow_speed"
    title = "Inflow speed"
    icon = "import"
    amount = "speed"
    suits = (POTENTIAL,)

    speed: Expr = Number("Speed{#of flow}", "speed", start=1, varies=POSITION, help=_FORMULA).required()
    axes: str | None = axes_field()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        speed = self.given(ctx, "speed")
        return self.exchanges(ctx, single_cells(ctx, self.on), lambda spots: (-speed(spots), 0), "speed")

    def glyphs(self, ctx: Context) -> list[Glyph]:
        def arrows(at: np.ndarray, outward: np.ndarray) -> np.ndarray:
            return -np.asarray(self.value_at(ctx, "speed", at))[..., None] * outward

        return [Glyph("thin arrow", self.on, arrows, BLUE, self.caption(ctx))]


class UniformStream(Flowing):
    """For boundaries far from a body: the fluid crosses them as an undisturbed stream would."""

    tag = "uniform_stream"
    title = "Uniform stream"
    icon = "weather-windy"
    amount = "velocity"

    velocity: Vec = Vector("Velocity", "speed", start=(1, 0, 0)).required()

    def check(self, ctx: Context) -> Iterator[Problem]:
        if is_ring(ctx) and ctx.vector(self.velocity)[0]:
            yield self.fault("'{name}' must flow along the axis, which is Y")

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        def law(spots: Spots) -> tuple[Any, Any]:
            return spots.samples.normals @ ctx.vector(self.velocity), 0

        return self.exchanges(ctx, single_cells(ctx, self.on), law)

    def stream_terms(self, ctx: Context) -> list[Held]:
        nodes, (u, v, _) = ctx.nodes(self.on), ctx.vector(self.velocity)
        x, y, _ = ctx.mesh.points[nodes].T
        return [Held(nodes, lambda _: np.pi * x**2 * v if is_ring(ctx) else u * y - v * x, owner=self.id)]

    def glyphs(self, ctx: Context) -> list[Glyph]:
        velocity = ctx.vector(self.velocity)
        return [Glyph("thin arrow", self.on, lambda at, _: velocity + 0 * at, BLUE, self.caption(ctx))]


class OpenBoundary(Flowing):
    """The fluid crosses it at right angles, as fast as it must. The potential is nought there."""

    tag = "open_boundary"
    title = "Open boundary"
    icon = "export"
    equipotential = True

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        return [Held(ctx.nodes(self.on), lambda _: 0.0, owner=self.id)]

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("dot", self.on, "outward", BLUE, phrase("Open{#boundary}"))]


class FlowWall(Flowing):
    """Names a wall, so that the fluid's force on it is listed. Any boundary with no condition is a wall too."""

    tag = "flow_wall"
    title = "Force on a wall"
    icon = "wall"

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("clamp", self.on, "inward", BLUE, phrase("Wall"))]
