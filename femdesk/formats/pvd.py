"""Many frames as a series that ParaView steps through: a .pvd file, and a folder of VTU files beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from femdesk import progress
from femdesk.formats import vtu
from femdesk.model.archive import replacing
from femdesk.model.units import UnitSystem
from femdesk.problems import Amount, FileError, reason
from femdesk.results.frame import Frame
from femdesk.results.store import StoredResult

_APART = 1e-7  # of the largest step


@dataclass(frozen=True)
class Step:
    label: str
    abscissa: Amount | None
    frame: Callable[[], Frame]  # they are read one at a time


def time_steps(abscissae: Sequence[Amount | None], system: UnitSystem) -> list[float]:
    """The frames' own values if they never fall, and otherwise their numbers.

    ParaView draws all that share a step at once, so equal ones, such as the frequencies of twin modes, are parted.
    """
    values = np.array([system.from_si(each.value, each.quantity) if each else np.nan for each in abscissae], float)
    gap = _APART * np.abs(values).max()
    if not gap > 0 or (np.diff(values) < -gap).any():
        return list(range(1, len(values) + 1))
    steps = values[:1].tolist()
    for value in values[1:].tolist():
        steps.append(max(value, steps[-1] + float(gap)))
    return steps


def write(path: Path, stored: StoredResult, steps: Sequence[Step], system: UnitSystem) -> None:
    folder = path.with_name(f"{path.stem}_frames")
    try:
        folder.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)  # if this stops halfway, an earlier list must not pass off old frames with new
    except OSError as failure:
        raise FileError("Cannot write '{file}': {why}", file=str(failure.filename), why=reason(failure)) from None
    # verbatim
    root, grid = ElementTree.Element("VTKFile", type="Collection", version="0.1"), vtu.grid_of(stored, system)
    listed = ElementTree.SubElement(root, "Collection")  # verbatim
    progress.say("Writing {count} frames to '{file}'", count=len(steps), file=path.name)
    times = time_steps([step.abscissa for step in steps], system)
    for number, (step, time) in enumerate(zip(steps, times, strict=True), 1):
        name = f"{number:04}.vtu"
        vtu.write_grid(folder / name, grid, vtu.arrays_of(stored, step.frame(), system), {"frame": [step.label]})
        ElementTree.SubElement(listed, "DataSet", timestep=repr(time), part="0", file=f"{folder.name}/{name}")
        progress.advance(number / len(steps))
    ElementTree.indent(root)
    with replacing(path) as draft:
        draft.write_bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))
