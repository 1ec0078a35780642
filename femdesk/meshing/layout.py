"""Decide how each face and solid of a group is meshed: freely, mapped, or as the copy of a sweep's other end."""

from collections.abc import Iterable
from functools import cache

import gmsh

from femdesk import progress
from femdesk.fem.mesh import FACE
from femdesk.meshing.curving import is_flat
from femdesk.meshing.groups import Group
from femdesk.meshing.options import FREE, MAPPED, QUADS, WEDGES, MeshOptions, Method
from femdesk.meshing.outlines import Outline, Quadrangle, face_outline, four_sided, mappable
from femdesk.meshing.solids import boundary, embedded, faces_of
from femdesk.meshing.survey import Survey
from femdesk.meshing.sweeps import Finder, Sweep
from femdesk.meshing.verdict import refusal
from femdesk.meshing.wireframe import Wireframe
from femdesk.problems import MeshError


class Layout:
    """The faces that are neither `mapped` nor `copied` are free."""

    def __init__(self, survey: Survey, group: Group, options: MeshOptions) -> None:
        self.survey, self.group, self.options = survey, group, options
        self.wires = Wireframe()
        self.mapped: dict[int, Quadrangle] = {}
        self.quads: set[int] = set()  # free faces that get quadrilaterals
        self.sweeps: list[Sweep] = []  # in the order in which they are meshed
        self.copied: dict[int, int] = {}  # by face: the solid whose sweep meshes it
        self.sections: dict[int, Outline] = {}  # of full rings
        self._outline = cache(lambda face: self.sections.get(face) or face_outline(survey, self.wires, face))
        self._quadrangle = cache(lambda face: four_sided(self._outline(face)))
        self.tetrahedral: list[int] = []
        self._choose()

    def _choose(self) -> None:
        kinds = {solid: self.method(solid).kind for solid in self.group.solids}
        dim = self.survey.topology.dim
        for solid in (solid for solid, kind in kinds.items() if kind not in (FREE, QUADS)):
            if self.survey.parts[self.group.solids[solid]].inner.intersection(embedded(solid, dim - 1, dim)):
                template = (
                    "'{name}' cannot be mapped or swept, because an inner line or face ends inside it. "
                    "Use a free mesh, or split the body there."
                )
                raise self.refusal(template, [solid], ())
        if dim == 2:
            self.quads = {face for face, kind in kinds.items() if kind == QUADS}
            self.mapped = {face: self._map(face, face) for face, kind in kinds.items() if kind == MAPPED}
        else:
            self.tetrahedral = [solid for solid, kind in kinds.items() if kind == FREE]
            if swept := [solid for solid, kind in kinds.items() if kind != FREE]:
                self._tet_faces = set(faces_of(self.tetrahedral))
                self._choose_faces(self._schedule(self._choose_sweeps(swept)))

    @property
    def free_faces(self) -> list[int]:
        return [face for face in self.group.faces if face not in self.mapped and face not in self.copied]

    def method(self, solid: int) -> Method:
        return self.options.method_of(self.group.solids[solid])

    def edges_of(self, face: int) -> list[int]:
        section = self.sections.get(face)
        return [step.edge for step in section.loop] if section else self.survey.edges_of[face]

    def refusal(self, template: str, solids: list[int], faces: Iterable[int], **values: object) -> MeshError:
        bodies = [self.group.solids[solid] for solid in solids]
        return refusal(self.survey, template, bodies, FACE, faces, self.method(solids[0]).item, **values)

    def _map(self, solid: int, face: int) -> Quadrangle:
        if found := mappable(self._outline(face), self.wires):
            return found
        raise self.refusal(
            "'{name}' cannot be mapped: it needs four corners and no hole. "
            "Divide it into four-sided regions, or use free quadrilaterals."
            if self.survey.topology.dim == 2
            else "'{name}' cannot be mapped: its ends need four corners and no hole. "
            "Use swept bricks, or split it into six-sided blocks.",
            [solid],
            [face],
        )

    def _ways(self, solid: int) -> list[Sweep]:
        finder = Finder(self.survey, self.wires, solid, self._quadrangle)
        picked = {self.survey.entities[FACE][region].tag for region in self.method(solid).source}
        source = sorted(picked.intersection(boundary(3, solid)))
        if ways := finder.sweeps(source):
            return ways
        if source:
            template = (
                "'{name}' cannot be swept from this source: four-sided faces must lead from it to a like end. "
                "Pick another source, or leave it to be found."
            )
            raise self.refusal(template, [solid], source)
        template = (
            "'{name}' cannot be swept: it has no two like ends that are joined by four-sided faces alone. "
            "Split it where its section changes and where other bodies touch it, or mesh it with free tetrahedra."
        )
        raise self.refusal(template, [solid], finder.odd_faces())

    def _choose_sweeps(self, solids: list[int]) -> list[Sweep]:
        """Each runs the same way as its neighbours if it can, and otherwise between its largest flat ends."""
        caps, sides, chosen = set[int](), set[int](), []

        def drawbacks(sweep: Sweep) -> tuple[float, ...]:
            real = sweep.caps - self.sections.keys()
            area = sum(gmsh.model.occ.getMass(FACE, face) for face in real)
            unmapped = self.method(sweep.solid).kind == MAPPED and not all(map(self._quadrangle, sweep.source))
            return (
                len(self._tet_faces.intersection(sweep.sides)),
                unmapped,
                len(sweep.caps & sides) + len(caps.intersection(sweep.sides)),
                sum(not is_flat(face) for face in real),
                -float(f"{area:.6g}"),
            )

        for ways in sorted(map(self._ways, solids), key=len):
            self.sections |= {way.source[0]: way.section for way in ways if way.section}
            chosen.append(sweep := min(ways, key=drawbacks))
            caps |= sweep.caps
            sides.update(sweep.sides)
            self.mapped |= sweep.sides
        return chosen

    def _schedule(self, pending: list[Sweep]) -> list[tuple[Sweep, int]]:
        """Order and turn the sweeps so that each face is meshed once. Returns the source faces that start afresh."""
        known, fresh = set(self.mapped), []
        while pending:
            ready = (
                (sweep, way)
                for sweep in pending
                for way in ([sweep, sweep.reversed()] if sweep.reversible else [sweep])
                if known.issuperset(way.source)
            )
            sweep, way = next(ready, None) or (first := _first_to_start(pending, known), first)
            pending.remove(sweep)
            fresh += [(way, face) for face in way.source if face not in known]
            known.update(way.source)
            self.copied |= {face: way.solid for face in way.target if face not in known}
            known.update(way.target)
            self.sweeps.append(way)
        return fresh

    def _choose_faces(self, fresh: list[tuple[Sweep, int]]) -> None:
        # A face against tetrahedra must be all triangles, and so must those that it is a copy of.
        triangles = {face: face for face in self._tet_faces}  # with the face that is the reason
        for sweep in reversed(self.sweeps):
            for source, target in sweep.copies:
                triangles |= dict.fromkeys(source, triangles[target]) if target in triangles else {}
        for sweep in self.sweeps:
            own = [*sweep.sides, *(sweep.caps if self.method(sweep.solid).kind == MAPPED else ())]
            if clashes := [triangles[face] for face in own if face in triangles]:
                raise self._against_tetrahedra(sweep.solid, clashes[0])
        for sweep, face in fresh:
            kind = self.method(sweep.solid).kind
            if face in triangles and kind != WEDGES:
                name = self.survey.parts[self.group.solids[sweep.solid]].name
                progress.say("'{name}' gets wedges where it is bonded to tetrahedra", name=name)
            elif kind == MAPPED:
                self.mapped[face] = self._map(sweep.solid, face)
            elif kind != WEDGES and (found := self._quadrangle(face)):
                self.mapped[face] = found
            elif kind != WEDGES:
                self.quads.add(face)
        for sweep in self.sweeps:  # the far end of a plain block gets a better grid from its own edges than as a copy
            plain = len(sweep.sides) == 4 and all(len(self.edges_of(face)) == 4 for face in sweep.caps)
            plain = plain and len(sweep.caps) == 2 and sweep.source[0] in self.mapped
            if plain and (found := self._quadrangle(sweep.target[0])):
                self.mapped.setdefault(sweep.target[0], found)
                self.copied.pop(sweep.target[0], None)

    def _against_tetrahedra(self, solid: int, face: int) -> MeshError:
        other = next(each for each in self.tetrahedral if face in boundary(3, each))
        bodies = self.group.solids[solid], self.group.solids[other]
        return self.refusal(
            "The quadrilateral faces of '{name}' cannot share nodes with the tetrahedra of '{other}', and the two are "
            "bonded through other bodies. Tie those too, or give both the same method."
            if tuple(sorted(bodies)) in self.options.separated
            else "The quadrilateral faces of '{name}' cannot share nodes with the tetrahedra of '{other}'. "
            "Join them with a tie, or give both the same method.",
            [solid, other],
            [face],
            other=self.survey.parts[bodies[1]].name,
        )


def _first_to_start(pending: list[Sweep], known: set[int]) -> Sweep:
    """A sweep from several faces to one cannot be turned round, so its mesh must come before all that it reaches."""
    one_way = [sweep for sweep in pending if not sweep.reversible]
    reached = {sweep.target[0] for sweep in one_way} - known
    pairs = [{source[0], target} for sweep in pending if sweep.reversible for source, target in sweep.copies]
    while more := {face for pair in pairs if pair & reached for face in pair} - reached - known:
        reached |= more
    return next((sweep for sweep in one_way if reached.isdisjoint(sweep.source)), (one_way or pending)[0])
