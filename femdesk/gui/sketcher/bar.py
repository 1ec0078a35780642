"""The strip above the viewport while a sketch is open: its tools, and the values typed for the next point."""

from functools import partial

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Slot
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QFrame,
    QLineEdit,
    QListWidget,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from femdesk.gui import theme
from femdesk.gui.editors import Line
from femdesk.gui.sketcher import tools
from femdesk.gui.sketcher.pointing import FilletTool, SelectTool, SwapTool
from femdesk.gui.sketcher.sketcher import Sketcher
from femdesk.gui.widgets import column, label, restyle, row, take_key, tip
from femdesk.language import tr
from femdesk.model.units import format_number

TOOLS: tuple[type[tools.Tool], ...] = (
    SelectTool,
    tools.PolylineTool,
    tools.RectangleTool,
    tools.CircleTool,
    tools.ArcTool,
    tools.CentreArcTool,
    tools.EllipseTool,
    tools.SplineTool,
    FilletTool,
    SwapTool,
)
_Key = Qt.Key
_DONE: dict[type[QWidget], str] = {
    QAbstractButton: "clicked",
    QComboBox: "activated",
    QListWidget: "itemClicked",
    Line: "returnPressed",
}
_ONWARD = (";", "<", ", ")  # typed at the end of a value, these go on to the next one, as Tab does


def _button(text: str, icon: str, tooltip: str) -> QToolButton:
    button = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    button.setIconSize(QSize(20, 20))
    button.setObjectName("sketch_tool")
    button.setText(text)
    button.setIcon(theme.icon(icon, theme.ACCENT))
    button.setToolTip(tip(tooltip))
    button.setCheckable(True)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return button


class SketchBar(QFrame):
    def __init__(self, sketcher: Sketcher) -> None:
        super().__init__()
        self.setObjectName("sketch_bar")
        self.sketcher, self.gl = sketcher, sketcher.viewport.gl
        self.buttons = {kind.title: _button(tr(kind.title), kind.icon, tr(kind.__doc__ or "")) for kind in TOOLS}
        for kind in TOOLS:
            self.buttons[kind.title].clicked.connect(partial(self._use, kind))
        self.snap = _button(tr("Snap"), "magnet", tr("Snap to points, curves, directions and the grid. Ctrl lifts it."))
        self.snap.setChecked(True)
        self.snap.toggled.connect(lambda on: setattr(sketcher, "snaps", on))
        self.finish = QToolButton(toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.finish.setObjectName("finish")
        self.finish.setText(tr("Finish"))
        self.finish.setIcon(theme.icon("check", "#ffffff"))
        self.finish.setToolTip(tr("Close the sketcher (Esc)"))
        self.finish.clicked.connect(sketcher.done)

        self.names: list[str] = []
        self._first = ""  # the value that typing last began with
        self.captions, self.lines = [label() for _ in range(4)], [QLineEdit() for _ in range(4)]
        entry = row(spacing=4)
        for caption, line in zip(self.captions, self.lines, strict=True):
            line.setFixedWidth(76)
            line.textEdited.connect(partial(self._edited, line))
            line.installEventFilter(self)
            caption.setIndent(4)
            entry.addWidget(caption)
            entry.addWidget(line)
        self.message = label(role="faint", wrap=True)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.message.setIndent(6)
        entry.addWidget(self.message, 1)
        entry.addStrut(2 * self.fontMetrics().height())  # a steady height, so that the view never jumps
        self.setLayout(
            column(row(*self.buttons.values(), None, self.snap, self.finish, spacing=1), entry, margin=4, spacing=1)
        )
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.hide()
        sketcher.toggled.connect(self._on_toggle)
        for signal in (sketcher.changed, sketcher.cued):
            signal.connect(self.refresh)
        self.gl.installEventFilter(self)

    def field(self, name: str) -> QLineEdit:
        return self.lines[self.names.index(name)]

    @property
    def _start(self) -> int:
        """The field that typing goes to."""
        return self.names.index(self._first) if self._first in self.names else 0

    def _on_toggle(self) -> None:
        self.setVisible(bool(self.sketcher.item))
        self.gl.setFocus()
        self.gl.unsetCursor()

    def _use(self, kind: type[tools.Tool], _checked: bool = False) -> None:
        self._first = ""
        self.sketcher.use(kind)
        self.gl.setFocus()

    def refresh(self) -> None:
        sketcher = self.sketcher
        if not sketcher.item:
            return
        system, readings = sketcher.draft.writer.system, sketcher.cues.readings
        for title, button in self.buttons.items():
            button.setChecked(title == sketcher.tool.title)
        drawing = isinstance(sketcher.tool, tools.DrawingTool)
        self.gl.setCursor(Qt.CursorShape.CrossCursor if drawing else Qt.CursorShape.ArrowCursor)
        self.names = list(readings)
        for n, (caption, line) in enumerate(zip(self.captions, self.lines, strict=True)):
            if n >= len(self.names) and line.hasFocus():
                self.gl.setFocus()
            for widget in (caption, line):
                widget.setVisible(n < len(self.names))
            if n < len(self.names):
                name = self.names[n]
                caption.setText(tr(name))
                restyle(line, "next", n == self._start and not any(sketcher.texts.values()))
                shown = system.from_si(readings[name], tools.quantity_of(name))
                line.setPlaceholderText(format_number(round(shown, 9), 6))
                if line.text() != sketcher.texts.get(name, ""):
                    line.setText(sketcher.texts.get(name, ""))
        advice = tr(sketcher.tool.prompt)
        advice += "\n" + tr("Type a value or a formula. Tab: next. Enter: done.") if self.names else ""
        self.message.setText(sketcher.refusal or advice)
        self.message.setToolTip(tip(sketcher.refusal))
        restyle(self.message, "role", "error" if sketcher.refusal else "faint")

    def _edited(self, line: QLineEdit, text: str) -> None:
        place = self.lines.index(line)
        ending = next((end for end in _ONWARD if text.endswith(end) and text.count("(") == text.count(")")), "")
        if self.sketcher.is_drawing and not any(self.sketcher.texts.values()):
            self._first = self.names[place]
        self.sketcher.texts[self.names[place]], self.sketcher.refusal = text.removesuffix(ending), ""
        self.sketcher.point()
        if ending:
            self._go_to(place + 1)

    def _go_to(self, place: int) -> None:
        line = self.lines[place % len(self.names)]
        line.setFocus()
        line.selectAll()

    @Slot()
    def take_keyboard(self) -> None:
        """For the open sketch, unless a text is half typed or waits to be mended."""
        held = self.window().focusWidget()
        typing = isinstance(held, QLineEdit) and (held in self.lines or held.isModified() or held.property("refused"))
        if self.sketcher.item and not typing:
            self.gl.setFocus()

    def take_keyboard_after(self, *panels: QWidget) -> None:
        """Whenever a control of these has done its work. A table keeps it, for its next cell."""
        once_done = Qt.ConnectionType(
            Qt.ConnectionType.QueuedConnection.value | Qt.ConnectionType.UniqueConnection.value
        )
        for panel in panels if self.sketcher.item else ():
            for kind, signal in _DONE.items():
                for control in panel.findChildren(kind):
                    getattr(control, signal).connect(self.take_keyboard, once_done)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """While a sketch is open, keys pressed over the view are the sketcher's, not the window's shortcuts."""
        if event.type() == QEvent.Type.MouseMove and watched is self.gl:
            self.take_keyboard()
        if not self.sketcher.item or not isinstance(event, QKeyEvent) or event.type() == QEvent.Type.KeyRelease:
            return False
        return take_key(event, self._action(watched, event))

    def _action(self, watched: QObject, event: QKeyEvent) -> partial[None] | None:
        sketcher, key, standard = self.sketcher, event.key(), QKeySequence.StandardKey
        start = self._start
        if key in (_Key.Key_Return, _Key.Key_Enter):
            return partial(self._enter)
        if key in (_Key.Key_Tab, _Key.Key_Backtab) and self.names:
            step = 1 if key == _Key.Key_Tab else -1
            return partial(self._go_to, self.lines.index(watched) + step if watched in self.lines else start)
        if watched is not self.gl:
            return None
        if key == _Key.Key_Backspace:
            return partial(sketcher.take_back_point if sketcher.is_drawing else sketcher.delete)
        if event.matches(standard.Paste):
            return partial(sketcher.paste)
        if event.matches(standard.SelectAll):
            return partial(sketcher.select, list(sketcher.draft.curves))
        commands = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier
        if self.names and event.text().strip() and event.text().isprintable() and not event.modifiers() & commands:
            return partial(self._begin, start, event.text())
        return None

    def _enter(self) -> None:
        self.sketcher.enter()
        if not self.sketcher.refusal:
            self.gl.setFocus()

    def _begin(self, place: int, text: str) -> None:
        self._go_to(place)
        self.lines[place].insert(text)
