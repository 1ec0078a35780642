"""The dialog that gives members a cross-section and a material."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QColor, QKeyEvent, QPainterPath, QPaintEvent
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from femdesk.app.frame_edits import assign_section
from femdesk.app.starters import start_value
from femdesk.fem.mesh import EDGE
from femdesk.gui import theme
from femdesk.gui.desk import Desk
from femdesk.gui.focus import Focus
from femdesk.gui.form import form_layout
from femdesk.gui.sketcher.formulas import Writer
from femdesk.gui.sketcher.sheet import Sheet, faded
from femdesk.gui.widgets import Dropdown, button, column, label, row
from femdesk.items import library
from femdesk.items.cross_sections import CrossSection
from femdesk.items.cross_sections.parametric import Parametric
from femdesk.items.cross_sections.rolled import RolledSection, rolled_sections
from femdesk.items.materials import Material, MaterialBase
from femdesk.items.members import MemberSection
from femdesk.language import tr
from femdesk.model.document import Document
from femdesk.model.fields import Number
from femdesk.model.item import ITEM_TYPES
from femdesk.model.selection import counted
from femdesk.model.units import format_number
from femdesk.problems import FemdeskError, ModelError
from femdesk.view import palette

_DATA = Qt.ItemDataRole.UserRole
_STEEL, _LEAST_OF_METALS = "Steel S235", 55e9
_STEERING = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)


class _Picture(QWidget):
    def __init__(self, colours: palette.Palette) -> None:
        super().__init__()
        self.colours, self.caption = colours, ""
        self.loops: list[np.ndarray] = []
        self.setMinimumSize(310, 190)

    def paintEvent(self, event: QPaintEvent) -> None:
        points, size = np.vstack(self.loops or [np.eye(2)]), np.array([self.width(), self.height() - 18])
        scale, middle = 1 / float((np.ptp(points, axis=0) / (size - 24)).max()), (points.min(0) + points.max(0)) / 2
        sheet, path = Sheet(self, size / 2 - middle * (scale, -scale), scale, self.colours), QPainterPath()
        sheet.painter.fillRect(self.rect(), QColor(self.colours.card))
        for loop in self.loops:
            path.addPolygon(sheet.polygon(np.vstack([loop, loop[:1]])))
        sheet.painter.setPen(QColor(self.colours.text))
        sheet.painter.setBrush(faded(theme.ACCENT, 0.35))
        sheet.painter.drawPath(path)
        sheet.painter.drawText(
            self.rect().adjusted(0, 0, 0, -4),
            Qt.AlignmentFlag.AlignBottom | Qt.AlignmentFlag.AlignHCenter,
            self.caption,
        )
        sheet.painter.end()


class SectionDialog(QDialog):
    def __init__(
        self, parent: QWidget, desk: Desk, focus: Focus, members: Sequence[int], colours: palette.Palette
    ) -> None:
        super().__init__(parent)
        self.desk, self.focus, self.members = desk, focus, members
        self.setWindowTitle(tr("Section for {members}", members=counted(EDGE, len(members), True)))
        self.search, self.list, self.picture = QLineEdit(), QListWidget(), _Picture(colours)
        self.search.setPlaceholderText(tr("Search: IPE 300, HEB, W12, tube…"))
        self.search.installEventFilter(self)
        self.list.setMinimumSize(230, 330)
        self.list.setUniformItemSizes(True)
        self.material, self.kind, self.refusal = Dropdown(), Dropdown(), label(role="error", wrap=True)
        self.sizes: dict[str, QLineEdit] = {}
        self._size_rows, self.rows = form_layout(), (rows := form_layout())
        rows.addRow(tr("Material"), self.material)
        rows.addRow(tr("Acts as"), self.kind)
        self.apply = button(tr("Apply"), self._apply)
        self.apply.setDefault(True)
        right = column(self.picture, self._size_rows, rows, self.refusal, None)
        buttons = row(None, self.apply, button(tr("Cancel"), self.reject))
        self.setLayout(column(row(column(self.search, self.list), right, spacing=12), buttons, margin=10, spacing=10))
        self._offer_others()
        self._usual: str | None = self.material.currentData()  # None once the user has chosen
        self.material.activated.connect(self.keep_material)
        self.search.textChanged.connect(self._offer_shapes)
        self.list.currentRowChanged.connect(self._show_sizes)
        self.list.itemDoubleClicked.connect(lambda: None if self.sizes else self._apply())
        self._offer_shapes("")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.open()

    def _offer_others(self) -> None:
        """The material starts as the members' own, or else as the latest."""
        document, dress = self.desk.document, self.desk.survey.dress
        own = [item.name for item in document.active(MaterialBase)]
        entries = library.built_in()
        try:
            entries |= library.own()
        except FemdeskError as failure:
            self.desk.report(failure)
        offered = {library.worded(name)[0]: name for name in entries if document.system.labelled and name not in own}
        titles = {name: name for name in own} | {title: name for title, name in offered.items() if title not in own}
        had = [dress.sections[n].material for n in dress.section[self.members].tolist() if n >= 0] if dress else []
        ids = [*had[:1], *(section.material for section in document.active(MemberSection)[::-1])]
        known = [document.by_id[key].name for key in ids if key in document.by_id]
        self.material.offer([*titles.items()], next(iter([*known, *own[::-1], *titles.values()]), None))
        kinds = [(tr(text), key) for key, text in MemberSection.form()["kind"].options.items()]  # type: ignore[attr-defined]
        first = [(tr("As before"), None)] if had else []
        self.kind.offer([*first, *kinds], None if had else MemberSection.model_fields["kind"].default)

    def keep_material(self) -> None:
        self._usual = None

    def _suit_material(self, shape: CrossSection) -> None:
        """A rolled section must not take the concrete or the timber of what was made before it."""
        document = self.desk.document
        if self._usual is None or not document.system.labelled:
            return
        sound = [item for item in document.active(Material) if item.id not in document.faults]
        moduli = {item.name: item.resolved(document.scope).get("E") for item in sound}
        metals = [name for name, modulus in moduli.items() if isinstance(modulus, float) and modulus > _LEAST_OF_METALS]
        unsuited = isinstance(shape, RolledSection) and self._usual in moduli and self._usual not in metals
        name = [_STEEL, *metals][-1] if unsuited else self._usual
        self.material.setCurrentIndex(self.material.findData(name))

    def _offer_shapes(self, text: str) -> None:
        document, wanted = self.desk.document, text.strip().casefold()
        kinds = [kind for kind in ITEM_TYPES.values() if issubclass(kind, Parametric)]
        entries = [(item.name, item.id, "check") for item in document.active(CrossSection)]
        entries += [(tr(kind.title) + "…", kind.tag, kind.icon) for kind in kinds]
        entries = [entry for entry in entries if wanted in entry[0].casefold()]
        taken = {entry[0] for entry in entries}
        rolled = rolled_sections(text.strip()) if document.system.labelled else []
        self.list.clear()
        for name, key, icon in (*entries, *((name, "", RolledSection.icon) for name in rolled if name not in taken)):
            QListWidgetItem(theme.icon(icon), name, self.list).setData(_DATA, key)
        self.list.setCurrentRow(0)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() in _STEERING:
            return QApplication.sendEvent(self.list, event)
        return False

    def _show_sizes(self) -> None:
        while self._size_rows.rowCount():
            self._size_rows.removeRow(0)
        entry, document, self.sizes = self.list.currentItem(), self.desk.document, {}
        kind = ITEM_TYPES.get(entry.data(_DATA)) if entry else None
        for key, field in kind.form().items() if kind else ():
            if kind and isinstance(field, Number) and kind.model_fields[key].is_required():
                self.sizes[key] = line = QLineEdit(start_value(field, document))
                line.textEdited.connect(self._preview)
                unit = label(document.system.symbol(field.quantity or "number"), "faint")
                self._size_rows.addRow(tr(field.label), row(line, unit))
        self._preview()

    def _shape(self) -> CrossSection:
        """One that the model has already, if that is the same."""
        entry, document = self.list.currentItem(), self.desk.document
        if entry is None:
            raise ModelError("Nothing matches that. Try the family alone, such as IPE, HEA, W or CHS")
        if isinstance(shape := document.by_id.get(key := entry.data(_DATA)), CrossSection):
            return shape
        kind = ITEM_TYPES.get(key, RolledSection)
        name, values = entry.text(), {"designation": entry.text()}
        if key:
            writer, values = Writer(document), {field: line.text() for field, line in self.sizes.items()}
            sizes = [document.system.from_si(writer.value(writer.typed(text)), "length") for text in values.values()]
            name = f"{tr(kind.title).removesuffix(' section')} {' × '.join(map(format_number, sizes))}"
        new = document.change(add=[kind(document.free_name(name), **values)]).items[-1]
        assert isinstance(new, CrossSection)
        same = (old for old in document.active(CrossSection) if old.changed(id=new.id, name=new.name) == new)
        return next(same, new)

    def _preview(self) -> None:
        document, self.picture.loops, self.picture.caption = self.desk.document, [], ""
        self.refusal.clear()
        try:
            self._suit_material(shape := self._shape())
            self.picture.loops = loops = shape.outline(document.scope)
            width, depth = (
                document.system.write(size, "length") for size in np.ptp(np.vstack(loops or [np.zeros(2)]), axis=0)
            )
            self.picture.caption = tr("{depth} deep, {width} wide", depth=depth, width=width) if loops else ""
        except FemdeskError as refusal:
            self.refusal.setText(self.desk.text(refusal.problem))
        self.picture.update()

    def _assigned(self, shape: CrossSection, material: MaterialBase) -> Document:
        return assign_section(self.desk.ctx, self.members, shape, material, self.kind.currentData())

    def _apply(self) -> None:
        desk, name = self.desk, self.material.currentData()
        try:
            if name is None:
                raise ModelError("A model without units cannot use the library: add a material first")
            document = self._assigned(self._shape(), Material.chosen(name, desk.document))
        except FemdeskError as refusal:
            self.refusal.setText(desk.text(refusal.problem))
            return
        desk.session.commit(document)
        self.focus.choose()
        self.accept()
