"""What a frame's members and supports look like. It is worked out away from the window's thread."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from femdesk.fem.framework import Framework
from femdesk.items.base import Context
from femdesk.items.cross_sections import CrossSection
from femdesk.items.members import MemberSection
from femdesk.items.members.ends import members_of, section_angles
from femdesk.items.members.section import section_numbers
from femdesk.items.supports import Support
from femdesk.language import series, tr
from femdesk.model.document import Document
from femdesk.model.expressions import Scope
from femdesk.problems import FemdeskError
from femdesk.view.frame_solids import Swept, swept
from femdesk.view.frame_symbols import Stand, stands_of
from femdesk.view.glyphs import Placed

_CURVED, _VARYING = 16, 12  # pieces of an arc, and of a member whose section is a formula
_DETAILED = 500  # members, beyond which fillets and the like are left out


@dataclass(frozen=True, eq=False)
class Dress:
    scope: Scope
    sections: Sequence[MemberSection]
    section: np.ndarray  # (member,) index into `sections`, or -1
    shapes: Sequence[CrossSection]
    shape: np.ndarray  # (member,) index into `shapes`, or -1
    end_shape: np.ndarray  # (member,), -1 unless it tapers
    angles: np.ndarray  # (member,), of its cross-section
    turns: np.ndarray  # (member,), of its local axes, which in a plane frame do not follow the section
    offsets: np.ndarray  # (member, end, 3)
    stands: Sequence[Stand] = ()
    is_final: bool = True  # False for the frame as it stood before some step

    @property
    def supports(self) -> set[str]:
        return {stand.item for stand in self.stands}

    @property
    def key(self) -> object:
        """Equal while the members look the same."""
        arrays = (self.shape, self.end_shape, self.angles, self.turns, self.offsets)
        return (
            self.is_final,
            self.shapes,
            self.scope.parameters,
            self.scope.tables,
            [hash(each.tobytes()) for each in arrays],
        )

    def describe(self, members: Sequence[int], document: Document) -> str:
        """The cross-sections and materials of some members, a line for each of the first few."""
        lines = []
        for index in np.unique(self.section[list(members)]).tolist():
            keys = (self.sections[index].shape, self.sections[index].material) if index >= 0 else ()
            lines.append(series(document.by_id[key].name for key in keys if key in document.by_id))
        return "\n".join(line or tr("No section yet") for line in list(dict.fromkeys(lines))[:6])

    def solids(self, frame: Framework, shown: np.ndarray) -> Iterator[tuple[np.ndarray, int, Swept]]:
        """For each set of members that share an outline: those members, the index of their shape, and their solid."""
        members = np.flatnonzero(shown & (self.shape >= 0))
        varies = np.array([shape.varies(self.scope) for shape in self.shapes], bool)[self.shape[members]]
        traits = [self.shape, self.end_shape, frame.turns > 0]
        rows = np.column_stack([*(each[members] for each in traits), varies * frame.lengths[members].round(9)])
        kinds, kind_of = np.unique(rows, axis=0, return_inverse=True)
        for index, (shape, end, curved, length) in enumerate(kinds.tolist()):
            own, last = members[kind_of.ravel() == index], self.shapes[int(end)] if end >= 0 else None
            outline = partial(self._outline, self.shapes[int(shape)], last, length)
            pieces = _CURVED if curved else _VARYING if length else 1
            slack = 4e-3 if len(members) > _DETAILED else 1e-7
            with suppress(FemdeskError):  # listed as a problem; they stay lines
                yield own, int(shape), swept(frame, own, outline, pieces, self.angles[own], self.offsets[own], slack)

    def _outline(self, shape: CrossSection, end: CrossSection | None, length: float, share: float) -> list[np.ndarray]:
        return shape.outline(self.scope, share * length, share, end)


def undressed(ctx: Context) -> Dress | None:
    if ctx.topology.framework is None:
        return None
    count = len(ctx.topology.framework.ends)
    return Dress(
        ctx.document.scope,
        (),
        np.full(count, -1),
        (),
        np.full(count, -1),
        np.full(count, -1),
        np.zeros(count),
        np.zeros(count),
        np.zeros((count, 2, 3)),
        is_final=False,
    )


def _stands(ctx: Context, frame: Framework, glyphs: Sequence[Placed]) -> Iterator[Stand]:
    colours = {placed.item: placed.glyph.colour for placed in glyphs}
    for support in ctx.document.active(Support):
        with suppress(FemdeskError):
            if support.id in colours:
                yield from stands_of(support.id, colours[support.id], support.hold(ctx), support.elastic, frame)


def dress_of(ctx: Context, glyphs: Sequence[Placed]) -> Dress | None:
    """None unless it is a frame."""
    if (frame := ctx.topology.framework) is None:
        return None
    document, section = ctx.document, section_numbers(ctx)
    sections, shapes = document.active(MemberSection), document.active(CrossSection)
    numbers = {shape.id: number for number, shape in enumerate(shapes) if shape.id not in document.faults}
    shape, end_shape = (
        np.array([*(numbers.get(getattr(each, key), -1) for each in sections), -1])[section]
        for key in ("shape", "end_shape")
    )
    joined, everyone = members_of(ctx), np.arange(len(section))
    # A member's axis is shifted along its local y and z, at both its ends.
    axes = frame.axes(everyone[:, None], np.tile([0.0, 1.0], (len(everyone), 1)), joined.angle[:, None])
    offsets = np.einsum("mk,meki->mei", joined.offset, axes[:, :, 1:])
    stands = list(_stands(ctx, frame, glyphs))
    return Dress(
        document.scope, sections, section, shapes, shape, end_shape, section_angles(ctx), joined.angle, offsets, stands
    )
