"""Fills pages with a report's blocks. It starts a Qt application, so it runs in a process of its own."""

import sys
from collections.abc import Iterator, Mapping, Sequence

from PySide6.QtCore import QBuffer, QMarginsF, QRectF
from PySide6.QtGui import QFontDatabase, QGuiApplication, QImage, QPageSize, QPainter, QPdfWriter

from femdesk import fonts, letters
from femdesk.app.text_table import Table
from femdesk.language import tr
from femdesk.report.blocks import Figure, Heading, Paper, Printed, Text
from femdesk.report.pdf.navigation import Target, with_navigation
from femdesk.report.pdf.searchable import with_true_characters
from femdesk.report.pdf.setting import ACCENT, FAINT, INK, RESOLUTION, RULE, SHADE, Strip, box, face, held, paragraph
from femdesk.report.pdf.tables import table_strips
from femdesk.version import __version__

_SIDE, _TOP, _FOOT = 510, 640, 600  # margins
_HEADINGS = {1: (13, 240), 2: (10.5, 170), 3: (9, 130)}  # points, and the space above
Page = list[tuple[float, Strip]]  # each with its distance from the top


def _start_qt() -> None:
    """With matplotlib's font, so that the pages break alike on every machine."""
    if QGuiApplication.instance() is None:
        # Windows and macOS always have a display, and only their own platforms know their fonts.
        QGuiApplication(["femdesk"] + ["-platform", "offscreen"] * (sys.platform not in ("win32", "darwin")))
    latin, chinese = fonts.latin(), fonts.chinese()
    unknown = [chinese] if chinese and not QFontDatabase.hasFamily(chinese.family) else []
    for file in filter(None, (file for font in (latin, *unknown) for file in (font.regular, font.bold))):
        QFontDatabase.addApplicationFontFromData(file.read_bytes())


def _heading(heading: Heading, width: float) -> list[Strip]:
    points, above = _HEADINGS[heading.level]
    strips = paragraph(f"{heading.number}  {heading.text}".strip(), face(points, True, ACCENT), width, above)
    strips[0].heading = heading
    return held(strips + [Strip(20, [box(0, 12, width, 7, ACCENT)])] * (heading.level == 1))


def _text(text: Text, width: float) -> list[Strip]:
    if text.role != "warning":
        return paragraph(text.text, face(8.5, False, FAINT if text.role == "faint" else INK), width, 80)
    lines = paragraph(f"{tr('Warning:')} {text.text}", face(8.5), width - 160, x=100)
    strips = [Strip(35, above=70), *lines, Strip(35)]
    held(strips[:-1] if len(strips) < 12 else [strips[0], strips[-2]])
    for strip in strips:  # they overlap a little, or a viewer shows seams
        strip.strokes[:0] = [box(0, 0, width, strip.height + 3, "#fff4dc"), box(0, 0, 28, strip.height + 3, "#e08a00")]
    return strips


def _figure(figure: Figure, width: float, height: float) -> list[Strip]:
    """Small enough for two on a page, under a heading."""
    image = QImage.fromData(figure.png).convertToFormat(QImage.Format.Format_RGB32)
    scale = min(width / image.width(), (height / 2 - 560) / image.height())
    place = QRectF((width - scale * image.width()) / 2, 0, scale * image.width(), scale * image.height())
    picture = Strip(place.height(), [lambda painter: painter.drawImage(place, image)], 110, holds_next=True)
    picture.give, picture.middle = 0.16 * picture.height, width / 2
    return [picture, *paragraph(figure.caption, face(8, False, FAINT), width, 25, anchor=0.5)]


def _strips(block: Printed, width: float, height: float) -> list[Strip]:
    if isinstance(block, Table):
        return table_strips(block, width)
    if isinstance(block, Figure):
        return _figure(block, width, height)
    return _heading(block, width) if isinstance(block, Heading) else _text(block, width)


def _title_block(rows: Sequence[tuple[str, str]], width: float) -> list[Strip]:
    strips, split, plain = [Strip(220)], 1150, face(9)
    for label, value in rows:
        lines = paragraph(value, plain, width - split - 140, x=split + 70)
        lines[0].strokes.append(face(9, True).at(label, 70))
        own = [Strip(50, [box(0, 0, width, 6, RULE)]), *lines, Strip(45)]
        for strip in own:
            strip.strokes[:0] = [box(0, 0, split, strip.height + 3, SHADE)]
        strips += own
    return [*strips, Strip(6, [box(0, 0, width, 6, RULE)])]


def _front(paper: Paper, width: float, pages: Mapping[str, int]) -> list[Strip]:
    """`pages` are those of the headings, by their numbers."""
    strips = paragraph(paper.title, face(22 if letters.columns(paper.title) < 100 else 13, True, ACCENT), width)
    strips += paragraph(paper.subtitle, face(11, False, FAINT), width, 30) + _title_block(paper.title_block, width)
    if paper.notes:
        strips += _heading(Heading(tr("Notes"), 1), width) + _text(Text(paper.notes), width)
    strips += [*_heading(Heading(tr("Contents"), 1), width), Strip(50, holds_next=True)]
    for heading in paper.contents:
        type_, indent = face(9), 280 * (heading.level - 1)
        start = indent + 200 + 80 * heading.level
        text, page = type_.shortened(heading.text, width - start - 450), str(pages.get(heading.number, 0))
        end = start + type_.width(text) + 50
        strokes = [type_.at(heading.number, indent), type_.at(text, start), type_.at(page, width, anchor=1)]
        strips.append(
            Strip(type_.leading + 22, [*strokes, box(end, 88, width - 220 - end, 3, RULE)], 0, True, lists=heading)
        )
    return strips


def _groups(strips: Sequence[Strip], height: float) -> Iterator[list[Strip]]:
    """Those that stay together, unless they would fill most of a page."""
    group: list[Strip] = []
    for strip in strips:
        group.append(strip)
        if not strip.holds_next or strip is strips[-1]:
            yield from [group] if _height(group) < 0.8 * height else ([each] for each in group)
            group = []


def _height(strips: Sequence[Strip]) -> float:
    return sum(strip.above + strip.height for strip in strips)


def paged(strips: Sequence[Strip], height: float) -> list[Page]:
    pages: list[Page] = [[]]
    y = 0.0
    for group in _groups(strips, height):
        lacking = y + _height(group) - height
        if 0 < lacking <= max(strip.give for strip in group):
            group = [strip.shrunk(lacking) if strip.give else strip for strip in group]
        elif lacking > 0 and pages[-1]:
            pages.append([])
            y, group = 0.0, [*group[0].repeats, *group]
        for strip in group:
            y += strip.above if pages[-1] else 0
            pages[-1].append((y, strip))
            y += strip.height
    return pages


def _margins(paper: Paper, number: int, count: int, width: float, height: float) -> Page:
    small = face(7.5, False, FAINT)
    top = [small.at(small.shortened(paper.header, width), 0), box(0, 125, width, 4, RULE)]
    page = tr("Page {number} of {count}", number=number, count=count)
    foot = [box(0, 0, width, 4, RULE), small.at(paper.footer, 0, 30), small.at(page, width, 30, 1)]
    return [(-280.0, Strip(0, top))] * (number > 1) + [(height + 130, Strip(0, foot))]


def _targets(pages: Sequence[Page], width: float, paper_height: float) -> Iterator[Target]:
    scale = 72 / RESOLUTION
    strips = [(n, (paper_height - _TOP - y) * scale, strip) for n, page in enumerate(pages) for y, strip in page]
    places = {strip.heading: (page, top + 12) for page, top, strip in strips if strip.heading}
    for page, top, strip in strips:
        if heading := strip.lists:
            line = _SIDE * scale, top - strip.height * scale, (_SIDE + width) * scale, top
            yield Target(f"{heading.number} {heading.text}", heading.level, *places[heading], page, line)


def as_pdf(paper: Paper) -> bytes:
    _start_qt()
    content = QBuffer()
    content.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(content)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId[paper.size]))
    writer.setPageMargins(QMarginsF())
    writer.setResolution(RESOLUTION)
    writer.setTitle(paper.title)
    writer.setCreator(f"femdesk {__version__}")
    width, height = writer.width() - 2 * _SIDE, writer.height() - _TOP - _FOOT

    body = paged([strip for block in paper.blocks for strip in _strips(block, width, height)], height)
    first = len(paged(_front(paper, width, {}), height)) + 1
    places = {strip.heading.number: n for n, page in enumerate(body, first) for _, strip in page if strip.heading}
    pages = paged(_front(paper, width, places), height) + body

    painter = QPainter(writer)
    painter.setRenderHint(QPainter.RenderHint.LosslessImageRendering)
    for number, page in enumerate(pages, 1):
        if number > 1:
            writer.newPage()
        for y, strip in (*page, *_margins(paper, number, len(pages), width, height)):
            painter.resetTransform()
            painter.translate(_SIDE, _TOP + y)
            for stroke in strip.strokes:
                stroke(painter)
    painter.end()
    pdf = with_true_characters(bytes(content.data().data()))
    return with_navigation(pdf, list(_targets(pages, width, writer.height())))
