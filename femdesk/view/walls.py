"""Gives shells and beams a body to be seen by: a wall about a surface, or an outline swept along a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from femdesk.fem.framework import unit
from femdesk.view.frame_solids import filled, simplified
from femdesk.view.surface import Patch

_ROUND = np.exp(2j * np.pi * np.arange(10) / 10)
TUBE = np.column_stack([_ROUND.real, _ROUND.imag])


@dataclass(frozen=True, eq=False)
class Raised(Patch):
    """Triangles whose vertices stand off their places between the nodes."""

    arms: np.ndarray  # (vertex, 3)
    side: np.ndarray  # (vertex,): 1 on a shell's top, -1 on its bottom, and 0 on a beam
    creases: np.ndarray  # (line, 2) vertices

    def placed(self, points: np.ndarray) -> np.ndarray:
        return self.at_vertices(points) + self.arms


def welded(patch: Patch) -> Patch:
    """With each vertex once, and none that is unused. A clip leaves each of its pieces with its own."""
    used = patch.cells.ravel()
    keys = patch.ends[used, 0].astype(np.int64) << 32 | patch.ends[used, 1]
    _, first, cells = np.unique(keys, return_index=True, return_inverse=True)
    kept = used[first]
    return Patch(patch.ends[kept], patch.share[kept], cells.reshape(patch.cells.shape), patch.body, patch.normals[kept])


def once(sides: np.ndarray) -> np.ndarray:
    """The rows of (side, 2) vertices that no other row has, either way round."""
    low, high = np.sort(sides.astype(np.int64), axis=1).T
    _, first, counts = np.unique(low << 32 | high, return_index=True, return_counts=True)
    return first[counts == 1]


def quads(a: np.ndarray, b: np.ndarray, c: np.ndarray, d: np.ndarray) -> np.ndarray:
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def _raised(patch: Patch, source: np.ndarray, *rest: np.ndarray) -> Raised:
    return Raised(patch.ends[source], patch.share[source], *rest)


def thickened(
    patch: Patch, points: np.ndarray, normals: np.ndarray, thickness: np.ndarray, offset: np.ndarray
) -> Raised:
    """A slab from welded triangles, or in 2D a band from lines. The last three are given at the vertices."""
    count, cells = len(patch.ends), patch.cells
    source, side = np.tile(np.arange(count), 2), np.repeat([1, -1], count)
    if cells.shape[1] == 2:
        tips = np.flatnonzero(np.bincount(cells.ravel()) == 1)
        creases = np.vstack([cells, cells + count, np.column_stack([tips, tips + count])])
        triangles = quads(cells[:, 0], cells[:, 1], cells[:, 1] + count, cells[:, 0] + count)
        body, facing = patch.body.repeat(2), np.tile([0.0, 0, 1], (2 * count, 1))
    else:
        sides = cells[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        rim = sides[rows := once(sides)]
        creases = np.vstack([rim, rim + count])
        # The rim has vertices of its own, so that it is lit as a face by itself.
        start, end = patch.at_vertices(points)[rim.T]
        outward = unit(np.cross(end - start, normals[rim[:, 0]]))
        walls = quads(*(2 * count + np.arange(4 * len(rim)).reshape(-1, 4).T))
        triangles = np.vstack([cells, cells[:, ::-1] + count, walls])
        body = np.concatenate([patch.body, patch.body, patch.body[rows // 3].repeat(2)])
        facing = np.vstack([normals, -normals, outward.repeat(4, axis=0)])
        source = np.append(source, rim[:, [0, 0, 1, 1]])
        side = np.append(side, np.tile([1, -1, -1, 1], len(rim)))
    arms = normals[source] * (offset[source] + side * thickness[source] / 2)[:, None]
    return _raised(patch, source, triangles, body, facing, arms, side, creases)


def swept(patch: Patch, axes: np.ndarray, offsets: np.ndarray, loops: Sequence[np.ndarray]) -> Raised:
    """An outline along welded lines, which have their axes (vertex, 3, 3) and offsets (vertex, 3) at the vertices."""
    loops = [loop[simplified(loop, 1e-3)] for loop in loops]
    ring, firsts = np.vstack(loops), np.cumsum([0, *map(len, loops)])
    here = np.arange(len(ring))
    after = np.concatenate([np.roll(here[a:b], -1) for a, b in pairwise(firsts)])
    heading = ring[after] - ring
    heading /= np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), 1e-300)
    sharp = np.flatnonzero((heading * heading[after]).sum(axis=1) < 0.75)

    # At each vertex of the line: the start and the end of every side, and then the corners again for a cap.
    corners, flat = np.concatenate([here, after, here]), np.column_stack([0 * here, heading[:, 1], -heading[:, 0]])
    facing = np.vstack([flat, flat, np.tile([1.0, 0, 0], (len(here), 1))]) @ axes
    arms = ring[corners] @ axes[:, 1:] + offsets[:, None]
    a, b = len(corners) * patch.cells.T[..., None]
    tips = once(patch.cells.reshape(-1, 1).repeat(2, axis=1))
    ends = len(corners) * patch.cells.ravel()[tips, None, None]
    cap = 2 * len(here) + filled(ring, sides := np.column_stack([here, after]))
    walls = quads(a + here, a + len(here) + here, b + len(here) + here, b + here)
    triangles = np.vstack([walls, (ends + cap).reshape(-1, 3)])
    body = np.concatenate([patch.body.repeat(2 * len(here)), patch.body[tips // 2].repeat(len(cap))])
    along = np.stack([a + after[sharp], b + after[sharp]], axis=-1).reshape(-1, 2)
    creases = np.vstack([along, (ends + sides).reshape(-1, 2)])
    source = np.arange(len(patch.ends)).repeat(len(corners))
    return _raised(patch, source, triangles, body, facing.reshape(-1, 3), arms.reshape(-1, 3), 0 * source, creases)


def wound(raised: Raised, points: np.ndarray) -> Raised:
    """Turns over, in place, the triangles that disagree with their normals, which the lighting goes by."""
    a, b, c = raised.placed(points)[raised.cells.T]
    backward = (np.cross(b - a, c - a) * raised.normals[raised.cells[:, 0]]).sum(axis=1) < 0
    raised.cells[backward] = raised.cells[backward, ::-1]
    return raised
