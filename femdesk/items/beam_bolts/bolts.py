"""The Bolts item."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femdesk.fem.holds import Link
from femdesk.fem.mesh import FACE
from femdesk.items.base import Context
from femdesk.items.beam_bolts import doubts
from femdesk.items.beam_bolts.holes import Stack, find_stacks
from femdesk.items.beam_bolts.seams import Seam, seams_of, stand_in
from femdesk.items.beam_bolts.sizes import Sized, largest_metric, metric_size, stress_area
from femdesk.items.cases.fields import case_field
from femdesk.items.connections import Connection, Parting, Touching
from femdesk.items.glyph import Glyph
from femdesk.items.loads import Load
from femdesk.items.materials import Material
from femdesk.language import mark
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Flag, Number, Reference
from femdesk.model.selection import Region, Selection
from femdesk.model.space import IN_3D
from femdesk.problems import Amount, ModelError, Problem, phrase


class Tightening(Load):
    """The preload of some bolts, as an analysis sees it. It has their id."""


class Bolts(Parting, Connection):
    """Puts a preloaded beam bolt through each stack of holes. Pick the wall of one hole of each."""

    tag = "bolts"
    title = "Bolts"
    icon = "screw-machine-round-top"
    state = mark("bolted")
    spaces = IN_3D
    conducts = True

    on: Selection = Region("Holes", (FACE,), help="The holes in line with these are found").required()
    material: str = Reference("Material", "material", ("material",), start="").required()
    preload: Expr = Number("Preload", "force", at_least=0, help="The tension that each bolt is tightened to").default(0)
    case: str | None = case_field("The load case that the preload is in")
    diameter: Expr | None = Number("Diameter", "length", above=0, blank="largest metric").default(None)
    washer: Expr | None = Number("Washer diameter", "length", above=0, blank="two diameters").default(None)
    tapped: bool = Flag("Tapped", help="No nut: the far hole is threaded. A blind hole always is").default(False)
    gap: Expr = Number(
        "Largest gap", "length", at_least=0, advanced=True, help="Between plates that one bolt goes through"
    ).default(0)
    area: Expr | None = Number("Stress area", "area", above=0, blank="the thread's", advanced=True).default(None)

    def for_meshing(self) -> Bolts:
        return self.model_copy(update=dict.fromkeys(("material", "preload", "case", "diameter", "washer", "area")))

    def made_of(self, ctx: Context) -> Material:
        material = ctx.document.by_id.get(self.material)
        if not isinstance(material, Material):
            raise ModelError("choose its material")
        if material.suppressed:
            raise ModelError("its material '{material}' is suppressed", material=material.name)
        if not material.stiffness(ctx.document.scope.at(T=np.zeros(0))).size:
            raise ModelError("its material '{material}' needs moduli that do not depend on T", material=material.name)
        return material

    def own_loads(self, document: Document) -> list[Load]:
        tight = self.id not in document.faults and document.scope.number(self.preload)
        return [Tightening(self.name, id=self.id, case=self.case)] if tight else []

    def stacks(self, ctx: Context) -> list[Stack]:
        return ctx.once(self._stacks)

    def _stacks(self, ctx: Context) -> list[Stack]:
        return find_stacks(ctx, ctx.find(self.on).regions, ctx.number(self.gap), self.tapped)

    def sized(self, ctx: Context) -> list[Sized]:
        labelled, bolts = ctx.document.system.labelled, []
        for stack in self.stacks(ctx):
            if self.diameter:
                diameter = ctx.number(self.diameter)
            elif not labelled or not (diameter := largest_metric(stack.clearance) or 0):
                raise ModelError("no metric size suits the hole at {at}: give a diameter", at=stack.where)
            area = ctx.number(self.area) if self.area else stress_area(diameter, labelled)
            bolts.append(Sized(stack, diameter, ctx.number(self.washer) if self.washer else None, area))
        return bolts

    def pairs(self, ctx: Context) -> frozenset[tuple[int, int]]:
        return ctx.once(self._pairs)

    def _pairs(self, ctx: Context) -> frozenset[tuple[int, int]]:
        """A Tie or a Separate between its plates has the last word."""
        stacks, touching = self.stacks(ctx), (contact.bodies for contact in ctx.topology.contacts)
        own = frozenset(pair for pair in touching if any(stack.bodies.issuperset(pair) for stack in stacks))
        return own.difference(*(pairs for _, pairs in doubts.pairs_of(ctx, Touching)))

    def link(self, ctx: Context) -> Link:
        return Link.joined([seam.link(ctx) for seam, owner in all_seams(ctx) if owner == self.id])

    def bond(self, ctx: Context) -> Link:
        return Link.joined([seam.bond(ctx) for seam, owner in all_seams(ctx) if owner == self.id])

    def springy_link(self, ctx: Context) -> Link:
        links = []
        for stack in self.stacks(ctx):
            nodes = [int(ctx.mesh.cells(FACE, plate.wall)[0].nodes[0, 0]) for plate in stack.plates]
            motions = np.kron(np.eye(2), stack.axes)
            for index in range(1, len(nodes)):
                joined = motions if index == len(nodes) - 1 else motions[1:]
                links.append(stand_in(ctx.mesh.points, nodes[0], nodes[index], stack.places[index], joined))
        return Link.joined(links)

    def point_key(self, bolt: int, station: int) -> str:
        """What the context knows one of its own nodes by, once an analysis has added those."""
        return f"{self.id}/{bolt}/{station}"

    def nodes(self, ctx: Context) -> list[np.ndarray]:
        """Those of each bolt, from its head on."""
        return [
            np.array([ctx.reference_nodes[self.point_key(bolt, station)] for station in range(len(stack.places))])
            for bolt, stack in enumerate(self.stacks(ctx))
        ]

    def hosted(self, ctx: Context) -> list[tuple[np.ndarray, int]]:
        if self.point_key(0, 0) not in ctx.reference_nodes:
            return []
        hosts = (int(ctx.mesh.cells(FACE, stack.plates[0].wall)[0].nodes[0, 0]) for stack in self.stacks(ctx))
        return list(zip(self.nodes(ctx), hosts, strict=True))

    def add_mass(self, ctx: Context, lumped: np.ndarray) -> None:
        """Half at each end."""
        density = self.made_of(ctx).mass_density(ctx) or 0.0
        for bolt, nodes in zip(self.sized(ctx), self.nodes(ctx), strict=True):
            lumped[nodes[[0, -1]], :3] += density * bolt.volume / 2

    def check(self, ctx: Context) -> Iterator[Problem]:
        bolts, material = self.sized(ctx), self.made_of(ctx)
        for bolt in bolts:
            doubts.require_fit(bolt)
        for other in sound_bolts(ctx):
            theirs = {face for stack in other.stacks for face in stack.plates[0].wall + stack.plates[-1].wall}
            if other.item.id == self.id:
                break
            if shared := [bolt.stack for bolt in bolts if theirs.intersection(bolt.stack.plates[0].wall)]:
                template = "'{name}' and '{other}' both have a bolt at {at}"
                yield self.fault(template, other.item.id, other=other.item.name, at=shared[0].where)
        yield from material.problems(ctx)
        yield from doubts.of_material(ctx, self, material, bolts, ctx.number(self.preload))
        yield from doubts.of_washers(ctx, self, bolts)
        seams = [seam for seam, _ in all_seams(ctx)]
        every = [stack for each in sound_bolts(ctx) for stack in each.stacks]
        yield from doubts.of_joint(ctx, self, self.stacks(ctx), every, seams, ctx.number(self.preload) > 0)

    def size_name(self, ctx: Context, bolt: Sized) -> Problem:
        if ctx.document.system.labelled and (size := metric_size(bolt.diameter)):
            return phrase("M{size}", size=f"{size:g}")
        return phrase("Ø {diameter}", diameter=Amount(bolt.diameter, "length"))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        if not (bolts := self.sized(ctx)):
            return []
        sizes = tuple({bolt.diameter: self.size_name(ctx, bolt) for bolt in bolts}.values())
        caption = phrase("{count} × {sizes}", count=len(bolts), sizes=sizes)
        if ctx.number(self.preload):
            caption = phrase("{bolts}, {preload}", bolts=caption, preload=self.shown(ctx, "preload"))
        heads, ends = np.stack([bolt.stack.places[[0, -1]] for bolt in bolts], axis=1)
        solid = np.concatenate([bolt.triangles() for bolt in bolts])
        return [Glyph("dot", None, ends - heads, "#5c940d", caption, places=heads, solid=solid)]


@dataclass(frozen=True, eq=False)
class Sound:
    item: Bolts
    stacks: list[Stack]


def sound_bolts(ctx: Context) -> Iterator[Sound]:
    """Those whose holes are found. The others report that themselves."""
    for item in ctx.document.active(Bolts):
        try:
            yield Sound(item, item.stacks(ctx))
        except ModelError:
            continue


def _all_seams(ctx: Context) -> list[tuple[Seam, str]]:
    items, found = list(sound_bolts(ctx)), []
    for contact in ctx.topology.contacts:
        if users := [each for each in items if contact.bodies in each.item.pairs(ctx)]:
            stacks = [stack for each in users for stack in each.stacks]
            found += [(seam, users[0].item.id) for seam in seams_of(ctx, contact, stacks)]
    return found


def all_seams(ctx: Context) -> list[tuple[Seam, str]]:
    """Each once, with the id of the first item that bolts its bodies together."""
    return ctx.once(_all_seams)
