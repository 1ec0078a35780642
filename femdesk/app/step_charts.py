"""What a time history or a sweep is plotted with, unasked."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from femdesk.app.chart import Chart, Line
from femdesk.app.measure_tables import charts_of_item
from femdesk.engine.result import AnalysisResult
from femdesk.fem.rigid import motions_of
from femdesk.items.outputs import History, Reader
from femdesk.language import tr

PROBES = "probes"  # in place of a history's id


def step_charts(result: AnalysisResult) -> Iterator[Chart]:
    """Every probe, unless the model has a history of its own; and the supports' force, which is the base shear."""
    if not (stored := result.stepped) or len(stored.at) < 2:
        return
    if result.document.active(Reader) and not result.document.active(History):
        yield from charts_of_item(History(tr("Probes"), id=PROBES), result.measurer())
    sums, axes = result.reaction_history, [axis for axis in motions_of(stored.facts["space"]) if axis < 3]
    sizes = np.abs(sums).max(axis=0)
    lines = [Line("XYZ"[axis], stored.at, sums[:, axis]) for axis in axes if sizes[axis] > 1e-6 * sizes.max()]
    title = tr("Sum of the reactions") if len(lines) != 1 else tr("Sum of the reactions {axis}", axis=lines[0].label)
    x_label, x_unit = (tr("Frequency"), "Hz") if stored.is_sweep else (tr("Time"), "s")
    chart = Chart(title, x_label, title, lines, x_unit, result.system.symbol("force"), of_steps=True)
    yield from [replace(chart, note=tr("amplitudes") * stored.is_sweep)] * bool(lines)
