"""Local axes and named selections: the aids that other items lean on."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.items.base import Context, ModelItem
from femdesk.items.glyph import Glyph
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Number, Reference, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.model.space import SPATIAL
from femdesk.problems import Amount, ModelError, phrase

__all__ = ["LocalAxes", "NamedSelection"]


@dataclass(frozen=True, eq=False)
class Basis:
    origin: np.ndarray
    axes: np.ndarray  # (axis, 3)
    cylindrical: bool = False

    def variables(self, places: np.ndarray) -> dict[str, np.ndarray]:
        x, y, z = np.moveaxis((places - self.origin) @ self.axes.T, -1, 0)
        return {"x": x, "y": y, "z": z, "r": np.hypot(x, y), "theta": np.arctan2(y, x)}

    def at(self, places: np.ndarray) -> np.ndarray:
        """The three directions, (axis, 3); cylindrical ones are radial, tangential and axial, (..., axis, 3)."""
        if not self.cylindrical:
            return self.axes
        theta = self.variables(places)["theta"][..., None]
        x, y, z = self.axes
        radial, tangential = np.cos(theta) * x + np.sin(theta) * y, np.cos(theta) * y - np.sin(theta) * x
        return np.stack(np.broadcast_arrays(radial, tangential, z), axis=-2)

    def to_global(self, vectors: np.ndarray, places: np.ndarray) -> np.ndarray:
        return np.einsum("...a,...ai->...i", vectors, self.at(places))


GLOBAL = Basis(np.zeros(3), np.eye(3))


class LocalAxes(ModelItem):
    """Cartesian or cylindrical axes for loads, supports and materials."""

    tag = "local_axes"
    family = "axes"
    title = "Local axes"
    icon = "axis-arrow"

    kind: str = Choice(
        "Kind",
        {"cartesian": "Cartesian", "cylindrical": "Cylindrical"},
        help="In cylindrical axes, X is radial, Y tangential and Z axial",
    ).default("cartesian")
    origin: Vec = Vector("Origin", "length").default((0, 0, 0))
    z_axis: Vec = Vector("Z direction", spaces=SPATIAL).default((0, 0, 1))
    x_axis: Vec | None = Vector("X direction", blank="nearest to X", advanced=True).default(None)
    angle: Expr = Number("Turned about Z", "angle").default(0)

    def basis(self, scope: Scope) -> Basis:
        z = scope.vector(self.z_axis)
        if not z.any():
            raise ModelError(self.fault("'{name}': the Z direction cannot be zero"))
        z = z / np.linalg.norm(z)
        x = scope.vector(self.x_axis) if self.x_axis else np.eye(3)[int(abs(z[0]) > 0.9999)]
        y = np.cross(z, x)
        if np.linalg.norm(y) <= 1e-6 * np.linalg.norm(x):
            raise ModelError(self.fault("'{name}': the X direction cannot be zero or along Z"))
        y, angle = y / np.linalg.norm(y), scope.number(self.angle)
        x = np.cos(angle) * np.cross(y, z) + np.sin(angle) * y
        return Basis(scope.vector(self.origin), np.array([x, np.cross(z, x), z]), self.kind == "cylindrical")

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        self.basis(scope)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        basis, names = self.basis(ctx.document.scope), "rθz" if self.kind == "cylindrical" else "xyz"
        return [
            Glyph("axis", None, (tuple(axis),), colour, phrase("{axis}", axis=name), tuple(basis.origin))
            for axis, name, colour in zip(basis.axes[: ctx.dim], names, ("#d64545", "#2f9e44", "#2f6fde"), strict=False)
        ]


def axes_field(label: str = "Axes", advanced: bool = True) -> Any:
    text = "Local axes for the components, and for x, y, z, r and theta in formulas"
    return Reference(label, "axes", blank="global", advanced=advanced, help=text).default(None)


class Directed(ModelItem):
    """An item whose values may be given in local axes, in a field `axes`, and may vary with position."""

    def basis(self, ctx: Context, key: str = "axes") -> Basis:
        chosen = getattr(self, key, None)
        if chosen is None:
            return GLOBAL
        axes = ctx.document.by_id.get(chosen)
        if not isinstance(axes, LocalAxes) or axes.suppressed:
            raise ModelError("its local axes are deleted or suppressed; choose others")
        return axes.basis(ctx.document.scope)

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        self.basis(ctx)

    def variables(self, ctx: Context, places: np.ndarray) -> dict[str, np.ndarray]:
        """What its formulas know of (..., 3) places."""
        variables = self.basis(ctx).variables(places)
        if ctx.document.space == "axisymmetric" and not self.basis(ctx).cylindrical:
            variables["r"] = places[..., 0]
        return variables

    def value_at(self, ctx: Context, key: str, places: np.ndarray) -> Any:
        """A field at (..., 3) places, as it was entered. One that does not vary has no axes for the places."""
        return self.evaluate(key, ctx.document.scope.at(**self.variables(ctx, places)))

    def vector_at(self, ctx: Context, key: str, places: np.ndarray) -> np.ndarray:
        """The same for a vector, in global components."""
        return self.basis(ctx).to_global(self.value_at(ctx, key, places), places)

    def shown(self, ctx: Context, key: str) -> Amount | str:
        """For a caption: the value, or its formula if it varies."""
        value, kind = getattr(self, key), self.form()[key]
        parts = value if isinstance(value, tuple) else (value,)
        if any(map(ctx.document.scope.varies, parts)):
            return ", ".join(part.text for part in parts)
        assert isinstance(kind, Number) and kind.quantity
        number = self.evaluate(key, ctx.document.scope)
        used = list(kind.used(ctx.dim)) if isinstance(kind, Vector) else []
        return Amount(tuple(number[used].tolist()) if len(used) > 1 else float(np.sum(number)), kind.quantity)


class NamedSelection(ModelItem):
    """Gives a name to some bodies, faces, edges or points, for other items to use."""

    tag = "named_selection"
    family = "selection"
    title = "Named selection"
    icon = "selection-marker"

    on: Selection = Region("Holds", (FACE, EDGE, POINT, BODY)).required()
    takes_reference_points = True

    def stands_for(self) -> int:
        return self.on.dim
