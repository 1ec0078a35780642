"""The dialog that turns the lines of a DXF drawing, or the edges of a CAD file, into members."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog, QListWidget, QListWidgetItem

from femdesk.engine.model import CAD_SUFFIXES
from femdesk.gui.form import form_layout
from femdesk.gui.threads import Lane
from femdesk.gui.widgets import Dropdown, button, column, label, restyle, row
from femdesk.items.framing import Members, editing, importing
from femdesk.language import tr
from femdesk.model.document import Document
from femdesk.model.units import format_number
from femdesk.problems import FemdeskError, Problem

if TYPE_CHECKING:
    from femdesk.gui.window import Window

_UNITS = ("mm", "cm", "m", "in", "ft")
_ON, _OFF = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class MembersImport(QDialog):
    """It reads in a thread of its own, and says what its choices give before anything is added."""

    def __init__(self, window: Window, path: Path) -> None:
        super().__init__(window)
        self.desk, self.path = window.desk, path
        document, self._is_cad = self.desk.document, path.suffix.lower() in CAD_SUFFIXES
        self.setWindowTitle(tr("Members from '{file}'", file=path.name))
        self.setMinimumWidth(400)
        self.reader = Lane(self._refused)
        self.item: Members | None = None
        self.unit, self.layers, self.summary = Dropdown(), QListWidget(), label(wrap=True)
        self.upright = QCheckBox(tr("It is an elevation: its Y is up"))
        units: list[tuple[str, object]] = [(tr("As the file says"), None), *((unit, unit) for unit in _UNITS)]
        self.unit.offer(units if document.system.labelled else [(tr("None"), "model")], None)
        self.unit.setCurrentIndex(0)
        rows = form_layout()
        for caption, widget in ((tr("Unit"), self.unit), (tr("Layers"), self.layers), ("", self.upright)):
            rows.addRow(caption, widget)
        rows.setRowVisible(self.layers, not self._is_cad)
        rows.setRowVisible(self.upright, not self._is_cad and document.dim == 3)
        self.take = button(tr("Import"), self._take)
        self.take.setDefault(True)
        self.setLayout(column(rows, self.summary, row(None, self.take, button(tr("Cancel"), self.reject)), margin=10))
        for signal in (self.unit.activated, self.layers.itemChanged, self.upright.clicked):
            signal.connect(lambda *_: self._read())
        self.finished.connect(lambda: self.reader.close())
        if self._is_cad:
            self._list({})
        else:
            self.reader.start(partial(importing.dxf_layers, path), self._list, self.desk.report)

    def _list(self, layers: dict[str, bool]) -> None:
        self.layers.blockSignals(True)
        for name, shown in layers.items():
            QListWidgetItem(name, self.layers).setCheckState(_ON if shown else _OFF)
        self.layers.blockSignals(False)
        self.open()
        self._read()

    def _read(self) -> None:
        document, unit, upright = self.desk.document, self.unit.currentData(), self.upright.isChecked()
        name, entries = document.free_name(self.path.stem), map(self.layers.item, range(self.layers.count()))
        layers = [entry.text() for entry in entries if entry.checkState() == _ON]

        def read() -> tuple[Members, list[Problem], np.ndarray]:
            if self._is_cad:
                item, notes = self.desk.pipeline.geometry.call(
                    importing.cad_members, name, self.path, unit, document.space
                )
            else:
                item, notes = importing.dxf_members(name, self.path, unit, layers, document.space, upright)
            alone = editing.outline_of(Document(document.units, space=document.space).change(add=[item]))
            return item, notes, np.ptp(alone.mesh.points, axis=0)[: document.dim]

        self._say(tr("Reading…"), "faint")
        self.reader.start(read, lambda found: self._show(*found))

    def _say(self, text: str, role: str) -> None:
        self.summary.setText(text)
        restyle(self.summary, "role", role)
        self.take.setEnabled(not role)

    def _show(self, item: Members, notes: list[Problem], size: np.ndarray) -> None:
        system, self.item = self.desk.document.system, item
        extent = f"{' × '.join(map(format_number, system.from_si(size, 'length')))} {system.symbol('length')}"
        counts = tr(
            "{members} members and {joints} joints, {size}.",
            members=len(item.members),
            joints=len(item.joints),
            size=extent.strip(),
        )
        self._say("\n".join([counts, *map(self.desk.text, notes)]), "")

    def _refused(self, failure: BaseException) -> None:
        if not isinstance(failure, FemdeskError):
            self.reject()
            self.desk.report(failure)
        else:
            self._say(self.desk.text(failure.problem), "error")

    def _take(self) -> None:
        if item := self.item:
            self.desk.edit(lambda: self.desk.document.change(add=[item]))
        self.accept()
