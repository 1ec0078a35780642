"""The meshes of sheets and wires."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.engine.building import build
from femdesk.engine.pipeline import outline_context
from femdesk.fem.mesh import BODY, EDGE, FACE
from femdesk.items.mesh_controls import MeshControl
from femdesk.meshing.generate import generate
from femdesk.meshing.options import MeshOptions
from femdesk.meshing.quality import measure_elements
from tests.meshing.thin_models import ARC, built, drawn, slab, tube, upright

DOME = drawn(ARC, plane="xz"), fd.Revolve("A", "S", operation="surface")
HOLED = drawn(fd.rectangle((0, 0), (4, 3)), fd.circle((1, 1), 0.4)), fd.Surface("A", "S")


def meshed(*items, space="shell", thickness=None, warns=False):
    """The mesh and the topology."""
    document = built(*items, space=space).document
    bench, topology = build(document)
    options, ctx = MeshOptions(), outline_context(document, topology)
    for control in document.active(MeshControl):
        options = control.apply(ctx, options)
    if thickness:
        options = replace(options, thickness=tuple((n, thickness) for n in range(len(topology.features[ctx.dim - 1]))))
    try:
        found = generate(bench, options)
    finally:
        bench.close()
    assert bool(found.problems) == warns and len(found.quality) == sum(map(len, found.mesh.cells(BODY)))
    assert len(found.mesh.nodes(BODY)) == len(found.mesh.points)
    return found.mesh, topology


def counts(mesh):
    return {block.shape_name: len(block) for block in mesh.cells(BODY)}


def shared(mesh, a, b):
    return mesh.points[np.intersect1d(mesh.nodes(BODY, [a]), mesh.nodes(BODY, [b]))]


def lengths(mesh, block):
    return np.linalg.norm(np.diff(mesh.points[block.nodes[:, :2]], axis=1)[:, 0], axis=1)


@pytest.mark.parametrize(
    ("settings", "shapes"),
    [
        ({}, {"quad9": 12}),
        ({"order": "lagrange", "method": "mapped"}, {"quad9": 12}),
        ({"order": "linear"}, {"quad4": 12}),
        ({"method": "swept"}, {"quad9": 12}),
    ],
)
def test_a_four_sided_face_gets_a_grid(settings, shapes):
    assert counts(meshed(slab(), fd.MeshSettings(size=1, **settings))[0]) == shapes


@pytest.mark.parametrize(("order", "shape"), [("linear", "tri3"), ("quadratic", "tri6")])
def test_triangles_on_request(order, shape):
    assert counts(meshed(slab(), fd.MeshSettings(size=1, method="triangles", order=order))[0]).keys() == {shape}


def test_a_dome_has_its_nodes_and_normals_on_the_sphere_and_winds_about_them():
    mesh, _ = meshed(*DOME)
    assert np.linalg.norm(mesh.points, axis=1) == approx(10)
    assert counts(mesh)["quad9"] > 20 * counts(mesh).get("tri6", 0)
    assert sum(measure_elements(mesh.points, b).volume.sum() for b in mesh.cells(BODY)) == approx(200 * np.pi, rel=1e-5)
    for block in mesh.cells(FACE):
        nodes = mesh.points[block.nodes]
        assert block.sheet and np.allclose(block.normals, nodes / 10)
        assert np.linalg.det(nodes[:, :3]).min() > 0


def test_each_element_at_an_apex_has_the_normal_of_its_own_side():
    mesh, _ = meshed(drawn(fd.polyline((1, 0), (0, 1)), plane="xz"), DOME[1], fd.MeshSettings(fineness="coarse"))
    for block in mesh.cells(FACE):
        assert np.allclose(block.normals[..., 2], 0.5**0.5, atol=1e-6)
        nodes = mesh.points[block.nodes, :2]
        at_apex = np.linalg.norm(nodes, axis=2, keepdims=True) < 1e-9
        outwards = np.where(at_apex, nodes[:, : block.shape.corners].mean(axis=1, keepdims=True), nodes)
        assert block.normals[..., :2] == approx(
            outwards / np.linalg.norm(outwards, axis=2)[..., None] / 2**0.5, abs=1e-3
        )


def test_sheets_share_nodes_along_edges_unless_separated():
    items = slab(), upright(2, -1, 1), fd.Copy("Corner", of="Slab", offset=(4, 3, 0)), fd.MeshSettings(size=1)
    mesh, _ = meshed(*items)
    assert sorted(shared(mesh, 0, 1)[:, 1]) == approx(np.linspace(0, 3, 7))
    assert not len(shared(mesh, 0, 2))
    assert not len(shared(meshed(*items, fd.Separate("Joint", between=fd.bodies("Slab", "W")))[0], 0, 1))


def test_a_third_sheet_at_an_edge_is_separated_alone():
    items = slab(), upright(4, 0, 1), fd.Copy("Next", of="Slab", offset=(4, 0, 0)), fd.MeshSettings(size=1)
    joints = (fd.Separate(f"From {name}", between=fd.bodies("W", name)) for name in ("Slab", "Next"))
    mesh, _ = meshed(*items, *joints)
    assert [len(shared(mesh, *pair)) for pair in ((0, 1), (1, 2), (0, 2))] == [0, 0, 7]


def test_ribs_share_nodes_and_columns_land():
    mesh, topology = meshed(
        slab(),
        fd.Line("Rib", (3, 2, 0), (0, 2, 0)),
        fd.Line("Under rib", (2, 2, -2), (2, 2, 0)),
        fd.Line("Below", (3, 1, -2), (3, 1, 0)),
        fd.Line("Above", (3, 1, 0), (3, 1, 2)),
    )
    assert len(shared(mesh, 0, 1)) == len(mesh.nodes(BODY, [1]))
    assert shared(mesh, 0, 2).tolist() == [[2, 2, 0]] and shared(mesh, 3, 4).tolist() == [[3, 1, 0]]
    assert not len(shared(mesh, 0, 3))
    assert [(topology.features[0][each.region].body, each.faces) for each in topology.landings] == [
        (3, (0,)),
        (4, (0,)),
    ]
    (rib,) = mesh.cells(BODY, [1])
    assert rib.sheet and np.all(np.diff(mesh.points[rib.nodes[:, :2], 0]) < 0)
    assert all(len(mesh.cells(BODY, [body])[0]) >= 8 for body in range(1, 5))
    block = mesh.cells(BODY, [0])[-1]
    under = np.isclose(mesh.points[block.nodes], [3, 1, 0]).all(axis=2).any(axis=1)
    assert 0 < lengths(mesh, block[under]).mean() < 0.6 * np.median(lengths(mesh, block))


def test_solids_keep_their_own_nodes_and_blocks():
    box = fd.Box("Box", size=(1, 2, 1), origin=(-1, 0, -0.5))
    mesh, _ = meshed(slab(), box, fd.MeshSettings(size=0.5, method="triangles"))
    assert not len(shared(mesh, 0, 1))
    assert [(block.sheet, set(block.body)) for block in mesh.cells(FACE)] == [(False, {1}), (True, {0})]


def test_the_rows_of_a_tank_wall_are_thin_at_its_edges_only():
    mesh, _ = meshed(*tube(), thickness=0.005)
    reach, levels = (2 * 0.005) ** 0.5, np.unique(mesh.points[mesh.cells(FACE)[0].nodes[:, :4], 2].round(9))
    rows = np.diff(levels)
    assert max(rows[0], rows[-1]) < 0.2 * reach and rows[levels[:-1] < 2.5 * reach].max() < reach
    assert rows.max() > 2 * reach and len(mesh.cells(EDGE)[0]) < 120


@pytest.mark.parametrize("thickness", [0.1, 0.015])
def test_a_dome_is_fine_at_its_rim_and_has_quadrilaterals_however_thin(thickness):
    mesh, _ = meshed(*DOME, thickness=thickness)
    assert lengths(mesh, mesh.cells(EDGE)[0]).max() < 0.26 * (10 * thickness) ** 0.5
    assert max(counts(mesh), key=counts(mesh).get) == "quad9"


def test_a_meridian_follows_its_thickness_and_lands_on_a_region():
    items = fd.Rectangle("Base", size=(2, 0.5), origin=(0, -0.5)), fd.Line("Wall", (1, 2), (1, 0))
    mesh, topology = meshed(*items, space="axisymmetric", thickness=0.001)
    (wall,) = mesh.cells(BODY, [1])
    assert wall.shape_name == "line3" and np.allclose(wall.normals, [1, 0, 0])
    assert np.all(np.diff(mesh.points[wall.nodes[:, :2], 1]) > 0)
    assert lengths(mesh, wall).max() < 0.51 * 0.001**0.5 and not len(shared(mesh, 0, 1))
    (landing,) = topology.landings
    assert topology.features[EDGE][landing.faces[0]].centre == approx((1, 0, 0))


def test_divisions_and_their_bias_spread_through_grids_and_hold_on_wires():
    mesh, _ = meshed(
        slab(),
        upright(4, 0, 1),
        fd.Line("Post", (0, 0, -1), (0, 0, 0)),
        fd.Divisions("Across", on=fd.edges(x=0, z=0), count=3, ratio=4),
        fd.Divisions("Down", on=fd.edges(of="Post"), count=2),
    )
    assert np.unique(mesh.points[mesh.cells(FACE)[0].nodes[:, :4], 1].round(9)) == approx([0, 3 / 7, 9 / 7, 3])
    assert counts(mesh)["line3"] == 2


def test_a_grid_gives_way_to_unequal_divisions_unless_it_is_asked_for():
    items = slab(), fd.Divisions("Few", on=fd.edges(x=0), count=8), fd.Divisions("Many", on=fd.edges(x=4), count=20)
    mesh, _ = meshed(*items)
    assert np.isclose(mesh.points[:, 0], [[0], [4]]).sum(axis=1).tolist() == [17, 41]
    with pytest.raises(fd.FemdeskError, match="contradict"):
        meshed(*items, fd.MeshSettings(method="mapped"))


@pytest.mark.parametrize(
    ("items", "place"),
    [
        ([fd.SizeAtPoint("Fine", at=(2, 1, 0), size=0.03, radius=0.1)], (2, 1, 0)),
        ([fd.MarkPoint("M", (2, 1, 0)), fd.LocalSize("Fine", on=fd.points(of="M"), size=0.03)], (2, 1, 0)),
        ([fd.LocalSize("Fine", on=fd.edges(x=4), size=0.03)], (4, 1, 0)),
        ([fd.Line("L", (0, 0, 1), (4, 0, 1)), fd.LocalSize("Fine", on="L", size=0.03)], (2, 0, 1)),
    ],
)
def test_local_sizes(items, place):
    mesh, _ = meshed(slab(), *items, fd.MeshSettings(size=0.5))
    sizes = np.concatenate([np.ptp(mesh.points[block.nodes], axis=1).max(axis=1) for block in mesh.cells(BODY)])
    centres = np.concatenate([mesh.points[block.nodes].mean(axis=1) for block in mesh.cells(BODY)])
    assert sizes[np.linalg.norm(centres - place, axis=1).argmin()] < 0.05 and sizes.max() > 0.35


def test_quadrilaterals_that_fold_give_way_to_triangles():
    ribs = fd.Line("L", (2, 0, 1), (2, 0, 4)), fd.Line("K", (0, 2, 1), (0, 2, 4))
    mesh, _ = meshed(*tube(), *ribs, thickness=0.05)
    assert min(measure_elements(mesh.points, block).quality.min() for block in mesh.cells(BODY)) > 0.1


def test_elements_that_curving_spoils_are_repaired_in_their_plane():
    narrow = drawn(fd.rectangle((-2, -1.03), (4, 4)), fd.circle((0, 0), 1), plane="yz"), HOLED[1]
    mesh, _ = meshed(*narrow, fd.Divisions("Few", on=fd.edges(), count=7), fd.MeshSettings(method="triangles"))
    assert min(measure_elements(mesh.points, block).quality.min() for block in mesh.cells(BODY)) > 0
    assert mesh.points[:, 0] == approx(0)


def test_coarse_meshes_warn_and_huge_ones_are_refused():
    meshed(slab(), fd.MeshSettings(size=3), warns=True)
    meshed(*tube(), fd.Divisions("Few", on=fd.edges(), count=6), fd.MeshSettings(order="linear"), warns=True)
    with pytest.raises(fd.FemdeskError, match="million unknowns"):
        meshed(slab(), fd.MeshSettings(size=1e-4))
