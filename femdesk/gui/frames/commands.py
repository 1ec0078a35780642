"""The commands that only a frame has."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from femdesk.fem.mesh import EDGE
from femdesk.gui.commands import Command
from femdesk.gui.frames.assigning import SectionDialog
from femdesk.gui.frames.panel import SWITCHES, next_cut
from femdesk.items.framing import editing
from femdesk.language import tr
from femdesk.model.space import FRAMES

if TYPE_CHECKING:
    from femdesk.gui.window import Window

_KEYS = {"solid": "O", "axes": "A", "joint_labels": "J", "member_labels": "N"}


def frame_commands(window: Window) -> dict[str, Command]:
    desk, focus, drafter = window.desk, window.focus, window.drafter
    command, in_space = partial(Command, spaces=FRAMES), ("space_frame",)

    def at_frame() -> bool:
        return not window.sketcher.item

    def draw() -> None:
        drafter.finish() if drafter.active else drafter.start()

    def shown() -> np.ndarray:
        scene = window.viewport.frame.scene
        return np.zeros(0, bool) if scene is None else scene.members if focus.dim == EDGE else scene.joints

    def give_section() -> None:
        """With nothing picked it is for the members that have none or, if all have one, for all."""
        drafter.finish()
        if dress := desk.survey.dress:
            members = focus.picked_members() or np.flatnonzero(dress.section < 0).tolist() or [*range(len(dress.shape))]
            SectionDialog(window, desk, focus, members, window.viewport.stage.palette)

    def pick_alike() -> None:
        if dress := desk.survey.dress:
            alike = np.isin(dress.shape, dress.shape[list(focus.picked)])
            focus.pick(np.flatnonzero(alike & shown()).tolist(), False)

    def stepping(text: str, way: int, key: str) -> Command:
        run = partial(window.frame_panel.step, way)
        needs = tr("There is no further plan or elevation that way.")
        return Command(text, run, "", key, lambda: next_cut(desk, focus.cut, way), spaces=in_space, needs=needs)

    def switch(key: str) -> Command:
        return command(
            tr(SWITCHES[key]),
            lambda: focus.relook(**{key: not getattr(focus.look, key)}),
            shortcut=_KEYS.get(key, ""),
            enabled=at_frame,
            checked=lambda: getattr(focus.look, key),
            needs=tr("Finish the sketch first."),
        )

    def members_picked() -> bool:
        return focus.dim == EDGE and bool(focus.picked) and not desk.survey.step

    return {f"switch.{key}": switch(key) for key in SWITCHES} | {
        "draw": command(
            tr("Draw members"),
            draw,
            "pencil-plus-outline",
            "D",
            at_frame,
            checked=lambda: drafter.active,
            needs=tr("Finish the sketch first."),
        ),
        "frame_tables": command(
            tr("Tables of joints and members"), lambda: window.drawer.reveal(window.frame_tables), "table-edit"
        ),
        "frame_edges": command(tr("Import CAD edges…"), window.files.import_members, "file-import-outline"),
        "give_section": command(
            tr("Give a section…"),
            give_section,
            "cursor-text",
            "S",
            lambda: at_frame() and desk.survey.dress and len(desk.survey.dress.shape) and not desk.survey.step,
            tooltip=tr("Give the picked members a cross-section and a material"),
            needs=tr("Needs some members, and no sketch or step open."),
        ),
        "pick_alike": command(
            tr("Select all with this section"),
            pick_alike,
            "select-group",
            "",
            members_picked,
            needs=tr("Pick a member first."),
        ),
        "pick_all": command(
            tr("Select all"),
            lambda: focus.pick(np.flatnonzero(shown()).tolist(), False),
            "select-all",
            "Ctrl+A",
            lambda: focus.view == "geometry" and not window.viewport.pen,
            needs=tr("Show the model rather than its results, and finish drawing."),
        ),
        "reverse": command(
            tr("Reverse the direction"),
            lambda: desk.edit(lambda: editing.reverse(desk.ctx, focus.picked)),
            "swap-horizontal",
            enabled=members_picked,
            needs=tr("Pick a member first."),
        ),
        "cut_up": stepping(tr("Next plan or elevation"), 1, "PgUp"),
        "cut_down": stepping(tr("Previous plan or elevation"), -1, "PgDown"),
        "whole": Command(
            tr("Show the whole frame"),
            lambda: focus.show_cut(None),
            "eye-outline",
            "W",
            lambda: focus.cut,
            spaces=in_space,
            needs=tr("The whole frame is shown already."),
        ),
    }
