"""The frames that an animation steps through, and the one range and scale that make them comparable."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from femdesk import progress
from femdesk.engine.result import AnalysisResult
from femdesk.results.style import ResultStyle

if TYPE_CHECKING:
    from femdesk.view.scene import Scene

Step = tuple[str | None, int | None]  # a style's case and frame
_BANDS = 12.5  # about so many at most
PERIOD = 2.0  # seconds of one swing


def steps_of(result: AnalysisResult, case: str | None) -> list[Step]:
    """Its modes or times; or its load cases or its combinations, whichever `case` is among."""
    if not result.choices:
        return [(None, number) for number in range(1, len(result.stored.labels) + 1)]
    shown = next((each for each in result.choices if each.key == (case or result.default_choice)), None)
    kinds = [shown.kind] if shown and shown.kind != "envelope" else []
    for kind in (*kinds, "combination", "case"):
        if len(keys := [each.key for each in result.choices if each.kind == kind]) > 1:
            return [(key, None) for key in keys]
    return [(shown.key if shown else None, None)]


def step_of(result: AnalysisResult, style: ResultStyle) -> Step:
    return (style.case or result.default_choice, None) if result.choices else (None, style.frame)


def at_step(style: ResultStyle, step: Step) -> ResultStyle:
    return replace(style, case=step[0], frame=step[1])


def of_field(style: ResultStyle, key: str) -> ResultStyle:
    """With the field that a scene took for it. A range that was meant for another goes."""
    return replace(style, field=key) if style.field is None else style.changed(field=key)


def after(step: Step, steps: Sequence[Step]) -> Step:
    """The first comes after the last, and after one that is not among them."""
    return steps[(steps.index(step) + 1) % len(steps) if step in steps else 0]


def ends_of(scene: "Scene") -> tuple[float, float] | None:
    """Its true extremes in SI, if the result is known anywhere."""
    if not getattr(scene, "is_known", len(getattr(scene, "extremes", ())) == 2):
        return None
    low, high = (scene.system.to_si(end, scene.quantity) for end in (scene.bands.low, scene.bands.high))
    return low, high


def holding(ends: Sequence[tuple[float, float]], scene: "Scene") -> tuple[float, float] | None:
    """A range that holds all of these, in SI. It ends at round numbers in the scene's unit, so its bands are round."""
    if not ends:
        return None
    low, high = (scene.system.from_si(end, scene.quantity) for end in (min(ends)[0], max(pair[1] for pair in ends)))
    if high - low > 1e-5 * max(abs(low), abs(high)):
        power = 10.0 ** math.floor(math.log10((high - low) / _BANDS))
        step = next(power * factor for factor in (1, 2, 2.5, 5, 10) if power * factor * _BANDS >= high - low)
        low, high = step * math.floor(low / step + 1e-8), step * math.ceil(high / step - 1e-8)
    return scene.system.to_si(low, scene.quantity), scene.system.to_si(high, scene.quantity)


def usual_seconds(count: int) -> float:
    """To step through so many frames: time to read each of a few, and an even flow of many."""
    return float(min(count, max(8, count / 25), 40))


def amplitude(scene: "Scene", cycles: float) -> float:
    """A mode swings both ways, and a deformation between none and all of it."""
    wave = math.cos(2 * math.pi * cycles)
    return wave if scene.subject.is_mode else (1 + wave) / 2


def with_range(style: ResultStyle, low: float, high: float) -> ResultStyle:
    """An end that the user has set stays."""
    low, high = low if style.low is None else style.low, high if style.high is None else style.high
    return replace(style, low=low, high=high) if high - low > 1e-5 * max(abs(low), abs(high)) else style


@dataclass(frozen=True)
class Common:
    """What all the steps share."""

    key: str  # of the field
    captions: tuple[float, float]  # room for the largest
    ends: tuple[float, float] | None = None  # in SI
    scale: float | None = None
    shares: Mapping[Step, float] = field(default_factory=dict)  # of the height of the highest diagram

    def on(self, style: ResultStyle, step: Step) -> ResultStyle:
        style = of_field(at_step(style, step), self.key)
        style = replace(style, diagram_scale=style.diagram_scale * (self.shares.get(step) or 1))
        style = replace(style, scale=self.scale) if style.scale is None else style
        return with_range(style, *self.ends) if self.ends else style


def common_to(steps: Sequence[Step], style: ResultStyle, build: Callable[[ResultStyle], "Scene"]) -> Common:
    """It reads every step, one at a time. Modes have no size in common, so each keeps its own range and scale."""
    first = build(style)
    if first.subject.is_mode:
        return Common(first.field, first.caption_size)
    plain = replace(of_field(style, first.field), scale=None, arrows=None, isolines=False, isosurfaces=False)
    ends, scales, captions = {}, [], first.caption_size
    for index, step in enumerate(steps):
        scene = build(at_step(plain, step))
        captions = max(captions[0], scene.caption_size[0]), max(captions[1], scene.caption_size[1])
        if found := ends_of(scene):
            ends[step] = found
        if scene.deforms and abs(scene.displacement).max() > 1e-14 * scene.size:
            scales.append(scene.scale)
        progress.advance((index + 1) / len(steps))
    peaks = {step: max(map(abs, pair)) for step, pair in ends.items() if first.is_diagram and any(pair)}
    highest = max(peaks.values(), default=1)
    shares = {step: peak / highest for step, peak in peaks.items()}
    return Common(first.field, captions, holding([*ends.values()], first), min(scales, default=None), shares)
