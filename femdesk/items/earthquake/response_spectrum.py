"""The peak response to an earthquake, from the modes and a spectrum."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from femdesk.items.analyses.modal_basis import ModalBasis
from femdesk.items.analyses.static import Static, acting, shares_of
from femdesk.items.analyses.static_run import run_statics
from femdesk.items.base import Context
from femdesk.items.cases.fields import LOAD_CASES
from femdesk.items.cases.load_case import LoadCase, case_of, spectral_cases, static_cases
from femdesk.items.dynamics.damping import Damped
from femdesk.items.dynamics.forcing import across_mirrors
from femdesk.items.earthquake import told, torsion
from femdesk.items.earthquake.responses import Direction, direction_of, responses_of
from femdesk.items.earthquake.shaking import Shaking
from femdesk.items.framing.storeys import Storey
from femdesk.items.functions.base import Spectrum
from femdesk.items.restraint import Restraint
from femdesk.methods.modal_combination import correlations
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, FieldType, Flag, Number, Reference
from femdesk.model.item import Item
from femdesk.model.space import EVERYWHERE, SPATIAL, TURNING
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.frame import Frame, Outcome

_CLOSE = 0.9  # two frequencies with a ratio above this are not independent
_NOTABLE, _LEADING = 0.005, 0.05  # shares of the mass
_METHODS = {"cqc": "CQC", "srss": "SRSS"}
_DIRECTIONS = {"srss": "SRSS", "100/30": "100 % and 30 %"}


def _spectrum(label: str, spaces: tuple[str, ...]) -> Any:
    return Reference(label, "spectrum", blank="not shaken", spaces=spaces).default(None)


def _factor(label: str, spaces: tuple[str, ...]) -> Any:
    return Number(label, above=0, spaces=spaces, help="On the spectrum along this axis").default(1)


def _base_shear(label: str, spaces: tuple[str, ...]) -> Any:
    help = "All results of this direction, displacements too, are scaled to give it"
    return Number(label, "force", above=0, blank="as it comes", advanced=True, spaces=spaces, help=help).default(None)


class ResponseSpectrum(Damped):
    """The peaks of displacement, force and stress in an earthquake, from the modes and a spectrum."""

    tag = "response_spectrum"
    title = "Response spectrum"
    icon = "pulse"

    x: str | None = _spectrum("Along X", TURNING)
    factor_x: Expr = _factor("Factor X", TURNING)
    y: str | None = _spectrum("Along Y", EVERYWHERE)
    factor_y: Expr = _factor("Factor Y", EVERYWHERE)
    z: str | None = _spectrum("Along Z", SPATIAL)
    factor_z: Expr = _factor("Factor Z", SPATIAL)
    angle: Expr = Number("Angle in plan", "angle", spaces=SPATIAL, help="Turns its X and Y about Z").default(0)
    seismic_case: str | None = Reference(
        "Seismic case", "case", LOAD_CASES, blank="none", help="The load case that it stands for in combinations, as ±"
    ).default(None)
    method: str = Choice("Combine modes", _METHODS, help="SRSS suits only modes that lie far apart").default("cqc")
    directions: str = Choice("Combine directions", _DIRECTIONS).default("srss")
    missing_mass: bool = Flag(
        "Missing mass", help="The mass that the modes lack moves with the ground, and stiff modes in step with it"
    ).default(False)
    eccentricity: Expr = Number(
        "Eccentricity",
        at_least=0,
        below=0.5,
        hint="5 % is 0.05",
        spaces=("space_frame",),
        help="Accidental, as a share of each floor's width across the shaking: 0.05",
    ).default(0)
    base_shear_x: Expr | None = _base_shear("Base shear X", TURNING)
    base_shear_y: Expr | None = _base_shear("Base shear Y", EVERYWHERE)
    rigid_from: Expr = Number(
        "Rigid from", "frequency", above=0, advanced=True, help="With missing mass, faster modes move with the ground"
    ).default(33)

    @classmethod
    def form(cls) -> dict[str, FieldType]:
        """The earthquake comes before the modes and their damping."""
        fields, shared = super().form(), Damped.form()
        return {key: fields[key] for key in sorted(fields, key=shared.__contains__)}

    @classmethod
    def suggested(cls, ctx: Context) -> dict[str, Any]:
        """What the window first enters: the model's first spectrum, and a seismic case that nothing else fills."""
        document, values = ctx.document, {}
        if spectra := document.active(Spectrum):
            values["y" if document.space == "axisymmetric" else "x"] = spectra[0].id
        loaded = {load.case for load in acting(document)}
        cases = [case.id for case in static_cases(document) if case.kind == "seismic" and case.id not in loaded]
        return values | ({"seismic_case": cases[0]} if cases else {})

    def _case(self, document: Document) -> LoadCase | None:
        """A suppressed one is in no combination."""
        case = document.by_id.get(self.seismic_case or "")
        return case if isinstance(case, LoadCase) and not case.suppressed else None

    def _statics(self, document: Document) -> Static | None:
        """What it solves besides the earthquake, so that the two can be combined."""
        if not (self._case(document) and static_cases(document)):
            return None
        return Static(self.name, id=self.id, supports=self.supports)

    def inputs(self, document: Document) -> Sequence[Item]:
        statics, case = self._statics(document), self._case(document)
        own = [*super().inputs(document), *(statics.inputs(document) if statics else ()), *filter(None, [case])]
        return [*own, *(document.active(Storey) if not self.is_default("eccentricity") else ())]

    def _ways(self, ctx: Context) -> dict[str, np.ndarray]:
        """Of the axes that it shakes along."""
        cos, sin = np.cos(angle := ctx.number(self.angle)), np.sin(angle)
        ways = zip("xyz", np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]).round(15), strict=True)
        return {key: way for key, way in ways if getattr(self, key) is not None}

    def _shakings(self, ctx: Context) -> Iterator[Shaking]:
        for key, way in self._ways(ctx).items():
            spectrum, shear = ctx.document.by_id[getattr(self, key)], getattr(self, f"base_shear_{key}", None)
            assert isinstance(spectrum, Spectrum)
            factor = ctx.number(getattr(self, f"factor_{key}"))
            yield Shaking(key.upper(), way, not way[ctx.dim - 1], spectrum, factor, shear and ctx.number(shear))

    def axes(self, ctx: Context) -> list[int]:
        return np.flatnonzero(np.any([*self._ways(ctx).values()], axis=0)).tolist()

    # Checks

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        shakings = list(self._shakings(ctx))
        if not shakings:
            yield self.fault("'{name}' has no spectrum: add one, and choose it for a direction")
        if ctx.filled and len(ctx.filled) == len(ctx.topology.bodies):
            yield self.fault("'{name}' needs a structure, but the model is all water: use a history or a sweep")
        for spectrum in (each.spectrum for each in shakings):
            if spectrum.suppressed:
                yield self.fault("'{name}' needs '{other}', which is suppressed", other=spectrum.name)
            else:
                yield from spectrum.problems(ctx)
        for each in shakings:
            if getattr(each.spectrum, "direction", None) == ("vertical" if each.is_level else "horizontal"):
                template = "'{name}' shakes along {axis} with '{other}', whose direction is {way}"
                way = phrase("vertical" if each.is_level else "horizontal")
                yield self.caution(template, axis=each.axis, other=each.spectrum.name, way=way)
        idle = [f"{field}_{key}" for key in "xyz" if getattr(self, key) is None for field in ("factor", "base_shear")]
        for key in (*idle, *["rigid_from"] * (not self.missing_mass)):
            if key in self.form() and not self.is_default(key):
                yield self.caution("In '{name}', '{field}' plays no part", field=phrase(self.form()[key].label))
        if ctx.number(self.eccentricity) and not any(each.is_level for each in shakings):
            yield self.caution("In '{name}', the eccentricity plays no part, as the shaking is not level")
        elif ctx.number(self.eccentricity) and not torsion.floors_of(ctx):
            yield self.fault("'{name}' has an eccentricity, but the frame has no floors: add storeys or rigid floors")
        yield from self._case_problems(ctx)

    def _case_problems(self, ctx: Context) -> Iterator[Problem]:
        document = ctx.document
        if statics := self._statics(document):
            yield from statics.check(ctx)
        if (case := self._case(document)) is None:
            return
        if case.kind != "seismic":
            yield self.fault("'{name}' stands for '{case}', whose kind must then be seismic", case.id, case=case.name)
        if (other := spectral_cases(document)[case.id]).id != self.id and not other.suppressed:
            template = "'{name}' and '{other}' both stand for '{case}': give each its own case"
            yield self.fault(template, other.id, other=other.name, case=case.name)
        for item in (item for item in document.active(Item) if case_of(item, document) is case):
            template = "'{name}' is in '{case}', which '{other}' stands for and no load can share: move it"
            yield item.fault(template, self.id, case=case.name, other=self.name)

    def restraint_problems(self, restraint: Restraint) -> Iterator[Problem]:
        ctx = restraint.ctx
        if statics := self._statics(ctx.document):
            yield from statics.restraint_problems(restraint)
        else:
            yield from restraint.oversized()
            for motion in map(restraint.describe, restraint.freedoms):
                yield self.fault("In '{name}', {motion}: add a support", motion=motion).blaming(*motion.culprits)
        yield from across_mirrors(self, restraint, [*self._ways(ctx).values()])

    def _doubts(self, basis: ModalBasis, ratios: np.ndarray, direction: Direction) -> Iterator[Problem]:
        shaking, structure = direction.shaking, basis.structure
        if not direction.base_shear:
            template = "No mode of '{name}' responds along {axis}: take more modes, or check the spectrum and supports"
            raise ModelError(self.fault(template, axis=shaking.axis))
        modes = np.flatnonzero(direction.participation**2 > _NOTABLE * shaking.mass(structure))
        yield from shaking.spectrum.doubts(structure.ctx.document.scope, ratios[modes])
        close = np.flatnonzero(basis.frequencies[modes[:-1]] > _CLOSE * basis.frequencies[modes[1:]])
        if self.method == "srss" and len(close):
            template = "In '{name}', modes {a} and {b} lie within 10 %, so SRSS may be far out: use CQC"
            yield self.caution(template, a=int(modes[close[0]]) + 1, b=int(modes[close[0] + 1]) + 1)
        if direction.scale < 1:
            template = (
                "'{name}' is scaled down along {axis}, to {scale} of what the spectrum gives: codes only scale up"
            )
            yield self.caution(template, axis=shaking.axis, scale=Amount(direction.scale, "number"))

    # Solving

    def _torques(self, basis: ModalBasis, direction: Direction) -> np.ndarray | None:
        if not (share := basis.structure.ctx.number(self.eccentricity)) or not direction.shaking.is_level:
            return None
        if (forces := torsion.torques(basis, direction, share)) is None:
            template = "In '{name}', no floor has a width across {axis}, so the eccentricity gives no torsion"
            basis.structure.problems.append(self.caution(template, axis=direction.shaking.axis))
        return forces

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        document, with_statics = ctx.document, bool(self._statics(ctx.document))
        basis = self.modal_basis(ctx, restraint, loads := acting(document) * with_statics)
        structure, ratios = basis.structure, self.ratios(basis)
        correlation = correlations(basis.frequencies, ratios) if self.method == "cqc" else np.eye(len(ratios))
        rigid_from = ctx.number(self.rigid_from) if self.missing_mass else None
        directions = [direction_of(each, basis, ratios, correlation, rigid_from) for each in self._shakings(ctx)]
        structure.problems += [doubt for each in directions for doubt in self._doubts(basis, ratios, each)]
        responses = responses_of(basis, directions, [self._torques(basis, each) for each in directions])
        statics = shares_of(structure.restraint, loads) if with_statics else []
        outcome = run_statics(self, structure, [*statics, *responses.shares], estimate=not structure.water)

        masses = np.max([each.participation[responses.modes] ** 2 for each in directions], axis=0)
        leading = np.flatnonzero(masses >= min(_LEADING * structure.total_mass, masses.max(initial=0)))
        case = self._case(document)
        about: dict[str, Any] = {"id": self.id, "case": case and case.id, "static": len(statics)}
        about |= {"directions": self.directions, "modes": responses.modes + 1}
        about["reduced"] = any(each.shaking.is_reduced(document.scope) for each in directions)
        about["leading"] = [responses.shares[index].label for index in (leading if len(leading) else [0])]
        outcome.facts.update(self._facts(basis, ratios, directions), spectrum=about)
        arrays = {"spectrum_weights": responses.weights, "spectrum_torsion": responses.torsion}
        return replace(outcome, frames=_without_figures(outcome), arrays={**outcome.arrays, **arrays})

    def _facts(self, basis: ModalBasis, ratios: np.ndarray, directions: Sequence[Direction]) -> dict[str, Any]:
        ctx = basis.structure.ctx
        facts = self.damping_facts(basis, ratios, self.rayleigh(ctx))
        facts["tables"] = [told.base_shears(basis, directions), told.by_mode(basis, ratios, directions)]
        facts["curves"] = [*(told.chart(basis, ratios, each) for each in directions), *facts.get("curves", ())]
        template = "{count} by {method}, with the missing mass" if self.missing_mass else "{count} by {method}"
        lines = [(phrase("Modes"), phrase(template, count=len(ratios), method=_METHODS[self.method]))]
        lines += [(phrase("Directions"), phrase(_DIRECTIONS[self.directions]))] * (len(directions) > 1)
        if share := ctx.number(self.eccentricity):
            lines.append((phrase("Accidental eccentricity"), phrase("{share} %", share=Amount(100 * share, "number"))))
        for each in directions:
            label, shear = phrase("Base shear along {axis}", axis=each.shaking.axis), each.scale * each.base_shear
            lines.append((label, phrase("{value}", value=Amount(shear, "force"))))
        if any(each.shaking.is_reduced(ctx.document.scope) for each in directions):
            lines.append((phrase("Displacements"), phrase("of the design spectrum, not yet times q or Cd/Ie")))
        return facts | {"summary": [*lines, *facts["summary"]]}


def _without_figures(outcome: Outcome) -> Iterator[Frame]:
    """A lone case leaves its figures as the whole analysis's, and one mode's are not the earthquake's."""
    yield from outcome.frames
    for key in outcome.facts["cases"][0].keys() - {"residual", "solver"}:
        outcome.facts.pop(key, None)
