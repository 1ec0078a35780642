"""The safety factor, against uniform states of stress and beam theory."""

import math

import numpy as np
import pytest
import pyvista as pv

import femdesk as fd
from femdesk.results.style import ResultStyle
from femdesk.view.model_scene import Visibility
from femdesk.view.result_scene import scene_of

MATERIALS = {
    "Ductile": {"yield_strength": 240, "tensile_strength": 400},
    "Brittle": {"tensile_strength": 100, "compressive_strength": 400},
    "Unrated": {},
}


@pytest.fixture(scope="module")
def patches():
    """Three plates, each of its own material: 40 MPa of tension along X in one case, 120 of compression in another."""
    model = fd.Model("mm", "plane_stress")
    model.add(fd.LoadCase("Pull", "permanent"), fd.LoadCase("Push", "permanent"))
    for index, (name, strengths) in enumerate(MATERIALS.items()):
        model.add(
            fd.Rectangle(f"{name} plate", size=(10, 10), origin=(20 * index, 0)),
            fd.Material(name, E="200 GPa", nu=0.3, **strengths),
            fd.SolidSection(f"{name} section", on=fd.bodies(f"{name} plate"), material=name, thickness="1 mm"),
            fd.Symmetry(f"{name} left", on=fd.edges(x=20 * index)),
            fd.Pressure(f"{name} pull", on=fd.edges(x=20 * index + 10), pressure=-40, case="Pull"),
        )
    model.add(
        fd.Symmetry("Below", on=fd.edges(y=0)),
        fd.Pressure("Press", on=fd.edges(y=10), pressure=120, case="Push"),
        fd.MeshSettings(size=5),
        fd.Static("Static"),
    )
    model.solve()
    model.add(
        fd.Combination("Both", {"Pull": 1, "Push": 1}),
        fd.Combination("Reversed", {"Pull": -1, "Push": -0.5}),
        fd.Combination("Nothing", {"Pull": 1e-9}),
        fd.Envelope("All", of=["Both", "Reversed"]),
        fd.SafetyFactor("Rankine", brittle="principal"),
        fd.SafetyFactor("Rupture", all_brittle=True, cap=50),
        fd.Formula("Margin", "safety_factor - 1"),
        fd.Probe("Iron", field="safety_factor", at=(25, 5)),
    )
    return model


def by_plate(result, values):
    plates = [values[np.abs(result.points[:, 0] - middle) < 6] for middle in (5, 25, 45)]
    assert all(np.ptp(each) < 1e-6 for each in plates[:2]) and np.isnan(plates[2]).all()
    return [plates[0][0], plates[1][0]]


def test_each_body_is_judged_by_its_own_material(patches):
    both = patches.results["Static"].combinations["Both"]
    ductile = 240 / math.sqrt(40**2 + 120**2 + 40 * 120)
    assert by_plate(both, both.field("safety_factor")) == pytest.approx([ductile, 1 / (40 / 100 + 120 / 400)])
    assert by_plate(both, both.field("Rankine")) == pytest.approx([ductile, 100 / 40])
    assert by_plate(both, both.field("Rupture")) == pytest.approx([400 / 160, 1 / 0.7])
    assert by_plate(both, both.field("Margin")) == pytest.approx([ductile - 1, 1 / 0.7 - 1])
    assert both.probes["Iron"] == pytest.approx(1 / 0.7)


def test_it_is_capped_where_there_is_no_stress(patches):
    idle = patches.results["Static"].combinations["Nothing"]
    assert by_plate(idle, idle.field("safety_factor")) == [10, 10]
    assert by_plate(idle, idle.field("Rupture")) == [50, 50]


def test_what_is_missing_or_assumed_is_said(patches):
    problems = patches.problems()
    assert "'Rankine' is not known in 'Unrated', which has no yield or tensile strength" in problems
    assert "'Rupture' takes 'Ductile' to be as strong in compression as in tension" in problems


def test_in_an_envelope_the_smallest_governs(patches, tmp_path):
    envelope = patches.results["Static"].envelopes["All"]
    low = envelope.smallest("Rankine")
    assert by_plate(envelope, low.values) == pytest.approx([240 / math.sqrt(20800), 100 / 60])
    assert (low.peak.value, low.peak.case) == (pytest.approx(240 / math.sqrt(20800)), "Both")
    assert set(low.cases[np.abs(envelope.points[:, 0] - 25) < 6]) == {"Reversed"}
    assert (envelope.probes["Iron"][0].value, envelope.probes["Iron"][0].case) == (pytest.approx(1 / 0.7), "Both")
    envelope.export(tmp_path / "all.vtu")
    assert pv.read(tmp_path / "all.vtu")["Rankine.min"] == pytest.approx(low.values, nan_ok=True)


def test_the_view_of_an_envelope_shows_the_smallest_in_red_and_names_the_grey(patches):
    result = patches.results["Static"]
    scene = scene_of(result, ResultStyle("safety_factor", case=patches["All"].id), Visibility())
    assert (scene.bands.low, scene.bands.high) == pytest.approx((1 / 0.7, 240 / math.sqrt(20800)))
    (red, _, blue), captions = scene._colours().table[0], scene._captions()
    assert (
        red > 2 * blue and "All: smallest of 2" in captions and "Grey parts have no strength or no stress" in captions
    )


def test_it_is_offered_only_with_a_strength(cantilever):
    assert "safety_factor" not in cantilever.solve()["Service"].offered()
    cantilever.change("Steel", yield_strength=355)
    result = cantilever.solve()["Service"]
    assert "safety_factor" in result.offered()
    assert result.field("safety_factor").min() == pytest.approx(355 / result.max_von_mises)


def test_a_shell_is_judged_on_its_worse_face_and_turns_its_stress():
    model = fd.Model("mm", "shell")
    model.add(
        fd.Sketch("Plan", [fd.rectangle((0, 0), (100, 20))]),
        fd.Surface("Strip", "Plan"),
        fd.Material("Iron", E="100 GPa", nu=0, tensile_strength=100, compressive_strength=400),
        fd.ShellSection("Wall", on=fd.faces(), material="Iron", thickness=2),
        fd.Fixed("Root", on=fd.edges(x=0)),
        fd.Moment("Bend", on=fd.edges(x=100), moment=(0, 800, 0)),
        fd.Force("Press", on=fd.edges(x=100), force=(-400, 0, 0)),
        fd.MeshSettings(size=10),
        fd.Static("Static"),
        fd.LocalAxes("Skew", angle=60),
    )
    result, spot = model.solve()["Static"], (50, 10, 0)
    bending, direct = 800 / (20 * 4 / 6), -400 / 40
    assert result.value_at("safety_factor", spot) == pytest.approx(100 / (bending + direct), rel=1e-4)
    faces = sorted(result.value_at(f"{face}.xx@Skew", spot) for face in ("top", "bottom"))
    assert faces == pytest.approx([(direct - bending) / 4, (direct + bending) / 4], rel=1e-4)
    assert result.value_at("membrane.yy@Skew", spot) == pytest.approx(-20 * 3 / 4, rel=1e-4)
    style = ResultStyle(result.catalogue.key("top.xx@Skew"), both_faces=True)  # left over from another field
    assert scene_of(result, style, Visibility()).title == "Local top stress xx (Skew)"
    model.add(fd.Formula("Total", "sqrt(Mxx^2 + Myy^2)"))
    result = model.results["Static"]
    assert result.value_at("Total", spot) == pytest.approx(40, rel=1e-4)
    assert result.frame().quantity("Total") == "moment per length"


@pytest.fixture
def beam():
    model = fd.Model("m-kN", "plane_frame")
    model.add(
        fd.Members("Beam", joints={"A": (0, 0), "B": (6, 0)}, members={"AB": ("A", "B")}),
        fd.Material("Stuff", E="30 GPa", nu=0.2, yield_strength="20 MPa"),
        fd.RectangleSection("Shape", width=0.2, depth=0.4),
        fd.MemberSection("Section", on=fd.members(), shape="Shape", material="Stuff"),
        fd.Pinned("Pin", on=fd.joints("A")),
        fd.Pinned("Roller", on=fd.joints("B"), components="y"),
        fd.MemberLoad("Floor", on=fd.members(), load=(0, -10)),
        fd.Static("Static"),
    )
    return model


def test_members_have_it_and_formulas_between_their_stations(beam):
    stress = 45 / (0.2 * 0.4**2 / 6)
    beam.add(fd.Formula("Weighted", "My * x"), fd.LocalAxes("Skew", angle=30))
    result = beam.solve()["Static"]
    least = result.member("AB").min("safety_factor")
    assert (least.value, least.at) == pytest.approx((20e3 / stress, 3))
    most = result.member("AB").max("Weighted")  # 5 x² (6 - x)
    assert (most.value, most.at) == pytest.approx((160, 4), rel=1e-6)
    assert result.value_at("Weighted", (1.3, 0)) == pytest.approx(5 * 1.3**2 * 4.7)
    assert result.value_at("reaction_force.x@Skew", (0, 0)) == pytest.approx(15)
    assert result.joint("B").max("reaction_force.x@Skew").value == pytest.approx(15)
    beam.change("Stuff", yield_strength=None, tensile_strength="3 MPa", compressive_strength="30 MPa")
    assert beam.solve()["Static"].member("AB").min("safety_factor").value == pytest.approx(3e3 / stress)


def test_a_moving_load_has_the_factor_and_refuses_formulas(beam, tmp_path):
    beam.remove("Static", "Floor")
    beam.add(fd.MovingLoad("Truck", path=fd.members(), axles=[(0, 20)]), fd.Formula("Mine", "My * Vz"))
    result = beam.solve()["Truck"]
    assert result.envelope.smallest("safety_factor").peak.value == pytest.approx(20e3 / (30 / (0.032 / 6)), rel=1e-3)
    with pytest.raises(fd.FemdeskError, match="'Mine' cannot be found under a moving load"):
        result.envelope.largest("Mine")
    assert any("cannot be found under a moving load" in text for text in result.warnings)
    with pytest.raises(fd.FemdeskError, match="is a moving load"):
        result.export(tmp_path / "truck.pvd")
