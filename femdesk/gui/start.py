"""The page that shows while no model is open."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QLayout, QSizePolicy

from femdesk import examples, letters
from femdesk.folders import RESOURCES
from femdesk.gui import theme
from femdesk.gui.cards import Card, Invitation, PictureCard
from femdesk.gui.commands import SPACE_ICONS
from femdesk.gui.help.choices import language_choice, units_choice
from femdesk.gui.widgets import Scrolling, column, holding, label, row
from femdesk.language import tr
from femdesk.model.space import SPACES

if TYPE_CHECKING:
    from femdesk.gui.window import Window

_WIDTH, _GAP, _MARGIN = 156, 8, 16  # a card's width, and the room between cards and around the page
_FEWEST, _MOST = 4, 8  # columns


@dataclass(frozen=True)
class _Group:
    title: str
    cards: list[Card]
    columns: int  # that it takes if there is room
    span: int = 1  # of each card, in columns


class StartPage(Scrolling):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self.main, self.files = window, window.files
        self.cards: dict[str, Card] = {}
        self._columns = _MOST

    def _card(self, key: str, card: Card, run: Callable[[], object]) -> Card:
        self.cards[key] = card
        card.clicked.connect(partial(self.main.perform, run))
        return card

    def _way(self, key: str, title: str, icon: str, about: str, run: Callable[[], object]) -> Card:
        return self._card(key, Card(title, about, theme.icon(icon, theme.ACCENT)), run)

    def _beginnings(self) -> Iterator[_Group]:
        files, way, helper = self.files, self._way, self.main.help
        about = tr("From a CAD file to a checked result and a report, step by step.")
        guide = Invitation(tr("Guided first analysis"), about, RESOURCES / "examples" / "bracket.png")
        guide.setProperty("inviting", True)
        yield _Group(tr("New to femdesk?"), [self._card("guide", guide, helper.guide.start)], 2, 2)
        new = [
            way("new" if name == "3d" else name, tr(space.title), SPACE_ICONS[name], tr(space.description), start)
            for name, space in SPACES.items()
            for start in [partial(files.start, name)]
        ]
        yield _Group(tr("New model"), new, 4)
        others = [
            way("open", tr("Open…"), "folder-open-outline", tr("A saved model"), files.browse),
            way("import", tr("Import CAD…"), "file-import-outline", tr("STEP, IGES or BREP"), files.import_cad),
            way(
                "drawing",
                tr("Import drawing…"),
                "floor-plan",
                tr("A DXF outline, for a 2D model"),
                files.import_drawing,
            ),
            way("manual", tr("Manual"), "book-open-variant", tr("It needs no network"), helper.show_manual),
        ]
        yield _Group(tr("Open"), others, 2)
        recent = [
            self._card(
                str(path),
                Card(letters.title_of(path), str(path), theme.icon("file-outline")),
                partial(files.open, str(path)),
            )
            for path in files.preferences.recent_at_hand[: self._columns]
        ]
        yield from [_Group(tr("Recent"), recent, _MOST)] * bool(recent)

    def _gallery(self) -> Iterator[_Group]:
        for trade, members in examples.by_trade().items():
            cards = [
                self._card(
                    name,
                    PictureCard(example.title, example.description, RESOURCES / "examples" / f"{name}.png"),
                    partial(self.files.open, examples.PREFIX + name),
                )
                for name, example in members.items()
            ]
            yield _Group(trade, cards, len(cards))

    def _heading(self) -> QLayout:
        icon, preferences = QLabel(), self.files.preferences
        icon.setPixmap(self.main.windowIcon().pixmap(48, 48))
        hint = label(tr("Drop a CAD file, a drawing or a model on this window, or begin below."), "faint", wrap=True)
        name = row(icon, column(label("femdesk", "title"), hint, spacing=0), spacing=10)
        name.setStretch(1, 1)
        self.languages = language_choice(self.main, self.main.banner)
        choices = row(None, spacing=2 * _GAP)
        for caption, choice in (
            (tr("Units of a new frame"), units_choice(preferences, "space_frame")),
            (tr("Units of other new models"), units_choice(preferences, "3d")),
            ("Language / 语言", self.languages),  # verbatim: for whoever cannot read the rest
        ):
            choice.setMinimumWidth(_WIDTH)
            choices.addLayout(column(None, label(caption, "faint"), choice, spacing=3))
        if self._columns < _MOST - 1:
            return column(name, choices)
        both = row(name, choices)
        both.setStretch(0, 1)
        return both

    def _flowed(self, groups: Iterator[_Group]) -> QGridLayout:
        """Groups stand side by side where they fit."""
        grid, top, left, bottom = QGridLayout(), 0, 0, 0
        grid.setSpacing(_GAP)
        for index in range(self._columns):
            grid.setColumnStretch(index, 1)
            grid.setColumnMinimumWidth(index, 60)
        for group in groups:
            width = min(group.columns, self._columns)
            if left + width > self._columns:
                top, left = bottom, 0
            heading = label(group.title, "group")
            heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            grid.addWidget(heading, top, left, 1, width)
            for index, card in enumerate(group.cards):
                down, across = divmod(index * group.span, width)
                grid.addWidget(card, top + 1 + down, left + across, group.span, group.span, Qt.AlignmentFlag.AlignTop)
                bottom = max(bottom, top + 1 + down + group.span)
            left += width
        return grid

    def refresh(self) -> None:
        self.cards = {}
        beginnings, gallery = self._flowed(self._beginnings()), self._flowed(self._gallery())
        page = holding(column(self._heading(), beginnings, label(tr("Examples"), "chapter"), gallery, spacing=10))
        page.setMaximumWidth(self._columns * (_WIDTH + 24 + _GAP))
        centred = row(None, page, None, spacing=0)
        centred.setStretch(1, 1)
        self.fill(column(centred, None, margin=_MARGIN))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        columns = min(max((self.width() - 2 * _MARGIN - 14) // (_WIDTH - 14 + _GAP), _FEWEST), _MOST)
        if columns != self._columns:
            self._columns = columns
            self.refresh()
