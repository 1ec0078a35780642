"""Describe the joined bodies: their faces, edges and points, their contacts, and an outline to draw."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, FACE, POINT, Cells, Mesh
from femdesk.meshing.entities import Entity as Entity
from femdesk.meshing.facets import Facets, Trace
from femdesk.meshing.findings import Findings
from femdesk.meshing.gaps import near_gaps
from femdesk.meshing.junctions import Meetings
from femdesk.meshing.origins import marks_of, meeting_of, root_of, side_of
from femdesk.meshing.solids import Part, embedded, faces_of, signed_boundary
from femdesk.meshing.surfaces import unit_vectors
from femdesk.meshing.thin_survey import senses_of, thin_entities
from femdesk.model.topology import SOLID, Body, Contact, Feature, Topology
from femdesk.problems import warning

_SPANS = 256  # into which an edge is cut to integrate along it


@dataclass(frozen=True, eq=False)
class Survey:
    """The topology, which is in SI, and its counterpart in gmsh, which is in working units."""

    topology: Topology
    unit: float
    parts: Sequence[Part]
    entities: tuple[list[Entity], ...]  # in step with `topology.features`
    edges_of: dict[int, list[int]]  # by face tag, seams included
    facets: dict[int, Facets]  # by face tag
    traces: dict[int, Trace]  # by edge tag

    @property
    def thin_bodies(self) -> list[int]:
        """The sheets and the wires."""
        return [body for body, part in enumerate(self.parts) if part.kind != SOLID]

    def skins(self, dim: int) -> list[Entity]:
        """The faces or the edges around solids alone."""
        return [entity for entity in self.entities[dim] if self.parts[entity.body].kind == SOLID and not entity.inner]

    @cached_property
    def of_facets(self) -> dict[tuple[int, int], Feature]:
        """By dimension and tag, what comes from STL files."""
        return {
            (dim, entity.tag): feature
            for dim in (EDGE, FACE)
            for entity, feature in zip(self.entities[dim], self.topology.features[dim], strict=True)
            if self.parts[entity.body].faceted
        }

    def size_of(self, dim: int, tag: int) -> float:
        """The length of an edge or the area of a face, in working units."""
        feature = self.of_facets.get((dim, tag))
        return feature.size / self.unit**dim if feature else float(gmsh.model.occ.getMass(dim, tag))

    def faceted_volume(self, body: int) -> float:
        """In SI. A second opinion: OpenCASCADE's own volume can be 0.6 % out where faces are rational splines."""
        centre = self.parts[body].centre
        faces = [face for face in self.entities[FACE] if face.body == body]
        return sum(face.side * self.facets[face.tag].cone_volume(centre) for face in faces) * self.unit**3


def _in_metres(point: Sequence[float] | np.ndarray, unit: float) -> tuple[float, float, float]:
    x, y, z = (np.asarray(point) * unit).tolist()
    return x, y, z


def describe_body(part: Part, unit: float) -> Body:
    size, thickness = part.volume * unit**part.dim, part.thickness and part.thickness * unit
    return Body(part.id, part.name, size, _in_metres(part.centre, unit), part.stem, part.kind, thickness)


def _measured_by_rim(part: Part, edges: Sequence[Entity]) -> Part:
    """A 2D part with its area and centre by Green's theorem: OpenCASCADE's can be 1 % out along a long spline."""
    if all(gmsh.model.getType(1, edge.tag) in ("Line", "Circle") for edge in edges):
        return part
    places, weights = np.polynomial.legendre.leggauss(4)
    shares, weights = ((np.arange(_SPANS)[:, None] + (places + 1) / 2) / _SPANS).ravel(), np.tile(weights, _SPANS)
    area, moment = 0.0, np.zeros(3)
    for edge in edges:
        start, end = np.ravel(gmsh.model.getParametrizationBounds(1, edge.tag))
        at = start + shares * (end - start)
        rays = gmsh.model.getValue(1, edge.tag, at).reshape(-1, 3) - part.centre
        swept = np.cross(rays, gmsh.model.getDerivative(1, edge.tag, at).reshape(-1, 3))[:, 2] / 2
        swept *= edge.side * weights * (end - start) / (2 * _SPANS)
        area, moment = area + float(swept.sum()), moment + 2 / 3 * swept @ rays
    return replace(part, volume=area, centre=part.centre + moment / area)


def _measured_by_facets(part: Part, faces: Sequence[Entity], known: Findings) -> Part:
    """A solid with its facets' volume and centre, where OpenCASCADE's are out, as they can be along splines."""
    facets = [known.facets[face.tag] for face in faces]
    if not all(len(each.triangles) for each in facets) or not any(known.has_spline(face.tag) for face in faces):
        return part
    volume = sum(face.side * each.cone_volume(part.centre) for face, each in zip(faces, facets, strict=True))
    if abs(volume / part.volume - 1) < 0.003 or volume <= 0:
        return part
    corners = [each.points[each.triangles[:, :: face.side]] for face, each in zip(faces, facets, strict=True)]
    cones = np.concatenate(corners) - part.centre
    centre = part.centre + np.average(cones.sum(axis=1) / 4, axis=0, weights=np.linalg.det(cones))
    return replace(part, volume=volume, centre=centre)


def _measured(part: Part, found: tuple[list[Entity], ...], known: Findings) -> Part:
    if part.kind != SOLID:
        return replace(part, volume=sum(known.measure(part.dim, tag)[1] for tag in part.solids))
    return _measured_by_rim(part, found[EDGE]) if part.dim == 2 else _measured_by_facets(part, found[FACE], known)


def _facing(face: int, known: Findings) -> int:
    return -1 if known.facets[face].normals[:1, 2].sum() < 0 else 1


def _sides(body: int, part: Part, known: Findings) -> tuple[list[Entity], dict[int, list[Entity]]]:
    """The sides of a body's skin, and those that meet at each edge (in 2D, at each point).

    An inner side is there twice, once for each hand, as a side between two bodies is.
    """
    rims = known.edges_of if part.dim == 3 else known.ends
    signed = [(solid, side) for solid in part.solids for side in signed_boundary(part.dim, solid)]
    uses = Counter(abs(side) for _, side in signed)
    signed = [(solid, side) for solid, side in signed if uses[abs(side)] == 1 or abs(side) in part.inner]
    skin = [(solid, abs(side), 1 if side > 0 else -1) for solid, side in signed]
    if part.dim == 2:  # the signs that gmsh gives to the edges of a face are no guide to where the face lies
        skin = [(solid, tag, (side_of(tag, solid) or sign) * _facing(solid, known)) for solid, tag, sign in skin]
    for solid in part.solids if part.inner else ():
        within = (tag for tag in embedded(solid, part.dim - 1, part.dim) if tag in part.inner)
        skin += [(solid, tag, sign) for tag in within for sign in (1, -1)]
    roots: dict[int, set[str]] = defaultdict(set)
    for _, tag, _ in skin:
        for joint in rims[tag]:
            roots[joint].add(root_of(part.origins[tag]))
    sides, meeting = [], defaultdict(list)
    for solid, tag, sign in skin:
        root, marks, rim = root_of(part.origins[tag]), tuple(marks_of(part.origins[tag])), tuple(rims[tag])
        beyond = tuple(sorted({other for joint in rim for other in roots[joint]} - {root}))
        root += f"{sign:+}" if tag in part.inner else ""
        sides.append(Entity(tag, body, root, (solid,), sign, marks, rim, beyond, inner=tag in part.inner))
        for joint in rim:
            meeting[joint].append(sides[-1])
    return sides, meeting


def _meeting(
    tag: int, needed: int, around: list[Entity], rim: tuple[int, ...] = (), beyond: Iterable[Entity] = ()
) -> Entity:
    """An edge or a point. It takes `needed` different sides to make a corner there."""
    solids = tuple(dict.fromkeys(side.solids[0] for side in around))
    roots, marks = {side.origin for side in around}, tuple(sorted({mark for side in around for mark in side.marks}))
    neighbours = tuple(sorted({side.origin for side in beyond} - roots))
    return Entity(tag, around[0].body, meeting_of(roots), solids, 1, marks, rim, neighbours, len(roots) < needed)


def _flat_entities(body: int, part: Part, known: Findings) -> tuple[list[Entity], ...]:
    """The points, edges and faces of a 2D body."""
    edges, at_point = _sides(body, part, known)
    faces = []
    for face in part.solids:
        beyond = tuple(sorted({edge.origin for edge in edges if edge.solids == (face,)}))
        faces.append(Entity(face, body, "area", (face,), _facing(face, known), (), tuple(known.edges_of[face]), beyond))
    return [_meeting(point, 2, around) for point, around in at_point.items()], edges, faces


def _solid_entities(body: int, part: Part, known: Findings) -> tuple[list[Entity], ...]:
    """The points, edges and faces of a body's skin."""
    faces, at_edge = _sides(body, part, known)
    seams = {edge for edge, around in at_edge.items() if len(around) == 2 and around[0] is around[1]}
    edges_at: dict[int, list[int]] = defaultdict(list)
    for edge in at_edge:
        for point in known.ends[edge]:
            edges_at[point].append(edge)
    points = []
    for point, meeting in edges_at.items():
        real = [edge for edge in meeting if edge not in seams]
        around = [face for edge in real for face in at_edge[edge]]
        only_splits_an_edge = len(real) == 2 < len(meeting) and len({face.tag for face in around}) == 2
        if real and not only_splits_an_edge:
            points.append(_meeting(point, 3, around))
        elif not real and gmsh.model.getType(2, at_edge[meeting[0]][0].tag) == "Cone":  # its apex
            points.append(_meeting(point, 1, at_edge[meeting[0]]))
    edges = []
    for edge, around in at_edge.items():
        if edge not in seams:
            ends = known.ends[edge]
            beyond = (face for point in ends for other in edges_at[point] for face in at_edge[other])
            edges.append(_meeting(edge, 2, around, ends, beyond))
    return points, edges, faces


def _features(
    dim: int, entities: Sequence[Entity], parts: Sequence[Part], unit: float, known: Findings
) -> tuple[Feature, ...]:
    sharing = defaultdict(list)
    for entity in entities:
        sharing[entity.tag].append(entity)
    back = [None if np.array_equal(part.placement, np.eye(4)) else np.linalg.inv(part.placement) for part in parts]
    features = []
    for entity in entities:
        kind, size, centre, radius = known.measure(dim, entity.tag)
        undo = back[entity.body]
        touches = tuple(other.origin for other in sharing[entity.tag] if other is not entity)
        features.append(
            Feature(
                entity.body,
                entity.origin,
                kind,
                size * unit**dim,
                _in_metres(centre, unit),
                radius and radius * unit,
                entity.marks + (touches if entity.inlaid else ()),
                touches,
                entity.neighbours,
                entity.rim,
                None if undo is None else _in_metres(undo[:3, :3] @ centre + undo[:3, 3], unit),
                entity.inner,
            )
        )
    return tuple(features)


def _contacts(sides: Sequence[Entity], features: Sequence[Feature], thin: Collection[int]) -> tuple[Contact, ...]:
    """Between solids."""
    sharing = defaultdict(list)
    for index, side in enumerate(sides):
        if side.body not in thin and not side.inner:
            sharing[side.tag].append(index)
    touching = defaultdict(list)
    for indices in sharing.values():
        for first, second in combinations(indices, 2):
            if sides[first].solids != sides[second].solids:  # else both lie on the same side: an overlap
                touching[sides[first].body, sides[second].body].append((first, second))
    return tuple(
        Contact(bodies, tuple(sorted(sum(found, ()))), sum(features[first].size for first, _ in found))
        for bodies, found in sorted(touching.items())
    )


def _drawn(dim: int, entity: Entity, known: Findings, flat: bool) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """The points (point, 3) of an entity, its cells (cell, node), and their outward normals (cell, node, 3)."""
    if dim == POINT:
        return known.measure(POINT, entity.tag)[2].reshape(1, 3), np.zeros((1, 1), int), None
    if dim == FACE:
        face = known.facets[entity.tag]
        nodes = face.triangles[:, :: entity.side]
        return face.points, nodes, entity.side * face.normals[nodes]
    edge = known.traces[entity.tag]
    nodes = (np.arange(len(edge.points) - 1)[:, None] + [0, 1])[:, :: entity.side].astype(int)
    if not flat:
        return edge.points, nodes, None
    tangents = gmsh.model.getDerivative(1, entity.tag, edge.parameters).reshape(-1, 3)
    return edge.points, nodes, entity.side * unit_vectors(np.cross(tangents, [0, 0, 1]))[nodes]


def _outline(entities: tuple[list[Entity], ...], unit: float, known: Findings, flat: bool) -> Mesh:
    points: list[np.ndarray] = []
    blocks, count = [], 0
    for dim, shape in ((FACE, "tri3"), (EDGE, "line2"), (POINT, "point")):
        cells, normals = [], []
        for entity in entities[dim]:
            own, nodes, outward = _drawn(dim, entity, known, flat)
            points.append(own)
            cells.append(nodes + count)
            normals += [] if outward is None else [outward]
            count += len(own)
        if cells:
            region = np.repeat(np.arange(len(cells), dtype=np.int32), [len(nodes) for nodes in cells])
            body = np.array([entity.body for entity in entities[dim]], np.int32)[region]
            connected = np.concatenate(cells).astype(np.int32)
            blocks.append(Cells(shape, connected, region, body, np.concatenate(normals) if normals else None))
    return Mesh(np.concatenate(points) * ([unit, unit, 0] if flat else unit), tuple(blocks))


def survey(
    parts: Sequence[Part], unit: float, dim: int, known: Findings, faces: bool = True, joined: bool = False
) -> Survey:
    """Solids are surveyed far sooner without their `faces`. Only sheets and wires that are `joined` have junctions."""
    if not parts:
        return Survey(Topology(dim=dim), unit, parts, ([], [], []), {}, {}, {})
    thin = {body: part for body, part in enumerate(parts) if part.kind != SOLID}
    for each in (EDGE, FACE):
        known.learn_thin(each, [tag for part in thin.values() if part.dim == each for tag in part.solids])
    senses, turned = senses_of(thin, dim, known)
    of_thin = thin_entities(thin, senses, known)
    solids = [solid for part in parts if part.kind == SOLID for solid in part.solids]
    inner = [side for part in parts for side in sorted(part.inner)]
    known.learn(list(dict.fromkeys([*faces_of(solids), *inner] if dim == 3 else solids)), faces)
    of_solid = _solid_entities if dim == 3 else _flat_entities
    by_body = [of_thin.get(body) or of_solid(body, part, known) for body, part in enumerate(parts)]
    if dim == 2 or faces:
        parts = [_measured(part, found, known) for part, found in zip(parts, by_body, strict=True)]
    entities = tuple([entity for found in by_body for entity in found[each]] for each in (POINT, EDGE, FACE))
    entities = entities if faces else (*entities[:FACE], [])
    features = tuple(_features(each, entities[each], parts, unit, known) for each in (POINT, EDGE, FACE))
    undrawn = Counter(face.body for face in entities[FACE] if not len(known.facets[face.tag].triangles))
    problems = tuple(
        warning(
            "'{name}' has faces that cannot be drawn ({count}).", parts[body].id, count=count, name=parts[body].name
        )
        for body, count in undrawn.items()
    )
    topology = Topology(
        bodies=tuple(describe_body(part, unit) for part in parts),
        features=features,
        outline=_outline(entities, unit, known, dim == 2),
        contacts=_contacts(entities[dim - 1], features[dim - 1], thin),
        problems=problems,
        dim=dim,
    )
    if thin and joined:
        meetings = Meetings(parts, entities, dim, unit, known)
        topology = replace(
            topology,
            contacts=tuple(sorted([*topology.contacts, *meetings.contacts()], key=lambda contact: contact.bodies)),
            junctions=meetings.junctions,
            landings=meetings.landings,
            pinches=tuple(meetings.pinches()),
            turned=tuple(region for region, face in enumerate(entities[FACE]) if (face.body, face.tag) in turned),
        )
        found = meetings.faults() or near_gaps(parts, entities, topology, unit, known)
        topology = replace(topology, problems=(*problems, *found))
    return Survey(topology, unit, parts, entities, known.edges_of, known.facets, known.traces)
