"""Type, and the strips that pages are filled with. Lengths are in tenths of a point."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QTextLayout, QTextOption

from femdesk import fonts
from femdesk.report.blocks import Heading

RESOLUTION = 720
INK, FAINT, ACCENT, RULE, SHADE = "#1d2430", "#5a6575", "#1b4f91", "#cfd6df", "#e9eef5"
Stroke = Callable[[QPainter], None]  # it paints with the strip's top left corner as the origin


@dataclass
class Strip:
    """What is never split between pages."""

    height: float
    strokes: list[Stroke] = field(default_factory=list)
    above: float = 0  # space, which the top of a page does without
    holds_next: bool = False  # it stays on one page with the strip that follows
    repeats: Sequence[Strip] = ()  # what comes before it, if it starts a page
    heading: Heading | None = None
    lists: Heading | None = None  # it is that one's line in the contents
    give: float = 0  # by how much it may shrink, to fit the rest of a page
    middle: float = 0  # the x that stays put then

    def shrunk(self, by: float) -> Strip:
        def scale(painter: QPainter) -> None:
            painter.translate(self.middle * by / self.height, 0)
            painter.scale(1 - by / self.height, 1 - by / self.height)

        return replace(self, height=self.height - by, strokes=[scale, *self.strokes], give=0)


class Face:
    def __init__(self, points: float, bold: bool = False, colour: str = INK) -> None:
        self.font, self.colour = QFont([fonts.latin().family, *fonts.FAMILIES]), QColor(colour)
        self.font.setPixelSize(round(10 * points))
        self.font.setBold(bold)
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self.font.setFeature(QFont.Tag("liga"), 0)  # so that a search finds "fixed"
        self._metrics = QFontMetricsF(self.font)
        self.width = cache(self._width)
        self.leading = 13.2 * points

    def _width(self, text: str) -> float:
        fonts.warn_of(text)
        return self._metrics.horizontalAdvance(str(text))

    def lines(self, text: str, width: float) -> list[str]:
        """Broken between words, and within one that is too long by itself."""
        return [
            line for paragraph in text.expandtabs(4).splitlines() or [""] for line in self._broken(paragraph, width)
        ]

    def _broken(self, text: str, width: float) -> list[str]:
        if self.width(text) <= width:
            return [text]
        layout, option, lines = QTextLayout(text, self.font), QTextOption(), []
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        units = text.encode("utf-16-le", "replace")  # which is what Qt counts
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()
            lines.append(units[start : start + 2 * line.textLength()].decode("utf-16-le", "ignore").rstrip())
        layout.endLayout()
        return lines

    def shortened(self, text: str, width: float) -> str:
        return self._metrics.elidedText(text, Qt.TextElideMode.ElideRight, width)

    def at(self, text: str, x: float, top: float = 0, anchor: float = 0) -> Stroke:
        """One line. With an `anchor` of 1 it ends at `x`."""
        start = QPointF(x - anchor * self.width(text), top + 0.76 * self.leading)

        def paint(painter: QPainter) -> None:
            painter.setFont(self.font)
            painter.setPen(self.colour)
            painter.drawText(start, str(text))

        return paint


face = cache(Face)


def box(x: float, y: float, width: float, height: float, colour: str) -> Stroke:
    return lambda painter: painter.fillRect(QRectF(x, y, width, height), QColor(colour))


def paragraph(text: str, type_: Face, width: float, above: float = 0, x: float = 0, anchor: float = 0) -> list[Strip]:
    """A strip for each line. Neither the first nor the last is left alone on a page."""
    strips = [
        Strip(type_.leading, [type_.at(line, x + anchor * width, 0, anchor)]) for line in type_.lines(text, width)
    ]
    strips[0].above = above
    for strip in (*strips[:-1][:1], *strips[-2:-1]):
        strip.holds_next = True
    return strips


def held(strips: list[Strip]) -> list[Strip]:
    """They stay with what follows."""
    for strip in strips:
        strip.holds_next = True
    return strips
