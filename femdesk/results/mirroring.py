"""The mirror images that make a symmetric model whole, and what becomes of its results in them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femdesk.results.frame import COMPONENTS, Component

_MOST = 200  # images
_CLOSE = 1e-4
_PAIRS = np.array([[0, 1, 2, 0, 1, 0], [0, 1, 2, 1, 2, 2]])  # of a tensor's six components
IN_SHELLS = ("shell_force", "shell_moment", "top_stress", "middle_stress", "bottom_stress")  # tensors: xx, yy, xy
OF_MEMBERS = ("member_force", "member_moment")


@dataclass(frozen=True, eq=False)
class Image:
    """Takes a point `p` of the part that is modelled to `matrix @ p + shift`."""

    matrix: np.ndarray
    shift: np.ndarray

    @cached_property
    def flips(self) -> bool:
        return bool(np.linalg.det(self.matrix) < 0)

    @property
    def is_square(self) -> bool:
        """Whether each global axis stays in its line."""
        return bool(np.abs(self.matrix.diagonal()).min() > 1 - _CLOSE**2)

    def turned(self, vectors: np.ndarray) -> np.ndarray:
        return vectors if self is ITSELF else vectors @ self.matrix.T

    def placed(self, points: np.ndarray) -> np.ndarray:
        return points if self is ITSELF else self.turned(points) + self.shift

    def carrier(self, name: str, width: int) -> np.ndarray | None:
        """What a field's rows are multiplied by, (component, component). None if that is not known.

        The image of a shell has the image of its top, and right-handed axes whose x lies along the image of its own.
        """
        sign = -1.0 if self.flips else 1.0
        if self is ITSELF or width == 1:
            return np.eye(width)
        if name in IN_SHELLS:
            return np.diag([1, 1, sign]) if self.is_square else None
        if name in ("stress", "effective_stress", "strain"):
            return packed(self.matrix @ unpacked(np.eye(6)) @ self.matrix.T)
        if width != 3 or name in OF_MEMBERS:
            return None
        return self.matrix.T * (sign if name == "rotation" else 1)

    def arrays(self, own: Mapping[str, np.ndarray]) -> Mapping[str, np.ndarray]:
        """A result's, with the places and the axes of shells as they are here."""
        if self is ITSELF:
            return own
        moved = {"points": self.placed(own["points"])}
        if "shell_axes" in own:
            axes = self.turned(own["shell_axes"].reshape(-1, 3, 3)) * [[1], [-1 if self.flips else 1], [1]]
            moved["shell_axes"] = axes.reshape(-1, 9)
        return {**own, **moved}


ITSELF = Image(np.eye(3), np.zeros(3))


def unpacked(tensors: np.ndarray) -> np.ndarray:
    """From (..., 6) to (..., 3, 3)."""
    return tensors[..., [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]


def packed(tensors: np.ndarray) -> np.ndarray:
    return tensors[..., _PAIRS[0], _PAIRS[1]]


def mirror_planes(found: Iterable[tuple[np.ndarray, np.ndarray]], points: np.ndarray) -> list[list[float]]:
    """From the nodes and normals of supports, each plane once: its normal, away from the model, and its offset."""
    planes: list[np.ndarray] = []
    middle, size = points.mean(axis=0), float(np.ptp(points, axis=0).max())
    for nodes, normal in found:
        normal = np.where(np.abs(normal) < 1e-7, 0, normal)
        normal = normal / np.linalg.norm(normal)
        plane = np.append(normal, (points[nodes] @ normal).mean())
        plane *= -1 if middle @ normal > plane[3] else 1
        if not any(np.abs((plane - old) / (1, 1, 1, size)).max() < _CLOSE for old in planes):
            planes.append(plane)
    return [plane.tolist() for plane in planes]


def _closes(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether the wedge between two planes goes a whole number of times into half a turn."""
    angle = math.acos(np.clip(-a[:3] @ b[:3], -1, 1))
    return angle > math.pi / _MOST and abs(math.pi / angle - round(math.pi / angle)) < 0.01


def _generated(planes: Sequence[np.ndarray], size: float) -> list[Image] | None:
    """All that reflections in some planes lead to, unless there is no end to it."""
    images, seen = [ITSELF], np.eye(3, 4)[None]
    for image in images:  # it grows
        for plane in planes:
            matrix = image.matrix @ (np.eye(3) - 2 * np.outer(plane[:3], plane[:3]))
            shift = image.placed(2 * plane[3] * plane[:3])
            both = np.column_stack([matrix, shift / size])
            if np.abs(seen - both).max(axis=(1, 2)).min() > 0.02:
                images.append(Image(matrix, shift))
                seen = np.vstack([seen, both[None]])
        if len(images) > _MOST:
            return None
    return images


def images_of(planes: Sequence[Sequence[float]], points: np.ndarray) -> tuple[list[Image], int]:
    """The part itself and its images, and how many planes were passed over since images would overlap or never end."""
    used: list[np.ndarray] = []
    images, size = [ITSELF], float(np.ptp(points, axis=0).max())
    for plane in map(np.array, planes):
        is_border = (points @ plane[:3]).max() < plane[3] + _CLOSE * size
        if is_border and all(_closes(plane, other) for other in used) and (more := _generated([*used, plane], size)):
            used, images = [*used, plane], more
    return images, len(planes) - len(used)


def parity(key: str, component: Component, widths: Mapping[str, int], image: Image) -> int | None:
    """1 or -1 if a scalar is the same in an image or only changes sign, 0 if it must be worked out from the image's
    fields, and None if it cannot be told. `widths` are the numbers of components of the fields."""
    is_invariant = key in COMPONENTS and not component.linear  # a length, a principal value or the like
    if image is ITSELF or is_invariant or component.cap is not None or key == "member_force.x":
        return 1
    carriers = [image.carrier(name, widths[name]) for name in component.needs]
    if any(carrier is None for carrier in carriers):
        return None
    if key not in COMPONENTS:
        return 0
    rows = np.eye(widths[component.field]), np.asarray(carriers[0])
    own, seen = (component.derive({component.field: each}, {}, slice(None)) for each in rows)
    return next((sign for sign in (1, -1) if np.abs(seen - sign * own).max() < 1e-7), 0)
