"""Python source as a tree, and its layout in lines. Text gets in only as `Words` or as a `Comment`, so that nothing
a user wrote can become code."""

import math
import textwrap
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

COLUMNS = 120
_INDENT = "    "


@dataclass(frozen=True)
class Atom:
    source: str


@dataclass(frozen=True)
class Words:
    """A string."""

    text: str


@dataclass(frozen=True)
class Comment:
    text: str


@dataclass(frozen=True)
class Labelled:
    """A keyword argument, an entry of a dictionary or an assignment."""

    label: str
    value: Code


@dataclass(frozen=True)
class Group:
    """A call, a list, a tuple or a dictionary."""

    opening: str
    parts: tuple[Code, ...]
    closing: str
    operator: str = ""  # on one line, this joins the parts and there are no brackets
    tall: bool = False  # each part has a line of its own


type Code = Atom | Words | Comment | Labelled | Group


def call(function: str, /, *values: Code, **keywords: Code) -> Group:
    return Group(f"{function}(", (*values, *(Labelled(f"{key}=", value) for key, value in keywords.items())), ")")


def listed(parts: Iterable[Code]) -> Group:
    return Group("[", tuple(parts), "]")


def tupled(parts: Iterable[Code]) -> Group:
    cells = tuple(parts)
    return Group("(", cells, ")") if len(cells) > 1 else listed(cells)


def entries(pairs: Iterable[tuple[Code, Code]]) -> Group:
    return Group("{", tuple(Labelled(f"{flat(key)}: ", value) for key, value in pairs), "}")


def literal(value: object) -> Code:
    """Of plain data."""
    match value:
        case str():
            return Words(str(value))
        case None | bool() | int():
            return Atom(repr(value))
        case float() if math.isfinite(value):
            return Atom(repr(float(value)).removesuffix(".0"))
        case Mapping():
            return entries((literal(key), literal(part)) for key, part in value.items())
        case list() | tuple():
            return listed(map(literal, value))
    raise TypeError(f"{type(value).__name__} has no spelling in a script")


def name_or_number(name: str) -> Code:
    """Joints and members may be named by whole numbers."""
    return (
        Atom(name) if name.isascii() and name.isdigit() and len(name) < 19 and str(int(name)) == name else Words(name)
    )


def _escaped(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def _quoted(text: str) -> str:
    return '"' + _escaped(text.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def flat(code: Code) -> str:
    """On one line, however long."""
    match code:
        case Atom(source):
            return source
        case Words(text):
            return _quoted(text)
        case Comment(text):
            return f"# {_escaped(text)}"
        case Labelled(label, value):
            return label + flat(value)
        case Group(operator=operator) if operator:
            return f" {operator} ".join(map(flat, code.parts))
    return code.opening + ", ".join(map(flat, code.parts)) + code.closing


def _is_data(code: Code) -> bool:
    """Numbers and names, of which a line holds many."""
    match code:
        case Labelled(label, value):
            return not label.endswith("=") and _is_data(value)
        case Group(opening="(" | "[" | "range("):
            return all(map(_is_data, code.parts))
    return isinstance(code, Atom | Words)


def _pieces(text: str, room: int) -> list[str]:
    """A long text in parts that fit, parted after spaces where it has any."""
    pieces, piece, used = [], "", 0
    for letter in text:
        size = _width(_quoted(letter)) - 2
        if used + size > room:
            cut = piece.rfind(" ") + 1 or len(piece)
            pieces.append(piece[:cut])
            piece = piece[cut:]
            used = _width(_quoted(piece)) - 2
        piece, used = piece + letter, used + size
    return [*pieces, piece]


def lines(code: Code, indent: str = "", before: str = "", after: str = "") -> list[str]:
    if isinstance(code, Comment):
        text = _escaped(code.text)
        room = (COLUMNS - len(indent) - 2) // (1 if _width(text) == len(text) else 2)
        return [f"{indent}# {line}" for line in textwrap.wrap(text, room)]
    if isinstance(code, Labelled):
        return lines(code.value, indent, before + code.label, after)
    if not (isinstance(code, Group) and code.tall):
        whole = indent + before + flat(code) + after
        if isinstance(code, Atom) or _width(whole) <= COLUMNS:
            return [whole]
    inner = indent + _INDENT
    if isinstance(code, Words):
        pieces = _pieces(code.text, COLUMNS - len(inner) - 2)
        return [f"{indent}{before}(", *(inner + _quoted(piece) for piece in pieces), f"{indent}){after}"]
    assert isinstance(code, Group)
    body: list[str] = []
    has_room = False
    for part in code.parts:
        own = lines(part, inner, after=",")
        shares = len(own) == 1 and not code.tall and (_is_data(part) or code.closing == ")")
        if shares and has_room and _width(joined := f"{body[-1]} {own[0].lstrip()}") <= COLUMNS:
            body[-1] = joined
        else:
            body += own
        has_room = shares
    return [indent + before + code.opening, *body, indent + code.closing + after]


def text_of(statements: Iterable[Code]) -> str:
    return "".join(f"{line}\n" for statement in statements for line in lines(statement))
