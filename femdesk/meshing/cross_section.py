"""Cubic triangles over a cross-section, sized by its walls, its curves and its inner corners."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import gmsh
import numpy as np

from femdesk.fem.mesh import Cells, Mesh
from femdesk.fem.shapes import SHAPES
from femdesk.meshing import session
from femdesk.meshing.draft import Patch
from femdesk.meshing.fields import from_edges
from femdesk.meshing.raising import Raised, centre_nodes
from femdesk.problems import MeshError
from femdesk.sketch.outline import SHARP, Outline
from femdesk.sketch.strokes import Stroke, cross, length_of

_GROWTH = 0.45  # of the size, with the distance from where it is small
_LARGEST = 0.1  # of the section's size
_TURN = math.radians(15)  # along one edge
_MOST_EDGES = 1500  # around straight walls, however thin: the solution is a cubic along them
_GRID = np.unique(np.r_[np.linspace(0, 1, 33), np.geomspace(1e-5, 0.03, 16), 1 - np.geomspace(1e-5, 0.03, 16)])
_OPTIONS = {
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromCurvature": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.RecombineAll": 0,
}


@dataclass(frozen=True, eq=False)
class SectionMesh:
    mesh: Mesh
    corners: np.ndarray  # (corner, 3): the place of each sharp inner corner, and the thickness of its thinner wall


def mesh_section(outline: Outline, fineness: float = 1.0) -> SectionMesh:
    sizer = _Sizer(outline)
    loops = [sizer.divided(n, fineness) for n in range(len(outline.loops))]
    edges = np.concatenate(loops)
    points, triangles = _triangles([loop[:, 0] for loop in loops], outline.size, fineness)
    raised = Raised([Patch(SHAPES["tri3"], triangles)], np.pad(points, ((0, 0), (0, 1))), "cubic")
    firsts = np.split(np.arange(len(edges)), np.cumsum([len(loop) for loop in loops])[:-1])
    rim = np.vstack([np.column_stack([nodes, np.roll(nodes, -1)]) for nodes in firsts])
    try:
        raised.place(Patch(SHAPES["line2"], rim), np.pad(edges[:, [0, 3, 1, 2]], ((0, 0), (0, 0), (0, 1))))
    except session.KernelFailure:
        raise MeshError("it cannot be meshed; look for curves that nearly touch") from None
    (patch,) = raised.elements
    centre_nodes(raised.points, patch)
    zeros = np.zeros(len(triangles), np.int32)
    cells = Cells("tri10", patch.nodes.astype(np.int32), zeros, zeros, sheet=True)
    return SectionMesh(Mesh(raised.points, (cells,)), np.reshape(sizer.corners, (-1, 3)))


def _left(stroke: Stroke, t: np.ndarray) -> np.ndarray:
    slope = stroke.slope(t)
    return slope[..., ::-1] * (-1, 1) / np.maximum(length_of(slope), 1e-300)[..., None]


class _Sizer:
    def __init__(self, outline: Outline) -> None:
        self.outline, self.size = outline, outline.size
        self.starts = np.vstack(outline.points)
        self.chords = np.vstack([np.roll(loop, -1, axis=0) - loop for loop in outline.points])
        self.perimeter = float(length_of(self.chords).sum())
        self.corners: list[tuple[float, ...]] = []

    def across(self, points: np.ndarray, ways: np.ndarray, inwards: bool = True) -> np.ndarray:
        """How far (point,) rays from the outline run through the material, or through the gap outside it."""
        facing = cross(ways[:, None], self.chords)
        hit = facing * (1 if inwards else -1) > 0.1 * length_of(self.chords)  # never the chords that they start from
        facing = np.where(hit, facing, 1)
        arms = self.starts - points[:, None]
        reach, share = cross(arms, self.chords) / facing, cross(arms, ways[:, None]) / facing
        hit &= (reach > 1e-7 * self.size) & (np.abs(share - 0.5) <= 0.5 + 1e-6)
        return np.where(hit, reach, self.size).min(axis=1)

    def _wishes(self, stroke: Stroke) -> tuple[np.ndarray, np.ndarray]:
        """Parameters along a stroke, and the size wanted at each."""
        count = max(len(stroke.steps) - 1, math.ceil(400 * stroke.length / self.perimeter))
        bounds = np.linspace(0, 1, count + 1)
        t = (bounds[1:] + bounds[:-1]) / 2
        points, inwards = stroke.at(t), _left(stroke, t)
        walls = self.across(points, inwards)
        sizes = np.clip(0.8 * walls, self.perimeter / _MOST_EDGES, _LARGEST * self.size).clip(max=2 * stroke.length)
        if stroke.sag:
            turns = length_of(np.diff(_left(stroke, bounds), axis=0))
            radii = length_of(np.diff(stroke.at(bounds), axis=0)) / np.maximum(turns, 1e-9)
            # A curved edge must bulge by far less than the wall or the gap beside it.
            room = np.minimum(walls, self.across(points, -inwards, inwards=False))
            sizes = np.minimum(sizes, np.minimum(_TURN * radii, 0.7 * np.sqrt(room * radii)))
        return t, np.maximum(sizes, 1e-5 * self.size)

    def divided(self, index: int, fineness: float) -> np.ndarray:
        """The edges along one loop, each as four points in their order, (edge, 4, 2)."""
        loop, turns = self.outline.loops[index], self.outline.turns[index]
        grids = [np.union1d(_GRID, stroke.steps) for stroke in loop]
        runs = [np.append(0, length_of(np.diff(s.at(t), axis=0)).cumsum()) for s, t in zip(loop, grids, strict=True)]
        starts = np.cumsum([0, *(run[-1] for run in runs)])
        places, sizes = [], []
        for n, stroke in enumerate(loop):
            t, wanted = self._wishes(stroke)
            places.append(starts[n] + np.interp(t, grids[n], runs[n]))
            sizes.append(wanted)
            if turns[n] < -SHARP:
                ways = np.array([_left(loop[n - 1], np.ones(())), _left(stroke, np.zeros(()))])
                wall = float(self.across(stroke.points[[0, 0]], ways).min())
                self.corners.append((*stroke.points[0], wall))
                # The singularity grows with the angle.
                places.append(starts[n : n + 1])
                sizes.append(np.array([max(min(wall, self.size / 8) * 10 ** turns[n], 1e-5 * self.size)]))
            elif turns[n] > math.pi / 4:  # the flow turns round the end of a wall
                places.append(starts[n : n + 1])
                sizes.append(np.array([max(0.6 * min(stroke.length, loop[n - 1].length), 1e-5 * self.size)]))
        place, size = np.concatenate(places), np.concatenate(sizes)

        edges = []
        for stroke, grid, run, start in zip(loop, grids, runs, starts, strict=False):
            apart = np.abs(start + run[:, None] - place)
            density = fineness / (size + _GROWTH * np.minimum(apart, starts[-1] - apart)).min(axis=1)
            passed = np.append(0, (np.diff(run) * (density[1:] + density[:-1]) / 2).cumsum())
            ends = np.interp(np.linspace(0, passed[-1], math.ceil(passed[-1] - 1e-6) + 1), passed, grid)
            edges.append(stroke.at(np.linspace(ends[:-1], ends[1:], 4, axis=1)))
        return np.concatenate(edges)


def _triangles(loops: Sequence[np.ndarray], size: float, fineness: float) -> tuple[np.ndarray, np.ndarray]:
    """Points (node, 2) that start with those of the loops, and anticlockwise triangles (cell, 3)."""
    rim, geo = np.vstack(loops), gmsh.model.geo
    if not gmsh.isInitialized():
        session.new_model()
    try:
        with session.scratch_model(), session.options(_OPTIONS), session.kernel():
            wires = []
            for loop in loops:
                tags = [geo.addPoint(x, y, 0) for x, y in ((loop - rim[0]) / size).tolist()]
                lines = list(map(geo.addLine, tags, [*tags[1:], tags[0]], strict=True))
                for line in lines:
                    geo.mesh.setTransfiniteCurve(line, 2)
                wires.append(geo.addCurveLoop(lines))
            face = geo.addPlaneSurface(wires)
            geo.synchronize()
            gmsh.model.mesh.field.setAsBackgroundMesh(from_edges([face], _GROWTH, _LARGEST / fineness))
            gmsh.model.mesh.generate(2)
            # gmsh lists the nodes of points first, in the points' order.
            known, places, _ = gmsh.model.mesh.getNodes()
            corners = gmsh.model.mesh.getElementsByType(2)[1]
    except session.KernelFailure as failure:
        raise MeshError("it cannot be meshed: {reason}", reason=str(failure)) from None
    if not len(corners):
        raise MeshError("it cannot be meshed; look for curves that nearly touch")
    order = np.argsort(known)
    triangles = order[np.searchsorted(known[order], corners)].reshape(-1, 3)
    points = np.vstack([rim, places.reshape(-1, 3)[len(rim) :, :2] * size + rim[0]])
    a, b, c = points[triangles.T]
    return points, np.where(cross(b - a, c - a)[:, None] > 0, triangles, triangles[:, ::-1])
