"""Edits a formula over results, and says at once what it gives."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from femdesk.gui.editors import Editor, Line, Slot, edits
from femdesk.gui.widgets import column, label, menu_text, row, tip, tool
from femdesk.items.derived.catalogue import ModelCatalogue
from femdesk.items.derived.definitions import ResultFormula, is_plain
from femdesk.items.derived.keys import split
from femdesk.language import tr
from femdesk.model.expressions import Expr
from femdesk.model.units import QUANTITIES
from femdesk.results.frame import COMPONENTS
from femdesk.view.field_groups import grouped


@edits(ResultFormula)
class FormulaEditor(Editor):
    wide = True

    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        self.line, self.verdict = Line(slot.submit), label(role="faint", wrap=True)
        self.names = QMenu(self.line)  # a line's own menu does not apply its half-typed text
        self.insert = tool("playlist-plus", tr("Insert a result"), self._offer_names)
        self.setLayout(column(row(self.line, self.insert), self.verdict, spacing=3))
        self.setFocusProxy(self.line)
        self.insert.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_value(self, value: Expr) -> None:
        super().show_value(value)
        desk, item = self.slot.desk, self.slot.focus.item
        self.line.show_text(value.text)
        self.line.setToolTip(tip(value.text))
        is_own = item is not None and getattr(item, self.slot.key, None) == value
        part = ModelCatalogue(desk.document).find(f"@{item.id}") if item and is_own else None
        self.verdict.setVisible(part is not None)  # what is wrong is among the item's problems, under the form
        if part:
            unit, what = desk.document.system.symbol(part.quantity), tr(QUANTITIES[part.quantity][1])
            self.verdict.setText(tr("It gives {what}, in {unit}" if unit else "It gives {what}", what=what, unit=unit))

    def _offer_names(self) -> None:
        document, item = self.slot.desk.document, self.slot.focus.item
        catalogue = ModelCatalogue(document)
        keys = catalogue.offered({part.field for part in COMPONENTS.values()}, document.space)
        if not self.line.hasFocus():
            self.line.setFocus()
            self.line.end(False)
        self.names.clear()
        for title, members in grouped([key for key in keys if not item or key != f"@{item.id}"], document).items():
            menu = self.names.addMenu(menu_text(title))
            for key in members:
                start, name = catalogue.start(key), split(key)[1]
                if name is not None:
                    name = document.by_id[name].name
                    name = name if is_plain(name) and name not in document.scope.parameters else f"[{name}]"
                word = "@".join(filter(None, (start, name)))
                action = menu.addAction(menu_text(f"{catalogue.component(key).title(document.space)}\t{word}"))
                action.triggered.connect(partial(self._insert, word))
        self.names.popup(self.insert.mapToGlobal(self.insert.rect().bottomLeft()))

    def _insert(self, word: str, _checked: bool = False) -> None:
        self.line.insert(word)
