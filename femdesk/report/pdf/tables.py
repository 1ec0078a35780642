"""A table as strips. One that is too wide gets smaller type, and then goes on in further tables."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femdesk.app.text_table import Table
from femdesk.language import tr
from femdesk.model.units import Numeral
from femdesk.report.pdf.setting import FAINT, RULE, SHADE, Face, Strip, box, face, held, paragraph

_SETTINGS = ((7.5, 800), (7.0, 800), (6.5, 800), (6.5, 620), (6.0, 560))  # points, and the least width to wrap to
_PAD, _AIR = 32, 20  # beside a cell's text, and above it
_WIDE = 1300  # a longer word is broken
_TALLEST = 40  # lines; a row of more may not fit on a page at all
_KEPT_WHOLE = 12  # rows


def _needs(table: Table, points: float, narrow: float) -> tuple[np.ndarray, np.ndarray]:
    """The least width of each column, and that at which nothing wraps."""
    plain, bold, needs = face(points), face(points, True), []
    for column, head in enumerate(table.heads):
        whole, least = bold.width(head), max(map(bold.width, head.split()), default=0)
        for index, row in enumerate(table.rows):
            type_, cell = bold if index >= len(table.rows) - table.totals else plain, row[column]
            line = max(map(type_.width, cell.splitlines()), default=0)
            word = line if isinstance(cell, Numeral) else max(map(type_.width, cell.split()), default=0)
            whole, least = max(whole, line), max(least, word, min(line, narrow))
        needs.append((min(least, _WIDE), whole))
    least_widths, whole_widths = np.array(needs).T + 2 * _PAD + 2
    return least_widths, whole_widths


def _shared(least: np.ndarray, whole: np.ndarray, width: float, table: Table) -> np.ndarray:
    if (spare := width - whole.sum()) < 0:  # the columns that lack least get all that they want
        wants = whole - least
        levels = np.linspace(0, wants.max(), 400)[:, None]
        fitting = levels[(least + np.minimum(wants, levels)).sum(axis=1) <= width]
        whole = least + np.minimum(wants, fitting.max(initial=0))
        spare = width - whole.sum()
    if table.text_columns < len(whole):
        return whole + spare / len(whole)
    widths = whole + min(spare / len(whole), 350)
    widths[-1] += width - widths.sum()
    return widths


def _parts(table: Table, least: np.ndarray, width: float) -> list[list[int]]:
    """The columns of each table. Those that name a row come in all of them."""
    names = list(range(min(max(table.text_columns, 1), int(np.searchsorted(least.cumsum(), 0.55 * width)))))
    parts = [list(names)]
    for column in range(len(names), len(least)):
        if least[[*parts[-1], column]].sum() > width:
            parts.append(list(names))
        parts[-1].append(column)
    return parts


def table_strips(table: Table, width: float) -> list[Strip]:
    for points, narrow in _SETTINGS:
        least, whole = _needs(table, points, narrow)
        if least.sum() <= width:
            return _strips(table, _shared(least, whole, width, table), points)
    points, narrow = _SETTINGS[1]
    (least, whole), strips = _needs(table, points, narrow), []
    for number, columns in enumerate(parts := _parts(table, least, width), 1):
        part = replace(
            table,
            title=tr("{title}, part {number} of {count}", title=table.title, number=number, count=len(parts)),
            heads=[table.heads[column] for column in columns],
            rows=[[row[column] for column in columns] for row in table.rows],
            text_columns=sum(column < table.text_columns for column in columns),
        )
        strips += _strips(part, _shared(least[columns], whole[columns], width, part), points)
    return strips


def _row(cells: Sequence[str], widths: np.ndarray, texts: int, type_: Face, is_head: bool = False) -> list[Strip]:
    edges, total = np.append(0, widths.cumsum()).tolist(), float(widths.sum())
    columns = [type_.lines(cell, width - 2 * _PAD) for cell, width in zip(cells, widths.tolist(), strict=True)]
    strips = []
    for first in range(0, max(map(len, columns)), _TALLEST):
        shown = [lines[first : first + _TALLEST] for lines in columns]
        count = max(map(len, shown))
        strip = Strip(height := count * type_.leading + 2 * _AIR)
        strip.strokes.append(box(0, 0, total, height, SHADE) if is_head else box(0, height - 4, total, 4, RULE))
        for column, lines in enumerate(shown):
            x, anchor = (edges[column] + _PAD, 0) if column < texts else (edges[column + 1] - _PAD, 1)
            rows = enumerate(lines, count - len(lines) if is_head else 0)
            strip.strokes += [type_.at(line, x, _AIR + row * type_.leading, anchor) for row, line in rows if line]
        strips.append(strip)
    return strips


def _strips(table: Table, widths: np.ndarray, points: float) -> list[Strip]:
    width, bold, texts = float(widths.sum()), face(points, True), table.text_columns
    top = paragraph(table.title, face(8.5, True), width) if table.title else []
    top += paragraph(table.note[0].upper() + table.note[1:], face(7.5, False, FAINT), width) if table.note else []
    head = _row(table.heads, widths, texts, bold, True) if any(table.heads) else [Strip(4, [box(0, 0, width, 4, RULE)])]
    head[0].above = 30
    again = face(7.5, False, FAINT)
    continued = again.shortened(tr("{title} (continued)", title=table.title).strip(), width)
    repeats, body = [Strip(again.leading, [again.at(continued, 0)]), *(replace(strip) for strip in head)], []
    for index, cells in enumerate(table.rows):
        body += _row(cells, widths, texts, bold if index >= len(table.rows) - table.totals else face(points))
    for strip in body:
        strip.repeats = repeats
    small = len(body) <= _KEPT_WHOLE and sum(strip.height for strip in body) < 2200
    held(body[:-1] if small else [*body[:-1][:2], *body[-2 - table.totals : -1]])
    strips = [*held([*top, *head]), *body]
    strips[0].above = 130 if top else 70
    return strips
