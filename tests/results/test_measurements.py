"""Hot spots, paths, histories, linearised stress and sums, against closed forms."""

import json

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.app.curves import result_curves
from femdesk.app.tables import result_tables
from femdesk.cli.main import main
from femdesk.engine.result import AnalysisResult
from femdesk.problems import Amount, phrase
from femdesk.results.frame import Field, Frame, Outcome
from femdesk.results.store import Store, StoredResult
from femdesk.verify.models import model_of

STEEL = {"E": "200 GPa", "nu": 0, "density": "8000 kg/m^3"}


def having(model, *items, analysis="Static"):
    """The stored results, with some more items. Nothing is solved."""
    before = model.document
    model.add(*items)
    result = model.results[analysis]
    model.remove(*(item.name for item in items))
    assert model.document.items == before.items
    return result


def table(result, title):
    return next(each for each in result_tables(result) if each.title == title)


@pytest.fixture(scope="module")
def beam():
    """Pulled and bent, so that its stress is exactly 10 + 6 (z - 5) MPa."""
    model = model_of("mm", "3d", STEEL, fd.Box("Bar", size=(100, 20, 10)), fd.MeshSettings(size=10))
    model.add(
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Traction("End", on=fd.faces(x=100), traction=("10 MPa + 6 MPa/mm * (z - 5 mm)", 0, 0)),
        fd.Static("Static"),
        fd.Modal("Modes", count=2),
    )
    model.solve()
    return model


@pytest.fixture(scope="module")
def strip():
    """Two materials side by side, equally stretched in one case; the stiffer has a hole far from the left end."""
    parts = fd.Rectangle("Soft", size=(200, 20)), fd.Rectangle("Stiff", size=(200, 20), origin=(0, 20))
    hole = fd.Disc("Hole", radius=3, origin=(170, 30)), fd.Cut("Drilled", target="Stiff", tool="Hole")
    model = fd.Model("mm", "plane_stress")
    model.add(*parts, *hole, fd.MeshSettings(size=8))
    for name, modulus in (("Soft", 1e5), ("Stiff", 2e5)):
        model.add(fd.Material(f"{name} stuff", E=modulus, nu=0))
        model.add(fd.SolidSection(f"{name} part", on=fd.bodies(name), material=f"{name} stuff", thickness=2))
    model.add(
        fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0)),
        fd.LoadCase("Pull"),
        fd.LoadCase("Press"),
        fd.Traction("Soft pull", on=fd.edges(x=200, of="Soft"), traction=(50, 0), case="Pull"),
        fd.Traction("Stiff pull", on=fd.edges(x=200, of="Stiff"), traction=(100, 0), case="Pull"),
        fd.Pressure("Top", on=fd.edges(y=40), pressure=7, case="Press"),
        fd.Combination("Twice", {"Pull": 2}),
        fd.Combination("Back", {"Pull": -3}),
        fd.Envelope("Both", of=["Twice", "Back"]),
        fd.Static("Static"),
    )
    model.solve()
    return model


def test_a_path_jumps_between_materials_and_has_a_gap_in_a_hole(strip):
    across = fd.PathPlot("Across", field="stress.xx", points=[(20, 0), (50, 40)])
    holed = fd.PathPlot("Holed", field="stress.xx", points=[(170, 10), (170, 40), (170, 45)])
    result = having(strip, across, holed)
    path = result.cases["Pull"].measurements["Across"]
    assert path["value"] == approx(np.where(path["body"] == "Soft", 50, 100), rel=2e-3)
    (jump,) = np.flatnonzero(np.abs(np.diff(path["value"])) > 1)
    assert path["distance"][[jump, jump + 1]] == approx(25, abs=1e-4)

    path = result.cases["Pull"].measurements["Holed"]
    off = np.flatnonzero(np.isnan(path["value"]))
    assert path["distance"][[off[0] - 1, off[0] + 1, off[1] - 1]] == approx(
        [17, 23, 30], abs=1e-3
    )  # arcs are parabolas
    assert path["value"][off[0] - 1] == approx(result.cases["Pull"].value_at("stress.xx", path["point"][off[0] - 1]))
    assert any("'Holed' starts or ends" in text and "11 mm of its 35 mm" in text for text in result.warnings)

    ranges = result.envelopes["Both"].measurements["Across"]
    assert (ranges["max"][-1], ranges["min"][-1]) == approx((200, -300), rel=2e-3)
    assert (ranges["max_case"][0], ranges["min_case"][0]) == ("Twice", "Back")
    assert [len(chart.lines) for chart in result_curves(result.envelopes["Both"])] == [2, 2]
    json.dumps(result.summary(), allow_nan=False)


def test_a_path_follows_edges_and_slants_through_solids(strip, beam):
    rim = fd.PathPlot("Rim", field="displacement.x", along=fd.edges(radius=3))
    side = fd.PathPlot("Side", field="stress.xx", along=fd.edges(x=0), reverse=True)
    result = having(strip, rim, side, fd.PathPlot("Apart", along=fd.edges(y=0) | fd.edges(y=40)))
    found = result.cases["Pull"].measurements
    assert found["Rim"]["distance"][-1] == approx(6 * np.pi, rel=1e-3)
    assert found["Side"]["distance"] == approx(40 - found["Side"]["point"][:, 1])
    assert found["Side"]["value"] == approx(np.where(found["Side"]["body"] == "Soft", 50, 100), rel=2e-3)
    assert "must form one line" in result.unmeasured["Apart"]

    formula = fd.Formula("Doubled", "2 * stress.xx")
    path = having(beam, formula, fd.PathPlot("Slant", field="Doubled", points=[(0, 0, 0), (100, 20, 10), (0, 20, 10)]))
    path = path.measurements["Slant"]
    assert path["value"] == approx(2 * (10 + 6 * (path["point"][:, 2] - 5)), abs=1e-5)


def test_hot_spots_are_distinct_peaks_among_what_counts(strip):
    spots = fd.HotSpots("Spots", count=3, apart=2)
    result = having(strip, spots, fd.HotSpots("Soft spots", on=fd.bodies("Soft"), count=1))
    pull = result.cases["Pull"]
    found = pull.measurements["Spots"]
    assert found["value"][0] == approx(pull.max_von_mises) and (np.diff(found["value"]) <= 0).all()
    assert sorted(found["point"][:2, 1]) == approx([27, 33], abs=0.1) and set(found["body"][:2]) == {"Stiff"}
    assert list(pull.measurements["Soft spots"]["body"]) == ["Soft"]
    worst = result.envelopes["Both"].measurements["Spots"]
    assert (worst["value"][0], worst["case"][0]) == (approx(3 * found["value"][0]), "Back")
    without = having(strip, spots, fd.LeaveOut("Hole's rim", at=(170, 30), radius=5)).cases["Pull"]
    assert np.linalg.norm(without.measurements["Spots"]["point"] - (170, 30, 0), axis=1).min() > 5


def test_a_safety_factor_has_no_hot_spots_at_its_cap():
    """The stress is 40 MPa all over the top, and 20 MPa all over the bottom."""
    beam = fd.Model("mm", "3d")
    beam.add(
        fd.Box("Bar", size=(100, 20, 10)),
        fd.Material("Steel", E=2e5, nu=0, yield_strength=240),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.MeshSettings(size=10),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Traction("End", on=fd.faces(x=100), traction=("10 MPa + 6 MPa/mm * (z - 5 mm)", 0, 0)),
        fd.SafetyFactor("Strict", cap=5),
        fd.HotSpots("Spots", field="safety_factor", count=100, apart=30),
        fd.HotSpots("None", field="Strict"),
        fd.Static("Static"),
    )
    result = beam.solve()["Static"]
    assert set(result.measurements["Spots"]["value"].round(3)) == {6}
    assert not len(result.measurements["None"]["value"]) and not result.unmeasured
    assert table(result, "None").rows == [("Strict: it has no peak below its cap of 5",)]


def test_what_reads_a_wrong_formula_is_unmeasured_and_not_just_missing(beam):
    readers = fd.Probe("Point", field="Odd", at=(50, 10, 5)), fd.HotSpots("Spots", field="Odd")
    result = having(beam, fd.Formula("Odd", "von_mises + displacement.x"), *readers)
    assert [*result.unmeasured] == ["Point", "Spots"] and "adds a length" in table(result, "Spots").rows[0][0]
    assert sum("'Point'" in warning for warning in result.warnings) == 1
    named = having(beam, fd.Formula("Half [MPa]", "von_mises / 2"), fd.Formula("Whole", "2 * [Half [MPa]]"))
    assert named.value_at("Whole", (50, 10, 10)) == approx(40)


def test_a_frames_measurements_are_exact_between_stations():
    model = fd.Model("m-kN", "plane_frame")
    model.add(
        fd.Members(
            "Beam", joints={"A": (0, 0), "B": (6, 0), "C": (12, 0)}, members={"AB": ("A", "B"), "CB": ("C", "B")}
        ),
        fd.Material("Steel", **STEEL),
        fd.RolledSection("IPE 300"),
        fd.MemberSection("Beams", on=fd.members(), shape="IPE 300", material="Steel", kind="euler"),
        fd.Pinned("Supports", on=fd.joints()),
        fd.MemberLoad("Slab", on=fd.members(), load=(0, -10)),
        fd.Static("Static"),
        fd.HotSpots("Sagging", field="My", seek="highest", count=2),
        fd.HotSpots("Worst", field="My"),
        fd.PathPlot("Along", field="My", along=fd.members()),
        fd.PathPlot("Line", field="My", points=[(1, 0), (11, 0)]),
        fd.Sum("Reactions", field="reaction_force.y"),
        fd.Sum("Moment", field="My", on=fd.members("AB")),
        fd.SectionCut("Cut", at=(2, 0)),
    )
    found = model.solve()["Static"].measurements
    assert found["Sagging"]["value"] == approx([9 / 128 * 360] * 2, rel=1e-7)
    assert sorted(found["Sagging"]["point"][:, 0]) == approx([2.25, 9.75], abs=2e-3)
    assert found["Worst"]["value"] == approx([-45, 25.3125, 25.3125]) and found["Moment"]["max"] == approx(25.3125)
    for path in (found["Along"], found["Line"]):
        x = 6 - np.abs(path["point"][:, 0] - 6)
        assert path["value"] == approx(22.5 * x - 5 * x**2, abs=1e-5)
    assert found["Along"]["distance"][-1] == approx(12)
    assert (found["Reactions"]["sum"], found["Moment"]["sum"]) == approx((120, 22.5 * 18 - 360))
    assert (found["Cut"]["Vz"], found["Cut"]["My"]) == approx((2.5, 25))


def test_a_bent_beam_has_membrane_and_bending_stress_and_no_peak(beam):
    lines = fd.Linearisation("Given", start=(43, 7, 0), end=(43, 7, 10)), fd.Linearisation("Clicked", start=(43, 0, 10))
    for name, top, bottom in (("Given", "end", "start"), ("Clicked", "start", "end")):
        found = having(beam, *lines).measurements[name]
        assert found["thickness"] == approx(10, rel=1e-5)
        assert found["membrane.von_mises"] == approx(10, rel=1e-4)
        assert (found[f"bending.{top}.tt"], found[f"bending.{bottom}.tt"]) == approx((30, -30), rel=1e-4)
        assert found[f"membrane_bending.{top}.tresca"] == approx(40, rel=1e-4)
        assert found[f"membrane_bending.{bottom}.principal3"] == approx(-20, rel=1e-4)
        assert found[f"peak.{top}.von_mises"] < 1e-4
    leaving = having(
        beam, fd.Linearisation("Out", start=(43, 7, 0), end=(43, 7, 12)), fd.Linearisation("In", start=(43, 7, 5))
    )
    assert "off the model at (43, 7, 10) mm" in leaving.unmeasured["Out"]
    assert "not on a solid's surface" in leaving.unmeasured["In"]


def test_lames_cylinder_is_linearised_and_summed_as_a_ring():
    a, b, p = 100, 200, 30
    parts = fd.Rectangle("Tube", size=(b - a, 10), origin=(a, 0)), fd.MeshSettings(size=2.5, method="mapped")
    model = model_of("mm", "axisymmetric", STEEL, *parts)
    model.add(
        fd.Sliding("Floor", on=fd.edges(y=0)),
        fd.Pressure("Inside", on=fd.edges(x=a), pressure=p),
        fd.Traction("Ends", on=fd.edges(y=10), traction=(0, 10)),
        fd.Static("Static"),
        fd.Linearisation("Wall", start=(a, 4)),
        fd.Linearisation("All", start=(a, 4), bending="all"),
        fd.Sum("Hoop", field="stress.zz"),
        fd.Sum("Base", field="stress.yy", on=fd.edges(y=0)),
    )
    result = model.solve()["Static"]
    wall, A, t = result.measurements["Wall"], p * a**2 / (b**2 - a**2), b - a
    bending = 6 / t**2 * A * b**2 * ((a + b) / 2 * (1 / a - 1 / b) - np.log(b / a))
    assert (wall["membrane.hh"], wall["membrane.nn"], wall["membrane.tt"]) == approx(
        (p * a / t, -p * a / (a + b), 10), rel=5e-4
    )
    assert wall["bending.start.hh"] == approx(bending, rel=2e-3) and wall["bending.start.nn"] == 0
    assert result.measurements["All"]["bending.start.nn"] == approx(-bending, rel=2e-3)
    assert wall["membrane.von_mises"] == approx(20 * 3**0.5, rel=5e-4)  # of the tensor; the mean of von Mises is 37.3
    assert wall["membrane_bending.start.tresca"] == approx(40 + bending, rel=1e-3)
    assert wall["peak.start.hh"] == approx(50 - 30 - bending, rel=5e-3)
    hoop, base, area = result.measurements["Hoop"], result.measurements["Base"], np.pi * (b**2 - a**2)
    assert hoop["size"] == approx(10 * area)
    assert hoop["mean"] == approx(A + 2 * np.pi * A * b**2 * np.log(b / a) / area, rel=5e-4)
    assert (base["sum"], base["force.y"]) == approx((10 * area, -10 * area), rel=1e-6)
    assert [line.label for line in result_curves(result)[0].lines] == ["Total", "Membrane", "Membrane + bending"]


def test_a_rings_meridional_stress_bends_about_its_neutral_axis():
    from femdesk.results.linearising import IN_SURFACE, linearised

    r = np.linspace(1, 3, 401)
    membrane, bending = linearised(r - 1, np.outer(r**2, np.ones(6))[None], np.outer(r, np.ones(6)), IN_SURFACE)
    stress, line = r**2, membrane[0, 1] + bending[0, :, 1]
    assert membrane[0, 1] == approx(5, rel=1e-5)
    for arm in (1, r):  # the line has the same force and the same moment
        assert np.trapezoid(line * r * arm, r) == approx(np.trapezoid(stress * r * arm, r), rel=1e-5)


def test_sums_have_their_units_and_the_thickness(beam, strip):
    places = {"Tip": fd.faces(x=100), "Whole": fd.bodies(), "Top": fd.edges(y=0, z=10), "Corners": fd.points(x=100)}
    result = having(beam, *(fd.Sum(name, field="stress.xx", on=on) for name, on in places.items()))
    found = result.measurements
    assert [found[name]["sum"] for name in places] == approx([2000, 2e5, 4000, 40], rel=1e-6)
    assert [found["Tip"][key] for key in ("mean", "min", "max", "force.x", "moment.y")] == approx(
        [10, -20, 40, 2000, 1e4]
    )
    assert [table(result, name).rows[0][0] for name in places] == [
        "Integral (N)",
        "Integral (N·mm)",
        "Integral (N/mm)",
        "Sum (MPa)",
    ]
    assert table(result, "Tip").rows[1][1].value == found["Tip"]["mean"]
    cases = having(strip, fd.Sum("Left", field="stress.xx", on=fd.edges(x=0)))
    assert cases.cases["Pull"].measurements["Left"]["sum"] == approx(6000, rel=1e-4)
    assert [row[0] for row in table(cases, "Left").rows] == ["Pull", "Press"]
    assert cases.envelopes["Both"].measurements["Left"]["force.x"][1].value == approx(18000, rel=1e-6)


def test_a_history_runs_over_times_modes_or_cases(beam, strip, tmp_path):
    probes = fd.Probe("Tip", field="displacement.z", at=(100, 7, 3)), fd.Probe("Off", at=(100, 7, 30))
    static = having(beam, *probes, fd.History("History"))
    stored, times = static.stored, np.linspace(0, 0.5, 12)
    moved = stored.frame(0).fields["displacement"].values
    frames = (
        Frame({"displacement": Field(moved * np.sin(9 * t), "length")}, phrase("Step"), abscissa=Amount(t, "time"))
        for t in times.tolist()
    )
    facts = {key: stored.facts[key] for key in ("dofs", "solver", "seconds", "space", "size", "bodies", "totals")}
    Store(tmp_path).write("a-" + "0" * 20, Outcome(stored.mesh, frames, facts), dict)
    transient = AnalysisResult("Transient", StoredResult(Store(tmp_path), "a-" + "0" * 20), static.document)
    history = transient.measurements["History"]
    assert history["time"] == approx(times)
    assert history["Tip"] == approx(static.probes["Tip"] * np.sin(9 * times))
    (chart,) = result_curves(transient)
    assert (chart.x_title, chart.y_title) == ("Time (s)", "Displacement Z (mm)")

    modes = having(beam, probes[0], fd.History("History"), analysis="Modes")
    assert modes.measurements["History"]["Tip"] == approx(
        [modes.value_at("displacement.z", (100, 7, 3), n) for n in (1, 2)]
    )
    cases = having(
        strip, fd.Probe("Squeeze", field="stress.yy", at=(20, 30)), fd.History("History", probes=["Squeeze"])
    )
    assert list(cases.measurements["History"]["case"]) == ["Pull", "Press"]
    assert cases.measurements["History"]["Squeeze"] == approx([0, -7], abs=0.02)


def test_what_is_off_the_model_is_said_and_costs_nothing_else(cantilever, tmp_path, capsys):
    cantilever.add(
        fd.Probe("Lost", at=(100, 10, 15)),
        fd.PathPlot("Astray", points=[(0, 0, 20), (200, 0, 20)]),
        fd.SectionCut("Beyond", at=(300, 0, 0)),
        fd.Sum("Nowhere", on=fd.faces(x=77)),
        fd.SectionCut("Middle", at=(100, 0, 0)),
        fd.HotSpots("Spots", on=fd.faces(z=10)),
        *(fd.PathPlot(f"From {x}", points=[(x, 10, 10), (200, 10, 10)]) for x in (0, 50)),
        *(fd.Linearisation(f"At {x}", start=(x, 10, 10), end=(x, 10, 0)) for x in (0, 50)),
    )
    cantilever.save(tmp_path / "bar.femdesk")
    result = cantilever.solve()["Service"]
    assert [*result.unmeasured] == ["Lost", "Astray", "Beyond", "Nowhere"] and [*result.probes] == ["Tip"]
    assert set(result.unmeasured.values()) <= set(result.warnings)
    with pytest.raises(fd.FemdeskError, match=r"'Lost' at \(100, 10, 15\) mm is off the model"):
        result.probes["Lost"]
    assert "off the model" in table(result, "Astray").rows[0][0]
    assert "singular" in result.measurements["Spots"]["remark"][0]
    assert [name for name, each in result.measurements.items() if "caveats" in each] == ["From 0", "At 0"]

    assert main(["solve", str(tmp_path / "bar.femdesk"), "--json"]) == 1
    printed = capsys.readouterr()
    summary = json.loads(printed.out)["analyses"]["Service"]
    assert summary["measurements"]["Middle"]["My"] == approx(-1e5) and summary["unmeasured"] == result.unmeasured
    assert "up to date" in printed.err and "'Astray' is off the model" in printed.err
    cantilever.remove(*result.unmeasured)
    cantilever.save()
    assert main(["solve", str(tmp_path / "bar.femdesk")]) == 0
    assert "Bending moment My (N·mm)" in (text := capsys.readouterr().out) and "off the model" not in text
