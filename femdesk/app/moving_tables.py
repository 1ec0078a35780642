"""The tables of an influence line, and the summary of a moving load."""

import numpy as np

from femdesk.app.text_table import Table, titled
from femdesk.engine.result import AnalysisResult
from femdesk.language import series, tr
from femdesk.model.units import format_number


def path_rows(result: AnalysisResult) -> list[tuple[str, str]]:
    facts, rows = result.stored.facts, []
    if path := facts.get("path"):
        values = path | {"length": result.system.write(path["length"], "length")}
        rows.append((tr("Path"), tr("{length}, from joint {start} to joint {end}", **values)))
    if "train" in facts:
        rows.append((tr("Acting as well"), series(facts["train"]["plus"]) or tr("nothing")))
    return rows


def influence_tables(result: AnalysisResult) -> list[Table]:
    if (curve := result.curve) is None or "path" not in result.stored.facts:
        return []
    system, stored = result.system, result.stored.facts["curves"][0]
    heads = [titled(stored[f"{axis}_label"].text(system.show), system, stored[f"{axis}_quantity"]) for axis in "xy"]
    rows = [(format_number(x, 5), format_number(y, 5)) for x, y in zip(curve.x, curve.y, strict=True)]
    peaks = [(word, *rows[int(np.argmax(sign * curve.y))]) for word, sign in ((tr("max"), 1), (tr("min"), -1))]
    return [
        Table(tr("Extremes of the influence line"), ["", *heads], peaks, note=curve.title, complete=True),
        Table(tr("Influence line"), heads, rows, text_columns=0, note=curve.title),
    ]
