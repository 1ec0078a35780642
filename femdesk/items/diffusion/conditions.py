"""The base of all that acts in a diffusion analysis, and the values that it is given."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from femdesk.fem.diffusion.terms import Exchange, Held, Spots, Term
from femdesk.fem.mesh import Cells
from femdesk.items.axes import Directed
from femdesk.items.base import NOT_ON_SUPPRESSED, Context
from femdesk.items.connections import Separate, separators
from femdesk.items.sections import depth, samples
from femdesk.model.expressions import POSITION, Scope
from femdesk.model.selection import Selection
from femdesk.model.space import CONTINUA
from femdesk.problems import ModelError, Problem, phrase

if TYPE_CHECKING:
    from femdesk.items.diffusion.medium import Medium

TIME = ("t", "time")
PLACE_AND_TIME = (*POSITION, *TIME)
_SAMPLES = 100_001  # of a formula over a run
_ABRUPT = 20  # times the usual change from one sample to the next


class Given:
    """A number field as a coefficient, in SI. It remembers the least and the most that it has given."""

    def __init__(self, ctx: Context, item: Directed, key: str) -> None:
        self._ctx, self._item, self._key = ctx, item, key
        scope, expr = ctx.document.scope, getattr(item, key)
        used = {name for name in (*PLACE_AND_TIME, "T") if name not in scope.parameters and scope.uses(expr, name)}
        self.in_time, self.nonlinear, self.placed = (
            not used.isdisjoint(TIME),
            "T" in used,
            not used.isdisjoint(POSITION),
        )
        self.low, self.high = np.inf, -np.inf

    def at(self, places: np.ndarray | None, time: float, value: np.ndarray | None = None) -> Any:
        """At (..., 3) places. One that does not vary with place is a number."""
        ctx, variables = self._ctx, dict[str, Any](t=time, time=time, T=value)
        if self.placed and places is not None:
            variables |= self._item.variables(ctx, places)
        found = self._item.evaluate(self._key, ctx.document.scope.at(**variables))
        self.low, self.high = np.min(found, initial=self.low), np.max(found, initial=self.high)
        return found

    def __call__(self, spots: Spots) -> Any:
        return self.at(spots.samples.at if self.placed else None, spots.time, spots.value if self.nonlinear else None)


def _corners(values: np.ndarray) -> np.ndarray:
    """The samples where each pulse sets in, turns and ends. A steady wave has none."""
    changes = np.diff(values)
    moves = np.flatnonzero(np.abs(changes) > 1e-9 * np.ptp(values))
    if np.abs(changes).max() <= _ABRUPT * np.median(np.abs(changes)):
        return moves[:0]
    turns = np.flatnonzero((np.diff(np.sign(changes[moves])) != 0) | (np.diff(moves) > 1))
    return np.concatenate([moves[:1], moves[turns] + 1, moves[turns + 1], moves[-1:] + 1])


def _givens(_: Context) -> dict[tuple[str, str], Given]:
    return {}


def single_cells(ctx: Context, selection: Selection) -> list[Cells]:
    """Those of a selection, with what bonded bodies share taken once."""
    alike: dict[str, list[Cells]] = {}
    for part in samples(ctx, selection):
        alike.setdefault(part.cells.shape_name, []).append(part.cells)
    found = []
    for parts in alike.values():
        nodes, region, body = (
            np.concatenate([getattr(part, key) for part in parts]) for key in ("nodes", "region", "body")
        )
        found.append(replace(parts[0], nodes=nodes, region=region, body=body, normals=None))
    return found


def inner_faces(ctx: Context) -> set[int]:
    """Those within a body or between joined ones. A face that a reservoir wets is open."""
    joined = (c for c in ctx.topology.contacts if not any(isinstance(by, Separate) for by in separators(ctx, c)))
    solid = (contact.faces for contact in joined if ctx.filled.keys().isdisjoint(contact.bodies))
    return set(ctx.topology.inner_sides).union(*solid)


class Condition(Directed):
    """A subclass sets the `family` of its trade, and gives terms."""

    spaces = CONTINUA
    on_suppressed_bodies = NOT_ON_SUPPRESSED
    amount: ClassVar[str]  # the field that says how large it is
    sets_level: ClassVar[bool] = False  # with it, a steady problem has one answer
    holds: ClassVar[bool] = False  # it gives the unknown itself, all over its place
    steady: ClassVar[bool] = True  # it has a meaning in a steady state

    def terms(self, ctx: Context, others: list[Condition]) -> list[Term]:
        """`others` are all the conditions of the analysis."""
        raise NotImplementedError

    def cuts(self, ctx: Context) -> list[Cells]:
        """The faces, or in 2D edges, along which the mesh is opened before any terms are made."""
        return []

    def doubts(self, medium: Medium, values: np.ndarray, time: float) -> Iterator[Problem]:
        """Warnings, from the last state of a run."""
        return iter(())

    def remarks(self, ctx: Context, others: list[Condition]) -> Iterator[Problem]:
        """For the result's summary: what it leaves out, and the like."""
        return iter(())

    def place(self) -> Selection:
        return self.selections()[0]

    def regions(self, ctx: Context) -> set[int]:
        try:
            return set(ctx.find(self.place()).regions)
        except ModelError:
            return set()  # it reports its own lost selection

    def given(self, ctx: Context, key: str) -> Given:
        known = ctx.once(_givens)
        if (self.id, key) not in known:
            known[self.id, key] = Given(ctx, self, key)
        return known[self.id, key]

    def held(self, ctx: Context, key: str, **options: Any) -> Held:
        """Its place, at the value of a field."""
        nodes, given = ctx.nodes(self.place()), self.given(ctx, key)
        places = ctx.mesh.points[nodes]
        constant = None if given.in_time else given.at(places, 0.0)
        return Held(
            nodes, lambda time: given.at(places, time) if constant is None else constant, owner=self.id, **options
        )

    def exchanges(
        self, ctx: Context, cells: list[Cells], law: Callable[[Spots], tuple[Any, Any]], *keys: str, **options: Any
    ) -> list[Term]:
        """`keys` are the fields that the law reads."""
        givens = [self.given(ctx, key) for key in keys]
        options = {flag: any(getattr(each, flag) for each in givens) for flag in ("in_time", "nonlinear")} | options
        return [Exchange(ctx.mesh.points, block, depth(ctx), law, owner=self.id, **options) for block in cells]

    def varies_in_time(self, scope: Scope) -> bool:
        names = [name for name in TIME if name not in scope.parameters]
        return any(scope.uses(expr, name) for expr in self.expressions("t") for name in names)

    def kinks(self, ctx: Context) -> np.ndarray:
        """The times at which it turns sharply, which no step may pass over."""
        scope = ctx.document.scope
        return np.concatenate([np.zeros(0), *(scope.table_times(expr) for expr in self.expressions("t"))])

    def pulses(self, ctx: Context, duration: float) -> np.ndarray:
        """The times of its formulas' pulses. Steps that grow long while nothing happens would pass over them."""
        scope, times, found = ctx.document.scope, np.linspace(0, duration, _SAMPLES), [np.zeros(0)]
        for expr in (expr for expr in self.expressions("t") if not len(scope.table_times(expr))):
            with suppress(ModelError):  # it depends on more than the time
                values = scope.at(t=times, time=times).number(expr)
                found.append(times[_corners(np.broadcast_to(values, times.shape))])
        return np.concatenate(found)

    def caption(self, ctx: Context) -> Problem:
        return phrase("{value}", value=self.shown(ctx, self.amount))
