"""The smooth surface that a file's facets were cut from. It passes through their corners.

On any circle, the normals at the ends of a chord add up to a vector across that chord. The normals are fitted to this
rule, so they are exact on cylinders and spheres however unevenly those are divided, and also where an arc runs into
a line. The tangents of edges follow from the same rule. Above each facet, the surface is that which the rule gives
between its corners, with a cubic term for what is no cylinder, cone or sphere.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from femdesk.meshing import creases
from femdesk.meshing.surfaces import unit_vectors
from femdesk.meshing.triangles import Triangles, components

# The rule leaves a zigzag open. These weights settle it, by the mean of the facets and by what is surely straight.
_MEAN, _MEAN_AT_END, _STRAIGHT = 3e-3, 1e-4, 0.1
_AT_APEX = 1e-12  # the weight of the normal there: each facet's other corners tell it
_SLIGHT, _WILD = np.radians(1), np.radians(20)
_LONGER = 2  # a chord that is so much longer than all that meet it is long because the shape is straight there


def _bases(directions: np.ndarray) -> np.ndarray:
    """Two unit vectors across each direction (row, 3), as (row, 2, 3)."""
    first = unit_vectors(np.cross(directions, np.eye(3)[np.abs(directions).argmin(axis=1)]))
    return np.stack([first, np.cross(directions, first)], axis=1)


def _lone_longest(ends: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Which chords are by far the longest at each of their `ends` (chord, 2), as (chord, 2)."""
    longest, own = np.zeros(ends.max() + 1), np.repeat(lengths, 2).reshape(-1, 2)
    np.maximum.at(longest, ends, own)
    rival = _LONGER * own > longest[ends]
    return rival & (np.bincount(ends[rival], minlength=len(longest)) == 1)[ends] & (np.bincount(ends.ravel()) > 1)[ends]


def _least_squares(matrix: sparse.csr_array, right: np.ndarray) -> np.ndarray:
    settings = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return np.asarray(splu((matrix.T @ matrix).tocsc(), **settings).solve(matrix.T @ right))


def _fitted(
    guess: np.ndarray, trust: np.ndarray, ends: np.ndarray, across: np.ndarray, known: np.ndarray, square: np.ndarray
) -> np.ndarray:
    """Unit vectors (vector, 3) whose sums at the `ends` (row, 2) of chords have no part `across` (row, 3).

    Each end that is `known` (row, 2) should itself be square to a direction (row, 2, 3). The guess has a weight of
    `trust` (vector,), where the rule has 1.
    """
    found, count, firm = guess, len(guess), np.maximum(_STRAIGHT, 3 * trust[ends[known]])
    for _ in range(2):
        bases, columns = _bases(found), 2 * ends[..., None] + [0, 1]
        slopes = np.einsum("rekx,rx->rek", bases[ends], across).ravel()
        rule = sparse.coo_array((slopes, (np.arange(len(slopes)) // 4, columns.ravel())), (len(ends), 2 * count))
        slopes = np.einsum("r,rkx,rx->rk", firm, bases[ends[known]], square[known]).ravel()
        places = np.arange(len(slopes)) // 2, columns[known].ravel()
        hints = sparse.coo_array((slopes, places), (len(slopes) // 2, 2 * count))
        matrix = sparse.vstack([rule, hints, sparse.diags_array(np.repeat(trust, 2))]).tocsr()
        misses = (
            np.einsum("rex,rx->r", found[ends], across),
            firm * np.sum(found[ends[known]] * square[known], axis=1),
            -np.einsum("v,vkx,vx->vk", trust, bases, guess).ravel(),
        )
        turns = _least_squares(matrix, -np.concatenate(misses))
        found = unit_vectors(found + np.einsum("vk,vkx->vx", turns.reshape(-1, 2), bases))
    return found


def _tangents(surface: Triangles, links: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """Of the curves through some sides (link,), from each end of each into it, as (link, 2, 3)."""
    chains = creases.chains(surface, links, corners)
    numbers, count = [], 0
    for chain in chains:
        distinct = len(chain.points) - (chain.points[0] == chain.points[-1] and not corners[chain.points[0]])
        numbers.append(count + np.arange(len(chain.points)) % distinct)
        count += distinct
    ends = np.concatenate([np.column_stack([own[:-1], own[1:]]) for own in numbers])
    chords = np.concatenate([np.diff(surface.points[chain.points], axis=0) for chain in chains])
    guess = unit_vectors(creases.sums(ends.ravel(), np.repeat(unit_vectors(chords), 2, axis=0)))
    across = _bases(unit_vectors(chords)).reshape(-1, 3)
    straight = np.repeat(_lone_longest(ends, np.linalg.norm(chords, axis=1)), 2, axis=0)
    trust, square = np.where(np.bincount(ends.ravel()) == 1, _MEAN_AT_END, _MEAN), np.stack([across, across], axis=1)
    inward = _fitted(guess, trust, np.repeat(ends, 2, axis=0), across, straight, square)[ends] * [[1], [-1]]
    sides = np.concatenate([chain.sides for chain in chains])
    against = surface.starts[sides] != np.concatenate([chain.points[:-1] for chain in chains])
    inward[against] = inward[against, ::-1]
    return inward[np.argsort(sides)[np.searchsorted(np.sort(sides), links)]]


def _normals(
    surface: Triangles, faces: np.ndarray, border: np.ndarray, tangents: np.ndarray, noise: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The normals (triangle, corner, 3), their weights (triangle, corner), and which triangles are rough.

    Normals differ across the sides (side,) of the `border`, whose `tangents` (side, 2, 3) are known.
    """
    sides, own = np.arange(len(border)), np.repeat(surface.normals, 3, axis=0)
    following, inner = sides - sides % 3 + (sides + 1) % 3, np.flatnonzero(~border)
    fans = components(len(sides), inner, following[surface.twins[inner]])
    ways = (surface.points[surface.ends] - surface.points[surface.starts]) / surface.lengths[:, None]
    angles = np.zeros(len(sides))
    angles[following] = np.arccos(np.clip(-np.sum(ways * ways[following], axis=1), -1, 1))
    guess = unit_vectors(creases.sums(fans, angles[:, None] * own))

    def most(values: np.ndarray) -> np.ndarray:
        """From the corners of triangles to their fans."""
        found = np.zeros(len(guess))
        np.maximum.at(found, fans, values)
        return found

    # No smooth surface leans further from a facet than the facets around it lean from each other.
    bend = most(np.repeat(np.where(border, 0, creases.bends(surface)).reshape(-1, 3).max(axis=1), 3)) + _SLIGHT
    apex = most(np.linalg.norm(guess[fans] - own, axis=1) < 1.2 * bend[fans]) == 0
    # The diagonal of a flat quadrilateral is no chord of a circle.
    longest = sides % 3 == np.repeat(surface.lengths.reshape(-1, 3).argmax(axis=1), 3)
    diagonal = creases.level_sides(surface, noise) & longest & longest[surface.twins]
    rows = np.flatnonzero(border | ((sides < surface.twins) & ~diagonal))
    ends, on_rim = np.column_stack([fans, fans[following]])[rows], np.zeros(len(guess), bool)
    on_rim[ends[border[rows]]] = True
    generator = apex[ends].any(axis=1)[:, None]
    known = _lone_longest(ends, surface.lengths[rows]) | border[rows, None] | generator
    fit = ends, ways[rows] * ~generator, known, np.where(border[rows, None, None], tangents[rows], ways[rows, None])
    normals = _fitted(guess, np.where(on_rim, _MEAN_AT_END, _MEAN), *fit)
    around = most(np.repeat(bend[fans].reshape(-1, 3).max(axis=1), 3))
    wild = ~apex & (most(np.linalg.norm(normals[fans] - own, axis=1)) > 1.2 * around)
    wild |= ~apex & (most(np.linalg.norm(normals - guess, axis=1)[fans]) > _WILD)
    rough = wild[fans].reshape(-1, 3).any(axis=1)
    if rough.any():  # a kink sets the rule ringing over its whole face
        shaken = most(np.repeat(np.isin(faces, faces[rough]), 3)) > 0
        normals[shaken] = _fitted(guess, np.ones(len(guess)), *fit)[shaken]
    normals = np.where(apex[fans, None], own, normals[fans])
    chords, beyond = ways * surface.lengths[:, None], fans[following]
    drops = np.column_stack([-np.sum(normals * chords, axis=1), np.sum(normals[following] * chords, axis=1)])
    scales = np.where(apex, _AT_APEX, 1.0) * _scales(fans, beyond, drops * ~(apex[fans] | apex[beyond])[:, None], noise)
    return normals.reshape(-1, 3, 3), scales[fans].reshape(-1, 3), rough


def _scales(starts: np.ndarray, ends: np.ndarray, drops: np.ndarray, noise: float) -> np.ndarray:
    """Weights (normal,) with which the rule holds on a cone too: there they go with the radius.

    `drops` (chord, 2) are how far each end of a chord lies beneath the tangent plane at the other.
    """
    sound = (drops.prod(axis=1) > 0) & (np.abs(drops).min(axis=1) > 20 * noise)
    ratios = np.log(np.where(sound, drops[:, 1], 1) / np.where(sound, drops[:, 0], 1))
    sound &= np.abs(ratios) < 4
    weights = np.where(sound, np.abs(drops).min(axis=1) / max(np.abs(drops).max(), noise), 0) + 1e-4
    rows, count = np.tile(np.arange(len(starts)), 2), max(starts.max(), ends.max()) + 1
    links = sparse.coo_array((np.append(weights, -weights), (rows, np.append(starts, ends))), (len(starts), count))
    matrix = sparse.vstack([links, 1e-6 * sparse.eye_array(count)]).tocsr()
    return np.exp(_least_squares(matrix, np.append(weights * ratios * sound, np.zeros(count))).clip(-6, 6))


def _handles(chords: np.ndarray, tangents: np.ndarray) -> np.ndarray:
    """From the end of a cubic to its control point, (..., 3). The length makes it follow a circle."""
    lengths = np.linalg.norm(chords, axis=-1, keepdims=True)
    return tangents * lengths * 2 / 3 / (1 + np.abs(np.sum(tangents * chords, axis=-1, keepdims=True)) / lengths)


@dataclass(frozen=True, eq=False)
class Rounded:
    surface: Triangles
    border: np.ndarray  # (side,): where it is not smooth, or ends
    normals: np.ndarray  # (triangle, corner, 3)
    scales: np.ndarray  # (triangle, corner): the weights of the normals
    tangents: np.ndarray  # (side, 2, 3): of the border, from each end of a side into it
    rough: np.ndarray  # (triangle,): no smooth surface fits the facets there
    shallow: np.ndarray  # (side,): a fold of less than the crease angle

    @property
    def apexes(self) -> np.ndarray:
        return np.unique(self.surface.corners[self.scales < 1e3 * _AT_APEX])

    def _over(self, triangles: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        corners = self.surface.points[self.surface.corners[triangles]]
        scaled = self.normals[triangles] * self.scales[triangles, :, None]
        chords, following = np.roll(corners, -1, axis=1) - corners, np.roll(weights, -1, axis=1)
        first, second = -np.sum(scaled * chords, axis=2), np.sum(np.roll(scaled, -1, axis=1) * chords, axis=2)
        rise = np.sum(weights * following * (first + second + (first - second) * (weights - following)), axis=1)
        normals = np.einsum("rc,rcx->rx", weights, scaled)
        rise /= np.sum(weights * self.scales[triangles], axis=1) + np.linalg.norm(normals, axis=1)
        normals = unit_vectors(normals)
        return np.einsum("rc,rcx->rx", weights, corners) + rise[:, None] * normals, normals

    def at(self, triangles: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places and normals (row, 3) above points of triangles (row,) with these corner weights (row, 3)."""
        places, normals = self._over(triangles, weights)
        for corner in range(3):  # the faces on both sides of a border are drawn to the one curve along it
            own = [corner, (corner + 1) % 3]
            rows = np.flatnonzero(self.border[3 * triangles + corner] & (weights[:, own].min(axis=1) > 0))
            sides, nearness = 3 * triangles[rows] + corner, weights[rows][:, own].sum(axis=1, keepdims=True)
            on_side = weights[rows] * np.isin(range(3), own) / nearness
            shares = on_side[:, own, None]
            ends = self.surface.points[np.column_stack([self.surface.starts[sides], self.surface.ends[sides]])]
            controls = ends + _handles(ends[:, ::-1] - ends, self.tangents[sides])
            curve = np.sum(shares**3 * ends + 3 * shares**2 * shares[:, ::-1] * controls, axis=1)
            places[rows] += nearness**2 * (curve - self._over(triangles[rows], on_side)[0])
        return places, normals


@dataclass(frozen=True, eq=False)
class Faceted:
    """What stands behind a sheet that came from facets."""

    smooth: Rounded
    triangles: dict[int, np.ndarray]  # those that each of its faces lies on, by tag


def rounded(surface: Triangles, faces: np.ndarray, crease: float, noise: float, folds: np.ndarray) -> Rounded:
    """`faces` (triangle,) are the sets of triangles that are smooth within themselves. `folds` (side,) part some."""
    sharp = creases.sharp(surface, crease)
    border = creases.borders(surface, faces) | sharp
    links, tangents = creases.links_of(surface, border), np.zeros((len(border), 2, 3))
    if len(links):
        along = _tangents(surface, links, creases.corners_of(surface, links, crease))
        link = np.searchsorted(surface.edges[links], surface.edges[border])
        alike = surface.starts[links[link]] == surface.starts[border]
        tangents[border] = np.where(alike[:, None, None], along[link], along[link, ::-1])
    normals, scales, rough = _normals(surface, faces, border, tangents, noise)
    # A narrow facet's own normal is spoilt by rounding, and a flat face must stay flat.
    flat = creases.are_plane(surface, faces, noise)[faces]
    normals[flat] = unit_vectors(creases.sums(faces, surface.normals * surface.areas[:, None]))[faces[flat], None]
    shallow = border & ~sharp & (folds | (np.repeat(flat, 3) & flat[surface.twins // 3]))
    return Rounded(surface, border, normals, scales, tangents, rough & ~flat, shallow)
