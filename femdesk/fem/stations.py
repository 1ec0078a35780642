"""The stations along members, at which loads are integrated and results are given.

Cells end wherever a load starts, ends or acts. Seven stations then hold the polynomials within a cell exactly.
"""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from femdesk.fem.division import Members, spread_over
from femdesk.fem.member_loads import CONCENTRATED, HEAT, LOCAL, PROJECTED, SPREAD, STRAIN, WEIGHT, MemberLoads

SHARES = np.linspace(0, 1, 7)
_POWERS = np.arange(1, 8)
# From values at the stations of a cell of unit length, to their integrals up to each station.
INTEGRALS = (SHARES[:, None] ** _POWERS / _POWERS) @ np.linalg.inv(SHARES[:, None] ** (_POWERS - 1))
WEIGHTS = np.array([41, 216, 27, 272, 27, 216, 41]) / 840
INTEGRALS[-1] = WEIGHTS
CLOSE = 1e-9  # of a member's length


@dataclass(frozen=True, eq=False)
class Intensities:
    """Loads on cells, in global axes. An array with no cells stands for zeros."""

    spread: np.ndarray  # (cell, 7, 6)
    jumps: np.ndarray  # (cell, 6): concentrated at its start
    tips: np.ndarray  # (cell, 6): concentrated at its end, which is only so at the end of a member
    strain: np.ndarray  # (cell, 7, 6), local

    @staticmethod
    def none() -> Intensities:
        return Intensities(*(np.zeros(shape) for shape in ((0, 7, 6), (0, 6), (0, 6), (0, 7, 6))))

    def __getitem__(self, cells: np.ndarray | slice) -> Intensities:
        return Intensities(*(values[cells] if len(values) else values for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Factors:
    """What turns weights and temperatures into loads, by row of the sections' constants."""

    mass: np.ndarray  # (row,) per length
    centroid: np.ndarray  # (row, 2), from the member's axis
    expansion: np.ndarray  # (row, 6)


@dataclass(frozen=True, eq=False)
class Stations:
    """Cells, by member and then along it."""

    piece: np.ndarray  # (cell,) ascending: the element, or the like, that it is in
    member: np.ndarray  # (cell,)
    at: np.ndarray  # (cell, 7) distances
    places: np.ndarray  # (cell, 7, 3)
    axes: np.ndarray  # (cell, 7, 3, 3)

    @staticmethod
    def along(members: Members, member: np.ndarray, reaches: np.ndarray, cut: np.ndarray, at: np.ndarray) -> Stations:
        """Pieces of `member` (piece,) between `reaches` (piece, 2), divided where the members `cut` are, `at`."""
        lengths = members.framework.lengths
        starts, ends = (2 * member[:, None] + reaches / lengths[member, None]).T
        keys, first = np.unique(2 * cut + at / lengths[cut], return_index=True)
        piece = (np.searchsorted(starts, keys) - 1).clip(0)
        inside = (keys > starts[piece] + CLOSE) & (keys < ends[piece] - CLOSE) & (np.diff(keys, prepend=-1) > CLOSE)
        piece, low = np.append(np.arange(len(member)), piece[inside]), np.append(reaches[:, 0], at[first][inside])
        order = np.lexsort((low, piece))
        piece, low = piece[order], low[order]
        high = np.where(np.diff(piece, append=-1) == 0, np.roll(low, -1), reaches[piece, 1])
        distances = low[:, None] * (1 - SHARES) + high[:, None] * SHARES
        places, axes = members.frames(member[piece, None], distances)
        return Stations(piece, member[piece], distances, places, np.ascontiguousarray(axes))

    def __getitem__(self, cells: np.ndarray | slice) -> Stations:
        return Stations(*(getattr(self, field.name)[cells] for field in fields(self)))

    @cached_property
    def lengths(self) -> np.ndarray:
        return self.at[:, -1] - self.at[:, 0]

    @cached_property
    def firsts(self) -> np.ndarray:
        """The first cell of each piece, and then the number of cells."""
        return np.flatnonzero(np.diff(self.piece, prepend=-1, append=-1))

    @cached_property
    def owner(self) -> np.ndarray:
        """Each cell's piece, numbered among those here."""
        return spread_over(np.diff(self.firsts))[0]

    def at_ends(self, values: np.ndarray) -> np.ndarray:
        """From (cell, 7, ...) to (piece, 2, ...)."""
        return np.stack([values[self.firsts[:-1], 0], values[self.firsts[1:] - 1, -1]], axis=1)

    def summed(self, values: np.ndarray) -> np.ndarray:
        """From (cell, ...) to (piece, ...)."""
        return np.add.reduceat(values, self.firsts[:-1]) if len(values) >= len(self.firsts) else values

    @staticmethod
    def means(values: np.ndarray) -> np.ndarray:
        """From (cell, 7) to (cell,)."""
        return values @ WEIGHTS

    def integral(self, values: np.ndarray) -> np.ndarray:
        """From (cell, 7, ...) to (piece, ...)."""
        return self.summed(np.einsum("ck,ck...->c...", self.lengths[:, None] * WEIGHTS, values))

    def gram(self, shapes: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The integral of Nᵀ W N, (piece, n, n), for N (cell, 7, k, n) and W (cell, 7, k, k)."""
        weighted = (weights * (self.lengths[:, None] * WEIGHTS)[:, :, None, None]) @ shapes
        flat = len(shapes), -1, shapes.shape[-1]
        return self.summed(shapes.reshape(flat).mT @ weighted.reshape(flat))

    def running(self, values: np.ndarray, jumps: np.ndarray) -> np.ndarray:
        """The integral of (cell, 7) from each piece's start, with a jump at the start of each cell."""
        within = values @ INTEGRALS.T * self.lengths[:, None] + jumps[:, None]
        before = np.cumsum(within[:, -1]) - within[:, -1]
        return within + (before - before[self.firsts[self.owner]])[:, None]

    def _cells_under(self, loads: MemberLoads) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a row and a cell."""
        whole = np.zeros(self.member[-1] + 1)
        whole[self.member] = self.at[:, -1]
        starts = 2 * self.member + self.at[:, 0] / whole[self.member]
        start, end = (2 * loads.member + at / whole[loads.member] for at in (loads.start, loads.end))
        first = np.searchsorted(starts, start + 2 * CLOSE) - 1
        counts = np.where(loads.kind == CONCENTRATED, 1, np.searchsorted(starts, end - 2 * CLOSE) - first)
        row, rank = spread_over(counts.clip(0))
        return row, first[row] + rank

    def loaded(self, loads: MemberLoads, section: np.ndarray, factors: Factors) -> tuple[Intensities, np.ndarray]:
        """For cells that cover all members whole. Also each row's force, and its moment about the origin, (row, 6)."""
        row, cell = self._cells_under(loads)
        sums, kind, found = np.zeros((len(loads), 6)), loads.kind[row], vars(Intensities.none())

        def values(pairs: np.ndarray) -> np.ndarray:
            own = loads[row[pairs]]
            reach = np.where(own.end > own.start, own.end - own.start, 1)
            share = (self.at[cell[pairs]] - own.start[:, None]) / reach[:, None]
            return own.first[:, None] + (own.last - own.first)[:, None] * share[:, :, None]

        if len(pairs := np.flatnonzero((kind == SPREAD) | (kind == WEIGHT))):
            cells = cell[pairs]
            spread = _in_global(values(pairs), loads.axes[row[pairs]], self.axes, cells)
            if len(heavy := np.flatnonzero(kind[pairs] == WEIGHT)):
                rows = section[cells[heavy]]
                spread[heavy, :, :3] *= factors.mass[rows, None]
                if factors.centroid.any():
                    arms = np.einsum("cka,ckai->cki", factors.centroid[rows], self.axes[cells[heavy], :, 1:])
                    spread[heavy, :, 3:] = np.cross(arms, spread[heavy, :, :3])
            found["spread"] = _added(spread, cells, len(self.at))
            sums += _added(self.resultants(spread, cells), row[pairs], len(loads))
        if len(pairs := np.flatnonzero(kind == CONCENTRATED)):
            cells, own = cell[pairs], loads[row[pairs]]
            tip = own.start > self.at[cells, 3]
            actions = _in_global(own.first[:, None], own.axes, self.axes[cells, 6 * tip, None], np.arange(len(tip)))[
                :, 0
            ]
            found["jumps"], found["tips"] = (_added(actions[at], cells[at], len(self.at)) for at in (~tip, tip))
            sums[row[pairs]] = about_origin(self.places[cells, 6 * tip], actions)
        if len(pairs := np.flatnonzero((kind == STRAIN) | (kind == HEAT))):
            strain, hot = values(pairs), kind[pairs] == HEAT
            strain[hot] *= factors.expansion[section[cell[pairs[hot]]]]
            found["strain"] = _added(strain, cell[pairs], len(self.at))
        return Intensities(**found), sums

    def resultants(self, spread: np.ndarray, cells: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Of loads (cell, 7, 6) on some cells: their forces, and their moments about the origin, (cell, 6)."""
        weighted = spread * (self.lengths[cells, None] * WEIGHTS)[:, :, None]
        sums, products = np.ones(7) @ weighted, self.places[cells].mT @ weighted[:, :, :3]
        sums[:, 3:] += (products - products.mT)[:, [1, 2, 0], [2, 0, 1]]
        return sums


def about_origin(places: np.ndarray, actions: np.ndarray) -> np.ndarray:
    return np.hstack([actions[:, :3], actions[:, 3:] + np.cross(places, actions[:, :3])])


def turned(axes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Global forces and moments, or motions, (..., 6), along (..., 3, 3) axes. Their transposes turn them back."""
    return (values.reshape(*values.shape[:-1], 2, 3) @ axes.mT).reshape(values.shape)


def _in_global(values: np.ndarray, given_in: np.ndarray, axes: np.ndarray, cells: np.ndarray) -> np.ndarray:
    values, local, projected = values.copy(), given_in == LOCAL, given_in == PROJECTED
    values[local] = turned(axes[cells[local]].mT, values[local])
    values[projected, :, :3] *= np.sqrt((1 - axes[cells[projected], :, 0] ** 2).clip(0))
    return values


def _added(values: np.ndarray, homes: np.ndarray, count: int) -> np.ndarray:
    from scipy import sparse

    adding = sparse.csc_array((np.ones(len(homes)), homes, np.arange(len(homes) + 1)), shape=(count, len(homes)))
    return (adding @ values.reshape(len(homes), int(np.prod(values.shape[1:])))).reshape(count, *values.shape[1:])
