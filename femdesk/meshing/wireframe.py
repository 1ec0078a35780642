"""Edges measured along their length, for meshes that we lay out ourselves. Lengths are in working units."""

from dataclasses import dataclass
from typing import NamedTuple

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, POINT
from femdesk.meshing.groups import ends_of
from femdesk.meshing.solids import all_tags
from femdesk.meshing.surfaces import unit_vectors

_WIDEST_TURN = np.radians(121)  # that one element may follow


class Step(NamedTuple):
    """An edge as part of a path."""

    edge: int
    forward: bool = True
    branch: int = 1  # of a seam, which lies on its face twice: 0 or 1

    def turned(self) -> Step:
        return self._replace(forward=not self.forward)


Chain = tuple[Step, ...]


def backwards(chain: Chain) -> Chain:
    return tuple(step.turned() for step in reversed(chain))


def edges_in(*chains: Chain) -> set[int]:
    return {step.edge for chain in chains for step in chain}


@dataclass(frozen=True, eq=False)
class Curve:
    """An edge, or with no `tag` a straight line of our own. A share is a distance along it over its length."""

    tag: int | None
    ends: tuple[int, int]  # point tags
    length: float
    turn: float  # the sum of its bends, in radians
    table: np.ndarray  # (2, row): shares, and the parameters there

    @property
    def fewest(self) -> int:
        """The elements that can follow its bends."""
        return max(1, int(np.ceil(self.turn / _WIDEST_TURN)))

    def parameters(self, shares: np.ndarray) -> np.ndarray:
        return np.interp(shares, *self.table)

    def points(self, shares: np.ndarray) -> np.ndarray:
        """(share,) to (share, 3)"""
        if self.tag is not None:
            return gmsh.model.getValue(EDGE, self.tag, self.parameters(shares)).reshape(-1, 3)
        start, end = (gmsh.model.getValue(POINT, point, []) for point in self.ends)
        return start + np.outer(shares, end - start)


def _measured(edge: int) -> Curve:
    rows = {"Line": 2, "Circle": 97}.get(gmsh.model.getType(EDGE, edge), 1025)
    start, end = np.ravel(gmsh.model.getParametrizationBounds(EDGE, edge))
    parameters = np.linspace(start, end, rows)
    steps = np.diff(gmsh.model.getValue(EDGE, edge, parameters).reshape(-1, 3), axis=0)
    along = np.append(0, np.cumsum(np.linalg.norm(steps, axis=1)))
    turn = np.linalg.norm(np.diff(unit_vectors(steps), axis=0), axis=1).sum()
    return Curve(edge, ends_of(edge), along[-1], turn, np.array([along / along[-1], parameters]))


class Wireframe:
    """Curves by tag. Our own lines and faces get tags beyond gmsh's."""

    def __init__(self) -> None:
        self._curves: dict[int, Curve] = {}
        self._last = max(all_tags(1) + all_tags(2))

    def __getitem__(self, edge: int) -> Curve:
        if edge not in self._curves:
            self._curves[edge] = _measured(edge)
        return self._curves[edge]

    def new_tag(self) -> int:
        self._last += 1
        return self._last

    def add_line(self, start: int, end: int) -> int:
        length = float(np.linalg.norm(gmsh.model.getValue(POINT, end, []) - gmsh.model.getValue(POINT, start, [])))
        tag = self.new_tag()
        self._curves[tag] = Curve(None, (start, end), length, 0, np.array([[0.0, 1.0], [0.0, 1.0]]))
        return tag

    def ends(self, step: Step) -> tuple[int, ...]:
        return self[step.edge].ends[:: 1 if step.forward else -1]

    def points(self, step: Step, shares: np.ndarray) -> np.ndarray:
        """At shares of the way along a step, (share, 3)."""
        return self[step.edge].points(shares if step.forward else 1 - shares)
