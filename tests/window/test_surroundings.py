"""Damaged settings, missing files, a second window on the same model, and a Chinese input method."""

import os
import sys

import pytest
from driver import CTRL, Key
from PySide6.QtCore import QByteArray, QRect
from PySide6.QtGui import QDesktopServices, QInputMethodEvent
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

import femdesk as fd
from femdesk import folders, letters
from femdesk.gui.parameter_table import ParameterTable
from femdesk.gui.preferences import Preferences

Answer = QMessageBox.StandardButton


def told(user, words):
    user.wait_for(lambda: user.window.banner.isVisible() and words in user.window.banner.message.text(), 20)


@pytest.mark.parametrize("content", [b"\xff\xfe\0junk", b"\0" * 90, b"[General]\nunits=m\nrece", None])
def test_damaged_settings_are_set_aside(qapp, content):
    file, said = folders.settings() / "window.ini", []
    file.mkdir() if content is None else file.write_bytes(content)
    preferences = Preferences()
    preferences.on_trouble(said.append)
    assert preferences.units == "mm" and len(said) == 1 and "window-damaged-1.ini" in said[0]
    preferences.set("units", "in")
    assert "units=in" in file.read_text() and len(said) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a file's name is always Unicode")
def test_a_file_named_in_gbk_is_remembered_and_titled(qapp, tmp_path):
    Preferences().remember(path := tmp_path / os.fsdecode("梁.femdesk".encode("gbk")))
    assert Preferences().recent == [path] and letters.title_of(path) == "梁"


def test_two_windows_on_one_model(new_user, cantilever, tmp_path, monkeypatch):
    cantilever.save(file := tmp_path / "梁 α².femdesk")
    far = QWidget()
    far.setGeometry(QRect(30000, -9000, 1366, 768))
    Preferences().set("geometry", far.saveGeometry())
    Preferences().set("columns", QByteArray(b"\0\0\0\xff\0\0\0\1\x7f"))
    Preferences().set("recent", f"{tmp_path / 'gone.femdesk'}\n\nnonsense")
    with (folders.settings() / "window.ini").open("a") as ini:
        ini.write("dark=7\nunits=@Size(1 2)\nfolder=a, b\ncolour_blind=@Variant(\\0\\0\\0\\x7f\\0)\n")
    first = new_user()
    assert first.window.screen().geometry().contains(first.window.geometry().center())
    first.menu("File", "Open recent", "gone.femdesk")
    told(first, "is no longer there")
    first.window.files.open(str(file))
    first.settle()
    assert first.window.banner.isHidden()

    shown = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: shown.append(url.toLocalFile()) or True)
    first.menu("Help", "Open the log folder")
    assert os.path.samefile(shown[0], folders.logs())

    first.click_row("L")
    line = first.field("value").lines[0]
    first.type_in(line, "", enter=False)
    QApplication.sendEvent(line, QInputMethodEvent("san", []))
    committed = QInputMethodEvent()
    committed.setCommitString("３００。５㎜")
    QApplication.sendEvent(line, committed)
    first.press(Key.Key_Return)
    assert first.model.document.scope.number(first.model["L"].value) == pytest.approx(0.3005)

    second = new_user()
    second.window.files.open(str(file))
    told(second, "also open in another femdesk window")
    second.model.set(L=400)
    second.press(Key.Key_S, CTRL)

    first.activate()
    first.when_asked(Answer.Cancel)
    first.press(Key.Key_S, CTRL)
    assert first.model.modified and fd.open(file)["L"].value.text == "400 mm"
    second.close()
    first.wait_for(lambda: list(folders.recovery().glob("[!.]*.femdesk")))  # its autosave outlasts the other window
    first.activate()
    first.when_asked(Answer.Discard)  # Overwrite
    first.press(Key.Key_S, CTRL)
    assert fd.open(file)["L"].value.text == "３００。５㎜" and first.window.preferences.recent == [file]

    first.click_row("Parameters")
    table = next(table for table in first.window.findChildren(ParameterTable) if table.isVisible())
    table.setFocus()
    table.setCurrentCell(0, 1)
    first.activate()
    first.type_keys("123")
    assert first.model["L"].value.text == "123"
