"""Second-order statics of frames against closed forms."""

from math import cos, cosh, pi, sin, tan, tanh

import numpy as np
import pytest
from building import IY, IZ, A, E, G, at_joint, beam, clamp, frame, pin, roller, uniform
from pytest import approx

import femdesk as fd

L, H, Q = 5.0, 1000.0, 2000.0
EI = E * IY
EULER = pi**2 * EI / L**2


def swayed(model, **options):
    model.add(fd.SecondOrder("Sway", **options))
    return model.solve("Sway")["Sway"]


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_beam_column(share):
    result = swayed(beam(L, pin("A"), roller("B"), uniform(0, -Q), at_joint("B", (-share * EULER, 0))))
    k, member = pi * share**0.5 / L, result.member("AB")
    for x in (0.3, 1.7, 2.5):
        moment = Q / k**2 * (cos(k * (x - L / 2)) / cos(k * L / 2) - 1)
        assert member.value("My", x) == approx(moment, rel=1e-6)
        assert member.value("Vz", x) == approx(-Q / k * sin(k * (x - L / 2)) / cos(k * L / 2), rel=1e-5, abs=1e-2)
        assert -member.value("displacement.y", x) == approx((moment - Q * x * (L - x) / 2) / (share * EULER), rel=1e-6)
    assert result.joint("A").reaction[:2] == approx([share * EULER, Q * L / 2], rel=1e-7)


def test_tension_stiffens_a_beam_with_a_point_load():
    load = fd.MemberPointLoad("Load", on=fd.members(), force=(0, -H))
    result, k = swayed(beam(L, pin("A"), roller("B"), load, uniform(0, -Q), at_joint("B", (9 * EULER, 0)))), 3 * pi / L
    expected = H / (2 * k) * tanh(k * L / 2) + Q / k**2 * (1 - 1 / cosh(k * L / 2))
    assert result.member("AB").max("My").value == approx(expected, rel=1e-6)


def test_a_taut_rod_hangs_nearly_as_a_string():
    rod, k = fd.RoundSection("Shape", diameter=0.01), (1e5 / (E * pi * 0.01**4 / 64)) ** 0.5
    result = swayed(beam(L, pin("A"), roller("B"), at_joint("B", (1e5, 0)), uniform(0, -10), shape=rod))
    assert -result.member("AB").value("displacement.y", L / 2) == approx(1e-4 * (L**2 / 8 - 1 / k**2), rel=1e-6)


@pytest.mark.parametrize("kind", ["euler", "warping"])
def test_a_cantilever_sways_both_ways(kind):
    push = 0.2 * pi**2 * E * IZ / L**2
    result = swayed(beam(L, clamp("A"), at_joint("B", (-push, H, H)), dim=3, kind=kind))
    for axis, inertia, key in ((1, IZ, "Mz"), (2, IY, "My")):
        k = (push / E / inertia) ** 0.5
        assert result.joint("B").displacement[axis] == approx(H * (tan(k * L) / k - L) / push, rel=1e-6)
        assert result.member("AB").value(key, 0) == approx(H * tan(k * L) / k, rel=1e-6)
    assert result.warnings == []


def test_shear_adds_to_the_sway():
    push, shape = EULER / 8, fd.GeneralSection("Shape", area=A, Iy=IY, shear_area_z=EULER / G)
    result = swayed(beam(L, clamp("A"), at_joint("B", (-push, H)), kind="timoshenko", shape=shape))
    k = (push / EI / (1 - 1 / 8)) ** 0.5
    assert result.member("AB").value("My", 0) == approx(H * tan(k * L) / k / (1 - 1 / 8), rel=1e-6)


def test_reactions_balance_the_loads_where_they_have_moved_to():
    """With a rigid end, a hinge, a bar and a load on a coupling's arm."""
    joints, push = [(0, 0), (0, L), (6, L), (6, 0)], EULER / 20
    model = frame(
        joints, ["AB", "BC", "DC"], clamp("A"), pin("D"), at_joint("B", (H, -push)), at_joint("C", (0, -push))
    )
    model.change("Section", on=fd.members("AB", "BC"))
    model.change("Shape", area=100, depth=None, width=None)
    model.add(
        fd.MemberSection("Prop", on=fd.members("DC"), shape="Shape", material="Steel", kind="bar"),
        fd.RigidOffset("Panel", on=fd.members("AB"), end=0.6),
        fd.Release("Hinge", on=fd.members("BC"), at="start"),
        fd.Coupling("Arm", on=fd.joints("B"), at=(0, L + 1)),
        fd.JointLoad("On the arm", on="Arm", force=(0, -push)),
    )
    result = swayed(model)
    sway = [result.joint("B").displacement[0], result.joint("C").displacement[0], result.motions["Arm"][0]]
    moment = sum(each.moment[2] for each in result.reactions.values())
    assert moment - H * L - 6 * push == approx(push * sum(sway), rel=1e-4)
    assert -result.loads["Second-order moment"].moment[2] == approx(push * sum(sway), rel=1e-4)
    assert np.add(result.applied, result.reaction) == approx(0, abs=1e-6 * push)
    assert result.tables["second_order"]["growth"][0] > 2


@pytest.mark.parametrize(("share", "said"), [(1, r"1\b"), (1.25, r"0\.8"), (5, r"0\.2")])
def test_loads_at_or_past_the_critical_ones_are_refused(share, said):
    with pytest.raises(fd.FemdeskError, match=f"buckles at {said}"):
        swayed(beam(L, pin("A"), roller("B"), at_joint("B", (-share * EULER, 0))))


def mast():
    model = beam(L, clamp("A"), fd.LoadCase("Dead", "permanent"), fd.LoadCase("Wind", "wind"))
    model.add(fd.JointLoad("Weight", on=fd.joints("B"), force=(-EULER / 10, 0), case="Dead"))
    model.add(fd.JointLoad("Gust", on=fd.joints("B"), force=(0, H), case="Wind"))
    return model


def root_moment(dead, wind):
    k = pi * (dead / 10) ** 0.5 / L
    return wind * H * tan(k * L) / k


def test_combinations_are_solved_whole_and_then_enveloped(tmp_path):
    model = mast()
    model.add(fd.Combination("Heavy", {"Dead": 2, "Wind": 1}), fd.Combination("Back", {"Dead": 1, "Wind": -1.5}))
    model.add(fd.Envelope("Both"), fd.Envelope("Cases", of=["Dead", "Wind"]))
    result = swayed(model)
    assert result.combinations["Heavy"].member("AB").value("My", 0) == approx(root_moment(2, 1), rel=1e-6)
    high, low = result.envelopes["Both"].largest("My").peak, result.envelopes["Both"].smallest("My").peak
    assert (high.case, low.case) == ("Heavy", "Back")
    assert (high.value, low.value) == approx((root_moment(2, 1), root_moment(1, -1.5)), rel=1e-6)
    assert result.envelopes["Both"].reactions["Clamp"].min("Mz").value == approx(-root_moment(2, 1), rel=1e-6)
    assert list(result.envelopes) == ["Both"] and any("'Cases' is not among" in each for each in result.warnings)
    assert list(result.summary()["combinations"]) == ["Heavy", "Back"]
    assert result.combinations["Back"].factors == {"Dead": 1, "Wind": -1.5}
    with pytest.raises(KeyError):
        result.cases["Dead"]

    model.save(tmp_path / "mast.femdesk")
    assert "Sway" in fd.open(tmp_path / "mast.femdesk").results
    model.change("Heavy", factors={"Dead": 3, "Wind": 1})
    assert "Sway" not in model.results
    with pytest.raises(fd.FemdeskError, match=r"buckles at 0\.833.*under 'Heavy'"):
        model.solve()


def test_a_rule_is_solved_anew_when_a_case_changes_its_kind():
    model = mast()
    model.add(fd.CombinationRule("Eurocode", "en_6.10"))
    found = swayed(model).combinations["1.35 Dead + 1.5 Wind"]
    assert found.member("AB").value("My", 0) == approx(root_moment(1.35, 1.5), rel=1e-6)
    model.add(fd.Envelope("All"))
    assert "Sway" in model.results
    model.change("Wind", reversible=True)
    assert "Sway" not in model.results


def test_a_settlement_is_scaled_with_its_case():
    model = mast()
    model.add(fd.LoadCase("Tilt"), fd.Displacement("Lean", on=fd.joints("A"), rz="0.001 rad", case="Tilt"))
    model.add(fd.Combination("Leaning", {"Dead": 1, "Tilt": 2}))
    k = pi * 0.1**0.5 / L
    assert swayed(model).joint("B").displacement[1] == approx(0.002 * tan(k * L) / k, rel=1e-6)


@pytest.mark.parametrize("kind", ["euler", "timoshenko"])
def test_the_storey_shear_is_the_level_load_however_the_columns_lean(kind):
    model = fd.Model("m-kN", "plane_frame")
    model.add(
        fd.Members("Post", joints=[(0, 0), (0, 2.5), (0, 5)], members=[(1, 2), (3, 2)]),
        fd.Material("Steel", E="210 GPa", nu=0.3),
        fd.RectangleSection("Shape", width=0.1, depth=0.1),
        fd.MemberSection("Section", on=fd.members(), shape="Shape", material="Steel", kind=kind),
        *(fd.Storey(f"Level {level}", level=2.5 * level) for level in range(3)),
        *(fd.Fixed("Foot", on=fd.joints(1)), fd.JointLoad("Load", on=fd.joints(3), force=(2, -100))),
    )
    assert swayed(model).members.table("storeys")["shear"] == approx([2, 2], rel=1e-5)
