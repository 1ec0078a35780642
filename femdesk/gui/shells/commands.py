"""The commands that only sheets and wires have."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from femdesk.engine import shell_edits
from femdesk.gui.commands import Command
from femdesk.gui.shells.assigning import give_beam_section
from femdesk.gui.shells.panel import SWITCHES, switch
from femdesk.items.geometry import FlipNormals
from femdesk.items.shells.section import ShellSection
from femdesk.language import tr
from femdesk.model.space import SHELL, WITH_SHELLS
from femdesk.view.sheet_scene import has_thin_bodies

if TYPE_CHECKING:
    from femdesk.gui.window import Window


def shell_commands(window: Window) -> dict[str, Command]:
    desk, focus = window.desk, window.focus

    def at_sheets() -> bool:
        return has_thin_bodies(desk.topology) and not window.sketcher.item

    def picked_walls() -> list[int]:
        dim, picked = focus.pick_for_new_item()
        return shell_edits.picked_for(desk.ctx, ShellSection, dim, picked) if dim >= desk.document.dim - 1 else []

    def flip() -> None:
        """The arrows come on, since that is how it shows."""
        on = shell_edits.selection(desk.ctx, ShellSection, picked_walls())
        window.add(FlipNormals, on=on)
        focus.choose()
        focus.set(sheet_look=replace(focus.sheet_look, normals=True))

    def switching(key: str) -> Command:
        return Command(
            tr(SWITCHES[key]),
            partial(switch, focus, key),
            enabled=at_sheets,
            checked=lambda: getattr(focus.sheet_look, key),
            spaces=SHELL if key == "free_edges" else WITH_SHELLS,
            needs=tr("Needs sheets or wires, and no sketch open."),
        )

    return {f"switch.sheet_{key}": switching(key) for key in SWITCHES} | {
        "flip": Command(
            tr("Flip top and bottom"),
            flip,
            "flip-vertical",
            enabled=lambda: at_sheets() and not desk.survey.step and picked_walls(),
            spaces=WITH_SHELLS,
            needs=tr("Pick a face of a sheet first."),
        ),
        "give_beam": Command(
            tr("Make beams…"),
            partial(give_beam_section, window),
            "cursor-text",
            enabled=lambda: at_sheets() and not desk.survey.step,
            tooltip=tr("Give the picked edges or wires a cross-section and a material"),
            spaces=SHELL,
            needs=tr("Needs sheets or wires, and no sketch or step open."),
        ),
    }
