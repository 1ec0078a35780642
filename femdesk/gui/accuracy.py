"""Refining to accuracy and leaving singularities out, in one click each."""

from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

from femdesk.app.accuracy_tables import CONVERGENCE, refinement_verdict
from femdesk.engine.result import AnalysisResult
from femdesk.gui.commands import Command
from femdesk.gui.widgets import button, column, label, tip
from femdesk.items.accuracy import LeaveOut, Refinement, refinement_of
from femdesk.items.analyses import Static
from femdesk.items.outputs import Probe
from femdesk.language import tr
from femdesk.model.picks import selection_of
from femdesk.model.space import CONTINUA
from femdesk.model.units import format_number
from femdesk.view.stage import round_number

if TYPE_CHECKING:
    from femdesk.gui.window import Window


def _static(window: Window) -> Static | None:
    """The one that is chosen or shown, or else the first."""
    statics, focus = window.desk.document.active(Static), window.focus
    meant = [focus.item.id if focus.item else None, focus.analysis]
    return next((item for key in meant for item in statics if item.id == key), next(iter(statics), None))


def refine(window: Window) -> None:
    """For the probes that are chosen in the tree; with none, for what it was before, or the peak stress."""
    desk, analysis = window.desk, _static(window)
    assert analysis
    probes = [item.id for item in window.focus.subjects() if isinstance(item, Probe)] or None
    if (before := refinement_of(desk.document, analysis)) is None:
        item = Refinement(desk.document.free_name(tr("Refinement")), probes=probes, analysis=analysis.id)
        if not desk.edit(lambda: desk.document.change(add=[item])):
            return
    elif probes and not desk.edit(lambda: desk.document.change(replace=[before.changed(probes=probes)])):
        return
    stopped = tr("Cancelled. The refinement is still in the model: solve to finish it, or undo to go without it.")
    window.operations.solve(analysis, lambda: _show_convergence(window), stopped if before is None else "")


def _show_convergence(window: Window) -> None:
    window.drawer.plots.curves.wanted = CONVERGENCE
    window.drawer.reveal(window.drawer.plots)


def region_to_leave_out(window: Window) -> dict[str, Any]:
    """A new `LeaveOut` starts at the last click on the results, or else at the highest singularity that counts."""
    scene, places = window.viewport.scene, window.viewport.places
    result = scene.subject.result if scene and not scene.subject.envelope else window.focus.result
    if not isinstance(result, AnalysisResult) or result.stale or window.focus.picked:
        return {}
    system, points = result.system, result.stored.mesh.points
    if places:
        node, point, place = places[-1].nodes[0], places[-1].sample(points), None
    elif found := next((each for each in result.singularities if not each.left_out), None):
        node, point, place = found.node, points[found.node], found.place
    else:
        return {}
    reach = max(2 * result.accuracy.element_size(node), 0.02 * result.stored.facts["size"])
    values: dict[str, Any] = {"radius": format_number(round_number(system.from_si(reach, "length")))}
    if place and len(place["regions"]):
        return values | {"on": selection_of(place["dim"], list(place["regions"]), window.desk.topology)}
    return values | {"at": [format_number(part, 6) for part in system.from_si(point, "length")[: result.document.dim]]}


def accuracy_commands(window: Window) -> dict[str, Command]:
    return {
        "refine": Command(
            tr("Refine to accuracy"),
            lambda: refine(window),
            Refinement.icon,
            "F6",
            lambda: _static(window) and window.desk.topology.bodies and not window.desk.busy,
            tooltip=tr("Remesh where the error is until the peak stress, or the probe chosen in the tree, settles"),
            spaces=CONTINUA,
            needs=tr("Needs some geometry, a static analysis, and nothing running."),
        )
    }


class AccuracyBox(QWidget):
    """The part of the results panel that says how far to trust what is shown."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self.words, self.warning = label(wrap=True), label(role="warning", wrap=True)
        self.refine = button(tr("Refine to accuracy"), lambda: window.perform(lambda: refine(window)), Refinement.icon)
        self.leave_out = button(tr("Leave it out of peaks"), lambda: window.add(LeaveOut), LeaveOut.icon)
        self.words.setToolTip(
            tip(tr("Of the mesh as a whole. Under about 5 % is usual, but only refining proves a peak"))
        )
        # No refinement settles a singular peak, so that comes first.
        self.setLayout(column(label(tr("Accuracy"), "heading"), self.words, self.warning, self.leave_out, self.refine))
        window.viewport.scene_changed.connect(lambda: self._show(window))
        window.desk.busy_changed.connect(lambda: self.refine.setEnabled(not window.desk.busy))

    def _show(self, window: Window) -> None:
        if (scene := window.viewport.scene) is None:
            return
        error = scene.subject.accuracy.error_text()
        self.setVisible(bool(error))
        lines = [tr("Estimated error {share}", share=error), refinement_verdict(scene.result)]
        self.words.setText("\n".join(filter(None, lines)))
        is_static = isinstance(window.desk.document.by_id.get(window.focus.analysis or ""), Static)
        self.refine.setVisible(is_static and (scene.result.refinement is None or scene.result.stale))
        if cause := next(iter(scene.singular.values()), None):
            template = "The peak is a singularity, at {cause}: it grows with every finer mesh."
            self.warning.setText(tr(template, cause=cause.text()))
        self.warning.setVisible(bool(cause))
        self.leave_out.setVisible(bool(cause) and not scene.result.stale)
