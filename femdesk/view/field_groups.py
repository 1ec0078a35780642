"""Sorts the many results of shells into a few groups, and those of their stress by face."""

from collections.abc import Sequence

from femdesk.language import mark, tr
from femdesk.results.frame import COMPONENTS

WORSE, BOTH = "worse", "both"
FACES = {
    WORSE: mark("Worse face"),
    "top": mark("Top"),
    "middle": mark("Middle"),
    "bottom": mark("Bottom"),
    BOTH: mark("Each face its own"),
}
# What can be taken on each face, with its title and the key of its worse face.
MEASURES = {
    "von_mises": (mark("von Mises stress"), "stress.von_mises"),
    "principal1": (mark("Larger principal stress"), "stress.principal1"),
    "principal2": (mark("Smaller principal stress"), "stress.principal3"),
    "xx": (mark("Stress xx"), ""),
    "yy": (mark("Stress yy"), ""),
    "xy": (mark("Shear stress xy"), ""),
}
_AROUND_AN_AXIS = {"xx": mark("Hoop stress"), "yy": mark("Meridional stress")}
STRESS, _OTHER = mark("Stress"), mark("Other results")
_GROUPS = {  # by the start of a key
    STRESS: (),
    mark("Moments"): ("moment",),
    mark("Membrane forces"): ("membrane",),
    mark("Transverse shear"): ("shear",),
    mark("Contact pressure"): ("contact_pressure",),
    mark("Beam forces"): ("member_force", "member_moment"),
    mark("Beam stress"): ("member_stress",),
    mark("Displacement"): ("displacement", "rotation"),
    mark("Stress in global axes"): ("stress",),
    mark("Strain"): ("strain",),
}


def measure_of(key: str) -> tuple[str, str] | None:
    """What a stress is, and its face."""
    face, _, measure = key.partition(".")
    if face in FACES:
        return measure, face
    return next(((measure, WORSE) for measure, (_, worse) in MEASURES.items() if worse == key), None)


def key_on(measure: str, face: str) -> str:
    """The top stands for both faces, and for the worse one of a stress that has none."""
    return (face == WORSE and MEASURES[measure][1]) or f"{'top' if face in (WORSE, BOTH) else face}.{measure}"


def measure_title(measure: str, space: str) -> str:
    return tr((space == "axisymmetric" and _AROUND_AN_AXIS.get(measure)) or MEASURES[measure][0])


def grouped(offered: Sequence[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {title: [] for title in (*_GROUPS, _OTHER)}
    for key in offered:
        homes = (title for title, starts in _GROUPS.items() if key.partition(".")[0] in starts)
        groups[STRESS if measure_of(key) else next(homes, _OTHER)].append(key)
    return {title: keys for title, keys in groups.items() if keys}


def has_axes(key: str) -> bool:
    """Whether it refers to a shell's own x and y."""
    part = COMPONENTS.get(key)
    return part is not None and part.linear and part.field.startswith(("shell_", "top_", "middle_", "bottom_"))
