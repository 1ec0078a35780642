"""The second of two views: it shows the result that the results panel does not edit."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal

from femdesk.fem.locate import Place
from femdesk.gui.desk import Desk
from femdesk.gui.focus import Focus
from femdesk.gui.screen import Screen
from femdesk.gui.threads import Lane
from femdesk.results.style import ResultStyle
from femdesk.view.result_scene import scene_of
from femdesk.view.saved import usual_frame
from femdesk.view.scene import Scene
from femdesk.view.sequence import amplitude
from femdesk.view.stage import Layer


class Twin(Screen):
    scene_changed = Signal()
    failed = Signal(object)

    def __init__(self, desk: Desk, focus: Focus) -> None:
        super().__init__()
        self.desk, self.focus, self.boxes = desk, focus, False
        self.analysis: str | None = None
        self.result_style = ResultStyle()
        self.scene: Scene | None = None
        self.layer = Layer(self.stage)
        self.loader = Lane(self.failed.emit)
        self._asked: object = None
        self.redrawn.connect(lambda: self.scene and setattr(self.scene, "hurried", self.moving))
        self.rested.connect(self.redraw)

    def load(self, style: ResultStyle) -> None:
        """Its own style, with whatever the two views share."""
        result = self.desk.survey.results[self.analysis or ""]
        style = replace(style, frame=min(style.frame or usual_frame(result), len(result.stored.labels)))
        visibility = self.focus.visibility(result.stored.facts["bodies"])
        if (wanted := (result, style, visibility, self.stage.palette)) != self._asked:
            self._asked = wanted
            self.loader.start(partial(scene_of, result, style, visibility, self.scene), self.show_scene)

    def show_scene(self, scene: Scene) -> None:
        self.scene = scene
        self.layer.clear()
        self.stage.suit(scene.result.document)
        self.stage.frame(scene.extent, scene.caption_size)
        scene.draw(self.layer)
        self.aim_as_wanted()
        if (dress := self.desk.survey.dress) and not scene.result.stale:
            scene.draw_supports(self.layer, dress.stands)
        self.scene_changed.emit()
        self.redraw()

    def mark(self, places: Sequence[Place]) -> None:
        if self.scene:
            self.scene.probes = self.scene.pinned() + [(place, "") for place in places if self.scene.shows(place)]
            self.redraw()

    def swing(self, cycles: float) -> None:
        if self.scene and self.scene.deforms:
            self.scene.swing(amplitude(self.scene, cycles))
            self.redraw()

    def clear(self) -> None:
        self.loader.drop()
        self.layer.clear()
        self.scene = self._asked = None

    def shut_down(self) -> None:
        self.loader.close()
        self.gl.close()
