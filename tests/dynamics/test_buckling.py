"""Linear buckling against closed forms, and what it refuses or warns of."""

from math import pi, sqrt, tan

import numpy as np
import pytest
from building import ALPHA, IY, IZ, RHO, A, E, G, J, at_joint, beam, clamp, frame, pin, roller, uniform
from pytest import approx
from scipy.optimize import brentq
from scipy.special import jv

import femdesk as fd
from tests.dynamics import oscillators

L = 5.0
EULER = pi**2 * E * IY / L**2
FORKS = (
    fd.Pinned("Fork A", on=fd.joints("A"), rotations="x"),
    fd.Pinned("Fork B", on=fd.joints("B"), components="yz", rotations="x"),
)
TIPPING = sqrt(E * IZ * G * J)
STEEL = {"E": E, "nu": 0.3, "expansion": ALPHA}


def buckled(model, count=1, **options):
    model.add(fd.Buckling("Buckling", count=count, **options))
    return model.solve("Buckling")["Buckling"]


def factor(model, **options):
    return buckled(model, **options).load_factors[0]


def strut(force, *items, **options):
    return beam(L, pin("A"), roller("B"), at_joint("B", (-force, 0)), *items, **options)


def says(result, words):
    return any(words in warning for warning in result.warnings)


def end_moments(size=1.0):
    return at_joint("A", moment=(0, size, 0)), at_joint("B", moment=(0, -size, 0))


def body(space, *items, **section):
    model = fd.Model("m", space)
    kind = fd.ShellSection if section.pop("shell", space == "shell") else fd.SolidSection
    model.add(fd.Material("Steel", **STEEL), kind("Section", on=fd.bodies(), material="Steel", **section), *items)
    return model


@pytest.mark.parametrize("size", [1e-6, 1e6])
@pytest.mark.parametrize("divisions", [None, 120])  # solved densely, and by Lanczos
def test_the_size_of_the_load_does_not_matter(size, divisions):
    result = buckled(strut(size * EULER), 4, divisions=divisions)
    assert np.array(result.load_factors) * size == approx([1, 4, 9, 16], rel=2e-4)
    assert np.abs(result.field("displacement.y", 1)) == approx(np.sin(pi * result.points[:, 0] / L), abs=1e-4)


def test_no_copy_of_a_repeated_factor_is_skipped():
    joints = {f"{end}{n}": (n, 0, z) for n in range(7) for end, z in (("A", 0), ("B", L))}
    model = fd.Model("m", "space_frame")
    model.add(
        fd.Members("Posts", joints=joints, members=[(f"A{n}", f"B{n}") for n in range(7)]),
        fd.Material("Steel", **STEEL),
        fd.GeneralSection("Shape", area=A, Iy=IY, Iz=IY, J=IY),
        fd.MemberSection("Section", on=fd.members(), shape="Shape", material="Steel", kind="euler"),
        fd.Fixed("Feet", on=fd.joints(z=0)),
        fd.JointLoad("Loads", on=fd.joints(z=L), force=(0, 0, -EULER / 4)),
    )
    assert buckled(model, 16).load_factors == approx([1] * 14 + [9] * 2, rel=2e-4)


@pytest.mark.parametrize("pull", [2, 1e5])
def test_negative_factors_are_apart_and_hide_no_positive_one(pull):
    model = frame([(0, 0), (L, 0), (0, 1), (L, 1)], ["AB", "CD"], pin("A", "C"), roller("B", "D"))
    model.add(at_joint("B", (-EULER, 0)), at_joint("D", (pull * EULER, 0)))
    model.change("Shape", area=1e4)
    result = buckled(model, 2, divisions=60)
    assert result.load_factors == approx([1, 4], rel=1e-4)
    assert result.tables["reversed"]["factor"] == approx([-1 / pull, -4 / pull], rel=1e-4)


@pytest.mark.parametrize("divisions", [None, 120])
def test_loads_that_cannot_buckle_it_are_named(divisions):
    with pytest.raises(
        fd.FemdeskError, match=r"cannot buckle the model as they act\. Reversed, they do at the factor 0\.5"
    ):
        buckled(strut(-2 * EULER), divisions=divisions)
    warm = fd.MemberTemperature("Warm", on=fd.members(), change=50)
    for load in (uniform(0, -1000), warm):
        with pytest.raises(fd.FemdeskError, match=r"cannot buckle the model[:,]"):
            buckled(beam(L, pin("A"), roller("B"), load), divisions=divisions)


def test_constant_loads_stay_as_they_are():
    def with_dead(share):
        return strut(EULER / 10, fd.JointLoad("Dead", on=fd.joints("B"), force=(-share * EULER, 0)))

    assert buckled(with_dead(0.6), 2, constant=["Dead"]).load_factors == approx([4, 34], rel=3e-4)
    with pytest.raises(fd.FemdeskError, match=r"not scaled already buckle the model, at 0\.8"):
        factor(with_dead(1.25), constant=["Dead"])
    with pytest.raises(fd.FemdeskError, match="no load to scale"):
        factor(with_dead(0.5), constant=["Dead", "On B"])
    with pytest.raises(fd.FemdeskError, match="not among its loads"):
        factor(with_dead(0.5), constant=["Dead"], loads=["On B"])


def test_shear_lowers_a_column_as_engesser_found():
    shape = fd.GeneralSection("Shape", area=A, Iy=IY, shear_area_z=4 * EULER / G)
    assert factor(strut(EULER, kind="timoshenko", shape=shape)) == approx(0.8, rel=5e-4)


def test_a_column_under_its_own_weight():
    model = frame([(0, 0), (0, L)], ["AB"], clamp("A"), fd.Gravity("Weight"))
    assert factor(model) * RHO * 9.81 * A == approx(7.8373 * E * IY / L**3, rel=2e-4)


def test_a_plane_frame_does_not_twist():
    shape = fd.GeneralSection("Shape", area=A, Iy=IY, J=1e-9)
    result = buckled(frame([(0, 0), (0, L)], ["AB"], clamp("A"), at_joint("B", (0, -EULER)), shape=shape))
    assert result.load_factors[0] == approx(0.25, rel=2e-4) and says(result, "in the plane only")


def test_heat_and_settlement_buckle_a_held_strut():
    heated = beam(L, pin("A", "B"), fd.MemberTemperature("Warm", on=fd.members(), change=1))
    assert factor(heated) * ALPHA * E * A == approx(EULER, rel=2e-4)
    pushed = beam(L, pin("A", "B"), fd.Displacement("Push", on=fd.joints("B"), x=-1e-3))
    assert factor(pushed) * 1e-3 * E * A / L == approx(EULER, rel=2e-4)


def test_releases_and_a_taper():
    hinged = beam(L, clamp("A"), fd.Fixed("Head", on=fd.joints("B"), components="y"), at_joint("B", (-EULER, 0)))
    hinged.add(fd.Release("Hinges", on=fd.members()))
    assert factor(hinged) == approx(1, rel=2e-4)
    cone = strut(1, fd.RoundSection("End", diameter=0.2), shape=fd.RoundSection("Shape", diameter=0.1), end_shape="End")
    assert factor(cone, divisions=24) == approx(pi**3 * E * 0.1**2 * 0.2**2 / 64 / L**2, rel=2e-4)


def on_a_lever(arm):
    """The load on a cantilever over EI / L², when it pushes on a rigid arm."""
    return brentq(lambda u: u * tan(u) - L / arm, 0.1, 1.57) ** 2


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("kind", ["offset", "coupling", "on the offset"])
def test_a_rigid_arm_turns_with_its_load(dim, kind):
    push = (-E * (IY if dim == 2 else IZ) / L**2, 0, 0)
    if kind == "coupling":
        model = beam(L, clamp("A"), fd.Coupling("Arm", on=fd.joints("B"), at=(L + 2, 0, 0)), dim=dim)
        model.add(fd.JointLoad("Push", on="Arm", force=push))
    else:
        model = beam(L + 2 + (kind != "offset"), clamp("A"), dim=dim)
        model.add(fd.RigidOffset("Arm", on=fd.members(), end=2 + (kind != "offset")))
        model.add(fd.MemberPointLoad("Push", on=fd.members(), force=push, at=L + 2))
    assert factor(model) == approx(on_a_lever(2), rel=2e-4)


@pytest.mark.parametrize("leaning", ["bar", "spring"])
def test_a_leaning_column_loads_the_one_that_braces_it(leaning):
    members = ["AB", "BC", "DC" if leaning == "bar" else "AD"]
    joints = [(0, 0), (0, L), (3, L), (3, 0)]
    model = frame(joints, members, clamp("A"), pin("D"), at_joint("B", (0, -1)), at_joint("C", (0, -1)))
    model.change("Section", on=fd.members("AB"))
    model.add(fd.GeneralSection("Stiff", area=1e3))
    model.add(fd.MemberSection("Bars", on=fd.members(*members[1:]), shape="Stiff", material="Steel", kind="bar"))
    if leaning == "spring":
        model.add(fd.SpringLink("Prop", start=fd.joints("D"), end=fd.joints("C"), stiffness=1e12))
    result = buckled(model)
    root = brentq(lambda u: tan(u) - 2 * u, 0.5, 1.5)
    assert result.load_factors[0] == approx(root**2 * E * IY / L**2, rel=2e-4)
    assert says(result, "cannot tell if the bar of member 'DC'") == (leaning == "bar")


def test_a_rigid_floor_lets_a_storey_buckle_in_twist():
    """Four leaning posts at the radius 3, round a core that carries nothing."""
    feet = [(3, 0), (0, 3), (-3, 0), (0, -3), (0, 0)]
    joints = [(*foot, z) for foot in feet for z in (0, L)]
    model = frame(
        joints, ["AB", "CD", "EF", "GH", "IJ"], pin(*"ACEG"), clamp("I"), fd.RigidFloor("Floor", on=fd.joints(z=L))
    )
    model.change("Section", on=fd.members("IJ"))
    model.add(
        fd.MemberSection("Posts", on=fd.members("AB", "CD", "EF", "GH"), shape="Shape", material="Steel", kind="bar")
    )
    model.add(fd.JointLoad("Loads", on=fd.joints(*"BDFH"), force=(0, 0, -0.25)))
    assert buckled(model, 3).load_factors == approx([G * J / 9, 3 * E * IZ / L**2, 3 * E * IY / L**2], rel=1e-6)


def test_a_bar_that_buckles_between_its_pins_is_named():
    model = frame(
        [(0, 0), (3, 4), (6, 0)], ["AB", "BC"], pin("A", "C"), at_joint("B", (0, -1.6 * EULER / 3)), kind="bar"
    )
    assert says(buckled(model), "member 'AB' and 1 more buckles between its pins at the factor 3,")


@pytest.mark.parametrize("kind", ["euler", "warping"])
def test_beams_tip_as_prandtl_found(kind):
    def tips(*items):
        return factor(beam(L, *items, dim=3, kind=kind))

    assert tips(*FORKS, *end_moments()) == approx(pi * TIPPING / L, rel=1e-3)
    assert tips(*FORKS, uniform(0, 0, -1)) == approx(28.315 * TIPPING / L**3, rel=1e-3)
    assert tips(clamp("A"), at_joint("B", (0, 0, -1))) == approx(4.0126 * TIPPING / L**2, rel=1e-3)
    for height in (0.05, -0.05):
        load = fd.MemberPointLoad("Load", on=fd.members(), force=(0, 0, -1), height=height)
        # The twist is √x J¼(P x² / 4 √(EI GJ)), and its torque in the middle carries the load's lever.
        share = 2 * height / L * sqrt(E * IZ / (G * J))
        root = brentq(lambda u, share=share: jv(-0.75, u) - share * jv(0.25, u), 0.5, 1.5)
        assert tips(*FORKS, load) == approx(16 * root * TIPPING / L**2, rel=1e-3)


def test_a_load_on_the_top_flange_is_the_same_however_it_is_put_there():
    def section(top):
        walls = [(-0.1, top, 0.1, top, 0.012), (-0.1, top - 0.4, 0.1, top - 0.4, 0.012), (0, top - 0.4, 0, top, 0.008)]
        return fd.ThinWalledSection("Shape", walls=walls)

    def tips(top, load):
        return factor(beam(L, *FORKS, load, dim=3, shape=section(top)))

    centred, raised = tips(0.2, uniform(0, 0, -1)), tips(0.2, uniform(0, 0, -1, height=0.2))
    assert raised < 0.75 * centred
    assert tips(0, uniform(0, 0, -1)) == approx(raised, rel=1e-6)
    assert tips(0, fd.Gravity("Weight")) * RHO * 9.81 * 0.008 == approx(centred, rel=1e-6)


@pytest.mark.parametrize("solved", [False, True])
def test_the_wide_flange_in_compression_is_the_stronger_way(solved):
    """Wagner's term, of mid-lines and of a meshed outline with walls so thin that the two agree."""
    t, top, bottom, h = 0.002, 0.2, 0.1, 0.4
    walls = [(-top / 2, h, top / 2, h, t), (-bottom / 2, 0, bottom / 2, 0, t), (0, 0, 0, h, t)]
    shape = fd.ThinWalledSection("Shape", walls=walls)
    if solved:
        shape = fd.ISection("Shape", depth=h + t, width=top, web=t, flange=t, lower_width=bottom)
    upper, lower, below = t * top**3 / 12, t * bottom**3 / 12, (top * h + h * h / 2) / (top + bottom + h)
    weak, above = upper + lower, h - below
    strong = t * (top * above**2 + bottom * below**2 + (above**3 + below**3) / 3)
    cubes = above * upper - below * lower + t * (top * above**3 - bottom * below**3 + (above**4 - below**4) / 4)
    beta, load = 2 * (h * upper / weak - below) - cubes / strong, pi**2 * E * weak / L**2
    root = sqrt(beta**2 / 4 + h**2 * upper * lower / weak**2 + G * (top + bottom + h) * t**3 / 3 / load)
    result = buckled(beam(L, *FORKS, *end_moments(), dim=3, kind="warping", shape=shape))
    found = result.load_factors[0], result.tables["reversed"]["factor"][0]
    assert found == approx([load * (beta / 2 + root), load * (beta / 2 - root)], rel=5e-3 if solved else 1e-5)


@pytest.mark.parametrize("load", [at_joint("B", (-1, 0, 0)), uniform(0, 0, -1), uniform(0, 0, 1)])
def test_a_tee_that_is_not_taken_to_warp_still_twists_about_its_shear_centre(load):
    tee = fd.TeeSection("Shape", depth=0.2, width=0.15, web=0.008, flange=0.008)
    plain, warping = (factor(beam(L, *FORKS, load, dim=3, shape=tee, kind=kind)) for kind in ("euler", "warping"))
    assert plain == approx(warping, rel=0.02)


def test_an_i_that_is_not_taken_to_warp_is_warned_of():
    def tipped(kind):
        return buckled(beam(L, *FORKS, *end_moments(), dim=3, shape=fd.RolledSection("Shape", "IPE 300"), kind=kind))

    assert says(tipped("timoshenko"), "warping stiffness is left out")
    assert not says(tipped("warping"), "warping")


def test_a_hinge_is_the_same_on_either_side_of_its_joint():
    """It carries the strong moment while the joint twists, so it must turn with the joint."""

    def tips(member, end):
        model = frame([(0, 0, 0), (2, 0, 0), (L, 0, 0)], ["AB", "BC"], clamp("A"), at_joint("C", (0, 0, -1)))
        model.add(fd.Pinned("Guide", on=fd.joints("C"), components="y"))
        model.add(fd.Release("Hinge", on=fd.members(member), at=end, My=False))
        return factor(model)

    assert tips("AB", "end") == approx(tips("BC", "start"), rel=1e-7)


def test_tipping_can_be_left_out():
    result = buckled(beam(L, *FORKS, uniform(0, 0, -1), at_joint("B", (-1, 0, 0)), dim=3), twisting=False)
    assert result.load_factors[0] == approx(EULER * IZ / IY, rel=2e-4) and says(result, "leaves out torsional")


def test_a_shaft_buckles_under_torque():
    guide = fd.Fixed("Guide", on=fd.joints("B"), components="yz", rotations="yz")
    shape = fd.GeneralSection("Shape", area=1, Iy=1e-8, Iz=1e-8, J=2e-8)
    model = beam(L, clamp("A"), guide, at_joint("B", moment=(1, 0, 0)), dim=3, shape=shape)
    assert factor(model) == approx(2 * brentq(lambda u: tan(u) - u, 4, 4.7) * E * 1e-8 / L, rel=5e-4)


def test_moments_pass_round_a_corner_as_they_do_in_a_shell():
    """A flat right-angled strip, which tips out of its plane. Beams that ignore how their joint turns are far off."""
    strip = fd.RectangleSection("Shape", width=0.04, depth=0.002)
    beams = frame([(0, 0, 0), (1, 0, 0), (1, 1, 0)], ["AB", "BC"], clamp("A"), at_joint("C", (1, 0, 0)), shape=strip)
    outline = fd.polyline((0, -0.02), (1.02, -0.02), (1.02, 1), (0.98, 1), (0.98, 0.02), (0, 0.02), (0, -0.02))
    shell = body("shell", fd.Sketch("Plan", [outline]), fd.Surface("Strip", "Plan"), thickness=0.002)
    shell.add(fd.MeshSettings(size=0.02), fd.Fixed("Root", on=fd.edges(x=0)))
    shell.add(fd.Force("Load", on=fd.edges(y=1), force=(1, 0, 0)))
    wires = fd.Model("m", "shell")
    wires.add(fd.Line("One", (0, 0, 0), (1, 0, 0)), fd.Line("Two", (1, 0, 0), (1, 1, 0)), fd.MeshSettings(size=0.1))
    wires.add(
        fd.Material("Steel", **STEEL), strip, fd.BeamSection("Beams", on=fd.bodies(), shape="Shape", material="Steel")
    )
    wires.add(fd.Fixed("Root", on=fd.points(x=0)), fd.Force("Load", on=fd.points(y=1), force=(1, 0, 0)))
    found = [
        (each.load_factors[0], each.tables["reversed"]["factor"][0])
        for each in (buckled(m, 2) for m in (beams, shell, wires))
    ]
    assert found[0] == approx(found[1], rel=0.05)
    assert found[2] == approx(found[0], rel=2e-3)


def test_a_ring_takes_more_if_the_pressure_keeps_its_direction():
    model = frame([(L, 0), (0, L)], [("AB", (L / sqrt(2), L / sqrt(2)))], uniform(0, -1, axes="local"))
    model.add(fd.Fixed("Side", on=fd.joints("A"), components="y"), fd.Fixed("Crown", on=fd.joints("B"), components="x"))
    model.change("Shape", area=10, depth=None, width=None)
    result = buckled(model)
    assert result.load_factors[0] == approx(3 * E * IY / L**3, rel=3e-4) and not says(result, "pressure")
    model.change("Buckling", pressure="fixed")
    assert model.solve()["Buckling"].load_factors[0] == approx(4 * E * IY / L**3, rel=3e-4)


def combined():
    model = beam(L, pin("A"), roller("B"), *(fd.LoadCase(name, "imposed") for name in ("Dead", "Live", "Lift")))
    for name, share in (("Dead", -0.1), ("Live", -0.2), ("Lift", 0.3)):
        model.add(fd.JointLoad(f"{name} load", on=fd.joints("B"), force=(share * EULER, 0), case=name))
    model.add(fd.Combination("Light", {"Dead": 1}), fd.Combination("Heavy", {"Dead": 2, "Live": 1.5}))
    model.add(fd.Combination("Lifted", {"Dead": 1, "Lift": 1}))
    return model


def test_each_combination_is_solved_whole(tmp_path):
    result = buckled(model := combined(), 2)
    assert result.load_factors == approx([2, 8], rel=2e-4)
    listed = result.tables["combinations"]
    assert listed["combination"] == ["Heavy", "Light", "Lifted"]
    assert listed["factor"][:2] == approx([2, 10], rel=2e-4) and listed["factor"][2] is None
    assert says(result, "Reversed, they do at the factor 5") and says(result, "(under 'Lifted')")
    model.save(tmp_path / "strut.femdesk")
    assert fd.open(tmp_path / "strut.femdesk").solve()["Buckling"].load_factors == result.load_factors
    model.change("Heavy", factors={"Dead": 2, "Live": 1})
    assert model.solve()["Buckling"].load_factors[0] == approx(2.5, rel=2e-4)
    model.change("Buckling", constant=["Dead load"], combinations=["Heavy"])
    assert model.solve()["Buckling"].load_factors[0] == approx(4, rel=2e-4)


def test_yield_before_buckling_is_warned_of():
    model = strut(1)
    for share, warned in ((1.01, False), (0.99, True)):
        model.change("Steel", yield_strength=share * EULER / A)
        assert says(buckled(model), "the true factor is lower") == warned
        model.remove("Buckling")


def post(*items, space="plane_stress", **section):
    """A cantilever along X, 0.1 square."""
    shape = fd.Box("Post", size=(L, 0.1, 0.1)) if space == "3d" else fd.Rectangle("Post", size=(L, 0.1))
    section |= {} if space == "3d" else {"thickness": 0.1}
    return body(space, shape, fd.Fixed("Root", on=fd.faces(x=0) if space == "3d" else fd.edges(x=0)), *items, **section)


POST = E * 0.1**4 / 12 / L**2


@pytest.mark.parametrize("formulation", ["auto", "reduced"])
def test_a_plane_column(formulation):
    load = fd.Force("Push", on=fd.edges(x=L), force=(-POST, 0))
    result = buckled(
        post(load, fd.MeshSettings(size=0.05, method="mapped", order="lagrange"), formulation=formulation), 2
    )
    assert result.load_factors == approx([pi**2 / 4, 9 * pi**2 / 4], rel=3e-3)
    assert says(result, "buckles out of it first") and not says(result, "too coarse")


@pytest.mark.parametrize("kind", ["rigid", "distributing"])
def test_a_solid_column_is_pushed_through_a_coupling(kind):
    model = post(
        fd.MeshSettings(size=0.1), fd.Coupling("Arm", on=fd.faces(x=L), at=(L + 2, 0.05, 0.05), kind=kind), space="3d"
    )
    model.add(fd.Force("Push", on="Arm", force=(-POST, 0, 0)))
    assert buckled(model, 2).load_factors == approx([on_a_lever(2)] * 2, rel=4e-3)


def test_a_pressure_on_a_free_end_gives_the_safe_factor_and_says_so():
    result = buckled(post(fd.MeshSettings(size=0.1), fd.Pressure("Push", on=fd.edges(x=L), pressure=POST / 0.01)))
    assert result.load_factors[0] == approx(pi**2 / 4, rel=2e-3) and says(result, "the lower is shown")


def test_water_takes_off_the_weight_that_it_displaces_however_deep_it_is():
    model = body("plane_stress", fd.Rectangle("Post", size=(0.1, L)), fd.MeshSettings(size=0.1), thickness=0.1)
    model.change("Steel", density=2000)
    wet = fd.edges(x=0) | fd.edges(x=0.1) | fd.edges(y=L)
    model.add(fd.Fixed("Root", on=fd.edges(y=0)), fd.Gravity("Weight"), fd.Hydrostatic("Water", on=wet, level=3 * L))
    result = buckled(model)
    assert result.load_factors[0] * 9810 * 0.01 == approx(7.8373 * POST / L, rel=3e-3)
    assert not says(result, "pressure")


def test_a_bar_in_tension_cannot_buckle():
    with pytest.raises(fd.FemdeskError, match="Reversed"):
        factor(post(fd.MeshSettings(size=0.1), fd.Force("Pull", on=fd.edges(x=L), force=(1, 0))))


def test_moduli_are_those_of_a_constant_temperature():
    model = post(fd.MeshSettings(size=0.1), fd.Force("Push", on=fd.edges(x=L), force=(-POST, 0)))
    model.change("Steel", E="200 GPa * (1 - (T - 20 °C) / (1000 K))", expansion=1e-8)
    model.add(fd.Temperature("Fire", on=fd.bodies(), temperature=520))
    assert factor(model, constant=["Fire"]) == approx(pi**2 / 8, rel=2e-3)


@pytest.mark.parametrize("shell", [False, True])
def test_a_clamped_disc_buckles_as_it_warms(shell):
    shape = [fd.Sketch("Line", [fd.polyline((0, 0), (1, 0))]), fd.Wire("Disc", "Line")]
    shape, rim = (shape, fd.points(x=1)) if shell else ([fd.Rectangle("Disc", size=(1, 0.01))], fd.edges(x=1))
    model = body(
        "axisymmetric", *shape, fd.MeshSettings(size=0.02), **{"shell": True, "thickness": 0.01} if shell else {}
    )
    model.add(fd.Fixed("Rim", on=rim), fd.Temperature("Warm", on=fd.bodies(), temperature=21))
    result = buckled(model)
    assert result.load_factors[0] == approx(14.682 * 0.01**2 / (12 * 1.3 * ALPHA), rel=0.01)
    assert says(result, "same all round")


def test_a_sphere_has_crowded_factors_and_is_warned_of():
    meridian = fd.Sketch("Meridian", [fd.arc((0, -1), (0, 1), through=(1, 0))])
    model = body("axisymmetric", meridian, fd.Wire("Sphere", "Meridian"), shell=True, thickness=0.002)
    model.add(fd.MeshSettings(size=0.01), fd.Pinned("Pole", on=fd.points(y=-1), components="y"))
    model.add(fd.Pressure("Outside", on=fd.edges(), pressure=2 * E * 0.002**2 / sqrt(3 * 0.91)))
    result = buckled(model, 3)
    assert result.load_factors == approx([1, 1, 1], rel=5e-3) and says(result, "far below")


def plate(size, *items, **section):
    """Square, simply supported, and loaded so that it buckles at 4."""
    model = body("shell", fd.Patch("Plate", [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]), thickness=0.005, **section)
    model.add(fd.MeshSettings(size=size), fd.Pinned("Edges", on=fd.edges(), components="z", twist=True))
    model.add(
        fd.Pinned("End", on=fd.edges(x=0), components="x"), fd.Pinned("Corner", on=fd.points(x=0, y=0), components="y")
    )
    model.add(fd.Force("Push", on=fd.edges(x=1), force=(-(pi**2) * E * 0.005**3 / (12 * 0.91), 0, 0)), *items)
    return model


def test_a_plate_has_its_modes_in_order_and_knows_when_its_mesh_is_too_coarse():
    result = buckled(plate(0.08), 3)
    assert result.load_factors == approx([4, 6.25, 100 / 9], rel=5e-3) and result.warnings == []
    assert says(buckled(plate(0.34), 3), "too coarse for mode")


@pytest.mark.parametrize("offset", [0, 0.3])
def test_a_beam_of_a_shell_model_tips_under_its_weight_wherever_its_line_is(offset):
    model = fd.Model("m", "shell")
    model.add(
        fd.Line("Wire", (0, 0, 0), (L, 0, 0)), fd.MeshSettings(size=0.4), fd.Material("Steel", density=RHO, **STEEL)
    )
    model.add(fd.GeneralSection("Shape", area=A, Iy=IY, Iz=IZ / 100, J=J / 100), fd.Fixed("Root", on=fd.points(x=0)))
    model.add(
        fd.BeamSection("Beam", on=fd.bodies(), shape="Shape", material="Steel", offset_z=offset), fd.Gravity("Weight")
    )
    assert factor(model) * RHO * 9.81 * A == approx(12.854 * TIPPING / 100 / L**3, rel=1e-3)


def test_a_wall_buckles_alike_whichever_of_its_surfaces_is_drawn():
    def strip(**section):
        model = body(
            "shell", fd.Patch("Strip", [(0, 0, 0), (1, 0, 0), (1, 0.1, 0), (0, 0.1, 0)]), thickness=0.01, **section
        )
        model.change("Steel", density=RHO)
        model.add(
            fd.MeshSettings(size=0.1),
            fd.Fixed("Root", on=fd.edges(x=0)),
            fd.Acceleration("Push", acceleration=(1, 0, 0)),
        )
        return buckled(model, 4).load_factors

    assert strip(offset=0.05) == approx(strip(), rel=2e-3)


def test_a_stiffener_carries_its_share_and_is_warned_of_where_it_tips():
    def column(thickness, load):
        plan = fd.Sketch("Plan", [fd.rectangle((0, -0.1), (3, 0.2)), fd.polyline((0, 0), (3, 0))])
        model = body("shell", plan, fd.Surface("Flange", "Plan"), fd.MeshSettings(size=0.1), thickness=thickness)
        model.change("Steel", density=RHO)
        model.add(fd.RectangleSection("Flat", width=thickness, depth=0.1), fd.Fixed("Root", on=fd.edges(x=0)))
        model.add(fd.BeamSection("Rib", on=fd.edges(y=0), shape="Flat", material="Steel", offset_z=0.05))
        model.add(fd.Acceleration("Push", acceleration=load))
        return buckled(model)

    t, result = 0.02, column(0.02, (1, 0, 0))
    inertia = t * 0.1**3 / 3 + 0.2 * t**3 / 12 - (0.1 * t * 0.05) ** 2 / (0.3 * t)
    assert result.load_factors[0] * RHO * 0.3 * t == approx(7.8373 * E * inertia / 27, rel=0.01)
    assert not says(result, "tips stiffeners") and says(column(0.004, (0, 0, -1)), "tips stiffeners")


def test_a_constant_load_that_is_in_another_case_is_missed_aloud():
    top, model = fd.joints("B"), oscillators.beam(fd.LoadCase("Dead"), fd.LoadCase("Snow", "snow"))
    model.change("Ends", components="y")
    model.add(fd.Pinned("Pin", on=fd.joints("A"), components="x"))
    model.add(
        *(
            fd.JointLoad(name, on=top, force=(-1e5, 0), case=case)
            for name, case in (("Roof", "Dead"), ("Drift", "Snow"))
        )
    )
    result = oscillators.solved(model, fd.Buckling("B", constant=["Roof"]))
    assert says(result, "'Roof' is not scaled, but does not act at all") and says(
        result, "no load to scale (under 'Dead')"
    )
