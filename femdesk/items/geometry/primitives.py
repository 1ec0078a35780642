"""Steps that bring in a body: simple shapes."""

from typing import TYPE_CHECKING

import numpy as np

from femdesk.items.base import Context
from femdesk.items.geometry.base import Shape, direction
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Number, Rows, Vec, Vector
from femdesk.model.space import IN_2D, IN_3D
from femdesk.problems import ModelError

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench


class Box(Shape):
    """A rectangular block."""

    tag = "box"
    spaces = IN_3D
    title = "Box"
    icon = "cube-outline"

    size: Vec = Vector("Size", "length", above=0, start=(0.2, 0.05, 0.02)).required()
    origin: Vec = Vector("Corner", "length", help="The corner with the lowest X, Y and Z").default((0, 0, 0))

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.box(self.id, self.name, ctx.vector(self.origin), ctx.vector(self.size))

    def extent(self, ctx: Context) -> float:
        return float(ctx.vector(self.size).max())


class Cylinder(Shape):
    """A solid round bar or disc."""

    tag = "cylinder"
    spaces = IN_3D
    title = "Cylinder"
    icon = "cylinder"
    directions = ("axis",)

    radius: Expr = Number("Radius", "length", above=0, start=0.01).required()
    height: Expr = Number("Height", "length", above=0, start=0.05).required()
    origin: Vec = Vector("Centre of base", "length").default((0, 0, 0))
    axis: Vec = Vector("Axis direction").default((0, 0, 1))

    def build(self, ctx: Context, bench: Workbench) -> None:
        axis = direction(ctx, self.axis) * ctx.number(self.height)
        bench.cylinder(self.id, self.name, ctx.vector(self.origin), axis, ctx.number(self.radius))

    def extent(self, ctx: Context) -> float:
        return max(ctx.number(self.radius), ctx.number(self.height))


class Sphere(Shape):
    """A solid ball."""

    tag = "sphere"
    spaces = IN_3D
    title = "Sphere"
    icon = "sphere"

    radius: Expr = Number("Radius", "length", above=0, start=0.02).required()
    origin: Vec = Vector("Centre", "length").default((0, 0, 0))

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.sphere(self.id, self.name, ctx.vector(self.origin), ctx.number(self.radius))

    def extent(self, ctx: Context) -> float:
        return ctx.number(self.radius)


class Block(Shape):
    """A six-sided solid with straight edges between eight corners."""

    tag = "block"
    spaces = IN_3D
    title = "Block"
    icon = "cube-scan"

    corners: tuple[Vec, ...] = Rows(
        "Corners",
        "length",
        heads=("X", "Y", "Z"),
        start=tuple((x, y, z) for z in (0, 0.05) for x, y in ((0, 0), (0.1, 0), (0.08, 0.05), (0, 0.05))),
        help="Four in turn around the base, then the four above them",
    ).required()

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if len(self.corners) != 8:
            raise ModelError(self.fault("'{name}' needs eight corners, not {count}", count=len(self.corners)))

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.block(self.id, self.name, np.array([ctx.vector(corner) for corner in self.corners]))

    def extent(self, ctx: Context) -> float:
        return float(np.ptp([ctx.vector(corner) for corner in self.corners], axis=0).max())


class Rectangle(Shape):
    """A rectangular 2D body."""

    tag = "rectangle"
    spaces = IN_2D
    title = "Rectangle"
    icon = "rectangle-outline"

    size: Vec = Vector("Size", "length", above=0, start=(0.2, 0.1, 0)).required()
    origin: Vec = Vector("Corner", "length", help="The corner with the lowest X and Y").default((0, 0, 0))

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.box(self.id, self.name, ctx.vector(self.origin), ctx.vector(self.size))

    def extent(self, ctx: Context) -> float:
        return float(ctx.vector(self.size).max())


class Disc(Shape):
    """A round 2D body."""

    tag = "disc"
    spaces = IN_2D
    title = "Disc"
    icon = "circle-outline"

    radius: Expr = Number("Radius", "length", above=0, start=0.02).required()
    origin: Vec = Vector("Centre", "length").default((0, 0, 0))

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.sphere(self.id, self.name, ctx.vector(self.origin), ctx.number(self.radius))

    def extent(self, ctx: Context) -> float:
        return ctx.number(self.radius)
