"""Steps that work on the edges and faces of bodies, or divide them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.items.base import Context
from femdesk.items.geometry.base import Assembly, Shape, body_ids, direction, middle_of, profile_of
from femdesk.language import mark
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, Number, Reference, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import IN_2D, IN_3D
from femdesk.problems import ModelError

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench

_KEPT = {"both": mark("Both sides, bonded"), "front": mark("The side of the normal"), "behind": mark("The other side")}


@dataclass(frozen=True)
class Corners(Region):
    """Where two sides meet: the edges of a solid, or the points of a 2D body."""

    def dims_in(self, dim: int) -> tuple[int, ...]:
        return (EDGE if dim == 3 else POINT,)


class Fillet(Shape):
    """Rounds edges, or in 2D corners."""

    tag = "fillet"
    title = "Fillet"
    icon = "rounded-corner"

    on: Selection = Corners("On", (EDGE,)).required()
    radius: Expr = Number("Radius", "length", above=0, start=0.002).required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.fillet(self.id, self.name, ctx.find(self.on).regions, ctx.number(self.radius))


class Chamfer(Shape):
    """Bevels edges, or in 2D corners."""

    tag = "chamfer"
    title = "Chamfer"
    icon = "octagon-outline"

    on: Selection = Corners("On", (EDGE,)).required()
    distance: Expr = Number("Distance", "length", above=0, start=0.002, help="From the edge, on each side").required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.chamfer(self.id, self.name, ctx.find(self.on).regions, ctx.number(self.distance))


class RemoveFeature(Shape):
    """Takes away a hole, a fillet or a boss, and extends its neighbours to close the gap."""

    tag = "remove_feature"
    title = "Remove feature"
    icon = "eraser"

    on: Selection = Region(
        "Remove", (FACE,), help="All sides of the feature, such as a hole's wall and its floor"
    ).required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.remove_feature(self.id, self.name, ctx.find(self.on).regions)


class Split(Assembly):
    """Cuts bodies in two along a plane, or in 2D a line."""

    tag = "split"
    title = "Split"
    icon = "box-cutter"
    directions = ("normal",)

    of: Selection = Region("Bodies", (BODY,)).required()
    origin: Vec = Vector("Through the point", "length").default((0, 0, 0))
    normal: Vec = Vector("Normal").default((1, 0, 0))
    keep: str = Choice("Keep", _KEPT).default("both")

    @classmethod
    def suggested(cls, ctx: Context, values: dict[str, Any]) -> dict[str, Any]:
        return values | {"origin": middle_of(ctx, values["of"])}

    def make(self, ctx: Context, bench: Workbench) -> None:
        if chosen := body_ids(ctx, self.of):
            bench.split(self.id, self.name, chosen, ctx.vector(self.origin), direction(ctx, self.normal), self.keep)


class Imprint(Shape):
    """Projects a sketch onto faces, as a patch that can carry a load or a support."""

    tag = "imprint"
    spaces = IN_3D
    title = "Imprint"
    icon = "stamper"
    positional = ("sketch",)

    sketch: str = Reference("Sketch", "geometry", ("sketch",)).required()
    on: Selection = Region("On", (FACE,), blank="the faces in the sketch's plane").default(None)

    def build(self, ctx: Context, bench: Workbench) -> None:
        profile = profile_of(ctx, self.sketch)
        bench.imprint(self.id, self.name, profile, ctx.find(self.on).regions if self.on.parts else None)


class DivideEdge(Shape):
    """Puts one point or two on an edge, so that a load or a support can act on a part of it."""

    tag = "divide_edge"
    spaces = IN_2D
    title = "Divide edge"
    icon = "ray-vertex"

    on: Selection = Region("Edge", (EDGE,)).required()
    at: Vec = Vector("Nearest to", "length", start=(0.05, 0, 0)).required()
    to: Vec | None = Vector("And to", "length", blank="no second point", help="Anticlockwise, on a circle").default(
        None
    )

    @classmethod
    def suggested(cls, ctx: Context, values: dict[str, Any]) -> dict[str, Any]:
        return values | {"at": middle_of(ctx, values["on"])}

    def build(self, ctx: Context, bench: Workbench) -> None:
        edges = ctx.find(self.on).regions
        if len(edges) > 1:
            raise ModelError("it divides one edge, not {count}", count=len(edges))
        for edge in edges:
            bench.divide_edge(self.id, self.name, edge, [ctx.vector(point) for point in (self.at, self.to) if point])
