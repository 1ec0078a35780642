"""Links between nodes in one place that may turn apart in some directions."""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.holds import Link

_APART = 0.03  # directions that differ by under about 20° are one, as along a curve of straight cells


def spans(groups: np.ndarray, directions: np.ndarray, count: int) -> np.ndarray:
    """The projectors (count, 3, 3) onto what the (row, 3) unit directions of each group span."""
    spread = np.zeros((count, 3, 3))
    np.add.at(spread, groups, directions[:, :, None] * directions[:, None])
    return _range(spread, _APART)


def _range(spread: np.ndarray, least: float) -> np.ndarray:
    strengths, ways = np.linalg.eigh(spread)
    return ways * (strengths > least * strengths[:, 2:] + 1e-12)[:, None] @ ways.mT


@dataclass(frozen=True, eq=False)
class Pins:
    """Each node moves with its hub, and turns with it in all but the `free` directions."""

    nodes: np.ndarray  # (pin,)
    hubs: np.ndarray
    free: np.ndarray  # (pin, 3, 3) projectors

    def __getitem__(self, which: np.ndarray) -> Pins:
        return Pins(self.nodes[which], self.hubs[which], self.free[which])

    def settled(self, felt: np.ndarray) -> Pins:
        """A hub follows its first pin wherever nothing else would turn it.

        `felt` (pin, 3, 3) spans the turns of its hub that something besides the pins resists.
        """
        _, first, hub = np.unique(self.hubs, return_index=True, return_inverse=True)
        resisted = felt[first].copy()
        np.add.at(resisted, hub, np.eye(3) - self.free)
        free = self.free.copy()
        free[first] = _range(free[first] - (np.eye(3) - _range(resisted, 1e-4)), 0.5)
        return Pins(self.nodes, self.hubs, free * (np.trace(free, axis1=1, axis2=2) > 0.5)[:, None, None])

    def link(self) -> Link:
        strengths, ways = np.linalg.eigh(self.free)
        directions = np.zeros((len(self.nodes), 6, 6))
        directions[:, :3, :3], directions[:, 3:, 3:] = np.eye(3), ways.mT * (strengths < 0.5)[..., None]
        directions[np.abs(directions) < 1e-12] = 0
        pin, row = np.nonzero(directions.any(axis=2))
        own, theirs = (6 * nodes[pin, None].astype(np.int64) + np.arange(6) for nodes in (self.nodes, self.hubs))
        factors = directions[pin, row]
        dependents = own[:, 0] + np.abs(factors).argmax(axis=1)
        return Link.dense(np.hstack([own, theirs]), np.hstack([factors, -factors]), dependents)

    def opening(self, shapes: np.ndarray) -> np.ndarray:
        """How far each turns from its hub in any of some (node, 6, motion) shapes, (pin,)."""
        return np.abs(shapes[self.nodes, 3:] - shapes[self.hubs, 3:]).max(axis=(1, 2), initial=0)
