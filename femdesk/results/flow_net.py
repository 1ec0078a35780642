"""A flow net: equal drops of head, and flow lines with equal flows between them. All is in SI.

In 2D the lines are contours of a stream function, wherever the flows have one. With wells, sources or storage, and in
3D, they are traced from places that are equal inflows apart.
"""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.tracing import Places, chains
from femdesk.fem.walking import Walkers, downstream
from femdesk.results.flows import POTENTIAL, SEEPAGE, Faces, Flows, singular_corners, to_corners
from femdesk.results.stream_function import stream_function

_USUAL_DROPS = (12, 10, 15, 16, 14, 18, 20, 8, 9, 11, 13)
_LAYERS = 4  # of elements
_FEWEST, _MOST = 2.9, 40  # channels
_CHANNELS = {2: 12, 3: 48}  # where no squares settle it


@dataclass(frozen=True, eq=False)
class FlowNet:
    heads: np.ndarray  # of the equipotentials, with the lowest and the highest head; none but in seepage
    per_channel: float
    lines: Places | None  # from each even place to the next
    channels: float | None = None  # their number, if one stream function tells it
    misses_joints: bool = False  # its lines cross joints as if those carried nothing

    @property
    def drops(self) -> int:
        return max(len(self.heads) - 1, 0)


def _spaced(flows: Flows, faces: Faces, sizes: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Along edges in 2D, a place after each `step` of their (face,) sizes: its face, and its (place, 2) weights."""
    rows, shares = [], []
    for order, reverse, is_loop in chains(flows.ground.same[faces.corners]):
        sums = np.maximum.accumulate(np.cumsum(np.pad(sizes[order], (1, 0))))
        wanted = np.arange(0.5 if is_loop else 1, sums[-1] / step - 0.05) * step
        wanted = sums[-1:] / 2 if not len(wanted) and sums[-1] > step / 2 else wanted
        link = np.searchsorted(sums, wanted) - 1
        share = (1 - (sums[link + 1] - wanted) / sizes[order[link]]).clip(1e-3, 1 - 1e-3)
        rows.append(order[link])
        shares.append(np.where(reverse[link], 1 - share, share))
    share = np.concatenate(shares)
    return np.concatenate(rows), np.column_stack([1 - share, share])


def _scattered(flows: Flows, faces: Faces, sizes: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """The same on faces in 3D, which are halved again and again into patches of one `step` each."""
    count, random = max(round(sizes.sum() / step), 1), np.random.default_rng(0)
    rows = np.searchsorted(np.cumsum(sizes) / sizes.sum(), (np.arange(64 * count) + 0.5) / (64 * count))
    weights = random.dirichlet(np.ones(faces.corners.shape[1]), len(rows))
    points = np.einsum("pc,pci->pi", weights, flows.ground.points[faces.corners[rows]])
    patches, chosen = [np.arange(len(rows))], []
    for patch in patches:  # it grows
        if len(patch) == 64:
            chosen.append(patch[np.linalg.norm(points[patch] - points[patch].mean(axis=0), axis=1).argmin()])
        else:
            patch = patch[np.argsort(points[patch, np.ptp(points[patch], axis=0).argmax()])]
            patches += np.split(patch, [len(patch) // 128 * 64])
    return rows[chosen], weights[chosen]


def _around_peaks(flows: Flows, sign: int) -> np.ndarray:
    """The elements near wells, drains and sharp corners where the flow comes in (1) or goes out (-1), (element,)."""
    ground, faces, inflow = flows.ground, flows.entering[0], sign * flows.inflow / flows.through
    marked, nodes = ground.summed(faces.corners, faces.shares) == 0, ground.same[ground.corners]
    if ground.dim == 2:
        marked[singular_corners(flows, faces)] = True
    marked &= inflow > 1e-6
    around, free = marked[nodes].any(axis=1), ~(inflow < -1e-6)[nodes].any(axis=1)
    for _ in range(_LAYERS if ground.dim == 2 else 0):
        marked[nodes[around]] = True
        if not (wider := around | (marked[nodes].any(axis=1) & free)).all():
            around = wider
    return around


def _springs(flows: Flows, sign: int) -> tuple[Faces, np.ndarray]:
    """Sides that all the flow passes as it comes in (1) or goes out (-1), and how much passes each.

    They stand back from the places where the velocity has no bound, since lines would start askew there.
    """
    ground, table, (faces, entering) = flows.ground, flows.ground.sides, flows.entering
    around, sizes = _around_peaks(flows, sign), sign * entering.sum(axis=1)
    rim = np.flatnonzero(around[table.cell] & (table.twin >= 0) & ~around[table.cell[table.twin]])
    kept = (sizes > 1e-9 * flows.through) & ~(around[table.cell[faces.sides]] & bool(len(rim)))
    sides, sizes = faces.sides[kept], sizes[kept]
    if len(rim):
        ring = ground.faces(table.twin[rim])
        passing = -sign * np.einsum("fci,fi,fc->f", flows.flux[ring.corners], ring.normals, ring.shares)
        sides, sizes = np.append(sides, ring.sides), np.append(sizes, passing if ground.dim == 2 else passing.clip(0))
    return ground.faces(sides) if len(sides) else faces[kept], sizes


def _release(flows: Flows) -> np.ndarray:
    """What storage and sources give for each volume, (node,)."""
    ground, found = flows.ground, np.zeros(len(flows.ground.points))
    if not flows.is_steady:
        density = flows.released / np.maximum(ground.summed(ground.corners, ground.shares), 1e-300)
        for cells in ground.blocks:
            found[cells.nodes] = density[ground.same[cells.nodes[:, : cells.shape.corners]]] @ to_corners(cells).T
    return found


def _traced(flows: Flows, sign: int, faces: Faces, sizes: np.ndarray, step: float) -> Places | None:
    table, level = flows.ground.sides, flows.field(flows.trade.level)
    rows, weights = (_spaced if table.dim == 2 else _scattered)(flows, faces, sizes, step)
    if not len(rows):
        return None
    cell = table.cell[faces.sides[rows]]
    start, level = (
        Places(faces.corners[rows], weights, table.body[cell]),
        level * (-1 if flows.trade is POTENTIAL else 1),
    )
    ways = (sign, -sign * _release(flows)), (-sign, np.zeros(len(level)))  # onwards, and back to where they come in
    return Places.joined(
        [downstream(Walkers(table, cell, start, flows.open), way * flows.flux, way * level, loss) for way, loss in ways]
    )


def _conductance(flows: Flows) -> float | None:
    """The flow in a square of the net for a unit drop, in the ground that takes most of the head."""
    ground = flows.ground
    if not (ground.depth and ground.depth.thickness is not None):
        return None
    flux, gradient = (each[ground.corners].mean(axis=1) for each in (flows.flux, flows.field("hydraulic_gradient")))
    work = np.abs((flux * gradient).sum(axis=1)) * ground.shares.sum(axis=1)
    if flows.is_unconfined:
        work *= flows.field("pressure_head")[ground.corners].min(axis=1) >= 0
    if not len(rows := np.flatnonzero(work > 0)):
        return None
    ratios = np.linalg.norm(flux[rows], axis=1) / np.linalg.norm(gradient[rows], axis=1)
    ratios *= ground.depth.thickness[ground.sides.body[rows]]
    return float(np.quantile(ratios, 0.5, weights=work[rows], method="inverted_cdf"))


def _heads(flows: Flows) -> tuple[float, float]:
    """The lowest and the highest. In a steady flow they are where it enters and leaves, and the rest may overshoot."""
    head = flows.field("head")
    if flows.is_steady:
        head = head[np.abs(flows.inflow[flows.ground.same]) > 1e-9 * flows.through]
    elif flows.is_unconfined and (flows.field("pressure_head") >= 0).any():
        head = head[flows.field("pressure_head") >= 0]
    return float(np.nanmin(head)), float(np.nanmax(head))


def _is_round(value: float) -> bool:
    return abs(float(f"{value:.2g}") - value) <= 1e-4 * value


def _equipotentials(low: float, high: float, drops: int | None, factor: float, unit: float) -> np.ndarray:
    """So many that there are a few channels, at `factor` to a drop."""

    def fault(count: int) -> tuple[float, bool]:
        return max(_FEWEST - factor * count, 0), not _is_round((high - low) / count / unit)

    return np.linspace(low, high, (drops or min(_USUAL_DROPS, key=fault)) + 1)


def _round(low: float, high: float, unit: float) -> np.ndarray:
    """Round heads around extremes that no boundary need have, as at a well or in a transient."""
    if not high > low:
        return np.zeros(0)
    drops = unit * 10 ** np.floor(np.log10((high - low) / unit / 14)) * np.array([1, 2, 2.5, 5, 10])
    drop = drops[drops * 14 >= high - low][0]
    return drop * np.arange(np.floor(low / drop + 0.05), np.ceil(high / drop - 0.05) + 1)


def flow_net(flows: Flows, drops: int | None = None, channels: int | None = None, unit: float = 1.0) -> FlowNet | None:
    """None if nothing flows. Unless their number is given, drops are round in the `unit` of length, if possible."""
    if flows.is_still:
        return None
    dim, heads = flows.ground.dim, np.zeros(0)
    stream = stream_function(flows) if dim == 2 and flows.is_steady else None
    sign = 1 if flows.inflow.sum() > -0.02 * flows.through else -1
    faces, sizes = _springs(flows, sign) if stream is None else (flows.ground.border, np.zeros(0))
    total = float(sizes.sum() if stream is None else stream.total)
    step = total / (channels or _CHANNELS[dim])
    if flows.trade is SEEPAGE:
        low, high = _heads(flows)
        square = _conductance(flows) if flows.is_steady and high > low else None
        factor = total / (square * (high - low)) if square else 1.0  # channels to a drop
        heads = _equipotentials(low, high, drops, factor, unit)
        if not (drops or stream or (flows.is_steady and _is_round((heads[1] - low) / unit))):
            heads = _round(low, high, unit)
        if square and not channels:  # squares, unless they would give too few lines or too many
            count = total / (square * (heads[1] - heads[0]))
            step = total / (min(count, _MOST) if count >= 1.5 else 4)
    if not step > 0:
        return FlowNet(heads, step, None)
    if stream:
        return FlowNet(heads, step, stream.contours(step), total / step if stream.parts == 1 else None)
    return FlowNet(heads, step, _traced(flows, sign, faces, sizes, step), None, bool(len(flows.ground.channels)))
