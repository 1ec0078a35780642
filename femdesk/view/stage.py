"""The camera and the layers that every scene is shown on."""

import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkRenderingCore import vtkActor, vtkLight, vtkPolyDataMapper, vtkRenderer

from femdesk.language import tr
from femdesk.model.document import Document
from femdesk.model.units import SYSTEMS, UnitSystem
from femdesk.view import palette
from femdesk.view.canvas import Box, Canvas
from femdesk.view.palette import rgb
from femdesk.view.shots import Camera

ISOMETRIC = (1.0, -1.25, 0.85)
LEGEND_WIDTH = 130
# Where a tag may stand from its point, across and up, the nearest first.
_PLACES = np.array(
    [
        (way * reach, sign * rise)
        for reach, rises in ((26, range(30, 175, 24)), (170, range(6, 175, 24)), (26, range(198, 400, 24)))
        for rise in rises
        for sign in (1, -1)
        for way in (1, -1)
    ]
)


def round_number(value: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is not above `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return power * max(step for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


def polygons(points: np.ndarray, cells: np.ndarray, normals: np.ndarray | None = None) -> pv.PolyData:
    """Points, lines or triangles, by the width of `cells`."""
    data = pv.PolyData()
    data.points = np.array(points, float).reshape(-1, 3)
    if len(cells):
        setter = (data.SetVerts, data.SetLines, data.SetPolys)[cells.shape[1] - 1]
        setter(pv.CellArray.from_regular_cells(np.ascontiguousarray(cells, np.int64), deep=True))
        if normals is not None:
            data.point_data.active_normals = np.asarray(normals, np.float32)
    return data


class Layer:
    """Some actors and painters that come and go together."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self._actors: list[tuple[vtkRenderer, vtkActor]] = []
        self.painters: list[Callable[[], None]] = []
        self.visible = True
        self.is_tool = False  # it is worked by the mouse, and has no place in a picture
        stage.layers.append(self)

    def add(
        self,
        data: pv.PolyData,
        colour: str | None,
        opacity: float = 1,
        width: float = 1,
        lift: float = 0,
        front: bool = False,
    ) -> vtkActor:
        """With no colour, the data's own are used. `lift` wins over a surface in the same place; `front`, over all."""
        mapper, actor = vtkPolyDataMapper(), vtkActor()
        mapper.SetInputData(data)
        mapper.SetScalarVisibility(colour is None)
        mapper.SetResolveCoincidentTopologyToPolygonOffset()
        mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(1.5 - lift / 2, -2 * lift)
        mapper.SetRelativeCoincidentTopologyLineOffsetParameters(0, -4 * lift)
        actor.SetMapper(mapper)
        actor.SetVisibility(self.visible)
        look = actor.GetProperty()
        look.SetColor(*rgb(colour or "#ffffff"))
        look.SetOpacity(opacity)
        look.SetLineWidth(width * self.stage.canvas.ratio)
        look.SetPointSize(width * self.stage.canvas.ratio)
        look.SetAmbient(0.45)
        look.SetDiffuse(0.62)
        look.SetLighting(data.GetNumberOfPolys() > 0)
        renderer = self.stage.front if front else self.stage.back
        renderer.AddActor(actor)
        self._actors.append((renderer, actor))
        return actor

    def show(self, visible: bool) -> None:
        self.visible = visible
        for _, actor in self._actors:
            actor.SetVisibility(visible)

    def clear(self) -> None:
        for renderer, actor in self._actors:
            renderer.RemoveActor(actor)
        self._actors, self.painters = [], []


class Stage:
    """The projection is parallel, so that one scale bar is true everywhere. Pixels are logical, from the lower left."""

    def __init__(self, plotter: Any) -> None:
        self.window, self.back = plotter.render_window, plotter.renderer
        self.camera = self.back.GetActiveCamera()
        self.camera.ParallelProjectionOn()
        self.front = vtkRenderer()
        self.front.SetLayer(1)
        self.front.SetActiveCamera(self.camera)
        self.front.InteractiveOff()
        self.window.SetNumberOfLayers(2)
        self.window.AddRenderer(self.front)
        self.back.RemoveAllLights()
        for position, intensity in (((-0.25, 0.55, 1), 0.95), ((0.9, -0.1, 0.6), 0.22)):
            light = vtkLight()
            light.SetLightTypeToCameraLight()
            light.SetPosition(*position)
            light.SetIntensity(intensity)
            self.back.AddLight(light)
        self.canvas = Canvas(self.front)
        self.layers: list[Layer] = []
        self.system: UnitSystem = SYSTEMS["mm"]
        self.extent = np.zeros((0, 3))  # some points that outline the model
        self.captions = (0.0, 0.0)  # the width and height that they take of the upper left corner
        self._labels: list[Box] = []
        self._leaders: list[tuple[np.ndarray, np.ndarray]] = []
        self._plan = self._revolved = False
        self.steady = False  # a tag keeps its side from frame to frame while it can, as a film needs
        self._sides: dict[str, int] = {}
        self.held = False  # it faces a sketch's plane, and cannot be turned for now
        self.legend = True  # whether room is kept for one
        self.axis = False  # whether Y is an axis of revolution
        self.set_palette(palette.LIGHT)
        self.look_from(ISOMETRIC)
        self.back.AddObserver("StartEvent", self._before_frame)

    def set_palette(self, colours: palette.Palette) -> None:
        self.palette = colours
        self.back.GradientBackgroundOn()
        self.back.SetBackground(*rgb(colours.bottom))
        self.back.SetBackground2(*rgb(colours.top))

    def suit(self, document: Document) -> None:
        self.system, self.plan, self.axis = document.system, document.dim == 2, document.space == "axisymmetric"
        self.legend = True

    @property
    def plan(self) -> bool:
        """A 2D model is only ever seen from +Z, with Y up."""
        return self._plan and not self.revolved

    @plan.setter
    def plan(self, plan: bool) -> None:
        if plan != self._plan:
            self._plan = plan
            self.look_from(ISOMETRIC)

    @property
    def revolved(self) -> bool:
        """An axisymmetric model that is shown whole can be turned, with Y still up."""
        return self._revolved and self.axis

    @revolved.setter
    def revolved(self, revolved: bool) -> None:
        if revolved != self._revolved:
            self._revolved = revolved
            self.look_from(self.stood(ISOMETRIC))

    @property
    def upright(self) -> np.ndarray:
        """The model's directions to the right, to the back and up, (3, 3)."""
        return np.array([[1.0, 0, 0], [0, 0, -1], [0, 1, 0]]) if self.revolved else np.eye(3)

    def stood(self, direction: tuple[float, ...]) -> tuple[float, ...]:
        """In the model's axes, one that is given as to the right, to the back and up."""
        return tuple(np.array(direction) @ self.upright)

    @property
    def turns(self) -> bool:
        return not (self.plan or self.held)

    @property
    def size(self) -> np.ndarray:
        return np.maximum(self.window.GetSize(), 1) / self.canvas.ratio

    @property
    def pixel(self) -> float:
        """The length that one pixel covers."""
        return 2 * self.camera.GetParallelScale() / self.size[1]

    @property
    def axes(self) -> np.ndarray:
        """The screen's right, up and outward directions, (3, 3)."""
        return _axes(self.camera.GetDirectionOfProjection(), self.camera.GetViewUp()).copy()

    def to_screen(self, points: np.ndarray) -> np.ndarray:
        return (points - self.camera.GetFocalPoint()) @ self.axes[:2].T / self.pixel + self.size / 2

    def ray(self, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From in front of the model to behind it, through a pixel."""
        centre, radius = self._sphere()
        axes = self.axes
        point = self.camera.GetFocalPoint() + (at - self.size / 2) * self.pixel @ axes[:2]
        point += axes[2] * ((centre - point) @ axes[2])
        return point + 3 * radius * axes[2], point - 3 * radius * axes[2]

    def _sphere(self) -> tuple[np.ndarray, float]:
        if not len(self.extent):
            return np.zeros(3), 1.0
        low, high = self.extent.min(axis=0), self.extent.max(axis=0)
        return (low + high) / 2, float(np.linalg.norm(high - low)) / 2 or 1.0

    def _place(self, focus: np.ndarray, out: np.ndarray, up: np.ndarray) -> None:
        self.camera.SetFocalPoint(*focus)
        self.camera.SetPosition(*(focus + 8 * self._sphere()[1] * out))
        self.camera.SetViewUp(*up)

    def frame(self, points: np.ndarray, captions: tuple[float, float] = (0, 0)) -> None:
        """Say where the model is. A few thousand of its points are enough."""
        self.captions = captions
        corners = points[np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])] if len(points) else points
        self.extent = np.vstack([points[:: len(points) // 3000 + 1], corners])

    def look_from(self, direction: tuple[float, ...]) -> None:
        out = np.array([0, 0, 1.0]) if self.plan else np.array(direction) / np.linalg.norm(direction)
        _, back, up = self.upright
        self.face(out, np.sign(out @ up) * back if abs(out @ up) > 0.999 else up)

    def face(self, out: np.ndarray, up: np.ndarray) -> None:
        self._place(self._sphere()[0], out, up)
        self.fit()

    @property
    def viewpoint(self) -> Camera:
        """The camera as it stands."""
        (_, up, out), (width, height) = self.axes.tolist(), (self.size * self.pixel).tolist()
        return Camera(tuple(out), tuple(up), self.camera.GetFocalPoint(), (width, height))

    def aim(self, camera: Camera) -> None:
        self.look_from(camera.direction or self.stood(ISOMETRIC))
        out = self.axes[2]
        if camera.up and not self.plan and np.linalg.norm(np.cross(camera.up, out)) > 1e-6 * np.linalg.norm(camera.up):
            self.face(out, np.cross(out, np.cross(camera.up, out)))
        if camera.span:
            self.camera.SetParallelScale((camera.span / self.size).max() * self.size[1] / 2)
        if camera.centre or camera.span:
            self._place(np.array(camera.centre or self._sphere()[0]), out, self.axes[1])

    def fit(self) -> None:
        """Fill the view, leaving room for the legend, the captions and glyphs."""
        if not len(self.extent):
            return
        axes, size = self.axes, self.size
        seen = self.extent @ axes.T
        middle, spans = (seen.min(axis=0) + seen.max(axis=0)) / 2, np.ptp(seen, axis=0)[:2]
        whole = np.maximum(size - (LEGEND_WIDTH + min(110, size[0] / 8), min(150, size[1] / 3.5)), size / 2)
        centre = size / 2 - ((LEGEND_WIDTH - min(43, size[0] / 20)) / 2 if self.legend and not self.held else 0, 0)
        corner = np.array([self.captions[0], size[1] - self.captions[1]])
        for shrunk in np.linspace(0, 0.4, 11):  # away from the captions, until it is clear of them
            pixel = max((spans / whole).max() / (1 - shrunk), 1e-6 * self._sphere()[1])
            at = centre + (whole - spans / pixel) / 2 * (1, -1) * min(shrunk / 0.08, 1)
            x, y = ((seen - middle)[:, :2] / pixel + at - corner).T
            if not ((x < 0) & (y > 0)).any():
                break
        self._place(middle @ axes + (size / 2 - at) * pixel @ axes[:2], axes[2], axes[1])
        self.camera.SetParallelScale(pixel * size[1] / 2)

    def turn(self, pixels: np.ndarray, pivot: np.ndarray | None = None) -> None:
        """About Z for a sideways drag, so that up stays up. A view that cannot turn moves instead."""
        if not self.turns:
            self.pan(pixels)
            return
        axes = self.axes
        pivot = self._sphere()[0] if pivot is None else pivot
        upright = self.upright[2] * (1 if axes[1] @ self.upright[2] >= -1e-9 else -1)
        turn = _rotation(upright, -0.008 * pixels[0]) @ _rotation(axes[0], 0.008 * pixels[1])
        self._place(pivot + turn @ (self.camera.GetFocalPoint() - pivot), turn @ axes[2], turn @ axes[1])

    def pan(self, pixels: np.ndarray) -> None:
        axes = self.axes
        self._place(self.camera.GetFocalPoint() - pixels * self.pixel @ axes[:2], axes[2], axes[1])

    def zoom(self, factor: float, at: np.ndarray) -> None:
        """The point under the pixel stays where it is."""
        scale, radius = self.camera.GetParallelScale(), self._sphere()[1]
        factor = scale / float(np.clip(scale / factor, 1e-4 * radius, (1e3 if self.held else 50) * radius))
        self.pan((self.size / 2 - at) * (1 - 1 / factor))
        self.camera.SetParallelScale(scale / factor)

    @property
    def taken(self) -> list[Box]:
        """Where this frame has tags and text so far."""
        return [*self._labels, *self.canvas.written]

    def keep_clear(self, point: np.ndarray) -> None:
        """No later tag of this frame covers the point, if it can be helped."""
        x, y = self.to_screen(point)
        self._labels.append((x - 4, y - 4, 8, 8))

    def label(self, point: np.ndarray, text: str, colour: str | None = None) -> None:
        """A tag with a leader to a point, put where it covers no other tag or text and crosses no leader."""
        canvas, at = self.canvas, self.to_screen(point)
        if (at < 0).any() or (at > self.size).any():
            return
        width, height = canvas.text(0, 0, text, self.palette.text)[0] + 12, 20
        # It leans away from the model's middle, to cover as little of it as it can.
        side, up = np.where(at >= self.to_screen(self._sphere()[0]), 1, -1)
        key = re.split("[:：]" if re.search("[:：]", text) else " ", text)[0]  # without its value
        reach, rise = _PLACES[:, 0] * side, _PLACES[:, 1] * up
        xs, ys = at[0] + reach - width * (reach < 0), at[1] + rise - height / 2
        a, b, w, h = np.reshape([*self._labels, *canvas.written[:-1]], (-1, 4)).T[:, :, None]
        covered = ((xs <= a + w + 2) & (a <= xs + width + 2) & (ys <= b + h + 2) & (b <= ys + height + 2)).sum(axis=0)
        outside = (xs <= 0) | (xs >= self.size[0] - width) | (ys <= 0) | (ys >= self.size[1] - height)
        on_legend = (xs + width > self.size[0] - LEGEND_WIDTH) & self.legend
        moved = np.arange(len(xs)) != self._sides.get(key, 0)
        ends = at + np.column_stack([reach, rise])
        crossed = _crossings(at, ends, np.reshape(self._leaders, (-1, 2, 2)))
        best = int(np.lexsort((moved, crossed, covered, on_legend, outside))[0])
        x, y = xs[best], ys[best]
        if self.steady:
            self._sides[key] = best
        self._labels.append((x, y, width, height))
        self.keep_clear(point)
        colour = colour or self.palette.text
        canvas.shift_text(x + 6, y + height / 2)
        self._leaders.append((at, ends[best]))
        canvas.line(*self._leaders[-1], self.palette.card, 3.2)  # or it would be lost on the darkest colours
        canvas.line(*self._leaders[-1], colour, 1.4)
        canvas.box(at[0] - 3, at[1] - 3, 6, 6, self.palette.card)
        canvas.box(at[0] - 2, at[1] - 2, 4, 4, colour)
        canvas.box(round(x) - 1, round(y) - 1, width + 2, height + 2, colour)
        canvas.box(round(x), round(y), width, height, self.palette.card)

    def _before_frame(self, *_: object) -> None:
        centre, radius = self._sphere()
        reach = 2 * radius + 150 * self.pixel  # glyphs keep their size on the screen
        depth = (self.camera.GetPosition() - centre) @ self.axes[2]
        self.camera.SetClippingRange(depth - reach, depth + reach)
        self.canvas.begin()
        self._labels, self._leaders = [], []
        if self.axis and not self.revolved:
            self._paint_axis()
        self._paint_axes()
        if len(self.extent) and not self.held:  # a sketch has a numbered grid
            self._paint_scale()
        for layer in self.layers:
            for paint in layer.painters if layer.visible else ():
                paint()
        self.canvas.end()

    def _paint_axis(self) -> None:
        """A chain line, as on a drawing."""
        x, colour = round(self.to_screen(np.zeros(3))[0]), self.palette.faint
        if 0 <= x <= self.size[0]:
            for y in range(0, int(self.size[1]), 32):
                self.canvas.box(x - 1, y, 2, 20, colour)
                self.canvas.box(x - 1, y + 24, 2, 4, colour)
            self.canvas.text(x - 7, self.size[1] / 2, tr("Axis"), colour, anchor=1)

    def _paint_axes(self) -> None:
        origin, axes = np.array([48, 48]), self.axes
        self._labels.append((20, 20, 56, 56))
        for axis in np.argsort(axes[2]):
            if np.linalg.norm(axes[:2, axis]) > 0.05:
                self.canvas.line(origin, origin + 28 * axes[:2, axis], palette.AXES[axis], 2)
                x, y = origin + 28 * axes[:2, axis] + 9 * axes[:2, axis] / np.linalg.norm(axes[:2, axis])
                self.canvas.text(x, y, "XYZ"[axis], palette.AXES[axis], anchor=0.5, bold=True)

    def _paint_scale(self) -> None:
        per_unit = self.system.from_si(1.0, "length")
        length = round_number(130 * self.pixel * per_unit) / per_unit
        width, colour = length / self.pixel, self.palette.faint
        for x, across, up in ((110, width, 1), (110, 1, 6), (109 + width, 1, 6)):
            self.canvas.box(x, 16, across, up, colour)
        self.canvas.text(110 + width / 2, 29, self.system.write(length, "length"), colour, 11, anchor=0.5)


@lru_cache(8)
def _axes(forward: tuple[float, ...], up: tuple[float, ...]) -> np.ndarray:
    """Every tag of every frame asks for them."""
    out = -np.array(forward)
    right = np.cross(up, out)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(out, right), out])


def _crossings(start: np.ndarray, ends: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """How many of some lines (line, 2, 2) each of those from one start to many ends (end, 2) crosses."""

    def side(a: np.ndarray, b: np.ndarray, point: np.ndarray) -> np.ndarray:
        along, out = b - a, point - a
        return along[..., 0] * out[..., 1] - along[..., 1] * out[..., 0]

    a, b = lines[:, :1], lines[:, 1:]
    return ((side(a, b, start) * side(a, b, ends) < 0) & (side(start, ends, a) * side(start, ends, b) < 0)).sum(axis=0)


def _rotation(axis: np.ndarray, angle: float) -> np.ndarray:
    cross = np.cross(np.eye(3), axis)
    return np.eye(3) + math.sin(angle) * cross + (1 - math.cos(angle)) * cross @ cross
