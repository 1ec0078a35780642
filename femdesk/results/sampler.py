"""How a field passes from one analysis to the next: as a function of place and time."""

import numpy as np

from femdesk.fem.transfer import Transfer
from femdesk.results.store import StoredResult


def times_of(stored: StoredResult) -> np.ndarray | None:
    """Of each frame, (frame,). None for a steady result."""
    times = [amount.value for amount in stored.abscissae if amount and amount.quantity == "time"]
    return np.array(times) if times else None


class Sampler:
    """One scalar field of a stored result. Between its frames, it is linear in time."""

    def __init__(self, stored: StoredResult, field: str) -> None:
        self.stored, self.field, self.times = stored, field, times_of(stored)
        self._transfer = Transfer(stored.mesh)
        self._last: tuple[float | None, np.ndarray] | None = None

    def _frame(self, index: int) -> np.ndarray:
        return np.asarray(self.stored.frame(index).fields[self.field].values[:, 0], float)

    def at_nodes(self, time: float | None = None) -> np.ndarray:
        """Those of its own mesh, (node,). Without a time, it is the last frame."""
        if (last := self._last) is None or last[0] != time:
            if time is None or self.times is None:
                values = self._frame(-1)
            else:
                before, share = divmod(float(np.interp(time, self.times, np.arange(len(self.times)))), 1)
                values = self._frame(int(before))
                values = values + share * (self._frame(int(before) + 1) - values) if share else values
            self._last = last = time, values
        return last[1]

    def __call__(self, places: np.ndarray, bodies: np.ndarray, time: float | None = None) -> np.ndarray:
        """At the (cell, point, 3) places of some cells in `bodies` (cell,), as (cell, point). NaN where it has none."""
        return self._transfer(self.at_nodes(time), places, bodies)
