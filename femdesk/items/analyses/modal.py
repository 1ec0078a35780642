"""Natural vibration."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from femdesk.items.analyses.standing import Standing, loads_field, state_field
from femdesk.items.analyses.structure import Structure
from femdesk.items.analyses.vibrating import Vibrating
from femdesk.items.base import Context
from femdesk.items.reservoirs.wet import PRESSURE, Wet
from femdesk.items.restraint import Restraint
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Axes, Number
from femdesk.model.item import Item
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.frame import Field, Frame, Outcome

if TYPE_CHECKING:
    from femdesk.fem.drivers import Vibration
    from femdesk.fem.system import System

_USUAL = 6


class Modal(Vibrating):
    """Natural frequencies and mode shapes."""

    tag = "modal"
    title = "Modal"
    icon = "sine-wave"
    responds = False

    prestress: str | None = state_field(
        "Prestressed by", "Its tension stiffens the model, and its compression softens it"
    )
    loads: tuple[str, ...] | None = loads_field("Or by the loads")
    above: Expr | None = Number(
        "Only above", "frequency", above=0, blank="all", advanced=True, help="Modes below this frequency are left out"
    ).default(None)
    along: str = Axes(
        "Share along", advanced=True, help="The axes along which the share of mass is sought; with none, the level ones"
    ).default("")

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        values = self.resolved(scope)
        if self.above and (self.mass_share or values["above"] >= values.get("up_to", np.inf)):
            raise ModelError(self.fault("'{name}': its lowest frequency goes with a count, or with a higher one"))
        if self.along and not self.mass_share:
            raise ModelError(self.fault("'{name}' has axes for a share of the mass, but no share"))

    @property
    def standing(self) -> Standing:
        return Standing(self, self.prestress, self.loads)

    def inputs(self, document: Document) -> Sequence[Item]:
        return [*super().inputs(document), *self.standing.inputs(document)]

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        yield from self.standing.problems(ctx)

    def vibrating(self, structure: Structure) -> tuple[System, np.ndarray | int]:
        if not self.standing:
            return super().vibrating(structure)
        from femdesk.items.stability.stressing import prestressed

        return prestressed(self, structure, self.standing.shares(structure.restraint))

    def axes(self, ctx: Context) -> list[int]:
        return ["xyz".index(letter) for letter in self.along] if self.along else super().axes(ctx)

    def _wanted(self, ctx: Context) -> int | None:
        return super().counted(ctx) or (None if self.chooses_modes else _USUAL)

    def counted(self, ctx: Context) -> int | None:
        return None if self.above else self._wanted(ctx)

    def enough(self, structure: Structure, modes: Vibration) -> int | None:
        if not self.above or not (count := self._wanted(structure.ctx)):
            return super().enough(structure, modes)
        count += int(np.searchsorted(modes.frequencies, structure.ctx.number(self.above)))
        return count if count <= len(modes.frequencies) else None

    def restraint_problems(self, restraint: Restraint) -> Iterator[Problem]:
        # Prescribed distances play no part here, so supports cannot contradict each other.
        yield from super().restraint_problems(restraint)
        yield from self.standing.conflicts(restraint)
        for motion in map(restraint.describe, restraint.freedoms if self.standing else ()):
            yield self.fault("In '{name}', {motion}: add a support, or no prestress", motion=motion).blaming(
                *motion.culprits
            )
        if (
            restraint.supports or restraint.in_pieces
        ) and not self.standing:  # a single free body is plainly meant to be free
            for motion in map(restraint.describe, restraint.freedoms):
                problem = self.fault("In '{name}', {motion}, which gives modes at 0 Hz", motion=motion)
                yield replace(problem.blaming(*motion.culprits), severity="warning")
        rigid = sum(freedom.count for freedom in restraint.freedoms)
        if rigid >= (self.counted(restraint.ctx) or np.inf):
            yield self.caution("'{name}' finds only rigid-body modes: ask for more than {rigid}", rigid=rigid)

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        from femdesk.linalg import NotPositiveDefinite

        try:
            basis = self.modal_basis(ctx, restraint, self.standing.acting(ctx.document))
        except NotPositiveDefinite:
            if self.standing:
                raise ModelError(
                    self.fault("The prestress of '{name}' buckles the model, so it has no modes")
                ) from None
            raise
        if self.standing:
            basis.summary.append(
                (phrase("Prestressed by"), phrase("{names}", names=tuple(self.standing.names(ctx.document))))
            )
        if skipped := int(np.searchsorted(basis.frequencies, ctx.number(self.above) if self.above else 0)):
            if skipped == len(basis.frequencies):
                raise ModelError(self.fault("'{name}' has no mode in its range of frequencies: widen that"))
            basis = replace(basis, modes=basis.modes[skipped:], first=skipped + 1)
        structure, modes = basis.structure, basis.modes
        facts = structure.facts() | basis.facts() | {"residual": modes.residual, "solver": modes.method}
        participation = basis.participation.copy()
        if len(ctx.filled) < len(ctx.topology.bodies):  # water alone has no displacement that they could multiply
            facts["participation"] = participation

        def frames() -> Iterator[Frame]:
            for index, frequency in enumerate(basis.frequencies.tolist()):
                shape, value = basis.shape(index), Amount(frequency, "frequency")
                if isinstance(structure, Wet):
                    fields = structure.wet_mode(shape, basis.mode_pressures(index))
                else:
                    fields = structure.mode(shape)
                participation[index] *= peak_of(fields, ctx.bodies_mesh.size)  # it goes with the shape as it is shown
                label = phrase("Mode {number}: {value}", number=basis.first + index, value=value)
                yield Frame(_scaled(fields, ctx.bodies_mesh.size), label, is_mode=True, abscissa=value)

        return Outcome(structure.mesh, frames(), facts, structure.problems, structure.arrays())


def peak_of(fields: dict[str, Field], size: float) -> float:
    """The largest displacement, with a sign. A member that only twists has none, and counts as it would look."""
    shape = np.nan_to_num(fields["displacement" if "displacement" in fields else PRESSURE].values)
    peak = shape[np.linalg.norm(shape, axis=1).argmax()]
    turn = np.abs(fields["rotation"].values).max() if "rotation" in fields else 0.0
    return float(max(float(np.linalg.norm(peak)), 1e-4 * size * turn) * np.sign(peak[np.abs(peak).argmax()] or 1) or 1)


def _scaled(fields: dict[str, Field], size: float) -> dict[str, Field]:
    scales = dict.fromkeys(fields, scale := peak_of(fields, size))
    if PRESSURE in fields:  # it has a peak of 1 too
        scales[PRESSURE] = float(np.copysign(np.nanmax(np.abs(fields[PRESSURE].values)) or 1, scale))
    return {name: Field(field.values / scales[name], "number", field.location) for name, field in fields.items()}
