"""The triangles and lines that a result is drawn on. They are kept, and serve every field and frame."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT, Cells, Mesh
from femdesk.model.space import SPACES
from femdesk.results.mirroring import ITSELF, Image, images_of
from femdesk.results.store import StoredResult
from femdesk.results.style import Clip
from femdesk.view import surface, thin_parts
from femdesk.view.assembly import Assembly, Piece
from femdesk.view.revolving import Lathe, turned
from femdesk.view.sites import Sites
from femdesk.view.surface import Patch, Plane
from femdesk.view.walls import Raised


class Recent:
    """The last few things that were made. Two views may ask at once."""

    def __init__(self, room: int) -> None:
        self._room, self._lock = room, Lock()
        self._things: dict[object, Any] = {}

    def get[Thing](self, key: object, make: Callable[[], Thing]) -> Thing:
        with self._lock:
            self._things[key] = thing = self._things.pop(key) if key in self._things else make()
            if len(self._things) > self._room:
                del self._things[next(iter(self._things))]
        return thing


@dataclass(frozen=True)
class Cast:
    """All that a figure depends on, besides the mesh."""

    apart: bool
    hidden: frozenset[int]
    ghosts: frozenset[int]  # bodies that are drawn without their results
    wires: bool
    solid: bool
    whole: bool
    sweep: float | None  # None: it is not revolved


@dataclass(frozen=True, eq=False)
class Cutaway:
    """What a plane leaves of a figure, or all of it."""

    surface: Assembly
    edges: Assembly
    wires: Assembly
    outline: Assembly  # a slice has all of it, to tell where it lies
    plane: Plane | None = None
    is_slice: bool = False

    def shows(self, points: np.ndarray, size: float) -> np.ndarray:
        level = self.plane.level(points) if self.plane else np.zeros(points.shape[:-1])
        return (np.abs(level) if self.is_slice else level) <= 1e-5 * size


class _Store:
    def __init__(self) -> None:
        self.sites, self.images, self.figures = Recent(2), Recent(1), Recent(4)


_STORES: WeakKeyDictionary[StoredResult, _Store] = WeakKeyDictionary()


def figure_of(stored: StoredResult, cast: Cast) -> Figure:
    store, mesh, facts = _STORES.setdefault(stored, _Store()), stored.mesh, stored.facts
    sites = store.sites.get(cast.apart, lambda: Sites(mesh, stored.arrays, cast.apart))
    images, passed = [ITSELF], 0
    if cast.whole:
        images, passed = store.images.get(0, lambda: images_of(facts.get("mirrors", ()), mesh.points))
    return store.figures.get(cast, lambda: Figure(sites, images, passed, cast, facts))


class Figure:
    def __init__(self, sites: Sites, images: list[Image], passed: int, cast: Cast, facts: dict[str, Any]) -> None:
        self.sites, self.images, self.passed, self.cast = sites, images, passed, cast
        self.size, self.dim = facts["size"], SPACES[facts["space"]].dim
        mesh, self.absent = sites.mesh, cast.hidden | cast.ghosts
        self.is_thick = cast.solid and "shell_thickness" in sites.arrays and self.dim == 3
        self.solids = [block for block in surface.shown(mesh, BODY, self.absent) if block.shape.dim == 3]
        self.solid_bodies = np.flatnonzero(np.bincount(np.concatenate([[0], *(b.body + 1 for b in self.solids)]))[1:])
        faces = surface.shown(mesh, FACE, self.absent)
        self._skin = self._skin_of([block for block in faces if not (self.is_thick and block.sheet)])
        # Beams and axisymmetric shells are drawn as lines of colour, which edges would cover.
        edges = surface.shown(mesh, EDGE, self.absent)
        self._edges = self._lines([block for block in edges if cast.solid or not block.are_elements])
        self._outline = self._lines(edges)
        self._wires = surface.lines(surface.element_edges(faces if cast.wires else []))
        self._corners = sites.joined.nodes(POINT)
        self._cutaways, self._lathes = Recent(3), Recent(16)

    def _skin_of(self, faces: list[Cells]) -> Patch:
        sites = self.sites
        return surface.skin(Mesh(sites.mesh.points, tuple(faces)), nodes=sites.nodes if sites.apart else None)

    @staticmethod
    def _lines(blocks: list[Cells]) -> Patch:
        return surface.lines(surface.pieces(blocks, 2)[0])

    def _lathe(self, patch: Patch, rings: bool) -> tuple[Lathe, Patch]:
        def make() -> tuple[Lathe, Patch]:
            assert self.cast.sweep
            lathe = Lathe(patch, self.sites.mesh.points, self.sites.nodes, self.cast.sweep)
            return lathe, lathe.skin() if patch.cells.shape[1] == 3 else lathe.lines(self._corners if rings else None)

        return self._lathes.get(patch, make)

    def _everywhere(self, *patches: Patch, corners: int) -> Assembly:
        patches = tuple(patch for patch in patches if len(patch.cells))
        if self.cast.sweep:
            patches = tuple(lathe.finished(own) for lathe, own in (self._lathe(patch, True) for patch in patches))
        return Assembly((Piece(patch, image, self.sites) for image in self.images for patch in patches), corners)

    @cached_property
    def ghosts(self) -> tuple[Assembly, Assembly]:
        """Their skin and their edges. No plane cuts them."""
        mesh, bodies = self.sites.mesh, list(self.cast.ghosts)
        faces, edges = ([b[np.isin(b.body, bodies)] for b in mesh.cells(dim) if bodies] for dim in (FACE, EDGE))
        return self._everywhere(self._skin_of(faces), corners=3), self._everywhere(self._lines(edges), corners=2)

    @cached_property
    def extent(self) -> np.ndarray:
        """Some points that outline all but what is hidden."""
        mesh, hidden = self.sites.joined, self.cast.hidden
        seen = [block.nodes.ravel() for block in surface.shown(mesh, BODY, hidden) if hidden and len(block)]
        points = mesh.points[np.unique(np.concatenate(seen))] if seen else mesh.points
        ends = np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])
        points = np.vstack([points[:: len(points) // 2000 + 1], points[ends]])
        if sweep := self.cast.sweep:
            angles = np.radians(np.append(np.arange(0, sweep, 22.5), sweep))
            points = turned(np.vstack([points[::8], points[-6:]]), angles[:, None]).reshape(-1, 3)
        return np.vstack([image.placed(points) for image in self.images])

    @property
    def span(self) -> float:
        """The diagonal of all that is drawn."""
        return float(np.linalg.norm(np.ptp(self.extent, axis=0)))

    @cached_property
    def middle(self) -> np.ndarray:
        low, high = self.extent.min(axis=0), self.extent.max(axis=0)
        middle = np.where(np.abs(low + high) > 1e-6 * self.size, (low + high) / 2, 0)
        return middle * (0, 1, 0) if self.cast.sweep else middle

    def cut(self, clip: Clip | None) -> Cutaway:
        return self._cutaways.get(clip, lambda: self._cut(clip))

    def _plane(self, clip: Clip) -> Plane:
        """A hair inside the model, so that a face that lies in it is either clearly kept or clearly cut."""
        normal = np.array(clip.normal) / np.linalg.norm(clip.normal)
        offset, hair = float(normal @ (clip.point or self.middle)), 1e-7 * self.size
        return Plane(normal, offset + (hair if offset < (self.extent @ normal).min() + 2 * hair else -hair))

    def _cut(self, clip: Clip | None) -> Cutaway:
        plane, is_slice = self._plane(clip) if clip else None, bool(clip and clip.slice)
        groups: tuple[list[Piece], ...] = [], [], [], []
        for image in self.images:
            own = plane and Plane(plane.normal @ image.matrix, plane.offset - float(plane.normal @ image.shift))
            level = own.level(self.sites.mesh.points) if own and not self.cast.sweep else None
            if level is not None and (level.min() > 0 or (is_slice and level.max() <= 0)):
                continue
            if self.cast.sweep:
                parts = list(self._revolved(own, is_slice))
            else:
                parts = list(self._flat(own, level, is_slice)) if level is not None and level.max() > 0 else self._whole
            for group, patch in parts:
                one_sided = isinstance(patch, Raised) and bool(patch.side.any()) and not is_slice
                groups[group].append(Piece(patch, image, self.sites, one_sided))
        edges, wires, outline = (Assembly(group, 2) for group in groups[1:])
        outline = self._everywhere(self._outline, corners=2) if is_slice else outline
        return Cutaway(Assembly(groups[0], 3), edges, wires, outline, plane, is_slice)

    @cached_property
    def _whole(self) -> list[tuple[int, Patch]]:
        return list(self._flat(None, None, False))

    def _flat(self, plane: Plane | None, level: np.ndarray | None, is_slice: bool) -> Iterator[tuple[int, Patch]]:
        """Of the part that is modelled: surfaces (0), edges (1), the edges of elements (2) and the outline (3)."""
        points = self.sites.mesh.points

        def left(patch: Patch) -> Patch:
            if level is None:
                return patch
            return surface.nothing(patch) if is_slice else surface.clipped(patch, points, level)

        def across(patch: Patch) -> Patch:
            assert level is not None
            return surface.section(patch, level) if patch.cells.shape[1] == 3 else surface.nothing(patch)

        skin = left(self._skin)
        if plane and level is not None:
            skin = surface.capped(skin, points, self.solids, level, plane.normal)
            if self.solids or not is_slice:
                yield 1, across(self._skin)
        yield from ((0, skin), (1, left(self._edges)), (3, left(self._outline)))
        facing = plane.normal if plane and is_slice else None
        cut = across if is_slice else left
        for part in thin_parts.raised_parts(self.sites, self.dim, self.size, self.absent, cut, self.cast.solid, facing):
            yield from ((0, part), (1, replace(part, cells=part.creases, body=np.zeros(len(part.creases), int))))
        yield from ((2, wires) for wires in self._on_faces(left(self._wires)))

    def _on_faces(self, wires: Patch) -> Iterator[Patch]:
        if not self.is_thick or not len(wires.cells):
            yield wires
            return
        names = "shell_axes", "shell_thickness", "shell_offset"
        axes, thickness, offset = (np.nan_to_num(wires.at_vertices(self.sites.array(name))) for name in names)
        for side in (1, -1):
            arms = axes[:, 6:] * (offset + side * thickness / 2)
            yield Raised(**vars(wires), arms=arms, side=np.zeros(len(arms), int), creases=wires.cells[:0])

    def _revolved(self, plane: Plane | None, is_slice: bool) -> Iterator[tuple[int, Patch]]:
        for group, flat in (part for part in self._whole if len(part[1].cells)):
            lathe, whole = self._lathe(flat, group != 2)
            patch, places = whole, lathe
            if plane:
                level = lathe.level(plane)
                patch = surface.nothing(whole) if is_slice else surface.clipped(whole, places, level)  # type: ignore[arg-type]
                if group == 0:
                    patch = lathe.capped(patch, level, plane.normal)
                    if not isinstance(flat, Raised):
                        yield 1, lathe.finished(surface.section(whole, level))
            yield group, lathe.finished(patch)
