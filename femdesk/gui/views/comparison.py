"""Two views side by side.

The results panel, the tables and the plots always follow the viewport. So when the user turns to the other side, the
viewport and its twin exchange what they show and where they stand.
"""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QApplication, QBoxLayout, QCheckBox, QFrame, QPushButton, QSizePolicy, QWidget

from femdesk.gui.screen import Screen
from femdesk.gui.viewport import Viewport
from femdesk.gui.views.twin import Twin
from femdesk.gui.widgets import column, holding, label, menu_text, restyle, row, tip, tool
from femdesk.language import mark, tr
from femdesk.letters import shortened
from femdesk.results.style import ResultStyle
from femdesk.view.comparing import other_style, same_places, shared, why_unshared
from femdesk.view.scene import Scene
from femdesk.view.sequence import Common, of_field

_Way = QBoxLayout.Direction
_WAYS = ((_Way.LeftToRight, _Way.RightToLeft), (_Way.TopToBottom, _Way.BottomToTop))
_HEADS = mark("Editing: {what}"), mark("Click to edit: {what}")


class Comparison(QWidget):
    toggled = Signal()

    def __init__(self, viewport: Viewport) -> None:
        super().__init__()
        self.viewport, self.desk, self.focus = viewport, viewport.desk, viewport.focus
        self.twin: Twin | None = None  # made when it is first wanted
        self.is_on = self.swapped = False
        self._ranges: dict[str, Common] = {}  # the one that is shared, by the fields that it is for
        self._following = False
        self.tree = QCheckBox(tr("Model tree"))
        self.tree.setToolTip(tip(tr("In a small window it makes way for the two views")))
        self.linked, self.one_range = QCheckBox(tr("Link the cameras")), QCheckBox(tr("One range and scale"))
        self.stacked, self.why = QCheckBox(tr("One above the other")), label(role="warning")
        self.why.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.linked.setChecked(True)
        self.closer = tool("close", tr("Keep only the view that is being edited"), lambda: self.switch(False))
        switches = row(self.tree, self.linked, self.one_range, self.stacked, self.why, self.closer, spacing=14)
        switches.setContentsMargins(8, 1, 2, 1)
        switches.setStretchFactor(self.why, 1)
        self.bar = QFrame()
        self.bar.setObjectName("sketch_bar")
        self.bar.setLayout(switches)
        self.heads = QPushButton(), QPushButton()
        for head in self.heads:
            head.setObjectName("pane")
            head.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            head.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        restyle(self.heads[0], "edited", True)
        self.heads[1].clicked.connect(self.swap)
        self._own, self._other = holding(column(self.heads[0], viewport, spacing=0)), QWidget()
        self._other.setLayout(column(self.heads[1], spacing=0))
        self._panes = row(spacing=2)
        for pane in (self._own, self._other):
            self._panes.addWidget(pane, 1)
        whole = column(self.bar, self._panes, spacing=0)
        whole.setStretch(1, 1)
        self.setLayout(whole)

        viewport.imposed.append(self._ranged)
        self.tree.clicked.connect(self.toggled)
        self.stacked.clicked.connect(self._arrange)
        self.linked.clicked.connect(self._on_scenes)
        self.one_range.clicked.connect(self._on_scenes)
        self.desk.opened.connect(lambda: self.switch(False))
        self.focus.viewed.connect(self.refresh)
        viewport.scene_changed.connect(self._on_scenes)
        viewport.probed.connect(self._mark)
        viewport.redrawn.connect(lambda: self._follow(viewport, self.twin))
        viewport.player.swung.connect(lambda cycles: self.twin and self.twin.swing(cycles))
        self._arrange()

    @property
    def is_shown(self) -> bool:
        """The second view waits while the model is shown."""
        return self.is_on and self.focus.view == "results"

    @property
    def _scenes(self) -> tuple[Scene, Scene] | None:
        own, other = self.viewport.scene, self.twin and self.twin.scene
        return (own, other) if self.is_shown and own and other else None

    def _made_twin(self) -> Twin:
        if self.twin is None:
            self.twin = twin = Twin(self.desk, self.focus)
            layout = self._other.layout()
            assert isinstance(layout, QBoxLayout)
            layout.addWidget(twin, 1)
            twin.scene_changed.connect(self._on_scenes)
            twin.redrawn.connect(lambda: self._follow(twin, self.viewport))
            twin.clicked.connect(self._on_click)
            twin.menu_asked.connect(self._on_menu)
            twin.failed.connect(self._on_failure)
        return self.twin

    def switch(self, on: bool) -> None:
        scene = self.viewport.scene
        if on == self.is_on or (on and not scene):
            return
        self.is_on, self.swapped, self._ranges = on, False, {}
        if on and scene:
            twin = self._made_twin()
            twin.analysis, twin.result_style = self.focus.analysis, other_style(scene, self.focus.style)
            twin.wanted_camera = self.viewport.viewpoint
            self.tree.setChecked(self.window().width() >= 1700)
        elif self.twin:
            self.twin.clear()
        # Or else the model would be drawn at each size that its view passes through.
        self.setUpdatesEnabled(False)
        try:
            self.refresh()
            if not on and self.one_range.isChecked() and self.focus.view == "results":
                self.viewport.refresh()
            self.toggled.emit()
            QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
        finally:
            self.setUpdatesEnabled(True)

    def refresh(self) -> None:
        if (twin := self.twin) and self.is_shown:
            if twin.analysis not in self.desk.survey.results:  # it was deleted or suppressed
                self.switch(False)
                return
            twin.stage.set_palette(self.viewport.stage.palette)
            twin.load(self._ranged(twin.result_style))
        self._arrange()

    def _arrange(self) -> None:
        self._panes.setDirection(_WAYS[self.stacked.isChecked()][self.swapped])
        for widget in (self.bar, self.heads[0], self._other):
            widget.setVisible(self.is_shown)

    def swap(self) -> None:
        """Edit the other side."""
        viewport, focus, twin = self.viewport, self.focus, self.twin
        if not (twin and (scenes := self._scenes)):
            return
        viewport.play(False)
        own, other = scenes
        places, (analysis, style) = same_places(viewport.places, own, other), (twin.analysis, twin.result_style)
        twin.analysis, twin.result_style = focus.analysis, focus.style
        self.swapped, self._following = not self.swapped, True
        viewport.wanted_camera, twin.wanted_camera = twin.viewpoint, viewport.viewpoint
        twin.clear()
        viewport.loader.drop()
        focus.analysis, focus.style = analysis, style
        viewport.show_scene(other)
        twin.show_scene(own)
        self._following = False
        viewport.set_places(places)
        focus.set()

    def _on_click(self, pixel: np.ndarray, adding: bool) -> None:
        self.swap()
        self.viewport.clicked.emit(pixel, adding)

    def _on_menu(self, pixel: np.ndarray, position: QPoint) -> None:
        self.swap()
        self.viewport.menu_asked.emit(pixel, position)

    def _on_failure(self, failure: BaseException) -> None:
        self.switch(False)
        self.desk.report(failure)

    def _follow(self, leader: Screen | None, follower: Screen | None) -> None:
        is_linked = self._scenes and self.linked.isChecked() and not self._following
        if is_linked and leader and follower and leader.stage.plan == follower.stage.plan:
            self._following = True
            follower.take_camera(leader)
            follower.redraw()
            self._following = False

    def _ranged(self, style: ResultStyle) -> ResultStyle:
        common = self._ranges.get(style.field or "")
        return common.on(replace(style, low=None, high=None, scale=None)) if common else style

    def _mark(self) -> None:
        if self.twin and (scenes := self._scenes):
            self.twin.mark(same_places(self.viewport.places, *scenes))

    def _on_scenes(self) -> None:
        if not (self.twin and (scenes := self._scenes)):
            return
        for head, text, scene in zip(self.heads, _HEADS, scenes, strict=True):
            what = ", ".join(filter(None, (scene.result.name, shortened(scene.subject.title, 30), scene.title)))
            head.setText(menu_text(tr(text, what=what)))
        self._mark()
        stages = self.viewport.stage, self.twin.stage
        for stage, scene in zip(stages, scenes, strict=True):
            stage.frame(scene.extent, scene.caption_size)
        if self.linked.isChecked():  # so that each fits itself to the same camera
            extent, captions = np.vstack([each.extent for each in stages]), np.max([s.captions for s in stages], axis=0)
            for stage in stages:
                stage.extent, stage.captions = extent, tuple(captions)
        if not self.viewport.loader.busy and not self.twin.loader.busy:
            self._share_range(self.twin, scenes)
        self.viewport.redraw()

    def _share_range(self, twin: Twin, scenes: tuple[Scene, Scene]) -> None:
        focus, found, fields = self.focus, None, (scenes[0].field, scenes[1].field)
        if wanted := self.one_range.isChecked():
            focus.style, twin.result_style = of_field(focus.style, fields[0]), of_field(twin.result_style, fields[1])
            found = shared(scenes, (self.viewport.player.imposed(focus.style), twin.result_style))
        self.why.setText(why_unshared(scenes) if wanted and not found else "")
        self.why.setToolTip(tip(self.why.text()))
        if (ranges := dict.fromkeys(fields, found) if found else {}) != self._ranges:
            self._ranges = ranges
            self.viewport.refresh()
            self.refresh()

    def picture(self) -> QImage:
        """Of what is shown, as it is laid out."""
        own = self.viewport.picture()
        if not (self.twin and self.is_shown):
            return own
        first, second = [own, self.twin.gl.grabFramebuffer()][:: -1 if self.swapped else 1]
        x, y = (0, first.height()) if self.stacked.isChecked() else (first.width(), 0)
        both = QImage(x + second.width(), y + second.height(), QImage.Format.Format_RGB32)
        both.fill(0xFFFFFF)
        with QPainter(both) as painter:
            for image, at in ((first, QPoint()), (second, QPoint(x, y))):
                image.setDevicePixelRatio(1)
                painter.drawImage(at, image)
        return both

    def shut_down(self) -> None:
        self.is_on = False
        if self.twin:
            self.twin.shut_down()
