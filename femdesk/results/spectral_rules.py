"""The results that can be combined over modes, and how. Each is linear, or is made of linear ones and their lengths.

A rule takes fields as (case, row, component), and gives (set, row).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial, reduce

import numpy as np

from femdesk.results import member_stress, shell_stress
from femdesk.results.frame import COMPONENTS, Component
from femdesk.results.member_stress import Arrays, Rows
from femdesk.results.spectral import Ranges

Rule = Callable[[Ranges, Arrays, Arrays, Rows], np.ndarray]

# The length of a tensor times this is its von Mises stress.
_VON_MISES = np.zeros((6, 6))
_VON_MISES[:3, :3], _VON_MISES[3:, 3:] = (np.eye(3) - 1 / 3) * 1.5**0.5, np.eye(3) * 3**0.5
_IN_PLANE = shell_stress.in_space(np.eye(3)) @ _VON_MISES[:, :4]


def _length(name: str, matrix: np.ndarray | None = None) -> Rule:
    return lambda ranges, values, *_: ranges.size(values[name] if matrix is None else values[name] @ matrix)


def _over_fibres(
    of: Callable[[np.ndarray], np.ndarray], worst: np.ufunc, values: Arrays, arrays: Arrays, rows: Rows
) -> np.ndarray:
    axial, fibres = member_stress.fibre_stresses(values, arrays, rows)
    return reduce(worst, (of(axial + bending) for bending in fibres))


def _largest(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    return _over_fibres(ranges.signed, np.maximum, values, arrays, rows)


def _smallest(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    return _over_fibres(ranges.signed, np.minimum, values, arrays, rows)


def _shear_parts(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    units = arrays["section_shear_stress"][arrays["section"][rows]]
    torque = values.get("torsion", values["member_moment"])[..., :1]
    return ranges.size(values["member_force"][..., 1:] * units[:, :2]), ranges.size(torque * units[:, 2:])


def _shear(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    unknown = np.isnan(member_stress.shear(values, arrays, rows)).any(axis=0)
    return np.where(unknown, np.nan, np.add(*_shear_parts(ranges, values, arrays, rows)))


def _equivalent(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    def size(stress: np.ndarray) -> np.ndarray:
        return ranges.size(stress[..., None])

    across, twisting = _shear_parts(ranges, values, arrays, rows)
    outer = _over_fibres(size, np.maximum, values, arrays, rows) ** 2 + 3 * twisting**2
    middle = size(member_stress.axial(values, arrays, rows)) ** 2 + 3 * (across + twisting) ** 2
    return np.sqrt(np.maximum(outer, middle))


def _over_strength(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    return _equivalent(ranges, values, arrays, rows) / arrays["section_strength"][arrays["section"][rows]]


def _over_euler_load(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    return ranges.signed(-values["member_force"][..., 0]).clip(0) / arrays["euler_load"][rows]


def _von_mises(ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    """Where it is worst: on either face of a shell, or at any fibre of a beam."""
    forms = {"stress": _VON_MISES, "top_stress": _IN_PLANE, "bottom_stress": _IN_PLANE}
    found = [ranges.size(values[name] @ form) for name, form in forms.items() if name in values]
    found += [_equivalent(ranges, values, arrays, rows)] if "member_force" in values else []
    return reduce(np.fmax, found)


def _safety(cap: float, ranges: Ranges, values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
    """Of ductile materials."""
    used = _von_mises(ranges, values, arrays, rows) / arrays["strengths"][arrays["material"][rows], 0]
    return np.where(used <= 1 / cap, cap, 1 / np.maximum(used, 1 / cap))


_BY_KEY: dict[str, Rule] = {
    "stress.von_mises": _von_mises,
    **{f"{face}.von_mises": _length(f"{face}_stress", _IN_PLANE) for face in ("top", "middle", "bottom")},
    "displacement.magnitude": _length("displacement"),
    "shear.magnitude": _length("shell_shear"),
    "member_stress.largest": _largest,
    "member_stress.smallest": _smallest,
    "member_stress.shear": _shear,
    "member_stress.equivalent": _equivalent,
    "member_stress.ratio": _over_strength,
    "euler_ratio": _over_euler_load,
}
_RULES = {COMPONENTS[key]: rule for key, rule in _BY_KEY.items()}


def has_rule(component: Component) -> bool:
    return component.linear or component in _RULES


def combined(component: Component, ranges: Ranges) -> Component:
    """The same result, derived from every stored case and giving every set. It has a rule, or is a safety factor."""

    def linear(values: Arrays, arrays: Arrays, rows: Rows) -> np.ndarray:
        return ranges.signed(component.derive(values, arrays, rows))

    if component.linear:
        return replace(component, derive=linear, linear=False)
    rule = partial(_safety, component.cap) if component.cap else _RULES[component]
    return replace(component, derive=partial(rule, ranges))
