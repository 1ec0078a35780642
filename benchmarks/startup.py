"""How long a new user waits: `python3 run.py benchmark startup [PROGRAM] [--example NAME] [--runs N]`.

PROGRAM is a packaged executable; without it, the checkout is timed. All is judged from outside, by watching the pixels
of a private X server and typing into it. Each run has an empty home folder.
"""

import argparse
import os
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from statistics import median

import numpy as np

from femdesk import examples
from femdesk.items.mesh_controls import MeshSettings

CHECKOUT = [sys.executable, "-P", "-m", "femdesk"]
BARE_WINDOW = """
from PySide6.QtWidgets import QApplication, QMainWindow
application, window = QApplication([]), QMainWindow()
window.resize(1366, 768)
window.show()
application.exec()
"""
PATIENCE = 180  # seconds


class Display:
    def __init__(self, name: str, file: Path) -> None:
        self.name = name
        header = struct.unpack(">25I", file.read_bytes()[:100])  # XWD
        start, shape = header[0] + 12 * header[19], (header[5], header[4], 4)
        self._pixels = np.memmap(file, np.uint8, "r", start, shape)

    def is_lit(self) -> bool:
        return bool(self._pixels[::16, ::16, :3].mean() > 20)

    def shows_contours(self) -> bool:
        """The yellows of a stress plot, on the start page's pictures or in a legend. Nothing else is that colour."""
        blue, green, red = (self._pixels[::4, ::4, channel] for channel in range(3))
        return bool(np.count_nonzero((blue < 90) & (green > 190) & (red > 140)) > 15)

    def do(self, *command: str) -> None:
        environment = os.environ | {"DISPLAY": self.name}
        subprocess.run(["xdotool", *command], env=environment, check=True, capture_output=True, timeout=PATIENCE)

    def focus(self, title: str) -> None:
        deadline = time.perf_counter() + PATIENCE
        while time.perf_counter() < deadline:
            with suppress(subprocess.CalledProcessError):  # also if a window closes during the search
                # Qt takes shortcuts only a moment after it has the focus.
                return self.do("search", "--onlyvisible", "--name", title, "windowfocus", "--sync", "sleep", "0.3")
            time.sleep(0.1)
        sys.exit(f"No window is called {title}")


@contextmanager
def running(command: list[str], **options: object) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, **options) as process:  # type: ignore[call-overload]
        try:
            yield process
        finally:
            process.terminate()


@contextmanager
def display(folder: Path) -> Iterator[Display]:
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-fbdir", str(folder), "-nolisten", "tcp"]
    with running([*command, "-noreset"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        assert server.stdout
        yield Display(f":{int(server.stdout.readline())}", folder / "Xvfb_screen0")


def wait_for(condition: Callable[[], bool], process: subprocess.Popen[bytes], since: float) -> float:
    while not condition():
        if process.poll() is not None or time.perf_counter() - since > PATIENCE:
            sys.exit(f"The program has ended or hangs; its status is {process.poll()}")
        time.sleep(0.01)
    return time.perf_counter() - since


def solve(screen: Display, process: subprocess.Popen[bytes], file: Path) -> float:
    """From F5, pressed as soon as the model is open, to its results on the screen. That includes meshing."""
    screen.focus("femdesk$")
    screen.do("key", "ctrl+o")
    screen.focus("^Open$")
    screen.do("type", "--delay", "0", str(file))
    screen.do("key", "Return")
    screen.focus(f"^{file.stem} ")
    wait_for(lambda: not screen.shows_contours(), process, time.perf_counter())
    start = time.perf_counter()
    screen.do("key", "F5")
    return wait_for(screen.shows_contours, process, start)


def session(command: list[str], example: str | None, compiled: bool = True) -> list[float]:
    """Seconds to the window and, given an example, to the start page and for each of three solves."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, display(folder := Path(name)) as screen:
        files = [folder / f"model{number}.femdesk" for number in range(3)] if example else []
        for number, file in enumerate(files):
            model = examples.build(example or "")
            for settings in model.document.active(MeshSettings):
                if settings.size:  # so that no mesh is used twice
                    model.change(settings.name, size=f"{1 + number / 1000} * ({settings.size.text})")
            model.save(file)
        environment = {key: value for key, value in os.environ.items() if not key.startswith(("XDG_", "FEMDESK_"))}
        environment |= {"HOME": name, "DISPLAY": screen.name, "FEMDESK_LANGUAGE": "en", "LC_ALL": "C.UTF-8"}
        if not compiled:
            environment["NUMBA_CACHE_DIR"] = name
        start = time.perf_counter()
        with running(command, env=environment) as process:
            seconds = [wait_for(screen.is_lit, process, start)]
            if example:
                screen.focus("femdesk$")  # as a window manager would
                seconds.append(wait_for(screen.shows_contours, process, start))
            return seconds + [solve(screen, process, file) for file in files]


def row(title: str, runs: list[list[float]]) -> None:
    columns = [[run[n] for run in runs] for n in range(min(len(runs[0]), 3))]
    if later := [seconds for run in runs for seconds in run[3:]]:
        columns.append(later)
    cells = [f"{median(column):.2f} s" for column in columns]
    print(f"| {title} | {' | '.join(cells + [''] * (4 - len(cells)))} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", type=Path)
    parser.add_argument("--example", default="cantilever", choices=examples.EXAMPLES, metavar="NAME")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    runs = range(options.runs)
    print("| Program | Window shows | Ready | First solve | Later solves |\n|---|---|---|---|---|")
    row("A bare PySide6 window", [session([sys.executable, "-c", BARE_WINDOW], None) for _ in runs])
    if options.program:
        row("Installed", [session([str(options.program.absolute())], options.example) for _ in runs])
        return
    subprocess.run([sys.executable, "-c", "from femdesk.app.rehearsal import rehearse; rehearse()"], check=True)
    row("Checkout, kernels compiled", [session(CHECKOUT, options.example) for _ in runs])
    row("Checkout, nothing compiled", [session(CHECKOUT, options.example, compiled=False) for _ in runs])


if __name__ == "__main__":
    main()
