"""Reads the curves of a DXF drawing, by layer, in the drawing's own unit."""

import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from femdesk.language import mark
from femdesk.problems import FileError, Problem, phrase, reason
from femdesk.sketch.strokes import Conic, Line, Spline, Stroke, bulged

MAX_BYTES = 200 << 20
MAX_ENTITIES = 100_000  # with blocks unpacked
_BINARY = b"AutoCAD Binary DXF"
_CONSTRUCTION = re.compile("CENTER|HIDDEN|DASH|PHANTOM|DOT|DIVIDE|ACAD_ISO", re.IGNORECASE)
_CURVES = ("LINE", "CIRCLE", "ARC", "ELLIPSE", "SPLINE", "LWPOLYLINE", "POLYLINE")
_OTHERS = {
    mark("texts"): ("TEXT", "MTEXT", "ATTDEF", "ATTRIB"),
    mark("dimensions and leaders"): ("DIMENSION", "ARC_DIMENSION", "LEADER", "MULTILEADER", "MLEADER", "TOLERANCE"),
    mark("points"): ("POINT",),
    mark("hatches and fills"): ("HATCH", "SOLID", "TRACE", "MPOLYGON"),
    mark("construction lines"): ("XLINE", "RAY"),
    mark("3D faces and solids"): ("3DFACE", "3DSOLID", "MESH", "BODY", "SURFACE"),
}
# By the header's $INSUNITS.
_UNITS = {1: "in", 2: "ft", 3: "mile", 4: "mm", 5: "cm", 6: "m", 7: "km", 8: "microinch", 9: "thou", 10: "yard"}
_UNITS |= {11: "angstrom", 12: "nm", 13: "um", 14: "dm", 15: "dam", 16: "hm", 21: "survey_foot"}


@dataclass
class Layer:
    shown: bool  # neither frozen nor off
    strokes: list[Stroke] = field(default_factory=list)
    dashed: list[Stroke] = field(default_factory=list)  # centre lines, hidden edges and the like
    levels: list[float] = field(default_factory=list)  # the Z of their points


@dataclass
class Drawing:
    file: str
    unit: str | None
    layers: dict[str, Layer] = field(default_factory=dict)  # those that have curves
    skipped: Counter[str] = field(default_factory=Counter)  # what is not a curve, by kind

    def notes(self) -> list[Problem]:
        kinds = tuple(phrase("{kind} ({count})", kind=phrase(kind), count=n) for kind, n in self.skipped.items())
        return [phrase("Left out: {kinds}.", kinds=kinds)] if kinds else []


def read_dxf(path: str | PathLike[str]) -> Drawing:
    return read_with(Reader, path).drawing


def read_with[Kind: Reader](kind: type[Kind], path: str | PathLike[str]) -> Kind:
    file = Path(path)
    try:
        if file.stat().st_size > MAX_BYTES:
            raise FileError("'{file}' is over 200 MB. Export only the outline that you need", file=file.name)
        data = file.read_bytes()
    except OSError as failure:
        raise FileError("Cannot read '{file}': {why}", file=str(file), why=reason(failure)) from None
    try:
        document = _load(data, file.name)
        reader = kind(document, Drawing(file.name, _UNITS.get(document.header.get("$INSUNITS", 0))))
        reader.take(document.modelspace(), np.eye(4), None, ())
    except FileError:
        raise
    except Exception as failure:  # on a damaged file, ezdxf raises every kind of exception
        why = " ".join(str(failure).split())[:120] or type(failure).__name__
        raise FileError("'{file}' is damaged ({why}). Export it again", file=file.name, why=why) from failure
    if not reader.drawing.layers:
        template = "'{file}' has no lines, arcs or splines in its model space. {notes}"
        raise FileError(template, file=file.name, notes=tuple(reader.drawing.notes()))
    return reader


def chosen_layers(drawing: Drawing, layers: Sequence[str] | None) -> tuple[dict[str, Layer], list[Problem]]:
    """Those named, or those that are neither frozen nor off, with notes on what is left out."""
    known = {name.lower(): name for name in drawing.layers}  # DXF ignores case
    for name in layers or ():
        if name.lower() not in known:
            template = "'{file}' has no curves on a layer '{layer}'; it has {known}"
            raise FileError(template, file=drawing.file, layer=name, known=_quoted(drawing.layers))
    wanted = {known[name.lower()] for name in layers or ()}
    taken = {n: layer for n, layer in drawing.layers.items() if (layer.shown if layers is None else n in wanted)}
    if not taken:
        template = "No layer of '{file}' is chosen or switched on; choose among {known}"
        raise FileError(template, file=drawing.file, known=_quoted(drawing.layers))
    notes = drawing.notes()
    if others := [name for name in drawing.layers if name not in taken]:
        template = (
            "Left out the frozen or hidden layers {layers}." if layers is None else "Left out the layers {layers}."
        )
        notes.append(phrase(template, layers=_quoted(others)))
    return taken, notes


def _quoted(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(f"'{name}'" for name in names)


def _load(data: bytes, name: str) -> Any:
    """Strictly: ezdxf's recovery mode would read a cut-off file as a smaller drawing, and 1,5 as 1."""
    from ezdxf.document import Drawing as Document  # slow to load
    from ezdxf.filemanagement import dxf_stream_info
    from ezdxf.lldxf.tagger import binary_tags_loader

    if not data.strip():
        raise FileError("'{file}' is empty", file=name)
    if re.match(rb"AC\d{4}", data):
        raise FileError("'{file}' is a DWG drawing. Save it as DXF from the program that made it", file=name)
    if data.startswith(_BINARY):
        if b"EOF\0" not in data[-16:]:
            raise FileError("'{file}' is cut short. Copy or export it again", file=name)
        return Document.load(binary_tags_loader(data))
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        data = data.decode("utf-16").encode()
    data = re.sub(rb"\r*\n|\r", b"\n", data.removeprefix(b"\xef\xbb\xbf")).strip(b"\0\x1a \t\n") + b"\n"
    data = re.sub(rb"[ \t]+\n", b"\n", data)
    if not re.match(rb"(\s*999\n.*\n)*\s*0\nSECTION\n", data):
        raise FileError("'{file}' is not a DXF drawing", file=name)
    if not (end := re.search(rb"\n *0\nEOF\n", data)):
        raise FileError("'{file}' is cut short. Copy or export it again", file=name)
    if b"SECTION\n" in data[end.end() :]:
        raise FileError("'{file}' holds more than one drawing. Export it again", file=name)
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode(dxf_stream_info(io.StringIO(data.decode("latin-1"))).encoding, "replace")
    return Document.read(io.StringIO(text))


class Reader:
    """Walks through blocks and layers. It takes curves as seen from above."""

    def __init__(self, document: Any, drawing: Drawing) -> None:
        self.drawing = drawing
        self.styles = {layer.dxf.name.lower(): layer for layer in document.layers}
        self.count = 0

    def take(self, entities: Iterable[Any], matrix: np.ndarray, host: Any, blocks: tuple[str, ...]) -> None:
        """`matrix` (4, 4) acts on rows. `host` is the layer, line type and visibility that a block hands down."""
        from ezdxf.lldxf.encoding import decode_dxf_unicode

        for entity in entities:
            self._tally()
            kind = entity.dxftype()
            if kind not in (*_CURVES, "INSERT") or (kind == "POLYLINE" and entity.dxf.flags & (16 | 64)):
                kind = "MESH" if kind == "POLYLINE" else kind
                self.drawing.skipped[next((key for key, kinds in _OTHERS.items() if kind in kinds), kind)] += 1
                continue
            name = host[0] if host and entity.dxf.layer == "0" else entity.dxf.layer
            style = self.styles.get(name.lower())
            line = entity.dxf.linetype.upper()
            line = (
                host[1] if host and line == "BYBLOCK" else style.dxf.linetype if style and line == "BYLAYER" else line
            )
            frozen = bool(style and style.is_frozen())
            if entity.dxf.invisible:
                self.drawing.skipped[mark("invisible objects")] += 1
            elif host and host[2] and not frozen:
                self.drawing.skipped[mark("curves of blocks on frozen layers")] += 1
            elif kind == "INSERT":
                self._unpack(entity, matrix, (name, line, frozen), blocks)
            else:
                shown = not (frozen or (style and style.is_off()) or name.lower() == "defpoints")
                title = decode_dxf_unicode(style.dxf.name if style else name)
                self.add(entity, matrix, title, shown, bool(_CONSTRUCTION.search(line)))

    def _tally(self) -> None:
        self.count += 1
        if self.count > MAX_ENTITIES:
            raise FileError(
                "'{file}' has more than {count} objects. Export only the outline that you need",
                file=self.drawing.file,
                count=MAX_ENTITIES,
            )

    def _unpack(self, insert: Any, matrix: np.ndarray, host: Any, blocks: tuple[str, ...]) -> None:
        name, block = insert.dxf.name, insert.block()
        if block is None or name.lower() in blocks:
            fault = (
                "'{file}' lacks its block '{block}'" if block is None else "In '{file}', block '{block}' holds itself"
            )
            raise FileError(fault, file=self.drawing.file, block=name)
        if block.block.is_xref:
            self.drawing.skipped[mark("references to other files")] += 1
            return
        if insert.has_extension_dict and "ACAD_FILTER" in insert.get_extension_dict():
            self.drawing.skipped[mark("the clipping of blocks")] += 1
        if insert.attribs:
            self.drawing.skipped["texts"] += len(insert.attribs)
        for each in insert.multi_insert() if insert.mcount > 1 else [insert]:
            self._tally()
            own = np.array(list(each.matrix44().rows()))
            self.take(block, own @ matrix, host, (*blocks, name.lower()))

    def add(self, entity: Any, matrix: np.ndarray, name: str, shown: bool, dashed: bool) -> None:
        found = False
        if getattr(entity, "has_width", False):
            self.drawing.skipped[mark("the widths of polylines")] += 1
        for stroke, frame, heights in flat_strokes(entity):
            full = frame @ matrix
            if not (np.isfinite(full).all() and np.abs(stroke.points).max() < 1e15):
                raise ValueError(f"{entity.dxftype()} has a number out of range")
            placed = stroke.mapped(full[:2, :2], full[3, :2] + heights[0] * full[2, :2])
            if not np.ptp(placed.points, axis=0).any() or (isinstance(placed, Conic) and _is_edge_on(placed)):
                continue
            found = True
            layer = self.drawing.layers.setdefault(name, Layer(shown))
            (layer.dashed if dashed else layer.strokes).append(placed)
            levels = (stroke.points @ full[:2, 2] + full[3, 2])[:, None] + np.array(heights) * full[2, 2]
            layer.levels += [levels.min(), levels.max()]
        if not found:
            self.drawing.skipped[mark("curves that have no size or are seen edge on")] += 1


def _is_edge_on(conic: Conic) -> bool:
    return min(conic.radii) < 1e-9 * max(conic.radii)


def _frame(x: Any, y: Any, z: Any, origin: Any = (0, 0, 0)) -> np.ndarray:
    return np.column_stack([np.array([tuple(x), tuple(y), tuple(z), tuple(origin)]), [0, 0, 0, 1]])


def flat_strokes(entity: Any) -> Iterator[tuple[Stroke, np.ndarray, list[float]]]:
    """Its strokes, each with the frame (4, 4) that it is drawn in and its heights above that frame's plane."""
    kind, values, world = entity.dxftype(), entity.dxf, np.eye(4)
    if kind == "LINE":
        ends = np.array([values.start.xyz, values.end.xyz])
        yield Line(*ends[:, :2]), world, ends[:, 2].tolist()
    elif kind == "ELLIPSE":
        frame = _frame(values.major_axis, entity.minor_axis, values.extrusion, values.center)
        yield (
            Conic(np.zeros(2), (1, 1), 0, values.start_param, _sweep(values.start_param, values.end_param)),
            frame,
            [0],
        )
    elif kind == "SPLINE":
        tool = entity.construction_tool()
        poles = np.array([point.xyz for point in tool.control_points])
        weights = np.array(tool.weights() or [1.0] * len(poles))
        for spline in _unbroken(poles[:, :2], weights, np.array(tool.knots())):
            yield spline, world, poles[:, 2].tolist()
    else:
        in_world = kind == "POLYLINE" and entity.is_3d_polyline
        frame = world if in_world else _frame(entity.ocs().ux, entity.ocs().uy, entity.ocs().uz)
        if kind in ("CIRCLE", "ARC"):
            limits = np.radians([values.start_angle, values.end_angle]) if kind == "ARC" else np.zeros(2)
            centre = np.array(values.center.xyz)
            if kind == "CIRCLE" or limits[0] != limits[1]:
                yield Conic(centre[:2], (abs(values.radius),) * 2, 0, limits[0], _sweep(*limits)), frame, [centre[2]]
            return
        if kind == "LWPOLYLINE":
            rows = [(x, y, values.elevation, bulge) for x, y, bulge in entity.get_points("xyb")]
        else:  # a smoothed polyline also lists the frame of its spline, which is not part of the curve
            vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & 16]
            rows = [(*v.location.xyz[:2], (v.location if in_world else values.elevation).z, v.bulge) for v in vertices]
        for a, b in zip(rows, rows[1:] + rows[:1] if entity.is_closed else rows[1:], strict=False):
            if a[:2] != b[:2]:
                yield bulged(np.array(a[:2]), np.array(b[:2]), a[3]), frame, [a[2], b[2]]


def _sweep(start: float, end: float) -> float:
    sweep = (end - start) % math.tau
    return sweep if 1e-6 < sweep < math.tau - 1e-6 else math.tau


def _unbroken(poles: np.ndarray, weights: np.ndarray, knots: np.ndarray) -> Iterator[Stroke]:
    """A spline in parts, cut at its corners, so that each part can be an edge of its own."""
    whole = Spline(poles, weights, knots)
    if weights.min() <= 0:
        raise ValueError("SPLINE has a weight that is not positive")
    low, high = knots[whole.degree], knots[len(poles)]
    values, repeats = np.unique(knots, return_counts=True)
    joints = values[(repeats >= whole.degree) & (values > low) & (values < high)]
    nudge = 1e-9 * (high - low)
    before, after = (whole.slope(joints + side * nudge) @ [1, 1j] for side in (-1, 1))
    broken = (np.abs(np.angle(after * before.conj())) > 1e-2) | (repeats[np.isin(values, joints)] > whole.degree)
    cuts = [low, *joints[broken], high]
    for n in range(len(cuts) - 1):
        part = whole.part(cuts[n], cuts[n + 1])
        yield Line(*part.points[[0, -1]]) if whole.degree == 1 else part
