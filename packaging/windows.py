"""The Windows installer."""

import os
import shutil
from pathlib import Path, PureWindowsPath
from typing import Any

from product import DIST, FILES, MEDIA_TYPE, ROOT, VERSION, WORK, call, files_in

# Windows makes a program either for the console or for windows. Each starts its workers as copies of itself, so those
# of the window have no console to flash.
CONSOLE, WINDOWED = "femdesk", "femdeskw"
NUMBERS = (*(int(part) for part in VERSION.split(".")[:3] if part.isdigit()), 0, 0, 0, 0)[:4]


def version_resource() -> Any:
    """What Explorer shows under Properties, and as the program's name in "Open with"."""
    from PyInstaller.utils.win32 import versioninfo as info

    facts = {"ProductName": "femdesk", "FileDescription": "femdesk", "ProductVersion": VERSION, "FileVersion": VERSION}
    table = info.StringTable("040904B0", [info.StringStruct(*fact) for fact in facts.items()])
    return info.VSVersionInfo(
        info.FixedFileInfo(filevers=NUMBERS, prodvers=NUMBERS),
        [info.StringFileInfo([table]), info.VarFileInfo([info.VarStruct("Translation", [0x409, 1200])])],
    )


def file_macros(folder: Path) -> str:
    """NSIS macros that install each file, and remove just those: a user's models in the same folder must survive."""

    def installed(path: Path) -> str:
        return "\\".join(["$INSTDIR", *PureWindowsPath(path.relative_to(folder)).parts]).replace("$", "$$")[1:]

    files = files_in(folder)
    folders = sorted({parent for path in files for parent in path.parents if parent.is_relative_to(folder)})
    lines = ["!macro InstallFiles"]
    for each in folders:
        lines += [f'SetOutPath "{installed(each)}"', *(f'File "{path}"' for path in files if path.parent == each)]
    lines += ["!macroend", "!macro RemoveFiles", *(f'Delete "{installed(path)}"' for path in files)]
    lines += [f'RMDir "{installed(each)}"' for each in reversed(folders) if each != folder]
    return "\n".join([*lines, "!macroend", ""])


def installer(folder: Path, work: Path = WORK, into: Path = DIST) -> Path:
    target, macros = into / f"femdesk-{VERSION}-windows-x64-setup.exe", work / "files.nsh"
    macros.write_text(file_macros(folder), encoding="utf-8-sig")
    values = {
        "VERSION": VERSION,
        "NUMBERS": ".".join(map(str, NUMBERS)),
        "WINDOWED": f"{WINDOWED}.exe",
        "CONSOLE": f"{CONSOLE}.exe",
        "MEDIA_TYPE": MEDIA_TYPE,
        "KILOBYTES": sum(path.stat().st_size for path in files_in(folder)) // 1024,
        "FILES": macros,
        "ICON": work / "femdesk.ico",
        "LICENCE": ROOT / "LICENSE",
        "TARGET": target,
    }
    makensis = shutil.which("makensis") or Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS", "makensis.exe")
    defines = [f"-D{name}={value}" for name, value in values.items()]
    call(makensis, "-V2", "-WX", "-INPUTCHARSET", "UTF8", *defines, FILES / "installer.nsi")
    return target


PACKAGES = {"installer": installer}
