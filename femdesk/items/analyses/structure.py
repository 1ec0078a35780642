"""The model as one analysis sees it: its terms, its equations, and the mesh that its results live on."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.fem.constraints import Actions
from femdesk.fem.integration import summed_loads
from femdesk.fem.mesh import Mesh
from femdesk.fem.rigid import resultant
from femdesk.fem.terms import Term
from femdesk.items.base import Context, ModelItem
from femdesk.items.loads import Load
from femdesk.items.loads.base import Masses, Spread
from femdesk.items.restraint import Restraint
from femdesk.items.sections import basis_of_totals, materials_in_use
from femdesk.problems import Problem
from femdesk.results.frame import Field

if TYPE_CHECKING:
    from femdesk.fem.drivers import Equilibrium, LinearStatics
    from femdesk.fem.water import Water


@dataclass(frozen=True, eq=False)
class Recovered:
    fields: dict[str, Field]
    facts: dict[str, Any] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Loading:
    """One set of loads, ready to solve."""

    applied: np.ndarray  # (node, 6)
    sums: Sequence[
        tuple[ModelItem, np.ndarray]
    ]  # each load's force, and its moment about the origin, as it was entered
    problems: list[Problem]
    terms: Sequence[Term]  # with the system's stiffness
    prestrained: bool
    recover: Callable[[Equilibrium, np.ndarray], Recovered]  # also given the supports' (node, 6) reactions


@dataclass(frozen=True, eq=False)
class Moving:
    """A motion that is known, in a case that is solved as a static one."""

    acceleration: np.ndarray  # (node, 6)
    forces: np.ndarray  # (node, 6): its inertia, and any others that are no load of the model's
    pressures: np.ndarray | None = None  # of the structure's water

    @staticmethod
    def whole(moving: Moving | None, applied: np.ndarray, statics: LinearStatics) -> np.ndarray | None:
        """The (node, 6) acceleration, with that of what the supports leave free."""
        own = moving.acceleration if moving else None
        if not statics.relieves:
            return own
        relief = statics.acceleration(applied + moving.forces if moving else applied)
        return relief if own is None else own + relief


class Structure:
    mesh: Mesh  # of the results
    wet = False  # it has pore pressure, and so effective stress
    water: Water | None = None  # that vibrates with it

    def __init__(
        self,
        ctx: Context,
        restraint: Restraint,
        elements: Sequence[Term],
        masses: Masses,
        beds: Mapping[str, Sequence[Term]] | None = None,
        diagonal: bool = False,
    ) -> None:
        from femdesk.fem.system import System

        self.ctx, self.restraint, self.masses = ctx, restraint, masses
        self.problems: list[Problem] = []
        self.carried = np.zeros(len(ctx.mesh.points))  # the masses that stand for loads
        for connection in restraint.connections:
            connection.add_mass(ctx, masses.lumped)
        self.springs: dict[str, Sequence[Term]] = {item.id: item.terms(ctx) for item in restraint.supports}
        self.springs |= {item.id: item.terms(ctx) for item in restraint.connections}
        self.springs |= beds or {}
        terms = [*elements, *(term for terms in self.springs.values() for term in terms)]
        self.system = System(ctx.mesh, ctx.dim, terms, restraint.constraints, masses.lumped, diagonal)

    def loading(self, loads: Sequence[Load], statics: LinearStatics, moving: Moving | None = None) -> Loading:
        """For some of the loads that it was made with."""
        raise NotImplementedError

    def mode(self, motions: np.ndarray) -> dict[str, Field]:
        """The fields of a (node, 6) shape."""
        raise NotImplementedError

    def own_mass(self) -> float:
        """Without point masses."""
        raise NotImplementedError

    def carry(self, masses: np.ndarray) -> None:
        """Add (node,) masses that have inertia but no weight, since they stand for loads. Before anything is solved."""
        self.system.lumped = self.system.lumped + np.outer(masses, np.arange(6) < 3)
        self.carried = self.carried + masses

    @cached_property
    def total_mass(self) -> float:
        return float(self.own_mass() + self.masses.lumped[:, 0].sum() + self.carried.sum())

    @cached_property
    def shaken_mass(self) -> np.ndarray:
        """With that of any water, which depends on the direction, (3, 3)."""
        return self.total_mass * np.eye(3)

    def supported_mass(self, way: np.ndarray) -> float:
        """What its supports feel when all goes with the ground along a (3,) direction."""
        return self.total_mass

    @cached_property
    def moving_mass(self) -> np.ndarray:
        """What the effective masses of all modes add up to, (axis,). The supports hold the rest."""
        system = self.system
        forces = system.reduce(system.mass @ system.gather(system.translations()))
        return np.array([own @ system.accelerations(own, 1e-4) for own in np.ascontiguousarray(forces.T)])

    def downward(self, loads: Sequence[Load]) -> np.ndarray:
        """What some loads bring to each node, (node,). A cell shares its own out with one sign, as a mass must be."""
        spread, up = Spread(), self.ctx.dim - 1
        weights = -self.nodal_loads([load for load in loads if not load.is_spread])[0][:, up]
        self.nodal_loads([load for load in loads if load.is_spread], spread)
        for cells, forces in spread:
            sizes = np.abs(forces[..., up])
            shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)
            np.add.at(weights, cells.nodes, -shares * forces[..., up].sum(axis=1, keepdims=True))
        return weights

    def materials_of_terms(self) -> list[str | None]:
        """The id of each term's material, if it is all of one."""
        raise NotImplementedError

    def terms_of(self, item: ModelItem) -> list[int]:
        """Which of the system's terms, and so of a loading's, are those of a connection."""
        own = [id(term) for term in self.springs[item.id]]
        return [index for index, term in enumerate(self.system.terms) if id(term) in own]

    def arrays(self) -> dict[str, np.ndarray]:
        return {}

    def stress_traits(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        """The facts and arrays by which its stresses are judged."""
        return {}, {}

    def static_arrays(self) -> dict[str, np.ndarray]:
        """Those that only a static result has."""
        return {}

    def stress_problems(self) -> list[Problem]:
        """Those that only an analysis with stresses has."""
        return []

    def nodal_loads(
        self, loads: Sequence[Load], spread: Spread | None = None
    ) -> tuple[np.ndarray, dict[str, np.ndarray], list[Problem]]:
        """Their sum at each node, (node, 6), and the resultant of each, by id. `spread` gets them cell by cell."""
        ctx, system = self.ctx, self.system
        applied, sums, problems = np.zeros((len(ctx.mesh.points), 6)), {}, []
        for load in loads:
            forces: np.ndarray | None
            if load.is_spread and spread is not None:
                spread += (own := load.cell_loads(ctx))
                forces = summed_loads(own, len(applied))
            elif (forces := load.forces(ctx, self.masses)) is None:
                continue
            applied += forces
            found, entered = resultant(ctx.mesh.points, forces), load.total(ctx)
            sums[load.id] = found if entered is None else np.append(entered, found[3:])
            held = np.abs(system.reduce(system.gather(forces))).max() < 1e-9 * np.abs(forces).max()
            if held and load.on_members(ctx, self.masses) is None:
                problems.append(load.caution("'{name}' goes straight into the supports, and strains nothing"))
        return applied, sums, problems

    def reactions(self, solved: Equilibrium) -> Iterator[tuple[ModelItem, Actions]]:
        """What each support, and each connection to the ground, does to the nodes."""
        from femdesk.fem.system import internal_forces

        restraint = self.restraint
        carried = zip(restraint.exact, restraint.constraints.forces(solved.unbalanced), strict=True)
        exact = {item.id: actions for item, actions in carried if item}
        grounded: list[ModelItem] = [item for item in restraint.connections if item.grounded]
        for item in (*restraint.supports, *grounded):
            if item.id in exact:
                yield item, exact[item.id]
            else:
                forces = -internal_forces(self.springs[item.id], solved.motions)
                yield item, (np.arange(len(forces)), forces)

    def facts(self) -> dict[str, Any]:
        """Those that every analysis reports."""
        ctx = self.ctx
        facts: dict[str, Any] = {"dofs": self.system.size, "size": ctx.bodies_mesh.size, "space": ctx.document.space}
        facts |= {"bodies": [body.id for body in ctx.topology.bodies], "totals": basis_of_totals(ctx)}
        facts["body_names"] = [body.name for body in ctx.topology.bodies]
        if all(material.mass_density(ctx) is not None for material in materials_in_use(ctx)):
            facts["mass"] = self.total_mass
        return facts
