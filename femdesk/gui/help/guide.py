"""The strip above the view that leads a newcomer through a first analysis."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFrame, QProgressBar, QScrollArea, QSizePolicy

from femdesk.app.session import Session
from femdesk.gui.help.lesson import PART, STEPS, Importing, Step
from femdesk.gui.help.pointer import Pointer
from femdesk.gui.widgets import button, column, label, row, tool
from femdesk.language import tr

if TYPE_CHECKING:
    from femdesk.gui.window import Window


class Guide(QFrame):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self.main, self.desk = window, window.desk
        self.setObjectName("guide")
        self.pointer = Pointer(window)
        self.steps: list[Step] = []
        self.step: Step | None = None
        self._session: Session | None = None  # the guide's own model: it never works on another
        self.title, self.count = label(role="strong"), label(role="faint")
        self.text, self.slip = label(wrap=True), label(role="warning", wrap=True)
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.progress = QProgressBar(textVisible=False, maximum=len(STEPS) - 1)
        self.progress.setFixedSize(90, 8)
        self.do = button(tr("Do it for me"), lambda: self._do())
        self.next = button(tr("Next"), lambda: self._do())
        self.next.setObjectName("next")
        self.turn = button(tr("Turn the view"), self._turn)
        self.again = tool("restart", tr("Start again"), lambda: window.perform(self.restart))
        self.leave = tool("close", tr("Leave the guide. The Help menu brings it back."), self.stop)
        for each in (self.do, self.next, self.turn):
            each.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves the keys with the view
        words = column(self.text, self.slip, None, spacing=2)
        body = row(words, column(self.do, self.next, self.turn, None, spacing=3), spacing=12)
        body.setStretch(0, 1)
        body.addStrut(4 * self.fontMetrics().lineSpacing() + 2)  # a steady height, so that the view seldom jumps
        top = row(self.title, None, self.count, self.progress, self.again, self.leave, spacing=6)
        layout = column(top, body, spacing=2)
        layout.setContentsMargins(12, 4, 6, 4)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.hide()
        # What it points at moves with menus, splitters, scrolling and the camera, few of which tell.
        self._following = QTimer(self, interval=150)
        self._following.timeout.connect(self.point)
        self.desk.opened.connect(self.stop)
        for signal in (self.desk.busy_changed, window.focus.chosen, window.focus.viewed, window.viewport.probed):
            signal.connect(self.refresh)

    def start(self) -> None:
        """It goes on where it was left, if its model is still open."""
        if self._session is self.desk.session and not self.steps[-1].passed:
            self._show()
        else:
            self.restart()

    def restart(self) -> None:
        if self.main.files.new("3d", "mm"):  # which first offers to save the open model
            self._session, self.steps = self.desk.session, [kind(self.main) for kind in STEPS]
            self._show()

    def _show(self) -> None:
        self.step = self.steps[0]
        self.show()
        self._following.start()
        self.refresh()

    def stop(self) -> None:
        self.step = self.main.files.suggested_cad = None
        self.hide()
        self._following.stop()
        self.pointer.point(None)

    @property
    def _is_settled(self) -> bool:
        """Whether what is known of the model is of the model as it stands."""
        return self.desk.survey.ctx.document == self.desk.document

    def refresh(self) -> None:
        if self.step is None:
            return
        for each in (self.do, self.next):
            each.setEnabled(self._is_settled and not self.desk.busy)
        if not self._is_settled:
            return
        earlier, step = self.step, next((each for each in self.steps if not each.done()), None)
        if step is None:
            self.stop()
            return
        self.step, index = step, self.steps.index(step)
        self.main.files.suggested_cad = PART if isinstance(step, Importing) else None
        self.title.setText(tr(step.title))
        self.count.setText(tr("Step {number} of {count}", number=index + 1, count=len(self.steps)))
        self.progress.setUpdatesEnabled(False)  # or it paints the whole window at once, 3D view and all
        self.progress.setValue(index)
        self.progress.setUpdatesEnabled(True)
        self.text.setText(step.words())
        self.slip.setText(step.slip())
        self.slip.setVisible(bool(self.slip.text()))
        self.do.setVisible(not step.is_read and step.can_do())
        self.next.setVisible(step.is_read)
        self.next.setText(tr("Finish") if step is self.steps[-1] else tr("Next"))
        self.turn.setVisible(step.look is not None)
        if step is not earlier:
            QTimer.singleShot(50, self, self._reveal)  # once the panels have their new contents

    def _reveal(self) -> None:
        if self.step and self._is_settled and (aim := self.step.aim()):
            for area in self.main.findChildren(QScrollArea):
                if area.isAncestorOf(aim.widget):
                    area.ensureWidgetVisible(aim.widget, 0, 12)

    def point(self) -> None:
        is_free = self._is_settled and self.main.help.search.isHidden()
        self.pointer.point(self.step.aim() if self.step and is_free else None)

    def _turn(self) -> None:
        if self.step and self.step.look:
            self.main.viewport.look_from(self.step.look)

    def _do(self) -> None:
        if step := self.step:
            self.main.sketcher.finish()
            self._turn()
            self.main.perform(step.do)
            self.refresh()
