"""The panel beside a frame: which plan or elevation is shown, whose loads, and how it is drawn."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtWidgets import QCheckBox

from femdesk.gui.desk import Desk
from femdesk.gui.editors import Line
from femdesk.gui.focus import Focus
from femdesk.gui.form import form_layout
from femdesk.gui.model_panel import figures
from femdesk.gui.sketcher.formulas import Writer
from femdesk.gui.widgets import Dropdown, Scrolling, column, holding, label, row, tool
from femdesk.items.cases import LoadCase
from femdesk.items.framing import Storey, storeys
from femdesk.language import mark, tr
from femdesk.model.units import format_number
from femdesk.problems import FemdeskError
from femdesk.view.cut import Cut, levels

SWITCHES = {
    "solid": mark("Solid sections"),
    "axes": mark("Local axes"),
    "releases": mark("Releases"),
    "supports": mark("Supports"),
    "loads": mark("Loads"),
    "joint_labels": mark("Joint names"),
    "member_labels": mark("Member names"),
}
_PLANES = {2: mark("Plan at Z"), 1: mark("Elevation at Y"), 0: mark("Elevation at X")}


def next_cut(desk: Desk, cut: Cut | None, way: int) -> Cut | None:
    """The nearest plane beyond this one that has joints, or a named storey; None if there is none."""
    frame = desk.topology.framework
    if cut is None or frame is None:
        return None
    named = [level for _, level in storeys.levels(desk.document)] if cut.axis == 2 else []
    known = np.append(levels(frame.joints, cut.axis), named)
    ahead = known[way * (known - cut.level) > 1e-5 * np.abs(known).max(initial=0)]
    return Cut(cut.axis, float(way * (way * ahead).min())) if len(ahead) else None


class FramePanel(Scrolling):
    def __init__(self, desk: Desk, focus: Focus, add: Callable[..., None]) -> None:
        super().__init__()
        self.desk, self.focus = desk, focus
        totals, self._totals = figures(tr("Joints"), tr("Members"), tr("Size"), tr("Length"))
        self.part, self.level, self.unit, self.case = (
            Dropdown(),
            Line(self._type_level),
            label(role="faint"),
            Dropdown(),
        )
        self.part.activated.connect(self._choose_part)
        self.case.activated.connect(lambda: focus.set(load_case=self.case.currentData()))
        self.steps = {
            way: tool(icon, text, partial(self.step, way))
            for way, icon, text in ((-1, "chevron-down", tr("The one before")), (1, "chevron-up", tr("The next one")))
        }
        self.name = tool("tag-plus-outline", tr("Name this storey"), lambda: add(Storey, level=self.level.accepted))
        self._level = holding(row(self.level, self.unit, *self.steps.values(), self.name, spacing=1))
        self._rows = form_layout()
        for caption, widget in ((tr("Part"), self.part), (tr("At"), self._level), (tr("Loads of"), self.case)):
            self._rows.addRow(caption, widget)
        self.switches = {key: QCheckBox(tr(text)) for key, text in SWITCHES.items()}
        for key, box in self.switches.items():
            box.clicked.connect(lambda on, key=key: focus.relook(**{key: on}))
        shown = column(label(tr("Show"), "heading"), self._rows, *self.switches.values())
        self.fill(column(shown, label(tr("Frame"), "heading"), totals, None, margin=8))
        for signal in (desk.changed, focus.viewed):
            signal.connect(self.refresh)

    def step(self, way: int) -> None:
        self.focus.show_cut(next_cut(self.desk, self.focus.cut, way) or self.focus.cut)

    def _choose_part(self) -> None:
        """A plan or an elevation starts at what is picked, or else at the first that has joints."""
        chosen, frame, focus = self.part.currentData(), self.desk.topology.framework, self.focus
        if isinstance(chosen, str):
            focus.show_cut(Cut(2, dict(storeys.levels(self.desk.document))[chosen]))
        elif chosen < 0 or frame is None:
            focus.show_cut(None)
        else:
            picked = [n for n in focus.picked[:1] if focus.dim or n < len(frame.joints)]
            joints = frame.joints[frame.ends[picked, 0] if focus.dim else picked] if picked else frame.joints
            focus.show_cut(Cut(chosen, float(joints[:, chosen].min()) if len(joints) else 0.0))

    def _type_level(self, text: str) -> bool:
        writer = Writer(self.desk.document)
        try:
            level = writer.value(writer.typed(text))
        except FemdeskError as refusal:
            self.desk.report(refusal)
            return False
        self.focus.show_cut(self.focus.cut and Cut(self.focus.cut.axis, level))
        return True

    def refresh(self) -> None:
        desk, focus, frame = self.desk, self.focus, self.desk.topology.framework
        document, cut = desk.document, focus.cut
        if not desk.framed:
            return
        system, named = document.system, storeys.levels(document)
        here = (name for name, level in named if cut and cut.axis == 2 and np.isclose(level, cut.level, atol=1e-9))
        parts: list[tuple[str, object]] = [
            (tr("Whole frame"), -1),
            *((tr(text), axis) for axis, text in _PLANES.items()),
        ]
        self.part.offer(
            [*parts, *((storeys.level_title(document, name), name) for name, _ in named)],
            next(here, cut.axis if cut else -1),
        )
        self.level.show_text(format_number(system.from_si(cut.level, "length"), 10) if cut else "")
        self.unit.setText(system.symbol("length"))
        self.name.setVisible(self.part.currentData() == 2)
        for way, button in self.steps.items():
            button.setEnabled(bool(next_cut(desk, cut, way)))
        cases, shown = document.active(LoadCase), focus.shown_case
        self.case.offer([*((case.name, case.id) for case in cases), (tr("All cases"), "")], shown.id if shown else "")
        for widget, visible in ((self.part, document.dim == 3), (self._level, cut), (self.case, cases)):
            self._rows.setRowVisible(widget, bool(visible))
        for key, box in self.switches.items():
            box.setChecked(getattr(focus.look, key))
        texts = ["0", "0", "–", "–"]
        if frame and len(frame.joints):
            size = system.from_si(np.ptp(desk.topology.outline.points, axis=0)[: frame.dim], "length")
            extent = f"{' × '.join(map(format_number, size))} {system.symbol('length')}"
            texts = [
                f"{len(frame.joints):,}",
                f"{len(frame.ends):,}",
                extent,
                system.write(frame.lengths.sum(), "length"),
            ]
        for caption, text in zip(self._totals, texts, strict=True):
            caption.setText(text)
