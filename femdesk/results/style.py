"""How a result is to be drawn, as plain data that can be saved with a model. Lengths and values are in SI."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from femdesk.problems import ModelError

MOST_BANDS, MOST_LEVELS, MOST_LINES = 24, 24, 200
NET = ("usual", "on", "off")
Triple = tuple[float, float, float]


def _finite(*numbers: object) -> bool:
    return all(isinstance(each, int | float) and math.isfinite(each) for each in numbers)


@dataclass(frozen=True)
class Clip:
    """A plane in the undeformed model. What lies on the side that `normal` points to is taken away."""

    normal: Triple = (1.0, 0.0, 0.0)  # of any length
    point: Triple | None = None  # None: the middle of the model
    slice: bool = False  # both sides are taken away, and only the cut is left

    def __post_init__(self) -> None:
        if len(self.normal) != 3 or not _finite(*self.normal) or not any(self.normal):
            raise ModelError("The normal of a plane is three numbers, not all of them zero")
        if self.point is not None and (len(self.point) != 3 or not _finite(*self.point)):
            raise ModelError("The point of a plane is three coordinates")
        object.__setattr__(self, "normal", tuple(map(float, self.normal)))
        object.__setattr__(self, "point", self.point and tuple(map(float, self.point)))


@dataclass(frozen=True)
class ResultStyle:
    field: str | None = None  # None: the first that the frame has
    frame: int | None = None
    case: str | None = None  # the key of a case, a combination or an envelope; None: the usual one
    largest: bool = True  # which bound of an envelope is coloured
    scale: float | None = None  # None: so that the deformation can be seen
    diagram_scale: float = 1.0  # times a height that suits the frame

    smooth: bool = False
    bands: int | None = None  # None: as many as make round numbers
    low: float | None = None  # the ends of the colours; None: the true extreme
    high: float | None = None
    over_time: bool = False  # the colours of a transient span all its frames
    isolines: bool = False
    isosurfaces: bool = False
    levels: tuple[float, ...] = ()  # of isolines and isosurfaces; none: round numbers of the legend
    averaged: bool = True
    colour_blind: bool = False

    clip: Clip | None = None
    arrows: str | None = None  # a whole field: a vector such as "displacement", or for crosses a tensor, as "stress"
    arrow_size: float = 1.0  # times the usual length
    arrow_density: float = 1.0  # times the usual number along a line
    net: str = "usual"  # the flow net, streamlines or lines of heat flow; usually on in 2D, but for heat
    drops: int | None = None  # of head in a flow net; None: a number that suits it
    channels: int | None = None  # between its flow lines; None: as many as make squares, or a usual number
    bodies: tuple[str, ...] = ()  # the ids of those that show the result; none: all
    ghosts: bool = True  # the other bodies are glassy, not hidden
    whole: bool = False  # mirrored in the planes of symmetry, and revolved if it is axisymmetric
    sweep: float = 270.0  # degrees by which it is revolved

    edges: bool = False
    outline: bool = True
    extremes: bool = True
    marks: bool = True  # of the model's probes and measurements
    reactions: bool = True
    solid: bool = False  # members and beams have their sections, and shells their thickness
    both_faces: bool = False  # a stress of the top stands for that of whichever face is seen

    def __post_init__(self) -> None:
        for name in ("levels", "bodies"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if self.bands is not None and self.bands not in range(2, MOST_BANDS + 1):
            raise ModelError("The number of bands is a whole number from 2 to {most}", most=MOST_BANDS)
        if self.net not in NET:
            raise ModelError("The flow net is one of {known}", known=NET)
        if any(count is not None and count not in range(2, MOST_LINES + 1) for count in (self.drops, self.channels)):
            raise ModelError("The number of drops or of channels is a whole number from 2 to {most}", most=MOST_LINES)
        ends = [end for end in (self.low, self.high) if end is not None]
        if not _finite(*ends, *self.levels):
            raise ModelError("The ends of the range and the levels must be finite numbers")
        if len(ends) == 2 and ends[0] >= ends[1]:
            raise ModelError("The lower end of the range must be below the upper end")
        if len(self.levels) > MOST_LEVELS:
            raise ModelError("At most {most} levels can be drawn", most=MOST_LEVELS)
        if not (_finite(self.sweep) and 0 < self.sweep <= 360):
            raise ModelError("A model is revolved by more than 0° and at most 360°")
        if not all(_finite(factor) and 0.25 <= factor <= 4 for factor in (self.arrow_size, self.arrow_density)):
            raise ModelError("The size and the density of arrows are factors from 0.25 to 4")

    def changed(self, **changes: Any) -> ResultStyle:
        """A range and levels are in the unit of their field, so they do not pass to another."""
        if changes.get("field", self.field) != self.field:
            changes = {"low": None, "high": None, "levels": (), **changes}
        return replace(self, **changes)

    @staticmethod
    def from_data(data: Mapping[str, Any]) -> ResultStyle:
        known = tuple(each.name for each in fields(ResultStyle))
        if strange := [key for key in data if key not in known]:
            raise ModelError("'{key}' is not an option of a view; use one of {known}", key=strange[0], known=known)
        clip = data.get("clip")
        return ResultStyle(**{**data, "clip": Clip(**clip) if isinstance(clip, Mapping) else clip})
