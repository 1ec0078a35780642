"""A table's cells as values: for sorting, for the clipboard and for files."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence

from femdesk.app.text_table import Coordinates, Table
from femdesk.language import tr
from femdesk.model.units import Numeral

Value = str | float
# Where a spreadsheet would see a formula begin. In some countries it also parts cells at semicolons.
_FORMULA = re.compile(r"^(?=[\t\r\n]|\s*[=+\-@＝＋－＠])|(?<=[;\t\r\n])(?=[=+\-@])")
_BREAK = re.compile(r"[\t\r\n]")


def _sort_key(cell: str) -> tuple[object, ...] | None:
    """None for an empty or unknown one. Numbers of one unit stay together, and M9 comes before M10."""
    if isinstance(cell, Numeral):
        return None if math.isnan(cell.value) else (0, cell.unit, cell.value)
    if isinstance(cell, Coordinates):
        return 1, cell.values
    parts = re.split(r"([0-9]+)", cell.casefold())
    return (2, [(len(part), part) if index % 2 else part for index, part in enumerate(parts)]) if cell else None


def sorted_rows(table: Table, column: int, descending: bool) -> list[int]:
    """The indices of its rows. Empty cells come last either way, and then the totals."""
    count = len(table.rows) - table.totals
    keys = {row: key for row in range(count) if (key := _sort_key(table.rows[row][column])) is not None}
    rest = [row for row in range(len(table.rows)) if row not in keys]
    return sorted(keys, key=keys.__getitem__, reverse=descending) + rest


def _axis_head(head: str, axis: str) -> str:
    label, bracket, unit = head.rpartition(" (")
    return f"{label} {axis}{bracket}{unit}" if bracket else f"{head} {axis}"


def _value(cell: str) -> Value:
    return cell.value if isinstance(cell, Numeral) and math.isfinite(cell.value) else str(cell)


def spread(table: Table, order: Iterable[int] | None = None) -> tuple[list[str], list[list[Value]]]:
    """Heads, and rows of unrounded numbers and texts. A unit and each coordinate get columns of their own."""
    rows = list(table.rows if order is None else (table.rows[row] for row in order))
    heads: list[str] = []
    columns: list[Sequence[Value]] = []
    for place, head in enumerate(table.heads):
        cells = [row[place] for row in rows]
        points = [cell.values if isinstance(cell, Coordinates) else () for cell in cells]
        others = ["" if point else cell for point, cell in zip(points, cells, strict=True)]
        if is_plain := any(others) or not any(points):
            heads.append(head)
            columns.append([*map(_value, others)])
        if any(units := [cell.unit if isinstance(cell, Numeral) else "" for cell in cells]):
            heads.append(tr("Unit") * any(table.heads))
            columns.append(units)
        for axis in range(max(map(len, points), default=0)):
            heads.append(("XYZ"[axis] if is_plain else _axis_head(head, "XYZ"[axis])) * any(table.heads))
            columns.append([point[axis] if axis < len(point) else "" for point in points])
    return heads, [list(row) for row in zip(*columns, strict=True)]


def harmless(line: Iterable[Value]) -> list[Value]:
    """With an apostrophe before each text that a spreadsheet would run."""
    return [_FORMULA.sub("'", cell) if isinstance(cell, str) else cell for cell in line]


def lines_of(table: Table, order: Iterable[int] | None = None) -> Iterator[list[Value]]:
    heads, rows = spread(table, order)
    yield from [harmless(heads)] * any(heads)
    yield from map(harmless, rows)


def clipboard_text(table: Table, order: Iterable[int] | None = None) -> str:
    """With its heads, and tabs between the cells. Ten digits leave out the round-off of a solve."""
    text = io.StringIO()
    lines = (
        [_BREAK.sub(" ", cell) if isinstance(cell, str) else f"{cell:.10g}" for cell in line]
        for line in lines_of(table, order)
    )
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(lines)
    return text.getvalue().removesuffix("\n")
