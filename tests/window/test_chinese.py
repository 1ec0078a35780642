"""The window in Chinese."""

import re

from driver import Key
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QTabBar, QWidget

from femdesk.gui import qt_words
from tools.translate import entries


def texts_of(window):
    """All that its widgets show, or would show."""
    for each in (*window.findChildren(QWidget), *window.findChildren(QAction)):
        yield from (each.property(name) for name in ("text", "title", "toolTip", "placeholderText"))
        if isinstance(each, QTabBar):
            yield from map(each.tabText, range(each.count()))
        if isinstance(each, QAbstractItemView | QComboBox) and (rows := each.model()):
            cells = [rows.index(row, 0) for row in range(min(rows.rowCount(), 50))]
            columns = range((getattr(each, "horizontalHeader", None) and each.horizontalHeader().count()) or 0)
            yield from (cell.siblingAtColumn(column).data() for cell in cells for column in columns or [0])
            yield from (rows.headerData(column, Qt.Orientation.Horizontal) for column in columns)
    yield from (row.text for row in window.tree.rows)


def english_in(texts):
    """Those with a word that no translation has kept, as it keeps "von Mises" or "Ctrl"; and those with no Chinese."""
    words = re.compile(r"(?<![\w.{=/-])[A-Za-z][a-z]{3,}(?![\w(=])", re.ASCII)
    kept = {
        word
        for text in entries("zh_CN").values()
        if re.search(r"[\u4e00-\u9fff]", text)
        for word in words.findall(text)
    }
    plain = {re.sub(r"<[^>]*>", " ", text) for text in texts if isinstance(text, str)}
    names = {"femdesk", "Mises", "English", "Language", "Ctrl", "Shift"}
    plain -= {"Scroll Left", "Scroll Right", "Export", "Export..."}  # of Qt and pyqtgraph, and never shown
    return {
        text
        for text in plain
        if "{#" in text or set(words.findall(text)) - names - (kept if re.search(r"[\u4e00-\u9fff]", text) else set())
    }


def test_an_example_is_opened_solved_and_edited_without_a_word_of_english(chinese, qapp, new_user, request):
    qt_words.install(qapp)
    request.addfinalizer(lambda: qt_words.remove(qapp))
    user = new_user()
    texts = [*texts_of(user.window)]
    user.window.files.open("example:plate-with-hole")
    user.settle()
    user.press(Key.Key_F5)
    assert user.focus.result and user.window.windowTitle().startswith("带孔")
    for tab in ("问题", "表格"):
        user.open_tab(tab)
        user.settle()
        texts += texts_of(user.window)
    for item in user.model.items:
        user.click_row(item.name)
        texts += texts_of(user.window)
    assert len(set(texts)) > 500 and english_in(texts) == set()
    assert qapp.translate("QPlatformTheme", "Cancel") == "取消"
    assert qapp.translate("QFileDialog", "&Look in:") == "查找范围(&L)："
