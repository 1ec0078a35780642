"""Components of vectors and tensors along other axes, which may turn from place to place."""

from collections.abc import Callable
from functools import cache

import numpy as np

from femdesk.language import mark, tr
from femdesk.model.space import SHELL
from femdesk.results.frame import COMPONENTS, Component
from femdesk.results.member_stress import Arrays, Rows

Directions = Callable[[np.ndarray], np.ndarray]  # from places (..., 3) to (axis, 3) or (..., axis, 3)

_PAIRS = ("xx", "yy", "zz", "xy", "yz", "xz")
_ALIASES = {"radial": "x", "hoop": "y", "tangential": "y", "axial": "z"}
_ROUND = {"x": mark("Radial {what}"), "y": mark("Hoop {what}"), "z": mark("Axial {what}")}
_ROUND |= {axis * 2: label for axis, label in _ROUND.items()}
_ROUND |= {"xy": mark("Radial-hoop {what}"), "yz": mark("Hoop-axial {what}"), "xz": mark("Radial-axial {what}")}
_FIELDS = (  # as they are called in a label
    *(mark("displacement"), mark("rotation"), mark("velocity"), mark("acceleration"), mark("stress"), mark("strain")),
    *(mark("absolute displacement"), mark("absolute velocity"), mark("absolute acceleration")),
    *(mark("joint displacement"), mark("joint rotation"), mark("reaction force"), mark("reaction moment")),
    *(mark("effective stress"), mark("heat flux"), mark("seepage velocity"), mark("hydraulic gradient")),
    mark("flow velocity"),
)
_CALLED = {words.replace(" ", "_"): words for words in _FIELDS}
_IN_WALLS = {  # tensors in a shell's own axes, by the start of their keys
    "top": ("top_stress", mark("top stress")),
    "bottom": ("bottom_stress", mark("bottom stress")),
    "membrane": ("shell_force", mark("membrane force")),
    "moment": ("shell_moment", mark("moment")),
}


@cache
def turnable() -> dict[str, tuple[str, ...]]:
    """The keys of what can be taken along other axes, each with the spaces where it can be other than zero."""
    keys = {key: part.spaces for key, part in COMPONENTS.items() if part.is_global}  # in 2D, all axes share Z
    return keys | {f"{start}.{pair}": SHELL for start in _IN_WALLS for pair in _PAIRS}


def turnable_key(key: str) -> str | None:
    """Such as "stress.yy", also for "stress.hoop". None for what has no direction."""
    start, _, part = key.partition(".")
    axis = _ALIASES.get(part, "")
    return next((each for each in (key, f"{start}.{axis}", f"{start}.{axis * 2}") if each in turnable()), None)


def round_key(key: str) -> str:
    """The reverse of that."""
    start, _, part = key.partition(".")
    return f"{start}.{next((word for word, axis in _ALIASES.items() if part in (axis, axis * 2)), part)}"


def _between(a: np.ndarray, tensor: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a · tensor · b, of (..., 6), or of (..., 3) in a plane."""
    total = np.zeros(())
    for column, pair in enumerate(_PAIRS if tensor.shape[-1] == 6 else ("xx", "yy", "xy")):
        i, j = map("xyz".index, pair)
        weight = a[..., i] * b[..., j] if i == j else a[..., i] * b[..., j] + a[..., j] * b[..., i]
        total = total + weight * tensor[..., column]
    return total


def turned(key: str, directions: Directions, cylindrical: bool, axes_name: str) -> Component:
    """One of `turnable()`. Of cylindrical axes, x is radial, y tangential and z axial."""
    start, _, part = key.partition(".")
    name, what = _IN_WALLS.get(start) or (start, _CALLED[start])

    def derive(values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
        axes = directions(component.positions(values, arrays, rows) if cylindrical else np.zeros(3))
        ways = [axes[..., "xyz".index(axis), :] for axis in part]
        if start in _IN_WALLS:
            own = arrays["shell_axes"][rows].reshape(-1, 3, 3)
            ways = [np.einsum("...ij,...j->...i", own, way) for way in ways]
        if len(ways) == 1:
            return np.einsum("...i,...i->...", values[name], ways[0])
        return _between(ways[0], values[name], ways[1])

    label = tr(_ROUND[part] if cylindrical else "Local {what} {part}", what=tr(what), part=part)
    label = tr("{label} ({axes})", label=label, axes=axes_name)
    component = Component((name,), label, derive, True, spaces=turnable()[key], placed=cylindrical)
    return component
