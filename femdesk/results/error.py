"""The error of a mesh, estimated as the distance between the elements' own stress and a smooth, better one.

It is measured by the energy that the difference would store. A shell's is that of its forces and moments. Beams are
not counted.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femdesk.fem import integration
from femdesk.fem.laws import COLUMN, ROW
from femdesk.fem.mesh import BODY, Cells, Mesh
from femdesk.fem.shapes import Shape
from femdesk.results.cell_fields import CellLayout, kept_shape
from femdesk.results.frame import Field, Frame

FIELD = "stress_error"
ELASTICITY = "elasticity"  # the array (node, 3) of mean bulk and shear moduli, and of a plane model's thickness
_EXACT = 1e-6  # a smaller share is that of single precision
_ROUND_OFF = 1e-6  # of the stress that the largest displacement would give over the model's size


@dataclass(frozen=True, eq=False)
class Estimate:
    """Each is (cell,), over the blocks of `CellLayout` in turn, and nought for beams."""

    errors: np.ndarray  # the square of the energy norm
    energies: np.ndarray  # that of the stress itself
    stresses: np.ndarray  # the uniaxial stress that has the error's energy

    def share(self, mesh: Mesh, without: np.ndarray | None = None) -> float:
        """Of the true stress's norm. It may be that of the cells which have none of some nodes, (node,)."""
        kept = slice(None) if without is None else ~np.concatenate([without[c.nodes].any(1) for c in mesh.cells(BODY)])
        error, energy = self.errors[kept].sum(), self.energies[kept].sum()
        return float(np.sqrt(error / (error + energy))) if error > _EXACT**2 * energy else 0.0

    def at_nodes(self, mesh: Mesh) -> Field:
        """The root mean square of the cells around each corner. Between corners it is linear, so never negative."""
        count, blocks = len(mesh.points), mesh.cells(BODY)
        sums, values = np.zeros((2, count)), np.full(count, np.nan)
        stresses = np.split(self.stresses, np.cumsum(list(map(len, blocks)))[:-1])
        known = [(cells, own) for cells, own in zip(blocks, stresses, strict=True) if np.isfinite(own).all()]
        for cells, own in known:
            corners, squares = cells.nodes[:, : cells.shape.corners].ravel(), np.repeat(own**2, cells.shape.corners)
            sums += np.bincount(corners, squares, count), np.bincount(corners, minlength=count)
        roots = np.sqrt(sums[0] / sums[1].clip(1))
        for cells, _ in known:
            shape = cells.shape
            values[cells.nodes] = roots[cells.nodes[:, : shape.corners]] @ shape.linear.values(shape.nodes).T
        return Field(values.clip(0)[:, None], "stress")


def _tensors(frame: Frame, layout: CellLayout) -> Iterator[tuple[int, np.ndarray]]:
    """For each block that has them: (cell, kept node, 6 or 12) stresses in global axes.

    A shell has that of its stretching, and the root mean square of that of its bending.
    """
    names = [name for name in ("cell_stress", "cell_shell_force", "cell_shell_moment") if name in frame.fields]
    for index, parts in enumerate(zip(*(layout.split(frame.fields[name].values) for name in names), strict=True)):
        (cells, stress), *resultants = parts
        if resultants and np.isfinite(resultants[0][1][0]).all():
            axes = frame.arrays["shell_axes"][cells.nodes].reshape(*cells.nodes.shape, 3, 3)
            x, y, thickness = axes[:, :, 0], axes[:, :, 1], frame.arrays["shell_thickness"][cells.nodes]
            both = x[..., ROW] * y[..., COLUMN] + y[..., ROW] * x[..., COLUMN]
            turn = np.stack([x[..., ROW] * x[..., COLUMN], y[..., ROW] * y[..., COLUMN], both], axis=2)
            local = np.stack([resultants[0][1] / thickness, resultants[1][1] * 12**0.5 / thickness**2], axis=2)
            yield index, (local @ turn).reshape(*cells.nodes.shape, 12)
        elif cells.shape.dim > 1:
            yield index, stress


def _energy(differences: np.ndarray, shape: Shape, moduli: np.ndarray) -> np.ndarray:
    """Twice the mean energy per volume of (cell, node, 6 or 12) stresses, for (cell, 2) bulk and shear moduli."""
    rule = shape.rule(2 * shape.order)
    root = np.linalg.cholesky(
        shape.values(rule.points).T * rule.weights @ shape.values(rule.points) + 1e-14 * np.eye(shape.count)
    )
    weighted = (root.T / rule.weights.sum() ** 0.5 @ differences).reshape(len(differences), -1, 6)
    squares, pressures = np.einsum("cpk,cpk->ck", weighted, weighted), weighted @ np.repeat([1 / 3, 0], 3)
    pressure = np.einsum("cp,cp->c", pressures, pressures)
    return pressure / moduli[:, 0] + (squares @ np.repeat([1, 2], 3) - 3 * pressure).clip(0) / (2 * moduli[:, 1])


def cell_sizes(points: np.ndarray, cells: Cells) -> np.ndarray:
    """The length, area or volume of each, by one point."""
    tangents = cells.shape.slopes(cells.shape.centre[None])[0].T @ points[cells.nodes]
    if cells.shape.dim == 3:
        spanned = np.abs(np.einsum("ci,ci->c", np.cross(tangents[:, 0], tangents[:, 1]), tangents[:, 2]))
    else:
        spanned = np.linalg.norm(np.cross(*tangents.swapaxes(0, 1)) if cells.shape.dim == 2 else tangents[:, 0], axis=1)
    return spanned * cells.shape.rule(1).weights.sum()


def round_off(mesh: Mesh, frame: Frame) -> float:
    """A smaller stress is no stress, as in a body that only moves or swells."""
    modulus, motion = np.nanmin(frame.arrays[ELASTICITY][:, 1]), np.abs(frame.fields["displacement"].values).max()
    return float(_ROUND_OFF * modulus * motion / mesh.size)


def estimate(mesh: Mesh, frame: Frame, ring: bool) -> Estimate | None:
    """None for a frame without the stress of solids or shells. `ring` is for an axisymmetric model."""
    from femdesk.fem.patches import smoothed

    layout = CellLayout(mesh)
    if "cell_stress" not in frame.fields or not (tensors := dict(_tensors(frame, layout))):
        return None
    starts, elasticity = np.cumsum([0, *map(len, layout.blocks)]), frame.arrays[ELASTICITY]
    errors, energies, stresses = *np.zeros((2, starts[-1])), np.full(starts[-1], np.nan)
    for dim in {layout.blocks[index].shape.dim for index in tensors}:
        alike = {index: cells for index in tensors if (cells := layout.blocks[index]).shape.dim == dim}
        smooth = smoothed(mesh.points, [(cells, kept_shape(cells.shape), tensors[n]) for n, cells in alike.items()])
        for index, block in alike.items():
            shape, kept = block.shape, kept_shape(block.shape)
            for part in integration.chunks(len(block)):
                cells, own = block[part], tensors[index][part].astype(float)
                rows, moduli = (
                    slice(start := starts[index] + part.start, start + len(cells)),
                    elasticity[cells.nodes[:, 0]],
                )
                volumes = cell_sizes(mesh.points, cells) * moduli[:, 2]
                volumes *= frame.arrays["shell_thickness"][cells.nodes, 0].mean(axis=1) if own.shape[2] > 6 else 1
                volumes *= 2 * np.pi * mesh.points[cells.nodes, 0].mean(axis=1) if ring else 1
                density = _energy(smooth[cells.nodes] - kept.values(shape.nodes) @ own, shape, moduli)
                errors[rows], energies[rows] = density * volumes, _energy(own, kept, moduli) * volumes
                stresses[rows] = np.sqrt(density / (1 / (9 * moduli[:, 0]) + 1 / (3 * moduli[:, 1])))
    is_stressed = max(np.abs(own).max() for own in tensors.values()) > round_off(mesh, frame)
    return Estimate(errors * is_stressed, energies, stresses)
