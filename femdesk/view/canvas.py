"""Flat drawing over the 3D view, in logical pixels from the lower left. It is redrawn for every frame."""

import numpy as np
import pyvista as pv
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkPolyDataMapper2D, vtkRenderer, vtkTexture, vtkTexturedActor2D

from femdesk.view import lettering
from femdesk.view.palette import rgb

Colour = str | np.ndarray
Box = tuple[float, float, float, float]  # left, bottom, width and height
_CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], np.float32)


class _Label:
    """A line of text as a picture, whose left end is at the actor's position."""

    def __init__(self) -> None:
        self.style: tuple[str, str, int, bool, float] | None = None
        self._quad = pv.PolyData.from_regular_faces(np.zeros((4, 3)), [range(4)])
        self._quad.active_texture_coordinates = _CORNERS
        self._image, self.actor = vtkImageData(), vtkTexturedActor2D()
        mapper, texture = vtkPolyDataMapper2D(), vtkTexture()
        mapper.SetInputData(self._quad)
        texture.SetInputData(self._image)
        self.actor.SetMapper(mapper)
        self.actor.SetTexture(texture)

    def write(self, text: str, colour: str, size: int, bold: bool, ratio: float) -> None:
        if (style := (text, colour, size, bold, ratio)) == self.style:
            return
        self.style = style
        ink, origin = lettering.ink(text, size, bold, ratio)
        pixels = np.empty((ink.size, 4), np.uint8)
        pixels[:, :3], pixels[:, 3] = np.round(255 * np.asarray(rgb(colour))), ink.ravel()
        self._image.SetDimensions(ink.shape[1], ink.shape[0], 1)
        self._image.GetPointData().SetScalars(numpy_to_vtk(pixels, deep=True))
        points = self._quad.GetPoints()
        for corner, (x, y) in enumerate((_CORNERS * ink.shape[::-1] - origin).tolist()):
            points.SetPoint(corner, x, y, 0)
        points.Modified()


class Canvas:
    def __init__(self, renderer: vtkRenderer) -> None:
        self.renderer = renderer
        self.ratio = 1.0  # device pixels in a logical one
        self._labels: list[_Label] = []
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
        for label in self._labels[self._used :]:
            label.actor.SetVisibility(False)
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
        if self._used == len(self._labels):
            self._labels.append(_Label())
            self.renderer.AddViewProp(self._labels[-1].actor)
        label = self._labels[self._used]
        self._used += 1
        label.write(text, colour, size, bold, self.ratio)
        width, height = lettering.width(text, size, bold, self.ratio), size + 1
        label.actor.SetVisibility(True)
        label.actor.SetPosition(round((x - anchor * width) * self.ratio), round(y * self.ratio))
        self.written.append((x - anchor * width, y - height / 2, width, height))
        return width, height

    @property
    def texts(self) -> list[str]:
        """Of this frame, in the order of `written`."""
        return [label.style[0] for label in self._labels[: self._used] if label.style]

    def shift_text(self, dx: float, dy: float) -> None:
        """Move the text last drawn, now that its size is known."""
        actor = self._labels[self._used - 1].actor
        x, y = actor.GetPosition()
        actor.SetPosition(round(x + dx * self.ratio), round(y + dy * self.ratio))
        left, bottom, width, height = self.written[-1]
        self.written[-1] = left + dx, bottom + dy, width, height
