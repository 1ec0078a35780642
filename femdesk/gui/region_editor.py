"""The editor of a selection."""

from functools import partial
from itertools import takewhile
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QToolButton

from femdesk.fem.mesh import BODY, EDGE
from femdesk.gui import theme
from femdesk.gui.editors import Editor, Slot, edits
from femdesk.gui.widgets import label, menu_text, restyle, row, tool
from femdesk.items.framing import Storey
from femdesk.items.geometry import Shape
from femdesk.items.geometry.moving import Repeat, is_repeatable_cut
from femdesk.language import series, tr
from femdesk.model.selection import Region, Rule, Selection, counted, noun


@edits(Region)
class RegionEditor(Editor):
    def __init__(self, slot: Slot) -> None:
        super().__init__(slot)
        self.summary = label(wrap=True)
        self.pick = tool(
            "cursor-default-outline",
            tr("Pick in the view; Ctrl+click adds or removes"),
            lambda: slot.focus.arm(slot.key if self.pick.isChecked() else None),
            checkable=True,
        )
        self.pick.setText(tr("Pick"))
        self.pick.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        # A body may be hidden inside another, or used up by this very step.
        self.menu, self.choose = QMenu(self), QToolButton()
        self.menu.aboutToShow.connect(self._list)
        self.choose.setIcon(theme.icon("format-list-checks"))
        self.choose.setToolTip(tr("Choose from a list"))
        self.choose.setMenu(self.menu)
        self.choose.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.clear = tool("close", tr("Leave it blank"), lambda: slot.submit(None))
        layout = row(self.summary, self.pick, self.choose, self.clear, spacing=2)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def _name(self, key: str) -> str:
        document, topology = self.slot.desk.document, self.slot.desk.topology
        names = {body.id: body.title for body in (*topology.bodies, *topology.suppressed)}
        return document.by_id[key].name if key in document.by_id else names.get(key, key)

    def _chosen(self) -> list[str] | None:
        """The ids of what it names, if it does nothing but name things."""
        ids = {body.name: body.id for body in self.slot.desk.topology.bodies}
        parts = self.value.parts
        if not all(
            isinstance(part, Rule) and not part.terms() and (part.of or self.value.dim == BODY) for part in parts
        ):
            return None
        return list(dict.fromkeys(ids.get(key, key) for part in parts for key in part.of or ids.values()))

    def _offered(self) -> dict[str, int]:
        """What can be chosen by name, with its dimension: named selections, couplings' points, bodies and cuts."""
        desk, own = self.slot.desk, self.slot.focus.item
        dims = self.slot.kind.dims_for(desk.document.space)
        offered = {
            item.id: dim for item in desk.document.items if (dim := item.stands_for()) in dims and item is not own
        }
        if desk.framed and not isinstance(own, Shape):  # by name, so that what is added to them later counts too
            named = [item.id for item in desk.document.active(Storey)]
            named += [body.id for body in desk.topology.bodies] if EDGE in dims else []
            offered |= dict.fromkeys(named, self.value.dim if self.value.dim in dims else dims[0])
        if BODY in dims:
            offered |= dict.fromkeys((body.id for body in (*desk.topology.bodies, *desk.topology.suppressed)), BODY)
        if isinstance(own, Repeat):
            earlier = takewhile(lambda item: item.id != own.id, desk.document.items)
            offered |= {item.id: BODY for item in earlier if is_repeatable_cut(item)}
        return dict.fromkeys(self._chosen() or (), self.value.dim) | offered  # type: ignore[return-value]

    def _list(self) -> None:
        self.menu.clear()
        chosen = self._chosen() or []
        for key, dim in self._offered().items():
            kept = [other for other in chosen if other != key and dim == self.value.dim]
            action = self.menu.addAction(menu_text(self._name(key)))
            action.setCheckable(True)
            action.setChecked(key in chosen)
            action.triggered.connect(partial(self._choose, dim, kept if key in chosen else [*kept, key]))

    def _choose(self, dim: int, keys: list[str], _: bool = False) -> None:
        self.slot.submit(Selection(dim, tuple(Rule((key,)) for key in keys)))
        self.slot.focus.arm(None)

    def show_value(self, value: Any) -> None:
        super().show_value(value)
        focus, blank = self.slot.focus, self.slot.kind.blank
        armed, regions, named = focus.armed and focus.field == self.slot.key, focus.regions_of(value), self._chosen()
        framed = self.slot.desk.framed
        if armed:
            text, role = tr("Click the {things}…", things=noun(focus.dim, framed, True).text()), "warning"
        elif not value.parts:
            text, role = (tr(blank), "faint") if blank else (tr("Nothing picked"), "error")
        elif value.dim == BODY and not all(part.of for part in value.parts):
            text, role = tr("All members") if framed else tr("All bodies"), ""
        elif named and (regions or value.dim == BODY):
            text, role = series(map(self._name, named)) if len(named) < 5 else counted(value.dim, len(named)), ""
        else:
            text, role = (counted(value.dim, len(regions), framed), "") if regions else (tr("Not found"), "error")
        self.summary.setText(text)
        restyle(self.summary, "role", role)
        self.pick.setChecked(armed)
        self.choose.setVisible(bool(self._offered()))
        self.clear.setVisible(bool(blank and value.parts))
