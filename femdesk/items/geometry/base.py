"""What the steps of the history share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from femdesk.items.base import Context, ModelItem
from femdesk.model.document import Document
from femdesk.model.expressions import Scope
from femdesk.model.fields import FieldType, Rewrite, Vec, wrong_type
from femdesk.model.item import Item
from femdesk.model.selection import Pick, Selection
from femdesk.model.source import Code, literal
from femdesk.model.space import CONTINUA
from femdesk.model.spelling import Spelling, Surroundings
from femdesk.model.topology import Topology
from femdesk.model.units import format_number
from femdesk.problems import ModelError, Problem, phrase
from femdesk.sketch.profile import Profile

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench

_MOST_PLACES = 10_000  # a larger number of a part is its id


class Shape(ModelItem):
    family = "geometry"
    spaces = CONTINUA
    merges_overlaps: ClassVar[bool] = False
    directions: ClassVar[tuple[str, ...]] = ()  # vector fields that cannot be zero

    def build(self, ctx: Context, bench: Workbench) -> None:
        """Work on the bodies built so far."""
        raise NotImplementedError

    def extent(self, ctx: Context) -> float:
        """A rough size, if it is known before building."""
        return 0.0

    def labels(self) -> dict[str, str]:
        """The names that this item gives to bodies, by id."""
        return {self.id: self.name}

    @classmethod
    def suggested(cls, ctx: Context, values: dict[str, Any]) -> dict[str, Any]:
        """The values that a new step starts with in the window, given the usual ones."""
        return values

    def sources(self) -> set[str]:
        """The ids of the steps that this one names."""
        named = {part.body for selection in self.selections() for part in selection.parts if isinstance(part, Pick)}

        def note(target: str, family: str) -> str:
            named.add(target)
            return target

        self.rewritten(Rewrite(reference=note))
        return {name.partition("/")[0] for name in named}

    def problems(self, ctx: Context) -> list[Problem]:
        return []  # a step is judged while it is built, on the bodies before it

    def validate_values(self, scope: Scope) -> None:
        values = self.resolved(scope)
        for key in self.directions:
            if key in values and not any(values[key]):
                raise ModelError(self.fault("'{name}': {field} cannot be zero", field=phrase(self.form()[key].label)))


def body_ids(ctx: Context, selection: Selection) -> list[str]:
    return [ctx.topology.bodies[body].id for body in ctx.find(selection).regions]


def profile_of(ctx: Context, sketch: str) -> Profile:
    for profile in ctx.topology.profiles:
        if profile.item == sketch:
            return profile
    if (item := ctx.document.by_id.get(sketch)) is None:
        raise ModelError("it has no sketch; draw one before this step, and choose it")
    if item.suppressed:
        raise ModelError("its sketch '{sketch}' is suppressed", sketch=item.name)
    raise ModelError("'{sketch}' must be a sound sketch that comes before this step", sketch=item.name)


def moved_step(document: Document, step: Item, by: int) -> Document:
    """The document with a step one place earlier (-1) or later (1) in the history."""
    steps = [item for item in document.items if isinstance(item, Shape)]
    if step not in steps or not 0 <= steps.index(step) + by < len(steps):
        raise ModelError(step.fault("'{name}' cannot move any further"))
    other = steps[steps.index(step) + by]
    first, second = (other, step) if by < 0 else (step, other)
    if isinstance(second, Shape) and first.id in second.sources():
        raise ModelError("'{second}' builds on '{first}', and must come after it", first=first.name, second=second.name)
    swap = {step.id: other, other.id: step}
    return replace(document, items=tuple(swap.get(item.id, item) for item in document.items))


def middle_of(ctx: Context, selection: Selection) -> list[str]:
    """The centre of a selection, as a user would type it."""
    point = ctx.centre(selection) if selection.parts else np.zeros(3)
    point[np.abs(point) < 1e-9 * ctx.topology.outline.size] = 0
    return [format_number(part, 4) for part in ctx.document.system.from_si(point, "length")[: ctx.document.dim]]


def direction(ctx: Context, parts: Vec) -> np.ndarray:
    vector = ctx.vector(parts)
    return vector / np.linalg.norm(vector)


@dataclass(frozen=True)
class PartNames(FieldType):
    """New names for an assembly's parts, by number. The tree edits them."""

    def read(self, raw: Any) -> Any:
        try:
            names = {int(number): name.strip() for number, name in dict(raw).items()}
        except TypeError, ValueError, AttributeError:
            raise wrong_type(raw, "a mapping from part numbers to names") from None
        if not all(names.values()) or len(set(names.values())) < len(names):
            raise ModelError("each part needs a name of its own")
        return tuple(sorted(names.items()))

    def resolve(self, value: Any, scope: Scope) -> Any:
        return None

    def source(self, value: Any, spelling: Spelling) -> Code:
        return literal(dict(value))


@dataclass(frozen=True)
class PartNumbers(FieldType):
    """Some of an assembly's parts, by number. The tree edits them."""

    def read(self, raw: Any) -> Any:
        if not isinstance(raw, list | tuple | set) or not all(isinstance(number, int) for number in raw):
            raise wrong_type(raw, "a list of part numbers")
        return tuple(sorted(set(raw)))


class Assembly(Shape):
    """A step that may make several bodies, each of which can be renamed or suppressed.

    The window knows a part by the long number in its id, and a script by its place among the step's bodies, from 1.
    """

    part_names: tuple[tuple[int, str], ...] = PartNames("Part names").default(())
    suppressed_parts: tuple[int, ...] = PartNumbers("Suppressed parts").default(())

    def make(self, ctx: Context, bench: Workbench) -> None:
        raise NotImplementedError

    def build(self, ctx: Context, bench: Workbench) -> None:
        self.make(ctx, bench)
        made = bench.note_made(self.id)
        for number, name in self.part_names:
            if (part := self.part_id(number, made)) in made:
                bench.rename(part, name)
        for part in dict.fromkeys(self.part_id(number, made) for number in self.suppressed_parts):
            if part in made:
                bench.suppress(part)

    def made_in(self, topology: Topology) -> Sequence[str]:
        """The ids of its parts, in order."""
        return topology.made.get(self.id, ())

    def part_id(self, number: int, made: Sequence[str]) -> str:
        return made[number - 1] if 0 < number <= len(made) else f"{self.id}/{number}"

    def renumbered(self, numbers: Mapping[int, int]) -> dict[str, Any]:
        """Its fields of parts with other numbers, less the parts that get none."""
        names = {numbers[number]: name for number, name in self.part_names if number in numbers}
        asleep = {numbers[number] for number in self.suppressed_parts if number in numbers}
        return {"part_names": tuple(sorted(names.items())), "suppressed_parts": tuple(sorted(asleep))}

    def part_ids(self, topology: Topology) -> dict[int, str]:
        """By number, of the parts that are renamed or suppressed."""
        made = self.made_in(topology)
        return {number: self.part_id(number, made) for number in (*dict(self.part_names), *self.suppressed_parts)}

    def portable(self, around: Surroundings) -> dict[str, Any]:
        if all(number <= _MOST_PLACES for number in (*dict(self.part_names), *self.suppressed_parts)):
            return {}
        topology = around.finished()
        places = {part: place for place, part in enumerate(self.made_in(topology), 1)}
        if self.id not in topology.made:
            around.note(self, phrase("it is not built, so its parts lose their names and none stays suppressed"))
        return self.renumbered({n: places[part] for n, part in self.part_ids(topology).items() if part in places})

    def labels(self) -> dict[str, str]:
        made = self.made_in(Topology()) if self.part_names else ()
        return super().labels() | {self.part_id(number, made): name for number, name in self.part_names}
