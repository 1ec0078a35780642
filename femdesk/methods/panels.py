"""Finds the flat, closed panels that some straight lines between joints bound in space."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from femdesk.fem.division import spread_over
from femdesk.fem.framework import unit
from femdesk.fem.stability import components

FLAT = 3e-3  # the angle within which lines are parallel, or in one plane: typed coordinates are rounded


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", a, b)


@dataclass(frozen=True, eq=False)
class Loops:
    """Closed walks in planes. An edge is a line, run through one way, with its loop on its left."""

    line: np.ndarray  # (edge,)
    backward: np.ndarray  # (edge,): it runs from its line's end to its start
    corners: np.ndarray  # (edge, 2, 3)
    loop: np.ndarray  # (edge,)
    turn: np.ndarray  # (edge,): to the left, on coming into it
    normal: np.ndarray  # (edge, 3) of its plane

    def __getitem__(self, edges: np.ndarray) -> Loops:
        parts = {field.name: getattr(self, field.name)[edges] for field in fields(self)}
        return Loops(**parts | {"loop": np.unique(parts["loop"], return_inverse=True)[1]})

    def summed(self, values: np.ndarray) -> np.ndarray:
        """From (edge, ...) to (loop, ...)."""
        sums = np.zeros((self.loop.max(initial=-1) + 1, *values.shape[1:]))
        np.add.at(sums, self.loop, values)
        return sums

    @cached_property
    def windings(self) -> np.ndarray:
        """By edge: 1 round a panel, -1 round the outside of some panels, and otherwise where lines cross."""
        return np.round(self.summed(self.turn) / (2 * np.pi))[self.loop]

    @cached_property
    def centres(self) -> np.ndarray:
        return self.summed(self.corners[:, 0]) / np.bincount(self.loop)[:, None]

    @cached_property
    def areas(self) -> np.ndarray:
        """As vectors, (loop, 3)."""
        arms = self.corners - self.centres[self.loop, None]
        return self.summed(np.cross(arms[:, 0], arms[:, 1]) / 2)


@dataclass(frozen=True, eq=False)
class Panels:
    loops: Loops
    braces: np.ndarray  # the lines that were left out as diagonals
    tangles: Loops  # where two lines cross without a joint
    rims: Loops  # round the outside


def _meetings(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each pair of lines that share a joint."""
    order = np.argsort(ends.ravel(), kind="stable")
    joints = ends.ravel()[order]
    first, rank = spread_over(np.searchsorted(joints, joints, side="right") - np.arange(len(joints)) - 1)
    return order[first] // 2, order[first + 1 + rank] // 2


def _level_in(normals: np.ndarray) -> np.ndarray:
    """Some direction square to each."""
    return unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))


def _planes(ways: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Rows of a line and a plane that it lies in, and the planes' normals. Lines that meet at an angle make a plane."""
    a, b = _meetings(ends)
    across = np.cross(ways[a], ways[b])
    bent = np.linalg.norm(across, axis=1) > FLAT
    run = components(len(ways), a[~bent], b[~bent])  # lines that carry on from each other share their planes
    runs, across = np.append(run[a[bent]], run[b[bent]]), np.tile(across[bent], (2, 1))
    if not len(runs):
        return runs, runs, across
    axis = ways[np.unique(run, return_index=True)[1]][runs]
    zero = _level_in(axis)
    angle = np.arctan2(dot(across, np.cross(axis, zero)), dot(across, zero)) % np.pi
    # Planes through one run are the same if their angles about it are, also round the turn from π to 0.
    keys, twice = np.append(10 * runs + angle, 10 * runs + angle + np.pi), np.tile(np.arange(len(runs)), 2)
    order = np.argsort(keys)
    same, pairs = np.diff(keys[order]) < FLAT, twice[order] % (len(runs) // 2)
    plane = np.tile(components(len(runs) // 2, pairs[:-1][same], pairs[1:][same]), 2)
    widest = np.argsort(-np.linalg.norm(across, axis=1), kind="stable")
    normals = unit(across[widest[np.unique(plane[widest], return_index=True)[1]]])
    runs, plane = np.divmod(np.unique(runs.astype(int) * len(normals) + plane), len(normals))
    counts = np.bincount(run)
    row, rank = spread_over(counts[runs])
    return np.argsort(run, kind="stable")[(np.cumsum(counts) - counts)[runs[row]] + rank], plane[row], normals


def _walked(points: np.ndarray, ends: np.ndarray, line: np.ndarray, plane: np.ndarray, normals: np.ndarray) -> Loops:
    """Edges 2r and 2r + 1 are the two ways through row r. Each walk takes the sharpest left turn at every joint."""
    joints = np.stack([ends[line], ends[line, ::-1]], axis=1).reshape(-1, 2)
    plane, corners, each = plane.repeat(2), points[joints], np.arange(len(joints))
    way, zero = corners[:, 1] - corners[:, 0], _level_in(normals)
    angle = np.arctan2(dot(way, np.cross(normals, zero)[plane]), dot(way, zero[plane]))
    hub = plane * len(points) + joints[:, 0]
    order = np.lexsort((angle, hub))
    hub, clockwise = hub[order], np.empty_like(each)
    clockwise[order] = order[np.where(np.diff(hub, prepend=-1), np.searchsorted(hub, hub, side="right"), each) - 1]
    onward, turn = clockwise[each ^ 1], np.empty(len(each))
    turn[onward] = (angle[onward] - angle + np.pi) % (2 * np.pi) - np.pi
    turn[onward[onward == each ^ 1]] = -np.pi  # round a loose end
    return Loops(line.repeat(2), each % 2 == 1, corners, components(len(each), each, onward), turn, normals[plane])


def _diagonals(loops: Loops, plane: np.ndarray) -> np.ndarray:
    """Rows that make triangles, or cross, within a mostly square outline, and lie askew to all of that outline."""
    way, zero = loops.corners[::2, 1] - loops.corners[::2, 0], _level_in(loops.normal[::2])
    angle = np.arctan2(dot(way, np.cross(loops.normal[::2], zero)), dot(way, zero))
    outer = (loops.windings == -1).reshape(-1, 2).any(axis=1)
    pointed = (loops.summed(np.abs(loops.turn) > FLAT)[loops.loop] == 3) | (loops.windings != 1)

    def outline_along(period: float) -> np.ndarray:
        """For each row, the length of its plane's outline that has its angle."""
        keys = 20 * plane + angle % period
        every = np.concatenate([keys[outer] + shift for shift in (-period, 0, period)])
        order = np.argsort(every)
        sums = np.append(0, np.cumsum(np.tile(np.linalg.norm(way[outer], axis=1), 3)[order]))
        return np.diff(sums[np.searchsorted(every[order], keys[:, None] + (-FLAT, FLAT))])[:, 0]

    share = outline_along(np.pi / 2) / np.bincount(plane, outer * np.linalg.norm(way, axis=1)).clip(1e-300)[plane]
    squared = np.bincount(plane, share > 0.55)[plane] > 0
    askew = squared & (share <= 0.55) & (outline_along(np.pi) == 0)
    return askew & ~outer & pointed.reshape(-1, 2).any(axis=1)


def panels(points: np.ndarray, ends: np.ndarray, with_diagonals: bool) -> Panels:
    """For lines between the `ends` (line, 2) among some `points`."""
    line, plane, normals = _planes(unit(points[ends[:, 1]] - points[ends[:, 0]]), ends)
    braces = line[:0]
    while True:
        loops = _walked(points, ends, line, plane, normals)
        # A line with the same loop on both sides parts nothing, unless that loop is a tangle of crossing lines.
        idle = (loops.loop[::2] == loops.loop[1::2]) & (np.abs(loops.windings[::2]) == 1)
        idle |= (loops.turn == -np.pi).reshape(-1, 2).any(axis=1)
        if not idle.any() and not with_diagonals and len(line):
            idle = _diagonals(loops, plane)
            braces = np.append(braces, line[idle])
        if not idle.any():
            tangles = loops[np.abs(loops.windings) != 1]
            return Panels(loops[loops.windings == 1], braces, tangles, loops[loops.windings == -1])
        line, plane = line[~idle], plane[~idle]


def islands(loops: Loops, rims: Loops) -> np.ndarray:
    """A line of each rim that lies within one of some convex panels, which would load the same area twice."""
    from scipy.spatial import KDTree

    first = np.unique(rims.loop, return_index=True)[1]
    spots, normals, radii = rims.corners[first].mean(axis=1), unit(loops.areas), np.zeros(len(loops.areas))
    np.maximum.at(radii, loops.loop, np.linalg.norm(loops.corners[:, 0] - loops.centres[loops.loop], axis=1))
    near = KDTree(spots).query_ball_point(loops.centres, radii)
    panel, spot = spread_over(np.fromiter(map(len, near), int))[0], np.concatenate([[], *near]).astype(int)
    level = np.abs(dot(spots[spot] - loops.centres[panel], normals[panel])) < FLAT * radii[panel]
    level &= np.abs(dot(rims.normal[first[spot]], normals[panel])) > 1 - FLAT
    panel, spot, counts = panel[level], spot[level], np.bincount(loops.loop)
    pair, rank = spread_over(counts[panel])
    start, end = loops.corners[np.argsort(loops.loop)[(np.cumsum(counts) - counts)[panel[pair]] + rank]].swapaxes(0, 1)
    within = dot(np.cross(unit(end - start), spots[spot[pair]] - start), normals[panel[pair]])
    return rims.line[first[spot[np.bincount(pair, within < FLAT * radii[panel[pair]], len(panel)) == 0]]]
