"""Walks many points at once from element to element, in reference coordinates, so that none steps over a slit."""

from collections.abc import Callable

import numpy as np

from femdesk.fem.mesh import Cells
from femdesk.fem.shapes import Shape
from femdesk.fem.sides import Sides
from femdesk.fem.tracing import Places

_GOLDEN = (5**0.5 - 1) / 2
_STRIDE, _ON = 0.25, 1e-9  # of an element
_PATIENCE, _MOST_STEPS = 20, 6000
Way = Callable[[np.ndarray, Places], np.ndarray]  # from some walkers and their places to their directions, (walker, 3)


class Walkers:
    """They start in the elements `cell` (walker,), slide along the border, and leave by the sides that are `open`."""

    def __init__(self, sides: Sides, cell: np.ndarray, start: Places, open: np.ndarray) -> None:
        self.sides, self.cell, self._open = sides, cell.astype(int), open
        self.at = np.zeros((len(cell), sides.dim))
        self.going, self.walked = np.ones(len(cell), bool), np.zeros(len(cell))
        self._behind = np.full(len(cell), -1)  # the side just come through, which is not taken back at once
        self._enter(np.arange(len(cell)), start)

    def _by_block(self, walkers: np.ndarray) -> list[tuple[np.ndarray, Cells, np.ndarray]]:
        """The rows of `walkers` in each block, that block, and their elements' numbers in it."""
        firsts, cell = self.sides.firsts, self.cell[walkers]
        block = np.searchsorted(firsts, cell, "right") - 1
        rows = ((number, np.flatnonzero(block == number)) for number in np.unique(block))
        return [(own, self.sides.blocks[number], cell[own] - firsts[number]) for number, own in rows]

    def _enter(self, walkers: np.ndarray, places: Places) -> None:
        """The weights that give a point on a side also give its reference coordinates in either element."""
        same = self.sides.same
        for rows, cells, which in self._by_block(walkers):
            shared = same[places.nodes[rows]][:, :, None] == same[cells.nodes[which]][:, None]
            self.at[walkers[rows]] = np.einsum("wa,wab->wb", places.weights[rows], shared) @ cells.shape.nodes

    def places(self, walkers: np.ndarray) -> Places:
        parts = [
            (rows, Places.of(cells, which, self.at[walkers[rows]])) for rows, cells, which in self._by_block(walkers)
        ]
        return Places.joined([places for _, places in parts])[np.argsort(np.concatenate([rows for rows, _ in parts]))]

    def step(self, way: Way, reach: np.ndarray | float = np.inf) -> None:
        """By the midpoint rule, at most to a side, and to no more than `reach` from the start."""
        going = np.flatnonzero(self.going)
        left = np.broadcast_to(reach, self.going.shape) - self.walked
        for rows, cells, which in self._by_block(going):
            self._stride(going[rows], cells, which, way, left[going[rows]])

    def _stride(self, walkers: np.ndarray, cells: Cells, which: np.ndarray, way: Way, left: np.ndarray) -> None:
        shape, sides, start = cells.shape, self.sides, self.at[walkers]
        nodes, margins = sides.points[cells.nodes[which], : sides.dim], shape.margins(start)
        own = sides.starts[self.cell[walkers], None] + np.arange(margins.shape[1])
        walls = (margins < _ON) & (((sides.twin[own] < 0) & ~self._open[own]) | (own == self._behind[walkers, None]))
        at = start
        for share in (0.5, 1):
            jacobian = nodes.mT @ shape.slopes(at)
            pace = np.linalg.solve(jacobian, way(walkers, Places.of(cells, which, at))[:, : sides.dim, None])[..., 0]
            pace, rates = _along(shape, pace, walls)
            speed = np.linalg.norm(jacobian @ pace[..., None], axis=(1, 2))
            with np.errstate(divide="ignore", invalid="ignore"):
                room = np.where(rates < -_ON, margins.clip(0) / -rates, np.inf)
                stride = np.minimum(room.min(axis=1), np.fmin(left / speed, _STRIDE))
            at = start + share * stride[:, None] * pace
        self.at[walkers], self._behind[walkers] = at, -1
        self.walked[walkers] += stride * speed
        self.going[walkers] = (speed > 0) & (stride * speed < (1 - _ON) * left)
        met = np.flatnonzero((room.min(axis=1) <= stride) & self.going[walkers])
        side = own[met, room[met].argmin(axis=1)]
        beyond = sides.twin[side]
        self.going[walkers[met]] = (beyond >= 0) | ~self._open[side]
        met, beyond = met[beyond >= 0], beyond[beyond >= 0]
        self.cell[walkers[met]], self._behind[walkers[met]] = sides.cell[beyond], beyond
        self._enter(walkers[met], Places.of(cells, which[met], at[met]))


def _along(shape: Shape, pace: np.ndarray, walls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A direction (walker, dim) without what goes into the `walls` (walker, side), and the rates of the margins."""
    inward = shape.margins(np.eye(shape.dim)) - shape.margins(np.zeros((1, shape.dim)))  # (dim, side)
    pace = pace / np.maximum(np.abs(pace).max(axis=1, keepdims=True), 1e-300)
    for side in np.flatnonzero(walls.any(axis=0)):
        normal = inward[:, side]
        pace = pace - np.outer(walls[:, side] * np.minimum(pace @ normal, 0), normal / (normal @ normal))
    size = np.abs(pace).max(axis=1, keepdims=True)
    pace = np.divide(pace, size, out=0 * pace, where=size > 1e-6)
    return pace, pace @ inward


def straight(
    sides: Sides, cell: np.ndarray, start: Places, ways: np.ndarray, reach: float
) -> tuple[Places, np.ndarray]:
    """Where lines along `ways` (line, 3) end, at `reach` or on the border, and how long they are."""
    walkers = Walkers(sides, cell, start, np.ones(len(sides.cell), bool))
    for _ in range(_MOST_STEPS):
        if not walkers.going.any():
            break
        walkers.step(lambda which, _: ways[which], reach)
    return walkers.places(np.arange(len(cell))), walkers.walked


def downstream(walkers: Walkers, velocity: np.ndarray, level: np.ndarray, loss: np.ndarray) -> Places:
    """The lines of a (node, 3) field, along which `level` (node,) falls, as pieces from each even place to the next.

    A line ends where the level no longer falls, as in a well. Where the bodies take a (node,) `loss` for each
    volume out of the flow, lines end one after another, so that those that go on still stand for equal flows.
    """
    everyone, pieces = np.arange(len(walkers.cell)), []
    last = walkers.places(everyone)
    levels, walked = [last.sample(level[:, None])[:, 0]], walkers.walked.copy()
    spare = -np.log((0.5 + _GOLDEN * everyone) % 1 + 1e-9)  # neighbours end far apart
    for count in range(1, _MOST_STEPS):
        if not len(going := np.flatnonzero(walkers.going)):
            break
        walkers.step(lambda _, places: places.sample(velocity))
        now = walkers.places(everyone)
        speed = np.linalg.norm(last.sample(velocity) + now.sample(velocity), axis=1)
        lost = (last.sample(loss[:, None]) + now.sample(loss[:, None]))[:, 0] * (walkers.walked - walked)
        spare, walked = spare - np.divide(lost, speed, out=0 * lost, where=speed > 0), walkers.walked.copy()
        walkers.going &= spare > 0
        pieces.append(Places.joined([last[going], now[going]])[np.arange(2 * len(going)).reshape(2, -1).T.ravel()])
        last, levels = now, [*levels, now.sample(level[:, None])[:, 0]]
        if not count % _PATIENCE:
            falls = -np.diff(levels, axis=0)
            walkers.going &= falls.sum(axis=0) > 0.1 * np.abs(falls).sum(axis=0)
            levels = levels[-1:]
    return Places.joined(pieces)
