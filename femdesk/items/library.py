"""The material library: the built-in entries, and the user's own beside their settings."""

import json
import tomllib
from contextlib import suppress
from functools import cache
from typing import Any

from femdesk import folders
from femdesk.language import mark, tr
from femdesk.model.archive import replacing
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.item import Item
from femdesk.model.units import SYSTEMS
from femdesk.problems import FileError, ModelError

OWN_GROUP = mark("My materials")
Entries = dict[str, dict[str, Any]]


@cache
def _built_in() -> Entries:
    return tomllib.loads((folders.RESOURCES / "materials.toml").read_text(encoding="utf-8"))


def built_in() -> Entries:
    return dict(_built_in())


def _checked(entry: dict[str, Any]) -> dict[str, Any]:
    is_plain = all(isinstance(value, str | int | float | None) for value in entry.values())
    if not is_plain or not isinstance(entry.get("source", ""), str) or {"name", "id"} & entry.keys():
        raise ValueError
    return entry | {"group": OWN_GROUP}


def own() -> Entries:
    path = folders.settings() / "materials.json"
    try:
        return {name: _checked(entry) for name, entry in json.loads(path.read_bytes()).items()}
    except FileNotFoundError:
        return {}
    except OSError, ValueError, TypeError, AttributeError:
        raise FileError("Your material library '{file}' cannot be read; mend or remove it", file=str(path)) from None


def properties(name: str) -> dict[str, Any]:
    entries = built_in()
    if name not in entries:
        entries |= own()
    if name not in entries:
        raise ModelError("The library has no material '{name}'; it has {known}", name=name, known=tuple(entries))
    return {key: value for key, value in entries[name].items() if key != "group"}


def worded(name: str) -> tuple[str, str]:
    """An entry's title and source. The user's own keep their words."""
    if entry := built_in().get(name):
        return tr(name), tr(entry["source"])
    with suppress(FileError):  # whoever reads its figures is told
        return name, own().get(name, {}).get("source", "")
    return name, ""


def keep(material: Item, document: Document) -> None:
    """Add a material to the user's library, with its formulas worked out so that it stands alone."""
    if material.name in built_in():
        raise ModelError("'{name}' is the name of a built-in material: rename yours first", name=material.name)
    if material.tag != "material":
        raise ModelError("Only isotropic materials can join the library")
    if not document.system.labelled:
        raise ModelError("A material without units cannot join the library")
    entry = {}
    for key in material.form():
        value = getattr(material, key)
        if isinstance(value, Expr) and value.quantity:
            if document.scope.varies(value):
                raise ModelError("A material that varies with temperature cannot join the library")
            system = SYSTEMS["m" if value.quantity == "density" else "mm"]
            value = system.write(document.scope.number(value), value.quantity, digits=10)
        entry[key] = value
    text = json.dumps(own() | {material.name: entry}, indent=1, ensure_ascii=False)
    with replacing(folders.settings() / "materials.json") as draft:
        draft.write_text(text, encoding="utf-8")
