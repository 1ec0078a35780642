"""Discharge, uplift, exit gradient, flow nets and the phreatic line, against closed forms."""

import numpy as np
import pytest
import pyvista as pv
from pytest import approx
from scipy.integrate import quad
from scipy.special import ellipk

import femdesk as fd
from femdesk.results.flow_net import flow_net
from femdesk.results.flows import Flows
from femdesk.results.style import ResultStyle
from femdesk.view.model_scene import Visibility
from femdesk.view.result_scene import scene_of

T, K, WATER = 10, 1e-5, 9810
UPSTREAM, DOWNSTREAM = fd.edges(near=(-20, 0)), fd.edges(near=(20, 0))


def model_of(*items, space="plane_strain", size=2, **mesh):
    model = fd.Model("m", space)
    model.add(fd.Material("Soil", permeability=K, conductivity=1, density=1, specific_heat=1), *items)
    if not any(isinstance(item, fd.SolidSection) for item in items):
        model.add(fd.SolidSection("Ground", on=fd.bodies(), material="Soil"))
    model.add(fd.MeshSettings(size=size, **mesh))
    return model


def solved(*items, **options):
    return next(iter(model_of(*items, **options).solve().values()))


def layer(*items, **options):
    return solved(
        fd.Rectangle("Layer", size=(80, T), origin=(-40, -T)),
        *items,
        fd.Head("Up", on=UPSTREAM, head=1),
        fd.Head("Down", on=DOWNSTREAM, head=0),
        fd.SteadySeepage("Flow"),
        **options,
    )


def net_of(result, drops=None):
    """With its lines as (piece, 2, 3)."""
    net = flow_net(Flows(result.stored, result.frame()), drops)
    return net, net.lines.sample(result.stored.mesh.points).reshape(-1, 2, 3)


def crossings(lines, axis, level):
    """The points at which they pass a plane."""
    a, b = (lines[:, end, axis] - level for end in (0, 1))
    met = (a > 0) != (b > 0)
    return lines[met, 0] + (a[met] / (a - b)[met])[:, None] * (lines[met, 1] - lines[met, 0])


def inflow(result):
    return max(result.tables["balance"]["inflow"])


def by_pile(x=0.0, y=0.0):
    """The gradient beside a pile of half the depth, along the ground or down its face (Pavlovsky)."""
    stretch = np.sinh(np.pi * x / (2 * T)) ** 2 - np.sin(np.pi * y / (2 * T)) ** 2
    return np.pi / (4 * T * ellipk(0.5) * np.sqrt(0.5 + stretch))


PILE = fd.InnerLine("Pile", [(0, 0), (0, -5)]), fd.CutOff("Wall", on="Pile")


@pytest.fixture(scope="module")
def pile():
    return layer(
        *PILE,
        fd.Discharge("Below", start=(0, -T), end=(0, -5)),
        fd.Discharge("Through all", start=(0, -11), end=(0, 1)),
        fd.Discharge("Slanting up", start=(-7, -T), end=(0, -5)),
        fd.Discharge("Slanting down", start=(0, -5), end=(6, -T)),
        fd.Discharge("Along the ground", start=(40, 0), end=(0, 0)),
        fd.Discharge("Picked", on=DOWNSTREAM),
        fd.Discharge("Beyond", start=(3.3, -T), end=(3.3, 0)),
        fd.Discharge("Short", start=(3, -1e-3), end=(1, -1e-3)),
        fd.ExitGradient("Exit", on=DOWNSTREAM, critical=0.9),
        fd.ExitGradient("Deep", on=DOWNSTREAM, depth=3),
        fd.ExitGradient("Entry", on=UPSTREAM),
        fd.Discharge("Off", start=(50, 0), end=(50, -T)),
        fd.Uplift("Nowhere"),
        fd.SectionCut("Cut", at=(1, 0)),
        fd.Probe("Stress", at=(1, -1)),
        size=1,
    )


def test_every_full_section_passes_the_inflow_even_at_the_tip(pile):
    found = {name: each.get("discharge") for name, each in pile.measurements.items()}
    assert inflow(pile) == approx(0.5 * K, rel=0.01)
    for name in ("Below", "Through all", "Slanting up", "Along the ground", "Picked"):
        assert found[name] == approx(inflow(pile), rel=1e-6), name
    assert found["Slanting down"] == approx(-inflow(pile), rel=1e-6)
    assert found["Beyond"] == approx(K * quad(by_pile, 3.3, 100)[0], rel=0.005)
    assert found["Short"] == approx(K * quad(by_pile, 1, 3)[0], rel=0.005)
    assert "ends inside" in pile.measurements["Short"]["caveats"][0] and "caveats" not in pile.measurements["Beyond"]


def test_the_exit_gradient_beside_a_pile(pile):
    exit, deep = pile.measurements["Exit"], pile.measurements["Deep"]
    assert (exit["max"], exit["safety_factor"]) == approx((0.059907, 0.9 / 0.059907), rel=0.005)
    assert exit["at"] == approx([0, 0, 0], abs=1e-6) and "caveats" not in exit
    assert exit["gradient"] == approx(by_pile(exit["distance"]), abs=4e-4)
    assert deep["max"] == approx(quad(lambda y: by_pile(y=y), 0, 3)[0] / 3, rel=0.005)
    assert pile.measurements["Entry"]["caveats"] == ["no water leaves the ground there"]


def test_the_speed_at_a_tip_is_called_singular(pile):
    assert True in scene_of(pile, ResultStyle(field="seepage_velocity.magnitude"), Visibility()).singular


def test_what_cannot_be_read_says_why(pile):
    assert "off the model" in pile.unmeasured["Off"] and "pick the boundary" in pile.unmeasured["Nowhere"]
    assert "no analysis of the model gives" in pile.unmeasured["Stress"] and "Cut" not in pile.measurements
    with pytest.raises(fd.FemdeskError, match="no phreatic line"):
        pile.phreatic_line()
    with pytest.raises(fd.FemdeskError, match="number of drops"):
        fd.save_picture(pile, "unwritten.png", drops=1)


def assert_equal_channels(lines, count, tolerance):
    """Each line comes up where its share of the discharge has left beside the pile."""
    places = np.sort(crossings(lines, 1, -1e-6)[:, 0])
    shares = np.sort([2 * quad(by_pile, 0, x)[0] for x in places[places > 0]])
    assert shares == approx(np.arange(1, count) / count, abs=tolerance)


@pytest.mark.parametrize(
    "mesh", [{"size": 1}, {"size": 1, "method": "quads", "order": "lagrange"}, {"size": 0.5, "order": "linear"}]
)
def test_a_flow_net_has_squares(mesh):
    net, lines = net_of(layer(*PILE, **mesh), drops=10)
    assert (net.channels, net.per_channel) == approx((5, K / 10), rel=0.015) and net.heads == approx(np.arange(11) / 10)
    assert_equal_channels(lines[np.abs(lines[..., 0]).max(axis=1) < 20], 5, 0.01)


def test_traced_lines_go_round_a_pile_as_the_stream_function_does(pile, monkeypatch):
    monkeypatch.setattr("femdesk.results.flow_net.stream_function", lambda _: None)
    net, lines = net_of(pile, drops=10)
    assert net.channels is None and crossings(lines, 0, 1e-9)[:, 1].max() < -5
    assert_equal_channels(lines, 5, 0.02)


def test_uplift_under_a_flat_base_and_its_singular_toe():
    base = fd.edges(near=(0, 0))
    result = layer(
        fd.Rectangle("Dam", size=(10, 4), origin=(-5, 0)),
        fd.Material("Concrete", density=2400),
        fd.SolidSection("Ground", on=fd.bodies("Layer"), material="Soil"),
        fd.SolidSection("Body", on=fd.bodies("Dam"), material="Concrete"),
        fd.Uplift("Base", on=base),
        fd.LocalSize("Corners", on=fd.points(near=(5, 0)) | fd.points(near=(-5, 0)), size=0.05),
        fd.Uplift("Crest", on=fd.edges(y=4)),
        fd.ExitGradient("Toe", on=DOWNSTREAM),
        fd.ExitGradient("Deep", on=DOWNSTREAM, depth=1),
        fd.ExitGradient("Shallow", on=DOWNSTREAM, depth=0.05),
        fd.Discharge("At the toe", start=(5, -T), end=(5, 0)),
        size=1,
    )

    def slope(x):
        return 1 / np.sqrt(np.sinh(np.pi * 5 / (2 * T)) ** 2 - np.sinh(np.pi * x / (2 * T)) ** 2)

    whole, uplift = 2 * quad(slope, 0, 5)[0], result.measurements["Base"]
    arm = quad(lambda x: slope(x) * (x**2 - 25), 0, 5)[0] / whole / 5
    assert (uplift["uplift"], uplift["mean_head"], uplift["at.x"]) == approx((5 * WATER, 0.5, arm), rel=0.01)
    inner = np.abs(uplift["point"][:, 0]) < 4
    heads = [0.5 - quad(slope, 0, x)[0] / whole for x in uplift["point"][inner, 0]]
    assert uplift["pressure"][inner] == approx(WATER * np.array(heads), abs=0.005 * WATER) and "caveats" not in uplift
    assert result.measurements["At the toe"]["discharge"] == approx(0.533180 * K, rel=0.01)
    assert "no bound at the corner at (5, 0)" in result.measurements["Toe"]["caveats"][0]
    below = quad(
        lambda y: (1j / np.sqrt(np.sinh(np.pi / 4) ** 2 - np.sinh(np.pi * (5 + 1j * y) / (2 * T)) ** 2)).real, 0, 1
    )
    assert result.measurements["Deep"]["max"] == approx(abs(below[0]) / whole, rel=0.01)
    assert "reads too low" in result.measurements["Shallow"]["caveats"][0]
    assert "caveats" not in result.measurements["Deep"] and "touches no body" in result.unmeasured["Crest"]
    scene = scene_of(result, ResultStyle(), Visibility())
    assert (scene.field, scene.deforms, scene.bands.count) == ("head", False, scene.net.net.drops)
    assert scene.net.flow_lines[..., 1].max() < 1e-9 and not scene.known.all()
    assert True in scene_of(result, ResultStyle(field="hydraulic_gradient.magnitude"), Visibility()).singular


def test_kozenys_parabola_and_its_confocal_flow_lines():
    """Water comes in across a parabola, and leaves by a level drain from the focus on."""
    focal, height = 2.0, 8.0
    upstream = [((y**2 * focal**2 / height**2 - height**2) / (2 * focal), y) for y in np.linspace(0, height, 13)]
    result = solved(
        fd.Sketch("Dam", [fd.polyline(*upstream, (-14, 9), (3, 9), (3, 0), (0, 0), closed=True)]),
        fd.Head(
            "Lake", on=[fd.edges(near=tuple(np.mean(upstream[n : n + 2], axis=0))) for n in range(12)], head=height
        ),
        fd.Drain("Drain", on=fd.edges(near=(1.5, 0))),
        fd.SteadySeepage("Flow", flow="unconfined"),
        size=0.5,
    )
    x, y = result.phreatic_line().T
    assert x[0] == approx(-15, abs=0.3) and (x[-1], y[-1]) == approx((focal / 2, 0), abs=0.3)
    assert y[x < -0.5] == approx(np.sqrt(focal**2 - 2 * focal * x[x < -0.5]), abs=0.12)
    drawn = scene_of(result, ResultStyle(drops=16), Visibility()).net
    assert drawn.net.channels == approx(4, rel=0.02)
    y = np.sort(crossings(drawn.flow_lines, 0, -6)[:, 1])
    assert np.sqrt((np.hypot(6, y) - 6) / focal) == approx([0.25, 0.5, 0.75], abs=0.02)
    x, y = drawn.equipotentials.reshape(-1, 3)[:, :2].T
    assert (y < np.sqrt((focal**2 - 2 * focal * x).clip(0)) + 0.3).all()


def strip(*items, **options):
    ends = fd.Head("Up", on=fd.edges(x=0), head=30), fd.Head("Down", on=fd.edges(x=20), head=20)
    return solved(fd.Rectangle("Strip", size=(20, 10)), *items, *ends, fd.SteadySeepage("Flow"), size=1, **options)


def test_a_well_takes_its_share_of_the_lines():
    result = strip(fd.InnerLine("Shaft", [(10, 5), (11, 5)]), fd.Well("Well", on=fd.points(near=(10, 5)), rate=5 * K))
    net, lines = net_of(result, drops=20)
    assert inflow(result) == approx(7.5 * K)
    entering, leaving = (np.sort(crossings(lines, 0, x)[:, 1]) for x in (0.1, 19.9))
    assert np.diff(entering) == approx(net.per_channel / (0.75 * K), rel=0.02)
    assert np.sum((entering > 10 / 6) & (entering < 50 / 6)) == len(entering) - len(leaving)


def test_a_joint_is_counted_and_takes_its_lines():
    result = strip(
        fd.InnerLine("Crack", [(0, 4), (20, 4)]),
        fd.Joint("Joint", on="Crack", aperture="0.5 mm", viscosity=1e-3),
        fd.Discharge("Section", start=(7.3, 0), end=(7.3, 10)),
        fd.Discharge("End", on=fd.edges(x=20)),
    )
    cubic, found = WATER * 0.5e-3**3 / 12e-3 * 0.5, result.measurements
    assert (found["Section"]["discharge"], found["Section"]["joints"]) == approx((5 * K + cubic, cubic), rel=1e-5)
    assert found["End"]["discharge"] == approx(5 * K + cubic, rel=1e-5)
    _, lines = net_of(result, drops=20)
    assert np.sort(crossings(lines, 0, 10.1)[:, 1]) == approx([1, 2, 3, 5, 6, 7, 8, 9], abs=1e-3)


def test_picked_lines_inside_a_body_and_a_leaky_wall():
    result = strip(
        fd.InnerLine("Whole", [(4, 0), (6, 10)]),
        fd.InnerLine("Part", [(8, 2), (9, 6)]),
        fd.InnerLine("Face", [(12, 0), (12, 10)]),
        fd.CutOff("Wall", on="Face", permeability=K / 20, thickness=1),
        *(fd.Discharge(f"Through {name}", on=name) for name in ("Whole", "Part", "Face")),
    )
    assert [each["discharge"] for each in result.measurements.values()] == approx([2.5 * K, K, 2.5 * K], rel=1e-5)


def test_still_water_has_a_level_and_no_net():
    result = solved(
        fd.Rectangle("Bank", size=(4, 4)),
        fd.WaterLevel("Lake", on=fd.edges(x=0), level=2),
        fd.SteadySeepage("Flow"),
        fd.Uplift("Wall", on=fd.edges(x=4)),
        size=1,
    )
    wall = result.measurements["Wall"]
    assert (wall["thrust.x"], wall["height.x"]) == approx((2 * WATER, 2 / 3), rel=1e-3)
    assert result.phreatic_line()[:, 1] == approx(2)
    assert "nothing flows" in scene_of(result, ResultStyle(), Visibility()).net.captions()[0]


def test_uplift_is_followed_through_time():
    result = solved(
        fd.Rectangle("Layer", size=(1, 0.2), origin=(0, -0.2)),
        fd.Material("Silt", permeability=1e-3, specific_storage=1e-3),
        fd.SolidSection("Ground", on=fd.bodies(), material="Silt"),
        fd.Head("Drained", on=fd.edges(x=0), head=0),
        fd.TransientSeepage("Falling", duration=0.4, frames=2, initial=1),
        fd.Uplift("Slab", on=fd.edges(y=0)),
        size=0.1,
    )
    waves, found = (np.arange(40) + 0.5) * np.pi, result.measurements["Slab"]
    left = np.exp(-np.outer(found["time"][1:], waves**2)) @ (2 / waves**2)  # Terzaghi's 1 - U
    assert found["history"][1:] == approx(WATER * left, rel=0.005) and "greater at another time" in found["caveats"][0]


def test_a_solid_is_measured_and_traced():
    result = solved(
        fd.Box("Near", size=(4, 2, 2)),
        fd.Box("Far", size=(4, 2, 2), origin=(4, 0, 0)),
        fd.Head("Up", on=fd.faces(x=0), head=10),
        fd.Head("Down", on=fd.faces(x=8), head=2),
        fd.SteadySeepage("Flow"),
        fd.Discharge("Slanting", at=(3, 1, 1), normal=(1, 0.3, 0.2)),
        fd.Discharge("Between", on=fd.faces(x=4)),
        fd.Discharge("Across the inlet", at=(0, 1, 1), normal=(1, 1, 0)),
        fd.Uplift("Roof", on=fd.faces(z=2)),
        fd.ExitGradient("Exit", on=fd.faces(x=8), depth=5),
        space="3d",
        size=0.9,
    )
    found = result.measurements
    flows = [found[name]["discharge"] for name in ("Slanting", "Between", "Across the inlet")]
    assert flows == approx([4 * K, 4 * K, 2 * K], rel=1e-5) and found["Exit"]["max"] == approx(1)
    assert (found["Roof"]["uplift"], found["Roof"]["at.x"], found["Roof"]["at.y"]) == approx((64 * WATER, 8 / 3, 1))
    net, lines = net_of(result)
    first, last = (crossings(lines, 0, x)[:, 1:] for x in (0.01, 7.99))
    assert len(first) * net.per_channel == approx(4 * K) and np.sort(first, 0) == approx(np.sort(last, 0), abs=1e-6)


@pytest.mark.parametrize("by", ["potential", "stream function"])
def test_streamlines_round_a_cylinder(by):
    far = fd.edges(near=(0, 4))
    result = solved(
        fd.Sketch("Fluid", [fd.circle((0, 0), 4), fd.circle((0, 0), 1)]),
        fd.VelocityPotential("Far", on=far, potential="x * (1 + 1 m^2 / (x^2 + y^2)) * 1 m/s")
        if by == "potential"
        else fd.StreamValue("Far", on=far, value="y * (1 - 1 m^2 / (x^2 + y^2)) * 1 m/s"),
        fd.PotentialFlow("Flow", by=by, speed=1),
        fd.Discharge("Above", start=(0, 1), end=(0, 4)),
        size=0.4,
    )
    assert result.measurements["Above"]["discharge"] == approx(3.75, rel=2e-3)
    scene = scene_of(result, ResultStyle(channels=24), Visibility())
    x, y = scene.net.flow_lines.reshape(-1, 3)[:, :2].T
    channels = y * (1 - 1 / (x**2 + y**2)) / scene.net.net.per_channel
    assert scene.field == "flow_velocity.magnitude" and channels == approx(channels.round(), abs=0.06)
    assert len(np.unique(channels.round())) == 23 and not scene.singular


def test_heat_flow_against_time_and_what_is_shown_of_it(tmp_path):
    result = solved(
        fd.Rectangle("Wall", size=(1, 0.5)),
        fd.FixedTemperature("Cold", on=fd.edges(x=0), temperature=0),
        fd.TransientHeat("Cooling", duration=0.2, frames=4, initial=1),
        fd.Discharge("Inside", start=(0.33, 0.5), end=(0.33, 0)),
        fd.Discharge("Face", on=fd.edges(x=0)),
        fd.Probe("Back", field="temperature", at=(1, 0)),
        size=0.1,
    )
    waves = (np.arange(40) + 0.5) * np.pi
    decays = np.exp(-np.outer(result.steps[1:], waves**2))
    for name, x in (("Inside", 0.33), ("Face", 0)):
        assert result.measurements[name]["history"][1:] == approx(decays @ np.cos(waves * x), rel=0.005)
    assert result.history("Back")[1:] == approx(decays @ (2 * np.sin(waves) / waves), abs=1e-3)
    own, shared = (scene_of(result, ResultStyle(frame=5, over_time=each), Visibility()) for each in (False, True))
    assert own.field == "temperature" and not own.net.is_on
    assert (own.bands.edges[-1], shared.bands.edges[-1]) == approx((result.history("Back")[-1], 1), rel=1e-4)
    lines = scene_of(result, ResultStyle(frame=5, net="on", channels=60), Visibility()).net.flow_lines
    left = np.cos(np.outer([0.3, 0.6, 0.9], waves)) @ decays[-1] / decays[-1].sum()
    assert [len(crossings(lines, 0, x)) for x in (0.3, 0.6, 0.9)] == approx(60 * left, abs=3)
    result.export(tmp_path / "heat.vtu")
    assert set(pv.read(tmp_path / "heat.vtu").point_data) == {"temperature", "heat_flux"}
