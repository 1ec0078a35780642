"""Finds the surface and the discharge together, by Gauss-Newton steps on the pressure that is left on the surface.

A gate's lip has a pressure to cancel but cannot move, and that equation gives the discharge. Over a crest there is a
flow for each of many discharges, but all save one have standing waves upstream. A slight penalty on ripples in slow
water picks that one, and keeps the approach to a gate from resonating.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag, lstsq

from femdesk.fem.integration import chunks
from femdesk.fem.morphing import Morph, along, both_axes, roundness
from femdesk.methods.free_surface.channel import Channel, Rail, Reach, distances, tangents
from femdesk.methods.free_surface.pressures import Stream

MOST_STEPS = 60
_CALM = 0.03  # the weight of a standing wave's height, against that of a pressure head
_TURN = 0.4  # the most that a step turns any piece of the surface, in radians
_NEAR = 1e-3  # the damping of the steps, once they no longer need it
_SETTLED = 2e-5  # the last step, over the discharge and over the critical depth
_MISFIT = 2e-3  # the pressure head that may be left on the surface, over the critical depth


class Unsettled(Exception):
    """`why` is a keyword, and `place` (2,) is where it shows most."""

    def __init__(self, why: str, place: np.ndarray) -> None:
        self.why, self.place = why, place


@dataclass(frozen=True, eq=False)
class Settled:
    points: np.ndarray  # (node, 2)
    discharge: float  # per width
    stream: np.ndarray  # (node,): nought on the bed, and the discharge on the top
    misfit: float  # the root mean square of the pressure head on the surface
    steps: int


def _left(vectors: np.ndarray) -> np.ndarray:
    return vectors[:, ::-1] * [-1, 1]


def _lip_weights(count: int) -> np.ndarray:
    """For a lip and the next of `count` nodes along the gate's last side, (2,).

    The lip has a share of the gate's pressure, which grows as the root of the distance. These weights cancel that.
    """
    powers = np.arange(count)
    shares = np.linalg.solve(np.linspace(0, 1, count) ** powers[:, None], 1 / (powers + 1.5))
    return np.array([1, -shares[0] / shares[1] if count > 2 else 0])


class _Shape:
    """The surface as it lies now: its equations, and the ways in which it can move."""

    def __init__(self, channel: Channel, rails: list[Rail], points: np.ndarray) -> None:
        self.channel, self.rails, self.points, count = channel, rails, points, len(points)
        self.nodes = np.concatenate([reach.nodes for reach in channel.reaches])
        slides, directions, lengths = np.zeros((count, 2)), np.zeros((count, 2)), np.zeros(count)
        for reach in channel.reaches:
            line = points[reach.nodes]
            slides[reach.nodes[1:-1]] = tangents(line)[1:-1]
            directions[reach.nodes] = channel.sense * _left(tangents(line))
            lengths[reach.nodes] = np.gradient(distances(line))
        for rail in rails:
            ways = rail.nearest(points[rail.nodes])[1]
            slides[rail.nodes[1:-1]], directions[rail.nodes[-1]] = ways[1:-1], ways[-1]
        rows = along(self.nodes, directions[self.nodes], count).T.tolil()
        moves = np.ones(len(self.nodes), bool)
        if (gate := channel.gate) is not None:
            moves = self.nodes != gate[0]
            outward = -channel.sense * _left(tangents(points[gate]))[0]
            rows[moves.argmin(), both_axes(gate[:2])] = np.outer(_lip_weights(len(gate)), outward).ravel()
        self.lengths, self.pushed = lengths[self.nodes], self.nodes[moves]
        self.rows = sparse.diags_array(self.lengths**-0.5) @ rows.tocsr()  # so that their squares sum to an integral
        self.brakes = np.sqrt(lengths[self.pushed])
        self.morph = Morph(points, channel.blocks, channel.boundary, slides, self.pushed, directions[self.pushed])

    def moved(self, moves: np.ndarray) -> np.ndarray:
        points = self.points + moves
        for rail in self.rails:
            points[rail.nodes] = rail.nearest(points[rail.nodes])[0]
        return points

    def bearable(self, moves: np.ndarray, share: float) -> float:
        """As much of some (node, 2) moves, up to `share`, as leaves every cell half its roundness."""
        blocks = self.channel.blocks
        before = roundness(self.points, blocks)
        while (kept := roundness(self.moved(share * moves), blocks) / before).min() < 0.5 or before.min() < 0.005:
            if (share := share / 2) < 1e-3:
                centres = np.concatenate([self.points[cells.nodes].mean(axis=1) for cells in blocks])
                raise Unsettled("folds", centres[(kept * before).argmin()])
        return share


def _differences(count: int) -> sparse.csr_array:
    return sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(count - 1, count), format="csr")


def _angles(points: np.ndarray, reach: Reach) -> tuple[np.ndarray, sparse.csr_array]:
    """Of the pieces between a reach's nodes, (piece,), and their slopes with the nodes' places (piece, node * 2)."""
    chords = np.diff(points[reach.nodes], axis=0)
    across = _left(chords) / (chords**2).sum(axis=1, keepdims=True)
    slopes = along(reach.nodes[1:], across, len(points)) - along(reach.nodes[:-1], across, len(points))
    return np.unwrap(np.arctan2(chords[:, 1], chords[:, 0])), slopes.T.tocsr()


def _ripples(points: np.ndarray, reach: Reach, critical: float) -> sparse.csr_array:
    """From the angles of a reach's pieces to the height of a standing wave that would bend it so, (row, piece)."""
    at, levels = distances(points[reach.nodes]), points[reach.nodes, 1]
    middles, spans = (at[1:] + at[:-1]) / 2, np.diff(at)[1:-1]
    curvature = sparse.diags_array(1 / np.diff(middles)) @ _differences(len(middles))
    scale = np.maximum(-levels[1:-2] - levels[2:-1], 0)  # v²/g, which is such a wave's length over 2π
    slow = np.exp(-2 * (scale / critical) ** 2) * (not reach.is_jet)
    return sparse.diags_array((scale + spans) ** 3 * slow / np.sqrt(spans)) @ _differences(len(middles) - 1) @ curvature


def _humps(points: np.ndarray, reach: Reach, critical: float) -> tuple[sparse.csr_array, np.ndarray]:
    """Where fast water slows to below critical again: rows that read its levels (node, node * 2), and their excess.

    That is a solitary wave, which could stand anywhere on a long crest, and so belongs nowhere.
    """
    excess = points[reach.nodes, 1] + critical / 2
    slowed = (excess > 0) & np.logical_or.accumulate(excess < 0)
    weights = np.sqrt(np.gradient(distances(points[reach.nodes])))[slowed]
    return along(reach.nodes[slowed], weights[:, None] * [0, 1], len(points)).T.tocsr(), weights * excess[slowed]


def _step(
    shape: _Shape, stream: Stream, discharge: float, calm: float, damping: float
) -> tuple[np.ndarray, float, float]:
    """The pushes (pushed,), the change of the discharge's logarithm, and the most that any piece turns."""
    points, reaches, critical = shape.points, shape.channel.reaches, discharge ** (2 / 3)
    angles, turns = zip(*(_angles(points, reach) for reach in reaches), strict=True)
    ripples = calm * sparse.block_diag([_ripples(points, reach, critical) for reach in reaches])
    humps, excess = _humps(points, reaches[-1], critical if damping < _NEAR else np.inf)
    slopes, turning, pushes = stream.slopes(discharge, shape.rows), sparse.vstack(turns), np.eye(len(shape.pushed))
    motions = (shape.morph(pushes[:, part]) for part in chunks(len(pushes), 64))
    changes = ((slopes(moves), turning @ moves, humps @ moves) for moves in motions)
    pressed, turned, lifted = map(np.hstack, zip(*changes, strict=True))
    pieces = np.concatenate([np.diff(distances(points[reach.nodes])) for reach in reaches])
    brakes = block_diag(np.vstack([np.diag(shape.brakes), critical * np.sqrt(pieces)[:, None] * turned]), discharge)
    moving, penalties = discharge**2 * (shape.rows @ stream.moving), np.vstack([ripples @ turned, lifted])
    matrix = np.vstack([np.column_stack([pressed, 2 * moving]), np.pad(penalties, ((0, 0), (0, 1))), damping * brakes])
    wrong = [shape.rows @ stream.still + moving, ripples @ np.concatenate(angles), excess, np.zeros(len(brakes))]
    step = -lstsq(matrix, np.concatenate(wrong), lapack_driver="gelsy")[0]
    return step[:-1], float(step[-1]), float(np.abs(turned @ step[:-1]).max())


def settle(
    channel: Channel, points: np.ndarray, head: float, gravity: float, tell: Callable[[int], None] = lambda _: None
) -> Settled:
    """From the (node, 2) points of a guess, some of whose surface is below the level `head` of the total head."""
    size = head - points[channel.top, 1].min()
    origin = np.array([points[:, 0].mean(), head])
    points = (points - origin) / size
    rails = [Rail(points, nodes) for nodes in channel.rails]
    most = 1.3 * (-2 / 3 * points[channel.bed, 1].max()) ** 1.5  # about what a well-shaped crest would pass
    discharge, calm, damping = 0.0, 1.0, 1.0
    for count in range(MOST_STEPS):
        tell(count + 1)
        shape, stream = _Shape(channel, rails, points), Stream(channel, points)
        still, moving = shape.rows @ stream.still, shape.rows @ stream.moving
        discharge = discharge or min(most, float(np.sqrt(np.abs(still).sum() / np.abs(moving).sum())))
        pressures, critical = still + discharge**2 * moving, discharge ** (2 / 3)
        misfit = float(np.sqrt((pressures**2).sum() / shape.lengths.sum()))
        worst = points[shape.nodes[np.abs(pressures).argmax()]]
        damping = min(damping, 3 * misfit / critical)
        pushes, growth, turn = _step(shape, stream, discharge, calm, damping)
        if calm == _CALM and damping < _NEAR and max(np.abs(pushes).max() / critical, abs(growth)) < _SETTLED:
            if misfit > _MISFIT * critical:
                break
            discharge *= np.sqrt(gravity * size**3)
            return Settled(points * size + origin, discharge, discharge * stream.unit, misfit * size, count)
        moves = shape.morph(pushes[:, None]).reshape(-1, 2)
        try:
            share = shape.bearable(moves, 1 / max(1, turn / _TURN, abs(growth) / 0.3))
        except Unsettled as failure:
            raise Unsettled(failure.why, failure.place * size + origin) from None
        points, discharge = shape.moved(share * moves), discharge * np.exp(share * growth)
        damping *= 0.3 if share == 1 else 1 if share > 0.3 else 2
        calm = max(_CALM, calm / 2) if share == 1 else calm
    raise Unsettled("wanders", worst * size + origin)
