"""The faces of a thin solid that are neither wall nor rim, and so are lost in its mid-surface. In working units."""

from dataclasses import dataclass

import numpy as np

from femdesk.meshing.findings import Findings
from femdesk.meshing.walls import Wall, Walls

_SLIGHT = 0.2  # thicknesses: a broken edge or a raised mark is less
_WITHIN = 0.52  # thicknesses from a wall's middle
_SQUARE = 0.2  # the cosine between a wall and a face that ends it, with room for a draft


@dataclass(frozen=True, eq=False)
class Leftover:
    depth: float  # by which it stands off the walls; negative where it cuts into one
    place: np.ndarray  # (3,)


def _corners(faces: set[int], known: Findings) -> set[int]:
    return {point for face in faces for edge in known.edges_of[face] for point in known.ends[edge]}


class _Slab:
    """The room that a wall of the full thickness takes."""

    def __init__(self, wall: Wall, thickness: float, known: Findings) -> None:
        points = np.concatenate([known.facets[face].points for face in wall.faces])
        spare = 2 * thickness + 0.02 * np.ptp(points, axis=0).max()  # an arc bulges beyond its points
        self.middle, self.low, self.high = wall.middle, points.min(axis=0) - spare, points.max(axis=0) + spare
        self.skins = _corners(set(wall.front), known), _corners(set(wall.faces) - set(wall.front), known)

    def heights(self, points: np.ndarray) -> np.ndarray:
        """Of points (point, 3) over its middle. Infinite far beside the wall."""
        near = ((points > self.low) & (points < self.high)).all(axis=1)
        return np.where(near, self.middle.heights(points)[0], np.inf)


def _leftover(face: int, found: Walls, slabs: list[_Slab], known: Findings) -> Leftover | None:
    facets, spots, thickness = known.facets[face], found.sides[face].spots, found.thickness
    points = np.vstack([facets.points, spots]) if found.sides[face].form else facets.points
    heights = np.array([slab.heights(points) for slab in slabs])
    # A rib that is higher than any wall's box still stands on one of them.
    off = np.abs(heights).min(axis=0)
    off = np.where(np.isfinite(off), off, np.abs([slab.middle.heights(points)[0] for slab in slabs]).min(axis=0))
    if (proud := off.max() - thickness / 2) > _SLIGHT * thickness:
        tips = points[off > off.max() - 0.05 * proud]
        return Leftover(float(proud), tips[np.linalg.norm(tips - tips.mean(axis=0), axis=1).argmin()])
    corners, depth = _corners({face}, known), 0.0
    for slab, own in zip(slabs, heights, strict=True):
        if all(corners & skin for skin in slab.skins):  # it runs through the wall, at whatever angle
            return None
        if (within := np.abs(own) < _WITHIN * thickness).any():
            slopes = np.abs(np.sum(slab.middle.heights(facets.points)[1] * facets.normals, axis=1))
            if within.all() and slopes.max() < _SQUARE:
                return None
            depth = max(depth, float(np.ptp(own[within])))
    return Leftover(-depth, spots[len(spots) // 2]) if depth > _SLIGHT * thickness else None


def leftovers(found: Walls, known: Findings) -> list[Leftover]:
    """Beads, ribs, bosses and fillets that stand off the walls, and chamfers that cut into them. The deepest first."""
    slabs = [_Slab(wall, found.thickness, known) for wall in found.walls]
    lost = (each for face in found.rims if (each := _leftover(face, found, slabs, known)))
    return sorted(lost, key=lambda each: -round(abs(each.depth), 6))
