"""Bodies of water."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from femdesk.fem import stability
from femdesk.fem.integration import Depth
from femdesk.fem.mesh import BODY, FACE
from femdesk.items.base import Context, Filling, ModelItem
from femdesk.items.connections import Connection, separators
from femdesk.items.glyph import Glyph
from femdesk.items.loads import Load
from femdesk.items.loads.surfaces import Normal
from femdesk.items.reservoirs.base import BLUE, Liquid, density_field
from femdesk.items.sections import depth
from femdesk.items.supports import Support
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Flag, Number
from femdesk.model.selection import Region, Selection
from femdesk.model.space import IN_PLANE
from femdesk.problems import Amount, ModelError, Problem, phrase

if TYPE_CHECKING:
    from femdesk.fem.water import Pool

_NEAREST = 2  # depths from the structure to the far end
_LIES_ON = 0.1  # the least downward part of the normal of a bed that is found by itself
_SAME_WAY = 0.5  # the least product of the level parts of two faces' normals


class Reservoir(Filling, Liquid):
    """Makes bodies water, which presses on the solids that it touches when they vibrate or the ground shakes."""

    tag = "reservoir"
    title = "Reservoir"
    icon = "waves"

    on: Selection = Region("Water", (BODY,), help="They need no material, and any section skips them").required()
    density: Expr = density_field()
    compressible: bool = Flag("Compressible", help="Otherwise it is an added mass, and absorbs nothing").default(True)
    speed: Expr = Number("Speed of sound", "speed", above=0, start=1440).default("1440 m/s")
    far_end: Selection = Region(
        "Far end", (FACE,), blank="none", help="Where the model cuts the reservoir off. Waves leave through it"
    ).default(None)
    reflection: Expr = Number(
        "Bed's reflection", at_least=0, help="The share of a wave that the bed sends back: 1 is rigid, 0 absorbs all"
    ).default(1)
    bed: Selection = Region("Bed{#of a reservoir}", (FACE,), blank="the ground under it", advanced=True).default(None)
    surface: Selection = Region("Free surface", (FACE,), blank="its level top", advanced=True).default(None)
    covered: bool = Flag("No free surface", advanced=True, help="As in a full pipe. It needs a far end").default(False)
    thickness: Expr | None = Number(
        "Thickness", "length", above=0, blank="that of the solids", advanced=True, spaces=IN_PLANE
    ).default(None)

    def validate_values(self, scope: Scope) -> None:
        if (reflection := self.evaluate("reflection", scope)) > 1:
            raise ModelError(self.fault("'{name}': the bed's reflection must be from 0 to 1"))
        if not self.compressible and reflection < 1:
            raise ModelError(self.fault("'{name}' is incompressible, so it has no waves for its bed to absorb"))
        if self.covered and (self.surface.parts or not self.far_end.parts or not self.compressible):
            template = "'{name}' has no free surface, so it must be compressible, with a far end and no surface picked"
            raise ModelError(self.fault(template))

    def absorbs(self, ctx: Context) -> bool:
        return self.compressible and (bool(self.far_end.parts) or ctx.number(self.reflection) < 1)

    # Its boundary

    def bodies(self, ctx: Context) -> list[int]:
        return list(ctx.whole.find(self.on).regions)

    def _touched(self, ctx: Context) -> list[int]:
        own = self.bodies(ctx)
        pairs = (pair for contact in ctx.topology.contacts for pair in (contact.bodies, contact.bodies[::-1]))
        return sorted({other for body, other in pairs if body in own and other not in own})

    def _outside(self, ctx: Context) -> list[int]:
        """Its faces, but for those inside or between its own bodies."""
        own = set(self.bodies(ctx))
        inner = {face for contact in ctx.topology.contacts if own.issuperset(contact.bodies) for face in contact.faces}
        inner |= set(ctx.topology.inner_sides)
        features = enumerate(ctx.topology.features[ctx.dim - 1])
        return [face for face, feature in features if feature.body in own and face not in inner]

    def _picked(self, ctx: Context, key: str) -> list[int]:
        """A solid's face stands for the water's in the same place."""
        if not (selection := getattr(self, key)).parts:
            return []
        found = set(ctx.whole.find(selection).regions)
        if not (own := [face for face in self._outside(ctx) if found & {face, ctx.wet_faces.get(face)}]):
            raise ModelError("'{field}' must be on the outside of its water", field=phrase(self.form()[key].label))
        return own

    def _heights(self, ctx: Context, face: int) -> np.ndarray:
        outline = ctx.topology.outline
        return outline.points[outline.nodes(ctx.dim - 1, [face]), ctx.dim - 1]

    def _normals(self, ctx: Context, face: int) -> np.ndarray:
        cells = ctx.topology.outline.cells(ctx.dim - 1, [face])
        return np.concatenate([each.normals.reshape(-1, 3) for each in cells if each.normals is not None])

    def _basins(self, ctx: Context) -> list[list[int]]:
        """The outside faces of each group of its bodies that touch."""
        own, outside = self.bodies(ctx), self._outside(ctx)
        pairs = [contact.bodies for contact in ctx.topology.contacts if set(own).issuperset(contact.bodies)]
        group = stability.components(len(ctx.topology.bodies), *np.array(pairs, int).reshape(-1, 2).T)
        of_face = group[ctx.bodies_of(ctx.dim - 1, outside)]
        return [np.array(outside)[of_face == each].tolist() for each in np.unique(of_face)]

    def surfaces(self, ctx: Context) -> list[int]:
        if self.covered or self.surface.parts:
            return self._picked(ctx, "surface")
        found, close = [], 1e-6 * ctx.topology.outline.size
        for faces in self._basins(ctx):
            top = max(self._heights(ctx, face).max() for face in faces)
            found += [face for face in faces if self._heights(ctx, face).min() > top - close]
        return [face for face in found if face not in ctx.wet_faces]

    def beds(self, ctx: Context) -> list[int]:
        if self.bed.parts:
            return self._picked(ctx, "bed")
        others = {*ctx.wet_faces, *self._picked(ctx, "far_end"), *self.surfaces(ctx)}
        rigid = (face for face in self._outside(ctx) if face not in others)
        return [face for face in rigid if self._normals(ctx, face)[:, ctx.dim - 1].mean() < -_LIES_ON]

    def wetted(self, ctx: Context) -> list[int]:
        """The solids' faces."""
        return [ctx.wet_faces[face] for face in self._outside(ctx) if face in ctx.wet_faces]

    def thickness_among(self, ctx: Context, solids: np.ndarray) -> float:
        if self.thickness:
            return ctx.number(self.thickness)
        return float(max(solids[self._touched(ctx)], default=ctx.document.system.to_si(1.0, "length")))

    def pool(self, ctx: Context) -> Pool:
        from femdesk.fem.water import Pool

        mesh, side, own, found = ctx.mesh, ctx.dim - 1, self.bodies(ctx), depth(ctx)
        if found and found.thickness is not None:  # it presses over its own thickness, whatever the solid's
            found = Depth(np.full(len(found.thickness), found.thickness[own[0]]))
        far, bed = self._picked(ctx, "far_end"), self.beds(ctx)
        shared = np.intersect1d(mesh.nodes(side, far), mesh.nodes(side, bed))
        rim = [
            cells[np.isin(cells.nodes, shared).all(axis=1) & np.isin(cells.body, own)] for cells in mesh.cells(side - 1)
        ]
        return Pool(
            mesh.cells(BODY, own),
            found,
            ctx.number(self.density),
            self.compressible / ctx.number(self.speed),
            mesh.nodes(side, self.surfaces(ctx)),
            mesh.cells(side, self.wetted(ctx)),
            mesh.cells(side, far),
            mesh.cells(side, bed),
            [cells[np.unique(np.sort(cells.nodes), axis=0, return_index=True)[1]] for cells in rim],
            ctx.number(self.reflection),
        )

    # Checks

    def problems(self, ctx: Context) -> list[Problem]:
        """With its bodies suppressed it is empty, and its far end is gone with them."""
        with suppress(ModelError):
            if not self.bodies(ctx):
                return []
        return super().problems(ctx.whole)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if faults := list(self._neighbour_faults(ctx)):
            yield from faults
            return
        yield from self._boundary_problems(ctx)
        yield from self._idle_items(ctx)
        if not self.compressible and not self.is_default("speed"):
            yield self.caution("'{name}' is incompressible, so its speed of sound plays no part")
        elif ctx.document.system.labelled and ctx.number(self.speed) < 50:
            yield self.caution("No liquid carries sound as slowly as '{name}': check the unit")

    def _neighbour_faults(self, ctx: Context) -> Iterator[Problem]:
        bodies, own, touched = ctx.topology.bodies, self.bodies(ctx), self._touched(ctx)
        standing = [
            ctx.bodies_of(each.dim, [each.region])[0] for each in ctx.topology.landings if self._takes(ctx, each.faces)
        ]
        for body in (body for body in (*own, *touched, *standing) if ctx.thin_bodies[body]):
            template = "'{name}' holds or touches '{body}', which is no solid: give a shell an added mass instead"
            yield self.fault(template, bodies[body].id, body=bodies[body].name)
        for other in {ctx.filled[body] for body in (*own, *touched) if body in ctx.filled}:
            if other.id != self.id:
                yield self.fault("'{name}' and '{other}' meet: make them one reservoir", other.id, other=other.name)
        for contact in (each for each in ctx.topology.contacts if not set(own).isdisjoint(each.bodies)):
            for parting in separators(ctx, contact):
                template = "'{other}' parts the water of '{name}' from what it touches: leave the water out of it"
                yield self.fault(template, parting.id, other=parting.name)
        found = depth(ctx)
        if found and found.thickness is not None and not self.thickness and len(set(found.thickness[touched])) > 1:
            yield self.fault("'{name}' touches bodies of different thicknesses: give it its own")

    def _takes(self, ctx: Context, faces: Sequence[int]) -> bool:
        return not set(self.bodies(ctx)).isdisjoint(ctx.bodies_of(ctx.dim - 1, faces))

    def _boundary_problems(self, ctx: Context) -> Iterator[Problem]:
        surface, far, bed = self.surfaces(ctx), self._picked(ctx, "far_end"), self.beds(ctx)
        if any(set(faces).isdisjoint(far if self.covered else surface) for faces in self._basins(ctx)):
            yield self.fault(
                "Some water of '{name}' has no free surface: give it a level top that is open, or pick one"
            )
        elif len({*surface, *far, *bed}) < len([*surface, *far, *bed]):
            yield self.fault("'{name}': a face can be only one of the free surface, the far end and the bed")
        elif not ctx.wet_faces.keys().isdisjoint([*surface, *far]):
            yield self.fault("'{name}': its free surface and its far end cannot touch a solid")
        elif far:
            yield from self._far_problems(ctx, far)
        if (absorbs := ctx.number(self.reflection) < 1) and not bed:
            yield self.fault("'{name}' lies on no rigid ground: pick the bed that is to absorb")
        elif self.bed.parts and not absorbs:
            yield self.caution("The bed of '{name}' plays no part, since its reflection is 1")
        if not self._touched(ctx) and len(ctx.filled) < len(ctx.topology.bodies):
            yield self.caution("'{name}' touches no solid, so it presses on none: close the gap")
        if any(self._normals(ctx, face)[:, ctx.dim - 1].mean() < -_LIES_ON for face in surface):
            yield self.caution("The free surface of '{name}' is under its water: pick its top")
        yield from self._walls_above(ctx, {*surface, *far, *bed})

    def _walls_above(self, ctx: Context, listed: set[int]) -> Iterator[Problem]:
        """Water that is drawn over a dam's crest, or clear of its upper face, leans on a rigid wall there."""
        for faces in self._basins(ctx):
            ways = {face: self._normals(ctx, face)[:, : ctx.dim - 1].mean(axis=0) for face in faces}
            wet = [face for face in faces if face in ctx.wet_faces]
            for face in (face for face in faces if face not in listed and face not in wet):
                tops = [self._heights(ctx, each).max() for each in wet if ways[each] @ ways[face] > _SAME_WAY]
                if tops and self._heights(ctx, face).min() > max(tops) - 1e-6 * ctx.topology.outline.size:
                    template = (
                        "Above the level {level}, '{name}' leaves the structure and presses on a rigid wall instead: "
                        "lower the water, or draw it up to the structure"
                    )
                    yield self.caution(template, level=Amount(float(max(tops)), "length"))
                    return

    def _far_problems(self, ctx: Context, far: list[int]) -> Iterator[Problem]:
        normals, outline = np.concatenate([self._normals(ctx, face) for face in far]), ctx.topology.outline
        if np.abs(normals @ normals[0]).min() < 0.999 or (abs(normals[0, ctx.dim - 1]) > 0.02 and not self.covered):
            yield self.fault("The far end of '{name}' must be flat and upright; if it has two, they must be parallel")
            return
        beside = [face for face in self.wetted(ctx) if np.abs(self._normals(ctx, face) @ normals[0]).max() > 0.5]
        if beside and not self.covered:
            ends, walls = (outline.points[outline.nodes(ctx.dim - 1, faces)] for faces in (far, beside))
            planes = np.unique(ends @ normals[0])
            away, deep = np.abs((walls @ normals[0])[:, None] - planes).min(), np.ptp(ends[:, ctx.dim - 1])
            if away < 0.999 * _NEAREST * deep:
                template = "The far end of '{name}' is only {away} from the structure: take it to {wanted} or more"
                yield self.caution(template, away=Amount(float(away), "length"), wanted=Amount(3 * deep, "length"))

    def _idle_items(self, ctx: Context) -> Iterator[Problem]:
        """What is put on the water, and what a static analysis lacks without it."""
        from femdesk.items.analyses.base import Structural
        from femdesk.items.analyses.vibrating import Vibrating

        def regions(item: ModelItem, seen: Context) -> list[tuple[int, int]]:
            try:
                return [(each.dim, region) for each in item.selections() for region in seen.find(each).regions]
            except ModelError:
                return []  # it reports its own lost selection

        document, own = ctx.document, self.bodies(ctx)
        for item in (*document.active(Support), *document.active(Load), *document.active(Connection)):
            on = [ctx.bodies_of(dim, [region])[0] for dim, region in regions(item, ctx)]
            if not isinstance(item, Filling) and not set(own).isdisjoint(on) and not regions(item, ctx.dry):
                if isinstance(item, Support):
                    yield item.caution("'{name}' is only on water, whose walls and bed move with the ground anyway")
                else:
                    yield item.fault("'{name}' is only on the water of '{other}': put it on a solid", other=self.name)
        pressed = {region for load in document.active(Normal) for _, region in regions(load, ctx.dry)}
        for analysis in (each for each in document.active(Structural) if not isinstance(each, Vibrating)):
            if self.wetted(ctx) and pressed.isdisjoint(self.wetted(ctx)):
                template = "'{other}' leaves out the water of '{name}': add its hydrostatic pressure as a load"
                yield self.caution(template, other=analysis.name)

    def glyphs(self, ctx: Context) -> list[Glyph]:
        glyphs = [Glyph("dot", self.surface, "outward", BLUE, phrase("Free surface"))] * bool(self.surface.parts)
        return glyphs + [Glyph("spring", self.far_end, "inward", BLUE, phrase("Far end"))] * bool(self.far_end.parts)
