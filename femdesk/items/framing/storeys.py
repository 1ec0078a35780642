"""Named storeys: the levels of a frame, with what lies on and under each."""

import re
from dataclasses import dataclass

import numpy as np

from femdesk.items.base import ModelItem
from femdesk.items.framing.base import FrameStep
from femdesk.language import tr
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.roster import CLOSE, on_level
from femdesk.model.space import FRAMES

_LEVELS = {"Base": "Base{#level}", "Eaves": "Eaves"}


class Storey(ModelItem):
    """Names a floor level, for plans, selections and tables of drift."""

    tag = "storey"
    family = "storey"
    title = "Storey"
    icon = "layers-outline"
    spaces = FRAMES
    positional = ("level",)

    level: Expr = Number("Level", "length", start=3, help="Z in a space frame, Y in a plane frame").required()


@dataclass(frozen=True, eq=False)
class Floor:
    """A storey as it is in the frame, in SI."""

    name: str
    level: float
    below: float  # the level before it; for the first, that of the lowest joint
    joints: np.ndarray  # at its level
    members: np.ndarray  # with both ends at its level
    columns: np.ndarray  # the members that rise through any part of the height between `below` and `level`


def levels(document: Document) -> list[tuple[str, float]]:
    """The storeys' names and levels, rising. A Storey item comes before a generator's of the same name or level."""
    items = [item for item in document.active(Storey) if item.id not in document.faults]
    named = [(item.name, document.scope.number(item.level)) for item in items]
    for step in (step for step in document.active(FrameStep) if step.id not in document.faults):
        for name, level in step.levels(document.scope).items():
            named.append((f"{step.name}.{name}" if name in dict(named) else name, level))
    close = CLOSE * max((abs(level) for _, level in named), default=0)
    kept: list[tuple[str, float]] = []
    for name, level in named:
        if all(abs(level - other) > close for _, other in kept):
            kept.append((name, level))
    return sorted(kept, key=lambda pair: pair[1])


def level_title(document: Document, name: str) -> str:
    """As it is shown. Like their groups, the levels that generators make have English names."""
    if name in document.by_name or not (found := re.fullmatch(r"(.*\.)?(?:(Base|Eaves)|Storey (\d+))", name)):
        return name
    step, word, number = found.groups("")
    return step + (tr(_LEVELS[word]) if word else tr("Storey {number}", number=number))


def storeys(document: Document, joints: np.ndarray, ends: np.ndarray) -> list[Floor]:
    """The storeys of a frame with these joints (joint, 3) and members (member, 2), rising."""
    if not len(joints):
        return []
    heights, floors = joints[:, document.dim - 1], []
    close = CLOSE * np.linalg.norm(np.ptp(joints, axis=0))
    low, high = np.sort(heights[ends], axis=1).T
    below = float(heights.min())
    for name, level in levels(document):
        there, below = on_level(joints, document.dim, level), min(below, level)
        rising = np.minimum(high, level) - np.maximum(low, below) > close
        floors.append(Floor(name, level, below, *map(np.flatnonzero, (there, there[ends].all(axis=1), rising))))
        below = level
    return floors
