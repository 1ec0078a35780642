"""Which modes are found, what has mass, and how they are damped."""

import re

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk import linalg
from femdesk.fem import drivers
from tests.dynamics.oscillators import EI, FIRST, PER_LENGTH, beam, solved, wall

SHAKING = (
    fd.TimeTable("Pulse", [(0, "0 m/s^2"), (0.01, "1 m/s^2")]),
    fd.GroundMotion("Shake", "Pulse", direction=(0, 1)),
)


def said(result):
    return {label.text(): value.text(result.system.show) for label, value in result.stored.facts["summary"]}


def test_modes_by_range():
    result = solved(beam(), fd.Modal("M", above=2 * FIRST, up_to=17 * FIRST))
    assert result.frequencies == approx([4 * FIRST, 9 * FIRST, 16 * FIRST], rel=1e-3)
    assert result.frame(1).label.text(result.system.show).startswith("Mode 2: ")
    assert solved(beam(), fd.Modal("M", above=2 * FIRST, count=2)).frequencies == approx(result.frequencies[:2], 1e-3)
    for empty in ({"up_to": FIRST / 2}, {"above": 2 * FIRST, "up_to": 3 * FIRST}):
        with pytest.raises(fd.FemdeskError, match="has no mode"):
            solved(beam(), fd.Modal("M", **empty))
    with pytest.raises(fd.FemdeskError, match="clear the others"):
        beam(fd.Modal("M", count=3, up_to=5))


def test_modes_until_a_share_of_the_mass():
    """A simple beam's odd modes carry 8 / (n π)²: 81.1, 90.1 and 93.3 % so far."""
    result = solved(beam(), fd.Modal("M", mass_share=0.92, along="y"))
    assert result.frequencies[-1] == approx(25 * FIRST, rel=1e-3) and not result.warnings
    assert result.participation[0][1] == approx(4 / np.pi, rel=1e-3)


def test_a_plane_column_has_no_mode_of_twist():
    model = beam()
    model.remove("Section", "Shape")
    model.change("Beam", joints={"A": (0, 0), "B": (0, 10)})
    model.add(fd.GeneralSection("Open", area=0.08, Iy=EI / 2e11, Iz=1e-3, J=1e-6))
    model.add(fd.MemberSection("Section", on=fd.members(), shape="Open", material="Steel", kind="euler"))
    assert solved(model, fd.Modal("M", count=3)).frequencies == approx(FIRST * np.array([1, 4, 9]), rel=1e-3)


def test_repeated_and_rigid_modes_are_counted():
    model = fd.Model("m")
    model.add(
        fd.Box("Cube", size=(1, 1, 1)),
        fd.Material("Steel", E=2e11, nu=0.3, density=8000),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.MeshSettings(size=0.34, method="mapped"),
    )
    result = solved(model, fd.Modal("M", up_to=2150))
    assert np.unique(np.round(result.frequencies), return_counts=True)[1].tolist() == [6, 2, 3, 3]
    assert said(result)["Missed modes"].startswith("none below") and not result.warnings


@pytest.mark.parametrize(("copies", "taken", "warned"), [(3, 3, False), (30, 2, True)])
def test_a_response_takes_a_repeated_frequency_whole_unless_it_has_too_many(copies, taken, warned):
    model = beam(*SHAKING)
    joints = [(x, y) for y in range(copies) for x in (0, 10)]
    model.change("Beam", joints=joints, members=[(2 * n + 1, 2 * n + 2) for n in range(copies)])
    result = solved(model, fd.TimeHistory("T", count=2, divisions=4))
    assert (len(result.frequencies), any("end among many" in text for text in result.warnings)) == (taken, warned)


def test_a_missed_mode_is_found_out(monkeypatch):
    solve = drivers.solve_modes

    def skipping(system, count, *rest):
        return solve(system, count + 1, *rest)[np.arange(count + 1) != 1]

    monkeypatch.setattr(drivers, "solve_modes", skipping)
    assert "but Sturm's count gives 4" in solved(wall(size=1), fd.Modal("M", count=4)).warnings[0]


@pytest.mark.parametrize("seed", range(3))
def test_negative_pivots_are_as_many_as_negative_eigenvalues(seed):
    rng, grid = np.random.default_rng(seed), np.arange(144).reshape(12, 12)
    cells = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4)
    matrix, dense = linalg.BlockMatrix.zeros([cells], 144, 2), rng.standard_normal((len(cells), 8, 8))
    matrix.add(cells, dense + dense.mT + 2 * seed * np.eye(8))
    layout = linalg.Layout(np.column_stack([*np.divmod(np.arange(144), 12), np.zeros(144)]).astype(float), None)
    assert linalg.negative_pivots(matrix, layout) == (np.linalg.eigvalsh(matrix.to_scipy().toarray()) < 0).sum() > 0


def test_lumped_mass_keeps_the_whole_and_errs_low():
    consistent, lumped = (solved(wall(), fd.Modal("M", count=4, mass=mass)) for mass in ("consistent", "lumped"))
    assert lumped.mass == consistent.mass and lumped.frequencies == approx(consistent.frequencies, rel=0.01)
    assert lumped.frequencies[3] < consistent.frequencies[3]


def test_loads_of_a_case_become_mass_and_the_weight_counts_once():
    model = beam(
        *(fd.LoadCase("Dead"), fd.LoadCase("Live", "imposed"), fd.Gravity("Weight", case="Dead")),
        fd.MemberLoad("Slab", on=fd.members(), load=(0, -9.81 * 2 * PER_LENGTH), case="Dead"),
        fd.MemberLoad("People", on=fd.members(), load=(0, -9.81 * 2 * PER_LENGTH), case="Live"),
    )
    result = solved(model, fd.Modal("M", count=3, mass_from={"Dead": 1, "Live": 0.5}))
    assert result.frequencies == approx(FIRST / 2 * np.array([1, 4, 9]), rel=2e-3)
    assert result.mass == approx(40 * PER_LENGTH)
    model.change("People", load=(0, 100))
    assert "act upwards" in model.solve()["M"].warnings[0]


def test_mass_that_is_left_out_or_misplaced_is_named():
    slab = fd.MemberLoad("Slab", on=fd.members(), load=(0, -9810), case="Dead")
    model = beam(fd.LoadCase("Dead"), slab, fd.Combination("All", {"Dead": 1}), *SHAKING)
    assert re.search("no mass for the 10,?000 kg", solved(model, fd.TimeHistory("T")).warnings[0])
    model.change("T", mass_from={"Dead": 0}, count=1)
    (warning,) = model.solve()["T"].warnings
    assert "carry only 81" in warning
    model.change("T", mass_from={"Dead": 1}, count=None, divisions=1)
    assert any("beams do not carry the mass" in text for text in model.solve()["T"].warnings)
    model.change("T", mass_from={"All": 1})
    with pytest.raises(fd.FemdeskError, match="Mass from cases cannot take 'All'"):
        model.solve()


def test_a_pressure_on_quadratic_faces_becomes_mass():
    model = fd.Model("m", "shell")
    model.add(
        fd.Patch("Slab", [(0, 0, 0), (4, 0, 0), (4, 4, 0), (0, 4, 0)]),
        fd.Material("Concrete", E=3e10, nu=0.2, density=2500),
        fd.ShellSection("Section", on=fd.bodies(), material="Concrete", thickness=0.04),
        *(fd.Pinned("Edges", on=fd.edges()), fd.MeshSettings(size=0.5), fd.LoadCase("Dead")),
        fd.Pressure("Screed", on=fd.faces(), pressure=3 * 100 * 9.81, case="Dead"),
    )
    bare, loaded = (solved(model, fd.Modal(str(f), count=1, mass_from={"Dead": f})) for f in (0, 1))
    assert loaded.frequencies[0] == approx(bare.frequencies[0] / 2, rel=1e-3)


def test_a_massless_frame_has_only_the_modes_of_its_masses():
    joints = [(0, 3 * level) for level in range(200)]
    model = fd.Model("m", "plane_frame")
    model.add(
        fd.Members("Mast", joints=joints, members=[(n, n + 1) for n in range(1, 200)]),
        fd.Material("Steel", E=2e11, nu=0.3, density=0),
        fd.RectangleSection("Shape", width=0.2, depth=0.4),
        fd.MemberSection("Section", on=fd.members(), shape="Shape", material="Steel", kind="euler"),
        *(fd.Fixed("Foot", on=fd.joints(1)), fd.PointMass("Lamp", on=fd.joints(3), mass=100)),
    )
    assert solved(model, fd.Modal("All", up_to=1e6)).frequencies == approx(
        np.sqrt([3 * EI / 6**3 / 100, 2e11 * 0.08 / 6 / 100]) / (2 * np.pi), rel=1e-4
    )
    with pytest.raises(fd.FemdeskError, match="it has 2"):
        solved(model, fd.Modal("Three", count=3))


def test_rayleigh_and_given_ratios():
    options = {"count": 3, "rayleigh_low": FIRST, "rayleigh_high": 9 * FIRST}
    result = solved(beam(*SHAKING), fd.TimeHistory("T", **options))
    assert result.tables["damping"]["ratio"] == approx([0.05, 0.05 * (9 / 4 + 4) / 10, 0.05], rel=1e-3)
    assert np.interp(3 * FIRST, result.curve.x, result.curve.y) == approx(0.03, rel=1e-3)
    result = solved(beam(*SHAKING), fd.TimeHistory("T", modal_damping=[(2, 0.01), (3, 0.2)], **options))
    assert result.tables["damping"]["ratio"] == approx([0.05, 0.01, 0.2], rel=1e-3)


def test_materials_damp_by_their_strain_energy():
    """Two springs in series, the softer with three quarters of the energy."""
    model = fd.Model("m", "plane_frame")
    model.add(
        fd.Members(
            "Bars", joints={"A": (0, 0), "B": (0, 1), "C": (0, 2)}, members={"AB": ("A", "B"), "BC": ("B", "C")}
        ),
        fd.Material("Rubber", E=1e3, nu=0, density=0, damping=0.1),
        fd.Material("Other", E=3e3, nu=0, density=0),
        fd.GeneralSection("Shape", area=1),
        fd.MemberSection("Soft", on=fd.members("AB"), shape="Shape", material="Rubber", kind="bar"),
        fd.MemberSection("Stiff", on=fd.members("BC"), shape="Shape", material="Other", kind="bar"),
        *(fd.Pinned("Foot", on=fd.joints("A")), fd.Pinned("Guide", on=fd.joints("B", "C"), components="x")),
        *(fd.PointMass("Mass", on=fd.joints("C"), mass=1), *SHAKING),
    )
    assert solved(model, fd.TimeHistory("T", damping=0.02)).tables["damping"]["ratio"] == approx([0.08])


@pytest.mark.parametrize("share", [-1, 0.5, 0.9])
def test_a_pinned_columns_frequency_falls_with_its_load(share):
    model = beam(fd.JointLoad("Thrust", on=fd.joints("B"), force=(-share * np.pi**2 * EI / 100, 0)))
    model.change("Ends", components="y")
    model.add(fd.Pinned("Pin", on=fd.joints("A"), components="x"))
    result = solved(model, fd.Modal("M", count=1, loads=["Thrust"]))
    assert result.frequencies[0] == approx(FIRST * np.sqrt(1 - share), rel=2e-3)
    model.change("Thrust", force=(-1.1 * np.pi**2 * EI / 100, 0))
    with pytest.raises(fd.FemdeskError, match="buckles"):
        model.solve()
