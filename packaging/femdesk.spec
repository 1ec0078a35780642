# PyInstaller's recipe. build.py runs it, after making what it takes from the work folder.
import sys
from importlib import metadata
from pathlib import Path

from PyInstaller.utils.hooks import collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)
import contents
import licences
import macos
import native
import windows
from product import APP_ID, HERE, NOTICES, PROJECT, ROOT, SHIM, VERSION, WORK

sys.path.remove(SPECPATH)

RESOURCES = "femdesk/resources"
installed = [str(file) for name in ("cvista", "cvista-io", "cvista-rendering", "PySide6-Essentials") for file in metadata.files(name)]

found = Analysis(
    [str(HERE / "entry.py")],
    pathex=[str(SHIM), str(ROOT)],
    hiddenimports=[
        *contents.BY_NAME,
        *(name for package in contents.WHOLE for name in collect_submodules(package, lambda name: ".tests" not in name)),
    ],
    excludes=[*contents.EXCLUDED.split(), *contents.unused_bindings(installed)],
    datas=[
        (ROOT / RESOURCES, RESOURCES),
        (WORK / "kernels", f"{RESOURCES}/kernels"),
        (ROOT / "docs" / "*.md", f"{RESOURCES}/manual"),
        (ROOT / "docs" / "images", f"{RESOURCES}/manual/images"),
        (ROOT / "LICENSE", RESOURCES),
        *(entry for name in (*licences.required(PROJECT["dependencies"]), "cvista") for entry in copy_metadata(name)),
    ],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
    optimize=0,  # the items' docstrings are their tooltips
)

scripts = [entry for entry in found.scripts if entry[0] not in contents.UNWANTED_HOOKS]
files = native.trimmed([entry for entry in found.binaries + found.datas if contents.is_used(entry[0])])
NOTICES.write_text(licences.notices([*found.pure, *files]), encoding="utf-8")
files = [*native.slimmed(files), (f"{RESOURCES}/{NOTICES.name}", str(NOTICES), "DATA")]
modules = PYZ(found.pure)


def program(name, **options):
    # UTF-8 mode keeps Chinese file names whole under any locale.
    return EXE(modules, scripts, [("X utf8", None, "OPTION")], name=name, exclude_binaries=True, upx=False, **options)


if sys.platform == "win32":
    look = {"icon": str(WORK / "femdesk.ico"), "version": windows.version_resource()}
    programs = [program(windows.WINDOWED, console=False, **look), program(windows.CONSOLE, console=True, **look)]
else:
    programs = [program("femdesk", console=sys.platform != "darwin")]

folder = COLLECT(*programs, files, name="femdesk", upx=False)

if sys.platform == "darwin":
    icon = str(WORK / "femdesk.icns")
    BUNDLE(folder, name="femdesk.app", icon=icon, bundle_identifier=APP_ID, version=VERSION, info_plist=macos.info())
