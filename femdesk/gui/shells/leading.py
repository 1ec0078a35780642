"""Leads from one step of a shell model to the next."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from femdesk.engine import shell_edits
from femdesk.gui.desk import Desk
from femdesk.gui.focus import Focus, Target
from femdesk.items.analyses import Static
from femdesk.items.geometry import Extrude, Patch, Revolve, Shape, Surface, Wire
from femdesk.items.sections import claims
from femdesk.items.shells.beams import BeamSection
from femdesk.items.shells.section import ShellSection
from femdesk.items.sketches import Sketch
from femdesk.items.supports import Support
from femdesk.language import tr
from femdesk.model.space import SHELL, WITH_SHELLS
from femdesk.problems import FemdeskError

if TYPE_CHECKING:
    from femdesk.gui.window import Window


def offer_beginnings(window: Window) -> None:
    choices: dict[str, Callable[[], object]] = {
        tr("Draw a sketch"): partial(window.perform, partial(window.add, Sketch)),
        tr("Type corners"): partial(window.perform, partial(window.add, Patch)),
        tr("Import CAD…"): partial(window.perform, window.files.import_cad),
    }
    window.banner.offer(tr("Begin the first surface:"), choices, window.desk.changed)


def lead_on(window: Window, key: str) -> None:
    """After a sketch that nothing has been made of, offer what can be."""
    document = window.desk.document
    sketch = document.by_id.get(key)
    if document.space not in WITH_SHELLS or not isinstance(sketch, Sketch) or not sketch.curves:
        return
    if any(key in step.sources() for step in document.active(Shape) if step is not sketch):
        return
    try:
        profile = sketch.profile(document.scope)
    except FemdeskError:  # listed as a problem
        return

    def making(kind: type[Shape], **given: object) -> Callable[[], None]:
        def make() -> None:
            window.focus.choose(Target("item", key))
            window.add(kind, sketch=key, **given)
            if kind in (Surface, Wire):  # they have nothing more to ask
                window.focus.choose()

        return partial(window.perform, make)

    closed = bool(profile.regions) and not profile.loose
    if document.space in SHELL:
        choices = {tr("Flat surface"): making(Surface)} if closed else {}
        choices |= {
            tr("Extruded surface"): making(Extrude, operation="surface"),
            tr("Revolved surface"): making(Revolve, operation="surface"),
            tr("Wire for beams"): making(Wire),
        }
        window.banner.offer(tr("Make it into:"), {**choices}, window.desk.changed)
    elif not closed:
        text = tr("Are these open curves the wall of a shell? A solid needs them closed.")
        window.banner.offer(text, {tr("Make it a wire"): making(Wire)}, window.desk.changed)


def next_with_sheets(desk: Desk, focus: Focus) -> str:
    """The hint, where it differs from that for solids."""
    ctx = desk.survey.ctx
    document, topology = ctx.document, ctx.topology
    unused = [each.item for each in topology.profiles if each.pieces and each.item not in topology.used_profiles]
    if document.space in SHELL and unused and (focus.item.id in unused if focus.item else not topology.bodies):
        return tr("Next: make something of the sketch with Geometry > Surface, Extrude, Revolve or Wire.")
    if not ctx.thin_bodies.any():
        return ""
    if shell_edits.bare(ctx, ShellSection):
        if any(isinstance(section, ShellSection) for sections in claims(ctx).values() for section in sections):
            return tr("Next: choose a material for what has no thickness yet.")
        return tr("Next: choose a material, and then type the thickness.")
    if shell_edits.bare(ctx, BeamSection):
        return tr("Next: give the wires a cross-section with Section > Make beams.")
    if document.active(Static) and not document.active(Support):
        if document.dim == 2:
            return tr("Next: click an end or an edge, then choose a support.")
        return tr("Next: click an edge, Ctrl+click any others, then choose a support.")
    return ""
