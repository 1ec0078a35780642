"""The driver of second-order statics: a frame's axial forces act on its deflected shape."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femdesk.fem.buckling import Buckler
from femdesk.fem.drivers import Equilibrium
from femdesk.fem.geometric import Geometric
from femdesk.fem.geometric_frames import FrameStiffness
from femdesk.fem.member_assembly import Assembly, Burden
from femdesk.fem.member_loads import MemberLoads
from femdesk.fem.system import System, internal_forces
from femdesk.linalg import NotPositiveDefinite

_MARGIN = 1.001  # loads this near to the critical ones are at them, as far as the elements can tell
_SETTLED, _ROUND_OFF, _MOST = 1e-10, 1e-6, 200


class Unstable(Exception):
    """Its argument is the factor on the loads at which the frame buckles, or None if it only fails to settle."""


@dataclass(frozen=True, eq=False)
class Acting:
    applied: np.ndarray  # (node, 6), with what the members pass on
    rows: MemberLoads
    burden: Burden  # of those rows
    prescribed: np.ndarray  # g, (node, 6)


@dataclass(frozen=True, eq=False)
class Settled:
    equilibrium: Equilibrium
    applied: np.ndarray  # as the burden, with the loads that stand for the second-order moments
    burden: Burden
    iterations: int
    growth: float  # of the largest displacement, over that of first order


class Swaying:
    """`connections` gives the geometric stiffness of links and springs, from the motions and what is unbalanced."""

    def __init__(
        self, system: System, assembly: Assembly, connections: Callable[[np.ndarray, np.ndarray], list[Geometric]]
    ) -> None:
        self._system, self._frame, self._connections = system, FrameStiffness(assembly), connections
        self._unloaded = Buckler(system)

    def first_order(self, acting: Acting) -> np.ndarray:
        held = internal_forces(self._system.terms, acting.prescribed)
        return acting.prescribed + self._unloaded.respond(acting.applied - held)

    def _tangent(self, terms: list[Geometric]) -> Buckler:
        try:
            return Buckler(self._system, [(_MARGIN, term) for term in terms])
        except NotPositiveDefinite:
            raise Unstable(min(self._unloaded.modes([(1.0, term) for term in terms], 1, 2.0).lowest, _MARGIN)) from None

    def settled(self, acting: Acting) -> Settled:
        """The tangent only speeds it up: what it settles to is decided by statics along each element."""
        system, frame, burden, u = self._system, self._frame, acting.burden, self.first_order(acting)
        lever, on_joints = np.repeat([1, 1 / system.mesh.size], 3), acting.applied - burden.nodal
        fields, ends = frame.assembly.along(u, burden), frame.rigid_ends(acting.rows)
        first, before, levered = np.linalg.norm(fields["displacement"], axis=1).max(), np.inf, 0 * u
        tangent, factored = None, np.zeros(0)
        for iteration in range(1, _MOST + 1):
            burden, tension = frame.bowed(acting.burden, fields, u), fields["member_force"][:, 0]
            unbalanced = internal_forces(system.terms, u) - on_joints - burden.nodal
            arms = [*ends, *self._connections(u, unbalanced + levered)]
            levered = sum((term.forces(u) for term in arms), 0 * u)
            if not tangent or np.abs(tension - factored).max() > 0.02 * np.abs(tension).max():
                tangent, factored = self._tangent([*frame.axial(fields), *arms]), tension
            u = u - tangent.respond(unbalanced + levered)
            shape, fields = fields["displacement"], frame.assembly.along(u, burden)
            peak = np.linalg.norm(fields["displacement"], axis=1).max()
            change = np.abs(fields["displacement"] - shape).max() / (peak or 1)
            if change < _SETTLED or before <= change < _ROUND_OFF:
                break
            if iteration == _MOST or not peak <= 1e6 * first:
                raise Unstable(None)
            before = change
        self._tangent([*frame.axial(fields), *arms])  # its last forces must be stable too
        applied = on_joints + burden.nodal - levered
        unbalanced = internal_forces(system.terms, u) - applied
        at_play = [applied * lever, unbalanced * lever, 1e-5 * lever * internal_forces(system.terms, acting.prescribed)]
        missed = system.scatter(system.reduce(system.gather(unbalanced))) * lever
        residual = float(np.linalg.norm(missed) / np.max([*map(np.linalg.norm, at_play), 1e-300]))
        scale = float(sum(np.abs(forces).sum() for forces in at_play))
        solved = Equilibrium(u, unbalanced, None, residual, scale, "direct", ())
        return Settled(solved, applied, burden, iteration, float(peak / first) if first else 1.0)
