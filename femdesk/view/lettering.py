"""A line of text as pixels. VTK would set it in a single font, and no font has both Chinese and all signs of units."""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby

import numpy as np
from PIL import Image, ImageDraw
from PIL.ImageFont import FreeTypeFont, Layout

from femdesk import fonts, letters

_SMALLEST_CHINESE = 12  # logical pixels; below this the strokes run together
_MARGIN = 2  # for what a letter draws outside its width


@cache
def _face(font: fonts.Font, pixels: int, bold: bool) -> FreeTypeFont:
    file, index = (font.bold, font.faces[1]) if bold and font.bold else (font.regular, font.faces[0])
    try:
        return FreeTypeFont(file, pixels, index, layout_engine=Layout.BASIC)
    except OSError:  # a damaged font must not cost the picture
        return FreeTypeFont(fonts.latin().regular, pixels, layout_engine=Layout.BASIC)


def _runs(text: str, size: float, bold: bool, ratio: float) -> Iterator[tuple[str, FreeTypeFont, float]]:
    """The parts of one font each, with the pixels by which to thicken them."""
    for is_wide, run in groupby(" ".join(text.splitlines()), letters.is_wide):
        font = (is_wide and fonts.chinese()) or fonts.latin()
        pixels = round(ratio * (max(size, _SMALLEST_CHINESE) if is_wide else size))
        yield "".join(run), _face(font, pixels, bold), pixels / 45 if bold and not font.bold else 0


@lru_cache(maxsize=4096)
def width(text: str, size: float = 12, bold: bool = False, ratio: float = 1) -> float:
    """In logical pixels, of which each has `ratio` device pixels."""
    return sum(face.getlength(run) for run, face, _ in _runs(text, size, bold, ratio)) / ratio


def fitted(text: str, room: float, size: float = 12, bold: bool = False) -> str:
    """Shortened in the middle, if it is wider than that."""
    most = letters.columns(text)
    while width(short := letters.shortened(text, most, most // 3), size, bold) > room and most > 4:
        most = min(most - 1, round(most * room / width(short, size, bold)))
    return short


@lru_cache(maxsize=1024)
def ink(text: str, size: float, bold: bool, ratio: float) -> tuple[np.ndarray, tuple[int, int]]:
    """Coverage as bytes, (row from the bottom, column), and the pixel at the middle of the text's left end."""
    fonts.warn_of(text)
    middle = math.ceil(ratio * max(size, _SMALLEST_CHINESE))
    image = Image.new("L", (math.ceil(ratio * width(text, size, bold, ratio)) + 2 * _MARGIN, 2 * middle))
    pen, x, baseline = ImageDraw.Draw(image), float(_MARGIN), middle + round(0.34 * size * ratio)
    for run, face, thicker in _runs(text, size, bold, ratio):
        pen.text((round(x), baseline), run, 255, face, "ls", stroke_width=thicker)
        x += face.getlength(run)
    return np.asarray(image)[::-1], (_MARGIN, middle)
