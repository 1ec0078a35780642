"""Sheets and wires: how they are made, joined, turned and picked."""

import re

import gmsh
import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.engine.pipeline import outline_context
from femdesk.fem.mesh import EDGE, FACE, POINT
from femdesk.meshing import session
from femdesk.model.picks import selection_of
from tests.meshing.thin_models import ARC, built, drawn, extruded, shape, slab, tube, upright


def tops(model):
    """The mean normal of each face."""
    (block,) = shape(model).outline.cells(FACE)
    return np.array([block.normals[block.region == face].mean(axis=(0, 1)) for face in np.unique(block.region)])


def uses(model):
    return sorted(len(junction.faces) for junction in shape(model).junctions if len(junction.faces) != 1)


I_SECTION = fd.polyline((-1, -1), (1, -1)), fd.polyline((0, -1), (0, 1)), fd.polyline((-1, 1), (1, 1))
BEND = fd.Sketch("Path", [fd.polyline((0, 0), (10, 0, 4), (10, 10))])
TURNS = [np.array([np.cos(turn), np.sin(turn)]) * 0.55 for turn in np.linspace(0, np.pi / 2, 5)]
TWIST = [drawn(fd.polyline(-end, end), name=f"S{n}", plane="yz", offset=3 * n) for n, end in enumerate(TURNS)]
SURFACE = {"operation": "surface"}


@pytest.mark.parametrize(
    ("items", "area", "faces", "shared"),
    [
        ([drawn(fd.rectangle((0, 0), (4, 3)), fd.circle((1, 1), 0.5)), fd.Surface("A", "S")], 12 - np.pi / 4, 1, []),
        ([drawn(fd.rectangle((0, 0), (4, 3)), fd.polyline((1, 0), (1, 3))), fd.Surface("A", "S")], 12, 2, [2]),
        ([drawn(fd.rectangle((0, 0), (4, 3)), fd.polyline((1, 1), (2, 2))), fd.Surface("A", "S")], 12, 1, [2]),
        ([fd.Patch("A", [(0, 0, 0), (4, 0, 0), (0, 0, 3)])], 6, 1, []),
        ([drawn(*I_SECTION, plane="yz"), extruded()], 30, 5, [3, 3]),
        ([drawn(ARC, plane="xz"), fd.Revolve("A", "S", **SURFACE)], 200 * np.pi, 1, []),
        ([drawn(*I_SECTION, plane="yz"), BEND, fd.Sweep("A", "S", "Path", **SURFACE)], 72 + 12 * np.pi, 15, None),
        ([*TWIST, fd.Loft("A", [each.name for each in TWIST], **SURFACE)], 13.2114, 1, []),
    ],
)
def test_steps_make_one_sheet_whose_faces_agree(items, area, faces, shared):
    model = built(*items)
    (body,) = shape(model).bodies
    assert (body.kind, body.volume, len(shape(model).features[FACE])) == ("sheet", approx(area, rel=1e-4), faces)
    assert shared is None or uses(model) == shared
    assert all(j.faces[0][1] == -j.faces[1][1] for j in shape(model).junctions if len(j.faces) == 2)
    assert not shape(model).problems


def test_a_sweep_along_a_slanting_spline_has_no_crack():
    zed = drawn(fd.polyline((-1, -1), (-1, 0), (1, 0), (1, 1)), plane="yz")
    path = fd.Sketch("Path", [fd.spline((0, 0), (10, 1), (20, 5), (30, 5))])
    model = built(zed, path, fd.Sweep("A", "S", "Path", **SURFACE))
    assert (len(shape(model).junctions), uses(model)) == (10, [2, 2])


@pytest.mark.parametrize(
    ("curves", "faces"),
    [
        (I_SECTION, 15),
        ([fd.rectangle((-1, -1), (1, 1))], 12),
        ([fd.ellipse((0, 0), (1, 0.5)), fd.polyline((1, 0), (2, 0))], 6),
    ],
)
def test_a_sweep_of_curves_that_meet_is_the_same_every_time(curves, faces):
    steps = drawn(*curves, plane="yz"), BEND, fd.Sweep("A", "S", "Path", **SURFACE)
    for _ in range(8):
        topology = shape(built(*steps))
        assert (len(topology.bodies), len(topology.features[FACE]), topology.problems) == (1, faces, ())


def test_junctions_tell_on_which_side_each_face_lies():
    topology = shape(built(slab(), upright(2, -1, 1), fd.Line("Rib", (1, 3, 0), (1, 0, 0)), fd.FlipNormals("F", "W")))
    outline = topology.outline
    assert sorted(len(j.faces) for j in topology.junctions)[-2:] == [2, 4]
    assert [contact.bodies for contact in topology.contacts] == [(0, 1), (0, 2)]
    assert sorted(edge for j in topology.junctions for edge in j.edges) == list(range(len(topology.features[EDGE])))
    for junction in topology.junctions:
        for edge in junction.edges:
            start, end = outline.points[outline.cells(EDGE, [edge])[0].nodes[0]]
            for face, sign in junction.faces:
                left = np.cross(outline.cells(FACE, [face])[0].normals[0, 0], end - start)
                assert np.sign(left @ (topology.features[FACE][face].centre - start)) == sign
    (rib,) = outline.cells(EDGE, [n for n, edge in enumerate(topology.features[EDGE]) if edge.body == 2])
    assert outline.points[rib.nodes[0], 1] == approx([3, 0])


def test_tops_are_stated_or_outside_and_agree_across_bodies():
    assert tops(built(drawn(fd.circle((0, 0), 1), plane="xz"), fd.Surface("A", "S")))[0] == approx([0, -1, 0])
    assert tops(built(fd.Patch("A", [(0, 0, 0), (0, 1, 0), (1, 0, 0)])))[0] == approx([0, 0, -1])
    for ends in ((0, 0), (2, 1)), ((2, 1), (0, 0)):
        assert tops(built(drawn(fd.polyline(*ends), plane="xz"), extruded()))[0, 2] == approx(0.8**0.5)
    tank = built(drawn(fd.circle((0, 0), 2)), fd.Surface("Floor", "S"), extruded())
    (wall,) = shape(tank).outline.cells(FACE, [1])
    assert wall.normals == approx(shape(tank).outline.points[wall.nodes] * [0.5, 0.5, 0], abs=1e-6)
    assert (tops(tank)[0, 2], shape(tank).turned) == (approx(-1), (0,))
    tank.add(fd.FlipNormals("Up", on=fd.faces(z=0)))
    assert (tops(tank)[0, 2], shape(tank).turned) == (approx(1), ())
    assert shape(tank).outline.cells(FACE, [1])[0].normals == approx(wall.normals)


def test_tops_and_marked_points_move_with_their_bodies():
    model = built(
        drawn(fd.polyline((0, 0), (0, 1), (2, 1)), plane="xz"),
        extruded(),
        fd.MarkPoint("Mark", (1, -2, 1.001)),
        fd.Rotate("Turn", of="A", angle=90),
        fd.Mirror("Twin", of="A", origin=(0, 0, 3), normal=(0, 0, 1)),
    )
    assert sorted(tops(model).round(9).tolist()) == [[0, -1, 0], [0, -1, 0], [0, 0, -1], [0, 0, 1]]
    assert uses(model) == [2, 2]
    (mark,) = found(model, fd.points(of=model["Mark"].id))
    assert mark.centre == approx((2, 1, 1))


def test_a_meridian_has_its_outside_on_its_right():
    curves = fd.polyline((1, 1.5), (1, 0)), fd.arc((1, 1.5), (0, 2.5), centre=(0, 1.5))
    model = built(fd.Line("Floor", (1, 0), (0, 0)), drawn(*curves), fd.Wire("Wall", "S"), space="axisymmetric")
    assert [body.kind for body in shape(model).bodies] == ["wire", "wire"]
    for sign in (1, -1):
        outline = shape(model).outline
        (block,) = outline.cells(EDGE)
        ends = outline.points[block.nodes]
        assert np.all(sign * np.sum((ends - [0, 1, 0]) * block.normals, axis=2) > 0.9)
        assert np.all(np.sum(np.cross(ends[:, 1] - ends[:, 0], [0, 0, 1]) * block.normals[:, 0], axis=1) > 0)
        model.add(fd.FlipNormals(f"Flip {sign}", on=fd.bodies()))


@pytest.mark.parametrize(
    ("steps", "sizes", "faces"),
    [
        ([fd.Box("T", size=(1, 1, 2), origin=(1, 1, -1)), fd.Cut("X", target="Slab", tool="T")], [11], 1),
        ([drawn(fd.circle((4, 0), 1)), fd.Extrude("X", "S", None, operation="cut")], [12 - np.pi / 4], 1),
        ([fd.Split("X", of="Slab", origin=(1, 0, 0))], [3, 9], 2),
        ([drawn(fd.circle((2, 1), 0.5)), fd.Imprint("X", "S")], [12], 2),
        ([fd.Copy("C", of="Slab", offset=(3, 0, 0)), fd.Fuse("X", of=fd.bodies())], [21], 3),
        ([fd.Line("L", (0, 0, 1), (4, 0, 1)), fd.Split("X", of="L", origin=(1, 0, 0), keep="front")], [12, 3], 1),
    ],
)
def test_steps_on_sheets_and_wires(steps, sizes, faces):
    model = built(slab(), *steps)
    assert [body.volume for body in shape(model).bodies] == approx(sizes)
    assert tops(model) == approx(np.tile([0, 0, 1], (faces, 1)))
    assert not shape(model).problems


BOX = fd.Box("Box", size=(1, 2, 1), origin=(-1, 0, -0.5))


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ([fd.Fillet("X", on=fd.edges(x=0), radius=0.1)], "needs a solid, and 'Slab' is a sheet"),
        ([BOX, fd.Cut("X", target="Box", tool="Slab")], "needs a solid, and 'Slab' is a sheet"),
        ([BOX, fd.Fuse("X", of=fd.bodies())], "cannot fuse 'Slab' with 'Box'"),
        ([BOX, fd.FlipNormals("X", on="Box")], "can only turn over sheets"),
        ([fd.MarkPoint("X", (2, 1, 1))], "is on no sheet or wire"),
        ([fd.Patch("X", [(0, 0, 1), (1, 1, 1), (1, 0, 1), (0, 2, 1)])], "folds over"),
        ([drawn(fd.polyline((0, 0), (1, 0), (1, 1))), fd.Surface("X", "S")], "the outline is open"),
        ([fd.Copy("X", of="Slab", offset=(3, 0, 0))], "'Slab' and 'X' lie in the same place"),
        ([fd.Box("X", size=(1, 1, 2), origin=(1, 1, -1))], "'Slab' runs inside 'X'"),
        ([fd.Box("X", size=(1, 1, 2), origin=(1, 1, 0))], "'Slab' lies in the surface of 'X'"),
        ([BOX, fd.Line("X", (-0.5, 1, 0), (-0.5, 1, 2))], "'X' runs inside 'Box'"),
    ],
)
def test_faults_are_named(steps, words):
    (problem,) = shape(built(slab(), *steps)).problems
    assert problem.severity == "error" and words in problem.text()


def test_only_a_shell_model_has_surfaces():
    with pytest.raises(fd.FemdeskError, match="only a shell model"):
        built(*tube(), space="3d").mesh()


@pytest.mark.parametrize(
    ("other", "dim"), [(upright(2, 0.003, 1), EDGE), (fd.Line("W", (2, 1.5, 2), (2, 1.5, 0.003)), POINT)]
)
def test_a_near_gap_is_a_warning(other, dim):
    (problem,) = shape(built(slab(), other)).problems
    assert problem.severity == "warning" and "'Slab' and 'W' look joined" in problem.text()
    assert (problem.values["gap"].value, problem.regions[0][0]) == (approx(0.003), dim)
    assert problem.spots[0][::2] == approx((2, 0.003))


def test_wide_gaps_narrow_strips_and_sharp_wedges_are_no_near_gaps():
    strip = fd.Patch("Lip", [(4, 0, 0), (4, 3, 0), (4, 3, 0.005), (4, 0, 0.005)])
    wedge = fd.Patch("Gusset", [(0, 1, 0), (1, 1, 0), (1, 1, 0.05)])
    assert not shape(built(slab(), upright(2, 0.2, 1), strip, wedge)).problems


def test_edges_and_ends_land_on_solids_which_stay_whole():
    topology = shape(built(slab(), BOX, fd.Line("Post", (-0.5, 1, 0.5), (-0.5, 1, 2))))
    edge, end = topology.landings
    assert (edge.dim, topology.features[EDGE][edge.region].size) == (EDGE, approx(2))
    assert [topology.features[FACE][face].centre for face in (*edge.faces, *end.faces)] == [
        approx((0, 1, 0)),
        approx((-0.5, 1, 0.5)),
    ]
    assert [sum(each.body == 1 for each in own) for own in topology.features] == [8, 12, 6]
    assert [(contact.bodies, contact.faces) for contact in topology.contacts] == [((0, 1), ()), ((1, 2), ())]


def found(model, selection):
    regions = outline_context(model.document, shape(model)).find(selection).regions
    return [shape(model).features[selection.dim][region] for region in regions]


def building():
    return built(
        fd.Parameter("L", 4),
        drawn(fd.rectangle((0, 0), ("L", 3)), fd.polyline((0, 1), ("L", 1))),
        fd.Surface("Slab", "S"),
        drawn(fd.polyline((1, 0), (1, 3)), fd.circle((8, 0), 1), name="Plan"),
        fd.Extrude("Wall", "Plan", "L / 2", **SURFACE),
        drawn(fd.polyline((0, 7), (1, 8), (2, 7.5)), name="Roof", plane="xz"),
        fd.Revolve("Cone", "Roof", angle="L * 20", **SURFACE),
        fd.Patch("Ramp", [("L", 0, 0), ("L", 1, 0), (6, 1, -1), (6, 0, -1)]),
        fd.Line("Post", (3, 2, -1), (3, 2, "L")),
        fd.MarkPoint("Mark", ("L / 2", 0.5, 0)),
    )


def test_picks_follow_a_change_of_dimensions():
    model = building()
    before = shape(model)
    picks = [(own, selection_of(dim, [n], before)) for dim in range(3) for n, own in enumerate(before.features[dim])]
    model.set(L=4.2)
    for own, pick in picks:
        (now,) = found(model, pick)
        assert now.body == own.body and np.linalg.norm(np.subtract(now.centre, own.centre)) < 0.21


def test_a_pick_takes_in_the_pieces_that_a_later_body_leaves():
    model = built(slab())
    face, edge = (selection_of(dim, [0], shape(model)) for dim in (FACE, EDGE))
    length = shape(model).features[EDGE][0].size
    model.add(upright(1, 0, 1), fd.Line("Rib", (0, 2, 0), (4, 2, 0)))
    assert sorted(each.size for each in found(model, face)) == approx([1, 2, 3, 6])
    assert sum(each.size for each in found(model, edge)) == approx(length)


def test_sheets_and_wires_are_exported_as_step(tmp_path):
    built(*tube(), slab(z=7), fd.Line("Mast", (0, 0, 7), (0, 0, 9)), fd.Box("Box", size=(1, 1, 1))).export_step(
        path := tmp_path / "out.step"
    )
    with session.scratch_model(), session.captured_output():
        gmsh.model.occ.importShapes(str(path), highestDimOnly=False)
        areas = [gmsh.model.occ.getMass(*face) for face in gmsh.model.occ.getEntities(2)]
        lengths = [gmsh.model.occ.getMass(*edge) for edge in gmsh.model.occ.getEntities(1)]
    assert areas[6:] == approx([20e6 * np.pi, 12e6]) and approx(2000) in lengths
    assert re.findall(r"PRODUCT\('(\w+)'", path.read_text()) == ["out", "Box", "A", "Slab", "Mast"]


@pytest.mark.parametrize("miss", [-2e-6, 2e-6])
def test_coordinates_that_are_out_in_the_seventh_digit_still_join(miss):
    box = fd.Box("Box", size=(1, 3, 1), origin=(-1 + miss, 0, -0.5))
    model = built(slab(), upright(2, miss, 1), box)
    assert (uses(model), len(shape(model).landings), shape(model).problems) == ([3], 1, ())


def test_a_hole_whose_outline_is_not_closed_is_a_warning():
    hole = fd.polyline((1, 1), (2, 1), (2, 2), (1, 2), (1, 1.01))
    (problem,) = shape(built(drawn(fd.rectangle((0, 0), (4, 3)), hole), fd.Surface("A", "S"))).problems
    assert problem.severity == "warning" and "these ends do not meet" in problem.text()


def test_a_marked_point_that_is_cut_away_stands_for_no_other():
    model = built(slab(), fd.MarkPoint("Mark", (1, 1, 0)), fd.Split("X", of="Slab", origin=(2, 0, 0), keep="front"))
    with pytest.raises(fd.FemdeskError):
        found(model, fd.points(of=model["Mark"].id))
