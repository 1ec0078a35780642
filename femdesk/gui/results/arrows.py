"""The section of the results panel for vector arrows and principal crosses."""

import math
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSlider

from femdesk.gui.focus import Focus
from femdesk.gui.results.section import Section
from femdesk.gui.widgets import Dropdown
from femdesk.language import tr
from femdesk.view.scene import Scene

_STEPS = 4  # of a slider, to double its factor


class FactorSlider(QSlider):
    """From 2 to the power `least` to 2 to the power `most`."""

    def __init__(self, least: int, most: int, tooltip: str, chosen: Callable[[float], None]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.setRange(least * _STEPS, most * _STEPS)
        self.setPageStep(2)
        self.setToolTip(tooltip)
        self.valueChanged.connect(lambda step: chosen(2 ** (step / _STEPS)))

    def show_factor(self, factor: float) -> None:
        if not self.isSliderDown():
            with QSignalBlocker(self):
                self.setValue(round(_STEPS * math.log2(factor)))


class ArrowSection(Section):
    def __init__(self, focus: Focus) -> None:
        super().__init__(tr("Arrows"), focus)
        self.field = Dropdown()
        self.field.activated.connect(lambda: focus.restyle(arrows=self.field.currentData()))
        self.length = FactorSlider(-2, 2, tr("How long they are drawn"), lambda by: focus.restyle(arrow_size=by))
        self.density = FactorSlider(-2, 2, tr("How close they stand"), lambda by: focus.restyle(arrow_density=by))
        self.add("", self.field)
        self.add(tr("Size"), self.length)
        self.add(tr("Density"), self.density)

    def follow(self, scene: Scene) -> list[str]:
        style, titles = self.focus.style, scene.arrow_fields
        self.setVisible(bool(titles or style.arrows))
        if style.arrows and style.arrows not in titles:  # they were chosen on another result, and come back with it
            titles = {**titles, style.arrows: tr("Not in this result")}
        self.field.offer([(tr("None"), None), *((title, name) for name, title in titles.items())], style.arrows)
        self.length.show_factor(style.arrow_size)
        self.density.show_factor(style.arrow_density)
        self.offer({self.length: scene.arrows, self.density: scene.arrows})
        return [titles.get(style.arrows or "", "")]
