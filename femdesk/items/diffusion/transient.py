"""The base of diffusion analyses in time."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk import progress
from femdesk.items.base import Context
from femdesk.items.diffusion.analyses import Diffusing
from femdesk.items.diffusion.balance import Ledger
from femdesk.items.diffusion.conditions import Condition
from femdesk.items.diffusion.medium import Medium
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Number, Rows
from femdesk.model.source import Code, listed
from femdesk.model.spelling import Spelling
from femdesk.model.units import time_quantity
from femdesk.problems import Amount, ModelError, Problem, SolveError, phrase
from femdesk.results.frame import Frame, Outcome

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State

MOST_STEPS = 200_000
_MOST_FRAMES = 2000
_LARGE = 100_000  # unknowns, from which a factor gains by the threads of BLAS
_MISSED = 0.03  # of the range of the values


class Times(Rows):
    """A column of times, which a script may give as a plain list."""

    def read(self, raw: Any) -> Any:
        plain = isinstance(raw, list | tuple | np.ndarray) and all(np.ndim(each) == 0 for each in raw)
        return super().read([[each] for each in raw] if plain else raw)

    def source(self, value: Any, spelling: Spelling) -> Code:
        return listed(spelling.number(time) for (time,) in value)


class Transient(Diffusing):
    duration: Expr = Number("Duration", "time", above=0, start=600, help="Such as 10 min, or 28 days").required()
    frames: Expr = Number(
        "Frames",
        at_least=1,
        below=_MOST_FRAMES + 1,
        whole=True,
        help="Results are kept at the start, and at so many equal intervals",
    ).default(50)
    times: tuple[tuple[Expr, ...], ...] | None = Times(
        "Also kept at", "time", above=0, heads=("Time",), blank="no other time", advanced=True, start=((60,),)
    ).default(None)
    step: Expr | None = Number("Time step", "time", above=0, blank="automatic", advanced=True).default(None)
    tolerance: Expr = Number(
        "Step tolerance",
        at_least=1e-7,
        below=0.1,
        advanced=True,
        help="An automatic step's estimated error, over the range of the values",
    ).default(0.003)

    def start(self, medium: Medium) -> State:
        raise NotImplementedError

    def kept_times(self, scope: Scope) -> np.ndarray:
        """Those of its frames after the first."""
        duration = scope.number(self.duration)
        own = self.evaluate("times", scope).ravel() if self.times else np.zeros(0)
        if (own > duration * (1 + 1e-9)).any():
            raise ModelError(self.fault("'{name}' ends before {time}", time=self.moment(scope, own.max())))
        return _merged(np.linspace(0, duration, round(scope.number(self.frames)) + 1)[1:], own)

    def moment(self, scope: Scope, time: float) -> Amount:
        """A time, in a unit that suits the run."""
        return Amount(float(time), time_quantity(scope.number(self.duration)) if scope.system.labelled else "time")

    def follows_tolerance(self) -> bool:
        return not self.step

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        if not (self.follows_tolerance() or self.is_default("tolerance")):
            yield self.caution("'{name}': the step tolerance has no effect, since only automatic implicit steps use it")
        self.kept_times(ctx.document.scope)
        if self.step and ctx.number(self.duration) / ctx.number(self.step) > MOST_STEPS:
            yield self.fault("'{name}' would take over {count} steps: lengthen them", count=f"{MOST_STEPS:,}")

    def states(
        self, medium: Medium, start: State, stops: np.ndarray, lines: list[tuple[Problem, Problem]]
    ) -> Iterator[State]:
        """After each step. It may add `lines` to the summary."""
        from femdesk.fem.diffusion.stepping import implicit

        ctx = medium.ctx
        step = ctx.number(self.step) if self.step else None
        yield from implicit(
            medium.network, start, stops, step, ctx.number(self.tolerance), MOST_STEPS, self.is_positive(ctx)
        )
        lines.append((phrase("Matrices factored"), phrase("{count}", count=medium.network.factorisations)))

    def too_many_steps(self, scope: Scope, time: float, step: float) -> Problem:
        template = "In '{name}', the steps have shrunk to {step} at {time}: look for a value that jumps"
        return self.fault(template, step=Amount(step, "time"), time=self.moment(scope, time))

    def _peaks(self, ctx: Context, ledger: Ledger, problems: list[Problem]) -> Iterator[tuple[Problem, Problem]]:
        """Lines of the summary. A peak that no frame shows adds to `problems`."""
        what, steps = phrase(self.trade.value.lower()), ledger.extremes(self.limits(ctx))
        for label, (value, time), (kept, _) in zip(
            ("Lowest {what}", "Highest {what}"), steps, ledger.extremes(), strict=True
        ):
            peak = phrase(
                "{value} at {time}",
                value=Amount(value, self.trade.quantity),
                time=self.moment(ctx.document.scope, time),
            )
            if abs(value - kept) > _MISSED * (steps[1][0] - steps[0][0]) + 1e-9 * abs(value):
                template = "In '{name}', the {what} reaches {peak}, which no frame shows: keep that time too"
                problems.append(self.caution(template, what=what, peak=peak))
            yield phrase(label, what=what), peak

    def run(self, ctx: Context, restraint: list[Condition]) -> Outcome:
        scope, conditions = ctx.document.scope, self.acting(ctx.document)
        kept = self.kept_times(scope)
        stops = _merged(kept, np.concatenate([np.zeros(0), *(item.kinks(ctx) for item in conditions)]))
        for item in () if self.step else conditions:
            stops = _merged(stops, item.pulses(ctx, kept[-1]))
        with progress.phase("assemble"):
            medium = self.medium(ctx, uses=50)
        start, ledger = self.start(medium), Ledger(self.trade, conditions, medium.network.active)
        facts: dict[str, Any] = medium.facts() | {"summary": []}
        problems: list[Problem] = []

        def frame(state: State) -> Frame:
            with progress.phase("recover"):
                label = phrase("{time}", time=self.moment(scope, state.time))
                return Frame(self.stored_fields(medium, state), label, abscissa=Amount(state.time, "time"))

        def frames() -> Iterator[Frame]:
            """They go to disk one by one, and leave their figures in `facts`."""
            from femdesk.fem.diffusion.stepping import TooManySteps
            from femdesk.linalg.threads import serial_blas

            calm = serial_blas if medium.network.size < _LARGE else nullcontext  # its idle threads slow ours
            progress.say("Stepping {count} unknowns through time", count=f"{medium.network.size:,}")
            states, count, wanted = self.states(medium, start, stops, facts["summary"]), 0, set(kept.tolist())
            ledger.note(replace(start, residual=0.0), kept=True)
            yield frame(start)
            while True:
                try:
                    with progress.phase("solve"), progress.silence(), self.naming(medium), calm():
                        state = next(states, None)
                except TooManySteps as failure:
                    raise SolveError(self.too_many_steps(scope, failure.time, failure.step)) from None
                if state is None:
                    break
                ledger.note(state, state.time in wanted)
                count += 1
                if state.time in wanted:
                    progress.advance(state.time / kept[-1])
                    yield frame(state)
            facts["summary"][:0] = [
                *self._peaks(ctx, ledger, problems),
                (phrase("Time steps"), phrase("{count}", count=count)),
            ]
            facts["curves"] = [*ledger.curves(self.limits(ctx)), *facts.get("curves", ())]
            problems.extend(self.closing(medium, ledger, facts))

        return Outcome(medium.mesh, frames(), facts, problems, medium.flows.arrays())


def _merged(times: np.ndarray, more: np.ndarray) -> np.ndarray:
    """Rising times, with those of `more` that lie among them and are not the same but for rounding."""
    close = 1e-9 * times[-1]
    more = np.unique(more[(more > close) & (more < times[-1])])
    more = more[np.diff(more, prepend=0) > close]
    return np.union1d(times, more[np.abs(more[:, None] - times).min(axis=1) > close])
