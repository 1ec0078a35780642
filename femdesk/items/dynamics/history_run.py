"""Solves a time history."""

from collections.abc import Iterator
from itertools import batched, chain, islice
from typing import Any

import numpy as np

from femdesk import progress
from femdesk.fem.drivers import LinearStatics
from femdesk.fem.stepping import Equations, WetEquations, modal_steps
from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.analyses.static_run import Share
from femdesk.items.dynamics.damping import ratios_of
from femdesk.items.dynamics.excitations import GroundMotion, InitialDisplacement, InitialVelocity, Timed, TimeLoad
from femdesk.items.dynamics.forcing import Forcing, ground_share
from femdesk.items.dynamics.history import METHODS, TimeHistory
from femdesk.items.dynamics.keeping import Response, Squeezer
from femdesk.items.dynamics.timing import Timing, following, timing_of, timing_problems
from femdesk.items.reservoirs.wet import Wet
from femdesk.linalg import NotPositiveDefinite
from femdesk.linalg.threads import serial_blas
from femdesk.problems import Amount, ModelError, phrase
from femdesk.results.frame import Outcome

_IN_A_PERIOD = {True: 20, False: 40}  # steps, by whether they are exact: a peak or a period is then within 1.2 %
_WIDEST = 10  # Rayleigh's higher frequency over the lower: between them, 58 % of the ratio is left
_AT_ONCE = 2_500_000  # unknowns times steps that are squeezed together


class Run:
    def __init__(self, analysis: TimeHistory, basis: ModalBasis) -> None:
        self.analysis, self.basis, self.structure = analysis, basis, basis.structure
        self.ctx, self.system, restraint = self.structure.ctx, self.structure.system, self.structure.restraint
        ctx, document = self.ctx, self.ctx.document
        self.statics = LinearStatics(self.system, restraint.freedoms, ctx.solver)
        self.timed: list[tuple[Timed, float, Share]] = [
            (each, factor, share)
            for each in analysis.driving(document, TimeLoad)
            for factor, share in each.standing.shares(restraint)
        ]
        self.grounds = analysis.driving(document, GroundMotion)
        self.timed += [(each, 1.0, ground_share(self.structure, each.way(ctx))) for each in self.grounds]
        released = [
            own for each in analysis.driving(document, InitialDisplacement) for own in each.standing.shares(restraint)
        ]
        shares = [*(share for *_, share in self.timed), *(share for _, share in released)]
        self.forcing, self.driven = Forcing(basis, self.statics, shares), slice(len(self.timed))
        self.released = np.array([0.0] * len(self.timed) + [factor for factor, _ in released])
        self.displacement = self.forcing.motions @ self.released
        speeds = (each.at_nodes(ctx) for each in analysis.driving(document, InitialVelocity))
        self.velocity = self.system.project(self.system.gather(sum(speeds, np.zeros((len(ctx.mesh.points), 6)))))
        self.response, self.facts = Response(basis), dict[str, Any]()

    def _factors(self, times: np.ndarray) -> np.ndarray:
        """Of the shares that follow functions, (time, share)."""
        values = [factor * each.values(self.ctx, times) for each, factor, _ in self.timed]
        return np.reshape(values, (len(self.timed), len(times))).T

    def _loads(self, timing: Timing, forces: np.ndarray) -> Iterator[np.ndarray]:
        forces = np.ascontiguousarray(forces[:, self.driven])
        for times in timing.chunks():
            for done, factors in enumerate(self._factors(times), round(times[0] / timing.step)):
                if done % 25 == 0:
                    progress.advance(done / timing.count)
                yield forces @ factors

    def _timing(self, stable: float = np.inf) -> Timing:
        analysis, ctx, frequencies = self.analysis, self.ctx, self.basis.frequencies
        driving, scope = analysis.driving(ctx.document, Timed), ctx.document.scope
        if analysis.duration:
            duration = ctx.number(analysis.duration)
        else:
            duration = max(float(each.followed(ctx.document).samples(scope)[-1]) for each in driving)
            duration += 2 / min(frequencies[frequencies > 0], default=np.inf)
        fastest = self.forcing.leading(0.99) if not self.velocity.any() else frequencies[-1]
        longest = min(duration / 50, 1 / (_IN_A_PERIOD[analysis.method == "modal"] * fastest or 1e-300))
        step = wanted = following(ctx, driving, longest, duration)
        if analysis.step:
            step = ctx.number(analysis.step)
        elif stable < step:
            step = wanted / np.ceil(wanted / (0.9 * stable))
        if step > stable:
            template = "The step of '{name}', {step}, is unstable by this method: the longest stable one is {stable}"
            raise ModelError(analysis.fault(template, step=Amount(step, "time"), stable=Amount(stable, "time")))
        timing = timing_of(analysis, float(step), duration, wanted / 2 * np.isfinite(stable))
        self.structure.problems += timing_problems(analysis, ctx, driving, timing, self.forcing.leading(0.9))
        return timing

    def _by_modes(self) -> Timing:
        analysis, basis, forcing, timing = self.analysis, self.basis, self.forcing, self._timing()
        damping, shapes = analysis.matrix(basis), self.system.project(basis.modes.vectors)
        self.facts = analysis.damping_facts(basis, ratios_of(damping, basis), analysis.rayleigh(self.ctx))
        mass = self.system.mass.following(self.system.follow)
        q, v = (shapes.T @ (mass @ each) for each in (self.displacement, self.velocity))
        if self.structure.water:  # its modes are not orthogonal in the solids' mass alone
            q = forcing.modal_statics @ self.released
        if v @ v < 0.9 * (whole := self.velocity @ (mass @ self.velocity)):
            template = "The modes of '{name}' hold only {found} % of the initial velocity's energy: take more"
            self.structure.problems.append(analysis.caution(template, found=int(100 * (v @ v) / whole)))
        progress.say("Taking {count} steps", count=f"{timing.count:,}")
        states = modal_steps(
            2 * np.pi * basis.frequencies, damping, timing.step, q, v, self._loads(timing, forcing.modal)
        )
        q, v, a = np.moveaxis(np.array([*islice(states, 0, None, timing.every)]), 1, 0)
        if analysis.static_correction:
            factors = self._factors(timing.kept)
            self.response.add(forcing.shares[self.driven], forcing.motions[:, self.driven], factors)
            q = q - factors @ forcing.modal_statics[:, self.driven].T
        self.response.add_modes(q, v, a)
        self.structure.problems += [*forcing.shortfalls(analysis), *analysis.coupling_doubts(basis)]
        return timing

    def _stable(self, equations: Equations) -> float:
        if np.isinf(angle := self.analysis.scheme(self.ctx).stable_angle):
            return np.inf
        try:
            return angle / equations.highest_frequency
        except NotPositiveDefinite:
            template = (
                "No step of '{name}' is stable, since a part that can move or turn has no mass: "
                "use consistent mass and give every material a density, or choose the HHT method"
            )
            raise ModelError(self.analysis.fault(template)) from None

    def _directly(self) -> Timing:
        analysis, structure, forcing = self.analysis, self.structure, self.forcing
        between = analysis.rayleigh(self.ctx) or self._between()
        damping = *analysis.factors(self.basis, between), analysis.dashpots(structure)
        with progress.phase("assemble"):
            if water := structure.water:
                equations: Equations = WetEquations(self.system, damping, water)
            else:
                equations = Equations(self.system, damping, bool(structure.restraint.freedoms))
            pressed = Squeezer(self.basis, forcing.pressures[:, self.driven], pressures=True) if water else None
            squeezer = Squeezer(self.basis, forcing.motions[:, self.driven])
        timing = self._timing(stable := self._stable(equations))
        self.facts = analysis.damping_facts(self.basis, analysis.direct_ratios(self.basis, between), between)
        if isinstance(structure, Wet):
            structure.problems += structure.too_coarse(analysis, forcing.leading(0.9))
        if structure.restraint.freedoms and damping[1].any():
            template = "Rayleigh damping brakes the free motion of '{name}', as air would: leave its frequencies blank"
            structure.problems.append(analysis.caution(template))
        progress.say("Taking {count} steps", count=f"{timing.count:,}")
        ground, own = np.zeros((len(forcing.shares), 3)), self.system.size
        for row, each in enumerate(self.grounds, len(self.timed) - len(self.grounds)):
            ground[row] = each.way(self.ctx)
        forces = forcing.joined(ground)
        q, v = (np.pad(each, (0, len(forces) - own)) for each in (self.displacement, self.velocity))
        states = equations.steps(analysis.scheme(self.ctx), timing.step, q, v, self._loads(timing, forces))
        size = int(np.clip(_AT_ONCE // len(forces), 4, 200))
        states = chain([next(states)], states)  # the factor is made now, with the threads of BLAS
        with serial_blas():  # from here on they would only spin on the cores that the kernels need
            for block in batched(islice(states, 0, None, timing.every), size, strict=False):
                q, v, a = (np.array(each).T.copy() for each in zip(*block, strict=True))
                squeezer.take(q[:own], v[:own], a[:own])
                squeezer.require_room(analysis)
                if pressed:
                    pressed.take(q[own : own + len(forcing.pressures)])
                    pressed.require_room(analysis)
        (q, v, a), factors = squeezer.weights(), self._factors(timing.kept)
        self.response.add(forcing.shares[self.driven], forcing.motions[:, self.driven], factors)
        self.response.add_motions(squeezer.span.vectors, q - factors @ squeezer.statics, v, a)
        if pressed:
            self.response.add_pressures(pressed.span.vectors, pressed.weights()[0] - factors @ pressed.statics)
        for kept in filter(None, (squeezer, pressed)):
            structure.problems += kept.problems(analysis)
            self.facts["summary"].append(kept.summary())
        if np.isfinite(stable):
            self.facts["summary"].append((phrase("Stable step"), phrase("{step}", step=Amount(stable, "time"))))
            self.facts["stable_step"] = stable
        return timing

    def _between(self) -> tuple[float, float] | None:
        """Rayleigh's frequencies, if the user gives none: around the modes that matter, and never braking a drift."""
        if not (low := self.forcing.leading(0.3)):
            return None
        highest = self.forcing.leading(0.99)
        between = (0.0, low) if self.structure.restraint.freedoms else (low, min(max(highest, 3 * low), _WIDEST * low))
        if highest > 2 * between[1] and self.analysis.nominal(self.basis, between):
            template = (
                "'{name}' moves at {low} and at {high}, and Rayleigh's rule cannot give both its ratio, so the "
                "higher is damped too much: use modes, or choose Rayleigh's frequencies"
            )
            ends = {"low": Amount(low, "frequency"), "high": Amount(highest, "frequency")}
            self.structure.problems.append(self.analysis.caution(template, **ends))
        return between

    def _ground(self, timing: Timing) -> np.ndarray | None:
        """Its displacement, velocity and acceleration at the steps that are kept, (3, step, 3)."""
        if not self.grounds:
            return None
        times, dt = np.arange(timing.count + 1) * timing.step, timing.step
        a = sum(np.outer(each.values(self.ctx, times), each.way(self.ctx)) for each in self.grounds)
        assert isinstance(a, np.ndarray)
        v = np.cumulative_sum(dt * (a[:-1] + a[1:]) / 2, axis=0, include_initial=True)
        d = np.cumulative_sum(dt * v[:-1] + dt**2 * (a[:-1] / 3 + a[1:] / 6), axis=0, include_initial=True)
        return np.array([d, v, a])[:, :: timing.every]

    def outcome(self) -> Outcome:
        analysis, document = self.analysis, self.ctx.document
        with progress.phase("solve"):
            timing = self._by_modes() if analysis.method == "modal" else self._directly()
        times, steps = timing.kept, {"count": f"{timing.count:,}", "step": Amount(timing.step, "time")}
        for factor, share in analysis.standing.shares(self.structure.restraint):
            self.response.add([share], np.zeros((self.system.size, 1)), np.full((len(times), 1), factor))
        if not self.response.shares:
            raise ModelError(analysis.fault("Nothing moves in '{name}': its supports take all that drives it"))
        lines = [
            (phrase("Method"), phrase(METHODS[analysis.method])),
            (phrase("Steps"), phrase("{count} of {step}", **steps)),
        ]
        lines += [(phrase("Results kept"), phrase("every {count} steps", count=timing.every))] * (timing.every > 1)
        lines += [(phrase("Plus"), phrase("{names}", names=tuple(analysis.standing.names(document))))] * bool(
            analysis.standing
        )
        self.facts["summary"] = [*lines, *self.facts["summary"]]
        return self.response.outcome(
            analysis, self.statics, Amount(tuple(times.tolist()), "time"), self._ground(timing), self.facts
        )
