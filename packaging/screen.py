"""A virtual screen, worked from outside by real key presses and clicks."""

import os
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from PIL import ImageGrab
from product import BuildError

PATIENCE = 120  # seconds


class Screen:
    def __init__(self, pictures: Path, size: str = "1366x768") -> None:
        self.pictures, self._count = pictures, 0
        read, write = os.pipe()
        command = ["Xvfb", "-displayfd", str(write), "-screen", "0", f"{size}x24", "-nolisten", "tcp", "-noreset"]
        self.server = subprocess.Popen(command, pass_fds=[write], stderr=subprocess.DEVNULL)
        os.close(write)
        with os.fdopen(read) as pipe:
            self.display = f":{pipe.readline().strip()}"
        if self.display == ":":
            raise BuildError("Xvfb did not start")

    def close(self) -> None:
        self.server.terminate()
        self.server.wait()

    def do(self, *words: object) -> str:
        command, environment = (
            ["xdotool", *map(str, words)],
            os.environ | {"DISPLAY": self.display, "LC_ALL": "C.UTF-8"},
        )
        return subprocess.run(command, env=environment, capture_output=True, encoding="utf-8").stdout.strip()

    def until[T](self, what: str, found: Callable[[], T | None]) -> T:
        deadline = time.monotonic() + PATIENCE
        while not (answer := found()):
            if time.monotonic() > deadline:
                raise BuildError(f"waited in vain for {what}; see {self.save('failure')}")
            time.sleep(0.04)
        return answer

    def find(self, title: str) -> str | None:
        """The visible window whose title fits this pattern."""
        return next(iter(self.do("search", "--onlyvisible", "--name", title).split()), None)

    def focus(self, title: str) -> str:
        """There is no window manager to do it."""
        window = self.until(f"the window '{title}'", lambda: self.find(title))
        self.do("windowfocus", window)
        return window

    def settle(self) -> None:
        """Wait until the programs that this process can see have stopped working."""

        def spent() -> float:
            total = 0.0
            for process in psutil.process_iter():
                with suppress(psutil.Error):
                    total += sum(process.cpu_times()[:2]) * (process.pid != os.getpid())
            return total

        def is_quiet() -> bool:
            before = spent()
            time.sleep(0.6)
            return abs(spent() - before) < 0.025

        self.until("the program to come to rest", is_quiet)

    def press(self, *keys: str) -> None:
        self.do("key", "--delay", 60, *keys)

    def type(self, text: str) -> None:
        self.do("type", "--delay", 25, text)

    def pixels(self) -> np.ndarray:
        return np.asarray(ImageGrab.grab(xdisplay=self.display).convert("RGB")).astype(np.int16)

    def has_contours(self) -> bool:
        """Only the bands of a result, or of an example's picture, are this green."""
        red, green, blue = self.pixels()[::2, ::2].transpose(2, 0, 1)
        return bool(((green - red > 40) & (green - blue > 80)).sum() > 150)

    def save(self, name: str) -> Path:
        self._count += 1
        ImageGrab.grab(xdisplay=self.display).save(path := self.pictures / f"{self._count}-{name}.png")
        return path
