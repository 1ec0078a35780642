"""Bodies as gmsh holds them, and questions about the entities of the current model. Lengths are in working units."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import gmsh
import numpy as np

from femdesk.meshing.session import KernelFailure
from femdesk.meshing.surfaces import sense
from femdesk.model.topology import SOLID

if TYPE_CHECKING:
    from femdesk.meshing.rounding import Faceted


class Member(NamedTuple):
    """A face of a sheet, or an edge of a wire."""

    origin: str
    sense: int = 1  # -1 if its top, or the way that it runs, is against its surface's normal or its curve's tangent
    stated: bool = False  # the user has chosen that top
    flipped: bool = False  # it is turned over after it has been made to agree with its neighbours


@dataclass(frozen=True, eq=False)
class Part:
    """A body on the workbench. Its sides are its faces; in 2D its solids are faces, and its sides their edges.

    The solids of a sheet are its faces too, and its sides all its edges. A wire has edges for solids, and no sides.
    """

    id: str
    name: str
    solids: tuple[int, ...]
    origins: dict[int, str]  # by side tag
    volume: float
    centre: np.ndarray  # (3,)
    dim: int
    placement: np.ndarray  # (4, 4): how it has been moved since it was made
    stem: str = ""  # the id of the body that it was split from
    kind: str = SOLID
    thickness: float | None = None  # of the wall that a mid-surface stands for
    faceted: Faceted | None = None  # of a sheet from an STL file, which OpenCASCADE cannot work on
    members: dict[int, Member] = field(default_factory=dict)  # of a sheet or a wire, in step with `solids`
    marked: tuple[tuple[str, np.ndarray], ...] = ()  # the origin and the place (3,) of each marked point
    inner: frozenset[int] = frozenset()  # the sides that have been laid into it, and have it on both hands

    def could_be_out_by(self, volume: float) -> bool:
        """Whether a gain or loss of volume may be no more than OpenCASCADE's error, which is gross along splines."""
        if volume <= 0.02 * self.volume:
            return True
        edges = closure(pairs(self.dim, self.solids))[1]
        return volume <= 0.3 * self.volume and any(gmsh.model.getType(1, edge) == "BSpline" for edge in edges)

    def remade(self, solids: Sequence[int], origins: dict[int, str]) -> Part:
        """The same body in another shape."""
        return replace(
            make_part(self.id, self.name, solids, origins, self.dim), placement=self.placement, stem=self.stem
        )


def make_part(body_id: str, name: str, solids: Sequence[int], origins: dict[int, str], dim: int = 3) -> Part:
    volumes = np.array([gmsh.model.occ.getMass(dim, solid) for solid in solids])
    if not len(solids) or not volumes.min() > 0:
        raise KernelFailure("a solid is empty or inside out")
    centre = np.average([gmsh.model.occ.getCenterOfMass(dim, solid) for solid in solids], axis=0, weights=volumes)
    return Part(body_id, name, tuple(solids), origins, float(volumes.sum()), centre, dim, np.eye(4))


def pairs(dim: int, tags: Iterable[int]) -> list[tuple[int, int]]:
    return [(dim, tag) for tag in tags]


def tags_of(dim: int, entities: Iterable[tuple[int, int]]) -> list[int]:
    return list(dict.fromkeys(int(tag) for its_dim, tag in entities if its_dim == dim))


def all_tags(dim: int) -> list[int]:
    return tags_of(dim, gmsh.model.getEntities(dim))


def signed_boundary(dim: int, tag: int) -> list[int]:
    """The entities around one. A face is negative where its surface's own normal points into the solid, and an edge
    where it runs clockwise about that normal."""
    sides = [int(side) for _, side in gmsh.model.getBoundary([(dim, tag)], combined=False, oriented=True)]
    if dim == 3:
        return [side * sense(abs(side)) for side in sides]
    return [-side for side in sides] if dim == 2 and sense(tag) < 0 else sides


def boundary(dim: int, tag: int) -> list[int]:
    """The entities around one. A face lists its seam twice."""
    return [abs(int(side)) for _, side in gmsh.model.getBoundary([(dim, tag)], combined=False, oriented=False)]


def sides_of(dim: int, tags: Iterable[int]) -> list[int]:
    """The entities around several, each once."""
    return list(dict.fromkeys(side for tag in tags for side in boundary(dim, tag)))


def faces_of(solids: Iterable[int]) -> list[int]:
    return sides_of(3, solids)


def embedded(host: int, dim: int, host_dim: int = 2) -> list[int]:
    """The points or edges that lie within a face, or the faces within a solid."""
    return tags_of(dim, gmsh.model.mesh.getEmbedded(host_dim, host))


def closure(entities: Iterable[tuple[int, int]]) -> tuple[set[int], ...]:
    """By dimension, the tags of some entities and of all that lies around and within them."""
    found: tuple[set[int], ...] = (set(), set(), set(), set())
    for dim, tag in entities:
        found[dim].add(tag)
    for dim in (3, 2, 1):
        for tag in found[dim]:
            found[dim - 1].update(gmsh.model.getAdjacencies(dim, tag)[1].tolist())
            for its_dim, inner in gmsh.model.mesh.getEmbedded(dim, tag) if dim > 1 else ():
                found[its_dim].add(int(inner))
    return found


def built(dim: int, entities: Iterable[tuple[int, int]]) -> list[int]:
    """The tags of one dimension among what OpenCASCADE has just made, ready to be asked about."""
    gmsh.model.occ.synchronize()
    return tags_of(dim, entities)


def point_along(edge: int, share: float = 0.5) -> np.ndarray:
    """The point (3,) at a share of an edge's parameter range."""
    start, end = np.ravel(gmsh.model.getParametrizationBounds(1, edge))
    return gmsh.model.getValue(1, edge, [start + share * (end - start)])


def bounds(dim: int, tags: Iterable[int]) -> np.ndarray:
    """The box around some entities, (low and high, 3). It may be loose."""
    boxes = np.reshape([gmsh.model.getBoundingBox(dim, tag) for tag in tags], (-1, 3))
    return np.array([boxes.min(axis=0), boxes.max(axis=0)])


def diagonal(box: np.ndarray) -> float:
    return float(np.linalg.norm(box[1] - box[0]))


def boxes_meet(box: np.ndarray, others: np.ndarray, gap: float) -> np.ndarray:
    """Which of `others` (box, 2, 3) come within `gap` of `box` (2, 3)."""
    return np.all((others[:, 0] <= box[1] + gap) & (others[:, 1] >= box[0] - gap), axis=1)


def is_degenerate(edge: int) -> bool:
    """An edge without length, such as a sphere has at each pole."""
    return bool(gmsh.model.getType(1, edge) != "Discrete curve" and gmsh.model.occ.getMass(1, edge) < 1e-7)


def open_edges(faces: Iterable[int]) -> list[int]:
    """The edges along which these faces do not close."""
    uses = Counter(edge for face in faces for edge in boundary(2, face))
    return [edge for edge, count in uses.items() if count == 1 and not is_degenerate(edge)]


def keep_only(solids: Iterable[int], dim: int = 3) -> None:
    """Remove every other solid, and all faces, edges and points that belong to none."""
    occ = gmsh.model.occ
    kept = set(solids)
    if others := [entity for entity in occ.getEntities(dim) if entity[1] not in kept]:
        occ.remove(others, recursive=True)
    occ.synchronize()
    used = kept
    for lower in range(dim - 1, -1, -1):
        used = {abs(tag) for _, tag in gmsh.model.getBoundary(pairs(lower + 1, used), combined=False, oriented=False)}
        # The boundary of a closed edge leaves out its one point, so the adjacencies have the last word.
        if loose := [tag for tag in set(all_tags(lower)) - used if not len(gmsh.model.getAdjacencies(lower, tag)[0])]:
            occ.remove(pairs(lower, sorted(loose)), recursive=True)
            occ.synchronize()


def keep_mixed(entities: Iterable[tuple[int, int]]) -> None:
    """Like `keep_only`, where faces and edges may stand alone: a recursive removal could take those along."""
    occ = gmsh.model.occ
    occ.synchronize()
    kept = closure(entities)
    for dim in (3, 2, 1, 0):
        if others := [entity for entity in occ.getEntities(dim) if entity[1] not in kept[dim]]:
            occ.remove(others)
    occ.synchronize()


def hide_all_but(solids: Iterable[int], dim: int = 3) -> None:
    """Like `keep_only` and far quicker, but the other solids return if OpenCASCADE is synchronised again."""
    kept = set(solids)
    gmsh.model.removeEntities(pairs(dim, (tag for tag in all_tags(dim) if tag not in kept)), recursive=True)
