"""The packaging files, against a stand-in for the frozen program. `run.py acceptance` tries the real package."""

import configparser
import importlib
import plistlib
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image

from femdesk.model.archive import SUFFIX
from femdesk.version import __version__

ROOT = Path(__file__).parents[1]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it uses Debian's tools")


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "packaging")
    return importlib.import_module


@pytest.fixture
def frozen(tmp_path):
    folder = tmp_path / "frozen"
    (folder / "_internal" / "a b").mkdir(parents=True)
    for name in ("femdesk.exe", "femdeskw.exe", "_internal/a b/价$.txt"):
        (folder / name).write_text(name)
    return folder


def needs(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"{missing} is not installed")


@linux_only
def test_the_deb_has_its_dependencies_menu_entry_and_file_type(load, frozen, tmp_path, monkeypatch):
    needs("dpkg-deb", "dpkg-shlibdeps")
    linux = load("linux")
    shutil.copy("/bin/true", frozen / "femdesk")
    (frozen / "femdesk").chmod(0o700)
    for name, path in {"WORK": tmp_path, "DIST": tmp_path, "NOTICES": frozen / "femdesk.exe"}.items():
        monkeypatch.setattr(linux, name, path)
    deb = linux.deb(frozen)
    fields = subprocess.check_output(["dpkg-deb", "--field", deb], text=True)
    assert f"Version: {__version__}\n" in fields
    assert re.search(r"Depends: libc6 \(>= 2\.\d+\), .*libgl1-mesa-dri", fields)

    subprocess.check_call(["dpkg-deb", "--extract", deb, tmp_path / "root"])
    usr = tmp_path / "root" / "usr"
    entry = configparser.ConfigParser(interpolation=None)
    entry.read(usr / "share/applications/femdesk.desktop", encoding="utf-8")
    entry = entry["Desktop Entry"]
    assert (usr / "bin" / entry["Exec"].split()[0]).stat().st_mode & 0o777 == 0o755
    (kind,) = ElementTree.parse(usr / "share/mime/packages/femdesk.xml").getroot()
    assert entry["MimeType"] == f"{kind.get('type')};"
    assert kind.find("{*}glob").get("pattern") == f"*{SUFFIX}"
    with Image.open(usr / f"share/icons/hicolor/48x48/apps/{entry['Icon']}.png") as icon:
        assert icon.size == (48, 48) and icon.getpixel((0, 0))[3] == 0 and icon.getpixel((24, 24))[3] == 255


def test_the_windows_uninstaller_names_each_file_and_the_installer_compiles(load, frozen, tmp_path):
    windows = load("windows")
    removal = windows.file_macros(frozen).partition("!macro RemoveFiles\n")[2].splitlines()[:-1]
    assert removal == [
        r'Delete "$INSTDIR\_internal\a b\价$$.txt"',
        r'Delete "$INSTDIR\femdesk.exe"',
        r'Delete "$INSTDIR\femdeskw.exe"',
        r'RMDir "$INSTDIR\_internal\a b"',
        r'RMDir "$INSTDIR\_internal"',
    ]
    assert "RMDir /r" not in (ROOT / "packaging/files/installer.nsi").read_text(encoding="utf-8")
    needs("makensis")
    load("icons").save_ico(tmp_path / "femdesk.ico")
    program = windows.installer(frozen, tmp_path, tmp_path).read_bytes()
    assert program.startswith(b"MZ") and b'level="asInvoker"' in program


def test_macos_owns_the_model_type(load, tmp_path):
    info = plistlib.loads(plistlib.dumps(load("macos").info()))
    (declared,) = info["UTExportedTypeDeclarations"]
    assert declared["UTTypeTagSpecification"]["public.filename-extension"] == [SUFFIX[1:]]
    assert info["CFBundleDocumentTypes"][0]["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]


def test_a_package_over_its_limit_fails_the_build(load, frozen):
    product = load("product")
    (frozen / "large").write_bytes(bytes(1_000_000))
    product.require_size(frozen, 1.01)
    with pytest.raises(product.BuildError, match="over the limit of 1 MB"):
        product.require_size(frozen, 1)


def test_what_is_trimmed(load):
    contents = load("contents")
    for kept in ("platforms/libqxcb.so", "platforminputcontexts/libibusplatforminputcontextplugin.so"):
        assert contents.is_used(f"PySide6/Qt/plugins/{kept}")
    for kept in ("plugins/platforms/qwindows.dll", "opengl32sw.dll", "translations/qtbase_zh_CN.qm"):
        assert contents.is_used(f"PySide6/{kept}")
    assert not contents.is_used("PySide6/Qt/plugins/platforms/libqvnc.so")
    assert contents.is_from_linux("libstdc++.so.6", "/opt/python/lib/libstdc++.so.6")
    assert contents.is_from_linux("libxcb.so.1", "/usr/lib/x86_64-linux-gnu/libxcb.so.1")
    assert not contents.is_from_linux("libpython3.14.so.1.0", "/usr/lib/x86_64-linux-gnu/libpython3.14.so.1.0")


def test_the_bundle_has_the_modules_of_qt_and_vtk_that_the_code_names(load):
    contents = load("contents")
    code = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "femdesk").rglob("*.py"))
    assert {"QtCore"} <= set(re.findall(r"PySide6(?:\.| import )(Qt\w+)", code)) <= contents.QT_MODULES
    assert {"vtkIOXML"} <= set(re.findall(r"vtkmodules(?:\.| import )(vtk\w+)", code)) <= contents.VTK_MODULES


def test_nothing_ships_without_a_licence(load):
    licences, failure = load("licences"), load("product").BuildError
    for entries in licences.INSIDE.values():
        assert all((licences.TEXTS / f"{text}.txt").is_file() for each in entries for text in each.get("texts", ()))
    licences.require_known(["av.libs/libx264-3d1f6fe9.so.165", "libpython3.14.so.1.0"])
    with pytest.raises(failure, match="libnew-1234"):
        licences.require_known(["av.libs/libnew-1234.so.1"])
