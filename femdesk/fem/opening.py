"""Opens a mesh along some of its edges (2D) or faces (3D), and pairs up the two hands of each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from femdesk.fem.mesh import Cells, Mesh
from femdesk.fem.stability import components

_TIGHT = 0.1  # of the conductivity beside a cut: a body that conducts less does not close the cut's end


@dataclass(frozen=True, eq=False)
class Hands:
    """The two hands of some sides. Node for node, `back` lies where `front` does, so it winds as that does."""

    front: Cells
    back: Cells


def opened(mesh: Mesh, cuts: Sequence[Cells], conductivity: np.ndarray | None = None) -> Mesh:
    """Each node of the cuts gets a copy for each fan of elements that hang together around it across uncut sides.

    So tips and fronts stay closed, and a crossing gets four copies. Either hand of a side cuts it. Copies follow
    their node in the numbering. A side's cell goes with the element behind it; lesser cells go with each fan.

    One shared node would carry flow round a cut that ends on a far tighter body. Given the `conductivity` (body,),
    such an end is opened too.
    """
    if not cuts:
        return mesh
    dim, count = cuts[0].shape.dim + 1, len(mesh.points)
    on_cut = np.zeros(count, bool)
    for cut in cuts:
        on_cut[cut.nodes] = True
    touching = [on_cut[block.nodes].any(axis=1) for block in mesh.blocks]
    solid = [block.are_elements and block.shape.dim == dim for block in mesh.blocks]
    near = [block[rows] for block, rows, whole in zip(mesh.blocks, touching, solid, strict=True) if whole]

    # A use is a node as one element sees it.
    node = np.concatenate([block.nodes.ravel() for block in near]).astype(np.int64)
    fan = np.where(on_cut[node], _fans(near, node, cuts, conductivity), 0)
    named, use = np.unique(node * len(node) + fan, return_inverse=True)
    owner = named // len(node)
    copies = np.bincount(owner, minlength=count).clip(1)
    first = np.cumsum(copies) - copies
    new = (first[owner] + np.arange(len(owner)) - np.searchsorted(owner, owner))[use]

    around = _Around(mesh.points, near, node, new)
    renumbered = iter(np.split(new, np.cumsum([block.nodes.size for block in near])[:-1]))
    blocks = []
    for block, rows, whole in zip(mesh.blocks, touching, solid, strict=True):
        nodes, source = first[block.nodes], np.arange(len(block))
        if whole:
            nodes[rows] = next(renumbered).reshape(-1, block.shape.count)
        elif rows.any():
            cell, own = around.copies(block[rows], dim)
            source = np.append(source[~rows], source[rows][cell])
            order = np.argsort(source, kind="stable")
            nodes, source = np.vstack([nodes[~rows], own])[order], source[order]
        blocks.append(replace(block[source], nodes=nodes.astype(np.int32)))
    return Mesh(np.repeat(mesh.points, copies, axis=0), tuple(blocks))


def _names(corners: Sequence[np.ndarray]) -> list[np.ndarray]:
    """A number for each cell of each (cell, corner), the same for those with the same corners."""
    padded = [np.pad(np.sort(own, axis=1), ((0, 0), (0, 4 - own.shape[1])), constant_values=-1) for own in corners]
    names = np.unique(np.vstack(padded), axis=0, return_inverse=True)[1].ravel()
    return np.split(names, np.cumsum([len(own) for own in corners])[:-1])


def _fans(
    near: Sequence[Cells], node: np.ndarray, cuts: Sequence[Cells], conductivity: np.ndarray | None
) -> np.ndarray:
    """A label for each use, (use,)."""
    sides, start = [], 0  # the uses (element, node) on each side of each block, with the number of its corners
    for block in near:
        uses = start + np.arange(block.nodes.size).reshape(block.nodes.shape)
        sides += [(uses[:, own], shape.corners) for shape, own in block.shape.sides]
        start += uses.size
    names = _names([*(node[uses[:, :n]] for uses, n in sides), *(cut.nodes[:, : cut.shape.corners] for cut in cuts)])
    use = np.concatenate([uses.ravel() for uses, _ in sides])
    side = np.concatenate([own.repeat(uses.shape[1]) for (uses, _), own in zip(sides, names, strict=False)])
    cut = np.isin(side, np.concatenate(names[len(sides) :]))
    tight = np.zeros(len(node), bool)
    if conductivity is not None:
        own = np.concatenate([conductivity[block.body].repeat(block.shape.count) for block in near])
        beside = np.full(node.max() + 1, np.inf)
        np.minimum.at(beside, node[use[cut]], own[use[cut]])
        tight = own < _TIGHT * beside[node]
    use, side = use[~cut], side[~cut]
    key = 2 * (side * (node.max() + 1) + node[use]) + tight[use]
    order = np.argsort(key, kind="stable")
    shared = np.diff(key[order]) == 0
    return components(len(node), use[order[:-1][shared]], use[order[1:][shared]])


class _Around:
    """The elements at the cuts, for lesser cells to find their new nodes in."""

    def __init__(self, points: np.ndarray, near: Sequence[Cells], node: np.ndarray, new: np.ndarray) -> None:
        self._points, self._body = points, np.concatenate([block.body for block in near])
        self._centres = np.vstack([points[block.nodes[:, : block.shape.corners]].mean(axis=1) for block in near])
        counts = np.repeat([block.shape.count for block in near], [len(block) for block in near])
        element = np.arange(len(counts)).repeat(counts)
        shape = len(points), len(self._body)
        self._has = csr_array((np.ones(len(node), np.int8), (node, element)), shape)
        self._new = csr_array((new, (node, element)), shape)

    def copies(self, cells: Cells, dim: int) -> tuple[np.ndarray, np.ndarray]:
        """Which cell each copy is of (copy,), and its nodes (copy, node)."""
        count = cells.shape.count
        entries = np.ones(cells.nodes.size, np.int8), (np.arange(len(cells)).repeat(count), cells.nodes.ravel())
        common = coo_array(csr_array(entries, (len(cells), len(self._points))) @ self._has)
        cell, element = (index[common.data == count] for index in common.coords)
        own = cells.body[cell] == self._body[element]
        if cells.shape.dim == dim - 1:
            at = self._points[cells.nodes[cell, : cells.shape.corners]]
            spans = (at[:, 1] - at[:, 0], [0, 0, 1]) if dim == 2 else (at[:, 2] - at[:, 0], at[:, -1] - at[:, 1])
            own &= np.sum(np.cross(*spans) * (at.mean(axis=1) - self._centres[element]), axis=1) > 0
        cell, element = cell[own], element[own]
        nodes = self._new[cells.nodes[cell].ravel(), element.repeat(count)].reshape(-1, count)
        found = np.unique(np.column_stack([cell, nodes]), axis=0)
        return found[:, 0], found[:, 1:]


def hands(mesh: Mesh, regions: Sequence[int], dim: int) -> tuple[list[Hands], list[Cells]]:
    """The sides of some regions of a mesh of `dim` dimensions, open or not, each once whichever hands are listed.

    First those that have two hands, then those that have only one: on the outside, or against another mesh.
    """
    pairs, singles = [], []
    for block in (block for block in mesh.cells(dim - 1) if not block.sheet):
        listed = np.isin(block.region, regions)
        if not listed.any():
            continue
        nodes, where = np.unique(block.nodes, return_inverse=True)
        place = np.unique(mesh.points[nodes], axis=0, return_inverse=True)[1].ravel()[where].reshape(block.nodes.shape)
        (name,) = _names([place[:, : block.shape.corners]])
        order = np.argsort(name, kind="stable")
        twins = np.diff(name[order]) == 0
        front, back = order[:-1][twins], order[1:][twins]
        alone = listed.copy()
        alone[front] = alone[back] = False
        front, back = (each[listed[front] | listed[back]] for each in (front, back))
        if len(front):
            facing = np.abs(place[front][:, :, None] - place[back][:, None]).argmin(axis=2)
            turned = np.take_along_axis(block.nodes[back], facing, axis=1)
            pairs.append(Hands(block[front], replace(block[back], nodes=turned, normals=None)))
        if alone.any():
            singles.append(block[alone])
    return pairs, singles
