"""Natural vibration."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from femdesk.items.analyses.base import Analysis
from femdesk.items.analyses.structure import Structure
from femdesk.items.base import Context
from femdesk.items.members.dividing import MOST, divided, for_frequency, for_modes
from femdesk.items.restraint import Restraint
from femdesk.items.sections import density_problems
from femdesk.model.expressions import Expr
from femdesk.model.fields import Choice, Number
from femdesk.model.space import FRAMES
from femdesk.problems import Amount, Problem, phrase
from femdesk.results.frame import Field, Frame, Outcome

if TYPE_CHECKING:
    from femdesk.fem.drivers import Vibration


class Modal(Analysis):
    """Natural frequencies and mode shapes. Loads play no part in it."""

    tag = "modal"
    title = "Modal"
    icon = "sine-wave"

    count: Expr = Number(
        "Modes", at_least=1, below=501, whole=True, help="Rigid-body modes count: a free solid has six"
    ).default(6)
    mass: str = Choice(
        "Mass", {"consistent": "Consistent", "lumped": "Lumped"}, spaces=FRAMES, help="Lumped puts it at the nodes"
    ).default("consistent")
    divisions: Expr | None = Number(
        "Elements a member", at_least=1, below=1001, whole=True, blank="automatic", advanced=True, spaces=FRAMES
    ).default(None)

    def refined(self, ctx: Context) -> Context:
        if ctx.topology.framework is None:
            return super().refined(ctx)
        least = round(ctx.number(self.divisions)) if self.divisions else for_modes(ctx, round(ctx.number(self.count)))
        return divided(ctx, self.ambient_temperature(ctx), least)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from density_problems(ctx, self)

    def restraint_problems(self, restraint: Restraint) -> Iterator[Problem]:
        # Prescribed distances play no part here, so supports cannot contradict each other.
        yield from super().restraint_problems(restraint)
        if restraint.supports or restraint.in_pieces:  # a single free body is plainly meant to be free
            for motion in map(restraint.describe, restraint.freedoms):
                problem = self.fault("In '{name}', {motion}, which gives modes at 0 Hz", motion=motion)
                yield replace(problem.blaming(*motion.culprits), severity="warning")
        rigid = sum(freedom.count for freedom in restraint.freedoms)
        if rigid >= restraint.ctx.number(self.count):
            yield self.caution("'{name}' finds only rigid-body modes: ask for more than {rigid}", rigid=rigid)

    def _solved(self, ctx: Context, restraint: Restraint) -> tuple[Structure, Vibration]:
        from femdesk.fem.drivers import solve_modes

        structure = self.structure(ctx, restraint, lumped=self.mass == "lumped")
        return structure, solve_modes(structure.system, round(ctx.number(self.count)), restraint.freedoms, ctx.solver)

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        structure, modes = self._solved(ctx, restraint)
        if ctx.division and not self.divisions:
            # Coarse elements vibrate too fast, so those that suit their highest frequency are fine enough.
            ambient, lumped = self.ambient_temperature(ctx), self.mass == "lumped"
            needed = for_frequency(ctx, ambient, float(modes.frequencies.max()), lumped)
            if (needed.clip(max=MOST) > ctx.division.counts).any():
                ctx = divided(ctx, ambient, np.maximum(needed.clip(max=MOST), ctx.division.counts))
                structure, modes = self._solved(ctx, self.restraint(ctx))
            if for_frequency(ctx, ambient, float(modes.frequencies.max()), lumped).max() > 3 * MOST:
                template = "The highest modes of '{name}' may be over 1 % too high: give it more elements a member"
                structure.problems.append(self.caution(template))
        moving = [0, 1, 0] if ctx.document.space == "axisymmetric" else 1  # a ring's radial motion sums to nothing
        facts = structure.facts() | {
            "frequencies": modes.frequencies,
            "effective_masses": modes.effective_masses * moving,
        }
        facts |= {"residual": modes.residual, "solver": modes.method}

        def frames() -> Iterator[Frame]:
            for number, (frequency, motions) in enumerate(zip(modes.frequencies, modes.shapes, strict=True), 1):
                value = Amount(float(frequency), "frequency")
                label = phrase("Mode {number}: {value}", number=number, value=value)
                yield Frame(_scaled(structure.mode(motions), ctx.bodies_mesh.size), label, is_mode=True, abscissa=value)

        return Outcome(structure.mesh, frames(), facts, [*structure.problems, *modes.notes], structure.arrays())


def _scaled(fields: dict[str, Field], size: float) -> dict[str, Field]:
    """To a largest displacement of 1. A member that only twists has none, and stays as small as it would look."""
    shape = fields["displacement"].values
    peak = shape[np.linalg.norm(shape, axis=1).argmax()]
    turn = np.abs(fields["rotation"].values).max() if "rotation" in fields else 0.0
    scale = max(float(np.linalg.norm(peak)), 1e-4 * size * turn) * np.sign(peak[np.abs(peak).argmax()] or 1) or 1
    return {name: Field(field.values / scale, "number", field.location) for name, field in fields.items()}
