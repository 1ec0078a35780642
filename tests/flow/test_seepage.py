"""Seepage against closed forms, and what it refuses."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import erfc

import femdesk as fd
from femdesk.fem.diffusion import unconfined
from femdesk.fem.diffusion.pieces import Pieces
from femdesk.fem.mesh import Cells
from femdesk.fem.shapes import SHAPES
from femdesk.verify.seepage import inflow, rectangular_dam


def ground(shape, *items, space="plane_strain", size=1, mesh=None, **material):
    model = fd.Model("m", space)
    if isinstance(shape, tuple):
        shape = (fd.Box if space == "3d" else fd.Rectangle)("Ground", size=shape)
    model.add(
        shape,
        fd.Material("Soil", **{"permeability": 1e-4} | material),
        fd.SolidSection("Section", on="Ground", material="Soil"),
        fd.MeshSettings(size=size, **(mesh or {})),
        *items,
    )
    return model


def zone(name, size, origin, **material):
    shape = (fd.Box if len(size) == 3 else fd.Rectangle)(name, size=size, origin=origin)
    own = fd.Material(f"{name} stuff", **material)
    return shape, own, fd.SolidSection(f"{name} section", on=name, material=own.name)


def steady(model, solver="auto", **fields):
    model.add(fd.SteadySeepage("Seepage", **fields))
    return model.solve(solver=solver)["Seepage"]


def levels(upstream, downstream, length, side=fd.edges):
    return fd.WaterLevel("Up", on=side(x=0), level=upstream), fd.WaterLevel("Down", on=side(x=length), level=downstream)


@pytest.mark.parametrize("solver", ["direct", "iterative"])
def test_layers_that_differ_by_1e8_give_the_series_discharge(solver):
    model = ground(
        (4, 2, 2),
        *zone("Clay", (1, 2, 2), (4, 0, 0), permeability=1e-10),
        *zone("Lens", (3, 2, 2), (5, 0, 0), permeability=1e-2),
        *zone("Seal", (2, 2, 2), (8, 0, 0), permeability=1e-10),
        fd.Head("Up", on=fd.faces(x=0), head=1010),
        fd.Head("Down", on=fd.faces(x=10), head=1000),
        space="3d",
        size=0.6,
        permeability=1e-2,
    )
    result = steady(model, solver)
    assert result.stored.facts["solver"] == solver
    expected = 4 * 10 / (7 / 1e-2 + 3 / 1e-10)
    assert (inflow(result, "Up"), -inflow(result, "Down")) == pytest.approx((expected, expected), rel=1e-3, abs=0)


def test_fields_of_a_confined_flow_and_an_impervious_body():
    heads = fd.Head("Up", on=fd.edges(x=0), head=15), fd.Head("Down", on=fd.edges(x=10), head=10)
    result = steady(ground((10, 2), *zone("Slab", (4, 1), (3, 2), E=3e10, nu=0.2), *heads), unit_weight="10 kN/m^3")
    expected = {"head": 13, "pressure_head": 12.5, "pore_pressure": 125e3}
    expected |= {"seepage_velocity.x": 5e-5, "hydraulic_gradient.x": 0.5}
    assert {key: result.value_at(key, (4, 0.5)) for key in expected} == pytest.approx(expected)
    assert ("Impervious", "Slab") in [(a.text(), b.text()) for a, b in result.stored.facts["summary"]]
    assert not result.warnings
    assert not result.stored.facts["unconfined"]


@pytest.mark.parametrize("name", [name for name, shape in SHAPES.items() if shape.dim > 0 and shape.order < 4])
def test_pieces_fill_their_cell_and_pass_a_uniform_flow(name):
    shape, skew = SHAPES[name], np.array([[2, 0.3, 0], [0.4, 1, 0], [0.1, 0.2, 1.5]])[: SHAPES[name].dim]
    points, none = shape.nodes @ skew, np.zeros(1, int)
    pieces = Pieces(points, Cells(name, np.arange(shape.count)[None], none, none))
    size = shape.rule(1).weights.sum() * np.linalg.det(skew @ skew.T) ** 0.5
    heads = points @ skew[0]
    assert pieces.shares().sum() == pytest.approx(size)
    assert heads @ pieces.conductance(np.eye(3)[None])[0] @ heads == pytest.approx(size * skew[0] @ skew[0])


@pytest.mark.parametrize("mesh", [{"method": "mapped"}, {"order": "linear", "size": 0.5}, {"order": "cubic"}])
def test_charny_s_discharge_on_other_meshes(mesh):
    result = rectangular_dam(16, 24, 4, **{"size": 1} | mesh).solve()["Seepage"]
    assert inflow(result, "Upstream") == pytest.approx(17.5, rel=0.006)
    assert result.tables["exit_points"]["y"][0] == pytest.approx(12.706, abs=0.5)


@pytest.mark.parametrize("method", ["free", "swept"])
def test_charny_s_discharge_in_3d(method):
    model = ground((16, 2, 24), *levels(24, 4, 16, fd.faces), space="3d", size=1.5, mesh={"method": method})
    assert inflow(steady(model), "Up") == pytest.approx(2 * 17.5e-4, rel=0.01)


def test_charny_s_discharge_holds_with_the_level_permeability():
    result = steady(ground((16, 24), *levels(24, 4, 16), permeability_y=1e-5))
    assert inflow(result, "Up") == pytest.approx(17.5e-4, rel=0.005)


@pytest.mark.parametrize("tightness", [1e4, 1e8])
def test_water_trickles_from_a_core_into_a_loose_shell(tightness):
    """Charny's argument holds across zones: each adds its length over its permeability."""
    core, shell = (
        zone("Core", (4, 12), (10, 0), permeability=1e-4 / tightness),
        zone("Shell", (10, 12), (14, 0), permeability=1e-4),
    )
    result = steady(ground((10, 12), *core, *shell, *levels(10, 2, 24), size=0.6))
    expected = 1e-4 * (10**2 - 2**2) / 2 / (20 + 4 * tightness)
    assert (inflow(result, "Up"), -inflow(result, "Down")) == pytest.approx((expected,) * 2, rel=0.015, abs=0)
    assert result.value_at("pressure_head", (20, 1)) == pytest.approx(1, abs=0.01)
    assert result.value_at("seepage_velocity.x", (20, 1)) == pytest.approx(expected / 2, rel=0.1, abs=0)
    assert result.value_at("pressure_head", (20, 8)) < -1
    assert result.value_at("pore_pressure", (20, 8)) == result.value_at("seepage_velocity.magnitude", (20, 8)) == 0


def test_a_head_is_a_seepage_face_above_its_own_level():
    heads = fd.Head("Up", on=fd.edges(x=0), head=24), fd.Head("Down", on=fd.edges(x=16), head=4)
    result = steady(ground((16, 24), *heads), flow="unconfined")
    assert inflow(result, "Up") == pytest.approx(17.5e-4, rel=0.005)
    assert result.tables["exit_points"]["y"] == pytest.approx([12.706], abs=0.5)
    assert not result.warnings


def test_a_coarse_mesh_and_waters_that_meet_are_told():
    (warning,) = steady(ground((16, 24), *levels(24, 4, 16), size=6)).warnings
    assert "the elements are large for the depth of the water" in warning
    (warning,) = steady(ground((8, 4), *levels(9, 6, 8), fd.WaterLevel("Top", on=fd.edges(y=4), level=9))).warnings
    assert "'Down' and 'Top' meet with different values" in warning


def test_still_water_stays_still():
    result = steady(ground((16, 10), *levels(6.3, 6.3, 16), permeability_y=1e-5))
    assert result.value_at("pressure_head", (5, 9)) == pytest.approx(-2.7)
    assert inflow(result, "Up") == 0
    assert "exit_points" not in result.tables


def test_kozeny_s_parabola_over_a_toe_drain():
    """The drain starts at the focus, and the upstream face is the equipotential at the head H."""
    H, focal = 10, 2
    y = np.linspace(0, H, 13)
    face = np.column_stack([(focal * y**2 / H**2 - H**2 / focal) / 2, y])
    outline = fd.polyline((0, 0), (4, 0), (4, H), *face[::-1].tolist(), closed=True)
    model = ground(
        fd.Sketch("Ground", [outline]),
        fd.WaterLevel("Up", on=[fd.edges(near=middle) for middle in ((face[1:] + face[:-1]) / 2).tolist()], level=H),
        fd.Drain("Toe", on=fd.edges(near=(2, 0))),
        size=0.5,
    )
    result = steady(model)
    assert inflow(result, "Toe") == pytest.approx(-1e-4 * focal, rel=0.02)
    for x in (-20, -10, -3):
        assert result.value_at("pressure_head", (x, (focal**2 - 2 * focal * x) ** 0.5)) == pytest.approx(0, abs=0.1)


def test_a_drain_gives_no_water():
    model = ground((10, 2), fd.Head("Up", on=fd.edges(x=0), head=8), fd.Drain("Relief", on=fd.edges(x=10), level=9))
    result = steady(model)
    assert inflow(result, "Relief") == 0
    assert result.value_at("head", (10, 1)) == pytest.approx(8)
    model.change("Relief", level=3)
    assert inflow(model.solve()["Seepage"], "Relief") == pytest.approx(-1e-4 * 2 * 5 / 10)


def test_rain_raises_dupuit_s_mound():
    result = steady(ground((100, 10), *levels(4, 4, 100), fd.Rain("Rain", on=fd.edges(), intensity=1e-6)))
    assert inflow(result, "Rain") == pytest.approx(1e-4)
    assert result.value_at("head", (50, 3)) == pytest.approx((4**2 + 1e-2 * 50**2) ** 0.5, rel=0.01)


def test_rain_that_the_ground_cannot_take_runs_off():
    model = ground((2, 5), fd.Rain("Rain", on=fd.edges(y=5), intensity=1e-3), fd.Drain("Base", on=fd.edges(y=0)))
    assert inflow(steady(model), "Rain") == pytest.approx(2e-4)


def test_rain_fills_a_basin_and_then_runs_off():
    run = fd.TransientSeepage("Run", duration="20 day", frames=5, initial=1)
    model = ground((5, 4), fd.Rain("Rain", on=fd.edges(y=4), intensity="200 mm/day"), run, specific_yield=0.2)
    rain, stored, _ = model.solve()["Run"].tables["balance"]["total"]
    assert rain == pytest.approx(stored, rel=1e-6)
    assert stored == pytest.approx(0.2 * 5 * 3, rel=0.01)


def test_an_inflow_builds_the_head_that_it_needs():
    model = ground((10, 2), fd.Inflow("In", on=fd.edges(x=0), flux=3e-5), fd.Head("Out", on=fd.edges(x=10), head=5))
    assert steady(model).value_at("head", (0, 1)) == pytest.approx(8)


def pumped(**well):
    return ground(
        fd.Rectangle("Ground", size=(29.5, 10), origin=(0.5, 0)),
        fd.LocalSize("Near", on=fd.edges(x=0.5), size=0.2),
        fd.Well("Well", on=fd.edges(x=0.5), **well),
        fd.WaterLevel("Far", on=fd.edges(x=30), level=9),
        space="axisymmetric",
    )


def test_dupuit_s_well_by_its_level_and_by_its_rate():
    rate = np.pi * 1e-4 * (9**2 - 4**2) / np.log(60)
    assert inflow(steady(pumped(level=4)), "Well") == pytest.approx(-rate, rel=0.01)
    assert steady(pumped(rate=rate)).value_at("head", (0.5, 1)) == pytest.approx(4, rel=0.02)


def test_a_well_that_is_pumped_dry_is_named():
    with pytest.raises(fd.FemdeskError, match="'Well' runs dry"):
        steady(pumped(rate=0.01))


def test_a_well_draws_on_each_layer_by_what_it_can_give():
    model = ground(
        (10, 2),
        *zone("Gravel", (10, 1), (0, 2), permeability=1e-2),
        fd.Well("Trench", on=fd.edges(x=0), rate=1e-3),
        fd.Head("Far", on=fd.edges(x=10), head=20),
    )
    result, expected = steady(model), 1e-3 * 10 / (2e-4 + 1e-2)
    assert [20 - result.value_at("head", (0, y)) for y in (0.5, 2.5)] == pytest.approx([expected] * 2, rel=1e-3)


def boussinesq(level, times, length, rate):
    """The heads (place, time) of an aquifer that drains into a ditch, by the method of lines."""
    x = np.linspace(0, length, 201)

    def change(time, heads):
        return rate / 2 * np.diff(np.r_[level(time), heads, heads[-2]] ** 2, 2) / x[1] ** 2

    return x[1:], solve_ivp(
        change, (0, times[-1]), np.full(200, level(0.0)), "LSODA", times, rtol=1e-6, lband=1, uband=1
    ).y


@pytest.mark.parametrize(("first", "last"), [(4, 2), (1.5, 4)])
def test_drawdown_and_filling_follow_boussinesq(first, last):
    day = 86400
    model = ground(
        (150, 5),
        fd.Table("Ditch", [("0 day", f"{first} m"), ("5 day", f"{last} m"), ("100 day", f"{last} m")]),
        fd.WaterLevel("Water", on=fd.edges(x=0), level="Ditch(t)"),
        fd.TransientSeepage("Run", duration="60 day", frames=4),
        fd.Divisions("Along", on=fd.edges(y=0) | fd.edges(y=5), count=30),
        fd.Divisions("Up", on=fd.edges(x=0) | fd.edges(x=150), count=10),
        mesh={"method": "mapped", "order": "linear"},
        specific_yield=0.2,
    )
    result = model.solve()["Run"]
    x, heads = boussinesq(lambda t: np.interp(t, (0, 5 * day), (first, last)), [15 * day, 60 * day], 150, 1e-4 / 0.2)
    for frame, expected in zip((2, 5), heads.T, strict=True):
        found = [result.value_at("head", (at, 0.7), frame) for at in (15, 45, 90, 150)]
        assert found == pytest.approx(np.interp((15, 45, 90, 150), x, expected), abs=0.02 * abs(first - last))
    water, stored, left = result.tables["balance"]["total"]
    assert stored == pytest.approx(0.2 * np.trapezoid(np.r_[last, heads[:, 1]] - first, np.r_[0, x]), rel=0.02)
    assert water == pytest.approx(stored, rel=1e-8)
    assert abs(left) < 1e-8 * abs(stored)


def test_a_sudden_drawdown_leaves_a_seepage_face_and_then_drains_the_specific_yield():
    model = ground(
        (8, 10),
        fd.WaterLevel("Water", on=fd.edges(x=0), level=2),
        fd.TransientSeepage("Early", duration=600, frames=1, initial=9),
        fd.TransientSeepage("Late", duration="10 day", frames=1, initial=9),
        mesh={"order": "linear"},
        size=0.7,
        specific_yield=0.25,
    )
    results = model.solve()
    assert 7 < results["Early"].tables["exit_points"]["y"][0] <= 9
    assert results["Late"].tables["balance"]["total"][0] == pytest.approx(-0.25 * 8 * 7, rel=0.01)


@pytest.mark.parametrize("flow", ["confined", "unconfined"])
def test_ground_under_water_stores_by_compression_alone(flow):
    model = ground(
        (20, 1),
        fd.Head("River", on=fd.edges(x=0), head=12),
        fd.TransientSeepage("Run", duration=100, initial=10, flow=flow),
        size=0.5,
        specific_storage=1e-3,
        specific_yield=0.2,
    )
    assert model.solve()["Run"].value_at("head", (4, 0.5)) - 10 == pytest.approx(2 * erfc(4 / 40**0.5), rel=0.01)


def test_ground_that_stays_full_is_confined_and_suction_is_told():
    assert not steady(ground((16, 4), *levels(9, 6, 16))).stored.facts["unconfined"]
    (warning,) = steady(ground((16, 8), *levels(7, 2, 16)), flow="confined").warnings
    assert "the pressure head falls to" in warning


def test_a_surface_that_does_not_settle_is_no_answer(monkeypatch):
    monkeypatch.setattr(unconfined, "MOST_ITERATIONS", 3)
    model = rectangular_dam(16, 24, 4, size=2)
    with pytest.raises(fd.FemdeskError, match="the phreatic surface does not settle near"):
        model.solve()
    assert not model.results


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([fd.Inflow("In", on=fd.edges(x=0), flux=1e-6)], "nothing fixes the head"),
        ([fd.Well("Well", on=fd.edges(x=0), rate=1e-6)], "nothing fixes the head"),
        ([fd.WaterLevel("Low", on=fd.edges(x=0), level=-1)], "water only leaves 'Ground'"),
        (
            [fd.WaterLevel("Up", on=fd.edges(x=0), level=1), *zone("Island", (1, 1), (8, 0), permeability=1)],
            "nothing fixes the head of 'Island'",
        ),
    ],
)
def test_a_steady_problem_with_nothing_to_fix_its_level(items, words):
    with pytest.raises(fd.FemdeskError, match=words):
        steady(ground((4, 2), *items))


def test_what_is_missing_is_named():
    with pytest.raises(fd.FemdeskError, match="either a pumping rate or a level"):
        ground((4, 2), fd.Well("Well", on=fd.edges(x=0))).solve()
    with pytest.raises(fd.FemdeskError, match="every body is impervious"):
        steady(ground((4, 2), *levels(2, 1, 4), permeability=None))
    with pytest.raises(fd.FemdeskError, match="'Soil' has no specific yield"):
        ground((4, 2), *levels(2, 1, 4), fd.TransientSeepage("Run", duration=1)).solve()
