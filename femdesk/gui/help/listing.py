"""A list of finds, with two lines to each. All its text is plain."""

from dataclasses import dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt
from PySide6.QtGui import QIcon, QPainter
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from femdesk.gui.widgets import tip

_PAD, _ICON = 6, 20


@dataclass(frozen=True)
class Row:
    title: str
    detail: str  # under the title
    aside: str = ""  # at the right of the title
    icon: QIcon | None = None
    faint: bool = False


class _Painter(QStyledItemDelegate):
    def __init__(self, listing: Listing) -> None:
        super().__init__(listing)
        self.listing = listing

    def sizeHint(self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex) -> QSize:
        return QSize(100, self.listing.row_height)

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        shown, palette, metrics = self.listing.rows[index.row()], self.listing.palette(), self.listing.fontMetrics()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(option.rect, palette.highlight())
        elif option.state & QStyle.StateFlag.State_MouseOver:
            painter.fillRect(option.rect, palette.window())
        box = option.rect.adjusted(_PAD + 2, _PAD, -_PAD - 2, -_PAD)
        if shown.icon is not None:
            mode = QIcon.Mode.Disabled if shown.faint else QIcon.Mode.Normal
            shown.icon.paint(painter, QRect(box.left(), box.center().y() - _ICON // 2, _ICON, _ICON), mode=mode)
            box.setLeft(box.left() + _ICON + _PAD + 2)

        def write(text: str, width: int, where: Qt.AlignmentFlag, faint: bool) -> None:
            painter.setPen((palette.placeholderText() if faint else palette.text()).color())
            painter.drawText(box, where, metrics.elidedText(text, Qt.TextElideMode.ElideRight, width))

        align = Qt.AlignmentFlag
        left = max(box.width() - metrics.horizontalAdvance(shown.title) - 3 * _PAD, box.width() // 3)
        aside = min(metrics.horizontalAdvance(shown.aside) + 2, left)
        level = align.AlignTop if shown.detail else align.AlignVCenter
        write(shown.title, box.width() - aside - _PAD, level, shown.faint)
        write(shown.aside, aside, level | align.AlignRight, True)
        write(shown.detail, box.width(), align.AlignBottom, True)


class Listing(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setUniformItemSizes(True)
        self.rows: list[Row] = []
        self.setItemDelegate(_Painter(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    @property
    def row_height(self) -> int:
        return 2 * self.fontMetrics().height() + 2 * _PAD + 2

    def show_rows(self, rows: list[Row]) -> None:
        self.blockSignals(True)
        self.clear()
        self.rows = rows
        for each in rows:
            entry = QListWidgetItem(f"{each.title}\n{each.detail}", self)  # for screen readers
            entry.setToolTip(tip(entry.text()))
        self.blockSignals(False)

    def move_by(self, steps: int) -> None:
        if self.rows:
            self.setCurrentRow(min(max(self.currentRow() + steps, 0), len(self.rows) - 1))
