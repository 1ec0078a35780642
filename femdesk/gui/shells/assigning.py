"""Gives sheets and wires their materials and sections, and leads on to what those still need."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from femdesk.app import guesses
from femdesk.engine import edits, shell_edits
from femdesk.fem.mesh import EDGE
from femdesk.gui.focus import Target
from femdesk.gui.frames.assigning import SectionDialog
from femdesk.items.cross_sections import CrossSection
from femdesk.items.materials import MaterialBase
from femdesk.items.shells.beams import BeamSection
from femdesk.items.shells.section import ShellSection
from femdesk.language import tr
from femdesk.model.document import Document
from femdesk.model.selection import counted

if TYPE_CHECKING:
    from femdesk.gui.window import Window


class BeamDialog(SectionDialog):
    """The one that frames use, for edges."""

    def __init__(self, window: Window, edges: Sequence[int], material: MaterialBase | None = None) -> None:
        super().__init__(window, window.desk, window.focus, edges, window.viewport.stage.palette)
        self.setWindowTitle(tr("Beam section for {edges}", edges=counted(EDGE, len(edges))))
        self.rows.setRowVisible(self.kind, False)
        if material and self.material.findData(material.name) >= 0:
            self.material.setCurrentIndex(self.material.findData(material.name))
            self.keep_material()

    def _assigned(self, shape: CrossSection, material: MaterialBase) -> Document:
        ctx = self.desk.ctx
        document = ctx.document.change(add=[item for item in (shape, material) if item.id not in ctx.document.by_id])
        return shell_edits.assign(ctx, document, BeamSection, self.members, shape=shape.id, material=material.id)

    def accept(self) -> None:
        """Its form opens, for its place against the shell."""
        if isinstance(last := self.desk.document.items[-1], BeamSection):
            self.focus.choose(Target("item", last.id))
        super().accept()


def give_beam_section(window: Window) -> None:
    """With nothing picked it is for the wires that have none."""
    ctx, (dim, picked) = window.desk.ctx, window.focus.pick_for_new_item()
    if edges := shell_edits.picked_for(ctx, BeamSection, dim, picked) or shell_edits.bare(ctx, BeamSection):
        BeamDialog(window, edges)
    else:
        advice = tr("First pick the wires, or the edges of sheets, that are to be beams.")
        window.banner.offer(advice, {}, window.desk.changed)


def give_material(window: Window, material: MaterialBase) -> None:
    desk, focus = window.desk, window.focus
    ctx, (dim, picked) = desk.ctx, focus.pick_for_new_item()
    bare_walls, bare_wires = (shell_edits.bare(ctx, kind) for kind in (ShellSection, BeamSection))
    walls, beams = (shell_edits.picked_for(ctx, kind, dim, picked) for kind in (ShellSection, BeamSection))
    if not desk.edit(lambda: guesses.marked(ctx, edits.assign_material_to(ctx, material, dim, picked))):
        return
    new = [item for item in desk.document.active(ShellSection) if item.id not in ctx.document.by_id]
    if new and set(bare_walls) & set(walls if picked else bare_walls):
        focus.choose_new(new[-1])
        if guesses.is_guessed(new[-1]):
            window.banner.offer(tr("The thickness is only a guess: type the real one."), {}, desk.changed)
    else:
        focus.choose(Target("item", new[-1].id if new else material.id))
    if not new and (lacking := [edge for edge in bare_wires if edge in beams or not picked]):
        BeamDialog(window, lacking, material)
