"""The section of the results panel for the colours: their range and bands, isolines and isosurfaces."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

from femdesk.gui.focus import Focus
from femdesk.gui.results.section import Section
from femdesk.gui.viewport import Viewport
from femdesk.gui.widgets import Dropdown, label, row
from femdesk.language import tr
from femdesk.letters import listed
from femdesk.model.space import FRAMES
from femdesk.model.units import format_number
from femdesk.results.flows import is_transient
from femdesk.results.style import ResultStyle
from femdesk.view.scene import Scene


class ContourSection(Section):
    def __init__(self, focus: Focus, view: Viewport) -> None:
        super().__init__(tr("Contours"), focus)
        self.view = view
        beyond = tr("Leave it empty for the true extreme. What lies beyond gets a colour of its own.")
        self.high, self.low = (self.line(partial(self._end, key), help=beyond) for key in ("high", "low"))
        self.count = self.line(self._count, tr("automatic"), tr("The number of bands"))
        self.kind = Dropdown()
        self.kind.activated.connect(lambda: focus.restyle(smooth=self.kind.currentData()))
        self.levels = self.line(self._levels, tr("from the legend"), tr("Values such as 100; 150; 0.2 GPa"))
        self._units = label(role="faint"), label(role="faint"), label(role="faint")
        self.add(tr("Up to"), row(self.high, self._units[0]))
        self.add(tr("From{#lower limit}"), row(self.low, self._units[1]))
        self.add(tr("Bands"), self.count)
        self.add(tr("Colours"), self.kind)
        self.switch("over_time", tr("One range for all times"))
        self.switch("averaged", tr("Average between elements"), tr("Without it, large jumps show a coarse mesh"))
        self.switch("isolines", tr("Isolines"))
        self.switch("isosurfaces", tr("Isosurfaces"))
        self._levels_row = self.add(tr("At{#values}"), row(self.levels, self._units[2]))
        self.switch("colour_blind", tr("Colour-blind-safe colours"))

    @property
    def _own(self) -> ResultStyle:
        """The user's, without the range that an animation imposes or that of a field which this result lacks."""
        assert self.scene
        style = self.focus.style
        return style.changed(field=self.scene.field) if style.field else replace(style, field=self.scene.field)

    def _is_shared(self) -> bool:
        """Whether the range is that of both views, or of all the frames that are played."""
        own = self.focus.style
        return self.view.imposed_on(own) is not own

    def _with_field(self, **changes: Any) -> dict[str, Any]:
        return {key: getattr(self._own, key) for key in ("field", "low", "high", "levels")} | changes

    def _value(self, text: str) -> float:
        assert self.scene
        return self.number(text, self.scene.quantity)

    def _end(self, key: str, text: str) -> dict[str, Any]:
        return self._with_field(**{key: self._value(text) if text else None})

    def _count(self, text: str) -> dict[str, Any]:
        count = self.number(text) if text else None
        return {"bands": int(count) if count is not None and count.is_integer() else count}

    def _levels(self, text: str) -> dict[str, Any]:
        parts = filter(None, map(str.strip, re.split(r";|,\s", listed(text))))  # a comma alone is a decimal one
        return self._with_field(levels=tuple(sorted({self._value(part) for part in parts})))

    def follow(self, scene: Scene) -> list[str]:
        style, switches = self._own, self.switches

        def written(value: float | None) -> str:
            return "" if value is None else format_number(scene.system.from_si(value, scene.quantity), 8)

        bands, is_shared = scene.bands, self._is_shared()
        blanks = (bands.edges[0], bands.edges[-1]) if is_shared else (bands.low, bands.high)
        for line, end, blank in zip((self.low, self.high), (style.low, style.high), blanks, strict=True):
            line.show_text(written(end))
            line.setPlaceholderText(bands.written(blank))
        for unit in self._units:
            unit.setText(scene.unit)
            unit.setVisible(bool(scene.unit))
        self.count.show_text(str(style.bands or ""))
        self.levels.show_text("; ".join(map(written, style.levels)))
        self.kind.offer([(tr("Banded"), False), (tr("Smooth"), True)], style.smooth)
        self.offer(
            {
                switches["over_time"]: (in_time := is_transient(scene.result.stored)),
                switches["averaged"]: scene.can_part,
                switches["isolines"]: scene.space not in FRAMES,
                switches["isosurfaces"]: scene.has_solids or style.isosurfaces,
                self._levels_row: style.isolines or style.isosurfaces,
                switches["colour_blind"]: not scene.is_diagram,
            }
        )
        return [
            tr("shared range") if is_shared else tr("own range") * (style.low is not None or style.high is not None),
            tr("not averaged") * (scene.can_part and not style.averaged),
            tr("all times") * (in_time and style.over_time),
            tr("smooth") * style.smooth,
            tr("isolines") * style.isolines,
            tr("isosurfaces") * style.isosurfaces,
        ]
