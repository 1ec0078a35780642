"""Flow without friction or rotation."""

from femdesk.items.potential.analysis import PotentialFlow
from femdesk.items.potential.conditions import (
    FlowWall,
    InflowSpeed,
    OpenBoundary,
    StreamValue,
    UniformStream,
    VelocityPotential,
)
from femdesk.items.potential.free_surface import FreeSurfaceFlow

__all__ = [
    "FlowWall",
    "FreeSurfaceFlow",
    "InflowSpeed",
    "OpenBoundary",
    "PotentialFlow",
    "StreamValue",
    "UniformStream",
    "VelocityPotential",
]
