"""Ground as links between neighbouring nodes, which carry water only as far as it stands in them.

A link's sill is its lower end. It carries its conductance times the difference of max(head, sill) at its two ends.
Under water that is Darcy's law, and still water stays still. Level links switch on one above the other, as the
saturated thickness grows. A dry node passes on downwards whatever it gets, so water trickles from a core into a far
looser shell, or from rain to the water table, with no curve of unsaturated conductivity to tune.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from femdesk.fem.diffusion.pieces import Pieces
from femdesk.fem.diffusion.terms import Conduction, Spots, Term, Transfer
from femdesk.fem.integration import chunks

_FEEBLE = 1e-6  # of the conductance at the link's weaker end


def tensors(term: Conduction) -> np.ndarray:
    """Each cell's mean conductivity, (cell, 3, 3)."""
    found = []
    for part in term.sampled():
        k = np.asarray(term.conductivity(Spots(part, 0.0, np.zeros(0))), float)
        whole = k if k.ndim == 4 else k[..., None, None] * np.eye(3)
        found.append(np.broadcast_to(whole, (len(part.cells), len(part.values), 3, 3)).mean(axis=1))
    return np.concatenate(found)


def _matrices(term: Conduction | Transfer) -> Iterator[np.ndarray]:
    if isinstance(term, Transfer):
        # Each node passes water straight across, by the share that the pieces beside it give it.
        count, shares = term.cells.shape.count, Pieces(term.points, term.cells, term.depth).shares()
        whole = np.concatenate([dense for _, dense in term.matrices(np.zeros(len(term.points)), 0.0)])
        own = shares * (whole[:, :count, :count].sum(axis=(1, 2)) / shares.sum(axis=1))[:, None]
        yield np.kron([[1, -1], [-1, 1]], own[:, None] * np.eye(count))
        return
    k = tensors(term)
    for part in chunks(len(term.cells), 512):
        yield Pieces(term.points, term.cells[part], term.depth).conductance(k[part])


class Links:
    """`z` is each node's elevation. Links run from `first` to `second`, which has the higher number."""

    def __init__(self, terms: Sequence[Term], z: np.ndarray) -> None:
        self.z, count = z, len(z)
        self.of_cells: dict[Conduction | Transfer, np.ndarray] = {}  # (cell, pair of its nodes)
        keys = []
        for term in (term for term in terms if isinstance(term, Conduction | Transfer)):
            a, b = np.triu_indices(term.nodes.shape[1], 1)
            self.of_cells[term] = np.concatenate([-dense[:, a, b] for dense in _matrices(term)])
            pairs = term.nodes[:, a].astype(np.int64), term.nodes[:, b].astype(np.int64)
            keys.append((np.minimum(*pairs) * count + np.maximum(*pairs)).ravel())
        conductances = np.concatenate([each.ravel() for each in self.of_cells.values()])
        joined = np.concatenate(keys)
        real = (conductances != 0) & (joined // count != joined % count)
        self._keys, link = np.unique(joined[real], return_inverse=True)
        self.first, self.second = i, j = np.divmod(self._keys, count)
        self.conductance = np.bincount(link, conductances[real])
        self.diagonal = np.bincount(i, self.conductance, count) + np.bincount(j, self.conductance, count)

        # Obtuse elements and anisotropy give links that work against the flow. They count only under water.
        self.sound = self.conductance > _FEEBLE * np.minimum(self.diagonal[i], self.diagonal[j])
        sills, self.lowest = np.minimum(z[i], z[j]), z.copy()
        for ends in (i, j):
            np.minimum.at(self.lowest, ends[self.sound], sills[self.sound])
        # A node's lowest link never closes, so a node that gets no water rests at that sill, and is never adrift.
        close = 1e-9 * np.ptp(z)
        self._sills = [np.where(self.sound & (sills <= self.lowest[ends] + close), -np.inf, sills) for ends in (i, j)]

    def drops(self, heads: np.ndarray, wet: np.ndarray) -> np.ndarray:
        """The difference of head that drives each link, (link,)."""
        i, j = self.first, self.second
        drops = np.maximum(heads[i], self._sills[0]) - np.maximum(heads[j], self._sills[1])
        return drops * (self.sound | (wet[i] & wet[j]))

    def outflows(self, heads: np.ndarray, wet: np.ndarray) -> np.ndarray:
        """What is conducted away from each node, (node,)."""
        flows = self.conductance * self.drops(heads, wet)
        return np.bincount(self.first, flows, len(heads)) - np.bincount(self.second, flows, len(heads))

    def tangent(self, heads: np.ndarray, wet: np.ndarray, leak: float) -> Any:
        """Of the outflows, a sparse matrix that is not symmetric. The share `leak` of closed links stays on its
        diagonal, so that a pond with no outlet keeps a level."""
        kept, count = self.sound | (wet[self.first] & wet[self.second]), len(heads)
        i, j = self.first[kept], self.second[kept]
        ends, others, conductance = np.r_[i, j], np.r_[j, i], np.tile(self.conductance[kept], 2)
        opened = heads[ends] >= np.concatenate([sills[kept] for sills in self._sills])
        diagonal = np.bincount(ends, conductance * np.where(opened, 1, leak), count)
        taken = sparse.csr_array((conductance[opened], (others[opened], ends[opened])), shape=(count, count))
        return sparse.diags_array(diagonal, format="csr") - taken

    def cell_flows(self, term: Conduction | Transfer, heads: np.ndarray, wet: np.ndarray) -> np.ndarray:
        """What enters each cell at each of its nodes, (cell, node)."""
        nodes, drops = term.nodes.astype(np.int64), self.drops(heads, wet)
        a, b = np.triu_indices(nodes.shape[1], 1)
        keys = np.minimum(nodes[:, a], nodes[:, b]) * len(self.z) + np.maximum(nodes[:, a], nodes[:, b])
        own = drops[np.searchsorted(self._keys, keys).clip(max=len(drops) - 1)] * np.sign(nodes[:, b] - nodes[:, a])
        unit = np.eye(nodes.shape[1])
        return (self.of_cells[term] * own) @ (unit[a] - unit[b])

    def continued(self, heads: np.ndarray, wet: np.ndarray) -> np.ndarray:
        """Heads that say nothing but that the ground is dry give way to a smooth continuation of the others."""
        from scipy.sparse.linalg import spsolve

        i, j = self.first[self.sound], self.second[self.sound]
        near = sparse.csr_array((np.ones(2 * len(i)), (np.r_[i, j], np.r_[j, i])), shape=(len(heads),) * 2)
        far = ~wet & (near @ wet == 0) & (self.diagonal > 0)
        found, rows = heads.copy(), near[far]
        if far.any():
            matrix = sparse.diags_array(rows.sum(axis=1) + 1e-9) - rows[:, far]
            smooth = spsolve(matrix.tocsc(), rows @ (heads * ~far) + 1e-9 * heads[far], "MMD_AT_PLUS_A")
            found[far] = np.minimum(heads[far], smooth)
        return found
