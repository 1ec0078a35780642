"""The start page's buttons."""

from functools import cache
from pathlib import Path

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QFont, QIcon, QKeyEvent, QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QSizePolicy, QStyle, QStyleOptionToolButton, QStylePainter, QToolButton

from femdesk.gui.widgets import tip

_PAD, _ICON = 8, 24
_Align, _WRAP = Qt.AlignmentFlag, Qt.TextFlag.TextWordWrap


@cache
def _fitted(file: Path, width: int, height: int, ratio: float) -> QPixmap:
    """In the screen's own pixels."""
    picture = QPixmap(str(file))
    if not picture.isNull():
        size = QSize(width, height) * ratio
        picture = picture.scaled(size, Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation)
        picture.setDevicePixelRatio(ratio)
    return picture


class Card(QToolButton):
    """An icon and a title. It takes the width that it is given."""

    HEIGHT = 44

    def __init__(self, title: str, about: str, icon: QIcon | None = None) -> None:
        super().__init__()
        self.title, self.about, self._icon = title, about, icon
        self.setObjectName("card")
        self.setAccessibleName(title)
        self.setToolTip(tip(about))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(self.HEIGHT)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.click() if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) else super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        option = QStyleOptionToolButton()
        self.initStyleOption(option)
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ToolButton, option)
            painter.setPen(self.palette().text().color())
            self._paint(painter, self.rect().adjusted(_PAD, 3, -_PAD // 2, -3))

    def _paint(self, painter: QPainter, box: QRect) -> None:
        if self._icon:
            self._icon.paint(painter, QRect(box.left(), box.center().y() - _ICON // 2, _ICON, _ICON))
        self._write(painter, box.adjusted(_ICON + 6, 0, 0, 0), _Align.AlignVCenter)

    def _write(self, painter: QPainter, box: QRect, where: Qt.AlignmentFlag) -> None:
        """On two lines at most."""
        metrics, title, flags = painter.fontMetrics(), self.title, where | _WRAP
        if not box.contains(metrics.boundingRect(box, flags, title)):
            title = metrics.elidedText(title, Qt.TextElideMode.ElideMiddle, 2 * box.width() - 2 * metrics.height())
            flags = where | Qt.TextFlag.TextWrapAnywhere
        painter.drawText(box, flags, title)


class PictureCard(Card):
    """Its picture is read only when it comes into view."""

    HEIGHT = 142

    def __init__(self, title: str, about: str, picture: Path) -> None:
        super().__init__(title, about)
        self.picture = picture

    def _draw_picture(self, painter: QPainter, box: QRect) -> None:
        picture = _fitted(self.picture, box.width(), box.height(), self.devicePixelRatioF())
        self.style().drawItemPixmap(painter, box, _Align.AlignCenter, picture)

    def _paint(self, painter: QPainter, box: QRect) -> None:
        box = box.adjusted(-_PAD // 2, 3, 0, 0)
        caption = 2 * painter.fontMetrics().lineSpacing() + 2
        self._draw_picture(painter, box.adjusted(2, 0, -2, -caption))
        self._write(painter, box.adjusted(0, box.height() - caption, 0, 0), _Align.AlignCenter)


class Invitation(PictureCard):
    """Two cards wide and two high, with its description in full."""

    HEIGHT = 2 * Card.HEIGHT + 8

    def _paint(self, painter: QPainter, box: QRect) -> None:
        self._draw_picture(painter, QRect(box.left() - 4, box.top(), 92, box.height()))
        box, bold = box.adjusted(92, 0, -4, 0), QFont(self.font())
        below = painter.fontMetrics().boundingRect(box, _WRAP, self.about).height()
        box.setTop(box.top() + max(box.height() - below - painter.fontMetrics().lineSpacing() - 5, 0) // 2)
        painter.drawText(box.adjusted(0, painter.fontMetrics().lineSpacing() + 5, 0, 0), _WRAP, self.about)
        bold.setBold(True)
        painter.setFont(bold)
        painter.drawText(box, _Align.AlignTop, self.title)
