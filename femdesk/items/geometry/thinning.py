"""Steps that make sheets from solids."""

from typing import TYPE_CHECKING

from femdesk.fem.mesh import BODY, FACE
from femdesk.items.base import Context
from femdesk.items.geometry.base import Assembly, body_ids
from femdesk.model.fields import Flag
from femdesk.model.selection import Region, Selection
from femdesk.model.space import SHELL

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench


class FacesToSheet(Assembly):
    """Makes a sheet of some faces of a solid. Its top is the solid's outside."""

    tag = "faces_to_sheet"
    spaces = SHELL
    title = "Faces to sheet"
    icon = "cube-unfolded"

    on: Selection = Region("Faces", (FACE,)).required()
    keep_solid: bool = Flag(
        "Keep the solid", help="A sheet cannot lie in a solid's surface, so one of the two must then be moved"
    ).default(False)

    def make(self, ctx: Context, bench: Workbench) -> None:
        if faces := ctx.find(self.on).regions:
            bench.faces_to_sheet(self.id, self.name, faces, self.keep_solid)


class MidSurface(Assembly):
    """Replaces thin solids of one thickness by the sheets through their middles."""

    tag = "mid_surface"
    spaces = SHELL
    title = "Mid-surface"
    icon = "format-vertical-align-center"

    of: Selection = Region("Bodies", (BODY,), help="Plates, sheet metal, tubes and tanks").required()

    def make(self, ctx: Context, bench: Workbench) -> None:
        if chosen := body_ids(ctx, self.of):
            bench.mid_surface(self.id, self.name, chosen)
