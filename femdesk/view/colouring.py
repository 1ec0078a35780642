"""The values that colour a figure, and their extremes. They outlast a change of the plane, the scale or the bands."""

from collections.abc import Sequence

import numpy as np

from femdesk.results.mirroring import ITSELF
from femdesk.view import thin_parts
from femdesk.view.figure import Figure, Recent
from femdesk.view.scalars import Peak, Scalar, Values, peaks
from femdesk.view.subject import Subject


class Colouring:
    """Of one key, or of three: those of the top and the bottom of shells, and that of all else."""

    def __init__(self, subject: Subject, figure: Figure, keys: Sequence[str], largest: bool, bodies: list[int]) -> None:
        self.key, sites = (subject, figure, keys, largest, bodies), figure.sites
        self.scalars = {key: Scalar(subject, key, sites) for key in keys}
        merged: dict[tuple[int, ...], list[Values]] = {}
        self._sides = {}
        for image in figure.images:
            found = [self.scalars[key].values(image, largest) for key in keys]
            if (same := tuple(id(values) for values, _ in found)) not in merged:
                merged[same] = found if len(found) == 1 else self._by_face(figure, found)
            self._sides[image] = merged[same]
        self.values = {image: [values for values, _ in sides] for image, sides in self._sides.items()}  # (side, site)
        self.is_mirrored = all(self.scalars[keys[0]].parity(image) is not None for image in figure.images)
        among, counted = sites.of_bodies(bodies) if bodies else None, sites.spread(subject.whole.counted)
        self.is_partial = any(np.isnan(side if among is None else side[among]).any() for side in self.values[ITSELF])
        self.leaves_out = not (counted if among is None else counted[among]).all()
        if self.leaves_out:
            among = counted if among is None else among & counted
        self.peaks = peaks(self.values, among)
        self.made = Recent(1)  # isosurfaces

    @staticmethod
    def _by_face(figure: Figure, found: list[Values]) -> list[Values]:
        in_walls, (others, others_by) = thin_parts.in_walls(figure.sites), found[2]
        return [(np.where(in_walls, values, others), np.where(in_walls, by, others_by)) for values, by in found[:2]]

    def governor(self, peak: Peak) -> int:
        return int(self._sides[peak.image][peak.side][1][peak.site])
