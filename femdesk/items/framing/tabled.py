"""The step that holds tables of joints and members."""

import warnings
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, Self

import numpy as np

from femdesk.items.base import Context
from femdesk.items.framing.base import Maker
from femdesk.items.framing.drawing import Drawing, Lines, sag_through
from femdesk.items.framing.places import Places, tidy
from femdesk.items.framing.tables import JointRows, JointTable, MemberRows, MemberTable
from femdesk.model.document import Document
from femdesk.model.fields import Rewrite
from femdesk.model.roster import Names, Roster
from femdesk.model.spelling import Surroundings
from femdesk.problems import ModelError, Problem, phrase


class Members(Maker):
    """Joints and members, drawn or typed in tables."""

    tag = "members"
    title = "Joints and members"
    icon = "vector-polyline"

    joints: JointTable = JointRows("Joints").default(())
    members: MemberTable = MemberRows("Members").default(())

    @staticmethod
    def from_dxf(
        name: str,
        path: str | PathLike[str],
        unit: str | None = None,
        layers: str | Sequence[str] | None = None,
        space: str | None = None,
        upright: bool = False,
        dashed: bool = False,
    ) -> Members:
        """A member for each line or arc of a drawing, grouped by layer. What is left out or assumed is a warning.

        `unit` overrides the file's own; "model" takes the numbers as they are. With `space="plane_frame"` an
        elevation is laid flat; `upright` stands a flat drawing up, with its Y along Z. `dashed` takes dashed lines too.
        """
        from femdesk.items.framing.importing import dxf_members

        return _warned(path, *dxf_members(name, path, unit, layers, space, upright, dashed))

    @staticmethod
    def from_cad(name: str, path: str | PathLike[str], unit: str | None = None, space: str | None = None) -> Members:
        """A member for each edge of a STEP, IGES or BREP file. The options are those of `from_dxf`."""
        from femdesk.items.framing.importing import cad_members

        return _warned(path, *cad_members(name, path, unit, space))

    def changed(self, **fields: Any) -> Self:
        """Rows that keep their names keep the picks on them."""
        new = super().changed(**fields)
        typed = [
            key
            for key in ("joints", "members")
            if not isinstance(fields.get(key, self.joints), JointTable | MemberTable)
        ]
        return new.model_copy(update={key: getattr(new, key).after(getattr(self, key)) for key in typed})

    def group_names(self) -> tuple[str, ...]:
        return self.members.group_names

    def sources(self) -> set[str]:
        return {anchor.partition(":")[0] for anchor in self.joints.anchors if anchor}

    def portable(self, around: Surroundings) -> dict[str, Any]:
        """A joint that was drawn on an earlier step's gives way to that one's name, which follows it just the same."""
        joints, members = self.joints, self.members
        if not any(joints.anchors):
            return super().portable(around)
        earlier, used = around.before(self), {*members.starts, *members.ends}
        named, names = _named_elsewhere(around.document, self), {}
        for row, (name, anchor) in enumerate(zip(joints.names, self.joints.anchors, strict=True)):
            if not anchor:
                continue
            joint = earlier.roster.joints.by_key.get(anchor) if earlier.roster else None
            is_free = name in used and named.isdisjoint((name, f"{self.name}.{name}"))
            if (
                earlier.roster
                and joint is not None
                and is_free
                and (other := _name_for(joint, earlier.roster, joints.rows))
            ):
                names[name] = other
                continue
            if earlier.framework and joint is not None:
                system = around.document.system
                cells = tuple(map(tidy, system.from_si(earlier.framework.joints[joint], "length")))
                joints = joints.moved([row], Places(cells, system.name))
            around.note(self, phrase("its joint '{joint}' no longer follows the one that it was drawn on", joint=name))
        joints = joints.without([joints.rows[name] for name in names])
        starts, ends = (tuple(names.get(name, name) for name in column) for column in (members.starts, members.ends))
        tables = {
            "joints": replace(joints, anchors=("",) * len(joints)),
            "members": replace(members, starts=starts, ends=ends),
        }
        return super().portable(around) | tables

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        joints, members, scope = self.joints, self.members, ctx.document.scope
        known = {
            name: _earlier(name, drawing.joints, drawing.steps)
            for name in dict.fromkeys(members.starts + members.ends)
            if name not in joints.rows
        }
        points = self._followed(joints.places.evaluate(scope, joints.names), drawing)
        known |= zip(joints.names, drawing.add_joints(self, joints.keys, joints.names, points).tolist(), strict=True)
        ends = np.array([[known[name] for name in column] for column in (members.starts, members.ends)], int).T
        sag, arcs = np.zeros((len(ends), 3)), list(members.arcs)
        vias = members.places.evaluate(scope, [members.names[row] for row in arcs])
        sag[arcs] = sag_through(drawing.points[ends[arcs, 0]], drawing.points[ends[arcs, 1]], vias)
        sag[ends[:, 0] == ends[:, 1]] = 0  # reported as having no length
        for row in np.flatnonzero(np.isnan(sag[:, 0]))[:1]:
            raise ModelError("no arc of member '{member}' passes through its third point", member=members.names[row])
        drawing.add_members(self, Lines(members.keys, members.names, ends, members.groups, sag))

    def _followed(self, points: np.ndarray, drawing: Drawing) -> np.ndarray:
        """Joints that were drawn on those of earlier steps go where those now are."""
        anchored = {row: anchor for row, anchor in enumerate(self.joints.anchors) if anchor}
        found = {row: drawing.joints.by_key[key] for row, key in anchored.items() if key in drawing.joints.by_key}
        points = points.copy()
        points[list(found)] = drawing.points[list(found.values())]
        if lost := [row for row in anchored if row not in found]:
            template = "'{name}': joint {joints} was drawn on one that is gone; move it or type its place"
            problem = self.caution(template, joints=tuple(f"'{self.joints.names[row]}'" for row in lost[:5]))
            drawing.problems = (*drawing.problems, replace(problem, spots=tuple(map(tuple, points[lost].tolist()))))
        return points


def _warned(path: str | PathLike[str], item: Members, notes: list[Problem]) -> Members:
    if notes:
        warnings.warn(f"'{Path(path).name}': {' '.join(note.text() for note in notes)}", stacklevel=3)
    return item


def _named_elsewhere(document: Document, step: Members) -> set[str]:
    """The names by which other items may know its joints."""
    names: set[str] = set()

    def note(target: str, _: str) -> str:
        names.add(target.removeprefix(f"{step.id}/."))
        return target

    for item in (item for item in document.items if item.id != step.id):
        item.rewritten(Rewrite(reference=note))
        if isinstance(item, Members):
            names |= {*item.members.starts, *item.members.ends}.difference(item.joints.rows)
    return names


def _name_for(joint: int, roster: Roster, taken: Collection[str]) -> str | None:
    """That by which a later step finds this joint and no other."""
    row = roster.joints.first[joint]
    short = roster.joints.names[row]
    for name in (short, f"{roster.steps[roster.joints.steps[row]]}.{short}"):
        with suppress(ModelError):
            if name not in taken and _earlier(name, roster.joints, roster.steps) == joint:
                return name
    return None


def _earlier(name: str, names: Names, steps: Mapping[str, str]) -> int:
    """The joint of an earlier step that has this name, with or without its step's in front."""
    rows = list(names.rows_by_name.get(name, ()))
    for step, title in steps.items():
        if name.startswith(f"{title}."):
            rows += [row for row in names.rows_by_name.get(name[len(title) + 1 :], ()) if names.steps[row] == step]
    if not rows:
        raise ModelError("a member ends at '{joint}', which is no joint of this step or an earlier one", joint=name)
    if len(set(names.regions[rows])) > 1:
        full = tuple(f"'{steps[step]}.{name}'" for step in names.steps[rows[:4]])
        raise ModelError("several steps use the name '{name}'; write one of {full}", name=name, full=full)
    return int(names.regions[rows[0]])
