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

    @property
    def amplitudes(self) -> np.ndarray:
        """(mode,): times a shape, its peak pseudo-acceleration."""
        return self.participation * self.accelerations

    @property
    def shears(self) -> np.ndarray:
        """At the base, (mode + 1,)."""
        return np.append(self.participation * self.amplitudes, self.missing * self.ground)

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


def direction_of(
    shaking: Shaking, basis: ModalBasis, ratios: np.ndarray, correlation: np.ndarray, rigid_from: float | None
) -> Direction:
    """With `rigid_from`, the missing mass is added, and modes move with it as they near that frequency."""
    structure, frequencies = basis.structure, basis.frequencies
    scope, participation = structure.ctx.document.scope, basis.participation @ shaking.way
    participation = participation * (participation**2 > _IDLE * structure.total_mass)
    accelerations, rigid = np.zeros((2, len(frequencies)))
    shaken = participation != 0  # the spectrum need not cover the others
    if shaken.any():
        accelerations[shaken] = shaking.accelerations(scope, 1 / frequencies[shaken], ratios[shaken])
    ground, missing = 0.0, structure.total_mass - float(participation @ participation)
    if rigid_from:
        damping = float(ratios[np.abs(participation).argmax()])
        rigid = modal_combination.rigid_shares(frequencies, shaking.peak_frequency(scope, damping), rigid_from)
        ground = float(shaking.accelerations(scope, np.zeros(1), damping)[0]) * (missing > 1e-7 * structure.total_mass)
    weights = modal_combination.weights(np.pad(correlation, (0, 1)), np.append(rigid, 1.0))
    return Direction(shaking, accelerations, participation, weights, ground, missing)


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
        shares.append(Share(None, (), (), label, acceleration=-amplitude * basis.shape(mode)))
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
            shares.append(Share(None, (), (), label, acceleration=each.scale * each.left_over(basis)))
        if forces is not None:
            torsion[row, len(shares)] = 1
            label = tr("Accidental torsion, shaken along {axis}", axis=each.shaking.axis)
            shares.append(Share(None, (), (), label, nodal=each.scale * forces))
    return Responses(shares, modes, np.linalg.qr(weights, mode="r") if count else weights, torsion)
