"""The figures of bolts under a response spectrum, from the rows that `bolts` describes."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from femdesk.problems import Problem, warning
from femdesk.results.bolts import Row
from femdesk.results.spectral import Ranges


def figures(rows: Sequence[Row], ranges: Ranges) -> dict[str, np.ndarray]:
    """One bolt's, (set,) each, from its row in each case."""

    def cases(key: str) -> np.ndarray:
        return np.array([row[key] for row in rows], float)

    found, first = {key: ranges.signed(cases(key)) for key in ("preload", "tension")}, rows[0]
    if "item" not in first:
        return found
    shear, torque, area = ranges.size(cases("shear")), ranges.size(cases("torque")[..., None]), first["area"]
    modulus, moment = area * np.sqrt(area / np.pi) / 4, ranges.size(cases("moment")).max(axis=(1, 2))
    normal = ranges.size(cases("tension")[:, None]) / area
    stress = np.sqrt(normal**2 + 3 * (shear / area + torque / (2 * modulus)).max(axis=1) ** 2)
    found |= {"shear": shear.max(axis=1), "torque": torque.max(axis=1), "moment": moment}
    found |= {"stress": stress, "bending_stress": moment / modulus}
    found |= {"ratio": stress / first["strength"]} if first["strength"] else {}
    return found | (
        {"clamp": ranges.signed(cases("pressing").sum(axis=2)).min(axis=1)} if len(first["pressing"]) else {}
    )


def doubts(rows: Sequence[Row], found: Sequence[Mapping[str, np.ndarray]]) -> Iterator[tuple[Problem, int]]:
    """The first bolt with each kind of trouble, and the set that has it."""
    told: dict[str, tuple[Problem, int]] = {}
    for row, own in zip(rows, found, strict=True):
        tight, least = own["preload"] > 0, np.minimum(own["tension"], own.get("clamp", np.inf))
        troubles = {
            "'{bolt}' goes slack or its joint opens, but it is solved as if it stayed shut": tight & (least <= 0),
            "The stress in '{bolt}' passes the yield strength": own.get("ratio", 0 * least) > 1,
        }
        for template, failing in troubles.items():
            if failing.any():
                told.setdefault(template, (warning(template, bolt=row["name"]), int(failing.argmax())))
    return iter(told.values())
