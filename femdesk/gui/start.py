"""The page that shows while no model is open."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QIcon, QResizeEvent
from PySide6.QtWidgets import QLayout, QToolButton, QWidget

from femdesk import examples
from femdesk.folders import RESOURCES
from femdesk.gui import theme
from femdesk.gui.commands import SPACE_ICONS
from femdesk.gui.widgets import Dropdown, Scrolling, column, holding, label, menu_text, row, tip
from femdesk.language import tr
from femdesk.model.space import SPACES
from femdesk.model.units import SYSTEMS

if TYPE_CHECKING:
    from femdesk.gui.files import Files


_Way = tuple[str, str, str, str, Callable[[], object]]  # key, text, icon, tooltip, and what it does
_WIDTH, _SPACING, _MOST_COLUMNS = 172, 10, 7


class StartPage(Scrolling):
    def __init__(self, files: Files) -> None:
        super().__init__()
        self.files = files
        self.cards: dict[str, QToolButton] = {}
        self._columns = _MOST_COLUMNS

    def _card(
        self, key: str, text: str, icon: QIcon, tooltip: str, size: QSize, run: Callable[[], object]
    ) -> QToolButton:
        self.cards[key] = card = QToolButton()
        card.setObjectName("card")
        card.setText(menu_text(text))
        card.setIcon(icon)
        card.setIconSize(size)
        card.setToolTip(tip(tooltip))
        card.setCursor(Qt.CursorShape.PointingHandCursor)
        card.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        card.setFixedWidth(_WIDTH)
        card.clicked.connect(lambda: run())
        return card

    def refresh(self) -> None:
        files, preferences = self.files, self.files.preferences
        new: list[_Way] = [
            (
                "new" if name == "3d" else name,
                tr(space.title),
                SPACE_ICONS[name],
                tr(space.description),
                partial(files.start, name),
            )
            for name, space in SPACES.items()
        ]
        others: list[_Way] = [
            ("import", tr("Import CAD…"), "file-import-outline", tr("STEP, IGES or BREP"), files.import_cad),
            ("drawing", tr("Import drawing…"), "floor-plan", tr("A DXF outline, for a 2D model"), files.import_drawing),
            ("open", tr("Open…"), "folder-open-outline", tr("A saved model"), files.browse),
        ]
        ways = [
            self._card(key, text, theme.icon(icon, theme.ACCENT), tooltip, QSize(36, 36), run)
            for key, text, icon, tooltip, run in (*new, *others)
        ]
        gallery = [
            self._card(
                name,
                example.title,
                QIcon(str(RESOURCES / "examples" / f"{name}.png")),
                example.description,
                QSize(_WIDTH - 20, 108),
                partial(files.open, examples.PREFIX + name),
            )
            for name, example in examples.EXAMPLES.items()
        ]
        recent = []
        for path in [path for path in preferences.recent if path.is_file()][: self._columns]:
            card = self._card(
                str(path),
                path.stem,
                theme.icon("file-outline"),
                str(path),
                QSize(20, 20),
                partial(files.open, str(path)),
            )
            card.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            recent.append(card)
        recent_rows = [label(tr("Recent"), "heading"), self._wrapped(recent)] if recent else []
        units = (
            self._units(tr("Units of a new frame"), "frame_units", preferences.units_of("space_frame")),
            self._units(tr("Units of other new models"), "units", preferences.units),
        )
        heading = column(
            label("femdesk", "title"),
            label(tr("Drop a CAD file, a drawing or a model on this window, or begin below."), "faint"),
        )
        page = column(
            row(heading, None, *units),
            label(tr("New model"), "heading"),
            self._wrapped(ways[: len(new)]),
            self._wrapped(ways[len(new) :]),
            *recent_rows,
            label(tr("Examples"), "heading"),
            self._wrapped(gallery),
            spacing=_SPACING,
        )
        self.fill(column(None, row(None, holding(page), None), None, None, margin=16))

    def _units(self, caption: str, key: str, current: str) -> QLayout:
        units = Dropdown()
        units.setFixedWidth(_WIDTH)
        units.offer([(system.title, name) for name, system in SYSTEMS.items()], current)
        units.activated.connect(lambda: self.files.preferences.set(key, units.currentData()))
        return column(None, label(caption, "faint"), units)

    def _wrapped(self, cards: list[QToolButton]) -> QWidget:
        lines = (cards[start : start + self._columns] for start in range(0, len(cards), self._columns))
        return holding(column(*(row(*line, None, spacing=_SPACING) for line in lines), spacing=_SPACING))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        columns = min(max((self.width() - 60) // (_WIDTH + _SPACING), 2), _MOST_COLUMNS)
        if columns != self._columns:
            self._columns = columns
            self.refresh()
