"""Decide how each face of a sheet is meshed: as a grid, in free quadrilaterals, or in triangles."""

from collections.abc import Collection, Mapping

import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing.groups import Group
from femdesk.meshing.layout import Layout
from femdesk.meshing.options import MAPPED, QUADS, TRIANGLES, MeshOptions
from femdesk.meshing.outlines import Quadrangle, least_sine, mappable
from femdesk.meshing.seeding import seed
from femdesk.meshing.sizes import Sizes
from femdesk.meshing.solids import embedded
from femdesk.meshing.spacing import Divided
from femdesk.meshing.survey import Survey
from femdesk.meshing.zones import cloud, tags_in, zones
from femdesk.problems import MeshError

_MOST_TAPER = 4  # of a grid: the longer of two opposite sides over the shorter
_LEAST_SINE = 0.4  # of its angles


class ThinLayout(Layout):
    """Without `grids`, only the faces that the user has asked for are mapped. The `spoiled` get triangles."""

    def __init__(
        self,
        survey: Survey,
        group: Group,
        options: MeshOptions,
        sizes: Sizes,
        spoiled: Collection[int],
        grids: bool,
    ) -> None:
        self._sizes, self._spoiled, self._grids = sizes, spoiled, grids
        super().__init__(survey, group, options)

    def _choose(self) -> None:
        survey, group, options = self.survey, self.group, self.options
        self._zones = zones(survey, group, options)
        self._divided = {edge for wish in options.divisions for edge in tags_in(survey, group, EDGE, wish.edges)}
        refined = (wish.regions for wish in options.local if wish.dim == POINT)
        self._refined = {point for regions in refined for point in tags_in(survey, group, POINT, regions)}
        for face in group.faces:
            kind = TRIANGLES if face in self._spoiled else self.method(face).kind
            if kind == MAPPED:
                self.mapped[face] = self._map(face, face)
            elif kind == QUADS:
                self.quads.add(face)
            elif kind != TRIANGLES and (grid := self._grid(face)):
                self.mapped[face] = grid
            elif kind != TRIANGLES:
                self.quads.add(face)

    def _map(self, solid: int, face: int) -> Quadrangle:
        if (FACE, face) in self.survey.of_facets:
            raise self.refusal("'{name}' is from an STL file, and cannot be mapped. Use the free method.", [solid], ())
        if not embedded(face, POINT) and (found := mappable(self._outline(face), self.wires)):
            return found
        template = (
            "A face of '{name}' cannot be mapped: it needs four corners, and no hole, point or wire's end inside it. "
            "Split it into four-sided faces, or use the free method."
        )
        raise self.refusal(template, [solid], [face])

    def _grid(self, face: int) -> Quadrangle | None:
        """If the face has four sides, and a grid would be regular and could follow the sizes that are wanted."""
        if (FACE, face) in self.survey.of_facets:
            return None
        if not self._grids or embedded(face, POINT) or not (grid := self._quadrangle(face)):
            return None
        rim, sine = self.survey.edges_of[face], least_sine(grid, self.wires)
        if self._divided.issuperset(rim) and sine > 0:
            return grid
        lengths = np.array(
            [[sum(self.wires[step.edge].length for step in side) for side in link] for link in grid.links]
        )
        if sine < _LEAST_SINE or np.any(lengths.max(axis=1) > _MOST_TAPER * lengths.min(axis=1)):
            return None
        if any(point in self._refined for edge in rim for point in self.wires[edge].ends):
            return None
        size = self._sizes.faces[face]
        points = cloud(self.survey, FACE, [face], size / 2) if self._zones else np.zeros((0, 3))
        return (
            None
            if any(zone.sizes(points, self._sizes.detail.growth).min() < 0.8 * size for zone in self._zones)
            else grid
        )


def thin_layout(
    survey: Survey,
    group: Group,
    options: MeshOptions,
    sizes: Sizes,
    fixed: Mapping[int, Divided],
    spoiled: Collection[int],
) -> ThinLayout:
    """Grids that nobody has asked for give way to divisions, or to each other, where their counts cannot agree."""
    layout = ThinLayout(survey, group, options, sizes, spoiled, grids=True)
    try:
        if layout.mapped:
            seed(layout, sizes, fixed)
    except MeshError:
        return ThinLayout(survey, group, options, sizes, spoiled, grids=False)
    return layout
