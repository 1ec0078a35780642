"""What the results of shells and their beams add to those of solids: two faces, and axes of their own."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from femdesk.fem.locate import Place
from femdesk.fem.mesh import EDGE, FACE
from femdesk.items.outputs import OF_BEAMS, Reader, has_shells
from femdesk.language import tr
from femdesk.results.member_diagrams import first_of_largest
from femdesk.results.mirroring import ITSELF
from femdesk.results.style import ResultStyle
from femdesk.view import field_groups, surface, thin_parts
from femdesk.view.model_scene import Visibility
from femdesk.view.result_scene import ResultScene
from femdesk.view.scene import Scene
from femdesk.view.shell_axes import paint_axes, paint_tops, scattered
from femdesk.view.sites import Sites
from femdesk.view.stage import Stage
from femdesk.view.subject import Subject
from femdesk.view.walls import Raised

_AXES = 9  # pairs of arrows


class ShellScene(ResultScene):
    def __init__(self, subject: Subject, style: ResultStyle, visibility: Visibility, earlier: Scene | None) -> None:
        top = style.field in [f"top.{measure}" for measure in field_groups.MEASURES] and "top_stress" in subject.fields
        self.both, stored = style.both_faces and top, subject.whole.stored
        self.in_walls = thin_parts.in_walls(Sites(stored.mesh, stored.arrays, apart=False))
        # A sheet needs its thickness to show two faces; a line has a width anyway.
        solid = style.solid or (self.both and subject.whole.document.dim == 3)
        super().__init__(subject, replace(style, solid=solid), visibility, earlier)
        self.offered = [key for key in self.offered if key == self.field or self._has(key)]
        _ = self._anchors, self._reach  # away from the window's thread

    def _has(self, key: str) -> bool:
        """Beams alone have no stress tensor, and no share of a strength that is not given."""
        stored = self.result.stored
        if key == "member_stress.ratio":
            return not np.isnan(stored.arrays["section_strength"]).all()
        is_tensor = self.result.component(key).face == "middle"
        return not is_tensor or has_shells(stored) or any(block.shape.dim > EDGE for block in stored.mesh.blocks)

    def _keys(self, on_shell: bool) -> list[str]:
        """Of the top and the bottom. Solids and beams have their own von Mises and principal stresses."""
        measure = self.field.partition(".")[2]
        return [self.field, f"bottom.{measure}"] if on_shell else [field_groups.key_on(measure, field_groups.WORSE)]

    def _coloured_keys(self) -> list[str]:
        return [*self._keys(True), *self._keys(False)] if self.both else [self.field]

    @property
    def title(self) -> str:
        if not self.both:
            return super().title
        return tr("{title}, each face its own", title=field_groups.measure_title(self.field[4:], self.space))

    def _on_faces(self, place: Place, named: bool) -> list[str]:
        texts, on_shell = [], self.in_walls[place.nodes[0]]
        for key in self._keys(on_shell):
            values = self.sample_of(key, place)
            by = int(first_of_largest(values if self.style.largest else -values))
            texts.append(self.governed(self._written(values[by]), by, place, 1000 * named))
        return [tr("top {value}", value=texts[0]), tr("bottom {value}", value=texts[1])] if on_shell else texts

    def reading(self, place: Place) -> str:
        return "\n".join(self._on_faces(place, True)) if self.both else super().reading(place)

    def _reading_tag(self, place: Place) -> str:
        return ", ".join(self._on_faces(place, False)) if self.both else super()._reading_tag(place)

    def extreme_text(self, largest: bool, *longest: int) -> str:
        text = super().extreme_text(largest, *longest)
        if not self.both or not self.in_walls[self.extremes[largest]]:
            return text
        return tr("{text}, bottom" if self.peaks[largest].side else "{text}, top", text=text)

    def as_probe(self, place: Place) -> tuple[type[Reader], dict[str, Any]]:
        """At a point that a beam shares with a shell, a stress would otherwise be read from the shell."""
        kind, values = super().as_probe(place)
        key = self._keys(False)[0] if self.both and not self.in_walls[place.nodes[0]] else self.field
        on_beam = key in OF_BEAMS and self._is_on_beam(place)
        return kind, values | {"field": OF_BEAMS[key] if on_beam else key}

    def _is_on_beam(self, place: Place) -> bool:
        return "member_force" in self.subject.fields and not np.isnan(self.subject.sample("N", place)).all()

    @cached_property
    def _reach(self) -> np.ndarray:
        """How far what is drawn stands off each node."""
        reach = np.zeros(len(self.points))
        for piece in self.cutaway.surface.pieces:
            if isinstance(piece.patch, Raised) and piece.image is ITSELF:
                np.maximum.at(reach, piece.on_nodes.ends[:, 0], np.linalg.norm(piece.patch.arms, axis=1))
        return reach

    def _clearance(self, node: int) -> float:
        return super()._clearance(node) + 4 * self._reach[node]

    @cached_property
    def _anchors(self) -> np.ndarray:
        """The nodes at which axes are drawn, or in 2D the top is marked."""
        if self.is_revolved or self.cutaway.is_slice or self.arrows:
            return np.zeros(0, int)
        if self.result.document.dim == 2 and self.in_walls.any():
            lines = surface.shown(self.result.stored.mesh, EDGE, self.figure.absent)
            nodes, region, _ = surface.pieces([block for block in lines if block.sheet], 2)
            first, counts = np.unique(np.sort(region), return_index=True, return_counts=True)[1:]
            return nodes[np.argsort(region, kind="stable")[first + counts // 2], 0]
        if not field_groups.has_axes(self.field):
            return np.zeros(0, int)
        sheets = [block for block in surface.shown(self.result.stored.mesh, FACE, self.figure.absent) if block.sheet]
        nodes = surface.pieces(sheets, 3)[0]
        nodes = nodes[self.cutaway.shows(self.points, self.size)[nodes].all(axis=1)]
        if not len(nodes):
            return np.zeros(0, int)
        a, b, c = self.points[nodes.T]
        return nodes[scattered(a, _AXES, np.linalg.norm(np.cross(b - a, c - a), axis=1)), 0]

    def _captions(self) -> list[str]:
        notes = [tr("Positive moment: tension on the bottom")] if self.field.startswith("moment.") else []
        return super()._captions() + notes

    def _paint(self, stage: Stage) -> None:
        if len(nodes := self._anchors):
            axes = self.result.stored.arrays["shell_axes"][nodes].reshape(-1, 3, 3)
            if stage.plan:
                paint_tops(stage, self._moved(nodes) + axes[:, 2] * self._reach[nodes, None], axes[:, 2])
            else:
                paint_axes(stage, self._moved(nodes), axes, lambda index: self.is_behind(stage, nodes[index]))
        super()._paint(stage)
