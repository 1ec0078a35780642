"""The pane that shows one page of the manual."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, QUrl
from PySide6.QtGui import QColor, QImage, QImageReader, QResizeEvent, QTextBlock, QTextCursor
from PySide6.QtWidgets import QTextBrowser, QTextEdit

from femdesk.gui.help import manual, typesetting

_MARGIN = 18
_MARK = QColor(255, 190, 0, 90)


class Reader(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.document().setDocumentMargin(_MARGIN)
        self.page: manual.Page | None = None
        self._dark, self._set_for, self._marked = False, 0, list[str]()
        self._resized = QTimer(self, singleShot=True, interval=120)
        self._resized.timeout.connect(self._set_again)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Pictures from the manual's own folder, and nothing else. Qt's own scaling would blur their text."""
        file = self._picture(QUrl(name).toString())
        image = QImage(str(file)) if file else QImage()
        if image.isNull():
            return QImage(1, 1, QImage.Format.Format_Alpha8)  # given nothing, Qt would look for it by itself
        width = round(self._width_of(QUrl(name).toString()) * self.devicePixelRatioF())
        return image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)

    def _picture(self, name: str) -> Path | None:
        file = (manual.folder() / name).resolve()
        return file if file.is_relative_to(manual.folder().resolve()) else None

    def _width_of(self, name: str) -> int:
        file = self._picture(name)
        return max(min(QImageReader(str(file)).size().width() if file else 1, self._set_for - 2 * _MARGIN - 70), 1)

    def show_page(self, page: manual.Page, dark: bool) -> None:
        self.page, self._dark, self._set_for = page, dark, self.width()
        self.document().clear()  # of its pictures, which were scaled for another width
        self.document().setDefaultStyleSheet(typesetting.style_sheet(dark))
        self.setHtml(typesetting.as_html(page, self._width_of))
        self.document().setDocumentMargin(_MARGIN)
        self.document().size()  # lays it all out, so that any place can be scrolled to
        self.mark([])

    def set_dark(self, dark: bool) -> None:
        self._dark = dark
        self._set_again()

    def _set_again(self) -> None:
        if self.page:
            bar, marked = self.verticalScrollBar(), self._marked
            share = bar.value() / max(bar.maximum(), 1)
            self.show_page(self.page, self._dark)
            self.mark(marked)
            bar.setValue(round(share * bar.maximum()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if self.page and self.width() != self._set_for and "![" in self.page.source:
            self._resized.start()

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _top_of(self, block: QTextBlock) -> int:
        return self.cursorRect(QTextCursor(block)).top() + self.verticalScrollBar().value()

    def mark(self, words: list[str]) -> list[QTextCursor]:
        """Highlight them. One in backticks must be the whole word, in the same case."""
        self._marked, found = words, []
        flag = self.document().FindFlag
        for word in words:
            exact = flag.FindWholeWords | flag.FindCaseSensitively if word.startswith("`") else flag(0)
            cursor = QTextCursor(self.document())
            while not (cursor := self.document().find(word.strip("`"), cursor, exact)).isNull():
                found += [cursor] if not exact or cursor.charFormat().fontFamilies() else []
        selections = [QTextEdit.ExtraSelection() for _ in found]
        for selection, cursor in zip(selections, found, strict=True):
            selection.cursor = cursor
            selection.format.setBackground(_MARK)
        self.setExtraSelections(selections)
        return sorted(found, key=QTextCursor.position)

    def go_to(self, section: manual.Section, words: list[str]) -> None:
        """To its heading, or as much further as brings the first of the words in it into view."""
        assert self.page
        headings = [block for block in self._blocks() if block.blockFormat().headingLevel()]
        heading, *later = headings[self.page.sections.index(section) :]
        end = later[0].position() if later else self.document().characterCount()
        top = 0 if section.level == 1 else self._top_of(heading) - 10
        if found := [each for each in self.mark(words) if heading.position() <= each.position() < end]:
            first = self.cursorRect(found[0]).top() + self.verticalScrollBar().value()
            top = top if first < top + self.viewport().height() - 110 else first - self.viewport().height() // 3
        self.verticalScrollBar().setValue(top)
