"""Sets of bodies that are meshed together. Bodies in different groups have no say in each other's mesh."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import gmsh
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from femdesk.fem.mesh import FACE
from femdesk.meshing.solids import boundary, faces_of
from femdesk.meshing.survey import Survey
from femdesk.model.topology import SHEET, SOLID, WIRE


@dataclass(frozen=True, eq=False)
class Group:
    """Bodies, and the tags of what they are made of. The solids of a 2D body or a sheet are its faces.

    A group is either all solids, or `thin`: all sheets and wires.
    """

    bodies: tuple[int, ...]
    solids: dict[int, int]  # the body of each
    faces: tuple[int, ...]
    edges: tuple[int, ...]  # seams included
    wires: dict[int, int] = field(default_factory=dict)  # the body of each edge of a wire
    thin: bool = False


def components(count: int, links: Iterable[tuple[int, int]]) -> np.ndarray:
    """A label for each of `count` things, the same for those that are linked."""
    ends = np.array(list(links), int).reshape(-1, 2).T
    return connected_components(coo_array((np.ones(ends.shape[1]), tuple(ends)), (count, count)), directed=False)[1]


def ends_of(edge: int) -> tuple[int, int]:
    """The points at which an edge starts and ends."""
    points = gmsh.model.getAdjacencies(1, edge)[1]
    return int(points[0]), int(points[-1])


def group_of(survey: Survey, bodies: Sequence[int]) -> Group:
    parts = {body: survey.parts[body] for body in bodies}
    solids = {solid: body for body, part in parts.items() if part.kind != WIRE for solid in part.solids}
    wires = {edge: body for body, part in parts.items() if part.kind == WIRE for edge in part.solids}
    thin = any(part.kind != SOLID for part in parts.values())
    inner = (side for part in parts.values() for side in part.inner)
    faces = set(solids if thin or survey.topology.dim == FACE else [*faces_of(solids), *inner])
    edges = {edge for face in faces for edge in survey.edges_of[face]} | wires.keys()
    return Group(tuple(bodies), solids, tuple(sorted(faces)), tuple(sorted(edges)), wires, thin)


def groups(survey: Survey, separated: Collection[tuple[int, int]]) -> list[Group]:
    """Bonded bodies go together. So do others, to save time, unless they touch."""
    thin, touching = set(survey.thin_bodies), (contact.bodies for contact in survey.topology.contacts)
    bonds = [(a, b) for a, b in touching if (a, b) not in separated and (a in thin) == (b in thin)]
    labels = components(len(survey.parts), bonds)
    found: list[tuple[list[int], set[int]]] = []
    for label in range(labels.max() + 1):
        bodies = np.flatnonzero(labels == label).tolist()
        points = {point for edge in group_of(survey, bodies).edges for point in ends_of(edge)}
        alike = (each for each in found if (each[0][0] in thin) == (bodies[0] in thin))
        if (home := next((each for each in alike if points.isdisjoint(each[1])), None)) is None:
            found.append((bodies, points))
        else:
            home[0].extend(bodies)
            home[1].update(points)
    return [group_of(survey, sorted(bodies)) for bodies, _ in found]


def lumps(survey: Survey, group: Group) -> dict[tuple[int, int], int]:
    """A label by body and solid, the same for solids of one body that share a side."""
    solids = [(body, solid) for solid, body in (*group.solids.items(), *group.wires.items())]
    around = defaultdict(list)
    for index, (body, solid) in enumerate(solids):
        part = survey.parts[body]
        sides = survey.edges_of[solid] if part.kind == SHEET else boundary(part.dim, solid)
        for side in ends_of(solid) if part.kind == WIRE else sides:
            around[body, side].append(index)
    labels = components(len(solids), (pair for sharing in around.values() for pair in pairwise(sharing)))
    return dict(zip(solids, labels.tolist(), strict=True))
