"""The search box for commands. It drops from the corner of the menu bar."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QFocusEvent, QIcon, QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget
from shiboken6 import isValid

from femdesk.gui import theme
from femdesk.gui.help import manual
from femdesk.gui.help.entries import Entry, all_entries, ranked
from femdesk.gui.help.listing import Listing, Row
from femdesk.gui.widgets import column, label, restyle, take_key
from femdesk.language import tr
from femdesk.problems import FileError

if TYPE_CHECKING:
    from femdesk.gui.window import Window

_WIDTH, _ROWS, _MOST = 640, 9, 60
_AT_FIRST = ("solve", "add.import", "open", "report", "guide", "manual", "preferences")


def _row(entry: Entry) -> Row:
    aside = "   ".join(filter(None, (entry.path, entry.shortcut)))
    return Row(entry.title, entry.why_not or entry.about, aside, entry.icon or QIcon(), bool(entry.why_not))


class SearchBox(QFrame):
    """A child of the window rather than a pop-up, in which input methods for Chinese are unreliable."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.main = window
        self.setObjectName("search")
        self.query = QLineEdit(placeholderText=tr("Commands, materials, examples and the manual"))
        self.query.addAction(theme.icon("magnify"), QLineEdit.ActionPosition.LeadingPosition)
        self.list, self.note = Listing(), label(role="faint", wrap=True)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setFocusProxy(self.query)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setLayout(column(self.query, self.list, self.note, margin=6))
        self.found: list[Entry] = []
        self._entries: list[Entry] = []
        self._came_from: QWidget | None = None
        self._lately: list[str] = []  # the keys of what was run
        self.query.textChanged.connect(self._search)
        self.query.installEventFilter(self)
        window.installEventFilter(self)
        self.list.itemClicked.connect(lambda: self._run())
        self.list.currentRowChanged.connect(lambda: self._say())
        window.desk.surveyed.connect(self._keep_true)
        self.hide()

    def open(self) -> None:
        if self.isHidden():
            self._came_from, self._entries = self.main.focusWidget(), all_entries(self.main)
            self.query.clear()
            self._search()
            self.show()
        self.raise_()
        self.query.setFocus()

    def _keep_true(self) -> None:
        """A solve that ends meanwhile changes what can be run."""
        if self.isVisible():
            chosen = self.chosen
            self._entries = all_entries(self.main)
            self._search()
            self.list.setCurrentRow(next((n for n, e in enumerate(self.found) if chosen and e.key == chosen.key), 0))

    @property
    def chosen(self) -> Entry | None:
        return self.found[self.list.currentRow()] if self.list.currentRow() >= 0 else None

    def leave(self) -> None:
        """The keyboard goes back first: what Del or F1 means depends on where it is."""
        earlier = self._came_from
        (earlier if earlier and isValid(earlier) and earlier.isVisible() else self.main).setFocus()
        self.hide()

    def _search(self) -> None:
        if query := self.query.text().strip():
            self.found = ranked(self._entries, query)[:_MOST]
            with suppress(FileError):
                if count := len(manual.search(query)):
                    title = tr("Search the manual for '{words}'", words=query)
                    about = tr("Sections that have these words: {count}", count=count)
                    run = partial(self.main.help.search_manual, query)
                    self.found.append(Entry("", title, run, tr("Manual"), about, theme.icon("text-search")))
        else:
            usable = {entry.key: entry for entry in self._entries if not entry.why_not}
            self.found = [usable[key] for key in dict.fromkeys((*self._lately, *_AT_FIRST)) if key in usable][:_ROWS]
        self.list.show_rows([_row(entry) for entry in self.found])
        self.list.setCurrentRow(0)
        self.list.setVisible(bool(self.found))
        self._say()

    def _say(self, refusal: str = "") -> None:
        usual = tr("Up and Down choose, Enter runs, and Esc closes.") if self.found else tr("Nothing has these words.")
        self.note.setText(refusal or usual)
        restyle(self.note, "role", "warning" if refusal else "faint")
        self._place()

    def _place(self) -> None:
        width, rows = min(_WIDTH, self.main.width()), max((self.main.height() - 120) // self.list.row_height, 1)
        self.list.setFixedHeight(min(len(self.found), _ROWS, rows) * self.list.row_height)
        layout = self.layout()
        assert layout
        layout.activate()
        self.setGeometry(self.main.width() - width, 0, width, layout.totalHeightForWidth(width))

    def _run(self) -> None:
        if (entry := self.chosen) and entry.why_not:
            self._say(tr("'{command}' is not available. {why}", command=entry.title, why=entry.why_not))
        elif entry:
            self._lately.insert(0, entry.key)
            self.leave()
            self.main.perform(entry.run)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if watched is not self.query:
            if event.type() == QEvent.Type.Resize and self.isVisible():
                self._place()
        elif isinstance(event, QFocusEvent) and event.lostFocus():
            if event.reason() not in (Qt.FocusReason.ActiveWindowFocusReason, Qt.FocusReason.PopupFocusReason):
                self.hide()
        elif isinstance(event, QKeyEvent) and event.type() != QEvent.Type.KeyRelease:
            key, move = Qt.Key, self.list.move_by
            steps = {key.Key_Down: 1, key.Key_Tab: 1, key.Key_PageDown: _ROWS}
            steps |= {key.Key_Up: -1, key.Key_Backtab: -1, key.Key_PageUp: -_ROWS}
            actions: dict[int, Callable[[], object]] = {each: partial(move, by) for each, by in steps.items()}
            actions |= {key.Key_Return: self._run, key.Key_Enter: self._run, key.Key_Escape: self.leave}
            return take_key(event, actions.get(event.key()))
        return False
