"""Sheets that touch something in a way that joins nothing: with their wall on a solid, or in a single point."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.fem.nearness import Skin, distances
from femdesk.items.base import Context
from femdesk.items.connections import Equation, Parting
from femdesk.items.couplings import Coupling
from femdesk.items.shells.borders import junction_at
from femdesk.items.shells.section import walls_at
from femdesk.items.springs import SpringLink
from femdesk.model.topology import SHEET
from femdesk.problems import Amount, ModelError, Problem, warning

_REACH = 0.52  # thicknesses from a wall's middle: a little more than its face, for sizes that were rounded
_AT_JOIN = 3  # thicknesses from a joined edge, within which a leaning wall dips into its solid
_BOW = 0.03  # of a chord of the outline: how far its edge may leave it
_MOST_MARKS = 20

_Regions = set[tuple[int, int]]  # by dimension


def _chosen(ctx: Context) -> list[_Regions]:
    """What each item is on that joins bodies or keeps them apart. Between those, the user has had a say."""
    found = []
    for item in (item for kind in (Parting, Coupling, SpringLink, Equation) for item in ctx.document.active(kind)):
        with suppress(ModelError):  # it says so itself
            found.append({(on.dim, region) for on in item.selections() if on.parts for region in ctx.find(on).regions})
    return found


def _bodies(ctx: Context, regions: _Regions) -> set[int]:
    features = ctx.topology.features
    return {r if dim == BODY else features[dim][r].body for dim, r in regions if dim == BODY or r < len(features[dim])}


def _is_settled(ctx: Context, sheet: int, ground: int) -> bool:
    """Whether an item is on a sheet and on a solid's face. One on other faces counts only if those adjoin it."""
    faces = ctx.topology.features[FACE]
    for regions in ctx.once(_chosen):
        if {sheet, faces[ground].body} <= _bodies(ctx, regions):
            rims = [faces[r].rim for dim, r in regions if dim == FACE and faces[r].body == faces[ground].body]
            if not rims or any(set(rim) & set(faces[ground].rim) for rim in rims):
                return True
    return False


def _is_bridged(ctx: Context, face: int, ground: int, reach: float) -> bool:
    """Whether a short wall within a face's own leads from it to a solid's face, or to one that adjoins that."""
    topology, faces = ctx.topology, ctx.topology.features[FACE]
    for landing in (each for each in topology.landings if each.dim == EDGE):
        if any(set(faces[under].rim) & set(faces[ground].rim) for under in landing.faces):
            length = topology.features[EDGE][landing.region].size
            for stub in (faces[own] for own, _ in junction_at(ctx, landing.region).faces if own != face):
                if stub.size < 1.1 * reach * length and set(stub.rim) & set(faces[face].rim):
                    return True
    return False


def _resting(ctx: Context, face: int, sheet: Skin, ground: Skin, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """The places (point, 3) where a face's wall reaches a solid's face, and its thickness (point,) there.

    Either may be the smaller, so each is searched from the other.
    """
    close = 2e-6 * ctx.topology.outline.size
    own, normals = sheet.samples(ground.box(reach + sheet.bulge))
    thickness, offset = walls_at(ctx, np.full(len(own), face), own)
    heights, outward = ground.heights(own + offset[:, None] * normals, reach)
    down = np.abs(heights) < _REACH * thickness * np.abs(np.sum(normals * outward, axis=1)) + close
    other = ground.samples(sheet.box(reach + ground.bulge))[0]
    heights, normals = sheet.heights(other, reach)
    over = np.isfinite(heights)
    feet = other[over] - heights[over, None] * normals[over]
    there, offset = walls_at(ctx, np.full(len(feet), face), feet)
    up = np.abs(heights[over] - offset) < _REACH * there
    return np.vstack([own[down], feet[up]]), np.append(thickness[down], there[up])


def _from_joins(ctx: Context, solid: int, places: np.ndarray) -> np.ndarray:
    """How far places (point, 3) are from the edges that stand on a solid or on one that touches it."""
    topology = ctx.topology
    near = {solid, *(body for each in topology.contacts if each.faces and solid in each.bodies for body in each.bodies)}
    edges = [e.region for e in topology.landings if e.dim == EDGE and near & set(ctx.bodies_of(FACE, e.faces))]
    if not edges:
        return np.full(len(places), np.inf)
    (lines,) = topology.outline.cells(EDGE, edges)
    ends, curved = topology.outline.points[lines.nodes], [e for e in edges if topology.features[EDGE][e].kind != "line"]
    chords = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)[np.isin(lines.region, curved)]
    return np.asarray(distances(places, ends) - _BOW * chords.max(initial=0))


def _on_solids(ctx: Context) -> Iterator[Problem]:
    topology, outline, faces = ctx.topology, ctx.topology.outline, ctx.topology.features[FACE]
    (cells,) = outline.cells(FACE)
    drawn = np.unique(cells.region)
    thin = ctx.thin_bodies[ctx.bodies_of(FACE, drawn)]

    @cache
    def skin(face: int) -> Skin:
        own = cells[cells.region == face]
        return Skin(outline.points[own.nodes], np.asarray(own.normals, float))

    grounds = drawn[~thin]
    boxes = np.reshape([skin(ground).box(0) for ground in grounds.tolist()], (-1, 2, 3))
    named = [set(problem.culprits) for problem in topology.problems]
    found: dict[tuple[int, int], list[tuple[int, int, np.ndarray]]] = {}
    for face in drawn[thin].tolist() if len(grounds) else ():
        thickness, offset = walls_at(ctx, np.full(len(skin(face)), face), skin(face).corners)
        box = skin(face).box(reach := float(np.max(_REACH * thickness + np.abs(offset))))
        for ground in grounds[((boxes[:, 1] >= box[0]) & (boxes[:, 0] <= box[1])).all(axis=1)].tolist():
            pair = faces[face].body, faces[ground].body
            if not reach or {topology.bodies[body].id for body in pair} in named:
                continue
            if _is_settled(ctx, pair[0], ground) or _is_bridged(ctx, face, ground, reach):
                continue
            places, there = _resting(ctx, face, skin(face), skin(ground), reach)
            if len(places := places[_from_joins(ctx, pair[1], places) > _AT_JOIN * max(there.max(initial=0), reach)]):
                middle = places[np.linalg.norm(places - places.mean(axis=0), axis=1).argmin()]
                found.setdefault(pair, []).append((face, ground, middle))
    for pair, own in found.items():
        sheet, solid = (topology.bodies[body] for body in pair)
        spots = tuple(dict.fromkeys(_spot(place) for *_, place in own))[:_MOST_MARKS]
        problem = warning(
            "The wall of '{body}' rests on '{other}' near {at}, but is not joined to it there, so no force passes: "
            "draw a short wall from the sheet to the solid, or end an edge of the sheet on it",
            sheet.id,
            solid.id,
            body=sheet.name,
            other=solid.name,
            at=Amount(spots[0], "length"),
        )
        yield replace(problem, regions=tuple(dict.fromkeys((FACE, face) for face, *_ in own)), spots=spots)


def _spot(place: np.ndarray) -> tuple[float, ...]:
    return tuple((place.round(12) + 0.0).tolist())


def _in_points(ctx: Context) -> Iterator[Problem]:
    topology, points = ctx.topology, ctx.topology.features[POINT]
    found: dict[tuple[int, ...], list[int]] = {}
    for copies in topology.pinches:
        bodies, own = sorted(set(ctx.bodies_of(POINT, copies))), {(POINT, copy) for copy in copies}
        if not any(own & each or len(_bodies(ctx, each) & set(bodies)) > 1 for each in ctx.once(_chosen)):
            found.setdefault(tuple(bodies), []).append(copies[0])
    for indices, regions in found.items():
        touching = [topology.bodies[index] for index in indices]
        spots = tuple(_spot(np.array(points[region].centre)) for region in regions)
        problem = warning(
            "The sheets of {bodies} touch in a single point at {at}, which does not join them: "
            "let them share an edge, or connect them there",
            *(body.id for body in touching),
            bodies=tuple(f"'{body.name}'" for body in touching),
            at=Amount(spots[0], "length"),
        )
        yield replace(problem, regions=tuple((POINT, region) for region in regions), spots=spots)


def unjoined(ctx: Context) -> list[Problem]:
    """From the outline alone, so that they are the same before meshing and after."""
    if not any(body.kind == SHEET for body in ctx.topology.bodies) or not ctx.topology.outline.cells(FACE):
        return []
    return [*_on_solids(ctx), *_in_points(ctx)]
