"""The steps of the guided first analysis. Whether one is done is read from the model, so that undo counts too."""

from typing import TYPE_CHECKING, ClassVar

import numpy as np
from PySide6.QtWidgets import QWidget

from femdesk.engine.checks import errors
from femdesk.engine.result import AnalysisResult
from femdesk.fem.mesh import FACE
from femdesk.folders import RESOURCES
from femdesk.gui.editors import NumberEditor
from femdesk.gui.focus import Target
from femdesk.gui.help.pointer import Aim, at_face, at_row
from femdesk.items.analyses import Static
from femdesk.items.base import ModelItem
from femdesk.items.geometry import Import
from femdesk.items.loads import Force
from femdesk.items.sections import sections_by_body
from femdesk.items.supports import Fixed
from femdesk.language import mark, tr
from femdesk.model.picks import selection_of
from femdesk.model.selection import Selection, faces
from femdesk.problems import FemdeskError
from femdesk.view.stage import ISOMETRIC

if TYPE_CHECKING:
    from femdesk.gui.window import Window

PART = RESOURCES / "cad" / "bracket.step"
_SIZE, _FORCE, _STEEL = (0.1, 0.08, 0.1), (0, 0, -6000), "Steel S355"


class Step:
    title: ClassVar[str]
    text: ClassVar[str]
    is_read: ClassVar[bool] = False  # it has nothing to do, and is left by Next
    look: ClassVar[tuple[float, ...] | None] = None  # from where its face can be seen

    def __init__(self, window: Window) -> None:
        self.window, self.desk, self.focus = window, window.desk, window.focus
        self.passed = False  # by Next

    def done(self) -> bool:
        return self.passed

    def words(self) -> str:
        return tr(self.text)

    def slip(self) -> str:
        """What the user has done instead, and how to mend it."""
        return ""

    def aim(self) -> Aim | None:
        return None

    def can_do(self) -> bool:
        return True

    def do(self) -> None:
        self.passed = True

    def _tool(self, key: str, *path: str) -> Aim:
        return Aim(self.window.menus.buttons[key], path=path)

    def _regions(self, selection: Selection) -> set[int]:
        try:
            return set(self.desk.ctx.find(selection).regions) if selection.dim == FACE else set()
        except FemdeskError:
            return set()

    def _static(self) -> Static | None:
        return next(iter(self.desk.document.active(Static)), None)

    def _result(self) -> AnalysisResult | None:
        static = self._static()
        result = self.desk.survey.results.get(static.id) if static else None
        return result if result and not result.stale else None


class Importing(Step):
    title = mark("Import the part")
    text = mark(
        "A steel bracket is fixed to a wall, and 6 kN hangs from its large hole. Will it hold? "
        "Choose Geometry > Import CAD, and open bracket.step."
    )

    def done(self) -> bool:
        topology = self.desk.survey.ctx.topology
        fits = len(topology.bodies) == 1 and np.allclose(np.ptp(topology.outline.points, axis=0), _SIZE, rtol=0.01)
        return fits and bool(self._regions(Holding.place) and self._regions(Loading.place))

    def slip(self) -> str:
        return "" if self.can_do() else tr("This geometry is not the bracket as it comes. Undo, or start again.")

    def aim(self) -> Aim | None:
        return self._tool("geometry", self.window.menus.actions["add.import"].text()) if self.can_do() else None

    def can_do(self) -> bool:
        return not any(item.family == Import.family and not item.suppressed for item in self.desk.document.items)

    def do(self) -> None:
        self.window.files.import_cad(str(PART))


class ChoosingMaterial(Step):
    title = mark("Give it a material")
    text = mark(
        "The panel on the right gives the size as 100 × 80 × 100 mm. Always check that: it exposes a wrong unit. "
        "Now choose Material > Steels > Steel S355."
    )

    def done(self) -> bool:
        return all(sections_by_body(self.desk.survey.ctx))

    def aim(self) -> Aim:
        return self._tool("material", tr("Steels"), _STEEL, tr(_STEEL))

    def do(self) -> None:
        self.window.operations.assign_from_library(_STEEL)


class Placing(Step):
    """An item of some kind goes on one place of the bracket."""

    kind: ClassVar[type[Fixed | Force]]
    place: ClassVar[Selection]

    def item(self) -> ModelItem | None:
        """The one that is in its place, or else the latest."""
        items = self.desk.document.active(self.kind)
        return next((item for item in items if self._is_placed(item)), items[-1] if items else None)

    def _is_placed(self, item: ModelItem) -> bool:
        return self._regions(item.selections()[0]) == self._regions(self.place)

    def done(self) -> bool:
        return bool((item := self.item()) and self._is_placed(item))

    def slip(self) -> str:
        if (item := self.item()) and not self.focus.armed and not self._is_placed(item):
            return tr("'{name}' is not on the right face. Undo it with Ctrl+Z, and try again.", name=item.name)
        if self.focus.picked and (self.focus.dim, set(self.focus.picked)) != (FACE, self._regions(self.place)):
            return tr("That is another face. The right one has a ring on it whenever it is in sight.")
        return ""

    def aim(self) -> Aim | None:
        window, wanted = self.window, self._regions(self.place)
        if self.focus.dim != FACE:
            return Aim(window.menus.buttons["face"])
        if set(self.focus.picked) == wanted:
            return self._tool(self.kind.family, tr(self.kind.title))
        return at_face(window.viewport, wanted) or Aim(window.help.guide.turn)

    def do(self) -> None:
        on = selection_of(FACE, sorted(self._regions(self.place)), self.desk.topology)
        if item := self.item():
            self._change(item.changed(on=on))
        else:
            self.focus.choose()
            self.window.add(self.kind, on=on)

    def _change(self, item: ModelItem) -> None:
        self.desk.edit(lambda: self.desk.document.change(replace=[item]))
        self.focus.choose(Target("item", item.id))


class Holding(Placing):
    title = mark("Fix it to the wall")
    text = mark(
        "Drag with the right mouse button until you see the flat back of the bracket. "
        "Click that face, then choose Support > Fixed."
    )
    kind, place, look = Fixed, faces(x=0), (-1, -0.6, 0.45)

    def _is_clamp(self) -> bool:
        return isinstance(item := self.item(), Fixed) and item.is_default("components")

    def done(self) -> bool:
        return super().done() and self._is_clamp()

    def slip(self) -> str:
        return tr("The wall holds the face along X, Y and Z: tick all three.") if super().done() else super().slip()

    def _change(self, item: ModelItem) -> None:
        super()._change(item.changed(components="xyz"))


class Loading(Placing):
    title = mark("Put a force on the hole")
    text = mark("Press Home to turn the view back. Click the inside of the large hole, then choose Load > Force.")
    kind, place = Force, faces(radius="15 mm")
    look: ClassVar[tuple[float, ...] | None] = ISOMETRIC


class Sizing(Loading):
    title = mark("Give the force its value")
    text = mark(
        "In the form on the left, type -6 kN for Z and press Enter. Z is up, so the arrows then point down. "
        "Every field takes units and formulas."
    )
    look = None

    def _force(self) -> np.ndarray:
        item = self.item()
        try:
            return np.array(item.resolved(self.desk.document.scope)["force"] if item else 0)
        except FemdeskError:
            return np.zeros(3)

    def done(self) -> bool:
        return bool(np.allclose(self._force(), _FORCE, atol=1))

    def slip(self) -> str:
        if not self._force().any():
            return ""
        force = self.desk.document.system.write(tuple(self._force().tolist()), "force")
        return tr("The force is {force} now. X and Y should be 0, and Z should be -6 kN.", force=force)

    def aim(self) -> Aim | None:
        item, form = self.item(), self.window.properties.form
        if form and self.focus.item == item and isinstance(editor := form.editors["force"], NumberEditor):
            return Aim(editor.lines[2])
        return at_row(self.window.tree, item.id) if item else None

    def do(self) -> None:
        if item := self.item():
            self._change(item.changed(force=(0, 0, "-6 kN")))


class Solving(Step):
    title = mark("Solve it")
    text = mark("Press Solve. It meshes the part first, and then shows the von Mises stress on the deformed shape.")

    def done(self) -> bool:
        return bool(self._result())

    def words(self) -> str:
        return tr("Meshing and solving. The status bar shows how far it is.") if self.desk.busy else tr(self.text)

    def slip(self) -> str:
        if not self._static():
            return tr("The model has no static analysis. Choose Analysis > Static.")
        return next((self.desk.text(problem) for problem in errors(self.desk.survey.problems)), "")

    def aim(self) -> Aim | None:
        return None if self.desk.busy else self._tool("solve") if self._static() else self._tool("analysis")

    def do(self) -> None:
        if not self._static():
            self.window.add(Static)
        self.window.operations.solve(self._static())


class Checking(Step):
    """It speaks of the result as it is, whatever the user has changed."""

    is_read = True

    @property
    def result(self) -> AnalysisResult:
        result = self._result()
        assert result  # solving is an earlier step
        return result

    def _shown(self, value: object, quantity: str) -> str:
        system = self.result.system
        si = system.to_si(np.array(value, float), quantity)
        # What is left of a sum that should be 0 is the solver's noise.
        return system.write(tuple(np.where(abs(si) > 1e-6 * abs(si).max(), si, 0)) if si.ndim else float(si), quantity)

    def _in_results(self, widget: QWidget) -> Aim:
        tabs = self.window.side_tabs
        return Aim(widget) if self.focus.view == "results" else Aim(tabs, tabs.tabRect(1))


class Balancing(Checking):
    title = mark("Check the balance and the shape")
    text = mark(
        "Under Balance, the load is {applied} and the wall answers with {reaction}. They must be opposite, and the "
        "load must be the one that you meant. The bracket should bend as you expect, too: it moves by at most "
        "{distance}, which the view exaggerates."
    )

    def words(self) -> str:
        result = self.result
        applied, reaction = (self._shown(total, "force") for total in (result.applied, result.reaction))
        distance = self._shown(result.max_displacement, "length")
        return tr(self.text, applied=applied, reaction=reaction, distance=distance)

    def aim(self) -> Aim:
        return self._in_results(self.window.results_panel.balance)


class Probing(Checking):
    title = mark("Read a value")
    text = mark(
        "Click the bracket to read the stress at a point. Compare such values with the yield strength, "
        "which is in the material's form, and with a quick estimate by hand."
    )

    def done(self) -> bool:
        self.passed |= bool(self.window.viewport.places)
        return self.passed

    def aim(self) -> Aim:
        return self._in_results(self.window.viewport.gl)


class Doubting(Checking):
    title = mark("Know what to trust")
    text = mark(
        "The peak of {peak} is singular: the rib ends in a sharp corner, where the stress grows with every finer mesh. "
        "Never size a part by such a number. Model the real fillet, or check the corner by other means and leave it "
        "out of peaks. Refine to accuracy then remeshes until the peak settles."
    )

    def words(self) -> str:
        peak = self._shown(self.result.max_von_mises, "stress")
        if any(each.is_peak for each in self.result.singularities):
            return tr(self.text, peak=peak)
        return tr(
            "The peak is {peak} on this mesh. Accuracy gives the estimated error of the mesh as a whole, but only "
            "refining proves a peak: Refine to accuracy remeshes until it settles.",
            peak=peak,
        )

    def aim(self) -> Aim:
        return self._in_results(self.window.results_panel.accuracy)


class Reporting(Step):
    title = mark("Write the report")
    text = mark(
        "Choose File > Report, and save it as PDF. It holds the model, the results, these checks and every warning, "
        "for whoever checks your work."
    )

    def done(self) -> bool:
        return self.window.reporting.written_for is self.desk.session

    def words(self) -> str:
        return tr("Working. You can go on looking and editing meanwhile.") if self.desk.busy else tr(self.text)

    def aim(self) -> Aim | None:
        bar = self.window.menuBar()
        path = (self.window.menus.actions["report"].text(),)
        return None if self.desk.busy else Aim(bar, bar.actionGeometry(bar.actions()[0]), path)

    def do(self) -> None:
        self.window.reporting.write(".pdf")


class Ending(Step):
    title = mark("That is a whole analysis")
    text = mark(
        "Ctrl+S saves the model with its CAD file and its results. For your own parts, the status bar names the next "
        "step, Ctrl+K finds any command, and F1 explains whatever is chosen."
    )
    is_read = True


STEPS = Importing, ChoosingMaterial, Holding, Loading, Sizing, Solving, Balancing, Probing, Doubting, Reporting, Ending
