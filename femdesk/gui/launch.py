"""Opens the window or, whatever stands in the way, says why not. One who clicked an icon sees no standard error."""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
import textwrap
import traceback
from contextlib import suppress

from femdesk import logs, system
from femdesk.gui import graphics
from femdesk.language import tr
from femdesk.problems import FemdeskError


def run(file: str | None) -> int:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl+C in the terminal ends it; autosave has the model
    has_qt = False
    try:
        search = graphics.Search()
        logs.begin()
        from femdesk.gui import application

        try:
            notice = search.finish()
        except FemdeskError as refusal:
            has_qt = not isinstance(refusal, graphics.NoDisplay)
            raise
        has_qt = True
        if notice:
            print(f"femdesk: {notice.text()}", file=sys.stderr)
        return application.run(file, notice.text() if notice else None)
    except Exception as failure:
        text = _explanation(failure)
    print(f"femdesk: {text}", file=sys.stderr, flush=True)
    if has_qt:
        application.refuse(text)
    else:
        _tell_without_qt(text)
    return 1


def _explanation(failure: Exception) -> str:
    logs.write("".join(traceback.format_exception(failure)))
    if refusal := failure if isinstance(failure, FemdeskError) else system.explain(failure):
        return str(refusal)
    why = "".join(traceback.format_exception_only(failure)).strip()
    return tr("The window cannot start: {why}\n\nThe details are in '{file}'.", why=why, file=logs.path())


def _tell_without_qt(text: str) -> None:
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "femdesk", 0x10)
        return
    if os.isatty(2):
        return
    wrapped = "\n".join(textwrap.fill(line, 90, break_on_hyphens=False) for line in text.splitlines())
    for command in (
        ["zenity", "--error", "--no-markup", "--title=femdesk", f"--text={text}"],
        ["kdialog", "--title", "femdesk", "--error", text],
        ["notify-send", "--urgency=critical", "--", "femdesk", text],
        ["xmessage", "-center", "-title", "femdesk", wrapped],
        ["osascript", "-e", "on run argv", "-e", "display alert (item 1 of argv)", "-e", "end run", text],  # verbatim
    ):
        with suppress(OSError):
            if shutil.which(command[0]):
                subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True)
                return
