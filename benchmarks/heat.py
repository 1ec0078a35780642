"""Times whole runs of heat conduction, meshing included, beside CalculiX on the same mesh, and compares the answers."""

import argparse
import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

import femdesk as fd
from benchmarks import calculix
from benchmarks.run import housing, measure
from femdesk.fem.mesh import BODY, FACE
from femdesk.items.base import Context

_HOT, _AIR, _FILM, _DURATION, _STEPS = 373.15, 293.15, 500.0, 600.0, 100


def cooled_housing(size: float, transient: bool = False) -> fd.Model:
    """The bored block of the static cases, hot at one end and cooled all over."""
    model = housing(size)
    model.remove("Case", "Weight", "Wall")
    model.add(
        fd.FixedTemperature("Hot", on=fd.faces(x=0), temperature=f"{_HOT} K"),
        fd.Convection("Air", on=fd.faces(), coefficient=_FILM, ambient=f"{_AIR} K"),
        fd.TransientHeat("Case", duration=_DURATION, frames=10, step=_DURATION / _STEPS)
        if transient
        else fd.SteadyHeat("Case"),
    )
    return model


def write_deck(model: fd.Model, folder: Path) -> np.ndarray:
    """Write job.inp, in SI. Returns the nodes."""
    document = model.document
    mesh = model.pipeline.meshed(document).mesh
    ctx = Context(document, model.pipeline.topology(document), mesh)
    (cells,), (material,) = mesh.cells(BODY), document.active(fd.Material)
    numbers, hot = np.arange(1, len(cells) + 1), document.named("Hot").on  # type: ignore[attr-defined]
    lines = [
        "*NODE, NSET=NALL",
        calculix.rows(np.column_stack([np.arange(len(mesh.points)) + 1, mesh.points]), "%d,%.12e,%.12e,%.12e"),
    ]
    lines += [
        "*ELEMENT, TYPE=C3D10, ELSET=EALL",
        calculix.rows(np.column_stack([numbers, cells.nodes + 1]), ",".join(["%d"] * 11)),
    ]
    lines += ["*MATERIAL, NAME=M"]
    for key in ("conductivity", "specific_heat", "density"):
        lines += [f"*{key.upper().replace('_', ' ')}", str(material.given(ctx, key))]
    lines += [
        "*SOLID SECTION, ELSET=EALL, MATERIAL=M",
        "*INITIAL CONDITIONS, TYPE=TEMPERATURE",
        f"NALL,{_AIR}",
        "*STEP, INC=1000",
    ]
    transient = bool(document.active(fd.TransientHeat))
    lines += (
        ["*HEAT TRANSFER, DIRECT", f"{_DURATION / _STEPS},{_DURATION}"]
        if transient
        else ["*HEAT TRANSFER, STEADY STATE", "1,1"]
    )
    lines += ["*BOUNDARY", calculix.rows(ctx.nodes(hot)[:, None] + 1, f"%d,11,11,{_HOT}"), "*FILM"]
    cooled = [block[~np.isin(block.region, ctx.find(hot).regions)] for block in mesh.cells(FACE)]
    lines += [
        calculix.rows(numbers[mine, None], f"%d,F{side},{_AIR},{_FILM}")
        for side, mine in calculix.sides_on(cells, cooled)
    ]
    lines += [f"*NODE FILE, FREQUENCY={_STEPS}", "NT", "*END STEP"]
    (folder / "job.inp").write_text("\n".join(filter(None, lines)) + "\n")
    return mesh.points


CASES: dict[str, tuple[str, Callable[[], fd.Model], bool]] = {
    "steady": ("Steady", lambda: cooled_housing(3.6), True),
    "million": ("Steady", lambda: cooled_housing(1.83), False),
    "transient": (f"Transient, {_STEPS} steps", lambda: cooled_housing(7, transient=True), True),
}


def run_case(name: str, folder: Path, repeats: int, peer: bool) -> list[str]:
    title, build, with_peer = CASES[name]
    (model := build()).save(folder / "case.femdesk")
    command = [sys.executable, "-m", "femdesk", "solve", "case.femdesk", "--json", "--fresh"]
    seconds, memory, printed = measure(command, folder, repeats)
    summary = json.loads(printed)["analyses"]["Case"]
    print({phase: round(time, 2) for phase, time in summary["seconds"].items()}, summary["solver"], file=sys.stderr)
    row = [title, f"{summary['dofs']:,}", f"{seconds:.1f} s, {memory:.2f} GB"]
    if not (peer and with_peer):
        return [*row, "not run", "", ""]
    result = fd.open(folder / "case.femdesk").results["Case"]
    if not np.array_equal(write_deck(model, folder), result.stored.mesh.points):
        sys.exit("The two programs did not get the same mesh")
    peer_seconds, peer_memory, _ = measure(calculix.COMMAND, folder, 1)
    theirs = calculix.read_field(folder, "NDTEMP")[:, 0]
    if not (difference := np.abs(theirs - result.field("temperature.kelvin")).max() / (_HOT - _AIR)) < 5e-3:
        sys.exit(f"The answers differ by {difference:.1e}")
    return [*row, f"{peer_seconds:.1f} s, {peer_memory:.2f} GB", f"{peer_seconds / seconds:.1f}", f"{difference:.0e}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", choices=CASES, help="all if none is named")
    parser.add_argument("--repeats", type=int, default=3, help="runs of femdesk; CalculiX runs once")
    parser.add_argument("--alone", action="store_true", help="leave CalculiX out")
    options = parser.parse_args()
    for solver in ("direct", "iterative"):  # compile the kernels, which happens once per installation
        cooled_housing(20).solve(solver=solver)
    print("| Case | Unknowns | femdesk | CalculiX | Times faster | Difference |\n" + "|---" * 6 + "|")
    for name in options.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| {' | '.join(run_case(name, Path(folder), options.repeats, not options.alone))} |", flush=True)


if __name__ == "__main__":
    main()
