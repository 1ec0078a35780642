"""Diagrams along members and their exact extremes, for one frame or over the combinations of an envelope."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from femdesk.problems import ModelError
from femdesk.results.frame import FIXED, FORCES, POSITION, Catalogue, Component, Frame, component_named
from femdesk.results.member_stations import PER_CELL, SHARES, Stations, rows_of, weights

_CHUNK = 150_000  # stations times combinations in one step
_TIE = 1e-10  # values that differ by less than this share are equal, and the first is reported
_NOISE = 1e-8


class Source(Protocol):
    """Fields under one or more sets of loads. An envelope is one."""

    @property
    def names(self) -> Sequence[str]: ...

    @property
    def quantities(self) -> Mapping[str, str]: ...

    def at(self, rows: np.ndarray, field: str, which: np.ndarray | None = None) -> np.ndarray:
        """(set, row, component), or (row, component) if `which` gives each row its set."""


class OneFrame:
    names = ("",)

    def __init__(self, frame: Frame) -> None:
        self.fields = frame.fields
        self.quantities = {name: frame.quantity_of(name) for name in frame.fields}

    def at(self, rows: np.ndarray, field: str, which: np.ndarray | None = None) -> np.ndarray:
        values = self.fields[field].values[rows]
        return values[None] if which is None else values


@dataclass(frozen=True, eq=False)
class Readings:
    """Values in SI at some places, and which of the source's sets gives each."""

    values: np.ndarray
    cells: np.ndarray
    shares: np.ndarray
    by: np.ndarray

    def __getitem__(self, which: np.ndarray | list[int]) -> Readings:
        return Readings(*(part[which] for part in vars(self).values()))

    @property
    def rows(self) -> np.ndarray:
        """The nearest stations."""
        return PER_CELL * self.cells + np.round((PER_CELL - 1) * self.shares).astype(int)

    @staticmethod
    def joined(parts: Sequence[Readings]) -> Readings:
        return Readings(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def first_largest(values: np.ndarray, owners: np.ndarray) -> np.ndarray:
    """For each owner that occurs, the index of its largest value. NaN wins, as the largest is then not known."""
    values = np.where(np.isnan(values), np.finfo(float).max, values)
    best = np.full(owners.max() + 1, -np.inf)
    np.maximum.at(best, owners, values)
    winners = np.flatnonzero(values >= (best - _TIE * np.abs(best))[owners])
    return winners[np.unique(owners[winners], return_index=True)[1]]


def first_of_largest(values: np.ndarray) -> np.ndarray:
    """As `argmax` along the first axis, but round-off breaks no tie."""
    best = values.max(axis=0)
    return ((values >= best - _TIE * np.abs(best)) | np.isnan(values)).argmax(axis=0)


def _room(values: np.ndarray) -> np.ndarray:
    """How far curves (7, ...) may rise above their stations, near each of those.

    That is an eighth of the second difference at most; twice as much is allowed for.
    """
    bends = np.diff(values, 2, axis=0) / -4
    return np.concatenate([[2 * bends[0] - bends[1]], bends, [2 * bends[-1] - bends[-2]]]).clip(0)


def _ceilings(values: np.ndarray) -> np.ndarray:
    """What curves (7, curve) stay under between their stations, (6, curve)."""
    room = _room(values)
    return np.maximum(values[:-1], values[1:]) + np.maximum(room[:-1], room[1:])


class Diagrams:
    """Results are derived from the sets of `basis`, which are those of `source` unless a subclass combines them."""

    def __init__(
        self, stations: Stations, source: Source, facts: Mapping[str, Any] | None = None, catalogue: Catalogue = FIXED
    ) -> None:
        self.catalogue = catalogue
        self.stations, self.source, self.facts = stations, source, facts or {}
        self.basis, self.compares_places = source, getattr(source, "coherent", True)
        self._peaks: dict[tuple[Component, int], Readings] = {}

    def over(self, basis: Source) -> Diagrams:
        """Those of other fields, which are linear in its own."""
        return Diagrams(self.stations, basis)

    def added(self, values: np.ndarray) -> np.ndarray:
        """(set, ...), of anything linear that was worked out in each set of the basis."""
        return values

    def combined(self, component: Component) -> Component:
        """One that is derived from the basis, and gives the sets."""
        return component

    def component(self, key: str) -> Component:
        component = self.catalogue.component(key)
        component.inputs(self.source.quantities)
        if component.at_joints:
            raise ModelError("'{key}' is a result at joints, not along members", key=key)
        return component

    def quantity(self, key: str) -> str:
        component = self.component(key)
        return component.quantity or self.source.quantities[component.field]

    def forces(self, space: str) -> list[str]:
        """The short names of the internal forces that this result has."""
        parts = {name: component_named(name) for name in FORCES}
        return [name for name, part in parts.items() if part.field in self.source.quantities and space in part.spaces]

    @cached_property
    def _noise(self) -> dict[str, float]:
        """By quantity, what is only round-off beside the rest of this result."""
        count, size = len(self.stations.points), float(self.stations.lengths.max())
        rows = np.arange(0, count, count // 2000 * PER_CELL + 1)

        def largest(field: str) -> float:
            return float(np.abs(self.source.at(rows, field)).max()) if field in self.source.quantities else 0.0

        force = max(largest("member_force"), largest("member_moment") / size)
        force = _NOISE * max(force, self.facts.get("force_scale", 0) / len(self.stations.lengths))
        moved = _NOISE * max(largest("displacement"), largest("rotation") * size)
        noise = {"force": force, "moment": force * size, "bimoment": force * size**2, "number": _NOISE}
        area = float(self.stations.arrays["section_area"].max())
        return noise | {"length": moved, "angle": moved / size, "stress": force / area}

    def cleaned(self, key: str, values: np.ndarray) -> np.ndarray:
        """With round-off as the zero that it is."""
        return np.where(np.abs(values) <= self._noise.get(self.quantity(key), 0), 0.0, values)

    def _chunks(self, cells: np.ndarray, per_cell: int = PER_CELL) -> Iterator[np.ndarray]:
        step = max(_CHUNK // (per_cell * max(len(self.source.names), len(self.basis.names))), 1)
        return (cells[start : start + step] for start in range(0, len(cells), step))

    def _inputs(self, component: Component, cells: np.ndarray, by: np.ndarray | None) -> dict[str, np.ndarray]:
        """What a component is made from, (..., cell, 7, k). Of a linear one, that is the component itself."""
        rows, which = rows_of(cells).ravel(), None if by is None else np.repeat(by, PER_CELL)
        known = [name for name in component.fields if name in self.source.quantities]
        values = {name: self.basis.at(rows, name, which) for name in known}
        if component.linear:
            values = {"": component.derive(values, self.stations.arrays, rows)[..., None]}
        elif component.placed:
            places = component.positions({}, self.stations.arrays, rows)
            values[POSITION] = np.broadcast_to(places, (*values[component.field].shape[:-1], 3))
        return {name: part.reshape(*part.shape[:-2], len(cells), PER_CELL, -1) for name, part in values.items()}

    def _derive(
        self, component: Component, inputs: Mapping[str, np.ndarray], cells: np.ndarray, shares: np.ndarray | None
    ) -> np.ndarray:
        """(..., cell, place), at shares (place,) or (cell, place) of the cells, or else at their stations."""
        blend = np.eye(PER_CELL) if shares is None else weights(shares)
        values = inputs if shares is None else {name: blend @ part for name, part in inputs.items()}
        if component.linear:
            return self.added(values[""][..., 0])
        derive = self.combined(component).derive

        def with_sections(rows: np.ndarray) -> np.ndarray:
            flat = {name: part.reshape(*part.shape[:-3], -1, part.shape[-1]) for name, part in values.items()}
            shape = values[component.field].shape[-3:-1]
            found = derive(flat, self.stations.arrays, np.broadcast_to(rows, shape).ravel())
            return found.reshape(*found.shape[:-1], *shape)

        rows = rows_of(cells)
        found = with_sections(rows if shares is None else rows[:, :1])
        if shares is not None and (tapers := self.stations.tapers[cells]).any():  # as in `Component.at`
            values = {name: part[..., tapers, :, :] for name, part in values.items()}
            blend = blend[tapers] if blend.ndim == 3 else blend
            found[..., tapers, :] = sum(blend[..., n] * with_sections(rows[tapers, n, None]) for n in range(PER_CELL))
        return found

    def read(self, key: str, cells: np.ndarray, shares: np.ndarray, by: np.ndarray | None = None) -> np.ndarray:
        """At some places: (set, place), or (place,) if each has its own set."""
        component = self.component(key)
        return self._derive(component, self._inputs(component, cells, by), cells, shares[:, None])[..., 0]

    def governing(self, key: str, sign: int, cells: np.ndarray, shares: np.ndarray) -> Readings:
        """The largest (sign 1) or smallest (-1) over the sets, at each place."""
        values = self.read(key, cells, shares)
        by = first_of_largest(sign * values)
        return Readings(values[by, np.arange(len(cells))], cells, shares, by)

    def bounds(self, key: str, cells: np.ndarray, count: int = PER_CELL) -> np.ndarray:
        """The smallest and the largest over the sets, (2, cell, count), at evenly spaced places in each cell."""
        component, shares = self.component(key), None if count == PER_CELL else np.linspace(0, 1, count)
        parts = [np.zeros((2, 0, count))]
        for chunk in self._chunks(cells, count):
            values = self._derive(component, self._inputs(component, chunk, None), chunk, shares)
            parts.append(np.stack([values.min(axis=0), values.max(axis=0)]))
        return np.concatenate(parts, axis=1)

    def peaks(self, key: str, sign: int, member: int | None = None) -> Readings:
        """The largest (sign 1) or smallest (-1) along each member, or along one."""
        component, owners = self.component(key), self.stations.member
        if (component, sign) not in self._peaks:
            if member is not None:
                return self.search(component, (sign,), self.stations.cells_of(member), owners)[0]
            found = self.search(component, (-1, 1), np.arange(len(owners)), owners)
            self._peaks[component, -1], self._peaks[component, 1] = found
        return self._peaks[component, sign] if member is None else self._peaks[component, sign][[member]]

    def search(
        self, component: Component, signs: Sequence[int], cells: np.ndarray, owners: np.ndarray
    ) -> list[Readings]:
        """For each sign, the extreme over each group of cells that has one of the `owners` (cell,)."""
        found: dict[int, list[Readings]] = {sign: [] for sign in signs}
        for chunk in self._chunks(cells):
            inputs = self._inputs(component, chunk, None)
            values = self._derive(component, inputs, chunk, None)
            for sign in signs:
                found[sign].append(self._search_chunk(component, sign, inputs, sign * values, chunk, owners[chunk]))
        merged = {sign: Readings.joined(parts) for sign, parts in found.items()}
        return [every[first_largest(sign * every.values, owners[every.cells])] for sign, every in merged.items()]

    def _search_chunk(
        self,
        component: Component,
        sign: int,
        inputs: Mapping[str, np.ndarray],
        values: np.ndarray,
        cells: np.ndarray,
        owners: np.ndarray,
    ) -> Readings:
        """Each cell's best station, then the peaks between stations. `values` (set, cell, 7) have the sign."""
        each, by_station = np.arange(len(cells)), np.ascontiguousarray(np.moveaxis(values, 2, 0))
        tops = by_station.max(axis=0)
        by = first_of_largest(tops)
        stations = Readings(sign * tops[by, each], cells, SHARES[first_of_largest(by_station[:, by, each])], by)
        groups = np.unique(owners, return_inverse=True)[1]
        best = tops[by, each][first_largest(tops[by, each], groups)][groups]
        best = best + _TIE * np.abs(values[by, each]).max(axis=1)
        sets, near = np.nonzero(tops + _room(by_station).max(axis=0) > best)
        own, leader = by_station[:, sets, near], by_station[:, by[near], near]
        passes = (_ceilings(own - leader) > _TIE * np.abs(best[near])) | (sets == by[near])
        hopeful = (passes & (_ceilings(own) > best[near])).any(axis=0)
        sets, near = sets[hopeful], near[hopeful]
        if not len(near):
            return stations
        derive = self._each_in_its_set(component, inputs, cells, sets, near)
        shares, each = np.linspace(0, 1, 13), np.arange(len(near))
        at = shares[(sign * derive(shares)).argmax(axis=1)]
        for step in (1 / 12, 1 / 100, 1 / 5000):  # the top of a parabola through three ever closer points
            trial = at.clip(step, 1 - step)[:, None] + [-step, 0, step]
            left, middle, right = tried = sign * derive(trial).T
            bend = 2 * middle - left - right
            top = trial[:, 1] + step * (right - left) / (2 * np.where(bend > 0, bend, 1))
            at = np.where(bend > 0, top.clip(at - 3 * step, at + 3 * step), trial[each, tried.argmax(axis=0)])
            at = at.clip(0, 1)
        between = Readings(derive(at[:, None])[:, 0], cells[near], at, sets)
        return Readings.joined([stations, between])

    def _each_in_its_set(
        self, component: Component, inputs: Mapping[str, np.ndarray], cells: np.ndarray, sets: Any, near: np.ndarray
    ) -> Callable[[np.ndarray], np.ndarray]:
        """From shares to values (pair, place), for pairs of a set and an index among the cells."""
        own = {name: part[sets, near] for name, part in inputs.items()}
        return lambda shares: self._derive(component, own, cells[near], shares)

    def together(self, readings: Readings, keys: Sequence[str]) -> dict[str, np.ndarray]:
        """What acts at the same places under the same sets."""
        forces = {key: part for key in keys if (part := self.component(key)).short}  # they need no section or axes
        fields = {name: self._gathered(name, readings) for name in {part.field for part in forces.values()}}
        return {
            key: forces[key].derive(fields, {}, slice(None))
            if key in forces
            else self.read(key, readings.cells, readings.shares, readings.by)
            for key in keys
        }

    def _gathered(self, field: str, readings: Readings) -> np.ndarray:
        """(place, component). Most extremes lie at a station, and then only that one is read."""
        blend = weights(readings.shares)
        places, stations = np.nonzero(blend)
        rows, parts = (
            PER_CELL * readings.cells[places] + stations,
            np.array_split(np.arange(len(places)), len(places) // 8000 + 1),
        )
        values = np.concatenate([self.source.at(rows[part], field, readings.by[places[part]]) for part in parts])
        return np.column_stack([np.bincount(places, blend[places, stations] * each, len(blend)) for each in values.T])
