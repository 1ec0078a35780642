"""A train on a path, and what it does at its worst, from the responses to one load at the ends of short steps."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

Fields = Mapping[str, np.ndarray]
Measure = Callable[[Fields, np.ndarray], np.ndarray]  # from fields (..., row, k) at some rows, to (..., row)
_TIE = 1e-10


@dataclass(frozen=True, eq=False)
class Train:
    """Its positions. The first is off the path.

    The nodes 2s and 2s + 1 are the ends of step s, and an axle within a step is shared between those by the lever
    rule. Responses have their peaks and jumps at nodes, so each axle is put just before and just after each of them.
    """

    front: np.ndarray  # (position,): the first axle's distance along the path
    way: np.ndarray  # (position,) 1 or -1, and 0 if it is off
    nodes: np.ndarray  # (position, 2 axle)
    loads: np.ndarray  # (position, 2 axle)
    lane: np.ndarray  # (step,): the whole lane load on each

    @staticmethod
    def on(marks: np.ndarray, axles: np.ndarray, ways: Sequence[int], lane: float) -> Train:
        """For steps between the distances `marks`, and rows of a distance behind the front and a load."""
        hair, (behind, loads) = 1e-12 * (marks[-1] + axles[:, 0].max()), axles.T
        fronts = [np.sort((marks[:, None] + way * behind).ravel()) for way in ways]
        fronts = [each[np.diff(each, prepend=-np.inf) > hair / 4].repeat(2) for each in fronts]
        front, way = np.concatenate([[-1], *fronts]), np.repeat([0, *ways], [1, *map(len, fronts)])
        at = front[:, None] - way[:, None] * behind
        step = np.searchsorted(marks, at + hair * (-1) ** np.arange(len(at))[:, None]) - 1
        loads, step = loads * ((step >= 0) & (step < len(marks) - 1)), step.clip(0, len(marks) - 2)
        share = ((at - marks[step]) / np.diff(marks)[step]).clip(0, 1)
        nodes, shared = np.hstack([2 * step, 2 * step + 1]), np.hstack([loads * (1 - share), loads * share])
        return Train(front, way, nodes, shared, lane * np.diff(marks))

    @cached_property
    def matrix(self) -> Any:
        """(position, node)."""
        from scipy import sparse

        firsts = self.nodes.shape[1] * np.arange(len(self.nodes) + 1)
        return sparse.csr_array((self.loads.ravel(), self.nodes.ravel(), firsts), (len(self.way), 2 * len(self.lane)))

    def lane_on(self, influence: np.ndarray) -> np.ndarray:
        """What the lane load puts on each node, (node, row), if it lies just where the influence is positive."""
        start, end = influence[::2], influence[1::2]
        reach = (start.clip(0) + end.clip(0)) / (np.abs(start) + np.abs(end)).clip(1e-300)
        to_end = np.where(start > 0, reach**2 / 2, reach - reach**2 / 2)
        return (np.stack([reach - to_end, to_end], axis=1) * self.lane[:, None, None]).reshape(influence.shape)


@dataclass(frozen=True, eq=False)
class State:
    """Each row under a position of its own."""

    fields: dict[str, np.ndarray]  # (row, k)
    position: np.ndarray  # (row,)


def _first_largest(values: np.ndarray) -> np.ndarray:
    best = values.max(axis=0)
    return (values >= best - _TIE * np.abs(best)).argmax(axis=0)


class Search:
    """For some `rows`, with their responses `unit` (node, row, k) and what stands there anyway, `base` (row, k)."""

    def __init__(self, train: Train, unit: Fields, base: Fields, rows: np.ndarray) -> None:
        self.train, self.unit, self.base, self.rows = train, unit, base, rows
        self._each = np.arange(len(rows))

    def _with_lane(self, influence: np.ndarray) -> Fields:
        if not self.train.lane.any():
            return self.base
        loads = self.train.lane_on(influence)
        return {name: self.base[name] + np.einsum("nr,nrk->rk", loads, unit) for name, unit in self.unit.items()}

    def _with_train(self, base: Fields, position: np.ndarray, each: np.ndarray) -> dict[str, np.ndarray]:
        nodes, loads = self.train.nodes[position], self.train.loads[position, None]
        return {name: base[name][each] + (loads @ unit[nodes, each[:, None]])[:, 0] for name, unit in self.unit.items()}

    def alone(self) -> State:
        return State(dict(self.base), 0 * self._each)

    def linear(self, measure: Measure) -> list[State]:
        """The largest and the smallest."""
        influence = measure(self.unit, self.rows)
        values = self.train.matrix @ influence
        found = [(self._with_lane(sign * influence), _first_largest(sign * values)) for sign in (1, -1)]
        return [State(self._with_train(base, position, self._each), position) for base, position in found]

    def convex(self, measure: Measure, known: Sequence[State]) -> State:
        """The largest of a measure, such as a stress, that for a sum is never more than the sum of the parts'.

        That bounds it in each position, so only the few that could beat the best state so far are worked out. The lane
        load goes where a little more of it would add to that state.
        """

        def size(fields: Fields, each: np.ndarray = self._each) -> np.ndarray:
            return np.nan_to_num(measure(fields, self.rows[each]))

        sizes = np.array([size(state.fields) for state in known])
        which = _first_largest(sizes), self._each
        fields = {name: np.array([state.fields[name] for state in known])[which] for name in self.unit}
        position, best = np.array([state.position for state in known])[which], sizes[which]
        bounds, base, little = self.train.matrix @ size(self.unit), self.base, 1e-4 * self.train.lane.sum()
        for _ in range(2 if little else 1):
            if little:
                more = ({name: fields[name] + step * self.unit[name] for name in fields} for step in (little, -little))
                base = self._with_lane(np.subtract(*map(size, more)))
            tried, each = np.nonzero(bounds > best + _TIE * np.abs(best) - size(base))
            values = np.full(bounds.shape, -np.inf)
            for part in np.array_split(np.arange(len(each)), len(each) * self.train.nodes.shape[1] // 400_000 + 1):
                if len(part):
                    values[tried[part], each[part]] = size(self._with_train(base, tried[part], each[part]), each[part])
            better = np.flatnonzero(values.max(axis=0) > best + _TIE * np.abs(best))
            position[better] = _first_largest(values[:, better])
            best[better] = values[position[better], better]
            for name, found in self._with_train(base, position[better], better).items():
                fields[name][better] = found
        return State(fields, position)
