"""Lets the mouse drag the clip plane by its handle: by the knob to move it, and by the arrow's tip to tilt it."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QMouseEvent

from femdesk.gui.focus import Focus
from femdesk.gui.viewport import Viewport
from femdesk.results.style import Clip
from femdesk.view.plane_handle import PlaneHandle, triple
from femdesk.view.result_layout import ResultLayout
from femdesk.view.stage import Layer

_DRAG = 3  # pixels


class ClipHandle(QObject):
    """The handle follows the pointer at once, and the cut as fast as it can be worked out."""

    def __init__(self, view: Viewport, focus: Focus) -> None:
        super().__init__(view)
        self.view, self.focus, self.layer = view, focus, Layer(view.stage)
        self._waiting: list[Clip | None] = []  # asked for while the view was busy
        self._held: tuple[PlaneHandle, np.ndarray] | None = None  # as it was when it was pressed, and where
        self._part = ""  # that is held, or under the pointer
        self._dragged, self.layer.is_tool = False, True
        self.layer.painters.append(self._paint)
        view.stage.layers.insert(0, view.stage.layers.pop())  # so that labels keep clear of it, and lie over it
        view.gl.installEventFilter(self)  # it comes before the view's own
        view.loader.idle.connect(self._send)

    @property
    def middle(self) -> np.ndarray:
        scene = self.view.scene
        return scene.figure.middle if isinstance(scene, ResultLayout) else np.zeros(3)

    @property
    def clip(self) -> Clip | None:
        """The latest that was asked for, with its point."""
        clip = self._waiting[0] if self._waiting else self.focus.style.clip
        return clip and replace(clip, point=clip.point or triple(self.middle))

    @property
    def drawn(self) -> PlaneHandle | None:
        scene, clip = self.view.scene, self.clip
        shown = scene and clip and scene.can_clip and self.layer.visible
        return PlaneHandle(self.view.stage, clip, scene.extent) if shown and scene and clip else None

    def ask(self, clip: Clip | None) -> None:
        """A scene that is superseded is never shown, so a stream of requests must wait its turn."""
        self._waiting = [clip]
        self.view.redraw() if self.view.loader.busy else self._send()

    def _send(self) -> None:
        if self._waiting:
            self.focus.restyle(clip=self._waiting.pop())

    def show(self, shown: bool) -> None:
        self.layer.show(shown)
        self.view.redraw()

    def _paint(self) -> None:
        if handle := self.drawn:
            handle.paint(self._part)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QMouseEvent) or not (self._held or self._part or self.focus.style.clip):
            return False
        at, kind = np.array([event.position().x(), self.view.gl.height() - event.position().y()]), event.type()
        if self._held:
            handle, pressed = self._held
            if kind == QEvent.Type.MouseMove and (self._dragged or np.linalg.norm(at - pressed) > _DRAG):
                self._dragged, self.view.fitted = True, False  # the view must hold still under the pointer
                self.ask(handle.moved(at - pressed) if self._part == "knob" else handle.tilted(at - pressed))
            elif not event.buttons() & Qt.MouseButton.LeftButton:
                self._held = None
                if not self._dragged:  # a click reads what lies under the handle
                    self.view.clicked.emit(at, False)
            return True
        is_press = kind == QEvent.Type.MouseButtonPress and event.button() == Qt.MouseButton.LeftButton
        drawn = self.drawn if (is_press or not event.buttons()) and not event.modifiers() else None
        if (part := drawn.part_at(at) if drawn else "") != self._part:
            self._part = part
            self.view.gl.setCursor(Qt.CursorShape.SizeAllCursor) if part else self.view.gl.unsetCursor()
            self.view.redraw()
        if is_press and drawn and part:
            self._held, self._dragged = (drawn, at), False
        return bool(self._held)
