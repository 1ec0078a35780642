"""Loads along members, as rows of arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

SPREAD, CONCENTRATED, STRAIN, HEAT, WEIGHT = range(5)
GLOBAL, LOCAL, PROJECTED = range(3)


@dataclass(frozen=True, eq=False)
class MemberLoads:
    """Each row changes linearly from `first` at the distance `start` along its member to `last` at `end`.

    The six values are a force and a moment: per length if SPREAD, and at `start` if CONCENTRATED. A PROJECTED force
    is global, and each of its components is per length of the member as seen along that axis. Of a STRAIN they are
    what the member would do if free: the slopes of its three displacements and three rotations, in local axes.
    HEAT has temperatures in those places: the rise, and the differences across the section that bend it about y
    and z. A WEIGHT is a force per mass.
    """

    kind: np.ndarray  # (row,)
    axes: np.ndarray  # (row,)
    member: np.ndarray  # (row,)
    start: np.ndarray  # (row,)
    end: np.ndarray  # (row,)
    first: np.ndarray  # (row, 6)
    last: np.ndarray  # (row, 6)

    @staticmethod
    def of(kind: int, axes: int, members: Any, start: Any, end: Any, first: Any, last: Any = None) -> MemberLoads:
        """Each argument is one for all the members, or one for each."""
        members, last = np.asarray(members, int), first if last is None else last
        kinds, frames = (np.full(len(members), code) for code in (kind, axes))
        start, end = (np.broadcast_to(np.asarray(at, float), members.shape) for at in (start, end))
        first, last = (np.broadcast_to(np.asarray(values, float), (len(members), 6)) for values in (first, last))
        return MemberLoads(kinds, frames, members, start, end, first, last)

    @staticmethod
    def joined(parts: Sequence[MemberLoads]) -> MemberLoads:
        parts = [MemberLoads.of(SPREAD, GLOBAL, [], 0, 0, 0), *parts]
        return MemberLoads(*(np.concatenate([vars(part)[key] for part in parts]) for key in vars(parts[0])))

    def __len__(self) -> int:
        return len(self.member)

    def __getitem__(self, which: Any) -> MemberLoads:
        return MemberLoads(*(values[which] for values in vars(self).values()))
