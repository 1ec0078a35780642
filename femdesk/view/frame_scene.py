"""Draws a frame: its members as lines or as solids, and their axes, labels, supports and loads."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from femdesk.fem.framework import Framework
from femdesk.fem.mesh import EDGE, POINT
from femdesk.language import tr
from femdesk.model.topology import Topology
from femdesk.view import frame_symbols, glyphs, lettering, palette
from femdesk.view.cut import Cut
from femdesk.view.frame_dress import Dress
from femdesk.view.frame_symbols import LOAD_SYMBOLS, Figure, follow_view, on_screen
from femdesk.view.glyphs import Placed
from femdesk.view.stage import Layer, Stage, polygons
from femdesk.view.surface import pieces

_MOST_LABELS, _MOST_CAPTIONS, _MOST_IN_KEY = 120, 16, 12
CROWD = 2000  # members, beyond which the lines are thin and the joints unmarked


@dataclass(frozen=True)
class Look:
    solid: bool = False
    axes: bool = False
    releases: bool = True
    supports: bool = True
    loads: bool = True
    joint_labels: bool = False
    member_labels: bool = False


@dataclass(frozen=True, eq=False)
class FrameScene:
    topology: Topology
    framework: Framework
    dress: Dress
    cut: Cut | None

    @cached_property
    def members(self) -> np.ndarray:
        """A mask of those that are shown."""
        frame = self.framework
        return self.cut.members(frame.joints, frame.ends) if self.cut else np.ones(len(frame.ends), bool)

    @cached_property
    def joints(self) -> np.ndarray:
        return self.cut.holds(self.framework.joints) if self.cut else np.ones(len(self.framework.joints), bool)

    @cached_property
    def spacing(self) -> float:
        """The length of a typical member."""
        return float(np.median(self.framework.lengths)) if len(self.framework.ends) else np.inf

    @cached_property
    def points(self) -> np.ndarray:
        return np.vstack([self.framework.joints[self.joints], self._middles])

    @cached_property
    def _middles(self) -> np.ndarray:
        return self.framework.places(np.flatnonzero(self.members), np.array(0.5))

    def _colours(self, colours: palette.Palette) -> np.ndarray:
        """(member, 3) bytes."""
        names = [*(palette.section_colour(index) for index in range(len(self.dress.shapes))), colours.faint]
        return (255 * np.array([palette.rgb(name) for name in names])).astype(np.uint8)[self.dress.shape]

    def draw_lines(self, layer: Layer) -> None:
        outline, colours = self.topology.outline, layer.stage.palette
        nodes, member, _ = pieces(outline.cells(EDGE), 2)
        kept, crowded = self.members[member], np.count_nonzero(self.members) > CROWD
        data = polygons(outline.points, nodes[kept])
        if kept.any():
            data.cell_data["colour"] = self._colours(colours)[member[kept]]
            layer.add(data, None, width=1 if crowded else 2.6)
        if not crowded:
            dots = polygons(self.framework.joints, np.flatnonzero(self.joints)[:, None])
            layer.add(dots, colours.text, width=5, lift=2)

    def draw_solids(self, layer: Layer) -> int:
        """Returns the number of triangles. A member that has no section stays a line."""
        colours, count, bare = layer.stage.palette, 0, self.members.copy()
        for members, shape, solid in self.dress.solids(self.framework, self.members):
            layer.add(polygons(solid.points, solid.triangles), palette.section_colour(shape, shade=0.5))
            if np.count_nonzero(self.members) <= CROWD:
                layer.add(polygons(solid.points, solid.creases), palette.section_colour(shape, shade=-0.35), lift=1)
            count, bare[members] = count + len(solid.triangles), False
        nodes, member, _ = pieces(self.topology.outline.cells(EDGE), 2)
        layer.add(polygons(self.topology.outline.points, nodes[bare[member]]), colours.faint, width=2.6)
        return count

    def draw_notes(self, layer: Layer, look: Look) -> None:
        """The key to the colours, the local axes and the labels."""
        stage, frame = layer.stage, self.framework
        # In the midst of the history, members have no sections.
        used = np.unique(self.dress.shape[self.members]).tolist() if self.dress.is_final else []
        layer.painters.append(partial(self._paint_key, stage, used, look.axes))
        members = np.flatnonzero(self.members)
        if look.axes:
            ways = frame.axes(members, np.full(len(members), 0.5), self.dress.turns[members])
            for axis, colour in enumerate(palette.AXES):
                follow_view(layer, self._middles, partial(self._axis, stage, ways[:, axis]), colour, 2, most=600)
        if look.joint_labels:
            joints = np.flatnonzero(self.joints)
            layer.painters.append(partial(_paint_labels, stage, frame.joints[joints], joints, frame.joint_names, False))
        if look.member_labels:
            layer.painters.append(partial(_paint_labels, stage, self._middles, members, frame.member_names, True))

    def _axis(self, stage: Stage, ways: np.ndarray, rows: np.ndarray) -> Figure:
        length, starts = min(28 * stage.pixel, 0.3 * self.spacing), self._middles[rows]
        tips, side = starts + length * ways[rows], 0.12 * length * np.cross(stage.axes[2], ways[rows])
        necks = starts + 0.7 * length * ways[rows]
        return np.stack([starts, tips], axis=1), np.stack([tips, necks + side, necks - side], axis=1)

    def _paint_key(self, stage: Stage, used: list[int], axes: bool) -> None:
        canvas, colours, top = stage.canvas, stage.palette, stage.size[1] - 16
        for row, shape in enumerate(used[:_MOST_IN_KEY]):
            name = self.dress.shapes[shape].name if shape >= 0 else tr("No section yet")
            canvas.box(12, top - 17 * row - 2, 18, 4, palette.section_colour(shape) if shape >= 0 else colours.faint)
            canvas.text(36, top - 17 * row, name, colours.text, 11)
        if (more := len(used) - _MOST_IN_KEY) > 0:
            canvas.text(36, top - 17 * _MOST_IN_KEY, tr("and {count} more", count=more), colours.faint, 11)
        if axes:
            y = top - 17 * min(len(used), _MOST_IN_KEY + 1) - 4
            x = 12 + canvas.text(12, y, tr("Local axes"), colours.faint, 11)[0]
            for axis in (0, 1, 2) if self.framework.dim == 3 else (0, 2):
                x += 8 + canvas.text(x + 8, y, "xyz"[axis], palette.AXES[axis], 12, bold=True)[0]

    def draw_symbols(self, layer: Layer, placed: Sequence[Placed], look: Look, chosen: Collection[str]) -> None:
        """The loads are to one scale for each kind of arrow. What is `chosen` shows even if its kind is off."""
        stands = [stand for stand in self.dress.stands if look.supports or stand.item in chosen]
        frame_symbols.draw_supports(layer, stands, self.spacing, self.joints)
        parts = [part for each in placed if len((part := self._in_cut(each)).anchors)]
        loads = [p for p in parts if p.glyph.symbol in LOAD_SYMBOLS and (look.loads or p.item in chosen)]
        largest: dict[tuple[str, str], float] = {}
        for each in loads:
            kind = each.glyph.symbol, each.glyph.colour
            largest[kind] = max(largest.get(kind, 0), each.peak)
        captioned: set[str] = set()
        layer.painters.append(partial(_paint_thinning, layer.stage, loads))
        for each in parts:
            symbol, tail = each.glyph.symbol, None
            if each.regions is None:  # beside the frame, or at a coupling's point
                if look.loads or symbol not in LOAD_SYMBOLS or each.item in chosen:
                    glyphs.draw(layer, each, (), each.item in chosen or symbol in LOAD_SYMBOLS)
                continue
            if each in loads:
                # A small load beside a large one must still show its direction.
                tail = replace(each, lengths=each.lengths * max(each.peak / largest[symbol, each.glyph.colour], 0.45))
                frame_symbols.draw_loads(layer, tail, self.spacing)
            elif symbol == "hinge" and (look.releases or each.item in chosen):
                frame_symbols.draw_hinges(layer, each, self.spacing)
            elif symbol not in (*LOAD_SYMBOLS, "hinge") and each.item not in self.dress.supports:
                frame_symbols.draw_marks(layer, each, self.spacing)
            if each.item not in captioned and (each.item in chosen or (tail and len(loads) <= _MOST_CAPTIONS)):
                captioned.add(each.item)
                layer.painters.append(partial(self._paint_caption, layer.stage, tail or each, each.item in chosen))

    def _in_cut(self, placed: Placed) -> Placed:
        on = placed.glyph.on
        if self.cut is None or on is None or placed.regions is None:
            return placed
        kept = self.cut.holds(np.vstack([placed.anchors, self.framework.joints]))[: len(placed.anchors)]
        if placed.glyph.symbol == "hinge" or (on.dim != POINT and placed.glyph.symbol != "dot"):
            kept &= self.members[placed.regions]  # not those of a member that only ends in the plane
        return frame_symbols.only(placed, kept)

    def _paint_caption(self, stage: Stage, placed: Placed, chosen: bool) -> None:
        first = np.flatnonzero(placed.regions == placed.regions[0]) if placed.regions is not None else np.zeros(1, int)
        row = first[[len(first) // 2]]
        text, is_load = placed.glyph.caption.text(stage.system.show), placed.glyph.symbol in LOAD_SYMBOLS
        at = frame_symbols.tails(stage, placed, row, self.spacing)[0] if is_load else placed.anchors[row[0]]
        if chosen:
            stage.label(at, text, placed.glyph.colour)
        else:
            (x, y), way = stage.to_screen(at), -stage.axes[:2] @ placed.directions[row[0]]
            if np.abs(way).max() < 0.3:  # seen end-on, as a moment in the plane is
                x, y, way = x + 14, y - 24, np.array([1.0, 0])
            side = float(np.sign(way[0])) if abs(way[0]) > abs(way[1]) else 0.0
            y += 0 if side else (18 if len(first) > 1 else 12) * np.sign(way[1])
            width, _ = stage.canvas.text(0, y, text, placed.glyph.colour, 11)
            left = x + 5 * side - width * (1 - side) / 2
            left = np.clip(left, 3, stage.size[0] - width - 3) if 0 < x < stage.size[0] else left
            stage.canvas.shift_text(left, 0)
            stage.canvas.box(left - 2, y - 8, width + 4, 16, stage.palette.card, 0.75)


def _paint_thinning(stage: Stage, loads: Sequence[Placed]) -> None:
    if any(frame_symbols.is_thinned(stage, each) for each in loads):
        text = tr("Only some loads are drawn. Zoom in, or show one plan, to see them all.")
        stage.canvas.text(stage.size[0] - 10, 16, text, stage.palette.faint, 11, anchor=1)


def _paint_labels(stage: Stage, points: np.ndarray, rows: np.ndarray, names: Sequence[str], boxed: bool) -> None:
    """Where they would crowd, one for each patch of the screen: that of the point nearest to the viewer."""
    seen = np.flatnonzero(on_screen(stage, points, 0))
    seen = seen[np.argsort(-points[seen] @ stage.axes[2], kind="stable")]
    widest = max((lettering.width(names[row], 11) for row in rows[seen[:20]].tolist()), default=0)
    pixels, patch = stage.to_screen(points[seen]), np.array([max(22.0, 0.7 * widest), 12.0])
    while len(kept := np.unique((pixels // patch) @ (1, 4096), return_index=True)[1]) > _MOST_LABELS:
        patch *= 1.3
    canvas, colours = stage.canvas, stage.palette
    for index in kept[np.argsort(seen[kept])].tolist():
        (x, y), name = pixels[index], names[rows[seen[index]]]
        if boxed:
            width, _ = canvas.text(x, y, name, colours.text, 10, anchor=0.5)
            canvas.box(x - width / 2 - 3, y - 7, width + 6, 14, colours.card, 0.9)
        else:
            canvas.text(x + 6, y + 10, name, colours.text, 11, bold=True)
