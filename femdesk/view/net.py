"""The flow net, streamlines or lines of heat flow of a result, and its phreatic line."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from femdesk.language import tr
from femdesk.model.units import format_number
from femdesk.results.flow_net import FlowNet, flow_net
from femdesk.results.flows import CORNER_FLOWS, HEAT, SEEPAGE, Flows, Trade, has_no_bound, trade_of
from femdesk.results.phreatic import wetness
from femdesk.results.store import StoredResult
from femdesk.results.style import ResultStyle
from femdesk.view import isolevels, surface
from femdesk.view.figure import Cutaway, Figure, Recent
from femdesk.view.isolevels import Isosurfaces
from femdesk.view.stage import Layer, polygons
from femdesk.view.subject import Subject

_INK, _PALE, _WATER, _DRY = "#10151f", "#ffffff", "#0a3fd0", "#f1ede4"
_NETS: WeakKeyDictionary[StoredResult, Recent] = WeakKeyDictionary()


def trade_with_net(subject: Subject) -> Trade | None:
    return trade_of(subject.fields) if CORNER_FLOWS in subject.fields and subject.frame else None


def net_title(trade: Trade) -> str:
    return tr("Flow net") if trade is SEEPAGE else tr("Lines of heat flow") if trade is HEAT else tr("Streamlines")


def _kept(ends: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """What lies at or below level 0 of some lines (line, 2, column), by the (line, 2) levels of their ends."""
    some = (levels <= 0).any(axis=1)
    ends, levels = ends[some], levels[some]
    share = np.divide(levels, levels - levels[:, ::-1], out=0 * levels, where=levels > 0)
    return ends + share[..., None] * (ends[:, ::-1] - ends)


def _flat(points: np.ndarray) -> object:
    """From (cell, corner, 3)."""
    return polygons(points.reshape(-1, 3), np.arange(points.size // 3).reshape(points.shape[:2]))


class NetLayout:
    """Making one may run in any thread. Lines are (line, 2, 3), and triangles (triangle, 3, 3)."""

    def __init__(self, subject: Subject, style: ResultStyle, figure: Figure, cutaway: Cutaway, trade: Trade) -> None:
        assert subject.frame
        stored, self._system, self.trade = subject.whole.stored, subject.whole.system, trade
        self._figure, self._cutaway, self._flows = figure, cutaway, Flows(stored, subject.frame)
        self.is_on = style.net == "on" or (style.net == "usual" and figure.dim == 2 and trade is not HEAT)
        self.net: FlowNet | None = None
        self.flow_lines = self.equipotentials = self.phreatic = np.zeros((0, 2, 3))
        self.dry = self.water_table = np.zeros((0, 3, 3))
        self._suction = -wetness(self._flows) if self._flows.is_unconfined else None
        self._skin_suction = self._on_skin(
            np.zeros(len(stored.mesh.points)) if self._suction is None else self._suction
        )
        if self._suction is not None:
            self._lay_out_water(self._suction, style.net != "off")
        ground, self.walls = (
            self._flows.ground if figure.dim == 2 and not figure.cast.sweep else None,
            self.phreatic[:0],
        )
        if ground:
            slits = ground.border[ground.facing[:, 0]]
            shown = ~np.isin(ground.sides.body[ground.sides.cell[slits.sides]], list(figure.absent))
            self.walls = ground.points[np.vstack([slits.corners[shown], ground.channels])]
        if self.is_on:
            unit, nets = self._system.to_si(1.0, "length"), _NETS.setdefault(stored, Recent(4))
            wanted = style.drops, style.channels, unit
            self.net = nets.get((subject.number, wanted), lambda: flow_net(self._flows, *wanted))
        if self.net:
            self._lay_out_net(self.net)

    @property
    def is_inside(self) -> bool:
        """Whether its lines run within solids, which must be glassy to show them."""
        return self._figure.dim == 3 and bool(len(self.flow_lines)) and not self._cutaway.is_slice

    def has_no_bound(self, fields: Sequence[str], node: int) -> bool:
        """Whether a result that is made from these fields is singular at a node."""
        return fields[0] in (self.trade.flux, "hydraulic_gradient") and has_no_bound(self._flows, node)

    def _on_skin(self, values: np.ndarray) -> np.ndarray:
        return self._cutaway.surface.each(lambda piece: piece.on_nodes.at_vertices(values))

    def _contours(self, values: np.ndarray, levels: Sequence[float], wet: bool = True) -> np.ndarray:
        skin, own = self._cutaway.surface, self._on_skin(values)
        patch = isolevels.isolines(skin.cells[np.isfinite(own)[skin.cells].all(axis=1)], own, levels)
        ends = patch.at_vertices(skin.rest)[patch.cells]
        return _kept(ends, patch.at_vertices(self._skin_suction)[patch.cells]) if wet else ends

    def _lay_out_water(self, suction: np.ndarray, pales: bool) -> None:
        skin, figure = self._cutaway.surface, self._figure
        self.phreatic, own = self._contours(suction, [0], wet=False), -self._skin_suction
        cells = skin.cells[np.isfinite(own)[skin.cells].all(axis=1) & pales]
        part = surface.loose(*surface.cut(cells, own, across=False))
        self.dry = np.vstack([skin.rest[cells[(own[cells] <= 0).all(axis=1)]], part.at_vertices(skin.rest)[part.cells]])
        if figure.solids and self.is_on and not self._cutaway.is_slice:
            found = Isosurfaces.of(figure, dict.fromkeys(figure.images, figure.sites.spread(suction)), [0])
            patch = found.behind(self._cutaway.plane)
            self.water_table = patch.at_vertices(found.whole.rest)[patch.cells]

    def _lay_out_net(self, net: FlowNet) -> None:
        figure, plane = self._figure, self._cutaway.plane
        if net.drops:
            self.equipotentials = self._contours(self._flows.field("head"), net.heads[1:-1].tolist())
        if net.lines is not None and not self._cutaway.is_slice:
            lines = net.lines[(~np.isin(net.lines.body[::2], list(figure.absent))).repeat(2)]
            ends = lines.sample(self._flows.ground.points).reshape(-1, 2, 3)
            if self._suction is not None:
                ends = _kept(ends, lines.sample(self._suction[:, None]).reshape(-1, 2))
            ends = np.vstack([image.placed(ends) for image in figure.images])
            self.flow_lines = _kept(ends, plane.level(ends)) if plane else ends

    def draw(self, layer: Layer) -> None:
        if len(self.dry) and not self.is_inside:
            layer.add(_flat(self.dry), _DRY, 0.9, lift=0.5).GetProperty().SetLighting(False)
        if len(self.water_table):
            layer.add(_flat(self.water_table), _WATER, 0.3)
        looks = (
            (self.equipotentials, _INK, 0.7, 1.0, 2),
            (self.flow_lines, _INK, 1, 1.6, 12),
            (self.walls, _INK, 1, 3.6, 13),
            (self.phreatic, _PALE, 1, 5, 14),
            (self.phreatic, _WATER, 1, 2.8, 20),
        )
        for ends, colour, opacity, width, lift in looks:
            if len(ends):
                layer.add(_flat(ends), colour, opacity, width, lift)

    def captions(self) -> list[str]:
        net, system, lines = self.net, self._system, []
        if net:
            each, parts = system.write(net.per_channel, self.trade.quantity, 3), []
            if net.drops:
                drop = system.write(float(net.heads[1] - net.heads[0]), "length", 3)
                parts.append(tr("{count} drops of {drop}", count=net.drops, drop=drop))
            if net.channels:
                parts.append(tr("{count} channels of {flow}", count=format_number(net.channels, 3), flow=each))
            elif len(self.flow_lines):
                parts.append(tr("a line for each {flow}", flow=each))
            if net.misses_joints:
                parts.append(tr("without the flow along joints"))
            if self._cutaway.is_slice:
                parts.append(tr("no flow lines in a slice"))
            lines.append(f"{net_title(self.trade)}: {', '.join(parts or [tr('none enters or leaves')])}")
        elif self.is_on:
            lines.append(tr("{title}: nothing flows", title=net_title(self.trade)))
        if len(self.phreatic):
            lines.append(tr("Blue: the phreatic surface") if self._figure.dim == 3 else tr("Blue: the phreatic line"))
        if len(self.dry) and not self.is_inside:
            lines.append(tr("Pale: dry ground"))
        return lines
