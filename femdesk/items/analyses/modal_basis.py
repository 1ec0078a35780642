"""The modes that an analysis found, and what is reported of them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.items.analyses.structure import Structure
from femdesk.problems import Problem

if TYPE_CHECKING:
    from femdesk.fem.drivers import Vibration


@dataclass(frozen=True, eq=False)
class ModalBasis:
    """Its warnings are among the structure's `problems`."""

    structure: Structure  # on its own mesh, since members divide themselves
    modes: Vibration
    is_complete: bool = False  # the model has no others
    first: int = 1  # the number of its lowest mode among all of the model's
    summary: list[tuple[Problem, Problem]] = field(default_factory=list)

    @property
    def frequencies(self) -> np.ndarray:
        """(mode,) Hz"""
        return self.modes.frequencies

    @property
    def participation(self) -> np.ndarray:
        """(mode, axis). Around a ring, only the motion along the axis sums to anything."""
        return self.modes.participation * ((0, 1, 0) if self.structure.ctx.document.space == "axisymmetric" else 1)

    def shape(self, index: int) -> np.ndarray:
        """(node, 6), of unit modal mass."""
        return self.structure.system.scatter(self.modes.vectors[:, index])

    def pressures(self, accelerations: np.ndarray) -> np.ndarray | None:
        """Of the water, while the modes have these (mode,) accelerations."""
        if self.modes.pressures is None:
            return None
        return self.modes.pressures @ (-accelerations / (2 * np.pi * self.frequencies) ** 2)

    def mode_pressures(self, index: int) -> np.ndarray | None:
        """Those that go with `shape`."""
        return None if self.modes.pressures is None else self.modes.pressures[:, index]

    def facts(self) -> dict[str, Any]:
        """They give the table of modes, the chart of their mass, and lines of the summary."""
        facts: dict[str, Any] = {"frequencies": self.frequencies, "effective_masses": self.participation**2}
        return facts | {"first_mode": self.first, "summary": list(self.summary)}
