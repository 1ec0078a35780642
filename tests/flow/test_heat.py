"""Heat conduction against closed forms, and what it refuses."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfc, j1, jn_zeros

import femdesk as fd

STEEL = {"conductivity": 50, "specific_heat": 500, "density": 8000}
DIFFUSIVITY = 50 / (500 * 8000)


def strip(*items, size=(1, 0.1), element=0.05, space="plane_strain", units="m", mesh=None, **material):
    model = fd.Model(units, space)
    model.add(
        fd.Box("Bar", size=(*size, size[1])) if space == "3d" else fd.Rectangle("Bar", size=size),
        fd.Material("Stuff", **(STEEL | material)),
        fd.SolidSection("Section", on=fd.bodies(), material="Stuff"),
        fd.MeshSettings(size=element, **(mesh or {})),
        *items,
    )
    return model


def ends(left=100, right=0, side=fd.edges, length=1):
    return (
        fd.FixedTemperature("Left", on=side(x=0), temperature=left),
        fd.FixedTemperature("Right", on=side(x=length), temperature=right),
    )


def balance(result, column="inflow"):
    table = result.tables["balance"]
    return dict(zip(table["condition"], table[column], strict=True))


@pytest.mark.parametrize("order", ["linear", "quadratic"])
@pytest.mark.parametrize("method", ["free", "mapped"])
@pytest.mark.parametrize("space", ["plane_stress", "3d"])
def test_an_oblique_gradient_in_turned_anisotropic_material_is_exact(space, method, order):
    side = fd.faces if space == "3d" else fd.edges
    model = strip(
        fd.LocalAxes("Grain", angle=30),
        fd.FixedTemperature("Skin", on=side(), temperature="20 °C + (3 * x - 5 * y) * 1 K/m"),
        fd.SteadyHeat("Heat"),
        size=(1, 1),
        element=0.4,
        space=space,
        mesh={"order": order} | ({"method": method} if method == "mapped" else {}),
        conductivity_y=5,
    )
    model.change("Section", axes="Grain")
    result = model.solve()["Heat"]
    along, across = np.array([[3**0.5 / 2, 0.5, 0], [-0.5, 3**0.5 / 2, 0]])
    flux = -(50 * np.outer(along, along) + 5 * np.outer(across, across)) @ (3, -5, 0)
    assert np.allclose(result.field("heat_flux"), flux, atol=1e-7)
    assert np.allclose(result.field("temperature"), 20 + result.points @ (3, -5, 0))


def test_conductivity_that_rises_with_temperature_follows_kirchhoff():
    model = strip(*ends(400), fd.SteadyHeat("Heat"), conductivity="10 W/(m*K) * (1 + (T - 0 °C) / (50 K))")
    result = model.solve()["Heat"]
    whole = 400 + 400**2 / 100  # the integral of k / 10
    assert balance(result)["Left"] == pytest.approx(10 * whole * 0.1, rel=1e-6)
    assert result.value_at("temperature", (0.5, 0)) == pytest.approx(-50 + (2500 + 50 * whole) ** 0.5, rel=1e-4)


def test_a_wire_with_a_source_and_a_film_in_a_ring():
    model = strip(
        fd.HeatSource("Current", on=fd.bodies(), source="2 MW/m^3"),
        fd.Convection("Air", on=fd.edges(x=0.05), coefficient=400, ambient="68 °F"),
        fd.SteadyHeat("Heat"),
        size=(0.05, 0.02),
        element=0.01,
        space="axisymmetric",
    )
    result, power = model.solve()["Heat"], 2e6 * np.pi * 0.05**2 * 0.02
    assert result.value_at("temperature", (0, 0)) == pytest.approx(20 + 2e6 * (0.05 / 800 + 0.05**2 / 200))
    assert balance(result) == pytest.approx({"Current": power, "Air": -power, "Out of balance": 0}, abs=1e-6)


@pytest.mark.parametrize("way", ["direct", "iterative", "algebraic", "linear"])
@pytest.mark.parametrize("conductivities", [(1e4, 1e-4, 1e4), (1e-4, 1e4, 1e-4)])
def test_layers_that_differ_by_1e8_pass_the_series_flow(conductivities, way, monkeypatch):
    monkeypatch.setattr("femdesk.linalg.hierarchy.ALGEBRAIC", 1 if way in ("algebraic", "linear") else 10**9)
    solver = "direct" if way == "direct" else "iterative"
    model = fd.Model("m")
    for n, k in enumerate(conductivities):
        model.add(
            fd.Box(f"Layer {n}", size=(1, 0.5, 0.5), origin=(n, 0, 0)),
            fd.Material(f"Stuff {n}", conductivity=k),
            fd.SolidSection(f"Section {n}", on=f"Layer {n}", material=f"Stuff {n}"),
        )
    model.add(*ends(side=fd.faces, length=3), fd.SteadyHeat("Heat"))
    model.add(fd.MeshSettings(size=0.1, order="linear" if way == "linear" else "quadratic"))
    flows = balance(result := model.solve(solver=solver)["Heat"])
    assert result.solver == solver
    exact = 100 * 0.25 / sum(1 / k for k in conductivities)
    assert (flows["Left"], -flows["Right"]) == pytest.approx((exact, exact), rel=1e-4)


def test_heat_crosses_a_tie_and_not_a_separation():
    model = strip(
        fd.Box("Other", size=(1, 0.1, 0.1), origin=(1, 0, 0)),
        fd.Tie("Joint", between=fd.bodies()),
        fd.LocalSize("Finer", on="Other", size=0.06),
        fd.FixedTemperature("Cold", on=fd.faces(x=0), temperature=0),
        fd.HeatFlow("Heater", on=fd.faces(x=2), power=10),
        fd.SteadyHeat("Heat"),
        element=0.1,
        space="3d",
    )
    result = model.solve()["Heat"]
    assert np.allclose(result.field("temperature"), 20 * result.points[:, 0], atol=1e-6)
    model.remove("Joint")
    model.add(fd.Separate("Gap", between=fd.bodies()))
    with pytest.raises(fd.FemdeskError, match="nothing fixes the temperature of 'Other'"):
        model.solve()


def test_a_panel_in_space_radiates_what_it_gets():
    model = strip(
        fd.HeatFlux("Sun", on=fd.edges(x=0), flux=1361),
        fd.Radiation("Space", on=fd.edges(x=1), emissivity=0.1, ambient="0 K"),
        fd.SteadyHeat("Heat"),
    )
    found = model.solve()["Heat"].value_at("temperature.kelvin", (1, 0))
    assert found == pytest.approx((1361 / 0.1 / 5.670374e-8) ** 0.25, rel=1e-6)
    model.change("Sun", flux=-10)
    with pytest.raises(fd.FemdeskError, match="below absolute zero"):
        model.solve()


def test_natural_convection_finds_its_own_film():
    film = "1.4 W/(m^2*K) * (abs(T - 20 °C) / (1 K))^(1/3)"
    model = strip(
        fd.HeatFlux("Heater", on=fd.edges(x=0), flux=500),
        fd.Convection("Air", on=fd.edges(x=1), coefficient=film, ambient=20),
        fd.SteadyHeat("Heat"),
    )
    assert model.solve()["Heat"].value_at("temperature", (1, 0)) == pytest.approx(20 + (500 / 1.4) ** 0.75)


def test_every_unit_system_shows_the_same_physics():
    model = strip(
        fd.FixedTemperature("Left", on=fd.edges(x=0), temperature="212 °F"),
        fd.Convection("Air", on=fd.edges(x=1), coefficient=50, ambient="273.15 K"),
        fd.SteadyHeat("Heat"),
    )
    for units, middle, degrees, flux in (("mm", 500, 75, 2500), ("ft-kip", 0.5 / 0.3048, 167, 2500 / 3.154591)):
        model.units = units
        result = model.solve()["Heat"]
        assert result.value_at("temperature", (middle, 0)) == pytest.approx(degrees)
        assert result.value_at("temperature.kelvin", (middle, 0)) == pytest.approx(348.15)
        assert result.value_at("heat_flux.x", (middle, 0)) == pytest.approx(flux)
    model.change("Air", coefficient=50 / 5.678263)  # now in Btu/(hr·ft²·°F)
    assert model.solve()["Heat"].value_at("temperature", (middle, 0)) == pytest.approx(167)


def test_a_rise_in_fahrenheit_is_a_difference():
    model = strip(
        fd.Hydration("Setting", on=fd.bodies(), rise="54 °F", rate="0.5 /day", curve="hyperbolic", begins="1 day"),
        fd.TransientHeat("Heat", duration="5 days", frames=2, initial="50 °F"),
        element=0.3,
    )
    assert model.solve()["Heat"].field("temperature") == pytest.approx(10 + 30 * 2 / 3, rel=1e-3)


@pytest.mark.parametrize("method", ["implicit", "explicit"])
def test_a_quenched_cylinder_follows_its_bessel_series(method):
    model = strip(
        fd.FixedTemperature("Bath", on=fd.edges(x=0.1), temperature=0),
        fd.TransientHeat("Heat", duration=160, frames=2, initial=100, method=method),
        size=(0.1, 0.005),
        element=0.01 if method == "implicit" else 0.005,  # lumped capacity is less accurate
        space="axisymmetric",
    )
    result, roots = model.solve()["Heat"], jn_zeros(0, 20)
    decay = np.exp(-(roots**2) * DIFFUSIVITY * 160 / 0.01)
    assert result.value_at("temperature", (0, 0)) == pytest.approx(
        100 * (2 * decay / roots / j1(roots)).sum(), rel=2e-3
    )
    lost = 4e6 * np.pi * 5e-5 * 100 * (1 - (4 * decay / roots**2).sum())
    assert balance(result, "total") == pytest.approx(
        {"Bath": -lost, "Stored": -lost, "Out of balance": 0}, rel=2e-3, abs=1e-3
    )
    assert not result.warnings


def test_the_stable_step_is_that_of_theory_and_a_longer_one_is_refused():
    """A row of linear cells: h² / 2κ along it, and the width is too great to matter."""
    model = strip(
        fd.HeatFlux("Heater", on=fd.edges(x=0), flux=1000),
        fd.Divisions("Along", on=fd.edges(y=0), count=20),
        fd.TransientHeat("Heat", duration=990, frames=1, method="explicit", step=99),
        size=(1, 1),
        element=1,
        mesh={"order": "linear", "method": "mapped"},
    )
    assert pytest.approx(100) == 0.05**2 / 2 / DIFFUSIVITY
    assert np.ptp(model.solve()["Heat"].field("temperature")) < 10
    model.change("Heat", step=101)
    with pytest.raises(fd.FemdeskError, match=r"explicit steps of 101 s are unstable.* 100 s"):
        model.solve()


def test_a_linear_run_with_one_step_factors_once_though_its_loads_vary():
    model = strip(
        fd.Convection("Air", on=fd.edges(x=0), coefficient=100, ambient="20 °C + 5 K * sin(2 * pi * t / (1 day))"),
        fd.TransientHeat("Heat", duration="1 day", frames=4, step="1 hr"),
    )
    lines = {label.text(): value.text() for label, value in model.solve()["Heat"].stored.facts["summary"]}
    assert (lines["Time steps"], lines["Matrices factored"]) == ("24", "1")


def test_automatic_steps_do_not_pass_over_a_short_pulse():
    model = strip(
        fd.Table("Pulse", [("0 s", 0), ("5000 s", 0), ("5001 s", "1 kW"), ("5002 s", 0)], beyond="hold"),
        fd.HeatFlow("Flash", on=fd.bodies(), power="Pulse(t - 7 s)"),
        fd.TransientHeat("Heat", duration="1 day", frames=1),
    )
    assert balance(model.solve()["Heat"], "total")["Flash"] == pytest.approx(1000)


def test_a_peak_between_two_frames_is_told():
    model = strip(
        fd.Hydration("Setting", on=fd.bodies(), rise=30, rate=1),
        *ends(20, 20),
        fd.TransientHeat("Heat", duration="20 days", frames=2),
        element=0.2,
    )
    assert "which no frame shows" in model.solve()["Heat"].warnings[0]
    model.change("Heat", times=["5 hr", "7 hr"])
    assert not model.solve()["Heat"].warnings


def test_bodies_that_start_apart_keep_their_heat_and_meet_as_half_spaces_do():
    model = strip(
        fd.Rectangle("Other", size=(1, 0.1), origin=(1, 0)),
        fd.InitialTemperature("Warm", on="Other", temperature=120),
        fd.TransientHeat("Heat", duration=2000, frames=1),
    )
    result = model.solve()["Heat"]
    exact = 20 + 50 * erfc((1 - result.points[:, 0]) / (2 * (DIFFUSIVITY * 2000) ** 0.5))
    assert np.abs(result.field("temperature") - exact).max() < 0.05


@pytest.mark.parametrize(
    ("duration", "options", "within"), [(1200, {}, 1e-3), (40, {"method": "explicit", "step": 0.2}, 1e-2)]
)
def test_a_slab_in_a_standard_fire_agrees_with_finite_volumes(duration, options, within):
    gas, rows = "20 °C + 345 K * log10(8 * t / (1 min) + 1)", [(20, 2), (500, 1.1), (1200, 0.6)]
    model = strip(
        fd.Convection("Gas", on=fd.edges(x=0), coefficient=25, ambient=gas),
        fd.Radiation("Flames", on=fd.edges(x=0), emissivity=0.7, ambient=gas),
        fd.Table("k", rows, beyond="hold"),
        fd.TransientHeat("Heat", duration=duration, frames=2, **options),
        size=(0.1, 0.001 if options else 0.005),
        element=0.001 if options else 0.005,
        mesh={"method": "mapped", "order": "linear" if options else "quadratic"},
        conductivity="k(T)",
        density=2000,
    )

    def rates(time, T):
        gas, flux = 20 + 345 * np.log10(8 * time / 60 + 1), np.interp((T[1:] + T[:-1]) / 2, *np.transpose(rows))
        taken = 25 * (gas - T[0]) + 0.7 * 5.670374e-8 * ((gas + 273.15) ** 4 - (T[0] + 273.15) ** 4)
        return np.diff([-taken, *(flux * np.diff(T) / 5e-4), 0]) / np.r_[0.5, np.ones(199), 0.5] / 5e-4 / 1e6

    other = solve_ivp(rates, (0, duration), np.full(201, 20.0), "LSODA", rtol=1e-6, lband=1, uband=1).y[:, -1]
    result = model.solve()["Heat"]
    assert [result.value_at("temperature", (x, 0)) for x in (0, 0.02)] == pytest.approx(other[[0, 40]], rel=within)


def test_a_run_from_the_steady_state_stays_there():
    model = strip(*ends(), fd.TransientHeat("Heat", duration=100, frames=1, origin="steady"))
    result = model.solve()["Heat"]
    assert np.allclose(result.field("temperature"), 100 * (1 - result.points[:, 0]))
    assert balance(result, "total")["Left"] == pytest.approx(50 * 100 * 0.1 * 100)


def test_a_front_too_steep_for_the_mesh_is_warned_of():
    model = strip(*ends(500, 20), fd.TransientHeat("Heat", duration=2, frames=1), element=0.1)
    assert "nothing drives it beyond 20 °C" in model.solve()["Heat"].warnings[0]


def test_convection_passes_over_inner_and_held_edges_and_says_so():
    model = strip(
        fd.Rectangle("Other", size=(1, 0.1), origin=(1, 0)),
        fd.FixedTemperature("Base", on=fd.edges(x=0), temperature=100),
        fd.Convection("Air", on=fd.edges(), coefficient=1, ambient=0),
        fd.SteadyHeat("Heat"),
        conductivity=1e7,
    )
    result = model.solve()["Heat"]
    assert balance(result)["Air"] == pytest.approx(-100 * 4.1, rel=1e-4)
    assert any("passes over 3 of the 8" in value.text() for _, value in result.stored.facts["summary"])


def test_held_edges_that_meet_with_a_jump_are_warned_of():
    model = strip(ends()[0], fd.FixedTemperature("Top", on=fd.edges(y=0.1), temperature=0), fd.SteadyHeat("Heat"))
    assert "'Left' and 'Top' meet with different values" in model.solve()["Heat"].warnings[0]


@pytest.mark.parametrize(
    ("items", "message"),
    [
        (lambda: [fd.HeatFlux("In", on=fd.edges(x=0), flux=5)], "nothing fixes the temperature: add a fixed"),
        (
            lambda: [fd.Convection("Air", on=fd.edges(), coefficient=0, ambient=0)],
            "nothing fixes the temperature of 'Bar'",
        ),
        (lambda: ends("-274 °C"), "below absolute zero"),
        (lambda: ends("27 C"), "use °C"),
        (lambda: ends("20 °C - 4000 K/m * y"), "below absolute zero"),
        (lambda: [ends()[0], fd.HeatFlux("Out", on=fd.edges(x=1), flux=-1e5)], r"below absolute zero at \(1, "),
        (lambda: [*ends(), fd.FixedTemperature("Again", on=fd.edges(x=0), temperature=5)], "on the same place"),
        (lambda: [*ends(), fd.Radiation("Sky", on=fd.edges(), emissivity=80, ambient=0)], "at most 1"),
        (lambda: [*ends(), fd.HeatFlux("In", on=fd.edges(y=0), flux="5 W")], "a heat flow, where a heat flow per area"),
        (lambda: [*ends(), fd.Static("Stress")], "'Stuff' has no Young's modulus"),
        (lambda: [*ends(), fd.TransientHeat("Long", duration="1 year", step=1)], "over 200,000 steps"),
        (lambda: [*ends(), fd.TransientHeat("Long", duration="9 year", method="explicit")], "use the implicit method"),
        (lambda: [*ends(), fd.TransientHeat("Short", duration=5, times=[1, 6])], "ends before 6 s"),
    ],
)
def test_bad_input_is_named(items, message):
    with pytest.raises(fd.FemdeskError, match=message):
        strip(*items(), fd.SteadyHeat("Heat")).solve()


def test_a_conductivity_per_millimetre_is_doubted():
    assert "conducts very little" in strip(*ends(), fd.SteadyHeat("Heat"), conductivity=0.05).problems()[0]


def test_a_region_left_out_of_stress_peaks_keeps_its_temperatures():
    rim = fd.LeaveOut("Rim", on=fd.edges(x=0), radius=0.2, reason="Singular stress")
    assert strip(*ends(), rim, fd.SteadyHeat("Heat")).solve()["Heat"].counted.all()


@pytest.mark.parametrize("options", [{"step": 1}, {"method": "explicit"}])
def test_a_tolerance_that_steers_no_step_is_named(options):
    model = strip(*ends(), fd.TransientHeat("Heat", duration=9, tolerance=1e-4, **options))
    assert "tolerance has no effect" in model.problems()[0]


def test_a_material_that_lacks_a_figure_is_named():
    model = strip(*ends(), fd.TransientHeat("Heat", duration=1), specific_heat=None)
    assert model.problems() == ["'Stuff' has no specific heat, which 'Heat' needs"]
