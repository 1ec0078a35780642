"""Edits a formula over results, and says at once what it gives or what is wrong with it."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu

from femdesk.gui.editors import Editor, Line, Slot, edits
from femdesk.gui.widgets import column, label, menu_text, restyle, row, tip, tool
from femdesk.items.derived.catalogue import ModelCatalogue
from femdesk.items.derived.definitions import ResultFormula, is_plain
from femdesk.items.derived.keys import split
from femdesk.language import tr
from femdesk.model.expressions import Expr
from femdesk.model.units import QUANTITIES
from femdesk.problems import ModelError, Problem
from femdesk.results.frame import COMPONENTS
from femdesk.view.field_groups import grouped


@edits(ResultFormula)
class FormulaEditor(Editor):
    wide = True

    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        self.line, self.verdict, self.names = Line(slot.submit), label(role="faint", wrap=True), QMenu(self)
        self.names.setToolTipsVisible(True)
        self.insert = tool("playlist-plus", tr("Insert a result"), self._offer_names)
        self.setLayout(column(row(self.line, self.insert), self.verdict, spacing=3))
        self.setFocusProxy(self.line)
        self.insert.setFocusPolicy(Qt.FocusPolicy.NoFocus)

    def show_value(self, value: Expr) -> None:
        super().show_value(value)
        desk, item = self.slot.desk, self.slot.focus.item
        self.line.show_text(value.text)
        self.line.setToolTip(tip(value.text))
        if item is None or item.suppressed or getattr(item, self.slot.key, None) != value:
            self.verdict.clear()
            return
        try:
            quantity = ModelCatalogue(desk.document).component(f"@{item.id}").quantity
        except ModelError as refusal:
            why = refusal.problem.values.get("why")
            text, role = desk.text(why if isinstance(why, Problem) else refusal.problem), "error"
        else:
            unit, what = desk.document.system.symbol(quantity), tr(QUANTITIES[quantity][1])
            text, role = tr("It gives {what}, in {unit}" if unit else "It gives {what}", what=what, unit=unit), "faint"
        self.verdict.setText(text[:1].upper() + text[1:])
        restyle(self.verdict, "role", role)

    def _offer_names(self) -> None:
        document, item = self.slot.desk.document, self.slot.focus.item
        catalogue = ModelCatalogue(document)
        keys = catalogue.offered({part.field for part in COMPONENTS.values()}, document.space)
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
        self.line.setFocus(Qt.FocusReason.OtherFocusReason)
