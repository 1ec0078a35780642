"""Hinges: along the edges of shells, and at the ends of beams.

As at a frame's joint, what is released turns apart from the edge or point itself, which keeps its supports and loads.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from femdesk.fem import couplings, cutting
from femdesk.fem.borders import Sides, tangents
from femdesk.fem.hinges import Pins, spans
from femdesk.fem.holds import Hold, Link
from femdesk.fem.integration import Samples
from femdesk.fem.mesh import BODY, EDGE, FACE, Cells
from femdesk.fem.springs import Springs
from femdesk.fem.stability import components
from femdesk.fem.terms import Term
from femdesk.items.base import Context, ModelItem
from femdesk.items.connections import Connection
from femdesk.items.glyph import Glyph
from femdesk.items.sections import claims
from femdesk.items.shells import borders
from femdesk.items.shells.beams import BeamSection
from femdesk.items.shells.landings import landed, landings
from femdesk.items.supports import Support
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Region, Selection
from femdesk.model.space import SHELL
from femdesk.problems import ModelError, Problem, phrase

_IN_LINE = -np.cos(np.radians(5))  # between the ways in which two cells of one beam leave a node
_HINGE = "#e8590c"


@dataclass(frozen=True, eq=False)
class Leaves:
    """A row for each node that a hinge releases, and each cell that it is released in."""

    nodes: np.ndarray
    hubs: np.ndarray
    free: np.ndarray  # (row, 3): a direction that it turns about


class Hinge(Connection):
    implied = True

    def leaves(self, ctx: Context) -> list[Leaves]:
        """On the mesh as it has been cut."""
        raise NotImplementedError

    def _own(self, ctx: Context) -> tuple[Pins, np.ndarray]:
        """With which of them an idle hub follows."""
        pins, owners, followed = ctx.once(_pins)
        return pins[owners == self.id], followed[owners == self.id]

    def link(self, ctx: Context) -> Link:
        return self._own(ctx)[0].link() if ctx.meshed else Link.joined([])

    def hosted(self, ctx: Context) -> list[tuple[np.ndarray, int]]:
        if not ctx.meshed:
            return []
        pins = self._own(ctx)[0]
        pins = pins[np.flatnonzero(~pins.free.any(axis=(1, 2)))]
        return [(pins.hubs, pins.nodes)]  # type: ignore[list-item]

    def loosens(self, ctx: Context, shapes: np.ndarray) -> bool:
        return ctx.meshed and self._own(ctx)[0].opening(shapes).max(initial=0) > 1e-4 * np.abs(shapes[:, 3:]).max()

    def _moment_problems(self, ctx: Context) -> Iterator[Problem]:
        pins, followed = self._own(ctx)
        for load in filter(_turns, ctx.document.active(ModelItem)):
            if any(on.dim <= EDGE and np.isin(ctx.nodes(on), pins.hubs[followed]).any() for on in load.selections()):
                template = "'{load}' puts a moment on the hinge of '{name}', where every side is free to turn"
                yield self.fault(template, load.id, load=load.name)


def _turns(item: ModelItem) -> bool:
    """Whether it is a load with a moment, or with an arm."""
    keys = {"moment", "at"} & item.form().keys() if item.family == "load" else set()
    return any(type(item).model_fields[key].is_required() or not item.is_default(key) for key in keys)


class LineHinge(Hinge):
    """Lets the faces that meet at some edges turn apart about them."""

    tag = "line_hinge"
    title = "Line hinge"
    icon = "book-open-outline"
    spaces = SHELL

    on: Selection = Region("On", (EDGE,)).required()
    faces: Selection = Region(
        "Frees faces", blank="all, from each other", help="These turn together, apart from the rest"
    ).default(None)
    stiffness: Expr = Number(
        "Stiffness", "moment per angle per length", at_least=0, help="Such as 500 kN*m/rad/m; zero for a free hinge"
    ).default(0)

    def edges(self, ctx: Context) -> list[int]:
        """With every copy. In a mixed model a rule need not leave out the edges of solids."""
        regions = ctx.find(self.on).regions
        return borders.with_copies(ctx, (edge for edge in regions if borders.junction_at(ctx, edge).faces))

    def released(self, ctx: Context, sides: Sides) -> np.ndarray:
        return np.isin(sides.face, ctx.find(self.faces).regions if self.faces.parts else sides.face)

    def check(self, ctx: Context) -> Iterator[Problem]:
        edges, chosen = self.edges(ctx), ctx.find(self.faces).regions if self.faces.parts else None
        if not edges and ctx.find(self.on).regions:
            yield self.fault("'{name}' needs the edges of shells; a wire's ends are hinged by its beam section")
        standing = {landing.region for landing in landings(ctx) if landing.dim == EDGE}
        faults: dict[str, list[int]] = {}
        for edge in edges:
            junction = borders.junction_at(ctx, edge)
            faces = [face for face, _ in junction.faces]
            freed = faces if chosen is None else [face for face in faces if face in chosen]
            carried = (EDGE, edge) in claims(ctx) or not standing.isdisjoint(junction.edges)
            if not freed:
                fault = phrase("none of its faces meets that edge")
            elif len(faces) == 1 and not carried:
                fault = phrase("only one face ends there, with nothing to turn against: use a pinned support")
            elif chosen is not None and len(freed) == len(faces) and not carried:
                fault = phrase("it frees all the faces there together, from nothing: choose those of one side")
            elif chosen is None and len(faces) > 2 and not carried and ctx.number(self.stiffness):
                fault = phrase("more than two faces meet there, so choose those that its stiffness acts on")
            else:
                continue
            faults.setdefault(fault.template, []).append(edge)
        for why, where in faults.items():
            yield borders.on_edges(self.fault("'{name}' cannot act: {why}", why=phrase(why)), where)
        for other in ctx.document.active(LineHinge):
            if other.id < self.id and (both := set(edges) & set(_edges_if_found(ctx, other))):
                problem = self.fault("'{name}' and '{other}' are on the same edge", other.id, other=other.name)
                yield borders.on_edges(problem, both)
        yield from self._moment_problems(ctx) if ctx.meshed else ()

    def _along(self, ctx: Context) -> Iterator[tuple[Cells, Sides]]:
        """Its cells, with the sides that it has parted from them."""
        for lines in borders.lines_of(ctx, self.edges(ctx)):
            sides = borders.sides_of(ctx, lines)
            sides = sides[self.released(ctx, sides)]
            yield lines, sides[np.unique(np.column_stack([sides.line, sides.nodes]), axis=0, return_index=True)[1]]

    def leaves(self, ctx: Context) -> list[Leaves]:
        found = []
        for lines, sides in self._along(ctx):
            along = tangents(ctx.mesh.points, lines)[sides.line]
            found.append(Leaves(sides.nodes.ravel(), lines.nodes[sides.line].ravel(), along.reshape(-1, 3)))
        return found

    def terms(self, ctx: Context) -> list[Term]:
        found: list[Term] = []
        for lines, sides in self._along(ctx) if ctx.number(self.stiffness) else ():
            own, samples = lines[sides.line], Samples(ctx.mesh.points, lines[sides.line])
            along, pairs = tangents(ctx.mesh.points, own).reshape(-1, 3), np.stack([sides.nodes, own.nodes], axis=2)
            opening, count = along[:, None] * np.array([[1], [-1]]), own.shape.count
            stiffness = ctx.number(self.stiffness) * (samples.sizes @ samples.values).ravel()
            cells = Cells("line2", pairs.reshape(-1, 2), own.region.repeat(count), own.body.repeat(count))
            matrices = np.einsum("c,cai,cbj->caibj", stiffness, opening, opening)
            found.append(Springs(ctx.mesh.points, cells, "rotation", matrices, 3))
        return found

    def _beam_nodes(self, ctx: Context) -> tuple[np.ndarray, np.ndarray]:
        """Pairs that the beams along it join. Once it is cut, no cell of the mesh does."""
        edges = [edge for edge in self.edges(ctx) if (EDGE, edge) in claims(ctx)]
        pairs = [lines.nodes[:, [0, k]] for lines in borders.lines_of(ctx, edges) for k in range(1, lines.shape.count)]
        first, second = np.vstack([np.zeros((0, 2), int), *pairs]).T
        return first, second

    def hosted(self, ctx: Context) -> list[tuple[np.ndarray, int]]:
        if not ctx.meshed:
            return []
        first, second = self._beam_nodes(ctx)
        bare = np.setdiff1d(np.union1d(first, second), ctx.mesh.nodes(BODY))
        beam = components(len(ctx.mesh.points), first, second)[bare]
        return [*super().hosted(ctx), *((bare[beam == each], int(bare[beam == each][0])) for each in np.unique(beam))]

    def springy_link(self, ctx: Context) -> Link:
        if not ctx.meshed:
            return Link.joined([])
        links = [couplings.rigid(ctx.mesh.points, *self._beam_nodes(ctx), list(range(6)))]
        pins = self._own(ctx)[0]
        return Link.joined(links + [replace(pins, free=0 * pins.free).link()] * bool(ctx.number(self.stiffness)))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        sprung = phrase("Hinge, {value}", value=self.shown(ctx, "stiffness"))
        return [Glyph("dot", self.on, "outward", _HINGE, sprung if ctx.number(self.stiffness) else phrase("Hinge"))]


def _edges_if_found(ctx: Context, hinge: LineHinge) -> list[int]:
    try:
        return hinge.edges(ctx)
    except ModelError:
        return []  # it reports its own lost selection


def hinged_ends(ctx: Context, section: BeamSection, lines: Cells) -> np.ndarray:
    """Which ends of some cells, (cell, 2). A wire that only passes through a joint does not end there."""
    leaving = tangents(ctx.mesh.points, lines)[:, :2] * np.array([[1], [-1]])
    keys = borders.end_joints(ctx, lines).astype(np.int64) * len(ctx.topology.bodies) + lines.body[:, None]
    order = np.argsort(keys.ravel())
    ends, edges = np.ones(len(order), bool), lines.region.repeat(2)
    for step in range(1, np.unique(keys, return_counts=True)[1].max()):
        a, b = order[:-step], order[step:]
        smooth = (edges[a] == edges[b]) | (
            (leaving.reshape(-1, 3)[a] * leaving.reshape(-1, 3)[b]).sum(axis=1) < _IN_LINE
        )
        through = (keys.ravel()[a] == keys.ravel()[b]) & smooth
        ends[a[through]] = ends[b[through]] = False
    return ends.reshape(-1, 2) & [section.hinges in (end, "both") for end in ("start", "end")]


class EndHinges(Hinge):
    """Those of the beam section whose name and id it has. It is in no document."""

    def leaves(self, ctx: Context) -> list[Leaves]:
        section, found = ctx.document.by_id[self.id], []
        assert isinstance(section, BeamSection)
        for lines, seat in section.seats(ctx):
            ends = hinged_ends(ctx, section, lines)
            nodes, hubs, axes = lines.nodes[:, :2][ends], borders.end_joints(ctx, lines)[ends], seat.axes[:, :2][ends]
            found += [Leaves(nodes, hubs, axes[:, axis]) for axis in (1, 2)]
        return found

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from self._moment_problems(ctx) if ctx.meshed else ()


def _hinged_sections(ctx: Context) -> list[BeamSection]:
    return [section for section in ctx.document.active(BeamSection) if section.hinges != "none"]


def end_hinges(ctx: Context) -> list[Hinge]:
    return [EndHinges(section.name, id=section.id) for section in _hinged_sections(ctx)]


def _felt(ctx: Context, hubs: np.ndarray) -> np.ndarray:
    """The turns of some nodes that anything but a hinge resists, (hub, 3, 3)."""
    others = [*(item for item in ctx.document.active(Connection) if not isinstance(item, Hinge)), *landed(ctx)]
    columns = Link.joined([item.link(ctx) for item in others]).columns
    beams = ctx.mesh.nodes(EDGE, [region for dim, region in claims(ctx) if dim == EDGE and _is_seam(ctx, region)])
    whole = np.isin(hubs, np.concatenate([ctx.mesh.nodes(BODY), beams, columns[columns % 6 > 2] // 6]))
    holds = Hold.joined([support.hold(ctx) for support in ctx.document.active(Support)])
    turning = holds.slots % 2 == 1
    held = spans(holds.slots[turning] // 2, holds.directions[turning], len(ctx.mesh.points))[hubs]
    return held + whole[:, None, None] * np.eye(3)


def _is_seam(ctx: Context, edge: int) -> bool:
    return bool(borders.junction_at(ctx, edge).faces)


def _pins(ctx: Context) -> tuple[Pins, np.ndarray, np.ndarray]:
    """Those of all hinges together, since they may share nodes; each one's owner; and which an idle hub follows."""
    hinges = [*ctx.document.active(LineHinge), *end_hinges(ctx)]
    parts = [("", Leaves(np.zeros(0, int), np.zeros(0, int), np.zeros((0, 3))))]
    parts += [(hinge.id, leaves) for hinge in hinges for leaves in hinge.leaves(ctx)]
    nodes, hubs, free = (np.concatenate([getattr(each, key) for _, each in parts]) for key in ("nodes", "hubs", "free"))
    owners, apart = np.repeat([key for key, _ in parts], [len(each.nodes) for _, each in parts]), nodes != hubs
    pairs, first, pin = np.unique(np.column_stack([hubs, nodes])[apart], axis=0, return_index=True, return_inverse=True)
    loose = Pins(pairs[:, 1], pairs[:, 0], spans(pin, free[apart], len(pairs)))
    pins = loose.settled(_felt(ctx, loose.hubs))
    return pins, owners[apart][first], np.abs(pins.free - loose.free).max(axis=(1, 2), initial=0) > 0.1


def _cut_along_lines(ctx: Context) -> Context:
    if not (hinges := ctx.document.active(LineHinge)):
        return ctx
    blocks, count = ctx.mesh.blocks, 0
    parties = [np.full((len(b), len(b.shape.sides) if b.shape.dim == FACE else 1), cutting.UNCUT) for b in blocks]
    for hinge in hinges:
        for block, party in zip(blocks, parties, strict=True):
            party[np.isin(block.region, hinge.edges(ctx)) & (block.shape.dim == EDGE)] = cutting.SEAM
        for lines in borders.lines_of(ctx, hinge.edges(ctx)):
            sides = borders.sides_of(ctx, lines)
            own = count + 1 + np.arange(len(sides)) * (not hinge.faces.parts)
            own, count = np.where(hinge.released(ctx, sides), own, cutting.SEAM), count + len(sides)
            for index in np.unique(sides.address[:, 0]):
                mine = sides.address[:, 0] == index
                parties[index][sides.address[mine, 1], sides.address[mine, 2]] = own[mine]
    return replace(ctx, mesh=cutting.cut(ctx.mesh, parties, FACE))


def _cut_at_ends(ctx: Context) -> Context:
    if not (sections := _hinged_sections(ctx)):
        return ctx
    labels, count = [np.zeros(block.nodes.shape, int) for block in ctx.mesh.blocks], 0
    for block, label in zip(ctx.mesh.blocks, labels, strict=True):
        for section in sections if block.sheet and block.shape.dim == EDGE else ():
            if len(mine := np.flatnonzero(np.isin(block.region, section.regions(ctx)))):
                cell, end = np.nonzero(hinged_ends(ctx, section, block[mine]))
                label[mine[cell], end], count = count + 1 + np.arange(len(cell)), count + len(cell)
    return replace(ctx, mesh=cutting.with_copies(ctx.mesh, labels))


def cut_at_hinges(ctx: Context) -> Context:
    return _cut_at_ends(_cut_along_lines(ctx))
