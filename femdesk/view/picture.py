"""Draws shots off the screen."""

import io
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyvista as pv
from PIL import Image

from femdesk import progress
from femdesk.engine.pipeline import outline_context
from femdesk.view import model_picture, palette
from femdesk.view.frame_dress import dress_of
from femdesk.view.glyphs import lay_out
from femdesk.view.model_scene import Visibility
from femdesk.view.result_scene import scene_of
from femdesk.view.scene import Scene
from femdesk.view.shots import ModelShot, ResultShot, Shot
from femdesk.view.stage import Layer, Stage

PAPER = replace(palette.LIGHT, top="#ffffff", bottom="#ffffff")


class Studio:
    """One hidden window, in which shot after shot is set up."""

    def __init__(self, size: tuple[int, int]) -> None:
        pv.vtk_verbosity("off")  # VTK complains of each way of drawing that it tries before one works
        self.size = size
        self.plotter = pv.Plotter(off_screen=True, window_size=list(size), lighting="none")
        self.stage = Stage(self.plotter)
        self.stage.set_palette(PAPER)
        self.stage.canvas.ratio = self._ratio = max(min(size[0] / 1100, size[1] / 700), 1)
        self.layer = Layer(self.stage)
        self.scene: Scene | None = None

    def set_up(self, shot: Shot) -> None:
        self.stage.canvas.ratio = shot.lettering or self._ratio
        if isinstance(shot, ResultShot):
            self.show(shot, self.scene_of(shot))
        else:
            assert isinstance(shot, ModelShot)
            self.layer.clear()
            self.stage.suit(shot.document)
            self.stage.revolved = False
            bodies = [body.id for body in shot.topology.bodies]
            model_picture.draw(self.layer, shot, Visibility.of(bodies, shot.hidden, shot.transparent, shot.cut))
        self.aim(shot)

    def scene_of(self, shot: ResultShot) -> Scene:
        visibility = Visibility.of(shot.result.stored.facts["bodies"], shot.hidden, shot.transparent, shot.cut)
        self.scene = scene_of(shot.result, shot.style, visibility, self.scene)
        return self.scene

    def show(self, shot: ResultShot, scene: Scene) -> None:
        self.layer.clear()
        self.stage.suit(shot.result.document)
        scene.probes = scene.pinned()
        scene.draw(self.layer)
        if shot.topology and shot.topology.framework and not shot.result.stale:
            ctx = outline_context(shot.result.document, shot.topology)
            if dress := dress_of(ctx, lay_out(ctx)):
                scene.draw_supports(self.layer, dress.stands)
        self.stage.frame(scene.extent, scene.caption_size)

    def aim(self, shot: Shot) -> None:
        self.stage.aim(shot.aimed)

    def pixels(self) -> np.ndarray:
        """(row, column, 3) bytes."""
        self.plotter.camera_set = True
        self.plotter.render()
        return np.asarray(self.plotter.screenshot())

    def close(self) -> None:
        self.plotter.close()


def render_all(shots: Sequence[Shot]) -> list[bytes]:
    """The bytes of a PNG file for each."""
    pictures = [b""] * len(shots)
    for size in dict.fromkeys(shot.size for shot in shots):
        studio = Studio(size)
        try:
            for index, shot in enumerate(shots):
                if shot.size == size:
                    studio.set_up(shot)
                    Image.fromarray(studio.pixels()).save(picture := io.BytesIO(), "PNG")
                    pictures[index] = picture.getvalue()
                    progress.advance(sum(map(bool, pictures)) / len(shots))
        finally:
            studio.close()
    return pictures
