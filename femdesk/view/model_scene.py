"""Draws the geometry, the mesh, and what is highlighted on them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from femdesk import letters
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT, Cells, Mesh
from femdesk.language import tr
from femdesk.meshing.quality import Meshed
from femdesk.model.topology import SHEET, WIRE, Topology
from femdesk.problems import Problem
from femdesk.view import palette, sheet_scene, surface
from femdesk.view.cut import Cut
from femdesk.view.glyphs import Placed
from femdesk.view.stage import Layer, polygons

WORST_COUNT = 20
_MANY = 2000
GLASS = 0.25  # the opacity of a transparent body


@dataclass(frozen=True)
class Visibility:
    """Bodies by index."""

    hidden: frozenset[int] = frozenset()
    transparent: frozenset[int] = frozenset()
    cut: Cut | None = None  # of a frame

    @staticmethod
    def of(bodies: Sequence[str], hidden: Collection[str], transparent: Collection[str], cut: Cut | None) -> Visibility:
        """From the ids of all the bodies, and of those that are hidden and transparent."""
        gone, glass = (frozenset(n for n, key in enumerate(bodies) if key in some) for some in (hidden, transparent))
        return Visibility(gone, glass, cut)


def _body_colours(body: np.ndarray) -> np.ndarray:
    return np.array([palette.rgb(colour) for colour in palette.BODIES])[body % len(palette.BODIES)]


def _side_colours(body: np.ndarray, sheet: np.ndarray) -> np.ndarray:
    """(2, cell, 3): from the front and from behind. A sheet keeps only a hint of its body's colour."""
    own, sides = _body_colours(body), np.array([palette.rgb(palette.TOP), palette.rgb(palette.BOTTOM)])[:, None]
    return np.where(sheet[:, None], 0.88 * sides + 0.12 * own, own)


def _add_faces(
    layer: Layer,
    triangles: tuple[np.ndarray, np.ndarray, np.ndarray],
    colours: np.ndarray,
    glass: np.ndarray,
    sheet: np.ndarray,
) -> None:
    points, cells, normals = triangles
    for mask, opacity in ((~glass, 1.0), (glass, GLASS)):
        for rows, side in ((mask & ~sheet, None), (mask & sheet, 0), (mask & sheet, 1)):
            if rows.any():
                data = polygons(points, cells[rows], normals)
                data.cell_data["colour"] = (255 * colours[side or 0, rows]).astype(np.uint8)
                look = layer.add(data, None, opacity).GetProperty()
                look.SetBackfaceCulling(side == 0)
                look.SetFrontfaceCulling(side == 1)


def _add_edges(layer: Layer, mesh: Mesh, hidden: Collection[int]) -> None:
    edges = surface.lines(surface.pieces(surface.shown(mesh, EDGE, hidden), 2)[0])
    layer.add(polygons(edges.at_vertices(mesh.points), edges.cells), layer.stage.palette.line, width=1.4, lift=1)


def _true_triangles(outline: Mesh, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points, triangles and the CAD surface's own normals, for a mask over the outline's triangles."""
    (block,) = outline.cells(FACE)
    assert block.normals is not None
    points = outline.points[block.nodes[faces]].reshape(-1, 3)
    return points, np.arange(len(points)).reshape(-1, 3), block.normals[faces].reshape(-1, 3)


def draw_geometry(layer: Layer, topology: Topology, visibility: Visibility, glyphs: Sequence[Placed]) -> None:
    """Faces that carry a support or a load are tinted with its colour."""
    for block in topology.outline.cells(FACE):
        seen = ~np.isin(block.body, list(visibility.hidden))
        sheet = np.isin(block.body[seen], sheet_scene.of_kind(topology, SHEET))
        colours = _side_colours(block.body[seen], sheet)
        for colour, faces in dict.fromkeys((placed.glyph.colour, placed.faces) for placed in glyphs):
            tinted = np.isin(block.region[seen], faces) & ~sheet  # a sheet's colours tell its sides apart
            colours[:, tinted] += 0.4 * (palette.rgb(colour) - colours[:, tinted])
        inner = np.isin(block.region, topology.inner_sides if topology.dim == 3 else []) & seen
        glass = np.isin(block.body[seen], list(visibility.transparent)) & ~inner[seen]
        _add_faces(layer, _true_triangles(topology.outline, seen), colours, glass, sheet)
        if inner.any():  # they show faintly through their bodies
            layer.add(polygons(*_true_triangles(topology.outline, inner)), layer.stage.palette.line, 0.1, front=True)
    _add_edges(layer, topology.outline, visibility.hidden)


def draw_mesh(layer: Layer, meshed: Meshed, visibility: Visibility, worst: bool, sheets: Sequence[int] = ()) -> None:
    mesh = meshed.mesh
    skin = surface.skin(mesh, visibility.hidden)
    glass = np.isin(skin.body, list(visibility.transparent))
    sheet, triangles = np.isin(skin.body, sheets), (skin.at_vertices(mesh.points), skin.cells, skin.normals)
    _add_faces(layer, triangles, _side_colours(skin.body, sheet), glass, sheet)
    wires = surface.lines(surface.element_edges(surface.shown(mesh, FACE, visibility.hidden)))
    layer.add(polygons(wires.at_vertices(mesh.points), wires.cells), "#46536a", lift=1)
    _add_edges(layer, mesh, visibility.hidden)
    if worst:
        _add_worst(layer, meshed)


def worst_elements(meshed: Meshed) -> list[Cells]:
    """The very worst comes first."""
    blocks, order = meshed.mesh.cells(BODY), np.argsort(meshed.quality, kind="stable")[:WORST_COUNT]
    starts = np.cumsum([0, *map(len, blocks)])
    homes = np.searchsorted(starts, order, side="right") - 1
    return [blocks[home][order[homes == home] - starts[home]] for home in dict.fromkeys(homes.tolist())]


def _add_worst(layer: Layer, meshed: Meshed) -> None:
    mesh, blocks, triangles = meshed.mesh, worst_elements(meshed), []
    for block in (block for block in blocks if block.shape.dim > EDGE):
        sides = [(block.shape, np.arange(block.shape.count))] if block.sheet else block.shape.sides
        triangles += [block.nodes[:, nodes[shape.pieces]].ravel() for shape, nodes in sides]
    points = mesh.points[np.concatenate([np.zeros(0, int), *triangles])]
    layer.add(polygons(points, np.arange(len(points)).reshape(-1, 3)), palette.ALARM, 0.55, front=True)
    wires = surface.lines(surface.element_edges(blocks))
    layer.add(polygons(wires.at_vertices(mesh.points), wires.cells), palette.ALARM, width=2, front=True)
    text = tr("Worst element: {quality}", quality=f"{meshed.quality.min():.2g}")
    layer.painters.append(lambda: layer.stage.label(mesh.points[blocks[0].nodes[0]].mean(axis=0), text, palette.ALARM))


def draw_highlight(
    layer: Layer, topology: Topology, dim: int, regions: Sequence[int], colour: str, ghost: bool
) -> None:
    """With `ghost`, what lies behind the model shows faintly through it."""
    outline = topology.outline
    if not len(regions):
        return
    if dim == BODY and (wires := set(regions) & set(sheet_scene.of_kind(topology, WIRE))):
        edges = [region for region, edge in enumerate(topology.features[EDGE]) if edge.body in wires]
        draw_highlight(layer, topology, EDGE, edges, colour, ghost)
        if not (regions := [body for body in regions if body not in wires]):
            return
    if dim >= FACE:
        (block,) = outline.cells(FACE)
        data = polygons(*_true_triangles(outline, np.isin(block.body if dim == BODY else block.region, regions)))
        layer.add(data, colour, 0.75 if ghost else 0.5, lift=1 + ghost)
    elif len(regions) > _MANY:  # wide lines are slow to draw, and would only merge
        data = polygons(outline.points, surface.pieces(outline.cells(dim, regions), dim + 1)[0])
        layer.add(data, colour, width=4 if dim == POINT else 1, front=True)
        return
    else:
        data = polygons(outline.points, surface.pieces(outline.cells(dim, regions), dim + 1)[0])
        layer.add(data, colour, width=11 if dim == POINT else 4, lift=3)
    if ghost:
        layer.add(data, colour, 0.22 if dim >= FACE else 0.5, width=9 if dim == POINT else 2, front=True)


def draw_rimmed(layer: Layer, topology: Topology, dim: int, regions: Sequence[int], colour: str) -> None:
    """A highlight that leaves the colours of a sheet's top and bottom to be seen."""
    bodies = np.array(regions if dim == BODY else [topology.features[dim][region].body for region in regions])
    if dim < FACE or not len(regions) or not np.isin(bodies, sheet_scene.of_kind(topology, SHEET)).all():
        draw_highlight(layer, topology, dim, regions, colour, ghost=True)
        return
    (block,) = topology.outline.cells(FACE)
    data = polygons(*_true_triangles(topology.outline, np.isin(block.body if dim == BODY else block.region, regions)))
    rim = data.clean().extract_feature_edges(50, manifold_edges=False)
    layer.add(data, colour, 0.05 if rim.n_cells else 0.2, lift=2)  # a ball has no rim
    layer.add(rim, colour, width=4, lift=3)
    layer.add(rim, colour, 0.5, width=2, front=True)


def draw_problem(layer: Layer, topology: Topology, problem: Problem, sided: bool = False) -> None:
    """Its regions, and its spots with the heart of its text. If it is `sided`, tops and bottoms stay in sight."""
    counts = (*map(len, topology.features), len(topology.bodies))
    for dim in {dim for dim, _ in problem.regions}:
        regions = [region for its, region in problem.regions if its == dim and region < counts[dim]]
        (draw_rimmed if sided else partial(draw_highlight, ghost=True))(layer, topology, dim, regions, palette.ALARM)
    if problem.spots:
        spots = np.array([(*spot, 0.0)[:3] for spot in problem.spots])
        layer.add(polygons(spots, np.arange(len(spots))[:, None]), palette.ALARM, width=10, front=True)
        heart = problem.values.get("why") or problem.values.get("motion")
        text = (heart if isinstance(heart, Problem) else problem).text(layer.stage.system.show)
        text = letters.shortened(re.split("[;；]", text[:1].upper() + text[1:])[0], 70)
        layer.painters.append(partial(layer.stage.label, spots[0], text, palette.ALARM))
