"""Steps that combine bodies."""

from typing import TYPE_CHECKING

from femdesk.fem.mesh import BODY
from femdesk.items.base import Context
from femdesk.items.geometry.base import Shape, body_ids
from femdesk.model.fields import Flag
from femdesk.model.selection import Region, Selection
from femdesk.problems import ModelError

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench


class Cut(Shape):
    """Removes the volume of some bodies from others."""

    tag = "cut"
    title = "Cut"
    icon = "vector-difference-ba"

    target: Selection = Region("Cut from", (BODY,)).required()
    tool: Selection = Region("Cut with", (BODY,)).required()
    keep_tool: bool = Flag("Keep the tool", advanced=True).default(False)

    def build(self, ctx: Context, bench: Workbench) -> None:
        tools = body_ids(ctx, self.tool)
        targets = [body for body in body_ids(ctx, self.target) if body not in tools]
        if not targets and not ctx.find(self.target).missed:
            raise ModelError("a body cannot be cut with itself")
        if targets and tools:
            bench.cut(self.id, targets, tools, self.keep_tool)
        elif not self.keep_tool:  # the target is suppressed, and its holes go with it
            for tool in tools:
                bench.suppress(tool)
        bench.note_fates({self.id: targets} | {tool: [] for tool in tools if not self.keep_tool})


class Fuse(Shape):
    """Joins bodies into one, which keeps the name of the first."""

    tag = "fuse"
    title = "Fuse"
    icon = "vector-union"

    of: Selection = Region("Bodies", (BODY,)).required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        joined = body_ids(ctx, self.of)
        if len(joined) > 1:
            bench.fuse(self.id, self.name, joined)
        elif not ctx.find(self.of).missed:
            raise ModelError("it needs two bodies or more")
        bench.note_fates(dict.fromkeys((self.id, *joined[1:]), joined[:1]))


class Intersect(Shape):
    """Keeps only what some bodies have in common, under the name of the first."""

    tag = "intersect"
    title = "Intersect"
    icon = "vector-intersection"

    of: Selection = Region("Bodies", (BODY,)).required()

    def build(self, ctx: Context, bench: Workbench) -> None:
        operands = body_ids(ctx, self.of)
        if len(operands) > 1:
            bench.intersect(self.id, self.name, operands)
        elif not ctx.find(self.of).missed:
            raise ModelError("it needs two bodies or more")
        bench.note_fates(dict.fromkeys((self.id, *operands[1:]), operands[:1]))


class MergeOverlaps(Shape):
    """Where bodies overlap, gives the shared volume to the earlier one and bonds them."""

    tag = "merge_overlaps"
    title = "Merge overlaps"
    icon = "vector-combine"
    merges_overlaps = True

    def build(self, ctx: Context, bench: Workbench) -> None:
        """Merging is done when the geometry is finished, so that it also covers bodies added later."""
