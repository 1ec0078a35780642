"""The strip above the viewport while members are drawn: the values typed for the next joint."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QSizePolicy, QToolButton

from femdesk.gui import theme
from femdesk.gui.frames.drafter import ANGLE, LENGTH, Drafter
from femdesk.gui.widgets import label, restyle, row, take_key, tip
from femdesk.language import tr
from femdesk.model.units import format_number

_Key = Qt.Key
_ONWARD = (";", "<", ", ")  # typed at the end of a value, these go on to the next one, as Tab does


class DraftBar(QFrame):
    def __init__(self, drafter: Drafter) -> None:
        super().__init__()
        self.setObjectName("sketch_bar")
        self.drafter, self.gl = drafter, drafter.viewport.gl
        self.lines = {name: QLineEdit() for name in (*"XYZ", LENGTH, ANGLE)}
        self.captions = {name: label(tr(name)) for name in self.lines}
        layout = row(margin=4, spacing=4)
        for name, line in self.lines.items():
            line.setFixedWidth(68)
            line.setToolTip(tr("Type a value or a formula at any time"))
            line.textEdited.connect(partial(self._edited, name))
            line.installEventFilter(self)
            layout.addWidget(self.captions[name])
            layout.addWidget(line)
        self.message = label(role="faint", wrap=True)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.message.setIndent(6)
        self.finish = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.finish.setObjectName("finish")
        self.finish.setText(tr("Finish"))
        self.finish.setIcon(theme.icon("check", "#ffffff"))
        self.finish.clicked.connect(drafter.finish)
        layout.addWidget(self.message, 1)
        layout.addWidget(self.finish)
        layout.addStrut(2 * self.fontMetrics().height())  # a steady height, so that the view never jumps
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.hide()
        drafter.toggled.connect(self._on_toggle)
        drafter.cued.connect(self.refresh)
        self.gl.installEventFilter(self)

    def _on_toggle(self) -> None:
        self.setVisible(self.drafter.active)
        self.gl.setFocus()
        self.gl.setCursor(Qt.CursorShape.CrossCursor) if self.drafter.active else self.gl.unsetCursor()
        self.drafter.point()

    @property
    def _start(self) -> str:
        """The field that typing goes to."""
        return LENGTH if self.drafter.last else self.drafter.names[0]

    def refresh(self) -> None:
        drafter = self.drafter
        system, readings = drafter.desk.document.system, drafter.readings()
        for name, line in self.lines.items():
            if name not in readings and line.hasFocus():
                self.gl.setFocus()
            for widget in (line, self.captions[name]):
                widget.setVisible(name in readings)
            restyle(line, "next", name == self._start and not any(drafter.texts.values()))
            shown = system.from_si(readings.get(name, 0.0), "angle" if name == ANGLE else "length")
            line.setPlaceholderText(format_number(round(shown, 9), 5))
            if line.text() != drafter.texts.get(name, ""):
                line.setText(drafter.texts.get(name, ""))
        self.message.setText(drafter.refusal or drafter.prompt)
        self.message.setToolTip(tip(self.message.text()))
        restyle(self.message, "role", "error" if drafter.refusal else "faint")

    def _edited(self, name: str, text: str) -> None:
        ending = next((end for end in _ONWARD if text.endswith(end) and text.count("(") == text.count(")")), "")
        self.drafter.texts[name], self.drafter.refusal = text.removesuffix(ending), ""
        self.drafter.point()
        if ending:
            self._go_to(name, 1)

    def _go_to(self, name: str, step: int = 0, text: str = "") -> None:
        names = self.drafter.names
        line = self.lines[names[(names.index(name) + step) % len(names)]]
        line.setFocus()
        line.insert(text) if text else line.selectAll()

    def _enter(self) -> None:
        self.drafter.enter()
        if not self.drafter.refusal:
            self.gl.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While drawing, keys pressed over the view are values, not the window's shortcuts."""
        if not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease or not self.drafter.active:
            return False
        return take_key(event, self._action(watched, event))

    def _action(self, watched: QObject, event: QKeyEvent) -> Callable[[], None] | None:
        name = next((name for name, line in self.lines.items() if line is watched), None)
        if event.key() in (_Key.Key_Return, _Key.Key_Enter):
            return self._enter
        if event.key() in (_Key.Key_Tab, _Key.Key_Backtab):
            return partial(self._go_to, name or self._start, bool(name) * (1 if event.key() == _Key.Key_Tab else -1))
        commands = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
        if not name and event.text().strip() and event.text().isprintable() and not event.modifiers() & commands:
            return partial(self._go_to, self._start, 0, event.text())
        return None
