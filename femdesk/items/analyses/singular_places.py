"""The places of a model where stress has no bound, from its shape, its supports and its loads."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from femdesk.fem import corners, stability
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT, Cells
from femdesk.items.base import Context, ModelItem
from femdesk.items.connections import Tie
from femdesk.items.couplings import Spider
from femdesk.items.loads import Load
from femdesk.items.loads.strains import Inner
from femdesk.items.restraint import Restraint
from femdesk.items.supports import Pinned
from femdesk.model.topology import SHEET, SOLID
from femdesk.results.singular import BESIDE, CORNER, LOAD, MATERIALS, NODES, RIM, SUPPORT

_Found = tuple[str, ModelItem | None, Cells]  # the kind, its cause, and the edges or points


def _of_kind(ctx: Context, blocks: Sequence[Cells], kind: str) -> list[Cells]:
    mine = np.array([body.kind == kind and index not in ctx.filled for index, body in enumerate(ctx.topology.bodies)])
    return [own for cells in blocks if len(own := cells[mine[cells.body]])]


def _keys(cells: Cells) -> np.ndarray:
    return corners.pair_keys(cells.nodes[:, [0, cells.shape.dim]])


def _clamps(restraint: Restraint, dim: int) -> Iterator[tuple[ModelItem, Sequence[int], np.ndarray]]:
    """What holds regions of one dimension exactly, with the (node, 3, 3) projections on what it holds."""
    ctx, count = restraint.ctx, len(restraint.ctx.mesh.points)
    for support, hold in zip(restraint.supports, restraint.holds, strict=True):
        if not support.elastic and support.on.dim == dim:
            holding, ways = np.zeros((count, 3, 3), np.float32), hold.directions[hold.slots % 2 == 0]
            np.add.at(holding, hold.slots[hold.slots % 2 == 0] // 2, ways[:, :, None] * ways[:, None])
            yield support, ctx.find(support.on).regions, holding
    for item in restraint.connections:
        if isinstance(item, Spider) and item.on.dim == dim and item.is_rigid(ctx):
            yield item, ctx.find(item.on).regions, np.broadcast_to(np.eye(3), (count, 3, 3))


def _poisson(elasticity: np.ndarray) -> np.ndarray:
    bulk, shear, _ = elasticity.T
    return (3 * bulk - 2 * shear) / (6 * bulk + 2 * shear)


def _of_solids(restraint: Restraint, elasticity: np.ndarray) -> Iterator[_Found]:
    ctx = restraint.ctx
    sides, ridges = (_of_kind(ctx, ctx.bodies_mesh.cells(ctx.dim - less), SOLID) for less in (1, 2))
    if not ridges:
        return
    flanks = corners.Flanks.at(ctx.mesh.points, sides, np.concatenate([_keys(cells) for cells in ridges]))
    on_axis = ctx.mesh.points[flanks.nodes, 0].max(axis=1) < 1e-9 * ctx.mesh.size
    states, holders = corners.SLIDING * (on_axis & (ctx.document.space == "axisymmetric")), []
    for item, regions, holding in _clamps(restraint, ctx.dim - 1):
        own = flanks.states(holding, np.isin(flanks.region, regions))
        states |= own
        holders.append((-own.max(initial=0), item, flanks.keys[own > 0]))
    stiffness, poisson = elasticity[flanks.body, 1:].prod(axis=1), _poisson(elasticity)[flanks.body]
    masks = np.array(corners.singular_corners(flanks, states, stiffness, poisson))
    for tie in (item for item in restraint.connections if isinstance(item, Tie) and not item.edges.parts):
        for pair in tie.sides(ctx):
            tied = [np.isin(flanks.region, side) for side in pair]
            masks[[0, 2]] |= np.array(corners.tied_corners(ctx.mesh.points, flanks, tied, states, stiffness))
    inner, held, unlike = (flanks.keys[mask] for mask in masks)
    found: list[tuple[str, ModelItem | None, np.ndarray]] = [(CORNER, None, inner), (MATERIALS, None, unlike)]
    for _, item, keys in sorted(holders, key=lambda holder: holder[0]):  # a clamp before the plane that it meets
        found.append((RIM, item, np.intersect1d(held, keys)))
        held = np.setdiff1d(held, keys)
    for kind, cause, keys in (*found, (CORNER, None, held)):
        yield from ((kind, cause, cells[np.isin(_keys(cells), keys)]) for cells in ridges)


def _lines_at(ctx: Context, edges: Sequence[int]) -> np.ndarray:
    """How many cells of some edges end at each node, (node,)."""
    ends = [cells.nodes[:, :2].ravel() for cells in ctx.bodies_mesh.cells(EDGE, edges)]
    return np.bincount(np.concatenate([np.zeros(0, int), *ends]), minlength=len(ctx.mesh.points))


def _of_sheets(restraint: Restraint, elasticity: np.ndarray) -> Iterator[_Found]:
    ctx = restraint.ctx
    faces, count = _of_kind(ctx, ctx.bodies_mesh.cells(FACE), SHEET), len(ctx.mesh.points)
    for points in _of_kind(ctx, ctx.bodies_mesh.cells(POINT), SHEET) if faces else ():
        nodes = points.nodes[:, 0]
        angles, edges = corners.sheet_corners(ctx.mesh.points, faces, nodes)
        free = np.bincount(edges.ravel(), minlength=count)[nodes]
        yield CORNER, None, points[corners.is_inner(angles, free)]
        clamps = list(_clamps(restraint, EDGE))
        anything = sum((np.trace(holding, axis1=1, axis2=2) for _, _, holding in clamps), np.zeros(count)) > 0.5
        loose = np.bincount(edges[~anything[edges].all(axis=1)].ravel(), minlength=count)[nodes]
        walls = _lines_at(ctx, [edge for _, regions, _ in clamps for edge in regions])[nodes]
        simple = [edge for item, regions, _ in clamps if isinstance(item, Pinned) and item.twist for edge in regions]
        obtuse = (free == 2) & (_lines_at(ctx, simple)[nodes] == 2) & corners.is_obtuse(angles)
        least = corners.clamp_limit(_poisson(elasticity)[points.body])
        for item, _, holding in clamps:
            held = np.trace(holding[nodes], axis1=1, axis2=2)
            ends = (free == 2) & (loose == 1) & (held > 0.5) & (angles > np.where(held > 2.5, least, 1.66))
            ends |= ((free == 0) & (walls == 1) | obtuse) & (held > 0.5)  # the first: a wall ends under a slab
            yield RIM, item, points[ends & ~corners.is_inner(angles, free)]


def _concentrated(restraint: Restraint, loads: Sequence[Load]) -> Iterator[_Found]:
    """What acts on no area."""
    ctx = restraint.ctx
    acting: list[tuple[str, ModelItem]] = [(LOAD, load) for load in loads if not isinstance(load, Inner)]
    acting += [(SUPPORT, item) for item in (*restraint.supports, *restraint.connections)]
    for kind, item in acting:
        for on in item.selections()[:1]:
            cells = ctx.bodies_mesh.cells(on.dim, ctx.find(on).regions) if on.dim < ctx.dim - 1 else []
            sheets = _of_kind(ctx, cells, SHEET) if on.dim == POINT else []
            yield from ((kind, item, own) for own in (*_of_kind(ctx, cells, SOLID), *sheets))


def singular_places(
    restraint: Restraint, loads: Sequence[Load], elasticity: np.ndarray, source: np.ndarray
) -> tuple[list[dict[str, Any]], dict[str, np.ndarray]]:
    """A row for each place, and the arrays that mark their nodes. Edges that hang together are one place.

    `elasticity` is (body, 3), and `source` gives the mesh's node for each of the results'.
    """
    ctx, rows = restraint.ctx, list[dict[str, Any]]()
    own, near = np.full((2, len(ctx.mesh.points)), -1, np.int32)
    for kind, item, cells in (
        *_of_solids(restraint, elasticity),
        *_of_sheets(restraint, elasticity),
        *_concentrated(restraint, loads),
    ):
        if not len(cells):
            continue
        at = np.round(ctx.mesh.points[cells.nodes[:, [0, cells.shape.dim]].ravel()] / ctx.mesh.size, 8) + 0.0
        ends = np.unique(at, axis=0, return_inverse=True)[1].reshape(-1, 2)  # by place: a tie's sides have own nodes
        piece = stability.components(int(ends.max()) + 1, *ends.T)[ends[:, 0]]
        own[cells.nodes] = len(rows) + piece[:, None]
        cause = {"kind": kind, "id": item and item.id, "name": item and item.name, "dim": cells.shape.dim}
        cause["alone"] = len(cells) == 1
        rows += [cause | {"regions": np.unique(cells.region[piece == each])} for each in range(piece.max() + 1)]
    # Averaging and holding both calm the very node, so the peak is often at its neighbour.
    for cells in ctx.solid_mesh.cells(BODY) if rows else ():
        touched = own[cells.nodes[:, : cells.shape.corners]].max(axis=1)
        np.maximum.at(near, cells.nodes[touched >= 0], touched[touched >= 0, None])
    return rows, {
        NODES: np.where(own < 0, near, own)[source],
        BESIDE: ((own < 0) & (near >= 0))[source],
    } if rows else {}
