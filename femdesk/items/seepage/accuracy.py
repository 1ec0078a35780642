"""How far the mesh puts a discharge out. Its error is that of the dissipation, as a share of the whole."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from femdesk.fem.diffusion.terms import Conduction, Spots
from femdesk.items.seepage.aquifer import Aquifer
from femdesk.results.flows import to_corners

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State

_AT_SURFACE = 0.45  # of the mean height of the links across the phreatic surface, over the depth of the water
_LINEAR = 1.4  # smoothing shows only a part of the error of linear elements


def surface_error(aquifer: Aquifer) -> float:
    return _AT_SURFACE * aquifer.coarseness if aquifer.coarseness < np.inf else 0.0


def gathering_error(aquifer: Aquifer, state: State) -> tuple[float, int]:
    """That of the elements under water, and the node where it is largest.

    Each order of an element adds less to the head than the last, by about the ratio of the first two. Smoothing the
    gradients, which is all that linear elements allow, would miss nine tenths of the error at a well.
    """
    from femdesk.fem.diffusion.unconfined import Drained

    heads, wet = (state.heads, state.wet) if isinstance(state, Drained) else (state.values, aquifer.network.active)
    bodies = (term for term in aquifer.terms if isinstance(term, Conduction) and term.cells.are_elements)
    rounding = 1e-7 * np.ptp(heads[aquifer.network.active])
    flowing = ((term, wet[term.nodes].all(axis=1) & (np.ptp(heads[term.nodes], axis=1) > rounding)) for term in bodies)
    terms = [replace(term, cells=term.cells[rows]) for term, rows in flowing if rows.any()]
    if not terms or aquifer.is_still(state):
        return 0.0, 0
    averager, straight, whole = aquifer.averager, heads.copy(), 0.0
    missed, around = np.zeros((2, len(heads)))
    smooth = averager.averaged(
        (term.cells, term.recover(heads, 0.0, ("gradient",))) for term in terms if term.cells.shape.order == 1
    )
    for term, spots in ((each, at) for each in terms for at in each.spots(heads, 0.0)):
        part, own = spots.samples, term.gradient(spots)
        cells, energy = part.cells, _dissipated(term, spots, own)
        corners = cells.nodes[:, : cells.shape.corners]
        if cells.shape.order == 1:
            errors = _LINEAR * _dissipated(term, spots, part.values @ smooth["gradient"][averager.copies(cells)] - own)
        else:
            straight[cells.nodes] = heads[corners] @ to_corners(cells).T
            bent = _dissipated(term, spots, own - term.gradient(Spots(part, 0.0, straight)))
            errors = bent * (bent / np.maximum(energy + bent, 1e-300)) ** ((cells.shape.order - 1) / 2)
        np.add.at(missed, corners, errors[:, None] / cells.shape.corners)
        np.add.at(around, corners, 1)
        whole += energy.sum()
    return float(missed.sum() / max(whole, 1e-300)), int((missed / around.clip(1)).argmax())


def _dissipated(term: Conduction, spots: Spots, gradient: np.ndarray) -> np.ndarray:
    """From (cell, point, 3) to (cell,)."""
    k = np.asarray(term.conductivity(spots), float)
    flux = np.matvec(k, gradient) if k.ndim == 4 else k[..., None] * gradient
    return np.abs(np.einsum("cpi,cpi,cp->c", flux, gradient, spots.samples.sizes))
