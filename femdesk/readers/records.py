"""A record of motion or load against time, from a PEER AT2 file or any table of numbers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from femdesk.model.values import GRAVITY
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.readers.tables import Numbers, decoded, heading, read_numbers, require_full

ACCELERATIONS = {"g": GRAVITY, "m/s^2": 1.0, "cm/s^2": 0.01, "mm/s^2": 0.001, "in/s^2": 0.0254, "ft/s^2": 0.3048}
_SECONDS = dict.fromkeys(("", "-", "s", "sec", "secs", "second", "seconds", "sek", "seg", "秒"), 1.0)
_SECONDS |= {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "min": 60.0}
_TIME = re.compile(r"(?:t|time|times|zeit|temps|tiempo|tempo|时间)(?:[\s_/]+(?:in\s+)?(\w+))?", re.IGNORECASE)
_NUMBER = r"(\d*[.,]?\d+(?:[ed][-+]?\d+)?)(?![\d/]|[.,]\d)"
_IS = r"""\s*(?:[(\[](\w+)[)\]])?[\s"]*(?:[=:,;]|of|is)?[\s"]*"""
_STEP = re.compile(
    rf"(?<![a-z])(?:dt|δt|delta[ _]?t|(?:time[ _]?)?step|(?:time|sampling|sample)[ _](?:interval|increment))"
    rf"{_IS}{_NUMBER} *([a-zµμ]*)(\s*[=:])?"
)
_RATE = re.compile(rf"(?<![a-z])(?:sampl(?:e|ing)[ _](?:rate|freq(?:uency)?)|fs){_IS}{_NUMBER} *([a-z]*)")
_COUNT = re.compile(rf"(?<![a-z])(?:npts|(?:number|no\.) of (?:data )?(?:points|samples)){_IS}(\d+)")
_OLD_PEER = re.compile(rf"\s*(\d+)[\s,]+{_NUMBER}[\s,]+npts[\s,]+dt")
_PEAK = re.compile(r"\b(?:pga|peak|max)")
_UNIT = r"[a-z%][^\s,;)\]]*(?:\s*[x*×]\s*\d\S*)?"


@dataclass(frozen=True, eq=False)
class Recording:
    times: np.ndarray  # in seconds, rising, (sample,)
    values: np.ndarray  # as the file has them, (sample,)
    unit: str  # that the file states: a key of ACCELERATIONS, any other text, or none
    notes: tuple[Problem, ...]


def acceleration_unit(text: str) -> str | None:
    """The key in ACCELERATIONS of any usual spelling."""
    word = re.sub(r"\s", "", text.lower()).replace("sec", "s").replace("inch", "in")
    word = re.sub(r"(?:/s(?:\^?2|\*\*2|²|\ufffd|/s|s)|[·.*]?s(?:\^?-2|⁻²))$", "/s^2", word)
    word = {"gal": "cm/s^2", "gals": "cm/s^2", "g's": "g"}.get(word, word)
    return word if word in ACCELERATIONS else None


def _stated_unit(table: Numbers, column: int | None) -> str:
    """That in the column's heading or, failing that, the only one that the titles give to the values."""
    words, unit = heading(table.headings[column]) if table.headings and column is not None else ("", "")
    # Over a single column, any title passes for a heading.
    if unit and (table.values.shape[1] > 1 or (acceleration_unit(unit) and not _PEAK.search(words.lower()))):
        return acceleration_unit(unit) or unit
    if table.values.shape[1] > 1 and (known := acceleration_unit(re.split(r"[\s_]", words)[-1])):
        return known
    found = set()
    for title in (title.lower() for title in table.titles):
        stated = re.findall(rf"\bunits?(?:\s+of\s|\s+are\s|\s*[=:,;\t])\s*(?:in\s)?({_UNIT})", title)
        if not _PEAK.search(title):
            stated += re.findall(r"\b(?:acc|vel|dis)[^\s(\[]*\s*[(\[]([^)\]]+)[)\]]", title)
            stated += filter(acceleration_unit, re.findall(rf"\bacc.*\bin\s+({_UNIT})", title))
        found |= {acceleration_unit(word := each.rstrip('."')) or word for each in stated}
    found -= set(_SECONDS)
    return found.pop() if len(found) == 1 else ""


def _stated_steps(title: str) -> Iterator[float]:
    if old := _OLD_PEER.match(title):
        yield _decimal(old[2])
        return
    for before, number, after, is_key in _STEP.findall(title):
        unit = before or ("" if is_key else after)
        if unit in _SECONDS and (unit or not number.isdigit()):  # "Step 1" is none
            yield _decimal(number) * _SECONDS[unit]
    for before, number, after in _RATE.findall(title):
        if (size := {"hz": 1, "sps": 1, "khz": 1e3}.get(before or after)) and _decimal(number):
            yield 1 / (size * _decimal(number))


def _decimal(text: str) -> float:
    return float(text.replace(",", ".").replace("d", "e"))


def _step(table: Numbers, given: float | None) -> float | None:
    stated = [step for title in table.titles for step in _stated_steps(title.lower()) if step > 0]
    if not stated or not math.isclose(min(stated), max(stated), rel_tol=1e-3):
        return given
    if given and not math.isclose(given, stated[0], rel_tol=1e-3):
        template = "its header gives a step of {stated}, not {given}"
        raise ModelError(template, stated=Amount(stated[0], "time"), given=Amount(given, "time"))
    return given or stated[0]


def _stated_count(table: Numbers) -> int | None:
    for title in (title.lower() for title in table.titles):
        if match := _OLD_PEER.match(title):
            return int(match[1])
        if match := _COUNT.search(title):
            return int(match[2])
    return None


def _named_time(table: Numbers) -> tuple[int, float] | None:
    """The column whose heading says that it is the time, and the seconds in its unit."""
    for column, (words, unit) in enumerate(map(heading, table.headings if table.values.shape[1] > 1 else ())):
        match = _TIME.fullmatch(words)
        if match and (unit or (match[1] or "").lower() in _SECONDS):
            unit = unit or match[1] or ""
            if unit.lower() not in _SECONDS:
                raise ModelError("its times are in '{unit}': give them in s or ms", unit=unit)
            return column, _SECONDS[unit.lower()]
        if unit and unit.lower() in _SECONDS:
            return column, _SECONDS[unit.lower()]
    return None


def _counts_rows(column: np.ndarray) -> bool:
    return len(column) > 2 and column[0] in (0, 1) and bool((np.diff(column) == 1).all())


def _layout(table: Numbers, step: float | None, count: int | None, column: int | None) -> str:
    """Where the file leaves no doubt of it."""
    first, width = table.values[:, 0], table.values.shape[1]
    if width == 1:
        return "columns"
    if _named_time(table):
        return "timed"
    if step is None and _counts_rows(first) and len(first) > 20:
        raise ModelError("its first column may count the rows or be the time: choose the layout")
    if step is None and (width == 2 or _rises(first)):
        return "timed"
    if step and len(first) > 1 and math.isclose(np.median(np.diff(first)), step, rel_tol=0.02):
        return "timed"
    if count and count != len(first) and column is None:
        return "rows"
    if step is None or (column and not _rises(first)):
        return "columns"
    if _rises(first) and not _counts_rows(first):
        return "timed"  # and its times will be found to contradict the step
    raise ModelError(
        "its {count} columns may be separate records, or one that runs along the rows: choose the layout", count=width
    )


def _rises(column: np.ndarray) -> bool:
    return len(column) > 1 and bool(np.mean(np.diff(column) > 0) > 0.8)


def _along_rows(table: Numbers) -> np.ndarray:
    """Only the last row may be short."""
    values = table.values.ravel()
    values = values[: np.flatnonzero(~np.isnan(values))[-1] + 1]
    for gap in np.flatnonzero(np.isnan(values)):
        template = "line {line} has fewer numbers than the others"
        raise ModelError(template, line=int(table.lines[gap // table.values.shape[1]]))
    return values


def _value_column(table: Numbers, chosen: int | None, time: int | None) -> int:
    width = table.values.shape[1]
    if chosen is None:
        # A stray cell is no column, but it shows that its line is not what it seems.
        for row in np.flatnonzero((filled := (~np.isnan(table.values)).sum(axis=1)) > np.median(filled)):
            raise ModelError("line {line} has more numbers than the others", line=int(table.lines[row]))
        others = [column for column in range(width) if column != time]
        others = others[len(others) > 1 and _counts_rows(table.values[:, others[0]]) :]
        if len(others) > 1:
            raise ModelError("it has {count} columns: choose the one that holds the values", count=width)
        return others[0]
    if chosen not in table.places:
        raise ModelError("it has no numbers in column {column}, only in {places}", column=chosen, places=table.places)
    if table.places.index(chosen) == time:
        raise ModelError("its column {column} is the time: choose the one that holds the values", column=chosen)
    return table.places.index(chosen)


def _times(table: Numbers, column: int, size: float, step: float | None) -> np.ndarray:
    require_full(table, [column])
    times = table.values[:, column] * size
    for row in np.flatnonzero(np.diff(times) <= 0):
        before, after = (Amount(float(time), "time") for time in times[row : row + 2])
        line = int(table.lines[row + 1])
        if before == after:
            raise ModelError("the time {time} is repeated at line {line}", time=after, line=line)
        template = "time goes backwards at line {line}, from {before} to {after}"
        raise ModelError(template, line=line, before=before, after=after)
    if step and len(times) > 1 and not math.isclose(own := float(np.median(np.diff(times))), step, rel_tol=0.02):
        template = "its times are {own} apart, but the step is given as {step}"
        raise ModelError(template, own=Amount(own, "time"), step=Amount(step, "time"))
    return times


def _gaps(table: Numbers, times: np.ndarray, timed: bool) -> Iterator[Problem]:
    """The first place where an even record seems to have lost a line."""
    steps = np.diff(times if timed else table.lines)
    usual = np.median(steps)
    odd = np.flatnonzero(steps > 1.5 * usual)
    if 0 < len(odd) < 0.1 * len(steps) and np.isclose(steps, usual, rtol=0.02).mean() > 0.9:
        yield phrase("values may be missing before line {line}", line=int(table.lines[odd[0] + 1]))


def read_record(
    data: bytes,
    step: float | None = None,
    column: int | None = None,
    layout: str | None = None,
    mark: str | None = None,
    skip: int = 0,
) -> Recording:
    """`column` counts from 1. `layout` is "timed", "columns" without times, or "rows" that the values run along."""
    table = read_numbers(decoded(data), mark, skip)
    step, count, first = _step(table, step), _stated_count(table), table.values[0, 0]
    if count is None and first > 9 and first in (len(table.values) - 1, np.isfinite(table.values[1:]).sum()):
        template = "line {line} seems to count the values: if so, skip {line} lines"
        raise ModelError(template, line=int(table.lines[0]))
    layout = layout or _layout(table, step, count, column)
    if layout == "timed" and table.values.shape[1] == 1:
        raise ModelError("it has one column, and so no times")
    if layout == "rows" and column:
        raise ModelError("its values run along the rows, so no column can be chosen")

    time, size = (_named_time(table) or (0, 1.0)) if layout == "timed" else (None, 1.0)
    chosen = None if layout == "rows" else _value_column(table, column, time)
    if chosen is not None:
        require_full(table, [chosen])
    values = _along_rows(table) if chosen is None else table.values[:, chosen]
    if count is not None and len(values) < count:
        raise ModelError(
            "it is shorter than its header says: {found} values of {count}", found=len(values), count=count
        )
    if count is not None and len(values) > count:
        raise ModelError(
            "it is longer than its header says: {found} values, not {count}", found=len(values), count=count
        )
    if len(values) < 2:
        raise ModelError("it has only one value")
    if time is None and step and len(values) > 9 and np.allclose(np.diff(values), step, rtol=1e-3, atol=0):
        raise ModelError("the column that is read holds times, not values")
    if time is None and step is None:
        raise ModelError("it has no times, and its header gives no step: enter the time step")

    times = np.arange(len(values)) * (step or 0) if time is None else _times(table, time, size, step)
    notes = [*table.notes, *(_gaps(table, times, time is not None) if count is None else ())]
    if times[0] < 0:
        notes.append(phrase("it starts at {time}, and is moved to start at zero", time=Amount(times[0], "time")))
    elif times[0] > 10 * np.diff(times).max():
        notes.append(phrase("nothing happens before {time}", time=Amount(times[0], "time")))
    return Recording(times - min(times[0], 0), values, _stated_unit(table, chosen), tuple(notes))
