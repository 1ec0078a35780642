"""Accidental torsion: each floor's force, times its eccentricity, as a static torque."""

import numpy as np

from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.base import Context
from femdesk.items.earthquake.responses import Direction
from femdesk.items.framing.storeys import levels
from femdesk.items.members.base import framework_of
from femdesk.items.members.floors import RigidFloor
from femdesk.model.roster import on_level


def floors_of(ctx: Context) -> list[np.ndarray]:
    """The joints of each storey and each rigid floor above the lowest joint, rising."""
    joints = framework_of(ctx).joints
    heights = [level for _, level in levels(ctx.document)]
    heights += [z for floor in ctx.document.active(RigidFloor) for z in np.unique(joints[ctx.nodes(floor.on), 2])]
    found = (np.flatnonzero(on_level(joints, 3, height)) for height in sorted(heights))
    distinct = {own[0]: own for own in found if len(own) and joints[:, 2].argmin() not in own}
    return list(distinct.values())


def torques(basis: ModalBasis, direction: Direction, eccentricity: float) -> np.ndarray | None:
    """Forces (node, 6) that turn each floor. None if no floor has a width across the shaking.

    A floor's force is the step in the combined storey shear, so that a storey's torque goes with its shear.
    """
    from scipy.spatial import KDTree

    ctx, system, way = basis.structure.ctx, basis.structure.system, direction.shaking.way
    points, floors = ctx.mesh.points, floors_of(ctx)
    heights = np.array([framework_of(ctx).joints[:, 2].min(), *(points[own[0], 2] for own in floors)])
    storey = np.searchsorted((heights[1:] + heights[:-1]) / 2, points[:, 2] + 1e-9 * ctx.mesh.size)

    def by_floor(acceleration: np.ndarray) -> np.ndarray:
        return np.bincount(storey, system.inertia(acceleration)[:, :3] @ way, len(heights))[1:]

    forces = [by_floor(-size * basis.shape(mode)) for mode, size in enumerate(direction.amplitudes)]
    forces.append(by_floor(direction.left_over(basis)))
    shears = np.linalg.norm(direction.weights @ np.cumsum(np.array(forces)[:, ::-1], axis=1)[:, ::-1], axis=0)
    masses, found = -system.inertia(system.translations() @ way)[:, :3] @ way, np.zeros((len(points), 6))
    for number, (own, force) in enumerate(zip(floors, -np.diff(shears, append=0), strict=True), 1):
        if (width := np.ptp(points[own] @ np.cross((0, 0, 1), way))) > 1e-6 * ctx.mesh.size:
            nearest = KDTree(points[own]).query(points[storey == number])[1]
            shares = np.bincount(nearest, masses[storey == number].clip(0), len(own))
            shares += 1e-6 * shares.sum() or 1  # all the mass may be at one joint
            arms = (points[own] - shares @ points[own] / shares.sum()) * (1, 1, 0)
            turning = shares[:, None] * np.cross((0, 0, 1), arms)
            found[own, :3] = eccentricity * width * force * turning / (shares @ (arms**2).sum(axis=1))
    return found if found.any() else None
