"""What acts on the edges of an analysis's shells, for judging whether the mesh resolves what happens there."""

from collections.abc import Sequence

import numpy as np

from femdesk.fem.framework import unit
from femdesk.fem.holds import Hold
from femdesk.fem.mesh import EDGE, POINT
from femdesk.items.base import Context, ModelItem
from femdesk.items.loads import Load
from femdesk.items.loads.base import Masses
from femdesk.items.restraint import Restraint
from femdesk.items.shells.bending_zones import coarse_zones
from femdesk.items.shells.soft_edges import edge_strips
from femdesk.items.supports import Symmetry
from femdesk.problems import Problem


def _is_on(item: ModelItem, dim: int) -> bool:
    return any(selection.dim == dim for selection in item.selections()[:1])


def _beam_nodes(ctx: Context, masses: Masses) -> list[np.ndarray]:
    return [block.cells.nodes.ravel() for block in masses.blocks if block.cells.shape.dim == EDGE and ctx.dim == 3]


def _joined(restraint: Restraint, masses: Masses) -> np.ndarray:
    """The nodes of beams, and those that connections act on."""
    linked = (link.columns.ravel() // 6 for link in restraint.links)
    return np.concatenate([np.zeros(0, int), *_beam_nodes(restraint.ctx, masses), *linked])


def zone_problems(restraint: Restraint, masses: Masses, loads: Sequence[Load]) -> list[Problem]:
    ctx, pushes, gripped = restraint.ctx, [], [_joined(restraint, masses)]
    for support, hold in zip(restraint.supports, restraint.holds, strict=True):
        if _is_on(support, ctx.dim - 2) and not isinstance(support, Symmetry):
            turns = hold.slots % 2 == 1
            pushes.append((hold.slots[~turns] // 2, hold.directions[~turns]))
    for load in (load for load in loads if _is_on(load, ctx.dim - 2)):
        if (forces := load.forces(ctx, masses)) is not None:
            nodes = np.flatnonzero(forces[:, :3].any(axis=1))
            pushes.append((nodes, unit(forces[nodes, :3])))
            gripped.append(np.flatnonzero(forces[:, 3:].any(axis=1)))
    return coarse_zones(ctx, pushes, np.concatenate(gripped))


def strip_arrays(
    restraint: Restraint, masses: Masses, loads: Sequence[Load], places: np.ndarray, axes: np.ndarray
) -> dict[str, np.ndarray]:
    """`axes` (node, 9) are the shells' at `places`."""
    ctx = restraint.ctx
    acting: list[ModelItem] = [*restraint.supports, *restraint.connections, *loads]
    spots = [ctx.nodes(item.selections()[0]) for item in acting if _is_on(item, POINT)]
    ends = np.concatenate([np.zeros(0, int), *(cells.nodes[:, 0] for cells in ctx.mesh.cells(POINT))])
    spots += [np.intersect1d(ends, nodes) for nodes in _beam_nodes(ctx, masses)]
    holds, at = Hold.joined(restraint.holds), np.concatenate([np.zeros(0, int), *spots])
    strips = edge_strips(ctx, places, axes[:, 6:], holds, _joined(restraint, masses), at)
    return {} if strips is None else {"edge_strips": strips}
