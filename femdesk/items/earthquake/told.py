"""The tables and the chart of a response spectrum."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.earthquake.responses import Direction
from femdesk.problems import phrase
from femdesk.results.listing import column, table


def base_shears(basis: ModalBasis, directions: Sequence[Direction]) -> dict[str, Any]:
    mass = np.array([each.shaking.mass(basis.structure) for each in directions])
    missing = np.array([each.missing for each in directions])
    shears, scales = np.array([(each.base_shear, each.scale) for each in directions]).T
    scaled = [
        column("unscaled", phrase("From the spectrum"), shears, "force"),
        column("scale", phrase("Scaled by"), scales, "number"),
    ]
    return table(
        "base_shear",
        phrase("Base shear"),
        column("direction", phrase("Along"), [each.shaking.axis for each in directions]),
        column("mass", phrase("Mass in the modes (%)"), 100 - 100 * missing / mass, "number"),
        *scaled * any(each.shaking.base_shear for each in directions),
        column("base_shear", phrase("Base shear"), shears * scales, "force"),
        column("acceleration", phrase("Over the mass"), shears * scales / mass, "acceleration"),
        note=phrase("of each direction alone, and along it"),
    )


def by_mode(basis: ModalBasis, ratios: np.ndarray, directions: Sequence[Direction]) -> dict[str, Any]:
    columns = [
        column("mode", phrase("Mode"), range(1, len(ratios) + 1)),
        column("period", phrase("Period"), 1 / basis.frequencies, "time"),
        column("damping", phrase("Damping"), ratios, "number"),
    ]
    for each in directions:
        axis, key = each.shaking.axis, each.shaking.axis.lower()
        mass = 100 * each.participation**2 / each.shaking.mass(basis.structure)
        accelerations = np.where(each.participation != 0, each.accelerations, np.nan)
        columns += [
            column(f"mass_{key}", phrase("Mass {axis} (%)", axis=axis), mass.round(6), "number"),
            column(f"acceleration_{key}", phrase("Sa {axis}", axis=axis), accelerations, "acceleration"),
            column(f"base_shear_{key}", phrase("Shear {axis}", axis=axis), each.scale * each.shears[:-1], "force"),
        ]
    note = phrase("each mode's peak; the spectrum is blank where a mode is not shaken")
    return table("modal_responses", phrase("Modes on the spectrum"), *columns, note=note)


def chart(basis: ModalBasis, ratios: np.ndarray, direction: Direction) -> dict[str, Any]:
    """At the damping of the mode with the most mass. The others lie off the line if theirs differs."""
    shaking, shaken = direction.shaking, direction.participation != 0
    periods, damping = 1 / basis.frequencies[shaken], float(ratios[np.abs(direction.participation).argmax()])
    x, y = shaking.curve(basis.structure.ctx.document.scope, damping, periods.max(initial=0))
    near = x <= max(3 * periods.max(initial=0), 3 * x[y.argmax()], 0.25 * x[-1])
    lines = [{"label": phrase("Spectrum"), "x": x[near], "y": y[near]}]
    modes = {"label": phrase("Modes"), "x": periods[::-1], "y": direction.accelerations[shaken][::-1]}
    lines += [modes | {"dots": True, "joined": False}] * bool(shaken.any())
    about = {"title": phrase("Spectrum along {axis}", axis=shaking.axis), "lines": lines}
    about |= {"x_label": phrase("Period"), "y_label": phrase("Pseudo-acceleration")}
    return about | {"x_quantity": "time", "y_quantity": "acceleration"}
