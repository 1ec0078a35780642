"""What two scenes side by side have in common: places, a range and a scale."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femdesk.fem.locate import Place
from femdesk.language import tr
from femdesk.model.space import FRAMES
from femdesk.problems import ModelError
from femdesk.results.member_stations import stations_of
from femdesk.results.style import ResultStyle
from femdesk.view.scene import Scene
from femdesk.view.sequence import Common, after, at_step, ends_of, holding, of_field, step_of, steps_of


def other_style(scene: Scene, style: ResultStyle) -> ResultStyle:
    """A likely thing to compare with: the next mode, case or time, or else another field."""
    steps, now = steps_of(scene.result, scene.subject.case), step_of(scene.result, scene.style)
    if len(steps) > 1:
        return at_step(of_field(style, scene.field), after(now, steps))
    others = [key for key in ("displacement.magnitude", *scene.offered) if key != scene.field and key in scene.offered]
    return style.changed(field=others[0]) if others else style


def same_places(places: Sequence[Place], source: Scene, target: Scene) -> list[Place]:
    """Each analysis may have a mesh of its own. A place that the target lacks is left out."""
    if source.result.stored is target.result.stored:
        return list(places)
    found = (_same_place(place, source, target) for place in places)
    return [place for place in found if place]


def _same_place(place: Place, source: Scene, target: Scene) -> Place | None:
    here, there = source.result.stored, target.result.stored
    if source.space in FRAMES:  # by member: at a joint, several are at one point
        own, other = stations_of(here), stations_of(there)
        member, distance = own.along(place)
        if (name := own.member_names[member]) not in other.member_names:
            return None
        member = other.member_named(name)
        try:
            cells, shares = other.locate(member, np.array([distance]), before=bool(place.weights[-1] == 1))
        except ModelError:  # of results that are out of date, the member may be shorter
            return None
        return other.place(cells[0], shares[0])
    body = here.facts["bodies"][place.body]
    if body not in there.facts["bodies"]:
        return None
    point, body = place.sample(source.points), there.facts["bodies"].index(body)
    found = next(there.locator.places(point, body, outside=0.5), None)
    return found and replace(place, **vars(found))  # in the same mirror image


def why_unshared(scenes: Sequence[Scene]) -> str:
    if any(scene.subject.is_mode for scene in scenes):
        return tr("A mode has no size, so it cannot share a range")
    if len({scene.quantity for scene in scenes}) > 1:
        return tr("Different quantities cannot share a range")
    return tr("These cannot share a range") if None in map(ends_of, scenes) else tr("Their own ranges do not overlap")


def shared(scenes: Sequence[Scene], styles: Sequence[ResultStyle]) -> Common | None:
    """A range and a scale that suit both, unless one of their own `styles` sets them; then the first such counts."""
    if len({scene.quantity for scene in scenes}) > 1 or any(scene.subject.is_mode for scene in scenes):
        return None
    if not (ends := holding([ends_of(scene) for scene in scenes], scenes[0])):
        return None
    low = next((style.low for style in styles if style.low is not None), ends[0])
    high = next((style.high for style in styles if style.high is not None), ends[1])
    usual = min((scene.usual_scale for scene in scenes if scene.usual_scale), default=None)
    scale = next((style.scale for style in styles if style.scale is not None), usual)
    return Common((low, high), scale) if low <= high else None
