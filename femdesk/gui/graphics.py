"""Finds an OpenGL that works before the window depends on one. It loads no Qt, so the first trial starts at once."""

import os
import subprocess
import sys
from dataclasses import dataclass

from femdesk import logs, system
from femdesk.app import opengl
from femdesk.problems import FemdeskError, Problem, phrase

_PATIENCE = 20  # seconds, for the driver
_SLOW_START = 100  # more for the process itself, which a virus scanner may hold up on a first run


class NoDisplay(FemdeskError):
    """Qt cannot show even a message."""


@dataclass(frozen=True)
class Outcome:
    has_display: bool
    renderer: str  # "" if OpenGL is of no use
    why: Problem  # it is not
    complaints: str


class _Trial:
    def __init__(self, settings: system.Settings) -> None:
        self.settings = settings
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self._process = system.start("_opengl", settings=settings, **pipes)

    def _output(self) -> tuple[bytes, bytes]:
        try:
            return self._process.communicate(timeout=_PATIENCE)
        except subprocess.TimeoutExpired as late:
            return self._process.communicate(timeout=0 if late.stdout else _SLOW_START)

    def outcome(self) -> Outcome:
        try:
            said, complaints = self._output()
            why = phrase("the graphics driver is missing or broken")
        except subprocess.TimeoutExpired as late:
            self._process.kill()
            said, complaints, why = late.stdout or b"", late.stderr or b"", phrase("the graphics driver hangs")
        facts = dict(line.partition(" ")[::2] for line in said.decode(errors="replace").splitlines())
        if "found" in facts:
            why = phrase("the graphics driver is too old ({driver})", driver=facts["found"])
        return Outcome("display" in facts, facts.get("renderer", ""), why, complaints.decode(errors="replace").strip())


class Search:
    """It begins in the background, while the program loads Qt."""

    def __init__(self) -> None:
        if sys.platform == "linux" and os.environ.get("DISPLAY"):
            os.environ.setdefault("QT_QPA_PLATFORM", "xcb")  # VTK's OpenGL is unreliable on native Wayland
        asked, software = os.environ.get("FEMDESK_OPENGL", ""), opengl.in_software()
        if asked not in ("", "software", "unchecked"):
            raise FemdeskError("FEMDESK_OPENGL may be software or unchecked, not '{value}'", value=asked)
        first, *self._others = software if software and asked == "software" else [{}, *software]
        self._trial = None if asked == "unchecked" else _Trial(first)

    def finish(self) -> Problem | None:
        """Set the environment to what works, for the workers too. Gives a notice, if that is second best."""
        if self._trial is None:
            return None
        first = outcome = self._trial.outcome()
        if not first.has_display and (missing := system.missing_libraries()):
            raise NoDisplay(missing.problem)
        while not outcome.renderer:
            # verbatim
            logs.write(f"No OpenGL with {self._trial.settings}: {outcome.why.template}\n{outcome.complaints}")
            if not self._others:
                raise _refusal(first, outcome)
            self._trial = _Trial(self._others.pop(0))
            outcome = self._trial.outcome()
        for name, value in self._trial.settings.items():
            os.environ.pop(name, None) if value is None else os.environ.update({name: value})
        logs.write(f"OpenGL is by {outcome.renderer}")  # verbatim
        if outcome is first:
            return None
        return phrase(
            "The 3D view is drawn without the graphics card, since {why}. Large models will turn slowly; "
            "results are not affected.",
            why=first.why,
        )


def _refusal(first: Outcome, last: Outcome) -> FemdeskError:
    if not (first.has_display or last.has_display):
        return NoDisplay(
            "The window cannot be opened on this display. To solve without one: femdesk solve FILE\n{details}",
            details=first.complaints.partition("\n")[0],
        )
    return FemdeskError("The 3D view needs OpenGL 3.2, but {why}.\n\n{remedy}", why=first.why, remedy=opengl.remedy())
