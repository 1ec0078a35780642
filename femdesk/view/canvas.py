"""Flat drawing over the 3D view, in logical pixels from the lower left. It is redrawn for every frame."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import VTK_FONT_FILE
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkPolyDataMapper2D, vtkRenderer, vtkTextActor

from femdesk.view.palette import rgb

Colour = str | np.ndarray
Box = tuple[float, float, float, float]  # left, bottom, width and height
_CHINESE_FONTS = (
    "/usr/share/fonts/truetype/wqy/wqy-microhei.ttc",
    "/usr/share/fonts/opentype/noto/NotoSansCJK-Regular.ttc",
    "C:/Windows/Fonts/msyh.ttc",
    "/System/Library/Fonts/STHeiti Light.ttc",
)


@cache
def _font(bold: bool, chinese: bool) -> str:
    """VTK's own font lacks Greek and Chinese letters."""
    if chinese and (found := next((path for path in _CHINESE_FONTS if Path(path).exists()), None)):
        return found
    matplotlib = find_spec("matplotlib")  # PyVista needs it, and it brings DejaVu
    assert matplotlib and matplotlib.origin
    return str(Path(matplotlib.origin).parent / "mpl-data/fonts/ttf" / f"DejaVuSans{'-Bold' if bold else ''}.ttf")


class Canvas:
    def __init__(self, renderer: vtkRenderer) -> None:
        self.renderer = renderer
        self.ratio = 1.0  # device pixels in a logical one
        self._texts: list[tuple[vtkTextActor, object]] = []
        self._used = 0
        self.written: list[Box] = []  # where this frame has text
        self._quads: list[tuple[np.ndarray, np.ndarray]] = []
        self._mapper = vtkPolyDataMapper2D()
        self._mapper.SetScalarModeToUseCellData()
        self._shapes = vtkActor2D()
        self._shapes.SetMapper(self._mapper)
        renderer.AddViewProp(self._shapes)

    def begin(self) -> None:
        self._used, self._quads, self.written = 0, [], []

    def end(self) -> None:
        for actor, _ in self._texts[self._used :]:
            actor.SetVisibility(False)
        corners = np.reshape([quad for quad, _ in self._quads], (-1, 2)) * self.ratio
        self._shapes.SetVisibility(bool(self._quads))
        if self._quads:
            points = np.column_stack([corners, np.zeros(len(corners))])
            data = pv.PolyData.from_regular_faces(points, np.arange(len(points)).reshape(-1, 4))
            data.cell_data["colour"] = (255 * np.array([colour for _, colour in self._quads])).astype(np.uint8)
            self._mapper.SetInputData(data)

    def _quad(self, corners: object, colour: Colour, opacity: float = 1) -> None:
        self._quads.append((np.array(corners), np.append(rgb(colour) if isinstance(colour, str) else colour, opacity)))

    def box(self, x: float, y: float, width: float, height: float, colour: Colour, opacity: float = 1) -> None:
        self._quad([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], colour, opacity)

    def line(self, start: object, end: object, colour: Colour, width: float = 1) -> None:
        a, b = np.array(start, float), np.array(end, float)
        side = (b - a)[::-1] * (1, -1) * width / 2 / max(float(np.linalg.norm(b - a)), 1e-9)
        self._quad([a - side, b - side, b + side, a + side], colour)

    def disc(self, centre: np.ndarray, radius: float, colour: Colour) -> None:
        angles = np.linspace(0, 2 * np.pi, 17)
        rim = centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])
        for first in range(0, 16, 2):
            self._quad([centre, *rim[first : first + 3]], colour)

    def text(
        self, x: float, y: float, text: str, colour: str, size: int = 12, anchor: float = 0, bold: bool = False
    ) -> tuple[float, float]:
        """One line, centred on y; `anchor` is 0, 0.5 or 1 for its left, middle or right at x. Returns its size."""
        if self._used == len(self._texts):
            self._texts.append((vtkTextActor(), None))
            self.renderer.AddViewProp(self._texts[-1][0])
        actor, old = self._texts[self._used]
        style = (text, colour, size, bold, self.ratio, self.renderer.GetRenderWindow().GetDPI())
        if style != old:  # touching an actor makes VTK typeset it again
            # VTK would typeset text between dollar signs as a formula, and split it into columns at a bar.
            actor.SetInput(text.replace("$", "\\$").replace("|", "\u2223"))
            font = actor.GetTextProperty()
            font.SetFontFamily(VTK_FONT_FILE)
            font.SetFontFile(_font(bold, max(text, default=" ") >= "\u2e80"))
            font.SetFontSize(round(size * self.ratio * 72 / style[-1]))
            font.SetColor(*rgb(colour))
            font.SetVerticalJustificationToCentered()
            self._texts[self._used] = actor, style
        self._used += 1
        extent = [0.0, 0.0]
        actor.GetSize(self.renderer, extent)
        actor.SetVisibility(True)
        actor.SetPosition(round(x * self.ratio - anchor * extent[0]), round(y * self.ratio))
        width, height = extent[0] / self.ratio, extent[1] / self.ratio
        self.written.append((x - anchor * width, y - height / 2, width, height))
        return width, height

    def shift_text(self, dx: float, dy: float) -> None:
        """Move the text last drawn, now that its size is known."""
        actor = self._texts[self._used - 1][0]
        x, y = actor.GetPosition()
        actor.SetPosition(round(x + dx * self.ratio), round(y + dy * self.ratio))
        left, bottom, width, height = self.written[-1]
        self.written[-1] = left + dx, bottom + dy, width, height
