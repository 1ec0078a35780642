"""Tell gmsh the planned sizes, as its fields."""

from collections import defaultdict
from collections.abc import Sequence

import gmsh
import numpy as np

from femdesk.fem.mesh import EDGE, POINT
from femdesk.meshing.sizes import Sizes
from femdesk.meshing.zones import Everywhere

_BLENDED = 0.85  # gmsh blends in the sizes of the farther edges, which makes elements grow faster than asked


def _add_field(kind: str, **settings: float | Sequence[int]) -> int:
    field = gmsh.model.mesh.field
    tag = field.add(kind)
    for name, value in settings.items():
        (field.setNumbers if isinstance(value, Sequence) else field.setNumber)(tag, name, value)
    return int(tag)


def remove_fields() -> None:
    for tag in gmsh.model.mesh.field.list():
        gmsh.model.mesh.field.remove(tag)
    for tag in gmsh.view.getTags():
        gmsh.view.remove(tag)


def _zone_fields(sizes: Sizes) -> list[int]:
    fields, far = [], 2 * sizes.largest
    for zone in (zone for zone in sizes.zones if zone.size < sizes.largest):
        fade = (far - zone.size) / sizes.detail.growth
        if isinstance(zone, Everywhere):
            view = gmsh.view.add("sizes")
            gmsh.view.addListData(view, "SP", zone.core.n, np.column_stack([zone.core.data, zone.wanted]).ravel())
            fields.append(_add_field("PostView", ViewTag=view, UseClosest=1))
        elif zone.dim == POINT:
            ball = {"Radius": zone.radius, "Thickness": fade, "VIn": zone.size, "VOut": far}
            # verbatim
            fields += [_add_field("Ball", XCenter=x, YCenter=y, ZCenter=z, **ball) for x, y, z in zone.core.data]
        else:
            core = {"CurvesList" if zone.dim == EDGE else "SurfacesList": zone.tags}
            distance = _add_field("Distance", Sampling=zone.samples, **core)
            ramp = {"SizeMin": zone.size, "SizeMax": far, "DistMin": zone.radius, "DistMax": zone.radius + fade}
            fields.append(_add_field("Threshold", InField=distance, **ramp))  # verbatim
    return fields


def from_edges(faces: Sequence[int], growth: float, largest: float) -> int:
    """A field that grows from the elements on the faces' edges."""
    # verbatim
    return _add_field("Extend", SurfacesList=faces, SizeMax=largest, Ratio=1 + _BLENDED * growth, IncludeEmbedded=1)


def size_faces(sizes: Sizes) -> None:
    """On each face, grow from the sizes on the edges up to the face's own."""
    remove_fields()
    classes = defaultdict(list)  # gmsh evaluates every field at every point, so similar faces share one
    for face, size in sizes.faces.items():
        classes[round(8 * np.log2(size))].append(face)
    fields = [  # verbatim
        _add_field("Constant", SurfacesList=faces, VIn=min(sizes.faces[face] for face in faces), IncludeBoundary=0)
        for faces in classes.values()
    ]
    if sizes.edges and min(edge.sizes.min() for edge in sizes.edges.values()) < 0.95 * sizes.largest:
        fields.append(from_edges(list(sizes.faces), sizes.detail.growth, 4 * sizes.largest))
    gmsh.model.mesh.field.setAsBackgroundMesh(_add_field("Min", FieldsList=fields + _zone_fields(sizes)))


def size_solids(sizes: Sizes) -> None:
    """Sizes spread inward from the faces by themselves, so only the zones need a field."""
    remove_fields()
    if fields := _zone_fields(sizes):
        gmsh.model.mesh.field.setAsBackgroundMesh(_add_field("Min", FieldsList=fields))
