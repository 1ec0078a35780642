"""An example's names and notes in the user's language."""

import re

from femdesk.language import in_english, mark, tr
from femdesk.model.document import Document
from femdesk.model.fields import Text
from femdesk.model.item import Item, Symbol

# These mean something else in a menu.
_SENSES = {
    in_english(name): name
    for name in (
        mark("Along{#support}"),
        *(mark("Block{#building}"), mark("Box{#section}"), mark("Clamp{#support}")),
        *(
            mark("Sheet{#thin plate}"),
            mark("Square{#section}"),
            mark("Start{#of a machine}"),
        ),
        *(mark("Sweep{#of frequencies}"), mark("Tension{#load}")),
    )
}


def reword(document: Document) -> Document:
    """Names that stand in formulas are left alone, and so is one whose translation is taken."""
    taken, changed = set(document.by_name), []
    for item in document.items:
        notes = {key: tr(getattr(item, key)) for key, kind in item.form().items() if isinstance(kind, Text)}
        name = item.name if isinstance(item, Symbol) or _name(item) in taken else _name(item)
        taken.add(name)
        if (new := item.model_copy(update={"name": name, **notes})) != item:
            changed.append(new)
    return document.change(replace=changed) if changed else document


def _name(item: Item) -> str:
    """One of a series keeps its number: "Hole 3", "Column B2"."""
    stem, number = re.split(r"(?= [A-Z]?\d$)|$", item.name, maxsplit=1)
    return tr(_SENSES.get(stem, stem)) + number
