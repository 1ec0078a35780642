"""What a report says of itself: its title block, its sections and its paper."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from femdesk.language import mark
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, FieldType, Number, Text, wrong_type
from femdesk.model.item import Item
from femdesk.problems import ModelError

__all__ = ["Report"]

SECTIONS: dict[str, str] = {}  # the titles of those that can be chosen, by key; `report.outline.section` enters them
PAPERS = {"A4": mark("A4"), "Letter": mark("Letter"), "A3": mark("A3")}


@dataclass(frozen=True)
class Notes(Text):
    """Text of several lines."""


@dataclass(frozen=True)
class Sections(FieldType):
    def read(self, raw: Any) -> Any:
        if not isinstance(raw, Iterable):
            raise wrong_type(raw, "a list of sections")
        keys = [raw] if isinstance(raw, str) else list(raw)
        return tuple(dict.fromkeys(map(Choice("", SECTIONS).read, keys)))


@dataclass(frozen=True)
class _Line(Text):
    def read(self, raw: Any) -> Any:
        text = super().read(str(raw) if type(raw) is int else raw)
        if "\n" in text:
            raise ModelError("it takes one line; more belongs in the notes")
        return text


class Report(Item):
    """The title block of the report, and the choice of its sections."""

    tag = "report"
    family = "report"
    title = "Report"
    icon = "file-document-outline"

    project: str = _Line("Project").default("")
    job: str = _Line("Job number").default("")
    company: str = _Line("Company").default("")
    author: str = _Line("Author").default("")
    checker: str = _Line("Checker").default("")
    revision: str = _Line("Revision").default("")
    date: str = _Line("Date", help="If it is empty, the day on which the report is written").default("")
    notes: str = Notes("Notes").default("")
    paper: str = Choice("Paper", PAPERS).default("A4")
    rows: Expr = Number("Rows of a table", at_least=1, whole=True, help="Longer tables of results are cut").default(60)
    sections: tuple[str, ...] | None = Sections("Sections{#of a report}", blank="all").default(None)

    def __init__(self, name: str = "Report", **fields: object) -> None:
        super().__init__(name, **fields)
