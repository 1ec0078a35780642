"""Plays the results in the window: it swings the deformation, or steps through the frames."""

import time
from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from femdesk.gui.threads import Lane
from femdesk.results.style import ResultStyle
from femdesk.view.result_scene import scene_of
from femdesk.view.scene import Scene
from femdesk.view.sequence import (
    PERIOD,
    Series,
    Step,
    after,
    amplitude,
    at_step,
    series_of,
    step_of,
    steps_of,
    usual_seconds,
)

if TYPE_CHECKING:
    from femdesk.gui.viewport import Viewport

_MOST_SKIPPED = 4  # or a vibration would no longer look like one


class Player(QObject):
    swung = Signal(float)  # by so many cycles from the full deformation

    def __init__(self, viewport: Viewport) -> None:
        super().__init__()
        self.viewport, self.focus = viewport, viewport.focus
        self.wanted: str | None = None  # the motion that the user has chosen
        self.reader = Lane(self._failed)
        self._timer = QTimer(self, interval=33)
        self._timer.timeout.connect(self._tick)
        self._started = 0.0
        self._series: Series | None = None
        self._asked: object = None  # what that was, or is being, worked out for
        self._running = ""  # the motion that plays
        viewport.desk.opened.connect(lambda: setattr(self, "wanted", None))

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def steps(self) -> list[Step]:
        scene = self.viewport.scene
        return steps_of(scene.result, scene.subject.case) if scene else []

    def motions(self) -> list[str]:
        """Those that the scene allows."""
        scene = self.viewport.scene
        return ["swing"] * bool(scene and scene.deforms and scene.scale) + ["frames"] * (len(self.steps()) > 1)

    @property
    def motion(self) -> str | None:
        scene, motions = self.viewport.scene, self.motions()
        in_time = scene and not scene.subject.is_mode and not scene.result.choices
        return next((each for each in (self.wanted, "frames" if in_time else None, *motions) if each in motions), None)

    def choose(self, motion: str) -> None:
        playing, self.wanted = self.playing, motion
        self.play(False)
        self.play(playing)
        self.viewport.scene_changed.emit()

    def play(self, playing: bool) -> None:
        if playing == self.playing or (playing and not self.motion):
            return
        self._started, stepped = time.monotonic(), self._series is not None
        self._running = (self.motion or "") if playing else ""
        if playing:
            self._timer.start()
        else:
            self._timer.stop()
            self.reader.drop()
            self._series = self._asked = None
            self._swing(0)
            if stepped and self.focus.view == "results":
                self.viewport.refresh()  # the frame that it stopped at gets its own range back
        self.viewport.scene_changed.emit()

    def imposed(self, style: ResultStyle) -> ResultStyle:
        """While it steps, all frames have one range and scale."""
        return self._series.on(style) if self._series and self._asked == self._subject() else style

    def _subject(self) -> object:
        result, style = self.focus.result, self.focus.style
        steps = result and steps_of(result, style.case)
        return result and (result.stored, result.document, steps), at_step(style, (None, None)), self.focus.visibility()

    def _tick(self) -> None:
        if self.viewport.loader.busy and self._running == "frames":
            return
        if self._running not in self.motions():
            self.play(False)
        elif self._running == "swing":
            self._swing((time.monotonic() - self._started) / PERIOD)
        elif self._asked != self._subject():
            self._read_series()
        elif self._series:
            self._step()

    def _swing(self, cycles: float) -> None:
        if scene := self.viewport.scene:
            scene.swing(amplitude(scene, cycles))
            self.swung.emit(cycles)
            self.viewport.redraw()

    def _read_series(self) -> None:
        if not (result := self.focus.result):
            return
        self._series, self._asked = None, self._subject()
        style, steps = replace(self.focus.style, frame=self.focus.frame), self.steps()
        visibility, last = self.focus.visibility(result.stored.facts["bodies"]), [self.viewport.scene]
        asked = self._asked

        def build(each: ResultStyle) -> Scene:
            if self._asked is not asked:
                raise InterruptedError  # nobody waits for the rest, and its reply is dropped
            last[0] = scene = scene_of(result, each, visibility, last[0])
            return scene

        def take(series: Series) -> None:
            self._series, self._started = series, time.monotonic()
            self.viewport.refresh()

        self.reader.start(lambda: series_of(steps, style, build), take)
        self.viewport.scene_changed.emit()

    def _step(self) -> None:
        """None is skipped, however long it takes to draw; but the many of a history or a sweep keep their pace."""
        result, steps = self.focus.result, self.steps()
        if result and (due := int((time.monotonic() - self._started) * len(steps) / usual_seconds(len(steps)))):
            self._started, now = time.monotonic(), step_of(result, replace(self.focus.style, frame=self.focus.frame))
            for _ in range(min(due, _MOST_SKIPPED) if result.stepped else 1):
                now = after(now, steps)
            self.focus.set(style=at_step(self.focus.style, now))

    def _failed(self, failure: BaseException) -> None:
        self.play(False)
        self.viewport.desk.report(failure)

    def close(self) -> None:
        self._timer.stop()
        self._asked = None
        self.reader.close()
