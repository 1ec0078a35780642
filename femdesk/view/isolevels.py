"""The lines on a surface, and the surfaces in a solid, on which a result has given values."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.results.mirroring import Image
from femdesk.view import surface
from femdesk.view.assembly import Assembly, Piece
from femdesk.view.figure import Figure
from femdesk.view.legend import Bands
from femdesk.view.surface import Patch, Plane

_SURFACES = 4  # more would only hide one another


def usual_levels(bands: Bands, for_surfaces: bool) -> list[float]:
    """Edges of the bands that lie between the extremes."""
    noise = 1e-6 * bands.step
    levels = [edge for edge in bands.edges if bands.low + noise < edge < bands.high - noise and bands.count > 1]
    every = -(-len(levels) // _SURFACES) if for_surfaces and levels else 1
    return levels[(len(levels) - 1) % every // 2 :: every]


def isolines(triangles: np.ndarray, values: np.ndarray, levels: Sequence[float]) -> Patch:
    """Lines whose `ends` are vertices of the triangles."""
    corners = values[triangles]
    low, high = np.minimum.reduce(corners.T), np.maximum.reduce(corners.T)
    cuts = [surface.cut(triangles[(low <= level) & (level < high)], values - level) for level in (*levels, np.inf)]
    ends, share, _ = map(np.concatenate, zip(*cuts, strict=True))
    return surface.loose(ends, share, np.zeros(len(ends), int))


@dataclass(frozen=True, eq=False)
class Isosurfaces:
    whole: Assembly
    levels: np.ndarray  # (vertex,) in SI

    @staticmethod
    def of(figure: Figure, values: dict[Image, np.ndarray], levels: Sequence[float]) -> Isosurfaces:
        """`values` are (site,) in each image."""
        made: dict[tuple[int, float], Patch] = {}
        pieces, own = [], []
        for image, each in values.items():
            for level in levels:
                if (id(each), level) not in made:
                    tetrahedra, body = surface.crossing(figure.solids, above := each - level)
                    ends, share, source = surface.cut(tetrahedra, above)
                    made[id(each), level] = surface.loose(ends, share, body[source])
                pieces.append(Piece(made[id(each), level], image, figure.sites))
                own.append(np.full(len(pieces[-1].patch.ends), level))
        return Isosurfaces(Assembly(pieces, 3), np.concatenate([np.zeros(0), *own]))

    def behind(self, plane: Plane | None) -> Patch:
        """Triangles whose `ends` are vertices of the whole, and whose `body` is the triangle that they are part of."""
        whole = self.whole
        assert whole.normals is not None
        patch = surface.on_nodes(np.arange(len(whole.rest)), whole.cells, np.arange(len(whole)), whole.normals)
        return surface.clipped(patch, whole.rest, plane.level(whole.rest)) if plane else patch
