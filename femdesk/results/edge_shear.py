"""Says when an extreme shear is only the band along an edge, whose height the mesh decides.

A free or softly supported edge has no twisting moment, so that of the plate turns into shear along the edge, within
about a thickness of it. The shear across the edge is sound.
"""

from dataclasses import replace

import numpy as np

from femdesk.problems import Amount, Problem, warning
from femdesk.results.frame import COMPONENTS, SHORT_NAMES, Frame, component_named
from femdesk.results.member_stress import Arrays, Rows

_ABOVE = 1.2  # a peak that is less than this times the rest needs no word
_PEAK = 6  # about the band's peak, times its width in the mesh, over the twisting moment
_EXPLAINED = 0.3  # the least share of a peak that the twisting moment must account for


def has_strips(arrays: Arrays, key: str) -> bool:
    part = COMPONENTS.get(SHORT_NAMES.get(key, key))
    return part is not None and part.field == "shell_shear" and "edge_strips" in arrays


def _twists(moments: np.ndarray, tangents: np.ndarray) -> np.ndarray:
    """About the edge or, at a corner, the largest in any direction."""
    (xx, yy, xy), (x, y) = moments.T, tangents.T
    return np.where(tangents.any(axis=1), np.abs((yy - xx) * x * y + xy * (x**2 - y**2)), np.hypot((xx - yy) / 2, xy))


def _tangents(arrays: Arrays, rows: Rows) -> np.ndarray:
    """Of the edges, in the shell's axes, (row, 2). They are zero at a corner and outside the strips."""
    axes = arrays["shell_axes"][rows].reshape(-1, 3, 3)[:, :2]
    return np.einsum("nij,nj->ni", axes, np.nan_to_num(arrays["edge_strips"][rows, :3]))


def across_edges(shear: np.ndarray, arrays: Arrays, rows: Rows) -> np.ndarray:
    """Shears (..., row, 2), without their part along such an edge."""
    tangents = _tangents(arrays, rows)
    return shear - tangents * (shear * tangents).sum(axis=-1, keepdims=True)


def peak_of_range(
    values: np.ndarray, rows: np.ndarray, across: np.ndarray, arrays: Arrays, sign: int
) -> Problem | None:
    """As `edge_peak`, where only a bound (node,) is known. At the strips' `rows`, that of the shear `across` them."""
    rest, points = values.copy(), arrays["points"]
    rest[rows] = np.where(_tangents(arrays, rows).any(axis=1), across, np.nan)  # no one way is across a corner
    row, other = int(np.nanargmax(sign * values)), int(np.nanargmax(sign * rest))
    if sign * values[row] <= max(_ABOVE * sign * rest[other], 0) or row not in rows:
        return None
    template = (
        "The shear of {peak} at {at} runs along an edge, where a band whose peak depends on the mesh carries the "
        "twisting moment. Without the shear along such edges, the extreme is {rest} at {where}"
    )
    peak, without = (Amount(float(value), "force per length") for value in (values[row], rest[other]))
    return warning(template, peak=peak, at=_place(points, row), rest=without, where=_place(points, other))


def edge_peak(frame: Frame, points: np.ndarray, key: str, largest: bool) -> Problem | None:
    """Its values `peak` and `rest` are the extreme of a component with the bands and without them."""
    if not has_strips(frame.arrays, key) or "shell_shear" not in frame.fields:
        return None
    sign, strips, shear = 1 if largest else -1, frame.arrays["edge_strips"], frame.fields["shell_shear"].values
    values, width = sign * frame.component(key), strips[:, 3]
    row, within = int(np.nanargmax(values)), ~np.isnan(width)
    noise = 1e-6 * np.nanmax(np.abs(frame.fields["shell_moment"].values)) / width[row]
    if not within[row] or values[row] <= noise:
        return None
    tangents = _tangents(frame.arrays, slice(None))
    away = np.linalg.norm(points - points[row], axis=1) / width[row]
    near = within & (away < 1)
    twist = _twists(frame.fields["shell_moment"].values[near], tangents[near]).max()
    if _PEAK * twist / strips[row, 4] < _EXPLAINED * values[row]:
        return None
    across = across_edges(shear, frame.arrays, slice(None))
    rest = sign * component_named(key).derive({"shell_shear": across}, frame.arrays, slice(None))
    rest[within & ~tangents.any(axis=1)] = np.nan
    quantity, spot = frame.quantity(key), _place(points, row)
    said = {"peak": Amount(sign * float(values[row]), quantity), "at": spot}
    said["width"] = Amount(float(f"{width[row]:.2g}"), "length")
    if not (~within & ~np.isnan(values) & (away < 3)).any():
        template = (
            "The shear of {peak} at {at} includes the twisting moment, carried along the edge in a band whose peak "
            "depends on the mesh. No result there is clear of it: use smaller elements"
        )
    elif values[row] > _ABOVE * rest[other := int(np.nanargmax(rest))]:
        template = (
            "The shear of {peak} at {at} comes of the twisting moment, carried along the edge in a band whose peak "
            "depends on the mesh. Without the shear along such edges, in strips {width} wide, the extreme is {rest} "
            "at {where}"
        )
        said |= {"rest": Amount(sign * float(rest[other]), quantity), "where": _place(points, other)}
    else:
        return None
    return replace(warning(template, **said), spots=(tuple(points[row].tolist()),))


def _place(points: np.ndarray, row: int) -> Amount:
    return Amount(tuple(np.where(np.abs(points[row]) > 1e-9 * np.abs(points).max(), points[row], 0).tolist()), "length")
