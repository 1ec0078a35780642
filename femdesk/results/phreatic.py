"""Where the pressure head of an unconfined flow is zero, inside the ground."""

import numpy as np

from femdesk.fem.tracing import chains
from femdesk.results.flows import Flows, Ground

_HAIR = 1e-9  # of the model's size


def _simplices(ground: Ground) -> np.ndarray:
    return np.vstack([cells.nodes[:, cells.shape.pieces].reshape(-1, ground.dim + 1) for cells in ground.blocks])


def wetness(flows: Flows) -> np.ndarray:
    """The pressure head, (node,), moved off zero: a seepage face is wet, and a drain with no water beside it is dry."""
    ground, pressure, hair = flows.ground, flows.field("pressure_head"), _HAIR * flows.ground.size
    simplices, beside = _simplices(ground), np.zeros(ground.count, bool)
    beside[ground.same[simplices[(pressure[simplices] > hair).any(axis=1)]]] = True
    return np.where(np.abs(pressure) <= hair, np.where(beside[ground.same], hair, -100 * hair), pressure)


def phreatic_points(flows: Flows) -> np.ndarray:
    """(point, 3), where it crosses the lines between nodes. In 2D they follow the line, from its left end."""
    ground, level = flows.ground, wetness(flows)
    pairs = _simplices(ground)[:, np.transpose(np.triu_indices(ground.dim + 1, 1))]
    pairs = pairs[np.diff(level[pairs] < 0)[..., 0]]  # in 2D, two for each triangle
    if not len(pairs):
        return np.zeros((0, 3))
    _, index, names = np.unique(np.sort(ground.same[pairs]), axis=0, return_index=True, return_inverse=True)
    a, b = pairs[index].T
    points = ground.points[a] + (level[a] / (level[a] - level[b]))[:, None] * (ground.points[b] - ground.points[a])
    if ground.dim == 3:
        return points
    links, lines = names.reshape(-1, 2), []
    for order, reverse, _ in chains(links):
        ends = np.where(reverse[:, None], links[order, ::-1], links[order])
        line = points[np.append(ends[:, 0], ends[-1, 1])]
        lines.append(line if line[0, 0] <= line[-1, 0] else line[::-1])
    line = np.vstack(sorted(lines, key=lambda line: line[0, 0]))
    return line[np.linalg.norm(np.diff(line, axis=0, prepend=np.inf), axis=1) > 1e3 * _HAIR * ground.size]
