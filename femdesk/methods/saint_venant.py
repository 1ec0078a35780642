"""Torsion and flexure of a cross-section of any shape, by finite elements. Poisson's ratio is taken as zero.

Each is a Poisson equation with a free edge, so they share one factor and holes need no special care.
"""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.cross_section import Constants
from femdesk.fem.integration import Samples, sum_at_nodes
from femdesk.fem.mesh import Mesh
from femdesk.fem.shapes import Shape
from femdesk.problems import MeshError


@dataclass(frozen=True, eq=False)
class Fields:
    """What varies over a section, at the corners of triangles that draw it. Places are from its own origin."""

    points: np.ndarray  # (node, 2)
    triangles: np.ndarray  # (triangle, 3)
    fibres: np.ndarray  # (node, 3): the y, z and ω that give its normal stress; in a thin wall, those of the mid-line
    # (node, 4, 2): τy and τz that add up to a unit force along y or z through the shear centre, a unit Saint-Venant
    # torque, and a unit warping torque
    shear: np.ndarray
    singular: np.ndarray  # (node,): so near a sharp inner corner that its shear stress depends on the mesh

    @property
    def peaks(self) -> np.ndarray:
        """Of each of the shear stresses (4,), away from sharp inner corners."""
        return np.linalg.norm(self.shear[~self.singular], axis=-1).max(axis=0)


@dataclass(frozen=True, eq=False)
class Solved:
    J: float
    Iw: float
    shear_centre: np.ndarray  # (2,)
    shear_areas: np.ndarray  # (2,)
    wagner: np.ndarray  # (3,), as in `Constants`
    fields: Fields


def _gradients(shape: Shape, places: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Of the shape functions of cells (cell, node, 2) at reference points, (cell, point, node, 2)."""
    slopes = shape.slopes(at)
    jacobians = places.swapaxes(1, 2)[:, None] @ slopes
    if (np.linalg.det(jacobians) <= 0).any():
        raise MeshError("its mesh is distorted; look for curves that nearly touch, or that meet on a tangent")
    return slopes @ np.linalg.inv(jacobians)


def solve_section(mesh: Mesh, corners: np.ndarray) -> Solved:
    """`corners` (corner, 3) are the sharp inner ones: each a place, and the thickness of its thinner wall."""
    from femdesk.linalg import BlockMatrix, Layout, factor  # numba loads only if needed

    (cells,), count = mesh.blocks, len(mesh.points)
    samples = Samples(mesh.points, cells)
    weights = samples.sizes
    centroid = np.einsum("cp,cpk->k", weights, samples.at[..., :2]) / weights.sum()
    arms, nodal_arms = samples.at[..., :2] - centroid, mesh.points[:, :2] - centroid
    gradients = _gradients(cells.shape, nodal_arms[cells.nodes], samples.rule.points)

    matrix = BlockMatrix.zeros([cells.nodes], count, 1)
    rows = (gradients * np.sqrt(weights)[..., None, None]).swapaxes(1, 2).reshape(*cells.nodes.shape, -1)
    matrix.add(cells.nodes, rows @ rows.swapaxes(1, 2))
    matrix.data[matrix.diagonal_slots[0]] *= 2  # every load is in balance, so this spring only fixes the constant
    solver = factor(matrix, Layout(mesh.points))

    def integral(f: np.ndarray, g: np.ndarray) -> np.ndarray:
        """Of the products of (cell, point, k) and (cell, point, l)."""
        return np.tensordot(f * weights[..., None], g, ((0, 1), (0, 1)))

    def sampled(nodal: np.ndarray) -> np.ndarray:
        return samples.values @ nodal[cells.nodes]

    def turning(arms: np.ndarray) -> np.ndarray:
        return arms[..., ::-1] * (-1, 1)

    twisting = np.einsum("cp,cpnk,cpk->cn", weights, gradients, turning(arms))
    omega = solver.solve(sum_at_nodes(cells.nodes, twisting[..., None], count))
    rates = arms @ np.linalg.inv(integral(arms, arms))  # of the normal stress along the member, under unit shears
    lean = integral(rates, sampled(omega))[:, 0]
    offset = np.array([lean[1], -lean[0]])
    about_centre = omega - (nodal_arms @ lean)[:, None]
    about_centre -= (weights * sampled(about_centre)[..., 0]).sum() / weights.sum()
    warping = float(integral(*[sampled(about_centre)] * 2)[0, 0])
    # A ring does not warp, and what is left of ω is the mesh's error.
    warps = warping > 1e-12 * weights.sum() * mesh.size**4
    loads = np.zeros((count, 3))
    samples.spread(np.concatenate([rates, sampled(about_centre) * (warps and 1 / warping)], axis=-1), loads)
    potentials = np.insert(solver.solve(loads), 2, -omega[:, 0], axis=1)[cells.nodes].swapaxes(1, 2)[:, None]

    def stresses(gradients: np.ndarray, arms: np.ndarray) -> np.ndarray:
        """(cell, point, 4, 2)"""
        shear = potentials @ gradients
        shear[:, :, 2] += turning(arms)
        return shear

    energies = np.einsum("cp,cplk->l", weights, stresses(gradients, arms) ** 2)
    at_nodes = stresses(_gradients(cells.shape, nodal_arms[cells.nodes], cells.shape.nodes), nodal_arms[cells.nodes])
    shear = sum_at_nodes(cells.nodes, at_nodes.reshape(*cells.nodes.shape, 8), count).reshape(count, 4, 2)
    shear /= np.bincount(cells.nodes.ravel())[:, None, None]
    shear[:, 2] /= energies[2]

    points = mesh.points[:, :2]
    reach = np.minimum(corners[:, 2] / 2, mesh.size / 20)
    singular = (np.linalg.norm(points[:, None] - corners[:, :2], axis=-1) < reach).any(axis=1)
    triangles = cells.nodes[:, cells.shape.pieces].reshape(-1, 3)
    fields = Fields(points, triangles, np.hstack([points, about_centre * warps]), shear, singular)
    wagner = Constants.wagner_of(
        weights.reshape(1, -1), arms.reshape(1, -1, 2), sampled(about_centre).reshape(1, -1) * warps
    )
    return Solved(float(energies[2]), warping * warps, centroid + offset, 1 / energies[:2], wagner[0], fields)
