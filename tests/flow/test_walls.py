"""Cut-off walls and joints, against closed forms."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.verify.models import model_of
from femdesk.verify.seepage import inflow
from femdesk.verify.walls import jointed_rock, sheet_pile

CUBIC = 9810 / 12e-3
SLURRY = {"thickness": 0.5, "permeability": 0.02}


def solved(model):
    return model.solve()["Seepage"]


def strip(space, material, *items, **analysis):
    """From x = 1 to 11, 2 m high and in 3D 3 m wide, between heads of 5 m and 4 m."""
    solid = space == "3d"
    sides = fd.faces if solid else fd.edges
    return model_of(
        "m",
        space,
        material,
        fd.Box("Ground", size=(10, 3, 2), origin=(1, 0, 0))
        if solid
        else fd.Rectangle("Ground", size=(10, 2), origin=(1, 0)),
        *items,
        fd.Head("Upstream", on=sides(x=1), head=5),
        fd.Head("Downstream", on=sides(x=11), head=4),
        fd.MeshSettings(size=2 if solid else 0.5),
        fd.SteadySeepage("Seepage", **analysis),
    )


def across(space):
    if space == "3d":
        return fd.InnerFace("Line", [(4, 0, 0), (4, 3, 0), (4, 3, 2), (4, 0, 2)])
    return fd.InnerLine("Line", [(4, 0), (4, 2)])


def along(space):
    if space == "3d":
        return fd.InnerFace("Line", [(1, 0, 1), (11, 0, 1), (11, 3, 1), (1, 3, 1)])
    return fd.InnerLine("Line", [(1, 1), (11, 1)])


@pytest.mark.parametrize(
    ("space", "flow", "resistance"),
    [
        ("plane_strain", "confined", (10 + 25) / 2),
        ("plane_strain", "unconfined", (10 + 25) / 2),
        ("axisymmetric", "confined", (np.log(11) + 25 / 4) / (4 * np.pi)),
        ("3d", "confined", (10 + 25) / 6),
    ],
)
def test_a_leaky_wall_is_in_series(space, flow, resistance):
    wall = fd.CutOff("Wall", on="Line", **SLURRY)
    result = solved(strip(space, {"permeability": 1}, across(space), wall, flow=flow))
    assert inflow(result, "Upstream") == approx(1 / resistance, rel=1e-4)
    assert not result.warnings


@pytest.mark.parametrize(
    ("flow", "solver"), [("confined", "direct"), ("confined", "iterative"), ("unconfined", "auto")]
)
def test_a_sealed_wall_right_through_leaves_still_water(flow, solver):
    model = strip("plane_strain", {"permeability": 1}, across("plane_strain"), fd.CutOff("Wall", on="Line"), flow=flow)
    model.change("Downstream", head=3.3)
    result = model.solve(solver=solver)["Seepage"]
    assert [result.value_at("head", (x, 1)) for x in (3.9, 4.1)] == approx([5, 3.3])
    assert inflow(result, "Upstream") == approx(0, abs=1e-9) and not result.warnings


def test_a_wall_in_3d_is_the_plane_one():
    model = model_of(
        "m",
        "3d",
        {"permeability": 1},
        fd.Box("Layer", size=(100, 4, 10), origin=(-50, 0, -10)),
        fd.InnerFace("Face", [(0, 0, 0), (0, 4, 0), (0, 4, -5), (0, 0, -5)]),
        fd.CutOff("Pile", on=fd.faces(x=0)),
        fd.Head("Upstream", on=fd.faces(near=(-25, 2, 0)), head=1),
        fd.Head("Downstream", on=fd.faces(near=(25, 2, 0)), head=0),
        fd.SteadySeepage("Seepage"),
    )
    result, plane = solved(model), solved(sheet_pile(5))
    assert inflow(result, "Upstream") / 4 == approx(0.5, rel=0.01)
    for x in (-0.001, 0.001):
        assert result.value_at("head", (x, 2, -3)) == approx(plane.value_at("head", (x, -3)), abs=0.003)
    assert not result.warnings and not plane.warnings


def test_a_pile_leaks_from_nothing_to_everything():
    tight, loose = (solved(sheet_pile(5, thickness=1, permeability=k)) for k in (1e-7, 1e3))
    assert inflow(tight, "Upstream") == approx(0.5, rel=2e-3)
    assert loose.value_at("head", (-0.001, -3)) == approx(loose.value_at("head", (0.001, -3)), abs=1e-3)


def test_a_coarse_tip_is_named_with_its_error():
    result = solved(sheet_pile(5, fd.Divisions("Few", on="Line", count=2)))
    assert inflow(result, "Upstream") == approx(0.5 * 1.03, rel=0.01)
    assert "about 3 % too high" in result.warnings[0]


@pytest.mark.parametrize("clay", [{}, {"permeability": 1e-6}])
def test_a_wall_that_just_reaches_a_tight_layer_seals(clay):
    below = fd.Rectangle("Below", size=(10, 1), origin=(1, -1))
    model = strip("plane_strain", {"permeability": 1}, below, across("plane_strain"), fd.CutOff("Wall", on="Line"))
    model.change("Section", on="Ground")
    model.add(fd.Material("Clay", **clay), fd.SolidSection("In clay", on="Below", material="Clay"))
    assert abs(inflow(solved(model), "Upstream")) < 1e-5


@pytest.mark.parametrize(
    ("space", "shape"), [("plane_strain", 1 / 10), ("axisymmetric", 2 * np.pi / np.log(11)), ("3d", 3 / 10)]
)
def test_a_joint_in_tight_rock(space, shape):
    result = solved(strip(space, {}, along(space), fd.Joint("Joint", on="Line", aperture="0.2 mm")))
    assert inflow(result, "Upstream") == approx(CUBIC * 2e-4**3 * shape, rel=1e-4)
    at = (3.3, 1.2, 1) if space == "3d" else (3.3, 1)
    assert result.value_at("head", at) == approx(5 - (np.log(3.3) / np.log(11) if "axi" in space else 0.23), rel=1e-4)
    with pytest.raises(fd.FemdeskError, match="none at its place"):
        result.value_at("head", (*at[:-1], 0.6))
    assert not result.warnings


def test_the_aperture_may_vary_and_the_water_may_be_another():
    joint = fd.Joint("Joint", on="Line", aperture="1 mm / x * 1 m", viscosity=2e-3)
    result = solved(strip("plane_strain", {}, along("plane_strain"), joint, unit_weight="12 kN/m^3"))
    assert inflow(result, "Upstream") == approx(12e3 / 24e-3 * 1e-9 * 4 / (11**4 - 1), rel=1e-4)


@pytest.mark.parametrize("on", ["Line", fd.edges(y=0)])
@pytest.mark.parametrize("flow", ["confined", "unconfined"])
def test_a_thin_layer_is_in_parallel(on, flow):
    layer = fd.Joint("Gravel", on=on, thickness=0.1, permeability=30)
    cut = fd.Discharge("Cut", start=(6.1, -1), end=(6.1, 3))
    result = solved(strip("plane_strain", {"permeability": 1}, along("plane_strain"), layer, cut, flow=flow))
    assert inflow(result, "Upstream") == approx((2 + 3) / 10)
    assert abs(result.measurements["Cut"]["discharge"]) == approx((2 + 3) / 10, rel=1e-5)


def test_a_wall_cuts_a_joint():
    wall = fd.InnerLine("Curtain", [(4, 0.5), (4, 1.5)]), fd.CutOff("Grout", on="Curtain")
    result = solved(
        strip("plane_strain", {}, along("plane_strain"), fd.Joint("Joint", on="Line", aperture=1e-4), *wall)
    )
    assert [result.value_at("head", (x, 1)) for x in (3.9, 4.1)] == approx([5, 4])


def test_turbulence_is_named():
    assert not solved(jointed_rock("1 mm", "1 mm")).warnings
    assert "turbulent (Reynolds' number 4400)" in solved(jointed_rock("3 mm", "3 mm")).warnings[0]


@pytest.mark.parametrize(
    ("item", "words"),
    [
        (fd.CutOff("A", on="Line", thickness=1), "both a thickness and a permeability"),
        (fd.CutOff("A", on=fd.edges(y=0)), "only on the outside"),
        (fd.Joint("A", on="Line"), "either an aperture, or"),
        (fd.Joint("A", on="Line", aperture=1e-3, **SLURRY), "either an aperture, or"),
        (fd.Joint("A", on="Line", viscosity=1e-3, **SLURRY), "already holds the viscosity"),
        (fd.Joint("A", on="Line", aperture="(y - 1 m) / 1000"), "Aperture"),
    ],
)
def test_refusals(item, words):
    with pytest.raises(fd.FemdeskError, match=words):
        solved(strip("plane_strain", {"permeability": 1}, across("plane_strain"), item))


def test_a_section_through_joints_alone_says_why_it_reads_nothing():
    model = jointed_rock("0.5 mm", "0.5 mm")
    model.add(fd.Discharge("Cut", start=(3, -3), end=(3, 1)))
    with pytest.raises(fd.FemdeskError, match="needs a pervious body"):
        solved(model).measurements["Cut"]
    model.change("Material", permeability=1e-13)
    assert solved(model).measurements["Cut"]["discharge"] == approx(CUBIC * 5e-4**3 / 10, rel=1e-4)
