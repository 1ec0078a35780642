"""Joins the edges of shells and the ends of beams to the faces that they stand on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from femdesk.fem.borders import tangents
from femdesk.fem.couplings import rigid, weld
from femdesk.fem.cutting import with_copies
from femdesk.fem.holds import Link
from femdesk.fem.mesh import EDGE, FACE, POINT, Cells
from femdesk.fem.rib import Seat
from femdesk.items.base import Context
from femdesk.items.connections import Connection, bonds
from femdesk.items.sections import claims, sound_sections
from femdesk.items.shells import borders
from femdesk.items.shells.beams import BeamSection
from femdesk.items.shells.section import walls_at
from femdesk.language import tr
from femdesk.model.topology import Landing
from femdesk.problems import Amount, Problem, error, warning

if TYPE_CHECKING:
    from femdesk.fem.landing import Ends, Rims

_WHOLE = 0.9  # of a footprint; with less of it on a solid, the rest carries noticeably more


def _landings(ctx: Context) -> list[Landing]:
    found = []
    for landing in ctx.topology.landings:
        (body,), under = ctx.bodies_of(landing.dim, [landing.region]), ctx.topology.features[ctx.dim - 1]
        if faces := tuple(face for face in landing.faces if borders.are_joined(ctx, body, under[face].body)):
            found.append(replace(landing, faces=faces))
    return found


def landings(ctx: Context) -> list[Landing]:
    """Without those between bodies that are kept apart."""
    return ctx.once(_landings)


def _surface(ctx: Context, chosen: Sequence[Landing]) -> list[Cells]:
    """A footprint may reach past the face under its middle, onto others of that body or of one bonded to it."""
    features, thin = ctx.topology.features[ctx.dim - 1], ctx.thin_bodies
    bodies = {features[face].body for landing in chosen for face in landing.faces}
    standing = {ctx.topology.features[landing.dim][landing.region].body for landing in chosen}
    for a, b in (bond.bodies for bond in bonds(ctx) if not bodies.isdisjoint(bond.bodies)):
        if thin[a] == thin[b] and all(borders.are_joined(ctx, own, each) for own in standing for each in (a, b)):
            bodies = bodies | {a, b}
    return ctx.mesh.cells(ctx.dim - 1, [face for face, feature in enumerate(features) if feature.body in bodies])


def _by_ground(ctx: Context, dim: int) -> list[list[Landing]]:
    groups: dict[frozenset[int], list[Landing]] = {}
    for landing in landings(ctx):
        if landing.dim == dim:
            groups.setdefault(frozenset(ctx.bodies_of(ctx.dim - 1, landing.faces)), []).append(landing)
    return list(groups.values())


def rims_of(ctx: Context, regions: Sequence[int]) -> list[Rims]:
    """The walls that end at some edges, or in the axisymmetric space at some points."""
    from femdesk.fem.landing import Rims

    points, found = ctx.mesh.points, []
    for lines in borders.lines_of(ctx, regions) if ctx.dim == 3 else ():
        if len(sides := borders.sides_of(ctx, lines)):
            found.append(Rims.of(lines, sides, *walls_at(ctx, sides.face, points[sides.nodes])))
    for lines in (cells for cells in ctx.mesh.cells(EDGE) if cells.sheet and ctx.dim == 2):
        cell, end = np.nonzero(np.isin(lines.nodes[:, :2], ctx.mesh.nodes(POINT, regions)))
        own, inward = lines[cell], tangents(points, lines)[cell, end] * (1 - 2 * end[:, None])
        ends = Cells("point", lines.nodes[cell, end, None], own.region, own.body)
        normals = np.asarray(lines.normals, float)[cell, end, None]
        found.append(Rims(ends, np.arange(len(cell)), normals, inward, *walls_at(ctx, own.region, points[ends.nodes])))
    return found


def _strips(ctx: Context) -> tuple[Link, list[Problem]]:
    from femdesk.fem.landing import strips

    groups = _by_ground(ctx, ctx.dim - 2)
    joins = [(rims, _surface(ctx, own)) for own in groups for rims in rims_of(ctx, [each.region for each in own])]
    if not joins:
        return Link.joined([]), []
    link, shares = strips(ctx.mesh.points, joins, ctx.dim)
    problems = []
    for (rims, _), share in zip(joins, shares, strict=True):
        cells = rims.cells[rims.line]
        for region in np.unique(cells.region):
            if (mean := share[mine := cells.region == region].mean()) < _WHOLE:
                problems.append(_overhang(ctx, cells.body[mine][0], cells.nodes[mine][share[mine].argmin(), -1], mean))
    return link, problems


def _overhang(ctx: Context, index: int, node: int, share: float) -> Problem:
    body, spot = ctx.topology.bodies[index], tuple(ctx.mesh.points[node].tolist())
    values = {"body": body.name, "at": Amount(spot[: ctx.dim], "length"), "share": Amount(round(100 * share), "number")}
    if share:
        template = "Only {share} % of the section of '{body}' lies on the solid at {at}, and that part carries it all"
        return replace(warning(template, body.id, **values), spots=(spot,))
    template = "'{body}' touches another body at {at}, but its section does not lie on it: move it, or separate them"
    return replace(error(template, body.id, **values), spots=(spot,))


def _beams(ctx: Context) -> list[BeamSection]:
    return [section for section in sound_sections(ctx) if isinstance(section, BeamSection)]


def _seated(ctx: Context) -> Iterator[tuple[BeamSection, Cells, Seat]]:
    return ((section, lines, seat) for section in _beams(ctx) for lines, seat in section.seats(ctx))


def _ends(ctx: Context, section: BeamSection, seat: Seat, nodes: np.ndarray, chosen: np.ndarray) -> list[Ends]:
    """The `chosen` (cell, 2) ends of some cells, which are to move those `nodes` (cell, 2)."""
    from femdesk.fem.landing import Ends

    cell, end = np.nonzero(chosen)
    axes, arms = seat.axes[cell, end], seat.arms[cell, end]
    inward = axes[:, 0] * (1 - 2 * end[:, None])
    return [Ends(nodes[chosen], axes, arms, inward, section.outline(ctx))] if len(cell) else []


def _under_beams(ctx: Context, nodes: np.ndarray, group: Sequence[Landing]) -> tuple[Link, np.ndarray]:
    """A column under a beam carries that, and not the plate beside it. Also gives the nodes that are under none."""
    from scipy.spatial import cKDTree

    faces, claimed = {face for landing in group for face in landing.faces}, claims(ctx)
    edges = [edge for dim, edge in claimed if dim == EDGE and faces & dict(borders.junction_at(ctx, edge).faces).keys()]
    if not len(beams := ctx.mesh.nodes(EDGE, edges)):
        return Link.joined([]), nodes
    gaps, nearest = cKDTree(ctx.mesh.points[beams]).query(ctx.mesh.points[nodes])
    under = gaps < 1e-6 * ctx.mesh.size
    apart = under & ~np.isin(nodes, beams)
    return rigid(ctx.mesh.points, beams[nearest[apart]], nodes[apart], list(range(6))), nodes[~under]


def _rib_ends(ctx: Context) -> Iterator[tuple[BeamSection, Cells, Seat, np.ndarray, list[Cells]]]:
    """Beams that end where a shell stands on a solid: which ends of their cells, (cell, 2), and on what faces."""
    for group in _by_ground(ctx, EDGE) if ctx.dim == 3 else ():
        rim = ctx.mesh.nodes(EDGE, [each.region for each in group])
        for section, lines, seat in _seated(ctx):
            on_rim = np.isin(borders.end_joints(ctx, lines), rim)
            if (ends := on_rim & ~on_rim[:, ::-1]).any() and section.hinges == "none":
                yield section, lines, seat, ends, _surface(ctx, group)


def with_ribs_parted(ctx: Context) -> Context:
    """Such a beam gets a node of its own if it stands on the solid too, so that each covers its own area of that."""
    from femdesk.fem.landing import footprints

    labels = [np.zeros(block.nodes.shape, int) for block in ctx.mesh.blocks] if landings(ctx) else []
    for section, lines, seat, ends, surface in _rib_ends(ctx):
        ends = ends & (lines.nodes[:, :2] == borders.end_joints(ctx, lines))  # a line hinge has not freed it
        if joins := [(each, surface) for each in _ends(ctx, section, seat, lines.nodes[:, :2], ends)]:
            _, nodes, shares = footprints(ctx.mesh.points, joins)
            ends = ends & np.isin(lines.nodes[:, :2], nodes[shares > 0.5])
        for edge in np.unique(lines.region[ends.any(axis=1)]).tolist():
            nodes, copies = lines.nodes[:, :2][ends & (lines.region == edge)[:, None]], borders.with_copies(ctx, [edge])
            for block, label in zip(ctx.mesh.blocks, labels, strict=True):
                if block.shape.dim == EDGE:
                    label[np.isin(block.region, copies)[:, None] & np.isin(block.nodes, nodes)] = edge + 1
    return replace(ctx, mesh=with_copies(ctx.mesh, labels)) if any(label.any() for label in labels) else ctx


def _footprints(ctx: Context, taken: np.ndarray) -> tuple[Link, list[Problem]]:
    """`taken` are the nodes that a strip holds already."""
    from femdesk.fem.landing import footprints

    joins: list[tuple[Ends, list[Cells]]] = []
    links, problems, on_sheets = [], [], [np.zeros(0, int)]
    for group in _by_ground(ctx, POINT) if ctx.dim == 3 else ():
        nodes, surface = ctx.mesh.nodes(POINT, [each.region for each in group]), _surface(ctx, group)
        link, nodes = _under_beams(ctx, np.setdiff1d(nodes, taken), group)
        links.append(link)
        on_sheets += [nodes] * all(cells.sheet for cells in surface)
        for section, lines, seat in _seated(ctx):
            hubs = borders.end_joints(ctx, lines)
            joins += [(ends, surface) for ends in _ends(ctx, section, seat, hubs, np.isin(hubs, nodes))]
    for section, lines, seat, ends, surface in _rib_ends(ctx):
        own = lines.nodes[:, :2]
        parted = ends & ~np.isin(own, np.append(taken, ctx.mesh.nodes(FACE)))
        joins += [(each, surface) for each in _ends(ctx, section, seat, own, parted)]
        if len(hanging := own[ends & np.isin(own, taken)]):
            problem = section.caution(
                "'{name}' ends beside the solid that its shell stands on, so its forces pass through the wall alone"
            )
            problems.append(replace(problem, spots=tuple(map(tuple, ctx.mesh.points[hanging].tolist()))))
    if joins:
        link, nodes, shares = footprints(ctx.mesh.points, joins)
        short = (shares == 0) | ((shares < _WHOLE) & ~np.isin(nodes, np.concatenate(on_sheets)))
        problems += [
            _overhang(ctx, ctx.body_of_node[n], n, s) for n, s in zip(nodes[short], shares[short], strict=True)
        ]
        links.append(link)
    return Link.joined(links), problems


def _joined(ctx: Context) -> tuple[Link, list[Problem]]:
    walls, problems = _strips(ctx)
    ends, more = _footprints(ctx, np.unique(walls.dependents // 6))
    return Link.joined([walls, ends]), [*problems, *more]


class Landed(Connection):
    """All the joins that the geometry implies. It is in no document."""

    implied = True

    def check(self, ctx: Context) -> Iterator[Problem]:
        return iter(ctx.once(_joined)[1] if ctx.meshed else ())

    def link(self, ctx: Context) -> Link:
        if ctx.meshed:
            return ctx.once(_joined)[0]
        # The outline is only asked whether the bodies can move, which a weld between two of their nodes answers.
        pairs = (
            (ctx.mesh.nodes(each.dim, [each.region]), ctx.mesh.nodes(ctx.dim - 1, each.faces)) for each in landings(ctx)
        )
        return Link.joined([weld(ctx.mesh.points, int(a[0]), int(b[0])) for a, b in pairs if len(a) and len(b)])


def landed(ctx: Context) -> list[Connection]:
    """It goes by the first body that stands on another."""
    bodies = [ctx.topology.bodies[ctx.bodies_of(each.dim, [each.region])[0]] for each in landings(ctx)[:1]]
    return [Landed(tr("{body}, where it is joined", body=body.name), id=body.item) for body in bodies]
