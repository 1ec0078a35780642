"""The built geometry as plain data, in SI: all that selections, the tree and the viewport know of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from zlib import crc32

import numpy as np

from femdesk.fem.framework import Framework
from femdesk.fem.mesh import Mesh
from femdesk.language import mark, tr
from femdesk.model.roster import Roster
from femdesk.problems import Problem
from femdesk.sketch.profile import Profile

HALF = "//"  # starts the mark of everything on one side of a split
PATCH = ":in"  # ends the mark of a patch
REST = ":out"  # ends the mark of what a patch leaves over
SOLID, SHEET, WIRE = "solid", "sheet", "wire"  # a region of a 2D model counts as a solid


def group_id(step: str, group: str) -> str:
    """Of the body that a group of a step's members is."""
    return f"{step}/{crc32(group.encode())}" if group else step


_GENERATED = {
    group_id("", group)[1:]: group
    for group in (
        *(mark("columns"), mark("beams"), mark("cross beams")),
        *(mark("bottom chord"), mark("top chord"), mark("diagonals"), mark("verticals")),
    )
}


@dataclass(frozen=True)
class Body:
    """One or more solids under one name. Its id is its item's id, or `item id/part number` in an assembly.

    A sheet is made of faces alone and a wire of edges alone, and their "volume" is their area or their length.
    """

    id: str
    name: str
    volume: float = 0.0
    centre: tuple[float, float, float] = (0.0, 0.0, 0.0)
    stem: str = ""  # the id of the body that it was split from
    kind: str = SOLID
    thickness: float | None = None  # of the wall that a mid-surface stands for

    @property
    def item(self) -> str:
        return self.id.partition("/")[0]

    @property
    def title(self) -> str:
        """As it is shown. The groups that generators make have English names, so that scripts can rely on them."""
        group = _GENERATED.get(self.id.partition("/")[2])
        return self.name.removesuffix(group) + tr(group) if group and self.name.endswith(f" {group}") else self.name


@dataclass(frozen=True)
class Feature:
    """A face, an edge or a point of exactly one body. Where two bodies touch, each has its own.

    `origin` says where it came from, in words that survive a change of dimensions: for a face, the item and the
    side or file face that it is a piece of; for an edge or a point, the faces that meet there. The pieces of a
    split face share one origin; the fields after `radius` tell them apart.
    """

    body: int  # index into `Topology.bodies`
    origin: str
    kind: str  # "plane", "cylinder", "cone", "sphere", "torus", "line", "circle", "point" or "other"
    size: float  # area or length; 0 for a point
    centre: tuple[float, float, float]
    radius: float | None = None  # of a circle, cylinder or sphere
    marks: tuple[str, ...] = ()  # the patches, halves and parts of a sketch that it is in, and what inlays it
    touches: tuple[str, ...] = ()  # the origins of what other bodies have in the same place
    neighbours: tuple[str, ...] = ()  # the origins of the faces (in 2D, edges) beyond its rim
    rim: tuple[int, ...] = field(default=(), compare=False)  # numbers that adjoining pieces have in common
    home: tuple[float, float, float] | None = None  # its centre before its body was moved, if that was
    inner: bool = False  # one hand of a face (in 2D, an edge) inside its body; the other hand is a feature too


@dataclass(frozen=True)
class Contact:
    """Two bodies that touch over an area; in 2D, `faces` are edges and `area` is a length.

    Where one is a sheet or a wire, they touch along edges or at points, and `faces` is empty.
    """

    bodies: tuple[int, int]  # ascending
    faces: tuple[int, ...]  # the touching faces of both
    area: float


@dataclass(frozen=True)
class Junction:
    """One edge of sheets or wires, and all that shares its nodes. A free edge has one face."""

    edges: tuple[int, ...]  # each body's own copy
    # Each face with 1 if it lies to the left of the edge as seen from its top, and else -1. So two faces whose
    # normals agree have opposite signs. A face is listed twice if the edge lies within it.
    faces: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Landing:
    """A sheet's edge or a wire's end that lies on another body, and shares no node with it.

    An edge lands on a solid. An end lands on a solid, or on a sheet that it meets in that point alone.
    """

    dim: int  # EDGE or POINT
    region: int
    faces: tuple[int, ...]  # those that it lies on; in 2D, edges


@dataclass(frozen=True)
class Overlap:
    bodies: tuple[int, int]  # ascending
    volume: float


@dataclass(frozen=True, eq=False)
class Topology:
    """Regions of `outline`, and of every mesh made from this geometry, index `bodies` and `features[dim]`.

    `outline` draws the geometry: "tri3" cells with normals, "line2" and "point" cells. No node of it is shared
    between bodies. In 2D each body is made of faces, its "volume" is their area, and its edges have normals.
    In a frame the "volume" is the length of the members, and the first nodes are the joints, which bodies share.
    """

    bodies: tuple[Body, ...] = ()
    features: tuple[Sequence[Feature], ...] = ((), (), ())  # points, edges, faces
    outline: Mesh = field(default_factory=lambda: Mesh(np.zeros((0, 3)), ()))
    contacts: tuple[Contact, ...] = ()
    overlaps: tuple[Overlap, ...] = ()  # left unmerged; these block meshing
    suppressed: tuple[Body, ...] = ()
    problems: tuple[Problem, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # what became of used-up bodies and steps
    dim: int = 3
    profiles: tuple[Profile, ...] = ()  # the sketches
    used_profiles: frozenset[str] = frozenset()  # the ids of those that have been made into something
    # By step and field: the regions that it selected, in the geometry as it stood before that step.
    selected: Mapping[tuple[str, str], tuple[int, ...]] = field(default_factory=dict)
    # That geometry, for the steps that hold clicks. It is pickled, since unpacking them all would hold the window up.
    earlier: Mapping[str, bytes] = field(default_factory=dict)
    made: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # by step: the ids of its several bodies
    framework: Framework | None = None  # of a frame: its joints are the points, and its members the edges
    roster: Roster | None = None  # what those are called
    junctions: tuple[Junction, ...] = ()
    landings: tuple[Landing, ...] = ()
    pinches: tuple[tuple[int, ...], ...] = ()  # each body's copy of the points in which sheets touch, and do not join
    turned: tuple[int, ...] = ()  # the faces of surfaces and patches whose tops were reversed to suit a neighbour
    joined: bool = True  # False in the midst of the history, where touching bodies do not yet divide each other

    @property
    def inner_sides(self) -> list[int]:
        """The faces, or in 2D the edges, that lie inside their bodies."""
        sides = () if self.framework else self.features[self.dim - 1]
        return [region for region, side in enumerate(sides) if side.inner]
