"""What is drawn of a result, against closed forms. Scenes are laid out, and not rendered."""

import math

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.results.cell_fields import CellLayout
from femdesk.results.mirroring import images_of
from femdesk.results.style import Clip, ResultStyle
from femdesk.view.legend import Bands, Colours
from femdesk.view.model_scene import Visibility
from femdesk.view.result_scene import scene_of

E, NU, INNER, OUTER, P = 200e3, 0.3, 50, 100, 100
STEEL = {"E": E, "nu": NU, "density": "7850 kg/m^3"}


def drawn(result, field=None, **style):
    field = field and result.catalogue.key(field)
    return scene_of(result, ResultStyle(field=field, scale=0, **style), Visibility())


def vertices(scene):
    """In mm, with their values."""
    skin = scene.cutaway.surface
    used = np.unique(skin.cells)
    return 1000 * skin.rest[used], scene.values[used]


def volume(scene):
    """In mm³, by the divergence theorem about a far point, so a hole or a wrong winding shows."""
    skin = scene.cutaway.surface
    a, b, c = 1000 * skin.rest[skin.cells.T] + (310, -270, 190)
    return (np.cross(a, b) * c).sum() / 6


class Eye:
    """Stands for a stage, with one ray in mm."""

    def __init__(self, start, end):
        self.ends = np.array([start, end]) / 1000

    def ray(self, _):
        return self.ends


def click(scene, start, end):
    place = scene.place_at(Eye(start, end), None)
    return float(scene.reading(place).split()[0]), 1000 * scene.point_of(place)


def lame(radius):
    """The radial and the hoop stress, and in plane stress the radial displacement."""
    mean = P * INNER**2 / (OUTER**2 - INNER**2)
    radial, hoop = mean * (1 - OUTER**2 / radius**2), mean * (1 + OUTER**2 / radius**2)
    return radial, hoop, radius * (hoop - NU * radial) / E


def sector(degrees):
    """Of a ring under pressure. The second case is the first, halved and reversed."""
    model, way = (
        fd.Model("mm", "plane_stress"),
        np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))]),
    )
    model.add(
        fd.Sketch("Ring", [fd.circle((0, 0), OUTER), fd.circle((0, 0), INNER)]),
        fd.Sketch("Wedge", [fd.polyline((0, 0), (300, 0), tuple(300 * way), closed=True)]),
        fd.Intersect("Sector", of=fd.bodies("Ring", "Wedge")),
        fd.Material("Steel", **STEEL),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel", thickness=1),
        fd.Symmetry("Planes", on=fd.edges(y=0) | fd.edges(near=tuple(75 * way))),
        fd.LoadCase("In"),
        fd.Pressure("Oil", on=fd.edges(radius=INNER), pressure=P, case="In"),
        fd.Combination("Out", {"In": -0.5}),
        fd.Envelope("Both", of=["In", "Out"]),
        fd.LocalAxes("Bore", kind="cylindrical"),
        fd.Formula("Lever", "stress.xy * x / (1 mm)"),
        fd.MeshSettings(size=4),
        fd.Static("Static"),
    )
    return model.solve()["Static"], {key: model[key].id for key in ("In", "Both")}


@pytest.mark.parametrize("degrees", [90, 30])
def test_a_sector_shown_whole_is_the_ring(degrees):
    result, cases = sector(degrees)

    def exact(points):
        radius, angle = np.hypot(*points.T[:2]), np.arctan2(points[:, 1], points[:, 0])
        (radial, hoop, move), cos, sin = lame(radius), np.cos(angle), np.sin(angle)
        shear = (radial - hoop) * sin * cos
        return {
            "displacement.x": move * cos,
            "stress.xx": radial * cos**2 + hoop * sin**2,
            "stress.xy": shear,
            "stress.principal1": hoop,
            "stress.hoop@Bore": hoop,
            "Lever": shear * points[:, 0],
        }

    for key in exact(np.ones((1, 3))):
        for averaged in (True, False):
            scene = drawn(result, key, whole=True, case=cases["In"], averaged=averaged)
            points, values = vertices(scene)
            wanted = exact(points)[key]
            slack = 0.015 * np.abs(wanted).max()
            assert values == approx(wanted, abs=slack), key
            assert (scene.bands.low, scene.bands.high) == approx((values.min(), values.max()))
            read, at = click(scene, (-52, 41, 9), (-52, 41, -9))
            assert at == approx((-52, 41, 0), abs=0.05) and read == approx(exact(at[None])[key][0], abs=slack)
            assert not scene._unmet()
    assert scene.cutaway.surface.areas.sum() * 1e6 == approx(math.pi * (OUTER**2 - INNER**2), rel=1e-3)

    for averaged in (True, False):  # where the sign turns, the other combination governs
        scene = drawn(result, "stress.xy", whole=True, case=cases["Both"], averaged=averaged)
        points, values = vertices(scene)
        shear = exact(points)["stress.xy"]
        assert values == approx(np.maximum(shear, -0.5 * shear), abs=2)
        readings = [scene.reading(scene.place_at(Eye((x, 50, 9), (x, 50, -9)), None)) for x in (50, -50)]
        assert readings[0].endswith("(Out)") and readings[1].endswith("(In)")

    arrows = drawn(result, whole=True, case=cases["In"], arrows="stress").arrows
    radius = np.linalg.norm(1000 * arrows.at, axis=1)
    assert arrows.values[:, [0, 2]] / 1e6 == approx(np.column_stack(lame(radius)[:2]), abs=1.5)
    assert (arrows.ways[:, 2] * arrows.at).sum(axis=1) == approx(0 * radius, abs=1e-3)  # tension runs round the ring
    gaps = np.sort(np.linalg.norm(arrows.at[:, None] - arrows.at, axis=2), axis=1)[:, 1]
    assert len(gaps) > 60 and gaps.max() < 2.5 * gaps.min()
    arrows = drawn(result, whole=True, case=cases["In"], arrows="displacement", arrow_density=2).arrows
    assert len(arrows.at) > 3 * len(gaps)
    assert arrows.ways[:, 0] == approx(arrows.at / np.linalg.norm(arrows.at, axis=1, keepdims=True), abs=1e-3)
    assert "envelope" in drawn(result, case=cases["Both"], arrows="stress")._unmet()[0]


def test_planes_whose_images_would_overlap_or_never_end_are_passed_over():
    wedge = np.array([[0, 0, 0], [1, 0, 0], [0.5, 0.5, 1]])
    below, slant = [0, -1, 0, 0], math.radians(70)
    for other in ([-math.sin(slant), math.cos(slant), 0, 0], [0, 1, 0, 0.5], [1, 0, 0, 0.7]):  # 70°, parallel, inside
        images, passed = images_of([below, other], wedge)
        assert (len(images), passed) == (2, 1)


def test_a_quarter_slab_shown_whole_has_naviers_twisting_moments():
    model = fd.Model("m-kN", "shell")
    model.add(
        fd.Patch("Slab", [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)]),
        fd.Material("Concrete", E=30e6, nu=0.3),
        fd.ShellSection("Section", on=fd.faces(), material="Concrete", thickness=0.04, theory="thin"),
        fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0)),
        fd.Pinned("Walls", on=fd.edges(x=2) | fd.edges(y=2)),
        fd.Pressure("Floor", on=fd.faces(), pressure=1),
        fd.MeshSettings(size=0.2),
        fd.Static("Static"),
    )
    result = model.solve()["Static"]
    points, twist = vertices(drawn(result, "moment.xy", whole=True))
    odd = np.arange(1, 40, 2)
    x, y = (np.cos(np.pi * (points[:, axis, None] / 4000 + 0.5) * odd) for axis in (0, 1))
    navier = -16 * 0.7 * 16 / np.pi**4 * np.einsum("pm,pn,mn->p", x, y, (odd[:, None] ** 2 + odd**2) ** -2.0)
    inner = np.abs(points).max(axis=1) < 1700
    assert twist[inner] == approx(navier[inner], abs=0.02 * np.abs(navier).max())

    crosses = drawn(result, whole=True, arrows="shell_moment").arrows
    for corner in np.array([(1, 1, 0), (-1, 1, 0), (-1, -1, 0)]):  # a corner hogs along its diagonal
        row = np.linalg.norm(crosses.at - 1.8 * corner, axis=1).argmin()
        assert crosses.values[row, 0] < -300 and abs(crosses.ways[row, 0] @ corner) == approx(2**0.5, rel=0.02)

    refused = drawn(result, "shear.x", whole=True)
    points, values = vertices(refused)
    assert np.isnan(values[(points < 0).any(axis=1)]).all() and "Transverse shear Qx is not" in refused._unmet()[0]

    sliced = drawn(result, "top.xx", whole=True, both_faces=True, clip=Clip((0, 1, 0), (0, 0.013, 0), slice=True))
    top, bottom = (sliced.values[sliced.cutaway.surface.rest[:, 2] * side > 0] for side in (1, -1))
    assert (top.min(), bottom.max()) == approx(6 * 0.0479 * 16 / 0.04**2 * np.array([-1, 1]), rel=0.02)


@pytest.fixture(scope="module")
def bent():
    """Pure bending, which the elements hold exactly: 30 MPa for each mm above the middle."""
    model = fd.Model("mm")
    model.add(
        fd.Box("Bar", size=(60, 20, 10)),
        fd.Material("Steel", E=E, nu=0),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Pressure("End", on=fd.faces(x=60), pressure="-30 MPa * (z - 5 mm) / (1 mm)"),
        fd.MeshSettings(size=7),
        fd.Static("Static"),
    )
    return model.solve()["Static"]


@pytest.mark.parametrize("averaged", [True, False])
def test_a_tilted_plane_is_capped_with_the_true_values(bent, averaged):
    normal, point = np.array([3, 1, 2]), (0.021, 0.01, 0.005)
    clipped, sliced = (
        drawn(bent, "stress.xx", clip=Clip(tuple(normal.tolist()), point, s), averaged=averaged) for s in (False, True)
    )
    assert volume(clipped) == approx(21 * 20 * 10, rel=1e-5)
    assert sliced.cutaway.surface.areas.sum() * 1e6 == approx(200 * np.linalg.norm(normal) / 3)
    for scene in (clipped, sliced):
        points, values = vertices(scene)
        assert values == approx(30 * (points[:, 2] - 5), abs=1e-3)
        read, at = click(scene, (90, 10, 8), (-9, 10, 8))
        assert read == approx(90) and at == approx((19, 10, 8), abs=1e-3)
    for face in (0, 0.06):  # a slice in an end face shows it, whichever way it looks
        end = drawn(bent, clip=Clip((1, 0, 0), (face, 0, 0), True), averaged=averaged)
        assert end.cutaway.surface.areas.sum() * 1e6 == approx(200)
    assert "nothing" in drawn(bent, clip=Clip((1, 0, 0), (-1, 0, 0)))._unmet()[0]


def test_isolines_and_isosurfaces_lie_at_their_levels(bent):
    scene = drawn(bent, "stress.xx", isolines=True, isosurfaces=True, levels=(-63e6, 93e6, 400e6), clip=Clip())
    ends = 1000 * scene.isolines.at_vertices(scene.cutaway.surface.rest)
    assert np.unique(ends[:, 2].round(4)) == approx([2.9, 8.1])
    assert np.linalg.norm(ends[::2] - ends[1::2], axis=1).sum() == approx(2 * (2 * 30 + 2 * 20), rel=1e-5)
    found, patch, _ = scene.isosurfaces
    a, b, c = 1000 * patch.at_vertices(found.whole.rest)[patch.cells.T]
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == approx(2 * 30 * 20, rel=1e-5)
    read, at = click(scene, (29.5, 7, 30), (29.5, 7, -30))  # through the glassy skin
    assert read == approx(93) and at == approx((29.5, 7, 8.1))
    assert scene._unmet() == ["The result nowhere reaches 400"]


def test_a_range_has_its_own_ends_and_still_states_the_extremes(bent):
    scene = drawn(bent, "stress.xx", low=-20e6, high=200e6, bands=4)
    assert scene.bands.labels() == ["-20", "35", "90", "145", "200"] and scene.bands.exceeded == (True, False)
    assert (scene.extreme_text(False), scene.extreme_text(True)) == ("Min -150 MPa", "Max 150 MPa")
    whole = Bands.between(3, 187)
    assert whole.within(80, 150, None).labels() == [str(edge) for edge in range(80, 151, 5)]
    assert whole.within(None, 100, None).labels() == ["3", *map(str, range(10, 101, 10))]
    cut_short = whole.within(None, 115, None)  # its other edges stay round, and the colours change where it says
    assert cut_short.labels()[-3:] == ["100", "110", "115"] and cut_short.exceeded == (False, True)
    colours = Colours(np.linspace(0, 1, cut_short.count)[:, None].repeat(3, axis=1), ("#0000ff", "#ff0000"))
    table, seen = colours.lookup(cut_short), np.zeros((4, 3))
    for value, colour in zip((109.9, 110.1, 114.9, 115.1), seen, strict=True):
        table.GetColor(value, colour)
    assert seen == approx(np.array([*colours.table[[-2, -1, -1]], (1, 0, 0)]), abs=0.005)
    assert whole.within(500, None, None).exceeded == (True, False)
    assert whole.within(None, None, 2).labels() == ["3", "95", "187"]
    assert drawn(bent, "temperature", high=5.0).bands.chosen == (False, False)  # it is not that of what stands in
    for wrong in ({"low": 2, "high": 1}, {"bands": 1}, {"bands": 2.5}, {"sweep": 0}, {"high": math.inf}):
        with pytest.raises(fd.FemdeskError):
            ResultStyle(**wrong)


def test_unaveraged_values_are_each_elements_own(cantilever):
    cantilever.add(fd.Probe("Root", field="von_mises", at=(10, 10, 10)))
    result = cantilever.solve()["Service"]
    scene, plain = (drawn(result, "von_mises", averaged=averaged) for averaged in (False, True))
    own = result.frame().unaveraged("von_mises", CellLayout(result.stored.mesh).nodes)
    assert scene.bands.high == approx(own.max() / 1e6, rel=1e-6) and scene.bands.high > 1.005 * plain.bands.high

    skin = scene.cutaway.surface
    top = np.flatnonzero(
        (skin.rest[skin.cells, 2] > 0.00999).all(axis=1) & (skin.rest[skin.cells, 0] < 0.03).all(axis=1)
    )
    linear, jumps = drawn(result, "stress.zz", averaged=False), []
    for corners in skin.cells[top[::3]]:  # close to a corner, where the neighbours have other values
        x, y, _ = 1000 * (weights := np.array([0.96, 0.02, 0.02])) @ skin.rest[corners]
        read = click(linear, (x, y, 30), (x, y, 0))[0]
        assert read == approx(weights @ linear.values[corners], rel=1e-3, abs=1e-3)
        jumps.append(read - result.value_at("stress.zz", (x, y, 10)))
    assert np.abs(jumps).max() > 5
    ((place, _),) = scene.pinned()
    assert scene._tag(place) == f"{result.probes['Root']:.4g} MPa, averaged"
    assert drawn(result, "displacement", averaged=False).cutaway is plain.cutaway  # and the shape is kept


def test_chosen_bodies_and_left_out_regions_have_no_say_in_the_legend():
    model = fd.Model("mm", "plane_stress")
    model.add(
        fd.Sketch("Thick", [fd.rectangle((0, 0), (40, 10))]),
        fd.Sketch("Thin", [fd.rectangle((40, 0), (40, 10))]),
        fd.Material("Steel", E=E, nu=0),
        fd.SolidSection("A", on=fd.bodies("Thick"), material="Steel", thickness=4),
        fd.SolidSection("B", on=fd.bodies("Thin"), material="Steel", thickness=1),
        fd.Fixed("Wall", on=fd.edges(x=0)),
        fd.Force("Pull", on=fd.edges(x=80), force=(1000, 0)),
        fd.MeshSettings(size=5),
        fd.Static("Static"),
    )
    result, thick = model.solve()["Static"], (model["Thick"].id,)
    assert drawn(result).bands.high == approx(100)
    for ghosts in (True, False):
        scene = drawn(result, bodies=thick, ghosts=ghosts)
        assert (scene.bands.low, scene.bands.high) == approx((25, 25)) and vertices(scene)[0][:, 0].max() == approx(40)
        assert bool(len(scene.figure.ghosts[0])) == ghosts and "Legend and extremes of Thick only" in scene._captions()
    assert drawn(result, bodies=("gone",))._unmet() == ["A chosen body is not in these results"]

    model.add(fd.LeaveOut("End", at=(80, 5), radius=22))
    result = model.solve()["Static"]
    scene = drawn(result, "displacement.x")
    reach = result.points[np.linalg.norm(result.points - (80, 5, 0), axis=1) > 22, 0].max()
    assert scene.bands.high == approx((40 * 25 + (reach - 40) * 100) / E)
    assert scene.values[scene.cutaway.surface.cells[~scene.left_out]].max() <= scene.bands.high * (1 + 1e-9)
    assert any("left out" in line for line in scene._captions())


def test_a_revolved_tube_is_closed_and_can_be_clipped():
    model = fd.Model("mm", "axisymmetric")
    model.add(
        fd.Sketch("Wall", [fd.rectangle((INNER, 0), (OUTER - INNER, 20))]),
        fd.Material("Steel", **STEEL),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.Symmetry("Middle", on=fd.edges(y=0)),
        fd.Pressure("Oil", on=fd.edges(x=INNER), pressure=P),
        fd.MeshSettings(size=4),
        fd.Static("Static"),
    )
    result, tube = model.solve()["Static"], math.pi * (OUTER**2 - INNER**2) * 40
    for averaged in (True, False):
        assert volume(drawn(result, whole=True, averaged=averaged)) == approx(0.75 * tube, rel=2e-3)
        scene = drawn(result, "stress.zz", whole=True, sweep=360, clip=Clip((1, 0.4, 0.3)), averaged=averaged)
        assert volume(scene) == approx(tube / 2, rel=3e-3)
        points, values = vertices(scene)
        assert values == approx(lame(np.hypot(points[:, 0], points[:, 2]))[1], rel=0.01)
    read, at = click(scene, (-60, -90, 45), (-60, 90, 45))
    assert read == approx(lame(75)[1], rel=0.005) and at == approx((-60, -20, 45), abs=0.2)
    scene = scene_of(result, ResultStyle(whole=True, scale=1), Visibility())
    rest = scene.cutaway.surface.rest * (1, 0, 1)
    radius = np.linalg.norm(rest, axis=1, keepdims=True)
    assert scene.move * (1, 0, 1) == approx(rest / radius * lame(1000 * radius)[2] / 1000, abs=1e-8)
    assert "Not clipped" in drawn(result, clip=Clip())._unmet()[0]


def test_a_frame_takes_a_range_chosen_bodies_and_arrows():
    model = fd.Model("m-kN", "plane_frame")
    model.add(
        fd.Members("Inner", joints={"A": (0, 0), "B": (3, 0)}, members={"AB": ("A", "B")}),
        fd.Members("Outer", joints={"C": (4, 0)}, members={"BC": ("B", "C")}),
        fd.Material("Steel", E=200e6, nu=0.3),
        fd.RectangleSection("Flat", width=0.1, depth=0.3),
        fd.MemberSection("Section", on=fd.members(), shape="Flat", material="Steel"),
        fd.Fixed("Wall", on=fd.joints("A")),
        fd.JointLoad("Tip", on=fd.joints("C"), force=(0, -10)),
        fd.Static("Static"),
    )
    result = model.solve()["Static"]
    bands = drawn(result, "My", bodies=(model["Outer"].id,), low=-5e3, bands=5).bands
    assert (bands.low, bands.labels()) == (approx(-10), ["-5", "-4", "-3", "-2", "-1", "0"])
    arrows = drawn(result, "displacement", arrows="displacement").arrows
    x = arrows.at[:, 0]
    assert arrows.values[:, 0] == approx(10 * x**2 * (12 - x) / (6 * 200e6 * 0.1 * 0.3**3 / 12), abs=3e-5)
    assert len(x) > 15 and arrows.ways[:, 0, 1] == approx(-1)
    assert "No isolines" in drawn(result, isolines=True)._unmet()[0]
