"""Solves a moving load. Each stored frame has, at every place, the state that governs one component there.

So the forces in a frame truly act together, and a stress derived from them is one that occurs. Only the two ends of
each cell are stored; results/train.py joins them with straight lines.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from femdesk import progress
from femdesk.fem.drivers import Demand, LinearStatics
from femdesk.fem.mesh import Cells, Mesh
from femdesk.items.analyses import limits
from femdesk.items.analyses.framed import Framed
from femdesk.items.analyses.moving_path import Path, framed
from femdesk.items.analyses.static_run import Share, checked
from femdesk.items.analyses.structure import Recovered
from femdesk.items.base import Context
from femdesk.items.restraint import Restraint
from femdesk.methods.train import Fields, Measure, Search, State, Train
from femdesk.problems import Problem, phrase
from femdesk.results.frame import COMPONENTS, Field, Frame, Outcome, component_named
from femdesk.results.member_stations import PER_CELL, SHARES

if TYPE_CHECKING:
    from femdesk.items.analyses.moving import MovingLoad

_CONVEX = {"displacement.magnitude": 1, "member_stress.largest": 1, "member_stress.smallest": -1}
_CONVEX |= {"member_stress.shear": 1, "member_stress.equivalent": 1}
_AT_ONCE = 1_000_000  # positions times rows
_BY_STATION = ("member", "at", "axes", "section", "material")


@dataclass(frozen=True, eq=False)
class Steps:
    """The path in steps, whose ends are nodes. A row is an end of a flexible cell."""

    marks: np.ndarray  # (step + 1,) along the path
    spots: np.ndarray  # where the load is put, as `Travelling.responses` takes them
    spot: np.ndarray  # (node,)
    twins: np.ndarray  # (node, 2): the row that it is at and the next cell's row there, or -1
    kept: np.ndarray  # the rows that are shown: the sliver at each end of a span is merged with its neighbour


def _steps(ctx: Context, structure: Framed, path: Path) -> Steps:
    stations, flexible = structure.assembly.stations, structure.assembly.flexible
    ranks, at = path.ranks(ctx, stations.member, stations.at[:, 3]), stations.at[:, ::6]
    direct = (ranks >= 0) & path.direct[ranks]
    rows, twins = np.full(at.shape, -1), np.full(at.shape, -1)
    rows[flexible] = np.arange(2 * len(flexible)).reshape(-1, 2)
    joined = direct[1:] & (ranks[1:] == ranks[:-1]) & (rows[1:, 0] >= 0) & (rows[:-1, 0] >= 0)
    twins[:-1][joined, 1], twins[1:][joined, 0] = rows[1:][joined, 0], rows[:-1][joined, 1]
    sliver = direct & (rows[:, 0] >= 0) & (twins.min(axis=1) < 0)
    inner = np.stack([rows[sliver], twins[sliver]])[:, twins[sliver] >= 0]
    passed = np.flatnonzero(~path.direct)[:, None] + (0, 1)
    along = np.vstack([path.distances(ranks[direct], at[direct]), path.marks[passed]])
    nodes = np.concatenate(
        [
            np.stack([stations.member[direct, None] + 0 * at[direct], at[direct], rows[direct], twins[direct]], axis=2),
            np.stack(np.broadcast_arrays(-1, path.joints[passed], -1, -1), axis=2),
        ]
    )
    nodes = np.where((along[:, 0] > along[:, 1])[:, None, None], nodes[:, ::-1], nodes)
    nodes = nodes[np.argsort(along.sum(axis=1))].reshape(-1, 4)
    spots, spot = np.unique(nodes[:, :2], axis=0, return_inverse=True)
    marks = np.append(np.sort(along.min(axis=1)), path.marks[-1])
    return Steps(marks, spots, spot, nodes[:, 2:].astype(int), np.setdiff1d(rows[flexible], inner))


def _stations(rows: np.ndarray) -> np.ndarray:
    return PER_CELL * (rows // 2) + (PER_CELL - 1) * (rows % 2)


def _taken(found: Recovered) -> dict[str, np.ndarray]:
    """Fields at the ends of cells, and at the joints and then the supports, whose moments are about their centres."""
    values = {}
    for name, field in found.fields.items():
        cells = field.values.reshape(-1, PER_CELL, field.values.shape[1]) if field.location == "node" else None
        values[name] = field.values if cells is None else cells[:, :: PER_CELL - 1].reshape(-1, cells.shape[2])
    force, moment, centre = np.stack(
        [[row[key] for key in ("force", "moment", "centre")] for row in found.facts["reactions"]], 1
    )
    more = {"reaction_force": force, "reaction_moment": moment - np.cross(centre, force)}
    for name in (name for name, field in found.fields.items() if field.location == "joint"):
        values[name] = np.vstack([values[name], more.get(name, 0 * force)])
    return values


def _standing(analysis: MovingLoad, structure: Framed, statics: LinearStatics, share: Share) -> Recovered:
    loading, moved = structure.loading(share.loads, statics), np.zeros((len(structure.system.mesh.points), 6))
    if share.movers:
        moved = structure.system.prescribed(share.constraints(structure.restraint))
    solved = next(statics.solve_all([Demand(loading.applied, loading.terms, loading.prestrained, moved)]))
    return checked(analysis, structure, loading, solved)


def _measure(key: str, arrays: Mapping[str, np.ndarray], sign: int = 1) -> Measure:
    return lambda values, rows: sign * component_named(key).derive(values, arrays, _stations(rows))


def _governing(
    train: Train,
    steps: Steps,
    unit: Fields,
    base: Fields,
    rows: np.ndarray,
    measures: Mapping[str, Measure],
    joints: bool,
) -> Iterator[list[State]]:
    """For some rows at a time: with no train, and then with each extreme."""
    noise = {name: 1e-10 * max(values.max(), -values.min()) for name, values in unit.items()}
    for chunk in np.array_split(rows, min(len(rows) * len(train.way) // _AT_ONCE + 1, len(rows))):
        # A load at a station belongs to the cell of its step, so it is not yet, or already, past that cell's end.
        own, twin = steps.twins.T[:, :, None]
        read = np.where((chunk == own) & (twin >= 0) & (not joints), twin, chunk)
        here = {name: values[steps.spot[:, None], read] for name, values in unit.items()}
        here = {name: values * (np.abs(values) > noise[name]) for name, values in here.items()}  # it must place no load
        search = Search(train, here, {name: base[name][chunk] for name in unit}, chunk)
        states = [search.alone()]
        for key in (key for key in measures if key not in _CONVEX):
            states += search.linear(measures[key])
        states += [search.convex(measures[key], states) for key in measures if key in _CONVEX]
        progress.advance(float(np.searchsorted(rows, chunk[-1]) + 1) / len(rows))
        yield states


def _enveloped(
    train: Train, steps: Steps, unit: Fields, base: Fields, arrays: Fields, space: str, joints: bool
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """The fields (state, row, k) along the members or else at the joints, and the positions (state, row)."""
    unit = {name: values for name, values in unit.items() if name.startswith(("joint_", "reaction_")) == joints}
    keys = [key for key, part in COMPONENTS.items() if part.field in unit and space in part.spaces]
    measures = {
        key: _measure(key, arrays, _CONVEX.get(key, 1)) for key in keys if COMPONENTS[key].linear or key in _CONVEX
    }
    rows = np.arange(len(base["reaction_force"])) if joints else steps.kept
    chunks = list(_governing(train, steps, unit, base, rows, measures, joints))
    fields = {name: np.concatenate([[state.fields[name] for state in chunk] for chunk in chunks], 1) for name in unit}
    return fields, np.concatenate([[state.position for state in chunk] for chunk in chunks], 1).astype(np.int32)


def _shown(structure: Framed, arrays: dict[str, np.ndarray], kept: np.ndarray) -> tuple[Mesh, dict[str, np.ndarray]]:
    """The result's mesh and arrays, without the slivers."""
    ends = _stations(kept).reshape(-1, 2)
    cells = (
        ends[:, 0] // PER_CELL
        + (np.diff(arrays["at"][ends[:, :1] + (0, PER_CELL - 1)]) < np.diff(arrays["at"][ends]) / 2)[:, 0]
    )
    rows = PER_CELL * cells[:, None] + np.arange(PER_CELL)
    rows[:, :: PER_CELL - 1] = ends
    arrays = arrays | {key: arrays[key][rows.ravel()] for key in _BY_STATION}
    at, block = arrays["at"].reshape(-1, PER_CELL), structure.mesh.blocks[0]
    arrays["at"] = (at[:, :1] * (1 - SHARES) + at[:, -1:] * SHARES).ravel()
    block = Cells(block.shape_name, block.nodes[: len(cells)], block.region[cells], block.body[cells], sheet=True)
    return Mesh(structure.mesh.points[rows.ravel()], (block,)), arrays


def run_train(analysis: MovingLoad, ctx: Context, restraint: Restraint) -> Outcome:
    path, standing = analysis.route(ctx), analysis.standing.shares(restraint)
    grid, loads = analysis.grid(ctx, path), [load for _, share in standing for load in share.loads]
    structure = framed(analysis, ctx, restraint, *loads, cuts=[(grid.members, grid.at)])
    steps, arrays = _steps(ctx, structure, path), structure.arrays()
    if analysis.too_large(ctx, len(steps.spots) / 1.5, len(steps.kept) / 2):  # other loads and tapers add some cells
        raise analysis.refusal(len(steps.spots), len(steps.kept) / 2)
    train, statics = Train.on(steps.marks, *analysis.train(ctx)), LinearStatics(structure.system, (), ctx.solver)

    progress.say("Placing the load at {count} places", count=len(steps.spots))
    notes: dict[str, Any] = {}
    unit: dict[str, np.ndarray] = {}
    for index, found in enumerate(analysis.responses(structure, statics, steps.spots, notes)):
        for name, values in _taken(found).items():
            if not index:
                unit[name] = np.empty((len(steps.spots), *values.shape))
            unit[name][index] = values
    problems: list[Problem] = [*structure.problems, *notes.pop("problems")]
    base, scale = {name: np.zeros(values.shape[1:]) for name, values in unit.items()}, train.loads.sum(axis=1).max()
    for factor, share in standing:
        still = _standing(analysis, structure, statics, share)
        base = {name: base[name] + factor * values for name, values in _taken(still).items()}
        problems, scale = problems + still.problems, scale + abs(factor) * still.facts["force_scale"]

    progress.say("Moving the train through {count} positions", count=len(train.way))
    with progress.phase("recover"), threadpool_limits(1, "blas"):  # threads only slow such small products
        along, by = _enveloped(train, steps, unit, base, arrays, ctx.document.space, False)
        at_joints, joint_by = _enveloped(train, steps, unit, base, arrays, ctx.document.space, True)
    for limit in limits.of_theory(analysis, structure):
        problems += limit.exceeded(np.fmax.reduce(_measure(limit.key, arrays)(along, steps.kept), None))

    # There are fewer states at the joints; the first, which has no train, fills up their number.
    filled, count = np.where(np.arange(len(by)) < len(joint_by), np.arange(len(by)), 0), len(arrays["joints"])
    fields = along | {name: values[filled, :count] for name, values in at_joints.items()}
    frames = (
        Frame(
            {name: Field(fields[name][state], kind.quantity, kind.location) for name, kind in found.fields.items()},
            phrase("{case}", case=analysis.name),
        )
        for state in range(len(by))
    )
    mesh, arrays = _shown(structure, arrays, steps.kept)
    arrays |= {"train_front": train.front, "train_way": train.way, "train_by": by, "train_joint_by": joint_by[filled]}
    arrays["train_supports"] = np.concatenate(
        [at_joints[f"reaction_{n}"][filled, count:] for n in ("force", "moment")], 2
    )
    facts = structure.facts() | notes | analysis.path_facts(ctx, path) | {"force_scale": scale + train.lane.sum()}
    facts |= {"supports": [{key: row[key] for key in ("id", "name")} for row in found.facts["reactions"]]}
    return Outcome(mesh, frames, facts | {"lane": bool(train.lane.any())}, problems, arrays)
