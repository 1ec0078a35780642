"""Curves in space as straight lines and circular arcs: what the members of a frame can be."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from femdesk.problems import Problem, phrase

Curve = Callable[[np.ndarray], np.ndarray]  # from parameters between 0 and 1 to points (parameter, 3)

FIT = 1e-3  # of an arc's chord: how far it may stray from the curve that it stands for
_EXACT = 1e-7


@dataclass
class Wires:
    """In the file's own unit."""

    ends: list[np.ndarray] = field(default_factory=list)  # each (2, 3)
    vias: dict[int, np.ndarray] = field(default_factory=dict)  # a point on each of those that are arcs
    groups: list[str] = field(default_factory=list)
    fitted: int = 0  # curves that are neither straight nor circular

    def add_line(self, ends: np.ndarray, group: str = "") -> None:
        self.ends.append(ends)
        self.groups.append(group)

    def add_curve(self, curve: Curve, group: str = "") -> None:
        """It is halved until each piece is an arc, or close to one."""
        waiting, exact = [(0.0, 1.0)], True
        while waiting:
            start, end = waiting.pop()
            points = curve(np.linspace(start, end, 17))
            chord, reach = np.linalg.norm(points[-1] - points[0]), np.linalg.norm(np.ptp(points, axis=0))
            if chord <= 0.01 * reach:
                straight, stray = False, np.inf
            else:
                offsets = np.cross(points - points[0], points[-1] - points[0])
                straight = bool(np.linalg.norm(offsets, axis=1).max() <= _EXACT * chord**2)
                stray = 0.0 if straight else _off_circle(points) / chord
            if stray > FIT and reach and end - start > 1e-3:
                waiting += [((start + end) / 2, end), (start, (start + end) / 2)]
                continue
            exact &= stray <= 10 * _EXACT
            if not straight and stray <= FIT:
                self.vias[len(self.ends)] = points[8]
            self.add_line(points[[0, -1]], group)
        self.fitted += not exact

    def extend(self, other: Wires) -> None:
        self.vias |= {row + len(self.ends): via for row, via in other.vias.items()}
        self.ends += other.ends
        self.groups += other.groups
        self.fitted += other.fitted

    def notes(self) -> list[Problem]:
        template = "{count} splines or ellipses became runs of circular arcs."
        return [phrase(template, count=self.fitted)] if self.fitted else []


def _off_circle(points: np.ndarray) -> float:
    """How far the points stray from the circle through the first, the middle one and the last."""
    a, b = points[len(points) // 2] - points[0], points[-1] - points[0]
    normal = np.cross(a, b)
    if np.linalg.norm(normal) <= _EXACT * (b @ b):
        return np.inf
    centre = np.cross((a @ a) * b - (b @ b) * a, normal) / (2 * normal @ normal)
    offsets = points - points[0] - centre
    radial = np.linalg.norm(offsets, axis=1) - np.linalg.norm(centre)
    return float(np.hypot(radial, offsets @ normal / np.linalg.norm(normal)).max())
