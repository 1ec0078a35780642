"""The manual as data: the Markdown pages of docs/, cut into sections. It needs no Qt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from femdesk.folders import RESOURCES
from femdesk.problems import FileError

CONTENTS = "README.md"
_HEADING = re.compile(r"(#{1,6}) +(.+)")
_LINK = re.compile(r"!?\[([^\]]*)\]\(([^)\s]*)\)")
CLAIM = re.compile(r"^<!-- F1: (.*) -->$", re.MULTILINE)  # names the classes of items that a section is for
_BEFORE, _EXCERPT = 10, 150  # letters of an excerpt: before the find, and in all


def plain(markdown: str) -> str:
    """The words alone, on one line."""
    text = re.sub(r"```\w*|`|\*\*|^\|[-|: ]+$", "", _LINK.sub(r"\1", markdown), flags=re.MULTILINE)
    return " ".join(re.sub(r"(?<!\\)\|", " ", text).replace("\\", "").split())


def anchor_of(heading: str, taken: set[str]) -> str:
    """As code hosts make them, so that one link serves there and here. It is added to `taken`."""
    anchor = stem = re.sub(r"[^\w\- ]", "", plain(heading).lower()).replace(" ", "-")
    number = 0
    while anchor in taken:
        number += 1
        anchor = f"{stem}-{number}"
    taken.add(anchor)
    return anchor


@dataclass(frozen=True)
class Section:
    page: str  # the name of its file
    anchor: str
    title: str
    level: int
    source: str  # up to the next heading of any level

    @property
    def link(self) -> str:
        return self.page if self.level == 1 else f"{self.page}#{self.anchor}"

    @cached_property
    def text(self) -> str:
        return plain(CLAIM.sub("", self.source))

    @cached_property
    def claims(self) -> list[str]:
        return " ".join(CLAIM.findall(self.source)).split()

    @cached_property
    def prose(self) -> str:
        """Its source without the blocks of code."""
        return "".join(self.source.split("```")[::2])

    def excerpt(self, word: str) -> str:
        start = max(self.text.casefold().find(word.casefold()) - _BEFORE, 0)
        start = self.text.rfind(" ", 0, start) + 1
        return "…" * bool(start) + self.text[start : start + _EXCERPT]


@dataclass(frozen=True)
class Page:
    name: str
    source: str

    @cached_property
    def sections(self) -> list[Section]:
        parts: list[tuple[int, str, list[str]]] = []
        in_code, taken = False, set[str]()
        for line in self.source.splitlines(keepends=True):
            in_code ^= line.lstrip().startswith("```")
            if not in_code and (heading := _HEADING.match(line)):
                parts.append((len(heading[1]), heading[2].strip(), []))
            elif parts:
                parts[-1][2].append(line)
        return [Section(self.name, anchor_of(t, taken), plain(t), level, "".join(lines)) for level, t, lines in parts]

    @property
    def title(self) -> str:
        return self.sections[0].title if self.sections else self.name


def folder() -> Path:
    """A wheel and an installer carry a copy of docs/."""
    installed = RESOURCES / "manual"
    return installed if installed.is_dir() else RESOURCES.parent.parent / "docs"


@cache
def pages() -> dict[str, Page]:
    """By the name of the file."""
    try:
        files = {folder() / CONTENTS, *folder().glob("*.md")}
        return {file.name: Page(file.name, file.read_text("utf-8", "replace")) for file in sorted(files)}
    except OSError as failure:
        raise FileError(
            "The manual cannot be read at '{file}'; install femdesk again", file=str(failure.filename)
        ) from None


def sections() -> Iterator[Section]:
    return (section for page in pages().values() if page.name != CONTENTS for section in page.sections)


def section_at(link: str) -> Section | None:
    """Of a link such as "loads.md#supports"."""
    name, _, anchor = link.partition("#")
    found = pages()[name].sections if name in pages() else []
    return next((section for section in found if anchor in ("", section.anchor)), None)


def place_of(section: Section) -> str:
    return section.title if section.level == 1 else f"{pages()[section.page].title} › {section.title}"


def contents() -> dict[str, list[tuple[str, Page]]]:
    """Under each heading of the contents page, the pages that it links to, with the words of each link."""
    return {
        section.title: [(words, pages()[name]) for words, name in _LINK.findall(section.source) if name in pages()]
        for section in pages()[CONTENTS].sections[1:]
    }


def search(query: str) -> list[Section]:
    """The sections that hold every word, with the best first."""
    words = query.casefold().split()

    def score(section: Section) -> float:
        title, text, page = (each.casefold() for each in (section.title, section.text, pages()[section.page].title))
        if not words or not all(word in title or word in text for word in words):
            return 0
        together = len(words) > 1 and " ".join(words) in text
        counts = [len(re.findall(rf"\b{re.escape(word)}", text)) for word in words]
        named = sum(8 * (word in title) + 2 * (word in page) for word in words)
        return 1 + named + 4 * together + sum(count**0.5 for count in counts)

    scored = [(points, section) for section in sections() if (points := score(section))]
    return [section for _, section in sorted(scored, key=lambda entry: -entry[0])]
