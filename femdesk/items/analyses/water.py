"""Where the water of a seepage result acts on a structure.

Equilibrium is that of total stress. So pervious bodies need only their pore pressure, and the water standing on them.
The water between two bodies pushes both ways: on the impervious one, that is the uplift.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from femdesk.fem.mesh import BODY, Cells
from femdesk.items.base import Context, ModelItem
from femdesk.items.loads import Load
from femdesk.items.loads.surfaces import Normal
from femdesk.items.loads.taken import OnCells, PorePressure, WaterPressure
from femdesk.items.sections import materials_by_body
from femdesk.items.seepage.sources import Well
from femdesk.items.supports import Support
from femdesk.language import tr
from femdesk.model.picks import selection_of
from femdesk.problems import Amount, Problem
from femdesk.results.sampler import Sampler

_DAMP = 1e-6  # of the model's size: shallower water is round-off
_MATCHING = 0.05  # of the water's largest pressure on a face


def pervious_bodies(ctx: Context) -> list[int]:
    return [body for body, material in materials_by_body(ctx).items() if material.permeability]


def _box(ctx: Context) -> np.ndarray:
    return np.array([ctx.bodies_mesh.points.min(axis=0), ctx.bodies_mesh.points.max(axis=0)])


def _is_open(condition: ModelItem) -> bool:
    """Whether its water has a level of its own, even against what is impervious. That in a well or a drain has not."""
    return hasattr(condition, "free_water")


class Water:
    """Faces are regions of the dimension `side`: in 2D they are edges."""

    def __init__(self, ctx: Context, user: ModelItem, seepage: Any, sampler: Sampler) -> None:
        self.ctx, self.user, self.sampler, self.pervious = ctx, user, sampler, pervious_bodies(ctx)
        self._conditions, self._size = seepage.inputs(ctx.document), ctx.mesh.size
        self.side, self.up, self.weight = ctx.dim - 1, ctx.dim - 1, seepage.water_weight(ctx)
        self._body = np.array([face.body for face in ctx.topology.features[self.side]])
        contacts = [each for each in ctx.topology.contacts if ctx.filled.keys().isdisjoint(each.bodies)]
        self._covered = {*ctx.topology.inner_sides, *(face for each in contacts for face in each.faces)}
        self._beyond = np.full(len(self._body), -1)  # the pervious body whose pore pressure each face has
        self._between: dict[int, list[int]] = {}  # by impervious body: its faces on pervious ones, and theirs on it
        for contact in contacts:
            if len(wet := [body for body in contact.bodies if body in self.pervious]) == 1 and contact.faces:
                self._between.setdefault(sum(contact.bodies) - wet[0], []).extend(contact.faces)
                self._beyond[list(contact.faces)] = wet[0]
        self._standing = {  # the condition whose free water stands on each face
            face: item
            for item in self._conditions
            if (item.sets_level or isinstance(item, Well)) and item.place().dim == self.side
            for face in sorted(item.regions(ctx) - self._covered)
            if _is_open(item) or self._body[face] in self.pervious
        }

    def _in_pores(self, time: float | None, places: np.ndarray, cells: Cells) -> np.ndarray:
        """Suction is not counted on, so dry zones have none."""
        return self.sampler(places, cells.body, time).clip(0)

    def _on_contact(self, time: float | None, places: np.ndarray, cells: Cells) -> np.ndarray:
        return self.sampler(places, self._beyond[cells.region], time).clip(0)

    def _free(self, time: float | None, places: np.ndarray, cells: Cells) -> np.ndarray:
        pressures, times = np.zeros(places.shape[:2]), self.sampler.times
        moment = 0.0 if times is None else float(times[-1]) if time is None else time
        for face in np.unique(cells.region).tolist():
            mine, item = cells.region == face, self._standing[face]
            if _is_open(item):
                depths = item.free_water(self.ctx, places[mine], moment) - places[mine, :, self.up]
                pressures[mine] = self.weight * depths.clip(0)
            else:
                pressures[mine] = self._in_pores(time, places[mine], cells[mine])
        return pressures

    @cached_property
    def _pressed(self) -> list[tuple[str, str, Any, Any]]:
        """The id, the name, the selection and the pressure of each row among the loads."""
        ctx, rows = self.ctx, [("freewater", tr("Free water"), [*self._standing], self._free)]
        for body, faces in self._between.items():
            name, own = ctx.topology.bodies[body].name, self._body[faces] == body
            rows += [
                (f"uplift{body}", tr("Uplift on '{body}'", body=name), np.array(faces)[own].tolist(), self._on_contact),
                (
                    f"under{body}",
                    tr("Water on the ground at '{body}'", body=name),
                    np.array(faces)[~own].tolist(),
                    self._on_contact,
                ),
            ]
        return [
            (key, ctx.document.free_name(name), selection_of(self.side, faces, ctx.topology), values)
            for key, name, faces, values in rows
            if faces
        ]

    def loads(self, time: float | None, case: str | None) -> list[Load]:
        shared: dict[str, Any] = {"user": self.user.id, "case": case}
        pores = selection_of(BODY, self.pervious, self.ctx.topology)
        return [
            PorePressure(
                tr("Pore pressure"), id="porepressure", on=pores, values=partial(self._in_pores, time), **shared
            ),
            *(
                WaterPressure(name, id=key, on=on, values=partial(values, time), **shared)
                for key, name, on, values in self._pressed
            ),
        ]

    def _at_nodes(self, face: int, values: OnCells) -> tuple[np.ndarray, np.ndarray]:
        """The places (point, 3) of the nodes of a face's cells, and some values there (point,)."""
        blocks = [(self.ctx.mesh.points[cells.nodes], cells) for cells in self.ctx.mesh.cells(self.side, [face])]
        found = [values(places, cells).ravel() for places, cells in blocks]
        return np.vstack([places.reshape(-1, 3) for places, _ in blocks]), np.concatenate(found)

    def problems(
        self, times: Sequence[float | None], loads: Sequence[Load], supports: Sequence[Support]
    ) -> list[Problem]:
        """What would count the water twice, and what it stands against but does not press on, once for each face."""
        ctx, found = self.ctx, dict[int, Problem]()
        own: dict[int, list[Normal]] = {}
        for load in (load for load in loads if isinstance(load, Normal)):
            for face in ctx.find(load.on).regions:
                own.setdefault(face, []).append(load)
        held = {face for each in supports if each.on.dim == self.side for face in ctx.find(each.on).regions}
        solid = np.flatnonzero(~np.isin(self._body, [*self.pervious, *ctx.filled]) & ~ctx.thin_bodies[self._body])
        bare = set(solid.tolist()) - self._covered - self._standing.keys() - held
        for time in times:
            found = dict([*self._doubled(time, own), *self._left_dry(time, own, bare)]) | found
        return [*found.values(), *self._in_joints()]

    def _in_joints(self) -> Iterator[Problem]:
        for item in (item for item in self._conditions if item.conducts and item.place().dim == self.side):
            faces = sorted(item.regions(self.ctx))
            if (~np.isin(self._body[faces], self.pervious) & (self._beyond[faces] < 0)).any():
                template = (
                    "In '{name}', the water in '{other}' puts no pressure on the impervious bodies around it: "
                    "give them a small permeability, or take its uplift off the force across it"
                )
                yield self.user.caution(template, item.id, other=item.name)

    def _doubled(self, time: float | None, own: dict[int, list[Normal]]) -> Iterator[tuple[int, Problem]]:
        for face in (face for face in own if face in self._standing or self._beyond[face] >= 0):
            places, water = self._at_nodes(
                face, partial(self._free if face in self._standing else self._on_contact, time)
            )
            wet = places[water > _DAMP * self.weight * self._size]
            for load in (load for load in own[face] if len(wet) and load.pressures(self.ctx, wet).any()):
                template = (
                    "In '{name}', '{other}' is on a face that the water of the seepage result already presses on, so "
                    "it would act twice: take it off that face. Give a load that is not water as a traction"
                )
                yield face, self.user.fault(template, load.id, other=load.name)

    def _left_dry(
        self, time: float | None, own: dict[int, list[Normal]], bare: set[int]
    ) -> Iterator[tuple[int, Problem]]:
        """Follows the free water up the `bare` faces, for as long as the user's own loads stand for it."""
        from scipy.spatial import KDTree

        ctx, size, bare = self.ctx, self._size, set(bare)
        places = {face: ctx.mesh.points[ctx.mesh.nodes(self.side, [face])] for face in bare}
        lakes = ((face, item) for face, item in self._standing.items() if bare and _is_open(item))
        wetted = [(item, *self._at_nodes(face, partial(self._free, time))) for face, item in lakes]
        while wetted:
            condition, at, pressures = wetted.pop()
            at, pressures = (each[pressures > _DAMP * self.weight * size] for each in (at, pressures))
            tree = KDTree(at)
            for face in sorted(bare):
                gaps, nearest = tree.query(places[face], distance_upper_bound=_DAMP * size)
                if len(shared := nearest[np.isfinite(gaps)]) < self.side:  # in 3D, a corner is not enough
                    continue
                if self._ends_model(places[face]) - self._ends_model(at):
                    continue
                bare.remove(face)
                level = float(np.max(at[shared, self.up] + pressures[shared] / self.weight))
                wanted = self.weight * (level - places[face][:, self.up]).clip(0)
                given = sum((load.pressures(ctx, places[face]) for load in own.get(face, ())), 0 * wanted)
                if np.abs(given - wanted).max() <= _MATCHING * wanted.max():
                    wetted.append((condition, places[face], wanted))
                else:
                    yield face, self._dry(face, condition, level, face in own)

    def _ends_model(self, places: np.ndarray) -> set[int]:
        """The upright sides of the model's box that hold all of (point, 3) places. Water does not turn onto them."""
        box = self.ctx.once(_box)[:, None, : self.up]
        return set(np.flatnonzero((np.abs(places[:, : self.up] - box) < _DAMP * self._size).all(axis=1)).tolist())

    def _dry(self, face: int, condition: ModelItem, level: float, is_loaded: bool) -> Problem:
        feature = self.ctx.topology.features[self.side][face]
        problem = self.user.caution(
            "In '{name}', the water of '{other}' stands against '{body}' up to {level}, but the pressure on its face "
            "at {at} is not that: remove that load, and add the face to '{other}'"
            if is_loaded
            else "In '{name}', the water of '{other}' stands against '{body}' up to {level}, but its face at {at} is "
            "left dry: add that face to '{other}', or give it a hydrostatic pressure",
            condition.id,
            other=condition.name,
            body=self.ctx.topology.bodies[feature.body].name,
            level=Amount(level, "length"),
            at=Amount(feature.centre[: self.ctx.dim], "length"),
        )
        return replace(problem, regions=((self.side, face),))
