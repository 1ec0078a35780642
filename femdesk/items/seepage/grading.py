"""The finer elements that a 2D model's automatic mesh gets where the flow gathers."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from femdesk.fem.mesh import BODY, EDGE, POINT
from femdesk.items.base import Context
from femdesk.items.mesh_controls import MeshControl
from femdesk.meshing.options import FREE, QUADS, LocalSize, MeshOptions
from femdesk.model.fields import Flag
from femdesk.model.selection import Region, Selection
from femdesk.problems import ModelError

_AT_ENDS, _IN_DEPTH = 300, 24  # elements over the model's height
_MOST = 300  # elements along a well's screen
_LONGEST = 12  # heights: in a longer model, the elements for a phreatic surface grow, to keep their number


class Grading(MeshControl):
    """A condition implies it. It holds none of the condition's values, so that those never remesh."""

    on: Selection = Region("On", (EDGE,)).required()
    unconfined: bool = Flag("Unconfined").default(False)

    def apply(self, ctx: Context, options: MeshOptions) -> MeshOptions:
        kinds = {method.kind for method in (options.method, *options.methods)}
        if not options.divisions and kinds <= {FREE, QUADS}:
            with suppress(ModelError):  # the condition reports its own lost selection
                wishes = [
                    replace(wish, size=wish.size / options.fineness) for wish in self._wishes(ctx) if wish.regions
                ]
                return replace(options, local=tuple(dict.fromkeys((*options.local, *wishes))))
        return options

    def _wishes(self, ctx: Context) -> list[LocalSize]:
        outline, edges = ctx.topology.outline, ctx.find(self.on).regions
        width, height = np.ptp(outline.points, axis=0)[:2].tolist()
        wishes = [LocalSize(POINT, _ends(ctx, edges), min(width, height) / _AT_ENDS)]
        for edge in edges if ctx.document.space == "axisymmetric" else ():
            radius = float(outline.points[outline.nodes(EDGE, [edge]), 0].max())
            if 0 < radius < width / 20:  # the head goes with the logarithm of the radius
                wishes.append(LocalSize(EDGE, (edge,), max(radius, ctx.topology.features[EDGE][edge].size / _MOST)))
        if self.unconfined:
            size = height / _IN_DEPTH * max(width / height / _LONGEST, 1) ** 0.5
            wishes.append(LocalSize(BODY, tuple(range(len(ctx.topology.bodies))), size))
        return wishes


def _ends(ctx: Context, edges: tuple[int, ...]) -> tuple[int, ...]:
    """The points at which some edges stop."""
    outline, corners = ctx.topology.outline, ctx.topology.features[POINT]
    nodes = [cells.nodes[:, :2].ravel() for cells in outline.cells(EDGE, edges)]
    if not nodes or not corners:
        return ()
    apart = np.array([corner.centre for corner in corners])[:, None] - outline.points[np.concatenate(nodes)]
    meeting = (np.linalg.norm(apart, axis=2) < 1e-7 * outline.size).sum(axis=1)
    return tuple(np.flatnonzero(meeting == 1).tolist())
