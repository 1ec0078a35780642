"""The editors of a saved view's fields. What is easier to set in the viewport can only be cleared here."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from femdesk.gui.editors import Editor, Line, NumberEditor, Slot, edits
from femdesk.gui.widgets import Dropdown, label, row, tool
from femdesk.items.cases import Envelope, LoadCase, listing
from femdesk.items.views import View, fields
from femdesk.items.views.view import is_id
from femdesk.language import tr
from femdesk.letters import listed
from femdesk.model.expressions import Expr
from femdesk.problems import FemdeskError


class _Listed(Editor):
    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        self.list = Dropdown()
        self.list.activated.connect(self._on_choice)
        self.setLayout(row(self.list))

    def _on_choice(self) -> None:
        self.slot.submit(self.list.currentData())


@edits(fields.CaseName)
class CaseEditor(_Listed):
    def show_value(self, value: Any) -> None:
        document = self.slot.desk.document
        names = {item.id: item.name for item in document.active(LoadCase)}
        names |= {mix.key: mix.name for mix in listing.combinations(document, lenient=True)}
        names |= {item.id: item.name for item in document.active(Envelope)}
        value = next((key for key, name in names.items() if name == value), value)
        if value is not None and value not in names:
            names[value] = getattr(document.by_id.get(value), "name", tr("Lost") if is_id(value) else value)
        self.list.offer([(tr(self.slot.kind.blank), None), *((name, key) for key, name in names.items())], value)


@edits(fields.Viewpoint)
class CameraEditor(_Listed):
    def _on_choice(self) -> None:
        if side := self.list.currentData():
            self.slot.submit(side)

    def show_value(self, value: Any) -> None:
        kind, scope = self.slot.kind, self.slot.desk.document.scope
        given = kind.resolve(value or kind.read("isometric"), scope)
        side = next((name for name in fields.SIDES if kind.resolve(kind.read(name), scope) == given), "")
        sides = [
            (fields.side_title(name), name)
            for name in fields.SIDES
            if self.slot.desk.document.dim == 3 or name == "Top"
        ]
        self.list.offer([*sides] if side in dict(sides).values() else [(tr("As saved"), side), *sides], side)


@edits(fields.BodyNames)
@edits(fields.WholeField)
@edits(fields.Record)
class SummaryEditor(Editor):
    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        self.summary, self.clear = label(wrap=True), tool("close", tr("Leave it blank"), lambda: slot.submit(None))
        layout = row(self.summary, self.clear)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.setMinimumHeight(22)

    def _name(self, key: str) -> str:
        desk = self.slot.desk
        known = {each.id: each.name for each in (*desk.topology.bodies, *desk.topology.suppressed)}
        return known.get(key) or getattr(desk.document.by_id.get(key), "name", tr("Lost") if is_id(key) else key)

    def _text(self, value: Any) -> str:
        kind, document = self.slot.kind, self.slot.desk.document
        if isinstance(kind, fields.BodyNames):
            return ", ".join(map(self._name, value)) if len(value) < 5 else tr("{count} bodies", count=len(value))
        if isinstance(kind, fields.WholeField):
            return self._name(value).replace("_", " ").capitalize()
        given = kind.resolve(value, document.scope)
        if isinstance(kind, fields.FramePlane):
            return ", ".join(f"{axis.upper()} = {document.system.write(at, 'length')}" for axis, at in given.items())
        normal = document.system.write(given["normal"], "number", 2)
        return tr("Slice across {way}" if given.get("slice") else "Across {way}", way=normal)

    def show_value(self, value: Any) -> None:
        self.summary.setText(self._text(value) if value else tr(self.slot.kind.blank))
        self.clear.setVisible(bool(value))


def _quantity(slot: Slot) -> str | None:
    """Of the result that the view shows, once that is solved."""
    view, desk = slot.focus.item, slot.desk
    with suppress(FemdeskError, KeyError):
        if isinstance(view, View) and view.field:
            result = desk.survey.results[view.analysis_in(desk.document).id]
            component = result.component(view.field)
            return component.quantity or result.stored.fields(0)[component.field].quantity
    return None


@edits(fields.ResultValue)
class ResultValueEditor(NumberEditor):
    def show_value(self, value: Any) -> None:
        quantity = _quantity(self.slot)
        self.slot = replace(self.slot, kind=replace(self.slot.kind, quantity=quantity))
        super().show_value(value and Expr(value.text, quantity, value.units))


@edits(fields.ResultValues)
class ResultValuesEditor(Editor):
    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        self.line = Line(lambda text: slot.submit([part for part in listed(text).split(";") if part.strip()]))
        self.line.setPlaceholderText(tr(slot.kind.blank))
        self.line.setToolTip(tr("Values, parted by semicolons"))
        self.setLayout(row(self.line))

    def show_value(self, value: Any) -> None:
        quantity, system = value and _quantity(self.slot), self.slot.desk.document.system
        self.line.show_text("; ".join(Expr(each.text, quantity, each.units).shown_in(system) for each in value))
