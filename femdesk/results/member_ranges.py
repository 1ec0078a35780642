"""Diagrams along members under a response spectrum. The modes are read at a place, and only then combined."""

from collections.abc import Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from femdesk.results.frame import Catalogue, Component
from femdesk.results.member_diagrams import Diagrams, Readings, Source
from femdesk.results.member_stations import Stations
from femdesk.results.spectral import Ranges
from femdesk.results.spectral_rules import combined


class RangeDiagrams(Diagrams):
    def __init__(
        self,
        stations: Stations,
        source: Source,
        facts: Mapping[str, Any],
        catalogue: Catalogue,
        cases: Source,
        ranges: Ranges,
    ) -> None:
        super().__init__(stations, source, facts, catalogue)
        self.basis, self.ranges, self.compares_places = cases, ranges, True

    def over(self, basis: Source) -> Diagrams:
        other = copy(self)
        other.basis, other._peaks = basis, {}
        return other

    def added(self, values: np.ndarray) -> np.ndarray:
        return self.ranges.signed(values)

    def combined(self, component: Component) -> Component:
        return combined(component, self.ranges)

    def read(self, key: str, cells: np.ndarray, shares: np.ndarray, by: np.ndarray | None = None) -> np.ndarray:
        values = np.hstack(
            [Diagrams.read(self, key, cells[part], shares[part]) for part in self._chunks(np.arange(len(cells)))]
        )
        return values if by is None else values[by, np.arange(len(cells))]

    def _each_in_its_set(
        self, component: Component, inputs: Mapping[str, np.ndarray], cells: np.ndarray, sets: Any, near: np.ndarray
    ) -> Any:
        own = {name: part[:, near] for name, part in inputs.items()}
        return lambda shares: self._derive(component, own, cells[near], shares)[sets, np.arange(len(near))]

    def together(self, readings: Readings, keys: Sequence[str]) -> dict[str, np.ndarray]:
        """Peaks come at different times, so nothing is known to act with one."""
        return {}
