"""The tables and the chart that say how far a result can be trusted."""

from collections.abc import Iterator

import numpy as np

from femdesk.app.chart import Chart, Line
from femdesk.app.text_table import Table, titled, whole_number
from femdesk.engine.accuracy import Settling, percent
from femdesk.engine.result import AnalysisResult
from femdesk.language import clauses, mark, tr
from femdesk.model.selection import noun
from femdesk.model.units import format_number

_VERDICTS = {"settled": mark("settled"), "singular": mark("singular"), "stopped": mark("not settled")}
_MOST_LISTED = 12
CONVERGENCE = "convergence"  # the `item` of those charts


def accuracy_tables(result: AnalysisResult) -> list[Table]:
    return [table for table in (singularities(result), left_out(result), refinement(result)) if table.rows]


def singularities(result: AnalysisResult) -> Table:
    system, rows, found = result.system, [], result.singularities
    for each in found[:_MOST_LISTED]:
        where = ", ".join(format_number(part) for part in _tidy(each.point[: result.document.dim]))
        state = tr("left out") if each.left_out else tr("gives the peak") if each.is_peak else ""
        rows.append((each.cause[0].upper() + each.cause[1:], where, state, format_number(each.von_mises)))
    heads = tr("Place"), titled(tr("Where"), system, "length"), "", titled(tr("von Mises"), system, "stress")
    note = tr("their stress grows with every finer mesh")
    if len(found) > _MOST_LISTED:
        note = tr("{note}; the highest {some} of {count}", note=note, some=_MOST_LISTED, count=len(found))
    return Table(tr("Singularities"), heads, rows, 3, note, complete=True)


def _tidy(point: tuple[float, ...]) -> list[float]:
    return [part * (abs(part) > 1e-9 * max(map(abs, point))) for part in point]


def left_out(result: AnalysisResult) -> Table:
    system, scope, rows = result.system, result.document.scope, []
    if not (regions := result.accuracy.left_out):
        return Table("", (), [])
    stress, cases = None, [case for _, case in result.accuracy.states]
    if result.envelope:
        stress = np.nan_to_num(result.envelope.overall.largest("von_mises").values)
    elif "stress" in cases[0].frame().fields:
        stress = np.nan_to_num(np.fmax.reduce([case.field("von_mises") for case in cases]))
    for item, nodes in regions.items():
        places = (
            [system.write(tuple(scope.vector(item.at)[: result.document.dim].tolist()), "length")] if item.at else []
        )
        if item.on.parts:
            count, centre = len(result.ctx.find(item.on).regions), result.ctx.centre(item.on)[: result.document.dim]
            at = system.write(tuple(centre.tolist()), "length")
            places.append(
                tr("{count} {things} at {at}", count=count, things=noun(item.on.dim, plural=count > 1).text(), at=at)
            )
        peak = [] if stress is None else [format_number(stress[nodes].max()) if nodes.any() else ""]
        radius = format_number(system.from_si(scope.number(item.radius), "length"))
        rows.append((item.name, "; ".join(places), item.reason, radius, *peak))
    heads = [tr("Region"), tr("Around"), tr("Reason"), titled(tr("Radius"), system, "length")]
    heads += [] if stress is None else [titled(tr("von Mises in it"), system, "stress")]
    return Table(tr("Left out of peaks"), heads, rows, 3, complete=True)


def refinement(result: AnalysisResult) -> Table:
    if (refined := result.refinement) is None:
        return Table("", (), [])
    heads = [tr("Mesh"), tr("Elements"), tr("Unknowns"), tr("Estimated error")]
    columns = [
        [str(number + 1) for number in range(len(refined.errors))],
        *([whole_number(count) for count in counts] for counts in (refined.elements, refined.unknowns)),
        [percent(error) for error in refined.errors],
    ]
    goals = _goals(result)
    for name, goal in goals.items():
        heads += [titled(_under(name, goal.case), result.system, goal.quantity), tr("Change")]
        columns += [[format_number(value, 5) for value in goal.values], ["", *map(percent, goal.changes)]]
    verdicts = [f"{name}: {tr(_VERDICTS[goal.verdict])}" for name, goal in goals.items()]
    note = clauses([tr("tolerance {share}", share=percent(refined.tolerance)), *verdicts])
    return Table(tr("Refinement"), heads, list(zip(*columns, strict=True)), note=note, complete=True)


def refinement_verdict(result: AnalysisResult) -> str:
    if (refined := result.refinement) is None:
        return ""
    count, share = len(refined.unknowns), percent(refined.tolerance)
    if refined.settled:
        return tr("Settled to {share} on {count} meshes", share=share, count=count)
    return tr("Not settled on {count} meshes", count=count) if count > 1 else tr("Not refined")


def _goals(result: AnalysisResult) -> dict[str, Settling]:
    """By their titles. A probe's name is the user's own."""
    goals = result.refinement.goals if result.refinement else {}
    return {name if name in result.document.by_name else tr(name): goal for name, goal in goals.items()}


def _under(name: str, case: str | None) -> str:
    return tr("{name} under {case}", name=name, case=case) if case else name


def convergence_charts(result: AnalysisResult) -> Iterator[Chart]:
    """Each goal against the mesh's number, between the bounds that its tolerance sets around the last value."""
    refined = result.refinement
    for name, goal in _goals(result).items():
        assert refined
        meshes = np.arange(1.0, len(goal.values) + 1)
        lines = [Line(_under(name, goal.case), meshes, np.array(goal.values), dots=True)]
        if goal.verdict != "singular":
            low, high = goal.values[-1] * (1 + np.array([-0.01, 0.01]) * refined.tolerance)
            band = meshes[[0, -1, -1, 0, -1]], np.array([low, low, np.nan, high, high])
            lines.append(Line(f"± {percent(refined.tolerance)}", *band, dashed=True, guide=True))
        unit = result.system.symbol(goal.quantity)
        upshot = tr("{value} on the last mesh", value=f"{format_number(goal.values[-1])} {unit}".rstrip())
        if len(goal.changes):
            upshot = tr("{value}, a change of {share}", value=upshot, share=percent(goal.changes[-1]))
        yield Chart(
            tr("Convergence of {name}", name=name)
            if name != tr("Peak von Mises stress")
            else tr("Convergence of the peak stress"),
            tr("Unknowns of each mesh"),
            name,
            lines,
            y_unit=unit,
            ticks=[(at, f"{count:,}") for at, count in zip(meshes.tolist(), refined.unknowns, strict=True)],
            note=tr(_VERDICTS[goal.verdict]).capitalize(),
            upshot=upshot,
            item=CONVERGENCE,
        )
