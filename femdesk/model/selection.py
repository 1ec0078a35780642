"""Selections: rules and stored picks that name bodies, faces, edges or points without a mesher's tag."""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from numbers import Integral
from typing import Any

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.language import mark, tr
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import FieldType, Number, Reference, Rewrite, Vec, Vector, wrong_type
from femdesk.model.source import Code, Group, Words, call, entries, listed, literal, name_or_number
from femdesk.model.space import FRAMES, SPACES, WITH_SHELLS
from femdesk.model.spelling import Spelling
from femdesk.problems import ModelError, Problem, phrase

PLURALS = (mark("points"), mark("edges"), mark("faces"), mark("bodies"))
SINGULARS = (mark("point"), mark("edge"), mark("face"), mark("body"))
_IN_FRAMES = {POINT: (mark("joint"), mark("joints")), EDGE: (mark("member"), mark("members"))}
_LENGTH = Number("", "length")
_TERMS: dict[str, Number] = {"x": _LENGTH, "y": _LENGTH, "z": _LENGTH, "radius": _LENGTH, "near": Vector("", "length")}


def noun(dim: int, in_frame: bool = False, plural: bool = False) -> Problem:
    """What regions of a dimension are called."""
    usual = SINGULARS[dim], PLURALS[dim]
    return phrase((_IN_FRAMES.get(dim, usual) if in_frame else usual)[plural])


def counted(dim: int, count: int, in_frame: bool = False) -> str:
    """Such as "2 faces". Chinese counts edges and members each with a word of their own."""
    values = {"count": f"{count:,}", "things": noun(dim, in_frame, count != 1).text()}
    if dim != EDGE:
        return tr("{count} {things}{#points, faces or bodies}", **values)
    return tr("{count} {things}{#members}" if in_frame else "{count} {things}{#edges}", **values)


@dataclass(frozen=True)
class Rule:
    """Everything that meets all of the given conditions. `of` holds bodies, or items that stand for regions."""

    of: tuple[str, ...] = ()
    x: Expr | None = None
    y: Expr | None = None
    z: Expr | None = None
    radius: Expr | None = None
    near: Vec | None = None

    @staticmethod
    def read(of: Any = (), **terms: Any) -> Rule:
        names = of if isinstance(of, list | tuple) else [of]
        given = {key: _TERMS[key].read(value) for key, value in terms.items() if value is not None}
        return Rule(tuple(Reference("").read(name) for name in names), **given)

    def terms(self) -> list[tuple[str, Number, Any]]:
        return [(key, kind, value) for key, kind in _TERMS.items() if (value := getattr(self, key)) is not None]


@dataclass(frozen=True)
class Pick:
    """A clicked face, edge or point: its origin, its geometric signature, and how many pieces had that origin.

    In a frame, one pick holds all the clicked members or joints of a step: see `roster.picks_of`.
    """

    body: str
    origin: str
    kind: str
    size: float
    centre: tuple[float, ...]
    pieces: int

    @staticmethod
    def read(body: Any, origin: Any, kind: Any, size: Any, centre: Any, pieces: Any) -> Pick:
        x, y, z = map(float, centre)
        return Pick(str(body), str(origin), str(kind), float(size), (x, y, z), int(pieces))


@dataclass(frozen=True)
class Selection:
    """The union of some rules and picks of one dimension. Join two with `|`."""

    dim: int
    parts: tuple[Rule | Pick, ...] = ()

    def __or__(self, other: Selection) -> Selection:
        if self.dim != other.dim:
            raise ModelError(
                "One selection cannot mix {a} and {b}", a=phrase(PLURALS[self.dim]), b=phrase(PLURALS[other.dim])
            )
        return Selection(self.dim, tuple(dict.fromkeys(self.parts + other.parts)))

    @property
    def rules(self) -> list[Rule]:
        return [part for part in self.parts if isinstance(part, Rule)]

    @property
    def is_clicked(self) -> bool:
        """Whether it holds picks or the ids of parts, which mean nothing without the geometry."""
        return any(isinstance(part, Pick) or any(map(is_part_id, part.of)) for part in self.parts)


def is_part_id(target: str) -> bool:
    return bool(re.fullmatch(r"[0-9a-f]{12}/[0-9]+", target))


def bodies(*names: str) -> Selection:
    """The named bodies, or all of them. An imported assembly's name stands for all its parts."""
    return Selection(BODY, (Rule.read(names),))


def faces(
    *, x: Any = None, y: Any = None, z: Any = None, radius: Any = None, near: Any = None, of: Any = ()
) -> Selection:
    """Faces that lie wholly in the given planes, have that radius and belong to the bodies `of`; of these, with
    `near`, the one nearest to that point."""
    return Selection(FACE, (Rule.read(of, x=x, y=y, z=z, radius=radius, near=near),))


def edges(
    *, x: Any = None, y: Any = None, z: Any = None, radius: Any = None, near: Any = None, of: Any = ()
) -> Selection:
    """Edges, by the same conditions as `faces`."""
    return replace(faces(x=x, y=y, z=z, radius=radius, near=near, of=of), dim=EDGE)


def points(*, x: Any = None, y: Any = None, z: Any = None, near: Any = None, of: Any = ()) -> Selection:
    """Corners of the geometry, by the same conditions as `faces`."""
    return replace(faces(x=x, y=y, z=z, near=near, of=of), dim=POINT)


def members(*names: Any, x: Any = None, y: Any = None, z: Any = None, near: Any = None) -> Selection:
    """Members of a frame: all, or those that the names stand for. A name is that of a member, a group, a step, a
    storey, a named selection or a member section. The other conditions are those of `faces`."""
    flat = (each for name in names for each in (name if isinstance(name, list | tuple | range) else [name]))
    of = [str(name) if isinstance(name, Integral) else name for name in flat]
    return edges(x=x, y=y, z=z, near=near, of=of) if of or not names else Selection(EDGE)


def joints(*names: Any, x: Any = None, y: Any = None, z: Any = None, near: Any = None) -> Selection:
    """Joints of a frame, by their own names or as for `members`."""
    return replace(members(*names, x=x, y=y, z=z, near=near), dim=POINT)


def _with_ranges(names: list[str]) -> list[Code]:
    """Runs of numbers are written as ranges."""
    codes = list(map(name_or_number, names))
    offsets = (object() if isinstance(code, Words) else int(names[n]) - n for n, code in enumerate(codes))
    written: list[Code] = []
    for _, numbered in groupby(enumerate(offsets), key=lambda entry: entry[1]):
        run = [n for n, _ in numbered]
        if len(run) > 4:
            written.append(call("range", codes[run[0]], literal(int(names[run[-1]]) + 1)))
        else:
            written += [codes[n] for n in run]
    return written


def _rule_source(rule: Rule, dim: int, spelling: Spelling) -> Group:
    names = list(map(spelling.name, rule.of))
    terms = {key: kind.source(term, spelling) for key, kind, term in rule.terms()}
    if dim == BODY and not terms:
        return call("fd.bodies", *map(literal, names))
    if spelling.scope.space.name in FRAMES and dim in _IN_FRAMES and not rule.radius:
        return call(f"fd.{_IN_FRAMES[dim][1]}", *_with_ranges(names), **terms)
    terms |= {"of": literal(names if len(names) > 1 else names[0])} if names else {}
    if dim == BODY or (dim == POINT and rule.radius):  # no function makes these, but a file may hold them
        return entries([(literal(PLURALS[dim]), listed([entries((literal(key), terms[key]) for key in terms)]))])
    return call(f"fd.{PLURALS[dim]}", **terms)


@dataclass(frozen=True)
class Region(FieldType):
    """A field that holds a selection. The first of `dims` is the one that the window offers first."""

    dims: tuple[int, ...] = (FACE,)
    framed: tuple[int, ...] = ()  # what it takes in a frame, if that is not the edges and points among `dims`
    shells: tuple[int, ...] = ()  # what it takes besides, where there can be shells

    def empty(self) -> Any:
        return Selection(self.dims[0])

    def dims_in(self, dim: int) -> tuple[int, ...]:
        """What faces are to a solid, edges are to a 2D body."""
        return tuple(dict.fromkeys(EDGE if dim == 2 and each == FACE else each for each in self.dims))

    def dims_for(self, space: str) -> tuple[int, ...]:
        if space in FRAMES:
            return self.framed or tuple(dim for dim in self.dims if dim <= EDGE) or self.dims
        more = self.shells if space in WITH_SHELLS else ()
        return replace(self, dims=self.dims + more).dims_in(SPACES[space].dim)

    def read(self, raw: Any) -> Any:
        if isinstance(raw, Mapping) and len(raw) == 1 and (key := next(iter(raw))) in PLURALS:
            try:
                parts = tuple(Pick.read(**part) if "origin" in part else Rule.read(**part) for part in raw[key])
            except TypeError, ValueError, KeyError:
                raise wrong_type(raw, "a selection") from None
            raw = Selection(PLURALS.index(key), parts)
        elif isinstance(raw, list | tuple) and raw:
            union, *others = (self.read(part) for part in raw)
            for other in others:
                union |= other
            raw = union
        elif isinstance(raw, str) or hasattr(raw, "id"):
            raw = bodies(raw)
        if not isinstance(raw, Selection):
            raise wrong_type(raw, "a selection such as faces(x=0)")
        return raw

    def store(self, value: Any, units: str) -> Any:
        def stored(part: Rule | Pick) -> dict[str, Any]:
            if isinstance(part, Pick):
                return asdict(part)
            return {"of": list(part.of)} | {key: kind.store(term, units) for key, kind, term in part.terms()}

        return {PLURALS[value.dim]: [stored(part) for part in value.parts]}

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        parts: list[Rule | Pick] = []
        for part in value.parts:
            if isinstance(part, Pick):
                parts.append(part)  # a pick on a deleted body stays, to be reported as lost
                continue
            # So does a rule, unless it only names bodies: an emptied `of` would mean all of them.
            of = tuple(change.reference(name, "body") for name in part.of)
            if value.dim != BODY:
                of = tuple(new or old for new, old in zip(of, part.of, strict=True))
            if any(of) or not of:
                terms = {key: kind.rewrite(term, change) for key, kind, term in part.terms()}
                parts.append(Rule(tuple(name for name in of if name), **terms))
        # A bare name was read as a body's, but may be that of a named selection or a coupling.
        named = {change.dimension(name) for part in parts if isinstance(part, Rule) for name in part.of}
        dim = named.pop() if value.dim == BODY and len(named) == 1 else None
        return Selection(value.dim if dim is None else dim, tuple(parts))

    def source(self, value: Any, spelling: Spelling) -> Code:
        """It takes rules alone: picks are turned into rules first, which needs the geometry."""
        if not value.parts:
            return literal(None if self.blank else {PLURALS[value.dim]: []})
        rules: list[Rule] = []
        for only_names, run in groupby(value.parts, key=lambda rule: bool(rule.of) and not rule.terms()):
            alike = list(run)
            rules += [Rule(tuple(name for rule in alike for name in rule.of))] if only_names else alike
        parts = tuple(_rule_source(rule, value.dim, spelling) for rule in rules)
        if len(parts) == 1:
            return parts[0]
        return Group("[", parts, "]", operator="" if any(part.opening == "{" for part in parts) else "|")

    def resolve(self, value: Any, scope: Scope) -> Any:
        if (value.parts or not self.blank) and value.dim not in (dims := self.dims_for(scope.space.name)):
            framed = scope.space.name in FRAMES
            wanted = tuple(noun(dim, framed, plural=True) for dim in dims if dim != FACE or not framed)
            if framed and value.dim == BODY:  # a bare name is read as a body's
                raise ModelError("takes {wanted}: write members(name) or joints(name)", wanted=wanted)
            raise ModelError("takes {wanted}, not {found}", wanted=wanted, found=noun(value.dim, framed, plural=True))
        return value.dim, [
            asdict(part)
            if isinstance(part, Pick)
            else (part.of, {key: kind.resolve(term, scope) for key, kind, term in part.terms()})
            for part in value.parts
        ]
