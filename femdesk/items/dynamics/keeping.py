"""Stores a response as static cases with weights. `results.stepped` reads it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.analyses.static_run import Share, run_statics
from femdesk.items.base import ModelItem
from femdesk.items.dynamics.dashpot import Dashpot
from femdesk.items.reservoirs.resultants import tell_resultants
from femdesk.items.reservoirs.wet import PRESSURE, Wet
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.frame import Frame, Outcome
from femdesk.results.listing import column, table
from femdesk.results.stepped import shown_steps, step_arrays

if TYPE_CHECKING:
    from femdesk.fem.drivers import LinearStatics
    from femdesk.fem.system import System
    from femdesk.linalg import BlockMatrix

_SAMPLED = 300  # nodes, from which the step and the phase to show first are chosen
_KEPT, _RATES_KEPT = 1e-4, 3e-3  # the error allowed, as a share of the largest motion
_ROOM = 2.4e7  # unknowns times cases: about 3 GB of results
_FOR_RATES = 60  # vectors at most that are added for velocities and accelerations alone


@dataclass(eq=False)
class Response:
    """The cases in order, and their weights for displacement, velocity and acceleration."""

    basis: ModalBasis
    shares: list[Share] = field(default_factory=list)
    weights: list[np.ndarray] = field(default_factory=list)  # each (3, step, some cases)
    pulls: list[np.ndarray] = field(default_factory=list)  # each (dashpot, some cases): the force at unit speed

    def add(self, shares: Sequence[Share], vectors: np.ndarray, *weights: np.ndarray) -> None:
        """With their reduced (unknown, share) motions and (step, share) weights. Those of the rates may be left out."""
        ctx, system = self.basis.structure.ctx, self.basis.structure.system
        pulls = [system.reduce(system.gather(each.pull(ctx))) @ vectors for each in ctx.document.active(Dashpot)]
        self.pulls.append(np.reshape(pulls, (len(pulls), len(shares))))
        numbered = enumerate(shares, len(self.shares) + 1)
        self.shares += [replace(share, label=f"Part {n}") for n, share in numbered]  # verbatim
        self.weights.append(np.array([*weights, *[0 * weights[0]] * (3 - len(weights))]))

    def add_modes(self, *weights: np.ndarray) -> None:
        """An elastic mode is the static answer to its own inertia, which gives exact reactions and diagrams."""
        shapes = map(self.basis.shape, range(len(self.basis.frequencies)))
        pressures = map(self.basis.mode_pressures, range(len(self.basis.frequencies)))
        shares = [
            Share(None, [], [], acceleration=-((2 * np.pi * f) ** 2) * shape, pressures=own)
            if f
            else Share(None, [], [], motions=shape)
            for f, shape, own in zip(self.basis.frequencies, shapes, pressures, strict=True)
        ]
        self.add(shares, self.basis.structure.system.project(self.basis.modes.vectors), *weights)

    def add_motions(self, vectors: np.ndarray, *weights: np.ndarray) -> None:
        """Reduced (unknown, count) ones. Each has the acceleration that would hold it, which cuts and diagrams need."""
        from femdesk.linalg.threads import serial_blas

        system, shares = self.basis.structure.system, []
        stiffness = system.combined(1.0, 0.0) if self.basis.structure.restraint.freedoms else system.stiffness
        with serial_blas():
            for q in vectors.T:
                both = q, -system.accelerations(stiffness @ q, 1e-9)
                motions, acceleration = (system.scatter(system.expand(each)) for each in both)
                shares.append(Share(None, [], [], acceleration=acceleration, motions=motions))
        self.add(shares, vectors, *weights)

    def add_pressures(self, vectors: np.ndarray, weights: np.ndarray) -> None:
        """Of the water, (unknown, count). They move nothing, and each has the acceleration that it would give."""
        system, water, shares = self.basis.structure.system, self.basis.structure.water, []
        assert water is not None
        still = np.zeros((len(system.mesh.points), 6))
        for pressures, forces in zip(vectors.T, (water.coupling(system) @ vectors).T, strict=True):
            acceleration = system.scatter(system.expand(system.accelerations(forces.copy(), 1e-9)))
            shares.append(Share(None, [], [], acceleration=acceleration, motions=still, pressures=pressures))
        self.add(shares, np.zeros((system.size, len(shares))), weights)

    def _dashpots(self, analysis: ModelItem, rates: np.ndarray, at: Amount, facts: dict[str, Any]) -> np.ndarray:
        """Their tensions (step, dashpot), or the amplitudes of those. Their peaks go among the facts."""
        structure, forces = self.basis.structure, rates @ np.hstack(self.pulls).T
        forces = np.abs(forces) if at.quantity == "frequency" else forces
        dashpots, peaks = structure.ctx.document.active(Dashpot), np.abs(forces).max(axis=0)
        columns = [column("name", phrase("Dashpot"), (each.name for each in dashpots))]
        columns += [column("force", phrase("Largest force"), peaks, "force")]
        columns += [
            column(
                "at", phrase("At{#time or frequency}"), np.array(at.value)[np.abs(forces).argmax(axis=0)], at.quantity
            )
        ]
        facts["tables"] += [table("dashpots", phrase("Dashpots"), *columns)] * bool(dashpots)
        facts["dashpots"] = [{"id": each.id, "name": each.name} for each in dashpots]
        for each, peak in zip(dashpots, peaks.tolist(), strict=True):
            if not each.end.parts:
                template = "The reactions of '{name}' leave out what '{other}' takes to the ground, up to {force}"
                structure.problems.append(analysis.caution(template, other=each.name, force=Amount(peak, "force")))
        return forces

    def outcome(
        self,
        analysis: ModelItem,
        statics: LinearStatics,
        at: Amount,
        ground: np.ndarray | None,
        facts: dict[str, Any],
    ) -> Outcome:
        """`at` holds each step's time or frequency."""
        weights = np.concatenate(self.weights, axis=2)
        if not np.isfinite(weights).all():
            raise ModelError(analysis.fault("The response of '{name}' grows without bound"))
        dashpots = self._dashpots(analysis, weights[1], at, facts)
        structure = self.basis.structure
        pressed = tell_resultants(structure, self.shares, weights[0], at, facts) if isinstance(structure, Wet) else {}
        solved = run_statics(analysis, self.basis.structure, self.shares, statics, estimate=False)
        stored = solved.facts
        stored |= facts | {"grounded": ground is not None}

        def frames() -> Iterator[Frame]:
            samples, nodes = [], np.random.default_rng(0).permutation(len(solved.mesh.points))
            solid = nodes[~structure.in_water[nodes]] if isinstance(structure, Wet) else nodes
            shown, nodes = ("displacement", solid) if len(solid) else (PRESSURE, nodes)
            for share, frame in zip(self.shares, solved.frames, strict=True):
                samples.append(frame.fields[shown].values[nodes[:_SAMPLED]] + np.zeros(3))
                if not share.loads:  # what is doubted of a real load, such as lift-off, means nothing for a mode
                    row = stored["cases"][-1]
                    row["problems"] = [each for each in row["problems"] if each.culprits[:1] == (analysis.id,)]
                yield frame
            for key in set(stored["cases"][0]) - {"residual", "solver"}:  # a lone case's figures are no step's
                stored.pop(key, None)
            stored["steps"] = shown_steps(np.array(samples), weights[0], at.quantity)
            if shown == PRESSURE:
                stored["steps"]["reach"] *= 0
            stored["force_scale"] = float((np.abs(weights[0]) @ [row["force_scale"] for row in stored["cases"]]).max())

        arrays = {**solved.arrays, **step_arrays(np.array(at.value), weights, ground), **pressed}
        arrays |= {"step_dashpots": dashpots} if dashpots.size else {}
        return replace(solved, frames=frames(), arrays=arrays)


class Squeezer:
    """Turns the motions of a direct solution into weights on a few vectors, and knows how much that loses."""

    def __init__(self, basis: ModalBasis, statics: np.ndarray, pressures: bool = False) -> None:
        """`statics` (unknown, count) are the reduced static answers that are stored as cases of their own.

        With `pressures`, it takes those of the water instead of motions.
        """
        from scipy.sparse import eye_array

        from femdesk.linalg.span import Span

        system, frequencies = basis.structure.system, basis.frequencies
        lowest = 2 * np.pi * min(frequencies[frequencies > 0], default=1.0)
        water, self._kept = basis.structure.water, phrase("Pressures kept as") if pressures else phrase("Kept as")
        most = int(np.clip(_ROOM / (system.size + (water.size if water else 0)), 60, 800))
        if pressures:
            self.span = Span(plain := eye_array(len(statics), format="csr"), plain, most)
        else:
            energy = _energy(system, lowest, (frequencies == 0).any())
            self.span = Span(energy, system.mass.following(system.follow), most)
            self._take_whole(system.project(basis.modes.vectors[:, frequencies == 0]))
        self._rigid, self._statics = self.span.count, self._take_whole(statics)
        self._peaks, self._missed, self._found = np.zeros(3), np.zeros(3), [[], [], []]  # type: ignore[var-annotated]
        self._for_rates = 0

    def _take_whole(self, motions: np.ndarray) -> np.ndarray:
        if not motions.size:
            return np.zeros((0, motions.shape[1]))
        norms, forces = self.span.norms(np.ascontiguousarray(motions))
        return self.span.weights(motions, forces, 1e-7 * norms)[0]

    def take(self, motions: np.ndarray, *rates: np.ndarray, alone: bool = False) -> None:
        """Each is (unknown, step). `alone`: they are judged by their own size, not by the largest so far."""
        span, (norms, forces) = self.span, self.span.norms(motions)
        drift = span.vectors[:, : self._rigid].T @ forces  # it strains nothing, however far it goes
        size = float(np.sqrt(np.maximum(norms**2 - (drift**2).sum(axis=0), 1e-12 * norms**2).max()))
        self._peaks[0] = max(self._peaks[0], size)
        weights, missed = span.weights(
            motions, forces, np.full(len(norms), _KEPT * (size if alone else self._peaks[0]))
        )
        self._missed[0] = max(self._missed[0], missed.max() * (self._peaks[0] / size if alone and size else 1))
        self._found[0].append(weights)
        for order, own in enumerate(rates, 1):
            before, most = span.count, span.count + _FOR_RATES - self._for_rates
            weights, lost, self._peaks[order] = span.rates(own, _RATES_KEPT, self._peaks[order], most)
            self._missed[order], self._for_rates = max(self._missed[order], lost), self._for_rates + span.count - before
            self._found[order].append(weights)

    def _padded(self, weights: np.ndarray) -> np.ndarray:
        return np.pad(weights, ((0, self.span.count - len(weights)), (0, 0)))

    def weights(self) -> list[np.ndarray]:
        """(step, vector), of the motions and of each kind of rate."""
        return [np.hstack([*map(self._padded, blocks)]).T for blocks in self._found if blocks]

    @property
    def statics(self) -> np.ndarray:
        """(static, vector)"""
        return self._padded(self._statics).T

    @property
    def losses(self) -> np.ndarray:
        return self._missed / np.where(self._peaks > 0, self._peaks, 1)

    def require_room(self, analysis: ModelItem) -> None:
        if self.losses[0] > 0.05:
            template = (
                "'{name}' takes more than {most} different shapes, the most that are kept for a model of its size: "
                "shorten it, damp its highest modes, or use a coarser mesh"
            )
            raise ModelError(analysis.fault(template, most=self.span.most))

    def problems(self, analysis: ModelItem) -> Iterator[Problem]:
        motions, rates = (Amount(float(100 * loss), "number") for loss in (self.losses[0], self.losses[1:].max()))
        if self.losses[0] > 0.005:
            yield analysis.caution("'{name}' keeps its stresses only to about {share} % of their peak", share=motions)
        if self.losses[1:].max() > 0.05:
            template = (
                "'{name}' rings at very high frequencies, so {share} % of its accelerations is not kept: "
                "use the HHT method, or damping"
            )
            yield analysis.caution(template, share=rates)

    def summary(self) -> tuple[Problem, Problem]:
        share = Amount(float(f"{max(100 * self.losses[0], 1e-3):.1g}"), "number")
        return self._kept, phrase("{count} shapes, to {share} % of the peak", count=self.span.count, share=share)


def _energy(system: System, lowest: float, is_free: bool) -> BlockMatrix:
    """A free body's stiffness does not feel its drift, so some mass is added."""
    return system.combined(1.0, 1e-4 * lowest**2) if is_free else system.stiffness
