"""Arrows for a vector field, and crosses for the principal values of a tensor, evenly spread over what is drawn."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from femdesk.fem.framework import unit
from femdesk.language import mark, tr
from femdesk.results.mirroring import IN_SHELLS, OF_MEMBERS, unpacked
from femdesk.results.shell_stress import in_space
from femdesk.view.assembly import Assembly
from femdesk.view.revolving import turned
from femdesk.view.sites import Sites
from femdesk.view.subject import Subject

INK, TENSION, COMPRESSION, HALO = "#14181f", "#d0021b", "#0a3fd0", "#ffffff"
_ACROSS = 21  # about as many span the model
_TITLES = {
    "displacement": mark("Displacement"),
    "rotation": mark("Rotation"),
    "velocity": mark("Velocity"),
    "acceleration": mark("Acceleration"),
    "absolute_displacement": mark("Absolute displacement"),
    "absolute_velocity": mark("Absolute velocity"),
    "absolute_acceleration": mark("Absolute acceleration"),
    "heat_flux": mark("Heat flux"),
    "seepage_velocity": mark("Seepage velocity"),
    "hydraulic_gradient": mark("Hydraulic gradient"),
    "flow_velocity": mark("Velocity"),
    "shell_shear": mark("Transverse shear"),
    "stress": mark("Principal stresses"),
    "effective_stress": mark("Effective principal stresses"),
    "top_stress": mark("Principal stresses, top"),
    "bottom_stress": mark("Principal stresses, bottom"),
    "shell_moment": mark("Principal moments"),
    "shell_force": mark("Principal membrane forces"),
    "strain": mark("Principal strains"),
}


def arrow_fields(subject: Subject) -> dict[str, str]:
    """The titles of the vector and tensor fields, by name. An envelope has none: its places share no combination."""
    kinds, found = subject.whole.stored.fields(0), {}
    for name in [*_TITLES, *subject.fields] if subject.frame else ():
        if name in subject.fields and name not in found and kinds[name].location == "node":
            if name in _TITLES:
                found[name] = tr(_TITLES[name])
            elif kinds[name].shape[1] == 3 and name not in (*IN_SHELLS, *OF_MEMBERS):
                found[name] = tr(name.replace("_", " ").capitalize())
    return found | ({"stress": tr("Total principal stresses")} if "effective_stress" in found else {})


def thinned(points: np.ndarray, spacing: float, normals: np.ndarray | None = None) -> np.ndarray:
    """The rows of those points that come nearest to a lattice. Faces that look different ways do not compete."""
    from scipy.spatial import KDTree

    low, high = points.min(axis=0), points.max(axis=0)
    counts = np.maximum(np.round((high - low) / spacing), 1)
    at = (points - low) / np.maximum(high - low, 1e-3 * spacing) * counts * (1 - 1e-9)
    boxes, misses = np.floor(at).astype(int), (at % 1 - 0.5) ** 2
    facing = np.zeros(len(points), int)
    if normals is not None:
        rows, axis = np.arange(len(points)), np.abs(normals).argmax(axis=1)
        facing, misses[rows, axis] = 2 * axis + (normals[rows, axis] > 0), 0
    keys = 6 * np.ravel_multi_index(tuple(boxes.T), tuple(counts.astype(int))) + facing
    order = np.argsort(misses.sum(axis=1))
    best = order[np.sort(np.unique(keys[order], return_index=True)[1])]
    pairs = KDTree(points[best]).query_pairs(0.62 * spacing, output_type="ndarray")
    if normals is not None:
        pairs = pairs[(normals[best[pairs[:, 0]]] * normals[best[pairs[:, 1]]]).sum(axis=1) > 0.4]
    return np.delete(best, pairs.max(axis=1, initial=0))


@dataclass(frozen=True, eq=False)
class Anchors:
    cells: np.ndarray  # (anchor,) triangles, ascending
    weights: np.ndarray  # (anchor, 3) on their corners
    spacing: float

    def on(self, skin: Assembly, values: np.ndarray) -> np.ndarray:
        """From (vertex, ...) to (anchor, ...)."""
        return np.einsum("ac,ac...->a...", self.weights, values[skin.cells[self.cells]])


_ANCHORS: WeakKeyDictionary[Assembly, tuple[float, Anchors]] = WeakKeyDictionary()


def spacing_of(size: float, density: float) -> float:
    return size / _ACROSS / density


def anchors_on(skin: Assembly, size: float, density: float) -> Anchors:
    """They hang on the shape alone, so they hold still from field to field, and a fine mesh draws no more."""
    if skin not in _ANCHORS or _ANCHORS[skin][0] != density:
        area, random = skin.areas.sum() or 1.0, np.random.default_rng(0)
        spacing = min(spacing_of(size, density), np.sqrt(area / 50) / density)
        count = int(min(100 * area / spacing**2, 120_000))
        cells = np.searchsorted(skin.areas.cumsum(), area * (np.arange(count) + 0.5) / count).clip(max=len(skin) - 1)
        many = Anchors(cells, random.dirichlet(np.ones(3), count), spacing)
        assert skin.normals is not None
        rows = np.sort(thinned(many.on(skin, skin.rest), spacing, skin.normals[skin.cells[cells, 0]]))
        _ANCHORS[skin] = density, Anchors(cells[rows], many.weights[rows], spacing)
    return _ANCHORS[skin][1]


def _principal(tensors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (anchor, 6), the values (anchor, 3) and directions (anchor, 3, 3)."""
    values, ways = np.linalg.eigh(unpacked(np.nan_to_num(tensors)))
    return values, ways.transpose(0, 2, 1)


def _at_anchors(
    skin: Assembly, anchors: Anchors, sites: Sites, name: str, field: np.ndarray, flat: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The values (anchor, arm) and the directions (anchor, arm, 3) in which they are drawn."""
    found = []
    for piece, first, start, end in zip(skin.pieces, skin.firsts, skin.starts, skin.starts[1:], strict=False):
        mine = (start <= anchors.cells) & (anchors.cells < end)
        vertices, weights, patch = skin.cells[anchors.cells[mine]] - first, anchors.weights[mine], piece.on_nodes
        nodes, share = patch.ends[vertices], patch.share[vertices]
        spread = weights[..., None] * np.stack([1 - share, share], axis=2)
        own = np.einsum("ace,acek->ak", spread, field[nodes])
        if name in IN_SHELLS or own.shape[1] == 6:
            values, ways = _principal(in_space(own) if name in IN_SHELLS else own * (1, 1, not flat, 1, 1, 1))
        else:
            own = np.nan_to_num(np.pad(own, ((0, 0), (0, 3 - own.shape[1]))))
            values, ways = np.linalg.norm(own, axis=1)[:, None], unit(own)[:, None]
        if name in IN_SHELLS or name == "shell_shear":
            axes = np.einsum("ace,acek->ak", spread, sites.arrays["shell_axes"][nodes])
            ways = ways @ np.nan_to_num(axes).reshape(-1, 3, 3)
        ways = piece.image.turned(turned(ways, (weights * piece.angles[vertices]).sum(axis=1)[:, None]))
        found.append((values, -ways if name == "rotation" and piece.image.flips else ways))
    values, ways = map(np.concatenate, zip(*found, strict=True))
    return values, ways


def _headed(tails: np.ndarray, tips: np.ndarray, normals: np.ndarray, barb: float, barbs: int) -> np.ndarray:
    """The lines of some arrows, (arrow, line, 2, 3). The first two barbs lie in the surface."""
    length = np.linalg.norm(tips - tails, axis=1, keepdims=True)
    way, barb = (tips - tails) / length, np.minimum(barb, 0.5 * length)
    side = unit(np.cross(way, normals) + 1e-3 * np.cross(way, (0.28, 0.53, 0.8)))
    sides = [side, -side, np.cross(way, side), -np.cross(way, side)][:barbs]
    starts = np.stack([tails, *(tips - barb * (way - 0.42 * each) for each in sides)], axis=1)
    return np.stack([starts, np.broadcast_to(tips[:, None], starts.shape)], axis=2)


class Arrows:
    """`strokes` has for each colour the ends of its lines at rest, (2 line, 3), and how far they move."""

    def __init__(
        self,
        at: np.ndarray,
        move: np.ndarray,
        normals: np.ndarray | None,
        values: np.ndarray,
        ways: np.ndarray,
        length: float,
    ) -> None:
        """`values` are (anchor, arm) and `ways` (anchor, arm, 3), with one arm for a vector and three for a tensor.

        `normals` are those of the surface that they stand on. Without one, each starts at its anchor.
        """
        leans = np.ones((len(at), 1)) if normals is None else (4 * (ways[:, 0] * normals).sum(axis=1))[:, None]
        normals = np.tile([0.0, 0, 1], (len(at), 1)) if normals is None else normals
        self.at, self.values, self.ways = at, values, ways
        self.largest, self.is_cross = float(np.abs(values).max(initial=0)), values.shape[1] > 1
        # A few peaks must not shrink all the rest to specks: they are cut to the full length instead.
        sizes = np.abs(values).max(axis=1)
        usual = float(np.quantile(sizes[sizes > 0], 0.85)) if self.largest else 0
        self.full = usual if self.largest > 1.5 * usual > 1e-4 * self.largest else self.largest
        self.strokes: dict[str, tuple[np.ndarray, np.ndarray]] = {}
        for colour, sign in ((TENSION, 1), (COMPRESSION, -1)) if self.is_cross else ((INK, 1),):
            rows, arms = np.nonzero(sign * values > 0.06 * self.full)  # shorter ones could not be read
            if not len(rows):
                continue
            half = ways[rows, arms] * length / 2 * (np.abs(values[rows, arms, None]) / self.full).clip(max=1)
            if self.is_cross:  # tension pulls away from the middle, and compression pushes towards it
                rows, half = np.tile(rows, 2), np.vstack([half, -half])
                tails, tips = (0 * half, half) if sign > 0 else (half, 0.3 * half)
                lines = _headed(tails, tips, normals[rows], 0.16 * length, 2)
                lines[:, 0] = np.stack([0 * half, half], axis=1)
            else:  # it stays outside the surface, starting on it or ending on it
                lean = leans[rows].clip(-1, 1)
                lines = _headed((lean - 1) * half, (lean + 1) * half, normals[rows], 0.25 * length, 4)
            each = lines[0].size // 3
            self.strokes[colour] = (lines + at[rows, None, None]).reshape(-1, 3), move[rows].repeat(each, axis=0)

    @staticmethod
    def on_surface(
        skin: Assembly,
        move: np.ndarray,
        anchors: Anchors,
        sites: Sites,
        name: str,
        field: np.ndarray,
        size: float,
        flat: bool,
    ) -> Arrows:
        """In a `flat` view a cross has only the two arms that lie in the plane."""
        assert skin.normals is not None
        values, ways = _at_anchors(skin, anchors, sites, name, field, flat)
        at, normals = anchors.on(skin, skin.rest), unit(anchors.on(skin, skin.normals))
        return Arrows(at, anchors.on(skin, move), normals, values, ways, 1.25 * size * anchors.spacing)

    def captions(self, name: str, title: str, full: str) -> list[str]:
        """`full` is the value of a full length, and empty if sizes are only relative."""
        if not self.largest:
            return [tr("{title}: zero wherever an arrow would stand", title=title)]
        line = tr("Crosses: {title}", title=title) if self.is_cross else tr("Arrows: {title}", title=title)
        if full and self.full < self.largest:
            line = tr("{arrows}, full length at {value} and above", arrows=line, value=full)
        elif full:
            line = tr("{arrows}, the longest {value}", arrows=line, value=full)
        lines = [line]
        if name == "shell_moment":
            return [*lines, tr("Red: tension on the bottom. Blue: on the top")]
        return [*lines, tr("Red: tension. Blue: compression")] if self.is_cross else lines
