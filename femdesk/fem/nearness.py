"""How far points lie from a curved face that is known by triangles with the true normals at their corners."""

from dataclasses import dataclass

import numpy as np

_ALONG = np.linspace(0, 1, 9)
_PAIRS = 200_000  # of points and triangles, at a time


@dataclass(frozen=True, eq=False)
class Skin:
    corners: np.ndarray  # (triangle, 3, 3)
    normals: np.ndarray  # (triangle, 3, 3)

    @property
    def _chords(self) -> np.ndarray:
        return np.roll(self.corners, -1, axis=1) - self.corners

    @property
    def _bows(self) -> np.ndarray:
        """Four times the rise of the face over the middle of each side, (triangle, 3)."""
        return np.sum(self._chords * (np.roll(self.normals, -1, axis=1) - self.normals), axis=2) / 2

    @property
    def bulge(self) -> float:
        """The most by which the face leaves its triangles."""
        return float(np.abs(self._bows).max(initial=0) / 3)

    def box(self, spare: float) -> np.ndarray:
        """Its least and greatest coordinates (2, 3), with some room around."""
        spare += self.bulge
        return np.array([self.corners.min(axis=(0, 1)) - spare, self.corners.max(axis=(0, 1)) + spare])

    def within(self, box: np.ndarray) -> Skin:
        """The triangles that may reach into a box (2, 3)."""
        near = ((self.corners.max(axis=1) >= box[0]) & (self.corners.min(axis=1) <= box[1])).all(axis=1)
        return Skin(self.corners[near], self.normals[near])

    def samples(self, box: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Places on the face and its normals, both (point, 3), along what the box (2, 3) holds of each side."""
        starts, chords = self.corners.reshape(-1, 3), self._chords.reshape(-1, 3)
        limits = (box[:, None] - starts) / np.where(np.abs(chords) < 1e-30, 1e-30, chords)
        enter, leave = limits.min(axis=0).max(axis=1).clip(0), limits.max(axis=0).min(axis=1).clip(max=1)
        kept = enter <= leave
        shares = (enter[kept, None] + (leave - enter)[kept, None] * _ALONG)[..., None]
        first, last = (np.roll(self.normals, -step, axis=1).reshape(-1, 1, 3)[kept] for step in (0, 1))
        normals = _unit(first + shares * (last - first))
        rises = shares * (1 - shares) * self._bows.reshape(-1, 1, 1)[kept]
        places = starts[kept, None] + shares * chords[kept, None] + rises * normals
        return places.reshape(-1, 3), normals.reshape(-1, 3)

    def heights(self, places: np.ndarray, reach: float) -> tuple[np.ndarray, np.ndarray]:
        """Of places (point, 3) over the face, and its normals (point, 3) there. Infinite beside it, or out of reach."""
        heights, normals = np.full(len(places), np.inf), np.zeros(places.shape)
        reach += self.bulge
        if not len(places) or not len(near := self.within(_around(places, reach))):
            return heights, normals
        if len(places) * len(near) > _PAIRS and len(places) > 1:  # halves that lie apart meet fewer triangles
            for half in np.array_split(np.argsort(places[:, np.ptp(places, axis=0).argmax()]), 2):
                heights[half], normals[half] = near.heights(places[half], reach - self.bulge)
            return heights, normals
        legs, away = near.corners[:, 1:] - near.corners[:, :1], places[:, None] - near.corners[:, 0]
        shares = np.einsum("pti,tij->ptj", away, np.linalg.pinv(legs))
        weights = np.concatenate([1 - shares.sum(axis=2, keepdims=True), shares], axis=2)
        square = _unit(np.cross(legs[:, 0], legs[:, 1]))
        square *= np.sign(np.sum(square * near.normals.sum(axis=1), axis=1))[:, None]
        over = np.sum(away * square, axis=2) - np.sum(weights * np.roll(weights, -1, axis=2) * near._bows, axis=2)
        over[(weights.min(axis=2) < -1e-6) | (np.abs(over) > reach) | ~square.any(axis=1)] = np.inf
        nearest = np.arange(len(places)), np.abs(over).argmin(axis=1)
        return over[nearest], _unit(np.einsum("pc,pcx->px", weights[nearest], near.normals[nearest[1]]))

    def __len__(self) -> int:
        return len(self.corners)


def _around(places: np.ndarray, spare: float) -> np.ndarray:
    return np.array([places.min(axis=0) - spare, places.max(axis=0) + spare])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True).clip(1e-300))


def distances(places: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From places (point, 3) to the nearest of some segments (segment, 2, 3)."""
    found, chords = [np.zeros(0)], ends[:, 1] - ends[:, 0]
    for chunk in np.array_split(places, 1 + len(places) * len(ends) // _PAIRS):
        away = chunk[:, None] - ends[:, 0]
        shares = (np.sum(away * chords, axis=2) / np.sum(chords**2, axis=1).clip(1e-300)).clip(0, 1)
        found.append(np.linalg.norm(away - shares[..., None] * chords, axis=2).min(axis=1, initial=np.inf))
    return np.concatenate(found)
