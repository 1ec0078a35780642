"""Chooses the case, combination or envelope whose results are shown."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from femdesk import letters
from femdesk.engine.result_cases import Choice
from femdesk.gui.widgets import Dropdown, column, label, row, tip, tool
from femdesk.language import mark, tr
from femdesk.model.units import format_number
from femdesk.view.subject import Subject

_KINDS = {"case": mark("Load cases"), "combination": mark("Combinations"), "envelope": mark("Envelopes")}
_KINDS["response"] = mark("Single modes")
_FEW = 12  # a longer list can be searched


class CaseChooser(QWidget):
    def __init__(self, choose: Callable[[str], None]) -> None:
        super().__init__()
        self._choose, self._choices = choose, list[Choice]()
        self._last: dict[str, str] = {}  # the key last shown of each kind
        self.kind, self.name, self.search = Dropdown(), Dropdown(), QLineEdit(clearButtonEnabled=True)
        self.search.setPlaceholderText(tr("Search, such as: wind snow"))
        self.back = tool("chevron-left", tr("The one before"), lambda: self._step(-1))
        self.on = tool("chevron-right", tr("The next one"), lambda: self._step(1))
        self.factors = label(role="faint", wrap=True)
        self.setLayout(column(row(self.kind, self.back, self.on, spacing=1), self.search, self.name, self.factors))
        self.kind.activated.connect(self._on_kind)
        self.name.activated.connect(lambda: choose(self.name.currentData()))
        self.search.textEdited.connect(self._offer)
        self.search.returnPressed.connect(lambda: self._step(1))

    def _of_kind(self) -> list[Choice]:
        return [choice for choice in self._choices if choice.kind == self.kind.currentData()]

    def _on_kind(self) -> None:
        keys, last = [choice.key for choice in self._of_kind()], self._last.get(self.kind.currentData())
        self.search.clear()
        self._choose(last if last in keys else keys[0])

    def _step(self, way: int) -> None:
        if count := self.name.count():
            self.name.setCurrentIndex(max(self.name.currentIndex() + way, -1) % count)
            self._choose(self.name.currentData())

    def _offer(self) -> None:
        words, choices = self.search.text().casefold().split(), self._of_kind()
        self.search.setVisible(len(choices) > _FEW or bool(words))
        found = [choice for choice in choices if all(word in choice.name.casefold() for word in words)]
        self.name.setPlaceholderText(tr("{count} found", count=len(found)))
        self.name.offer([(choice.name, choice.key) for choice in found], self._last.get(self.kind.currentData()))
        self.name.setToolTip(tip(self.name.currentText()))
        longest = max((choice.name for choice in found), key=letters.columns, default="")
        self.name.view().setMinimumWidth(min(self.fontMetrics().horizontalAdvance(longest) + 50, 640))
        for widget in (self.back, self.on):
            widget.setEnabled(len(found) > 1 or self.name.currentIndex() < len(found) - 1)

    def show_subject(self, subject: Subject) -> None:
        self._choices = subject.whole.choices
        if shown := next((choice for choice in self._choices if choice.key == subject.case), None):
            self._last[shown.kind], kinds = shown.key, {choice.kind for choice in self._choices}
            self.kind.offer([(tr(text), kind) for kind, text in _KINDS.items() if kind in kinds], shown.kind)
            self._offer()
            menu, is_typed = (
                subject.whole.menu,
                shown.kind == "combination" and shown.key in subject.whole.document.by_id,
            )
            factors = (menu.mixes | menu.ranged)[shown.key].factors if is_typed else {}
            terms = [f"{format_number(factor)} {menu.name_of(case)}" for case, factor in factors.items()]
            self.factors.setText(" + ".join(terms).replace("+ -", "− "))
            self.factors.setVisible(bool(terms))
