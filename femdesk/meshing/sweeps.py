"""Find the ways in which a solid is one end carried to a like end along four-sided faces."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import gmsh
import numpy as np

from femdesk.fem.mesh import FACE
from femdesk.meshing.groups import components
from femdesk.meshing.outlines import Chart, Outline, Quadrangle
from femdesk.meshing.rings import find_ring
from femdesk.meshing.solids import signed_boundary
from femdesk.meshing.spacing import Link
from femdesk.meshing.surfaces import unit_vectors
from femdesk.meshing.survey import Survey
from femdesk.meshing.wireframe import Chain, Step, Wireframe, edges_in

_SMOOTH = np.cos(np.radians(30))  # two faces that meet within this angle continue each other
_TANGENT = np.cos(np.radians(3))
_FACING = np.cos(np.radians(50))


@dataclass(frozen=True, eq=False)
class Sweep:
    solid: int
    source: tuple[int, ...]
    target: tuple[int, ...]  # one face, or one for each of the source's
    sides: dict[int, Quadrangle]  # each from the side that is nearer the source
    rails: tuple[Chain, ...]  # paths from the source to the target, one or more for each loop around it
    signs: dict[int, int]  # by face: 1 where its own normal points out of the solid
    twins: tuple[Link, ...] = ()  # the edges within the source, and their like in the target
    section: Outline | None = None  # of a full ring: a face of our own, which is both its source and its target

    @property
    def caps(self) -> set[int]:
        return {*self.source, *self.target}

    @property
    def reversible(self) -> bool:
        return len(self.source) == len(self.target)

    @property
    def copies(self) -> list[tuple[tuple[int, ...], int]]:
        """The source faces that make up each target face."""
        if self.reversible:
            return [((face,), target) for face, target in zip(self.source, self.target, strict=True)]
        return [(self.source, self.target[0])]

    def reversed(self) -> Sweep:
        return replace(self, source=self.target, target=self.source, twins=tuple((b, a) for a, b in self.twins))


class Finder:
    """For one solid. `quadrangle` tells whether a face has four sides."""

    def __init__(
        self, survey: Survey, wires: Wireframe, solid: int, quadrangle: Callable[[int], Quadrangle | None]
    ) -> None:
        self._edges_of, self._wires, self._solid, self._quadrangle = survey.edges_of, wires, solid, quadrangle
        self._signs = {abs(face): 1 if face > 0 else -1 for face in signed_boundary(3, solid)}
        self._faces_at: dict[int, list[int]] = defaultdict(list)
        normals: dict[int, list[np.ndarray]] = defaultdict(list)
        for face, sign in self._signs.items():
            chart = Chart.of(face)
            for edge in survey.edges_of[face]:
                self._faces_at[edge].append(face)
                normals[edge].append(sign * chart.normals(chart.trace(wires, Step(edge), np.array([0.5])))[0])
        self._normals = normals
        self._tangent = {edge for edge, both in normals.items() if both[0] @ both[-1] > _TANGENT}
        self._smooth = {edge for edge, both in normals.items() if both[0] @ both[-1] > _SMOOTH}

    def odd_faces(self) -> list[int]:
        """Those that cannot be the sides of a sweep."""
        return [face for face in self._signs if not self._quadrangle(face)]

    def sweeps(self, source: Collection[int] = ()) -> list[Sweep]:
        """All that there are, or those from the given faces, whichever way they then run."""
        faces = list(self._signs)
        index = {face: number for number, face in enumerate(faces)}
        joins = (self._faces_at[edge] for edge in self._smooth)
        labels = components(len(faces), ((index[both[0]], index[both[-1]]) for both in joins))
        patches = [tuple(np.array(faces)[labels == label].tolist()) for label in range(labels.max() + 1)]
        if source:  # one face may stand for the whole end that it is part of
            whole = (face for patch in patches if not set(patch).isdisjoint(source) for face in patch)
            seeds = [tuple(source), tuple(whole)]
        else:
            seeds = [*patches, *((face,) for face in faces)]
        for smoothly in (True, False):
            found = [sweep for seed in dict.fromkeys(seeds) if (sweep := self._from(seed, smoothly))]
            # What is left beyond the last row may be the whole rest of the body, and no end at all.
            if found := [sweep for sweep in found if self._is_end(sweep.source) and self._is_end(sweep.target)]:
                return found
        return [ring] if not source and (ring := self._ring()) else []

    def _rim(self, faces: Iterable[int]) -> set[int]:
        uses = Counter(edge for face in faces for edge in self._edges_of[face])
        return {edge for edge, count in uses.items() if count == 1}

    def _is_end(self, faces: Sequence[int]) -> bool:
        """Whether they all look much the same way."""
        normals = np.array(
            [
                normal
                for edge in {edge for face in faces for edge in self._edges_of[face]}
                for face, normal in zip(self._faces_at[edge], self._normals[edge], strict=True)
                if face in faces
            ]
        )
        return len(faces) == 1 or bool(np.min(normals @ unit_vectors(normals.mean(axis=0))) > _FACING)

    def _normal_of(self, edges: Iterable[int]) -> np.ndarray:
        """Of the plane that fits them best."""
        points = np.concatenate([self._wires[edge].points(np.array([0, 0.3, 0.7])) for edge in edges])
        return np.linalg.svd(points - points.mean(axis=0), full_matrices=False)[2][2]

    def _climb(self, source: Sequence[int], smoothly: bool) -> tuple[dict[int, Quadrangle], set[int]]:
        """Row by row, the four-sided faces that stand on the source's rim or on each other, and their top rim."""
        base = self._rim(source)
        front, sides = set(base), dict[int, Quadrangle]()
        while True:
            row: dict[int, Quadrangle] = {}
            across = self._normal_of(front) if sides and front else np.zeros(3)
            for face in sorted({face for edge in front for face in self._faces_at[edge]} - {*source, *sides}):
                foot = front.intersection(self._edges_of[face])
                edge = min(foot)
                shoulder = abs(self._normals[edge][self._faces_at[edge].index(face)] @ across) > _SMOOTH
                goes_on = foot <= base or (not shoulder and (not smoothly or foot <= self._smooth))
                if goes_on and (found := self._quadrangle(face)):
                    feet = [edges_in(side) for side in found.sides]
                    row |= {face: found.from_side(feet.index(foot))} if foot in feet else {}
            if not row:
                return sides, front
            for found in row.values():
                front = front - edges_in(found.sides[0]) ^ edges_in(found.sides[2])
            sides |= row

    def _from(self, source: tuple[int, ...], smoothly: bool) -> Sweep | None:
        if not (base := self._rim(source)).isdisjoint(self._tangent):  # the first layer would be flat there
            return None
        sides, front = self._climb(source, smoothly)
        target = tuple(face for face in self._signs if face not in sides and face not in source)
        upright = Counter(step.edge for found in sides.values() for step in found.sides[1] + found.sides[3])
        seamed = any(len(set(self._edges_of[face])) < len(self._edges_of[face]) for face in (*source, *target))
        if (
            not front
            or front & base
            or front & self._tangent
            or front != self._rim(target)
            or set(upright.values()) != {2}
            or seamed
        ):
            return None
        if len(source) == 1 < len(target):
            return self._from(target, smoothly)
        above = {step.edge: found for found in sides.values() for step in found.sides[0]}
        rails = []
        for edge in sorted(base):
            rail: Chain = ()
            while edge not in front:
                rail, edge = rail + above[edge].sides[1], above[edge].sides[2][0].edge
            rails.append(rail)
        sweep = Sweep(self._solid, source, target, sides, tuple(dict.fromkeys(rails)), self._signs)
        return sweep if len(target) == 1 else self._paired(sweep)

    def _paired(self, sweep: Sweep) -> Sweep | None:
        """Ends of several faces each must be the same but for a shift."""
        if not sweep.reversible:
            return None
        occ, wires, shares = gmsh.model.occ, self._wires, np.array([0, 0.3, 1])
        marks, inner = [], []
        for faces in (sweep.source, sweep.target):
            table = np.array([[*occ.getCenterOfMass(FACE, face), occ.getMass(FACE, face)] for face in faces])
            centre = np.average(table[:, :3], axis=0, weights=table[:, 3])
            marks.append(np.column_stack([table[:, :3] - centre, table[:, 3] ** 0.5]))
            edges = sorted({edge for face in faces for edge in self._edges_of[face]} - self._rim(faces))
            steps = [Step(edge, forward) for edge in edges for forward in (True, False)]
            inner.append((steps, np.array([wires.points(step, shares) - centre for step in steps]).reshape(-1, 9)))
        tolerance = 1e-4 * marks[0][:, 3].max()
        faces_alike = _alike(marks[0], marks[1], tolerance)
        edges_alike = _alike(inner[0][1][::2], inner[1][1], tolerance)
        if faces_alike is None or edges_alike is None:
            return None
        twins = tuple(((step,), (inner[1][0][twin],)) for step, twin in zip(inner[0][0][::2], edges_alike, strict=True))
        return replace(sweep, target=tuple(sweep.target[twin] for twin in faces_alike), twins=twins)

    def _ring(self) -> Sweep | None:
        faces = {face: found for face in self._signs if (found := self._quadrangle(face))}
        if len(faces) < len(self._signs) or (ring := find_ring(self._wires, faces)) is None:
            return None
        section, sides, rail = ring
        cut = (section.chart.face,)
        return Sweep(self._solid, cut, cut, sides, (rail,), self._signs | {cut[0]: -1}, section=section)


def _alike(ours: np.ndarray, theirs: np.ndarray, tolerance: float) -> list[int] | None:
    """For each of our rows, the one of theirs that equals it."""
    if not len(ours) or not len(theirs):
        return None
    gaps = np.abs(ours[:, None] - theirs).max(axis=2)
    return gaps.argmin(axis=1).tolist() if gaps.min(axis=1).max() <= tolerance else None
