"""The model as a picture shows it: geometry or mesh, with its supports and loads named."""

from dataclasses import replace

import numpy as np

from femdesk.engine.pipeline import outline_context
from femdesk.items.base import Context
from femdesk.items.cases import LoadCase
from femdesk.model.topology import SHEET
from femdesk.problems import phrase
from femdesk.view import glyphs, model_scene, sheet_scene
from femdesk.view.frame_dress import dress_of
from femdesk.view.frame_scene import FrameScene, Look
from femdesk.view.glyphs import Placed
from femdesk.view.model_scene import Visibility
from femdesk.view.shots import ModelShot
from femdesk.view.stage import Layer, polygons

_MOST_CAPTIONS = 14  # more would hide the model


def draw(layer: Layer, shot: ModelShot, visibility: Visibility) -> None:
    """And tell the stage where the model is."""
    stage, ctx = layer.stage, outline_context(shot.document, shot.topology)
    common = glyphs.lay_out(ctx)
    cases = [case for case in shot.document.active(LoadCase) if shot.case in (None, case.id)]
    placed = [*common, *(each for case in cases for each in glyphs.lay_out(ctx, case))]
    placed = [each for each in placed if (shot.loads if _is_load(ctx, each) else shot.supports)]
    if shot.topology.framework is not None and (dress := dress_of(ctx, common)):
        _draw_frame(layer, shot, FrameScene(shot.topology, shot.topology.framework, dress, shot.cut), placed)
    else:
        _draw_bodies(layer, shot, ctx, visibility, placed)
    if shot.title:
        layer.painters.append(lambda: _paint_title(layer, shot.title))
    stage.legend = False


def _paint_title(layer: Layer, title: str) -> None:
    width, height = layer.stage.size
    layer.stage.canvas.text(width - 14, height - 20, title, layer.stage.palette.text, 14, anchor=1, bold=True)


def _is_load(ctx: Context, placed: Placed) -> bool:
    return ctx.document.by_id[placed.item].family == "load"


def _draw_frame(layer: Layer, shot: ModelShot, scene: FrameScene, placed: list[Placed]) -> None:
    look = Look(supports=shot.supports, loads=shot.loads, joint_labels=shot.numbers, member_labels=shot.numbers)
    scene.draw_solids(layer) if shot.solid else scene.draw_lines(layer)
    if shot.meshed:
        points = shot.meshed.mesh.points
        nodes = np.flatnonzero(shot.cut.holds(points)) if shot.cut else np.arange(len(points))
        layer.add(polygons(points, nodes[:, None]), layer.stage.palette.text, width=4, lift=2)
    scene.draw_notes(layer, look)
    scene.draw_symbols(layer, placed, look, ())
    layer.stage.frame(scene.points, (170, 20 + 17 * min(len(scene.dress.shapes), 13)))


def _draw_bodies(layer: Layer, shot: ModelShot, ctx: Context, visibility: Visibility, placed: list[Placed]) -> None:
    topology, hidden = shot.topology, visibility.hidden
    if shot.meshed:
        model_scene.draw_mesh(layer, shot.meshed, visibility, shot.worst, sheet_scene.of_kind(topology, SHEET))
    else:
        model_scene.draw_geometry(layer, topology, visibility, placed)
    if sheet_scene.has_thin_bodies(topology):
        sheet_scene.draw_lines(layer, topology, hidden)
        sheet_scene.draw_key(layer, topology, False)
        if shot.solid:
            sheet_scene.draw_thickness(layer, ctx, hidden)
    said: set[str] = set()
    captioned = shot.captions and len({each.item for each in placed}) <= _MOST_CAPTIONS
    for each in placed:
        glyphs.draw(layer, _named(ctx, each), hidden, captioned and each.item not in said)
        said.add(each.item)
    layer.stage.frame(topology.outline.points)


def _named(ctx: Context, placed: Placed) -> Placed:
    """On paper nothing can be clicked, so a caption has the name by which the tables know the item."""
    name, caption = ctx.document.by_id[placed.item].name, placed.glyph.caption
    if ctx.document.by_id[placed.item].family not in ("load", "support") or name in caption.text(
        ctx.document.system.show
    ):
        return placed
    return replace(placed, glyph=replace(placed.glyph, caption=phrase("{name}: {value}", name=name, value=caption)))
