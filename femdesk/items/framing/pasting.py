"""Rows of joints or members from a spreadsheet or a text file."""

import re
import unicodedata

from femdesk.items.framing.typing_in import JOINT_HEADS, MEMBER_HEADS, Row
from femdesk.letters import plain
from femdesk.problems import ModelError
from femdesk.readers.tables import split

_SYNONYMS = {"from": "start", "to": "end", "section": "group", "layer": "group"}
_SYNONYMS |= {"起点": "start", "终点": "end", "截面": "group", "图层": "group", "组": "group", "分组": "group"}
_NAMES = ("name", "id", "no", "no.", "joint", "node", "member", "名称", "编号", "节点", "结点", "杆件")
_LENGTHS = ("mm", "cm", "m", "in", "ft", "毫米", "厘米", "米")
_NUMBER = r"[-+−]?[\d.,]+([eE][-+]?\d+)?"


def pasted(text: str, heads: Row, column: int = 0) -> tuple[int, list[Row]]:
    """The rows for a table with these `heads`, and the column that they start at.

    That is `column`, unless the text has headings: then those say where each column belongs.
    """
    rows = [line.cells for line in split(text)]
    for number, row in enumerate(rows):
        words = {_heading(cell)[0] for cell in row}
        if {"start", "end"} <= words if heads == MEMBER_HEADS else "x" in words and words & {"y", "z"}:
            return _by_headings(row, rows[number + 1 :], heads)
        if sum(map(bool, row)) > 2 or any(_is_number(cell) for cell in row):
            break  # only titles may stand above the headings
    return column, rows


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(_NUMBER, plain(cell)))


def _heading(cell: str) -> tuple[str, str]:
    """Its word and its unit, as of "X (mm)"."""
    word, unit, *_ = *re.split(r"\s*[(\[\])]\s*", unicodedata.normalize("NFKC", cell).lower()), ""
    return _SYNONYMS.get(word, word), unit


def _by_headings(headings: Row, rows: list[Row], heads: Row) -> tuple[int, list[Row]]:
    known, width = [head.lower() for head in heads], max(map(len, [headings, *rows]))
    headings, *rows = [(*row, *[""] * (width - len(row))) for row in (headings, *rows)]
    words, units = map(list, zip(*map(_heading, headings), strict=True))
    if rows and all(plain(cell).strip("()[]") in ("", "-", *_LENGTHS) for cell in rows[0]) and heads == JOINT_HEADS:
        units = [plain(cell).strip("()[]-") or unit for cell, unit in zip(rows.pop(0), units, strict=True)]
    columns: dict[int, list[str]] = {}
    for source in (n for n, word in enumerate(words) if word or any(row[n] for row in rows)):
        word, cells = words[source], [row[source] for row in rows]
        is_name = word in _NAMES or (word not in known and not columns)
        target = 0 if is_name else known.index(word) if word in known else None
        if target is None or target in columns:
            template = "The column '{column}' has no place here: leave it out. The columns are {heads}"
            raise ModelError(template, column=headings[source] or source + 1, heads=heads)
        unit = units[source] if word in ("x", "y", "z") else ""
        columns[target] = [f"{cell} {unit}" if unit and _is_number(cell) else cell for cell in cells]
    wanted = range(min(columns), max(columns) + 1)
    return wanted[0], list(zip(*(columns.get(n, [""] * len(rows)) for n in wanted), strict=True))
