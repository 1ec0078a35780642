"""The results panel: what is shown, and how."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QSlider

from femdesk.gui import theme
from femdesk.gui.case_chooser import CaseChooser
from femdesk.gui.desk import Desk
from femdesk.gui.editors import Line
from femdesk.gui.focus import Focus
from femdesk.gui.form import form_layout
from femdesk.gui.model_panel import figures
from femdesk.gui.shells.field_chooser import FieldChooser
from femdesk.gui.viewport import Viewport
from femdesk.gui.widgets import Dropdown, Scrolling, button, column, holding, label, row, tip, tool
from femdesk.language import mark, tr
from femdesk.model.expressions import Expr
from femdesk.model.space import FRAMES, IN_3D, SPACES
from femdesk.model.units import format_number
from femdesk.problems import FemdeskError
from femdesk.results.style import Clip
from femdesk.view.result_scene import ResultScene
from femdesk.view.scene import Scene
from femdesk.view.shell_scene import ShellScene

_STEPS = 4  # of the slider, to double the height of a diagram
_SWITCHES = {
    "edges": mark("Element edges"),
    "outline": mark("Undeformed outline"),
    "extremes": mark("Mark the extremes"),
    "reactions": mark("Reactions"),
    "solid": mark("Solid sections"),
    "colour_blind": mark("Colour-blind-safe colours"),
}


class ResultsPanel(Scrolling):
    def __init__(self, desk: Desk, focus: Focus, viewport: Viewport, keep_probe: Callable[[], None]) -> None:
        super().__init__()
        self.desk, self.focus, self.view = desk, focus, viewport
        self.analysis, self.frame, self.clip_axis = Dropdown(), Dropdown(), Dropdown()
        self.fields = FieldChooser(focus)
        self.field = self.fields.field
        self.analysis.activated.connect(lambda: focus.show_results(self.analysis.currentData()))
        self.frame.activated.connect(lambda: focus.restyle(frame=self.frame.currentData()))
        self.cases, self.bound = CaseChooser(lambda key: focus.restyle(case=key)), Dropdown()
        self.bound.activated.connect(lambda: focus.restyle(largest=self.bound.currentData()))
        self.height_of_diagram = QSlider(Qt.Orientation.Horizontal)
        self.height_of_diagram.setRange(-3 * _STEPS, 4 * _STEPS)
        self.height_of_diagram.setPageStep(2)
        self.height_of_diagram.setToolTip(tr("How high the diagram is drawn"))
        self.height_of_diagram.valueChanged.connect(lambda step: focus.restyle(diagram_scale=2 ** (step / _STEPS)))
        self.scale = Line(self._set_scale)
        self.scale.setToolTip(tr("1 is the true size and 0 is none. Leave it empty for automatic."))
        self.play = tool("play", tr("Animate (Space)"), lambda: viewport.play(not viewport.playing), checkable=True)
        self.clip_at = QSlider(Qt.Orientation.Horizontal)
        self.clip_at.setMaximum(1000)
        self.clip_at.setValue(500)
        self.flip = tool("swap-horizontal", tr("Keep the other side"), self._set_clip, checkable=True)
        self.clip_axis.activated.connect(self._choose_clip)
        self.clip_at.valueChanged.connect(self._set_clip)
        self._clip_place = label(role="faint")
        self._clip_row = holding(row(self.clip_at, self._clip_place))
        self._clip_place.setMinimumWidth(70)

        self._rows = form_layout()
        self._rows.addRow(tr("Analysis"), self.analysis)
        self._frame_label, self._scaling = label(), holding(row(self.scale, self.play))
        self._rows.addRow(self.cases)
        self._rows.addRow(self._frame_label, self.frame)
        self._rows.addRow(self.fields)
        self._rows.addRow(tr("Bound"), self.bound)
        self._rows.addRow(tr("Scale"), self._scaling)
        self._rows.addRow(tr("Height"), self.height_of_diagram)
        self._clipping = holding(row(self.clip_axis, self.flip))
        self._rows.addRow(tr("Clip"), self._clipping)
        self._rows.addRow(self._clip_row)
        self.switches = {key: QCheckBox(tr(text)) for key, text in _SWITCHES.items()}
        for key, box in self.switches.items():
            box.clicked.connect(
                lambda on, key=key: self.fields.show_thickness(on) if key == "solid" else focus.restyle(**{key: on})
            )

        self.notes, self.reading = label(role="warning", wrap=True), label(wrap=True)
        self.reading.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.keep = button(tr("Keep as a probe"), keep_probe, "map-marker-outline")
        self._totals = label(role="faint", wrap=True)
        balance, self._sums = figures(tr("Applied"), tr("Reaction"))
        self._balance = holding(column(label(tr("Balance"), "heading"), balance, self._totals))
        probe = label(tr("Probe"), "heading"), self.reading, self.keep
        self.fill(column(self._rows, *self.switches.values(), *probe, self._balance, self.notes, None, margin=8))
        for signal in (viewport.scene_changed, viewport.probed):
            signal.connect(self.refresh)

    def _set_scale(self, text: str) -> bool:
        try:
            scale = self.desk.document.scope.number(Expr(text, "number")) if text.strip() else None
        except FemdeskError as refusal:
            self.scale.setToolTip(tip(self.desk.text(refusal.problem)))
            self.desk.refused.emit(tr("The scale is refused: {why}", why=self.desk.text(refusal.problem)))
            return False
        self.focus.restyle(scale=scale)
        return True

    def _choose_clip(self) -> None:
        axis = self.clip_axis.currentData()
        if axis is not None:  # take away the half that faces the viewer
            self.flip.setChecked(bool(self.view.stage.axes[2, axis] < 0))
        self._set_clip()

    def _set_clip(self) -> None:
        axis = self.clip_axis.currentData()
        clip = None
        if axis is not None and (scene := self.view.scene):
            point = scene.points.min(axis=0) + self.clip_at.value() / 1000 * np.ptp(scene.points, axis=0)
            clip = Clip(tuple(np.eye(3)[axis] * (-1 if self.flip.isChecked() else 1)), tuple(point))
        self.focus.set(style=replace(self.focus.style, clip=clip))

    def refresh(self) -> None:
        if (scene := self.view.scene) is None:
            return
        result, places = scene.result, self.view.places
        self._show_choices(scene)
        self._show_style(scene)
        self.keep.setVisible(bool(places))
        in_frame = scene.space in FRAMES
        hint = tr("Click a member to read it and plot it.") if in_frame else tr("Click the model to read a value.")
        self.reading.setText(scene.describe(places[-1]) if places else hint)
        self._show_balance(scene)
        stale = [tr("These results are out of date. Solve again.")] if result.stale else []
        self.notes.setText("\n\n".join(stale + scene.warnings))

    def _show_choices(self, scene: Scene) -> None:
        result, subject, rows = scene.result, scene.subject, self._rows
        self.analysis.offer([(r.name, key) for key, r in self.desk.survey.results.items()], self.focus.analysis)
        self.cases.show_subject(subject)
        rows.setRowVisible(self.cases, bool(subject.case))
        labels = [] if subject.case else result.stored.labels
        self.frame.offer([(text.text(scene.system.show), n) for n, text in enumerate(labels, 1)], self.focus.frame)
        self._frame_label.setText(tr("Mode") if subject.is_mode else tr("Show"))
        rows.setRowVisible(self.frame, subject.is_mode or len(labels) > 1)
        self.fields.show_scene(scene)
        self.bound.offer([(tr("Largest"), True), (tr("Smallest"), False)], scene.style.largest)
        rows.setRowVisible(self.bound, bool(subject.envelope) and not scene.is_diagram)

    def _show_style(self, scene: Scene) -> None:
        style, rows, in_frame = self.focus.style, self._rows, scene.space in FRAMES
        self.scale.show_text("" if style.scale is None else format_number(style.scale))
        self.scale.setPlaceholderText(tr("automatic"))
        rows.setRowVisible(self._scaling, scene.deforms)
        rows.setRowVisible(self.height_of_diagram, scene.is_diagram)
        if not self.height_of_diagram.isSliderDown():
            with QSignalBlocker(self.height_of_diagram):
                self.height_of_diagram.setValue(round(_STEPS * math.log2(style.diagram_scale)))
        self.play.setChecked(self.view.playing)
        self.play.setIcon(theme.icon("pause" if self.view.playing else "play", theme.ACCENT))
        planes = [(tr("Across {axis}", axis=name), axis) for axis, name in enumerate("XYZ")]
        self.clip_axis.offer([(tr("None"), None), *planes], style.clip and int(np.abs(style.clip.normal).argmax()))
        rows.setRowVisible(self._clip_row, bool(style.clip) and scene.space in IN_3D)
        rows.setRowVisible(self._clipping, scene.space in IN_3D)
        self.flip.setEnabled(bool(style.clip))
        plane = scene.shell.plane if isinstance(scene, ResultScene) else None
        self._clip_place.setText("" if plane is None else scene.system.write(plane, "length"))
        apt = {"edges": not in_frame, "outline": scene.deforms, "solid": in_frame and not scene.is_diagram}
        apt |= {"reactions": "reaction_force" in scene.subject.fields, "colour_blind": not scene.is_diagram}
        apt["solid"] |= (thin := isinstance(scene, ShellScene))
        self.switches["solid"].setText(tr("Thickness and sections") if thin else tr(_SWITCHES["solid"]))
        for key, box in self.switches.items():
            box.setChecked(getattr(scene.style if key == "solid" and thin else style, key))
            box.setVisible(apt.get(key, True))

    def _show_balance(self, scene: Scene) -> None:
        result = scene.subject.result
        facts = {} if scene.subject.envelope else result.stored.facts
        self._balance.setVisible("loads" in facts)
        rows = [facts.get(key, ()) for key in ("loads", "reactions")]
        largest = max((np.abs(action["force"]).max() for group in rows for action in group), default=0)
        largest, dim = max(largest, 1e-2 * facts.get("force_scale", 0)), SPACES[scene.space].dim
        self._totals.setText(scene.result.totals or "")
        for widget, group in zip(self._sums, rows, strict=True):
            total = sum((np.array(action["force"]) for action in group), np.zeros(3))
            total = np.where(np.abs(total) > 1e-7 * largest, total, 0)
            widget.setText(scene.system.write(tuple(total[:dim].tolist()), "force"))
