"""Keeps what a section cut needs of the connections. `results.connection_forces` describes it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.stability import components
from femdesk.items.analyses.structure import Loading, Structure
from femdesk.items.connections import Connection
from femdesk.results.connection_forces import FIELD, IMPLIED, PARTS, POINTS, ROWS
from femdesk.results.frame import Field

if TYPE_CHECKING:
    from femdesk.fem.drivers import Equilibrium


def _parts(nodes: np.ndarray, joined_by: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each node once, and its part. Entries (entry,) with the same `joined_by` are in one part."""
    used, index = np.unique(nodes, return_inverse=True)
    if not len(used):
        return used, used
    part = components(len(used) + joined_by.max() + 1, index, len(used) + joined_by)[: len(used)]
    return used, np.unique(part, return_inverse=True)[1]


class ConnectionForces:
    """For all the load cases of an analysis. An equation is left out, since what it does is a reaction."""

    def __init__(self, structure: Structure) -> None:
        self._structure, restraint = structure, structure.restraint
        # Each carrier is a connection, the index of one of the system's terms or else None for its link, and its nodes.
        self._carriers: list[tuple[Connection, int | None, np.ndarray]] = []
        self._parts, self._owners, self.named = list[np.ndarray](), list[int](), list[dict[str, str]]()
        for item, link in zip(restraint.connections, restraint.links, strict=True):
            if item.carries and not item.grounded:
                owner = IMPLIED if item.implied else len(self.named)
                self.named += [] if item.implied else [{"id": item.id, "name": item.name}]
                if not item.elastic:
                    self._add(item, owner, None, *_parts(link.columns // 6, link.rows))
                for index in structure.terms_of(item):
                    nodes = structure.system.terms[index].slots // 2
                    self._add(item, owner, index, *_parts(nodes.ravel(), np.arange(len(nodes)).repeat(nodes.shape[1])))

    def _add(self, item: Connection, owner: int, term: int | None, nodes: np.ndarray, part: np.ndarray) -> None:
        if len(nodes):
            self._carriers.append((item, term, nodes))
            self._parts.append(len(self._owners) + part)
            self._owners += [owner] * (part.max() + 1)

    def facts(self) -> dict[str, Any]:
        return {"connections": self.named}

    def arrays(self) -> dict[str, np.ndarray]:
        if not self._carriers:
            return {}
        ctx, nodes = self._structure.ctx, np.concatenate([nodes for *_, nodes in self._carriers])
        rows = np.column_stack([nodes, ctx.body_of_node[nodes], np.concatenate(self._parts)])
        return {ROWS: rows.astype(np.int32), POINTS: ctx.mesh.points[nodes], PARTS: np.array(self._owners, np.int32)}

    def fields(self, loading: Loading, solved: Equilibrium) -> dict[str, Field]:
        from femdesk.fem.system import internal_forces

        if not self._carriers:
            return {}
        restraint, terms = self._structure.restraint, loading.terms
        pulls = list(zip(restraint.exact, restraint.constraints.forces(solved.unbalanced), strict=True))
        rows = []
        for item, term, nodes in self._carriers:
            if term is None:
                at, actions = next(each for owner, each in pulls if owner is item)
                forces, mine = np.zeros((len(nodes), 6)), np.isin(at, nodes)
                np.subtract.at(forces, np.searchsorted(nodes, at[mine]), actions[mine])
            else:
                forces = internal_forces([terms[term]], solved.motions)[nodes]
            rows.append(forces)
        return {FIELD: Field(np.vstack(rows), "force", "element")}
