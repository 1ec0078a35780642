"""The sketch: curves on a plane, whose closed outlines are regions."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from femdesk.fem.mesh import FACE
from femdesk.items.base import Context, ModelItem
from femdesk.items.geometry import Shape, Wire
from femdesk.items.geometry.inlays import InnerLine
from femdesk.items.sketches.drawing import Curves, Marks, worked_out, written
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Number, wrong_type
from femdesk.model.selection import Region, Selection
from femdesk.model.space import IN_3D
from femdesk.model.spelling import Surroundings
from femdesk.model.units import COMMON_UNITS, look_up
from femdesk.problems import ModelError, phrase
from femdesk.readers.dxf import read_dxf
from femdesk.readers.outline import outline_of
from femdesk.sketch.curves import Curve, as_polyline, points_of
from femdesk.sketch.profile import PLANES, Profile, axes_facing, profile_of

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench


@dataclass(frozen=True)
class Plane(Choice):
    """A base plane, which counts only while no face is given."""


class Sketched(ModelItem):
    """An item that holds curves, which the sketcher edits."""

    positional = ("curves",)

    curves: tuple[Curve[Expr], ...] = Curves("Curves").default(())
    holes: tuple[Any, ...] = Marks("Holes").default(())
    filled: tuple[Any, ...] = Marks("Filled").default(())

    @classmethod
    def from_dxf(
        cls,
        name: str,
        path: str | PathLike[str],
        layers: str | Sequence[str] | None = None,
        unit: str | None = None,
        gap: float | None = None,
        keep_open: bool = False,
        **fields: Any,
    ) -> Self:
        """An ordinary item with the curves of a drawing. What is left out, changed or assumed is a Python warning.

        `unit` overrides the file's own; "model" takes the numbers as they are. `gap` is in the drawing's unit.
        `keep_open` keeps curves that enclose nothing.
        """
        if gap is not None and (not isinstance(gap, int | float) or not gap >= 0):
            raise wrong_type(gap, "a gap's width in the drawing's unit")
        if unit not in (None, "model") and (not isinstance(unit, str) or look_up(unit)[1] != look_up("m")[1]):
            raise wrong_type(unit, "a unit of length")
        drawing = read_dxf(path)
        outline = outline_of(drawing, [layers] if isinstance(layers, str) else layers, gap, keep_open)
        notes, unit = list(outline.notes), unit or drawing.unit
        if unit is None:
            notes.append(phrase("It names no unit, so its numbers are read in the model's."))
        if notes:
            warnings.warn(f"'{drawing.file}': {' '.join(note.text() for note in notes)}", stacklevel=2)
        if unit is None or unit == "model":
            return cls(name, written(outline.curves), **fields)
        scale, unit = (1, unit) if unit in COMMON_UNITS else (look_up(unit)[0], "m")
        return cls(name, written(outline.curves, scale, unit), **fields)

    @property
    def on_face(self) -> bool:
        return False

    def placement(self, ctx: Context) -> tuple[np.ndarray, np.ndarray]:
        """Its origin (3,) and axes (3, 3)."""
        return np.zeros(3), PLANES["xy"]

    def profile(self, scope: Scope, origin: np.ndarray | None = None, axes: np.ndarray = PLANES["xy"]) -> Profile:
        curves = [worked_out(curve, scope) for curve in self.curves]
        holes, filled = (Marks("").resolve(marks, scope) for marks in (self.holes, self.filled))
        return profile_of(self.id, self.name, curves, origin, axes, holes, filled)

    def portable(self, around: Surroundings) -> dict[str, Any]:
        """An area's key comes from the ids of its curves, so a point inside it takes its place."""

        def inside(key: str, scope: Scope) -> tuple[np.ndarray, float] | None:
            with suppress(ModelError):
                return area.inner_point() if (area := self.profile(scope).area_at(key)) else None
            return None

        def by_point(mark: Any) -> Any:
            if isinstance(mark, str) and (point := around.point(self, partial(inside, mark))):
                return point
            if isinstance(mark, str):
                around.note(
                    self, phrase("an area that was marked as a hole or a region is no longer there; mark it again")
                )
            return mark

        return {key: tuple(map(by_point, getattr(self, key))) for key in ("holes", "filled")}


class Sketch(Shape, Sketched):
    """Curves drawn on a plane. Closed outlines are bodies in 2D, and profiles to extrude or revolve in 3D."""

    tag = "sketch"
    title = "Sketch"
    icon = "vector-polyline-edit"

    plane: str = Plane("Plane", {"xy": "XY", "xz": "XZ", "yz": "YZ"}, spaces=IN_3D).default("xy")
    on: Selection = Region(
        "On face", (FACE,), blank="none", spaces=IN_3D, help="A flat face to draw on, instead of the plane"
    ).default(None)
    offset: Expr = Number(
        "Offset", "length", spaces=IN_3D, help="The plane's third coordinate, or the distance out from the face"
    ).default(0)

    @property
    def on_face(self) -> bool:
        return bool(self.on.parts)

    def placement(self, ctx: Context) -> tuple[np.ndarray, np.ndarray]:
        """The origin is the point of its plane that is nearest to the model's."""
        offset = ctx.number(self.offset)
        if not self.on.parts:
            return offset * np.abs(PLANES[self.plane][2]), PLANES[self.plane]
        faces = ctx.find(self.on).regions
        if not faces:
            raise ModelError("the face that it is drawn on belongs to a suppressed body")
        outline = ctx.topology.outline
        normals = np.vstack([block.normals[:, 0] for block in outline.cells(FACE, faces) if block.normals is not None])
        normal = np.where(np.abs(normals[0]) < 1e-12, 0.0, normals[0].astype(float))
        normal /= np.linalg.norm(normal)
        levels = outline.points[outline.nodes(FACE, faces)] @ normal
        if np.ptp(levels) > 1e-6 * outline.size:
            raise ModelError("it must be drawn on one flat face")
        return (float(np.median(levels)) + offset) * normal, axes_facing(normal)

    def build(self, ctx: Context, bench: Workbench) -> None:
        # Even while its wire or inner line is suppressed, or it would turn into a solid region.
        is_wire = any(isinstance(item, Wire | InnerLine) and item.sketch == self.id for item in ctx.document.items)
        bench.add_profile(self.profile(ctx.document.scope, *self.placement(ctx)), filled=not is_wire)

    def extent(self, ctx: Context) -> float:
        curves = [as_polyline(worked_out(curve, ctx.document.scope)) for curve in self.curves]
        if not curves:
            return 0.0
        spread = np.ptp(np.vstack([points_of(curve) for curve in curves]), axis=0).max()
        return max([float(spread), *(2 * radius for curve in curves for radius in curve.sizes[:2])])
