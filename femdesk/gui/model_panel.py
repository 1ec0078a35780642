"""The geometry and mesh panel."""

from collections.abc import Callable

import numpy as np
from PySide6.QtWidgets import QCheckBox, QFormLayout, QLabel, QSizePolicy

from femdesk.app.mesh_text import element_types
from femdesk.app.tables import mass_text
from femdesk.engine.model import count_unknowns
from femdesk.gui.desk import Desk
from femdesk.gui.focus import Focus
from femdesk.gui.form import Form, form_layout
from femdesk.gui.measure import body_sizes
from femdesk.gui.plots import Plot
from femdesk.gui.shells.panel import SheetSwitches
from femdesk.gui.widgets import Scrolling, button, column, holding, label
from femdesk.items.mesh_controls import MeshSettings
from femdesk.items.sections import total_mass
from femdesk.language import tr
from femdesk.model.units import format_number
from femdesk.problems import FemdeskError
from femdesk.view.model_scene import WORST_COUNT

_SIZES = ("area", "volume", "length")


def figures(*captions: str) -> tuple[QFormLayout, list[QLabel]]:
    rows, values = form_layout(), [label(wrap=True) for _ in captions]
    for caption, value in zip(captions, values, strict=True):
        rows.addRow(label(caption, "faint"), value)
    return rows, values


class ModelPanel(Scrolling):
    def __init__(self, desk: Desk, focus: Focus, generate: Callable[[], None]) -> None:
        super().__init__()
        self.desk, self.focus = desk, focus
        self._geometry_rows, self._geometry = figures(
            tr("Bodies"), tr("Size"), tr("Area"), tr("Volume"), tr("Length"), tr("Mass")
        )
        self.switches = SheetSwitches(desk, focus)
        counts, self._counts = figures(
            tr("Elements"), tr("Types"), tr("Nodes"), tr("Unknowns"), tr("Size used"), tr("Quality")
        )
        self.settings = Form(desk, focus, self._settings, named=False)
        self.generate = button(tr("Generate mesh"), generate, "grid")
        self.show_mesh, self.show_worst = QCheckBox(tr("Show the mesh")), QCheckBox()
        self.show_worst.setText(tr("Show the {count} worst elements", count=WORST_COUNT))
        self.show_mesh.clicked.connect(lambda on: focus.set(view="mesh" if on else "geometry"))
        self.show_worst.clicked.connect(lambda on: focus.set(view="mesh", worst=on))
        self.histogram = Plot()
        self.histogram.setFixedHeight(125)
        self._plotted: object = None
        self.refined = label(role="faint", wrap=True)
        self._meshed = holding(column(counts, self.histogram, self.show_mesh, self.show_worst))
        self._unmeshed = label(tr("Not meshed yet. Solve meshes by itself."), "faint", wrap=True)
        headings = label(tr("Geometry"), "heading"), label(tr("Mesh"), "heading")
        mesh = self.settings, self.generate, self._unmeshed, self.refined, self._meshed
        self._meshed.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.fill(column(headings[0], self._geometry_rows, self.switches, headings[1], *mesh, None, margin=8))
        for signal in (desk.changed, desk.busy_changed, focus.viewed):
            signal.connect(self.refresh)

    def _settings(self) -> MeshSettings:
        document = self.desk.document
        return next(iter(document.active(MeshSettings)), None) or MeshSettings(document.free_name(tr("Mesh settings")))

    def _mass(self) -> float | None:
        try:
            return total_mass(self.desk.survey.ctx)
        except FemdeskError:
            return None

    def refresh(self) -> None:
        topology, system, meshed = self.desk.topology, self.desk.document.system, self.desk.survey.meshed
        dim, mass = self.desk.document.dim, self._mass()
        texts = [str(len(topology.bodies)), "–", "–", "–", "–", "–" if mass is None else mass_text(mass, system)]
        if mass is not None and (basis := self.desk.basis()):
            texts[5] += f"\n({basis})"
        sizes = body_sizes(topology, range(len(topology.bodies))) or {"volume" if dim == 3 else "area": 0}
        if topology.bodies:
            size = system.from_si(np.ptp(topology.outline.points, axis=0)[:dim], "length")
            texts[1] = f"{' × '.join(map(format_number, size))} {system.symbol('length')}"
            texts[2:5] = (system.write(sizes.get(name, 0), name) for name in _SIZES)
        self.switches.refresh()
        for row, shown in enumerate([*(name in sizes for name in _SIZES), dim == 3 or mass is not None], 2):
            self._geometry_rows.setRowVisible(row, shown)
        for widget, text in zip(self._geometry, texts, strict=True):
            widget.setText(text)
        self.settings.refresh()
        self.generate.setEnabled(bool(topology.bodies) and not self.desk.busy)
        self._meshed.setVisible(bool(meshed))
        self._unmeshed.setVisible(not meshed)
        self.show_mesh.setChecked(self.focus.view == "mesh")
        self.show_worst.setChecked(self.focus.worst and self.focus.view == "mesh")
        template = "'{name}' was refined to {count} elements. Below is the mesh that it started from."
        refined = [
            tr(template, name=result.name, count=f"{result.refinement.elements[-1]:,}")
            for result in self.desk.survey.results.values()
            if not result.stale and result.refinement and len(result.refinement.elements) > 1
        ]
        self.refined.setText("\n".join(refined))
        self.refined.setVisible(bool(refined))
        if meshed:
            nodes, quality = len(meshed.mesh.points), meshed.quality
            summary = tr("worst {worst}, mean {mean}", worst=f"{quality.min():.2g}", mean=f"{quality.mean():.2g}")
            texts = [
                f"{len(quality):,}",
                element_types(meshed.mesh),
                f"{nodes:,}",
                f"{count_unknowns(meshed.mesh, self.desk.document):,}",
                system.write(meshed.size, "length", 3),
                summary,
            ]
            for widget, text in zip(self._counts, texts, strict=True):
                widget.setText(text)
            if self._plotted is not meshed:
                self._plotted = meshed
                self.histogram.show_quality(quality, titled=False)
