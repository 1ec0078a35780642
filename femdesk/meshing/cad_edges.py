"""The edges of a CAD file, whether it holds solids, surfaces or only curves."""

from functools import partial

import gmsh
import numpy as np

from femdesk.meshing import session
from femdesk.meshing.cad_file import recognise
from femdesk.problems import FileError, Problem, phrase
from femdesk.readers.wires import Wires


def read_edges(data: bytes, file: str) -> tuple[Wires, float | None, list[Problem]]:
    """The edges in millimetres, the unit that the file declares in metres, and notes on what is doubtful."""
    cad, wires, notes = recognise(data, "", file), Wires(), []
    model = session.new_model()
    try:
        with session.scratch_folder() as folder, session.kernel():
            path = folder / f"edges.{cad.format}"
            path.write_bytes(cad.content)
            with session.options({"Geometry.OCCScaling": 1}), session.captured_output() as lines:
                gmsh.model.occ.importShapes(str(path), highestDimOnly=False)
            gmsh.model.occ.synchronize()
            for _, tag in gmsh.model.getEntities(1):
                if gmsh.model.getType(1, tag) == "Line":
                    wires.add_line(_points(tag, np.array([0.0, 1.0])))
                elif gmsh.model.occ.getMass(1, tag) > 0:  # the pole of a sphere is an edge too
                    wires.add_curve(partial(_points, tag))
            if solids := len(gmsh.model.getEntities(3)):
                notes.append(phrase("It holds {count} solids: their edges are taken, not their axes.", count=solids))
    except session.KernelFailure as failure:
        raise FileError("'{file}' is damaged ({why}). Export it again", file=file, why=str(failure)[:120]) from None
    finally:
        session.remove_model(model)
    if any("ERR" in line for line in lines):
        notes.append(phrase("Some of its records could not be read: check that no edge is missing."))
    if not wires.ends:
        raise FileError("'{file}' holds no edges or curves", file=file)
    return wires, cad.unit, notes


def _points(tag: int, shares: np.ndarray) -> np.ndarray:
    (low,), (high,) = gmsh.model.getParametrizationBounds(1, tag)
    return np.reshape(gmsh.model.getValue(1, tag, low + (high - low) * shares), (-1, 3))
