"""The section of the results panel for what is drawn besides the colours, and for showing a model whole."""

from typing import Any

from femdesk.gui.focus import Focus
from femdesk.gui.results.section import Section
from femdesk.gui.shells.field_chooser import FieldChooser
from femdesk.gui.viewport import Viewport
from femdesk.gui.widgets import label, row
from femdesk.items.outputs import Measurement, Reader
from femdesk.language import tr
from femdesk.model.space import FRAMES
from femdesk.model.units import format_number
from femdesk.results.style import ResultStyle
from femdesk.view.scene import Scene
from femdesk.view.shell_scene import ShellScene


class DisplaySection(Section):
    def __init__(self, focus: Focus, view: Viewport, fields: FieldChooser) -> None:
        super().__init__(tr("Display"), focus, is_open=True)
        self.view, self.fields = view, fields
        self.switch("whole", "")
        self.sweep = self.line(self._sweep, help=tr("Less than 360° leaves the section to be seen"))
        self._sweep_row = self.add(tr("By"), row(self.sweep, label("°", "faint")))
        self.switch("solid", "")
        self.switch("edges", tr("Element edges"))
        self.switch("outline", tr("Undeformed outline"))
        self.switch("extremes", tr("Mark the extremes"))
        self.switch("marks", tr("Probes and measurements"), tr("Their labels and lines on the model"))
        self.switch("reactions", tr("Reactions"))

    def _sweep(self, text: str) -> dict[str, Any]:
        assert self.scene
        degrees = self.scene.system.from_si(self.number(text, "angle"), "angle") if text else ResultStyle.sweep
        return {"sweep": round(degrees, 9)}

    def flip(self, key: str, on: bool) -> None:
        if key == "solid":
            self.fields.show_thickness(on)
        elif key == "whole" and self.scene:
            self.view.fitted = True
            self.focus.restyle(whole=on, clip=None if self.scene.can_revolve else self.focus.style.clip)
        else:
            super().flip(key, on)

    def follow(self, scene: Scene) -> list[str]:
        boxes, style = self.switches, scene.style
        in_frame, thin = scene.space in FRAMES, isinstance(scene, ShellScene)
        boxes["solid"].setText(tr("Thickness and sections") if thin else tr("Solid sections"))
        boxes["whole"].setText(tr("Revolve about the axis") if scene.can_revolve else tr("Mirror to the whole model"))
        boxes["outline"].setText(tr("Outline") if scene.net else tr("Undeformed outline"))
        self.sweep.show_text(format_number(style.sweep, 6))
        self.offer(
            {
                boxes["whole"]: scene.can_mirror or scene.can_revolve or style.whole,
                self._sweep_row: scene.can_revolve and style.whole,
                boxes["solid"]: thin or (in_frame and not scene.is_diagram),
                boxes["edges"]: not in_frame,
                boxes["outline"]: scene.deforms or bool(style.clip),
                boxes["marks"]: not style.marks or any(map(scene.result.document.active, (Reader, Measurement))),
                boxes["reactions"]: "reaction_force" in scene.subject.fields,
            }
        )
        return [
            tr("whole") * style.whole,
            tr("element edges") * (style.edges and not in_frame),
            tr("no probes") * (not style.marks),
        ]
