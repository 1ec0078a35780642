"""The table of shears whose extremes are only bands along edges."""

from dataclasses import replace

from femdesk.app.text_table import Table, titled
from femdesk.engine.envelope import EnvelopeResult
from femdesk.engine.result import AnalysisResult
from femdesk.language import clauses, tr
from femdesk.model.units import format_number
from femdesk.results.frame import COMPONENTS

_EXTREMES = (("shear.x", False), ("shear.x", True), ("shear.y", False), ("shear.y", True), ("shear.magnitude", True))


def _bands(result: AnalysisResult | EnvelopeResult) -> Table:
    system, rows = result.system, []
    for key, largest in _EXTREMES if "edge_strips" in result.stored.arrays else ():
        if remark := result.remark(key, largest):
            told = remark.values
            peak, rest = (
                format_number(system.from_si(told[name].value, told[name].quantity)) if name in told else "–"
                for name in ("peak", "rest")
            )
            label = titled(COMPONENTS[key].title(result.stored.facts["space"]), system, "force per length")
            where = system.show(told["where"]) if "where" in told else tr("use smaller elements")
            rows.append((label, tr("max") if largest else tr("min"), peak, rest, where))
    heads = tr("Result"), "", tr("With the bands"), tr("Without them"), tr("Where")
    note = tr("free and pinned edges carry the twisting moment as a band of shear, whose peak depends on the mesh")
    return Table(tr("Edge bands"), heads, rows, 2, note, complete=True)


def with_bands(extremes: Table, result: AnalysisResult | EnvelopeResult) -> list[Table]:
    """A table of extremes and, if some of them are bands, the table that its note then points to."""
    if not extremes.rows or not (bands := _bands(result)).rows:
        return [extremes]
    note = clauses([extremes.note, tr("shears peak by the mesh: see Edge bands")])
    return [replace(extremes, note=note), bands]
