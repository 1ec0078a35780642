"""Finds what a selection means in the built geometry."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.fem.mesh import BODY, POINT, Cells
from femdesk.model.expressions import Scope
from femdesk.model.frame_matching import FrameNames, Offer
from femdesk.model.picks import CLOSE, picked, same
from femdesk.model.selection import PLURALS, Pick, Rule, Selection, noun
from femdesk.model.topology import PATCH, Topology
from femdesk.problems import Amount, ModelError, Problem, phrase

REFERENCE = "reference"  # the kind of a coupling's own point, which no rule finds unless it names the coupling


@dataclass(frozen=True)
class Found:
    dim: int
    regions: tuple[int, ...]
    missed: tuple[str, ...] = ()  # names of suppressed bodies that the selection also points at
    doubts: tuple[Problem, ...] = ()


def find(
    selection: Selection,
    topology: Topology,
    scope: Scope,
    named: Mapping[str, Selection] | None = None,
    items: Mapping[str, Any] | None = None,
) -> Found:
    """The regions of a selection. It is an error to match nothing, unless suppressed bodies explain that.

    `named` holds the named selections by id, and `items` all the items, of which a frame's selections may name more.
    """
    frame = _frame_names(topology, scope, items or {})
    dim, plural = selection.dim, noun(selection.dim, bool(frame), plural=True)
    if not selection.parts:
        raise ModelError("no {things} are selected", things=plural)
    regions: list[int] = []
    missed: list[str] = []
    doubts: list[Problem] = []
    for part in selection.parts:
        if isinstance(part, Pick) and frame:
            present, suppressed = frame.picked(part, dim)
            regions += present
            missed += suppressed
            continue
        if isinstance(part, Pick):
            owners, suppressed = bodies_named(part.body, topology)
            regions += picked(part, dim, owners, topology) if owners or not suppressed else ()
            missed += suppressed
            continue
        candidates = []
        if not part.of:
            candidates = frame.everything(dim) if frame else _parts_of(range(len(topology.bodies)), dim, topology)
        for name in part.of:
            if frame and not (dim == POINT and _reference_points(name, topology)):
                present, suppressed = frame.standing_for(name, dim)
                found = Found(dim, tuple(present), tuple(suppressed))
            else:
                found = _standing_for(name, dim, topology, scope, named or {})
            candidates += found.regions
            missed += found.missed
            doubts += found.doubts
        regions += _ruled(part, dim, candidates, topology, scope, doubts) if candidates and part.terms() else candidates
    if not regions and not missed:
        raise ModelError("its selection holds no {things}", things=plural)
    return Found(dim, tuple(dict.fromkeys(regions)), tuple(dict.fromkeys(missed)), tuple(doubts))


def _frame_names(topology: Topology, scope: Scope, items: Mapping[str, Any]) -> FrameNames | None:
    def within(selection: Selection, owner: str) -> Offer:
        # Without its owner, so that a circle of selections ends in a refusal.
        found = find(selection, topology, scope, None, {key: item for key, item in items.items() if key != owner})
        return list(found.regions), list(found.missed)

    if topology.roster is None or topology.framework is None:
        return None
    return FrameNames(topology, topology.roster, topology.framework, scope, items, within)


def _reference_points(name: str, topology: Topology) -> list[int]:
    points, first = topology.features[POINT], len(topology.framework.joints) if topology.framework else 0
    return [index for index in range(first, len(points)) if points[index].origin == name]


def _parts_of(bodies: Collection[int], dim: int, topology: Topology) -> list[int]:
    if dim == BODY:
        return list(bodies)
    features = enumerate(topology.features[dim])
    return [index for index, feature in features if feature.body in bodies and feature.kind != REFERENCE]


def _standing_for(name: str, dim: int, topology: Topology, scope: Scope, named: Mapping[str, Selection]) -> Found:
    """The regions that one entry of a rule's `of` offers."""
    if name in named:
        # Without itself, so that a circle of named selections ends in a refusal.
        found = find(named[name], topology, scope, {key: value for key, value in named.items() if key != name})
        if found.dim not in (dim, BODY):
            raise ModelError(
                "a named selection of {found} is used for {wanted}",
                found=phrase(PLURALS[found.dim]),
                wanted=phrase(PLURALS[dim]),
            )
        return found if found.dim == dim else Found(dim, tuple(_parts_of(found.regions, dim, topology)), found.missed)
    points = _reference_points(name, topology)
    if points and dim == POINT:
        return Found(dim, tuple(points))
    present, suppressed = bodies_named(name, topology)
    features = topology.features[dim] if dim < BODY and not present else ()
    if laid := [region for region, feature in enumerate(features) if f"/{name}{PATCH}" in feature.marks]:
        return Found(dim, tuple(laid))
    if not present and not suppressed and name not in topology.aliases:
        item, slash, _ = name.partition("/")
        if slash and bodies_named(item, topology)[0] and (sketches := [p for p in topology.profiles if p.item == item]):
            raise ModelError("its region of '{name}' was divided or redrawn; pick it again", name=sketches[0].name)
        if slash and any(body.item == item for body in topology.bodies):
            raise ModelError("a picked body is no longer among those that its step makes; pick it again")
        if re.fullmatch(r"[0-9a-f]{12}(/.*)?", name):
            raise ModelError("what it refers to is deleted, suppressed or at fault")
        raise ModelError("there is no body '{name}'", name=name)
    return Found(dim, tuple(_parts_of(present, dim, topology)), tuple(suppressed))


def bodies_named(name: str, topology: Topology) -> tuple[list[int], list[str]]:
    """The indices of the present bodies that a name or id stands for, and the names of the suppressed ones."""
    keys = {name, name.partition("/")[0]} if name.partition("/")[0] in {b.id for b in topology.suppressed} else {name}
    keys |= set(topology.aliases.get(name, ()))
    present = [index for index, body in enumerate(topology.bodies) if keys & {body.id, body.item, body.name}]
    return present, [body.name for body in topology.suppressed if keys & {body.id, body.item, body.name}]


def _ruled(
    rule: Rule, dim: int, candidates: list[int], topology: Topology, scope: Scope, doubts: list[Problem]
) -> list[int]:
    outline, features = topology.outline, topology.features[dim]
    size, framed = outline.size, topology.framework is not None
    keep = np.isin(np.arange(len(features)), candidates)
    conditions: list[Problem] = []
    for axis, key in enumerate("xyz"):
        if (plane := getattr(rule, key)) is not None:
            level = scope.number(plane)
            conditions.append(phrase("{key} = {value}", key=key, value=Amount(level, "length")))
            for block in outline.cells(dim):
                keep[block.region[(np.abs(outline.points[block.nodes, axis] - level) > CLOSE * size).any(axis=1)]] = (
                    False
                )
    if rule.radius is not None:
        radius = scope.number(rule.radius)
        conditions.append(phrase("radius {value}", value=Amount(radius, "length")))
        keep &= np.isclose([feature.radius or np.nan for feature in features], radius, rtol=1e-5, atol=0)
    if not keep.any():
        raise ModelError("no {thing} has {conditions}", thing=noun(dim, framed), conditions=tuple(conditions))
    if rule.near is None:
        return np.flatnonzero(keep).tolist()

    point = scope.vector(rule.near)
    distance = np.full(len(features), np.inf)
    for block in outline.cells(dim, np.flatnonzero(keep)):
        np.minimum.at(distance, block.region, distances(point, outline.points, block))
    nearest = np.flatnonzero(distance <= distance.min() + 1e-9 * size).tolist()
    # Where bodies touch, each has its own copy of a face; those count as one.
    if not all(not framed and same(features[nearest[0]], features[index], size) for index in nearest[1:]):
        raise ModelError(
            "{count} {things} are equally near to {point}; move the point towards the one that is meant",
            count=len(nearest),
            things=noun(dim, framed, plural=True),
            point=Amount(tuple(point.tolist()), "length"),
        )
    # A point that lies on none of them may find another after the next change of a dimension.
    if np.count_nonzero(distance < 3 * distance.min() - 1e-3 * size) > len(nearest):
        template = "{point} is on no {thing}, and another is almost as near; put it on the one that is meant"
        doubts.append(phrase(template, point=Amount(tuple(point.tolist()), "length"), thing=noun(dim, framed)))
    return nearest


def distances(point: np.ndarray, points: np.ndarray, block: Cells) -> np.ndarray:
    """From one point to each straight point, line or triangle of a block, (cell,)."""
    corners = points[block.nodes[:, : block.shape.corners]] - point  # (cell, corner, 3)
    sides = np.roll(corners, -1, axis=1) - corners
    along = -(corners * sides).sum(axis=2) / np.maximum((sides**2).sum(axis=2), 1e-300)
    to_rim = np.linalg.norm(corners + along.clip(0, 1)[:, :, None] * sides, axis=2).min(axis=1)
    if block.shape.dim < 2:
        return to_rim
    normal = np.cross(sides[:, 0], sides[:, 1])
    area = np.linalg.norm(normal, axis=1)
    above = (np.einsum("cki,ci->ck", np.cross(corners, sides), normal) >= 0).all(axis=1) & (area > 0)
    return np.where(above, np.abs((corners[:, 0] * normal).sum(axis=1)) / np.maximum(area, 1e-300), to_rim)
