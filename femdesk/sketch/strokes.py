"""Smooth plane curves, exact, each with a parameter that runs from 0 to 1."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

_GAUSS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_TURN = math.radians(4)  # between the samples of an arc
_PER_SPAN = 12  # samples of a spline between two knots

Parameters = np.ndarray | float


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def length_of(vectors: np.ndarray) -> np.ndarray:
    return np.hypot(vectors[..., 0], vectors[..., 1])


class Stroke:
    endless = False  # a whole circle or ellipse, whose parameter may run past 1

    def at(self, t: Parameters) -> np.ndarray:
        """(..., 2)"""
        raise NotImplementedError

    def slope(self, t: Parameters) -> np.ndarray:
        raise NotImplementedError

    def part(self, start: float, end: float) -> Self:
        """The same curve between two parameters; backwards if they descend."""
        raise NotImplementedError

    def mapped(self, matrix: np.ndarray, shift: np.ndarray) -> Self:
        """With each point moved to `point @ matrix + shift`."""
        raise NotImplementedError

    @property
    def steps(self) -> np.ndarray:
        """Parameters close enough together to draw it by."""
        raise NotImplementedError

    @cached_property
    def points(self) -> np.ndarray:
        return self.at(self.steps)

    @cached_property
    def sag(self) -> float:
        """A bound on how far the curve strays from the chords between its `points`."""
        middles = self.at((self.steps[1:] + self.steps[:-1]) / 2)
        return 1.5 * float(length_of(middles - (self.points[1:] + self.points[:-1]) / 2).max())

    @cached_property
    def box(self) -> np.ndarray:
        """(low and high, 2)"""
        return np.array([self.points.min(axis=0) - self.sag, self.points.max(axis=0) + self.sag])

    @cached_property
    def _quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        """Gauss points (span, point, 2), and the step along the curve that each stands for."""
        halves = np.diff(self.steps)[:, None] / 2
        t = self.steps[:-1, None] + halves * (1 + _GAUSS)
        return self.at(t), self.slope(t) * (halves * _WEIGHTS)[..., None]

    @cached_property
    def length(self) -> float:
        return float(length_of(self._quadrature[1]).sum())

    def swept(self, pole: np.ndarray) -> float:
        """The area that a ray from `pole` sweeps along it, positive anticlockwise."""
        points, steps = self._quadrature
        return float(cross(points - pole, steps).sum() / 2)

    def nearest(self, points: np.ndarray) -> np.ndarray:
        """The parameters (point,) of its nearest points to `points` (point, 2)."""
        starts, chords = self.points[:-1], np.diff(self.points, axis=0)
        offsets = points[:, None] - starts
        along = ((offsets * chords).sum(axis=2) / np.maximum((chords**2).sum(axis=1), 1e-300)).clip(0, 1)
        best = length_of(offsets - along[..., None] * chords).argmin(axis=1)
        t = self.steps[best] + along[np.arange(len(points)), best] * np.diff(self.steps)[best]
        reach = np.diff(self.steps).max() / 2
        for _ in range(4 if self.sag else 0):
            slope = self.slope(t)
            step = ((points - self.at(t)) * slope).sum(axis=1) / np.maximum((slope**2).sum(axis=1), 1e-300)
            t = t + step.clip(-reach, reach)
            t = t % 1 if self.endless else t.clip(0, 1)
        return t

    def distance(self, points: np.ndarray) -> np.ndarray:
        return length_of(self.at(self.nearest(points)) - points)


@dataclass(frozen=True, eq=False)
class Line(Stroke):
    start: np.ndarray
    end: np.ndarray

    steps = np.array([0.0, 1.0])
    sag = 0.0

    def at(self, t: Parameters) -> np.ndarray:
        t = np.asarray(t)[..., None]
        return (1 - t) * self.start + t * self.end

    def slope(self, t: Parameters) -> np.ndarray:
        return np.broadcast_to(self.end - self.start, (*np.shape(t), 2))

    def part(self, start: float, end: float) -> Self:
        return replace(self, start=self.at(start), end=self.at(end))

    def mapped(self, matrix: np.ndarray, shift: np.ndarray) -> Self:
        return replace(self, start=self.start @ matrix + shift, end=self.end @ matrix + shift)


@dataclass(frozen=True, eq=False)
class Conic(Stroke):
    """An arc of a circle or an ellipse. `start` and `sweep` are eccentric angles from its first axis."""

    centre: np.ndarray
    radii: tuple[float, float]
    tilt: float = 0.0
    start: float = 0.0
    sweep: float = math.tau

    @property
    def endless(self) -> bool:  # type: ignore[override]
        return abs(self.sweep) > math.tau - 1e-9

    @property
    def is_round(self) -> bool:
        return math.isclose(*self.radii, rel_tol=1e-12)

    @cached_property
    def axes(self) -> np.ndarray:
        """Its two semi-axes, (2, 2)."""
        c, s = math.cos(self.tilt), math.sin(self.tilt)
        return np.array([[c, s], [-s, c]]) * np.array(self.radii)[:, None]

    @cached_property
    def steps(self) -> np.ndarray:
        return np.linspace(0, 1, max(4, math.ceil(abs(self.sweep) / _TURN)) + 1)

    def at(self, t: Parameters) -> np.ndarray:
        angle = self.start + self.sweep * np.asarray(t)[..., None]
        return self.centre + np.cos(angle) * self.axes[0] + np.sin(angle) * self.axes[1]

    def slope(self, t: Parameters) -> np.ndarray:
        angle = self.start + self.sweep * np.asarray(t)[..., None]
        return self.sweep * (np.cos(angle) * self.axes[1] - np.sin(angle) * self.axes[0])

    def part(self, start: float, end: float) -> Self:
        return replace(self, start=self.start + start * self.sweep, sweep=(end - start) * self.sweep)

    def mapped(self, matrix: np.ndarray, shift: np.ndarray) -> Self:
        before, (a, b), after = np.linalg.svd(self.axes @ matrix)
        if np.linalg.det(after) < 0:
            before[:, 1] *= -1
        x, y = np.array([math.cos(self.start), math.sin(self.start)]) @ before
        tilt, sweep = math.atan2(after[0, 1], after[0, 0]), self.sweep * np.sign(np.linalg.det(before))
        radii = float(a), float(a if math.isclose(a, b, rel_tol=1e-9) else b)
        return type(self)(self.centre @ matrix + shift, radii, tilt, math.atan2(y, x), float(sweep))

    def as_spline(self) -> Spline:
        """The same curve exactly, as four rational quadratic spans."""
        weights = np.where(np.arange(9) % 2, math.cos(self.sweep / 8), 1.0)
        poles = self.centre + (self.at(np.linspace(0, 1, 9)) - self.centre) / weights[:, None]
        return Spline(poles, weights, np.repeat(np.linspace(0, 1, 5), [3, 2, 2, 2, 3]))


def is_oval(stroke: Stroke) -> bool:
    return isinstance(stroke, Conic) and not stroke.is_round


def bulged(start: np.ndarray, end: np.ndarray, bulge: float) -> Stroke:
    """The arc between two points whose `bulge` is the tangent of a quarter of its angle, positive anticlockwise."""
    if abs(bulge) < 1e-7:
        return Line(start, end)
    chord = end - start
    centre = (start + end) / 2 + np.array([-chord[1], chord[0]]) * (1 - bulge**2) / (4 * bulge)
    x, y = start - centre
    return Conic(centre, (math.hypot(x, y),) * 2, 0.0, math.atan2(y, x), 4 * math.atan(bulge))


@dataclass(frozen=True, eq=False)
class Spline(Stroke):
    """A rational B-spline whose knots run from 0 to 1, clamped at both ends."""

    poles: np.ndarray  # (pole, 2)
    weights: np.ndarray
    knots: np.ndarray

    @property
    def degree(self) -> int:
        return len(self.knots) - len(self.poles) - 1

    @staticmethod
    def through(points: np.ndarray, closed: bool) -> Spline:
        """The natural or periodic cubic through the points, by chord length."""
        from scipy.interpolate import make_interp_spline  # slow to load, and most sketches have no spline

        points = np.vstack([points, points[:1]]) if closed else points
        along = np.append(0, np.cumsum(length_of(np.diff(points, axis=0))))
        fitted = make_interp_spline(along / along[-1], points, 3, bc_type="periodic" if closed else "natural")
        return Spline.of(fitted.c, np.ones(len(fitted.c)), fitted.t)

    @staticmethod
    def of(poles: np.ndarray, weights: np.ndarray, knots: np.ndarray) -> Spline:
        """From any knots, clamped or not."""
        raw = Spline(poles, weights, knots)
        return raw.part(knots[raw.degree], knots[len(poles)])

    @cached_property
    def _homogeneous(self) -> Any:
        from scipy.interpolate import BSpline

        return BSpline(self.knots, np.column_stack([self.poles * self.weights[:, None], self.weights]), self.degree)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spline, (self.poles, self.weights, self.knots)

    @cached_property
    def steps(self) -> np.ndarray:
        knots = np.unique(self.knots)
        each = max(3, min(_PER_SPAN * 2, 20 * _PER_SPAN // (len(knots) - 1)))
        return np.append(np.linspace(knots[:-1], knots[1:], each, endpoint=False).T, 1.0)

    def at(self, t: Parameters) -> np.ndarray:
        value = self._homogeneous(t)
        return value[..., :2] / value[..., 2:]

    def slope(self, t: Parameters) -> np.ndarray:
        value, rate = self._homogeneous(t), self._homogeneous(t, 1)
        return (rate[..., :2] - value[..., :2] * rate[..., 2:] / value[..., 2:]) / value[..., 2:]

    def part(self, start: float, end: float) -> Self:
        from scipy.interpolate import make_interp_spline

        # The part is a spline on the knots that fall inside it, so interpolation there reproduces it exactly.
        degree, inner = self.degree, np.sort((self.knots - start) / (end - start))
        knots = np.concatenate([[0.0] * (degree + 1), inner[(inner > 1e-7) & (inner < 1 - 1e-7)], [1.0] * (degree + 1)])
        sites = np.lib.stride_tricks.sliding_window_view(knots[1:-1], degree).mean(axis=1)
        fitted = make_interp_spline(sites, self._homogeneous(start + sites * (end - start)), degree, knots).c
        return replace(self, poles=fitted[:, :2] / fitted[:, 2:], weights=fitted[:, 2], knots=knots)

    def mapped(self, matrix: np.ndarray, shift: np.ndarray) -> Self:
        return replace(self, poles=self.poles @ matrix + shift)
