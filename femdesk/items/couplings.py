"""Couplings and point masses: connections with a point of their own, which can turn as well as move."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from femdesk.fem import couplings, integration
from femdesk.fem.holds import Link
from femdesk.fem.mesh import EDGE, FACE, POINT, Cells, Mesh
from femdesk.fem.rigid import Fit, motions_of
from femdesk.items.base import Context
from femdesk.items.connections import Connection
from femdesk.items.glyph import Glyph
from femdesk.items.sections import depth, require_area, samples
from femdesk.items.twins import single_nodes
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, Number, Vec, Vector
from femdesk.model.matching import REFERENCE
from femdesk.model.selection import Region, Selection
from femdesk.model.space import FRAMES, TURNING
from femdesk.model.topology import Feature, Topology
from femdesk.problems import ModelError, Problem, phrase

__all__ = ["Coupling", "PointMass"]


def fit_over(ctx: Context, on: Selection) -> Fit:
    return Fit.over(samples(ctx, on), ctx.mesh.points, motions_of(ctx.document.space), ctx.is_thin(on))


class Spider(Connection):
    """A point joined to a region."""

    on: Selection = Region("On", (FACE, EDGE, POINT), framed=(POINT,)).required()
    at: Vec | None = Vector("At", "length", blank="the centroid").default(None)

    def has_point(self, ctx: Context) -> bool:
        return True

    def stands_for(self) -> int:
        return POINT

    def place(self, ctx: Context) -> np.ndarray:
        return ctx.vector(self.at) if self.at else ctx.centre(self.on)

    def is_rigid(self, ctx: Context) -> bool:
        """An arm from one joint of a frame is."""
        return ctx.document.space in FRAMES and len(ctx.nodes(self.on)) == 1

    def check(self, ctx: Context) -> Iterator[Problem]:
        if not self.is_rigid(ctx):
            require_area(ctx, self.on)
        if self.id not in ctx.reference_nodes:
            if self.has_point(ctx):
                yield self.fault("'{name}' is on a suppressed body or on a coupling's point")
        elif not self.is_rigid(ctx) and not fit_over(ctx, self.on).complete:
            yield self.fault("'{name}' is on a single line or point, which cannot carry every moment")

    def link(self, ctx: Context) -> Link:
        if not self.has_point(ctx):
            return Link.joined([])
        points, node = ctx.mesh.points, ctx.reference_nodes[self.id]
        if self.is_rigid(ctx):
            own = motions_of(ctx.document.space) if ctx.document.space in FRAMES else list(range(ctx.dim))
            nodes = ctx.nodes(self.on)
            turning = np.intersect1d(nodes, ctx.turning_nodes) if ctx.thin_bodies.any() else nodes[:0]
            turns = couplings.rigid(points, node, turning, [3, 4, 5] if ctx.dim == 3 else [5])
            return Link.joined([couplings.rigid(points, node, nodes, own), turns])
        return couplings.distributing(points, node, fit_over(ctx, self.on), motions_of(ctx.document.space))


class Coupling(Spider):
    """A point joined to faces or edges. Pick that point to hold, turn, load or spring them as a whole."""

    tag = "coupling"
    title = "Coupling"
    icon = "asterisk"

    kind: str = Choice(
        "Kind", {"rigid": "Rigid", "distributing": "Distributing"}, help="A distributing one lets its region deform"
    ).default("rigid")

    def is_rigid(self, ctx: Context) -> bool:
        return self.kind == "rigid" or super().is_rigid(ctx)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        caption = phrase("Rigid") if self.is_rigid(ctx) else phrase("Distributing")
        return [Glyph("dot", self.on, "outward", "#5c940d", caption, tuple(self.place(ctx)))]


class PointMass(Spider):
    """A mass that adds no stiffness: shared between points, or carried by faces or edges."""

    tag = "point_mass"
    title = "Point mass"
    icon = "weight-kilogram"
    carries = False  # its weight is a load on its region
    takes_reference_points = True

    at: Vec | None = Vector("At", "length", blank="the centroid", spaces=TURNING).default(None)
    mass: Expr = Number("Mass", "mass", above=0, start=10).required()
    inertia: Vec = Vector(
        "Inertia",
        "rotary inertia",
        at_least=0,
        axial=True,
        advanced=True,
        spaces=TURNING,
        help="About its own centre",
    ).default((0, 0, 0))

    def has_point(self, ctx: Context) -> bool:
        """A point on the axis could not follow a ring outwards."""
        return (self.on.dim != POINT or self.at is not None) and ctx.document.space != "axisymmetric"

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        turns = self.has_point(ctx) or np.isin(ctx.nodes(self.on), ctx.turning_nodes).all()
        if ctx.vector(self.inertia).any() and not turns:
            yield self.fault("'{name}': a corner does not turn, so it cannot take a moment of inertia")

    def add_mass(self, ctx: Context, lumped: np.ndarray) -> None:
        nodes = np.array([ctx.reference_nodes[self.id]]) if self.has_point(ctx) else single_nodes(ctx, self.on)
        shares = np.ones(len(nodes))
        if self.on.dim != POINT and not self.has_point(ctx):
            shares = integration.shares(ctx.mesh.points, ctx.cells(self.on), depth(ctx))[nodes].clip(0)
        whole = np.append([ctx.number(self.mass)] * 3, ctx.vector(self.inertia))
        lumped[nodes] += np.outer(shares / shares.sum(), whole)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        hub = tuple(self.place(ctx)) if self.has_point(ctx) else None
        return [Glyph("ball", self.on, "outward", "#495057", phrase("{value}", value=self.shown(ctx, "mass")), hub)]


def reference_points(document: Document, topology: Topology) -> tuple[Feature, ...]:
    """The points that the document's couplings add to a geometry."""
    ctx, points = Context(document, topology, topology.outline), []
    for item in document.active(Spider):
        try:
            if item.has_point(ctx) and item.id not in document.faults and (regions := ctx.find(item.on).regions):
                x, y, z = item.place(ctx).tolist()
                points.append(
                    Feature(topology.features[item.on.dim][regions[0]].body, item.id, REFERENCE, 0.0, (x, y, z))
                )
        except ModelError:
            continue  # it reports its own lost selection
    return tuple(points)


def with_points(topology: Topology, points: tuple[Feature, ...]) -> Topology:
    if not points:
        return topology
    topology = replace(topology, features=((*topology.features[POINT], *points), *topology.features[1:]))
    return replace(topology, outline=with_nodes(topology.outline, topology))


def with_nodes(mesh: Mesh, topology: Topology) -> Mesh:
    """A node for each of the topology's reference points, at the end."""
    own = {region: point for region, point in enumerate(topology.features[POINT]) if point.kind == REFERENCE}
    if not own:
        return mesh
    nodes = np.arange(len(own), dtype=np.int32)[:, None] + len(mesh.points)
    cells = Cells("point", nodes, np.array(list(own), np.int32), np.array([p.body for p in own.values()], np.int32))
    return Mesh(np.vstack([mesh.points, [point.centre for point in own.values()]]), (*mesh.blocks, cells))


def with_more_nodes(ctx: Context, points: Sequence[Feature]) -> Context:
    """Only an analysis has them, so they can be neither picked nor loaded."""
    if not points:
        return ctx
    features = ctx.topology.features
    topology = replace(ctx.topology, features=((*features[POINT], *points), *features[1:]))
    return replace(ctx, topology=topology, mesh=with_nodes(ctx.bodies_mesh, topology))
