"""Divide a surface of triangles into faces at its creases, and find the edges and corners between those."""

from dataclasses import dataclass

import numpy as np

from femdesk.meshing.surfaces import unit_vectors
from femdesk.meshing.triangles import Triangles, components

_WIDER = 3  # a flat that is so much wider than the facets beside it is no facet of a curved face


def bends(surface: Triangles) -> np.ndarray:
    """The angle (side,) to the triangle beyond each side, or pi where there is not just one."""
    apart = np.linalg.norm(np.repeat(surface.normals, 3, axis=0) - surface.normals[surface.twins // 3], axis=1)
    return np.where(surface.twins < 0, np.pi, 2 * np.arcsin((apart / 2).clip(max=1)))


def sharp(surface: Triangles, crease: float) -> np.ndarray:
    """Which sides (side,) are creases or free edges."""
    return bends(surface) > crease + 1e-4


def level_sides(surface: Triangles, noise: float) -> np.ndarray:
    """Which sides (side,) lie between triangles of one plane, as far as the file's digits tell."""
    heights, angles = 2 * np.repeat(surface.areas, 3) / surface.lengths, bends(surface)
    return (angles * np.minimum(heights, heights[surface.twins]) < 8 * noise) & (angles < 0.1)


def sums(labels: np.ndarray, values: np.ndarray, count: int = 0) -> np.ndarray:
    """Of rows (row, column) by their labels (row,), as (label, column)."""
    return np.column_stack([np.bincount(labels, column, count) for column in values.T])


def are_plane(surface: Triangles, labels: np.ndarray, noise: float) -> np.ndarray:
    """Whether each set of triangles lies in one plane, (label,)."""
    weights, corners = surface.areas[:, None], surface.points[surface.corners]
    normals = unit_vectors(sums(labels, surface.normals * weights))
    centres = sums(labels, corners.mean(axis=1) * weights) / sums(labels, weights)
    heights = np.abs(np.einsum("tcx,tx->tc", corners - centres[labels, None], normals[labels])).max(axis=1)
    return (np.bincount(labels, heights > 8 * noise) == 0) & normals.any(axis=1)


def _flats(surface: Triangles, planes: np.ndarray, gentle: np.ndarray, noise: float) -> np.ndarray:
    """Which planes (plane,) are flat faces, and not facets of a curved one. `gentle` sides (side,) part planes."""
    own, count = np.repeat(planes, 3), planes.max() + 1
    beyond = own[surface.twins]
    rim = (surface.twins < 0) | (own != beyond)
    widths = np.bincount(planes, surface.areas) / np.bincount(own[rim], surface.lengths[rim], count).clip(1e-300)
    hinged, over_narrow = (
        np.bincount(own[sides], surface.lengths[sides], count)
        for sides in (gentle, gentle & (widths[own] > _WIDER * widths[beyond]))
    )
    has_inner_point = np.bincount(own[~np.isin(surface.starts, surface.starts[rim])], minlength=count) > 0
    # One fold is no curve: that takes three facets in a row.
    neighbours = np.bincount(np.unique(own[gentle] * count + beyond[gentle]) // count, minlength=count)
    in_a_row = np.bincount(own[gentle & (np.maximum(neighbours[own], neighbours[beyond]) > 1)], minlength=count) > 0
    return ((over_narrow >= 0.8 * hinged) | has_inner_point | ~in_a_row) & are_plane(surface, planes, noise)


def faces_of(surface: Triangles, smooth: np.ndarray, noise: float) -> np.ndarray:
    """The face (triangle,) of each triangle. Faces run on over `smooth` sides (side,), but flat ones end."""
    level = level_sides(surface, noise) & smooth
    planes = surface.groups(level)
    own = np.repeat(planes, 3)
    within = (surface.twins >= 0) & (own == own[surface.twins])
    flat = _flats(surface, planes, smooth & ~within, noise)[own]
    return surface.groups(smooth & (within | ~(flat | flat[surface.twins])))


@dataclass(frozen=True, eq=False)
class Chain:
    """An edge between faces, or a free one."""

    points: np.ndarray  # (point,) in turn; a closed one ends with its first
    sides: np.ndarray  # (point - 1,): a side of a triangle along each of its links


def borders(surface: Triangles, labels: np.ndarray) -> np.ndarray:
    """Which sides (side,) end their set of triangles."""
    return (surface.twins < 0) | (np.repeat(labels, 3) != labels[surface.twins // 3])


def corners_of(surface: Triangles, links: np.ndarray, crease: float) -> np.ndarray:
    """Which points (point,) end a chain of these sides (link,): where they branch, or turn by more than `crease`."""
    ends, count = np.append(surface.starts[links], surface.ends[links]), len(surface.points)
    ways = unit_vectors(surface.points[surface.ends[links]] - surface.points[surface.starts[links]])
    turns = np.linalg.norm(sums(ends, np.vstack([ways, -ways]), count), axis=1)
    degree = np.bincount(ends, minlength=count)
    return (degree > 0) & ((degree != 2) | (turns > 2 * np.sin(crease / 2) + 1e-4))


def links_of(surface: Triangles, sides: np.ndarray) -> np.ndarray:
    """One of the marked sides (side,) for each edge."""
    return np.flatnonzero(sides)[np.unique(surface.edges[sides], return_index=True)[1]]


def chains(surface: Triangles, links: np.ndarray, corners: np.ndarray) -> list[Chain]:
    """The sides (link,) strung together from corner to corner (point,)."""
    if not len(links):
        return []
    # Each link is listed forward and backward, so that every step has one successor.
    count, corners = len(links), corners.copy()
    both = np.array([surface.starts[links], surface.ends[links]])
    starts, ends = both.ravel(), both[::-1].ravel()
    order = np.argsort(starts, kind="stable")
    first = np.searchsorted(starts, ends, sorter=order)
    back = (np.arange(2 * count) + count) % (2 * count)
    following = np.where(order[first] == back, order[(first + 1).clip(max=2 * count - 1)], order[first])
    on = np.flatnonzero(~corners[ends])
    chain = components(count, on % count, following[on] % count)
    rings = np.flatnonzero(np.bincount(np.tile(chain, 2), corners[starts]) == 0)
    corners[starts[np.unique(chain, return_index=True)[1][rings]]] = True
    # Doubling the reach in each round finds the last step of every walk, and how far off it is.
    last, left = np.where(corners[ends], np.arange(2 * count), following), (~corners[ends]).astype(int)
    for _ in range(count.bit_length()):
        last, left = last[last], left + left[last]
    steps = np.flatnonzero(last < last[back])
    steps = steps[np.lexsort((-left[steps], last[steps]))]
    walks = np.split(steps, np.flatnonzero(np.diff(last[steps])) + 1)
    return [Chain(np.append(starts[walk], ends[walk[-1]]), links[walk % count]) for walk in walks]
