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
from femdesk.items.supports import Support
from femdesk.language import tr
from femdesk.model.picks import selection_of
from femdesk.problems import Amount, Problem
from femdesk.results.sampler import Sampler

_DAMP = 1e-6  # of the model's size: shallower water is round-off
_MATCHING = 0.05  # of the water's largest pressure on a face


class Water:
    """Faces are regions of the dimension `side`: in 2D they are edges."""

    def __init__(self, ctx: Context, user: ModelItem, seepage: Any, sampler: Sampler, pervious: Sequence[int]) -> None:
        self.ctx, self.user, self.sampler, self.pervious = ctx, user, sampler, list(pervious)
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
            for item in seepage.inputs(ctx.document)
            if hasattr(item, "free_water") and item.on.dim == self.side
            for face in ctx.find(item.on).regions
            if face not in self._covered
        }

    def _in_pores(self, time: float | None, places: np.ndarray, cells: Cells) -> np.ndarray:
        """Suction is not counted on, so dry zones have none."""
        return self.sampler(places, cells.body, time).clip(0)

    def _on_contact(self, time: float | None, places: np.ndarray, cells: Cells) -> np.ndarray:
        return self.sampler(places, self._beyond[cells.region], time).clip(0)

    def _free(self, time: float | None, places: np.ndarray, cells: Cells) -> np.ndarray:
        """On a pervious face it is the pore pressure there, so that it leaves the skeleton alone."""
        pressures, pervious = np.zeros(places.shape[:2]), np.isin(cells.body, self.pervious)
        pressures[pervious] = self._in_pores(time, places[pervious], cells[pervious])
        for face in np.unique(cells.region[~pervious]).tolist():
            own = places[cells.region == face]
            head = self._standing[face].free_water(self.ctx, own, time or 0.0)
            pressures[cells.region == face] = self.weight * (head - own[..., self.up]).clip(0)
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
        return list(found.values())

    def _doubled(self, time: float | None, own: dict[int, list[Normal]]) -> Iterator[tuple[int, Problem]]:
        for face in (face for face in own if face in self._standing or self._beyond[face] >= 0):
            places, water = self._at_nodes(
                face, partial(self._free if face in self._standing else self._on_contact, time)
            )
            wet = places[water > _DAMP * self.weight * self.ctx.mesh.size]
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

        ctx, size, bare = self.ctx, self.ctx.mesh.size, set(bare)
        places = {face: ctx.mesh.points[ctx.mesh.nodes(self.side, [face])] for face in bare}
        wetted = [
            (self._standing[face], *self._at_nodes(face, partial(self._free, time))) for face in self._standing if bare
        ]
        while wetted:
            condition, at, pressures = wetted.pop()
            at, pressures = (each[pressures > _DAMP * self.weight * size] for each in (at, pressures))
            tree = KDTree(at)
            for face in sorted(bare):
                gaps, nearest = tree.query(places[face], distance_upper_bound=_DAMP * size)
                if len(shared := nearest[np.isfinite(gaps)]) < self.side:  # in 3D, a corner is not enough
                    continue
                bare.remove(face)
                level = float(np.max(at[shared, self.up] + pressures[shared] / self.weight))
                wanted = self.weight * (level - places[face][:, self.up]).clip(0)
                given = sum((load.pressures(ctx, places[face]) for load in own.get(face, ())), 0 * wanted)
                if np.abs(given - wanted).max() <= _MATCHING * wanted.max():
                    wetted.append((condition, places[face], wanted))
                else:
                    yield face, self._dry(face, condition, level, face in own)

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
