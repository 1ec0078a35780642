"""Static results plus or minus a response spectrum. A result is worked out in each stored case, and combined last.

The stored cases are the static ones, and then the responses: modes, missing mass and accidental torsion.
The array "spectrum_weights" (direction, rank, response) turns those into parts that add as squares, and
"spectrum_torsion" (direction, response) into one that adds to their root.
"""

import numpy as np

from femdesk.methods.modal_combination import over_directions
from femdesk.results.combining import weighted
from femdesk.results.store import StoredResult


class Ranges:
    """Some sets of `static` factors (set, static case), each plus `swings` (set,) times the spectrum's peak."""

    def __init__(self, stored: StoredResult, static: np.ndarray, swings: np.ndarray) -> None:
        self._weights, self._torsion = stored.arrays["spectrum_weights"], stored.arrays["spectrum_torsion"]
        self._rule, self._first = stored.facts["spectrum"]["directions"], static.shape[1]
        self.static, self.swings = static, swings

    def peak(self, values: np.ndarray) -> np.ndarray:
        """The spectrum's own, (...,), of the length of vectors (case, ..., component)."""

        def length(weights: np.ndarray) -> np.ndarray:
            parts = weighted(weights[weights.any(axis=1)], responses)
            return np.sqrt(np.einsum("r...k,r...k->...", parts, parts))

        responses = np.ascontiguousarray(values[self._first :])
        rows = zip(self._weights, self._torsion, strict=True)
        return over_directions(np.array([length(own) + length(torsion[None]) for own, torsion in rows]), self._rule)

    def _static(self, values: np.ndarray) -> np.ndarray:
        return weighted(self.static, values[: self._first]) if self._first else np.zeros((1, *values.shape[1:]))

    def signed(self, values: np.ndarray) -> np.ndarray:
        """(set, ...), of anything (case, ...) that is linear in the motions."""
        return self._static(values) + np.multiply.outer(self.swings, self.peak(values[..., None]))

    def size(self, values: np.ndarray) -> np.ndarray:
        """(set, ...), of the length of such vectors (case, ..., component).

        The static part may point any way to the earthquake's, so the sum of their lengths is a bound.
        """
        static = np.linalg.norm(self._static(values), axis=-1)
        return (static + np.multiply.outer(self.swings, self.peak(values))).clip(0)
