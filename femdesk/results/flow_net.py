"""A flow net: equal drops of head, and flow lines with equal flows between them. All is in SI.

In 2D the lines are contours of a stream function, wherever the flows have one. With wells, sources or storage, and in
3D, they are traced from places that are equal inflows apart.
"""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.sides import sides_by_margin
from femdesk.fem.tracing import Places, chains
from femdesk.fem.walking import Walkers, downstream
from femdesk.results.flows import POTENTIAL, SEEPAGE, STREAM, Faces, Flows

_USUAL_DROPS = (12, 10, 15, 16, 14, 18, 20, 8, 9, 11, 13)
_FEWEST, _MOST = 2.9, 40  # channels
_CHANNELS = {2: 12, 3: 48}  # where no squares settle it
_CLOSED = 2e-3  # of the flow: what a stream function may be out by


@dataclass(frozen=True, eq=False)
class FlowNet:
    heads: np.ndarray  # of the equipotentials, with the lowest and the highest head; none but in seepage
    per_channel: float
    channels: float | None = None  # their number, if there is a stream function
    stream: np.ndarray | None = None  # (node,), in channels: lines lie at its whole numbers
    lines: Places | None = None  # or else from each even place to the next

    @property
    def drops(self) -> int:
        return max(len(self.heads) - 1, 0)


def _summed_from_roots(links: np.ndarray, rises: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Values (count,) that rise so along a spanning forest of the (link, 2) links, and the tree of each."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import breadth_first_order, connected_components

    labels = connected_components(coo_array((np.ones(len(links)), links.T), (count, count)), directed=False)[1]
    roots = np.unique(labels, return_index=True)[1]
    links = np.vstack([links, np.column_stack([np.full(len(roots), count), roots])])
    graph = coo_array((np.ones(len(links)), links.T), (count + 1, count + 1)).tocsr()
    parent = breadth_first_order(graph, count, directed=False)[1]
    parent[count], values, (a, b) = count, np.zeros(count + 1), links[: len(rises)].T
    values[b[parent[b] == a]], values[a[parent[a] == b]] = rises[parent[b] == a], -rises[parent[a] == b]
    while (parent != count).any():
        values, parent = values + values[parent], parent[parent]
    return values[:count], labels


def _side_means(flows: Flows) -> tuple[np.ndarray, np.ndarray] | None:
    """The stream function's mean along each side, (side,), and its part of the ground. None if there is none.

    What enters an element at a corner is just the difference between the means of the two sides that meet there.
    """
    table, links, rises = flows.ground.sides, [], []
    own = np.arange(len(table.cell))
    edge = np.unique(np.where(table.twin < 0, own, np.minimum(own, table.twin)), return_inverse=True)[1]
    for cells, first in zip(table.blocks, table.firsts, strict=False):
        ends, rows = np.array([nodes[:2] for _, nodes in sides_by_margin(cells.shape)]), first + np.arange(len(cells))
        links.append(edge[table.starts[rows, None, None] + ends.argsort(axis=0)].reshape(-1, 2))
        rises.append(flows.at_corners[rows, : len(ends)].ravel())
    pairs, rise = np.vstack(links), np.concatenate(rises)
    means, labels = _summed_from_roots(pairs, rise, int(edge.max()) + 1)
    if np.abs(np.diff(means[pairs])[:, 0] - rise).max() > _CLOSED * flows.through:
        return None
    return means[edge], labels[edge]


def stream_function(flows: Flows) -> np.ndarray | None:
    """(node,): the flow that passes between each node and the highest flow line of its part. NaN where none flows."""
    if (found := _side_means(flows)) is None:
        return None
    ground, table, (means, labels) = flows.ground, flows.ground.sides, found
    ((_, edges),) = table.cells(np.arange(len(means)))
    means, labels, shape = means[edges.region], labels[edges.region], edges.shape
    sealed = (table.twin[edges.region] < 0) & ~flows.open[edges.region]
    # From a side's mean to its ends, by the flux through it.
    at = np.array([[0], [1], [0.5]])
    places, tangents = (
        shape.values(at) @ ground.points[edges.nodes],
        shape.slopes(at)[..., 0] @ ground.points[edges.nodes],
    )
    assert ground.depth
    slopes = np.cross(shape.values(at) @ flows.flux[edges.nodes], tangents)[..., 2] * ground.depth.of(
        edges, places[..., 0]
    )
    ends = means[:, None] + ~sealed[:, None] * (slopes[:, :2] / 6 + slopes[:, 2:] / 3) * (-1, 1)
    weights = np.where(sealed, 1e9, 1.0)[:, None].repeat(2, axis=1)
    stream, part = np.full(ground.count, np.nan), np.zeros(ground.count, int)
    corners = np.unique(ground.same[edges.nodes[:, :2]])
    sums, counts = (ground.summed(edges.nodes[:, :2], each)[corners] for each in (weights * ends, weights))
    stream[corners], nodes = sums / counts, ground.same[edges.nodes]
    if shape.order == 2:
        stream[nodes[:, 2]] = np.where(sealed, means, (6 * means - stream[nodes[:, :2]].sum(axis=1)) / 4)
    part[nodes] = labels[:, None]
    for cells in (cells for cells in table.blocks if cells.shape.name == "quad9"):
        own = ground.same[cells.nodes]
        stream[own[:, 8]], part[own[:, 8]] = stream[own[:, :8]] @ np.repeat([-0.25, 0.5], 4), part[own[:, 0]]
    # Estimates at nodes must not overshoot the border's own, which balance.
    on_border, heights = table.twin[edges.region] < 0, places[:, 2, 1]
    for label in np.unique(labels):
        mine, border = part == label, on_border & (labels == label)
        known = np.concatenate([means[border], stream[nodes[border & ~sealed, :2]].ravel()])
        low, high = known.min(), known.max()
        near = [heights[border][np.argsort(np.abs(means[border] - end))[:1]] for end in (low, high)]
        tops = [heights[border & (np.abs(means - end) <= 0.01 * (high - low))] for end in (low, high)]
        first, last = (np.concatenate(each).min() for each in zip(near, tops, strict=True))
        stream[mine] = np.clip(high - stream[mine] if last > first else stream[mine] - low, 0, high - low)
    return stream[ground.same]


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
    return ground.faces(sides[kept]) if kept.any() else faces[:0], sizes[kept]


def _traced(flows: Flows, sign: int, faces: Faces, sizes: np.ndarray, step: float) -> Places | None:
    table, level = flows.ground.sides, flows.field(flows.trade.level)
    rows, weights = (_spaced if table.dim == 2 else _scattered)(flows, faces, sizes, step)
    if not len(rows):
        return None
    cell = table.cell[faces.sides[rows]]
    walkers = Walkers(table, cell, Places(faces.corners[rows], weights, table.body[cell]), flows.open)
    level = sign * level * (-1 if flows.trade is POTENTIAL else 1)
    return downstream(walkers, sign * flows.flux, level, not flows.is_steady)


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


def flow_net(flows: Flows, drops: int | None = None, unit: float = 1.0) -> FlowNet | None:
    """None if nothing flows. Unless their number is given, drops are round in the `unit` of length, if possible."""
    level = flows.field(flows.trade.level)
    if not np.nanmax(level) - np.nanmin(level) > 1e-9 * np.nanmax(np.abs(level)) or not flows.through:
        return None
    dim, heads = flows.ground.dim, np.zeros(0)
    stream = stream_function(flows) if dim == 2 and flows.is_steady else None
    sign = 1 if flows.inflow.sum() > -0.02 * flows.through else -1
    faces, sizes = _springs(flows, sign) if stream is None else (flows.ground.border, np.zeros(0))
    total = float(sizes.sum() if stream is None else np.nanmax(stream))
    step = total / (_CHANNELS[dim] if flows.trade not in (POTENTIAL, STREAM) else 2 * _CHANNELS[dim])
    if flows.trade is SEEPAGE:
        (low, high), square = _heads(flows), _conductance(flows)
        factor = total / (square * (high - low)) if square and high > low else 0.5  # channels to a drop

        def fault(count: int) -> tuple[float, bool]:
            drop = (high - low) / count / unit
            return max(_FEWEST - factor * count, 0), abs(float(f"{drop:.2g}") - drop) > 1e-4 * drop

        drops = drops or min(_USUAL_DROPS, key=fault)
        heads = np.linspace(low, high, drops + 1)
        if dim == 2:  # squares, unless they would give too few lines or too many
            step = total / (factor * drops if 1.5 <= factor * drops <= _MOST else 4 if factor < 1 else _MOST)
    if stream is not None:
        return FlowNet(heads, step, total / step, stream / step) if step else None
    return FlowNet(heads, step, lines=_traced(flows, sign, faces, sizes, step) if step else None)
