"""How sheets and wires meet each other and solids: junctions, landings, contacts, and what cannot be."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing.booleans import within_reach
from femdesk.meshing.entities import Entity
from femdesk.meshing.findings import Findings
from femdesk.meshing.origins import point_on
from femdesk.meshing.solids import Part, point_along
from femdesk.meshing.thin import ON, lying_on, slack
from femdesk.model.topology import SHEET, SOLID, WIRE, Contact, Junction, Landing
from femdesk.problems import Problem, error
from femdesk.sketch.network import groups

_ALONG = np.linspace(0.03, 0.97, 9)


class Meetings:
    """Of parts that have been joined. `space` is the model's dimension, and `unit` its working length."""

    def __init__(
        self, parts: Sequence[Part], entities: tuple[list[Entity], ...], space: int, unit: float, known: Findings
    ) -> None:
        self._parts, self._entities, self._space, self._unit, self._known = parts, entities, space, unit, known
        # By dimension and tag, the regions of sheets and wires; and those of the sides of solids.
        self._copies: tuple[dict[int, list[int]], ...] = tuple(defaultdict(list) for _ in entities)
        self._skin: dict[int, list[int]] = defaultdict(list)
        for dim, own in enumerate(entities):
            for region, entity in enumerate(own):
                if parts[entity.body].kind != SOLID:
                    self._copies[dim][entity.tag].append(region)
                elif dim == space - 1:
                    self._skin[entity.tag].append(region)
        self._on_skin = lying_on(space - 1, self._skin, ON + slack([part for part in parts if part.kind != SOLID]))
        self.junctions = tuple(self._junctions())
        on_edges = list(self._edge_landings())
        self.landings = (*on_edges, *self._point_landings(on_edges))

    def _kind(self, dim: int, region: int) -> str:
        return self._parts[self._entities[dim][region].body].kind

    def _junctions(self) -> Iterator[Junction]:
        faces_at: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for tag, regions in self._copies[FACE].items():
            for edge, hand in self._known.hands(tag):
                faces_at[edge] += [(region, hand * self._entities[FACE][region].side) for region in regions]
        for tag, regions in self._copies[EDGE].items():
            way = self._entities[EDGE][regions[0]].side
            yield Junction(tuple(regions), tuple((face, hand * way) for face, hand in faces_at[tag]))

    def _sides_under(self, points: Sequence[np.ndarray]) -> tuple[int, ...]:
        """The sides of solids that some points lie on, if all do."""
        found = set()
        for point in points:
            if not (tags := self._on_skin(point)):
                return ()
            found.update(tags)
        return tuple(sorted(region for tag in found for region in self._skin[tag]))

    def _edge_landings(self) -> Iterator[Landing]:
        for tag, regions in self._copies[EDGE].items() if self._skin else ():
            if faces := self._sides_under([point_along(tag, share) for share in _ALONG]):
                yield from (Landing(EDGE, region, faces) for region in regions if self._kind(EDGE, region) == SHEET)

    def _point_landings(self, on_edges: list[Landing]) -> Iterator[Landing]:
        points, edges, faces = self._entities
        held = {(point, edges[each.region].body) for each in on_edges for point in edges[each.region].rim}
        along: dict[int, list[tuple[int, int]]] = defaultdict(list)  # by point: bodies that share an edge from there
        for regions in self._copies[EDGE].values():
            for point in edges[regions[0]].rim:
                along[point] += combinations([edges[region].body for region in regions], 2)
        for tag, regions in self._copies[POINT].items():
            if not (ends := [region for region in regions if self._kind(POINT, region) == WIRE]):
                continue
            wires = [points[region].body for region in ends]
            label = groups(len(self._parts), np.array([*along[tag], *combinations(wires, 2)]))
            joined = {points[region].body for region in regions if label[points[region].body] == label[wires[0]]}
            under = [
                face
                for sheet in (points[region] for region in regions if points[region].body not in joined)
                for solid in sheet.solids
                for face in self._copies[FACE][solid]
                if faces[face].body == sheet.body
            ]
            if not any((tag, body) in held for body in joined):
                under += self._sides_under([self._known.measure(POINT, tag)[2]])
            yield from (Landing(POINT, region, tuple(sorted(under))) for region in ends if under)

    def _lumps(self) -> np.ndarray:
        """A label (face,) that the faces of one body share if they hang together by edges."""
        faces = self._entities[FACE]
        pairs = (pair for each in self.junctions for pair in combinations([face for face, _ in each.faces], 2))
        return groups(len(faces), np.array([(a, b) for a, b in pairs if faces[a].body == faces[b].body]))

    def pinches(self) -> Iterator[tuple[int, ...]]:
        """The copies of each point in which sheets touch, where no edge, wire or solid leads from one to the other."""
        points, edges, _ = self._entities
        if not self._copies[FACE]:
            return
        lumps, landed = self._lumps(), {each.region for each in self.landings if each.dim == EDGE}
        links: dict[int, list[set[int]]] = defaultdict(list)  # by point: lumps that are joined there. -1 is a solid
        for junction in self.junctions:
            joined = {int(lumps[face]) for face, _ in junction.faces} | {-1 for e in junction.edges if e in landed}
            for point in edges[junction.edges[0]].rim:
                links[point].append(joined)
        for tag, regions in self._copies[POINT].items():
            if any(self._kind(POINT, region) == WIRE for region in regions):
                continue
            around = {int(lumps[f]) for r in regions for own in points[r].solids for f in self._copies[FACE][own]}
            reached = set(sorted(around)[:1])
            for _ in range(len(around) + 1):
                reached = reached.union(*(joined for joined in links[tag] if joined & reached))
            if around - reached:
                yield tuple(regions)

    def contacts(self) -> list[Contact]:
        """Their "area" is the length along which they touch, in SI."""
        points, edges, _ = self._entities
        lengths: dict[tuple[int, int], float] = defaultdict(float)
        for tag, regions in self._copies[EDGE].items():
            for pair in combinations([edges[region].body for region in regions], 2):
                lengths[pair] += self._known.measure(EDGE, tag)[1]
        for regions in self._copies[POINT].values():
            for pair in combinations([points[each].body for each in regions if self._kind(POINT, each) == WIRE], 2):
                lengths[pair] += 0
        for landing in self.landings:
            own = self._entities[landing.dim][landing.region]
            for other in {self._entities[self._space - 1][face].body for face in landing.faces}:
                lengths[min(own.body, other), max(own.body, other)] += self._known.measure(landing.dim, own.tag)[1]
        return [Contact(pair, (), length * self._unit) for pair, length in lengths.items()]

    def _clashes(self) -> Iterator[tuple[str, int, int, int, np.ndarray]]:
        """A template, the dimension and the region at fault, the other body, and a point (3,)."""
        solids = [part for part in self._parts if part.kind == SOLID]
        near = [within_reach(part, solids) if part.kind != SOLID else [] for part in self._parts]
        for dim, kind in ((FACE, SHEET), (EDGE, WIRE)):
            for tag, copies in self._copies[dim].items():
                regions = [region for region in copies if self._kind(dim, region) == kind]
                bodies = [self._entities[dim][region].body for region in regions]
                if len(bodies) < 2 and not (bodies and near[bodies[0]]):
                    continue
                point = point_on(dim, tag)
                if len(bodies) > 1:
                    template = (
                        "'{name}' and '{other}' lie in the same place, and would count twice. Trim one, or fuse them."
                    )
                    yield template, dim, regions[0], bodies[1], point
                elif sides := self._sides_under([point]):
                    template = (
                        "'{name}' lies in the surface of '{other}'. It can only end on a solid: trim it or move it."
                    )
                    yield template, dim, regions[0], self._entities[self._space - 1][sides[0]].body, point
                else:
                    for solid in near[bodies[0]]:
                        if any(gmsh.model.isInside(self._space, each, point) for each in solid.solids):
                            template = (
                                "'{name}' runs inside '{other}'. End it at the surface, or cut it with the solid."
                            )
                            yield template, dim, regions[0], self._parts.index(solid), point

    def faults(self) -> list[Problem]:
        """One for each pair of bodies and kind of fault."""
        found: dict[tuple[str, int, int], Problem] = {}
        for template, dim, region, body, point in self._clashes():
            own = self._entities[dim][region].body
            part, other = self._parts[own], self._parts[body]
            old = found.get((template, own, body)) or error(
                template, part.id, other.id, name=part.name, other=other.name
            )
            spots = (*old.spots, tuple((point * self._unit).tolist()))
            found[template, own, body] = replace(old, regions=(*old.regions, (dim, region)), spots=spots)
        return list(found.values())
