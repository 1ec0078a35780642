"""What flows through a heat, seepage or potential-flow result, read from its elements' nodal flows. All is in SI.

Flows are kept at corners alone: a quadratic element hands each other node's flow to the corners by their linear shape
functions, which loses nothing of the balance.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from femdesk.fem import integration
from femdesk.fem.integration import Depth
from femdesk.fem.mesh import BODY, Cells, Mesh
from femdesk.fem.sides import Sides
from femdesk.model.units import UnitSystem, time_quantity
from femdesk.results.frame import Frame
from femdesk.results.store import StoredResult

# Fields
CORNER_FLOWS = "corner_flows"  # (element, corner): what enters each element that conducts
INFLOW = "border_inflow"  # (node, 2): what all but the bodies put in at each corner; and 1 at any node that it passes
CHANNEL_FLOWS = "channel_flows"  # (link, 1): along joints, from a link's first node to its second
# Arrays
CONDUCTS = "conducts"  # (body,)
SOLVED_NODE = "solved_node"  # (node,): the same for the copies of a node in each material
CHANNELS = "channels"  # (link, 2) nodes


@dataclass(frozen=True)
class Trade:
    level: str  # the field that is solved for
    flux: str
    quantity: str  # of what flows
    first: str  # the key of the result that is shown first


SEEPAGE = Trade("head", "seepage_velocity", "discharge", "head")
HEAT = Trade("temperature", "heat_flux", "heat flow", "temperature")
POTENTIAL = Trade("potential", "flow_velocity", "discharge", "flow_velocity.magnitude")
STREAM = replace(POTENTIAL, level="stream_function")


def trade_of(fields: Collection[str]) -> Trade | None:
    return next((each for each in (SEEPAGE, HEAT, POTENTIAL, STREAM) if {each.level, each.flux} <= {*fields}), None)


def is_transient(stored: StoredResult) -> bool:
    """Whether it is heat or seepage in time, with a stored frame for each."""
    return len(stored.labels) > 1 and trade_of(stored.fields(0)) is not None


def times_of(stored: StoredResult, system: UnitSystem) -> tuple[np.ndarray, str] | None:
    """The times of a transient's frames, and the quantity that they are shown in."""
    if not is_transient(stored):
        return None
    amounts = [amount for amount in stored.abscissae if amount]
    times = np.array([amount.value for amount in amounts])
    return times, time_quantity(float(times[-1])) if system.labelled else "time"


def to_corners(cells: Cells) -> np.ndarray:
    """Each node's share for each corner, (node, corner)."""
    return cells.shape.linear.values(cells.shape.nodes).round(12)


def side_by_side(parts: list[np.ndarray], repeat: bool = False) -> np.ndarray:
    """From blocks of (cell, corner) to one, filled up with zeros or with the last corner again."""
    width = max(part.shape[1] for part in parts)
    pads = [((0, 0), (0, width - part.shape[1])) for part in parts]
    return np.vstack(
        [np.pad(part, pad, "edge" if repeat else "constant") for part, pad in zip(parts, pads, strict=True)]
    )


def conducting(mesh: Mesh, conducts: np.ndarray) -> list[Cells]:
    """The elements that have rows in `CORNER_FLOWS`, in that order."""
    blocks = mesh.cells(BODY, np.flatnonzero(conducts))
    return [cells for cells in blocks if cells.shape.dim == max(each.shape.dim for each in blocks)]


@dataclass(frozen=True, eq=False)
class Faces:
    """Some sides of elements, taken as flat."""

    sides: np.ndarray  # (face,)
    corners: np.ndarray  # (face, corner) nodes
    shares: np.ndarray  # (face, corner): the area that each corner stands for
    normals: np.ndarray  # (face, 3), out of their elements

    def __getitem__(self, which: np.ndarray) -> Faces:
        return Faces(*(each[which] for each in vars(self).values()))


class Ground:
    """The part of a result's mesh that conducts."""

    def __init__(self, mesh: Mesh, arrays: Mapping[str, np.ndarray]) -> None:
        self.points, self.same, self.size = mesh.points, arrays[SOLVED_NODE], mesh.size
        self.count = int(self.same.max()) + 1
        self.sides = Sides(mesh.points, conducting(mesh, arrays[CONDUCTS]), self.same)
        self.blocks, self.dim = self.sides.blocks, self.sides.dim
        self.depth = Depth(arrays.get("body_thickness")) if self.dim == 2 else None
        self.corners = side_by_side([cells.nodes[:, : cells.shape.corners] for cells in self.blocks], repeat=True)
        self.channels = arrays.get(CHANNELS, np.zeros((0, 2), int))

    def summed(self, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Over the copies of each node, (solved node,)."""
        return np.bincount(self.same[nodes].ravel(), values.ravel(), self.count).astype(float)

    @cached_property
    def shares(self) -> np.ndarray:
        """The volume that each corner stands for, (element, corner)."""
        parts = integration.samples(self.points, self.blocks, self.depth)
        return side_by_side([part.sizes @ part.values @ to_corners(part.cells) for part in parts])

    def faces(self, sides: np.ndarray) -> Faces:
        corners, shares, normals, rows = [], [], [], []
        for own, cells in self.sides.cells(sides):
            samples = integration.Samples(self.points, cells, self.depth)
            corners.append(cells.nodes[:, : cells.shape.corners])
            shares.append(samples.sizes @ samples.values @ to_corners(cells))
            normals.append(samples.normals.mean(axis=1))
            rows.append(own)
        order, ways = np.argsort(np.concatenate(rows)), np.vstack(normals)
        ways /= np.linalg.norm(ways, axis=1, keepdims=True)
        return Faces(sides, side_by_side(corners, repeat=True)[order], side_by_side(shares)[order], ways[order])

    @cached_property
    def border(self) -> Faces:
        return self.faces(np.flatnonzero(self.sides.twin < 0))

    @cached_property
    def border_cells(self) -> list[tuple[np.ndarray, Cells]]:
        return self.sides.cells(self.border.sides)

    @cached_property
    def border_tree(self) -> Any:
        """Of the middles of the border's sides."""
        from scipy.spatial import KDTree

        middles = np.zeros((len(self.border.sides), 3))
        for rows, cells in self.border_cells:
            middles[rows] = self.points[cells.nodes].mean(axis=1)
        return KDTree(middles)

    @cached_property
    def facing(self) -> np.ndarray:
        """The rows of the border that face each other, as the sides of a cut-off do, (pair, 2)."""
        return self.border_tree.query_pairs(1e-9 * self.size, output_type="ndarray")


_GROUNDS: WeakKeyDictionary[StoredResult, Ground] = WeakKeyDictionary()
_LOCK = Lock()


def ground_of(stored: StoredResult) -> Ground:
    with _LOCK:
        if stored not in _GROUNDS:
            _GROUNDS[stored] = Ground(stored.mesh, stored.arrays)
        return _GROUNDS[stored]


class Flows:
    """Those of one frame."""

    def __init__(self, stored: StoredResult, frame: Frame) -> None:
        self.ground, self.frame = ground_of(stored), frame
        self.is_unconfined = bool(stored.facts.get("unconfined"))
        trade = trade_of(frame.fields)
        assert trade
        self.trade = trade

    def field(self, name: str) -> np.ndarray:
        """(node,), or (node, 3) of a vector."""
        values = self.frame.fields[name].values
        return values[:, 0] if values.shape[1] == 1 else values

    @property
    def flux(self) -> np.ndarray:
        return self.field(self.trade.flux)

    @cached_property
    def at_corners(self) -> np.ndarray:
        return self.frame.fields[CORNER_FLOWS].values.astype(float)

    @property
    def in_channels(self) -> np.ndarray:
        return self.field(CHANNEL_FLOWS) if len(self.ground.channels) else np.zeros(0)

    @cached_property
    def inflow(self) -> np.ndarray:
        """What conditions put in at each corner, (solved node,)."""
        ground, found = self.ground, np.zeros(self.ground.count)
        found[ground.same] = self.field(INFLOW)[:, 0]
        return found

    @cached_property
    def released(self) -> np.ndarray:
        """What sources in the bodies and storage put in at each corner, (solved node,)."""
        ground = self.ground
        channels = ground.summed(ground.channels, np.outer(self.in_channels, [1, -1]))
        return ground.summed(ground.corners, self.at_corners) + channels - self.inflow

    @cached_property
    def through(self) -> float:
        """All that comes in, which is all that goes out."""
        return float(np.abs(self.inflow).sum() + np.abs(self.released).sum()) / 2

    @property
    def is_still(self) -> bool:
        """Whether its flows are only rounding."""
        return not np.nan_to_num(self.flux).any() or not self.through or self._spread <= 1e-9

    @property
    def _spread(self) -> float:
        """Of the values where anything can flow, over their size."""
        level = self.field(self.trade.level)
        level = level[self.field("pressure_head") >= 0 if self.is_unconfined else np.isfinite(level)]
        return float(np.ptp(level) / (np.abs(level).max() or 1)) if len(level) else 0.0

    @property
    def is_steady(self) -> bool:
        """Whether next to nothing is stored or made in the bodies."""
        return bool(np.abs(self.released).sum() < 2e-3 * self.through)

    @cached_property
    def open(self) -> np.ndarray:
        """The sides of the border that anything passes, (side,). Corners alone may be those of its neighbours."""
        ground, passes = self.ground, self.field(INFLOW)[:, 1] > 0
        found = np.zeros(len(ground.sides.cell), bool)
        for _, cells in ground.border_cells:
            found[cells.region] = passes[cells.nodes[:, cells.shape.corners if cells.shape.between else 0 :]].all(
                axis=1
            )
        return found

    def guessed(self, faces: Faces) -> np.ndarray:
        """What enters through each face at each corner, (face, corner), going by the flux alone."""
        return -np.einsum("fci,fi->fc", self.flux[faces.corners], faces.normals) * faces.shares

    def divided(self, totals: np.ndarray, *groups: tuple[Faces, np.ndarray]) -> np.ndarray:
        """The same of the first group's faces, such that the corners of all add up to the `totals`.

        A group has some faces, and the total that each corner counts towards, (face, corner).
        """
        guesses, (missed, whole) = [self.guessed(faces) for faces, _ in groups], (totals.copy(), 0 * totals)
        floor = 1e-9 * (self.through or 1) / self.ground.border.shares.sum()
        weights = [np.abs(guess) + floor * faces.shares for guess, (faces, _) in zip(guesses, groups, strict=True)]
        for guess, weight, (_, rows) in zip(guesses, weights, groups, strict=True):
            np.subtract.at(missed, rows, guess)
            np.add.at(whole, rows, weight)
        return guesses[0] + (missed / np.maximum(whole, 1e-150))[groups[0][1]] * weights[0]

    @cached_property
    def entering(self) -> tuple[Faces, np.ndarray]:
        """The open part of the border, and what enters there, (face, corner)."""
        faces = self.ground.border[self.open[self.ground.border.sides]]
        return faces, self.divided(self.inflow, (faces, self.ground.same[faces.corners]))


def singular_corners(flows: Flows, faces: Faces) -> np.ndarray:
    """The solved nodes of open faces where the border turns inwards, or goes on sealed at an obtuse angle."""
    ground, border = flows.ground, flows.ground.border
    normal = np.column_stack(
        [ground.summed(faces.corners, faces.normals[:, [axis]] + 0 * faces.shares) for axis in range(3)]
    )
    normal /= np.maximum(np.linalg.norm(normal, axis=1, keepdims=True), 1e-300)
    nodes, at = ground.same[border.corners], ground.points[border.corners]
    away = at.mean(axis=1, keepdims=True) - at
    turns_in = (away * normal[nodes]).sum(axis=2) > 0.25 * np.linalg.norm(away, axis=2)
    goes_on = (np.einsum("fci,fi->fc", normal[nodes], border.normals) > 0.17) & ~flows.open[border.sides, None]
    if not flows.is_unconfined:
        return nodes[turns_in | goes_on]
    # The top of a seepage face is no such corner, but its foot in the tailwater is.
    pressure, hair = flows.field("pressure_head"), 1e-6 * ground.size
    goes_on &= (pressure[border.corners].min(axis=1) > -hair)[:, None]
    deep = pressure[faces.corners].max(axis=1) > hair
    feet = np.intersect1d(*(ground.same[faces.corners[own]] for own in (deep, ~deep)))
    return np.union1d(nodes[turns_in | goes_on], feet)


def has_no_bound(flows: Flows, node: int) -> bool:
    """Whether the flux grows as the mesh is refined, in the elements at a node."""
    around = (cells.nodes[(cells.nodes == node).any(axis=1), : cells.shape.corners] for cells in flows.ground.blocks)
    return any(_gathers_at(flows, corner) for corner in {corner for own in around for corner in own.ravel().tolist()})


def _gathers_at(flows: Flows, node: int) -> bool:
    """A sharp corner, a tip, or a point that takes a flow."""
    ground, own = flows.ground, flows.ground.same[node]
    faces = ground.border[(ground.same[ground.border.corners] == own).any(axis=1)]
    if not len(faces.sides):
        return bool(abs(flows.inflow[own]) > 1e-3 * flows.through)
    away = ground.points[faces.corners].mean(axis=1) - ground.points[node]
    turns_in = (faces.normals @ away.T > 0.6 * np.linalg.norm(away, axis=1)).any()
    is_tip = (faces.normals @ faces.normals.T).min() < -0.999
    is_open = flows.open[faces.sides]
    return bool(turns_in or is_tip or (not is_open.all() and own in singular_corners(flows, faces[is_open])))
