"""What passes a section or some faces, summed from the elements' nodal flows so that it balances on any mesh."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from femdesk.fem.mesh import Cells
from femdesk.fem.slicing import Sliced
from femdesk.fem.stability import components
from femdesk.fem.tracing import Places
from femdesk.results.flows import Faces, Flows, Ground, side_by_side

_ON, _SNAP = 1e-8, 1e-5  # of the model's size
_NEAR = 0.15  # of its way through an element: a line that ends so near a side ends on it


def _linear(cells: Cells) -> Cells:
    return replace(cells, shape_name=cells.shape.linear.name, nodes=cells.nodes[:, : cells.shape.corners], normals=None)


class Crossing:
    """The elements that a plane divides. What passes is positive along its normal; nodes in it count as ahead."""

    def __init__(self, ground: Ground, point: np.ndarray, normal: np.ndarray) -> None:
        self.ground, self.point, self.normal = ground, point, normal
        level, hair = (ground.points - point) @ normal, _ON * ground.size
        self.in_plane = np.abs(level) < (hair if ground.dim == 2 else _SNAP * ground.size / 10)
        self.level = np.where(self.in_plane, 1e-6 * hair, level)
        ahead = self.level[ground.corners] > 0
        self.cut = ahead.any(axis=1) & ~ahead.all(axis=1)  # (element,)
        self.counted = ahead & self.cut[:, None]  # (element, corner)
        ahead = self.level[ground.channels] > 0
        self.signs = ahead[:, 1].astype(int) - ahead[:, 0]  # (link,)
        self.is_whole = True  # it runs from border to border
        self._past = np.zeros(ground.border.corners.shape, bool)
        self._grazed = ground.border[self.in_plane[ground.border.corners].all(axis=1)]

    @property
    def grazes(self) -> int:
        """How many sides of the border lie in it with their ground ahead, and with none behind that makes up for it."""
        return max(-int(np.sign(self._grazed.normals @ self.normal).sum()), 0)

    def keep_nearest(self) -> None:
        """Of a section that falls apart."""
        ground, rows = self.ground, np.flatnonzero(self.cut)
        if len(rows):
            labels = ground.sides.pieces(self.cut)
            gaps = np.linalg.norm(ground.points[ground.corners[rows]].mean(axis=1) - self.point, axis=1)
            self.cut &= labels == labels[rows[gaps.argmin()]]
            self.counted &= self.cut[:, None]
            self.signs *= np.isin(ground.same[ground.channels], ground.same[ground.corners[self.cut]]).all(axis=1)

    def _met(self, pairs: np.ndarray, along: np.ndarray) -> np.ndarray:
        """Where the lines between (..., 2) nodes meet the plane, by the (node,) measure `along`; else NaN."""
        a, b = np.moveaxis(self.level[pairs], -1, 0)
        share = np.divide(a, a - b, out=np.full(a.shape, np.nan), where=(a > 0) != (b > 0))
        return along[pairs[..., 0]] + share * (along[pairs[..., 1]] - along[pairs[..., 0]])

    def keep_to(self, end: np.ndarray) -> None:
        """In 2D, the line from its point to `end`."""
        ground, sides, rows = self.ground, self.ground.sides, np.flatnonzero(self.cut)
        way, hair = end - self.point, 10 * _ON * ground.size
        length = float(np.linalg.norm(way))
        along, corners = (ground.points - self.point) @ way / length, ground.corners[rows]
        met = self._met(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2), along)
        low, high = np.fmin.reduce(met, axis=1), np.fmax.reduce(met, axis=1)
        divided = self.cut.copy()
        self._grazed = self._grazed[np.abs(along[self._grazed.corners].mean(axis=1) - length / 2) < length / 2]
        self.cut[rows] = np.abs((low + high - length) / 2) <= length / 2 + hair
        self.counted &= self.cut[:, None]
        self.signs *= np.abs(self._met(ground.channels, along) - length / 2) <= length / 2 + hair
        loose = self.cut[sides.cell] & (sides.twin >= 0)  # sides at which it stops, and the ground goes on
        loose[loose] = (divided & ~self.cut)[sides.cell[sides.twin[loose]]]
        met_at = [self._met(cells.nodes[:, :2], along) for _, cells in sides.cells(np.flatnonzero(loose))]
        stops = np.concatenate([np.zeros(0), *met_at])
        for at, inward in ((0, way), (length, -way)):
            there = self.in_plane & (np.abs(along - at) < hair)
            if there[ground.border.corners].any():
                self._turn_about(there, inward / length)
                stops = stops[~(np.abs(stops - at) < hair)]
            self.is_whole &= not (np.minimum(at - low, high - at) > _NEAR * (high - low) + hair).any()
        self.is_whole &= bool(np.isnan(stops).all())

    def _turn_about(self, there: np.ndarray, inward: np.ndarray) -> None:
        """At an end on a node of the border, such as a pile's tip, the section turns about it to the nearest side."""
        ground, at = self.ground, self.ground.points[there][0]

        def angles(points: np.ndarray) -> np.ndarray:
            return np.arctan2((at - points) @ self.normal, (points - at) @ inward) % (2 * np.pi)

        touching = there[ground.border.corners]
        near = np.flatnonzero(touching.any(axis=1))
        turns = angles(ground.points[ground.border.corners[near]].mean(axis=1))
        first = turns[np.abs(turns - np.pi) < np.pi - 1e-5].min(initial=2 * np.pi)  # but for those that it runs along
        last = near[(turns == first) & (turns > np.pi - 1e-5)]  # what passes these is not the section's
        self._past[last] |= touching[last]
        rows, corners = np.nonzero(there[ground.corners])
        nodes = ground.corners[rows]
        leads = (self.level[nodes] > 0) & ~self.in_plane[nodes]
        holds_line = self.cut[rows] & leads.any(axis=1) & (np.cos(angles(ground.points[nodes].mean(axis=1))) > 0)
        self.counted[rows, corners] = holds_line | (angles(ground.points[nodes].mean(axis=1)) < first)

    @cached_property
    def _sliced(self) -> list[Sliced]:
        parts = np.split(self.cut, self.ground.sides.firsts[1:-1])
        blocks = (_linear(cells[own]) for cells, own in zip(self.ground.blocks, parts, strict=True) if own.any())
        return [Sliced(self.ground.points, cells, self.level) for cells in blocks]

    @cached_property
    def outline(self) -> Places:
        """Lines from each even place to the next: the section itself, or in 3D its rim."""
        ground = self.ground
        near = ground.border.sides[self.cut[ground.sides.cell[ground.border.sides]]]
        rim = (Sliced(ground.points, _linear(cells), self.level) for _, cells in ground.sides.cells(near))
        parts = [Places.at_nodes(np.zeros(0, int))]
        for sliced in self._sliced if ground.dim == 2 else rim:
            for lines in sliced.section(rough=True):
                at = lines.corners[..., 3:].reshape(-1, sliced.cells.shape.dim)
                parts.append(Places.of(sliced.cells, lines.cell.repeat(2), at))
        return Places.joined(parts)

    @cached_property
    def _border_excess(self) -> np.ndarray:
        """How much more of each corner's share of the border is behind the plane than its node, (side, corner)."""
        ground, border = self.ground, self.ground.border
        found, ahead = self._past.astype(float), self.level[border.corners] > 0
        rows = np.flatnonzero(self.cut[ground.sides.cell[border.sides]] & ahead.any(axis=1) & ~ahead.all(axis=1))
        for own, cells in ground.sides.cells(border.sides[rows]):
            sliced = Sliced(ground.points, _linear(cells), self.level)
            found[rows[own], : cells.shape.corners] = sliced.beyond - sliced.fractions
        return found

    @cached_property
    def _volume_excess(self) -> np.ndarray:
        """The same of the volume, as a share of each node's own, (solved node,)."""
        ground, excess = self.ground, side_by_side([each.beyond - each.fractions for each in self._sliced])
        corners, shares = (each[self.cut, : excess.shape[1]] for each in (ground.corners, ground.shares))
        return ground.summed(corners, shares * excess) / np.maximum(
            ground.summed(ground.corners, ground.shares), 1e-300
        )

    def along_joints(self, flows: Flows) -> float:
        return float(flows.in_channels @ self.signs)

    def passing(self, flows: Flows) -> float:
        """What leaves the divided elements at their corners ahead, and what comes in between those and the plane."""
        found = self.along_joints(flows) - flows.at_corners[self.counted].sum()
        found += (flows.entering[1] * self._border_excess[flows.open[self.ground.border.sides]]).sum()
        if self.cut.any() and np.abs(flows.released).sum() > 1e-5 * flows.through:
            found += flows.released @ self._volume_excess
        return float(found)


def snapped(ground: Ground, point: np.ndarray) -> np.ndarray:
    """A node's own place, if the point is that but for the digits that were typed."""
    gaps = np.linalg.norm(ground.points - point, axis=1)
    return ground.points[gaps.argmin()] if gaps.min() < _SNAP * ground.size else point


def one_sided(ground: Ground, sides: np.ndarray, way: np.ndarray) -> Faces:
    """Of each interface between two bodies, the sides that look along `way`, which is (3,) or (node, 3)."""
    table, faces = ground.sides, ground.faces(sides)
    ways = way if way.ndim == 1 else way[faces.corners].mean(axis=1)
    own, other = table.body[table.cell[sides]], table.body[table.cell[table.twin[sides]]]
    pairs = np.unique(own.astype(int) * (table.body.max() + 1) + other, return_inverse=True)[1]
    is_inner = table.twin[sides] >= 0
    scores = (faces.normals * ways).sum(axis=1)
    scores = np.where(own == other, scores, np.bincount(pairs, is_inner * scores * faces.shares.sum(axis=1))[pairs])
    against = np.zeros(len(table.cell))
    against[sides] = scores
    against = against[table.twin[sides]]
    is_first = np.where(own == other, sides < table.twin[sides], own < other)
    return faces[~is_inner | (scores > against) | ((scores == against) & is_first)]


def one_hand(ground: Ground, faces: Faces, way: np.ndarray) -> Faces:
    """Of the two faces of a cut-off or a contact, only that which looks along `way` (3,)."""
    pairs = ground.border.sides[ground.facing]
    pairs = pairs[np.isin(pairs, faces.sides).all(axis=1)]
    return faces[~np.isin(faces.sides, pairs) | (faces.normals @ way > 0)]


class Outlet:
    """Faces on the border or inside. What passes is positive out of their elements.

    Inside, the faces divide the elements round each of their nodes into fans, and a fan's nodal flows pass its faces.
    """

    def __init__(self, ground: Ground, faces: Faces) -> None:
        self.ground, self.faces, table = ground, faces, ground.sides
        self.inner = faces[table.twin[faces.sides] >= 0]
        self._on = np.zeros(ground.count, bool)
        self._on[ground.same[self.inner.corners]] = True
        self._near = np.flatnonzero(self._on[ground.same[ground.corners]].any(axis=1))
        if len(self._near):
            own = np.flatnonzero(np.isin(table.cell, self._near))
            self._rim = ground.faces(own[table.twin[own] < 0]) if (table.twin[own] < 0).any() else faces[own[:0]]
            parted = np.concatenate([self.inner.sides, table.twin[self.inner.sides]])
            joining = ground.faces(own[~np.isin(own, parted)])
            joining = joining[(table.twin[joining.sides] >= 0)]
            joining = joining[np.isin(table.cell[table.twin[joining.sides]], self._near)]
            here, there = (self._slots(each, joining) for each in (joining.sides, table.twin[joining.sides]))
            self._fan = components(self._near.size * ground.corners.shape[1], here.ravel(), there.ravel())

    def _slots(self, sides: np.ndarray, faces: Faces) -> np.ndarray:
        """Numbers for the corners of some faces, as corners of the elements that have `sides`, (face, corner)."""
        ground, cell = self.ground, self.ground.sides.cell[sides]
        corner = (ground.same[faces.corners][:, :, None] == ground.same[ground.corners[cell]][:, None]).argmax(axis=2)
        return np.searchsorted(self._near, cell)[:, None] * ground.corners.shape[1] + corner

    @property
    def meets_joints(self) -> bool:
        """One that ends on the border is counted there; one that runs on through the faces is not."""
        return bool(self._on[self.ground.same[self.ground.channels]].any())

    def is_drained(self, flows: Flows) -> bool:
        """Whether a condition acts on its faces inside, so that their two sides have different flows."""
        inside = self._on & (self.ground.summed(self.ground.border.corners, self.ground.border.shares) == 0)
        return bool(np.abs(flows.inflow[inside]).sum() > 1e-4 * flows.through)

    def _entering_inside(self, flows: Flows) -> np.ndarray:
        ground, near, inner = self.ground, self._near, self.inner
        volumes = np.maximum(ground.summed(ground.corners, ground.shares), 1e-300)
        released = (flows.released / volumes)[ground.same[ground.corners[near]]] * ground.shares[near]
        totals = np.bincount(self._fan, (flows.at_corners[near] - released).ravel())
        rim = self._rim[flows.open[self._rim.sides]]
        fans, beside = (self._fan[self._slots(each.sides, each)] for each in (inner, rim))
        guess = flows.guessed(inner)
        found = flows.divided(totals, (inner, fans), (rim, beside))
        is_free_end = fans == self._fan[self._slots(ground.sides.twin[inner.sides], inner)]
        return np.where(is_free_end, guess, found).sum(axis=1)

    def leaving(self, flows: Flows) -> np.ndarray:
        """Through each face that lets anything pass, (face,)."""
        border, entering = flows.entering
        outside = entering[np.isin(border.sides, self.faces.sides)].sum(axis=1)
        return -np.append(outside, self._entering_inside(flows) if len(self._near) else [])

    def passing(self, flows: Flows) -> float:
        return float(self.leaving(flows).sum())
