"""The dialog that saves an animation of what the viewport shows."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QSpinBox

from femdesk.app import script_lines
from femdesk.app.animation import require_suffix, write_film
from femdesk.gui.form import form_layout
from femdesk.gui.views.wording import motion_title
from femdesk.gui.widgets import Dropdown, button, column, label, row
from femdesk.language import tr
from femdesk.view.sequence import PERIOD, usual_seconds
from femdesk.view.shots import FPS, MOST_FPS, MOST_SECONDS, Film

if TYPE_CHECKING:
    from femdesk.gui.window import Window

_SIZES = ((800, 600), (1280, 720), (1920, 1080))


class FilmDialog(QDialog):
    """It leaves the window free, so the view can still be turned. The status bar shows the progress, and cancels."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.owner, self.player = window, window.viewport.player
        self.setWindowTitle(tr("Export animation"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(380)
        self.motion, self.format, self.pixels = Dropdown(), Dropdown(), Dropdown()
        self.format.offer([(tr("MP4 video"), ".mp4"), (tr("GIF, which loops"), ".gif")], ".mp4")
        own = window.viewport.gl.width(), window.viewport.gl.height()
        self._sizes = [own, *_SIZES]
        titles = [tr("As the view, {width} × {height}", width=own[0], height=own[1])]
        self.pixels.offer([(text, n) for n, text in enumerate([*titles, *(f"{w} × {h}" for w, h in _SIZES)])], 0)
        self.seconds = QDoubleSpinBox(minimum=0.1, maximum=MOST_SECONDS, decimals=1, suffix=" s")
        self.fps = QSpinBox(minimum=1, maximum=MOST_FPS, value=FPS, suffix=" " + tr("a second"))
        self.about = label(role="faint", wrap=True)
        self.about.setMinimumHeight(54)
        rows = form_layout()
        captions = tr("Show"), tr("Length{#in time}"), tr("Pictures{#per second}"), tr("Size"), tr("Format")
        for caption, widget in zip(
            captions, (self.motion, self.seconds, self.fps, self.pixels, self.format), strict=True
        ):
            rows.addRow(caption, widget)
        self.save = button(tr("Save…"), lambda: window.perform(self._save))
        self.save.setDefault(True)
        self.setLayout(column(rows, self.about, row(None, self.save, button(tr("Cancel"), self.close)), margin=14))
        self.motion.activated.connect(self._suggest)
        for signal in (self.seconds.valueChanged, self.fps.valueChanged, window.desk.busy_changed):
            signal.connect(self._explain)
        window.viewport.scene_changed.connect(self._offer)
        self._offer()
        self.show()

    def _offer(self) -> None:
        scene, motions, before = self.owner.viewport.scene, self.player.motions(), self.motion.currentData()
        if not scene or not motions:
            self.close()
            return
        chosen = before if before in motions else self.player.motion
        self.motion.offer([(motion_title(motion, scene), motion) for motion in motions], chosen)
        self._explain() if chosen == before else self._suggest()

    def _suggest(self) -> None:
        swings = self.motion.currentData() == "swing"
        self.seconds.setValue(PERIOD if swings else usual_seconds(len(self.player.steps())))
        self._explain()

    def _explain(self) -> None:
        scene, steps = self.owner.viewport.scene, len(self.player.steps())
        lines, count = [tr("It has the view's camera and style.")], round(self.seconds.value() * self.fps.value())
        if scene and self.motion.currentData() == "frames":
            own = scene.subject.is_mode
            lines.append(tr("Each mode has its own range.") if own else tr("All frames share one range and scale."))
            if count < steps:
                lines.append(tr("Only {count} of the {steps} frames fit in it.", count=max(count, 2), steps=steps))
        self.about.setText(" ".join(lines))
        self.save.setEnabled(not self.owner.desk.busy)

    def _save(self) -> None:
        window, suffix = self.owner, self.format.currentData()
        if not (shot := window.keeper.shot()):
            return
        shot = replace(shot, size=self._sizes[self.pixels.currentData()])
        film = Film(shot, self.motion.currentData(), self.seconds.value(), self.fps.value())
        if file := window.files.ask(
            tr("Export animation"), f"{suffix[1:].upper()} (*{suffix})", window.files.title + suffix
        ):
            require_suffix(file)
            self.close()
            window.viewport.play(False)
            export(window, film, Path(file))


def export(window: Window, film: Film, path: Path) -> None:
    """In the solver's thread, so that no solve replaces the results while they are read."""
    worker = window.desk.pipeline.drawing

    def work(_: object) -> None:
        try:
            write_film(film, path, worker)
        finally:
            worker.stop()  # it holds a good deal of memory

    window.desk.run(
        work,
        lambda: window.desk.noted.emit(tr("The animation is saved as {file}", file=path)),
        line=script_lines.animation(film, path),
    )
