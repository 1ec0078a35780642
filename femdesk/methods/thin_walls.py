"""Open sections by thin-wall theory: each wall is its mid-line, and only J counts its thickness cubed."""

from dataclasses import dataclass

import numpy as np

from femdesk.fem.cross_section import Constants
from femdesk.methods.saint_venant import Fields
from femdesk.problems import Amount, ModelError

TOUCHING = 1e-5  # of the section's size
_CHUNK = 2_000_000  # of pairs of a point and a wall


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


@dataclass(frozen=True, eq=False)
class Strips:
    """Walls cut where they meet, at stations where they meet alike. Each strip starts where its parent ends."""

    ends: np.ndarray  # (station, strip, 2, 2)
    thickness: np.ndarray  # (station, strip)
    beyond: np.ndarray  # (strip, strip): whether the second is reached through the first

    @property
    def lengths(self) -> np.ndarray:
        return np.linalg.norm(self.ends[:, :, 1] - self.ends[:, :, 0], axis=-1)

    @property
    def areas(self) -> np.ndarray:
        return self.lengths * self.thickness

    def mean(self, f: np.ndarray) -> np.ndarray:
        """Of what is linear along each strip, and given at its ends (station, strip, 2, k)."""
        return np.einsum("sw,swek->sk", self.areas, f) / (2 * self.areas.sum(1))[:, None]

    def products(self, f: np.ndarray, g: np.ndarray) -> np.ndarray:
        """∫ f g dA of two such, (station, k, l)."""
        return np.einsum("sw,swek,swel->skl", self.areas / 6, f, g + g.sum(2, keepdims=True))

    @property
    def centred(self) -> np.ndarray:
        return self.ends - self.mean(self.ends)[:, None, None]

    def sectorial(self, pole: np.ndarray) -> np.ndarray:
        """ω (station, strip, 2, 1) about a pole (station, 2), with no mean."""
        arms = self.ends - pole[:, None, None]
        swept = cross(arms[:, :, 0], arms[:, :, 1])
        before = swept @ self.beyond
        omega = np.stack([before, before + swept], axis=-1)[..., None]
        return omega - self.mean(omega)[:, None, None]

    def flows(self, rates: np.ndarray, along: np.ndarray) -> np.ndarray:
        """The shear flow (station, strip, place, k) that balances rates (station, strip, 2, k) of normal stress.

        It is taken at shares `along` (place,) or (station, strip, place, k) of each strip, and runs towards its end.
        """
        along = along[:, None] if along.ndim == 1 else along
        passed = np.einsum("wv,svk->swk", self.beyond, self.areas[..., None] * rates.mean(2))
        first, last = rates[:, :, :1], rates[:, :, 1:]
        own = first * (1 - along) + (last - first) * (1 - along**2) / 2
        return passed[:, :, None] + self.areas[..., None, None] * own

    @property
    def bending_rates(self) -> np.ndarray:
        """dσ/dx (station, strip, 2, 2) under a unit Vy and a unit Vz."""
        arms = self.centred
        return arms @ np.linalg.inv(self.products(arms, arms))[:, None]

    def constants(self, fibres: int) -> Constants:
        centroid, arms = self.mean(self.ends), self.centred
        inertia = self.products(arms, arms)
        if (np.linalg.det(inertia) <= 1e-10 * np.trace(inertia, axis1=1, axis2=2) ** 2).any():
            raise ModelError("its walls lie in one line, so nothing resists bending across it; use a rectangle")
        rates = self.bending_rates
        lean = self.products(rates, self.sectorial(centroid))[..., 0]
        centre = centroid + np.stack([lean[:, 1], -lean[:, 0]], axis=-1)
        omega = self.sectorial(centre)
        # Walls that meet in one point do not warp, and round-off must not say that they do.
        omega *= np.abs(omega).max((1, 2, 3), keepdims=True) > 1e-10 * (arms**2).max((1, 2, 3), keepdims=True)
        torsion = (self.areas * self.thickness**2).sum(1) / 3

        gauss, weights = np.polynomial.legendre.leggauss(3)
        flows = self.flows(rates, (gauss + 1) / 2)
        compliance = np.einsum("sw,p,swpk->sk", self.lengths / self.thickness, weights / 2, flows**2)
        first, last = rates[:, :, :1], rates[:, :, 1:]
        neutral = np.divide(first, first - last, out=np.zeros_like(first), where=first * last < 0)
        flows = self.flows(rates, np.concatenate([0 * neutral, neutral, 0 * neutral + 1], axis=2))
        peaks = np.abs(flows / self.thickness[..., None, None]).max((1, 2))

        sampled = (np.column_stack([1 - gauss, 1 + gauss]) / 2 @ np.concatenate([arms, omega], axis=-1)).reshape(
            len(arms), -1, 3
        )
        sizes = (self.areas[..., None] * weights / 2).reshape(len(arms), -1)
        points = np.concatenate([self.ends, omega], axis=-1)
        points = np.concatenate([points[:, :1, 0], points[:, :, 1]], axis=1)
        return Constants(
            area=self.areas.sum(1),
            centroid=centroid,
            Iy=inertia[:, 1, 1],
            Iz=inertia[:, 0, 0],
            Iyz=inertia[:, 0, 1],
            J=torsion,
            Iw=self.products(omega, omega)[:, 0, 0],
            shear_centre=centre,
            shear_areas=1 / compliance,
            fibres=points[:, np.minimum(np.arange(fibres), points.shape[1] - 1)],
            shear_stress=np.column_stack([peaks, self.thickness.max(1) / torsion]),
            wagner=Constants.wagner_of(sizes, sampled[..., :2], sampled[..., 2]),
        )

    def fields(self) -> Fields:
        """At the first station. Each strip is drawn with its thickness."""
        own = self.constants(1)
        omega = self.sectorial(own.shear_centre) * (own.Iw[0] > 0)
        along, across = np.linspace(0, 1, 17), np.linspace(-0.5, 0.5, 5)
        ends = np.concatenate([self.ends, omega], axis=-1)[0]
        lines = ends[:, :1] + along[:, None] * (ends[:, 1:] - ends[:, :1])  # (strip, along, 3)
        ways = (self.ends[0, :, 1] - self.ends[0, :, 0]) / self.lengths[0, :, None]
        aside = self.thickness[0, :, None, None] * across  # (strip, 1, across), to the left
        points = lines[:, :, None, :2] + aside[..., None] * (ways[:, ::-1] * (-1, 1))[:, None, None]

        rates = np.concatenate([self.bending_rates, 0 * omega, omega / (own.Iw[0] or 1)], axis=-1)
        stress = (self.flows(rates, along) / self.thickness[..., None, None])[0, :, :, None].repeat(len(across), 2)
        stress[..., 2] = -2 * aside / own.J[0]
        nodes = np.arange(points.size // 2).reshape(points.shape[:3])
        quads = np.stack([nodes[:, :-1, :-1], nodes[:, 1:, :-1], nodes[:, 1:, 1:], nodes[:, :-1, 1:]], axis=-1)
        return Fields(
            points.reshape(-1, 2),
            quads[..., [0, 1, 2, 0, 2, 3]].reshape(-1, 3),
            lines.reshape(-1, 3).repeat(len(across), 0),
            (stress[..., None] * ways[:, None, None, None]).reshape(-1, 4, 2),
            np.zeros(nodes.size, bool),
        )


def wall_constants(walls: np.ndarray) -> Constants:
    """Of walls (station, wall, 5): y1, z1, y2, z2, t."""
    groups = strips_of(walls)
    fibres = max(len(strips.beyond) for _, strips in groups) + 1
    parts = [strips.constants(fibres) for _, strips in groups]
    order = np.argsort(np.concatenate([stations for stations, _ in groups]))
    return Constants(*(np.concatenate([vars(part)[name] for part in parts])[order] for name in vars(parts[0])))


def strips_of(walls: np.ndarray) -> list[tuple[np.ndarray, Strips]]:
    """For each way in which the walls (station, wall, 5) meet: its stations, and the strips there."""
    if (thin := walls[..., 4] <= 0).any():
        raise ModelError("wall {wall} needs a thickness above zero", wall=int(thin.any(0).argmax()) + 1)
    groups = []
    step = max(1, _CHUNK // walls.shape[1] ** 2)
    for start in range(0, len(walls), step):
        some = walls[start : start + step]
        points, same, order = _meetings(some[..., :2], some[..., 2:4])
        patterns = np.hstack([same, order.reshape(len(some), -1)])
        left = np.arange(len(some))
        while len(left):
            alike = (patterns[left] == patterns[left[0]]).all(1)
            stations, left = left[alike], left[~alike]
            pairs, wall, beyond = _tree(order[stations[0]], points[stations[0]])
            groups.append((start + stations, Strips(points[stations][:, pairs], some[stations][:, wall, 4], beyond)))
    return groups


def _meetings(starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The walls' ends and crossings (station, point, 2), and the first point at the same place (station, point).

    Third are those first points in their order along each wall (station, wall, point), padded with -1.
    """
    points, runs = np.concatenate([starts, ends], axis=1), ends - starts
    reach = TOUCHING * np.ptp(points, axis=1).max(-1)[:, None, None]
    lengths = np.maximum(np.linalg.norm(runs, axis=-1), 1e-150)

    sides = [
        cross(runs[:, :, None], tips[:, None] - starts[:, :, None]) / lengths[..., None] for tips in (starts, ends)
    ]
    astride = (sides[0] * sides[1] < 0) & (np.minimum(*np.abs(sides)) > reach)  # the second wall, of the first's line
    crossing = np.triu(astride & astride.swapaxes(1, 2))
    one, other = np.nonzero(crossing.any(0))
    near, far = (side[:, one, other] for side in sides)
    share = np.divide(near, near - far, out=np.zeros_like(near), where=crossing[:, one, other])
    points = np.concatenate([points, starts[:, other] + share[..., None] * runs[:, other]], axis=1)

    same = (np.linalg.norm(points[:, :, None] - points[:, None], axis=-1) <= reach).argmax(-1)
    arms = points[:, None] - starts[:, :, None]
    along = np.clip(np.einsum("swpk,swk->swp", arms, runs) / lengths[..., None] ** 2, 0, 1)
    on = np.linalg.norm(arms - along[..., None] * runs[:, :, None], axis=-1) <= reach
    on &= (same == np.arange(points.shape[1]))[:, None]
    order = np.argsort(np.where(on, along, 2), axis=-1, kind="stable")
    return points, same, np.where(np.take_along_axis(on, order, -1), order, -1)


def _tree(order: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The strips' two points (strip, 2), their walls (strip,), and `Strips.beyond`."""
    walls, place = np.nonzero(order[:, 1:] >= 0)
    if not len(walls):
        raise ModelError("its walls have no length")
    left: dict[tuple[int, ...], int] = {}
    for wall, a, b in zip(walls.tolist(), order[walls, place], order[walls, place + 1], strict=True):
        if (first := left.setdefault(tuple(sorted((a, b))), wall)) != wall:
            raise ModelError("walls {one} and {other} lie on each other", one=first + 1, other=wall + 1)
    beyond = np.zeros((len(left), len(left)), bool)
    reached = {next(iter(left))[0]: -1}  # point: the strip that ends there
    strips: list[tuple[int, int, int]] = []
    while left:
        pair = next((pair for pair in left if pair[0] in reached or pair[1] in reached), None)
        if pair is None:
            raise ModelError(
                "wall {wall} is not joined to wall {first}; mid-lines must meet",
                wall=min(left.values()) + 1,
                first=int(walls[0]) + 1,
            )
        start, end = pair if pair[0] in reached else pair[::-1]
        if end in reached:
            raise ModelError(
                "wall {wall} closes a cell at {spot}, and this theory is for open sections; sketch a closed one",
                wall=left[pair] + 1,
                spot=Amount(tuple(points[end].tolist()), "length"),
            )
        if (parent := reached[start]) >= 0:
            beyond[:, len(strips)] = beyond[:, parent]
            beyond[parent, len(strips)] = True
        reached[end] = len(strips)
        strips.append((start, end, left.pop(pair)))
    table = np.array(strips)
    return table[:, :2], table[:, 2], beyond
