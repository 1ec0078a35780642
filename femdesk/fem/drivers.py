"""Drivers: the ways of solving a system. Their states are keyed by node, never by equation."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from femdesk import linalg, progress
from femdesk.fem.stability import Freedom
from femdesk.fem.system import System, internal_forces
from femdesk.fem.terms import Term
from femdesk.linalg.threads import serial_blas
from femdesk.problems import Problem


@dataclass(frozen=True, eq=False)
class Demand:
    """One load case."""

    loads: np.ndarray  # (node, 6)
    terms: Sequence[Term]  # with the system's stiffness
    prestrained: bool  # the terms may carry stress before anything moves
    prescribed: np.ndarray  # g, (node, 6)
    inertia: np.ndarray | None = None  # (node, 6) forces beside the loads, of a motion that is known


@dataclass(frozen=True, eq=False)
class Equilibrium:
    motions: np.ndarray  # (node, 6)
    unbalanced: np.ndarray  # internal minus applied forces: what the constraints carry, and round-off elsewhere
    inertia: np.ndarray | None  # the demand's, and the forces that balance a free body's load
    residual: float  # what is left at the free unknowns, over the forces at play
    force_scale: float  # the sum of the sizes of all nodal loads and reactions
    method: str
    notes: tuple[Problem, ...]


@dataclass(frozen=True, eq=False)
class Vibration:
    frequencies: np.ndarray  # (mode,) Hz
    vectors: np.ndarray  # (unknown, mode), of unit modal mass
    participation: np.ndarray  # (mode, axis); its square is the effective mass
    residual: float
    method: str
    notes: tuple[Problem, ...]
    pressures: np.ndarray | None = None  # (unknown of the water, mode)

    def __getitem__(self, modes: slice) -> Vibration:
        own = self.frequencies[modes], self.vectors[:, modes], self.participation[modes]
        pressures = None if self.pressures is None else self.pressures[:, modes]
        return Vibration(*own, self.residual, self.method, self.notes, pressures)


@contextmanager
def _phase(name: str) -> Iterator[None]:
    """Between compiled kernels, BLAS's idle threads would spin on the cores that those need."""
    with progress.phase(name), serial_blas():
        yield


def _null_space(system: System, free: Sequence[Freedom]) -> np.ndarray | None:
    shapes = [freedom.shapes(system.mesh.points) for freedom in free]
    return system.project(system.gather(np.concatenate(shapes, axis=2))) if free else None


def _method(system: System, method: str) -> str:
    """The factor of a plane mesh or of a shell is always cheap, and multigrid does not suit a shell."""
    sheets = sum(term.slots.size for term in system.terms if term.cells.sheet and term.cells.shape.dim == 2)
    thin = system.dim == 2 or sheets > 0.1 * sum(term.slots.size for term in system.terms)
    return "direct" if method == "auto" and thin else method


class LinearStatics:
    """Solves one stiffness for one load after another. The motions `free` are relieved by the bodies' inertia."""

    def __init__(self, system: System, free: Sequence[Freedom], method: str) -> None:
        self.system, self.relieves = system, bool(free)
        with _phase("assemble"):
            stiffness = system.stiffness
            self._space = None
            if free:
                self._space = linalg.Subspace(
                    system.mass.following(system.follow), system.project, _null_space(system, free)
                )
                self._space.pin(stiffness)
        with progress.phase("solve"):
            self._solver = linalg.Solver(stiffness, system.layout, _method(system, method))

    def _solve(self, forces: np.ndarray) -> tuple[np.ndarray, linalg.Solution]:
        """For reduced forces (unknown, case)."""
        with progress.phase("solve"):
            solution = self._solver.solve(forces)
        return self.system.expand(self._space.motions(solution.x) if self._space else solution.x), solution

    def respond(self, loads: np.ndarray, relieved: bool = False) -> np.ndarray:
        """The motions under (node, 6, case) loads, with the supports at rest; if `relieved`, with what is free too."""
        forces = self.system.reduce(self.system.gather(loads))
        return self.system.scatter(self._solve(self._space.forces(forces) if relieved and self._space else forces)[0])

    def solve(self, loads: np.ndarray, terms: Sequence[Term], prestrained: bool) -> Equilibrium:
        return next(self.solve_all([Demand(loads, terms, prestrained, self.system.prescribed())]))

    def solve_all(self, demands: Sequence[Demand]) -> Iterator[Equilibrium]:
        """Their first pass is made together, which is much quicker than one by one."""
        system = self.system
        with _phase("assemble"):
            starts = [self._start(demand) for demand in demands]
            left = np.stack([system.gather(unbalanced) for _, unbalanced in starts], axis=1)
        changes, solution = self._solve(-system.reduce(left))
        for index, (demand, (inertia, unbalanced)) in enumerate(zip(demands, starts, strict=True)):
            yield self._settled(demand, inertia, unbalanced, changes[:, index, None], solution)

    def acceleration(self, loads: np.ndarray) -> np.ndarray:
        """Of what is free, (node, 6)."""
        assert self._space is not None
        rigid = self.system.expand(self._space.rigid)
        return self.system.scatter(rigid @ (self.system.gather(loads) @ rigid))

    def _start(self, demand: Demand) -> tuple[np.ndarray | None, np.ndarray]:
        """The inertia, and what is unbalanced before anything is solved."""
        inertia, u = demand.inertia, demand.prescribed
        loads = demand.loads if inertia is None else demand.loads + inertia
        if self._space:
            relief = self.system.inertia(self.acceleration(loads))
            inertia, loads = relief if inertia is None else inertia + relief, loads + relief
        return inertia, internal_forces(demand.terms, u) - loads if demand.prestrained or u.any() else -loads

    def _settled(
        self,
        demand: Demand,
        inertia: np.ndarray | None,
        unbalanced: np.ndarray,
        change: np.ndarray,
        solution: linalg.Solution,
    ) -> Equilibrium:
        system, terms, entered, u = self.system, demand.terms, demand.loads, demand.prescribed.copy()
        loads = entered if inertia is None else entered + inertia
        lever = np.repeat([1, 1 / system.mesh.size], 3)  # moments count as forces
        # More passes may be needed. A prescribed motion or strain starts with forces that may dwarf the true ones;
        # and in a slender part, the matrix's round-off leaks load, which the cells' own forces do not.
        start, before = (unbalanced + loads) * lever, np.inf
        notes: tuple[Problem, ...] = ()
        for passes in range(1, 4):
            with _phase("recover"):
                u += system.scatter(change[:, 0])
                unbalanced = internal_forces(terms, u) - loads
                left, notes = system.reduce(system.gather(unbalanced)), notes + solution.notes
                # In free fall, loads and inertia cancel at every node.
                at_play = [loads * lever, unbalanced * lever, 1e-5 * start, 1e-3 * (entered - loads) * lever]
                missed = system.scatter(left) * lever
                residual = float(np.linalg.norm(missed) / np.max([*map(np.linalg.norm, at_play), 1e-300]))
            force_scale = float(sum(np.abs(forces).sum() for forces in at_play))
            balanced = np.abs(missed.sum(axis=0)[:3]).max() <= 1e-8 * (np.abs(at_play[0]).sum() or force_scale)
            if (residual < 1e-7 and balanced) or residual > before / 4 or passes == 3:
                break
            before, (change, solution) = residual, self._solve(-left[:, None])
        return Equilibrium(u, unbalanced, inertia, residual, force_scale, solution.method, notes)


def held_at(
    system: System, motions: np.ndarray, inertia: np.ndarray | float, loads: np.ndarray | float = 0.0
) -> Equilibrium:
    """The state of (node, 6) motions that the constraints allow. What more it takes to keep it counts as inertia."""
    forces = internal_forces(system.terms, motions)
    inertia = inertia + system.scatter(system.reduce(system.gather(forces - loads - inertia)))
    noise = 1e-7 * system.scatter(system.stiffness.diagonal()) * np.abs(motions)  # all that a rigid motion has
    scale = float(((np.abs(forces) + np.abs(loads) + noise) * np.repeat([1, 1 / system.mesh.size], 3)).sum())
    return Equilibrium(motions, forces - loads - inertia, inertia, 0.0, scale, "direct", ())


def solve_modes(system: System, count: int, free: Sequence[Freedom], method: str, at_most: bool = False) -> Vibration:
    """The lowest modes; with `at_most`, all if there are fewer. The rigid-body motions `free` come first, at 0 Hz."""
    with _phase("assemble"):
        stiffness, mass = system.stiffness, system.mass
    with progress.phase("solve"):
        felt, null = mass.following(system.follow), _null_space(system, free)
        modes = linalg.lowest_modes(
            stiffness, felt, count, system.layout, _method(system, method), system.project, null, at_most
        )
    vectors = system.expand(modes.vectors)
    participation = vectors.T @ (mass @ system.gather(system.translations()))
    frequencies = np.sqrt(modes.values) / (2 * np.pi)
    return Vibration(frequencies, vectors, participation, modes.residual, modes.method, modes.notes)


def count_modes(system: System, frequency: float) -> int:
    """How many lie below a frequency, from the signs of the pivots of K - ω² M (Sturm)."""
    progress.say("Counting the modes")
    with progress.phase("check"):
        return linalg.negative_pivots(system.combined(1.0, -((2 * np.pi * frequency) ** 2)), system.layout)
