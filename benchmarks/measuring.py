"""What section cuts cost a solve, and how long each measurement takes: `python -m benchmarks.measuring [SIZE]`.

An element size of 1.15 mm gives about a million unknowns.
"""

import sys
import time
from collections.abc import Callable

import femdesk as fd
from femdesk.items.analyses.free_bodies import FreeBodies
from femdesk.results import nodal_forces


def main(size: float) -> None:
    model = fd.Model("mm")
    model.add(
        fd.Box("Bar", size=(200, 20, 20)),
        fd.Material("Steel", E="210 GPa", nu=0.3, density="7850 kg/m^3"),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Pressure("Snow", on=fd.faces(z=20), pressure=0.1),
        fd.Gravity("Weight"),
        fd.MeshSettings(size=size),
        fd.Static("Static"),
    )
    spent = []

    def timed(work: Callable[..., object]) -> Callable[..., object]:
        def run(*arguments: object) -> object:
            start, found = time.perf_counter(), work(*arguments)
            spent.append(time.perf_counter() - start)
            return found

        return run

    for name in ("arrays", "loads", "forces"):
        setattr(FreeBodies, name, timed(getattr(FreeBodies, name)))
    result = model.solve()["Static"]
    fields = result.frame().fields
    names = nodal_forces.FORCES, nodal_forces.LOADS, nodal_forces.DENSITIES
    share = sum(fields[name].values.nbytes for name in names if name in fields) / result.stored.path.stat().st_size
    print(f"{result.dofs:,} unknowns in {sum(result.seconds.values()):.2f} s")
    print(f"kept for cuts: {sum(spent):.3f} s, {100 * share:.0f} % of the file")
    _ = result.stored.locator
    for item in (
        fd.SectionCut("Section cut", at=(77, 10, 10), normal=(1, 0.3, 0.2)),
        fd.PathPlot("Path", points=[(0, 0, 0), (200, 20, 20)]),
        fd.Linearisation("Linearisation", start=(50, 7, 20)),
        fd.HotSpots("Hot spots"),
        fd.Sum("Sum over a face", on=fd.faces(x=0)),
        fd.Sum("Sum over all"),
    ):
        model.add(item)
        start, _ = time.perf_counter(), model.results["Static"].measurements[item.name]
        print(f"{item.name}: {time.perf_counter() - start:.3f} s")
        model.remove(item.name)


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1.15)
