"""Draws an animation off the screen, picture by picture, and writes it as GIF or MP4."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

from femdesk import progress
from femdesk.language import tr
from femdesk.problems import ModelError
from femdesk.view.picture import Studio
from femdesk.view.sequence import PERIOD, amplitude, at_step, series_of, steps_of, usual_seconds
from femdesk.view.shots import Film, ResultShot
from femdesk.view.stage import Stage

Held = tuple[np.ndarray, int]  # a picture, and for how many of the film's frames it stands
_OF_STEPS = 10.0  # seconds of a history, unless the user says: each picture is a different one
_MOST_IN_A_GIF = 600e6  # pixels of all its pictures, which are in memory together


def write(film: Film, path: Path, suffix: str) -> None:
    shot = film.shot
    if suffix == ".mp4":  # its colours have half the resolution
        shot = replace(shot, size=(shot.size[0] // 2 * 2, shot.size[1] // 2 * 2))
    studio = Studio(shot.size)
    try:
        scene, steps = studio.scene_of(shot), steps_of(shot.result, shot.style.case)
        swings = scene.deforms and bool(scene.scale)
        in_time = len(steps) > 1 and not scene.subject.is_mode and not shot.result.choices
        motion = film.motion or ("swing" if (swings and not in_time) or len(steps) < 2 else "frames")
        if motion == "swing" and scene.net:
            raise ModelError("'{name}' has no deformation to swing", name=shot.result.name)
        if motion == "swing" and not swings:
            raise ModelError("There is no deformation to swing in a diagram, in an envelope or at a scale of 0")
        seconds = film.seconds or (PERIOD if motion == "swing" else usual_seconds(len(steps)))
        seconds = seconds if film.seconds or not shot.result.stepped else min(seconds, _OF_STEPS)
        count = max(round(seconds * film.fps), 2)
        different = count if motion == "swing" else min(count, len(steps))
        if suffix == ".gif" and different * shot.size[0] * shot.size[1] > _MOST_IN_A_GIF:
            raise ModelError("That is too much for a GIF: make it shorter or smaller, or save it as MP4")
        studio.stage.steady = True
        pictures = _swing(studio, shot, count, seconds) if motion == "swing" else _step(studio, shot, count)
        (_write_gif if suffix == ".gif" else _write_mp4)(pictures, path, film.fps, shot.size)
    finally:
        studio.close()


def _swing(studio: Studio, shot: ResultShot, count: int, seconds: float) -> Iterator[Held]:
    """Whole swings, so that it loops without a jump."""
    progress.say("Drawing the animation")
    scene, cycles = studio.scene_of(shot), max(min(round(seconds / PERIOD), count // 8), 1)
    studio.show(shot, scene)
    studio.aim(shot)
    for index in range(count):
        scene.swing(amplitude(scene, cycles * index / count))
        yield studio.pixels(), 1
        progress.advance((index + 1) / count)


def _step(studio: Studio, shot: ResultShot, count: int) -> Iterator[Held]:
    """If the film has fewer frames than the result, it shows an even choice of them, with the first and the last."""
    steps, stage = steps_of(shot.result, shot.style.case), studio.stage
    progress.say("Finding the range of all frames")
    series = series_of(steps, shot.style, lambda style: studio.scene_of(replace(shot, style=style)))
    chosen = np.arange(count) * len(steps) // count if count >= len(steps) else np.linspace(0, len(steps) - 1, count)
    shown, holds = np.unique(np.round(chosen).astype(int), return_counts=True)
    progress.say("Drawing the animation")
    for done, (index, hold) in enumerate(zip(shown.tolist(), holds.tolist(), strict=True)):
        step = replace(shot, style=series.on(at_step(shot.style, steps[index])))
        studio.show(step, studio.scene_of(step))
        if not done:
            stage.captions = series.captions
            studio.aim(shot)
        text = tr("{number} of {count}", number=index + 1, count=len(steps))
        studio.layer.painters.append(partial(_paint_count, stage, text))
        yield studio.pixels(), hold
        progress.advance((done + 1) / len(shown))


def _paint_count(stage: Stage, text: str) -> None:
    stage.canvas.text(stage.size[0] - 16, stage.size[1] - 20, text, stage.palette.faint, anchor=1)


def _write_gif(pictures: Iterable[Held], path: Path, fps: int, size: tuple[int, int]) -> None:
    images, ends = [], [0]
    for pixels, hold in pictures:
        # No dither: it would speckle the bands, and crawl from picture to picture.
        images.append(Image.fromarray(pixels).quantize(255, Image.Quantize.MEDIANCUT, dither=Image.Dither.NONE))
        ends.append(ends[-1] + hold)
    durations = np.diff(10 * np.round(100 * np.array(ends) / fps)).tolist()  # a GIF counts in hundredths of a second
    images[0].save(path, "GIF", save_all=True, append_images=images[1:], duration=durations, loop=0)


def _write_mp4(pictures: Iterable[Held], path: Path, fps: int, size: tuple[int, int]) -> None:
    import av

    with av.open(str(path), "w", format="mp4", options={"movflags": "+faststart"}) as file:
        stream = file.add_stream("libx264", rate=fps, options={"crf": "18", "preset": "veryfast"})
        codec = stream.cctx
        codec.width, codec.height, codec.pix_fmt = *size, "yuv420p"
        # Untagged, a player guesses the colours' coding from the size, and may shift the legend's.
        codec.colorspace = codec.color_primaries = codec.color_trc = codec.color_range = 1  # BT.709, limited
        number = 0
        for pixels, hold in pictures:
            frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), format="rgb24")
            frame = frame.reformat(format="yuv420p", dst_colorspace="ITU709")
            for _ in range(hold):
                frame.pts, frame.time_base = number, Fraction(1, fps)
                file.mux(stream.encode(frame))
                number += 1
        file.mux(stream.encode())
