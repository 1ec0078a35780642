"""Potential flow within given boundaries, against closed forms."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd

FORMS = pytest.mark.parametrize("by", ["potential", "stream function"])


def flow(space, *items, units="m", **options):
    model = fd.Model(units=units, space=space)
    model.add(*items, fd.PotentialFlow("Flow", **options))
    return model.solve()["Flow"]


def duct(*items, **options):
    return flow("plane_strain", fd.Rectangle("Duct", size=(4, 1)), fd.MeshSettings(size=0.5), *items, **options)


def inflows(result):
    return dict(zip(*result.tables["balance"].values(), strict=True))


@FORMS
def test_a_sphere_has_a_peak_speed_of_one_and_a_half(by):
    arcs = [fd.arc((0, -radius), (0, radius), through=(radius, 0)) for radius in (1, 20)]
    result = flow(
        "axisymmetric",
        fd.Sketch("Fluid", [*arcs, fd.polyline((0, 1), (0, 20)), fd.polyline((0, -1), (0, -20))]),
        fd.LocalSize("Near", on=fd.edges(near=(1, 0)), size=0.1),
        fd.UniformStream("Far", on=fd.edges(near=(20, 0)), velocity=(0, 2)),
        fd.FlowWall("Sphere", on=fd.edges(near=(1, 0))),
        fd.Discharge("Ring", start=(0.5, 0), end=(30, 0)),
        *[fd.Formula("Share", "stream_function / (1 m^3/s)", quantity="number")] * (by != "potential"),
        by=by,
        level=0,
        pressure="300 kPa",
    )
    assert result.field("flow_velocity.y").max() == approx(3, rel=0.003) and not result.warnings
    assert result.value_at("flow_velocity.y", (0, 2)) == approx(2 * (1 - 1 / 8), rel=0.005)
    assert result.value_at("flow_velocity.x", (1.5, 1.5)) == approx(-1.5 / 4.5**1.5, rel=0.01)
    assert result.field("pressure_coefficient").min() == approx(-1.25, rel=0.01)
    assert result.tables["forces"]["y"] == approx([9810 * 4 * np.pi / 3], rel=0.003)  # buoyancy, and no drag
    assert result.measurements["Ring"]["discharge"] == approx(-2 * np.pi * 400, rel=1e-3)


def test_a_sphere_in_three_dimensions():
    result = flow(
        "3d",
        fd.Box("Fluid", size=(6, 6, 6)),
        fd.Sphere("Ball", radius=1),
        fd.Cut("Around", target="Fluid", tool="Ball"),
        fd.MeshSettings(size=2),
        fd.LocalSize("Near", on=fd.faces(near=(0.58, 0.58, 0.58)), size=0.2),
        fd.UniformStream("Far", on=fd.faces(x=6), velocity=(-1, 0, 0)),
        fd.OpenBoundary("Equator", on=fd.faces(x=0)),
    )
    assert result.value_at("flow_velocity.x", (0, 0.6, 0.8)) == approx(-1.5, rel=0.015)
    assert inflows(result) == approx({"Far": 36, "Equator": -36, "Out of balance": 0}) and not result.warnings


@pytest.mark.parametrize("value", [None, -1.0])
def test_an_immersed_body_has_no_circulation_unless_its_stream_value_is_given(value):
    """A cylinder away from the origin, whose own stream value is 2 * 3. The lift is Kutta's and Joukowski's."""
    body = fd.edges(near=(0, 4))
    result = flow(
        "plane_strain",
        fd.Sketch("Fluid", [fd.circle((0, 3), 1), fd.circle((0, 3), 20)]),
        fd.LocalSize("Near", on=body, size=0.15),
        fd.UniformStream("Far", on=fd.edges(near=(0, 23)), velocity=(2, 0)),
        fd.FlowWall("Cylinder", on=body),
        *[fd.StreamValue("Spin", on=body, value=6 + value) for value in [value] if value],
        by="stream function",
    )
    lift = 1000 * 2 / (1 - 1 / 400) * 2 * np.pi * -(value or 0) / np.log(20)
    assert result.value_at("stream_function", (1, 3)) == approx(6 + (value or 0), abs=1e-3)
    assert [result.tables["forces"][axis][0] for axis in "xy"] == approx([0, lift], abs=20)


@FORMS
def test_bernoulli_in_a_nozzle_of_two_bodies_in_millimetres(by):
    parts = [(0, 0), (400, 0), (400, 100), (0, 100)], [(400, 0), (1000, 0), (1000, 50), (600, 50), (400, 100)]
    inlet = {"on": fd.edges(x=0), "velocity": ("2 m/s", 0)}
    result = flow(
        "plane_strain",
        *(fd.Sketch(name, [fd.polyline(*part, closed=True)]) for name, part in zip("AB", parts, strict=True)),
        fd.MeshSettings(size=40),
        fd.UniformStream("In", **inlet),
        fd.OpenBoundary("Out", on=fd.edges(x=1000)),
        units="mm",
        by=by,
        pressure="1 bar",
        level=100,
    )
    assert result.value_at("flow_pressure", (1000, 0)) == approx(0.1 + (500 * (4 - 16) + 981) / 1e6, rel=1e-5)
    assert inflows(result) == approx({"In": 2e8, "Out": -2e8, "Out of balance": 0})  # through a metre
    assert len(result.warnings) == 1 and "sharp corners such as that at (600, 50) mm" in result.warnings[0]


@FORMS
@pytest.mark.parametrize(("order", "method"), [("linear", "quads"), ("lagrange", "mapped"), ("cubic", "free")])
def test_every_element_carries_a_uniform_stream(by, order, method):
    result = flow(
        "plane_stress",
        fd.Rectangle("Duct", size=(4, 1)),
        fd.MeshSettings(size=0.5, order=order, method=method),
        fd.UniformStream("Around", on=fd.edges(), velocity=(2, 1)),
        fd.Discharge("Cut", start=(1.1, -1), end=(1.1, 2)),
        by=by,
    )
    assert np.abs(result.field("flow_velocity") - (2, 1, 0)).max() < 1e-9
    assert result.measurements["Cut"]["discharge"] == approx(2, rel=1e-5)


def test_flows_that_balance_leave_the_level_open():
    result = duct(fd.InflowSpeed("In", on=fd.edges(x=0), speed=3), fd.InflowSpeed("Out", on=fd.edges(x=4), speed=-3))
    assert result.field("potential") == approx(3 * result.points[:, 0], abs=1e-9)
    assert result.field("pressure_coefficient") == approx(0, abs=1e-9)
    assert [value.text(result.system.show) for _, value in result.stored.facts["summary"]][
        -1
    ] == "taken as 0 at (0, 0) m"


def test_stream_values_at_points_hold_their_whole_walls():
    values = [fd.StreamValue(f"At {y}", on=fd.points(x=0, y=y), value=5 * y) for y in (0, 1)]
    result = duct(*values, *(fd.OpenBoundary(f"End {x}", on=fd.edges(x=x)) for x in (0, 4)), by="stream function")
    assert result.field("flow_velocity.x") == approx(5) and inflows(result)["End 4"] == approx(-5)


_IN = fd.InflowSpeed("In", on=fd.edges(x=0), speed=3)
_VALUES = [fd.StreamValue(f"At {y}", on=fd.edges(y=y), value=y) for y in (0, 1)]


@pytest.mark.parametrize(
    ("items", "by", "words"),
    [
        ([_IN, fd.InflowSpeed("Out", on=fd.edges(x=4), speed=-2)], "potential", "3 m³/s flows into 'Duct' and 2 m³/s"),
        ([_IN, fd.OpenBoundary("Out", on=fd.edges(x=0))], "potential", "on the same place"),
        ([fd.VelocityPotential("One", on=fd.edges(x=0), potential=2)], "potential", "Nothing flows"),
        ([], "potential", "Nothing drives"),
        ([_IN], "stream function", "cannot take 'In'"),
        (_VALUES, "potential", "cannot take 'At 0'"),
        (_VALUES, "stream function", "joins different values"),
        ([fd.Rectangle("More", size=(1, 1), origin=(-1, 0)), _IN], "potential", "inside the fluid"),
    ],
)
def test_bad_input_is_named(items, by, words):
    with pytest.raises(fd.FemdeskError, match=words):
        duct(*items, by=by)


def test_a_static_analysis_beside_it_still_needs_materials():
    with pytest.raises(fd.FemdeskError, match="has no material"):
        duct(_IN, fd.OpenBoundary("Out", on=fd.edges(x=4)), fd.Static("Static"))


@pytest.mark.parametrize(("density", "words"), [(1000, "would cavitate"), (1.2, "would be compressed")])
def test_a_fluid_that_could_not_keep_its_density_is_named(density, words):
    duct = fd.Rectangle("Duct", size=(2, 1)), fd.OpenBoundary("Out", on=fd.edges(x=2))
    result = flow("plane_strain", *duct, fd.InflowSpeed("In", on=fd.edges(x=0), speed=120), density=density, speed=1)
    assert words in result.warnings[0]
