"""What all the packages share: names, folders and the size limits."""

import subprocess
import sys
import tomllib
from pathlib import Path

from femdesk.version import __version__ as VERSION

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
FILES = HERE / "files"
SHIM = HERE / "shim"
DIST = ROOT / "dist"
WORK = DIST / "work"  # kept between builds, which makes later ones quicker
FROZEN = WORK / "frozen"
NOTICES = WORK / "THIRD-PARTY-LICENCES.txt"

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
MEDIA_TYPE = "application/x-femdesk"
APP_ID = "org.femdesk.femdesk"

MOST_TO_DOWNLOAD, MOST_INSTALLED = 250, 750  # MB, of a million bytes


class BuildError(Exception):
    pass


def say(text: str) -> None:
    print(f"package: {text}", file=sys.stderr, flush=True)


def call(*command: str | Path, cwd: Path = ROOT) -> str:
    """Run a tool and give its output. Its messages pass through."""
    try:
        done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, encoding="utf-8", errors="replace")
    except FileNotFoundError:
        raise BuildError(f"{command[0]} is not installed; see docs/packaging.md") from None
    if done.returncode:
        raise BuildError(f"{Path(command[0]).name} failed with status {done.returncode}\n{done.stdout}".strip())
    return done.stdout


def filled(name: str, **values: object) -> str:
    """The text of a file in files/, with each @NAME@ replaced."""
    text = (FILES / name).read_text(encoding="utf-8")
    for key, value in {"version": VERSION, **values}.items():
        text = text.replace(f"@{key.upper()}@", str(value))
    return text


def files_in(folder: Path) -> list[Path]:
    """Real files only: a link takes no room."""
    return sorted(path for path in folder.rglob("*") if path.is_file() and not path.is_symlink())


def require_size(path: Path, most: float) -> None:
    size = sum(each.stat().st_size for each in (files_in(path) if path.is_dir() else [path])) / 1e6
    if size > most:
        raise BuildError(f"{path} takes {size:.1f} MB, over the limit of {most} MB; trim it in packaging/contents.py")
    say(f"{path.name}: {size:.0f} MB of at most {most}")
