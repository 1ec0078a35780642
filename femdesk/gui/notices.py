"""What the window says unasked about its surroundings: folders, fonts, and others who work on the same model."""

import os
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer

from femdesk import folders, fonts, logs
from femdesk.engine.presence import WINDOW, Presence
from femdesk.language import tr

if TYPE_CHECKING:
    from femdesk.gui.window import Window


class Notices(QObject):
    """Each is said once, in the banner as soon as that is free, and stays in the Log."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.window, self.desk = window, window.desk
        self._told: set[str] = set()
        self._waiting: list[str] = []
        self._of_file: list[str] = []  # these lapse when another model is opened
        self._presence: Presence | None = None
        self._timer = QTimer(self, interval=150)
        self._timer.timeout.connect(self._show_next)
        self.desk.opened.connect(self._on_opened)
        self.desk.changed.connect(self._check_font)
        window.preferences.on_trouble(self.tell)
        if folders.recovery() != folders.usual("recovery"):
            self.tell(
                tr(
                    "femdesk cannot write to '{usual}'. Autosaves go to '{spare}', which a restart of the computer may "
                    "empty, so save often.",
                    usual=folders.usual("recovery"),
                    spare=folders.recovery(),
                )
            )
        self._check_font()

    def tell(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._waiting.append(text)
            logs.write(text)
            self._timer.start()

    def _show_next(self) -> None:
        if self.window.banner.isHidden():
            self._timer.stop()
            text, self._waiting, self._of_file = "\n".join([*self._of_file, *self._waiting]), [], []
            if text:
                self.desk.logged.emit(text)
                self.window.banner.say(text, alarm=False)

    def _check_font(self) -> None:
        names = "".join(item.name for item in self.desk.document.items)
        if advice := fonts.advice(tr("Untitled") + names):
            self.tell(advice)

    def _on_opened(self) -> None:
        self.leave()
        self.follow_file()

    def follow_file(self) -> None:
        """After the model is opened, and after each save."""
        path = self.desk.session.path
        if path is None or (self._presence and self._presence.model == path):
            return
        self.leave()
        self._presence = Presence(path)
        self._presence.say([WINDOW])
        if WINDOW in self._presence.of_others():
            self._of_file.append(
                tr(
                    "'{name}' is also open in another femdesk window. Changes do not pass between the two, and you "
                    "will be asked before one overwrites the other's save.",
                    name=path.name,
                )
            )
        if path.exists() and not (os.access(path, os.W_OK) and folders.is_writable(path.parent)):
            self._of_file.append(
                tr("'{name}' or its folder is read-only. Use Save as to keep changes and results.", name=path.name)
            )
        self._timer.start()

    def leave(self) -> None:
        if self._presence:
            self._presence.withdraw()
        self._presence, self._of_file = None, []
