"""The steady response to loads that vary as a cosine."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from femdesk import progress
from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.analyses.standing import Standing, loads_field, state_field
from femdesk.items.analyses.structure import Structure
from femdesk.items.analyses.vibrating import below
from femdesk.items.base import Context
from femdesk.items.cases import LoadCase
from femdesk.items.dynamics.damping import Damped, ratios_of
from femdesk.items.dynamics.excitations import changing_problems
from femdesk.items.dynamics.forcing import Forcing, ground_share, moving_problems
from femdesk.items.dynamics.keeping import Response, Squeezer
from femdesk.items.loads import Gravity
from femdesk.items.restraint import Restraint
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Number, Vec, Vector
from femdesk.model.item import Item
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.frame import Outcome

if TYPE_CHECKING:
    from femdesk.fem.drivers import Vibration

METHODS = {"modal": "Mode superposition", "direct": "Direct"}
# Around a resonance, in half-power half-widths. Between them a peak is missed by under 1 %.
_AROUND = np.array([0, 0.25, 0.6, 1, 1.7, 3, 5.5, 10])
_BEYOND = 2  # modes are taken to so many times the last frequency
_BEYOND_IN_WATER = 4  # whose mass is spread over many modes
_FELT = 20  # times the last frequency: a mode beyond that is within 0.25 % of its static answer


class Harmonic(Damped):
    """The steady vibration under loads or a ground motion that vary as a cosine, over a range of frequencies."""

    tag = "harmonic"
    title = "Harmonic response"
    icon = "chart-bell-curve"
    has_steps = True
    leading = ("start", "stop", "points", "method", "state", "loads", "ground", "damping")

    start: Expr = Number("From", "frequency", above=0, start=1).required()
    stop: Expr | None = Number("To", "frequency", above=0, blank="that one only").default(None)
    points: Expr = Number(
        "Frequencies", at_least=2, below=2001, whole=True, help="Evenly spaced. More are added around each resonance"
    ).default(50)
    method: str = Choice("Method", METHODS).default("modal")
    state: str | None = state_field("Case", "The load case or combination that gives the amplitudes")
    loads: tuple[str, ...] | None = loads_field("Or the loads", default=None)
    ground: Vec | None = Vector(
        "Ground acceleration", "acceleration", blank="none", help="The amplitude with which all supports shake"
    ).default(None)

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if self.stop and self.evaluate("stop", scope) <= self.evaluate("start", scope):
            raise ModelError(self.fault("'{name}' must end at a higher frequency than it starts"))
        if self.modal_damping and self.method != "modal":
            raise ModelError(self.fault("'{name}': ratios by mode are only for mode superposition"))

    def standing(self, document: Document) -> Standing:
        """All loads, unless a case, the ground or a list says otherwise."""
        is_said = self.state or self.ground or document.active(LoadCase)
        return Standing(self, self.state, () if self.loads is None and is_said else self.loads)

    def inputs(self, document: Document) -> Sequence[Item]:
        return [*super().inputs(document), *self.standing(document).inputs(document)]

    def fastest(self, ctx: Context) -> float:
        return max(super().fastest(ctx), ctx.number(self.stop or self.start))

    def axes(self, ctx: Context) -> list[int]:
        """The ground's share of the higher modes follows statically, so no share of the mass is needed."""
        return super().axes(ctx) * bool(self.mass_share)

    def enough(self, structure: Structure, modes: Vibration) -> int | None:
        if self.chooses_modes:
            return super().enough(structure, modes)
        top = last = structure.ctx.number(self.stop or self.start)
        if self.method == "modal":
            sounds = structure.water.fundamentals if structure.water else []
            # Most of the water's pressure is in its first mode, which swells it well below its own frequency.
            felt = [_BEYOND * each for each in sounds if each < _FELT * last]
            top = max([(_BEYOND_IN_WATER if sounds else _BEYOND) * last, *felt])
        found = below(modes, top)
        return None if found is None else found + 1

    def counts_modes(self) -> bool:
        return self.method == "modal"

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        standing = self.standing(ctx.document)
        yield from changing_problems(standing, ctx) if standing or not self.ground else ()
        for load in (load for load in standing.acting(ctx.document) if isinstance(load, Gravity)):
            yield self.caution(
                "In '{name}', the weight '{load}' alternates too: list the loads that do", load=load.name
            )
        if self.ground and ctx.vector(self.ground)[0] and ctx.document.space == "axisymmetric":
            yield self.fault("'{name}' acts sideways, which an axisymmetric model cannot represent")

    def restraint_problems(self, restraint: Restraint) -> Iterator[Problem]:
        yield from super().restraint_problems(restraint)
        shares = [share for _, share in self.standing(restraint.ctx.document).shares(restraint)]
        yield from moving_problems(self, restraint, shares, [restraint.ctx.vector(self.ground)] if self.ground else [])

    def _frequencies(self, basis: ModalBasis, ratios: np.ndarray) -> np.ndarray:
        ctx, natural = basis.structure.ctx, basis.frequencies
        start, stop = ctx.number(self.start), ctx.number(self.stop or self.start)
        widths, undamped = natural * ratios.clip(1e-4, 0.3), ratios < 1e-6
        near = natural[:, None] + widths[:, None] * np.append(-_AROUND, _AROUND)
        found = np.append(
            np.linspace(start, stop, round(ctx.number(self.points))), near[(near > start) & (near < stop)]
        )
        found = np.sort(found)
        apart = np.maximum(0.1 * widths[np.abs(found[:, None] - natural).argmin(axis=1)], 1e-9 * found)
        found = found[(np.diff(found, prepend=-np.inf) > apart) | (found == stop) & (np.diff(found, prepend=0) > 0)]
        found = found[(np.abs(found[:, None] - natural[undamped]) > 1e-5 * found[:, None]).all(axis=1)]
        if len(ringing := natural[undamped & (natural > start * (1 - 1e-5)) & (natural < stop * (1 + 1e-5))]):
            template = "'{name}' has no damping at its resonance at {at}, so the peak there has no bound"
            problem = self.caution(template, at=Amount(float(ringing[0]), "frequency"))
            if not len(found):
                raise ModelError(self.fault(template, at=problem.values["at"]))
            basis.structure.problems.append(problem)
        return found

    def _by_modes(
        self, response: Response, forcing: Forcing, damping: np.ndarray, at: np.ndarray, factors: np.ndarray
    ) -> None:
        basis, loads = response.basis, forcing.modal @ factors
        squares = np.diag((2 * np.pi * basis.frequencies) ** 2)
        q = np.array([np.linalg.solve(squares + 1j * w * damping - w**2 * np.eye(len(loads)), loads) for w in at])
        response.add_modes(*_with_rates(q - forcing.modal_statics @ factors, at))
        basis.structure.problems += self.coupling_doubts(basis)
        if (top := basis.frequencies[-1]) < 1.5 * at[-1] / (2 * np.pi) and not basis.is_complete:
            template = "The modes of '{name}' end at {top}, too near or within its sweep: take them to twice its end"
            basis.structure.problems.append(self.caution(template, top=Amount(float(top), "frequency")))

    def _directly(self, response: Response, forcing: Forcing, at: np.ndarray, factors: np.ndarray) -> list[Squeezer]:
        from femdesk.fem.sweeping import sweep

        structure, squeezer = response.basis.structure, Squeezer(response.basis, forcing.motions)
        between, size, water = self.rayleigh(structure.ctx), structure.system.size, structure.water
        pressed = Squeezer(response.basis, forcing.pressures, pressures=True) if water else None
        ground = np.zeros((len(factors), 3))
        ground[-1] = structure.ctx.vector(self.ground) if self.ground else 0
        hysteretic = 2 * self.of_terms(structure) * (not between)
        progress.say("Solving {count} frequencies", count=len(at))
        forces = forcing.joined(ground) @ factors
        found = sweep(structure.system, self.dampers(response.basis, between), hysteretic, at, forces, water)
        for done, (q, error) in enumerate(found):
            if not error < 1e-3:
                template = "'{name}' has no trustworthy solution at {at}: look for a barely held or undamped part"
                raise ModelError(self.fault(template, at=Amount(float(at[done] / (2 * np.pi)), "frequency")))
            parts = np.column_stack([q.real, q.imag])
            squeezer.take(parts[:size], alone=True)
            squeezer.require_room(self)
            if pressed:
                pressed.take(parts[size : size + len(forcing.pressures)], alone=True)
                pressed.require_room(self)
            progress.advance((done + 1) / len(at))
        response.add_motions(squeezer.span.vectors, *_with_rates(_beyond_statics(squeezer, factors), at))
        if pressed:
            response.add_pressures(pressed.span.vectors, _beyond_statics(pressed, factors))
        return [squeezer, *filter(None, [pressed])]

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        from femdesk.fem.drivers import LinearStatics

        standing = self.standing(ctx.document)
        if self.method == "direct":
            self.require_small(self.structure(ctx, restraint))
        basis = self.modal_basis(ctx, restraint, standing.acting(ctx.document))
        structure, response, damping = basis.structure, Response(basis), self.matrix(basis)
        driving = standing.shares(structure.restraint)
        driving += [(1.0, ground_share(structure, ctx.vector(self.ground)))] if self.ground else []
        statics = LinearStatics(structure.system, structure.restraint.freedoms, ctx.solver)
        factors, forcing = np.array([factor for factor, _ in driving]), Forcing(basis, statics, [s for _, s in driving])
        ratios = ratios_of(damping, basis) if self.method == "modal" else self.direct_ratios(basis, self.rayleigh(ctx))
        frequencies = self._frequencies(basis, ratios)
        at, facts = 2 * np.pi * frequencies, self.damping_facts(basis, ratios, self.rayleigh(ctx))
        facts["summary"].insert(0, (phrase("Method"), phrase(METHODS[self.method])))
        response.add(forcing.shares, forcing.motions, *_with_rates(np.outer(np.ones(len(at), complex), factors), at))
        with progress.phase("solve"):
            if self.method == "modal":
                self._by_modes(response, forcing, damping, at, factors)
            else:
                for squeezer in self._directly(response, forcing, at, factors):
                    facts["summary"].append(squeezer.summary())
                    structure.problems += squeezer.problems(self)
        ground = np.array(_with_rates(np.outer(-1 / at**2 + 0j, ctx.vector(self.ground)), at)) if self.ground else None
        return response.outcome(self, statics, Amount(tuple(frequencies.tolist()), "frequency"), ground, facts)


def _beyond_statics(squeezer: Squeezer, factors: np.ndarray) -> np.ndarray:
    """Complex weights (step, vector), from those of the real and the imaginary parts in turn."""
    (parts,) = squeezer.weights()
    return parts[::2] + 1j * parts[1::2] - factors @ squeezer.statics


def _with_rates(weights: np.ndarray, omegas: np.ndarray) -> list[np.ndarray]:
    return [weights * (1j * omegas[:, None]) ** order for order in range(3)]
