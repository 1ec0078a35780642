"""The constants of rectangles and rings in closed form, with Poisson's ratio taken as zero."""

import numpy as np

from femdesk.fem.cross_section import Constants

_ODD = np.arange(1, 200, 2)
_AROUND = 72  # fibres of a ring, which miss at most 0.1 % of a bending stress


def symmetric(**constants: np.ndarray) -> Constants:
    """Of a section with two axes of symmetry through its origin."""
    none = np.zeros((len(constants["area"]), 3))
    return Constants(
        centroid=none[:, :2].copy(), shear_centre=none[:, :2].copy(), Iyz=none[:, 0].copy(), wagner=none, **constants
    )


def corners(width: np.ndarray, depth: np.ndarray, omega: np.ndarray) -> np.ndarray:
    """Fibres (station, 4, 3), anticlockwise from the one at +y, +z, which has this ω."""
    signs = np.array([[1, 1, 1], [-1, 1, -1], [-1, -1, 1], [1, -1, -1]])
    return np.stack([width / 2, depth / 2, omega], axis=-1)[:, None] * signs


def rectangle_constants(width: np.ndarray, depth: np.ndarray) -> Constants:
    """By Saint-Venant's series."""
    area = width * depth
    short, long = np.minimum(width, depth), np.maximum(width, depth)
    a, b = short[:, None] / 2, long[:, None] / 2
    k = _ODD * np.pi / (2 * a)
    tanh, sech = np.tanh(k * b), 1 / np.cosh(np.minimum(k * b, 300))
    torsion = long * short**3 / 3 * (1 - 192 / np.pi**5 * short / long * (tanh / _ODD**5).sum(1))
    twisting = short / torsion * (1 - 8 / np.pi**2 * (sech / _ODD**2).sum(1))
    warping = (4 / (a * k**4) * (2 * b**3 / 3 - (8 + 4 * sech**2) * b / k**2 + 12 * tanh / k**3)).sum(1)
    omega = (area / 4 - (4 * tanh / (a * k**3)).sum(1)) * np.sign(width - depth)
    return symmetric(
        area=area,
        Iy=area * depth**2 / 12,
        Iz=area * width**2 / 12,
        J=torsion,
        Iw=warping,
        shear_areas=np.outer(area, [5 / 6, 5 / 6]),
        fibres=corners(width, depth, omega),
        shear_stress=np.column_stack([1.5 / area, 1.5 / area, twisting]),
    )


def ring_constants(outer: np.ndarray, inner: np.ndarray) -> Constants:
    """By the diameters; a round bar's inner one is zero."""
    area, inertia = np.pi * (outer**2 - inner**2) / 4, np.pi * (outer**4 - inner**4) / 64
    m = (inner / outer) ** 2
    share = 6 * (1 + m) ** 2 / (7 * (1 + m) ** 2 + 20 * m)  # Cowper 1966
    # Love's flexure solution peaks on the neutral axis: at the bore, or at the centre of a bar.
    bending = np.where(inner > 0, 3 * outer**2 + inner**2, 1.5 * outer**2) / (16 * inertia)
    turn = np.arange(_AROUND) * 2 * np.pi / _AROUND
    return symmetric(
        area=area,
        Iy=inertia,
        Iz=inertia,
        J=2 * inertia,
        Iw=np.zeros_like(area),
        shear_areas=np.outer(share * area, [1, 1]),
        fibres=outer[:, None, None] / 2 * np.column_stack([np.cos(turn), np.sin(turn), 0 * turn]),
        shear_stress=np.column_stack([bending, bending, outer / (4 * inertia)]),
    )
