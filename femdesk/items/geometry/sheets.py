"""Steps that make sheets and wires, or work on them alone."""

from typing import TYPE_CHECKING

import numpy as np

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.items.base import Context
from femdesk.items.geometry.base import Shape, profile_of
from femdesk.model.expressions import Scope
from femdesk.model.fields import Reference, Rows, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import SHELL, WITH_SHELLS
from femdesk.problems import ModelError

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench


class Surface(Shape):
    """Fills a sketch's regions as a flat sheet, such as a slab or a wall."""

    tag = "surface"
    spaces = SHELL
    title = "Surface"
    icon = "layers-outline"
    positional = ("sketch",)

    sketch: str = Reference(
        "Sketch", "geometry", ("sketch",), help="The sheet's top looks along the sketch's normal"
    ).required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.surface(self.id, self.name, profile_of(ctx, self.sketch))


class Patch(Shape):
    """A sheet with straight edges between three or four corners."""

    tag = "patch"
    spaces = SHELL
    title = "Patch"
    icon = "vector-square"
    positional = ("corners",)

    corners: tuple[Vec, ...] = Rows(
        "Corners",
        "length",
        heads=("X", "Y", "Z"),
        start=((0, 0, 0), (0.2, 0, 0), (0.2, 0.1, 0), (0, 0.1, 0)),
        help="In turn, anticlockwise as seen from the top",
    ).required()

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if len(self.corners) not in (3, 4):
            raise ModelError(self.fault("'{name}' needs three or four corners, not {count}", count=len(self.corners)))

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.patch(self.id, self.name, np.array([ctx.vector(corner) for corner in self.corners]))

    def extent(self, ctx: Context) -> float:
        return float(np.ptp([ctx.vector(corner) for corner in self.corners], axis=0).max())


class Line(Shape):
    """A straight wire: a beam, a column or a stiffener, or the wall of an axisymmetric shell."""

    tag = "line"
    spaces = WITH_SHELLS
    title = "Line"
    icon = "vector-line"
    positional = ("start", "end")

    start: Vec = Vector("From", "length", start=(0.1, 0, 0)).required()
    end: Vec = Vector("To", "length", start=(0.1, 0.1, 0)).required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.line(self.id, self.name, ctx.vector(self.start), ctx.vector(self.end))

    def extent(self, ctx: Context) -> float:
        return float(np.abs(ctx.vector(self.end) - ctx.vector(self.start)).max())


class Wire(Shape):
    """Makes a sketch's curves into beams, or into the wall of an axisymmetric shell."""

    tag = "wire"
    spaces = WITH_SHELLS
    title = "Wire"
    icon = "vector-curve"
    positional = ("sketch",)

    sketch: str = Reference("Sketch", "geometry", ("sketch",), help="Its curves may be open or closed").required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.wire(self.id, self.name, profile_of(ctx, self.sketch))


class FlipNormals(Shape):
    """Swaps the top and the bottom of sheets, or reverses wires."""

    tag = "flip_normals"
    spaces = WITH_SHELLS
    title = "Flip normals"
    icon = "flip-vertical"
    positional = ("on",)

    on: Selection = Region("On", (FACE, BODY, EDGE), help="Faces of sheets, edges of wires, or whole bodies").required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.flip(self.id, self.name, self.on.dim, ctx.find(self.on).regions)


class MarkPoint(Shape):
    """Puts a point on a sheet or a wire, for a load or a support. The mesh has a node there."""

    tag = "mark_point"
    spaces = WITH_SHELLS
    title = "Mark point"
    icon = "map-marker-plus-outline"
    positional = ("at",)

    at: Vec = Vector("At", "length", start=(0.1, 0.05, 0), help="On a face or an edge, or very near it").required()

    def stands_for(self) -> int:
        return POINT

    def build(self, ctx: Context, bench: Workbench) -> None:
        bench.mark_point(self.id, self.name, ctx.vector(self.at))
