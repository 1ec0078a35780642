"""The frame while its steps are played: they add joints and members to it, and change or take some."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from femdesk.fem.framework import Framework, unit
from femdesk.fem.mesh import EDGE, POINT
from femdesk.items.framing.nearness import chords_of, first_of_each, joints_along
from femdesk.model.item import Item
from femdesk.model.roster import CLOSE, Names
from femdesk.model.topology import Body, group_id
from femdesk.problems import ModelError, Problem

MOST_MEMBERS = 500_000


@dataclass(frozen=True, eq=False)
class Lines:
    """Members on their way into a drawing."""

    labels: Sequence[object]
    names: Sequence[str]
    ends: np.ndarray  # (member, 2) joints of the drawing
    groups: Sequence[str]
    sag: np.ndarray | float = 0.0
    sources: np.ndarray | int = -1
    turns: np.ndarray = field(default_factory=lambda: np.eye(3))  # from their sources

    def only(self, wanted: np.ndarray) -> Lines:
        rows, count = np.flatnonzero(wanted).tolist(), len(self.ends)
        return Lines(
            [self.labels[row] for row in rows],
            [self.names[row] for row in rows],
            self.ends[wanted],
            [self.groups[row] for row in rows],
            np.broadcast_to(self.sag, (count, 3))[wanted],
            np.broadcast_to(self.sources, count)[wanted],
            np.broadcast_to(self.turns, (count, 3, 3))[wanted],
        )


def group_name(step: str, group: str) -> str:
    return f"{step} {group}".rstrip()


def require_room(members: float) -> None:
    if members > MOST_MEMBERS:
        raise ModelError("it would make more than {most} members", most=MOST_MEMBERS)


def sag_through(start: np.ndarray, end: np.ndarray, via: np.ndarray) -> np.ndarray:
    """Of the arcs through three points, (..., 3). It is NaN if `via` is in line with the ends but not between them."""
    chord, a, b = end - start, via - start, end - via
    normal = np.cross(a, b)
    # The chords to and from any point of an arc differ in direction by half its turn.
    half = np.arctan2(np.linalg.norm(normal, axis=-1), (a * b).sum(axis=-1))
    rise = np.where(half < np.pi - 1e-6, np.tan(half / 2) * (half > 1e-9), np.nan)
    return np.cross(chord, unit(normal)) * rise[..., None] / 2


class Drawing:
    """No field is changed in place, so a shallow copy keeps the state before a step."""

    def __init__(self, dim: int) -> None:
        self.dim = dim
        self.points = np.zeros((0, 3))
        self.ends = np.zeros((0, 2), int)
        self.sag = np.zeros((0, 3))
        self.body = np.zeros(0, int)
        self.sources = np.zeros(0, int)
        self.turns = np.zeros((0, 3, 3))
        self.joints, self.members = Names(), Names()
        self.bodies: tuple[Body, ...] = ()
        self.groups: tuple[str, ...] = ()
        self.suppressed: tuple[Body, ...] = ()
        self.steps: dict[str, str] = {}
        self.levels: tuple[tuple[str, str, float], ...] = ()
        self.hidden: dict[str, str] = {}
        self.taken: dict[str, tuple[str, str]] = {}
        self.problems: tuple[Problem, ...] = ()

    @property
    def tolerance(self) -> float:
        """Points as near as this are one."""
        return CLOSE * float(np.linalg.norm(np.ptp(self.points, axis=0))) if len(self.points) else 0.0

    def bare(self) -> Framework:
        """The shape alone, without names or joints along members."""
        return Framework(
            self.dim, self.points, self.ends, self.sag, self.body, np.zeros((0, 2), int), np.zeros(0), (), ()
        )

    def add_joints(self, step: Item, labels: Sequence[object], names: Sequence[str], points: np.ndarray) -> np.ndarray:
        """The number that each gets. Where there is a joint already, it is that one's."""
        if len(points) and np.abs(points).max() > 1e100:
            raise ModelError("a coordinate is too large")
        numbers, prefix = np.arange(len(points)) + len(self.points), f"{step.id}:"
        self.points = np.vstack([self.points, points])
        self.joints = self.joints.extended([f"{prefix}{label}" for label in labels], names, numbers)
        old = len(self.points) - len(points)
        first = first_of_each(self.points, self.tolerance) if len(points) else np.arange(old)
        first[:old] = np.arange(old)  # the numbers that the step holds stay good
        return self.fuse(first)[numbers]

    def fuse(self, first: np.ndarray) -> np.ndarray:
        """Make each joint one with the joint `first` of it. Returns their new numbers."""
        kept, new = np.unique(first, return_inverse=True)
        self.points, self.ends, self.joints = self.points[kept], new[self.ends], self.joints.renumbered(new)
        return new

    def move(self, points: np.ndarray) -> None:
        """Arcs keep their rise, square to their new chords."""
        along = unit(points[self.ends[:, 1]] - points[self.ends[:, 0]])
        square = self.sag - along * (self.sag * along).sum(axis=1, keepdims=True)
        self.points, self.sag = points, unit(square) * np.linalg.norm(self.sag, axis=1, keepdims=True)

    def body_for(self, step: Item, group: str) -> int:
        body = Body(group_id(step.id, group), group_name(step.name, group))
        if body.id not in (ids := [each.id for each in self.bodies]):
            self.bodies, self.groups = (*self.bodies, body), (*self.groups, group)
            return len(ids)
        return ids.index(body.id)

    def add_members(self, step: Item, lines: Lines, body: np.ndarray | None = None, unless_drawn: bool = False) -> None:
        if unless_drawn and len(lines.ends) and len(self.ends):
            ends = np.vstack([self.ends, lines.ends])
            sag = np.vstack([self.sag, np.broadcast_to(lines.sag, (len(lines.ends), 3))])
            first = first_of_each(np.column_stack([np.sort(ends) * 8.0, sag / (self.tolerance or 1)]), 4)
            lines = lines.only((first == np.arange(len(ends)))[len(self.ends) :])
        count, prefix = len(lines.ends), f"{step.id}:"
        require_room(len(self.ends) + count)
        if body is None:
            bodies = {group: self.body_for(step, group) for group in dict.fromkeys(lines.groups)}
            body = np.array([bodies[group] for group in lines.groups], int)
        keys = [f"{prefix}{label}" for label in lines.labels]
        self.members = self.members.extended(keys, lines.names, np.arange(count) + len(self.ends))
        self.ends = np.vstack([self.ends, lines.ends])
        self.sag = np.vstack([self.sag, np.broadcast_to(lines.sag, (count, 3))])
        self.body = np.concatenate([self.body, body])
        self.sources = np.concatenate([self.sources, np.broadcast_to(lines.sources, count)])
        self.turns = np.concatenate([self.turns, np.broadcast_to(lines.turns, (count, 3, 3))])

    def remove_members(self, members: np.ndarray, by: Item | None = None) -> None:
        """With the joints that this leaves without a member."""
        if by:
            self.taken = self.taken | {self.members.keys[m]: (self.members.names[m], by.name) for m in members.tolist()}
        kept = np.ones(len(self.ends), bool)
        kept[members] = False
        frame = self.bare()
        member, joint = joints_along(frame, chords_of(frame), self.tolerance).pairs.T
        touched, reached = (np.union1d(self.ends[own], joint[own[member]]) for own in (~kept, kept))
        new = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        self.sources, self.members = new[self.sources[kept]], self.members.renumbered(new)
        self.ends, self.sag, self.body = self.ends[kept], self.sag[kept], self.body[kept]
        self.turns = self.turns[kept]
        self.remove_joints(np.setdiff1d(touched, reached))

    def remove_joints(self, joints: np.ndarray) -> None:
        """No member may end at them."""
        kept = np.ones(len(self.points), bool)
        kept[joints] = False
        new = np.where(kept, np.cumsum(kept) - 1, -1)
        self.points, self.ends, self.joints = self.points[kept], new[self.ends], self.joints.renumbered(new)

    def suppress(self, body: int) -> None:
        before = {POINT: self.joints, EDGE: self.members}
        self.remove_members(np.flatnonzero(self.body == body))
        self.suppressed = (*self.suppressed, self.bodies[body])
        for dim, now in ((POINT, self.joints), (EDGE, self.members)):
            gone = set(before[dim].keys) - set(now.keys)
            self.hidden = self.hidden | {f"{dim}{key}": self.bodies[body].name for key in gone}
