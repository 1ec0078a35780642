"""Times a space frame of 20,000 members with 20 load cases beside OpenSeesPy, and compares the answers.

OpenSeesPy is only a peer, so it is installed in an environment of its own, in the user's cache.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
import venv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

import femdesk as fd
from benchmarks.run import measure

PEER = "openseespy==3.7.1.2"
STEEL = {"E": 210e9, "nu": 0.3}
SHAPES = (  # columns and beams
    {"area": 1.49e-2, "Iy": 2.517e-4, "Iz": 8.563e-5, "J": 1.85e-6},
    {"area": 8.45e-3, "Iy": 2.313e-4, "Iz": 1.318e-5, "J": 5.11e-7},
)


@dataclass(frozen=True)
class Building:
    joints: np.ndarray  # (joint, 3)
    ends: np.ndarray  # (member, 2)
    beams: np.ndarray  # (member,) bool
    loads: np.ndarray  # (case, 3 + 3): on each beam per length, and on each joint of the roof

    @staticmethod
    def of(lines: tuple[int, int, int], cases: int, jitter: float) -> Building:
        random, number = np.random.default_rng(0), np.arange(np.prod(lines)).reshape(lines)
        joints = np.moveaxis(np.indices(lines), 0, -1).reshape(-1, 3) * (6, 5, 3.5)
        joints[:, :2] += jitter * random.uniform(-1, 1, (len(joints), 2))
        pairs = [
            (number[:, :, :-1], number[:, :, 1:]),
            (number[:-1, :, 1:], number[1:, :, 1:]),
            (number[:, :-1, 1:], number[:, 1:, 1:]),
        ]
        ends = np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs])
        loads = random.uniform(-1, 1, (cases, 6)) * (1e2, 1e2, 1e4, 1e4, 1e4, 1e4)
        return Building(joints, ends, np.arange(len(ends)) >= pairs[0][0].size, loads)

    def model(self) -> fd.Model:
        model, top = fd.Model("m", "space_frame"), self.joints[:, 2].max()
        beams, columns = (fd.members(*(1 + np.flatnonzero(self.beams == kind)).tolist()) for kind in (True, False))
        items = [
            fd.Members("Frame", joints=self.joints.tolist(), members=(1 + self.ends).tolist()),
            fd.Material("Steel", **STEEL),
            fd.NamedSelection("Beams", on=beams),
            fd.GeneralSection("Column", **SHAPES[0]),
            fd.GeneralSection("Beam", **SHAPES[1]),
            fd.MemberSection("Columns", on=columns, shape="Column", material="Steel", kind="euler"),
            fd.MemberSection("Girders", on="Beams", shape="Beam", material="Steel", kind="euler"),
            fd.Fixed("Ground", on=fd.joints(z=0)),
            fd.Static("Cases"),
        ]
        for case, load in enumerate(self.loads.tolist()):
            items += [
                fd.LoadCase(f"Case {case}"),
                fd.MemberLoad(f"Floors {case}", on="Beams", load=load[:3], case=f"Case {case}"),
                fd.JointLoad(f"Roof {case}", on=fd.joints(z=top), force=load[3:], case=f"Case {case}"),
            ]
        model.add(*items)
        return model


def peer_python() -> str:
    home = user_cache_path("femdesk") / "opensees"
    python = str(home / ("Scripts" if sys.platform == "win32" else "bin") / "python")
    if not home.exists():
        venv.create(home, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", PEER], check=True)
    return python


def difference(result: fd.AnalysisResult, folder: Path, building: Building) -> float:
    """The largest in any case, over its peak: of the joints' displacements and rotations, and the end forces."""
    motions, forces = (
        np.fromfile(folder / name).reshape(len(building.loads), count, -1)
        for name, count in (("motions", len(building.joints)), ("forces", len(building.ends)))
    )
    worst = 0.0
    for case, moved, held in zip(result.cases.values(), motions, forces, strict=True):
        inner = np.hstack([case.field("member_force"), case.field("member_moment")]).reshape(-1, 7, 6)
        inner = inner[:, [0, -1]] * (1, -1, -1, 1, -1, 1) * np.array([[-1], [1]])
        own = case.field("joint_displacement"), np.radians(case.field("joint_rotation")), inner[..., :3], inner[..., 3:]
        theirs = *np.hsplit(moved, 2), *np.split(held.reshape(-1, 2, 6), 2, axis=2)
        worst = max(worst, *(np.abs(a - b).max() / np.abs(b).max() for a, b in zip(own, theirs, strict=True)))
    return worst


def run_case(building: Building, folder: Path, options: argparse.Namespace) -> list[str]:
    start = time.perf_counter()
    model = building.model()
    built = time.perf_counter()
    model.solve()
    solving = time.perf_counter() - built
    print(f"building the model: {built - start:.2f} s", file=sys.stderr)
    model.save(folder / "frame.femdesk")
    command = [sys.executable, "-m", "femdesk", "solve", "frame.femdesk", "--json", "--fresh"]
    seconds, memory, printed = measure(command, folder, options.repeats)
    summary = json.loads(printed)["analyses"]["Cases"]
    print({phase: round(spent, 2) for phase, spent in summary["seconds"].items()}, file=sys.stderr)
    row = [f"{len(building.ends):,}", f"{summary['dofs']:,}", f"{solving:.1f} s", f"{seconds:.1f} s, {memory:.2f} GB"]
    if options.alone:
        return [*row, "not run", "", ""]
    given = {key: values.tolist() for key, values in vars(building).items()} | {"steel": STEEL, "shapes": SHAPES}
    (folder / "frame.json").write_text(json.dumps(given))
    script = str(Path(__file__).with_name("opensees.py"))
    peer_seconds, peer_memory, _ = measure([peer_python(), "-I", script, options.system], folder, 1)
    missed = difference(fd.open(folder / "frame.femdesk").results["Cases"], folder, building)
    if not missed < 1e-6:
        sys.exit(f"The answers differ by {missed:.1e}")
    return [*row, f"{peer_seconds:.1f} s, {peer_memory:.2f} GB", f"{peer_seconds / seconds:.1f}", f"{missed:.0e}"]


CASES = {"crooked": ((6, 6, 8), 20, 1.0), "building": ((18, 18, 23), 20, 0.0)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"of {', '.join(CASES)}; all if none is named")
    parser.add_argument("--repeats", type=int, default=3, help="runs of femdesk; OpenSeesPy runs once")
    parser.add_argument("--alone", action="store_true", help="leave OpenSeesPy out")
    parser.add_argument("--system", default="Mumps", help="its equation solver")
    options = parser.parse_args()
    Building.of((3, 3, 3), 2, 0).model().solve()  # compile the kernels, which happens once per installation
    heads = "Members", "Unknowns", "`model.solve()`", "`femdesk solve`", "OpenSeesPy", "Times faster", "Difference"
    print(f"| {' | '.join(heads)} |\n" + "|---" * len(heads) + "|")
    for name in options.cases or CASES:
        with tempfile.TemporaryDirectory() as folder:
            print(f"| {' | '.join(run_case(Building.of(*CASES[name]), Path(folder), options))} |", flush=True)


if __name__ == "__main__":
    main()
