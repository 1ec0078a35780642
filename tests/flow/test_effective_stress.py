"""A static analysis that takes its pore pressure from a seepage analysis."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd

WATER, SOIL, CONCRETE = 9.81, 19.62, 23.544  # kN/m³


def ground(*items, space="plane_strain", size=1, transient=None, **static):
    model = fd.Model("m-kN", space)
    model.add(
        fd.Material("Sand", E=5e4, nu=0.3, density=2, permeability=1e-4, specific_storage=1e-9),
        fd.Material("Concrete", E=3e7, nu=0.2, density=2.4),
        fd.MeshSettings(size=size),
        fd.Gravity("Weight"),
        fd.TransientSeepage("Seepage", **transient) if transient else fd.SteadySeepage("Seepage"),
        fd.Static("Stress", pore_pressure_from="Seepage", **static),
        *items,
    )
    return model


def column(*more, rise=None, space="plane_strain", head=13, **options):
    """10 m of sand under 3 m of water. The head at its foot may be higher by `rise`."""
    flat = space != "3d"
    sides, level = (fd.edges, "y") if flat else (fd.faces, "z")
    walls = sides(x=2) if space == "axisymmetric" else sides(x=0) | sides(x=2)
    return ground(
        fd.Rectangle("Column", size=(2, 10)) if flat else fd.Box("Column", size=(2, 2, 10)),
        fd.SolidSection("Section", on=fd.bodies(), material="Sand"),
        fd.Symmetry("Walls", on=walls if flat else walls | sides(y=0) | sides(y=2)),
        fd.Symmetry("Floor", on=sides(**{level: 0})),
        fd.Head("Lake", on=sides(**{level: 10}), head=head),
        *([fd.Head("Spring", on=sides(**{level: 0}), head=head + rise)] if rise else []),
        *more,
        space=space,
        size=2,
        **options,
    )


@pytest.mark.parametrize("space", ["plane_strain", "axisymmetric", "3d"])
def test_a_submerged_column_has_its_buoyant_weight_as_effective_stress(space):
    result, up = column(space=space).solve()["Stress"], 2 if space == "3d" else 1
    depth, area = 10 - result.points[:, up], {"plane_strain": 2, "axisymmetric": 4 * np.pi, "3d": 4}[space]
    effective = result.field("effective_stress")
    assert effective[:, up] == approx(-(SOIL - WATER) * depth, abs=1e-5)
    assert effective[:, 0] == approx(0.3 / 0.7 * effective[:, up], abs=1e-5)
    assert result.field("pore_pressure") == approx(WATER * (depth + 3))
    assert result.field("stress")[:, up] == approx(-SOIL * depth - 3 * WATER)
    assert result.loads["Free water"].force[up] == approx(-3 * WATER * area)
    assert result.reaction[up] == approx((10 * SOIL + 3 * WATER) * area)
    assert not result.warnings


def test_upward_flow_takes_off_the_seepage_force():
    result = column(rise=4).solve()["Stress"]
    depth = 10 - result.points[:, 1]
    assert result.field("effective_stress.yy") == approx(-(SOIL - WATER - 0.4 * WATER) * depth, abs=1e-5)


def test_the_ground_above_the_water_table_has_no_pore_pressure():
    model = column(fd.InnerLine("Table", [(0, 6), (2, 6)]))
    model.change("Lake", on=fd.edges(y=0), head=6)
    result = model.solve()["Stress"]
    y = result.points[:, 1]
    assert result.field("effective_stress.yy") == approx(-SOIL * (10 - y) + WATER * (6 - y).clip(0), abs=1e-4)


def test_stresses_are_named_and_cuts_carry_the_total():
    result = column(fd.SectionCut("Cut", at=(1, 4.3), normal=(0, 1))).solve()["Stress"]
    titles = [result.component(key).title("plane_strain") for key in ("stress.yy", "effective_stress.principal3")]
    assert titles == ["Total stress YY", "Effective smallest principal stress"]
    assert result.measurements["Cut"]["N"] == approx(-2 * (5.7 * SOIL + 3 * WATER))


def test_strength_is_judged_by_effective_stress():
    """The water lifts the sand, though its total stress is all compression."""
    model = column(rise=15)
    model.change("Sand", tensile_strength=10)
    result = model.solve()["Stress"]
    assert result.field("stress.principal1").max() < 0
    assert any("effective tension reaches 49.05 kPa" in text for text in result.warnings)
    assert result.field("safety_factor").min() == approx(10 / 49.05)


def test_the_water_belongs_to_a_load_case():
    model = column(fd.LoadCase("Dead"), fd.LoadCase("Water"), fd.Combination("Both", {"Dead": 0.9, "Water": 1.1}))
    model.change("Weight", case="Dead")
    model.change("Stress", water_case="Water")
    both = model.solve()["Stress"].combinations["Both"]
    assert both.value_at("effective_stress.yy", (1, 0)) == approx(-10 * (0.9 * SOIL - 1.1 * WATER))


def dam(*more, level=14, **options):
    """A block 8 m wide and 6 m tall on sand, with 4 m of water on its left and none on its right."""
    return ground(
        fd.Rectangle("Ground", size=(40, 10), origin=(-20, 0)),
        fd.Rectangle("Dam", size=(8, 6), origin=(-4, 10)),
        fd.SolidSection("Soil", on=fd.bodies("Ground"), material="Sand"),
        fd.SolidSection("Mass", on=fd.bodies("Dam"), material="Concrete"),
        fd.Fixed("Rock", on=fd.edges(y=0)),
        fd.Symmetry("Far", on=fd.edges(x=-20) | fd.edges(x=20)),
        fd.Head("Reservoir", on=fd.edges(near=(-12, 10)) | fd.edges(x=-4), head=level),
        fd.Head("Tailwater", on=fd.edges(near=(12, 10)), head=10),
        *more,
        **options,
    )


UPLIFT, THRUST = WATER * 4 / 2 * 8, WATER * 4**2 / 2


def test_uplift_under_a_flat_dam_is_half_the_head_and_counts_once():
    result = dam(fd.SectionCut("Base", at=(0, 10.01), normal=(0, 1), on=fd.bodies("Dam"))).solve()["Stress"]
    assert result.loads["Uplift on 'Dam'"].force[1] == approx(UPLIFT, rel=0.003)
    assert result.reaction[:2] == approx([-THRUST, 400 * SOIL + 48 * CONCRETE + 16 * 4 * WATER], rel=1e-5)
    assert result.measurements["Base"]["N"] == approx(-8 * 5.99 * CONCRETE, rel=1e-5)
    assert not result.warnings


def test_a_dam_on_its_own_support_hands_it_the_uplift():
    loose = fd.Separate("Gap", between=fd.bodies("Dam", "Ground"))
    result = dam(loose, fd.Fixed("Hanger", on=fd.edges(y=16))).solve()["Stress"]
    assert 48 * CONCRETE - result.reactions["Hanger"].force[1] == approx(UPLIFT, rel=0.003)


def test_the_face_of_an_impervious_dam_is_not_left_dry_in_silence():
    model = dam()
    model.change("Reservoir", on=fd.edges(near=(-12, 10)))
    (warning,) = model.solve()["Stress"].warnings
    assert "stands against 'Dam' up to 14 m" in warning and "left dry" in warning
    model.add(fd.Hydrostatic("Lake", on=fd.edges(x=-4), level=12))
    assert "is not that" in model.solve()["Stress"].warnings[0]
    model.change("Lake", level=14)
    result = model.solve()["Stress"]
    assert not result.warnings and result.reaction[0] == approx(-THRUST, rel=1e-5)


@pytest.mark.parametrize("on", [fd.edges(x=-4), fd.edges(near=(-12, 10)), fd.edges(y=10, of="Dam")])
def test_water_is_never_applied_twice(on):
    with pytest.raises(fd.FemdeskError, match=r"'Lake' is on a face that the water .* would act twice"):
        dam(fd.Hydrostatic("Lake", on=on, level=14), size=3).solve()


def test_a_falling_reservoir_is_followed_on_the_dam_too():
    run = {"duration": "4 days", "frames": 2, "initial": 14}
    model = dam(level="14 m - 1 m * t / (1 day)", transient=run, size=2, each_time=True)
    model.add(fd.Static("At the end", pore_pressure_from="Seepage"))
    result, last = model.solve(["Stress", "At the end"]).values()
    assert last.reaction[0] == approx(0, abs=1e-3) and not result.warnings
    assert result.reaction_history[:, 0] == approx([-THRUST, -THRUST / 4, 0], abs=1e-3)
    assert result.at_step(2 * 86400).loads["Uplift on 'Dam'"].force[1] == approx(UPLIFT / 2, rel=0.01)


def test_a_cut_off_wall_keeps_its_jump_and_takes_the_difference():
    """It reaches the rock, so the water is at rest on either side of it."""
    wall = fd.InnerLine("Pile", [(0, 10), (0, 0)]), fd.CutOff("Wall", on="Pile")
    result = dam(*wall, size=2).solve()["Stress"]
    assert [result.value_at("pore_pressure", (x, 9.9)) for x in (-0.01, 0.01)] == approx([4.1 * WATER, 0.1 * WATER])
    assert result.loads["Uplift on 'Dam'"].force[1] == approx(4 * WATER * 4)
    left, right = (result.value_at("stress.xx", (x, 5)) for x in (-0.001, 0.001))
    assert left == approx(right, abs=0.02 * 4 * WATER)


def test_doubtful_input_is_named():
    model = column()
    model.suppress("Weight")
    model.change("Sand", density=1)
    assert [text for text in model.problems() if "add gravity" in text or "very light" in text][1]
    model.space = "plane_stress"
    with pytest.raises(fd.FemdeskError, match="cannot take pore pressure in plane stress"):
        model.solve()


@pytest.mark.parametrize("pumping", [{"level": 40}, {"rate": 2 * np.pi * 2e-4 * 60 / np.log(10)}])
def test_the_water_in_a_well_presses_on_its_wall(pumping):
    model = ground(
        fd.Rectangle("Aquifer", size=(9, 2), origin=(1, 0)),
        fd.SolidSection("Ground", on=fd.bodies(), material="Sand"),
        fd.Symmetry("Box", on=fd.edges(y=0) | fd.edges(y=2) | fd.edges(x=10)),
        fd.Head("Far", on=fd.edges(x=10), head=100),
        fd.Well("Well", on=fd.edges(x=1), **pumping),
        space="axisymmetric",
        size=0.25,
    )
    assert model.solve()["Stress"].value_at("stress.xx", (1, 1)) == approx(-39 * WATER, rel=0.02)
