"""Chooses the result that is shown. The long list of a shell is divided into groups, and its stress by face.

Each set of local axes adds a group.
"""

from PySide6.QtWidgets import QWidget

from femdesk.gui.focus import Focus
from femdesk.gui.widgets import Dropdown, column, holding, label, row
from femdesk.language import tr
from femdesk.view.field_groups import BOTH, FACES, MEASURES, WORSE, grouped, key_on, measure_of, measure_title
from femdesk.view.scene import Scene
from femdesk.view.shell_scene import ShellScene


class FieldChooser(QWidget):
    def __init__(self, focus: Focus) -> None:
        super().__init__()
        self.focus, self.group, self.field, self.face = focus, Dropdown(), Dropdown(), Dropdown()
        self._groups: dict[str, list[str]] = {}
        self._last: dict[str, str] = {}  # the key last shown of each group
        self.face.setToolTip(tr("The top is the side that the normal points to"))
        faces = row(label(tr("Face")), self.face)
        faces.setStretch(1, 1)
        self._faces = holding(faces)
        self.setLayout(column(self.group, self.field, self._faces))
        focus.desk.opened.connect(self._last.clear)
        self.group.activated.connect(self._on_group)
        self.field.activated.connect(self._on_field)
        self.face.activated.connect(self._on_field)

    def _on_group(self) -> None:
        keys, last = self._groups[self.group.currentData()], self._last.get(self.group.currentData())
        self.focus.restyle(field=last if last in keys else keys[0])

    def _on_field(self) -> None:
        chosen, face = self.field.currentData(), self.face.currentData()
        if chosen in MEASURES:
            self.focus.restyle(field=key_on(chosen, face), both_faces=face == BOTH)
        else:
            self.focus.restyle(field=chosen)

    def show_thickness(self, shown: bool) -> None:
        """A wall that is seen from both sides has its own stress on each."""
        measure, face = self.field.currentData(), self.face.currentData()
        if measure in MEASURES and face != "middle" and (shown or face == BOTH):
            self.focus.restyle(solid=shown, field=key_on(measure, BOTH if shown else WORSE), both_faces=shown)
        else:
            self.focus.restyle(solid=shown)

    def show_scene(self, scene: Scene) -> None:
        self._groups = grouped(scene.offered, scene.result.document, finely=isinstance(scene, ShellScene))
        group, keys = next((title, keys) for title, keys in self._groups.items() if scene.field in keys)
        self._last[group] = scene.field
        self.group.offer([(title, title) for title in self._groups], group)
        if stress := "top_stress" in scene.subject.fields and measure_of(scene.field):
            measure, face = stress
            measures = [each for each in MEASURES if f"top.{each}" in keys]
            self.field.offer([(measure_title(each, scene.space), each) for each in measures], measure)
            faces = [(tr(text), key) for key, text in FACES.items() if key != WORSE or MEASURES[measure][1]]
            self.face.offer([*faces], BOTH if isinstance(scene, ShellScene) and scene.both else face)
        else:
            self.field.offer([(scene.result.component(key).title(scene.space), key) for key in keys], scene.field)
        self.group.setVisible(len(self._groups) > 1)
        self.field.setVisible(len(keys) > 1 or scene.field.startswith("@"))
        self._faces.setVisible(bool(stress))
