"""The longest that the window goes without answering, in each step of a session. It needs a display."""

import os
import sys
import tempfile
import time
from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication

from benchmarks.run import CASES
from femdesk.gui.window import Window
from femdesk.results.style import Clip


def stall(window: Window, step: Callable[[], object]) -> tuple[float, float, float]:
    """Seconds: the longest turn of the event loop without its drawing, the longest drawing, and until all is done."""
    drawing, marks = [0.0], [0.0]
    screen = window.viewport.stage.window
    observers = [
        screen.AddObserver("StartEvent", lambda *_: marks.append(time.perf_counter())),
        screen.AddObserver("EndEvent", lambda *_: drawing.append(time.perf_counter() - marks[-1])),
    ]
    QTimer.singleShot(0, step)
    start, longest, quiet = time.perf_counter(), 0.0, 0
    while quiet < 10:
        before, drawn = time.perf_counter(), sum(drawing)
        QApplication.processEvents()
        time.sleep(0.002)
        longest = max(longest, time.perf_counter() - before - (sum(drawing) - drawn))
        quiet = 0 if window.desk.busy or window.desk.surveyor.busy or window.viewport.loader.busy else quiet + 1
    for observer in observers:
        screen.RemoveObserver(observer)
    return longest, max(drawing), time.perf_counter() - start


def main() -> None:
    os.environ["FEMDESK_HOME"] = tempfile.mkdtemp()
    application, window = QApplication([]), Window()
    window.show()
    stall(window, window.files.new)
    model = CASES[sys.argv[1] if sys.argv[1:] else "bulky"].build()
    steps: dict[str, Callable[[], object]] = {
        "Open": lambda: window.desk.open(model),
        "Mesh": window.operations.mesh,
        "Solve": window.operations.solve,
        "Another field": lambda: window.focus.restyle(field="stress.principal1"),
        "Probe": lambda: window.viewport.clicked.emit(window.viewport.stage.size / 2 + (-60, 0), False),
        "Clip": lambda: window.focus.restyle(clip=Clip((0, 1, 0))),
        "Change a load": lambda: window.desk.session.change("Weight", acceleration=(0, 1, 0)),
        "Save": lambda: window.files.save_to(os.environ["FEMDESK_HOME"] + "/case.femdesk"),
    }
    print("| Step | Longest stall (ms) | Longest drawing (ms) | Done after (s) |\n" + "|---" * 4 + "|")
    for name, step in steps.items():
        longest, drawing, seconds = stall(window, step)
        print(f"| {name} | {1000 * longest:.0f} | {1000 * drawing:.0f} | {seconds:.2f} |", flush=True)
    window.close()
    application.quit()


if __name__ == "__main__":
    main()
