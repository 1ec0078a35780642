"""Diagrams, extremes, stresses and probes of members, against hand calculations."""

import numpy as np
import pytest
from building import IY, E, at_joint, beam, clamp, frame, pin, roller, solved, uniform
from pytest import approx

import femdesk as fd
from femdesk.problems import ModelError

RECTANGLE = fd.RectangleSection("Shape", width=0.1, depth=0.3)


def point(at, *force, name="Load", **options):
    return fd.MemberPointLoad(name, on=fd.members("AB"), force=force, at=at, **options)


def test_extremes_between_stations_are_exact():
    length, q = 7, 3000
    triangle = solved(beam(length, pin("A"), roller("B"), uniform(0, 0, end_load=(0, -q)))).member("AB")
    peak, sag = triangle.max("My"), triangle.min("deflection.z")
    assert (peak.value, peak.at) == approx((q * length**2 / (9 * 3**0.5), length / 3**0.5), rel=1e-7)
    assert peak.forces["Vz"] == approx(0, abs=1e-6 * q * length) and peak.case is None
    assert peak.value > 1.01 * triangle["My"].max()  # so the stations alone would not do
    x = length * (1 - (8 / 15) ** 0.5) ** 0.5
    by_hand = q * x * (7 * length**4 - 10 * length**2 * x**2 + 3 * x**4) / (360 * length * E * IY)
    assert (sag.value, sag.at) == approx((-by_hand, x), rel=1e-6)
    assert triangle["Vz"] == approx(q * length / 6 - q * triangle.at**2 / (2 * length))


def test_a_jump_is_read_on_either_side_and_joints_give_their_reactions():
    result = solved(beam(10, pin("A"), roller("B"), point(2, 0, -100)))
    member = result.member("AB")
    assert [member.value("Vz", 2, before=True), member.value("Vz", "2000 mm")] == approx([80, -20])
    assert member.value("My", [0, 1, 6, 10]) == approx([0, 80, 80, 0], abs=1e-9)
    assert (member.max("My").value, member.max("My").at) == approx((160, 2))
    assert result.joint("B").reaction == approx([0, 20, 0], abs=1e-9)
    assert result.joint("A").rotation[2] == approx(-np.degrees(100 * 8 * (100 - 64) / (60 * E * IY)))
    for wrong, why in (
        (lambda: member.value("My", 10.1), "from 0 m to 10 m, not at 10.1 m"),
        (lambda: member.max("B"), "no 'bimoment'"),
        (lambda: member.max("reaction_force.y"), "at joints"),
        (lambda: result.member("BA"), "no member 'BA'"),
        (lambda: result.joint("A").max("My"), "not a result at a joint"),
    ):
        with pytest.raises(ModelError, match=why):
            wrong()


def test_stress_under_axial_force_and_bending_both_ways():
    tip = at_joint("B", (60e3, 2e3, -9e3))
    member = solved(beam(2, clamp("A"), tip, dim=3, shape=RECTANGLE)).member("AB")
    axial, bending = 60e3 / 0.03, 18e3 / (0.1 * 0.3**2 / 6) + 4e3 / (0.3 * 0.1**2 / 6)
    assert member.value("member_stress.largest", 0) == approx(axial + bending)
    assert member.value("member_stress.smallest", 0.5) == approx(axial - 0.75 * bending)
    shear = 1.5 * np.hypot(2e3, 9e3) / 0.03
    assert member.value("member_stress.shear", 1) == approx(shear)
    assert member.value("member_stress.equivalent", 2) == approx((axial**2 + 3 * shear**2) ** 0.5)


def test_a_shaft_in_bending_and_torsion():
    tip = at_joint("B", (0, 300, -400), moment=(700, 0, 0))
    member = solved(beam(2, clamp("A"), tip, dim=3, shape=fd.RoundSection("Shape", diameter=0.05))).member("AB")
    by_hand = 32 * (1000**2 + 0.75 * 700**2) ** 0.5 / (np.pi * 0.05**3)
    assert member.max("member_stress.equivalent").value == approx(by_hand, rel=5e-3)


def test_a_tapered_cantilever_is_most_stressed_where_it_is_twice_as_deep_as_at_its_tip():
    root, tip = fd.RectangleSection("Shape", width=0.1, depth=0.47), fd.RectangleSection("Tip", width=0.1, depth=0.1)
    model = beam(3, tip, clamp("A"), at_joint("B", (0, -1000)), shape=root, end_shape="Tip")
    peak, from_tip = solved(model).member("AB").max("member_stress.largest"), 3 * 0.1 / 0.37
    assert (peak.value, peak.at) == approx((6 * 1000 * from_tip / (0.1 * 0.2**2), 3 - from_tip), rel=1e-4)


def test_an_unsymmetrical_section_against_its_own_equilibrium():
    """A thin Z: the stress at its tips and corners follows from Iy, Iz and Iyz worked out by hand."""
    b, h, t = 0.1, 0.2, 1e-4
    walls = [(-b, -h / 2, 0, -h / 2, t), (0, -h / 2, 0, h / 2, t), (0, h / 2, b, h / 2, t)]
    model = beam(
        1, clamp("A"), at_joint("B", moment=(0, 1e-3, 0)), dim=3, shape=fd.ThinWalledSection("Shape", walls=walls)
    )
    Iy, Iz, Iyz = t * h**3 / 12 + b * t * h**2 / 2, 2 * t * b**3 / 3, t * b**2 * h / 2
    by_hand = max(abs(1e-3 * (Iz * z - Iyz * y) / (Iy * Iz - Iyz**2)) for y, z in ((0, h / 2), (b, h / 2)))
    assert solved(model).member("AB").value("member_stress.largest", 0.5) == approx(by_hand, rel=3e-3)


def test_warping_stress_of_a_twisted_cantilever():
    b, h, t, length, torque = 0.2, 0.4, 0.002, 2, 10
    walls = [(y, z, 0, z, t) for z in (-h / 2, h / 2) for y in (-b / 2, b / 2)] + [(0, -h / 2, 0, h / 2, t)]
    shape = fd.ThinWalledSection("Shape", walls=walls)
    member = solved(beam(length, clamp("A"), at_joint("B", moment=(torque, 0, 0)), dim=3, shape=shape)).member("AB")
    warping = t * b**3 * h**2 / 24
    k = ((2 * b + h) * t**3 / 3 / 2.6 / warping) ** 0.5
    by_hand = torque * np.tanh(k * length) / k * (b * h / 4) / warping
    assert member.max("member_stress.largest").value == approx(by_hand, rel=0.01)


def test_a_stress_that_cannot_be_known_is_no_number():
    shape = fd.GeneralSection("Shape", area=0.01, Iy=1e-4, Iz=1e-4, J=1e-4)
    result = solved(beam(4, pin("A"), roller("B"), uniform(0, -10), shape=shape))
    assert np.isnan(result.member("AB").max("member_stress.largest").value)
    with pytest.raises(ModelError, match="not known"):
        result.value_at("member_stress.largest", (2, 0))
    bar = solved(beam(4, pin("A"), roller("B"), at_joint("B", (50, 0)), shape=shape, kind="bar")).member("AB")
    assert bar.value("member_stress.largest", 1) == approx(5000)
    assert np.isnan(bar.value("member_stress.ratio", 1))  # its material has no strength


def test_probes_by_point_and_by_member():
    probes = (
        fd.Probe("Point", field="My", at=(3.3, 0)),
        fd.Probe("Support", field="reaction_force.y", at=(10, 0)),
        fd.MemberProbe("Before", field="Vz", member="AB", at=2, before=True),
        fd.MemberProbe("After", field="Vz", member="AB", at=2),
    )
    result = solved(beam(10, pin("A"), roller("B"), point(2, 0, -100), *probes))
    assert result.probes == approx({"Point": 134, "Support": 20, "Before": 80, "After": -20})
    with pytest.raises(ModelError, match="off the model"):
        result.value_at("My", (3, 0.5))


@pytest.mark.parametrize(
    ("values", "why"),
    [({"member": "BC"}, "none of that name"), ({"at": 11}, "beyond the end"), ({"field": "T"}, "does not have")],
)
def test_a_wrong_probe_is_named(values, why):
    probe = fd.MemberProbe("Probe", **{"member": "AB", "at": 1} | values)
    model = beam(10, pin("A"), roller("B"), point(2, 0, -100), probe)
    assert why in solved(model).unmeasured["Probe"] and sum(why in text for text in model.problems()) == 1


def test_an_envelope_finds_a_combination_that_governs_only_between_stations():
    """End moments move a parabola's peak. Those at 1/3 and 1/2 win at every station; the one between is higher."""
    cases = [fd.LoadCase(name) for name in ("Span", "Left", "Right")]
    loads = [uniform(0, -2, case="Span"), at_joint("A", moment=-1, case="Left"), at_joint("B", moment=1, case="Right")]
    peaks = {"Third": (4, 50), "Between": (5, 50.5), "Half": (6, 50)}
    mixes = [
        fd.Combination(name, factors={"Span": 1, "Left": top - at**2, "Right": top - (12 - at) ** 2})
        for name, (at, top) in peaks.items()
    ]
    envelope = solved(beam(12, pin("A"), roller("B"), *cases, *loads, *mixes, fd.Envelope("All"))).envelopes["All"]
    member = envelope.member("AB")
    assert "Between" not in envelope.largest("My").cases
    peak = member.max("My")
    assert (peak.value, peak.at, peak.case) == (approx(50.5), approx(5), "Between")
    lowest = member.min("My", at=1)
    assert (lowest.value, lowest.case, lowest.forces["Vz"]) == (approx(25), "Half", approx(10))
    support = envelope.joint("B").max("reaction_force.y")
    assert (support.value, support.case) == (approx(16), "Third")
    with pytest.raises(ModelError, match="envelope"):
        member.value("My", 1)


@pytest.mark.parametrize("seed", range(3))
def test_extremes_of_random_frames_match_a_fine_search(seed):
    random, names = np.random.default_rng(seed), ["AB", "BC", "CD", "BD", "CE"]
    items = [clamp("A", "D"), fd.Envelope("All")]
    for case in "PQR":
        items.append(fd.LoadCase(case))
        for name in names:
            first, last = random.normal(size=(2, 3)) * 1e3
            items.append(fd.MemberLoad(case + name, on=fd.members(name), load=first, end_load=last, case=case))
    items += [fd.Combination(f"C{n}", factors=dict(zip("PQR", random.normal(size=3), strict=True))) for n in range(12)]
    result = solved(frame(random.uniform(0, 8, (5, 3)).tolist(), names, *items, shape=RECTANGLE))
    shares = np.linspace(0, 1, 1501)
    for key in ("My", "Vy", "deflection.z", "displacement", "member_stress.equivalent"):
        found = result.envelopes["All"].members.max(key)
        for index, name in enumerate(names):
            diagrams = result.envelopes["All"].members.diagrams
            every = diagrams.read(key, np.full(len(shares), index), shares)
            assert every.max() - 1e-9 * abs(every).max() <= found.values[index] <= every.max() + 1e-5 * abs(every).max()
            alone = result.combinations[found.cases[index]].member(name)
            assert alone.value(key, found.at[index]) == approx(found.values[index])
            assert alone.value("N", found.at[index]) == approx(found.forces["N"][index])
