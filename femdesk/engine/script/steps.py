"""The script lines that lead from one portable document to another. Each is tried out before it is written."""

import keyword
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from femdesk.engine import edits
from femdesk.model.document import Document
from femdesk.model.fields import Attachment, Rewrite
from femdesk.model.item import Item, Parameter
from femdesk.model.source import Code, Comment, Group, Labelled, call, literal
from femdesk.model.spelling import Spelling
from femdesk.problems import ModelError, Problem

type Filer = Callable[[Attachment], Code]
type Notes = Mapping[str, Sequence[Problem]]
type Step = Callable[[], tuple[Document, list[Code]]]


def spelling_in(document: Document, file: Filer) -> Spelling:
    return Spelling(document.scope, document.name_of, file)


def _comments(document: Document, item: Item, notes: Notes) -> list[Code]:
    return [Comment(note.text(document.system.show)) for note in notes.get(item.id, ())]


def _adding(document: Document, items: Sequence[Item], file: Filer, notes: Notes) -> Code:
    spelling = spelling_in(document, file)
    parts = [code for item in items for code in (*_comments(document, item, notes), item.script(spelling))]
    return Group("model.add(", tuple(parts), ")", tall=len(parts) > 1)


def whole(document: Document, file: Filer, notes: Notes) -> list[Code]:
    """One transaction, in which an item may name a later one."""
    space = {} if document.space == Document().space else {"space": literal(document.space)}
    start = Labelled("model = ", call("fd.Model", units=literal(document.units), **space))
    return [start, _adding(document, document.items, file, notes)] if document.items else [start]


def between(old: Document, new: Document, file: Filer, notes: Notes) -> list[Code] | None:
    """None if no order of single changes is allowed."""
    lines: list[Code] = []
    for _ in range(4 * (len(old.items) + len(new.items) + 1)):
        steps = _Steps(old, new, file, notes)
        if not (left := list(steps)):
            return lines
        for step in left:
            with suppress(ModelError):
                after, codes = step()
                if after != old:
                    old, lines = after, lines + codes
                    break
        else:
            break
    return None


def _differing(old: Item, new: Item) -> list[str]:
    return [key for key in new.form() if getattr(old, key) != getattr(new, key)]


def _is_keyword_argument(name: str) -> bool:
    is_kept = unicodedata.normalize("NFKC", name) == name  # Python would change any other
    return name.isidentifier() and is_kept and not keyword.iskeyword(name) and name != "__debug__"


class _Steps:
    """What is left to do, in the order in which it is tried."""

    def __init__(self, now: Document, goal: Document, file: Filer, notes: Notes) -> None:
        self.now, self.goal, self.file, self.notes = now, goal, file, notes

    def __iter__(self) -> Iterator[Step]:
        now, goal = self.now, self.goal
        pairs = [(old, new) for new in goal.items if (old := now.by_id.get(new.id)) and old is not new and old != new]
        added = [item for item in goal.items if item.id not in now.by_id]
        gone = [item for item in now.items if item.id not in goal.by_id]
        yield from [self._units] * (now.units != goal.units) + [self._space] * (now.space != goal.space)
        yield from (partial(self._rename, old, new.name) for old, new in pairs if old.name != new.name)
        # First, as that takes them out of all that names them.
        yield from [partial(self._remove, gone)] * bool(gone) + [partial(self._add, added)] * bool(added)
        yield from (partial(self._change, old, new) for old, new in pairs if _differing(old, new))
        yield from (
            partial(self._suppress, old, new.suppressed) for old, new in pairs if old.suppressed != new.suppressed
        )
        if not added and not gone:
            for family in dict.fromkeys(item.family for item in goal.items):
                orders = ([item.id for item in each.items if item.family == family] for each in (now, goal))
                if misplaced := next((pair for pair in zip(*orders, strict=True) if pair[0] != pair[1]), None):
                    yield partial(self._move, now.by_id[misplaced[1]], now.by_id[misplaced[0]])

    def _units(self) -> tuple[Document, list[Code]]:
        return self.now.with_units(self.goal.units), [Labelled("model.units = ", literal(self.goal.units))]

    def _space(self) -> tuple[Document, list[Code]]:
        return self.now.with_space(self.goal.space), [Labelled("model.space = ", literal(self.goal.space))]

    def _rename(self, item: Item, name: str) -> tuple[Document, list[Code]]:
        return self.now.change(replace=[item.changed(name=name)]), [
            call("model.rename", literal(item.name), literal(name))
        ]

    def _remove(self, items: list[Item]) -> tuple[Document, list[Code]]:
        line = call("model.remove", *(literal(item.name) for item in items))
        return self.now.change(remove=[item.id for item in items]), [line]

    def _require_named(self, after: Document, items: Sequence[Item]) -> None:
        """What a line names must be there by then."""

        def check(target: str, _: str) -> str:
            if (key := target.partition("/")[0]) in self.goal.by_id and key not in after.by_id:
                raise ModelError("The model has no item '{name}'", name=self.goal.by_id[key].name)
            return target

        for item in items:
            item.rewritten(Rewrite(reference=check))

    def _add(self, items: list[Item]) -> tuple[Document, list[Code]]:
        after = self.now.change(add=items)
        return after, [_adding(after, items, self.file, self.notes)]

    def _suppress(self, item: Item, suppressed: bool) -> tuple[Document, list[Code]]:
        line = call("model.suppress", literal(item.name), *[literal(False)] * (not suppressed))
        return self.now.change(replace=[item.changed(suppressed=suppressed)]), [line]

    def _move(self, item: Item, before: Item) -> tuple[Document, list[Code]]:
        return edits.move(self.now, item, before), [call("model.move", literal(item.name), before=literal(before.name))]

    def _change(self, old: Item, new: Item) -> tuple[Document, list[Code]]:
        values: dict[str, Any] = {key: getattr(new, key) for key in _differing(old, new)}
        values |= {
            key: getattr(new, key) for key in _differing(old.changed(**values), new)
        }  # that a change would reset
        after = self.now.change(replace=[old.changed(**values)])
        self._require_named(after, [new])
        spelling, kinds = spelling_in(after, self.file), new.form()
        amendments = {key: kinds[key].amendment(getattr(old, key), value, spelling) for key, value in values.items()}
        parts = {key: code for key, code in amendments.items() if code}
        if len(parts) == len(values):
            line = call("model.amend", literal(old.name), **parts)
        elif self._can_set(old, after):
            line = call("model.set", **{old.name: new.field_source("value", spelling)})
        else:
            line = call("model.change", literal(old.name), **{key: new.field_source(key, spelling) for key in values})
        return after, [*_comments(after, new, self.notes), line]

    def _can_set(self, old: Item, after: Document) -> bool:
        """`set` would give a bare number the parameter's old unit."""
        new = after.by_id[old.id]
        if not isinstance(new, Parameter) or not _is_keyword_argument(old.name):
            return False
        with suppress(ModelError):
            return edits.set_parameters(self.now, {old.name: new.value}) == after
        return False
