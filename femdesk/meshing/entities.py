"""What stands behind each face, edge and point of the topology."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Entity:
    """What stands behind a feature in gmsh."""

    tag: int
    body: int
    origin: str
    solids: tuple[int, ...]  # those of its body that it bounds
    # -1 for a face whose surface's own normal points into the body or away from a sheet's top, for a 2D edge with
    # the body on its right, and for the edge of a wire that runs against its curve.
    side: int = 1
    marks: tuple[str, ...] = ()
    rim: tuple[int, ...] = ()  # the edges around a face, or the ends of an edge
    neighbours: tuple[str, ...] = ()
    inlaid: bool = False  # it only divides a face or an edge, so it is known by what it touches
    inner: bool = False  # one of the two hands of a side that lies inside its body
