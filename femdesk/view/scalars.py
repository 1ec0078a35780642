"""The values of one scalar on a drawing: averaged or not, in the part that is modelled and in its mirror images."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.fem.locate import Place
from femdesk.results import mirroring
from femdesk.results.cell_fields import PREFIX
from femdesk.results.mirroring import ITSELF, Image
from femdesk.view.sites import Chunk, Sites
from femdesk.view.subject import Subject

_AT_ONCE = 1 << 15  # combinations times sites
Values = tuple[np.ndarray, np.ndarray]  # (site,) in SI, and the combination that gives each


@dataclass(frozen=True, eq=False)
class Seen(Place):
    """A place as it was clicked: perhaps in a mirror image, or some way round the axis."""

    image: Image = ITSELF
    angle: float = 0.0


def can_part(subject: Subject, key: str) -> bool:
    """Whether the elements have values of their own, which differ at the nodes that they share."""
    return any(PREFIX + name in subject.fields for name in subject.result.component(key).fields)


class Scalar:
    def __init__(self, subject: Subject, key: str, sites: Sites) -> None:
        self.subject, self.key, self.sites = subject, key, sites
        self.component = subject.result.component(key)
        self._derivation = subject.envelope.combined(self.component) if subject.envelope else self.component
        self.names = self.component.inputs(subject.fields)
        self.widths = {name: kind.shape[1] for name, kind in subject.whole.stored.fields(0).items()}
        self._found: dict[tuple[Image, bool], Values] = {}

    def parity(self, image: Image) -> int | None:
        return mirroring.parity(self.key, self.component, self.widths, image)

    def values(self, image: Image, largest: bool) -> Values:
        """Of an envelope, one bound. Images in which it is the same get the very same arrays."""
        largest, sign = largest or not self.subject.envelope, self.parity(image)
        if sign == 1:
            image = ITSELF
        if (image, largest) not in self._found:
            if sign is None:
                found = np.full(len(self.sites.nodes), np.nan), np.broadcast_to(0, len(self.sites.nodes))
            elif sign == -1:
                values, by = self.values(ITSELF, not largest)
                found = 0.0 - values, by
            else:
                found = self._stored(largest) if sign and not self.sites.apart else self._derived(image, largest)
            self._found[image, largest] = found
        return self._found[image, largest]

    def _stored(self, largest: bool) -> Values:
        if self.subject.frame:
            return self.subject.frame.component(self.key), np.broadcast_to(0, len(self.sites.nodes))
        assert self.subject.envelope
        found = self.subject.envelope.extremes(self.key)
        return (found.largest, found.largest_by) if largest else (found.smallest, found.smallest_by)

    def _rows(self, name: str, rows: np.ndarray | slice) -> np.ndarray:
        """(combination, row, component)."""
        if self.subject.frame:
            return self.subject.frame.fields[name].values[rows][None]
        assert self.subject.envelope
        return self.subject.envelope.inputs(rows, name)

    def _inputs(self, chunk: Chunk, image: Image) -> dict[str, np.ndarray]:
        inputs = {}
        for name in self.names:
            if chunk.rows and PREFIX + name in self.subject.fields:
                inputs[name] = chunk.filled(self._rows(PREFIX + name, chunk.rows))
            else:
                inputs[name] = self._rows(name, chunk.nodes)
            # One that cannot be carried is not among those needed, and serves only for an invariant.
            if image is not ITSELF and (carrier := image.carrier(name, self.widths[name])) is not None:
                inputs[name] = inputs[name] @ carrier
        return inputs

    def _derived(self, image: Image, largest: bool) -> Values:
        envelope, arrays, parts = self.subject.envelope, image.arrays(self.sites.arrays), []
        for chunk in self.sites.chunks(
            max(_AT_ONCE // (max(envelope.count, len(envelope.names)) if envelope else 1), 256)
        ):
            table = self._derivation.derive(self._inputs(chunk, image), arrays, chunk.nodes)
            if envelope:
                by = (table if largest else -table).argmax(axis=0)
                parts.append((np.take_along_axis(table, by[None], axis=0)[0], by))
            else:
                parts.append((table[0], np.zeros(len(chunk.nodes), np.int8)))
        values, by = map(np.concatenate, zip(*parts, strict=True))
        return values, by

    def sample(self, place: Place, image: Image = ITSELF) -> np.ndarray:
        """In SI: one value, or one for each of an envelope's combinations."""
        chunk, sign = Chunk(place.nodes), self.parity(image)
        if self.sites.apart:
            place, chunk = self._in_element(place)
        if sign is None or (sign and not self.sites.apart):
            return (sign or np.nan) * self.subject.sample(self.key, place)
        image = ITSELF if sign else image
        inputs = {name: place.weights @ part for name, part in self._inputs(chunk, image).items()}
        return (sign or 1) * self._derivation.at(inputs, image.arrays(self.sites.arrays), place.nodes, place.weights)

    def _in_element(self, place: Place) -> tuple[Place, Chunk]:
        """A place on the skin of a solid is read in the element under it."""
        if chunk := self.sites.element(place.nodes):
            return place, chunk
        inner = self.subject.whole.stored.locator.find(place.sample(self.sites.joined.points), place.body, 0.5)
        chunk = self.sites.element(inner.nodes) if inner else None
        assert inner and chunk
        return inner, chunk


@dataclass(frozen=True)
class Peak:
    value: float
    site: int
    image: Image
    side: int  # 0 for the top or the only one, and 1 for the bottom


def peaks(values: Mapping[Image, Sequence[np.ndarray]], among: np.ndarray | None) -> tuple[Peak, Peak] | None:
    """The smallest and the largest finite value of each image's (side, site), among some sites."""
    found, seen = [], set()
    for image, sides in values.items():
        for side, each in enumerate(sides):
            if id(each) not in seen:
                seen.add(id(each))
                known = np.isfinite(each) if among is None else np.isfinite(each) & among
                rows = None if known.all() else np.flatnonzero(known)
                if len(own := each if rows is None else each[rows]):
                    for at in (int(own.argmin()), int(own.argmax())):
                        found.append(Peak(float(own[at]), at if rows is None else int(rows[at]), image, side))
    return (min(found, key=lambda peak: peak.value), max(found, key=lambda peak: peak.value)) if found else None
