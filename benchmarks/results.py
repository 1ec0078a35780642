"""How quickly results show: fields, frames and probes of a large model, and a result of many frames.

The figures of the window need a display; without one, `xvfb-run` gives it.
"""

import argparse
import os
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from PySide6.QtWidgets import QApplication

import femdesk as fd
from benchmarks.run import housing
from femdesk.gui.window import Window
from femdesk.problems import Amount, phrase
from femdesk.results.frame import Field, Frame, Outcome
from femdesk.results.store import Store
from femdesk.results.style import Clip

_FIELDS = ("stress.principal1", "strain.xx", "displacement.magnitude", "safety_factor", "stress.hoop@Axes", "Range")
_STYLES: tuple[tuple[str, dict[str, Any]], ...] = (
    ("a clip plane", {"clip": Clip((0.2, -1, 0), (0.1, 0.05, 0.04))}),
    ("the plane moved", {"clip": Clip((0.2, -1, 0), (0.1, 0.052, 0.04))}),
    ("another field, clipped", {"field": "stress.xx"}),
    ("isolines", {"clip": None, "isolines": True}),
    ("isosurfaces", {"isolines": False, "isosurfaces": True}),
    ("principal crosses", {"isosurfaces": False, "arrows": "stress"}),
    ("not averaged", {"arrows": None, "averaged": False}),
    ("another field, not averaged", {"field": "stress.von_mises"}),
)
_SPOTS = [(20 + 9 * step, 12 + step, 75 - 7 * step) for step in range(7)]


def solved(folder: Path, size: float, count: int) -> Path:
    """The file of a static solve whose frame is stored `count` times, ever larger, as a transient's would be."""
    model = housing(size)
    model.add(
        fd.LocalAxes("Axes", kind="cylindrical", origin=(105, 50, 0)),
        fd.Formula("Range", "(stress.principal1 - stress.principal3) / (235 MPa)"),
    )
    stored = model.solve()["Case"].stored
    first = stored.frame(0)
    fields = {name: first.fields[name] for name in first.fields if count < 10 or name in ("displacement", "stress")}

    def frames() -> Iterator[Frame]:
        for step in range(1, count + 1):
            grown = {
                name: Field(each.values * step / count, each.quantity, each.location) for name, each in fields.items()
            }
            moment = Amount(step / count, "time")
            yield replace(first, fields=grown, label=phrase("{time}", time=moment), abscissa=moment)

    path = folder / f"{count}.femdesk"
    model.save(path)
    outcome = Outcome(stored.mesh, frames(), stored.facts, [*stored.problems], stored.arrays)
    Store(path.with_suffix(".results")).write(stored.key, outcome, dict)
    return path


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def shown(window: Window, step: Callable[[], object]) -> tuple[float, float]:
    """Seconds from a step until its picture is on the screen, and those of them that OpenGL took to draw it."""
    viewport, screen, starts, ends = window.viewport, window.viewport.stage.window, [0.0], [0.0]

    def drawn(*_: object) -> None:
        screen.WaitForCompletion()
        ends.append(time.perf_counter())

    observers = [
        screen.AddObserver("StartEvent", lambda *_: starts.append(time.perf_counter())),
        screen.AddObserver("EndEvent", drawn),
    ]
    shown_before, start = viewport.scene, time.perf_counter()
    step()
    changed = time.perf_counter()
    while window.desk.surveyor.busy or viewport.loader.busy or ends[-1] < changed:
        before = time.perf_counter()
        QApplication.processEvents()
        if viewport.scene is not shown_before:
            shown_before, changed = viewport.scene, before
        time.sleep(0.001)
    for observer in observers:
        screen.RemoveObserver(observer)
    seconds, drawing = ends[-1] - start, sum(ends) - sum(starts)
    while window.drawer.tables.loader.busy:
        QApplication.processEvents()
        time.sleep(0.001)
    QApplication.processEvents()
    return seconds, drawing


def row(what: str, seconds: float, target: str = "", drawing: float | None = None) -> None:
    print(
        f"| {what} | {1000 * seconds:.0f} | {'' if drawing is None else f'{1000 * drawing:.0f}'} | {target} |",
        flush=True,
    )


def _row_shown(what: str, window: Window, step: Callable[[], object], target: str = "") -> None:
    seconds, drawing = shown(window, step)
    row(what, seconds, target, drawing)


def _open(window: Window, path: Path) -> None:
    shown(window, partial(window.files.open, str(path)))
    analysis = window.desk.document.named("Case").id
    _row_shown("Window: the first picture", window, partial(window.focus.show_results, analysis))


def large(window: Window, path: Path) -> None:
    result = fd.open(path).results["Case"]
    print(f"| **{result.dofs:,} unknowns** | | | |")
    row("Script: the first probe, which reads the mesh", timed(partial(result.value_at, "von_mises", _SPOTS[0])))
    probes = [timed(partial(result.value_at, "von_mises", spot, 1 + n % 3)) for n, spot in enumerate(_SPOTS)]
    row("Script: a probe", statistics.median(probes), "50")
    _open(window, path)
    for key in _FIELDS:
        _row_shown(f"Window: {key}", window, partial(window.focus.restyle, field=result.catalogue.key(key)), "300")
    shown(window, partial(window.focus.restyle, field="stress.von_mises"))
    for number in (1, 2):
        _row_shown("Window: another frame", window, partial(window.focus.restyle, frame=number), "300")
    viewport = window.viewport
    for what, spot in (("the first probe", (10, 0, 40)), ("a probe", (50, 0, 30))):
        pixel = viewport.stage.to_screen(np.array(spot) / 1000)
        _row_shown(f"Window: {what}", window, partial(viewport.clicked.emit, pixel, False), "50")
        assert viewport.places, "the click missed the model"
    viewport.set_places([])
    for what, changes in _STYLES:
        _row_shown(f"Window: {what}", window, partial(window.focus.restyle, **changes))


def many(window: Window, path: Path) -> None:
    row(
        "Script: open, and read the last frame", timed(lambda: fd.open(path).results["Case"].field("von_mises")), "1000"
    )
    result = fd.open(path).results["Case"]
    stored = result.stored
    place = stored.locator.find(np.array(_SPOTS[1]) / 1000)
    assert place
    row("Script: a probe's rows in all frames", timed(partial(stored.across, "stress", place.nodes)))
    one = sum(field.values.nbytes for field in stored.frame(0).fields.values())
    tracemalloc.start()
    result = fd.open(path).results["Case"]
    for number in range(1, len(stored.labels) + 1, 10):
        result.field("von_mises", number)
    result.stored.across("stress", place.nodes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    _open(window, path)
    _row_shown("Window: another frame", window, partial(window.focus.restyle, frame=len(stored.labels) // 2), "300")
    print(
        f"\n{len(stored.labels):,} frames of {result.dofs:,} unknowns take {stored.path.stat().st_size / 1e6:.0f} MB."
    )
    print(f"Opening, reading every tenth and probing all takes {peak / 1e6:.1f} MB, that of {peak / one:.1f} frames.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=2.68, help="of the large model's elements, in mm")
    parser.add_argument("--frames", type=int, default=1000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["FEMDESK_HOME"] = folder
        paths = solved(Path(folder), options.size, 3), solved(Path(folder), 10, options.frames)
        application, window = QApplication([]), Window()
        window.show()
        print("| Step | Time (ms) | Of that, OpenGL (ms) | Target (ms) |\n" + "|---" * 4 + "|")
        large(window, paths[0])
        print(f"| **{options.frames:,} frames** | | | |")
        many(window, paths[1])
        window.close()
        application.quit()


if __name__ == "__main__":
    main()
