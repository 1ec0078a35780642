"""The section on how far the results can be trusted."""

from collections.abc import Iterator
from dataclasses import replace

from femdesk.app.accuracy_tables import accuracy_tables, convergence_charts
from femdesk.app.text_table import Table
from femdesk.engine.refining import QUALITY
from femdesk.engine.result import AnalysisResult
from femdesk.language import mark, series, tr
from femdesk.report.blocks import Block, Heading, Histogram, Picture, Text
from femdesk.report.outline import Matter, section
from femdesk.results import error
from femdesk.results.style import ResultStyle
from femdesk.view.shots import ResultShot


@section("accuracy", mark("Accuracy"), 65)
def _accuracy(matter: Matter) -> Iterator[Block]:
    judged = [result for result in matter.results if result.error is not None]
    if judged:
        yield Text(
            tr(
                "The error is estimated from the difference between the elements' own stress and a smooth one that is "
                "fitted to it, as a share of the stress in the energy norm. It judges the mesh as a whole, without "
                "beams: a peak may be further out, and errors of the model itself are not in it."
            )
        )
    for result in judged:
        yield Heading(result.name)
        yield from _of_analysis(matter, result)


def _of_analysis(matter: Matter, result: AnalysisResult) -> Iterator[Block]:
    cases = {key: result.under(mix) for key, mix in result.menu.judged.items()} or {"": result}
    rows = [(case.title, case.accuracy.error_text()) for case in cases.values()]
    yield Table(
        "", (tr("Case") if result.menu.judged else tr("Analysis"), tr("Estimated error")), rows, 2, complete=True
    )
    worst = max(cases, key=lambda key: cases[key].error or 0)
    style = ResultStyle(field=error.FIELD, case=worst or None, scale=0, edges=True)
    caption = tr("{name} – Estimated error of stress, on the mesh that was solved", name=cases[worst].title)
    yield Picture(ResultShot(result, style, matter.topology), caption)
    yield from accuracy_tables(result)
    if result.refinement:
        yield from (replace(chart, title=f"{result.name} – {chart.title}") for chart in convergence_charts(result))
        yield Histogram(result.stored.arrays[QUALITY], tr("Quality of the refined mesh's elements"))
    else:
        yield Text(tr("The results were not checked on a finer mesh."), "faint")


def cautions(result: AnalysisResult) -> Iterator[Text]:
    """What must stand beside its peaks, whichever sections are chosen."""
    if peak := next((each for each in result.singularities if each.is_peak), None):
        template = "In '{name}', the peak stress is a singularity, at {cause}. It grows with every finer mesh."
        yield Text(tr(template, name=result.name, cause=peak.cause), "warning")
    if result.error is not None and (regions := [f"'{item.name}'" for item in result.accuracy.left_out]):
        yield Text(
            tr("In '{name}', the peaks leave out {regions}.", name=result.name, regions=series(regions)), "warning"
        )
