"""Steps that put a line inside a 2D body, or a face inside a solid."""

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from femdesk.fem.mesh import EDGE, FACE
from femdesk.items.base import Context
from femdesk.items.geometry.base import Shape, profile_of
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number, Reference, Rows, Vec
from femdesk.model.space import IN_2D, IN_3D
from femdesk.model.units import format_number
from femdesk.problems import ModelError

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench


class Inlay(Shape):
    """Laid into the finished bodies, wherever it stands in the history. What sticks out of them is left off."""

    positional = ("points",)
    fewest: ClassVar[int]
    start: ClassVar[tuple[tuple[float, ...], ...]]  # the points of a new one, as shares of the model's box

    points: tuple[Vec, ...] | None
    sketch: str | None

    @classmethod
    def suggested(cls, ctx: Context, values: dict[str, Any]) -> dict[str, Any]:
        """A sketch that is still waiting to be used; or else half way down through the middle of the model."""
        waiting = [each.item for each in ctx.topology.profiles if each.item not in ctx.topology.used_profiles]
        if waiting:
            return values | {"sketch": waiting[-1]}
        if not len(points := ctx.topology.outline.points[:, : ctx.dim]):
            return values
        places = points.min(axis=0) + np.ptp(points, axis=0) * cls.start
        places[np.abs(places) < 1e-9 * ctx.topology.outline.size] = 0
        typed = [[format_number(part, 10) for part in row] for row in ctx.document.system.from_si(places, "length")]
        return values | {"points": typed}

    def require_one_source(self) -> None:
        """Not asked while it is edited, when one source must go before the other comes."""
        if self.points and self.sketch:
            raise ModelError("it takes points or a sketch, not both: clear one of them")
        if not self.sketch and len(self.points or ()) < self.fewest:
            raise ModelError("it needs at least {count} points, or a sketch", count=self.fewest)

    def places(self, ctx: Context) -> np.ndarray:
        return np.array([ctx.vector(point) for point in self.points or ()])


class InnerLine(Inlay):
    """A line inside bodies, for a cut-off wall, a joint or a drain. The mesh follows it."""

    tag = "inner_line"
    spaces = IN_2D
    title = "Inner line"
    icon = "vector-polyline"
    fewest = 2
    start = ((0.5, 1), (0.5, 0.5))

    points: tuple[Vec, ...] | None = Rows(
        "Points", "length", heads=("X", "Y"), blank="those of a sketch", help="In turn along the line"
    ).default(None)
    sketch: str | None = Reference(
        "Or a sketch", "geometry", ("sketch",), blank="none", help="All its curves. It then makes no body"
    ).default(None)

    def stands_for(self) -> int:
        return EDGE

    def build(self, ctx: Context, bench: Workbench) -> None:
        self.require_one_source()
        if self.sketch:
            bench.inlay_sketch(self.id, self.name, profile_of(ctx, self.sketch))
        else:
            bench.inlay_line(self.id, self.name, self.places(ctx))


class InnerFace(Inlay):
    """A face inside bodies, for a cut-off wall, a joint or a drain. The mesh follows it."""

    tag = "inner_face"
    spaces = IN_3D
    title = "Inner face"
    icon = "vector-polygon"
    fewest = 3
    start = ((0.5, 0, 1), (0.5, 1, 1), (0.5, 1, 0.5), (0.5, 0, 0.5))

    points: tuple[Vec, ...] | None = Rows(
        "Corners", "length", heads=("X", "Y", "Z"), blank="those of a sketch", help="In turn around the face"
    ).default(None)
    sketch: str | None = Reference(
        "Or a sketch", "geometry", ("sketch",), blank="none", help="Its regions, or with a distance its curves"
    ).default(None)
    distance: Expr | None = Number(
        "Distance",
        "length",
        blank="none",
        help="Carries the sketch's curves this far along its normal, as for a wall that is drawn in plan",
    ).default(None)

    def stands_for(self) -> int:
        return FACE

    def build(self, ctx: Context, bench: Workbench) -> None:
        self.require_one_source()
        if self.distance and not self.sketch:
            raise ModelError("a distance needs a sketch")
        if self.sketch:
            distance = ctx.number(self.distance) if self.distance else None
            bench.inlay_sketch(self.id, self.name, profile_of(ctx, self.sketch), distance)
        else:
            bench.inlay_face(self.id, self.name, self.places(ctx))
