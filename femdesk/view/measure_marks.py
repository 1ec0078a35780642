"""Measurements on the model: their lines and their tags."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from femdesk.fem.locate import Place
from femdesk.items.base import Context
from femdesk.items.outputs.base import Measured, Measurement
from femdesk.problems import FemdeskError
from femdesk.view.stage import Layer, Stage, polygons
from femdesk.view.subject import Subject

INK, HALO = "#c2188b", "#ffffff"
_ARROW = 34  # pixels
_OfArray = Callable[[np.ndarray], np.ndarray]


def _add_lines(layer: Layer, ends: np.ndarray, under: bool = False) -> object:
    """From each even point to the next. They lie inside the bodies as often as not, so they are drawn over them."""
    data = polygons(ends, np.arange(len(ends)).reshape(-1, 2))
    if under:
        layer.add(data, INK, width=10)
    else:
        layer.add(data, HALO, width=4.4, front=True)
        layer.add(data, INK, width=2, front=True, lift=12)
    return data


class Marks:
    """Making them reads the result, and may run in any thread."""

    def __init__(self, subject: Subject, field: str, hidden: frozenset[int], wanted: bool) -> None:
        measurer, space = subject.result.measurer(subject.number), subject.whole.stored.facts["space"]
        found = (measurer.measured(item) for item in measurer.items if wanted and item.suits(field, space))
        self.shown, self._hidden = [each for each in found if isinstance(each, Measured)], list(hidden)

    def draw(self, layer: Layer, points: np.ndarray, move: _OfArray, kept: _OfArray, under: bool) -> list[tuple]:
        """Returns what must follow an animation.

        `move` gives the (..., 3) motion of some nodes, and `kept` which of some points no clip takes away.
        With `under`, the lines only border the members, whose colours they would hide.
        """
        moving = []
        for lines, offsets in ((each.lines, each.offsets) for each in self.shown if each.lines is not None):
            drawn = ~np.isin(lines.body[::2], self._hidden) & kept(lines.sample(points)).reshape(-1, 2).any(axis=1)
            if len(lines := lines[drawn.repeat(2)]):
                rest, way = lines.sample(points), np.einsum("pn,pni->pi", lines.weights, move(lines.nodes))
                rest += 0 if offsets is None else offsets[drawn.repeat(2)]
                moving.append((_add_lines(layer, rest + way, under), rest, way))
        return moving

    def paint(self, stage: Stage, point_of: Callable[[Place], np.ndarray], shows: Callable[[Place], bool]) -> None:
        tags = [(each, point_of(at), text) for each in self.shown for at, text in each.tags if shows(at)]
        for each, point, _ in tags:
            stage.keep_clear(point)
            if each.arrow is not None:
                _paint_arrow(stage, point, each.arrow)
        for _, point, text in tags:
            stage.label(point, text, INK)


def _paint_arrow(stage: Stage, point: np.ndarray, direction: np.ndarray) -> None:
    start, way = stage.to_screen(point), _ARROW * stage.axes[:2] @ direction
    if (length := np.linalg.norm(way)) > 8:
        tip, back, side = start + way, -8 * way / length, 4 * way[::-1] * (1, -1) / length
        for colour, width in ((HALO, 4.4), (INK, 2)):
            for end in (start, tip + back + side, tip + back - side):
                stage.canvas.line(tip, end, colour, width)


def draw_sketch(layer: Layer, ctx: Context, item: Measurement) -> None:
    """Where it is on the geometry."""
    with suppress(FemdeskError):  # listed as a problem
        if item.id not in ctx.document.faults and ctx.topology.bodies and len(line := item.sketch(ctx)):
            if len(line) > 1:
                _add_lines(layer, line.repeat(2, axis=0)[1:-1])
            layer.painters.append(lambda: layer.stage.label(line[0], item.name, INK))
