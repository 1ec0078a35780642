"""The flow in a channel of a given shape, the pressure that it leaves on the boundary, and how both follow the shape.

The integral of v²/2 + g (H - y) over the water is stationary in the stream function where that is harmonic. Its slope
with the place of a boundary node is that node's share of the pressure, which is far more accurate than a gradient.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from femdesk.fem.integration import rule_for, sum_at_nodes
from femdesk.fem.morphing import assembled, both_axes, plane_slopes
from femdesk.methods.free_surface.channel import Channel

Slopes = Callable[[np.ndarray], np.ndarray]  # from motions (node * 2, case) to changes (row, case)


def _sum(subscripts: str, *operands: np.ndarray) -> np.ndarray:
    return np.einsum(subscripts, *operands, optimize=True)


class Stream:
    """Gravity is 1 and the total head is at y = 0. `unit` is the stream function of a discharge of 1, (node,).

    The pressure head on the boundary, as outward forces (node * 2,), is `still + discharge**2 * moving`.
    """

    def __init__(self, channel: Channel, points: np.ndarray) -> None:
        self.channel, self.points, count = channel, points, len(points)
        self._parts = [(cells, *plane_slopes(points, cells.shape, cells.nodes)) for cells in channel.blocks]
        parts = ((c.nodes, c.nodes, _sum("cp,cpai,cpbi->cab", areas, n, n)) for c, n, areas in self._parts)
        matrix = assembled(parts, (count, count))
        self._inner = np.setdiff1d(np.flatnonzero(matrix.diagonal()), np.append(channel.bed, channel.top))
        self._solver = splu(
            matrix[self._inner][:, self._inner].tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}
        )
        self.unit = np.zeros(count)
        self.unit[channel.top] = 1
        self.unit[self._inner] = -self._solver.solve((matrix @ self.unit)[self._inner])
        self.still, self.moving = np.zeros((2, 2 * count))
        for cells, slopes, areas in self._parts:
            values = cells.shape.values(rule_for(cells.shape, False).points)
            gradient = _sum("cpai,ca->cpi", slopes, self.unit[cells.nodes])
            moving = _sum("cp,cpai->cai", areas * (gradient**2).sum(axis=2) / 2, slopes)
            moving -= _sum("cp,cpi,cpk,cpak->cai", areas, gradient, gradient, slopes)
            still = _sum("cp,cpai->cai", -areas * (points[cells.nodes, 1] @ values.T), slopes)
            still[..., 1] -= areas @ values
            self.moving += sum_at_nodes(cells.nodes, moving, count).ravel()
            self.still += sum_at_nodes(cells.nodes, still, count).ravel()

    def slopes(self, discharge: float, rows: sparse.csr_array) -> Slopes:
        """Of some sums `rows` (row, node * 2) of the forces."""
        count, mixed, direct = len(self.points), [], []
        used = abs(rows).sum(axis=0).reshape(-1, 2).any(axis=1)
        for cells, n, areas in self._parts:
            g = discharge * _sum("cpai,ca->cpi", n, self.unit[cells.nodes])
            d, dots, weighted = (n @ g[..., None])[..., 0], n @ n.mT, areas[..., None] * g
            pairs = _sum("cpb,cpai->caib", areas[..., None] * d, n)
            block = pairs - pairs.swapaxes(1, 3) - _sum("cpi,cpab->caib", weighted, dots)
            mixed.append((both_axes(cells.nodes), cells.nodes, block))

            near = used[cells.nodes].any(axis=1)
            nodes, n, areas, g, d, dots, weighted = (x[near] for x in (cells.nodes, n, areas, g, d, dots, weighted))
            values = cells.shape.values(rule_for(cells.shape, False).points)
            energy = (g**2).sum(axis=2) / 2 - self.points[nodes, 1] @ values.T
            pairs = _sum("cp,cpai,cpbj->caibj", areas * energy, n, n)
            pulls = d[..., None] * g[:, :, None] + values[..., None] * np.array([0, 1])
            half = _sum("cpi,cpb,cpaj->caibj", weighted, d, n) - _sum("cp,cpai,cpbj->caibj", areas, pulls, n)
            block = pairs - pairs.swapaxes(2, 4) + half + half.transpose(0, 3, 4, 1, 2)
            direct.append((both_axes(nodes), both_axes(nodes), block + _sum("cpi,cpj,cpab->caibj", weighted, g, dots)))
        coupling = assembled(mixed, (2 * count, count))[:, self._inner]
        by_stream, by_place = rows @ coupling, rows @ assembled(direct, (2 * count, 2 * count))
        return lambda moves: by_place @ moves - by_stream @ self._solver.solve(coupling.T @ moves)
