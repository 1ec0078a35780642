"""Builds the geometry steps of a document, in order."""

import math
import pickle
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from femdesk import letters, progress
from femdesk.items.base import Context
from femdesk.items.geometry import Import, Shape
from femdesk.meshing.workbench import Workbench
from femdesk.model.archive import replacing
from femdesk.model.document import Document
from femdesk.model.selection import Selection
from femdesk.model.topology import Body, Topology
from femdesk.problems import FemdeskError, GeometryError, ModelError, Problem

Selected = dict[tuple[str, str], tuple[int, ...]]


def build(document: Document) -> tuple[Workbench, Topology]:
    """The caller closes the workbench."""
    progress.say("Building the geometry")
    bench, problems, selected, earlier = _play(document)
    topology = bench.finish(_merges_overlaps(document))
    return bench, replace(topology, problems=(*problems, *topology.problems), selected=selected, earlier=earlier)


def export_step(document: Document, path: str | PathLike[str]) -> None:
    """Write the bodies as a STEP file in millimetres. A model without units keeps its numbers."""
    bench, problems, *_ = _play(document)
    try:
        faults = [problem for item, problem in document.faults.items() if isinstance(document.by_id[item], Shape)]
        for problem in (*faults, *problems):
            raise GeometryError(problem)
        if not bench.bodies():
            raise GeometryError("The model has no body to export")
        text = bench.step_text(
            1e-3 if document.system.labelled else 1.0, letters.title_of(Path(path)), _merges_overlaps(document)
        )
    finally:
        bench.close()
    with replacing(Path(path)) as draft:
        draft.write_text(text, encoding="ascii", errors="replace")


def _merges_overlaps(document: Document) -> bool:
    return any(shape.merges_overlaps for shape in document.active(Shape))


def _play(document: Document) -> tuple[Workbench, list[Problem], Selected, dict[str, bytes]]:
    """A step that fails is marked, and the rest are still built."""
    bench = Workbench(_working_unit(document), document.dim)
    shapes = [item for item in document.items if isinstance(item, Shape)]
    problems: list[Problem] = []
    selected: Selected = {}
    earlier: dict[str, bytes] = {}
    for shape in shapes:
        dims = {selection.dim for selection in shape.selections() if selection.parts}
        if any(selection.is_clicked for selection in shape.selections()):
            with suppress(FemdeskError):  # the step will say so
                earlier[shape.id] = pickle.dumps(bench.so_far(dims))
        if shape.suppressed or shape.id in document.faults:
            bench.note_suppressed(Body(shape.id, shape.name))
            continue
        try:
            so_far = bench.so_far(dims)
            ctx = Context(document, so_far, so_far.outline)
            selected |= _selected(shape, ctx)
            shape.build(ctx, bench)
        except FemdeskError as refusal:
            named = isinstance(refusal, ModelError)
            problem = shape.fault("'{name}': {why}", why=refusal.problem) if named else refusal.problem
            problems.append(problem.blaming(shape.id))
        bench.separate_names({other.name for other in shapes})
    return bench, problems, selected, earlier


def _selected(shape: Shape, ctx: Context) -> Selected:
    found = {}
    for key in shape.form():
        if isinstance(selection := getattr(shape, key), Selection):
            with suppress(ModelError):  # the step will say so, if it needs this selection
                found[shape.id, key] = ctx.find(selection).regions
    return found


def _working_unit(document: Document) -> float:
    """OpenCASCADE's tolerances are absolute, so it must see a model of some tens to some thousands of units."""
    usual = 1e-3 if document.system.labelled else 1.0
    ctx = Context(document, Topology(), Topology().outline)
    extent = max((shape.extent(ctx) for shape in document.active(Shape) if shape.id not in document.faults), default=0)
    if document.active(Import) or not extent or 1 <= extent / usual <= 1e4:
        return usual
    return 10.0 ** (round(math.log10(extent)) - 2)
