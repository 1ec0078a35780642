"""What a buckling analysis cannot show, and where its factors are not to be trusted."""

from collections.abc import Iterator, Mapping

import numpy as np

from femdesk.fem.division import BAR, WARPING
from femdesk.fem.rib import RibBlock
from femdesk.fem.shell import ShellBlock
from femdesk.items.analyses import limits
from femdesk.items.analyses.framed import Framed
from femdesk.items.analyses.structure import Structure
from femdesk.items.base import Context, ModelItem
from femdesk.items.members.base import marking, named
from femdesk.items.supports import Support, Symmetry
from femdesk.language import mark
from femdesk.problems import Amount, Problem, phrase
from femdesk.results.frame import Field, Frame

_HIDDEN = {
    "plane_frame": mark("'{name}' finds modes in the plane only. A frame that is not braced may buckle sideways first"),
    "plane_stress": mark("'{name}' finds modes in the plane only. A thin plate buckles out of it first: use a shell"),
    "axisymmetric": mark(
        "'{name}' finds only modes that are the same all round. Most shells buckle far sooner, in lobes: model it in 3D"
    ),
}
# How much of a mode's peak one cell may span, by its order: about six cells to a half wave, or two.
_SPANNED = {1: 0.55, 2: 1.05, 3: 1.5}
_SMALL_STRAIN = 0.05


def factor_text(factor: float) -> Amount:
    return Amount(float(factor), "number")


def hidden_modes(analysis: ModelItem, ctx: Context, supports: list[Support]) -> Iterator[Problem]:
    if ctx.document.space in _HIDDEN:
        yield analysis.caution(_HIDDEN[ctx.document.space])
    if mirrors := [each for each in supports if isinstance(each, Symmetry)]:
        template = "In '{name}', {mirrors} hides all modes that are not symmetric, and one of them may be the lowest"
        yield analysis.caution(template, mirrors=tuple(f"'{each.name}'" for each in mirrors))


def imperfections(analysis: ModelItem, structure: Structure) -> Iterator[Problem]:
    walls = (block.cells for block in structure.masses.blocks if isinstance(block, ShellBlock))
    if any(cells.shape.dim == 1 or np.ptp(np.asarray(cells.normals), axis=1).max() > 1e-4 for cells in walls):
        yield analysis.caution(
            "'{name}' gives the factors of a perfect shape. Real curved shells buckle far below them, "
            "a cylinder or a dome often at a fifth: reduce them as your design code says"
        )


def yielding(
    analysis: ModelItem, structure: Structure, frame: Frame, factor: float, strain: float
) -> Iterator[Problem]:
    """`frame` has the stresses at the buckling load, and `strain` is about the largest there."""
    bounds = [each for each in limits.of_theory(analysis, structure) if each.key not in ("displacement", "euler_ratio")]
    found = [problem for limit in bounds for problem in limit.in_frame(frame, structure.mesh)]
    for problem in found:
        template = "{why} at the buckling factor {factor}, so it gives way before that: the true factor is lower"
        yield analysis.caution(template, why=problem, factor=factor_text(factor))
    if strain > _SMALL_STRAIN and not found:
        template = "At the buckling factor of '{name}', strains reach {strain} %, where few materials are still elastic"
        yield analysis.caution(template, strain=Amount(float(f"{100 * strain:.2g}"), "number"))


def coarse_modes(analysis: ModelItem, structure: Structure, shapes: Iterator[np.ndarray]) -> Iterator[Problem]:
    """Of a continuum, for the first of some (node, 6) shapes that its mesh cannot follow."""
    for number, shape in enumerate(shapes, 1):
        moved = shape[: len(structure.ctx.bodies_mesh.points), :3]
        peak, blocks = np.linalg.norm(moved, axis=1).max(), [block.cells for block in structure.masses.blocks]
        spans = (
            np.linalg.norm(np.ptp(moved[each.nodes], axis=1), axis=1).max() / _SPANNED[each.shape.order]
            for each in blocks
        )
        if max(spans) > peak:
            template = "The mesh is too coarse for mode {number} of '{name}', so its factor is too high: refine it"
            yield analysis.caution(template, number=number)
            return


def tipped(analysis: ModelItem, structure: Structure, shape: np.ndarray) -> Iterator[Problem]:
    """For a (node, 6) mode of unit energy. A stiffener tips as a rigid section, where a real web would bend too."""
    from femdesk.fem.system import by_field

    if sum(block.twisting(by_field(shape)) for block in structure.masses.blocks if isinstance(block, RibBlock)) > 0.02:
        yield analysis.caution(
            "The first mode of '{name}' tips stiffeners, whose sections cannot bend as thin ones do, so its factor "
            "may be a third too high: model them as shells"
        )


def unwarped(analysis: ModelItem, structure: Framed, shape: np.ndarray) -> Iterator[Problem]:
    """For a (node, 6) mode of unit energy that twists open sections which are not taken to warp."""
    assembly, ctx = structure.assembly, structure.ctx
    assert ctx.division is not None
    own, sections, rows = assembly.stations[assembly.flexible], assembly.sections, assembly.section[assembly.flexible]
    torque = assembly.along(shape, None)["member_moment"][:, 0].reshape(-1, 7)
    energy, middle = own.means(torque**2 / sections.GJ[rows]) * own.lengths, rows[:, 3]
    gain = (sections.E * sections.constants.Iw / sections.GJ)[middle] * (
        np.pi / structure.framework.lengths[own.member]
    ) ** 2
    lost = energy * gain * ~np.isin(ctx.division.members.kind[own.member], (BAR, WARPING))
    if lost.sum() > 0.02:
        members = np.flatnonzero((shares := np.bincount(own.member, lost)) > 0.1 * shares.max())
        template = (
            "The first mode of '{name}' twists {members}, whose warping stiffness is left out, so the factor is too "
            "low: make it a thin-walled beam"
        )
        yield marking(analysis.caution(template, members=named(ctx, members)), members)


def bars_alone(
    structure: Framed, arrays: Mapping[str, np.ndarray], constant: np.ndarray | float, scaled: np.ndarray
) -> tuple[float, np.ndarray, np.ndarray]:
    """From (station,) tensions: the least factor at which a bar buckles between its pins, and the bars that do so
    then; and those in compression that have no inertia to tell by."""
    assert structure.ctx.division is not None
    member, critical = arrays["member"], arrays["euler_load"].astype(float)
    bars, noise = structure.ctx.division.members.kind[member] == BAR, 1e-9 * np.abs(scaled).max()
    factors = np.divide(critical + constant, -scaled, out=np.full(len(member), np.inf), where=bars & (scaled < -noise))
    factors[bars & (critical + constant <= 0)] = 0
    least = float(np.fmin.reduce(factors, initial=np.inf))
    return least, member[factors <= least * (1 + 1e-6)], member[np.isnan(factors)]


def at_factor(parts: list[tuple[float, Mapping[str, Field]]], arrays: Mapping[str, np.ndarray]) -> Frame:
    """The sum of some fields, each times a factor."""
    names = [name for name in parts[0][1] if all(name in fields for _, fields in parts)]
    sums = {name: np.sum([factor * fields[name].values for factor, fields in parts], axis=0) for name in names}
    return Frame(
        {name: Field(sums[name], parts[0][1][name].quantity) for name in names}, phrase("Static"), arrays=arrays
    )
