"""The ring with which the guide points at a control, an entry of a menu, or a face of the model."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPoint, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from femdesk.fem.mesh import FACE
from femdesk.gui.focus import Target
from femdesk.gui.tree import Tree
from femdesk.gui.viewport import Viewport
from femdesk.view.picking import Picker
from femdesk.view.surface import pieces

_COLOUR, _SPOT, _TRIES = QColor("#ff8a00"), 26, 40


@dataclass(frozen=True)
class Aim:
    widget: QWidget
    part: QRect | None = None  # of the widget, if not all of it
    path: tuple[str, ...] = ()  # the texts of the entries to follow in its menu


def at_row(tree: Tree, item: str) -> Aim | None:
    node = tree.nodes.get(Target("item", item))
    return Aim(tree.viewport(), tree.visualItemRect(node)) if node else None


def at_face(viewport: Viewport, regions: Collection[int]) -> Aim | None:
    """A spot, amid those in sight, where a click would pick one of these faces."""
    if viewport.moving or viewport.focus.view == "results":
        return None
    gl, stage = viewport.gl, viewport.stage
    sight = (
        stage.camera.GetPosition(),
        stage.camera.GetFocalPoint(),
        stage.camera.GetParallelScale(),
        gl.rect().getRect(),
    )
    return _in_sight(viewport, viewport.picker, frozenset(regions), sight)


@lru_cache(maxsize=1)
def _in_sight(viewport: Viewport, picker: Picker, regions: frozenset[int], _sight: object) -> Aim | None:
    """It is asked several times a second, and changes only with the camera."""
    outline, stage = viewport.desk.topology.outline, viewport.stage
    nodes, region, _ = pieces(outline.cells(FACE), 3)
    centres = outline.points[nodes[np.isin(region, list(regions))]].mean(axis=1)
    pixels = [np.round(stage.to_screen(centre)) for centre in centres[:: len(centres) // _TRIES + 1]]
    seen = [pixel for pixel in pixels if picker.at(pixel, FACE) in regions]
    if not seen:
        return None
    middle = np.round(np.mean(seen, axis=0))
    seen += [middle] if picker.at(middle, FACE) in regions else []
    x, y = min(seen, key=lambda pixel: np.linalg.norm(pixel - middle)).astype(int).tolist()
    return Aim(viewport.gl, QRect(QPoint(x - _SPOT // 2, viewport.gl.height() - y - _SPOT // 2), QSize(_SPOT, _SPOT)))


class Ring(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def surround(self, place: QRect) -> None:
        if self.isHidden() or place != self.geometry():
            self.setGeometry(place)
            self.setVisible(not place.isEmpty())
            self.raise_()

    def paintEvent(self, event: QPaintEvent) -> None:
        radius = _SPOT if self.width() == self.height() < 2 * _SPOT else 5
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QPen(_COLOUR, 3))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(1.5, 1.5, -1.5, -1.5), radius, radius)


class Pointer:
    def __init__(self, window: QWidget) -> None:
        self.window, self.ring = window, Ring(window)

    def point(self, aim: Aim | None) -> None:
        place = QRect()
        if aim and aim.widget.isVisible():
            part = (aim.part or aim.widget.rect()) & aim.widget.visibleRegion().boundingRect()
            if not part.isEmpty():
                place = part.translated(aim.widget.mapTo(self.window, QPoint())).adjusted(-4, -4, 4, 4)
        self.ring.surround(place & self.window.rect())
        if isinstance(menu := QApplication.activePopupWidget(), QMenu) and aim:
            for action in menu.actions():
                if action.text() in aim.path:
                    ring = menu.findChild(Ring, options=Qt.FindChildOption.FindDirectChildrenOnly) or Ring(menu)
                    ring.surround(menu.actionGeometry(action))
                    menu.aboutToHide.connect(ring.hide, Qt.ConnectionType.UniqueConnection)
