"""Warnings about settings that give sound elements, but not what the user meant or needs."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from femdesk.fem.mesh import BODY, Mesh
from femdesk.fem.shapes import HEX
from femdesk.meshing.options import FREE, MAPPED, QUADS, WEDGES, MeshOptions
from femdesk.meshing.sizes import ACROSS_MODEL
from femdesk.model.topology import SHEET, SOLID, Topology
from femdesk.problems import Amount, Problem, warning

_FEWEST_ACROSS = 4  # elements along the diagonal of the model


def _extents(mesh: Mesh, bodies: list[int]) -> np.ndarray:
    """The centre and the largest extent of each of their elements, (cell, 4)."""
    cells = (mesh.points[block.nodes[:, : block.shape.corners]] for block in mesh.cells(BODY, bodies))
    return np.vstack([np.column_stack([own.mean(axis=1), np.ptp(own, axis=1).max(axis=1)]) for own in cells])


def _too_large(mesh: Mesh, topology: Topology, options: MeshOptions, free: list[int]) -> Iterator[Problem]:
    span = topology.outline.size
    if options.size is None or options.size <= span / _FEWEST_ACROSS:
        return
    skins = np.zeros(len(topology.bodies))
    for side in topology.features[topology.dim - 1]:
        skins[side.body] += side.size
    for index in free:
        body = topology.bodies[index]
        width = 2 * topology.dim * body.volume / skins[index]  # the edge, for a square or a cube
        if (options.size > width or body.kind == SHEET) and np.median(
            _extents(mesh, [index])[:, 3]
        ) > span / _FEWEST_ACROSS:
            yield warning(
                "The elements of '{name}' are too large to trust its stresses. Use a size of {size} or less.",
                *filter(None, (options.method.item, body.id)),
                name=body.name,
                size=Amount(float(f"{span / ACROSS_MODEL[3]:.2g}"), "length"),
            )


def _unrefined(mesh: Mesh, options: MeshOptions, structured: list[int]) -> Iterator[Problem]:
    wishes = [wish for wish in options.local if wish.centre is not None]
    cells = _extents(mesh, structured) if wishes and structured else np.zeros((0, 4))
    for wish in wishes:
        away = np.abs(cells[:, :3] - np.array(wish.centre)).max(axis=1)
        if np.any(away <= cells[:, 3] / 2) and cells[away.argmin(), 3] > 3 * wish.size:
            template = (
                "'{name}' cannot refine the inside of a mapped or swept body, whose rows follow its edges. "
                "Bias its edges with divisions, or use a free method."
            )
            yield replace(warning(template, wish.item, name=wish.name), spots=(wish.centre or (),))


def doubts(mesh: Mesh, topology: Topology, options: MeshOptions) -> Iterator[Problem]:
    plain, solids = (
        options.for_solids(topology.dim),
        [n for n, body in enumerate(topology.bodies) if body.kind == SOLID],
    )
    kinds = {body: plain.method_of(body).kind for body in solids}
    free = [body for body, kind in kinds.items() if kind in (FREE, QUADS)]
    if options.order == "linear" and any(block.shape.is_simplex for block in mesh.cells(BODY, free)):
        yield warning(
            "Linear triangles and tetrahedra are far too stiff, so displacements and stresses come out too low, "
            "and flows too high. Choose the quadratic order.",
            *filter(None, [options.method.item]),
        )
    for index in (body for body, kind in kinds.items() if kind == WEDGES):
        if any(block.shape.family == HEX for block in mesh.cells(BODY, [index])):
            template = "'{name}' has bricks instead of wedges where its ends must match a neighbour's quadrilaterals."
            yield warning(template, topology.bodies[index].id, name=topology.bodies[index].name)
    sheets = [n for n, body in enumerate(topology.bodies) if body.kind == SHEET]
    yield from _too_large(mesh, topology, options, free if options.divisions else [*free, *sheets])
    mapped = [body for body in sheets if options.method_of(body).kind == MAPPED]
    yield from _unrefined(mesh, options, [*(body for body in kinds if body not in free), *mapped])
