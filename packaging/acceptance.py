"""Installs the .deb in a clean Debian with no Python, works with it there as an ordinary user, and removes it.

Run it as root: `python3 run.py acceptance`. Screenshots and reports stay in dist/acceptance/.
"""

import argparse
import fcntl
import json
import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import clean_root
import psutil
from product import DIST, MEDIA_TYPE, VERSION, WORK, BuildError, call, say
from screen import Screen

from femdesk.language import tr, use

USER, HOME = "wang", "/home/王 工程师"
OUT = DIST / "acceptance"

# The cantilever example, 200 x 20 x 10 mm of steel with 1 kN at its tip, by beam theory.
SAG = 1000 * 200**3 / (3 * 210e3 * 20 * 10**3 / 12)
FREQUENCY = 3.516 / (2 * 3.14159265 * 200**2) * (210e3 * 10**2 / 12 / 7.85e-9) ** 0.5


def require(holds: object, what: str) -> None:
    if not holds:
        raise BuildError(f"FAILED: {what}")
    print(f"ok    {what}", flush=True)


def note_time(what: str, since: float, aim: float | None = None) -> None:
    """Times depend on the machine and on what else it is doing, so they fail nothing."""
    seconds = time.monotonic() - since
    verdict = "" if aim is None else f" ({'within' if seconds <= aim else 'OVER'} the aim of {aim:g} s)"
    print(f"time  {what}: {seconds:.2f} s{verdict}", flush=True)


class Trial:
    def __init__(self, root: clean_root.Root, screen: Screen) -> None:
        self.root, self.screen, self.home = root, screen, root / HOME

    def as_user(self, *words: str) -> str:
        return self.root.run(*words, user=USER, home=HOME)

    def install(self, deb: Path) -> None:
        root = self.root
        shutil.copy(deb, copy := root / "/tmp/femdesk.deb")
        root.apt("update")
        root.apt("install", "/tmp/femdesk.deb")
        copy.unlink()
        packages = root.run("dpkg-query", "--show", "--showformat=${Package}\n").split()
        require("femdesk" in packages, f"installed on Debian {(root / '/etc/debian_version').read_text().strip()}")
        require(not [name for name in packages if "python" in name], f"no Python among the {len(packages)} packages")
        inside = "/usr/lib/femdesk/_internal"
        libraries = "find", inside, "-type", "f", "-regex", r".*\.so[.0-9]*"
        linked = root.run(*libraries, "-exec", "ldd", "{}", "+", LD_LIBRARY_PATH=inside)
        missing = sorted(set(re.findall(r"(\S+).*not found", linked)))
        require("libc.so" in linked and not missing, f"every library finds what it links to {missing or ''}".strip())
        root.run("useradd", "--create-home", "--user-group", "--home-dir", HOME, USER)

    def command_line(self) -> None:
        """Before anything else is installed, so that only the package's own dependencies can serve it."""
        require(self.as_user("femdesk", "--version").split() == ["femdesk", VERSION], "femdesk is on the PATH")
        for which, aim in (("first", 10), ("second", None)):
            started = time.monotonic()
            answer = json.loads(self.as_user("femdesk", "solve", "example:cantilever", "--json"))["analyses"]
            note_time(f"{which} `femdesk solve`, from start to exit", started, aim)
        sag, frequency = -answer["Service"]["probes"]["Tip"], answer["Modes"]["frequencies"][0]
        require(abs(sag / SAG - 1) < 0.01, f"the tip sags by {sag:.3f} mm; by beam theory, {SAG:.3f}")
        require(abs(frequency / FREQUENCY - 1) < 0.01, f"it rings at {frequency:.1f} Hz; by theory, {FREQUENCY:.1f}")
        self.figures = f"{sag:.4g}", f"{frequency:.4g}"
        self.as_user("femdesk", "solve", "example:portal", "--report", "门式刚架.pdf", "--animation", "门式刚架.mp4")
        require(b"/Subtype /Image" in (self.home / "门式刚架.pdf").read_bytes(), "with no display, a PDF has pictures")
        for each in self.home.glob(".[cl]*"):  # the window's first run is to be a true one
            shutil.rmtree(each)

    @contextmanager
    def launched(self, *words: str, language: str) -> Iterator[None]:
        screen, log = self.screen, OUT / f"window-{language}.log"
        command = self.root.command(*words, user=USER, home=HOME, DISPLAY=screen.display, LANGUAGE=language)
        use(language)  # for the titles of its dialogs
        started = time.monotonic()
        with open(log, "wb") as said:
            subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=said, stderr=said)
        self.started = started
        screen.focus("femdesk$")
        note_time("the window shows", started, 1)
        yield
        screen.focus("femdesk$")
        screen.press("ctrl+q")
        screen.until("all processes to end", lambda: not self._is_running())
        require("Traceback" not in log.read_text(errors="replace"), "it quits, with no fault and no process left")

    def _is_running(self) -> bool:
        return any(
            process.info["name"] == "femdesk" and process.info["status"] != psutil.STATUS_ZOMBIE
            for process in psutil.process_iter(["name", "status"])
        )

    def open_example(self) -> None:
        self.screen.press("ctrl+k")
        self.screen.type("Cantilever")
        self.screen.settle()
        self.screen.press("Return")
        self.screen.until("the example", lambda: self.screen.find("^Cantilever") and not self.screen.has_contours())
        self.screen.settle()

    def solve(self, what: str, aim: float) -> None:
        earlier, started = set(self.home.rglob("*.h5")), time.monotonic()
        self.screen.press("F5")
        self.screen.until("both analyses' results", lambda: len(set(self.home.rglob("*.h5")) - earlier) >= 2)
        self.screen.until("their contours", self.screen.has_contours)
        note_time(what, started, aim)
        self.screen.settle()

    def save_as(self, dialog: str, name: str) -> Path:
        self.screen.focus(dialog)
        self.screen.settle()
        self.screen.press("ctrl+a")
        self.screen.type(name)
        self.screen.press("Return")
        self.screen.until(name, (self.home / name).exists)
        self.screen.focus("femdesk$")
        self.screen.settle()
        return self.home / name

    def report(self, name: str) -> Path:
        screen = self.screen
        screen.press("ctrl+r")
        dialog = screen.focus(f"^{tr('Report')}$")
        screen.settle()
        screen.save("report-dialog")
        size = dict(line.split("=") for line in screen.do("getwindowgeometry", "--shell", dialog).splitlines())
        inset = 140 if name.endswith(".html") else 250  # of the buttons for HTML and for PDF, beside Close
        screen.do("mousemove", "--window", dialog, int(size["WIDTH"]) - inset, int(size["HEIGHT"]) - 22, "click", 1)
        return Path(shutil.copy(self.save_as(tr("Save the report"), name), OUT))

    def from_the_menu(self) -> None:
        screen, entry = self.screen, "/usr/share/applications/femdesk.desktop"
        self.root.run("desktop-file-validate", entry)
        require((self.root / "/usr/share/icons/hicolor/48x48/apps/femdesk.png").exists(), "a menu entry, with its icon")
        with self.launched("gio", "launch", entry, language="en"):
            screen.until("the start page", screen.has_contours)
            note_time("the start page is ready", self.started, 4)
            screen.settle()
            screen.save("start")
            self.open_example()
            screen.save("example")
            before = screen.pixels()
            screen.press("F4")
            screen.settle()
            screen.save("mesh")
            require((abs(screen.pixels() - before).max(axis=2) > 30).sum() > 10_000, "F4 draws a mesh")
            self.solve("first solve in the window", 10)
            screen.save("solved")
            page = self.report("report.html").read_text(encoding="utf-8")
            screen.save("reported")
            found = [re.search(rf"[>\s−-]{re.escape(figure)}[<\s]", page) for figure in self.figures]
            require(all(found) and "data:image/png" in page, "the report has pictures, that sag and that frequency")
            screen.press("ctrl+shift+s")
            self.save_as(tr("Save as"), "beam.femdesk")
            self.open_example()
            self.solve("later solve in the window, with its mesh", 2)

    def by_double_click(self) -> None:
        model = (self.home / "beam.femdesk").rename(self.home / "悬臂 梁.femdesk").name
        kind = self.as_user("gio", "info", "--attributes=standard::content-type", model).split()[-1]
        handler = self.as_user("gio", "mime", kind).splitlines()[0]
        require(kind == MEDIA_TYPE and handler.endswith("femdesk.desktop"), "the desktop gives models to femdesk")
        with self.launched("gio", "open", model, language="zh_CN"):
            self.screen.until("the model", lambda: self.screen.find("^悬臂 梁"))
            note_time("the model is open", self.started, 4)
            self.solve("solve at once after that, with its mesh", 10)
            self.screen.save("solved-in-chinese")
            pdf = self.report("report.pdf").read_bytes()
            require(b"/Subtype /Image" in pdf and b"WenQuanYi" in pdf, "the PDF report has pictures and Chinese text")

    def run(self, deb: Path) -> None:
        root = self.root
        self.install(deb)
        installed = root.files()
        self.command_line()
        left = root.files() - installed
        root.apt("install", "libglib2.0-bin")  # gio stands in for the desktop's menu and file manager
        installed = root.files()
        self.from_the_menu()
        self.by_double_click()
        root.apt("remove", "femdesk")
        remaining = root.files()
        left |= (remaining - installed) | {path for path in remaining if "femdesk" in path.lower()}
        registers = "/usr/share/applications/mimeinfo.cache", "/usr/share/mime/globs2"
        left |= {path for path in registers if path in remaining and "femdesk" in (root / path).read_text()}
        require(not left, f"removed, leaving nothing outside the user's home {sorted(left)[:20] or ''}".strip())
        require((self.home / "悬臂 梁.femdesk").exists(), "the user's model is still there")


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py acceptance", description=__doc__)
    parser.add_argument("deb", nargs="?", type=Path, default=DIST / f"femdesk_{VERSION}_amd64.deb")
    parser.add_argument("--suite", default="bookworm", help="Debian's release (default: bookworm, which is 12)")
    parser.add_argument("--mirror", help="where to get Debian from (default: where this machine's apt does)")
    parser.add_argument("--isolated", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if not re.fullmatch("[a-z]+", options.suite):
        parser.error("--suite is a code name, such as bookworm or trixie")
    if sys.platform != "linux" or os.geteuid():
        raise BuildError("this needs Linux and root, to make the clean system and enter it")
    if not options.deb.is_file():
        raise BuildError(f"there is no {options.deb}; `python3 run.py package` builds it")
    roots = WORK / "roots"
    base, copy = roots / options.suite, roots / "trial"
    if options.isolated:
        if os.getpid() != 1:
            parser.error("--isolated is for this script's own use")
        with closing(Screen(OUT)) as screen:
            Trial(clean_root.Root(copy, roots / "downloads"), screen).run(options.deb)
        return

    started = time.monotonic()
    roots.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds set-user-id programs
    with open(roots / "lock", "w", encoding="utf-8") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # a second run waits, rather than delete the first one's system
        clean_root.bootstrap(base, options.suite, options.mirror)
        for folder in (copy, OUT):
            clean_root.remove(folder)
        OUT.mkdir()
        call("cp", "--archive", base, copy)
        try:
            status = subprocess.call([*clean_root.ISOLATED, sys.executable, __file__, "--isolated", *sys.argv[1:]])
        finally:
            clean_root.remove(copy)
    say(f"{'not accepted' if status else 'accepted'}, in {time.monotonic() - started:.0f} s; see {OUT}")
    sys.exit(status)


if __name__ == "__main__":
    try:
        main()
    except BuildError as failure:
        sys.exit(f"acceptance: {failure}")
