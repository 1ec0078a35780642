"""Makes Chinese text in a PDF come out as it went in, when it is searched or copied.

Many fonts draw 力 and the radical ⼒ with one glyph, and Qt tells a reader that it is the radical.
"""

import re

from PySide6.QtGui import QFont, QFontDatabase, QRawFont

from femdesk import fonts

_RADICALS, _CHARACTERS = range(0x2E80, 0x3400), range(0x4E00, 0xA000)
_MAP = re.compile(rb"beginbfrange.*?endbfrange", re.DOTALL)
_LINE = re.compile(rb"(<\w{4}> <\w{4}> )(\[[^\]]*\]|<\w{4}>)")  # some glyphs, and what they stand for


def _twins() -> dict[bytes, bytes]:
    """The character for each radical, as the PDF writes them."""
    family = next(filter(QFontDatabase.hasFamily, fonts.FAMILIES), "")
    font = QRawFont.fromFont(QFont(family), QFontDatabase.WritingSystem.SimplifiedChinese)
    radicals, characters = (
        zip(font.glyphIndexesForString("".join(map(chr, codes))), codes, strict=False)
        for codes in (_RADICALS, _CHARACTERS)
    )
    drawn = dict(characters)
    return {b"<%04X>" % code: b"<%04X>" % drawn[glyph] for glyph, code in radicals if glyph and glyph in drawn}


def with_true_characters(pdf: bytes) -> bytes:
    """Of the same length, so that every offset in the file holds."""
    if not any(re.search(rb"<(2[EF]|3[0-3])\w\w>", found) for found in _MAP.findall(pdf)):
        return pdf
    twins = _twins()

    def mended(line: re.Match[bytes]) -> bytes:
        first, last = line[1].split()
        if first != last and not line[2].startswith(b"["):  # a run of consecutive codes
            return line[0]
        return line[1] + re.sub(rb"<\w{4}>", lambda code: twins.get(code[0].upper(), code[0]), line[2])

    return _MAP.sub(lambda found: _LINE.sub(mended, found[0]), pdf)
