"""Added masses and reservoirs, against closed forms and against each other."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd

RHO, C, H = 1000, 1440, 100
HEEL = {"field": "hydrodynamic_pressure", "at": (0, 0)}
PULSE = [(0, "0 g"), (0.1, "0.3 g"), (0.3, "-0.3 g"), (0.4, "0 g")]


def solved(model, *items):
    model.add(*items)
    return model.solve()[items[-1].name]


def lake(length=3 * H, size=25, **water):
    model = fd.Model("m", "plane_strain")
    model.add(fd.Rectangle("Water", size=(length, H), origin=(-length, 0)), fd.MeshSettings(size=size))
    model.add(fd.Reservoir("Lake", on="Water", **water), fd.Probe("Heel", **HEEL))
    return model


def with_dam(model, batter=0):
    outline = fd.polyline((-batter, 0), (80, 0), (12, 110), (0, 110), (0, H), closed=True)
    model.add(fd.Sketch("Dam", [outline]), fd.Material("Concrete", E="25 GPa", nu=0.2, density=2400))
    model.add(fd.SolidSection("Section", on=fd.bodies(), material="Concrete"), fd.Fixed("Base", on=fd.edges(y=0)))
    model.add(fd.Probe("Crest", field="displacement.x", at=(0, 110)))
    return model


def dam(**water):
    return with_dam(lake(**water))


def dry_dam(*items, batter=0):
    model = fd.Model("m", "plane_strain")
    model.add(fd.MeshSettings(size=25), *items)
    return with_dam(model, batter)


def piston(length, mass=2e4, spring=1e9, **water):
    """A stiff block of 1 m², on a spring, that closes a pipe of water."""
    model = fd.Model("m", "plane_strain")
    model.add(fd.Rectangle("Piston", size=(1, 1)), fd.Rectangle("Water", size=(length, 1), origin=(1, 0)))
    model.add(fd.Material("Stiff", E=1e15, nu=0, density=mass), fd.SolidSection("S", on="Piston", material="Stiff"))
    model.add(fd.Sliding("Guide", on=fd.edges(y=0)), fd.MeshSettings(size=1))
    model.add(fd.Spring("Spring", on=fd.edges(x=0), stiffness=(spring, 0)))
    model.add(fd.Reservoir("Pipe", on="Water", **water), fd.Force("Push", on=fd.edges(x=0), force=(1e6, 0)))
    model.add(fd.Probe("u", field="displacement.x", at=(1, 0.5)))
    return model


def test_an_added_mass_acts_along_the_normal_alone_and_has_no_weight():
    face = fd.edges(near=(-25, 50))
    model = dry_dam(fd.AddedMass("Water", on=face, level=H), fd.Gravity("Weight"), batter=50)
    model.add(fd.Static("Static"), fd.Modal("Modes", count=2, mass="lumped"))
    model.add(fd.Harmonic("Slow", start=0.01, ground=(1, 0)), fd.SectionCut("Cut", at=(0, 43), normal=(0, 1)))
    results = model.solve()
    own, normal = results["Static"].mass, np.array([2, 1]) / 5**0.5
    added = 7 / 12 * RHO * H**2 / normal[0]
    assert results["Static"].reaction[1] == approx(9.81 * own)
    assert results["Slow"].reaction_history[0, :2] == approx([own, 0] + added * normal * normal[0], rel=1e-4)
    above = 7 / 12 * RHO * H**0.5 * 57**1.5 * normal[0] * normal[1] / normal[0]
    assert abs(results["Slow"].measurements["Cut"]["N"]) == approx(above, rel=1e-3)
    assert results["Modes"].frequencies[0] < 0.95 * solved(dry_dam(batter=50), fd.Modal("Modes")).frequencies[0]


def test_wet_modes_tend_to_the_incompressible_ones():
    *others, limit = (
        solved(dam(**water), fd.Modal("Modes", count=3))
        for water in ({"speed": C}, {"speed": 10 * C}, {"speed": 100 * C}, {"compressible": False})
    )
    gaps = [1 - each.frequencies[0] / limit.frequencies[0] for each in others]
    assert gaps[0] > 0.01 and gaps[1] / gaps[2] == approx(100, rel=0.02)
    assert others[-1].frequencies == approx(limit.frequencies, rel=1e-4)
    assert others[-1].effective_masses[0] == approx(limit.effective_masses[0], rel=1e-3)


def test_a_piston_feels_an_endless_pipe_as_a_dashpot():
    model = piston(3, covered=True, far_end=fd.edges(x=4))
    model.add(fd.TimeTable("Step", [(0, 1)]), fd.TimeLoad("Sudden", "Step", loads=["Push"]))
    model.add(fd.Harmonic("Sweep", start=10, stop=60, points=6, method="direct", damping=0))
    model.add(fd.TimeHistory("History", method="newmark", damping=0, duration=0.06, step=1e-4))
    sweep, history = (results := model.solve())["Sweep"], results["History"]
    w = 2 * np.pi * sweep.steps
    exact = 1e6 / (1e9 - 2e4 * w**2 + 1j * w * RHO * C)
    assert sweep.history("u") == approx(np.abs(exact), rel=1e-3)
    assert sweep.lag("u") == approx(-np.degrees(np.angle(exact)), abs=0.1)
    assert sweep.water_forces["Pipe"][:, 0] == approx(RHO * C * w * np.abs(exact), rel=1e-3)
    t, root = history.steps, np.roots([2e4, RHO * C, 1e9]).max()
    exact = 1e-3 * (1 - np.exp(root.real * t) * (np.cos(root.imag * t) - root.real / root.imag * np.sin(root.imag * t)))
    assert history.history("u") == approx(exact, abs=2e-6)


def test_a_piston_on_an_open_pipe_has_the_modes_of_the_closed_form():
    from scipy.optimize import brentq

    def balance(w):
        return (1e9 - 2e4 * w**2) * np.cos(w * 20 / C) - RHO * C * w * np.sin(w * 20 / C)

    grid = np.linspace(1, 600, 600)
    roots = [brentq(balance, grid[n], grid[n + 1]) for n in np.flatnonzero(np.diff(np.sign(balance(grid))))]
    result = solved(piston(20, surface=fd.edges(x=21)), fd.Modal("Modes", count=3))
    assert result.frequencies == approx(np.array(roots[:3]) / (2 * np.pi), rel=1e-4)
    assert not [each for each in result.warnings if "Sturm" in each]


@pytest.mark.parametrize("space", ["plane_strain", "3d", "axisymmetric"])
def test_an_absorbing_bed_under_vertical_shaking(space):
    """The far end must not disturb what an endless reservoir does by itself."""
    model, solid = fd.Model("m", space), space == "3d"
    model.add(fd.Box("Water", size=(50, 25, H)) if solid else fd.Rectangle("Water", size=(50, H)))
    model.add(fd.Reservoir("Lake", on="Water", reflection=0.6, far_end=(fd.faces if solid else fd.edges)(x=50)))
    model.add(fd.MeshSettings(size=20), fd.Probe("Bed", field="hydrodynamic_pressure", at=(50, 0, 0)))
    up = (0, 0, 1) if solid else (0, 1)
    result = solved(model, fd.Harmonic("Sweep", start=1, stop=5, points=4, ground=up, method="direct"))
    k = 2 * np.pi * result.steps / C
    exact = RHO * np.sin(k * H) / (k * (np.cos(k * H) + 0.25j * np.sin(k * H)))
    assert result.history("Bed") == approx(np.abs(exact), rel=2e-3)
    assert result.lag("Bed") == approx(-np.degrees(np.angle(exact)), abs=0.2)
    area = {"plane_strain": 50, "3d": 1250, "axisymmetric": np.pi * 2500}[space]
    assert result.wall_forces["Lake"][:, len(up) - 1] == approx(area * np.abs(exact), rel=2e-3)


def test_the_steady_state_of_a_history_is_the_harmonic_answer():
    model, damping = dam(far_end=fd.edges(x=-3 * H), reflection=0.5, size=50), {"rayleigh_low": 2, "rayleigh_high": 8}
    model.add(
        fd.TimeFormula("Sine", "1 m/s^2 * min(t / (0.5 s), 1) * sin(2 * pi * 4 Hz * t)"),
        fd.GroundMotion("G", "Sine", direction=(4, 3)),
    )
    model.add(fd.Harmonic("Sweep", start=4, ground=(0.8, 0.6), method="direct", damping=0.15, **damping))
    model.add(fd.TimeHistory("History", method="newmark", duration=3.5, step=0.004, damping=0.15, **damping))
    sweep, history = (results := model.solve())["Sweep"], results["History"]
    late = history.steps > 3.2
    for probe in ("Heel", "Crest"):
        size, lag = sweep.history(probe)[0], np.radians(sweep.lag(probe)[0])
        assert history.history(probe)[late] == approx(
            size * np.sin(8 * np.pi * history.steps[late] - lag), abs=size / 100
        )
    assert history.water_forces["Lake"][late, 0].max() == approx(sweep.water_forces["Lake"][0, 0], rel=0.005)
    assert not history.warnings


@pytest.mark.parametrize("compressible", [True, False])
def test_modes_and_direct_steps_agree(compressible):
    model = dam(compressible=compressible, length=H, size=100)
    model.add(fd.TimeTable("Pulse", PULSE), fd.GroundMotion("G", "Pulse", direction=(2, 1)))
    model.add(fd.Gravity("Pull", acceleration=("1 m/s^2", 0)), fd.InitialDisplacement("Let go", loads=["Pull"]))
    model.add(fd.SectionCut("Cut", at=(0, 43), normal=(0, 1)))
    timing = {"duration": 0.2, "step": 0.0004, "damping": 0}
    model.add(fd.TimeHistory("Modes", count=30, **timing), fd.TimeHistory("Steps", method="newmark", **timing))
    modes, steps = (results := model.solve())["Modes"], results["Steps"]
    for read in (
        lambda each: each.history("Crest"),
        lambda each: each.water_forces["Lake"][10:, 0],
        lambda each: each.reaction_history[10:, 0],
        lambda each: np.array([each.at_step(time).measurements["Cut"]["My"] for time in (0.1, 0.2)]),
    ):
        assert read(steps) == approx(read(modes), abs=0.02 * np.abs(read(modes)).max())
    state = steps.at_step(0.2)
    assert np.add(state.applied, state.reaction) == approx(0, abs=1e-6 * np.abs(state.reaction).max())


@pytest.mark.parametrize("water", ["compressible", "incompressible", "added"])
def test_a_stiff_dam_under_a_spectrum_carries_its_mass_and_its_water(water):
    """All modes are rigid, so the base shear is the closed form's, and leaves out the push on the lake's other end."""
    if water == "added":
        model, share = dry_dam(fd.AddedMass("Lake", on=fd.edges(x=0), level=H)), 7 / 12
    else:
        odd = np.arange(1, 200, 2)
        model, share = (
            dam(compressible=water == "compressible"),
            (16 * np.tanh(odd * np.pi * 0.75) / (odd * np.pi) ** 3).sum(),
        )
    model.add(fd.SpectrumTable("Flat", [(0, "2 m/s^2"), (10, "2 m/s^2")]))
    result = solved(model, fd.ResponseSpectrum("Quake", x="Flat", count=4, missing_mass=True, rigid_from=0.01))
    shear = 2 * (result.mass + share * RHO * H**2)
    assert result.tables["base_shear"]["base_shear"] == approx([shear], rel=1e-3)
    assert result.envelopes["Earthquake"].reactions["Base"].max("Fx").value == approx(shear, rel=1e-3)


def test_a_static_analysis_leaves_the_water_out():
    model = dam()
    alone = solved(model, fd.Gravity("Weight"), fd.Static("Static"))
    assert "leaves out the water" in alone.warnings[0] and alone.reaction[1] == approx(9.81 * alone.mass)
    model.add(fd.Hydrostatic("At rest", on=fd.edges(of="Water", x=0), level=H))
    wet = model.solve()["Static"]
    assert wet.reaction[0] == approx(-9810 * H**2 / 2) and not wet.warnings
    assert np.isfinite(wet.field("von_mises")).all()


@pytest.mark.parametrize(
    ("water", "items", "message"),
    [
        ({"far_end": fd.edges(y=H)}, [], "only one of"),
        ({"far_end": fd.edges(y=110)}, [], "outside of its water"),
        ({"far_end": fd.edges(x=0)}, [], "cannot touch a solid"),
        ({}, [fd.AddedMass("More", on=fd.edges(x=0), level=H)], "counts twice"),
        ({"density": 9810}, [], "not the unit weight"),
        ({"surface": fd.edges(of="Water", y=0)}, [], "is under its water"),
        ({}, [fd.Separate("Apart", between=fd.bodies())], "parts the water"),
        ({}, [fd.Pressure("Wind", on=fd.edges(x=-3 * H), pressure=1)], "only on the water"),
        ({}, [fd.TimeHistory("Explicit", method="central", duration=1)], "stable at any step"),
        ({"far_end": fd.edges(x=-3 * H)}, [], "absorb nothing"),
        ({"length": H, "far_end": fd.edges(x=-H)}, [], "only 100 m from the structure"),
    ],
)
def test_what_cannot_be_honoured_is_said(water, items, message):
    model = dam(**water)
    model.add(*items, fd.Modal("Modes", count=1))
    assert message in " ".join(map(str, model.problems()))


def test_water_that_counts_twice_or_stands_over_the_crest_is_named():
    twice = dry_dam(*(fd.AddedMass(name, on=fd.edges(x=0), level=H) for name in "AB"), fd.Modal("Modes"))
    assert "'B' and 'A' are on the same face" in " ".join(map(str, twice.problems()))
    model = dam()
    model.add(fd.Modal("Modes"))
    assert not model.problems()
    model.remove("Lake")
    model.add(fd.Rectangle("Flood", size=(3 * H, 15), origin=(-3 * H, H)), fd.Reservoir("Lake", on=["Water", "Flood"]))
    assert "Above the level 110 m, 'Lake' leaves the structure" in " ".join(map(str, model.problems()))


def test_a_slow_sweep_by_modes_takes_the_first_mode_of_the_water():
    direct, modal = (
        solved(dam(), fd.Harmonic("Sweep", start=0.6, ground=(0, 1), method=method, damping=1e-6))
        for method in ("direct", "modal")
    )
    assert modal.history("Heel") == approx(direct.history("Heel"), rel=0.002)
    assert modal.history("Crest") == approx(direct.history("Crest"), rel=0.01)
