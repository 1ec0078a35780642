"""Tell the shallow folds of a surface of triangles from the sides of its facets.

A smooth surface turns about as fast at one row of corners as at the rows beside it, and at a fold it turns much faster.
The turn is summed over all sides at a corner, since single sides bend to and fro however smooth the surface is.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from femdesk.meshing import creases
from femdesk.meshing.triangles import Triangles, components

_SURE, _LIKELY = 2.5, 1.5  # times the turn that the rows beside it lead one to expect
_LEAST = np.radians(1.5)  # beyond that
_REVERSAL = np.radians(5)  # a smooth surface that turns so far one way does not turn as far back in the next row
_SHORTEST = 4  # sides in a fold that does not cross its face
_IN_LINE, _BLUNT = np.radians(35), np.radians(60)


@dataclass(frozen=True, eq=False)
class Kinks:
    folds: np.ndarray  # (side,): clear ones, which run from border to border or all round
    doubtful: np.ndarray  # (side,): faint ones, and those that die out


class _Turns:
    """Of the fans: the triangles around a point that no crease parts."""

    def __init__(self, surface: Triangles, smooth: np.ndarray) -> None:
        sides, inner = np.arange(len(smooth)), np.flatnonzero(smooth)
        self.following = sides - sides % 3 + (sides + 1) % 3
        self.fans = components(len(sides), inner, self.following[surface.twins[inner]])
        chords = surface.points[surface.ends] - surface.points[surface.starts]
        self.ways = chords / surface.lengths[:, None]
        hands = np.cross(np.repeat(surface.normals, 3, axis=0), surface.normals[surface.twins // 3])
        self.angles = np.where(smooth, creases.bends(surface), 0) * np.sign(np.sum(hands * self.ways, axis=1))
        self.areas = np.bincount(self.fans, np.repeat(surface.areas, 3) / 3)
        self._spokes, self._bends = np.vstack([chords, -chords]), np.tile(self.angles / surface.lengths, 2)
        hubs = np.append(self.fans, self.fans[self.following])
        self._tips = np.roll(hubs, len(sides))
        self._places = surface.points[surface.starts[np.unique(self.fans, return_index=True)[1]]]
        self._members = sparse.csr_array((np.ones(len(hubs), bool), (hubs, np.arange(len(hubs)))))

    def beyond(self, fans: np.ndarray, origins: np.ndarray, axes: np.ndarray) -> np.ndarray:
        """The neighbours of fans (row,) that lie furthest on from other fans (row,), across axes (row, 3)."""
        members, away = self._members[fans], self._places[fans] - self._places[origins]
        away -= axes * np.sum(away * axes, axis=1, keepdims=True)
        rows = np.repeat(np.arange(len(fans)), np.diff(members.indptr))
        order = np.lexsort((-np.einsum("rx,rx->r", self._spokes[members.indices], away[rows]), rows))
        return np.asarray(self._tips[members.indices[order[members.indptr[:-1]]]])

    def about(self, fans: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far the surface turns about axes (row, 3) at fans (row,), and over what width; both (row,)."""
        members = self._members[fans]
        rows, starts = np.repeat(np.arange(len(fans)), np.diff(members.indptr)), members.indptr[:-1]
        along = np.einsum("rx,rx->r", self._spokes[members.indices], axes[rows])
        length = (np.maximum.reduceat(along, starts).clip(0) - np.minimum.reduceat(along, starts).clip(max=0)) / 2
        length = length.clip(1e-12)
        return np.bincount(rows, self._bends[members.indices] * along**2) / 4 / length, self.areas[fans] / length


def _joined(surface: Triangles, links: np.ndarray, points: np.ndarray) -> np.ndarray:
    """A label (link,) for the sides that hang together at the marked points (point,)."""
    ends = np.array([surface.starts[links], surface.ends[links]])
    end, link = np.nonzero(points[ends])
    return components(len(links) + len(points), link, len(links) + ends[end, link])[: len(links)]


def _in_lines(surface: Triangles, links: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Those of some sides in lines of many, or long for their faces' `widths` (side,). Uneven facets make neither."""
    lines = _joined(surface, links, ~creases.corners_of(surface, links, _IN_LINE))
    counts, lengths = np.bincount(lines)[lines], np.bincount(lines, surface.lengths[links])[lines]
    return np.asarray(links[(counts >= _SHORTEST) | (lengths > widths[links] / 2)])


def _unbroken(surface: Triangles, links: np.ndarray, on_border: np.ndarray) -> np.ndarray:
    """Those of some sides whose lines end on borders (point,) or on each other."""
    ends, nets = np.array([surface.starts[links], surface.ends[links]]), _joined(surface, links, ~on_border)
    loose = (np.bincount(ends.ravel(), minlength=len(on_border)) == 1) & ~on_border
    return np.asarray(links[np.bincount(nets, loose[ends].any(axis=0))[nets] == 0])


def kinks(surface: Triangles, faces: np.ndarray, crease: float) -> Kinks:
    """Within the `faces` (triangle,) that creases and flats leave."""
    smooth = ~creases.sharp(surface, crease)
    border, turns = creases.borders(surface, faces) | ~smooth, _Turns(surface, smooth)
    links = np.flatnonzero(~border & (np.abs(turns.angles) > _LEAST) & (np.arange(len(border)) < surface.twins))
    if not len(links):
        return Kinks(np.zeros_like(border), np.zeros_like(border))
    both = np.array([links, surface.twins[links]])
    fans = turns.fans[np.vstack([both, turns.following[turns.following[both]]])]  # at its ends, and opposite it
    turn, width = np.array([turns.about(row, turns.ways[links]) for row in fans]).transpose(1, 0, 2)
    turn *= np.sign(turns.angles[links])
    own = np.minimum(turn[:2].min(axis=0), np.abs(turns.angles[links]))
    # Where an arc runs into a flat, it turns by half a facet's angle.
    at_flat = np.isin(fans[2:], turns.fans[border & smooth])
    wider = np.maximum(width[:2].mean(axis=0) / width[2:].max(axis=0), 1)
    expected = (turn[2:] * (1 + at_flat)).max(axis=0).clip(0) * wider
    # In the last row, only one side tells what to expect: a wave that has just straightened will bend the other way.
    axes, last = turns.ways[links], np.isin(fans[2:], turns.fans[~smooth]) & (np.abs(turn[2:]) < _LEAST / 10)
    further = np.array([turns.about(turns.beyond(row, fans[0], axes), axes)[0] for row in fans[2:]])
    trend = (2 * turn[2:] - further * np.sign(turns.angles[links])) * last[::-1]
    expected = np.maximum(expected, trend.max(axis=0).clip(max=_REVERSAL))
    reverses = (own > _REVERSAL) & (turn[2:].min(axis=0) < -_REVERSAL) & (_LIKELY * own > expected)
    on_border = np.isin(np.arange(len(surface.points)), surface.starts[border])
    # A blunt crease in the next row may itself be the facets of a tight curve.
    is_clear = ~np.isin(fans[2:], turns.fans[~smooth & (creases.bends(surface) < _BLUNT)]).any(axis=0)
    sure = links[(own > _SURE * expected + _LEAST) & is_clear]
    likely = links[(own > _LIKELY * expected + _LEAST) | reverses]
    rims = np.bincount(np.repeat(faces, 3), surface.lengths * border).clip(1e-12)
    widths = np.repeat((2 * np.bincount(faces, surface.areas) / rims)[faces], 3)
    folds = _unbroken(surface, _in_lines(surface, sure, widths), on_border)
    doubtful = np.setdiff1d(_in_lines(surface, likely, widths), folds)
    return Kinks(np.isin(surface.edges, surface.edges[folds]), np.isin(surface.edges, surface.edges[doubtful]))
