"""Chooses how many elements each span of a frame needs. A plain beam under static loads needs one."""

from dataclasses import replace

import numpy as np

from femdesk.fem.division import BAR, WARPING, Division
from femdesk.fem.mesh import POINT, Cells, Mesh
from femdesk.items.base import Context
from femdesk.items.couplings import with_nodes
from femdesk.items.members.base import claims, framework_of
from femdesk.items.members.beds import MemberBed
from femdesk.items.members.ends import members_of
from femdesk.items.members.section import MemberSection, section_numbers, sections_at

_WARPING = 32  # elements in a member that warps, at least
MOST = 256  # in a span, unless the user asks
# The largest angles that one element may span of a bending wave, and of one that it takes as a straight line.
# The error in a frequency is the fourth power of the first over 1440, and the square of the second over 24.
_BENDING, _STRAIGHT = 0.8, 0.12


def frame_mesh(ctx: Context) -> Mesh:
    """One element a span."""
    ones = np.ones(len(framework_of(ctx).spans.member), int)
    return Division(members_of(ctx), ones, ones == 0).mesh(_joints(ctx))


def _joints(ctx: Context) -> Cells:
    return ctx.topology.outline.cells(POINT)[0]


def _stiffnesses(ctx: Context, temperature: float) -> dict[str, np.ndarray]:
    """At five places along each span, (span, 5)."""
    members, (start, end) = members_of(ctx), members_of(ctx).reaches.T
    at = np.linspace(start, end, 5, axis=1)
    sections, rows, _ = sections_at(ctx, members.framework.spans.member, at, temperature)
    own, flexibility = sections.constants, sections.flexibility
    by_row = {"bending": flexibility[:, 4 : 3 + ctx.dim].max(axis=1), "axial": flexibility[:, 0]}
    by_row |= {"shear": flexibility[:, 4 - ctx.dim : 3].max(axis=1), "mass": sections.factors.mass}
    by_row["twisting"] = sections.inertia[:, 3, 3] / sections.GJ * (ctx.dim == 3)
    by_row["decay"] = np.sqrt(sections.GJ / np.maximum(sections.E * own.Iw, 1e-30 * sections.GJ))
    return {name: values[rows] for name, values in by_row.items()}


def divided(ctx: Context, temperature: float, least: np.ndarray | int = 1) -> Context:
    """On a mesh with at least so many elements in each span, and more where members warp or lie on a bed."""
    members, spans = members_of(ctx), framework_of(ctx).spans
    kind, lengths = members.kind[spans.member], np.ptp(members.reaches, axis=1)
    beds, needed, slack = np.zeros((len(members.kind), 3)), np.ones(len(kind)), np.zeros(len(kind), bool)
    for bed, own in claims(ctx, ctx.document.active(MemberBed)):
        beds[own] = bed.moduli(ctx)
    if beds.any() or WARPING in kind:
        per, (along, across) = _stiffnesses(ctx, temperature), (beds[spans.member, :1], beds[spans.member, 1:])
        across = across.max(axis=1, keepdims=True)
        waves = [(across * per["bending"]) ** 0.25 / 0.3, np.sqrt(across * per["shear"] + along * per["axial"]) / 0.03]
        needed = np.max(waves, axis=(0, 2)) * lengths
        # Where restraint against warping dies out within a fraction of an element, holding it would only stiffen that.
        decays, shares = per["decay"].min(axis=1) * lengths * (ctx.dim == 3), np.ptp(spans.shares, axis=1)
        slack = decays > 4 * MOST
        sections = ctx.document.active(MemberSection)
        given = np.array([ctx.number(each.elements) if each.elements else 0 for each in sections])
        given = given[section_numbers(ctx)[spans.member]] * shares
        automatic = np.maximum(_WARPING * shares, 2 * decays * ~slack).clip(max=MOST)
        needed = np.maximum(needed.clip(max=4 * MOST), (kind == WARPING) * np.where(given > 0, given, automatic))
    counts = np.where(kind == BAR, 1, np.maximum(np.ceil(needed - 1e-6).clip(1), least)).astype(int)
    division = Division(members, counts, slack)
    return replace(ctx, mesh=with_nodes(division.mesh(_joints(ctx)), ctx.topology), division=division)


def for_modes(ctx: Context, count: int) -> np.ndarray:
    """A first guess, with unknowns enough for so many modes."""
    lengths = np.ptp(members_of(ctx).reaches, axis=1)
    return np.ceil(4 * count * lengths / lengths.sum()).clip(2, MOST)


def for_frequency(ctx: Context, temperature: float, frequency: float, lumped: bool, carried: np.ndarray) -> np.ndarray:
    """The elements that each span needs to vibrate this fast, within about 0.1 %, with (node,) more masses."""
    assert ctx.division is not None
    members, per, square = members_of(ctx), _stiffnesses(ctx, temperature), (2 * np.pi * frequency) ** 2
    kind = members.kind[members.framework.spans.member]
    within = carried[ctx.division.nodes[:, 1]] * ~ctx.division.outer[:, 1]
    counts, lengths = ctx.division.counts, np.ptp(members.reaches, axis=1)
    per["mass"] = (
        per["mass"] + (np.bincount(ctx.division.span, within) * counts / (counts - 1).clip(1) / lengths)[:, None]
    )
    twisting = per["twisting"] * (kind != WARPING)[:, None]
    straight = np.sqrt(square * np.maximum(per["mass"] * np.maximum(per["axial"], per["shear"]), twisting))
    bending = (square * per["mass"] * per["bending"]) ** 0.25 / (1.5 * _STRAIGHT if lumped else _BENDING)
    counts = np.ceil(np.maximum(bending, straight / _STRAIGHT).max(axis=1) * lengths)
    return np.where(kind == BAR, 1, counts)
