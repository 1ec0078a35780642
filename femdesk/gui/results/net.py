"""The rows of the results panel for the flow net, streamlines or lines of heat flow."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox

from femdesk.gui.focus import Focus
from femdesk.gui.results.section import Section
from femdesk.language import tr
from femdesk.results.flows import SEEPAGE
from femdesk.view.net import net_title
from femdesk.view.scene import Scene


class NetSection(Section):
    def __init__(self, focus: Focus) -> None:
        super().__init__(tr("Flow"), focus, is_open=True)
        self.shown = QCheckBox()
        self.shown.clicked.connect(lambda on: focus.restyle(net="on" if on else "off"))
        self.drops = self.line(partial(self._count, "drops"), tr("automatic"), tr("The number of equal drops of head"))
        self.channels = self.line(partial(self._count, "channels"), tr("automatic"), tr("Each carries the same flow"))
        self.add("", self.shown)
        self.add(tr("Drops"), self.drops)
        self.add(tr("Channels"), self.channels)

    def _count(self, key: str, text: str) -> dict[str, Any]:
        count = self.number(text) if text else None
        return {key: int(count) if count is not None and count.is_integer() else count}

    def follow(self, scene: Scene) -> list[str]:
        self.setVisible(bool(scene.net))
        if not (net := scene.net):
            return []
        self.shown.setText(net_title(net.trade))
        self.shown.setChecked(net.is_on)
        self.drops.show_text(str(scene.style.drops or ""))
        self.channels.show_text(str(scene.style.channels or ""))
        self.offer({self.drops: net.is_on and net.trade is SEEPAGE, self.channels: net.is_on})
        return [net_title(net.trade).lower() * net.is_on]
