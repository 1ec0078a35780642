"""A frame's tables as numbers: member forces, stress against strength, span over deflection, and storeys."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from femdesk.items.framing.storeys import level_title, storeys
from femdesk.language import mark, tr
from femdesk.results import storeys as in_storeys
from femdesk.results.frame import component_named
from femdesk.results.member_diagrams import Readings, first_of_largest
from femdesk.results.member_spans import Spans
from femdesk.results.member_stations import PER_CELL

if TYPE_CHECKING:
    from femdesk.engine.members import MemberResults

_EXTREMES = {1: mark("Largest {force}"), -1: mark("Smallest {force}")}


@dataclass(frozen=True, eq=False)
class Column:
    label: str  # a template
    values: np.ndarray  # (row,): texts, or numbers in SI with NaN for those that are not known
    quantity: str = ""  # of numbers


Listing = dict[str, Column]


def _in_order(listing: Listing, rows: np.ndarray) -> Listing:
    return {key: replace(column, values=column.values[rows]) for key, column in listing.items()}


def _member(members: MemberResults, cells: np.ndarray) -> Listing:
    return {"member": Column(mark("Member"), members.stations.member_names[members.stations.member[cells]])}


def _at(members: MemberResults, readings: Readings) -> Listing:
    return {"at": Column(mark("At"), members.stations.distance(readings.cells, readings.shares), "length")}


def _case(
    members: MemberResults,
    by: np.ndarray,
    rows: np.ndarray | None,
    key: str = "case",
    label: str = mark("Governed by"),
) -> Listing:
    return {key: Column(label, members.governors(by, rows))} if members.is_envelope else {}


def _forces(members: MemberResults, values: dict[str, np.ndarray]) -> Listing:
    diagrams = members.diagrams
    return {name: Column(name, diagrams.cleaned(name, part), diagrams.quantity(name)) for name, part in values.items()}


def _extreme_names(pairs: list[tuple[str, int]], count: int) -> Listing:
    names = np.array([tr(_EXTREMES[sign], force=name) for name, sign in pairs], object)
    return {"extreme": Column(mark("Extreme"), np.tile(names, count))}


def end_forces(members: MemberResults) -> Listing:
    """At both ends of each member. For an envelope: each force's two extremes there, with those that act with it."""
    stations, source, names = members.stations, members.diagrams.source, members.force_names
    rows = (PER_CELL * np.column_stack([stations.first[:-1], stations.first[1:]]) - [0, 1]).ravel()
    if not members.together:
        return _end_ranges(members, rows)
    parts = [component_named(name) for name in names]
    pairs = [(name, sign) for name in names for sign in (1, -1)] if members.is_envelope else [(names[0], 1)]
    forces, governing = [], []
    for chunk in np.array_split(rows, min(len(rows) * len(source.names) // 200_000 + 1, len(rows))):
        fields = {field: source.at(chunk, field) for field in {part.field for part in parts}}
        values = np.array([part.derive(fields, stations.arrays, chunk) for part in parts])  # (force, set, end)
        by = np.column_stack([first_of_largest(sign * values[names.index(name)]) for name, sign in pairs])
        forces.append(values[:, by, np.arange(len(chunk))[:, None]].reshape(len(names), -1))
        governing.append(by.ravel())
    joints = stations.joint_names[stations.arrays["ends"].repeat(len(pairs))]
    listing = _member(members, rows.repeat(len(pairs)) // PER_CELL) | {"joint": Column(mark("Joint"), joints)}
    listing |= _extreme_names(pairs, len(rows)) if members.is_envelope else {}
    listing |= _case(members, np.concatenate(governing), rows.repeat(len(pairs)))
    return listing | _forces(members, dict(zip(names, np.hstack(forces), strict=True)))


def _end_ranges(members: MemberResults, rows: np.ndarray) -> Listing:
    """Where nothing acts together: a row of each force's own largest at an end, and one of its smallest."""
    stations, cells = members.stations, rows // PER_CELL
    found = {
        name: members.diagrams.bounds(name, cells)[::-1, np.arange(len(rows)), rows % PER_CELL]
        for name in members.force_names
    }
    listing = _member(members, cells.repeat(2))
    listing["joint"] = Column(mark("Joint"), stations.joint_names[stations.arrays["ends"].repeat(2)])
    listing["extreme"] = Column(mark("Extreme"), np.tile(np.array([tr("Largest"), tr("Smallest")], object), len(rows)))
    return listing | _forces(members, {name: values.T.ravel() for name, values in found.items()})


def extreme_forces(members: MemberResults) -> Listing:
    """Each force's two extremes along each member, but for forces that the member does not carry."""
    diagrams, count = members.diagrams, len(members.stations.lengths)
    pairs = [(name, sign) for name in members.force_names for sign in (1, -1)]
    peaks = [diagrams.peaks(name, sign) for name, sign in pairs]
    carried = np.column_stack(
        [diagrams.cleaned(n, each.values) != 0 for (n, _), each in zip(pairs, peaks, strict=True)]
    )
    carried = carried.reshape(count, -1, 2).any(axis=2).repeat(2, axis=1).ravel()
    readings = Readings.joined(peaks)[np.arange(count * len(pairs)).reshape(-1, count).T.ravel()[carried]]
    listing = _member(members, readings.cells) | _in_order(_extreme_names(pairs, count), carried)
    listing |= _case(members, readings.by, readings.rows) | _at(members, readings)
    if members.together:
        return listing | _forces(members, diagrams.together(readings, members.force_names))
    own = np.tile([name for name, _ in pairs], count)[carried]
    return listing | _forces(members, {name: np.where(own == name, readings.values, np.nan) for name, _ in pairs})


def stress(members: MemberResults) -> Listing:
    """Where each member's equivalent stress is largest. The most heavily used comes first."""
    diagrams, stations = members.diagrams, members.stations
    readings = diagrams.peaks("member_stress.equivalent", 1)
    rows = stations.arrays["section"][PER_CELL * readings.cells]
    strength, sections = stations.arrays["section_strength"][rows], members.section_names()
    parts = ("largest", mark("σ max")), ("smallest", mark("σ min")), ("shear", mark("τ"))
    listing = _member(members, readings.cells)
    listing["section"] = Column(mark("Section"), sections[stations.arrays["section_item"][rows]])
    listing |= _case(members, readings.by, readings.rows)
    equivalent = diagrams.cleaned("member_stress.equivalent", readings.values)
    listing["ratio"] = Column(mark("Stress / strength"), equivalent / strength, "number")
    listing |= _at(members, readings)
    listing["equivalent"] = Column(mark("Equivalent"), equivalent, "stress")
    listing["strength"] = Column(mark("Strength"), strength, "stress")
    for name, label in parts:
        key = f"member_stress.{name}"
        if members.together:
            values = diagrams.together(readings, [key])[key]
        else:  # each has its own extreme there
            values = diagrams.governing(key, -1 if name == "smallest" else 1, readings.cells, readings.shares).values
        listing[name] = Column(label, diagrams.cleaned(key, values), "stress")
    listing |= _forces(members, diagrams.together(readings, members.force_names))
    return _in_order(listing, np.lexsort((-equivalent, -equivalent / strength)))


def deflection(members: MemberResults) -> Listing:
    """Of each span that bends: from its chord, or from a cantilever's root. The softest comes first."""
    given = members.stations, members.diagrams.basis, members.up
    spans = Spans(*given)
    listing = _of_spans(members, spans, tr("Span"))
    # From its own chord a rafter hardly bends, while the ridge sinks.
    if len(parted := spans.ridge_cells[np.ptp(spans.owner[spans.ridge_cells], axis=1) > 0, 0]):
        whole = Spans(*given, whole=True)
        more = _in_order(_of_spans(members, whole, tr("Whole span")), np.unique(whole.owner[parted]))
        listing = {key: replace(own, values=np.append(own.values, more[key].values)) for key, own in listing.items()}
    bending = np.count_nonzero(listing["deflection"].values)
    return _in_order(listing, np.argsort(listing["ratio"].values, kind="stable")[:bending])


def _of_spans(members: MemberResults, spans: Spans, kind: str) -> Listing:
    readings, ends = spans.deflections(members.diagrams), members.stations.joint_names[spans.joints]
    moved = members.diagrams.cleaned("displacement", readings.values)
    ratio = np.divide(spans.lengths, moved, out=np.full(len(moved), np.inf), where=moved > 0)
    listing = _member(members, readings.cells)
    listing |= {"from": Column(mark("From"), ends[:, 0]), "to": Column(mark("To"), ends[:, 1])}
    listing["kind"] = Column(mark("Kind"), np.array([kind, tr("Cantilever")], object)[spans.is_cantilever * 1])
    listing |= _case(members, readings.by, readings.rows)
    listing["ratio"] = Column(mark("Span / deflection"), ratio, "number")
    listing["span"] = Column(mark("Span"), spans.lengths, "length")
    listing["deflection"] = Column(mark("Deflection"), moved, "length")
    return listing | _at(members, readings)


def drift_and_shear(members: MemberResults) -> Listing:
    """From the top down, for each level direction. Of several joints or combinations, the largest in size is given."""
    stations, diagrams, up = members.stations, members.diagrams, members.up
    floors = storeys(members.document, stations.arrays["joints"], stations.arrays["ends"])
    texts, numbers, governing = [], [], []
    for floor in (floor for floor in reversed(floors) if len(floor.columns)):
        joints, drifts = in_storeys.drifts(stations, diagrams.basis, up, floor.below, floor.level)
        drifts = diagrams.added(drifts) if len(joints) else drifts
        shears = diagrams.added(in_storeys.shear(stations, diagrams.basis, up, floor.below))
        for axis in range(up):
            sheared = first_of_largest(np.abs(shears[:, axis]))
            by, drift, joint = sheared, np.nan, ""
            if len(joints):
                by, at = divmod(first_of_largest(np.abs(drifts[..., axis]).ravel()), len(joints))
                drift, joint = drifts[by, at, axis], stations.joint_names[joints[at]]
            texts.append((level_title(members.document, floor.name), "XY"[axis], joint))
            numbers.append((floor.level - floor.below, drift, shears[sheared, axis]))
            governing.append((by, sheared))
    names, axes, joints = np.array(texts, object).reshape(-1, 3).T
    heights, drifts, shears = np.array(numbers).reshape(-1, 3).T
    by, sheared = np.array(governing, int).reshape(-1, 2).T
    drifts = diagrams.cleaned("displacement", drifts)
    ratio = np.divide(heights, np.abs(drifts), out=np.full(len(drifts), np.inf), where=drifts != 0)
    shears = diagrams.cleaned("N", shears)
    cases = _case(members, by, None, "drift_case", mark("Drift governed by"))
    cases |= _case(members, sheared, None, "shear_case", mark("Shear governed by"))
    for (key, column), values in zip(list(cases.items()), (drifts, shears), strict=False):
        cases[key] = replace(column, values=np.where(np.abs(values) > 0, column.values, ""))  # not by round-off
    return {
        "storey": Column(mark("Storey"), names),
        "direction": Column(mark("Along"), axes),
        "joint": Column(mark("Joint"), joints),
        **cases,
        "height": Column(mark("Height"), heights, "length"),
        "drift": Column(mark("Drift"), drifts, "length"),
        "ratio": Column(mark("Height / drift"), ratio, "number"),
        "shear": Column(mark("Shear"), shears, "force"),
    }


ACROSS_PLACES = ("deflection", "storeys")
LISTINGS: dict[str, Callable[[MemberResults], Listing]] = {
    "end_forces": end_forces,
    "extreme_forces": extreme_forces,
    "stress": stress,
    "deflection": deflection,
    "storeys": drift_and_shear,
}
