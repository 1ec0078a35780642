"""From a finished workbench to a checked mesh."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from femdesk import progress
from femdesk.fem.mesh import BODY, EDGE, FACE, Mesh
from femdesk.meshing import mesher, session
from femdesk.meshing.curving import curve
from femdesk.meshing.doubts import doubts
from femdesk.meshing.gather import gather, side_by_side
from femdesk.meshing.groups import Group, groups
from femdesk.meshing.layout import Layout
from femdesk.meshing.lifting import lift
from femdesk.meshing.memory import require_room
from femdesk.meshing.options import MAPPED, TRIANGLES, MeshOptions
from femdesk.meshing.quality import Measures, Meshed, measure_elements
from femdesk.meshing.repair import SOUND, repair
from femdesk.meshing.seeding import Shares, seed
from femdesk.meshing.separate import separate
from femdesk.meshing.settling import settle
from femdesk.meshing.sizes import Sizes
from femdesk.meshing.sizing import Sizer
from femdesk.meshing.spacing import Divided, divided
from femdesk.meshing.survey import Survey
from femdesk.meshing.thin_layout import thin_layout
from femdesk.meshing.thin_sizing import ThinSizer
from femdesk.meshing.verdict import judge, refusal
from femdesk.meshing.workbench import Workbench
from femdesk.model.topology import Topology
from femdesk.problems import Amount, MeshError

_HOPELESS = 50  # elements that are inverted even when straight: no repair can save such a mesh


def _check_input(topology: Topology, options: MeshOptions) -> None:
    if not topology.bodies:
        raise MeshError("There is no body to mesh.")
    if topology.overlaps:
        first, second = (topology.bodies[index] for index in topology.overlaps[0].bodies)
        raise MeshError(
            "'{first}' and '{second}' overlap by {volume}. Merge the overlap, or move or cut one of them.",
            first.id,
            second.id,
            first=first.name,
            second=second.name,
            volume=Amount(topology.overlaps[0].volume, "volume" if topology.dim == 3 else "area"),
        )
    for problem in (problem for problem in topology.problems if problem.severity == "error"):
        raise MeshError(problem)
    wishes = [options.fineness, *(local.size for local in options.local)]
    if not all(0 < value < np.inf for value in (wishes if options.size is None else [*wishes, options.size])):
        raise MeshError("An element size must be greater than zero.")


def _spacings(fixed: dict[int, Divided]) -> Shares:
    return {edge: each.shares for edge, each in fixed.items()}


def _measured(mesh: Mesh) -> list[Measures]:
    return [measure_elements(mesh.points, block) for block in mesh.cells(BODY)]


def _repaired(mesh: Mesh) -> tuple[Mesh, list[Measures]]:
    blocks, measures = mesh.cells(BODY), _measured(mesh)
    dim = blocks[0].shape.dim
    bad = [block[(own.jacobian < SOUND) & (own.shape > 1e-8)] for block, own in zip(blocks, measures, strict=True)]
    hopeless = sum(np.sum(own.shape <= 1e-8) for own in measures) > _HOPELESS
    if (count := sum(map(len, bad))) and blocks[0].shape.order > 1 and not hopeless:
        progress.say("Repairing distorted elements: {count}", count=count)
        solid = sum(block.shape.dim == dim for block in blocks)  # wires come last, and need none
        on_boundary = np.zeros(len(mesh.points), bool)
        on_boundary[mesh.nodes(dim - 1)] = True
        mesh = replace(mesh, points=repair(mesh.points, blocks[:solid], on_boundary, bad[:solid]))
        measures = _measured(mesh)
    return mesh, measures


def _mesh_group(
    survey: Survey,
    group: Group,
    options: MeshOptions,
    sizer: Sizer,
    sizes: Sizes,
    fixed: dict[int, Divided],
    spoiled: frozenset[int] = frozenset(),
) -> tuple[Mesh, list[Measures]]:
    """`spoiled` are the faces of sheets on which quadrilaterals have been tried in vain."""
    dim = survey.topology.dim

    def plan(finer: bool) -> tuple[Sizes, Shares]:
        wishes = replace(options, fineness=1.5 * options.fineness) if finer else options
        # Divisions between mapped faces leave the other direction of their grids as it is.
        loose = {edge for face in group.faces if face not in layout.mapped for edge in survey.edges_of[face]}
        felt = {edge: each.shares for edge, each in fixed.items() if edge in loose}
        anew = finer or len(felt) < len(fixed) or (group.thin and layout.mapped)
        own = sizer.plan(wishes, group, felt, layout.mapped) if anew else sizes
        shares = seed(layout, own, fixed)
        # Divisions that have spread to the edges of a free face have a say in its size too.
        spread = fixed and layout.mapped and layout.free_faces
        return sizer.plan(wishes, group, shares, layout.mapped) if spread else own, shares

    try:
        with mesher.only(group, dim), session.kernel():
            if isinstance(sizer, ThinSizer):
                layout: Layout = thin_layout(survey, group, options, sizes, fixed, spoiled)
            else:
                layout = Layout(survey, group, options)
            draft, stacks = mesher.fill(layout, plan)
            progress.advance(0.75)
            points, patches = curve(draft, group, dim, options.order)
            lift(survey, group, points, patches)
            for stack in stacks if options.order != "linear" else ():
                settle(points, patches, stack)
            joined = gather(survey, group, points, patches, options.order)
    except session.KernelFailure as failure:
        template = "The mesher failed: {reason}. Try another element size."
        raise refusal(survey, template, group.bodies, BODY, (), reason=str(failure)) from failure
    progress.advance(0.9)
    # Repair comes first, so that bodies that were meshed together but are not bonded still fit each other exactly.
    mesh, measures = _repaired(joined.mesh)
    if group.thin and not spoiled:
        bad = (block.region[own.quality <= 0] for block, own in zip(mesh.cells(FACE), measures, strict=False))
        faces = {survey.entities[FACE][region].tag for regions in bad for region in np.unique(regions).tolist()}
        if spoiled := frozenset(face for face in faces if layout.method(face).kind not in (MAPPED, TRIANGLES)):
            progress.say(
                "Meshing again, with triangles on the faces whose quadrilaterals fold: {count}", count=len(spoiled)
            )
            return _mesh_group(survey, group, options, sizer, sizes, fixed, spoiled)
    return separate(mesh, joined.lumps, options.separated), measures


def generate(bench: Workbench, options: MeshOptions) -> Meshed:
    """Mesh a finished workbench. The same geometry and options always give the same mesh."""
    survey = bench.finished()
    topology = survey.topology
    _check_input(topology, options)
    found = groups(survey, options.separated)
    sizers = {thin: (ThinSizer if thin else Sizer)(survey) for thin in {group.thin for group in found}}
    fixed = {group: divided(survey, group, options.divisions) for group in found}

    def planned(wishes: MeshOptions) -> list[Sizes]:
        return [sizers[group.thin].plan(wishes, group, _spacings(fixed[group])) for group in found]

    def unknowns(plans: list[Sizes]) -> np.ndarray:
        return np.bincount([group.thin for group in found], [sizes.unknowns for sizes in plans], 2)

    plans = planned(options)
    require_room(unknowns(plans), lambda other: unknowns(planned(other)), options, topology.dim, topology.outline.size)
    largest = max(sizes.largest for sizes in plans) * bench.unit
    progress.say(
        "Meshing with elements of up to {size}, and at least {count} around a hole",
        size=Amount(largest, "length"),
        count=round(plans[0].detail.hollow),
    )
    wishes = {False: options.for_solids(topology.dim), True: options.for_sheets()}
    parts = [
        _mesh_group(survey, group, wishes[group.thin], sizers[group.thin], sizes, fixed[group])
        for group, sizes in zip(found, plans, strict=True)
    ]
    mesh = side_by_side([part for part, _ in parts])
    by_shape = defaultdict(list)
    for part, measured in parts:
        for block, own in zip(part.cells(BODY), measured, strict=True):
            by_shape[block.shape].append([own.volume, own.shape, own.jacobian])
    measures = [Measures(*np.hstack(by_shape[block.shape])) for block in mesh.cells(BODY)]
    quality = np.concatenate([own.quality for own in measures])
    progress.say(
        "Meshed: {elements} elements, {nodes} nodes", elements=f"{len(quality):,}", nodes=f"{len(mesh.points):,}"
    )
    size = options.size or largest
    for edges in mesh.cells(EDGE) if options.divisions else ():  # they override every size
        size = max(size, np.linalg.norm(np.diff(mesh.points[edges.nodes[:, :2]], axis=1), axis=2).max().item())
    return Meshed(mesh, size, quality, (*judge(mesh, measures, survey), *doubts(mesh, topology, options)))
