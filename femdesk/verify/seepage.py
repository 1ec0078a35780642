"""Seepage: under a dam, through one, and to a well."""

from collections.abc import Iterator
from typing import Any

import femdesk as fd
from femdesk.verify.case import Figure, case
from femdesk.verify.models import model_of


def inflow(result: fd.AnalysisResult, condition: str) -> float:
    balance = result.tables["balance"]
    return float(balance["inflow"][list(balance["condition"]).index(condition)])


def flat_dam(width: float) -> fd.Model:
    """A head of 1 m, on a layer 10 m thick."""
    half = width / 2
    outline = fd.polyline((-60, -10), (60, -10), (60, 0), (half, 0), (-half, 0), (-60, 0), closed=True)
    return model_of(
        "m",
        "plane_strain",
        {"permeability": 1},
        fd.Sketch("Layer", [outline]),
        fd.MeshSettings(size=3),
        fd.LocalSize("Heel and toe", on=fd.points(x=half) | fd.points(x=-half), size=0.02),
        fd.Head("Upstream", on=fd.edges(near=(-40, 0)), head=1),
        fd.Head("Downstream", on=fd.edges(near=(40, 0)), head=0),
        fd.Uplift("Uplift", on=fd.edges(near=(0, 0))),
        fd.SteadySeepage("Seepage"),
    )


@case("FLATDAM")
def flat_base_on_a_layer() -> Iterator[Figure]:
    for width, reference in ((5, 0.742797), (10, 0.533180), (20, 0.346952)):
        result = flat_dam(width).solve()["Seepage"]
        yield Figure(f"q/(kh), B = {width}", inflow(result, "Upstream"), reference, 1, "")
        yield Figure(f"Mean uplift head/h, B = {width}", result.measurements["Uplift"]["mean_head"], 0.5, 1, "")


@case("THEIS")
def pumped_aquifer() -> Iterator[Figure]:
    """The aquifer is 10 m thick, and lies 50 m below the water's level."""
    model = model_of(
        "m",
        "axisymmetric",
        {"permeability": 1e-4, "specific_storage": 1e-5},
        fd.Rectangle("Aquifer", size=(4999.9, 10), origin=(0.1, -60)),
        fd.MeshSettings(method="mapped"),
        fd.Divisions("Outwards", on=fd.edges(y=-60) | fd.edges(y=-50), count=40, ratio=9000, towards=fd.edges(x=0.1)),
        fd.Divisions("Upwards", on=fd.edges(x=0.1) | fd.edges(x=5000), count=1),
        fd.Well("Well", on=fd.edges(x=0.1), rate=0.01),
        fd.Head("Far", on=fd.edges(x=5000), head=0),
        fd.TransientSeepage("Pumping", duration=10_000, frames=1, times=[100, 1000], initial=0),
    )
    result = model.solve()["Pumping"]
    for radius, time, frame, reference in (
        (10, 100, 2, 2.4960),
        (10, 1000, 3, 4.3105),
        (10, 10_000, 4, 6.1411),
        (100, 10_000, 4, 2.4960),
    ):
        drawdown = -result.value_at("head", (radius, -55), frame)
        yield Figure(f"Drawdown at {radius} m after {time} s", drawdown, reference, 1, "m")


def rectangular_dam(width: float, upstream: float, downstream: float, **mesh: Any) -> fd.Model:
    return model_of(
        "m",
        "plane_strain",
        {"permeability": 1},
        fd.Rectangle("Dam", size=(width, upstream)),
        fd.MeshSettings(**mesh),
        fd.WaterLevel("Upstream", on=fd.edges(x=0), level=upstream),
        fd.WaterLevel("Downstream", on=fd.edges(x=width), level=downstream),
        fd.SteadySeepage("Seepage"),
    )


@case("RECTDAM")
def free_surface_in_a_dam() -> Iterator[Figure]:
    """With 40 elements over the height."""
    for width, upstream, downstream, discharge, exit_point in (
        (0.5, 1, 0.5, 0.75, 0.662382),
        (16, 24, 4, 17.5, 12.706),
    ):
        result = rectangular_dam(width, upstream, downstream, size=(size := upstream / 40)).solve()["Seepage"]
        yield Figure(f"q/k, L = {width}", inflow(result, "Upstream"), discharge, 1, "m")
        found = result.tables["exit_points"]["y"][0]
        yield Figure(f"Exit point, L = {width}", found, exit_point, 100 * size / exit_point, "m")
