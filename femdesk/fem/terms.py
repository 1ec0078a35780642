"""What the system asks of anything that has stiffness or mass."""

from collections.abc import Callable, Iterator, Mapping
from typing import Protocol

import numpy as np

from femdesk.fem.laws import Conditions
from femdesk.fem.mesh import Cells

Chunk = tuple[slice, np.ndarray]  # some of a term's cells, and a dense matrix for each
Nodal = Mapping[str, np.ndarray]  # field name: (node, component)
Surroundings = Callable[[Cells, Conditions], Conditions]  # fills in all but where some cells' points are
FIELDS = ("displacement", "rotation")  # side by side, they make the six columns of a node


def components(field: str, dim: int) -> slice:
    """Those that are unknowns. Blocks are of one size, so in 2D a rotation about Y comes along, and is held."""
    return slice(3 - dim, 3) if field == "rotation" else slice(0, dim)


def slots_of(nodes: np.ndarray, *fields: str) -> np.ndarray:
    """For (cell, node), by field and then node. A slot is twice the node, and one more for its rotation."""
    return np.hstack([2 * nodes + FIELDS.index(name) for name in fields])


class Term(Protocol):
    """A cell's unknowns are ordered by slot, then component."""

    @property
    def cells(self) -> Cells: ...

    @property
    def slots(self) -> np.ndarray:
        """(cell, slot)"""

    @property
    def isotropic(self) -> bool:
        """Whether its inertia is the same along every axis, and so one number for each pair of slots."""

    def stiffness(self) -> Iterator[Chunk]: ...

    def mass(self) -> Iterator[Chunk]: ...

    def internal_forces(self, state: Nodal) -> Nodal: ...

    def recover(self, state: Nodal) -> Nodal:
        """Derived fields at each cell's own nodes, unaveraged: (cell, node, component)."""


class Block(Term, Protocol):
    """Elements of one shape, section and material. Its cells are elements."""

    def under(self, surroundings: Surroundings) -> Block:
        """The same, at other temperatures or initial states."""

    def inertial(self, pull: Callable[[np.ndarray], np.ndarray], mine: np.ndarray) -> np.ndarray:
        """The loads (node, 6) of a force per mass on the cells that are `mine` (cell,).

        `pull` takes (..., 3) places to (..., 3), or to (3,) if it is the same everywhere.
        """

    def cell_loads(
        self, pull: Callable[[np.ndarray], np.ndarray], mine: np.ndarray
    ) -> Iterator[tuple[Cells, np.ndarray]]:
        """The same before they are summed: some cells, and their (cell, node, 3 or 6)."""

    def cell_forces(self, state: Nodal) -> np.ndarray:
        """The internal forces before they are summed, (cell, node, 3 or 6)."""

    def traits(self) -> Nodal:
        """What its results need to be read and drawn, (cell, node, component)."""
