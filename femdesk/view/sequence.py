"""The frames that an animation steps through, and the one range and scale that make them comparable."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from femdesk import progress
from femdesk.engine.result import AnalysisResult
from femdesk.engine.stepped import PEAKS, parts_of, state_key
from femdesk.results.stepped import PHASES
from femdesk.results.style import ResultStyle

if TYPE_CHECKING:
    from femdesk.view.scene import Scene

Step = tuple[str | None, int | None]  # a style's case and frame
_BANDS = 12.5  # about so many at most
_MOST_STEPS = 1000  # of a history that are played
PERIOD = 2.0  # seconds of one swing


def steps_of(result: AnalysisResult, case: str | None) -> list[Step]:
    """Its modes, times or phases; or its load cases or its combinations, whichever `case` is among."""
    if stored := result.stepped:
        word, number, _ = parts_of(case or "")
        if word and stored.is_sweep:
            return [(state_key(number, phase), number) for phase in range(0, PHASES, 3)]
        return [(None, number) for number in range(1, len(stored.at) + 1, math.ceil(len(stored.at) / _MOST_STEPS))]
    if not result.choices:
        return [(None, number) for number in range(1, len(result.stored.labels) + 1)]
    shown = next((each for each in result.choices if each.key == (case or result.default_choice)), None)
    kinds = [shown.kind] if shown and shown.kind != "envelope" else []
    for kind in (*kinds, "combination", "case"):
        if len(keys := [each.key for each in result.choices if each.kind == kind]) > 1:
            return [(key, None) for key in keys]
    return [(shown.key if shown else None, None)]


def step_of(result: AnalysisResult, style: ResultStyle) -> Step:
    if result.stepped and result.stepped.is_sweep and parts_of(style.case or "")[0]:
        return style.case, style.frame
    return (style.case or result.default_choice, None) if result.choices else (None, style.frame)


def at_step(style: ResultStyle, step: Step) -> ResultStyle:
    return replace(style, case=step[0], frame=step[1])


def of_field(style: ResultStyle, key: str) -> ResultStyle:
    """With the field that a scene took for it. A range that was meant for another goes."""
    return replace(style, field=key) if style.field is None else style.changed(field=key)


def after(step: Step, steps: Sequence[Step]) -> Step:
    """The first comes after the last, and after one that is neither among them nor between two."""
    later = (each for each in steps if (each[1] or 0) > (step[1] or math.inf))
    return steps[(steps.index(step) + 1) % len(steps)] if step in steps else next(later, steps[0])


def ends_of(scene: Scene) -> tuple[float, float] | None:
    """Its true extremes in SI, if the result is known anywhere."""
    if not getattr(scene, "is_known", len(getattr(scene, "extremes", ())) == 2):
        return None
    low, high = (scene.system.to_si(end, scene.quantity) for end in (scene.bands.low, scene.bands.high))
    return low, high


def holding(pairs: Sequence[tuple[float, float] | None], scene: Scene) -> tuple[float, float] | None:
    """A range that holds all of these, in SI. It ends at round numbers in the scene's unit, so its bands are round."""
    if not (ends := [pair for pair in pairs if pair]):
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


def amplitude(scene: Scene, cycles: float) -> float:
    """A mode swings both ways, and a deformation between none and all of it."""
    wave = math.cos(2 * math.pi * cycles)
    stepped = scene.result.stepped
    return wave if scene.subject.is_mode or (stepped and stepped.is_sweep) else (1 + wave) / 2


@dataclass(frozen=True)
class Common:
    """What makes some scenes comparable. It gives way to what the user has set."""

    ends: tuple[float, float] | None = None  # in SI
    scale: float | None = None

    def on(self, style: ResultStyle) -> ResultStyle:
        style = replace(style, scale=self.scale) if style.scale is None else style
        if self.ends is None:
            return style
        low, high = (
            own if own is not None else end for own, end in zip((style.low, style.high), self.ends, strict=True)
        )
        return replace(style, low=low, high=high) if high - low > 1e-5 * max(abs(low), abs(high)) else style


@dataclass(frozen=True)
class Series:
    """What all the steps of an animation share."""

    field: str
    captions: tuple[float, float]  # room for the largest
    common: Common = Common()

    def on(self, style: ResultStyle) -> ResultStyle:
        return self.common.on(of_field(style, self.field))


def series_of(steps: Sequence[Step], style: ResultStyle, build: Callable[[ResultStyle], Scene]) -> Series:
    """It reads every step, one at a time. Modes have no size in common, so each keeps its own range and scale."""
    first = build(style)
    if first.subject.is_mode:
        return Series(first.field, first.caption_size)
    plain = replace(of_field(style, first.field), arrows=None, isolines=False, isosurfaces=False, extremes=False)
    plain = replace(plain, net="off", marks=False, over_time=False) if first.net else plain
    if (stepped := first.result.stepped) and not stepped.is_sweep:  # its peaks hold every step, and are quicker
        both = [ends_of(build(replace(plain, case=PEAKS, largest=largest))) for largest in (True, False)]
        return Series(first.field, first.caption_size, Common(holding(both, first), first.usual_scale))
    ends, scales, captions = [], [], first.caption_size
    for index, step in enumerate(steps):
        scene = build(at_step(plain, step))
        captions = max(captions[0], scene.caption_size[0]), max(captions[1], scene.caption_size[1])
        ends.append(ends_of(scene))
        scales.append(scene.usual_scale)
        progress.advance((index + 1) / len(steps))
    return Series(first.field, captions, Common(holding(ends, first), min(filter(None, scales), default=None)))
