"""Quadrature over a washer's ring on a flat face. Its points follow the ring, so the mesh need not."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.fem.integration import Samples, chunks
from femdesk.fem.mesh import Cells
from femdesk.fem.mortar import flat_pieces, functions_at

_CHORD = 0.02  # of its radius, how far a round face's rim may lie outside the flat pieces


@dataclass(frozen=True, eq=False)
class Bearing:
    """Quadrature points on the faces of one shape that a bolt bears on."""

    nodes: np.ndarray  # (point, node) of the cell that each is in
    values: np.ndarray  # (point, node) of the shape functions
    sizes: np.ndarray  # (point,)

    @staticmethod
    def over(points: np.ndarray, cells: Cells) -> Bearing:
        """All of some cells."""
        whole = Samples(points, cells)
        nodes = np.repeat(cells.nodes, len(whole.values), axis=0)
        return Bearing(nodes, np.tile(whole.values, (len(cells), 1)), whole.sizes.ravel())


def _polar(inner: float, outer: float, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """Places (point, 2) and their areas (point,), some four to an element."""
    turns = 12 * int(np.clip(2 * outer / spacing, 8, 30))
    steps, weights = np.polynomial.legendre.leggauss(int(np.clip(4 * (outer - inner) / spacing, 4, 12)))
    radii, angles = inner + (outer - inner) * (steps + 1) / 2, 2 * np.pi * (np.arange(turns) + 0.5) / turns
    places = radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return places.reshape(-1, 2), np.repeat(weights * radii * (outer - inner) * np.pi / turns, turns)


def ring_samples(
    points: np.ndarray, blocks: Sequence[Cells], centre: np.ndarray, across: np.ndarray, inner: float, outer: float
) -> list[Bearing]:
    """The part of a ring that lies on some cells. `across` (2, 3) spans their plane."""
    pieces = [flat_pieces(points, cells) for cells in blocks]
    block = np.repeat(np.arange(len(blocks)), [len(cell) for cell, _, _ in pieces])
    cell, corners, reference = (np.concatenate(parts) for parts in zip(*pieces, strict=True))
    flat = (corners - centre) @ across.T
    frames = np.concatenate([flat, np.ones_like(flat[:, :, :1])], axis=2)
    sizes = np.abs(np.linalg.det(frames))
    close = (flat.min(axis=1) < outer).all(axis=1) & (flat.max(axis=1) > -outer).all(axis=1)
    if not len(near := np.flatnonzero(close & (sizes > 1e-12 * outer**2))):
        return []
    places, areas = _polar(inner, outer, float(np.sqrt(np.median(sizes[near]))))
    lifted, to_weights = np.column_stack([places, np.ones(len(places))]), np.linalg.inv(frames[near])
    to_depths = to_weights / np.linalg.norm(to_weights[:, :2], axis=1, keepdims=True)  # how far inside each side
    best = np.concatenate([(lifted[part] @ to_depths).min(axis=2).argmax(axis=0) for part in chunks(len(places), 256)])
    weights, depths = (np.einsum("pi,pik->pk", lifted, each[best]) for each in (to_weights, to_depths))
    on, found = (depths.min(axis=1) > -_CHORD * outer) & (weights.min(axis=1) > -0.5), []
    for index, cells in enumerate(blocks):
        if (mine := on & (block[near[best]] == index)).any():
            piece = near[best[mine]]
            own, guess = cells[cell[piece]], np.einsum("pk,pki->pi", weights[mine], reference[piece])
            values = functions_at(cells.shape, points[own.nodes], guess, centre + places[mine] @ across)
            found.append(Bearing(own.nodes, values, areas[mine]))
    return found
