"""Finds every text that a user may read.

Texts reach `tr` by many roads: as a field's label, through a table of captions, inside a problem. lupdate sees only
direct calls. So here every literal that reads like words counts, unless its line says `# verbatim`.
"""

import ast
import importlib
import pkgutil
import re
import tomllib
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path

import femdesk
from femdesk.model.units import QUANTITIES

PACKAGE = Path(femdesk.__file__).parent

_WORDS = re.compile(
    r"""[A-Za-z]{2}[,:;.]?\ [A-Za-z{]      # two words
    | [}'][,:;)]?\ (?!mm|kg|lb)[a-z]{2}                # a word after a value
    | ^&?[A-Z]&?[a-z][a-z&] | ^([A-Z][a-z]|a)\ [a-z{]""",
    re.VERBOSE,
)
_TECHNICAL = re.compile(
    r"""^(Ctrl|Shift|Alt|Meta)\+
    | ^(Btu|(thin|double)\ arrow$|Del$|Esc$|XY|XZ|YZ|[MN][xy]{2}$) | ^(font-\w+|background): | \.tt[fc]$ | ^[<\\/]
    | ^[A-Z][a-z]+(\.[A-Z]\w+|([A-Z][a-z]+)+)$                    # options of gmsh, events of VTK
    | ^\s*Q[A-Z]\w+[\ \#:]                                        # style sheets
    | ^femdesk:?\ {}$
    """,
    re.VERBOSE,
)
_MENU = re.compile(r"(?=.*([>*]|add\.|(^| )-( |$)|[a-z]_[a-z]+( |$)))[-a-z_.>*@{} ]+")  # the keys of its commands
_TAKES_A_TEXT = re.compile(r"tr|mark|phrase|say|error|warning|fault|caution|(Model|File|Geometry|Mesh|Solve)Error")
_INTERNAL = re.compile(r"(Value|Runtime|Type|Key|Attribute|Assertion)Error|KernelFailure|Unsound|compile|getLogger")
_FOR_DEVELOPERS = ("verify",)  # the verification problems keep the words of their sources
_OF_A_FIELD = ("label", "help", "topic", "blank", "hint", "about", "heads", "options")


def all_texts() -> dict[str, str]:
    """Each text, with the first file that has it."""
    found: dict[str, str] = {}
    for path in sources():
        for text in in_source(path.read_text(encoding="utf-8")):
            found.setdefault(text, path.relative_to(PACKAGE).as_posix())
    for text, where in _declared():
        found.setdefault(text, where)
    page = (PACKAGE / "resources" / "report.html").read_text(encoding="utf-8")
    found = dict.fromkeys(re.findall(r"""tr\(["'](.+?)["']\)""", page), "resources/report.html") | found
    return {text: where for text, where in found.items() if re.search(r"[A-Za-z]", text) and not _is_bare(text)}


def sources() -> list[Path]:
    return [path for path in sorted(PACKAGE.rglob("*.py")) if path.relative_to(PACKAGE).parts[0] not in _FOR_DEVELOPERS]


def is_chinese(text: str) -> bool:
    return bool(re.search(r"[\u4e00-\u9fff]", text))


def _is_bare(template: str) -> bool:
    """Nothing but values, such as "{axis} {value}". A hint asks for a translation all the same."""
    return not re.sub(r"{(?!#)[^{}]*}", "", template).strip()


def in_source(source: str) -> Iterator[str]:
    tree = ast.parse(source)
    named = {
        target.id: node.value
        for node in tree.body
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value
        for target in (node.targets if isinstance(node, ast.Assign) else [node.target])
        if isinstance(target, ast.Name)
    }
    for node in _read_by_users(tree, _verbatim_lines(source)):
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield from [node.value] * (_reads_like_words(node.value) and node.value not in QUANTITIES)
        elif isinstance(node, ast.Call) and node.args and _TAKES_A_TEXT.fullmatch(_called(node)):
            yield from (text for text in _values(node.args[0], named) if not _MENU.fullmatch(text))


def glued(source: str) -> Iterator[tuple[int, str]]:
    """The lines and words of f-strings that hold words, which no catalogue can translate."""
    for node in _read_by_users(ast.parse(source), _verbatim_lines(source)):
        if isinstance(node, ast.JoinedStr):
            text = "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in node.values)
            if _reads_like_words(text):
                yield node.lineno, text


def _reads_like_words(text: str) -> bool:
    return bool(_WORDS.search(text)) and not (_TECHNICAL.search(text) or _MENU.fullmatch(text))


def _verbatim_lines(source: str) -> set[int]:
    """A comment on a line of its own is about the next."""
    lines = enumerate(source.splitlines(), 1)
    return {number + line.lstrip().startswith("#") for number, line in lines if "# verbatim" in line}


def _called(node: ast.Call) -> str:
    return node.func.attr if isinstance(node.func, ast.Attribute) else getattr(node.func, "id", "")


def _read_by_users(node: ast.AST, verbatim: set[int]) -> Iterator[ast.AST]:
    """All below a node, but for what only developers and programs read. `# verbatim` covers all that its line opens."""
    match node:
        case ast.Expr(ast.Constant()) | ast.Assert() | ast.Compare() | ast.MatchValue() | ast.FunctionDef("__repr__"):
            return
        case ast.Assign([ast.Name("__all__")]) | ast.AugAssign(ast.Name("__all__")):
            return
        case ast.Call() if _INTERNAL.fullmatch(_called(node)):
            return
    if getattr(node, "lineno", None) in verbatim:
        return
    yield node
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.JoinedStr):
        children = [child for child in children if not isinstance(child, ast.Constant)]
    for child in children:
        yield from _read_by_users(child, verbatim)


def _values(node: ast.expr, named: dict[str, ast.expr]) -> Iterator[str]:
    """The literals that an expression may come to, following the module's constants."""
    match node:
        case ast.Constant(str() as text):
            yield text
        case ast.Name(name) if name in named:
            yield from _values(named[name], {key: value for key, value in named.items() if key != name})
        case ast.Subscript(whole) | ast.Call(ast.Attribute(whole, "get")):
            yield from _values(whole, named)
        case ast.IfExp(_, first, second):
            yield from (*_values(first, named), *_values(second, named))
        case ast.Tuple(parts) | ast.List(parts) | ast.Dict(_, parts) | ast.BoolOp(_, parts):
            yield from (text for part in parts for text in _values(part, named))


def _declared() -> Iterator[tuple[str, str]]:
    """What is declared as data: docstrings that are shown, fields, and the library of materials."""
    from femdesk.examples import EXAMPLES
    from femdesk.model.item import ITEM_TYPES

    for module in pkgutil.walk_packages([str(PACKAGE / "gui" / "sketcher")], "femdesk.gui.sketcher."):
        for kind in vars(importlib.import_module(module.name)).values():
            if isinstance(kind, type) and getattr(kind, "prompt", None) and vars(kind).get("title"):
                yield kind.__doc__ or "", _file_of(kind)
    for kind in ITEM_TYPES.values():
        if kind.__module__.startswith("femdesk."):
            texts = [kind.title, kind.group, (kind.__doc__ or "").strip().partition("\n")[0]]
            texts += [text for field in kind.field_types().values() for text in _of_field(field)]
            texts += [
                field.family.replace("_", "-") for field in kind.field_types().values() if hasattr(field, "family")
            ]
            yield from ((text, _file_of(kind)) for text in texts)
    for example in EXAMPLES.values():
        yield from ((text, _file_of(example.build)) for text in (example.build.__doc__ or "").split(": ", 1))
    for name, entry in tomllib.loads((PACKAGE / "resources" / "materials.toml").read_text(encoding="utf-8")).items():
        yield from ((text, "resources/materials.toml") for text in (name, entry["group"], entry["source"]))


def _of_field(field: object) -> Iterator[str]:
    assert is_dataclass(field)
    for value in (getattr(field, each.name) for each in fields(field) if each.name in _OF_A_FIELD):
        parts = value.values() if isinstance(value, dict) else value if isinstance(value, tuple) else [value]
        yield from (part for part in parts if isinstance(part, str))


def _file_of(thing: object) -> str:
    return thing.__module__.removeprefix("femdesk.").replace(".", "/") + ".py"
