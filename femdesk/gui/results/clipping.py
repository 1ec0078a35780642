"""The rows of the results panel for the clip plane."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider

from femdesk.gui.focus import Focus
from femdesk.gui.results.handle import ClipHandle
from femdesk.gui.results.section import Section
from femdesk.gui.viewport import Viewport
from femdesk.gui.widgets import Dropdown, row, tool
from femdesk.language import tr
from femdesk.model.units import format_number
from femdesk.results.style import Clip
from femdesk.view.plane_handle import triple
from femdesk.view.scene import Scene

_TILTED, _STEPS = 3, 1000


class ClipSection(Section):
    def __init__(self, focus: Focus, view: Viewport) -> None:
        super().__init__(tr("Clip and slice"), focus)
        self.view, self.handle = view, ClipHandle(view, focus)
        self.axis, self.kind, self.slider = Dropdown(), Dropdown(), QSlider(Qt.Orientation.Horizontal)
        self.axis.activated.connect(self._choose)
        self.kind.activated.connect(lambda: self._change(slice=self.kind.currentData()))
        self.slider.setMaximum(_STEPS)
        self.slider.setPageStep(_STEPS // 20)
        self.slider.valueChanged.connect(self._slide)
        self.swap = tool("swap-horizontal", tr("Keep the other side"), self._swap)
        self.grip = tool("cursor-move", tr("Show the handle"), lambda: self.handle.show(self.grip.isChecked()), True)
        self.grip.setChecked(True)
        self.point, self.normal = (
            [self.line(partial(self._typed, key, axis), help=name) for axis, name in enumerate("XYZ")]
            for key in ("point", "normal")
        )
        for line in (*self.point, *self.normal):
            line.setMinimumWidth(30)
        self.add("", self.axis)
        self._details = [self.add("", row(self.kind, self.swap, self.grip)), self.add("", self.slider)]
        self._details += [
            self.add(" ", row(*self.point, spacing=2)),
            self.add(tr("Normal"), row(*self.normal, spacing=2)),
        ]

    @property
    def clip(self) -> Clip:
        """With its point, also if the style leaves that open."""
        return self.handle.clip or Clip(point=triple(self.handle.middle))

    def _change(self, **changes: Any) -> None:
        self.handle.ask(replace(self.clip, **changes))

    def _choose(self) -> None:
        """It takes away the half that faces the viewer."""
        axis, out = self.axis.currentData(), self.view.stage.axes[2]
        if axis is None:
            self.handle.ask(None)
        else:
            self._change(
                normal=triple(out.round(3) if axis == _TILTED else np.eye(3)[axis] * (-1 if out[axis] < 0 else 1))
            )

    def _swap(self) -> None:
        self._change(normal=triple(-np.array(self.clip.normal)))

    def _travel(self) -> tuple[np.ndarray, float, float]:
        """The way that the slider moves the plane, which is the same for both its sides, and from where to where."""
        assert self.scene
        way = np.array(self.clip.normal) / np.linalg.norm(self.clip.normal)
        way *= np.sign(way[np.abs(way).argmax()])
        along = self.scene.extent @ way
        return way, float(along.min()), max(float(np.ptp(along)), 1e-9 * self.scene.size)

    def _slide(self, step: int) -> None:
        (way, start, length), point = self._travel(), np.array(self.clip.point)
        self._change(point=triple(point + way * (start + step / _STEPS * length - point @ way)))

    def _typed(self, key: str, axis: int, text: str) -> dict[str, Any]:
        parts = list(getattr(self.clip, key))
        parts[axis] = self.number(text or "0", "length" if key == "point" else "number")
        changes: dict[str, Any] = {key: tuple(parts)}
        return {"clip": replace(self.clip, **changes)}

    def follow(self, scene: Scene) -> list[str]:
        clip = self.handle.clip
        self.setVisible(scene.can_clip)
        along = np.flatnonzero(clip.normal if clip else [])
        axis = None if not clip else int(along[0]) if len(along) == 1 else _TILTED
        planes = [(tr("Across {axis}", axis=name), index) for index, name in enumerate("XYZ")]
        tilted = tr("Tilted") if axis == _TILTED else tr("Facing the view")
        self.axis.offer([(tr("None"), None), *planes, (tilted, _TILTED)], axis)
        self.offer(dict.fromkeys(self._details, clip))
        if not clip or not clip.point:
            return []
        self.kind.offer([(tr("Clip"), False), (tr("Slice"), True)], clip.slice)
        self.swap.setEnabled(not clip.slice)
        unit = scene.system.symbol("length")
        self.rows.labelForField(self._details[2]).setText(tr("At ({unit})", unit=unit) if unit else tr("At"))  # type: ignore[attr-defined]
        for line, value in zip(self.point, clip.point, strict=True):
            line.show_text(format_number(scene.system.from_si(value, "length") * (abs(value) > 1e-9 * scene.size), 5))
        for line, value in zip(self.normal, clip.normal, strict=True):
            line.show_text(format_number(value, 4))
        if not self.slider.isSliderDown():
            way, start, length = self._travel()
            with QSignalBlocker(self.slider):
                self.slider.setValue(round(np.clip((way @ clip.point - start) / length, 0, 1) * _STEPS))
        return [self.axis.currentText()]
