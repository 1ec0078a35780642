"""Bodies as the text of a STEP file, in millimetres and under their names."""

import re
from collections.abc import Sequence

import gmsh

from femdesk.meshing import session
from femdesk.meshing.moving import write_only
from femdesk.meshing.solids import Part

_PRODUCT = re.compile(r"'Open CASCADE STEP translator [\d.]+ \d+(?:\.(\d+))?[.\d]*'")


def _quoted(name: str) -> str:
    escaped = name.replace("\\", "\\\\").replace("'", "''")
    return (
        "'" + re.sub(r"[^ -~]+", lambda run: f"\\X2\\{run[0].encode('utf-16-be').hex().upper()}\\X0\\", escaped) + "'"
    )


def step_text(parts: Sequence[Part], scale: float, title: str) -> str:
    """`scale` is the number of millimetres in a working unit."""
    parts = sorted(parts, key=lambda part: -part.dim)  # as gmsh writes them
    solids = [(part, solid) for part in parts for solid in part.solids]
    with session.scratch_folder() as folder:
        files = [folder / f"{number}.brep" for number in range(len(solids))]
        for file, (part, solid) in zip(files, solids, strict=True):
            write_only([(part.dim, solid)], file)
        # Only the reader can scale a shape without making splines of its faces.
        with session.scratch_model(), session.captured_output():
            with session.options({"Geometry.OCCScaling": scale}):
                shapes = [shape for file in files for shape in gmsh.model.occ.importShapes(str(file))]
            gmsh.model.occ.synchronize()
            write_only(shapes, folder / "model.step")
        text = (folder / "model.step").read_text("utf-8", errors="replace")
    names = [title if len(solids) > 1 else parts[0].name, *(part.name for part, _ in solids)]
    return _PRODUCT.sub(lambda product: _quoted(names[int(product[1] or 0)]), text)
