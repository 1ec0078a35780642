"""The section of the results panel that chooses the bodies which show the result."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from femdesk.gui.focus import Focus
from femdesk.gui.results.section import Section
from femdesk.gui.viewport import Viewport
from femdesk.gui.widgets import button, row, tip
from femdesk.language import tr
from femdesk.model.space import FRAMES
from femdesk.view.scene import Scene

_ROWS = 6  # more than that scroll
_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class BodySection(Section):
    def __init__(self, focus: Focus, view: Viewport) -> None:
        super().__init__(tr("Bodies"), focus)
        self.view, self.list = view, QListWidget()
        self._names: dict[str, str] = {}
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.list.setToolTip(tip(tr("The legend and the extremes are those of the ticked bodies. With none, of all.")))
        self.list.itemChanged.connect(self._on_tick)
        self.clicked_ones = button(tr("Only those clicked"), self._take_clicked)
        self.all = button(tr("All"), lambda: focus.restyle(bodies=()))
        self.add("", self.list)
        self._buttons = self.add("", row(self.clicked_ones, self.all))
        self.switch("ghosts", tr("Show the others as ghosts"))

    def _on_tick(self) -> None:
        ticked = (key for index, key in enumerate(self._names) if self.list.item(index).checkState() == _TICKED)
        self.focus.restyle(bodies=tuple(ticked))

    def _take_clicked(self) -> None:
        ids, chosen = list(self._names), {place.body for place in self.view.places}
        self.focus.restyle(bodies=tuple(ids[body] for body in sorted(chosen)))

    def follow(self, scene: Scene) -> list[str]:
        chosen, names = self.focus.style.bodies, scene.body_names
        self.setVisible(len(names) > 1 or bool(chosen))
        with QSignalBlocker(self.list):
            if list(names.items()) != list(self._names.items()):
                self._names = names
                self.list.clear()
                for name in names.values():
                    QListWidgetItem(name, self.list).setCheckState(_CLEAR)
                self.list.setFixedHeight(min(len(names), _ROWS) * self.list.sizeHintForRow(0) + 4)
            for index, key in enumerate(names):
                self.list.item(index).setCheckState(_TICKED if key in chosen else _CLEAR)
        self.clicked_ones.setVisible(scene.space not in FRAMES)
        self.clicked_ones.setEnabled(bool(self.view.places))
        self.all.setEnabled(bool(chosen))
        self.offer({self.switches["ghosts"]: scene.bodies})
        return [tr("{count} of {all}", count=len(scene.bodies), all=len(names)) if scene.bodies else ""]
