"""Proves that trimming broke nothing. The frozen program runs it: `femdesk run packaging/exercise.py`.

With `--imports` it only loads every module. With the names of examples, it solves those and skips `verify`.
"""

import importlib
import json
import pkgutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import av
import ezdxf.filemanagement
import numpy as np
import pyvista
from PIL import Image

import femdesk as fd
from femdesk import examples, folders


def require(holds: object, what: str) -> None:
    if not holds:
        sys.exit(f"exercise: FAILED: {what}")
    print(f"exercise: {what}", file=sys.stderr, flush=True)


def program(*arguments: str | Path) -> str:
    done = subprocess.run([sys.executable, *arguments], capture_output=True, encoding="utf-8")
    if done.returncode or "Traceback" in done.stderr:
        sys.exit(f"exercise: FAILED: femdesk {' '.join(map(str, arguments))}\n{done.stdout}{done.stderr}")
    return done.stdout


def is_colourful(image: Image.Image) -> bool:
    pixels = np.asarray(image.convert("RGB"))
    return bool((np.ptp(pixels, axis=2) > 60).sum() > 300)


def modules() -> None:
    names = [each.name for each in pkgutil.walk_packages(fd.__path__, "femdesk.") if each.name != "femdesk.__main__"]
    for name in (*names, "pyvista.plotting", "matplotlib.backends.backend_svg"):
        importlib.import_module(name)
    require("femdesk.gui.window" in names, f"all {len(names)} modules of femdesk import")
    if sys.platform == "linux":  # without it, Numba would quietly take a slower way
        require(importlib.import_module("numba.np.ufunc.omppool"), "OpenMP loads")
    topics = "constants fft integrate interpolate io linalg ndimage optimize signal sparse spatial special stats"
    scipy = {topic: importlib.import_module(f"scipy.{topic}") for topic in topics.split()}
    require(abs(scipy["integrate"].quad(np.sin, 0, np.pi)[0] - 2) < 1e-9, "SciPy works")
    pyamg = importlib.import_module("pyamg")
    matrix = pyamg.gallery.poisson((30, 30), format="csr")
    found = pyamg.smoothed_aggregation_solver(matrix).solve(matrix @ np.ones(900), tol=1e-10)
    require(np.allclose(found, 1), "PyAMG works")
    for name in ("THIRD-PARTY-LICENCES.txt", "manual/tutorial.md", "manual/images/window.png"):
        require((folders.RESOURCES / name).is_file(), f"{name} is shipped")


def example(name: str, out: Path) -> None:
    has_no_frames = any(
        isinstance(item, fd.ResponseSpectrum) for item in examples.EXAMPLES[name].build().document.items
    )
    files = {"picture": "png", "report": "html", "tables": "xlsx", "export": "vtu" if has_no_frames else "pvd"}
    paths = {option: out / f"{name}.{suffix}" for option, suffix in files.items()}
    answer = program("solve", f"example:{name}", "--json", *(f"--{key}={path}" for key, path in paths.items()))
    with Image.open(paths["picture"]) as picture, zipfile.ZipFile(paths["tables"]) as book:
        written = is_colourful(picture) and "xl/worksheets/sheet1.xml" in book.namelist()
    written = written and "data:image" in paths["report"].read_text(encoding="utf-8") and paths["export"].is_file()
    require(json.loads(answer)["analyses"] and written, f"{name}: solved, with picture, report, tables and export")


def formats(out: Path) -> None:
    ezdxf_drawing = ezdxf.filemanagement.new(units=4)
    ezdxf_drawing.modelspace().add_lwpolyline([(0, 0), (200, 0), (200, 20), (0, 20)], close=True)
    ezdxf_drawing.saveas(out / "图.dxf")
    drawn = fd.Model(units="mm")
    drawn.add(fd.Sketch.from_dxf("Plan", out / "图.dxf"), fd.Extrude("Bar", sketch="Plan", distance=10))
    drawn.export_step(out / "梁.step")

    model = fd.Model(units="mm")
    model.add(
        fd.Import("梁", out / "梁.step"),
        fd.Material("钢", E="210 GPa", nu=0.3, density="490 lb/ft^3"),
        fd.SolidSection("Section", on=fd.bodies(), material="钢"),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Force("Tip load", on=fd.faces(x=200), force=(0, 0, "-1 kN")),
        fd.MeshSettings(size=8),
        fd.Static("静力"),
    )
    model.save(file := out / "梁.femdesk")
    for solver, film in (("direct", "梁.gif"), ("iterative", "梁.mp4")):
        outputs = f"--animation={out / film}", f"--export={out / '梁.vtu'}", f"--report={out / '梁.pdf'}"
        answer = program("solve", file, "--json", "--fresh", f"--solver={solver}", "--seconds=1", "--fps=5", *outputs)
        sag = json.loads(answer)["analyses"]["静力"]["max_displacement"]
        require(abs(sag / 7.619 - 1) < 0.02, f"DXF to STEP to the {solver} solver: {sag:.3f} mm, as by beam theory")
    grid = pyvista.XMLUnstructuredGridReader(out / "梁.vtu").read()
    require(np.isclose(np.linalg.norm(grid["displacement"], axis=1).max(), sag), "the VTU file has that displacement")
    with Image.open(out / "梁.gif") as gif, av.open(str(out / "梁.mp4")) as film_file:
        frames = [frame.to_image() for frame in film_file.decode(video=0)]
        require(getattr(gif, "n_frames", 1) > 1 and is_colourful(gif), "the GIF moves")
    require(len(frames) == 5 and is_colourful(frames[2]), "the MP4 plays")
    require((out / "梁.pdf").read_bytes().count(b"/Subtype /Image"), "the PDF has pictures")


def main() -> None:
    require(hasattr(sys, "frozen"), "this is the frozen program")
    modules()
    if sys.argv[1:] == ["--imports"]:
        return
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "结果 1")
        out.mkdir()
        formats(out)
        for name in sys.argv[1:] or examples.EXAMPLES:
            example(name, out)
    if not sys.argv[1:]:
        checks = json.loads(program("verify", "--json"))
        require(checks and all(check["ok"] for check in checks), f"all {len(checks)} verification checks hold")


main()
