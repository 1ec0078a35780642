"""Finds elements that are too long for the bending beside a support, a fold or a ring of a curved shell.

It dies away within a few times its reach, √(radius × thickness), where the radius is the shell's along that edge.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from femdesk.fem.framework import unit
from femdesk.fem.mesh import EDGE, FACE, POINT, Cells
from femdesk.items.base import Context
from femdesk.items.shells import borders
from femdesk.items.shells.section import ShellSection, walls_at
from femdesk.problems import Amount, Problem

# Of the reach, by the elements' dimension and order: the longest that keeps a clamped wall's moment to about 10 %.
_LONGEST = {(1, 1): 0.08, (1, 2): 0.55, (2, 1): 0.55, (2, 2): 0.55}
_ADVISED = 0.45  # of that
_GROWTH = 0.6  # how much longer an element may be, for its distance from the edge
_SQUARE = 0.2  # the share of a force or a hold along the normal, from which it bends the wall


class _Rims(NamedTuple):
    """A row for each side of a cell along an edge or, on a meridian, for each end of a cell at a point."""

    joint: np.ndarray  # the same for rows that meet
    border: np.ndarray  # the region of the edge or the point
    wall: np.ndarray  # that of the face or the meridian
    nodes: np.ndarray  # (row, node)
    normal: np.ndarray  # (row, 3)
    inward: np.ndarray  # (row, 3)
    along: np.ndarray  # the curvature along the edge, positive where the top is convex
    across: np.ndarray  # and that square to it
    length: np.ndarray  # of the side
    run: np.ndarray  # of its whole edge


def _curvature(ctx: Context, cells: Cells, inward: np.ndarray) -> np.ndarray:
    """Along one direction for each cell."""
    away = np.einsum("cni,ci->cn", ctx.mesh.points[cells.nodes], inward)
    away -= away.mean(axis=1, keepdims=True)
    return np.einsum("cni,ci,cn->c", np.asarray(cells.normals, float), inward, away) / (away**2).sum(axis=1)


def _on_sheets(ctx: Context) -> Iterator[_Rims]:
    edges = [edge for junction in ctx.topology.junctions if junction.faces for edge in junction.edges]
    for lines in borders.lines_of(ctx, edges):
        sides = borders.sides_of(ctx, lines)
        chord, turn = (each[:, 1] - each[:, 0] for each in (ctx.mesh.points[sides.nodes], sides.normals))
        length, across, border = np.linalg.norm(chord, axis=1), np.zeros(len(sides)), lines.region[sides.line]
        for block in np.unique(sides.address[:, 0]):
            mine = sides.address[:, 0] == block
            across[mine] = _curvature(ctx, ctx.mesh.blocks[block][sides.address[mine, 1]], sides.inward[mine])
        along, normal = (chord * turn).sum(axis=1) / length**2, unit(sides.normals.mean(axis=1))
        # At an apex each cell has its own normal, so the last side of a straight edge would look sharply curved.
        along[np.bincount(border, np.abs(along) * length > 1e-4)[border] <= 2 * (np.bincount(border)[border] > 4)] = 0
        run = np.array([edge.size for edge in ctx.topology.features[EDGE]])[border]
        yield _Rims(sides.line, border, sides.face, sides.nodes, normal, sides.inward, along, across, length, run)


def _on_meridians(ctx: Context) -> Iterator[_Rims]:
    points, region = ctx.mesh.points, np.full(len(ctx.mesh.points), -1)
    for cells in ctx.mesh.cells(POINT):
        region[cells.nodes[:, 0]] = cells.region
    region[points[:, 0] < 1e-9 * ctx.mesh.size] = -1  # a pole is no edge
    for cells in (cells for cells in ctx.mesh.cells(EDGE) if cells.normals is not None):
        cell, end = np.nonzero(region[cells.nodes[:, :2]] >= 0)
        node, normal = cells.nodes[cell, end], np.asarray(cells.normals, float)[cell, end]
        chord = points[cells.nodes[cell, 1 - end]] - points[node]
        inward = unit(chord - normal * (chord * normal).sum(axis=1, keepdims=True))
        bends = normal[:, 0] / points[node, 0], _curvature(ctx, cells[cell], inward)
        sizes = np.zeros(len(node)), 2 * np.pi * points[node, 0]
        yield _Rims(node, region[node], cells.region[cell], node[:, None], normal, inward, *bends, *sizes)


def _breaks(rims: _Rims, thickness: np.ndarray) -> np.ndarray:
    """Which rows lie at a fold, a branch, or a jump in thickness or curvature."""
    order = np.argsort(rims.joint, kind="stable")
    a, b = (rows[np.diff(rims.joint[order]) == 0] for rows in (order[:-1], order[1:]))
    facing = np.sign((rims.normal[a] * rims.normal[b]).sum(axis=1))
    broken = (rims.inward[a] * rims.inward[b]).sum(axis=1) > -np.cos(np.radians(3))
    broken |= np.abs(thickness[a] - thickness[b]) > 0.1 * thickness[a]
    broken |= np.abs(rims.across[a] - facing * rims.across[b]) > 0.5 * np.abs(rims.along[a])
    return np.isin(rims.joint, rims.joint[a[broken]])


def _pushed(rims: _Rims, count: int, nodes: np.ndarray, ways: np.ndarray) -> np.ndarray:
    """Which rows are acted on all along, across the wall. `ways` are unit vectors at `nodes`."""
    spans = np.zeros((count, 3, 3))
    np.add.at(spans, nodes, ways[:, :, None] * ways[:, None])
    return (np.einsum("ri,rnij,rj->rn", rims.normal, spans[rims.nodes], rims.normal) > _SQUARE**2).all(axis=1)


def _too_long(ctx: Context, section: ShellSection, rims: _Rims, reach: np.ndarray) -> Iterator[Problem]:
    from scipy.spatial import cKDTree

    ends, found = ctx.mesh.points[rims.nodes[:, :2]], []
    middles = ends.mean(axis=1)
    for wall in np.intersect1d(rims.wall, section.regions(ctx)).tolist():
        mine = np.flatnonzero(rims.wall == wall)
        tree = cKDTree(middles[mine])
        for cells in ctx.mesh.cells(ctx.dim - 1, [wall]):
            corners = ctx.mesh.points[cells.nodes[:, : cells.shape.corners]]
            gaps, nearest = tree.query(corners)
            row = mine[nearest[np.arange(len(cells)), gaps.argmin(axis=1)]]
            away = np.abs(np.einsum("cni,ci->cn", corners - middles[row, None], rims.inward[row]))
            near, size = away.min(axis=1), np.ptp(away, axis=1)
            longest = _LONGEST[cells.shape.dim, cells.shape.order] * reach[row]
            excess = size / (longest + _GROWTH * near)
            bad = (excess > 1) & (near < reach[row]) & (gaps.min(axis=1) < reach[row] + rims.length[row] / 2)
            found.append(np.array([excess, size, _ADVISED * longest, row])[:, bad])
    excess, size, advised, rows = np.hstack([np.zeros((4, 0)), *found])
    if len(rows := rows.astype(int)):
        worst = excess.argmax()
        spot = ends[rows[worst], 0].tolist()
        problem = section.caution(
            "'{name}' bends within about {zone} of its edge at {at}, but its elements there reach {size} from it, so "
            "its moments and shears there may be far too low: make them {advised} or less across that edge",
            zone=_rounded(2.5 * reach[rows[worst]]),
            at=Amount(tuple(np.where(np.abs(spot) > 1e-9 * ctx.mesh.size, spot, 0)[: ctx.dim].tolist()), "length"),
            size=_rounded(size[worst]),
            advised=_rounded(advised.min()),
        )
        regions = tuple((ctx.dim - 2, border) for border in np.unique(rims.border[rows]).tolist())
        yield replace(problem, regions=regions, spots=(tuple(spot),))


def _rounded(length: float) -> Amount:
    return Amount(float(f"{length:.2g}"), "length")


def coarse_zones(ctx: Context, pushes: Sequence[tuple[np.ndarray, np.ndarray]], gripped: np.ndarray) -> list[Problem]:
    """`pushes` are the nodes and directions of holds and forces on edges. `gripped` nodes are bent in any case."""
    sections, count = ctx.document.active(ShellSection), len(ctx.mesh.points)
    found = list((_on_sheets if ctx.dim - 1 == FACE else _on_meridians)(ctx)) if sections else []
    if not found:
        return []
    rims = _Rims(*map(np.concatenate, zip(*found, strict=True)))
    thickness = walls_at(ctx, rims.wall, ctx.mesh.points[rims.nodes[:, 0]])[0]
    reach = np.sqrt(thickness / np.abs(rims.along).clip(1e-30))
    bent = _breaks(rims, thickness) | np.isin(rims.nodes[:, :2], gripped).all(axis=1)
    for nodes, ways in pushes:
        bent |= _pushed(rims, count, nodes, ways)
    bent &= (thickness > 0) & (rims.run > 3 * reach)  # the end of a fillet is too short to act as a shell
    rims = _Rims(*(column[bent] for column in rims))
    return [problem for section in sections for problem in _too_long(ctx, section, rims, reach[bent])]
