"""Places measurements by clicks on the results, and leads from a measurement to its table, its plot and its spots."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import QModelIndex, QObject, Signal

from femdesk.app.accuracy_tables import CONVERGENCE
from femdesk.app.measure_tables import MeasureTable
from femdesk.fem.locate import Place
from femdesk.fem.mesh import BODY, EDGE, FACE
from femdesk.items.accuracy import Refinement
from femdesk.items.outputs import HotSpots, Measurement, Reader
from femdesk.items.outputs.base import Clicks
from femdesk.items.outputs.of_field import OfField
from femdesk.language import tr
from femdesk.model.picks import selection_of
from femdesk.model.selection import Selection
from femdesk.model.space import FRAMES
from femdesk.view.scene import Scene

if TYPE_CHECKING:
    from femdesk.gui.window import Window

_SNAP = 5  # pixels, within which a click takes an element's corner


class Placer(QObject):
    stopped = Signal()

    def __init__(self, window: Window) -> None:
        super().__init__()
        self.window, self.desk, self.focus, self.viewport = window, window.desk, window.focus, window.viewport
        self._placing: str | None = None  # the id of the measurement that takes the next click
        self._places: list[Place] = []
        self._led: object = None  # the choice that was last led to
        self.viewport.probed.connect(self._on_click)
        self.focus.chosen.connect(self._on_choice)
        self.focus.viewed.connect(lambda: None if self.focus.view == "results" else self.stop())
        window.drawer.tables.grid.clicked.connect(self._on_row)

    @property
    def chosen(self) -> Measurement | None:
        return self.focus.item if isinstance(self.focus.item, Measurement) else None

    @property
    def can_place(self) -> bool:
        return bool(self.chosen and self.chosen.clicks and self.focus.result)

    # Placing

    def _clicks(self, places: Sequence[Place]) -> Clicks:
        scene = self.viewport.scene
        if not (scene and places):
            return Clicks(self.desk.ctx, scene.field if scene else None, np.zeros((0, 3)))
        points = np.array([self._snapped(scene, place) for place in places])
        return Clicks(
            self.desk.ctx, scene.field, points, self._along(scene, places[0]), lambda: self._under(scene, places)
        )

    def _snapped(self, scene: Scene, place: Place) -> np.ndarray:
        """To a corner of the geometry, or else an edge, if it is within a few pixels: no hand hits one exactly."""
        point, mesh, reach = place.sample(scene.points), scene.result.stored.mesh, _SNAP * self.viewport.stage.pixel
        corners = scene.result.stored.arrays["joints"] if scene.space in FRAMES else mesh.points[mesh.nodes(0)]
        candidates = [corners]
        for cells in mesh.cells(EDGE) if scene.space not in FRAMES else ():
            nodes = mesh.points[cells.nodes[np.isin(cells.nodes, place.nodes).any(axis=1)]]
            start, chord = nodes[:, 0], nodes[:, 1] - nodes[:, 0]
            shares = (((point - start) * chord).sum(axis=1) / (chord**2).sum(axis=1)).clip(0, 1)
            candidates.append(np.einsum("cn,cni->ci", cells.shape.values(shares[:, None]), nodes))
        for near in (each for each in candidates if len(each)):
            if (gaps := np.linalg.norm(near - point, axis=1)).min() < reach:
                return near[gaps.argmin()]
        return point

    def _along(self, scene: Scene, place: Place) -> np.ndarray:
        if scene.space in FRAMES:
            return place.sample(scene.result.stored.arrays["axes"][:, 0])
        ctx, mine = self.desk.ctx, not scene.result.stale
        spans = np.ptp(ctx.mesh.points[ctx.body_of_node == place.body] if mine else scene.points, axis=0)
        return np.eye(3)[spans.argmax()]

    def _under(self, scene: Scene, places: Sequence[Place]) -> Selection | None:
        """The members, the faces or, in 2D, the edges or else the bodies that were clicked."""
        mesh, topology = scene.result.stored.mesh, self.desk.topology
        if scene.result.stale:
            return None
        if scene.space in FRAMES:
            members = scene.result.stored.arrays["member"]
            return selection_of(EDGE, list(dict.fromkeys(int(members[each.nodes[0]]) for each in places)), topology)
        dim, regions = FACE if self.desk.document.dim == 3 else EDGE, []
        for place in places:
            weights, best = np.zeros(len(mesh.points)), (0.0 if dim == FACE else 0.75, -1)
            np.add.at(weights, place.nodes, place.weights)
            for cells in mesh.cells(dim):
                own = np.flatnonzero(np.isin(cells.nodes, place.nodes).all(axis=1) & (cells.body == place.body))
                fits = 1 - np.abs(weights).sum() + np.abs(weights[cells.nodes[own]]).sum(axis=1)
                best = max([best, *zip(fits.tolist(), cells.region[own].tolist(), strict=True)])
            regions.append(self._edge_near(scene, place) if best[1] < 0 and dim == EDGE else best[1])
        if min(regions) < 0:
            dim, regions = BODY, [place.body for place in places]
        return selection_of(dim, list(dict.fromkeys(regions)), topology)

    def _edge_near(self, scene: Scene, place: Place) -> int:
        """The edge of a clicked 2D body that is within a few pixels, however small its elements are; or else -1."""
        mesh, point = scene.result.stored.mesh, place.sample(scene.result.stored.mesh.points)
        best = (_SNAP * self.viewport.stage.pixel, -1)
        for cells in (cells[cells.body == place.body] for cells in mesh.cells(EDGE)):
            start, end = mesh.points[cells.nodes[:, :2].T]
            shares = (np.vecdot(point - start, end - start) / np.vecdot(end - start, end - start)).clip(0, 1)
            gaps = np.linalg.norm(start + shares[:, None] * (end - start) - point, axis=1)
            gaps *= 1 - 1e-6 * np.isin(cells.nodes, place.nodes).any(axis=1)  # of a wall's two hands, the clicked one
            best = min([best, *zip(gaps.tolist(), cells.region.tolist(), strict=True)])
        return best[1]

    def add(self, kind: type[Measurement], **given: Any) -> None:
        """At the places that are clicked or, with none, ready for the clicks."""
        places = self.viewport.places[: kind.clicks_in(self.desk.document.dim)]
        before, had_pick = self.desk.document, bool(self.focus.picked)
        clicks = self._clicks(places)
        self.window.operations.add(kind, **{"name": kind.named(clicks)} | kind.placed(clicks) | given)
        if self.desk.document is before:
            return
        if not self.viewport.scene:
            if self.can_place and not had_pick:
                self.start()  # which turns to the results
                self._show(reveal=True)
            return
        self.viewport.set_places([])
        self._show(reveal=True)
        if kind.clicks and len(places) < kind.least_clicks:
            self.start(places)

    def start(self, places: Sequence[Place] = ()) -> None:
        if (item := self.chosen) and self.can_place:
            self.focus.show_results(self.focus.analysis)
            self._placing, self._places = item.id, list(places)
            self.window.banner.offer(tr(item.advice), {tr("Done"): self.stop}, self.stopped)

    def stop(self) -> None:
        if self._placing:
            self._placing = None
            self.stopped.emit()

    def _on_click(self) -> None:
        if not ((item := self.chosen) and item.id == self._placing and self.viewport.places):
            return
        self._places.append(self.viewport.places[-1])
        values = {key: value for key, value in item.placed(self._clicks(self._places)).items() if key != "field"}
        self.viewport.set_places([])
        self.desk.edit(lambda: self.desk.document.change(replace=[item.changed(**values)]))
        if len(self._places) == item.clicks_in(self.desk.document.dim):
            self.stop()

    # Showing

    def _on_choice(self) -> None:
        key = self.chosen.id if self.chosen else None
        if key != self._placing:
            self.stop()
        item = self.focus.item
        if (led := (item.id, item.field) if isinstance(item, Reader | HotSpots) else item and item.id) != self._led:
            self._led = led
            self._show(reveal=False)

    def _show(self, reveal: bool) -> None:
        """The drawer turns to the chosen measurement, and the view to the result that it or a probe is labelled on."""
        drawer = self.window.drawer
        follows = reveal or (drawer.is_open and drawer.pages.currentWidget() in (drawer.tables, drawer.plots))
        if item := self.chosen:
            drawer.tables.wanted, drawer.plots.curves.wanted = item.name, item.id
            if follows:
                drawer.reveal(drawer.plots if item.is_plot else drawer.tables)
        elif isinstance(self.focus.item, Refinement) and self.focus.result and self.focus.result.refinement:
            drawer.tables.wanted, drawer.plots.curves.wanted = tr("Refinement"), CONVERGENCE
            if follows:
                drawer.reveal(drawer.plots)
        labelled, scene = self.focus.item, self.viewport.scene
        if scene and isinstance(labelled, Reader | HotSpots):
            key = labelled.key(scene.space)
            if key != scene.field and key in scene.offered:
                self.focus.restyle(field=key)
        if reveal and not self.focus.style.marks:  # a new one must be seen to be placed
            self.focus.restyle(marks=True)

    def _on_row(self, index: QModelIndex) -> None:
        """A row that has a place is probed there, in its own result."""
        rows, scene = self.window.drawer.tables.grid.rows, self.viewport.scene
        table = rows.table
        if not (scene and isinstance(table, MeasureTable) and table.places is not None):
            return
        place, item = table.places.place(int(rows.order[index.row()])), self.desk.document.by_id.get(table.item)
        if place.body >= 0:
            self.stop()
            if isinstance(item, OfField) and item.key(scene.space) != scene.field:
                self.focus.restyle(field=item.key(scene.space))
            self.viewport.set_places([place])
            self.viewport.bring_into_view(scene.point_of(place))
