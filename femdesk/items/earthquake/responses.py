"""The static cases that make up the response to a spectrum, and the weights by which they are combined."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.analyses.static_run import Share
from femdesk.items.earthquake.shaking import Shaking
from femdesk.language import tr
from femdesk.methods import modal_combination

_IDLE = 1e-10  # of the mass: a mode that carries less is not shaken


@dataclass(frozen=True, eq=False)
class Direction:
    """What one shaking does, before any scaling to a base shear."""

    shaking: Shaking
    accelerations: np.ndarray  # (mode,) of the spectrum
    participation: np.ndarray  # (mode,)
    weights: np.ndarray  # (rank, mode + 1): of each mode's own peak, and then of the missing mass's
    ground: float  # the acceleration of the missing mass, or zero without it
    missing: float  # the mass that the modes lack
    supported: np.ndarray  # (mode + 1,): the same two as the supports feel them, without water's push on rigid walls

    @property
    def amplitudes(self) -> np.ndarray:
        """(mode,): times a shape, its peak pseudo-acceleration."""
        return self.participation * self.accelerations

    @property
    def shears(self) -> np.ndarray:
        """At the base, (mode + 1,)."""
        return self.supported * np.append(self.amplitudes, self.ground)

    @property
    def base_shear(self) -> float:
        return float(np.linalg.norm(self.weights @ self.shears))

    @property
    def scale(self) -> float:
        return self.shaking.base_shear / self.base_shear if self.shaking.base_shear else 1.0

    def left_over(self, basis: ModalBasis) -> np.ndarray:
        """The acceleration (node, 6) whose inertia is the missing mass's."""
        system = basis.structure.system
        moved = system.translations() @ self.shaking.way - system.scatter(basis.modes.vectors @ self.participation)
        return -self.ground * moved

    def left_pressures(self, basis: ModalBasis) -> np.ndarray | None:
        """Of the water, that go with it."""
        water, modal = basis.structure.water, basis.pressures(self.participation)
        return None if not water or modal is None else self.ground * (modal - water.shaken @ self.shaking.way)


def direction_of(
    shaking: Shaking, basis: ModalBasis, ratios: np.ndarray, correlation: np.ndarray, rigid_from: float | None
) -> Direction:
    """With `rigid_from`, the missing mass is added, and modes move with it as they near that frequency."""
    structure, frequencies = basis.structure, basis.frequencies
    scope, participation = structure.ctx.document.scope, basis.participation @ shaking.way
    mass = shaking.mass(structure)
    participation = participation * (participation**2 > _IDLE * mass)
    accelerations, rigid = np.zeros((2, len(frequencies)))
    shaken = participation != 0  # the spectrum need not cover the others
    if shaken.any():
        accelerations[shaken] = shaking.accelerations(scope, 1 / frequencies[shaken], ratios[shaken])
    ground, missing, supported = 0.0, mass - float(participation @ participation), participation.copy()
    if structure.water and basis.modes.pressures is not None:
        walls = [structure.water.on_walls(each).sum(axis=0) @ shaking.way for each in basis.modes.pressures.T]
        supported -= walls / (2 * np.pi * frequencies) ** 2
    left = structure.supported_mass(shaking.way) - float(participation @ supported)
    if rigid_from:
        damping = float(ratios[np.abs(participation).argmax()])
        rigid = modal_combination.rigid_shares(frequencies, shaking.peak_frequency(scope, damping), rigid_from)
        ground = float(shaking.accelerations(scope, np.zeros(1), damping)[0]) * (max(missing, abs(left)) > 1e-7 * mass)
    weights = modal_combination.weights(np.pad(correlation, (0, 1)), np.append(rigid, 1.0))
    return Direction(shaking, accelerations, participation, weights, ground, missing, np.append(supported, left))


@dataclass(frozen=True, eq=False)
class Responses:
    shares: list[Share]  # the modes that are shaken, the missing masses, and the accidental torsions
    modes: np.ndarray  # the indices of those modes
    weights: np.ndarray  # (direction, rank, share)
    torsion: np.ndarray  # (direction, share)


def responses_of(basis: ModalBasis, directions: Sequence[Direction], torques: Sequence[np.ndarray | None]) -> Responses:
    """Each mode is solved once, at its peak in the direction that shakes it most. `torques` are (node, 6) forces."""
    amplitudes = np.array([each.scale * each.amplitudes for each in directions])
    modes = np.flatnonzero(amplitudes.any(axis=0))
    strongest = np.abs(amplitudes[:, modes]).argmax(axis=0)
    stored, shares = amplitudes[strongest, modes], []
    for mode, by, amplitude in zip(modes.tolist(), strongest, stored, strict=True):
        label = tr("Mode {number}, shaken along {axis}", number=mode + 1, axis=directions[by].shaking.axis)
        pressures = basis.pressures(-amplitude * (np.arange(len(basis.frequencies)) == mode))
        shares.append(Share(None, (), (), label, acceleration=-amplitude * basis.shape(mode), pressures=pressures))
    count = len(modes) + sum(bool(each.ground) for each in directions) + sum(each is not None for each in torques)
    weights, torsion = (
        np.zeros((len(directions), len(directions[0].weights), count)),
        np.zeros((len(directions), count)),
    )
    for row, (each, forces) in enumerate(zip(directions, torques, strict=True)):
        weights[row, :, : len(modes)] = each.weights[:, modes] * amplitudes[row, modes] / stored
        if each.ground:
            weights[row, :, len(shares)] = each.weights[:, -1]
            label = tr("Missing mass along {axis}", axis=each.shaking.axis)
            pressures = None if (own := each.left_pressures(basis)) is None else each.scale * own
            moved = each.scale * each.left_over(basis)
            shares.append(Share(None, (), (), label, acceleration=moved, pressures=pressures))
        if forces is not None:
            torsion[row, len(shares)] = 1
            label = tr("Accidental torsion, shaken along {axis}", axis=each.shaking.axis)
            shares.append(Share(None, (), (), label, nodal=each.scale * forces))
    return Responses(shares, modes, np.linalg.qr(weights, mode="r") if count else weights, torsion)
