"""What a static analysis takes from the results upstream: at which times, and as which loads."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from femdesk.fem.mesh import Cells
from femdesk.items.analyses.water import Water, pervious_bodies
from femdesk.items.base import Context, ModelItem
from femdesk.items.cases.load_case import static_cases
from femdesk.items.loads import Gravity, Load, Temperature
from femdesk.items.loads.taken import OnCells, TakenTemperature
from femdesk.items.sections import materials_by_body, materials_in_use
from femdesk.items.supports import Support
from femdesk.language import mark
from femdesk.model.document import Document
from femdesk.model.selection import bodies
from femdesk.model.units import time_quantity
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.sampler import Sampler

if TYPE_CHECKING:
    from femdesk.items.analyses.static import Static

_SAME_TIME = 1e-9  # of the run's length
_NOUNS = {"temperature": mark("temperature"), "pore_pressure": mark("pore pressure")}
_LIGHTEST = 1.2  # times the density of water: no saturated ground but peat is lighter


def _heating(ctx: Context, static: Static, values: OnCells | None = None) -> TakenTemperature:
    """It goes by the analysis's name, in what is said of it."""
    start = partial(static.value_at, ctx, "stress_free") if static.stress_free else lambda _: None
    return TakenTemperature(
        static.name, id=static.id, user=static.id, case=static.temperature_case, on=bodies(), values=values, start=start
    )


def _refinements(document: Document, static: Static) -> list[ModelItem]:
    from femdesk.items.accuracy import refinement_of  # that needs the static analysis

    return [found] if (found := refinement_of(document, static)) else []


def taking_problems(ctx: Context, static: Static, loads: Sequence[Load]) -> Iterator[Problem]:
    """Those that are known before anything is solved. `loads` are its others."""
    document = ctx.document
    for key in sorted(static.idle_fields(document)):
        if getattr(static, key):
            template = "'{name}': {field} has no effect, as it takes nothing that this applies to"
            yield static.caution(template, field=phrase(static.form()[key].label))
    yield from _case_problems(document, static)
    if static.each_time:
        for other in _refinements(document, static):
            template = "'{other}' cannot refine '{name}' at each time: choose one time, or refine another analysis"
            yield static.fault(template, other.id, other=other.name)
    if static.temperature_from:
        yield from _heat_problems(ctx, static, loads)
    if static.pore_pressure_from:
        yield from _water_problems(ctx, static, loads)


def _in_cases(static: Static) -> Iterator[tuple[Problem, str | None]]:
    """What it takes, each with its load case."""
    yield from [(phrase(_NOUNS["temperature"]), static.temperature_case)] * bool(static.temperature_from)
    yield from [(phrase(_NOUNS["pore_pressure"]), static.water_case)] * bool(static.pore_pressure_from)


def _case_problems(document: Document, static: Static) -> Iterator[Problem]:
    cases = {case.id: case for case in static_cases(document)}
    for what, case in _in_cases(static) if cases else ():
        if case not in cases:
            yield static.fault("In '{name}', the {what} is in no active load case: choose one", what=what)
    if cases and static.each_time:
        yield static.fault("'{name}' cannot be solved at each time in a model with load cases: choose one time")
    if isinstance(document.by_id.get(static.id), type(static)):
        return
    for other in document.active(type(static)):  # it stands in for a kind of analysis that cannot take results
        for what, case in (each for each in _in_cases(other) if each[1] in cases):
            template = "In '{name}', the case '{case}' lacks the {what} that it has in '{other}'"
            yield static.caution(template, other.id, case=cases[case or ""].name, what=what, other=other.name)


def _heat_problems(ctx: Context, static: Static, loads: Sequence[Load]) -> Iterator[Problem]:
    heating, has_cases = _heating(ctx, static), bool(static_cases(ctx.document))
    yield from heating.check(ctx)
    for load in loads:
        if isinstance(load, Temperature) and (load.case == heating.case or not has_cases):
            template = "'{name}' takes its temperature from '{other}', so '{load}' cannot give one too: leave that out"
            yield static.fault(
                template, load.id, other=ctx.document.by_id[static.temperature_from or ""].name, load=load.name
            )
    if has_cases and heating.softens(ctx):
        yield static.fault(
            "In '{name}', the temperature changes the stiffness, which depends on T, so load cases cannot be added up: "
            "give the material constant moduli, or use analyses without cases"
        )


def _water_problems(ctx: Context, static: Static, loads: Sequence[Load]) -> Iterator[Problem]:
    if ctx.document.space == "plane_stress":
        yield static.fault("'{name}' cannot take pore pressure in plane stress: make it a plane strain model")
    if materials_by_body(ctx) and not pervious_bodies(ctx):
        yield static.fault("'{name}' takes pore pressure, but no body is pervious: give a material its permeability")
    if not any(isinstance(load, Gravity) for load in loads):
        yield static.caution("'{name}' has the water's buoyancy but no weight of the bodies: add gravity")
    for material in materials_in_use(ctx) if ctx.document.system.labelled else ():
        if material.permeability and 0 < (material.mass_density(ctx) or 0) < 1000 * _LIGHTEST:
            template = "'{name}' is very light for saturated ground: '{user}' takes off the buoyancy by itself"
            yield material.caution(template, static.id, user=static.name)


class Taking:
    """A time of None stands for the last frame of each result."""

    def __init__(self, ctx: Context, static: Static, loads: Sequence[Load], supports: Sequence[Support]) -> None:
        self.ctx, self.static, self._water = ctx, static, None
        named = {"temperature": static.temperature_from, "pore_pressure": static.pore_pressure_from}
        self._from = {field: ctx.document.by_id[key] for field, key in named.items() if key}
        self._samplers = {field: Sampler(ctx.result(other.id), field) for field, other in self._from.items()}
        if pores := self._samplers.get("pore_pressure"):
            self._water = Water(ctx, static, self._from["pore_pressure"], pores)
        self._runs = {field: each.times for field, each in self._samplers.items() if each.times is not None}
        span = max((times[-1] for times in self._runs.values()), default=0.0)
        self.unit = time_quantity(span) if ctx.document.system.labelled else "time"
        self.times = self._times(_SAME_TIME * span)
        self.softens = bool(static.temperature_from) and _heating(ctx, static).softens(ctx)
        self.problems = [*self._coarser(), *(self._water.problems(self.times, loads, supports) if self._water else ())]
        if self.times == [None] and any(times[-1] < span * (1 - _SAME_TIME) for times in self._runs.values()):
            self.problems.append(
                static.caution("'{name}' takes heat and water at different times, each at its last: choose one")
            )
        for problem in (problem for problem in self.problems if problem.severity == "error"):
            raise ModelError(problem)

    def _coarser(self) -> Iterator[Problem]:
        """A stress that has settled under refinement would otherwise pass for exact."""
        for field, other in self._from.items() if _refinements(self.ctx.document, self.static) else ():
            template = (
                "'{name}' is refined, but takes its {what} from '{other}' on the model's own mesh: "
                "check that this is fine enough for it"
            )
            yield self.static.caution(template, other.id, other=other.name, what=phrase(_NOUNS[field]))

    def _times(self, slack: float) -> list[float | None]:
        if not (runs := self._runs) or not (self.static.time or self.static.each_time):
            return [None]
        wanted = np.unique([self.ctx.number(self.static.time)] if self.static.time else np.hstack([*runs.values()]))
        for field, times in runs.items():
            for time in wanted[(wanted < times[0] - slack) | (wanted > times[-1] + slack)][-1:]:
                template = "'{name}' asks for the time {time}, but '{other}' runs from {first} to {last}"
                at, first, last = (Amount(float(each), self.unit) for each in (time, times[0], times[-1]))
                other = self._from[field]
                raise ModelError(
                    self.static.fault(template, other.id, other=other.name, time=at, first=first, last=last)
                )
        return wanted[np.diff(wanted, prepend=-np.inf) > slack].tolist()

    def _temperatures(self, time: float | None, places: np.ndarray, cells: Cells) -> np.ndarray:
        return self._samplers["temperature"](places, cells.body, time)

    def loads(self, time: float | None) -> list[Load]:
        static, found = self.static, self._water.loads(time, self.static.water_case) if self._water else []
        if static.temperature_from:
            found.append(_heating(self.ctx, static, partial(self._temperatures, time)))
        return found

    def summary(self) -> Iterator[tuple[Problem, Problem]]:
        static, labels = self.static, {"temperature": phrase("Temperature"), "pore_pressure": phrase("Pore pressure")}
        for field, other in self._from.items():
            if (times := self._samplers[field].times) is None or static.each_time:
                yield labels[field], phrase("from '{other}'", other=other.name)
            else:
                time = Amount(float(times[-1] if self.times[0] is None else self.times[0]), self.unit)
                yield labels[field], phrase("from '{other}' at {time}", other=other.name, time=time)
        if static.temperature_from:
            ambient = Amount(static.ambient_temperature(self.ctx), "temperature")
            start = static.shown(self.ctx, "stress_free") if static.stress_free else ambient
            yield phrase("Stress-free at"), phrase("{value}", value=start)
