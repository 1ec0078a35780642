"""The tables of bolts."""

from collections.abc import Mapping, Sequence

from femdesk.app.case_tables import scales
from femdesk.app.text_table import Table, coordinates, titled
from femdesk.engine.envelope import EnvelopeResult
from femdesk.engine.result import AnalysisResult
from femdesk.language import mark, tr
from femdesk.model.units import format_number
from femdesk.results.bolts import QUANTITIES

_HEADS = {
    "preload": mark("Preload"),
    "tension": mark("Tension"),
    "shear": mark("Shear"),
    "stress": mark("Stress"),
    "ratio": mark("Stress / yield"),
    "clamp": mark("Clamp"),
    "moment": mark("Moment"),
    "bending_stress": mark("Bending"),
}
Line = tuple[Sequence[str], Mapping[str, float]]


def _table(result: AnalysisResult | EnvelopeResult, title: str, heads: list[str], lines: Sequence[Line]) -> Table:
    keys = [key for key in _HEADS if any(key in figures for _, figures in lines)]
    size, force = scales(result)
    noise = {"force": 1e-8 * force, "moment": 1e-8 * force * size, "stress": 1e-6 * force / size**2, "number": 1e-6}

    def text(key: str, value: float | None) -> str:
        digits = {"force": 5, "number": 3}.get(QUANTITIES[key], 4)
        return "" if value is None else format_number(value * (abs(value) > noise[QUANTITIES[key]]), digits)

    rows = [(*words, *(text(key, figures.get(key)) for key in keys)) for words, figures in lines]
    note = tr("the stress is of tension and shear on the thread, without bending") if "stress" in keys else ""
    numbers = [titled(tr(_HEADS[key]), result.system, QUANTITIES[key]) for key in keys]
    return Table(title, heads + numbers, rows, len(heads), note or result.whole.totals or "")


def bolts(result: AnalysisResult | EnvelopeResult) -> Table:
    lines: list[Line] = []
    if isinstance(result, EnvelopeResult):
        for name, bolt in result.bolt_forces.items():
            for key, largest in bolt.headline():
                peak = bolt.max(key) if largest else bolt.min(key)
                extreme = f"{tr('max') if largest else tr('min')} {tr(_HEADS[key]).lower()}"
                lines.append(((name, extreme, peak.case or ""), peak.forces))
        return _table(result, tr("Bolts"), [tr("Bolt"), tr("Extreme"), tr("Governed by")], lines)
    if len(result.cases) > 1:
        cases = dict(result.cases)
        for name in next(iter(cases.values())).bolt_forces:
            lines += [((name, title), case.bolt_forces[name].summary()) for title, case in cases.items()]
        return _table(result, tr("Bolts by case"), [tr("Bolt"), tr("Case")], lines)
    heads = [tr("Bolt"), tr("Size{#of a bolt}"), titled(tr("Head at"), result.system, "length")]
    shown = 3 if any(forces.size for forces in result.bolt_forces.values()) else 1
    for name, forces in result.bolt_forces.items():
        words = name, forces.size or "", coordinates(forces.at or ())
        lines.append((words[:shown], forces.summary()))
    return _table(result, tr("Bolts"), heads[:shown], lines)
