"""What the conditions of a seepage analysis share, and those that give a head or let water out."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from femdesk.fem.diffusion.terms import Held, Term
from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.items.base import Context
from femdesk.items.diffusion.conditions import PLACE_AND_TIME, TIME, Condition, inner_faces
from femdesk.items.glyph import Glyph
from femdesk.items.mesh_controls import MeshSettings
from femdesk.items.sections import materials_by_body
from femdesk.items.seepage.grading import Grading
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.matching import distances
from femdesk.model.selection import Region, Selection
from femdesk.problems import Problem, phrase

WATER, OUTLET = "#1c7ed6", "#0ca678"
IN_TIME = "It may be a formula or a table of the time t"


def impervious_bodies(ctx: Context) -> list[int]:
    return [body for body, material in materials_by_body(ctx).items() if not material.permeability]


class Hydraulic(Condition):
    family = "seepage"
    frees_surface: ClassVar[bool] = False  # it makes the flow unconfined, if the analysis leaves that open
    gathers: ClassVar[bool] = False  # flow may crowd at its ends
    conducts: ClassVar[bool] = False  # it carries water by itself, even through impervious bodies

    def water_terms(self, ctx: Context, others: list[Condition], weight: float) -> list[Term]:
        """For one whose terms depend on the water's unit weight."""
        return self.terms(ctx, others)

    def reached(self, ctx: Context) -> set[int]:
        """The regions that it acts on."""
        return self.regions(ctx)

    def mesh_controls(self, document: Document) -> list[Grading]:
        is_sized = any(settings.size for settings in document.active(MeshSettings))
        if is_sized or document.dim == 3 or self.place().dim != EDGE or not (self.gathers or self.frees_surface):
            return []
        return [Grading(self.name, id=self.id, on=self.place(), unconfined=self.frees_surface)]

    def fixes_level(self) -> bool:
        return self.sets_level

    def elevations(self, ctx: Context) -> tuple[np.ndarray, np.ndarray]:
        """Its nodes, and how high each is."""
        nodes = ctx.mesh.nodes(self.place().dim, sorted(self.reached(ctx)))
        return nodes, ctx.mesh.points[nodes, ctx.dim - 1]

    def standing(self, ctx: Context, key: str) -> Held:
        """Open water up to the level in a field, and a possible seepage face above it."""
        (nodes, z), level, close = self.elevations(ctx), self.given(ctx, key), 1e-9 * ctx.mesh.size
        return Held(
            nodes,
            lambda time: np.maximum(level.at(None, time), z),
            owner=self.id,
            outflow_only=lambda time: z > level.at(None, time) + close,
        )

    def check(self, ctx: Context) -> Iterator[Problem]:
        place, regions, sealed = self.place(), self.regions(ctx), set(impervious_bodies(ctx))
        shared = {face for contact in ctx.topology.contacts if {*contact.bodies} - sealed for face in contact.faces}
        if place.dim != ctx.dim - 1 or any(item.conducts for item in ctx.document.active(Hydraulic)):
            return  # it may reach a joint, or the edge of a pervious body: the run tells
        if len(sealed) == len(ctx.topology.bodies):
            return  # the analysis says so
        if regions and not regions & shared and sealed.issuperset(ctx.bodies_of(place.dim, regions)):
            yield self.caution("'{name}' is only on impervious bodies, so no water passes there")

    def _is_on_joints(self, ctx: Context) -> bool:
        """What a face is to a body, a point or an edge is to a joint."""
        outline, joints = ctx.topology.outline, (item for item in ctx.document.active(Hydraulic) if item.conducts)
        sides = outline.cells(ctx.dim - 1, [side for joint in joints for side in joint.regions(ctx)])
        for region in self.regions(ctx):
            nodes = outline.nodes(self.place().dim, [region])
            gaps = (distances(at, outline.points, own).min() for at in outline.points[nodes[:3]] for own in sides)
            if max(gaps, default=np.inf) > 1e-3 * outline.size:
                return False
        return True

    def has_no_area(self, ctx: Context) -> bool:
        return (dim := self.place().dim) < ctx.dim - 1 and not (dim == ctx.dim - 2 and self._is_on_joints(ctx))

    def without_area(self, ctx: Context) -> Iterator[Problem]:
        if self.has_no_area(ctx):
            template = "'{name}' is on a line or a point, with no area: the finer the mesh, the less water passes there"
            yield self.caution(template)


class Outdoors(Hydraulic):
    """It passes over the faces that lie inside the model, so that a rule may catch those too."""

    frees_surface = True

    on: Selection = Region("On", (FACE,)).required()

    def reached(self, ctx: Context) -> set[int]:
        return self.regions(ctx) - inner_faces(ctx)

    def remarks(self, ctx: Context, others: list[Condition]) -> Iterator[Problem]:
        if count := len(self.regions(ctx)) - len(self.reached(ctx)):
            template = "passes over {count} of the {whole} places chosen, which lie inside"
            yield phrase(template, count=count, whole=len(self.regions(ctx)))

    def check(self, ctx: Context) -> Iterator[Problem]:
        if self.regions(ctx) and not self.reached(ctx):
            yield self.fault("'{name}' is only on places inside the model, which take a head or a drain instead")
        else:
            yield from super().check(ctx)


class Head(Hydraulic):
    """Keeps a place at a total head: the level to which water would rise there in a standpipe."""

    tag = "head"
    title = "Head"
    icon = "format-vertical-align-top"
    amount = "head"
    sets_level = holds = gathers = True

    on: Selection = Region("On", (FACE, EDGE, POINT)).required()
    head: Expr = Number(
        "Head",
        "length",
        varies=PLACE_AND_TIME,
        start=0,
        help="A Z, or in 2D a Y. It may be a formula or a table of x, y, z and the time t",
    ).required()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        return [self.held(ctx, "head")]

    def free_water(self, ctx: Context, places: np.ndarray, time: float) -> np.ndarray:
        """The head of the water that stands on (..., 3) places."""
        return np.broadcast_to(self.given(ctx, "head").at(places, time), places.shape[:-1])

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        yield from self.without_area(ctx)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("pin", self.on, "inward", WATER, phrase("Head {value}", value=self.caption(ctx)))]


class WaterLevel(Outdoors):
    """A reservoir or a river: its head acts below its level, and water may seep out above."""

    tag = "water_level"
    title = "Water level"
    icon = "waves"
    amount = "level"
    sets_level = holds = True

    level: Expr = Number(
        "Level{#of water}",
        "length",
        varies=TIME,
        start=0,
        help="Its Z, or in 2D its Y. It may be a formula or a table of the time t",
    ).required()

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        return [self.standing(ctx, "level")]

    def free_water(self, ctx: Context, places: np.ndarray, time: float) -> np.ndarray:
        """The head of the water that stands on (..., 3) places."""
        return np.full(places.shape[:-1], self.given(ctx, "level").at(None, time))

    def glyphs(self, ctx: Context) -> list[Glyph]:
        level, up = self.given(ctx, "level").at(None, 0.0), ctx.dim - 1

        def pressing(places: np.ndarray, outward: np.ndarray) -> np.ndarray:
            depths = (level - places[:, up, None]).clip(0)
            return -outward * depths if depths.any() else outward

        return [Glyph("thin arrow", self.on, pressing, WATER, phrase("Water level {level}", level=self.caption(ctx)))]


class SeepageFace(Outdoors):
    """A surface open to the air. The analysis finds the part of it where water seeps out."""

    tag = "seepage_face"
    title = "Seepage face"
    icon = "water-outline"
    sets_level = holds = True

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        nodes, z = self.elevations(ctx)
        return [Held(nodes, lambda _: z, owner=self.id, outflow_only=lambda _: True)]

    def caption(self, ctx: Context) -> Problem:
        return phrase("Seepage face")

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("thin arrow", self.on, "outward", OUTLET, self.caption(ctx))]


class Drain(Hydraulic):
    """Takes away the water that reaches it, and never gives any: a blanket, a chimney, a pipe or a relief well."""

    tag = "drain"
    title = "Drain"
    icon = "pipe-leak"
    amount = "level"
    sets_level = holds = gathers = True

    on: Selection = Region("On", (FACE, EDGE, POINT)).required()
    level: Expr | None = Number(
        "Outlet level",
        "length",
        varies=TIME,
        blank="it runs empty",
        help="The Z, or in 2D the Y, to which water must rise in it to get away",
    ).default(None)

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        nodes, z = self.elevations(ctx)
        outlet = self.standing(ctx, "level").value if self.level else lambda _: z
        return [Held(nodes, outlet, owner=self.id, outflow_only=lambda _: True)]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        yield from self.without_area(ctx)

    def caption(self, ctx: Context) -> Problem:
        return phrase("Drain, outlet at {level}", level=super().caption(ctx)) if self.level else phrase("Drain")

    def glyphs(self, ctx: Context) -> list[Glyph]:
        return [Glyph("dot", self.on, "outward", OUTLET, self.caption(ctx))]
