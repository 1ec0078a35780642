"""Joins a shell's edge or a beam's end to a surface that it stands on, by the mean motion of the area that it covers.

Transposed, that spreads its forces over the area as a linear stress, whatever the meshes. Each equation is fitted to
the very points that were sampled, so rigid motions pass exactly and moments balance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from femdesk.fem.borders import Sides
from femdesk.fem.feet import feet_on
from femdesk.fem.framework import unit
from femdesk.fem.holds import Link
from femdesk.fem.mesh import Cells
from femdesk.fem.rigid import skew

_ON = 0.02  # in cells, how far past a surface's rim a place still counts
_PAST = 0.5  # and how far a sheet is extended to meet another's edge
_SLIGHT = 1e-4  # a weight that only settles what the others leave open
_STRETCH = 3  # the most that leaning may lengthen a footprint
_FELT = 0.03  # of the best-known turn, how well a strip must tell another to join it


def panels(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Two Gauss points in each of some parts of 0 to 1, and their weights. Short parts cope with kinks."""
    at = np.arange(count)[:, None] + 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
    return at.ravel() / count, np.full(2 * count, 0.5 / count)


def _enough(lengths: np.ndarray, sizes: np.ndarray, most: int) -> int:
    """Panels, for about four to a cell of the surface."""
    return int(np.clip(np.ceil(4 * (lengths / np.where(sizes > 0, sizes, np.inf)).max(initial=0)), 2, most))


def _gather(rows: np.ndarray, weights: np.ndarray, count: int) -> Any:
    """The sparse (count, entry) matrix that adds weighted entries into their rows."""
    return sparse.csr_array((weights.ravel(), (rows.ravel(), np.arange(rows.size))), shape=(count, rows.size))


def _link(nodes: np.ndarray, own: np.ndarray, theirs: Sequence[Sequence[Any]], kept: np.ndarray) -> Link:
    """own (node, 6, 6) @ a node's motions = Σ theirs[equation][motion] @ the mesh's, for the `kept` (node, 6)."""
    number = np.cumsum(kept).reshape(kept.shape) - 1
    node, equation, motion = np.nonzero(own * kept[..., None])
    entries = [(number[node, equation], 6 * nodes[node] + motion, own[node, equation, motion])]
    for index, row in enumerate(theirs):
        for axis, matrix in enumerate(row):
            matrix = sparse.coo_array(matrix)
            real = kept[matrix.row, index] & (matrix.data != 0)
            columns = 6 * matrix.col[real].astype(np.int64) + axis
            entries.append((number[matrix.row[real], index], columns, -matrix.data[real]))
    node, equation = np.nonzero(kept)
    turn = 3 + np.abs(own[node, equation, 3:]).argmax(axis=1)
    dependents = 6 * nodes[node] + np.where(equation < 3, equation, turn)
    rows, columns, factors = (np.concatenate(column) for column in zip(*entries, strict=True))
    return Link(rows, columns, factors, dependents, np.zeros(len(node)))


def _moving(arms: np.ndarray) -> np.ndarray:
    """Six equations (node, 6, 6), of which the first three move a point on an arm, and the rest turn it."""
    own = np.tile(np.eye(6), (len(arms), 1, 1))
    own[:, :3, 3:] = -skew(arms)
    return own


def _fitted(
    points: np.ndarray,
    nodes: np.ndarray,
    mean: Any,
    owner: np.ndarray,
    weights: np.ndarray,
    samples: Any,
    arms: np.ndarray,
    dim: int,
    least: float,
) -> tuple[Link, np.ndarray]:
    """Nodes move with their `mean` (node, mesh node), and turn as best fits some `samples` (sample, mesh node).

    A sample has an owner among the nodes, a weight, and an arm (sample, 3) by which a turn moves it. A turn that they
    tell under `least` as well as the best is left free. Also gives whether each node has none such.
    """
    arms = skew(arms)
    inertia = np.zeros((len(nodes), 3, 3))
    np.add.at(inertia, owner, weights[:, None, None] * arms.mT @ arms)
    if dim == 2:
        inertia = inertia * np.diag([0, 0, 1])
    strengths, ways = np.linalg.eigh(inertia)
    shares = strengths / np.maximum(strengths[:, 2:], 1e-300)
    factors = (ways.mT / np.where(shares > 1e-9, strengths, np.inf)[..., None])[owner] @ arms * weights[:, None, None]
    own = _moving(mean @ points - points[nodes])
    own[:, 3:, 3:] = ways.mT
    theirs = [[mean * (axis == index) for axis in range(dim)] for index in range(3)]
    theirs += [[_gather(owner, factors[:, k, axis], len(nodes)) @ samples for axis in range(dim)] for k in range(3)]
    kept = np.hstack([np.tile(np.arange(3) < dim, (len(nodes), 1)), shares > least])
    return _link(nodes, own, theirs, kept), np.asarray(kept.all(axis=1))


@dataclass(frozen=True, eq=False)
class Rims:
    """Where walls end: along line cells, or in the axisymmetric space at point cells."""

    cells: Cells
    line: np.ndarray  # (row,): the cell of each wall that ends
    normals: np.ndarray  # (row, node, 3)
    inward: np.ndarray  # (row, 3)
    thickness: np.ndarray  # (row, node)
    offset: np.ndarray

    @staticmethod
    def of(cells: Cells, sides: Sides, thickness: np.ndarray, offset: np.ndarray) -> Rims:
        return Rims(cells, sides.line, sides.normals, sides.inward, thickness, offset)


Join = tuple[Rims, Sequence[Cells]]  # with the faces that they end on


def _along(points: np.ndarray, rims: Rims, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Stations along the cells: the shape functions (station, node), and the lengths that they stand for."""
    shape, nodes = rims.cells.shape, points[rims.cells.nodes[rims.line]]
    if not shape.dim:
        return np.ones((1, 1)), np.ones((len(nodes), 1))
    at, weights = panels(2 * _enough(np.linalg.norm(nodes[:, 1] - nodes[:, 0], axis=1) / 2, sizes, 16))
    return shape.values(at[:, None]), np.linalg.norm(shape.slopes(at[:, None])[:, :, 0] @ nodes, axis=2) * weights


def _dual(values: np.ndarray, lengths: np.ndarray, live: np.ndarray) -> tuple[Any, np.ndarray]:
    """Each cell's least-squares fit of its own nodes to its `live` stations, sparse (row × node, row × station).

    With it, how much each (row, node) counts: nothing, if under half of its cell is live.
    """
    covered = (lengths * live).sum(axis=1) > 0.5 * lengths.sum(axis=1)
    weighed = values.T * (lengths * live)[:, None]
    fits = np.linalg.pinv(weighed @ values, hermitian=True) @ weighed * covered[:, None, None]
    rows = np.arange(len(fits) + 1)
    return sparse.bsr_array((fits, rows[:-1], rows)).tocsr(), lengths @ values * covered[:, None]


@dataclass(frozen=True, eq=False)
class _Fits:
    """What the surface under some walls says about their nodes: a row for each node of each cell."""

    nodes: np.ndarray
    counts: np.ndarray  # how much each row weighs
    mean: Any  # sparse (row, mesh node): its displacement
    along: Any  # likewise, the slope of that along the edge
    across: Any  # and through the wall

    @staticmethod
    def of(points: np.ndarray, rims: Rims, counts: np.ndarray, mean: Any, across: Any) -> _Fits:
        own, shape, along = rims.cells.nodes[rims.line], rims.cells.shape, 0 * mean
        if shape.dim:
            slopes, rows = shape.slopes(shape.nodes)[:, :, 0], np.arange(len(own) + 1)
            slopes = slopes / np.linalg.norm(slopes @ points[own], axis=2, keepdims=True)
            along = sparse.bsr_array((slopes, rows[:-1], rows)).tocsr() @ mean
        return _Fits(own.ravel(), (counts * rims.thickness).ravel(), mean, along, across)


def _merged(parts: Sequence[_Fits]) -> tuple[np.ndarray, np.ndarray, np.ndarray, Any, Any, Any]:
    """The nodes, and for the rows that count: their nodes among those, their weights and their three matrices."""
    nodes, counts = (np.concatenate([getattr(part, key) for part in parts]) for key in ("nodes", "counts"))
    used = np.flatnonzero(counts > 0)
    mean, along, across = (
        sparse.vstack([getattr(part, key) for part in parts], format="csr")[used] for key in ("mean", "along", "across")
    )
    nodes, owner = np.unique(nodes[used], return_inverse=True)
    return nodes, owner, counts[used] / np.bincount(owner, counts[used])[owner], mean, along, across


def _strip(points: np.ndarray, rims: Rims, faces: Sequence[Cells], gap: float) -> tuple[_Fits, np.ndarray]:
    own = points[rims.cells.nodes[rims.line]]
    values, lengths = _along(points, rims, feet_on(points, faces, own[:, -1], gap, rims.inward).sizes)
    inward, drawn = rims.inward.repeat(len(values), axis=0), (values @ own).reshape(-1, 3)
    under = feet_on(points, faces, drawn, gap, inward)
    drawn = np.where(under.found[:, None], under.values @ points, drawn)
    normals = unit(values @ rims.normals).reshape(-1, 3)
    thickness, offset = ((each @ values.T).reshape(-1, 1) for each in (rims.thickness, rims.offset))
    # A wall that leans on the face covers a wider strip of it.
    lean = (inward * under.normals).sum(axis=1, keepdims=True).clip(1 / _STRETCH)
    across = normals - inward * (normals * under.normals).sum(axis=1, keepdims=True) / lean
    at, weights = panels(_enough(thickness[:, 0], under.sizes, 16))
    heights = offset + thickness * (at - 0.5)
    places, facing = drawn[:, None] + heights[..., None] * across[:, None], under.normals.repeat(len(at), axis=0)
    feet = feet_on(points, faces, places.reshape(-1, 3), 0.1 * np.abs(heights).ravel(), facing)
    weights = weights * (feet.beyond < _ON).reshape(heights.shape)
    covered = weights.sum(axis=1)
    weights = weights / np.maximum(covered, 1e-300)[:, None]
    arms = at - weights @ at[:, None]
    spread = (weights * arms**2).sum(axis=1, keepdims=True)
    slopes = weights * arms / np.maximum(spread, 1e-6) / thickness
    fit, counts = _dual(values, lengths, (spread[:, 0] > 1e-6).reshape(lengths.shape))
    station = np.arange(len(weights)).repeat(len(at))
    mean, slope = (fit @ _gather(station, each, len(weights)) @ feet.values for each in (weights, slopes))
    share = (covered.reshape(lengths.shape) * lengths).sum(axis=1) / lengths.sum(axis=1) * counts.any(axis=1)
    return _Fits.of(points, rims, counts, mean, slope), share


def strips(points: np.ndarray, joins: Sequence[Join], dim: int, gap: float = 0.0) -> tuple[Link, list[np.ndarray]]:
    """Walls that end on solids' faces. Also gives the share of each one's strip that lies on them, (row,).

    They are joined all together, so that a node where two meet follows both and is asked once.
    """
    parts, shares = zip(*(_strip(points, rims, faces, gap) for rims, faces in joins), strict=True)
    if not any(share.any() for share in shares):
        return Link.joined([]), list(shares)
    nodes, owner, weights, mean, along, slopes = _merged(parts)
    mean = _gather(owner, weights, len(nodes)) @ mean
    if gap:  # an arm across it swings with a node's drilling, which must then follow the surface too
        owner, weights = np.tile(owner, 2), np.append(weights, _SLIGHT * weights)
        slopes = sparse.vstack([slopes, along], format="csr")
    return _fitted(points, nodes, mean, owner, weights, slopes, slopes @ points, dim, 1e-9 if gap else _FELT)[0], list(
        shares
    )


def seams(points: np.ndarray, joins: Sequence[Join], gap: float) -> tuple[Link, list[np.ndarray]]:
    """Walls that end on, or just short of, other sheets. Also gives the share of each one's length that is joined.

    They turn with those sheets' nodes; but about their normals, with the line under them, as drilling is too soft.
    """
    parts, shares, normals = [], [], []
    for rims, faces in joins:
        own = points[rims.cells.nodes[rims.line]]
        values, lengths = _along(points, rims, feet_on(points, faces, own[:, -1], gap).sizes)
        feet = feet_on(points, faces, (values @ own).reshape(-1, 3), gap)
        live = (feet.beyond < _PAST).reshape(lengths.shape)
        fit, counts = _dual(values, lengths, live)
        parts.append(_Fits.of(points, rims, counts, fit @ feet.values, fit @ feet.values))
        shares.append((live * lengths).sum(axis=1) / lengths.sum(axis=1) * counts.any(axis=1))
        facing = feet.normals.reshape(*live.shape, 3)
        normals.append((facing.mT @ facing).repeat(own.shape[1], axis=0)[parts[-1].counts > 0])
    if not any(share.any() for share in shares):
        return Link.joined([]), shares
    nodes, owner, weights, mean, along, _ = _merged(parts)
    mean, spread, own = _gather(owner, weights, len(nodes)) @ mean, np.zeros((len(nodes), 3, 3)), along @ points
    np.add.at(spread, owner, np.concatenate(normals))
    ways = np.linalg.eigh(spread)[1].mT
    sideways = np.cross(ways[owner, 2], own)
    equations = _moving(mean @ points - points[nodes])
    equations[:, 3:5, 3:] = ways[:, :2]
    equations[:, 5, 3:] = _gather(owner, weights, len(nodes)) @ np.cross(own, sideways)
    theirs = [[mean * (axis == index) for axis in range(3)] for index in range(3)]
    theirs += [[0 * mean] * 3 + [mean * ways[:, k, axis, None] for axis in range(3)] for k in range(2)]
    theirs.append([_gather(owner, weights * sideways[:, axis], len(nodes)) @ along for axis in range(3)])
    return _link(nodes, equations, theirs, np.ones((len(nodes), 6), bool)), shares


def section_samples(loops: Sequence[np.ndarray], spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Places (point, 2) within an outline and their areas, in slices along y that are about `spacing` apart."""
    starts, ends = np.vstack(loops), np.vstack([np.roll(loop, -1, axis=0) for loop in loops])
    extent = np.ptp(starts, axis=0)
    levels = np.linspace(starts[:, 1].min(), starts[:, 1].max(), int(np.clip(extent[1] / spacing, 2, 24)) + 1)
    levels = np.union1d(levels, starts[:, 1])
    levels = levels[np.append(True, np.diff(levels) > 1e-9 * extent[1])]
    at, weights = panels(1)
    z, depths = (
        (levels[:-1, None] + np.diff(levels)[:, None] * at).ravel(),
        np.outer(np.diff(levels), weights).ravel(),
    )
    sense = (starts[:, 1] < z[:, None]).astype(int) - (ends[:, 1] < z[:, None])
    rise = ends[:, 1] - starts[:, 1]
    y = starts[:, 0] + (z[:, None] - starts[:, 1]) * (ends[:, 0] - starts[:, 0]) / np.where(rise, rise, 1)
    order = np.argsort(np.where(sense, y, np.inf), axis=1)
    y, winding = np.take_along_axis(y, order, 1), np.take_along_axis(sense, order, 1).cumsum(axis=1)
    row, crossing = np.nonzero(winding[:, :-1])
    low, widths = y[row, crossing], y[row, crossing + 1] - y[row, crossing]
    counts = np.ceil(widths / max(spacing, extent[0] / 24)).clip(1).astype(int)
    run = np.arange(len(row)).repeat(counts)
    steps = np.arange(len(run)) - (counts.cumsum() - counts)[run]
    across = low[run, None] + (steps[:, None] + at) * (widths / counts)[run, None]
    areas = (depths[row] * widths / counts)[run, None] * weights
    return np.column_stack([across.ravel(), z[row[run]].repeat(2)]), areas.ravel()


@dataclass(frozen=True, eq=False)
class Ends:
    """The ends of beams of one cross-section."""

    nodes: np.ndarray  # (end,)
    axes: np.ndarray  # (end, 3, 3)
    arms: np.ndarray  # (end, 3), to the origin of the outline
    inward: np.ndarray  # (end, 3): along the beam, away from its end
    loops: Sequence[np.ndarray]


def _laid(arms: np.ndarray, along: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """Where the fibres at (end, point, 3) meet a plane. A beam that lies in the plane has its section laid flat."""
    cos = (along * normals).sum(axis=1, keepdims=True)
    leans = np.abs(cos) < 1 - 1e-9
    up, ahead = unit(normals - cos * along) * leans, unit(along - cos * normals) * leans
    stretch = np.where(np.abs(cos) > 1 / _STRETCH, 1 / np.where(cos, cos, 1), np.where(cos < -1e-9, -1, 1))
    return arms - (arms @ up[..., None]) * (up + stretch * ahead)[:, None]


def footprints(
    points: np.ndarray, joins: Sequence[tuple[Ends, Sequence[Cells]]]
) -> tuple[Link, np.ndarray, np.ndarray]:
    """Beams that end on faces. Also gives their nodes, and the share of each one's sections that lies on those."""
    parts = []
    for ends, faces in joins:
        under = feet_on(points, faces, points[ends.nodes], 0.0, ends.inward)
        anyhow = feet_on(points, faces, points[ends.nodes], 0.0)  # for a beam in the plane of a sheet
        normals = np.where(under.found[:, None], under.normals, anyhow.normals)
        at, areas = section_samples(ends.loops, anyhow.sizes[anyhow.found].min(initial=np.inf) / 4)
        arms = _laid(ends.arms[:, None] + at @ ends.axes[:, 1:], ends.axes[:, 0], normals)
        places, gaps = (points[ends.nodes, None] + arms).reshape(-1, 3), 0.3 * np.linalg.norm(arms, axis=2).ravel()
        feet = feet_on(points, faces, places, gaps, normals.repeat(len(areas), axis=0))
        parts.append((ends.nodes.repeat(len(areas)), np.tile(areas, len(arms)), feet.beyond < _ON, feet.values))
    nodes, areas, on = (np.concatenate([part[k] for part in parts]) for k in range(3))
    every, owner = np.unique(nodes, return_inverse=True)
    shares = np.bincount(owner, areas * on) / np.bincount(owner, areas)
    if not on.any():
        return Link.joined([]), every, shares
    values = sparse.vstack([part[3] for part in parts], format="csr")[np.flatnonzero(on)]
    nodes, owner = np.unique(nodes[on], return_inverse=True)
    weights = areas[on] / np.bincount(owner, areas[on])[owner]
    mean = _gather(owner, weights, len(nodes)) @ values
    arms = values @ points - (mean @ points)[owner]
    link, whole = _fitted(points, nodes, mean, owner, weights, values, arms, 3, 1e-9)
    shares[np.isin(every, nodes[~whole])] = 0
    return link, every, shares
