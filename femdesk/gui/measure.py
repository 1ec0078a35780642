"""What the status bar says of a pick."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from femdesk.engine.model import body_quantity
from femdesk.fem.framework import Framework
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.language import tr
from femdesk.model.selection import counted
from femdesk.model.topology import Topology
from femdesk.model.units import UnitSystem


def _of_frame(frame: Framework, dim: int, regions: Sequence[int], system: UnitSystem) -> str:
    rows, text = list(regions), counted(dim, len(regions), True)
    if dim == EDGE:
        length = system.write(frame.lengths[rows].sum(), "length")
        if len(rows) != 1:
            return f"{text}, {length}"
        start, end = (frame.joint_names[joint] for joint in frame.ends[rows[0]])
        name = frame.member_names[rows[0]]
        return tr("Member {name}, from {start} to {end}, {length}", name=name, start=start, end=end, length=length)
    if len(rows) == 1:
        at = system.write(tuple(frame.joints[rows[0], : frame.dim]), "length")
        return tr("Joint {name} at {place}", name=frame.joint_names[rows[0]], place=at)
    apart = system.write(math.dist(*frame.joints[rows[:2]]), "length")
    return f"{text}, {tr('distance {value}', value=apart)}" if len(rows) == 2 else text


def body_sizes(topology: Topology, bodies: Iterable[int]) -> dict[str, float]:
    """Their total volume, area and length, as far as they have such."""
    sizes: dict[str, float] = {}
    for body in (topology.bodies[index] for index in bodies):
        name = body_quantity(body, topology.dim)
        sizes[name] = sizes.get(name, 0) + body.volume
    return sizes


def measure(topology: Topology, dim: int, regions: Sequence[int], system: UnitSystem) -> str:
    if (frame := topology.framework) and (dim == EDGE or (dim == POINT and max(regions) < len(frame.joints))):
        return _of_frame(frame, dim, regions, system)
    parts = [counted(dim, len(regions))]
    if dim == BODY:
        parts += [system.write(size, name) for name, size in body_sizes(topology, regions).items()]
        walls = {
            wall and system.write(wall, "length") for wall in (topology.bodies[body].thickness for body in regions)
        }
        if len(walls) == 1 and (wall := walls.pop()):
            parts.append(tr("from a solid {value} thick", value=wall))
        return ", ".join(parts)
    features = [topology.features[dim][region] for region in regions]
    if dim != POINT:
        parts.append(system.write(sum(feature.size for feature in features), "area" if dim == FACE else "length"))
    elif len(features) == 1:
        parts.append(system.write(tuple(features[0].centre), "length"))
    radii = {feature.radius and system.write(feature.radius, "length") for feature in features}
    if len(radii) == 1 and (radius := radii.pop()):
        parts.append(tr("radius {value}", value=radius))
    if len(features) == 2:
        apart = np.subtract(features[0].centre, features[1].centre)
        template, distance = "distance {value}" if dim == POINT else "centres {value} apart", np.linalg.norm(apart)
        if dim == FACE and all(feature.kind == "plane" for feature in features):
            blocks = [topology.outline.cells(FACE, [region])[0] for region in regions]
            a, b = (block.normals[0, 0] for block in blocks if block.normals is not None)
            if abs(a @ b) > 1 - 1e-9:
                template, distance = "distance {value}", abs(apart @ a)
        parts.append(tr(template, value=system.write(float(distance), "length")))
    return ", ".join(parts)
