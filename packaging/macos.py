"""The macOS application's description, and its disk image."""

import platform
import shutil
from pathlib import Path
from typing import Any

from product import APP_ID, DIST, MEDIA_TYPE, NOTICES, ROOT, VERSION, WORK, call

MODEL_TYPE = f"{APP_ID}.model"


def info() -> dict[str, Any]:
    """The keys that Info.plist needs beyond PyInstaller's."""
    return {
        "CFBundleVersion": VERSION,
        "CFBundleDevelopmentRegion": "en",
        "CFBundleLocalizations": ["en", "zh-Hans"],  # or the system's own dialogs stay in English
        "LSApplicationCategoryType": "public.app-category.productivity",
        "LSMinimumSystemVersion": "14.0",  # that of the wheels of Qt and PyAV
        "NSHighResolutionCapable": True,
        "NSPrincipalClass": "NSApplication",
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": "femdesk model",
                "CFBundleTypeRole": "Editor",
                "CFBundleTypeIconFile": "femdesk.icns",
                "LSHandlerRank": "Owner",
                "LSItemContentTypes": [MODEL_TYPE],
            },
            {
                "CFBundleTypeName": "CAD file",
                "CFBundleTypeRole": "Viewer",
                "LSHandlerRank": "Alternate",
                "CFBundleTypeExtensions": ["step", "stp", "iges", "igs", "brep", "stl", "dxf"],
            },
        ],
        "UTExportedTypeDeclarations": [
            {
                "UTTypeIdentifier": MODEL_TYPE,
                "UTTypeDescription": "femdesk model",
                "UTTypeIconFile": "femdesk.icns",
                "UTTypeConformsTo": ["public.data", "public.content"],
                "UTTypeTagSpecification": {"public.filename-extension": ["femdesk"], "public.mime-type": [MEDIA_TYPE]},
            }
        ],
    }


def disk_image(app: Path) -> Path:
    volume, target = WORK / "volume", DIST / f"femdesk-{VERSION}-macos-{platform.machine()}.dmg"
    shutil.rmtree(volume, ignore_errors=True)
    volume.mkdir()
    call("ditto", app, volume / app.name)  # it keeps the signatures that PyInstaller has made
    (volume / "Applications").symlink_to("/Applications")
    shutil.copy(ROOT / "LICENSE", volume / "LICENSE.txt")
    shutil.copy(NOTICES, volume)
    call(
        "hdiutil",
        "create",
        "-volname",
        "femdesk",
        "-srcfolder",
        volume,
        "-fs",
        "HFS+",
        "-format",
        "ULMO",
        "-ov",
        target,
    )
    return target


PACKAGES = {"dmg": disk_image}
