import re

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.app.table_input import pasted_rows
from femdesk.engine.keys import _hash
from femdesk.model.fields import Attachment

G = 9.80665
TIMES, VALUES = [0, 0.02, 0.04, 0.06], [0, 0.125, -0.25, 0.0625]
PEER = "PEER NGA STRONG MOTION DATABASE RECORD\nValley-02, 5/19/1940, Array #9, 180\n"
IN_G = PEER + "ACCELERATION TIME SERIES IN UNITS OF G\n"
NGA = IN_G + "NPTS=   4, DT=   .0200 SEC,\n"


def holding(*items, units="m"):
    model = fd.Model(units)
    model.add(*items)
    return model


def read(content, units="m", **fields):
    file = Attachment.of("quake.txt", content if isinstance(content, bytes) else content.encode())
    return holding(fd.Record("Quake", file, **fields), units=units).function("Quake")


def sampled(times, values):
    return "t,a (m/s2)\n" + "\n".join(f"{t:.17g},{a:.17g}" for t, a in zip(times, values, strict=True))


@pytest.mark.parametrize(
    ("name", "count", "step", "peak"),
    [
        ("RSN6_IMPVALL.I_I-ELC180-hor1.AT2", 5372, 0.01, -0.280795),
        ("elcentro_chopra.csv", 1560, 0.02, -0.31882),
        ("KNG007_NS_X.txt", 15000, 0.02, -0.234877),
        ("RSN175_IMPVALL.H_H-E12140_ASCE7_Matched_1col.txt", 7814, 0.005, 0.655462),
    ],
)
def test_real_records_read_to_their_listed_peaks(shared_files, name, count, step, peak):
    record = holding(fd.Record("Quake", shared_files / "motion" / name)).function("Quake")
    assert record.times == approx(np.arange(count) * step) and not record.warnings
    assert record.peak / G == approx(peak, abs=1e-6)


SAVED = {
    "peer": NGA + "  .0000000E+00  .1250000E+00 -.2500000E+00\n  .6250000E-01     \n",
    "peer in one line": NGA + "  .0000000E+00  .1250000E+00 -.2500000E+00  .6250000E-01\n",
    "old peer": PEER + "ACCELERATION TIME HISTORY IN UNITS OF G. FILTER POINTS: HP=0.1 Hz\n  4  0.0200  NPTS, DT\n"
    "0.0 0.125 -0.25\n0.0625",
    "run together at a sign": NGA + " .000E+00 .125E+00-.250E+00\n .625E-01",
    "run together without one": NGA + "0.000E+000.125E+00-.250E+00\n0.625E-01",
    "fortran": "unit: g\n0.0D0 1.0-100\n2.0d-02 1.25D-01\n.04 -.25\n.06 6.25E-2",
    "csv": "time,acc (g)\r\n0,0\r\n0.02,0.125\r\n0.04,-0.25\r\n0.06,0.0625\r\n",
    "german": "\ufeffMessung 3, Halle;;\nZeit [s];a [g];\n0;0;\n0,02;0,125;\n0,04;-0,25;\n0,06;0,0625;\n;;\n",
    "utf-16": "t\ta (g)\r\n0\t0\r\n0,02\t0,125\r\n0,04\t−0,25\r\n0,06\t0,0625".encode("utf-16"),
    "quoted": '"Time","Acc (g)"\n"0","0"\n"0,02","0,125"\n"0,04","-0,25"\n"0,06","0,0625"',
    "spaces and commas": "Acceleration in g\n0 0\n0,02 0,125\n0,04 -0,25\n0,06 0,0625",
    "step in a comment": "# Matched acceleration (g), dt=0.02s\n# Seed: 1979_Array #12\n0\n0.125\n-0.25\n0.0625",
    "one column of commas": "Units: g\nSampling rate: 50 Hz\n0\n0,125\n-0,25\n0,0625",
    "one column under a heading": "Step (ms): 20\nNorth (g)\n0\n0.125\n-0.25\n0.0625",
    "milliseconds": "Time,Acc (g)\nms,g\n0,0\n20,0.125\n40,-0.25\n60,0.0625",
    "row numbers": ",time,acc_g\n0,0,0\n1,0.02,0.125\n2,0.04,-0.25\n3,0.06,0.0625",
    "time last": "acc (g);t (s)\n0;0\n0.125;0.02\n-0.25;0.04\n0.0625;0.06",
    "a column of words": "station,t,a（g）\nELC,0,0\nELC,0.02,0.125\nELC,0.04,-0.25\nELC,0.06,0.0625",
    "remarks": "% t  a [g]\n0 0 ! start\n0.02 0.125\n# the peak\n0.04 -0.25\n0.06 0.0625",
    "gal": "t\ta (gal)\n0\t0\n0.02\t122.583125\n0.04\t-245.16625\n0.06\t61.2915625",
    "windows text": "t;a (m/s²)\n0;0\n0,02;1,22583125\n0,04;-2,4516625\n0,06;0,612915625".encode("cp1252"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_record_reads_alike_however_it_was_saved(form):
    record = read(SAVED[form])
    assert record.times == approx(TIMES) and record.values / G == approx(VALUES) and not record.warnings


@pytest.mark.parametrize(
    ("content", "fields", "message"),
    [
        ("t a\n0 0\n0.2 1\n\n0.1 2\n0.3 0", {}, "time goes backwards at line 5, from 0.2 s to 0.1 s"),
        ("0 0\n0.1 1\n0.1 2", {}, "0.1 s is repeated at line 3"),
        (NGA + "0.1 0.2 0.3", {}, "shorter than its header says: 3 values of 4"),
        (NGA + "0.1 0.2 0.3\n0.4 0.5", {}, "longer than its header says: 5 values, not 4"),
        (NGA + "0.1\n0.2 0.3 0.1", {}, "line 5 has fewer numbers"),
        (NGA + "0.1 0.2 0.3 0.4", {"step": 0.01}, "header gives a step of 0.02 s, not 0.01 s"),
        (NGA + "0.1 0.2 0.3 0.4", {"unit": "m/s²"}, "has the unit m/s², but quake.txt says that its values are in g"),
        (NGA.replace("OF G", "OF CM/S") + "0.1 0.2 0.3 0.4", {"unit": "gal"}, "values are in cm/s"),
        ("0.1\n0.2\n0.3", {}, "enter the time step"),
        ("0 0\n0.1 1", {"unit": None}, "needs a unit"),
        ("PGA (g) of the acceleration: 0.3\n0 0\n0.1 1", {"unit": None}, "needs a unit"),
        ("Units: g/10\n0 0\n0.1 1", {"unit": None}, "says 'g/10'"),
        ("0 0\n0.1 1", {"step": 0.02}, "0.1 s apart, but the step is given as 0.02 s"),
        ("0,5\n1,7\n2,3", {}, "may be one number or two"),
        ("0\t1,250\n2\t2,500", {}, "may be thousands or decimals"),
        ("0;0.5\n0,5;1", {}, "another decimal mark"),
        ("0 1 2\n0.1 3 4", {}, "3 columns: choose"),
        ("0 1 2\n0.1 3 4", {"column": 1}, "is the time"),
        ("0 1 2\n0.1 3 4", {"column": 4}, "no numbers in column 4"),
        ("3 1 2\n1 3 4\n2 0 1", {"step": 0.1}, "choose the layout"),
        ("\n".join(f"{n} 0.1" for n in range(1, 30)), {}, "may count the rows"),
        ("12\n" + "0.1\n" * 12, {"step": 0.1}, "seems to count the values"),
        ("#N/A\n0.1\n0.2", {"step": 0.1}, "line 1 has '#N/A'"),
        ("0,0.5\n0.1,\n0.2,1", {}, "line 2 has no number in column 2"),
        ("0 0\n0.1 1\nVelocity\n0 0\n0.1 2", {}, "line 3 has 'Velocity'"),
        ("0 0\n0.1 1 234\n0.2 1", {}, "line 2 has more numbers"),
        ("0,0 g\n0.1,1 g", {"step": 0.1}, "put units in the headings"),
        ("\n".join(f"{n / 10}," for n in range(12)), {"step": 0.1}, "holds times, not values"),
        ("0 0\n0.1 1e999", {}, "too large"),
        ("t (h),a\n0,0.5\n1,1.5", {}, "times are in 'h'"),
        (b"PK\3\4\0\0", {}, "not a text file"),
        ("", {}, "empty"),
        ("0 0\n0.1 0", {"peak": "1 g"}, "zero throughout"),
        ("0 0\n0.1 1", {"peak": 0.3}, "'0.3' needs a unit"),
        ("0 0\n0.1 1", {"units": "none"}, "no units, so 'g' cannot be converted"),
    ],
)
def test_a_bad_record_is_refused_with_its_cause(content, fields, message):
    with pytest.raises(fd.FemdeskError, match=re.escape(message)) as refusal:
        read(content, **{"unit": "g"} | fields)
    assert "'Quake'" in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "fields", "times", "values"),
    [
        ("0,5\n1,7", {"decimal": "point"}, [0, 1], [5, 7]),
        ("0,5\n1,7", {"decimal": "comma", "step": "10 ms"}, [0, 0.01], [0.5, 1.7]),
        ("0\t1,250\n2\t2,500", {"decimal": "point"}, [0, 2], [1250, 2500]),
        ("0;1.250,5\n2;3", {}, [0, 2], [1250.5, 3]),
        (";0;1;2\n;0.1;3;4", {"column": 3}, [0, 0.1], [1, 3]),
        ("3 1\n2", {"layout": "rows", "step": 1}, [0, 1, 2], [3, 1, 2]),
        ("1 5\n2 6\n3 7", {"layout": "columns", "step": 0.5}, [0, 0.5, 1], [5, 6, 7]),
        ("2 0.5\n3\n4", {"skip": 1, "step": 0.5}, [0, 0.5], [3, 4]),
        ("0 1\n1 -4", {"peak": 2, "scale": -1}, [0, 1], [-0.5, 2]),
    ],
)
def test_options_settle_what_a_file_leaves_open(content, fields, times, values):
    record = read(content, unit="factor", **fields)
    assert record.times == approx(times) and record.values == approx(values) and record.velocity is None


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("0 0\n0.1 310", "peaks at 310 g"),
        ("0 0\n0.1 1\nMax 1", "from line 3 on is passed over"),
        ("t,a\nca 0,0.5\n0.1,1\n0.2,0", "line 2 is taken for a title"),
        ("t,a (mg)\n0,0.5\n0.1,1", "gives its unit as 'mg'"),
        ("-1 0\n0.5 1", "moved to start at zero"),
        ("100 0\n100.5 1", "nothing happens before 100 s"),
        ("\n".join(f"{n / 10} 1" for n in range(30) if n != 7), "missing before line 8"),
    ],
)
def test_a_doubtful_record_is_read_with_a_warning(content, warning):
    assert warning in "".join(read(content, unit="g").warnings)


def test_units_and_scaling():
    text = "0 1\n1 -2"
    assert read(text, "mm", unit="in/s²").values == approx([25.4, -50.8])
    assert read(text, "ft-kip", unit="cm/s2", peak="0.5 g", scale=2).peak == approx(-32.174, abs=1e-3)
    assert read(text, "none", unit="consistent", scale=386).displacement == approx([0, 0])


def test_velocity_and_displacement_are_exact_and_go_on_after_the_end():
    model = holding(fd.TimeTable("Ramp", [(1, 0), (3, 6)], unit="m/s^2"))
    motion = model.function("Ramp", [0.5, 2, 3, 5])
    assert motion.values == approx([0, 3, 6, 0])
    assert motion.velocity == approx([0, 1.5, 6, 6]) and motion.displacement == approx([0, 0.5, 4, 16])


def test_a_baseline_takes_off_the_drift_and_leaves_the_motion():
    times = np.linspace(0, 20, 4001)
    true = 0.01 * np.sin(np.pi * times / 20) ** 4 * np.sin(4 * np.pi * times)
    acceleration = np.gradient(np.gradient(true, times), times)
    assert read(sampled(times, acceleration + 0.05), baseline="mean").values == approx(acceleration, abs=1e-5)
    drifting = sampled(times, acceleration + 0.05 - 0.01 * times + 4e-4 * times**2)
    assert abs(read(drifting).displacement[-1]) > 1
    assert read(drifting, baseline="polynomial").displacement == approx(true, abs=2e-5)
    rough = read(drifting, baseline="polynomial", degree=1)
    assert [rough.velocity[-1], rough.displacement[-1]] == approx([0, 0], abs=1e-9)
    assert np.abs(rough.displacement).max() > 0.1


def test_a_table_holds_a_factor_and_drops_an_acceleration():
    model = holding(
        fd.Parameter("PGA", "0.5 g"),
        fd.TimeTable("Step", [(0, 1)]),
        fd.TimeTable("Pulse", [(0, 0), ("300 ms", 2)], after="zero"),
        fd.TimeTable("Shake", [(0, 0), (0.3, "2 * PGA")]),
        units="mm",
    )
    times = [0.15, 0.1 + 0.1 + 0.1, 0.31]
    assert model.function("Step", times).values == approx([1, 1, 1])
    assert model.function("Pulse", times).values == approx([1, 2, 0])
    assert model.function("Shake", times).values == approx([500 * G, 1000 * G, 0])


@pytest.mark.parametrize("units", ["in", "none"])
def test_a_formula_is_sampled_finely_enough_and_ends(units):
    model = holding(fd.TimeFormula("Sine", "sin(2*pi*100*t/(1 s))", duration=1.0025), units=units)
    assert model.function("Sine", [0.0025, 1.0025, 1.003]).values == approx([1, 1, 0])
    sine, between = model.function("Sine"), np.linspace(0, 1, 77777)
    assert np.interp(between, sine.times, sine.values) == approx(np.sin(200 * np.pi * between), abs=2e-3)
    assert len(sine.times) < 15000


def test_a_parameter_named_t_is_never_taken_for_the_time():
    model = holding(fd.Parameter("t", 5), fd.TimeFormula("Ramp", "t * time / (1 s)"))
    assert model.function("Ramp", [2]).values == approx([10])
    with pytest.raises(fd.FemdeskError, match="write the time as 'time'"):
        model.add(fd.TimeFormula("Wrong", "sin(2*pi*t)"))
    with pytest.raises(fd.FemdeskError, match="would change what t means"):
        holding(fd.TimeFormula("Ramp", "t / (1 s)")).add(fd.Parameter("t", 5))


@pytest.mark.parametrize(
    ("item", "message"),
    [
        (fd.TimeTable("F", [(0, 0), (2, 1), (1, 0)]), "time goes backwards in row 3, from 2 s to 1 s"),
        (fd.TimeTable("F", [(0, 0), (0, 1)]), "row 2 repeats 0 s"),
        (fd.TimeTable("F", [(0, 1), (1, "1 g")]), "some of its values have a unit"),
        (fd.TimeTable("F", [(0, 0), (1, "1 g")], unit="factor"), "plain factors"),
        (fd.TimeTable("F", [(0, "1 g")]), "lasts no time"),
        (fd.TimeTable("F", [(0, "1 kN")]), "it is a force"),
        (fd.TimeFormula("F", "2 * t"), "it is a time"),
        (fd.TimeFormula("F", "sin(10 * t)"), "where an angle is needed"),
    ],
)
def test_a_bad_table_or_formula_is_refused(item, message):
    with pytest.raises(fd.FemdeskError, match=message):
        holding(item)


def test_g_is_gravity_only_where_an_acceleration_is_wanted():
    model = holding(fd.Gravity("Weight", acceleration=("0.5 g + 1 m/s^2", "2 * 1 g", "-1 g")))
    assert model["Weight"].evaluate("acceleration", model.document.scope) == approx([G / 2 + 1, 2 * G, -G])
    model.add(fd.Parameter("m1", "500 g + 1 kg"), fd.Parameter("ratio", "4.903325 m/s^2 / (1 g)"))
    assert [model.document.scope.number(model[name].value) for name in ("m1", "ratio")] == approx([1.5, 0.5])
    with pytest.raises(fd.FemdeskError, match="it is a mass"):
        model.change("Weight", acceleration=(0, 0, "m1"))


def test_a_unit_alone_makes_results_stale():
    model = holding(fd.TimeTable("F", [(0, 0), (1, "2")], unit="g"), fd.RecordSpectrum("S", "F"))
    before = _hash(model.document, [model["S"]])
    model.change("F", rows=[(0, 0), (1, "2 m/s^2")])
    assert _hash(model.document, [model["S"]]) != before


def test_the_report_plots_functions_and_spectra(cantilever, tmp_path):
    cantilever.add(fd.Record("Quake", Attachment.of("quake.AT2", SAVED["peer"].encode())))
    cantilever.add(fd.Eurocode8Spectrum("Code", "0.25 g", "B", q=3), fd.Report(sections=["functions"]))
    fd.save_report(cantilever, tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text("utf-8").replace("\xa0", " ")
    assert "Quake: acceleration (4 points, step 0.02 s, up to 0.06 s, peak -0.25 g at 0.04 s)" in text
    assert "Code: displacement (for damping 0.05)" in text and not re.search(r"0\.25 g =", text)


def test_a_record_travels_with_the_model(cantilever, tmp_path):
    (file := tmp_path / "quake.AT2").write_text(SAVED["peer"])
    cantilever.add(fd.Record("Quake", file, peak="0.4 g"))
    file.unlink()
    cantilever.save(tmp_path / "shaken.femdesk")
    again = fd.open(tmp_path / "shaken.femdesk")
    assert again.function("Quake").peak == approx(-400 * G)


@pytest.mark.parametrize(
    ("text", "left", "rows"),
    [
        ("2,5", 0, [["2,5"]]),
        ("0\n0,5\n1", 0, [["0"], ["0,5"], ["1"]]),
        ("1,5\n2,5", 1, [["1,5"], ["2,5"]]),
        ("5 ms\n6 ms", 0, [["5 ms"], ["6 ms"]]),
        ("0, 1\n0.5, 2.0D-1", 0, [["0", "1"], ["0.5", "2.0e-1"]]),
        ("# made by a script\nEl Centro 1940\n0 0\n0,5 1,5", 0, [["0", "0"], ["0,5", "1,5"]]),
        ("t (s)\ta (g)\t\n0\t1\t\n1\tL\t", 0, [["0", "1 g"], ["1", "L"]]),
        ("L\tL\n2\t3", 0, [["L", "L"], ["2", "3"]]),
        ("Lx\t0\n2\t3", 0, [["Lx", "0"], ["2", "3"]]),
        ("a [cm/s²]\n1\n2", 1, [["1 cm/s²"], ["2 cm/s²"]]),
    ],
)
def test_a_paste_keeps_every_row_and_its_unit(text, left, rows):
    scope = holding(fd.Parameter("L", 2)).document.scope
    assert pasted_rows(text, fd.TimeTable.form()["rows"], scope, left) == rows


def test_a_records_faults_reach_only_the_analysis_that_uses_it(cantilever):
    file = Attachment.of("quake.txt", b"0 0\n0.001 310\n0.002 0")
    cantilever.add(fd.Record("Quake", file), fd.GroundMotion("Ground", function="Quake"), fd.TimeHistory("History"))
    assert not cantilever.solve("Service")["Service"].warnings
    with pytest.raises(fd.FemdeskError, match="needs a unit"):
        cantilever.solve("History")
    cantilever.change("Quake", unit="g")
    assert "peaks at 310 g" in "".join(cantilever.solve("History")["History"].warnings)
