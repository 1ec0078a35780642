"""What the folding sections of the results panel share: they edit the style, and refuse bad input in place."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QCheckBox, QLayout, QWidget

from femdesk.gui.editors import Line
from femdesk.gui.focus import Focus
from femdesk.gui.form import form_layout
from femdesk.gui.widgets import Fold, column, holding, label, tip
from femdesk.model.expressions import Expr
from femdesk.problems import FemdeskError, ModelError
from femdesk.view.scene import Scene


class Section(Fold):
    def __init__(self, title: str, focus: Focus, is_open: bool = False) -> None:
        self.rows, self.refusal = form_layout(), label(role="error", wrap=True)
        super().__init__(title, column(self.rows, self.refusal), is_open)
        self.focus, self.desk = focus, focus.desk
        self.scene: Scene | None = None
        self.switches: dict[str, QCheckBox] = {}
        self.refusal.hide()

    def add(self, caption: str, *parts: QWidget | QLayout) -> QWidget:
        """A row, which spans the section if it has no caption."""
        widget = parts[0] if isinstance(parts[0], QWidget) else holding(parts[0])
        self.rows.addRow(caption, widget) if caption else self.rows.addRow(widget)
        return widget

    def switch(self, key: str, text: str, help: str = "") -> QCheckBox:
        """For a flag of the style."""
        self.switches[key] = box = QCheckBox(text)
        box.setToolTip(tip(help))
        box.clicked.connect(lambda on: self.flip(key, on))
        self.rows.addRow(box)
        return box

    def flip(self, key: str, on: bool) -> None:
        self.focus.restyle(**{key: on})

    def line(self, changes: Callable[[str], dict[str, Any]], blank: str = "", help: str = "") -> Line:
        """A field whose text stands for some changes of the style."""

        def submit(text: str) -> bool:
            try:
                self.focus.restyle(**changes(text.strip()))
            except FemdeskError as refusal:
                why = self.desk.text(refusal.problem)
                self.refusal.setText(why[:1].upper() + why[1:])
                self.refusal.setVisible(text != line.accepted)
                return False
            self.refusal.hide()
            return True

        line = Line(submit)
        line.setPlaceholderText(blank)
        line.setToolTip(tip(help))
        return line

    def number(self, text: str, quantity: str = "number") -> float:
        """In SI, from what any number field takes."""
        scope, expr = self.desk.document.scope, Expr(text, quantity)
        if scope.varies(expr):
            raise ModelError("'{text}' must be one number", text=text)
        return float(scope.number(expr))

    def show_scene(self, scene: Scene) -> None:
        self.scene = scene
        for key, box in self.switches.items():
            box.setChecked(getattr(scene.style, key))
        self.summary.setText(", ".join(filter(None, self.follow(scene))))
        self.refusal.setVisible(any(line.refused for line in self.findChildren(Line)))

    def follow(self, scene: Scene) -> list[str]:
        """Shows only what fits the scene, and returns a word for each thing that is switched on."""
        raise NotImplementedError

    def offer(self, rows: dict[QWidget, object]) -> None:
        for widget, is_apt in rows.items():
            self.rows.setRowVisible(widget, bool(is_apt))
