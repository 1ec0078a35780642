"""How finely members must be divided to follow the waves in which their forces bend them."""

import numpy as np

from femdesk.fem.division import BAR, WARPING
from femdesk.items.analyses.framed import Framed

# The largest angles that one element may span of a wave that it takes as a cubic, and as a straight line.
# The error in a buckling factor is the fourth power of the first over 720, and the square of the second over 24.
_BENDING, _STRAIGHT = 0.5, 0.1


def spans_of_cells(structure: Framed) -> np.ndarray:
    """Of the cells that have results."""
    division, assembly = structure.ctx.division, structure.assembly
    assert division is not None
    return division.span[division.pieces[2][assembly.stations.piece[assembly.flexible]]]


def for_forces(structure: Framed, tension: np.ndarray, moments: np.ndarray | None = None) -> np.ndarray:
    """The elements that each span needs, under the (station,) and (station, 3) ones of its results."""
    assert structure.ctx.division is not None
    members, assembly, flat = structure.ctx.division.members, structure.assembly, structure.ctx.dim == 2
    kind, span = members.kind[members.framework.spans.member], spans_of_cells(structure).repeat(7)
    rows, constants = assembly.section[assembly.flexible].ravel(), assembly.sections.constants
    own = assembly.sections.flexibility[rows]
    weakest = own[:, 4] if flat else own[:, 4:6].max(axis=1) + np.abs(own[:, 6])
    # Shear shortens the waves, and elements follow it less well than bending.
    shear = (np.abs(tension) * own[:, 1 + flat : 3].max(axis=1)).clip(max=0.75)
    waves = np.sqrt(np.abs(tension) * weakest / (1 - shear)) * np.maximum(1 / _BENDING, np.sqrt(2 * shear) / _STRAIGHT)
    most = np.zeros(len(kind))
    if moments is not None and not flat:
        waves = np.maximum(waves, np.abs(moments[:, 0]) * weakest / _BENDING)
        # About the shear centre, the axial force has a moment too. A moment's peak is too short to twist by itself.
        arms = (constants.shear_centre - constants.centroid)[rows, ::-1]
        squares = ((np.abs(moments[:, 1:]) + np.abs(tension[:, None] * arms)) ** 2 * own[:, [5, 4]]).sum(axis=1)
        sizes = assembly.stations.lengths[assembly.flexible].repeat(7)
        most = np.sqrt(np.bincount(span, sizes * squares * own[:, 3]) / np.bincount(span, sizes))
        lengths, step = np.ptp(members.reaches, axis=1), np.where(kind == WARPING, _BENDING, _STRAIGHT)
        most = 2 * np.round(most / step * lengths / 2) / lengths  # a load in the middle kinks the twist, at a node
    np.maximum.at(most, span, waves)
    return np.where(kind == BAR, 1, np.ceil(most * np.ptp(members.reaches, axis=1) - 1e-6).clip(1))
