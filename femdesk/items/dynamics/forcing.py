"""The static cases that drive a response, as reduced forces."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.analyses.static_run import Share
from femdesk.items.analyses.structure import Structure
from femdesk.items.base import ModelItem
from femdesk.items.restraint import Restraint
from femdesk.items.supports import Symmetry
from femdesk.problems import Amount, Problem

if TYPE_CHECKING:
    from femdesk.fem.drivers import LinearStatics

_LEAST_ENERGY = 0.9


def ground_share(structure: Structure, acceleration: np.ndarray) -> Share:
    """The ground accelerates so, (3,), and the model goes with it."""
    pressures = structure.water.shaken @ acceleration if structure.water else None
    return Share(None, [], [], acceleration=structure.system.translations() @ acceleration, pressures=pressures)


class Forcing:
    """`forces` (unknown, share) and their static answers `motions`, which leave out any rigid-body motion."""

    def __init__(self, basis: ModalBasis, statics: LinearStatics, shares: Sequence[Share]) -> None:
        from femdesk.fem.system import internal_forces

        self.basis, self.shares, structure = basis, shares, basis.structure
        system = structure.system
        nodal = np.zeros((len(system.mesh.points), 6, len(shares)))
        for index, share in enumerate(shares):
            loading = structure.loading(share.loads, statics, moving := share.moving(structure))
            nodal[..., index] = loading.applied + (moving.forces if moving else 0)
            if loading.prestrained:
                nodal[..., index] -= internal_forces(loading.terms, 0 * loading.applied)
        self.forces = self.motions = np.zeros((system.size, 0))
        if shares:
            self.forces = system.reduce(system.gather(nodal))
            self.motions = system.project(system.gather(statics.respond(nodal, relieved=True)))
        self.modal = system.project(basis.modes.vectors).T @ self.forces  # (mode, share)
        self.pressures = np.zeros((structure.water.size if structure.water else 0, len(shares)))  # of those answers
        if water := structure.water:
            for index, share in enumerate(shares):
                self.pressures[:, index] = 0 if share.pressures is None else share.pressures
            self.modal = self.modal + (water.S @ self.pressures).T.dot(basis.modes.pressures).T

    def joined(self, ground: np.ndarray) -> np.ndarray:
        """The `forces` of a direct solution, with the water's rows. `ground` (share, 3) is each one's acceleration."""
        if not (water := self.basis.structure.water):
            return self.forces
        dry = self.forces - water.coupling(self.basis.structure.system) @ self.pressures
        return np.vstack([dry, water.sources @ ground.T])

    @property
    def energies(self) -> np.ndarray:
        """Twice the strain energy of the static answers, (share,)."""
        own, water = (self.forces * self.motions).sum(axis=0), self.basis.structure.water
        return own + (self.pressures * (water.S @ self.pressures)).sum(axis=0) if water else own

    @property
    def modal_statics(self) -> np.ndarray:
        """Each mode's part of the static answers, (mode, share)."""
        squares = (2 * np.pi * self.basis.frequencies[:, None]) ** 2
        return self.modal / np.where(squares > 0, squares, np.inf)

    def leading(self, share: float) -> float:
        """The frequency up to which the modes have a share of their strain energy, under every load."""
        frequencies, energies = self.basis.frequencies, np.cumsum(self.modal * self.modal_statics, axis=0)
        felt = energies[:, energies[-1] > 0.01 * self.energies]
        reached = (felt >= share * felt[-1]).all(axis=1) & (frequencies > 0)
        return float(frequencies[reached.argmax() if felt.size or reached.any() else -1])

    def shortfalls(self, analysis: ModelItem) -> Iterator[Problem]:
        """Of loads; the ground's are told by the mass."""
        found, whole = (self.modal * self.modal_statics).sum(axis=0), self.energies
        for share, own, every in zip(self.shares, found, whole, strict=True):
            if share.loads and own < _LEAST_ENERGY * every:
                yield analysis.caution(
                    "The modes of '{name}' hold only {found} % of the strain energy under {loads}, and the rest "
                    "cannot vibrate. If the load changes as fast as {top}, take more modes or solve directly",
                    found=Amount(float(np.floor(100 * own / every)), "number"),
                    loads=tuple(f"'{load.name}'" for load in share.loads[:3]),
                    top=Amount(float(self.basis.frequencies[-1]), "frequency"),
                )


def across_mirrors(analysis: ModelItem, restraint: Restraint, ways: Sequence[np.ndarray]) -> Iterator[Problem]:
    """The ground cannot move through a plane of symmetry, along any of these (3,) directions."""
    for mirror in (each for each in restraint.supports if isinstance(each, Symmetry)):
        normals = [normal for _, normal in mirror.planes(restraint.ctx)]
        if any(
            abs(way @ normal) > 1e-4 * np.linalg.norm(way) * np.linalg.norm(normal)
            for way in ways
            for normal in normals
        ):
            template = (
                "In '{name}', the ground moves across the plane of '{mirror}', which is not symmetric: model it whole"
            )
            yield analysis.fault(template, mirror.id, mirror=mirror.name)


def moving_problems(
    analysis: ModelItem, restraint: Restraint, shares: Sequence[Share], ways: Sequence[np.ndarray], held: bool = False
) -> Iterator[Problem]:
    """`shares` change with time, and the ground moves along `ways`. If it does, or if `held`, nothing may be free."""
    yield from across_mirrors(analysis, restraint, ways)
    for key in dict.fromkeys(key for share in shares for key in share.movers):
        template = "In '{name}', the support '{other}' would move with the loads, but only all the ground can move"
        yield analysis.fault(template, key, other=restraint.ctx.document.by_id[key].name)
    for motion in map(restraint.describe, restraint.freedoms):
        if held or ways:
            yield analysis.fault("In '{name}', {motion}: add a support", motion=motion).blaming(*motion.culprits)
        elif restraint.supports or restraint.in_pieces:
            yield analysis.caution(
                "In '{name}', {motion}, and only its inertia holds it", *motion.culprits, motion=motion
            )
