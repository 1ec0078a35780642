"""A flow net: equal drops of head, and flow lines with equal flows between them. All is in SI.

In 2D the lines are contours of a stream function, wherever the flows have one. With wells, sources or storage, and in
3D, they are traced from places that are equal inflows apart.
"""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.tracing import Places, chains
from femdesk.fem.walking import Walkers, downstream
from femdesk.results.flows import POTENTIAL, SEEPAGE, Faces, Flows, to_corners
from femdesk.results.stream_function import stream_function

_USUAL_DROPS = (12, 10, 15, 16, 14, 18, 20, 8, 9, 11, 13)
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
        sums = np.cumsum(np.pad(sizes[order], (1, 0)))
        wanted = np.arange(0.5 if is_loop else 1, sums[-1] / step - 0.05) * step
        wanted = sums[-1:] / 2 if not len(wanted) and sums[-1] > step / 2 else wanted
        link = np.searchsorted(sums, wanted) - 1
        share = ((wanted - sums[link]) / sizes[order[link]]).clip(1e-3, 1 - 1e-3)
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


def _springs(flows: Flows, sign: int) -> tuple[Faces, np.ndarray]:
    """Where the flow comes in (1) or goes out (-1): sides of the elements that it passes there, and how much."""
    ground, table, (faces, entering) = flows.ground, flows.ground.sides, flows.entering
    sides, sizes = faces.sides, sign * entering.sum(axis=1)
    inner = sign * flows.inflow * (ground.summed(faces.corners, faces.shares) == 0)  # of wells and drains
    around = (inner > 1e-6 * flows.through)[ground.same[ground.corners]].any(axis=1)
    if len(rim := np.flatnonzero(around[table.cell] & (table.twin >= 0) & ~around[table.cell[table.twin]])):
        ring, labels = ground.faces(table.twin[rim]), table.pieces(around)
        guess = (-sign * np.einsum("fci,fi,fc->f", flows.flux[ring.corners], ring.normals, ring.shares)).clip(0)
        label_of, own = np.zeros(ground.count, int), labels[table.cell[rim]]
        label_of[ground.same[ground.corners[around]]] = labels[around, None]
        totals = np.bincount(label_of, inner.clip(0), len(labels))[own]
        sides = np.concatenate([sides, ring.sides])
        sizes = np.concatenate([sizes, guess * totals / np.maximum(np.bincount(own, guess)[own], 1e-300)])
    kept = sizes > 1e-9 * flows.through
    return ground.faces(sides[kept]) if kept.any() else faces[np.zeros(0, int)], sizes[kept]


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
    walkers = Walkers(table, cell, Places(faces.corners[rows], weights, table.body[cell]), flows.open)
    level = sign * level * (-1 if flows.trade is POTENTIAL else 1)
    return downstream(walkers, sign * flows.flux, level, -sign * _release(flows))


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


def _equipotentials(low: float, high: float, drops: int | None, factor: float, unit: float) -> np.ndarray:
    """So many that there are a few channels, at `factor` to a drop."""

    def fault(count: int) -> tuple[float, bool]:
        drop = (high - low) / count / unit
        return max(_FEWEST - factor * count, 0), abs(float(f"{drop:.2g}") - drop) > 1e-4 * drop

    return np.linspace(low, high, (drops or min(_USUAL_DROPS, key=fault)) + 1)


def _round(low: float, high: float, unit: float) -> np.ndarray:
    """In a transient no boundary need have the extremes, so the equipotentials are at round heads around them."""
    if not high > low:
        return np.zeros(0)
    drops = unit * 10 ** np.floor(np.log10((high - low) / unit / 14)) * np.array([1, 2, 2.5, 5, 10])
    drop = drops[drops * 14 >= high - low][0]
    return drop * np.arange(np.floor(low / drop + 0.05), np.ceil(high / drop - 0.05) + 1)


def flow_net(flows: Flows, drops: int | None = None, channels: int | None = None, unit: float = 1.0) -> FlowNet | None:
    """None if nothing flows. Unless their number is given, drops are round in the `unit` of length, if possible."""
    level = flows.field(flows.trade.level)
    if not np.nanmax(level) - np.nanmin(level) > 1e-9 * np.nanmax(np.abs(level)) or not flows.through:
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
        heads = _equipotentials(low, high, drops, factor, unit) if flows.is_steady or drops else _round(low, high, unit)
        if square and not channels:  # squares, unless they would give too few lines or too many
            count = factor * (len(heads) - 1)
            step = total / (min(count, _MOST) if count >= 1.5 else 4)
    if not step:
        return FlowNet(heads, step, None)
    if stream:
        return FlowNet(heads, step, stream.contours(step), total / step if stream.parts == 1 else None)
    return FlowNet(heads, step, _traced(flows, sign, faces, sizes, step), None, bool(len(flows.ground.channels)))
