"""A function of time from a file."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from femdesk.items.functions.base import TimeFunction, joined
from femdesk.items.functions.fields import ACCELERATION_UNITS, FACTOR, UNITS, Unit, acceleration, unit_size
from femdesk.language import mark
from femdesk.methods.ground_motion import brought_to_rest, without_mean
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Attachment, Choice, File, Number
from femdesk.model.values import GRAVITY
from femdesk.problems import ModelError, Problem
from femdesk.readers.records import ACCELERATIONS, Recording, read_record
from femdesk.readers.tables import TABLE_FILES

_MARKS = {"point": ".", "comma": ","}
_STRONGEST = 5 * GRAVITY  # more than any earthquake has been measured to give
_OF_MOTION = re.compile(r"(?:[cm]?m|in|ft)(?:/s(?:ec)?)?", re.IGNORECASE)


class Record(TimeFunction):
    """A ground motion or a measured load, from a PEER AT2, text or CSV file. The model keeps its own copy."""

    tag = "record"
    title = "Record"
    icon = "pulse"
    positional = ("file", "unit")

    file: Attachment = File("File", ("*.at2", *TABLE_FILES), about=mark("Records")).required()
    unit: str | None = Unit("Unit", UNITS, blank="as the file says").default(None)
    step: Expr | None = Number(
        "Time step", "time", above=0, blank="as the file says", help="For a file that has no times"
    ).default(None)
    column: Expr | None = Number(
        "Column", at_least=1, whole=True, blank="the only one", help="That of the values, counted from 1"
    ).default(None)
    baseline: str = Choice(
        "Baseline",
        {"none": "As recorded", "mean": "Remove the mean", "polynomial": "End at rest"},
        help="To end at rest, a polynomial is taken off that leaves no velocity or displacement",
    ).default("none")
    peak: Expr | None = Number(
        "Scale to a peak", None, above=0, blank="as recorded", help="With its unit, such as 0.3 g"
    ).default(None)
    scale: Expr = Number("Factor", help="It applies last. A negative one turns the record round").default(1)
    degree: Expr = Number(
        "Baseline degree", at_least=1, below=7, whole=True, advanced=True, help="Of the polynomial that ends it at rest"
    ).default(2)
    layout: str | None = Choice(
        "Layout",
        {"timed": "Times and values", "columns": "Columns, no times", "rows": "Values along the rows"},
        blank="automatic",
        advanced=True,
    ).default(None)
    decimal: str | None = Choice(
        "Decimal mark", {"point": "Point{#decimal}", "comma": "Comma"}, blank="automatic", advanced=True
    ).default(None)
    skip: Expr = Number(
        "Lines to skip", at_least=0, whole=True, advanced=True, help="For a header that has lines of plain numbers"
    ).default(0)

    def resolved(self, scope: Scope) -> dict[str, Any]:
        values = super().resolved(scope)
        return values | {"peak is": self.peak and scope.value(self.peak).dimension}

    def _recording(self, scope: Scope) -> Recording:
        step, column = (field and scope.number(field) for field in (self.step, self.column))
        options = step, column and round(column), self.layout, _MARKS.get(self.decimal or "")
        try:
            return _read(self.file, *options, round(scope.number(self.skip)))
        except ModelError as refusal:
            template = "'{name}' cannot read {file}: {why}"
            raise ModelError(self.fault(template, file=self.file.name, why=refusal.problem)) from None

    def _unit(self, scope: Scope) -> str:
        stated = self._recording(scope).unit
        said = {"file": self.file.name, "stated": ACCELERATION_UNITS.get(stated, stated)}
        if not self.unit and stated not in ACCELERATIONS:
            if stated:
                raise ModelError(self.fault("'{name}' needs a unit: {file} says '{stated}', which is none", **said))
            raise ModelError(self.fault("'{name}' needs a unit: {file} does not say what its values are in", **said))
        contradicts = stated != self.unit and (stated in ACCELERATIONS or _OF_MOTION.fullmatch(stated))
        if self.unit in ACCELERATIONS and contradicts:
            template = "'{name}' has the unit {unit}, but {file} says that its values are in {stated}"
            raise ModelError(self.fault(template, unit=ACCELERATION_UNITS[self.unit], **said))
        return self.unit or stated

    def _curve(self, scope: Scope) -> tuple[np.ndarray, np.ndarray]:
        """Its times and values: corrected, then scaled."""
        recording, unit = self._recording(scope), self._unit(scope)
        with self.named():
            times, values = recording.times, recording.values * unit_size(unit, scope)
            if self.baseline == "mean":
                values = without_mean(times, values)
            elif self.baseline == "polynomial":
                degree = round(scope.number(self.degree))
                if len(times) <= 2 * degree + 2:
                    raise ModelError("it has too few values for a baseline to be fitted")
                values = brought_to_rest(times, values, degree)
            if self.peak:
                if np.abs(values).max() <= 1e-12 * np.abs(recording.values).max():
                    raise ModelError("it is zero throughout, and cannot be scaled to a peak")
                plain = Expr(self.peak.text, "number", self.peak.units)
                peak = scope.number(plain) if unit == FACTOR else acceleration(self.peak, scope)
                values = values * (peak / np.abs(values).max())
        return times, values * scope.number(self.scale)

    def quantity(self, scope: Scope) -> str:
        return "number" if self._unit(scope) == FACTOR else "acceleration"

    def samples(self, scope: Scope) -> np.ndarray:
        return self._curve(scope)[0].copy()

    def values(self, scope: Scope, times: np.ndarray) -> np.ndarray:
        return joined(*self._curve(scope), times)

    def remarks(self, scope: Scope) -> Iterator[Problem]:
        recording = self._recording(scope)
        for note in recording.notes:
            yield self.caution("'{name}': in {file}, {note}", file=self.file.name, note=note)
        if self.baseline != "polynomial" and not self.is_default("degree"):
            yield self.caution("'{name}' is not brought to rest, so its baseline degree plays no part")
        if self._unit(scope) not in ACCELERATIONS:
            return
        if recording.unit and recording.unit not in ACCELERATIONS:
            template = "'{name}': {file} gives its unit as '{stated}'. Check the unit and the factor"
            yield self.caution(template, file=self.file.name, stated=recording.unit)
        if (peak := np.abs(self._curve(scope)[1]).max()) > _STRONGEST:
            template = "'{name}' peaks at {peak} g, more than any earthquake: check its unit"
            yield self.caution(template, peak=f"{peak / GRAVITY:.4g}")


@lru_cache(maxsize=16)
def _read(file: Attachment, *options: Any) -> Recording:
    return read_record(file.data, *options)
