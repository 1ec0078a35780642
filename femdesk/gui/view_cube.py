"""The cube in the corner of the viewport: click a side to look at it, or a corner to look from there."""

import numpy as np
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QTransform
from PySide6.QtWidgets import QWidget

from femdesk.gui import theme
from femdesk.items.views.fields import SIDES as CAMERAS
from femdesk.items.views.fields import side_title
from femdesk.language import tr
from femdesk.view.stage import Stage

SIDES = {name: way for name, way in CAMERAS.items() if 0 in way}
_SIZE, _HALF = 92, 25


class ViewCube(QWidget):
    clicked = Signal(object)  # the direction to look from

    def __init__(self, parent: QWidget, stage: Stage) -> None:
        super().__init__(parent)
        self.stage = stage
        self._hovered: tuple[int, ...] | None = None
        self.setFixedSize(_SIZE, _SIZE)
        self.setMouseTracking(True)
        self.setToolTip(tr("Click a side, an edge or a corner to look from there"))

    def _sides(self) -> list[tuple[str, np.ndarray, QTransform]]:
        """Those that face us: name, its (right, up, out) axes, and the map from its own pixels to the widget's."""
        axes, sides = self.stage.axes @ self.stage.upright.T, []
        for name, direction in SIDES.items():
            out = np.array(direction)
            up = np.array([0, out[2], 0] if out[2] else [0, 0, 1])
            own = np.array([np.cross(up, out), up, out])
            (a, b), (c, d), (x, y) = own @ axes[:2].T
            if out @ axes[2] > 0.03:
                sides.append((name, own, QTransform(a, -b, -c, d, _SIZE / 2 + _HALF * x, _SIZE / 2 - _HALF * y)))
        return sides

    def _direction_at(self, position: QPointF) -> tuple[int, ...] | None:
        for _, own, transform in self._sides():
            at = transform.inverted()[0].map(position)
            if max(abs(at.x()), abs(at.y())) <= _HALF:
                across, upward = (int(np.sign(v)) * (abs(v) > 0.62 * _HALF) for v in (at.x(), -at.y()))
                return tuple((np.array([across, upward, 1]) @ own).tolist())
        return None

    def paintEvent(self, event: QPaintEvent) -> None:
        painter, colours = QPainter(self), self.stage.palette
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        font, square = painter.font(), QRectF(-_HALF, -_HALF, 2 * _HALF, 2 * _HALF)
        font.setPixelSize(12)
        painter.setFont(font)
        border = QPen(QColor(colours.faint), 1)
        border.setCosmetic(True)
        for name, own, transform in self._sides():
            painter.setTransform(transform)
            lit = self._hovered is not None and own[2] @ self._hovered > 0
            painter.setPen(border)
            painter.setBrush(
                QColor(colours.card).darker(100 + int(14 * (1 - own[2] @ self.stage.upright @ self.stage.axes[2])))
            )
            painter.drawRect(square)
            painter.setPen(QColor(theme.ACCENT if lit else colours.text))
            painter.drawText(square, Qt.AlignmentFlag.AlignCenter, side_title(name))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._hovered = self._direction_at(event.position())
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._hovered = None
        self.update()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if direction := self._direction_at(event.position()):
            self.clicked.emit(direction)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        event.accept()  # or the viewport behind would take it for a click on nothing
