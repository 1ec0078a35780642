"""The section on the mesh and its quality."""

from collections.abc import Iterator

import numpy as np

from femdesk.app.mesh_text import element_types
from femdesk.app.text_table import Table, whole_number
from femdesk.fem.mesh import BODY, EDGE, Mesh
from femdesk.language import mark, tr
from femdesk.model.units import format_number
from femdesk.report.blocks import Block, Histogram, Picture, Text
from femdesk.report.inputs import item_table, of_family
from femdesk.report.outline import Matter, section
from femdesk.view.shots import ModelShot

POOR = 0.1


def _count(mesh: Mesh) -> int:
    """Without lines, of which a solve adds its own for bolts."""
    return sum(len(cells) for cells in mesh.cells(BODY) if cells.shape.dim > EDGE)


@section("mesh", mark("Mesh"), 40)
def _mesh(matter: Matter) -> Iterator[Block]:
    meshed, quality = matter.meshed, matter.meshed.quality
    yield item_table(matter.ctx, of_family(matter, "mesh"), tr("Settings"))
    if frame := matter.topology.framework:
        yield Text(tr("Each analysis divides the members into beam elements by itself."))
        rows = [(each.name, whole_number(len(frame.ends)), whole_number(each.dofs)) for each in matter.results]
        yield Table("", (tr("Analysis"), tr("Members"), tr("Unknowns")), rows, complete=True)
        return
    for result in (result for result in matter.results if _count(result.stored.mesh) != _count(meshed.mesh)):
        if result.refinement:
            template = "'{name}' starts from this mesh, and was refined to {count} elements: see Accuracy."
        else:
            template = "'{name}' was solved on a mesh of {count} elements, not on the one described here."
        words = tr(template, name=result.name, count=f"{_count(result.stored.mesh):,}")
        yield Text(words, "plain" if result.refinement else "warning")
    worst, mean = format_number(quality.min(), 2), format_number(quality.mean(), 2)
    figures = [
        (tr("Elements"), element_types(meshed.mesh)),
        (tr("Nodes"), whole_number(len(meshed.mesh.points))),
        (tr("Largest size"), matter.system.write(meshed.size, "length", 3)),
        (tr("Quality"), tr("worst {worst}, mean {mean}", worst=worst, mean=mean)),
        (tr("Elements of quality below {limit}", limit=POOR), whole_number(int(np.count_nonzero(quality < POOR)))),
    ]
    note = tr("a quality of 1 is a regular, straight element, and 0 a flat one")
    yield Table(tr("Size and quality"), ("", ""), figures, 2, note)
    yield Picture(ModelShot(matter.document, matter.topology, meshed, supports=False, loads=False), tr("The mesh"))
    yield Histogram(quality, tr("Quality of the elements"))
