"""The section that shows what drives dynamic analyses."""

from collections.abc import Iterator

from femdesk.app.function_charts import charts_of
from femdesk.items.functions.base import Plotted
from femdesk.language import mark
from femdesk.problems import FemdeskError
from femdesk.report.blocks import Block, Text
from femdesk.report.inputs import item_table, of_family
from femdesk.report.outline import Matter, section


@section("functions", mark("Dynamic loading"), 33)
def _functions(matter: Matter) -> Iterator[Block]:
    items, scope = matter.document.active(Plotted), matter.document.scope
    yield item_table(matter.ctx, [*of_family(matter, "excitation"), *items])
    for item in items:
        try:
            yield from charts_of(item, scope)
            yield from (Text(remark.text(matter.system.show), "warning") for remark in item.remarks(scope))
        except FemdeskError as refusal:  # no analysis uses it, or there would be no report
            yield Text(refusal.problem.text(matter.system.show), "faint")
