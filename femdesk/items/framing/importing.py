"""Tables of joints and members from the lines of a DXF drawing, or from the edges of a CAD file."""

import math
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from femdesk.items.framing.drawing import sag_through
from femdesk.items.framing.nearness import first_of_each
from femdesk.items.framing.places import tidy
from femdesk.items.framing.tabled import Members
from femdesk.model.fields import File, wrong_type
from femdesk.model.roster import CLOSE
from femdesk.model.space import space_named
from femdesk.model.units import SYSTEMS, look_up
from femdesk.problems import FileError, Problem, phrase
from femdesk.readers.wires import Wires

Path = str | PathLike[str]


def dxf_layers(path: Path) -> dict[str, bool]:
    """The layers that have curves, each with whether it is switched on."""
    from femdesk.readers.dxf import read_with
    from femdesk.readers.dxf_wires import WireReader

    return {name: layer.shown for name, layer in read_with(WireReader, path).drawing.layers.items()}


def dxf_members(
    name: str,
    path: Path,
    unit: str | None = None,
    layers: str | Sequence[str] | None = None,
    space: str | None = None,
    upright: bool = False,
    dashed: bool = False,
) -> tuple[Members, list[Problem]]:
    """With notes on all that was left out, changed or assumed. See `Members.from_dxf`."""
    from femdesk.readers.dxf_wires import read_wires

    size = _size(unit)
    wires, drawing, notes = read_wires(path, [layers] if isinstance(layers, str) else layers, dashed)
    if unit is None and (size := _size(drawing.unit)) is None:
        notes.append(phrase("It names no unit, so its numbers are read in the model's."))
    axes = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]]) if upright else np.eye(3)
    return _tabled(name, drawing.file, wires, axes, size, space, notes)


def cad_members(
    name: str, path: Path, unit: str | None = None, space: str | None = None
) -> tuple[Members, list[Problem]]:
    """With notes on all that was left out, changed or assumed. See `Members.from_cad`."""
    from femdesk.meshing.cad_edges import read_edges  # gmsh loads only where it is needed

    size, file = _size(unit), File("").read(path)
    wires, declared, notes = read_edges(file.data, file.name)
    if unit is None and declared is None:
        notes.append(phrase("It names no unit, so its numbers are read in mm."))
    declared = declared or 1e-3
    return _tabled(name, file.name, wires, np.eye(3) * 1e-3 / declared, size if unit else declared, space, notes)


def _size(unit: object) -> float | None:
    """In metres; None for the model's own."""
    if unit in (None, "model"):
        return None
    if not isinstance(unit, str) or look_up(unit)[1] != look_up("m")[1]:
        raise wrong_type(unit, "a unit of length")
    return look_up(unit)[0]


def _tabled(
    name: str, file: str, wires: Wires, axes: np.ndarray, unit: float | None, space: str | None, notes: list[Problem]
) -> tuple[Members, list[Problem]]:
    """`axes` (3, 3) takes the wires to the model's axes and to the `unit`, which is in metres."""
    count, arcs = len(wires.ends), list(wires.vias)
    points = np.vstack([np.zeros((0, 3)), *wires.ends, *wires.vias.values()]) @ axes
    size = float(np.linalg.norm(np.ptp(points, axis=0))) if count else 0.0
    if not size:
        raise FileError("'{file}' has no curves of any length on these layers", file=file)
    notes = [*notes, *wires.notes()]
    if space and space_named(space).dim == 2:
        points = _in_plane(file, points, CLOSE * size, notes)
    system, scale = None, 1.0
    if unit is not None:
        same = (s for s in SYSTEMS.values() if s.labelled and math.isclose(s.from_si(unit, "length"), 1))
        system = next(same, SYSTEMS["m"])
        scale = system.from_si(unit, "length")
    points = np.where(np.abs(points) < 1e-11 * size, 0, points * scale)
    tips, vias, close = points[: 2 * count], points[2 * count :], CLOSE * size * scale

    ends, sag = first_of_each(tips, close).reshape(-1, 2), np.zeros((count, 3))
    sag[arcs] = np.nan_to_num(sag_through(tips[ends[arcs, 0]], tips[ends[arcs, 1]], vias))
    single = first_of_each(np.column_stack([np.sort(ends) * 8.0, sag / close]), 4) == np.arange(count)
    kept = np.flatnonzero(single & (ends[:, 0] != ends[:, 1])).tolist()
    if len(kept) < count:
        notes.append(phrase("Removed {count} curves that were doubles or specks.", count=count - len(kept)))
    used, numbers = np.unique(ends[kept], return_inverse=True)
    through = {row: tuple(map(tidy, via)) for row, via in zip(arcs, vias.tolist(), strict=True)}
    named = len({wires.groups[row] for row in kept}) > 1
    groups = {group: "".join(filter(str.isprintable, group)).strip() * named for group in set(wires.groups)}
    # A group called 1 could not be told from member 1.
    groups = {group: f"Layer {title}" if title.isdigit() else title for group, title in groups.items()}  # verbatim
    pairs = (numbers.reshape(-1, 2) + 1).tolist()
    rows = [(*pair, through.get(row), groups[wires.groups[row]]) for row, pair in zip(kept, pairs, strict=True)]
    item = Members(name, joints=[tuple(map(tidy, point)) for point in tips[used].tolist()], members=rows)
    if system:
        tables = {"joints": item.joints, "members": item.members}
        item = item.changed(
            **{key: replace(t, places=replace(t.places, units=system.name)) for key, t in tables.items()}
        )
    return item, notes


def _in_plane(file: str, points: np.ndarray, close: float, notes: list[Problem]) -> np.ndarray:
    flat = np.flatnonzero(np.ptp(points, axis=0) <= close)
    if not len(flat):
        raise FileError("The curves of '{file}' are not in one plane of its axes: use a space frame", file=file)
    across = flat[-1]
    if across != 2 or np.abs(points[:, 2]).max() > close:
        plane = "XYZ".replace("XYZ"[across], "")
        notes.append(phrase("Its curves lie parallel to {plane}, and were laid in the frame's plane.", plane=plane))
    return np.pad(np.delete(points, across, axis=1), ((0, 0), (0, 1)))
