"""Seepage round a sheet pile, and along a joint."""

from collections.abc import Iterator

import femdesk as fd
from femdesk.model.item import Item
from femdesk.verify.case import Figure, case
from femdesk.verify.models import model_of
from femdesk.verify.seepage import inflow

_PILES = ((2.5, 0.734609, 0.12563), (5, 0.5, 0.059907), (7.5, 0.340317, 0.035420))


def sheet_pile(depth: float, *items: Item, **wall: object) -> fd.Model:
    """A head of 1 m, on a layer 10 m thick."""
    return model_of(
        "m",
        "plane_strain",
        {"permeability": 1},
        fd.Rectangle("Layer", size=(100, 10), origin=(-50, -10)),
        fd.InnerLine("Line", [(0, 0), (0, -depth)]),
        fd.CutOff("Pile", on="Line", **wall),
        fd.Head("Upstream", on=fd.edges(near=(-25, 0)), head=1),
        fd.Head("Downstream", on=fd.edges(near=(25, 0)), head=0),
        fd.SteadySeepage("Seepage"),
        *items,
    )


@case("SHEETPILE")
def cut_off_in_a_layer() -> Iterator[Figure]:
    """On the default mesh."""
    for depth, discharge, gradient in _PILES:
        result = sheet_pile(depth, fd.ExitGradient("Toe", on=fd.edges(near=(25, 0)))).solve()["Seepage"]
        yield Figure(f"q/(kh), s = {depth}", inflow(result, "Upstream"), discharge, 1, "")
        yield Figure(f"Exit gradient, s = {depth}", result.measurements["Toe"]["max"], gradient, 2, "")
        yield Figure(f"Head below the tip, s = {depth}", result.value_at("head", (0, -5 - depth / 2)), 0.5, 1, "m")


def jointed_rock(first: object, second: object) -> fd.Model:
    """The apertures are those of the two halves of the joint."""
    return model_of(
        "m",
        "plane_strain",
        {},
        fd.Rectangle("Rock", size=(10, 2), origin=(0, -2)),
        fd.InnerLine("Line", [(0, -1), (5, -1), (10, -1)]),
        fd.Joint("First half", on=fd.edges(near=(2.5, -1)), aperture=first),
        fd.Joint("Second half", on=fd.edges(near=(7.5, -1)), aperture=second),
        fd.Head("Upstream", on=fd.points(x=0, y=-1), head=1),
        fd.Head("Downstream", on=fd.points(x=10, y=-1), head=0),
        fd.MeshSettings(size=1),
        fd.SteadySeepage("Seepage"),
    )


@case("CUBICLAW")
def flow_along_a_joint() -> Iterator[Figure]:
    result = jointed_rock("0.5 mm", "0.5 mm").solve()["Seepage"]
    yield Figure("q, even aperture", inflow(result, "Upstream"), 1.02188e-5, 0.01, "m²/s")
    result = jointed_rock("0.5 mm", "0.25 mm").solve()["Seepage"]
    yield Figure("q, stepped aperture", inflow(result, "Upstream"), 2.27083e-6, 0.01, "m²/s")
    yield Figure("Head at the step", result.value_at("head", (5, -1)), 0.88889, 0.01, "m")
