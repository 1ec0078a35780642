"""The outline of a face in the face's own two coordinates, and whether it has four sides."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing.curving import is_flat
from femdesk.meshing.solids import boundary
from femdesk.meshing.surfaces import surface_normals, unit_vectors
from femdesk.meshing.survey import Survey
from femdesk.meshing.wireframe import Chain, Step, Wireframe, backwards

_SAMPLES = np.linspace(0, 1, 13)
_ASKEW = np.array([0.8, 0.37, 0.17])  # among equal choices, all flat rings of a body are cut on this side
_MOST_CORNERS = 10  # among which four are looked for by trial


@dataclass(frozen=True, eq=False)
class Chart:
    """Two coordinates on a face: its surface's parameters, or on a plane, lengths along `axes` from `origin`."""

    face: int
    origin: np.ndarray | None = None  # (3,)
    axes: np.ndarray | None = None  # (3, 3): x, y and the normal

    @staticmethod
    def flat(face: int, origin: np.ndarray, normal: np.ndarray) -> Chart:
        across = unit_vectors(np.cross(normal, np.eye(3)[np.abs(normal).argmin()]))
        return Chart(face, origin, np.array([across, np.cross(normal, across), normal]))

    @staticmethod
    def of(face: int) -> Chart:
        if not is_flat(face):
            return Chart(face)
        origin = gmsh.model.getValue(FACE, face, np.mean(gmsh.model.getParametrizationBounds(FACE, face), axis=0))
        return Chart.flat(face, origin, surface_normals(face, origin[None])[0])

    def trace(self, wires: Wireframe, step: Step, shares: np.ndarray) -> np.ndarray:
        """At shares of the way along a step, (share, 2)."""
        if self.axes is not None:
            return (wires.points(step, shares) - self.origin) @ self.axes[:2].T
        parameters = wires[step.edge].parameters(shares if step.forward else 1 - shares)
        return gmsh.model.reparametrizeOnSurface(EDGE, step.edge, parameters, self.face, step.branch).reshape(-1, 2)

    def points(self, uv: np.ndarray) -> np.ndarray:
        """(..., 2) to (..., 3)"""
        if self.axes is not None:
            return self.origin + uv @ self.axes[:2]
        return gmsh.model.getValue(FACE, self.face, uv.ravel()).reshape(*uv.shape[:-1], 3)

    def normals(self, uv: np.ndarray) -> np.ndarray:
        """(..., 2) to (..., 3)"""
        if self.axes is not None:
            return np.broadcast_to(self.axes[2], (*uv.shape[:-1], 3))
        listed = uv.reshape(-1, 2)
        return surface_normals(self.face, self.points(listed), listed).reshape(*uv.shape[:-1], 3)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The points of the surface that are nearest to these (point, 3)."""
        if self.axes is not None:
            return points - np.outer((points - self.origin) @ self.axes[2], self.axes[2])
        return gmsh.model.getClosestPoint(FACE, self.face, points.ravel())[0].reshape(-1, 3) if len(points) else points


@dataclass(frozen=True, eq=False)
class Outline:
    """A face's boundary as one loop, anticlockwise in its chart."""

    chart: Chart
    loop: Chain
    angles: np.ndarray  # (step,): inside the face at the start of each, in degrees

    def with_corners(self, corners: Sequence[int]) -> Quadrangle:
        a, b, c, d = sorted(corners)
        return Quadrangle(self.chart, (self.loop[a:b], self.loop[b:c], self.loop[c:d], self.loop[d:] + self.loop[:a]))


@dataclass(frozen=True, eq=False)
class Quadrangle:
    chart: Chart
    sides: tuple[Chain, ...]  # four, anticlockwise

    def from_side(self, side: int) -> Quadrangle:
        return Quadrangle(self.chart, self.sides[side:] + self.sides[:side])

    @property
    def links(self) -> list[tuple[Chain, Chain]]:
        return [(self.sides[side], backwards(self.sides[side + 2])) for side in (0, 1)]


def loops_of(chart: Chart, wires: Wireframe, steps: Sequence[Step]) -> list[Chain]:
    """Join steps end to end, each loop anticlockwise. Where a seam offers two ways on, the chart tells which."""
    traces = {step: chart.trace(wires, step, _SAMPLES) for step in steps}
    traces |= {step.turned(): trace[::-1] for step, trace in traces.items()}
    starting: dict[int, list[Step]] = {}
    for step in traces:
        starting.setdefault(wires.ends(step)[0], []).append(step)
    loops, used = [], set()
    for first in steps:
        loop, options = [], [] if first in used else [first]
        while options:
            step = options[0]
            loop.append(step)
            used |= {step, step.turned()}
            options = [other for other in starting[wires.ends(step)[1]] if other not in used]
            gaps = [np.linalg.norm(traces[other][0] - traces[step][-1]) for other in options]
            options = [options[index] for index in np.argsort(gaps)]
        if loop:
            u, v = np.concatenate([traces[step] for step in loop]).T
            loops.append(tuple(loop) if u @ np.roll(v, -1) > v @ np.roll(u, -1) else backwards(tuple(loop)))
    return loops


def outline_of(chart: Chart, wires: Wireframe, loop: Chain) -> Outline:
    ends = np.array([wires.points(step, np.array([0, 1e-4, 1 - 1e-4, 1])) for step in loop])
    leaving, arriving = ends[:, 1] - ends[:, 0], np.roll(ends[:, 3] - ends[:, 2], 1, axis=0)
    normals = chart.normals(np.concatenate([chart.trace(wires, step, _SAMPLES[:1]) for step in loop]))
    turns = np.arctan2(np.sum(np.cross(arriving, leaving) * normals, axis=1), np.sum(arriving * leaving, axis=1))
    return Outline(chart, loop, 180 - np.degrees(turns))


def circle_through(points: np.ndarray) -> tuple[np.ndarray, float, np.ndarray] | None:
    """The centre, radius and axis of the circle that points (point, 3) lie on, if they do."""
    local = points - points.mean(axis=0)
    axes = np.linalg.svd(local, full_matrices=False)[2]
    terms = np.column_stack([2 * local @ axes[:2].T, np.ones(len(local))])
    centre = np.linalg.lstsq(terms, np.sum(local**2, axis=1))[0][:2] @ axes[:2]
    radii = np.linalg.norm(local - centre, axis=1)
    if np.ptp(radii) + np.ptp(local @ axes[2]) > 1e-3 * radii[0]:
        return None
    return points.mean(axis=0) + centre, float(radii.mean()), axes[2]


def _opened_ring(wires: Wireframe, loops: Sequence[Chain]) -> Chain | None:
    """One loop around a flat ring between concentric circles, cut along a radius that has a point at each end."""
    circles = []
    for loop in loops:
        if (circle := circle_through(np.concatenate([wires.points(step, _SAMPLES) for step in loop]))) is None:
            return None
        circles.append((circle[1], circle[0], loop))
    (small, centre, inner), (large, other_centre, outer) = sorted(circles, key=lambda circle: circle[0])
    inner = backwards(inner)
    starts = [[wires.ends(step)[0] for step in loop] for loop in (outer, inner)]
    rays = [unit_vectors(np.array([gmsh.model.getValue(POINT, tag, []) for tag in own]) - centre) for own in starts]
    cosines = rays[0] @ rays[1].T
    a, b = np.unravel_index(((cosines > 0.9999) * (2 + rays[1] @ _ASKEW)).argmax(), cosines.shape)
    if np.linalg.norm(centre - other_centre) > 0.01 * (large - small) or cosines[a, b] < 0.9999:
        return None
    cut = Step(wires.add_line(starts[0][a], starts[1][b]))
    return (*outer[a:], *outer[:a], cut, *inner[b:], *inner[:b], cut.turned())


def face_outline(survey: Survey, wires: Wireframe, face: int) -> Outline | None:
    """None if the face has holes, a pole, or an edge within it."""
    edges = Counter(survey.edges_of[face])
    if edges.total() != len(boundary(FACE, face)):
        return None
    chart = Chart.of(face)
    loops = loops_of(chart, wires, [Step(edge, True, 1 - use) for edge, uses in edges.items() for use in range(uses)])
    loop = loops[0] if len(loops) == 1 else None
    if len(loops) == 2 and chart.axes is not None:
        loop = _opened_ring(wires, loops)
    return outline_of(chart, wires, loop) if loop else None


def four_sided(outline: Outline | None) -> Quadrangle | None:
    """If it has four plain corners, and runs nearly straight on at any other points."""
    if outline is None or len(outline.loop) < 4:
        return None
    order = np.argsort(outline.angles, kind="stable")
    corners, others = outline.angles[order[:4]], outline.angles[order[4:]]
    plain = corners.min() > 1 and corners.max() < (176 if np.all(np.abs(others - 180) < 1) else 135)
    return outline.with_corners(order[:4].tolist()) if plain and np.all(np.abs(others - 180) < 31) else None


def blend(sides: Sequence[np.ndarray], shares: Sequence[np.ndarray]) -> np.ndarray:
    """Transfinite interpolation between four sides (node, 2) that run anticlockwise, whose nodes lie at `shares`
    (node,) of their lengths. Returns (node along the first side, node along the second, 2)."""
    bottom, right, top, left = sides[0][:, None], sides[1], sides[2][::-1, None], sides[3][::-1]
    u0, v1, u1, v0 = shares[0][:, None], shares[1], 1 - shares[2][::-1, None], 1 - shares[3][::-1]
    crossing = 1 - (u1 - u0) * (v1 - v0)
    u, v = ((u0 + v0 * (u1 - u0)) / crossing)[..., None], ((v0 + u0 * (v1 - v0)) / crossing)[..., None]
    corners = (1 - v) * ((1 - u) * bottom[0] + u * bottom[-1]) + v * ((1 - u) * top[0] + u * top[-1])
    return (1 - v) * bottom + v * top + (1 - u) * left + u * right - corners


def _worst_angle(quadrangle: Quadrangle, wires: Wireframe, traces: dict[Step, np.ndarray]) -> float:
    """The least sine of an angle in a trial grid: negative if it folds over."""
    sides = []
    for side in quadrangle.sides:
        lengths = np.array([wires[step.edge].length for step in side])
        at = (np.cumsum(lengths)[:, None] - np.outer(lengths, 1 - _SAMPLES)).ravel() / lengths.sum()
        line = np.concatenate([traces[step] for step in side])
        sides.append(np.column_stack([np.interp(_SAMPLES, at, axis) for axis in line.T]))
    grid = quadrangle.chart.points(blend(sides, [_SAMPLES] * 4))
    normals = quadrangle.chart.normals(blend(sides, [_SAMPLES] * 4)[:-1, :-1])
    along, across = unit_vectors(np.diff(grid, axis=0)), unit_vectors(np.diff(grid, axis=1))
    pairs = ((a, b) for a in (along[:, 1:], along[:, :-1]) for b in (across[1:], across[:-1]))
    return min(float(np.sum(np.cross(a, b) * normals, axis=2).min()) for a, b in pairs)


def least_sine(quadrangle: Quadrangle, wires: Wireframe) -> float:
    """Of the angles in its grid: negative if that folds over."""
    steps = (step for side in quadrangle.sides for step in side)
    return _worst_angle(quadrangle, wires, {step: quadrangle.chart.trace(wires, step, _SAMPLES) for step in steps})


def mappable(outline: Outline | None, wires: Wireframe) -> Quadrangle | None:
    """Like `four_sided`, but a side may turn a corner, as on a quarter of a plate with a hole."""
    if (plain := four_sided(outline)) or outline is None:
        return plain
    convex = [int(index) for index in np.argsort(outline.angles)[:_MOST_CORNERS] if outline.angles[index] < 176]
    traces = {step: outline.chart.trace(wires, step, _SAMPLES) for step in outline.loop}
    trials = [outline.with_corners(corners) for corners in combinations(convex, 4)]
    curved = {step for step in outline.loop if wires[step.edge].turn > 0.1}

    def score(trial: Quadrangle) -> float:
        # Stress peaks at a curved edge, so the rows had better go around it, with any corner on the far side.
        plain = [curved.isdisjoint(side) for side in trial.sides]
        flaws = sum(len(side) > 1 and (plain[k - 2] or not plain[k]) for k, side in enumerate(trial.sides))
        return _worst_angle(trial, wires, traces) / 4**flaws

    scores = [score(trial) for trial in trials]
    return trials[int(np.argmax(scores))] if trials and max(scores) > 0 else None
