"""The model as one diffusion analysis sees it: its terms, its network, and the mesh that its results live on."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.diffusion.terms import VECTORS, Coefficient, Conduction, Exchange, Held, Spots, Storage, Term
from femdesk.fem.mesh import BODY
from femdesk.items.base import Context
from femdesk.items.connections import conducting
from femdesk.items.diffusion.flows import FlowKeeper
from femdesk.items.materials import MaterialBase
from femdesk.items.sections import SolidSection, basis_of_totals, depth, sections_by_body
from femdesk.results.averaging import Averager

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State


def _conductivity(ctx: Context, section: SolidSection, key: str, varies: bool) -> Coefficient:
    material, scope, basis = section.made_of(ctx), ctx.document.scope, section.basis(ctx)

    def at(spots: Spots) -> Any:
        along = material.along_axes(key, scope.at(T=spots.value) if varies else scope)
        if along.shape[-1] == 1:
            return along[..., 0]
        axes = basis.at(spots.samples.at if basis.cylindrical else np.zeros(3))
        tensor = np.einsum("...a,...ai,...aj->...ij", along, axes, axes)
        return tensor if tensor.ndim == 4 else tensor[None, None]

    return at


def conduction(ctx: Context, key: str) -> Iterator[Conduction]:
    """Of the bodies whose material has that property: "conductivity" or "permeability"."""
    for section in ctx.document.active(SolidSection):
        if getattr(material := section.made_of(ctx), key):
            given = filter(None, (getattr(material, key + axis) for axis in ("", "_y", "_z")))
            varies = any(map(ctx.document.scope.varies, given))
            for cells in ctx.mesh.cells(BODY, section.regions(ctx)):
                law = _conductivity(ctx, section, key, varies)
                yield Conduction(ctx.mesh.points, cells, depth(ctx), law, nonlinear=varies)


def storage(ctx: Context, conductors: Sequence[Term], capacity: Callable[[MaterialBase], float]) -> Iterator[Storage]:
    """A linear one in each body that conducts."""
    for term in (term for term in conductors if isinstance(term, Conduction) and term.cells.are_elements):
        own = capacity(sections_by_body(ctx)[term.cells.body[0]][0].made_of(ctx))
        yield Storage(term.points, term.cells, term.depth, lambda _, own=own: (None, own))  # type: ignore[misc]


def _follow(ctx: Context, terms: Sequence[Term]) -> Any:
    """How the nodes on one side of each tie follow the other side, or None. A held node keeps its own value."""
    from scipy import sparse

    from femdesk.fem.elimination import eliminate
    from femdesk.fem.holds import Link

    if not (ties := conducting(ctx.document)):
        return None
    link, count = Link.joined([tie.bond(ctx) for tie in ties]), len(ctx.mesh.points)
    if not len(link.values):
        return None
    conducts, held = np.zeros((2, count), bool)
    for term in terms:
        (held if isinstance(term, Held) else conducts)[term.nodes] |= isinstance(term, Held | Conduction)
    along_x = link.columns % 6 == 0
    entries = link.factors[along_x], (link.rows[along_x], link.columns[along_x] // 6)
    equations, own = sparse.csr_array(entries, shape=(len(link.values), count)), link.dependents // 6
    kept = np.flatnonzero((link.dependents % 6 == 0) & ~held[own] & (abs(equations) @ ~conducts == 0))
    solved = eliminate(equations[kept], np.zeros(len(kept)), own[kept], 1.0)
    follow = (sparse.diags_array(np.isin(np.arange(count), solved.pivots) * 1.0) @ solved.E).tocsr()
    follow.eliminate_zeros()
    return follow if follow.nnz else None


class Medium:
    is_unconfined = False  # its states are those of a free surface, and not of its network

    def __init__(self, ctx: Context, terms: Sequence[Term], uses: int = 1) -> None:
        from femdesk.fem.diffusion.network import Network

        self.ctx, self.terms = ctx, terms
        self.network = Network(ctx.mesh.points, terms, ctx.solver, _follow(ctx, terms), uses)
        kinds = [repr([each.signature(ctx) for each in sections]) for sections in sections_by_body(ctx)]
        self.averager = Averager(ctx.bodies_mesh, np.unique(kinds, return_inverse=True)[1])
        self.mesh = self.averager.mesh
        self._conductors = [term for term in terms if isinstance(term, Conduction)]
        self.flows = FlowKeeper(self)

    def values(self, state: State) -> np.ndarray:
        """The unknown on the results' mesh, (node, 1). It is NaN where nothing conducts."""
        found = np.full((len(self.mesh.points), 1), np.nan)
        for term in self._conductors:
            found[self.averager.copies(term.cells), 0] = state.values[term.cells.nodes]
        return found

    def vectors(self, state: State, names: tuple[str, ...] = VECTORS) -> dict[str, np.ndarray]:
        """The bodies' "gradient" and "flux" there, each (node, 3)."""
        bodies = [term for term in self._conductors if term.cells.are_elements]
        blank = dict.fromkeys(names, np.full((len(self.mesh.points), 3), np.nan))
        return blank | self.averager.averaged(
            (term.cells, term.recover(state.values, state.time, names)) for term in bodies
        )

    def floating(self, values: np.ndarray) -> np.ndarray:
        """The nodes of the parts whose level nothing fixes, (node,)."""
        network = self.network
        network.update(values, 0.0)
        fixed, parts = network.losing(), network.parts()
        for hold in network.holds:
            fixed[hold.nodes] = True
        return network.active & ~np.isin(parts, parts[fixed])

    def lumped(self) -> Medium:
        """With its storage at the nodes, and the sources inside bodies to match."""
        terms = [
            replace(term, lumped=True) if isinstance(term, Storage | Exchange) and term.cells.are_elements else term
            for term in self.terms
        ]
        return Medium(self.ctx, terms)

    def facts(self) -> dict[str, Any]:
        """Those that every analysis reports."""
        ctx = self.ctx
        facts: dict[str, Any] = {"dofs": self.network.size, "size": ctx.bodies_mesh.size, "space": ctx.document.space}
        facts |= {"bodies": [body.id for body in ctx.topology.bodies], "totals": basis_of_totals(ctx)}
        return facts | {"body_names": [body.name for body in ctx.topology.bodies]}
