"""Influence lines and trains against closed forms, and against ordinary static solutions with the loads put by hand."""

import json

import numpy as np
import pytest
from building import IY, E, beam, clamp, frame, pin, roller, solved, uniform

import femdesk as fd
from femdesk.app.tables import result_tables
from femdesk.problems import ModelError


def simple(*items, length=10, **options):
    return beam(length, pin("A"), roller("B"), *items, **options)


def two_spans(*items):
    """The second is drawn backwards."""
    return frame([(0, 0), (10, 0), (20, 0)], ["AB", "CB"], pin("A"), roller("B", "C"), *items)


def truss():
    joints = [(0, 0), (4, 0), (8, 0), (12, 0), (4, 3), (8, 3)]
    return frame(joints, ["AB", "BC", "CD", "AE", "EF", "FD", "BE", "CF", "EC"], pin("A"), roller("D"), kind="bar")


def line(model, field, of, path=None, **options):
    model.add(fd.InfluenceLine("Line", path=path or fd.members(), field=field, of=of, **options))
    curve = model.solve("Line")["Line"].curve
    return curve.x, curve.y


def train(model, *axles, path=None, **options):
    model.add(fd.MovingLoad("Train", path=path or fd.members(), axles=axles, **options))
    return model.solve("Train")["Train"].envelope


def test_a_shear_line_jumps_at_its_place():
    x, y = line(simple(), "Vz", fd.members("AB"), at=3)
    assert y[np.isclose(x, 3)] == pytest.approx([-0.3, 0.7])
    off = ~np.isclose(x, 3)
    assert y[off] == pytest.approx(((x > 3) - x / 10)[off], abs=1e-7)


def test_lines_of_two_spans():
    for field, of, options, exact in (
        ("My", fd.members("AB"), {"at": 10}, lambda a: -a * (100 - a**2) / 400),
        ("reaction_force.y", fd.joints("B"), {"load": 2}, lambda a: 2 * a * (300 - a**2) / 2000),
    ):
        x, y = line(two_spans(), field, of, **options)
        assert y == pytest.approx(exact(np.minimum(x, 20 - x)), abs=1e-6) and (np.diff(x) >= 0).all()
        assert np.abs(y).max() == pytest.approx(np.abs(exact(np.linspace(0, 10, 10001))).max(), rel=1e-6)


def test_a_line_of_deflection_and_its_json():
    model = beam(4, clamp("A"))
    x, y = line(model, "displacement.y", fd.joints("B"))
    assert y == pytest.approx(-(x**2) * (12 - x) / (6 * E * IY), abs=1e-16)
    assert json.loads(json.dumps(model.solve()["Line"].summary()))["curve"]["y"] == y.tolist()


def test_a_truss_takes_the_load_at_its_joints():
    chord = fd.members("CD", "AB", "BC")
    x, y = line(truss(), "N", fd.members("EC"), chord)
    assert y == pytest.approx(np.interp(x, [0, 4, 8, 12], [0, -5 / 9, 5 / 9, 0]), abs=1e-9)
    diagonal = train(truss(), (0, 9), lane=3, path=chord).member("EC")
    assert (diagonal.min("N").value, diagonal.max("N").value) == pytest.approx((-10, 10))


def test_one_axle_on_a_simple_span():
    envelope = train(simple(), (0, 100))
    span, peak = envelope.member("AB"), envelope.member("AB").max("My")
    assert (peak.value, peak.at) == pytest.approx((250, 5), rel=1e-12) and peak.case == "front at 5 m, forwards"
    assert span.largest("Vz") == pytest.approx(100 - 10 * span.at, abs=1e-4)
    assert span.smallest("Vz") == pytest.approx(-10 * span.at, abs=1e-4)
    assert span.largest("My") == pytest.approx(10 * span.at * (10 - span.at), abs=0.08)
    assert span.min("displacement.y").value == pytest.approx(-100e3 / (48 * E * IY), rel=1e-9)
    assert span.max("member_stress.largest").value == pytest.approx(250 * 0.2 / IY)
    assert envelope.joint("B").max("reaction_force.y").case == "front at 10 m, forwards"
    assert envelope.reactions["Pin"].max("Fy").value == pytest.approx(100)
    tables = {table.title: table.as_text(5) for table in result_tables(envelope)}
    assert "front at 10 m" in tables["Extreme reactions"] and "front at 10 m" in tables["Extreme reactions at joints"]
    assert "Span over deflection" not in tables and span.min("My").case == "no axle on the path"
    assert json.dumps(envelope.whole.summary())


def test_near_an_end_the_position_that_is_named_gives_the_value():
    """At the pin itself every position gives no moment, and none gives a negative shear."""
    model = simple()
    model.add(*(fd.PathPlot(key, field=key, points=[(0.01, 0), (0.15, 0)], count=9) for key in ("My", "Vz")))
    model.add(fd.Probe("Near", field="My", at=(9.99, 0)))
    envelope = train(model, (0, 100))
    found, first = envelope.measurements, {"front at 0.16667 m, forwards"}
    assert set(found["My"]["max_case"]) == set(found["Vz"]["min_case"]) == first
    assert envelope.largest("My").cases[1] in first
    assert envelope.probes["Near"][1].case == "front at 9.8333 m, forwards"


@pytest.mark.parametrize("gap", [1.2, 3.7, 5.5])
def test_two_axles_give_the_absolute_maximum(gap):
    span = train(simple(), (0, 100), (gap, 100)).member("AB")
    assert span.max("My").value == pytest.approx(20 * (10 - gap / 2) ** 2 / 4, rel=7e-4)
    assert span.max("Vz").value == pytest.approx(200 - 10 * gap, rel=1e-6)


def test_a_train_that_travels_one_way_enters_and_leaves():
    for travel, reactions in (("forward", [100, 80]), ("back", [80, 100]), ("both", [100, 100])):
        envelope = train(simple(), (0, 40), (5, 80), travel=travel)
        assert [envelope.joint(end).max("reaction_force.y").value for end in "AB"] == pytest.approx(reactions)


def test_a_deck_on_cross_beams_and_a_sloping_beam():
    decked = frame([(0, 0), (12, 0), (4, 0), (8, 0)], ["BA"], pin("A"), roller("B"))
    girder = train(decked, (0, 90), at_joints=True).member("BA")
    assert (girder.max("My").value, girder.max("Vz").value) == pytest.approx((240, 60))
    rafter = train(frame([(0, 0), (8, 6)], ["AB"], pin("A"), roller("B")), (0, 100)).member("AB")
    assert [rafter.max(key).value for key in ("N", "Vz", "My")] == pytest.approx([60, 80, 200])


def test_a_lane_load_lies_only_where_it_does_harm():
    span = train(two_spans(), (0, 1e-9), lane=8).member("AB")
    assert (span.max("My").value, span.min("My").value) == pytest.approx((49 / 512 * 800, -100), rel=5e-4)
    assert span.max("member_stress.equivalent").value == pytest.approx(100 * 0.2 / IY, rel=5e-4)
    assert train(simple(), (0, 1e-9), lane=8).member("AB").max("Vz", at=5).value == pytest.approx(10)


def test_dead_plus_live():
    cases = fd.LoadCase("Dead"), fd.Combination("Heavy", {"Dead": 1.35})
    model = simple(*cases, uniform(0, -8, case="Dead"))
    middle = train(model, (0, 100), factor=1.5, plus="Heavy").member("AB")
    assert (middle.min("My", at=5).value, middle.max("My").value) == pytest.approx((135, 510))
    model.change("Heavy", factors={"Dead": 1})
    assert model.solve()["Train"].member("AB").max("My").value == pytest.approx(475)
    assert train(simple(uniform(0, -8)), (0, 100), loads=["Spread"]).member("AB").max("My").value == pytest.approx(350)


def test_a_space_frame_against_static_solutions():
    """With a curved member, rigid ends and a member that is drawn backwards; the stress has three forces in it."""

    def built(*items):
        joints = [(0, 0, 4), (6, 0, 4), (10, 3, 4), (0, 0, 0), (6, 0, 0), (10, 3, 0)]
        members = ["BA", ("BC", (8.3, 1, 4)), "DA", "EB", "FC"]
        ends = fd.RigidOffset("Ends", on=fd.members("BA"), start=0.4, end=0.3)
        return frame(joints, members, clamp("D", "E", "F"), ends, uniform(0.5, 1, -2), *items)

    envelope = train(built(), (0, 60), (2, 100), path=fd.members("BA", "BC"), travel="forward", loads=None)
    arc, keys = envelope.member("BC").length, ("N", "Vz", "T", "My", "Mz", "member_stress.equivalent", "displacement")
    model, fronts = built(), np.arange(0, 8 + arc, 0.5)
    model.remove("Spread")
    for number, front in enumerate(fronts):
        case = f"Case {number}"
        model.add(fd.LoadCase(case), fd.MemberLoad(f"{case} q", on=fd.members(), load=(0.5, 1, -2), case=case))
        for at, load in ((front, 60), (front - 2, 100)):
            if 0 < at < 6 + arc:
                where = {"on": fd.members("BA"), "at": 6 - at} if at < 6 else {"on": fd.members("BC"), "at": at - 6}
                model.add(fd.MemberPointLoad(f"{case} {load}", force=(0, 0, -load), case=case, **where))
    model.add(fd.Envelope("All"))
    by_hand = solved(model).envelopes["All"]
    for key in keys:
        found, sampled = envelope.members.max(key).values, by_hand.members.max(key).values
        size = np.abs(sampled).max()
        assert (found > sampled - 2e-3 * size).all() and (found < sampled + 0.08 * size).all(), key


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"path": fd.members("AB", "BC", "BE")}, "branches at joint 'B'"),
        ({"path": fd.members("AB", "CD")}, "broken: member 'CD'"),
        ({"path": fd.members("AB", "BE", "AE")}, "closed ring"),
        ({"axles": [(0, 1), (3, 1), (2, 1)]}, "must rise"),
        ({"axles": [(0, -1)]}, "above 0"),
        ({"axles": [(0, "3 m")]}, "force"),
        ({"direction": (0, 0)}, "no direction"),
    ],
)
def test_a_bad_train_is_refused(options, words):
    with pytest.raises(ModelError, match=words):
        model = truss()
        model.add(fd.MovingLoad("Train", **{"path": fd.members("AB"), "axles": [(0, 1)]} | options))
        model.solve()


def test_other_refusals():
    for field, of, options, words in (
        ("My", fd.joints("A"), {}, "pick a member"),
        ("reaction_force.y", fd.members("AB"), {}, "pick a joint"),
        ("My", fd.members(), {}, "not of 2"),
        ("My", fd.members("AB"), {"at": 11}, "has results from 0 m to 10 m"),
    ):
        with pytest.raises(ModelError, match=words):
            line(two_spans(), field, of, **options)
    with pytest.raises(ModelError, match="too large"):
        train(two_spans(), *((n, 1) for n in range(60)), parts=600)
    with pytest.raises(ModelError, match="one position"):
        train(simple(), (0, 1)).members.table("deflection")
