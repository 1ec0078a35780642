"""The types of a view's fields. What they name may be lost later; that is a warning, and never stops a solve."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from femdesk.fem.mesh import BODY
from femdesk.language import mark, tr
from femdesk.model.expressions import Scope
from femdesk.model.fields import Choice, FieldType, Flag, Number, Reference, Rewrite, Vector, wrong_type
from femdesk.model.selection import Rule, Selection
from femdesk.model.source import Code, entries, literal
from femdesk.model.spelling import Spelling
from femdesk.problems import ModelError

SIDES = {
    mark("Isometric"): (1.0, -1.25, 0.85),
    mark("Front"): (0, -1, 0),
    mark("Back"): (0, 1, 0),
    mark("Left"): (-1, 0, 0),
    mark("Right"): (1, 0, 0),
    mark("Top"): (0, 0, 1),
    mark("Bottom"): (0, 0, -1),
}


def side_title(side: str) -> str:
    return tr({"Top": mark("Top{#view}"), "Bottom": mark("Bottom{#view}")}.get(side, side))


def _several(raw: object) -> list[Any]:
    return list(raw) if isinstance(raw, Iterable) and not isinstance(raw, str) and not hasattr(raw, "id") else [raw]


@dataclass(frozen=True)
class CaseName(FieldType):
    """A load case, a combination or an envelope. One that a rule generates is no item, and is held as it is given."""

    def read(self, raw: Any) -> Any:
        return Reference("").read(raw)

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return change.reference(value, "any") or value


@dataclass(frozen=True)
class BodyNames(FieldType):
    def empty(self) -> Any:
        return ()

    def read(self, raw: Any) -> Any:
        if isinstance(raw, Selection):
            rules = [part for part in raw.parts if isinstance(part, Rule) and part.of and not part.terms()]
            if raw.dim != BODY or len(rules) < len(raw.parts):
                raise ModelError("it takes the names of bodies")
            raw = [name for rule in rules for name in rule.of]
        return tuple(dict.fromkeys(Reference("").read(name) for name in _several(raw)))

    def store(self, value: Any, units: str) -> Any:
        return list(value)

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return tuple(change.reference(name, "body") or name for name in value)


@dataclass(frozen=True)
class ResultValue(Number):
    """A value of whichever result the view shows. Its dimension is checked by the view."""

    quantity: str | None = None


@dataclass(frozen=True)
class ResultValues(ResultValue):
    def empty(self) -> Any:
        return ()

    def read(self, raw: Any) -> Any:
        return tuple(Number.read(self, part) for part in _several(raw))

    def store(self, value: Any, units: str) -> Any:
        return [Number.store(self, part, units) for part in value]

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return tuple(map(change.expression, value))

    def resolve(self, value: Any, scope: Scope) -> Any:
        return [self.part.resolve(part, scope) for part in value]


@dataclass(frozen=True)
class WholeField(FieldType):
    """A vector or a tensor, by its name in the results."""

    def read(self, raw: Any) -> Any:
        return Reference("").read(raw)

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return change.reference(value, "any") or value


@dataclass(frozen=True)
class OnOrOff(Choice):
    """A script may also say True or False."""

    def read(self, raw: Any) -> Any:
        return super().read(("on" if raw else "off") if isinstance(raw, bool) else raw)


class Pairs(tuple[tuple[str, Any], ...]):
    """A record's value, which unlike a dictionary can be hashed."""


@dataclass(frozen=True)
class Record(FieldType):
    """Some named values, given as a dictionary. It resolves to one, in SI."""

    parts: ClassVar[dict[str, FieldType]] = {}
    needed: ClassVar[tuple[str, ...]] = ()

    def spelled_out(self, raw: Any) -> Mapping[str, Any]:
        """From a short form."""
        raise wrong_type(raw, "a dictionary")

    def read(self, raw: Any) -> Any:
        given = dict(raw) if isinstance(raw, Mapping | Pairs) else self.spelled_out(raw)
        if strange := [key for key in given if key not in self.parts]:
            raise ModelError("it has no '{key}'; it has {known}", key=str(strange[0]), known=tuple(self.parts))
        if lacking := [key for key in self.needed if given.get(key) is None]:
            raise ModelError("it needs '{key}'", key=lacking[0])
        return Pairs((key, kind.read(given[key])) for key, kind in self.parts.items() if given.get(key) is not None)

    def store(self, value: Any, units: str) -> Any:
        return {key: self.parts[key].store(part, units) for key, part in value}

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return Pairs((key, self.parts[key].rewrite(part, change)) for key, part in value)

    def resolve(self, value: Any, scope: Scope) -> Any:
        return {key: self.parts[key].resolve(part, scope) for key, part in value}

    def source(self, value: Any, spelling: Spelling) -> Code:
        return entries((literal(key), self.parts[key].source(part, spelling)) for key, part in value)


@dataclass(frozen=True)
class _Triple(Vector):
    """It may leave the plane of a 2D model, which can be shown revolved."""

    def resolve(self, value: Any, scope: Scope) -> Any:
        return tuple(self.evaluate(value, scope).tolist())


@dataclass(frozen=True)
class _Direction(_Triple):
    names: Mapping[str, tuple[float, ...]] | None = None

    def read(self, raw: Any) -> Any:
        if isinstance(raw, str) and self.names:
            raw = self.names[Choice("", dict.fromkeys(self.names, "")).read(raw.lower())]
        return super().read(raw)

    def resolve(self, value: Any, scope: Scope) -> Any:
        if not any(direction := super().resolve(value, scope)):
            raise ModelError("has a direction of no length")
        return direction


_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1), "-x": (-1, 0, 0), "-y": (0, -1, 0), "-z": (0, 0, -1)}


@dataclass(frozen=True)
class Viewpoint(Record):
    """Or only the direction to look from: a side such as "front", or a vector."""

    parts: ClassVar[dict[str, FieldType]] = {
        "direction": _Direction("", names={name.lower(): way for name, way in SIDES.items()}),
        "up": _Direction("", names=_AXES),
        "centre": _Triple("", "length"),
        "width": Number("", "length", above=0),
        "height": Number("", "length", above=0),
    }

    def spelled_out(self, raw: Any) -> Mapping[str, Any]:
        return {"direction": raw}


@dataclass(frozen=True)
class ClipPlane(Record):
    """Or only the normal: an axis such as "x" or "-z", or a vector."""

    parts: ClassVar[dict[str, FieldType]] = {
        "normal": _Direction("", names=_AXES),
        "point": _Triple("", "length"),
        "slice": Flag(""),
    }
    needed = ("normal",)

    def spelled_out(self, raw: Any) -> Mapping[str, Any]:
        return {"normal": raw}


@dataclass(frozen=True)
class FramePlane(Record):
    """A plan or an elevation: {"z": 3.5}."""

    parts: ClassVar[dict[str, FieldType]] = dict.fromkeys("xyz", Number("", "length"))

    def read(self, raw: Any) -> Any:
        if len(value := super().read(raw)) != 1:
            raise ModelError("it takes one of x, y and z")
        return value
