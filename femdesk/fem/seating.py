"""Places a beam's section on its line: which way its depth points, and where it sits against a shell's wall."""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.borders import Sides, tangents
from femdesk.fem.framework import unit
from femdesk.fem.mesh import Cells
from femdesk.fem.rib import Seat

_UPRIGHT = 1e-3  # a line that leans less than this is a column, as in a frame
_Y, _Z = np.eye(3)[1:]


@dataclass(frozen=True, eq=False)
class Walls:
    """The shells beside some lines."""

    sides: Sides
    thickness: np.ndarray  # (row, node)
    offset: np.ndarray


def _sums(groups: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    total = np.zeros((count, *values.shape[1:]))
    np.add.at(total, groups, values)
    return total


def chords(points: np.ndarray, lines: Cells) -> np.ndarray:
    """From the start of each cell's edge to its end, over its length, (cell, 3). That of a closed edge is zero."""
    regions, edge = np.unique(lines.region, return_inverse=True)
    steps = points[lines.nodes[:, 1]] - points[lines.nodes[:, 0]]
    return (_sums(edge, steps, len(regions)) / np.bincount(edge, np.linalg.norm(steps, axis=1))[:, None])[edge]


def _level(along: np.ndarray) -> np.ndarray:
    across = np.cross(_Z, along)
    upright = np.linalg.norm(across, axis=-1, keepdims=True) < _UPRIGHT
    return unit(np.where(upright, _Y - along * along[..., 1:2], across))


def framed_depths(points: np.ndarray, lines: Cells) -> np.ndarray:
    """Local z by the frames' convention, (cell, node, 3). A flat curve carries its chord's axes round with it."""
    along, chord = tangents(points, lines), chords(points, lines)
    edge = np.unique(lines.region, return_inverse=True)[1]
    strengths, ways = np.linalg.eigh(_sums(edge, along.mT @ along, int(edge.max()) + 1))
    flat = (strengths[:, 0] < 1e-6 * strengths[:, 1]) & (strengths[:, 1] > 1e-10 * strengths[:, 2])
    normal, highest = ways[edge, :, 0], np.lexsort((points[lines.nodes, 2].mean(axis=1), edge))
    top = along[highest[np.cumsum(np.bincount(edge)) - 1]].mean(axis=1)[edge]
    crown = np.cross(_Z, normal) * np.sign((np.cross(_Z, normal) * top).sum(axis=1, keepdims=True))
    crown = np.where(np.linalg.norm(crown, axis=1, keepdims=True) > _UPRIGHT, crown, top)  # a ring has no chord
    chord = unit(np.where(np.linalg.norm(chord, axis=1, keepdims=True) > 1e-6, chord, crown))
    out, within = ((_level(chord) * way).sum(axis=1)[:, None, None] for way in (normal, np.cross(chord, normal)))
    carried = out * normal[:, None] + within * np.cross(along, normal[:, None])
    return unit(np.cross(along, np.where(flat[edge, None, None], carried, _level(along))))


def vertical_depths(points: np.ndarray, lines: Cells) -> np.ndarray:
    along = tangents(points, lines)
    return np.cross(along, _level(along))


def normal_depths(sides: Sides, otherwise: np.ndarray) -> np.ndarray:
    """The mean normal of the faces beside each cell that has any, (cell, node, 3)."""
    total = _sums(sides.line, sides.normals, len(otherwise))
    return np.where(np.linalg.norm(total, axis=2, keepdims=True) > 1e-6, unit(total), otherwise)


def seated(
    points: np.ndarray,
    lines: Cells,
    depths: np.ndarray,
    walls: Walls,
    corners: np.ndarray,
    angle: float,
    side: int,
    shift: np.ndarray,
) -> Seat:
    """`side` is -1 for below the wall, 1 for above and 0 for within; `corners` (corner, 2) outline the section.

    That, and the `shift` along y and z, go by the axes as they are before the section is turned by its `angle`.
    """
    count, line, normals = len(lines), walls.sides.line, walls.sides.normals
    y = unit(np.cross(depths, tangents(points, lines)))
    x, cos, sin = np.cross(y, depths), np.cos(angle), np.sin(angle)
    axes = np.stack([x, cos * y + sin * depths, cos * depths - sin * y], axis=2)
    levels = corners @ (sin, cos)

    faces = np.bincount(line, minlength=count)
    middle = _sums(line, normals * walls.offset[..., None], count) / np.maximum(faces, 1)[:, None, None]
    lean = (normals * depths[line]).sum(axis=2)
    bottom, top = np.full((2, *lines.nodes.shape), np.inf) * np.array([1, -1])[:, None, None]
    np.minimum.at(bottom, line, walls.offset * lean - walls.thickness * np.abs(lean) / 2)
    np.maximum.at(top, line, walls.offset * lean + walls.thickness * np.abs(lean) / 2)
    bottom[faces == 0] = top[faces == 0] = 0
    up = {-1: bottom - levels.max(), 0: (middle * depths).sum(axis=2), 1: top - levels.min()}[side] + shift[1]
    arms = up[..., None] * depths + ((middle * y).sum(axis=2, keepdims=True) + shift[0]) * y

    # Beyond the wall a beam is as warm as the nearer face. One with no wall has a top and a bottom of its own.
    thickness = np.maximum(top - bottom, 1e-9 * np.ptp(levels))
    low, high = (((up + level - bottom) / thickness - 0.5).clip(-0.5, 0.5) for level in (levels.min(), levels.max()))
    low[faces == 0], high[faces == 0] = -0.5, 0.5
    slope = (high - low) / np.ptp(levels)
    flipped = np.where(_sums(line, lean, count) < -1e-6, -1, 1)  # the wall's top looks down the beam's z
    height, rise = flipped * (low - slope * levels.min()), (flipped * slope)[..., None] * depths
    return Seat(axes, arms, height, rise, faces == 0)
