"""What a seepage run says of its mesh, and of levels and walls that are out of place."""

import re

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.verify.models import model_of
from femdesk.verify.seepage import inflow

K = 1e-5


def solved(*items, space="plane_strain", analysis=None):
    soil = {"permeability": K, "specific_yield": 0.2}
    return model_of("m", space, soil, *items, analysis or fd.SteadySeepage("Run")).solve()["Run"]


def told_error(result):
    (share,) = re.findall(r"may be about (\d+) %", " ".join(result.warnings))
    return int(share) / 100


def dam(level, *more):
    return solved(
        fd.Sketch("Dam", [fd.polyline((0, 0), (50, 0), (60, 0), (34, 12), (28, 12), closed=True)]),
        fd.WaterLevel("Lake", on=fd.edges(near=(14, 6)), level=level),
        *more,
    )


def test_a_well_tells_the_error_of_a_coarse_mesh_and_has_none_by_default():
    aquifer = (
        fd.Rectangle("Sand", size=(199.85, 20), origin=(0.15, -20)),
        fd.Head("Far", on=fd.edges(x=200), head=18),
        fd.Well("Well", on=fd.edges(x=0.15), level=10),
    )
    thiem = 2 * np.pi * K * 20 * 8 / np.log(200 / 0.15)
    coarse = solved(*aquifer, fd.MeshSettings(size=5), space="axisymmetric")
    assert told_error(coarse) == approx(inflow(coarse, "Far") / thiem - 1, rel=0.3)
    fine = solved(*aquifer, space="axisymmetric")
    assert inflow(fine, "Far") == approx(thiem, rel=1e-3) and not fine.warnings


@pytest.mark.parametrize("order", ["linear", "quadratic"])
def test_a_flat_base_tells_the_errors_of_its_discharge_and_its_uplift(order):
    weir = (
        fd.Rectangle("Sand", size=(80, 10), origin=(-40, -10)),
        fd.InnerLine("Base", [(-2, 0), (2, 0)]),
        fd.Head("Up", on=fd.edges(near=(-20, 0)), head=4),
        fd.Head("Down", on=fd.edges(near=(20, 0)), head=0),
        fd.Uplift("Uplift", on=fd.edges(near=(0, 0))),
    )
    coarse = solved(*weir, fd.MeshSettings(order=order, size=2))
    fine = solved(*weir)
    assert told_error(coarse) == approx(inflow(coarse, "Up") / inflow(fine, "Up") - 1, rel=0.4)
    assert "where it acts may be" in coarse.measurements["Uplift"]["caveats"][0]
    assert not fine.warnings and "caveats" not in fine.measurements["Uplift"]


def test_the_errors_at_a_drain_and_at_the_phreatic_surface_add_up():
    toe = fd.Drain("Toe", on=fd.edges(near=(55, 0)))
    assert told_error(dam(11.5, toe, fd.MeshSettings(size=1.5))) == approx(0.03, abs=0.011)
    assert not dam(11.5, toe).warnings
    assert [warning.split(":")[0] for warning in dam(10).warnings] == ["In 'Run', no water flows"]


def test_a_new_level_keeps_the_mesh():
    model = model_of("m", "plane_strain", {"permeability": K}, fd.Rectangle("Dam", size=(6, 2)))
    model.add(fd.WaterLevel("Lake", on=fd.edges(x=0), level=1))
    meshed = model.pipeline.meshed(model.document)
    model.change("Lake", level=1.5)
    assert model.pipeline.meshed(model.document) is meshed


def test_levels_that_miss_the_dam_are_told():
    slope = fd.edges(near=(47, 6))
    assert "above the top of the model at 12 m" in dam(15, fd.SeepageFace("Slope", on=slope)).warnings[0]
    assert "below all of its surface" in dam(-2, fd.WaterLevel("Tail", on=slope, level=8)).warnings[0]
    assert not any("top" in warning for warning in dam(15, fd.WaterLevel("Tail", on=slope, level=13)).warnings)


def test_a_film_of_water_and_an_inflow_under_a_head_are_told():
    assert (
        "hardly deeper than an element" in dam("10 mm", fd.SeepageFace("Slope", on=fd.edges(near=(47, 6)))).warnings[0]
    )
    side = fd.edges(x=0)
    result = solved(
        fd.Rectangle("Box", size=(2, 1)), fd.Head("Up", on=side, head=3), fd.Inflow("In", on=side, flux=1e-6)
    )
    assert result.warnings == ["'In' changes nothing where 'Up' holds the head"]


def test_water_forced_into_full_sealed_ground_is_named():
    box = fd.Rectangle("Box", size=(10, 5)), fd.MeshSettings(size=2.5), fd.Inflow("In", on=fd.edges(x=0), flux=1e-6)
    with pytest.raises(fd.FemdeskError, match=r"'In' forces water in .* full and sealed"):
        solved(*box, analysis=fd.TransientSeepage("Run", duration="100 day", initial=4, flow="unconfined"))


def test_ground_between_sealed_walls_is_pointed_at():
    walls = [
        item for x in (10, 20) for item in (fd.InnerLine(f"L{x}", [(x, 0), (x, 10)]), fd.CutOff(f"W{x}", on=f"L{x}"))
    ]
    heads = fd.Head("Up", on=fd.edges(x=0), head=14), fd.Head("Down", on=fd.edges(x=40), head=11)
    with pytest.raises(fd.FemdeskError, match="is shut off, around") as refusal:
        solved(fd.Rectangle("Sand", size=(40, 10)), *walls, *heads)
    assert refusal.value.problem.spots[0] == approx((15, 5, 0), abs=1)


def test_a_water_level_acts_on_a_face_that_a_reservoir_wets():
    result = solved(
        fd.Rectangle("Dam", size=(4, 2)),
        fd.Rectangle("Water", size=(3, 2), origin=(-3, 0)),
        fd.Reservoir("Lake", on="Water"),
        fd.WaterLevel("Up", on=fd.edges(x=0), level=5),
        fd.WaterLevel("Down", on=fd.edges(x=4), level=3),
        fd.MeshSettings(size=1),
    )
    assert inflow(result, "Up") == approx(K * 2 * 2 / 4)
