"""What conducts, stores, brings in or holds. In 2D, sizes include the model's depth."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from femdesk.fem.integration import Depth, Samples, chunks
from femdesk.fem.mesh import Cells
from femdesk.fem.shapes import Shape

Matrices = Iterator[tuple[np.ndarray, np.ndarray]]  # some cells' (cell, node) nodes, and their (cell, node, node)
VECTORS = ("gradient", "flux")


class Lumped(Samples):
    """Each cell's nodes in place of its quadrature points, weighted by the scaled diagonal, which is never negative."""

    def __init__(self, points: np.ndarray, cells: Cells, depth: Depth | None) -> None:
        super().__init__(points, cells, depth)
        diagonal = self.sizes @ self.values**2
        self.sizes = diagonal * (self.sizes.sum(axis=1) / np.maximum(diagonal.sum(axis=1), 1e-300))[:, None]
        self.values, self.at = np.eye(cells.shape.count), points[cells.nodes]


@dataclass(frozen=True, eq=False)
class Spots:
    """Where and when a coefficient is asked for."""

    samples: Samples
    time: float
    nodal: np.ndarray  # (node,)

    @cached_property
    def value(self) -> np.ndarray:
        """The unknown, (cell, point)."""
        return self.nodal[self.samples.cells.nodes] @ self.samples.values.T


Coefficient = Callable[[Spots], Any]  # a number, or (cell, point)


@dataclass(frozen=True, eq=False)
class OnCells:
    points: np.ndarray
    cells: Cells
    depth: Depth | None
    _: KW_ONLY
    owner: str = ""  # under which the balance lists it
    in_time: bool = False  # its coefficients depend on the time
    nonlinear: bool = False  # and on the unknown
    lumped: bool = False

    @property
    def nodes(self) -> np.ndarray:
        """Those that each cell joins, (cell, node)."""
        return self.cells.nodes

    def sampled(self) -> Iterator[Samples]:
        kind = Lumped if self.lumped else Samples
        return (kind(self.points, self.cells[part], self.depth) for part in chunks(len(self.cells), 4096))

    @cached_property
    def samples(self) -> list[Samples]:
        """Kept, for a term that is evaluated again and again."""
        return list(self.sampled())

    def spots(self, values: np.ndarray, time: float) -> Iterator[Spots]:
        return (Spots(part, time, values) for part in (self.samples if self.varies else self.sampled()))

    @property
    def varies(self) -> bool:
        return self.in_time or self.nonlinear


def products(samples: Samples, density: Any) -> np.ndarray:
    """∫ N density N, (cell, node, node)."""
    return np.tensordot(density * samples.sizes, samples.values[:, :, None] * samples.values[:, None], 1)


def nodal_sums(samples: Samples, density: Any, into: np.ndarray) -> None:
    np.add.at(into, samples.cells.nodes.ravel(), ((density * samples.sizes) @ samples.values).ravel())


@dataclass(frozen=True, eq=False)
class Conduction(OnCells):
    """flux = -k ∇u. Faces, and edges in 2D, conduct along themselves, and their k includes their own thickness."""

    conductivity: Coefficient  # or a tensor in global axes, (cell or 1, point or 1, 3, 3)

    def sampled(self) -> Iterator[Samples]:
        """Tetrahedra are many, and take only the points that their gradients need, as they do in a solid."""
        if self.cells.shape.name != "tet10" or self.nonlinear:
            return super().sampled()
        rule = self.cells.shape.rule(2)
        return (Samples(self.points, self.cells[part], rule=rule) for part in chunks(len(self.cells), 8192))

    def matrices(self, values: np.ndarray, time: float) -> Matrices:
        from femdesk.fem.diffusion.kernels import conductances

        for spots in self.spots(values, time):
            part, k = spots.samples, np.asarray(self.conductivity(spots), float)
            nodes, slopes = self._arrays(part)
            weights = np.empty((len(nodes), len(part.values)))
            weights[:] = part.rule.weights * (k if k.ndim < 4 else 1)
            if self.depth:
                weights *= self.depth.of(part.cells, self.points[nodes, 0] @ part.values.T)
            tensors = np.array(k if k.ndim == 4 else np.eye(3)[None, None], order="C")
            dense = np.empty((*nodes.shape, nodes.shape[1]))

            def task(rows: slice) -> None:
                own = tensors[rows] if len(tensors) > 1 else tensors  # noqa: B023
                conductances(self.points, nodes[rows], slopes, self.cells.shape.dim, weights[rows], own, dense[rows])  # noqa: B023

            _in_threads(task, len(nodes), 3 * dense.size * len(slopes))
            yield nodes, dense

    @staticmethod
    def _arrays(part: Samples) -> tuple[np.ndarray, np.ndarray]:
        return np.array(part.cells.nodes, np.int32, order="C"), _slopes(part.cells.shape, part.rule.points)

    def gradient(self, spots: Spots) -> np.ndarray:
        """(cell, point, 3)"""
        from femdesk.fem.diffusion.kernels import gradients

        nodes, slopes = self._arrays(spots.samples)
        found = np.empty((len(nodes), len(slopes), 3))
        _in_threads(
            lambda rows: gradients(self.points, nodes[rows], slopes, self.cells.shape.dim, spots.nodal, found[rows]),
            len(nodes),
            4 * found.size * nodes.shape[1],
        )
        return found

    def corner_flows(self, values: np.ndarray, time: float) -> np.ndarray:
        """What enters each cell at its corners, (cell, corner): K u, with the other nodes' shares handed to them."""
        from femdesk.fem.diffusion.kernels import corner_flows

        found = []
        for spots in self.spots(values, time):
            part, k, drives = spots.samples, np.asarray(self.conductivity(spots), float), self.gradient(spots)
            (nodes, slopes), weights = self._arrays(part), part.rule.weights * (k if k.ndim < 4 else 1)
            if self.depth:
                weights = weights * self.depth.of(part.cells, self.points[nodes, 0] @ part.values.T)
            drives = np.matvec(k, drives) if k.ndim == 4 else drives
            drives *= weights[..., None]
            linear = _slopes(part.cells.shape.linear, part.rule.points)
            found.append(np.empty((len(nodes), linear.shape[2])))

            def task(rows: slice) -> None:
                own, into = drives[rows], found[-1][rows]  # noqa: B023
                corner_flows(self.points, nodes[rows], slopes, self.cells.shape.dim, linear, own, into)  # noqa: B023

            _in_threads(task, len(nodes), 4 * drives.size * nodes.shape[1])
        return np.vstack(found)

    def recover(self, values: np.ndarray, time: float, names: tuple[str, ...] = VECTORS) -> dict[str, np.ndarray]:
        """The "gradient" or the "flux" at each cell's nodes, (cell, node, 3), fitted to the quadrature points."""
        from femdesk.fem.kinematics import lower_order

        shape, found = self.cells.shape, {name: np.empty((3, *self.cells.nodes.shape)) for name in names}
        start = 0
        for spots in self.spots(values, time):
            rule, rows = spots.samples.rule, slice(start, start := start + len(spots.samples.cells))
            places, root = np.vstack([shape.nodes, rule.points]), np.sqrt(np.abs(rule.weights))
            basis = shape.values(places) if shape.order == 1 else lower_order(shape, places)
            to_nodes = basis[: shape.count] @ np.linalg.pinv(basis[shape.count :] * root[:, None]) * root
            gradient, k = self.gradient(spots), np.asarray(self.conductivity(spots), float)
            flux = -np.matvec(k, gradient) if k.ndim == 4 else -k[..., None] * gradient
            for name in names:
                own = np.ascontiguousarray(np.moveaxis(flux if name == "flux" else gradient, 2, 0))
                np.matmul(own, to_nodes.T, out=found[name][:, rows])
        return {name: np.moveaxis(values, 0, 2) for name, values in found.items()}


def _slopes(shape: Shape, at: np.ndarray) -> np.ndarray:
    """As the kernels take them, (point, 3, node)."""
    slopes = np.zeros((len(at), 3, shape.count))
    slopes[:, : shape.dim] = shape.slopes(at).mT
    return slopes


def _in_threads(task: Callable[[slice], None], count: int, work: float) -> None:
    from femdesk.linalg.threads import over_rows, serial_blas

    with serial_blas() if work > 1e6 else nullcontext():
        over_rows(lambda first, stop: task(slice(first, stop)), count, work)


@dataclass(frozen=True, eq=False)
class Transfer(OnCells):
    """From one side of a cut to the other: flux = conductance (u here - u there)."""

    opposite: np.ndarray  # (cell, node): what faces each node of its cells
    conductance: Coefficient

    @property
    def nodes(self) -> np.ndarray:
        return np.hstack([self.cells.nodes, self.opposite])

    def matrices(self, values: np.ndarray, time: float) -> Matrices:
        own = np.concatenate([products(spots.samples, self.conductance(spots)) for spots in self.spots(values, time)])
        yield self.nodes, np.block([[own, -own], [-own, own]])


@dataclass(frozen=True, eq=False)
class Exchange(OnCells):
    """With the surroundings: inflow per size = gain - loss u. A nonlinear law gives its tangent as the loss."""

    law: Callable[[Spots], tuple[Any, Any]]


@dataclass(frozen=True, eq=False)
class Storage(OnCells):
    """Its law gives the content per size and its slope, the capacity. A linear one's content is not read."""

    law: Callable[[Spots], tuple[Any, Any]]

    def matrices(self, values: np.ndarray, time: float) -> Matrices:
        return (
            (each.samples.cells.nodes, products(each.samples, self.law(each)[1])) for each in self.spots(values, time)
        )


@dataclass(frozen=True, eq=False)
class Held:
    """Nodes with a given value. Where several meet, they take the mean, and share the flow."""

    nodes: np.ndarray  # (node,), each once
    value: Callable[[float], Any]  # at a time: a number, or (node,)
    _: KW_ONLY
    owner: str = ""
    # At a time, which of them are held only while something flows out there, and otherwise stay below the value.
    outflow_only: Callable[[float], Any] | None = None

    def loose(self, time: float) -> np.ndarray:
        """Which of its nodes only let out then, (node,)."""
        return np.broadcast_to(self.outflow_only(time) if self.outflow_only else False, self.nodes.shape)

    def firm(self, time: float) -> Held:
        """The others, as they are held then."""
        kept = ~self.loose(time)
        values = np.broadcast_to(self.value(time), kept.shape)[kept]
        return Held(self.nodes[kept], lambda _: values, owner=self.owner)


type Term = Conduction | Transfer | Exchange | Storage | Held
