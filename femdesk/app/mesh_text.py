"""A mesh in words."""

from femdesk.fem.mesh import BODY, Mesh
from femdesk.language import mark, tr

_TYPES = {
    "line": mark("{count} lines, {nodes}-node"),
    "tri": mark("{count} triangles, {nodes}-node"),
    "quad": mark("{count} quads, {nodes}-node"),
    "tet": mark("{count} tetrahedra, {nodes}-node"),
    "wedge": mark("{count} wedges, {nodes}-node"),
    "hex": mark("{count} bricks, {nodes}-node"),
}


def element_types(mesh: Mesh) -> str:
    """A line for each, the most numerous first."""
    blocks = sorted(mesh.cells(BODY), key=len, reverse=True)
    return "\n".join(
        tr(_TYPES[each.shape.family.name], count=f"{len(each):,}", nodes=each.shape.count) for each in blocks
    )
