"""The steps of a time history: how long, how fine, and which of them are kept."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.items.base import Context, ModelItem
from femdesk.items.dynamics.excitations import Timed
from femdesk.items.functions import TimeFormula
from femdesk.problems import Amount, ModelError, Problem

MOST_STEPS, MOST_KEPT = 2_000_000, 40_000
_FOLLOWS, _COARSE = 0.01, 0.05  # the root mean square of what the steps miss of a function, over its own


@dataclass(frozen=True)
class Timing:
    step: float
    count: int  # of steps, a multiple of `every`
    every: int = 1  # so many steps from one that is kept to the next

    @property
    def kept(self) -> np.ndarray:
        return np.arange(0, self.count + 1, self.every) * self.step

    def chunks(self, size: int = 4096) -> Iterator[np.ndarray]:
        """All times, a few at once."""
        return (
            np.arange(first, min(first + size, self.count + 1)) * self.step for first in range(0, self.count + 1, size)
        )


def _missed(ctx: Context, timed: Timed, step: float, duration: float) -> float:
    """It is judged at the function's own samples, each for the time that it stands for."""
    function, scope = timed.followed(ctx.document), ctx.document.scope
    times = function.samples(scope)
    grid = np.arange(0, min(times[-1], duration) + step, max(step, times[-1] / 200_000))
    if len(times := np.union1d(times[times <= duration], grid)) < 2:
        return 0.0
    before, true = np.floor(times / step) * step, function.values(scope, times)
    ends = function.values(scope, before), function.values(scope, before + step)
    followed, spans = ends[0] + (ends[1] - ends[0]) * (times - before) / step, np.gradient(times)
    whole = spans @ true**2 + true[-1] ** 2 * max(duration - times[-1], 0) * (not function.ends(scope))
    return float(np.sqrt(spans @ (true - followed) ** 2 / (whole or 1)))


def following(ctx: Context, driving: Sequence[Timed], longest: float, duration: float) -> float:
    """A step of at most `longest` that follows the functions. It divides that of a record, and else is round."""
    power = 10.0 ** math.floor(math.log10(longest))
    step = max(size * power for size in (1, 2, 5) if size * power <= longest * (1 + 1e-9))
    sampled = (own for each in driving if not isinstance(own := each.followed(ctx.document), TimeFormula))
    gaps = [np.diff(function.samples(ctx.document.scope)) for function in sampled]
    if even := [float(own.mean()) for own in gaps if len(own) > 10 and np.ptp(own) < 1e-3 * own.mean()]:
        step = min(even) / math.ceil(min(even) / longest - 1e-9)
    while duration / step < MOST_KEPT / 2 and any(_missed(ctx, each, step, duration) > _FOLLOWS for each in driving):
        step /= 2
    return step


def timing_of(analysis: ModelItem, step: float, duration: float, keep: float) -> Timing:
    """No more often than every `keep` need a step be kept."""
    if (count := math.ceil(duration / step - 1e-6)) > MOST_STEPS:
        template = "'{name}' would take {count} steps of {step}, and at most {most} are taken: shorten it"
        raise ModelError(
            analysis.fault(template, count=f"{count:,}", step=Amount(step, "time"), most=f"{MOST_STEPS:,}")
        )
    every = max(math.ceil(count / MOST_KEPT), min(int(keep / step), count // 200), 1)
    return Timing(step, max(math.ceil(count / every), 1) * every, every)


def timing_problems(
    analysis: ModelItem, ctx: Context, driving: Sequence[Timed], timing: Timing, frequency: float
) -> Iterator[Problem]:
    """`frequency` is the highest that matters in the response."""
    step, duration = Amount(timing.step, "time"), timing.step * timing.count
    for each in driving:
        if (missed := _missed(ctx, each, timing.step, duration)) > _COARSE:
            template = "The step of '{name}', {step}, is too coarse for '{other}', and misses {share} % of it"
            share = Amount(float(f"{100 * missed:.2g}"), "number")
            yield analysis.caution(template, step=step, other=each.followed(ctx.document).name, share=share)
    if (apart := timing.step * timing.every) * frequency > 0.1 * (1 + 1e-6):
        template = "'{name}' has a result only every {step}, too coarse for its mode at {at}: peaks may be far out"
        yield analysis.caution(template, step=Amount(apart, "time"), at=Amount(frequency, "frequency"))
