"""Loads that act from within: temperature, and initial strain and stress."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from femdesk.fem.laws import TO_TENSOR, Conditions, strain_rotation
from femdesk.fem.mesh import BODY, EDGE, FACE, Cells
from femdesk.items.axes import axes_field
from femdesk.items.base import Context
from femdesk.items.glyph import Glyph
from femdesk.items.loads.base import Load
from femdesk.items.materials import MaterialBase
from femdesk.items.sections import materials_on
from femdesk.items.shell_edges import disagreeing, turned_over
from femdesk.items.shells.borders import edges_of
from femdesk.language import mark
from femdesk.model.expressions import POSITION, Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection
from femdesk.model.space import CONTINUA, EVERYWHERE, IN_3D, WITH_SHELLS
from femdesk.problems import ModelError, Problem, phrase

_WITHIN = mark("From within")
_COMPONENTS = ("xx", "yy", "zz", "xy", "yz", "xz")


class Inner(Load):
    group = _WITHIN
    spaces = CONTINUA

    on: Selection = Region("On", (BODY,), shells=(FACE,)).required()

    def validate_in(self, ctx: Context) -> None:
        super().validate_in(ctx)
        if self.on.dim != BODY and ctx.find(self.on).regions and not ctx.is_thin(self.on):
            raise ModelError("it acts on whole bodies, or on parts of shells")

    def covers(self, ctx: Context, cells: Cells) -> np.ndarray:
        """Which of some elements it acts on, (cell,)."""
        if ctx.dim == 3 and cells.shape.dim == EDGE:  # a stiffener goes with its faces
            return np.isin(cells.region, edges_of(ctx, self.on))
        if self.on.dim == BODY:
            return np.isin(cells.body, ctx.find(self.on).regions)
        return np.isin(cells.region, ctx.find(self.on).regions) & (cells.shape.dim == self.on.dim)

    def materials(self, ctx: Context) -> list[MaterialBase]:
        own = materials_on(ctx, self.on.dim, ctx.find(self.on).regions)
        beams = materials_on(ctx, EDGE, edges_of(ctx, self.on)) if ctx.dim == 3 and ctx.thin_bodies.any() else []
        return list({material.id: material for material in (*own, *beams)}.values())

    def impose(self, ctx: Context, conditions: Conditions, cells: Cells, mine: np.ndarray) -> Conditions:
        """Change the conditions of the cells that are `mine` (cell,)."""
        raise NotImplementedError

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("dot", self.on, "outward", "#d6336c", self.caption(ctx))]


def _filled(value: Any, shape: tuple[int, ...]) -> np.ndarray:
    return np.broadcast_to(value, shape).astype(float)


class Warming(Inner):
    """What gives bodies their temperature."""

    def softens(self, ctx: Context) -> bool:
        """Whether the stiffness of any of its bodies depends on the temperature."""
        nowhere = ctx.document.scope.at(T=np.zeros(0))
        return any(not material.stiffness(nowhere).size for material in self.materials(ctx))

    def check(self, ctx: Context) -> Iterator[Problem]:
        for material in self.materials(ctx):
            if not material.expands:
                yield material.fault("'{name}' has no thermal expansion, which '{user}' needs", self.id, user=self.name)

    def warmed(self, ctx: Context, conditions: Conditions, mine: np.ndarray, to: Any, start: Any) -> Conditions:
        """With the cells that are `mine` at (mine, point) temperatures. They are free of stress at `start`."""
        shape = conditions.place().shape[:2]
        now, warming = (_filled(value, shape) for value in (conditions.temperature, conditions.warming))
        start = now[mine] if start is None else start
        now[mine] = to
        if ctx.document.system.labelled and min(now.min(), np.min(start)) < 0:
            raise ModelError(self.fault("'{name}' is below absolute zero"))
        warming[mine] = now[mine] - start
        return replace(conditions, temperature=now, warming=warming)


class Temperature(Warming):
    """Warms or cools bodies from their stress-free temperature."""

    tag = "temperature"
    title = "Temperature"
    icon = "thermometer"
    amount = "temperature"

    temperature: Expr = Number(
        "Temperature", "temperature", varies=POSITION, start=373.15, help="It may be a formula of x, y and z"
    ).required()
    stress_free: Expr | None = Number(
        "Stress-free at", "temperature", varies=POSITION, blank="the analysis's ambient"
    ).default(None)
    gradient: Expr = Number(
        "Top less bottom",
        "temperature difference",
        varies=POSITION,
        spaces=WITH_SHELLS,
        help="Through a shell, whose middle has the temperature above",
    ).default(0)
    axes: str | None = axes_field()

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if not self.is_default("gradient") and ctx.find(self.on).regions and not ctx.is_thin(self.on):
            yield self.fault("'{name}': a solid has no top and bottom, so give its temperature as a formula")
        elif not self.is_default("gradient"):
            faces = list(ctx.find(self.on).regions)
            if self.on.dim == BODY:
                faces = [face for face, each in enumerate(ctx.topology.features[ctx.dim - 1]) if each.body in faces]
            yield from (*turned_over(ctx, self, faces), *disagreeing(ctx, self, faces))

    def caption(self, ctx: Context) -> Problem:
        if self.is_default("gradient"):
            return super().caption(ctx)
        return phrase("{value}, top less bottom {by}", value=super().caption(ctx), by=self.shown(ctx, "gradient"))

    def impose(self, ctx: Context, conditions: Conditions, cells: Cells, mine: np.ndarray) -> Conditions:
        places, heights = conditions.place()[mine], _filled(conditions.height, conditions.place().shape[:2])[mine]
        start = self.value_at(ctx, "stress_free", places) if self.stress_free else None
        now = self.value_at(ctx, "temperature", places) + self.value_at(ctx, "gradient", places) * heights
        return self.warmed(ctx, conditions, mine, now, start)


def _component(key: str, quantity: str) -> Any:
    spaces = IN_3D if key in ("yz", "xz") else EVERYWHERE
    return Number(key.upper(), quantity, varies=POSITION, spaces=spaces).default(0)


class Initial(Inner):
    """A tensor, which adds to the condition named `amount`."""

    engineering: ClassVar[bool]

    def varies(self, ctx: Context) -> bool:
        return any(ctx.document.scope.varies(getattr(self, key)) for key in _COMPONENTS)

    def caption(self, ctx: Context) -> Problem:
        given = [key for key in _COMPONENTS if getattr(self, key).text != "0"]
        return phrase(
            "{values}",
            values=tuple(phrase("{axis} {value}", axis=key.upper(), value=self.shown(ctx, key)) for key in given),
        )

    def check(self, ctx: Context) -> Iterator[Problem]:
        if not self.varies(ctx) and not any(ctx.number(getattr(self, key)) for key in _COMPONENTS):
            yield self.caution("'{name}' is zero")

    def impose(self, ctx: Context, conditions: Conditions, cells: Cells, mine: np.ndarray) -> Conditions:
        places = conditions.place()
        local = np.stack(np.broadcast_arrays(*(self.value_at(ctx, key, places[mine]) for key in _COMPONENTS)), axis=-1)
        tensor = np.einsum("...a,...ai->...i", local, strain_rotation(self.basis(ctx).at(places[mine])))
        total = _filled(getattr(conditions, self.amount), (*places.shape[:2], 6))
        total[mine] += tensor / TO_TENSOR if self.engineering else tensor
        return replace(conditions, **{self.amount: total})  # type: ignore[arg-type]


class InitialStrain(Initial):
    """A strain that the bodies would take without stress, such as shrinkage. Shears are tensor components."""

    tag = "initial_strain"
    title = "Initial strain"
    icon = "arrow-expand-all"
    amount = "strain"
    engineering = True

    xx: Expr = _component("xx", "number")
    yy: Expr = _component("yy", "number")
    zz: Expr = _component("zz", "number")
    xy: Expr = _component("xy", "number")
    yz: Expr = _component("yz", "number")
    xz: Expr = _component("xz", "number")
    axes: str | None = axes_field()


class InitialStress(Initial):
    """A stress that is in the bodies before they move, such as the ground's own."""

    tag = "initial_stress"
    title = "Initial stress"
    icon = "arrow-collapse-all"
    amount = "stress"
    engineering = False

    xx: Expr = _component("xx", "stress")
    yy: Expr = _component("yy", "stress")
    zz: Expr = _component("zz", "stress")
    xy: Expr = _component("xy", "stress")
    yz: Expr = _component("yz", "stress")
    xz: Expr = _component("xz", "stress")
    axes: str | None = axes_field()
