"""What the steps of a frame's history share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from femdesk.fem.framework import Framework
from femdesk.items.base import Context
from femdesk.items.framing.drawing import Drawing, group_name
from femdesk.items.geometry.base import Assembly, Shape
from femdesk.model.expressions import Scope
from femdesk.model.roster import Roster
from femdesk.model.selection import Selection
from femdesk.model.space import FRAMES
from femdesk.model.spelling import Surroundings
from femdesk.model.topology import Topology, group_id


class FrameStep(Shape):
    spaces = FRAMES

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        """Work on the frame drawn so far. `ctx` knows that frame only if the step has selections."""
        raise NotImplementedError

    def levels(self, scope: Scope) -> dict[str, float]:
        """The storeys that it names by itself."""
        return {}

    def part_named(self, name: str) -> str | None:
        if name.startswith(f"{self.name}."):
            return f"{self.id}/{name[len(self.name) :]}"
        return next((key for key, label in self.labels().items() if label == name), None)

    def name_of_part(self, part: str) -> str | None:
        return self.name + part if part.startswith(".") else self.labels().get(f"{self.id}/{part}")


class Maker(FrameStep, Assembly):
    """A step that makes members. Each of its groups is a body, which can be renamed or suppressed."""

    def group_names(self) -> tuple[str, ...]:
        """Those that are known before it is drawn."""
        return ()

    def labels(self) -> dict[str, str]:
        groups = {group_id(self.id, group): group_name(self.name, group) for group in self.group_names()}
        return groups | super().labels()

    def made_in(self, topology: Topology) -> Sequence[str]:
        return [group_id(self.id, group) for group in self.group_names() if group]

    def portable(self, around: Surroundings) -> dict[str, Any]:
        """A group's number comes from its name, so it also serves where the group has no place."""
        places = {part: place for place, part in enumerate(self.made_in(Topology()), 1)}
        return self.renumbered({n: places.get(part, n) for n, part in self.part_ids(Topology()).items()})

    def finish(self, drawing: Drawing) -> None:
        parts = self.part_ids(Topology())
        names = {parts[number]: name for number, name in self.part_names}
        drawing.bodies = tuple(replace(body, name=names.get(body.id, body.name)) for body in drawing.bodies)
        asleep = {parts[number] for number in self.suppressed_parts}
        for index, body in enumerate(drawing.bodies):
            if body.id in asleep:
                drawing.suppress(index)


def frame_of(ctx: Context) -> Framework:
    assert ctx.topology.framework is not None
    return ctx.topology.framework


def roster_of(ctx: Context) -> Roster:
    assert ctx.topology.roster is not None
    return ctx.topology.roster


def chosen(ctx: Context, selection: Selection) -> np.ndarray:
    """The members or joints of a selection, ascending."""
    return np.sort(np.array(ctx.find(selection).regions, int))
