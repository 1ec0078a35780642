"""The start page, the guided analysis, the search box, the manual, Preferences and About."""

import inspect
import re

import pytest
from driver import CTRL, Key
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenu, QMessageBox

import femdesk as fd
from femdesk import language, system
from femdesk.gui.commands import Command
from femdesk.gui.focus import Target
from femdesk.gui.help import entries, lesson, manual, places
from femdesk.gui.help.synonyms import SYNONYMS
from femdesk.gui.tree import GROUPS

Answer = QMessageBox.StandardButton


def ringed(user):
    """What lies in the middle of the guide's ring, and where in it."""
    ring = user.window.help.guide.pointer.ring
    user.window.help.guide.point()
    assert ring.isVisible()
    widget = user.window.childAt(ring.geometry().center())
    return widget, widget.mapFrom(user.window, ring.geometry().center())


def test_the_guide_follows_the_model_from_the_import_to_the_report(opened, cantilever, tmp_path, monkeypatch):
    user = opened(cantilever)
    window, guide = user.window, user.window.help.guide
    window.status.bar.setUpdatesEnabled(False)  # in software, its animation takes more time than the solve
    user.model.set(L=300)
    user.when_asked(Answer.Cancel)
    user.menu("Help", "Guided first analysis")
    assert "Bar" in user.model and user.model.modified and guide.isHidden()
    window.preferences.set_units_of("3d", "none")  # in which its 6 kN could not be typed
    user.when_asked(Answer.Discard)
    user.menu("Help", "Guided first analysis")

    assert ringed(user)[0] is window.menus.buttons["geometry"]
    user.click(guide.do)
    assert ringed(user)[0] is window.menus.buttons["material"]
    user.toolbar("material", "Steels", "Steel S355")
    assert ringed(user)[0] is guide.turn  # the face is out of sight
    user.click_model((95, 40, 10))
    user.toolbar("support", "Fixed")
    assert isinstance(guide.step, lesson.Holding) and "not on the right face" in guide.slip.text()
    user.press(Key.Key_Z, CTRL)
    user.click(guide.turn)
    user.click(*ringed(user))
    assert ringed(user)[0] is window.menus.buttons["support"]
    user.toolbar("support", "Fixed")
    assert type(guide.step) is lesson.Loading
    user.press(Key.Key_Z, CTRL)
    assert isinstance(guide.step, lesson.Holding)
    user.click(guide.leave)
    assert guide.pointer.ring.isHidden()
    user.menu("Help", "Guided first analysis")
    assert guide.count.text() == "Step 3 of 11"
    user.click(guide.do)
    user.click(guide.do)
    user.type_in(ringed(user)[0], "6 kN")
    assert "(0, 0, 6000) N now" in guide.slip.text()
    user.click(guide.do)

    user.model.add(fd.MeshSettings(fineness="coarse"))
    user.settle()
    user.click(*ringed(user))
    assert "load is (0, 0, -6000) N and the wall answers with (0, 0, 6000) N" in guide.text.text()
    user.click(guide.next)
    user.click_model((95, 40, 10))
    assert f"peak of {user.model.results['Static'].max_von_mises:.4g} MPa is singular" in guide.text.text()
    user.click(guide.next)
    monkeypatch.setattr(user.desk.pipeline.solver, "call", lambda *_: b"%PDF")  # setting it has tests of its own
    user.when_asked(tmp_path / "report.pdf")
    user.click(guide.do)
    assert (tmp_path / "report.pdf").exists() and guide.next.text() == "Finish"
    user.click(guide.next)
    assert guide.isHidden() and user.model.modified


def leaves(menu, path=()):
    menu.aboutToShow.emit() if isinstance(menu, QMenu) else None
    for action in menu.actions():
        if inner := QMenu.menuInAction(action):
            yield from leaves(inner, (*path, action.text().replace("&", "")))
        elif not action.isSeparator():
            yield path, action


def search(user, words):
    user.press(Key.Key_K, CTRL)
    box = user.window.help.search
    assert box.query.hasFocus()
    QTest.keyClicks(box.query, words)
    return box


def test_search_and_f1_lead_to_every_command_and_its_page(opened, cantilever, tmp_path):
    user = opened(cantilever)
    window = user.window
    window.files.save_to(tmp_path / "<b>A&B.femdesk")
    known = entries.all_entries(window)
    shown = {re.sub("&(.)", r"\1", action.text()) for _, action in leaves(window.menuBar())}
    assert {"Fixed", "Steel S355", "Wall bracket", "<b>A&B.femdesk", "About femdesk"} < shown and len(shown) > 300
    for title in shown:
        assert any(entry.title == title and entry.path for entry in entries.ranked(known, title)[:9]), title
    assert SYNONYMS.keys() <= {entry.key for entry in known}
    always = inspect.signature(Command).parameters["enabled"].default
    assert [key for key, each in window.menus.commands.items() if each.enabled is not always and not each.needs] == []
    for words, key in {
        "encastre": "add.fixed",
        "self weight": "add.gravity",
        "natural freq": "add.modal",
        "presure": "add.pressure",
        "ＳＯＬＶＥ": "solve",
        "s355": "library.Steel S355",
        "earth dam": "example:earth-dam",
        "node order": "conventions.md#node-order",
        "support": "add.fixed",
        "ctrl+s": "save",
        "language": "preferences",
    }.items():
        assert entries.ranked(known, words)[0].key == key, words

    box = search(user, "release hinge")
    assert box.chosen.path == "Model › Connection"
    user.press(Key.Key_Return)
    assert box.isVisible() and box.note.text().endswith("Only in these kinds of model: Space frame, Plane frame")
    user.press(Key.Key_Escape)
    assert box.isHidden()
    assert search(user, "refine to").chosen.shortcut == "F6"
    user.press(Key.Key_Escape)
    search(user, "dead load")
    user.press(Key.Key_Down)
    user.press(Key.Key_Up)
    user.press(Key.Key_Return)
    assert isinstance(user.focus.item, fd.Gravity)

    user.click_row("Wall")
    user.press(Key.Key_F1)
    viewer = window.help.viewer
    reader, marked = viewer.reader, viewer.reader.extraSelections()
    assert viewer.section.link == "loads.md#supports" and viewer.in_english.isHidden()
    assert marked[0].cursor.selectedText() == "Fixed"
    assert reader.viewport().rect().contains(reader.cursorRect(marked[0].cursor))
    left_at = reader.verticalScrollBar().value()
    link = reader.document().find("foundations")
    link.setPosition(link.position() - 3)
    user.click(reader.viewport(), reader.cursorRect(link).center())
    assert viewer.section.link == "foundations.md"
    user.click(viewer.back)
    assert (viewer.section.link, reader.verticalScrollBar().value()) == ("loads.md#supports", left_at)
    QTest.keyClicks(viewer.query, "sturm")
    QTest.keyClick(viewer.query, Key.Key_Return)
    assert reader.extraSelections()[0].cursor.selectedText() == "Sturm" and not viewer.forward.isEnabled()
    picture = QTextDocument.ResourceType.ImageResource
    assert reader.loadResource(picture, QUrl("images/load.png")).width() > 500
    assert reader.loadResource(picture, QUrl("../femdesk/resources/examples/raft.png")).width() == 1
    viewer.close()

    user.activate()
    for group in GROUPS:
        user.focus.choose(Target("group", group))
        assert places.topic_at_hand(window)[0] not in ("window.md", manual.CONTENTS), group
    named = re.findall(r'"([\w-]+\.md[#\w-]*)"', inspect.getsource(places))
    assert len(named) > 30 and [link for link in named if not manual.section_at(link)] == []
    user.open_tab("Python console")
    assert places.topic_at_hand(window)[0] == "window.md#console"


@pytest.fixture
def in_chinese():
    language.use("zh_CN")
    yield
    language.use(None)


def test_from_a_chinese_start_page_to_english_by_preferences(in_chinese, user, tmp_path, monkeypatch):
    window, page = user.window, user.window.start_page
    for key in ("guide", "new", "plane_frame", "open", "bracket", "portal"):
        assert window.rect().contains(page.cards[key].mapTo(window, QPoint(0, page.cards[key].height())))
    known = entries.all_entries(window)
    for words in ("fixed", "encastre", language.tr("Fixed")):
        assert "add.fixed" in [entry.key for entry in entries.ranked(known, words)[:5]]
    assert language.current() == "zh_CN"
    user.click(page.cards["manual"])
    assert window.help.viewer.in_english.isVisible()

    window.menus.actions["about"].trigger()
    user.click(window.help.dialog.copy)
    assert re.search(rf"femdesk: {fd.__version__}\n.*OpenGL: \w.*gmsh: \d", QApplication.clipboard().text(), re.DOTALL)
    window.help.dialog.tabs.setCurrentIndex(1)
    assert "GNU GENERAL PUBLIC LICENSE" in window.help.dialog.tabs.currentWidget().toPlainText()

    window.menus.actions["preferences"].trigger()
    dialog, started = window.help.dialog, []
    user.choose(dialog.themes, language.tr("Dark"))
    user.choose(dialog.units, "in")
    user.click(dialog.colour_blind)
    window.files.new()
    assert window.dark and user.model.units == "in" and user.focus.style.colour_blind
    assert (window.preferences.theme, window.preferences.get("colour_blind", False)) == ("dark", True)
    window.files.save_to(tmp_path / "模型.femdesk")
    user.model.add(fd.Parameter("a", 1))
    user.settle()
    monkeypatch.setattr(system, "start", lambda *arguments, settings, **_: started.append((arguments, settings)))
    for answer in (Answer.Cancel, Answer.Save):
        assert window.isVisible() and not started
        user.choose(dialog.languages, "English")
        assert dialog.banner.buttons[0].text() == "Restart now"
        user.when_asked(answer)
        QTest.mouseClick(dialog.banner.buttons[0], Qt.MouseButton.LeftButton)
    ((arguments, settings),) = started
    assert "a" in fd.open(*arguments) and settings["FEMDESK_LANGUAGE"] is None and language.preferred() == "en"
