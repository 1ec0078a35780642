"""The handle of a clip plane: where its parts are on the screen, and what dragging them does."""

import math
from dataclasses import replace

import numpy as np

from femdesk.fem.framework import unit
from femdesk.results.style import Clip, Triple
from femdesk.view import palette
from femdesk.view.stage import Stage

_ARM, _REACH = 70, 11  # pixels
_SNAP = math.cos(math.radians(4))  # to a global axis
_COLOUR, _RIM = "#14181f", "#ffffff"  # they read on every colour of the legend


def triple(vector: np.ndarray) -> Triple:
    x, y, z = (vector + 0.0).tolist()  # no zero keeps a sign
    return x, y, z


class PlaneHandle:
    def __init__(self, stage: Stage, clip: Clip, extent: np.ndarray) -> None:
        self.stage, self.clip, self.extent = stage, clip, extent
        self.point, self.normal = np.array(clip.point), unit(np.array(clip.normal))
        self.seen = stage.axes @ self.normal  # to the right, up and outward
        self.knob = stage.to_screen(self.point)
        arm = _ARM * self.seen[:2]
        # Seen end-on, the tip is drawn beside the knob, so that each can still be taken.
        self.tip = self.knob + (arm if np.linalg.norm(arm) > 20 else 20 * unit(np.add(arm, (0, 1e-6))))

    def part_at(self, pixel: np.ndarray) -> str:
        misses = {"knob": np.linalg.norm(pixel - self.knob), "tip": np.linalg.norm(pixel - self.tip)}
        return min((part for part in misses if misses[part] < _REACH), key=lambda part: float(misses[part]), default="")

    def moved(self, pixels: np.ndarray) -> Clip:
        """Along its normal, by a round step, and no farther than the model reaches. End-on, up is towards the eye."""
        way, system = self.seen[:2], self.stage.system
        along = pixels @ way / (way @ way) if way @ way > 0.04 else pixels[1] * np.sign(self.seen[2])
        per_unit, levels = system.from_si(1.0, "length"), self.extent @ self.normal
        step = 10.0 ** math.floor(math.log10(2 * self.stage.pixel * per_unit)) / per_unit
        level = round((self.point @ self.normal + along * self.stage.pixel) / step) * step
        shift = np.clip(level, levels.min(), levels.max()) - self.point @ self.normal
        return replace(self.clip, point=triple(self.point + shift * self.normal))

    def tilted(self, pixels: np.ndarray) -> Clip:
        """About its point, with the tip on a ball."""
        across = self.seen[:2] + pixels / _ARM
        depth = math.copysign(math.sqrt(max(1 - across @ across, 0)), self.seen[2])
        normal = unit(np.append(across, depth) @ self.stage.axes)
        return replace(self.clip, normal=triple(normal.round(0 if np.abs(normal).max() > _SNAP else 3)))

    def _corners(self) -> np.ndarray:
        """Of a rectangle in the plane that spans the model near it, (4, 3)."""
        first = unit(np.cross(self.normal, np.eye(3)[np.abs(self.normal).argmin()]))
        axes, arms = np.array([first, np.cross(self.normal, first)]), self.extent - self.point
        gaps = np.abs(arms @ self.normal)
        spots = arms[gaps <= gaps.min() + 0.12 * np.ptp(arms @ self.normal) + 1e-12] @ axes.T
        margin = 14 * self.stage.pixel
        (left, low), (right, high) = spots.min(axis=0, initial=0) - margin, spots.max(axis=0, initial=0) + margin
        return self.point + np.array([(left, low), (right, low), (right, high), (left, high)]) @ axes

    def paint(self, lit: str) -> None:
        canvas, corners = self.stage.canvas, self.stage.to_screen(self._corners())
        for start, end in zip(corners, np.roll(corners, 1, axis=0), strict=True):
            canvas.line(start, end, self.stage.palette.faint, 1.2)
        canvas.line(self.knob, self.tip, _RIM, 5)
        canvas.line(self.knob, self.tip, _COLOUR, 2.4)
        colours = {part: palette.PICKED if part == lit else _COLOUR for part in ("knob", "tip")}
        for half, colour in ((8, _RIM), (6, colours["knob"])):
            canvas.box(self.knob[0] - half, self.knob[1] - half, 2 * half, 2 * half, colour)
        for radius, colour in ((8, _RIM), (6, colours["tip"])):
            canvas.disc(self.tip, radius, colour)
        for spot in (self.knob, self.tip):
            self.stage.keep_clear(self.point + (spot - self.knob) * self.stage.pixel @ self.stage.axes[:2])
