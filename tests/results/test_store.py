"""Stored results: reading little, noticing damage, and the series for ParaView."""

import shutil
import tracemalloc

import h5py
import numpy as np
import pytest
import pyvista as pv

import femdesk as fd
from femdesk.cli.main import main
from femdesk.formats.pvd import time_steps
from femdesk.model.units import SYSTEMS
from femdesk.problems import Amount, phrase
from femdesk.results import store
from femdesk.results.frame import Field, Frame, Outcome

DAMAGED = "are missing or damaged; solve again"
ODD_NAME = 'σ "range" <a> & b'


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    model = fd.Model("mm")
    model.add(
        fd.Box("Bar", size=(200, 10, 10)),
        fd.Material("Steel", E="210 GPa", nu=0.3, density="7850 kg/m^3", yield_strength=355),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.LoadCase("Pull", "permanent"),
        fd.LoadCase("Schnee ä", "permanent"),
        fd.Force("Along", on=fd.faces(x=200), force=(1000, 0, 0), case="Pull"),
        fd.Force("Across", on=fd.faces(x=200), force=(0, 0, -10), case="Schnee ä"),
        fd.Combination("Both", {"Pull": 2, "Schnee ä": 1}),
        fd.Combination("Back", {"Pull": -1}),
        fd.Envelope("All"),
        fd.MeshSettings(size=6),
        fd.Modal("Modes", count=3),
        fd.Static("Static"),
        fd.Probe("Middle", field="stress.xx", at=(100, 5, 5)),
        fd.Formula(ODD_NAME, "stress.xx - stress.yy"),
        fd.LocalAxes("Round", kind="cylindrical", origin=(0, 5, 5), z_axis=(1, 0, 0)),
    )
    model.solve()
    model.save(tmp_path_factory.mktemp("solved") / "bar")
    return model


@pytest.fixture
def path(solved, tmp_path):
    return shutil.copytree(solved.path.parent, tmp_path / "copy") / "bar.femdesk"


def file_of(path, name="Static"):
    return fd.open(path).results[name].stored.path


def overwrite(file, dataset, change):
    with h5py.File(file) as opened:
        start, size = opened[dataset].id.get_offset(), opened[dataset].id.get_storage_size()
    data = bytearray(file.read_bytes())
    data[start : start + size] = change(data[start : start + size])
    file.write_bytes(data)


def flipped(data):
    data[len(data) // 2] ^= 4
    return data


HARMS = {
    "truncated": lambda file, _: file.write_bytes(file.read_bytes()[: file.stat().st_size // 2]),
    "a bit of a field": lambda file, _: overwrite(file, "frames/0/stress", flipped),
    "a field of zeros": lambda file, _: overwrite(file, "frames/0/stress", lambda data: bytes(len(data))),
    "a bit of the mesh": lambda file, _: overwrite(file, "points", flipped),
    "text": lambda file, _: file.write_text("not results"),
    "another result": lambda file, other: shutil.copyfile(other, file),
    "deleted": lambda file, _: file.unlink(),
}


def stress(model):
    return model.results["Static"].cases["Pull"].field("stress.xx")


@pytest.mark.parametrize("in_use", [False, True], ids=["at opening", "in use"])
@pytest.mark.parametrize("harm", HARMS)
def test_damage_is_told_and_solving_repairs_it(solved, path, harm, in_use):
    model = fd.open(path)
    model.pipeline = solved.pipeline  # it has the mesh
    held = model.results["Static"] if in_use else None
    HARMS[harm](file_of(path), file_of(path, "Modes"))
    with pytest.raises(fd.FemdeskError, match=DAMAGED):
        held.cases["Pull"].field("stress.xx") if held else stress(model)
    model.add(fd.Probe("More", at=(50, 5, 5)))
    model.solve()
    assert stress(model) == pytest.approx(stress(solved)) == stress(fd.open(path))


def test_no_flipped_bit_anywhere_gives_a_wrong_number(solved, tmp_path):
    def read(stored):
        fields = stored.frame(0).fields
        numbers = [stored.mesh.points, *(b.nodes for b in stored.mesh.blocks), *(f.values for f in fields.values())]
        return repr(stored.facts), [each.tobytes() for each in (*numbers, *stored.arrays.values())]

    good = solved.results["Modes"].stored
    data, expected = good.path.read_bytes(), read(good)
    places = [*range(0, 6000, 97), *range(len(data) - 3000, len(data), 97)]  # headers, checksums and the index
    for place in places:
        copy = store.Store(tmp_path / str(place))
        copy.path(good.key).parent.mkdir(parents=True)
        copy.path(good.key).write_bytes(data[:place] + bytes([data[place] ^ 16]) + data[place + 1 :])
        try:
            assert read(store.StoredResult(copy, good.key)) == expected
        except store.Damaged:
            continue


def test_the_command_line_solves_damaged_results_again(path, capsys):
    HARMS["a bit of a field"](file_of(path), None)
    assert main(["solve", str(path), "--analysis", "Static"]) == 0
    assert capsys.readouterr().err.count("missing or damaged; solving again") == 1


def test_a_file_too_large_to_check_is_repaired_by_the_next_run(path, capsys, monkeypatch):
    monkeypatch.setattr(store, "_VERIFIED_BYTES", 0)
    HARMS["a field of zeros"](file_of(path), None)
    assert main(["solve", str(path), "--analysis", "Static"]) == 1
    assert DAMAGED in capsys.readouterr().err
    store._File._condemned.clear()  # as in a new process
    assert main(["solve", str(path), "--analysis", "Static"]) == 0


def test_a_probe_reads_only_its_rows(solved, tmp_path):
    real, shelf, count = solved.results["Modes"].stored, store.Store(tmp_path), 100_000
    values = np.arange(3.0 * count).reshape(-1, 3)
    frames = (Frame({"displacement": Field(step * values, "length")}, phrase("Step")) for step in range(8))
    shelf.write(real.key, Outcome(real.mesh, frames, real.facts), dict)
    rows = np.array([99_999, 3, 70_000, 255, 256, 3])
    tracemalloc.start()
    stored = store.StoredResult(shelf, real.key)
    history, last = stored.across("displacement", rows), stored.frame(7).rows("displacement", rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (history == np.arange(8)[:, None, None] * values[rows]).all() and (last == history[7]).all()
    assert peak < values.nbytes / 5
    assert (stored.across("displacement", slice(300, 1030))[1] == values[300:1030]).all()


def series(path):
    reader = pv.get_reader(path)
    for time in reader.time_values:
        reader.set_active_time_value(time)
        (grid,) = reader.read()
        yield time, grid


def test_modes_are_a_series_by_their_frequencies(solved, tmp_path):
    modes = solved.results["Modes"]
    modes.export(tmp_path / "my modes.pvd")
    times, grids = zip(*series(tmp_path / "my modes.pvd"), strict=True)
    assert times == pytest.approx(modes.frequencies)
    for number, grid in enumerate(grids, 1):
        assert (grid["displacement"] == modes.field("displacement", number)).all()
        assert grid.field_data["frame"][0].startswith(f"Mode {number}:")


def test_load_cases_are_a_series_with_all_that_the_model_defines(solved, path, tmp_path):
    assert main(["solve", str(path), "--export", str(tmp_path / "cases.pvd")]) == 0
    (first, pull), (second, snow) = series(tmp_path / "cases.pvd")
    middle = np.abs(pull.points[:, 0] - 100) < 50
    assert (first, second) == (1, 2) and snow.GetFieldData().GetAbstractArray("frame").GetValue(0) == "Schnee ä"
    assert pull[ODD_NAME][middle] == pytest.approx(10, rel=1e-3) == pull["stress.axial@Round"][middle]
    assert snow["safety_factor"].min() == pytest.approx(min(355 / snow["von_mises"].max(), 10))
    solved.results["Static"].envelopes["All"].export(tmp_path / "all.pvd")
    assert [grid["stress"][middle, 0].mean() for _, grid in series(tmp_path / "all.pvd")] == pytest.approx(
        [20, -10], abs=0.5
    )
    with pytest.raises(fd.FemdeskError, match="Cannot write"):
        solved.results["Modes"].export(tmp_path / "nowhere" / "modes.pvd")


@pytest.mark.parametrize(
    ("values", "steps"), [([0, 5, 5, 9], [0, 5, 5 + 9e-7, 9]), ([1, 3, 2], [1, 2, 3]), ([0, 0], [1, 2])]
)
def test_time_steps_always_rise(values, steps):
    assert time_steps([Amount(value, "time") for value in values], SYSTEMS["mm"]) == pytest.approx(steps, rel=1e-12)
