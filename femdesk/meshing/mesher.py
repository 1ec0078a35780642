"""Fill a group of bodies with straight elements: gmsh meshes what is free, and we what is mapped or swept."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import gmsh
import numpy as np

from femdesk import progress
from femdesk.fem.mesh import BODY, EDGE, FACE
from femdesk.meshing import fields, session
from femdesk.meshing.draft import Draft, write_patches
from femdesk.meshing.grids import Grids
from femdesk.meshing.groups import Group
from femdesk.meshing.layout import Layout
from femdesk.meshing.paving import split_flat_quads
from femdesk.meshing.seeding import Shares, count_along, lay_edges
from femdesk.meshing.settling import settle
from femdesk.meshing.sizes import Sizes, triangles_on
from femdesk.meshing.solids import closure, faces_of, pairs
from femdesk.meshing.stacking import Mismatch, Stack, stack
from femdesk.meshing.verdict import refusal
from femdesk.problems import Amount, MeshError

_MESH_ADAPT, _DELAUNAY_2D, _FRONTAL, _RIGHT_ANGLED = 1, 5, 6, 8
_DELAUNAY, _HXT = 1, 10

_SETTINGS = {
    "General.AbortOnError": 0,  # an exception from within gmsh's meshing loops would end the process
    "Mesh.Algorithm": _FRONTAL,
    "Mesh.Algorithm3D": _DELAUNAY,
    "Mesh.MeshOnlyVisible": 1,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFromParametricPoints": 1,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.LcIntegrationPrecision": 1e-4,
    "Mesh.MinimumCirclePoints": 6,
    "Mesh.MaxRetries": 3,
    "Mesh.RecombinationAlgorithm": 1,
    "Mesh.RecombineOptimizeTopology": 5,
}
_SLACK = 1 + 1e-6  # so that rounding adds no element to an edge that the size divides
_LARGE = 200e3  # unknowns, above which a free 2D mesh is made at twice the size and split: that is four times as fast
_MOST_PAIRED = 8000  # quadrilaterals on a face. The best pairing of triangles takes time that grows much faster.


@contextmanager
def only(group: Group, dim: int) -> Iterator[None]:
    """Inside, gmsh meshes nothing else. Its mesh is gone afterwards."""
    everything = gmsh.model.getEntities()
    gmsh.model.setVisibility(everything, 0)
    found = closure([*pairs(FACE, group.faces), *pairs(EDGE, group.edges)])  # with all that lies within its faces
    shown = [entity for its_dim, tags in enumerate(found) for entity in pairs(its_dim, tags)]
    shown += [] if group.thin else pairs(dim, group.solids)
    gmsh.model.setVisibility(shown, 1, recursive=True)
    try:
        with session.options(_SETTINGS):
            yield
    finally:
        fields.remove_fields()
        gmsh.model.mesh.clear()
        gmsh.model.mesh.removeConstraints()
        gmsh.model.setVisibility(everything, 1)


def _attempt(dim: int) -> bool:
    """Mesh up to one dimension. Tells whether gmsh had no complaint."""
    try:
        with session.kernel(), session.captured_output():  # the boundary recovery prints its complaints itself
            gmsh.model.mesh.generate(dim)
    except session.KernelFailure:
        return False
    return not gmsh.logger.getLastError()


def _unmeshed(dim: int, tags: Collection[int]) -> list[int]:
    return [tag for tag in tags if not len(gmsh.model.mesh.getElementTypes(dim, tag))]


def _mesh_edges(layout: Layout, sizes: Sizes, shares: Shares) -> dict[int, np.ndarray]:
    """Returns the nodes along those that have `shares`."""
    gmsh.model.mesh.clear()
    fields.remove_fields()
    session.set_options({"Mesh.MeshSizeMax": sizes.largest * _SLACK, "Mesh.MeshSizeExtendFromBoundary": 0})
    for tag, edge in sizes.edges.items():
        gmsh.model.mesh.setSizeAtParametricPoints(EDGE, tag, edge.parameters, edge.sizes * _SLACK)
    _attempt(1)
    if failed := _unmeshed(EDGE, sizes.edges.keys() - shares.keys()):
        template = "An edge of '{name}' cannot be meshed. Give it divisions, or repair it in CAD."
        raise refusal(layout.survey, template, _owners(layout, EDGE, failed[0]), EDGE, failed[:1])
    return lay_edges(layout.wires, shares)


def _most_quads(layout: Layout, sizes: Sizes) -> float:
    """About how many the largest free face of quadrilaterals gets."""
    counts = [0.0]
    for face in layout.quads.intersection(sizes.faces):
        rim = (sizes.edges[edge] for edge in layout.edges_of(face))
        area = layout.survey.size_of(FACE, face)
        counts.append(triangles_on(area, sizes.faces[face], rim, sizes.detail.growth) / 2)
    return max(counts)


def _mesh_faces(layout: Layout, sizes: Sizes, algorithm: int) -> list[int]:
    """Returns the faces that failed."""
    if not (faces := layout.free_faces):
        return []
    edges = {edge for face in faces for edge in layout.edges_of(face)}
    own = {face: sizes.faces[face] for face in faces}
    session.set_options({"Mesh.Algorithm": algorithm})
    many = _most_quads(layout, sizes) > _MOST_PAIRED
    if many:
        session.set_options({"Mesh.RecombinationAlgorithm": 0, "Mesh.RecombineOptimizeTopology": 0})
    for face in layout.quads.intersection(faces):
        # Rows of right angles suit straight edges and quick pairing. At curved edges they leave more triangles.
        straight = many or all(len(layout.survey.traces[edge].points) == 2 for edge in layout.edges_of(face))
        gmsh.model.mesh.setAlgorithm(FACE, face, _RIGHT_ANGLED if straight and algorithm == _FRONTAL else algorithm)
    fields.size_faces(replace(sizes, faces=own, edges={tag: sizes.edges[tag] for tag in sorted(edges)}))
    _attempt(2)
    split_flat_quads(sorted(layout.quads.intersection(faces)), layout.group.thin)
    return _unmeshed(FACE, faces)


def _mesh_solids(solids: Collection[int], algorithms: Sequence[int]) -> list[int]:
    """Returns the solids that failed."""
    for algorithm in algorithms:
        session.set_options({"Mesh.Algorithm3D": algorithm, "Mesh.MeshSizeExtendFromBoundary": 1})
        finished = _attempt(3)
        failed = _unmeshed(3, solids)
        if finished and not failed:
            return []
        gmsh.model.mesh.clear(pairs(3, solids))
    return failed or list(solids)


def _structured(layout: Layout, shares: Shares, nodes: dict[int, np.ndarray]) -> tuple[Draft, list[Stack]]:
    """The mapped faces and the swept solids, on gmsh's mesh of the edges and the free faces."""
    draft, stacks = Draft(), list[Stack]()
    if not layout.mapped:
        return draft, stacks
    draft.pull()
    grids = Grids(draft, layout.wires, shares, nodes)
    for face, quadrangle in layout.mapped.items():
        draft.patches[FACE, face] = grids.mapped(quadrangle, layout.options.order)
    for sweep in layout.sweeps:
        if sweep.section and (cut := sweep.source[0]) not in layout.mapped:
            if not (patches := grids.section(sweep.section, cut in layout.quads)):
                raise layout.refusal("The section of '{name}' cannot be meshed. Try a smaller size.", [sweep.solid], ())
            draft.patches[FACE, cut] = patches
        copied = [face for face in sweep.target if layout.copied.get(face) == sweep.solid]
        try:
            stacks.append(stack(draft, grids, sweep, count_along(sweep.rails[0], shares), copied))
        except Mismatch as failure:
            template = (
                "'{name}' cannot be swept: its neighbours give its two ends different meshes. "
                "Tie it to one of them, or split the bodies so that the ends are alike."
            )
            raise layout.refusal(template, [sweep.solid], failure.faces) from None
        settle(draft.points, draft.patches, stacks[-1])
    return draft, stacks


def _hand_over(layout: Layout, draft: Draft) -> None:
    """Give gmsh the copied faces that its tetrahedra stand on, and make it number its nodes after ours."""
    last = int(gmsh.model.mesh.getMaxNodeTag())
    faces = [face for face in faces_of(layout.tetrahedral) if face in layout.copied]
    for face in faces:
        nodes = np.unique(np.concatenate([patch.nodes for patch in draft.patches[FACE, face]]))
        if len(nodes := nodes[nodes > last]):
            gmsh.model.mesh.addNodes(FACE, face, nodes, draft.points[nodes].ravel())
    gmsh.model.mesh.addNodes(FACE, next(iter(layout.sweeps[0].sides)), draft.add(np.zeros((1, 3))), [0, 0, 0])
    for face in faces:
        write_patches(face, draft.patches[FACE, face])


def _owners(layout: Layout, dim: int, tag: int) -> list[int]:
    found = [each.body for each in layout.survey.entities[dim] if each.tag == tag and each.body in layout.group.bodies]
    return found or list(layout.group.bodies)


def _face_error(layout: Layout, tag: int, shares: Shares) -> MeshError:
    survey = layout.survey
    feature = survey.of_facets.get((FACE, tag))
    centre = np.array(feature.centre) if feature else np.array(gmsh.model.occ.getCenterOfMass(FACE, tag)) * survey.unit
    return refusal(
        survey,
        "The face of '{name}' around {place} cannot be meshed. Give its edges more divisions, or a smaller local size."
        if layout.options.divisions and not shares.keys().isdisjoint(survey.edges_of[tag])
        else "The face of '{name}' around {place} cannot be meshed. Give it a smaller local size, or repair it in CAD.",
        _owners(layout, FACE, tag),
        FACE,
        [tag],
        place=Amount(tuple(centre[: survey.topology.dim].tolist()), "length"),
    )


def _solid_error(layout: Layout, solids: Sequence[int]) -> MeshError:
    """Marks the faces at the nodes that gmsh blames, if it blames any."""
    survey, bodies = layout.survey, list(dict.fromkeys(layout.group.solids[solid] for solid in solids))
    known = gmsh.model.mesh.getNodes(returnParametricCoord=False)[0]
    blamed = np.intersect1d(gmsh.model.mesh.getLastNodeError(), known)
    faces = [
        face
        for face in faces_of(solids)
        if len(blamed) and np.isin(blamed, gmsh.model.mesh.getNodes(FACE, face, True, False)[0]).any()
    ]
    template = (
        "{names} cannot be filled with elements. Try a smaller size, or remove slivers and faces that cross in CAD."
    )
    names = tuple(f"'{survey.parts[body].name}'" for body in bodies)
    return refusal(survey, template, bodies, FACE if faces else BODY, faces, names=names)


def _is_bulky(layout: Layout, sizes: Sizes) -> bool:
    """HXT is the faster by far on large bulky parts, and the slower by far on thin ones."""
    survey, bodies = layout.survey, set(layout.group.bodies)
    area = sum(face.size for face in survey.topology.features[FACE] if face.body in bodies) / survey.unit**2
    return sizes.unknowns > 50e3 and sum(survey.parts[body].volume for body in bodies) / area > 0.7 * sizes.largest


def fill(layout: Layout, plan: Callable[[bool], tuple[Sizes, Shares]]) -> tuple[Draft, list[Stack]]:
    """What the draft lacks is left in gmsh. `plan` gives the sizes, or finer ones for a last try."""
    group = layout.group
    gmsh.model.setVisibility(pairs(FACE, set(group.faces).difference(layout.free_faces)), 0)
    gmsh.model.setVisibility(pairs(3, (sweep.solid for sweep in layout.sweeps)), 0)
    for face in layout.quads.intersection(group.faces):
        gmsh.model.mesh.setRecombine(FACE, face)
    sizes, shares = plan(False)
    for attempt, algorithm in enumerate((_FRONTAL, _MESH_ADAPT, _DELAUNAY_2D)):
        if attempt:
            progress.say("Meshing again by another method")
        if attempt == 2:
            sizes, shares = plan(True)
        large = sizes.unknowns > _LARGE or _most_quads(layout, sizes) > _MOST_PAIRED
        split = large and not attempt and not shares and (group.thin or layout.survey.topology.dim == 2)
        nodes = _mesh_edges(layout, sizes.doubled() if split else sizes, shares)
        if faces := _mesh_faces(layout, sizes.doubled() if split else sizes, algorithm):
            failure = _face_error(layout, faces[0], shares)
            continue
        if split:
            # A triangle that is left among quadrilaterals becomes three of them.
            with session.options({"Mesh.SubdivisionAlgorithm": layout.quads.issuperset(group.faces)}):
                gmsh.model.mesh.refine()
        progress.advance(0.35)
        draft, stacks = _structured(layout, shares, nodes)
        if not layout.tetrahedral:
            return draft, stacks
        if stacks:
            _hand_over(layout, draft)
        fields.size_solids(sizes)
        algorithms = (_HXT, _DELAUNAY) if _is_bulky(layout, sizes) else (_DELAUNAY, _HXT)
        if not (solids := _mesh_solids(layout.tetrahedral, algorithms)):
            return draft, stacks
        failure = _solid_error(layout, solids)
    raise failure
