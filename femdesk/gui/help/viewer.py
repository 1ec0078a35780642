"""The manual's own window: contents, search, and a page."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer, QUrl
from PySide6.QtGui import QKeyEvent, QKeySequence, QMouseEvent, QShortcut
from PySide6.QtWidgets import QLineEdit, QSplitter, QStackedWidget, QTreeWidget, QTreeWidgetItem, QWidget

from femdesk import language
from femdesk.gui import theme
from femdesk.gui.desktop import open_url
from femdesk.gui.help import manual
from femdesk.gui.help.listing import Listing, Row
from femdesk.gui.help.reader import Reader
from femdesk.gui.widgets import Banner, column, holding, label, row, tool
from femdesk.language import tr

_LINK = Qt.ItemDataRole.UserRole
_MOST_FINDS = 60
_SIDE_BUTTONS = {Qt.MouseButton.BackButton: -1, Qt.MouseButton.ForwardButton: 1}
_STEPS: dict[int, int] = {Qt.Key.Key_Return: 1, Qt.Key.Key_Enter: 1, Qt.Key.Key_Down: 1, Qt.Key.Key_Up: -1}


@dataclass
class _Visit:
    section: manual.Section
    words: list[str]  # that are highlighted
    scroll: int | None = None  # where it was left


class Viewer(QWidget):
    """It has no parent, so that it can go behind the model's window."""

    def __init__(self, dark: bool) -> None:
        super().__init__()
        self._dark = dark
        self._visits: list[_Visit] = []
        self._at = -1
        self._found: list[manual.Section] = []
        self.reader, self.banner = Reader(), Banner()
        self.back = tool("arrow-left", tr("Back{#to the last page}"), lambda: self.step(-1))
        self.forward = tool("arrow-right", tr("Forward"), lambda: self.step(1))
        home = tool("home-outline", tr("Contents"), lambda: self.open(manual.CONTENTS))
        self.query = QLineEdit(placeholderText=tr("Search the manual"), clearButtonEnabled=True)
        self.query.addAction(theme.icon("magnify"), QLineEdit.ActionPosition.LeadingPosition)
        self.contents, self.finds = QTreeWidget(), Listing()
        self.contents.setHeaderHidden(True)
        self.contents.setIndentation(14)
        self.nothing = label(tr("No section of the manual has all of these words."), "faint", wrap=True)
        self._lists = QStackedWidget()
        for each in (self.contents, self.finds, holding(column(self.nothing, None, margin=10))):
            self._lists.addWidget(each)
        self._nodes: dict[str, QTreeWidgetItem] = {}
        self._fill_contents()
        self.in_english = label(tr("The manual is in English only."), "faint")
        self.in_english.setMargin(6)
        left = column(row(self.back, self.forward, home, self.query, margin=6, spacing=2), self._lists, spacing=0)
        right = column(self.banner, self.in_english, self.reader, spacing=0)
        splitter = QSplitter(handleWidth=1, childrenCollapsible=False)
        splitter.addWidget(holding(left))
        splitter.addWidget(holding(right))
        splitter.setStretchFactor(1, 1)
        self.setLayout(column(splitter))
        self.in_english.setVisible(language.current() != "en")
        self.resize(QSize(1120, 700).boundedTo(self.screen().availableSize()))
        splitter.setSizes([310, self.width() - 310])

        self._patience = QTimer(self, singleShot=True, interval=150)
        self._patience.timeout.connect(self._search)
        self.query.textChanged.connect(lambda: self._patience.start())
        self.query.installEventFilter(self)
        self.reader.viewport().installEventFilter(self)
        self.reader.anchorClicked.connect(self._follow)
        self.contents.currentItemChanged.connect(self._choose)
        self.contents.itemClicked.connect(self._choose)
        self.finds.currentRowChanged.connect(self._open_find)
        keys = QKeySequence.StandardKey
        for key, run in (
            (keys.Back, self.back.click),
            (keys.Forward, self.forward.click),
            (keys.Find, self._start_typing),
            (keys.Close, self.close),
            (keys.Cancel, lambda: self.query.clear() if self.query.text() else self.close()),
        ):
            QShortcut(key, self, run)

    @property
    def section(self) -> manual.Section:
        """The one last gone to."""
        return self._visits[self._at].section

    def set_dark(self, dark: bool) -> None:
        self._dark = dark
        self.reader.set_dark(dark)

    def _fill_contents(self) -> None:
        for title, pages in manual.contents().items():
            group = QTreeWidgetItem(self.contents, [title])
            group.setFlags(Qt.ItemFlag.ItemIsEnabled)
            group.setExpanded(True)
            font = group.font(0)
            font.setBold(True)
            group.setFont(0, font)
            for words, page in pages:
                top = self._add_node(group, words, page.name)
                for section in page.sections[1:]:
                    self._add_node(top, section.title, section.link)

    def _add_node(self, parent: QTreeWidgetItem, text: str, link: str) -> QTreeWidgetItem:
        self._nodes[link] = node = QTreeWidgetItem(parent, [text])
        node.setData(0, _LINK, link)
        return node

    def _choose(self, node: QTreeWidgetItem | None) -> None:
        if node and (link := node.data(0, _LINK)):
            self.open(link)

    def open(self, link: str, words: Sequence[str] = ()) -> None:
        if (section := manual.section_at(link)) is None:
            self.banner.say(tr("The manual has no page '{link}'.", link=link))
            return
        self._leave()
        if self._visits and self.section == section:
            self._at -= 1
        self._visits[self._at + 1 :] = [_Visit(section, list(words))]
        self._arrive(self._at + 1)

    def step(self, by: int) -> None:
        if by and 0 <= self._at + by < len(self._visits):
            self._leave()
            self._arrive(self._at + by)

    def _leave(self) -> None:
        if self._visits:
            self._visits[self._at].scroll = self.reader.verticalScrollBar().value()

    def _arrive(self, at: int) -> None:
        self._at, visit = at, self._visits[at]
        page = manual.pages()[visit.section.page]
        self.banner.hide()
        if page is not self.reader.page:
            self.reader.show_page(page, self._dark)
        self.reader.go_to(visit.section, visit.words)
        if visit.scroll is not None:
            self.reader.verticalScrollBar().setValue(visit.scroll)
        self.setWindowTitle(tr("{page} – femdesk manual", page=page.title))
        self.back.setEnabled(at > 0)
        self.forward.setEnabled(at < len(self._visits) - 1)
        self.contents.blockSignals(True)
        if node := self._nodes.get(visit.section.link):
            self.contents.setCurrentItem(node)
        else:
            self.contents.clearSelection()
        self.contents.blockSignals(False)
        self.contents.doItemsLayout()

    def _follow(self, url: QUrl) -> None:
        if url.scheme() not in ("http", "https"):
            link = url.toString()
            self.open(self.section.page + link if link.startswith("#") else link)
            return
        text = tr("This link leads out of the manual, to {address}", address=url.toString())
        self.banner.say(text, False, {tr("Open in the browser"): lambda: open_url(url)})

    def _start_typing(self) -> None:
        self.query.setFocus()
        self.query.selectAll()

    def search(self, query: str) -> None:
        """And open the best find."""
        self.query.setText(query)
        self._search()
        self.finds.setCurrentRow(0)

    def _search(self) -> None:
        self._patience.stop()
        words = self.query.text().split()
        self._found = manual.search(self.query.text())[:_MOST_FINDS]
        self.finds.show_rows([Row(manual.place_of(each), each.excerpt(words[0])) for each in self._found])
        self._lists.setCurrentIndex(0 if not words else 1 if self._found else 2)

    def _open_find(self, index: int) -> None:
        if index >= 0:
            self.open(self._found[index].link, self.query.text().split())

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Enter and the arrows go through the finds while the search box keeps the keyboard."""
        if event.type() == QEvent.Type.MouseButtonPress and isinstance(event, QMouseEvent):
            self.step(_SIDE_BUTTONS.get(event.button(), 0))
        if event.type() == QEvent.Type.KeyPress and isinstance(event, QKeyEvent) and event.key() in _STEPS:
            if self._patience.isActive():
                self._search()
            self.finds.move_by(_STEPS[event.key()])
            return True
        return False
