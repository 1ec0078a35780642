"""Contact resistance, against resistances in series."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd

R = 0.02


def pair(space, *items, **settings):
    """Steel from x = 1 to 2, and brass from there to 4, held at 100 °C and 0 °C."""
    model, sides = fd.Model("m", space), fd.faces if space == "3d" else fd.edges
    make, across = (fd.Box, (1, 1)) if space == "3d" else (fd.Rectangle, (1,))
    model.add(
        make("A", size=(1, *across), origin=(1, 0, 0)[: 1 + len(across)]),
        make("B", size=(2, *across), origin=(2, 0, 0)[: 1 + len(across)]),
        fd.Material("Steel", conductivity=50, density=7850, specific_heat=460),
        fd.Material("Brass", conductivity=125, density=8500, specific_heat=380),
        fd.SolidSection("In A", on="A", material="Steel"),
        fd.SolidSection("In B", on="B", material="Brass"),
        fd.FixedTemperature("Hot", on=sides(x=1), temperature=100),
        fd.FixedTemperature("Cold", on=sides(x=4), temperature=0),
        fd.MeshSettings(**{"size": 0.5} | settings),
        fd.SteadyHeat("Heat"),
        *items,
    )
    return model


def inflow(result):
    return result.tables["balance"]["inflow"][0]


@pytest.mark.parametrize(
    ("space", "on", "settings"),
    [
        ("plane_strain", ["A", "B"], {}),
        ("plane_strain", fd.edges(x=2, of="B"), {"method": "mapped", "order": "linear"}),
        ("3d", fd.faces(x=2), {}),
        ("3d", fd.bodies(), {"method": "swept"}),
    ],
)
def test_a_flat_contact(space, on, settings):
    result = pair(space, fd.ContactResistance("Gap", on=on, resistance=R), **settings).solve()["Heat"]
    flux, rest = 100 / (1 / 50 + R + 2 / 125), (0.5, 0.5)[: 1 + (space == "3d")]
    assert inflow(result) == approx(flux)
    before, after = (result.value_at("temperature", (x, *rest)) for x in (2 - 1e-4, 2 + 1e-4))
    assert (before, after) == approx((100 - flux * 0.9999 / 50, flux * 1.9999 / 125))
    assert not result.warnings


def test_a_sleeve():
    result = pair("axisymmetric", fd.ContactResistance("Gap", on=fd.bodies(), resistance=R), size=0.2).solve()["Heat"]
    assert inflow(result) == approx(2 * np.pi * 100 / (np.log(2) / 50 + R / 2 + np.log(2) / 125), rel=1e-4)


@pytest.mark.parametrize("method", ["implicit", "explicit"])
def test_two_blocks_even_out_through_their_contact(method):
    """They conduct so well that each has one temperature."""
    model = pair(
        "plane_strain",
        fd.ContactResistance("Gap", on=fd.bodies(), resistance=10),
        fd.InitialTemperature("Warm", on="A", temperature=100),
        fd.TransientHeat("Cooling", duration=2e7, frames=2, initial=0, method=method),
        size=1,
        order="linear",
    )
    model.remove("Hot", "Cold", "Heat")
    result, (a, b) = model.solve()["Cooling"], (7850 * 460, 2 * 8500 * 380)
    apart = result.value_at("temperature", (1.5, 0.5)) - result.value_at("temperature", (3, 0.5))
    assert apart == approx(100 * np.exp(-2e7 / 10 * (1 / a + 1 / b)), rel=5e-3)


def test_heat_does_not_slip_round_a_contact_that_ends_on_an_insulator():
    model = pair(
        "plane_strain",
        fd.Rectangle("Lagging", size=(2, 1), origin=(1.5, 1)),
        fd.Material("Wool", conductivity=1e-4),
        fd.SolidSection("In lagging", on="Lagging", material="Wool"),
        fd.ContactResistance("Gap", on=["A", "B"], resistance=1),
    )
    assert inflow(model.solve()["Heat"]) == approx(100 / (1 / 50 + 1 + 2 / 125), rel=1e-3)


def test_a_flux_on_both_sides_of_a_contact_is_named():
    rubbing = fd.HeatFlux("Rubbing", on=fd.edges(x=2), flux=100)
    model = pair("plane_strain", fd.ContactResistance("Gap", on=fd.bodies(), resistance=R), rubbing)
    assert model.solve()["Heat"].warnings == ["'Rubbing' acts on each of the two sides of 'Gap' in full"]


@pytest.mark.parametrize(
    ("on", "other", "words"),
    [
        ("A", [], "needs bodies that touch"),
        (fd.edges(y=0), [], "only on the outside"),
        (fd.bodies(), [fd.Tie("Glue", between=["A", "B"])], "'Glue' keeps them apart"),
        (fd.edges(x=2, of="A"), [fd.ContactResistance("Too", on=fd.edges(x=2, of="B"), resistance=1)], "same place"),
    ],
)
def test_refusals(on, other, words):
    with pytest.raises(fd.FemdeskError, match=words):
        pair("plane_strain", fd.ContactResistance("Gap", on=on, resistance=R), *other).solve()
