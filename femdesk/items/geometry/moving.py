"""Steps that move bodies, or repeat bodies or cuts."""

import math
from typing import TYPE_CHECKING, ClassVar, TypeGuard
from zlib import crc32

import numpy as np

from femdesk.fem.mesh import BODY
from femdesk.items.base import Context
from femdesk.items.geometry.base import Assembly, Shape, body_ids, direction
from femdesk.items.geometry.forming import Formed
from femdesk.model import motions
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Flag, Number, Vec, Vector
from femdesk.model.item import Item
from femdesk.model.selection import Region, Rule, Selection, bodies
from femdesk.model.space import IN_3D
from femdesk.problems import ModelError

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench

_TOO_MANY = 1001


def _axis(ctx: Context, axis: Vec) -> np.ndarray:
    return direction(ctx, axis) if ctx.document.dim == 3 else np.array([0.0, 0, 1])


def is_repeatable_cut(step: Item | None) -> TypeGuard[Formed]:
    """Its tool can be made again from its sketch."""
    return isinstance(step, Formed) and step.operation == "cut"


class Move(Shape):
    """Shifts some bodies. Their loads and supports go with them."""

    tag = "move"
    title = "Move"
    group = "Move and repeat"
    icon = "arrow-all"

    of: Selection = Region("Bodies", (BODY,)).required()
    offset: Vec = Vector("Moved by", "length", start=(0.05, 0, 0)).required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        if chosen := body_ids(ctx, self.of):
            bench.move(self.id, self.name, chosen, motions.shift(ctx.vector(self.offset)))


class Rotate(Shape):
    """Turns some bodies about an axis."""

    tag = "rotate"
    title = "Rotate"
    group = "Move and repeat"
    icon = "rotate-left"
    directions = ("axis",)

    of: Selection = Region("Bodies", (BODY,)).required()
    angle: Expr = Number("Angle", "angle", start=math.pi / 2, help="Anticlockwise, seen from the axis's tip").required()
    origin: Vec = Vector("About the point", "length").default((0, 0, 0))
    axis: Vec = Vector("Axis direction", spaces=IN_3D).default((0, 0, 1))

    def build(self, ctx: Context, bench: Workbench) -> None:
        if chosen := body_ids(ctx, self.of):
            motion = motions.turn(ctx.vector(self.origin), _axis(ctx, self.axis), ctx.number(self.angle))
            bench.move(self.id, self.name, chosen, motion)


class Repeat(Assembly):
    """A step that adds copies of some bodies, or makes some cuts again in other places."""

    is_pattern: ClassVar[bool] = False

    of: Selection = Region("Of", (BODY,), help="Bodies, or cuts that are made from sketches").required()

    def placements(self, ctx: Context) -> list[np.ndarray]:
        """The motion (4, 4) of each copy."""
        raise NotImplementedError

    def _named(self, ctx: Context) -> list[Item | None]:
        """The steps that it repeats, with None for whatever else."""
        keys = (key for part in self.of.parts for key in (isinstance(part, Rule) and part.of) or [""])
        return [ctx.document.by_id.get(key) for key in dict.fromkeys(keys)]

    def cuts(self, ctx: Context) -> list[Formed]:
        return [step for step in self._named(ctx) if is_repeatable_cut(step)]

    def make(self, ctx: Context, bench: Workbench) -> None:
        originals, named, cuts = body_ids(ctx, self.of), self._named(ctx), self.cuts(ctx)
        for step in named:
            if isinstance(step, Repeat) and step.cuts(ctx):
                raise ModelError("'{step}' already repeats a cut; repeat the curve in its sketch too", step=step.name)
        if cuts and len(cuts) < len(named):
            raise ModelError("it repeats either cuts or bodies; use a step for each")
        for cut in cuts:
            self._cut_again(ctx, bench, cut)
        if originals and not cuts:
            bench.copy(self.id, self.name, originals, self.placements(ctx), self.is_pattern)

    def _cut_again(self, ctx: Context, bench: Workbench, cut: Formed) -> None:
        targets, placements = body_ids(ctx, bodies(cut.id)), self.placements(ctx)
        _refuse_moved(ctx, cut, targets)
        tools: list[str] = []
        if targets and placements:
            # The tool's id goes into the origins of its faces, so that no pick passes from one hole to another,
            # not even when a ring is reversed.
            spin = (placements[0] - placements[0].T)[[2, 0, 1], [1, 2, 0]]
            mark = crc32(f"{cut.id} {max(spin, key=abs) < -1e-9}".encode())
            cut.model_copy(update={"id": f"{self.id}/{mark}"}).form_solid(ctx, bench, ("new", None))
            firsts = self._own_bodies(bench)
            if placements[1:]:
                bench.copy(self.id, self.name, firsts, placements[1:])
            bench.move(self.id, self.name, firsts, placements[0])
            tools = self._own_bodies(bench)
            numbers = [2] * len(firsts) + [*range(3, len(placements) + 2)] * len(firsts)
            for tool, number in zip(sorted(tools, key=lambda tool: tool not in firsts), numbers, strict=True):
                bench.rename(tool, f"{self.name} {number}")  # for the warning about one that cuts nothing
            bench.cut(self.id, targets, tools, keep_tools=False)
        bench.note_fates({tool: [] for tool in tools})
        bench.note_fates({self.id: targets})

    def _own_bodies(self, bench: Workbench) -> list[str]:
        return [body.id for body in bench.bodies() if body.item == self.id]


class Copy(Repeat):
    """A moved copy of some bodies or cuts."""

    tag = "copy"
    title = "Copy"
    group = "Move and repeat"
    icon = "content-copy"

    offset: Vec = Vector("Moved by", "length", start=(0, 0, 0.1)).required()

    def placements(self, ctx: Context) -> list[np.ndarray]:
        return [motions.shift(ctx.vector(self.offset))]


class Mirror(Repeat):
    """Reflects some bodies or cuts in a plane, or in 2D in a line."""

    tag = "mirror"
    title = "Mirror"
    group = "Move and repeat"
    icon = "reflect-horizontal"
    directions = ("normal",)

    origin: Vec = Vector("Through the point", "length").default((0, 0, 0))
    normal: Vec = Vector("Normal").default((1, 0, 0))
    keep_original: bool = Flag("Keep the original").default(True)

    def placements(self, ctx: Context) -> list[np.ndarray]:
        return [motions.reflection(ctx.vector(self.origin), direction(ctx, self.normal))]

    def make(self, ctx: Context, bench: Workbench) -> None:
        if self.keep_original:
            super().make(ctx, bench)
        elif self.cuts(ctx):
            raise ModelError("a cut cannot be taken back; keep the original, or mirror the curve in its sketch")
        elif chosen := body_ids(ctx, self.of):
            bench.move(self.id, self.name, chosen, *self.placements(ctx))


def _refuse_moved(ctx: Context, cut: Formed, targets: list[str]) -> None:
    """A sketch stays behind when its body moves, so the cut would be repeated from where it no longer is."""
    items = ctx.document.items
    for step in items[items.index(cut) :]:
        moves = isinstance(step, Move | Rotate) or (isinstance(step, Mirror) and not step.keep_original)
        if moves and set(targets) & set(ctx.topology.aliases.get(step.id, ())):
            raise ModelError("it must come before '{step}', which moves the body that is cut", step=step.name)


class Pattern(Repeat):
    """In a selection, a pattern's name stands for the originals too."""

    is_pattern = True

    count: Expr = Number(
        "Count", at_least=1, below=_TOO_MANY, whole=True, start=4, help="The original is the first"
    ).required()


class LinearPattern(Pattern):
    """Repeats some bodies or cuts in a row."""

    tag = "linear_pattern"
    title = "Linear pattern"
    group = "Move and repeat"
    icon = "dots-horizontal"
    directions = ("offset",)

    offset: Vec = Vector("Spacing", "length", start=(0.05, 0, 0)).required()

    def placements(self, ctx: Context) -> list[np.ndarray]:
        return [motions.shift(step * ctx.vector(self.offset)) for step in range(1, round(ctx.number(self.count)))]


class CircularPattern(Pattern):
    """Repeats some bodies or cuts around an axis."""

    tag = "circular_pattern"
    title = "Circular pattern"
    group = "Move and repeat"
    icon = "dots-circle"
    directions = ("axis",)

    origin: Vec = Vector("About the point", "length").default((0, 0, 0))
    axis: Vec = Vector("Axis direction", spaces=IN_3D).default((0, 0, 1))
    angle: Expr | None = Number("Spacing", "angle", blank="evenly all round").default(None)

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if self.angle and not scope.number(self.angle):
            raise ModelError(self.fault("'{name}': the spacing cannot be zero"))

    def placements(self, ctx: Context) -> list[np.ndarray]:
        count = round(ctx.number(self.count))
        angle = ctx.number(self.angle) if self.angle else 2 * math.pi / count
        return [motions.turn(ctx.vector(self.origin), _axis(ctx, self.axis), step * angle) for step in range(1, count)]
