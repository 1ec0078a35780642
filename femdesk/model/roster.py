"""What the joints and members of a frame are called, and where each came from.

A key is `step id:label`. The label is never shown, and outlasts changes of names, dimensions and counts.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from femdesk.fem.mesh import POINT
from femdesk.model.selection import Pick, Selection

CLOSE = 1e-6  # of the model's size


@dataclass(frozen=True, eq=False)
class Names:
    """A row for each member, or for each time that a step draws a joint: steps that meet share their joints."""

    keys: tuple[str, ...] = ()
    names: tuple[str, ...] = ()  # as their steps call them
    regions: np.ndarray = field(default_factory=lambda: np.zeros(0, int))  # (row,)

    def extended(self, keys: Iterable[str], names: Iterable[str], regions: np.ndarray) -> Names:
        return Names((*self.keys, *keys), (*self.names, *names), np.concatenate([self.regions, regions]))

    def renumbered(self, new: np.ndarray) -> Names:
        """Rows whose region becomes -1 are left out."""
        regions = new[self.regions]
        rows = np.flatnonzero(regions >= 0).tolist()
        if len(rows) == len(regions):
            return Names(self.keys, self.names, regions)
        return Names(tuple(self.keys[row] for row in rows), tuple(self.names[row] for row in rows), regions[rows])

    @cached_property
    def by_key(self) -> dict[str, int]:
        return dict(zip(self.keys, self.regions.tolist(), strict=True))

    @cached_property
    def rows_by_name(self) -> Mapping[str, list[int]]:
        rows = defaultdict(list)
        for row, name in enumerate(self.names):
            rows[name].append(row)
        return dict(rows)

    @cached_property
    def steps(self) -> np.ndarray:
        return np.array([key.partition(":")[0] for key in self.keys], dtype=str)

    @cached_property
    def first(self) -> list[int]:
        """The first row of each region."""
        return np.unique(self.regions, return_index=True)[1].tolist()

    def keys_of(self, regions: Iterable[int]) -> list[str]:
        return [self.keys[self.first[region]] for region in regions]

    def stems(self, regions: Iterable[int], steps: Mapping[str, str]) -> list[str]:
        """Names for others to be derived from. They hold their steps' only where these regions need that to differ."""
        rows = [self.first[region] for region in regions]
        counts = Counter(self.names[row] for row in rows)
        return [
            self.names[row] + (f"({steps[self.keys[row].partition(':')[0]]})" if counts[self.names[row]] > 1 else "")
            for row in rows
        ]

    def shown(self, steps: Mapping[str, str]) -> tuple[str, ...]:
        """A name for each region. One that two steps use gets its step's name in front."""
        names = [self.names[row] for row in self.first]
        if len(set(self.names)) < len(self.names):
            regions = self.regions.tolist()
            one = dict(zip(self.names, regions, strict=True))
            shared = {name for name, region in zip(self.names, regions, strict=True) if one[name] != region}
            names = [
                f"{steps[self.keys[row].partition(':')[0]]}.{name}" if name in shared else name
                for row, name in zip(self.first, names, strict=True)
            ]
        return tuple(names)


@dataclass(frozen=True, eq=False)
class Roster:
    joints: Names
    members: Names
    sources: np.ndarray  # (member,) the member that each is a copy of, or -1
    turns: np.ndarray  # (copy, 3, 3) how each of those that have a source was turned or reflected
    steps: Mapping[str, str]  # their names, by id
    groups: tuple[str, ...]  # of each body, without its step's name
    levels: tuple[tuple[str, str, float], ...]  # the storeys that generators name: step, name and level
    hidden: Mapping[str, str]  # by dimension and key: the suppressed group that it is in
    taken: Mapping[str, tuple[str, str]]  # by key: the name of a member that is gone, and the step that took it

    def of(self, dim: int) -> Names:
        return self.joints if dim == POINT else self.members

    def picks(self, dim: int, regions: Iterable[int]) -> Selection:
        """One pick for each step, holding all its labels."""
        return picks_of(dim, self.of(dim).keys_of(regions))

    def inherited(self, own: Sequence[int] | np.ndarray, claimed: Sequence[int] | np.ndarray) -> np.ndarray:
        """The members `own`, with their copies and the copies of those, short of any that are `claimed`."""
        has = np.zeros(len(self.sources) + 1, bool)  # the last stands for no source
        has[np.asarray(own, int)] = True
        free = self.sources >= 0
        free[np.asarray(claimed, int)] = False
        while len(heirs := np.flatnonzero(free & has[self.sources] & ~has[:-1])):
            has[heirs] = True
        return np.flatnonzero(has)


def picks_of(dim: int, keys: Iterable[str]) -> Selection:
    labels = defaultdict(list)
    for key in dict.fromkeys(keys):
        step, _, label = key.partition(":")
        labels[step].append(label)
    kind = "joint" if dim == POINT else "member"
    picks = (Pick(step, "|".join(own), kind, 0.0, (0.0, 0.0, 0.0), len(own)) for step, own in labels.items())
    return Selection(dim, tuple(picks))


def keys_of(pick: Pick) -> list[str]:
    return [f"{pick.body}:{label}" for label in pick.origin.split("|")]


def on_level(points: np.ndarray, dim: int, level: float) -> np.ndarray:
    """Which of a frame's joints are at a height, (joint,). Up is the last axis of its space."""
    size = np.linalg.norm(np.ptp(points, axis=0)) if len(points) else 0.0
    return np.abs(points[:, dim - 1] - level) <= CLOSE * size
