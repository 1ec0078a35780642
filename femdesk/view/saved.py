"""Turns a saved view into a shot of the newest results, and a shot into a saved view. Nothing here loads VTK."""

from collections.abc import Iterable
from functools import cache
from typing import Any

from femdesk.engine.envelope import EnvelopeResult
from femdesk.engine.pipeline import Pipeline
from femdesk.engine.result import AnalysisResult
from femdesk.items.views.fields import SIDES
from femdesk.items.views.view import OPTIONS, View
from femdesk.model.topology import Topology
from femdesk.model.units import format_number
from femdesk.problems import ModelError, in_units, phrase
from femdesk.results.flows import is_transient
from femdesk.view.cut import Cut
from femdesk.view.shots import SIZE, Camera, ResultShot
from femdesk.view.subject import subject_of

_DIGITS = 10


def usual_frame(result: AnalysisResult) -> int:
    """The first that is no rigid-body mode, the step at which the model is displaced most, or a transient's last."""
    if is_transient(result.stored):
        return len(result.stored.labels)
    if result.stepped:
        return int(result.stored.facts["steps"]["usual"]) + 1
    return min((result.frequencies or []).count(0) + 1, len(result.stored.labels))


def _case(view: View, result: AnalysisResult) -> str | None:
    keys = [each.key for each in result.choices if view.case == each.key]
    keys += [each.key for each in result.choices if view.case == each.name]
    keys += [view.case] if view.case and result.menu.further(result, view.case) else []
    if view.case is not None and not keys:
        raise ModelError(view.lost_case(result.document))
    return keys[0] if keys else None


def _frame(view: View, result: AnalysisResult) -> int:
    number, count = view.value("frame", result.document.scope), len(result.stored.labels)
    if number is not None and number > count:
        template = "The view '{name}' shows number {number}, and '{other}' has modes or frames 1 to {count}"
        raise ModelError(view.fault(template, number=number, other=result.name, count=count))
    return number or usual_frame(result)


def _field(view: View, result: AnalysisResult) -> str | None:
    if view.field is None or view.field in result.offered():
        return view.field
    try:
        label = phrase(result.component(view.field).label)
    except ModelError as refusal:
        raise ModelError(view.fault("The view '{name}' cannot be drawn: {why}", why=refusal.problem)) from None
    template = "The view '{name}' shows {field}, which '{other}' does not have"
    raise ModelError(view.fault(template, field=label, other=result.name))


def _camera(view: View, result: AnalysisResult) -> Camera:
    given = view.value("camera", result.document.scope) or {}
    is_revolved = view.whole and result.stored.facts["space"] == "axisymmetric"
    if is_revolved and "up" not in given and given.get("direction") in SIDES.values():
        right, back, up = given["direction"]
        given["direction"] = right, up, -back  # it stands on its axis, Y
    span = given.pop("width", 0), given.pop("height", 0)
    return Camera(**given, span=span if any(span) else None)


def shot_of(
    view: View, result: AnalysisResult, topology: Topology | None = None, size: tuple[int, int] = SIZE
) -> ResultShot:
    """`result` is that of the view's whole analysis. Raises if it lacks what the view shows.

    Without `topology`, the geometry is built again if that is needed to find a body by its name.
    """
    document, stored = result.document, result.stored.facts["bodies"]
    built = cache(lambda: topology or Pipeline().topology(document))

    def bodies(key: str) -> list[str]:
        if set(names := getattr(view, key)) <= set(stored):
            return list(names)
        ids, lost = view.body_ids(key, built())
        if typed := [problem for problem in lost if "body" in problem.values]:
            raise ModelError(typed[0])
        if key == "bodies" and set(ids).isdisjoint(stored):
            raise ModelError(view.fault("The view '{name}' has lost all the bodies that it shows results on"))
        return [body for body in ids if body in stored]

    with in_units(document.system.show):
        case, frame, field = _case(view, result), _frame(view, result), _field(view, result)
        if field and result.envelope and (shown := subject_of(result, case, frame).envelope):
            shown.component(field)  # a spectrum refuses some, and says why
        if result.choices and view.frame is not None:  # the frames of such a result are its load cases
            case = case or result.choices[frame - 1].key
        ends = {}
        if view.low or view.high or view.levels:
            if field is None:
                raise ModelError(view.lacks_field())
            ends = view.range_in(subject_of(result, case, frame).quantity(field), document.scope)
        style = view.style(document.scope, field=field, case=case, frame=frame, bodies=bodies("bodies"), **ends)
        plane = view.value("plane", document.scope) or {}
        return ResultShot(
            result,
            style,
            built() if "joints" in result.stored.arrays else topology,
            size=size,
            camera=_camera(view, result),
            hidden=frozenset(bodies("hidden")),
            transparent=frozenset(bodies("transparent")),
            cut=next((Cut("xyz".index(axis), level) for axis, level in plane.items()), None),
        )


def case_of(part: AnalysisResult | EnvelopeResult) -> str | None:
    """The key by which a style names a case, a combination or an envelope."""
    if part.whole.stepped and part is not part.whole:
        return part.key
    kind, ranged = (part.title, isinstance(part, EnvelopeResult)), part.whole.menu.ranged
    found = (
        each.key for each in part.whole.choices if (each.name, each.kind == "envelope" or each.key in ranged) == kind
    )
    return None if part is part.whole else next(found, None)


def values_of(shot: ResultShot) -> dict[str, Any]:
    """The fields of the view that shows this, but for its analysis and its note."""
    result, style, camera, system = shot.result, shot.style, shot.camera, shot.result.system
    size = result.stored.facts["size"]

    def written(value: float | None, quantity: str = "length") -> str | None:
        return None if value is None else str(format_number(system.from_si(value, quantity), _DIGITS))

    def triple(parts: Iterable[float] | None, quantity: str = "length") -> list[str | None] | None:
        noise = 1e-12 * (size if quantity == "length" else 1)
        return None if parts is None else [written(part * (abs(part) > noise), quantity) for part in parts]

    values = {key: getattr(style, key) for key in OPTIONS}
    if style.field and (style.low, style.high, style.levels) != (None, None, ()):
        quantity = subject_of(result, style.case, style.frame).quantity(style.field)
        values |= {key: written(values[key], quantity) for key in ("low", "high")}
        values["levels"] = [written(level, quantity) for level in style.levels]
    if clip := style.clip:
        values["clip"] = {"normal": triple(clip.normal, "number"), "point": triple(clip.point), "slice": clip.slice}
    if result.choices or len(result.stored.labels) == 1:
        values["frame"] = None
    width, height = camera.span or (0, 0)
    aim = {"direction": triple(camera.direction, "number"), "up": triple(camera.up, "number")}
    aim |= {"centre": triple(camera.centre), "width": written(width or None), "height": written(height or None)}  # type: ignore[dict-item]
    known = result.stored.facts["bodies"]
    return values | {
        "camera": aim if any(aim.values()) else None,
        "hidden": [body for body in known if body in shot.hidden],
        "transparent": [body for body in known if body in shot.transparent],
        "plane": shot.cut and {"xyz"[shot.cut.axis]: written(shot.cut.level)},
    }
