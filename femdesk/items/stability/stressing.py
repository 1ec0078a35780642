"""Solves loads statically, and gives the geometric stiffness of what they do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from femdesk import progress
from femdesk.fem import geometric
from femdesk.fem.beam_bolt import BeamBolt
from femdesk.fem.drivers import Demand, Equilibrium, LinearStatics
from femdesk.fem.geometric import Geometric
from femdesk.fem.geometric_beams import of_bolt, of_rib
from femdesk.fem.geometric_frames import FrameStiffness
from femdesk.fem.member_loads import LOCAL, MemberLoads
from femdesk.fem.rib import RibBlock
from femdesk.fem.shell import ShellBlock
from femdesk.fem.solid import SolidBlock
from femdesk.fem.springs import Springs
from femdesk.fem.system import System, by_field
from femdesk.items.analyses.framed import Framed
from femdesk.items.analyses.static_run import Share, checked
from femdesk.items.analyses.structure import Loading, Structure
from femdesk.items.base import ModelItem
from femdesk.items.loads import Hydrostatic, Load, RemoteForce, Rotation, Temperature
from femdesk.items.loads.inertia import Inertial
from femdesk.items.loads.surfaces import Normal
from femdesk.items.member_loads import MemberLoad, MemberPointLoad
from femdesk.items.sections import samples
from femdesk.items.springs import SpringLink
from femdesk.items.stability.dividing import for_forces
from femdesk.problems import Problem
from femdesk.results.frame import Field


@dataclass(frozen=True, eq=False)
class Stressed:
    """One solved set of loads. All of it is in proportion to them."""

    terms: list[Geometric]
    following: list[tuple[Load, Geometric, Geometric]]  # each pressure's symmetric stiffness, and the rest of it
    fields: dict[str, Field]
    travel: float  # the largest displacement, over the model's size

    @property
    def strain(self) -> float:
        return max((term.strain for term in self.terms), default=0.0)


State = list[tuple[float, Stressed]]  # a sum, with its factors


def terms_of(state: State, following: bool = True) -> list[tuple[float, Geometric]]:
    own = [(factor, term) for factor, each in state for term in each.terms]
    return own + [(factor, term) for factor, each in state for _, term, _ in each.following if following]


def rows_of(structure: Framed, loads: Sequence[Load]) -> list[tuple[Load, MemberLoads]]:
    """Those that lie along members."""
    rows = ((load, load.on_members(structure.ctx, structure.masses)) for load in loads)
    return [(load, own) for load, own in rows if own is not None]


def of_connections(structure: Structure, motions: np.ndarray, unbalanced: np.ndarray) -> list[Geometric]:
    system, restraint = structure.system, structure.restraint
    found = geometric.of_links(restraint.constraints, system.mesh.points, unbalanced, system.dim)
    for item in restraint.connections:
        for spring in structure.springs[item.id] if isinstance(item, SpringLink) else ():
            assert isinstance(spring, Springs)
            found += geometric.of_spring(spring, by_field(motions))
    return found


class Stressing:
    """`loads` are all that the structure was made with. What is doubtful goes among its problems.

    Without `twisting`, only the axial forces of a frame's members count.
    """

    def __init__(self, analysis: ModelItem, structure: Structure, loads: Sequence[Load], twisting: bool = True) -> None:
        self._twisting = twisting
        self._analysis, self._structure, ctx = analysis, structure, structure.ctx
        self._statics = LinearStatics(structure.system, structure.restraint.freedoms, ctx.solver)
        self._softening = [load for load in loads if isinstance(load, Temperature) and load.softens(ctx)]
        self._frame = FrameStiffness(structure.assembly) if isinstance(structure, Framed) else None
        structure.problems += _doubts(analysis, loads)

    def state(self, share: Share) -> State:
        if not share.loads and not share.movers:
            return []
        lacking = [load for load in self._softening if load not in share.loads]
        if not lacking:
            return [(1.0, self._solved(share))]
        # The moduli are those at that temperature, so it must act; and then its own stress is taken off again.
        warm, alone = replace(share, loads=[*share.loads, *lacking]), Share(None, lacking, [])
        return [(1.0, self._solved(warm)), (-1.0, self._solved(alone))]

    def _solved(self, share: Share) -> Stressed:
        structure, system = self._structure, self._structure.system
        with progress.phase("assemble"):
            loading = structure.loading(share.loads, self._statics)
            moved = system.prescribed(share.constraints(structure.restraint)) if share.movers else 0 * loading.applied
        solved = next(self._statics.solve_all([Demand(loading.applied, loading.terms, loading.prestrained, moved)]))
        recovered = checked(self._analysis, structure, loading, solved)
        structure.problems += [*solved.notes, *recovered.problems]
        with progress.phase("assemble"):
            if self._frame:
                terms, pressures = self._of_members(share.loads, loading, solved)
            else:
                terms, pressures = (
                    list(self._of_bodies(share.loads, loading, solved)),
                    list(self._of_pressures(share.loads)),
                )
            terms += of_connections(structure, solved.motions, solved.unbalanced)
        fields = {name: field for name, field in recovered.fields.items() if field.location == "node"}
        travel = np.abs(fields["displacement"].values).max() / system.mesh.size
        return Stressed(terms, [(load, *term.halves()) for load, term in pressures], fields, float(travel))

    def _of_members(
        self, loads: Sequence[Load], loading: Loading, solved: Equilibrium
    ) -> tuple[list[Geometric], list[tuple[Load, Geometric]]]:
        structure, frame = self._structure, self._frame
        assert frame and isinstance(structure, Framed)
        rows, number = rows_of(structure, loads), structure.ctx.number
        every = MemberLoads.joined([own for _, own in rows])
        burden = structure.assembly.burden(every)
        if self._statics.relieves:
            burden = structure.assembly.accelerated(burden, self._statics.acceleration(loading.applied))
        raised = [(own, number(load.height)) for load, own in rows if isinstance(load, MemberLoad | MemberPointLoad)]
        pressing = [(load, own[own.axes == LOCAL]) for load, own in rows if isinstance(load, MemberLoad)]
        following: list[tuple[Load, Geometric]] = [
            (load, term)
            for load, own in pressing
            if own.first[:, 1:3].any() or own.last[:, 1:3].any()
            for term in frame.following(own)
        ]
        if not self._twisting:
            return [*frame.axial(structure.assembly.along(solved.motions, burden)), *frame.rigid_ends(every)], following
        return frame.whole(solved.motions, burden, every, [each for each in raised if each[1]]), following

    def _of_bodies(self, loads: Sequence[Load], loading: Loading, solved: Equilibrium) -> Iterator[Geometric]:
        state = by_field(solved.motions)
        for term in loading.terms:
            match term:
                case SolidBlock():
                    yield geometric.of_solid(term, state)
                case ShellBlock():
                    yield geometric.of_shell(term, state)
                case RibBlock():
                    yield of_rib(term, state, self._weight(loads, term))
                case BeamBolt():
                    yield of_bolt(term, self._structure.ctx.mesh.points, solved.motions)

    def _weight(self, loads: Sequence[Load], block: RibBlock) -> np.ndarray:
        ctx, weight = self._structure.ctx, np.zeros((*block.cells.nodes.shape, 3))
        for load in (load for load in loads if isinstance(load, Inertial)):
            if (mine := np.isin(block.cells.body, ctx.find(load.place()).regions)).any():
                weight[mine] += next(block.cell_loads(partial(load.pull, ctx), mine))[1][..., :3]
        return weight

    def _of_pressures(self, loads: Sequence[Load]) -> Iterator[tuple[Load, Geometric]]:
        ctx = self._structure.ctx
        for load in (load for load in loads if isinstance(load, Normal)):
            sign, steps = -1 if load.side == "top" else 1, 1e-6 * ctx.mesh.size * np.eye(3)
            for part in samples(ctx, load.on, once=False):
                push, gradient = sign * load.pressures(ctx, part.at) + 0 * part.sizes, None
                if isinstance(load, Hydrostatic):
                    ahead, behind = (load.pressures(ctx, part.at[:, :, None] + way * steps) for way in (1, -1))
                    gradient = sign * (ahead - behind) / (2 * steps[0, 0])
                yield load, geometric.of_pressure(part, push, gradient, ctx.document.space == "axisymmetric")


def _doubts(analysis: ModelItem, loads: Sequence[Load]) -> Iterator[Problem]:
    for load in loads:
        if isinstance(load, RemoteForce):
            template = (
                "In '{name}', the lever of '{load}' does not turn with the model, which overrates its stability if "
                "the force pushes on that lever: put the force on a coupling's point"
            )
            yield analysis.caution(template, load.id, load=load.name)
        elif isinstance(load, Rotation):
            template = "In '{name}', the pull of '{load}' does not grow as the model moves outwards (spin softening)"
            yield analysis.caution(template, load.id, load=load.name)


def prestressed(
    analysis: ModelItem, structure: Structure, shares: Sequence[tuple[float, Share]]
) -> tuple[System, np.ndarray | int]:
    """Its system with the geometric stiffness of some loads, and the elements that their forces ask of each span."""
    stressing = Stressing(analysis, structure, [load for _, share in shares for load in share.loads])
    state = [(factor * own, each) for factor, share in shares for own, each in stressing.state(share)]
    system = structure.system.with_terms([term.times(factor) for factor, term in terms_of(state) if factor])
    if not (state and isinstance(structure, Framed)):
        return system, 1
    forces, moments = (
        sum(f * each.fields[name].values for f, each in state) for name in ("member_force", "member_moment")
    )
    return system, for_forces(structure, np.asarray(forces)[:, 0], np.asarray(moments))
