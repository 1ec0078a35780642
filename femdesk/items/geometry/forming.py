"""Steps that make solids or sheets of sketches."""

import math
from typing import TYPE_CHECKING, Any

from femdesk.fem.mesh import BODY
from femdesk.items.base import Context
from femdesk.items.geometry.base import Assembly, Shape, body_ids, direction, profile_of
from femdesk.language import mark
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, FieldType, Flag, Number, Reference, References, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import IN_3D, SHELL
from femdesk.problems import ModelError

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Use, Workbench

_SKETCH = ("sketch",)
_OPERATIONS = {
    "new": mark("New body"),
    "add": mark("Add to a body"),
    "cut": mark("Cut from bodies"),
    "surface": mark("New surface"),
}


def _is_on_face(ctx: Context, sketch: str) -> bool:
    item = ctx.document.by_id.get(sketch)
    return isinstance(item, Shape) and any(selection.parts for selection in item.selections())


class Formed(Assembly):
    """A solid that is a new body, or is added to bodies or cut from them; or a sheet."""

    spaces = IN_3D

    operation: str = Choice("Result", _OPERATIONS).default("new")
    target: Selection = Region("Bodies", (BODY,), blank="whatever it meets", help="To add to, or to cut from").default(
        None
    )

    @classmethod
    def form(cls) -> dict[str, FieldType]:
        """What to do with the solid comes after how to make it."""
        fields = super().form()
        return {key: fields[key] for key in sorted(fields, key=lambda key: key in ("operation", "target"))}

    @classmethod
    def suggested(cls, ctx: Context, values: dict[str, Any]) -> dict[str, Any]:
        """What is drawn on a face is most often meant to be added to its body."""
        sketches = (each for each in ctx.topology.profiles if each.item == values.get("sketch"))
        if ctx.document.space in SHELL and any(each.loose or not each.regions for each in sketches):
            return values | {"target": None, "operation": "surface"}  # open curves can make nothing else
        return values | {"target": None, "operation": "add" if _is_on_face(ctx, values.get("sketch", "")) else "new"}

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if self.operation == "surface" and scope.space.name not in SHELL:
            raise ModelError(self.fault("'{name}': only a shell model can have surfaces. Change the kind of model"))
        if self.operation in ("new", "surface") and self.target.parts:
            raise ModelError(self.fault("'{name}' makes a new body: set its result to add or cut, or clear its bodies"))

    def form_solid(self, ctx: Context, bench: Workbench, use: Use) -> None:
        raise NotImplementedError

    def make(self, ctx: Context, bench: Workbench) -> None:
        targets = body_ids(ctx, self.target) if self.target.parts else None
        if targets != []:  # else its bodies are suppressed, and it goes with them
            self.form_solid(ctx, bench, (self.operation, targets))


class Extrude(Formed):
    """Pushes a sketch out of its plane."""

    tag = "extrude"
    title = "Extrude"
    icon = "arrow-expand-up"
    positional = ("sketch", "distance")

    sketch: str = Reference("Sketch", "geometry", _SKETCH).required()
    distance: Expr | None = Number(
        "Distance",
        "length",
        start=0.02,
        blank="through all",
        help="Along the sketch's normal; a cut from a face goes into the body. A negative one goes the other way",
    ).required()
    symmetric: bool = Flag("Both sides", help="Half of the distance on each side of the sketch").default(False)

    def form_solid(self, ctx: Context, bench: Workbench, use: Use) -> None:
        profile = profile_of(ctx, self.sketch)
        if self.distance is None and self.operation != "cut":
            raise ModelError("only a cut can go through all; enter a distance")
        if self.distance is None:
            start, end = -bench.reach(profile.origin), bench.reach(profile.origin)
        else:
            start, end = 0.0, ctx.number(self.distance)
            if self.symmetric:
                start, end = -end / 2, end / 2
        if self.operation == "cut" and _is_on_face(ctx, self.sketch):
            start, end = -start, -end
        bench.extrude(self.id, self.name, profile, start, end, use)

    def extent(self, ctx: Context) -> float:
        return abs(ctx.number(self.distance)) if self.distance else 0.0


class Revolve(Formed):
    """Turns a sketch about an axis in its plane."""

    tag = "revolve"
    title = "Revolve"
    icon = "rotate-360"
    positional = ("sketch",)
    directions = ("axis",)

    sketch: str = Reference("Sketch", "geometry", _SKETCH).required()
    angle: Expr = Number("Angle", "angle", help="Anticlockwise, seen from the axis's tip").default(360)
    origin: Vec | None = Vector("Point on the axis", "length", blank="sketch origin").default(None)
    axis: Vec | None = Vector("Axis direction", blank="sketch's up", help="If blank, the sketch's upward axis").default(
        None
    )

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if not 1e-6 < abs(scope.number(self.angle)) < 2 * math.pi + 1e-9:
            raise ModelError(self.fault("'{name}': the angle cannot be zero or more than a full turn"))

    def form_solid(self, ctx: Context, bench: Workbench, use: Use) -> None:
        profile = profile_of(ctx, self.sketch)
        point = ctx.vector(self.origin) if self.origin else profile.origin
        axis = direction(ctx, self.axis) if self.axis else profile.axes[1]
        bench.revolve(self.id, self.name, profile, point, axis, ctx.number(self.angle), use)


class Sweep(Formed):
    """Draws a sketch along a path, which is another sketch."""

    tag = "sweep"
    title = "Sweep"
    icon = "pipe"
    positional = ("sketch", "path")

    sketch: str = Reference("Profile", "geometry", _SKETCH).required()
    path: str = Reference(
        "Path", "geometry", _SKETCH, help="Smooth, open, and starting in the profile's plane"
    ).required()

    def form_solid(self, ctx: Context, bench: Workbench, use: Use) -> None:
        bench.sweep(self.id, self.name, profile_of(ctx, self.sketch), profile_of(ctx, self.path), use)


class Loft(Formed):
    """Stretches a skin over two sketches or more."""

    tag = "loft"
    title = "Loft"
    icon = "layers-triple-outline"
    positional = ("sketches",)

    sketches: tuple[str, ...] = References("Sketches", "geometry", _SKETCH).required()
    ruled: bool = Flag("Straight between sketches").default(False)

    def form_solid(self, ctx: Context, bench: Workbench, use: Use) -> None:
        if len(self.sketches) < 2:
            raise ModelError("it needs two sketches or more")
        bench.loft(self.id, self.name, [profile_of(ctx, sketch) for sketch in self.sketches], self.ruled, use)
