"""Heat conduction: the NAFEMS tests, and a slab of hardening concrete."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import femdesk as fd
from femdesk.model.item import Item
from femdesk.verify.case import Figure, case


def _strip(size: tuple[float, float], element: float, material: dict[str, Any], *items: Item) -> fd.Model:
    model = fd.Model("m", "plane_strain")
    model.add(
        fd.Rectangle("Body", size=size),
        fd.Material("Material", **material),
        fd.SolidSection("Section", on=fd.bodies(), material="Material"),
        fd.MeshSettings(size=element),
        *items,
    )
    return model


@case("T2")
def radiating_bar() -> Iterator[Figure]:
    model = _strip(
        (0.1, 0.01),
        0.01,
        {"conductivity": 55.6},
        fd.FixedTemperature("Hot end", on=fd.edges(x=0), temperature="1000 K"),
        fd.Radiation("Far end", on=fd.edges(x=0.1), emissivity=0.98, ambient="300 K", constant=5.67e-8),
        fd.SteadyHeat("Heat"),
    )
    yield Figure("T(0.1)", model.solve()["Heat"].value_at("temperature.kelvin", (0.1, 0)), 927, 100 * 0.1 / 927, "K")


@case("T3")
def bar_with_a_varying_end() -> Iterator[Figure]:
    model = _strip(
        (0.1, 0.005),
        0.005,
        {"conductivity": 35, "specific_heat": 440.5, "density": 7200},
        fd.FixedTemperature("Cold end", on=fd.edges(x=0), temperature=0),
        fd.FixedTemperature("Far end", on=fd.edges(x=0.1), temperature="100 * sin(pi * t / (40 s))"),
        *(
            fd.TransientHeat(method, duration=32, frames=4, initial=0, method=method)
            for method in ("implicit", "explicit")
        ),
    )
    for name, result in model.solve().items():
        yield Figure(f"T(0.08 m, 32 s), {name}", result.value_at("temperature", (0.08, 0)), 36.6, 0.5, "°C")


@case("T4")
def plate_with_convection() -> Iterator[Figure]:
    model = _strip(
        (0.6, 1),
        0.04,
        {"conductivity": 52},
        fd.FixedTemperature("Base", on=fd.edges(y=0), temperature=100),
        fd.Convection("Air", on=[fd.edges(x=0.6), fd.edges(y=1)], coefficient=750, ambient=0),
        fd.SteadyHeat("Heat"),
    )
    yield Figure("T(0.6, 0.2)", model.solve()["Heat"].value_at("temperature", (0.6, 0.2)), 18.25, 0.5, "°C")


@case("HYDRATION")
def concrete_slab() -> Iterator[Figure]:
    model = _strip(
        (3, 0.2),
        0.2,
        {"conductivity": 2.77778, "specific_heat": 1000, "density": 2400},
        fd.Hydration("Hardening", on=fd.bodies(), rise=30, rate=0.4),
        fd.FixedTemperature("Faces", on=[fd.edges(x=0), fd.edges(x=3)], temperature=20),
        fd.TransientHeat("Insulated", duration="7 days", frames=7, conditions=["Hardening"]),
        fd.TransientHeat("Cooled", duration="28 days", frames=112),
    )
    results = model.solve()

    def rise(name: str, frame: int) -> float:
        return results[name].value_at("temperature", (1.5, 0), frame + 1) - 20

    for day, reference in ((1, 9.890), (3, 20.964), (7, 28.176)):
        yield Figure(f"insulated, rise on day {day}", rise("Insulated", day), reference, 0.2, "K")
    for day, reference in ((1, 9.888), (3, 20.157), (7, 20.765), (14, 11.112), (28, 2.441)):
        yield Figure(f"cooled, mid-plane rise on day {day}", rise("Cooled", 4 * day), reference, 1, "K")
    around = np.polynomial.Polynomial.fit(np.arange(17, 23) / 4, [rise("Cooled", frame) for frame in range(17, 23)], 3)
    days, rises = around.linspace(1000)
    yield Figure("cooled, peak rise", float(rises.real.max()), 22.32, 1, "K")
    yield Figure("cooled, day of the peak", float(days.real[rises.argmax()]), 4.85, 1, "day")
