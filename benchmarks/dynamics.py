"""Times a direct time history of a dam, beside CalculiX, which takes only the first steps of the same one."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np

import femdesk as fd
from benchmarks import calculix
from benchmarks.run import measure
from femdesk.fem.mesh import BODY
from femdesk.items.dynamics.damping import coefficients

STEP, PEERS_STEPS, RAYLEIGH = 0.005, 12, (0.05, 3.0, 11.0)
E, NU, DENSITY = 31e9, 0.15, 2643


def shaking(steps: int) -> np.ndarray:
    """Rows of time and acceleration: seeded white noise up to 25 Hz, as a record at 0.02 s."""
    times = np.arange(steps // 4 + 1) * 4 * STEP
    return np.column_stack([times, np.random.default_rng(0).standard_normal(len(times)) * (times > 0)])


def dam(steps: int, folder: Path) -> fd.Model:
    np.savetxt(folder / "record.txt", shaking(steps))
    model, (damping, low, high) = fd.Model("m", "plane_stress"), RAYLEIGH
    options = {"damping": damping, "rayleigh_low": low, "rayleigh_high": high, "duration": steps * STEP}
    model.add(
        fd.Sketch("Dam", [fd.polyline((0, 0), (70, 0), (19.3, 66.5), (14.8, 103), (0, 103), closed=True)]),
        fd.Material("Concrete", E=E, nu=NU, density=DENSITY),
        fd.SolidSection("Section", on=fd.bodies(), material="Concrete", thickness=0.1),
        fd.Fixed("Base", on=fd.edges(y=0)),
        fd.MeshSettings(size=0.82),
        fd.Record("Record", folder / "record.txt", unit="m/s^2"),
        fd.GroundMotion("Shaking", "Record"),
        fd.TimeHistory("Case", method="newmark", step=STEP, **options),
    )
    return model


def write_deck(result: fd.AnalysisResult, folder: Path) -> None:
    mesh, (alpha, beta) = result.stored.mesh, coefficients(*RAYLEIGH)
    (cells,), numbers = mesh.cells(BODY), np.arange(1, len(mesh.points) + 1)
    lines = ["*NODE, NSET=NALL", calculix.rows(np.column_stack([numbers, mesh.points]), "%d,%.12e,%.12e,%.12e")]
    elements = np.column_stack([np.arange(1, len(cells) + 1), cells.nodes + 1])
    lines += ["*ELEMENT, TYPE=CPS6, ELSET=EALL", calculix.rows(elements, ",".join(["%d"] * 7))]
    lines += ["*MATERIAL, NAME=M", "*ELASTIC", f"{E:e},{NU}", "*DENSITY", str(DENSITY)]
    lines += [f"*DAMPING, ALPHA={alpha:.8f}, BETA={beta:.10f}", "*SOLID SECTION, ELSET=EALL, MATERIAL=M", "0.1"]
    lines += ["*BOUNDARY", calculix.rows(numbers[mesh.points[:, 1] < 1e-9, None], "%d,1,2")]
    lines += ["*AMPLITUDE, NAME=A", calculix.rows(shaking(PEERS_STEPS), "%.6f,%.8f")]
    lines += ["*STEP, INC=1000", "*DYNAMIC, DIRECT, ALPHA=0", f"{STEP},{STEP * PEERS_STEPS}"]
    lines += ["*DLOAD, AMPLITUDE=A", "EALL,GRAV,1,-1,0,0", f"*NODE FILE, OUTPUT=2D, FREQUENCY={PEERS_STEPS}", "U"]
    (folder / "job.inp").write_text("\n".join([*lines, "*END STEP", ""]))


def main() -> None:
    print("| Program | Unknowns | Steps | Whole run | A step | Memory | Shapes kept |\n" + "|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder, command = Path(name), [sys.executable, "-m", "femdesk", "solve", "case.femdesk", "--json", "--fresh"]
        dam(8, folder).solve()  # compiles the kernels
        for steps in (500, 2000, 4000):
            dam(steps, folder).save(folder / "case.femdesk")
            seconds, memory, printed = measure(command, folder, 3 if steps == 2000 else 1)
            summary, result = json.loads(printed)["analyses"]["Case"], fd.open(folder / "case.femdesk").results["Case"]
            print({phase: round(time, 1) for phase, time in summary["seconds"].items()}, file=sys.stderr)
            figures = f"{seconds:.1f} s | {1e3 * seconds / steps:.0f} ms | {memory:.2f} GB"
            print(
                f"| femdesk | {result.dofs:,} | {steps:,} | {figures} | {len(result.stored.basis.labels)} |", flush=True
            )
        write_deck(result, folder)
        seconds, memory, _ = measure(calculix.COMMAND, folder, 1)
        figures = f"{seconds:.1f} s | {1e3 * seconds / PEERS_STEPS:.0f} ms | {memory:.2f} GB"
        print(f"| CalculiX | | {PEERS_STEPS} | {figures} | |")
        own = result.field("displacement", PEERS_STEPS + 1)
        difference = np.abs(calculix.read_field(folder, "DISP") - own).max() / np.abs(own).max()
        print(f"\nAfter {PEERS_STEPS} steps the displacements differ by {difference:.0e} of their peak.")


if __name__ == "__main__":
    main()
