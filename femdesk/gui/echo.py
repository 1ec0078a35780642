"""Keeps the console's lines up with what is done in the window."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from femdesk.gui.desk import Desk
from femdesk.gui.threads import Lane
from femdesk.language import tr
from femdesk.model.source import Comment, text_of

_PAUSE = 300  # milliseconds without a change, after which a drag is over
_MOST_LINES = 60  # of one step; thousands would hold the window up, and push all else out of sight


class Echo(QObject):
    def __init__(self, desk: Desk, show: Callable[[str], object]) -> None:
        super().__init__()
        self.desk, self._show = desk, show
        self.writer = Lane(desk.report)
        self._waiting: list[Callable[[], object]] = []
        self._timer = QTimer(self, singleShot=True, interval=_PAUSE)
        self._timer.timeout.connect(self._write)
        for signal in (desk.changed, desk.busy_changed, desk.acted):
            signal.connect(self._timer.start)

    def _write(self) -> None:
        desk = self.desk
        if not desk.busy:
            desk.journal.give_up()
        # Rules for picks need the geometry that the surveyor builds.
        if (desk.journal.is_behind or self._waiting) and not desk.surveyor.busy:
            self.writer.start(lambda: desk.journal.write(self._shorten), self._written)

    def when_written(self, then: Callable[[], object]) -> None:
        self._waiting.append(then)
        self._write()

    def _written(self, _: object) -> None:
        waiting, self._waiting = self._waiting, []
        for then in waiting:
            then()

    def catch_up(self) -> None:
        """At once. It may have to build the geometry, so it is for the solver's thread."""
        self.desk.journal.write(self._shorten, self.desk.pipeline.solids)

    def _shorten(self, text: str) -> None:
        lines = text.split("\n")[:-1]
        if len(lines) > _MOST_LINES:
            more = tr("… and {count} more lines, which Copy as script includes", count=len(lines) - _MOST_LINES + 10)
            text = "\n".join(lines[: _MOST_LINES - 10]) + "\n" + text_of([Comment(more)])
        self._show(text)

    def shut_down(self) -> None:
        self._timer.stop()
        self.writer.close()
