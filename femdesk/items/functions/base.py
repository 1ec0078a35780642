"""What dynamic analyses ask of a function of time, and of a response spectrum."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from femdesk.items.base import Context, ModelItem
from femdesk.model.expressions import Scope
from femdesk.problems import ModelError, Problem, phrase

USUAL_DAMPING = 0.05
_HAIR = 1e-9  # a time that is summed from steps may miss an end by this share


class Plotted(ModelItem):
    """What functions and spectra share."""

    @classmethod
    def suggested(cls, ctx: Context) -> dict[str, Any]:
        """What the window first enters, besides its fields' own starts."""
        return {}

    def remarks(self, scope: Scope) -> Iterator[Problem]:
        """Warnings about its own values."""
        return iter(())

    @contextmanager
    def named(self) -> Iterator[None]:
        """Refusals raised inside blame this item."""
        try:
            yield
        except ModelError as refusal:
            if refusal.problem.culprits[:1] == (self.id,):
                raise
            raise ModelError(self.fault("'{name}': {why}", why=refusal.problem)) from None


class TimeFunction(Plotted):
    """Any of its methods raises if it cannot be used, as when its file cannot be read."""

    family = "function"

    def quantity(self, scope: Scope) -> str:
        """That of its values: "number" for a factor on loads, or "acceleration"."""
        raise NotImplementedError

    def samples(self, scope: Scope) -> np.ndarray:
        """The rising times (sample,) between which straight lines follow it well. The last is where it ends.

        Before the first, which need not be zero, the function is zero. A constant has a single time. A formula
        without a duration never ends: its times cover the first ten seconds.
        """
        raise NotImplementedError

    def values(self, scope: Scope, times: np.ndarray) -> np.ndarray:
        """In SI, at any times (time,) from zero on, beyond its end too."""
        raise NotImplementedError

    def ends(self, scope: Scope) -> bool:
        """Whether it is zero after its last sample."""
        return True

    def check(self, ctx: Context) -> Iterator[Problem]:
        self.samples(ctx.document.scope)
        return self.remarks(ctx.document.scope)


def joined(known: np.ndarray, values: np.ndarray, times: np.ndarray, holds: bool = False) -> np.ndarray:
    """Straight lines through values at known times. It is zero before them, and after them unless it `holds`."""
    times = np.asarray(times, float)
    inside = (times >= known[0] * (1 - _HAIR)) & (holds | is_by(times, known[-1]))
    return np.where(inside, np.interp(times, known, values), 0.0)


def is_by(times: np.ndarray, end: float) -> np.ndarray:
    return times <= end * (1 + _HAIR)


class Spectrum(Plotted):
    family = "spectrum"

    def accelerations(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        """The pseudo-accelerations in SI, for periods (mode,) from zero on and damping ratios (mode,).

        Raises at a period that it does not cover.
        """
        periods, damping = np.broadcast_arrays(np.array(periods, float, ndmin=1), np.array(damping, float))
        for ratio in damping[~((damping >= 0) & (damping < 1))]:
            template = "'{name}' has no values for a damping ratio of {ratio}: it must be below 1 (write 5 % as 0.05)"
            raise ModelError(self.fault(template, ratio=f"{ratio:.3g}"))
        return self._at(scope, periods, damping)

    def _at(self, scope: Scope, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def fixed_damping(self, scope: Scope) -> float | None:
        """The ratio that its values are for, or None if they follow each mode's own."""
        return None

    def corners(self, scope: Scope) -> np.ndarray:
        """The rising periods (corner,) at which it bends, with the first and the last that are worth plotting."""
        raise NotImplementedError

    def doubts(self, scope: Scope, damping: np.ndarray) -> Iterator[Problem]:
        """Its own remarks, and warnings about using it with these damping ratios, (mode,)."""
        yield from self.remarks(scope)
        own, ratios = self.fixed_damping(scope), np.atleast_1d(damping)
        if own is not None and len(others := ratios[np.abs(ratios - own) > 0.01 * own]):
            low, high = (f"{ratio:.3g}" for ratio in (others.min(), others.max()))
            yield self.caution(
                "'{name}' is for a damping ratio of {own}, and is used unchanged for modes that have {others}",
                own=f"{own:.3g}",
                others=low if low == high else phrase("{low} to {high}", low=low, high=high),
            )

    def check(self, ctx: Context) -> Iterator[Problem]:
        scope = ctx.document.scope
        self.accelerations(scope, self.corners(scope)[:1], np.array([USUAL_DAMPING]))
        return self.remarks(scope)
