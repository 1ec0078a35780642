"""The constants of an outline, and of a figure that tapers to another."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from femdesk import progress
from femdesk.fem.cross_section import Constants
from femdesk.items.cross_sections.figures import Figure
from femdesk.methods.saint_venant import Solved, solve_section
from femdesk.problems import Problem, phrase
from femdesk.sketch.outline import SHARP, Outline

_ON_CORNER = 6  # fibres on each quarter turn of a rounded corner
_SAMPLES = chebyshev.chebpts1(7)  # not the ends, where a radius may vanish and so change the count of fibres


def sharp_corners(outline: Outline) -> list[Problem]:
    if not any((turns < -SHARP).any() for turns in outline.turns):
        return []
    return [
        phrase(
            "Shear stress has no bound at a sharp inner corner, so the peaks leave out half a wall's thickness around "
            "each. Give the corners a radius to find the stress there."
        )
    ]


@lru_cache(32)
def solved(outline: Outline, fineness: float = 1.0) -> Solved:
    from femdesk.meshing.cross_section import mesh_section  # gmsh is slow to load

    with progress.silence():
        meshed = mesh_section(outline, fineness)
        return solve_section(meshed.mesh, meshed.corners)


def centroid_of(outline: Outline) -> np.ndarray:
    pole = outline.points[0][0]
    moments = outline.moments(pole)
    return _denoised(pole + moments[1:3] / moments[0], 1e-12 * outline.size)


def _denoised(values: np.ndarray, noise: float | np.ndarray) -> np.ndarray:
    """So that a symmetric section does not couple what its symmetry keeps apart."""
    return np.where(np.abs(values) > noise, values, 0.0)


@lru_cache(64)
def outline_constants(outline: Outline, per_quarter: int = _ON_CORNER) -> Constants:
    """At one station. The area and the inertias are those of the exact outline, not of the mesh."""
    centroid, solution = centroid_of(outline), solved(outline)
    area, _, _, Iz, Iy, Iyz = outline.moments(centroid)
    fields, tips = solution.fields, outline.tips(per_quarter)
    nearest = [np.linalg.norm(fields.points - tip, axis=1).argmin() for tip in tips]
    values = {
        "area": area,
        "centroid": centroid,
        "Iy": Iy,
        "Iz": Iz,
        "Iyz": _denoised(Iyz, 1e-10 * (Iy + Iz)),
        "J": solution.J,
        "Iw": solution.Iw,
        "shear_centre": centroid + _denoised(solution.shear_centre - centroid, 3e-5 * outline.size),
        "shear_areas": solution.shear_areas,
        "fibres": np.column_stack([tips, fields.fibres[nearest, 2]]),
        "shear_stress": fields.peaks[:3],
        "wagner": _denoised(solution.wagner, 1e-4 * np.array([outline.size, outline.size, 1])),
    }
    return Constants(**{name: np.asarray(value)[None] for name, value in values.items()})


@lru_cache(1024)
def figure_constants(figure: Figure) -> Constants:
    return outline_constants(figure.outline)


def _interpolation(wanted: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """From values (sample, ...) at `_SAMPLES` to those (station, ...) at `wanted`, which lie in -1 to 1."""
    degree = len(_SAMPLES) - 1
    weights = chebyshev.chebvander(wanted, degree) @ np.linalg.inv(chebyshev.chebvander(_SAMPLES, degree))
    return lambda values: np.tensordot(weights, values, 1)


def tapered_constants(start: Figure, end: Figure, shares: np.ndarray) -> Constants:
    """At any number of stations, from a few solutions."""
    # The moments about the origin are polynomials of the share, so these are exact.
    outlines = [start.towards(end, share).outline for share in (_SAMPLES + 1) / 2]
    along = _interpolation(2 * shares - 1)
    area, *first, zz, yy, yz = along(np.array([outline.moments(np.zeros(2)) for outline in outlines])).T
    y, z = _denoised(first / area, 1e-10 * outlines[0].size)
    Iy, Iz = yy - area * z**2, zz - area * y**2
    tips = along(np.array([outline.tips(_ON_CORNER) for outline in outlines]))

    # The rest go nearly as powers of the dimension that changes most, so they are smooth in its logarithm.
    ratios = [b / a for a, b in zip(start.sizes[:4], end.sizes[:4], strict=True) if a and b]
    ratio = max([1 + 1e-6, *ratios], key=lambda ratio: abs(np.log(ratio)))
    sampled = (ratio ** ((_SAMPLES + 1) / 2) - 1) / (ratio - 1)
    samples = [vars(figure_constants(start.towards(end, share))) for share in sampled]
    known = Constants(**{name: np.concatenate([sample[name] for sample in samples]) for name in samples[0]})
    between = _interpolation(2 * np.log1p(shares * (ratio - 1)) / np.log(ratio) - 1)
    scale = Iy * Iz / area
    return Constants(
        area=area,
        centroid=np.column_stack([y, z]),
        Iy=Iy,
        Iz=Iz,
        Iyz=_denoised(yz - area * y * z, 1e-10 * (Iy + Iz)),
        J=np.exp(between(np.log(known.J))),
        Iw=scale * between(known.Iw * known.area / (known.Iy * known.Iz)).clip(0),
        shear_centre=np.column_stack([y, z]) + between(known.shear_centre - known.centroid),
        shear_areas=np.exp(between(np.log(known.shear_areas))),
        fibres=np.concatenate([tips, between(known.fibres[..., 2:])], axis=-1),
        shear_stress=np.exp(between(np.log(known.shear_stress))),
        wagner=between(known.wagner),
    )
