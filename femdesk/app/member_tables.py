"""A frame's tables as text. They may be long, so nothing is worked out or written until it is read."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from femdesk.app.text_table import Table, fixed, titled, whole_number
from femdesk.engine.member_listings import ACROSS_PLACES, Column
from femdesk.engine.members import MemberResults
from femdesk.items.framing.storeys import levels
from femdesk.language import mark, tr
from femdesk.model.space import FRAMES
from femdesk.model.units import Numeral, format_number

UNKNOWN = "–"
_TITLES = {
    "end_forces": (mark("Member end forces"), mark("in each member's own axes")),
    "extreme_forces": (mark("Extreme member forces"), mark("with the forces that act with each")),
    "stress": (mark("Stress against strength"), mark("elastic, with no check of buckling; – is not known")),
    "deflection": (mark("Span over deflection"), mark("from the chord, or from a cantilever's root")),
    "storeys": (mark("Storey drift and shear"), mark("the largest drift, and the shear at the storey's foot")),
}
_APART = {  # the notes that differ where nothing acts together
    "end_forces": mark("in each member's own axes; the forces of a row do not act together"),
    "extreme_forces": mark("what acts with each is not known"),
    "stress": mark("elastic, with no check of buckling; the stresses of a row do not act together"),
}


def number_text(value: float) -> str:
    return format_number(value) if math.isfinite(value) else Numeral(UNKNOWN if math.isnan(value) else "∞", value)


class LazyRows(Sequence[Sequence[str]]):
    def __init__(self, members: MemberResults, name: str) -> None:
        self.members, self.name = members, name

    @cached_property
    def columns(self) -> list[Column]:
        return list(self.members.listing(self.name).values())

    @cached_property
    def values(self) -> list[np.ndarray]:
        """By column, in the model's units."""
        return list(self.members.table(self.name).values())

    def __len__(self) -> int:
        return len(self.values[0])

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        return tuple(cell if isinstance(cell := part[index], str) else number_text(cell) for part in self.values)

    def arranged(self, name: str, order: tuple[int, bool] | None) -> np.ndarray:
        """The rows that have a name, or failing that a part of it, by a column that rises or falls."""
        rows, name = np.arange(len(self)), name.strip().casefold()
        if name:
            texts = [part for part, column in zip(self.values, self.columns, strict=True) if not column.quantity]
            known = {text: text.casefold() for part in texts for text in set(part.tolist())}
            found = {text for text, folded in known.items() if folded == name}
            found = found or {text for text, folded in known.items() if name in folded}
            rows = (
                rows[np.any([[*map(found.__contains__, part.tolist())] for part in texts], axis=0)]
                if len(rows)
                else rows
            )
        if order:
            values = self.values[order[0]][rows]
            if not self.columns[order[0]].quantity:  # so that 9 comes before 10
                ranks = {
                    text: rank for rank, text in enumerate(sorted(set(values), key=lambda text: (len(text), text)))
                }
                values = np.array([ranks[text] for text in values.tolist()])
            rows = rows[np.argsort(-values if order[1] else values, kind="stable")]
        return rows

    def place(self, row: int) -> tuple[int, float] | None:
        """The member that a row is about, and the distance along it in SI."""
        listing, stations = self.members.listing(self.name), self.members.stations
        if "member" not in listing:
            return None
        member = stations.member_named(listing["member"].values[row])
        if "at" in listing:
            return member, float(listing["at"].values[row])
        at_start = stations.joint_names[stations.arrays["ends"][member, 0]] == listing["joint"].values[row]
        return member, 0.0 if at_start else float(stations.lengths[member])


class LazyTable(Table):
    """Even its heads wait, as they come with its rows."""

    rows: LazyRows

    def __init__(self, members: MemberResults, name: str) -> None:
        title, note = map(tr, _TITLES[name])
        note = tr(_APART[name]) if name in _APART and not members.together else note
        if name in ACROSS_PLACES and (caveat := getattr(members.diagrams.source, "of_motions", "")):
            note = f"{note}; {caveat}"
        vars(self).update(title=title, note=note, rows=LazyRows(members, name))

    @property
    def heads(self) -> Sequence[str]:
        system = self.rows.members.system
        return [titled(tr(column.label), system, column.quantity or "number") for column in self.rows.columns]

    @property
    def text_columns(self) -> int:
        return sum(not column.quantity for column in self.rows.columns)


def member_tables(result: Any, frame: int | None = None) -> list[Table]:
    """Of a case, a combination or an envelope. Solids and modes have none."""
    if result.stored.facts["space"] not in FRAMES or not (members := result.members_in(frame)).force_names:
        return []
    names = [name for name in _TITLES if members.is_coherent or name not in ACROSS_PLACES]
    tables: list[Table] = [LazyTable(members, name) for name in names if name != "storeys" or levels(result.document)]
    return tables + _convergence(result.stored.facts.get("convergence"))


def _convergence(study: dict[str, Any] | None) -> list[Table]:
    if not study:
        return []
    heads = [tr("Elements a member"), tr("Displacement"), tr("Stress from strain"), tr("Stress from statics")]
    keys = ("displacement", "strain", "statics")
    rows = [
        (whole_number(count), *(format_number(study["errors"][key][n], 2) for key in keys))
        for n, count in enumerate(study["elements"])
    ]
    rows.append((tr("Order"), *(fixed(study["orders"][key]) for key in keys)))
    return [Table(tr("Convergence"), heads, rows, note=tr("relative errors"), totals=1)]
