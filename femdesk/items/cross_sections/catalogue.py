"""The catalogue of rolled sections: their designations and dimensions."""

import difflib
import re
import tomllib
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache, partial
from importlib import resources
from itertools import zip_longest

from femdesk.items.cross_sections import figures
from femdesk.items.cross_sections.figures import Figure
from femdesk.letters import plain
from femdesk.problems import ModelError

_UNITS = {"mm": 1e-3, "in": 0.0254}
# A dimension that a table leaves out is the same as another, or else zero.
_ALIKE = {"lower_width": "width", "lower_flange": "flange", "flange": "web"}
_INCHES = re.compile(r"(?:(\d+)[- ])?(\d+/[1-9]\d*)")
_IN_CHINESE = {  # the families that go by each name of the trade  # verbatim
    "H型钢": ("HW", "HM", "HN"),
    "工字钢": ("GB I",),
    "槽钢": ("GB C",),
    "角钢": ("GB L",),
    "圆管": ("CHS",),
    "方管": ("SHS", "CFSHS"),
    "矩形管": ("RHS", "CFRHS"),
}


@dataclass(frozen=True)
class Entry:
    designation: str
    family: str
    standard: str
    figure: Figure


def _key(designation: str) -> str:
    """What is left of a designation without its case, its spacing and its way of writing numbers."""
    text = re.sub("[×*]", "X", plain(designation).upper()).replace(",", ".")
    text = _INCHES.sub(lambda found: repr(int(found[1] or 0) + float(Fraction(found[2]))), text)
    text = re.sub(r"[\s_-]", "", text)
    text = re.sub(r"\d*\.\d+", lambda found: f"{float(found[0]):g}", text)
    return re.sub(r"^HE(\d+)([ABM])$", r"HE\2\1", text)


@cache
def entries() -> dict[str, Entry]:
    found = {}
    for region in ("europe", "america", "china"):
        text = (resources.files("femdesk") / "resources" / "sections" / f"{region}.toml").read_text(encoding="utf-8")
        for family, table in tomllib.loads(text).items():
            columns = table["columns"].split()
            scales = [1 if column == "slope" else _UNITS[table["unit"]] for column in columns]
            for line in table["rows"].splitlines():
                designation, _, numbers = line.partition(":")
                sizes = [float(word) * scale for word, scale in zip(numbers.split(), scales, strict=True)]
                figure = _figure(table["shape"], dict(zip(columns, sizes, strict=True)))
                found[_key(designation)] = Entry(designation, family, table["standard"], figure)
    return found


def _figure(shape: str, sizes: dict[str, float]) -> Figure:
    function = getattr(figures, shape)
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    return Figure(function, tuple(sizes.get(name, sizes.get(_ALIKE.get(name, ""), 0.0)) for name in names))


@lru_cache(1024)
def find(designation: str) -> Entry | None:
    return entries().get(_key(designation))


def look_up(designation: str) -> Entry:
    if entry := find(designation):
        return entry
    key = _key(designation)
    kin = sorted((other for other in entries() if _letters(other) == _letters(key)), key=partial(_distance, key))
    if near := kin or difflib.get_close_matches(key, entries(), cutoff=0.8):
        raise ModelError(
            "the catalogue has no '{name}'; did you mean {near}?",
            name=designation,
            near=tuple(entries()[other].designation for other in near[:3]),
        )
    families = tuple(dict.fromkeys(entry.family for entry in entries().values()))
    raise ModelError("the catalogue has no '{name}'; its families are {known}", name=designation[:60], known=families)


def _letters(key: str) -> str:
    return re.split(r"\d", key)[0]


def _distance(one: str, other: str) -> float:
    numbers = [map(float, re.findall(r"\d+(?:\.\d+)?", key)) for key in (one, other)]
    return sum(abs(a - b) / (a + b or 1) for a, b in zip_longest(*numbers, fillvalue=0.0))


def matching(text: str) -> list[Entry]:
    """The entries of a family, or else those whose designations start with the text, or else those that hold it."""
    key, known = _key(text), entries()
    for name, meant in _IN_CHINESE.items():
        if name in key:
            size = re.sub(f"{name}|[号#]", "", key)
            return [entry for other, entry in known.items() if entry.family in meant and size in other]
    families = {family for family in {entry.family for entry in known.values()} if _key(family) == key}
    return (
        [entry for entry in known.values() if entry.family in families]
        or [entry for other, entry in known.items() if other.startswith(key)]
        or [entry for other, entry in known.items() if key in other]
    )
