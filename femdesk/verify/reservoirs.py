"""Water on a shaken dam, and its own modes."""

from collections.abc import Iterator

import femdesk as fd
from femdesk.model.item import Item
from femdesk.verify.case import Figure, case
from femdesk.verify.models import model_of, modes

_H, _RHO = 100, 1000
_NAMES = "heel pressure / ρaH", "force / ρaH²", "moment about the heel / ρaH³"


def _shaken_wall(thickness: float, heel: str, frequency: float, *water: Item) -> Iterator[float]:
    """A wall without mass, held along its back, under 1 m/s². Its support takes just what the water gives."""
    wall = fd.Rectangle("Wall", size=(thickness, _H))
    model = model_of("m", "plane_strain", {"E": 1e15, "nu": 0, "density": 0}, wall, *water)
    model.add(fd.Fixed("Back", on=fd.edges(x=thickness)), fd.Probe("Heel", field=heel, at=(0, 0)))
    model.add(fd.Harmonic("Shaken", start=frequency, ground=(1, 0), method="direct", damping=0))
    result = model.solve()["Shaken"]
    support = result.envelopes["Peaks"].reaction  # type: ignore[attr-defined]
    for power, value in enumerate(
        (result.history("Heel")[0], result.reaction_history[0, 0], support.max("Mz").value), 1
    ):
        yield value / (_RHO * _H**power)


@case("WESTERGAARD")
def rigid_dam() -> Iterator[Figure]:
    water = fd.Rectangle("Water", size=(5 * _H, _H), origin=(-5 * _H, 0)), fd.MeshSettings(size=10)
    for label, period, references in (
        ("Incompressible", None, (0.742454, 0.542755, 0.217875)),
        ("T = 4/3 s", 4 / 3, (0.760443, 0.554382, 0.222142)),
        ("T = 0.5 s", 0.5, (0.905314, 0.647709, 0.256317)),
    ):
        lake = fd.Reservoir("Lake", on="Water", compressible=bool(period), far_end=fd.edges(x=-5 * _H))
        found = _shaken_wall(10, "hydrodynamic_pressure", 1 / (period or 1), *water, lake)
        for name, value, reference in zip(_NAMES, found, references, strict=True):
            yield Figure(f"{label}: {name}", value, reference, 1, "")
    added = fd.AddedMass("Lake", on=fd.edges(x=0), level=_H), fd.MeshSettings(size=2)
    for name, value, reference in zip(
        _NAMES, _shaken_wall(2, "stress.xx", 1, *added), (0.875, 0.5833, 0.2333), strict=True
    ):
        yield Figure(f"Added mass: {name}", value, reference, 1, "")


@case("RESERVOIR")
def acoustic_modes() -> Iterator[Figure]:
    model = fd.Model("m", "plane_strain")
    model.add(fd.Rectangle("Water", size=(300, _H)), fd.Reservoir("Lake", on="Water"))
    yield from modes(model, (3.6000, 4.3267, 6.0000, 8.0498), 0.2)
