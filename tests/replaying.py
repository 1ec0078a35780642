"""Runs a script, and tells whether two models are the same although their hidden ids differ."""

import json
import re

import numpy as np

from femdesk.engine.pipeline import outline_context
from femdesk.fem.mesh import BODY
from femdesk.items.framing import Members
from femdesk.items.geometry import Assembly, Shape
from femdesk.items.sketches.sketch import Sketched
from femdesk.model.selection import Selection
from femdesk.problems import ModelError


def run(text, file="script.py"):
    names = {"__file__": str(file)}
    exec(text, names)
    return names["model"]


def _plain(value, names):
    """With names for ids, and numbers to ten digits."""

    def named(found):
        return names.get(found[0]) or names.get(found[1], found[1]) + (found[2] or "")

    text = json.dumps(value, default=lambda other: np.asarray(other).tolist(), sort_keys=True)
    text = re.sub(r'"id": "\w+",? ?', "", text)
    text = re.sub(r"\b([0-9a-f]{12})(/\d+)?", named, text)
    return re.sub(r"-?\d+(\.\d+)?e[-+]\d+|-?\d+\.\d+", lambda number: f"{float(number[0]) + 0:.10g}", text)


def _places(topology, dim, regions):
    if dim == BODY:
        return [topology.bodies[region].name for region in regions]
    features, size = [topology.features[dim][region] for region in regions], topology.outline.size
    return sorted(
        (topology.bodies[f.body].name, *(np.round(np.array(f.centre) / size, 6) + 0).tolist()) for f in features
    )


def essence(model, built=True):
    """The resolved inputs by item and field. `built` adds the geometry, and takes selections by what they find."""
    document = model.document
    names = {item.id: json.dumps(item.name)[1:-1] for item in document.items}
    whole = {"model": (document.units, document.space)}
    if built:
        topology = model.pipeline.topology(document)
        names = {body.id: json.dumps(body.name)[1:-1] for body in (*topology.bodies, *topology.suppressed)} | names
        whole["bodies"] = [(body.name, f"{body.volume:.7g}") for body in topology.bodies]
        whole["suppressed"] = sorted(body.name for body in topology.suppressed)
        whole["faults"] = sum(problem.severity == "error" for problem in topology.problems)
        if frame := topology.framework:
            whole["frame"] = (
                np.round([frame.joints[frame.ends[:, 0]], frame.joints[frame.ends[:, 1]], frame.sag], 9) + 0
            ).tolist()
    for item in document.items:
        whole.setdefault(item.family, []).append((item.name, item.tag, item.suppressed))
        values = {} if item.suppressed else item.resolved(document.scope)
        for key in item.form():
            value = getattr(item, key)
            if isinstance(value, str) and values.get(key) is None:
                values[key] = value
            elif isinstance(value, Selection) and not value.parts:
                values[key] = None
            elif built and isinstance(value, Selection) and isinstance(item, Shape):
                values[key] = sorted(topology.selected.get((item.id, key), ()))
            elif built and isinstance(value, Selection):
                try:
                    found = outline_context(document, topology).find(value)
                    values[key] = _places(topology, value.dim, found.regions), bool(found.missed)
                except ModelError:
                    values[key] = "refused"
        if built and isinstance(item, Sketched):
            values["holes"] = values["filled"] = [area.solid for area in item.profile(document.scope).areas]
        shown_by_geometry = {Members: ("joints", "members"), Assembly: ("part_names", "suppressed_parts")}
        skipped = [key for kind, keys in shown_by_geometry.items() if built and isinstance(item, kind) for key in keys]
        whole |= {
            (item.name, key): _plain(value, names) for key, value in values.items() if key not in ("id", *skipped)
        }
    return whole
