"""Which part of the manual describes an item. It is read off the manual, so a new item only needs its words there."""

import re

from femdesk.gui.help import manual
from femdesk.gui.help.manual import Section
from femdesk.model.item import Item


def names(kind: type[Item], markdown: str) -> bool:
    """Whether it has the class in code: `Force`, or `fd.Force(...)`."""
    return bool(re.search(rf"`(?:fd\.)?{kind.__name__}[`(]", markdown))


def fields_named(kind: type[Item], markdown: str) -> set[str]:
    return set(re.findall(r"\w+", " ".join(re.findall(r"`+([^`]+)`+", markdown)))) & set(kind.form())


def _stems(title: str) -> set[str]:
    return {word.removesuffix("s") for word in re.findall(r"\w+", title.lower())}


def _fitness(kind: type[Item], section: Section) -> float:
    """A section is about an item if it gives it a row of its own, tells of most of its fields, or is headed so."""
    rows = [row for row in section.prose.splitlines() if row.startswith("|") and names(kind, row.split("|")[1])]
    told = len(fields_named(kind, "\n".join(rows) or section.source)) / max(len(kind.form()), 1)
    title, heading = _stems(kind.title), _stems(section.title)
    return 2 * bool(rows) + 4 * told + 3 * len(title & heading) / len(title | heading)


def section_on(kind: type[Item]) -> Section | None:
    """The one that claims it; or else, of those that name its class outside a block of code, the fittest."""
    claiming = [section for section in manual.sections() if kind.__name__ in section.claims]
    naming = claiming or [section for section in manual.sections() if names(kind, section.prose)]
    return max(naming, key=lambda section: _fitness(kind, section), default=None)
