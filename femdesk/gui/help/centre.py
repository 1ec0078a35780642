"""The Help menu's commands, and the windows and panels that they open."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QDialog, QPushButton

from femdesk import folders
from femdesk.gui.commands import Command
from femdesk.gui.desktop import open_path
from femdesk.gui.help import manual
from femdesk.gui.help.about import About
from femdesk.gui.help.choices import PreferencesDialog
from femdesk.gui.help.guide import Guide
from femdesk.gui.help.places import topic_at_hand
from femdesk.gui.help.search import SearchBox
from femdesk.gui.versions import versions
from femdesk.gui.widgets import button, holding, row
from femdesk.language import tr

if TYPE_CHECKING:
    from femdesk.gui.help.viewer import Viewer
    from femdesk.gui.window import Window

_SEARCH_KEY = "Ctrl+K"


class Help:
    def __init__(self, window: Window) -> None:
        self.window = window
        self.guide, self.search = Guide(window), SearchBox(window)
        self.viewer: Viewer | None = None
        self.dialog: QDialog | None = None  # the latest
        self.corner = self._corner()

    def _corner(self) -> QPushButton:
        keys = QKeySequence(_SEARCH_KEY).toString(QKeySequence.SequenceFormat.NativeText)
        corner = button(tr("Search commands ({keys})", keys=keys), self.search.open, "magnify")
        corner.setObjectName("find")
        corner.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        corner.setCursor(Qt.CursorShape.IBeamCursor)
        self._holder = holding(row(corner))
        self._holder.setContentsMargins(0, 1, 4, 0)
        self.window.menuBar().setCornerWidget(self._holder)
        return corner

    def commands(self) -> dict[str, Command]:
        command = partial(Command, needs_model=False)
        return {
            "search": command(tr("Search commands…"), self.search.open, "magnify", f"{_SEARCH_KEY}; Ctrl+Shift+P"),
            "guide": command(
                tr("Guided first analysis"),
                self.guide.start,
                "school-outline",
                tooltip=tr("From a CAD file to a checked result and a report, step by step."),
            ),
            "explain": command(
                tr("Help on what is chosen"),
                lambda: self.show_manual(*topic_at_hand(self.window)),
                "help-circle-outline",
                "F1",
                tooltip=tr("The manual, at the chosen item or at the tool or panel in use"),
            ),
            "manual": command(tr("Manual"), self.show_manual, "book-open-variant"),
            "preferences": command(
                tr("Preferences…"), lambda: self._show(PreferencesDialog(self.window)), "cog-outline", "Ctrl+,"
            ),
            "logs": command(
                tr("Open the log folder"),
                lambda: open_path(folders.logs()),
                "folder-text-outline",
                tooltip=tr("femdesk.log records faults and crashes: send it with a bug report"),
            ),
            "about": command(
                tr("About femdesk"), lambda: self._show(About(self.window, versions())), "information-outline"
            ),
        }

    def _show(self, dialog: QDialog) -> None:
        for earlier in self.window.findChildren(type(dialog)):
            if earlier is not dialog:
                earlier.close()
        self.dialog = dialog
        dialog.show()

    def _viewer(self) -> Viewer:
        from femdesk.gui.help.viewer import Viewer  # with its Markdown parser, which start-up does without

        manual.pages()  # it refuses if they are missing
        self.viewer = self.viewer or Viewer(self.window.dark)
        self.viewer.setWindowIcon(self.window.windowIcon())
        self.viewer.setWindowState(self.viewer.windowState() & ~Qt.WindowState.WindowMinimized)
        self.viewer.show()
        self.viewer.raise_()
        self.viewer.activateWindow()
        return self.viewer

    def show_manual(self, link: str = manual.CONTENTS, words: Sequence[str] = ()) -> None:
        viewer = self._viewer()
        viewer.query.clear()
        viewer.open(link, words)
        viewer.reader.setFocus()

    def search_manual(self, query: str) -> None:
        viewer = self._viewer()
        viewer.search(query)
        viewer.query.setFocus()

    def set_dark(self, dark: bool) -> None:
        if self.viewer:
            self.viewer.set_dark(dark)

    def shut_down(self) -> None:
        self.guide.stop()
        for each in (self.viewer, *self.window.findChildren(PreferencesDialog), *self.window.findChildren(About)):
            if each:
                each.close()
