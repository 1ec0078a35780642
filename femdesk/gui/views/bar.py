"""The buttons under the results panel: play, export, save the view, and compare."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QToolButton

from femdesk.gui import theme
from femdesk.gui.views.wording import motion_title
from femdesk.gui.widgets import Dropdown, column, holding, row, tool
from femdesk.language import tr

if TYPE_CHECKING:
    from femdesk.gui.window import Window


class ViewBar(QFrame):
    def __init__(self, window: Window) -> None:
        super().__init__()
        self.setObjectName("view_bar")
        self.viewport = viewport = window.viewport
        self.play = tool("play", tr("Animate (Space)"), lambda: viewport.play(not viewport.playing), checkable=True)
        self.motion = Dropdown()
        self.motion.activated.connect(lambda: viewport.player.choose(self.motion.currentData()))
        self.film, self.save, self.compare = QToolButton(), QToolButton(), QToolButton()
        self._playing = holding(row(self.play, self.motion, self.film, spacing=2))
        self.setLayout(column(self._playing, row(self.save, self.compare, spacing=2), margin=5, spacing=3))
        for widget in (self.save, self.compare):
            widget.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        viewport.scene_changed.connect(self.refresh)

    def take_commands(self, window: Window) -> None:
        for widget, key in ((self.film, "animation"), (self.save, "add.view"), (self.compare, "compare")):
            widget.setDefaultAction(window.menus.actions[key])

    def refresh(self) -> None:
        player = self.viewport.player
        if scene := self.viewport.scene:
            self.motion.offer([(motion_title(each, scene), each) for each in player.motions()], player.motion)
            self._playing.setVisible(bool(player.motion))
        self.play.setChecked(player.playing)
        icon = "play" if not player.playing else "timer-sand" if player.reader.busy else "pause"
        self.play.setIcon(theme.icon(icon, theme.ACCENT))
