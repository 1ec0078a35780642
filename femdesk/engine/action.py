"""What a load or a support does to the model, in the model's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from femdesk.problems import ModelError


@dataclass(frozen=True, eq=False)
class Action:
    """What one load or support does to the model: a force, and a moment about the origin."""

    force: np.ndarray
    moment: np.ndarray
    centre: np.ndarray  # the centroid of the place where it acts
    radial: float | None = None  # of an axisymmetric model: the outward force, summed round the ring

    def moment_about(self, point: Sequence[float] | np.ndarray) -> np.ndarray:
        place = np.asarray(point)
        if place.shape not in ((2,), (3,)) or place.dtype.kind not in "iuf":
            raise ModelError("A point is two or three plain numbers, not {found}", found=repr(point)[:60])
        return self.moment - np.cross(np.append(place, 0)[:3], self.force)

    def summary(self) -> dict[str, Any]:
        return {key: np.asarray(value).tolist() for key, value in vars(self).items() if value is not None}
