"""The standard shapes of sections, from their dimensions in SI. y is across and z up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from femdesk.problems import Amount, GeometryError, ModelError
from femdesk.sketch.curves import Curve, Vertex, strokes_of
from femdesk.sketch.outline import Outline
from femdesk.sketch.strokes import Conic, Stroke

Corner = tuple[float, float, float]  # y, z, and the radius that rounds it
Loop = tuple[Stroke, ...]


def _loop(corners: Sequence[Corner]) -> Loop:
    vertices = tuple(Vertex(y, z, radius, id=str(n)) for n, (y, z, radius) in enumerate(corners))
    try:
        return tuple(strokes_of(Curve("polyline", vertices, closed=True, id="0")).values())
    except GeometryError as refusal:
        raise ModelError(refusal.problem.template, **refusal.problem.values) from None


def _mirrored(corners: Sequence[Corner], y: int, z: int) -> list[Corner]:
    """Their images, in the order that continues the loop."""
    return [(y * a, z * b, radius) for a, b, radius in corners][:: y * z]


def _require_below(small: float, large: float, why: str) -> None:
    if small >= large * (1 - 1e-6):
        raise ModelError(why, small=Amount(small, "length"), large=Amount(large, "length"))


def _flange(
    web: float, tip: float, top: float, thickness: float, root: float, toe: float, slope: float
) -> list[Corner]:
    """An upper flange towards +y: from its root to its tip's upper corner."""
    rise = slope * (tip - web) / 2
    _require_below(rise, thickness, "the flange's slope takes {small} from a thickness of {large} at its tip")
    return [(web, top - thickness - rise, root), (tip, top - thickness + rise, toe), (tip, top, 0)]


def _require_web(depth: float, width: float, web: float, flanges: float) -> None:
    _require_below(web, width, "the web ({small}) must be thinner than the width ({large})")
    _require_below(flanges, depth, "the flanges take {small} of a depth of {large}, which leaves no web")


def _square(depth: float, width: float, radius: float) -> list[Corner]:
    return [(y * width / 2, z * depth / 2, radius) for y, z in ((1, 1), (-1, 1), (-1, -1), (1, -1))]


def rectangle(width: float, depth: float) -> list[Loop]:
    return [_loop(_square(depth, width, 0))]


def round_bar(diameter: float) -> list[Loop]:
    return [(Conic(np.zeros(2), (diameter / 2,) * 2),)]


def tube(diameter: float, thickness: float) -> list[Loop]:
    _require_below(thickness, diameter / 2, "the wall ({small}) must be thinner than the radius ({large})")
    return [*round_bar(diameter), (round_bar(diameter - 2 * thickness)[0][0].part(1, 0),)]


def box(depth: float, width: float, web: float, flange: float, outer: float, inner: float) -> list[Loop]:
    _require_below(2 * web, width, "the webs take {small} of a width of {large}, which leaves no hollow")
    _require_below(2 * flange, depth, "the flanges take {small} of a depth of {large}, which leaves no hollow")
    # The outer arc cuts through the wall if the inner one reaches it.
    past = outer - inner - web, outer - inner - flange
    if min(past) > 0 and np.hypot(*past) + inner >= outer * (1 - 1e-6):
        raise ModelError("the outer radius cuts through the wall; make it smaller, or the inner one larger")
    return [_loop(_square(depth, width, outer)), _loop(_square(depth - 2 * flange, width - 2 * web, inner)[::-1])]


def i_beam(
    depth: float,
    width: float,
    web: float,
    flange: float,
    root: float,
    toe: float,
    slope: float,
    lower_width: float,
    lower_flange: float,
) -> list[Loop]:
    rises = slope * (width + lower_width - 2 * web) / 4
    _require_web(depth, min(width, lower_width), web, flange + lower_flange + rises)
    lower = _mirrored(_flange(web / 2, lower_width / 2, depth / 2, lower_flange, root, toe, slope), 1, -1)
    half = lower + _flange(web / 2, width / 2, depth / 2, flange, root, toe, slope)
    return [_loop(half + _mirrored(half, -1, 1))]


def channel(depth: float, width: float, web: float, flange: float, root: float, toe: float, slope: float) -> list[Loop]:
    _require_web(depth, width, web, 2 * flange + slope * (width - web))
    half = [*_flange(web, width, depth / 2, flange, root, toe, slope), (0, depth / 2, 0)]
    return [_loop(half + _mirrored(half, 1, -1))]


def tee(depth: float, width: float, web: float, flange: float, root: float, toe: float) -> list[Loop]:
    _require_web(depth, width, web, flange)
    half = [(web / 2, -depth, 0), *_flange(web / 2, width / 2, 0, flange, root, toe, 0)]
    return [_loop(half + _mirrored(half, -1, 1))]


def zed(depth: float, width: float, web: float, flange: float, root: float, toe: float) -> list[Loop]:
    _require_web(depth, width, web, 2 * flange)
    half = [*_flange(web / 2, width - web / 2, depth / 2, flange, root, toe, 0), (-web / 2, depth / 2, 0)]
    return [_loop(half + _mirrored(half, -1, -1))]


def angle(depth: float, width: float, thickness: float, root: float, toe: float) -> list[Loop]:
    _require_below(thickness, min(depth, width), "the thickness ({small}) must be less than each leg ({large})")
    t = thickness
    return [_loop([(0, 0, 0), (width, 0, 0), (width, t, toe), (t, t, root), (t, depth, toe), (0, depth, 0)])]


@dataclass(frozen=True)
class Figure:
    """One of the functions above with its arguments. Equal figures share their solution."""

    shape: Callable[..., list[Loop]]
    sizes: tuple[float, ...]

    @property
    def outline(self) -> Outline:
        return _outline(self)

    def sizes_towards(self, end: Figure, shares: np.ndarray) -> np.ndarray:
        """(share, size)"""
        return self.sizes + shares[:, None] * np.subtract(end.sizes, self.sizes)

    def towards(self, end: Figure, share: float) -> Figure:
        return Figure(self.shape, tuple(self.sizes_towards(end, np.array([share]))[0].tolist()))


@lru_cache(512)
def _outline(figure: Figure) -> Outline:
    return Outline(tuple(figure.shape(*figure.sizes)))
