"""The fonts of pictures, charts and reports: DejaVu, which comes with matplotlib, and the system's Chinese one."""

import os
import sys
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from femdesk import letters


@dataclass(frozen=True)
class Font:
    family: str
    regular: Path
    bold: Path | None  # None if it has to be thickened
    faces: tuple[int, int] = (0, 0)  # of the two, in a file that holds several


# Family, the files of its regular and its bold face, and their places there. The best come first.
_CHINESE = (  # verbatim
    ("Microsoft YaHei", "msyh.ttc", "msyhbd.ttc", (0, 0)),
    ("Hiragino Sans GB", "Hiragino Sans GB.ttc", "Hiragino Sans GB.ttc", (0, 2)),  # FreeType cannot read a new PingFang
    ("Noto Sans CJK SC", "NotoSansCJK-Regular.ttc", "NotoSansCJK-Bold.ttc", (2, 2)),
    ("Noto Sans CJK SC", "NotoSansCJKsc-Regular.otf", "NotoSansCJKsc-Bold.otf", (0, 0)),
    ("Noto Sans SC", "NotoSansSC-Regular.otf", "NotoSansSC-Bold.otf", (0, 0)),
    ("Source Han Sans SC", "SourceHanSansSC-Regular.otf", "SourceHanSansSC-Bold.otf", (0, 0)),
    ("Source Han Sans CN", "SourceHanSansCN-Regular.otf", "SourceHanSansCN-Bold.otf", (0, 0)),
    ("WenQuanYi Micro Hei", "wqy-microhei.ttc", "", (0, 0)),
    ("WenQuanYi Zen Hei", "wqy-zenhei.ttc", "", (0, 0)),
    ("Noto Sans CJK SC", "NotoSansCJK-VF.ttc", "", (2, 0)),
    ("Heiti SC", "STHeiti Light.ttc", "STHeiti Medium.ttc", (1, 1)),
    ("SimHei", "simhei.ttf", "", (0, 0)),
    ("SimSun", "simsun.ttc", "", (0, 0)),
    ("Droid Sans Fallback", "DroidSansFallbackFull.ttf", "", (0, 0)),
)
# For Qt and browsers, which choose by name. Left to themselves, they may draw Chinese in Japanese forms.
FAMILIES = tuple(dict.fromkeys(["Microsoft YaHei", "PingFang SC", *(entry[0] for entry in _CHINESE)]))  # verbatim


def _folders() -> list[str]:
    if sys.platform == "win32":
        return [r"%SYSTEMROOT%\Fonts", r"%LOCALAPPDATA%\Microsoft\Windows\Fonts"]
    if sys.platform == "darwin":
        return ["/System/Library/Fonts", "/Library/Fonts", "~/Library/Fonts"]
    own = os.environ.get("XDG_DATA_HOME") or "~/.local/share"
    shared = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share").split(":")
    return [*(f"{folder}/fonts" for folder in dict.fromkeys([own, *shared, "/usr/share"])), "~/.fonts"]


@cache
def latin() -> Font:
    """With Greek letters and the signs of units."""
    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    folder = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"
    return Font("DejaVu Sans", folder / "DejaVuSans.ttf", folder / "DejaVuSans-Bold.ttf")  # verbatim


@cache
def chinese() -> Font | None:
    files = {
        name.lower(): Path(folder, name)
        for top in _folders()
        for folder, _, names in os.walk(os.path.expanduser(os.path.expandvars(top)))
        for name in names
    }
    for family, regular, bold, faces in _CHINESE:
        if regular.lower() in files:
            return Font(family, files[regular.lower()], files.get(bold.lower()), faces)
    return None


def warn_of(text: str) -> None:
    """For scripts and the command line, as this text is about to be drawn."""
    if words := advice(text):
        _say_once(words)


@cache
def _say_once(words: str) -> None:
    print(f"femdesk: {words}", file=sys.stderr)


def advice(text: str) -> str:
    """What to install, if this text cannot be drawn. It is never translated, since Chinese would show as boxes."""
    if text.isascii() or not any(map(letters.is_wide, text)) or chinese():
        return ""
    if sys.platform == "win32":
        remedy = "Add 'Chinese (Simplified) Supplemental Fonts' under Settings > Optional features"
    else:
        remedy = "Install Noto Sans CJK or WenQuanYi Micro Hei (on Debian and Ubuntu: sudo apt install fonts-noto-cjk)"
    return f"No Chinese font was found, so Chinese text shows as boxes. {remedy}, and start femdesk again."  # verbatim
