"""What the analyses of potential flow share. Their bodies are the fluid."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from femdesk.fem import corners, integration
from femdesk.fem.mesh import Cells, Mesh
from femdesk.items.base import Context, ModelItem
from femdesk.items.connections import bonds
from femdesk.items.densities import density_problems
from femdesk.items.sections import depth, sections_by_body
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number
from femdesk.model.selection import Selection
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.listing import column, table

BLUE = "#1c7ed6"
VACUUM = -98e3  # Pa over the air's pressure, at which cold water boils
_GRAVITY = 9.81
_REFLEX = np.radians(190)  # with a margin: just past a straight angle, no mesh would show the growth


def density_field() -> Any:
    return Number("Density", "density", above=0, start=1000).default("1000 kg/m^3")


def gravity_field() -> Any:
    return Number("Gravity{#acceleration}", "acceleration", above=0, blank="9.81 m/s²", advanced=True).default(None)


def gravity_of(ctx: Context, given: Expr | None) -> float:
    if given is None and not ctx.document.system.labelled:
        raise ModelError("a model without units must give its gravity")
    return ctx.number(given) if given else _GRAVITY


def is_ring(ctx: Context) -> bool:
    return ctx.document.space == "axisymmetric"


def line(label: str, value: float, quantity: str) -> tuple[Problem, Problem]:
    """Of a summary."""
    return phrase(label), phrase("{value}", value=Amount(float(value), quantity))


def place(ctx: Context, point: np.ndarray) -> Amount:
    return Amount(tuple(np.where(np.abs(point) < 1e-9 * ctx.mesh.size, 0, point)[: ctx.dim].tolist()), "length")


def marking(problem: Problem, point: np.ndarray) -> Problem:
    return replace(problem, spots=((*point.tolist(), 0.0)[:3],))


def require_boundary(ctx: Context, selection: Selection) -> None:
    if selection.dim == ctx.dim - 1:
        regions, features = ctx.find(selection).regions, ctx.topology.features[selection.dim]
        shared = {face for bond in bonds(ctx) for face in bond.faces}
        if any(region in shared or features[region].inner for region in regions):
            raise ModelError("part of its selection lies inside the fluid: pick only its boundary")


def fluid_problems(analysis: ModelItem, ctx: Context, lightest: float) -> Iterator[Problem]:
    bodies = zip(ctx.topology.bodies, sections_by_body(ctx), strict=True)
    if solid := [body for index, (body, sections) in enumerate(bodies) if sections and index not in ctx.filled]:
        template = "'{name}' takes every body as fluid, even {bodies} with a material: cut an obstacle out of the fluid"
        yield analysis.caution(template, bodies=tuple(f"'{body.name}'" for body in solid[:8]))
    yield from density_problems(analysis, ctx, lightest)


def sharp_corners(
    analysis: ModelItem, ctx: Context, open_regions: Sequence[int], smooth: Any = ()
) -> Iterator[Problem]:
    """Where the speed has no bound. The potential is given on `open_regions`, which acts as a mirror does.

    The `smooth` nodes are known to be no corners.
    """
    sides, ridges = (ctx.bodies_mesh.cells(ctx.dim - less) for less in (1, 2))
    if not ridges:
        return
    keys = np.concatenate([corners.pair_keys(cells.nodes[:, [0, cells.shape.dim]]) for cells in ridges])
    flanks = corners.Flanks.at(ctx.mesh.points, sides, keys)
    keys, corner = np.unique(flanks.keys, return_inverse=True)
    outer = flanks.exposed()
    angles = (np.bincount(corner, flanks.angles * outer) + 0.01) % (2 * np.pi) - 0.01
    mixed = np.bincount(corner, outer & np.isin(flanks.region, open_regions)) == 1
    if len(sharp := keys[(angles * (1 + mixed) > _REFLEX) & ~np.isin(keys >> 32, smooth)]):
        point = ctx.mesh.points[sharp[0] >> 32]
        template = (
            "In '{name}', the speed has no bound at sharp corners such as that at {at}: "
            "the speed and the suction there grow as the mesh is refined"
        )
        yield marking(analysis.caution(template, at=place(ctx, point)), point)


def force_on(ctx: Context, mesh: Mesh, walls: Sequence[Cells], pressure: np.ndarray) -> np.ndarray:
    """Of a (node,) pressure, (3,)."""
    total, scale = np.zeros(3), 0.0
    for part in integration.samples(mesh.points, walls, depth(ctx)):
        pushes = pressure[part.cells.nodes] @ part.values.T * part.sizes
        total, scale = total + np.einsum("cp,cpi->i", pushes, part.normals), scale + np.abs(pushes).sum()
    return total * (np.abs(total) > 1e-10 * scale) * (not is_ring(ctx), 1, 1)


def force_table(ctx: Context, names: Sequence[Any], forces: Sequence[np.ndarray]) -> dict[str, Any]:
    parts = zip("xyz"[: ctx.dim], np.transpose(forces), strict=False)
    columns = [column(axis, phrase("F{axis}", axis=axis), values, "force") for axis, values in parts]
    return table("forces", phrase("Forces on walls"), column("wall", phrase("Wall"), names), *columns[is_ring(ctx) :])
