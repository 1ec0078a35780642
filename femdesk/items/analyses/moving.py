"""A train of axle loads that travels along members."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from femdesk.fem.division import BAR, spread_over
from femdesk.items.analyses.base import chosen
from femdesk.items.analyses.moving_path import HAIR, Path, Travelling
from femdesk.items.analyses.standing import Standing, loads_field, state_field
from femdesk.items.base import Context
from femdesk.items.members.base import framework_of
from femdesk.items.members.ends import members_of
from femdesk.items.restraint import Restraint
from femdesk.items.supports import Support
from femdesk.language import mark
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Number, Rows
from femdesk.model.item import Item
from femdesk.problems import ModelError, Problem
from femdesk.results.frame import Outcome

# The parts of a bay of the path and of any other beam's span, from the finest to the coarsest that is chosen unasked.
_PARTS = ((60, 20), (30, 10), (20, 6), (12, 4))
_MOST_KEPT = 4_000_000  # places of the load times stations, which bounds the memory
_MOST_WORK = 1.5e9  # positions of the train times stations times its axles, which bounds the time
_MOST_CELLS = 20_000
_WAYS = {"both": (1, -1), "forward": (1,), "back": (-1,)}
_COLUMNS = Number(mark("Behind the front"), "length", at_least=0), Number(mark("Load"), "force", above=0)


@dataclass(frozen=True)
class Axles(Rows):
    """Each column has its own quantity."""

    def read(self, raw: Any) -> Any:
        return tuple(
            tuple(kind.read(cell) for kind, cell in zip(_COLUMNS, row, strict=True)) for row in super().read(raw)
        )

    def resolve(self, value: Any, scope: Scope) -> Any:
        return [[kind.resolve(cell, scope) for kind, cell in zip(_COLUMNS, row, strict=True)] for row in value]

    def evaluate(self, value: Any, scope: Scope) -> Any:
        return np.array(self.resolve(value, scope))

    @property
    def quantities(self) -> tuple[str | None, ...]:
        return tuple(kind.quantity for kind in _COLUMNS)


@dataclass(frozen=True, eq=False)
class Grid:
    members: np.ndarray
    at: np.ndarray
    parts: tuple[int, int]


class MovingLoad(Travelling):
    """The worst that a train of axle loads does at every place, as it travels along members."""

    tag = "moving_load"
    title = "Moving load"
    icon = "truck-outline"

    axles: tuple[tuple[Expr, ...], ...] = Axles(
        "Axles", None, heads=tuple(kind.label for kind in _COLUMNS), most=60, start=((0, 1e5),)
    ).required()
    lane: Expr = Number("Lane load", "force per length", at_least=0, help="It lies wherever it does harm").default(0)
    travel: str = Choice(
        "Travels",
        {"both": "Both ways", "forward": "Forwards", "back": "Backwards"},
        help="Forwards is from the end of the path with the least X, or else Y",
    ).default("both")
    factor: Expr = Number("Factor", above=0, help="On the axles and the lane load, for impact or safety").default(1)
    plus: str | None = state_field("Plus", "What stands there as well")
    loads: tuple[str, ...] | None = loads_field("Plus the loads")
    parts: Expr | None = Number(
        "Parts of a bay", at_least=2, below=601, whole=True, blank="automatic", advanced=True
    ).default(None)

    @property
    def standing(self) -> Standing:
        """What acts with the train in every position."""
        return Standing(self, self.plus, self.loads)

    def inputs(self, document: Document) -> Sequence[Item]:
        return [*super().inputs(document), *self.standing.inputs(document)]

    def train(self, ctx: Context) -> tuple[np.ndarray, tuple[int, ...], float]:
        """The factored axles, the ways in which they travel, and the factored lane load."""
        axles, factor = self.evaluate("axles", ctx.document.scope), ctx.number(self.factor)
        return axles * (1, factor), _WAYS[self.travel], factor * ctx.number(self.lane)

    def too_large(self, ctx: Context, steps: float, cells: float) -> bool:
        axles, ways, _ = self.train(ctx)
        work = (2 * steps * len(axles) * len(ways)) * 2 * cells * (len(axles) + 6)
        return steps * 2 * cells > _MOST_KEPT or work > _MOST_WORK or cells > _MOST_CELLS

    def refusal(self, steps: float, cells: float) -> ModelError:
        template = (
            "'{name}' is too large, with {places} places on its path and {stations} stations in the frame: "
            "give it a shorter path, fewer axles or parts of a bay, or a smaller frame"
        )
        return ModelError(self.fault(template, places=int(steps), stations=int(2 * cells)))

    def grid(self, ctx: Context, path: Path) -> Grid:
        """Where results are found. A bay ends at a support, or where another member meets the path."""
        frame, members = framework_of(ctx), members_of(ctx)
        borne = np.bincount(frame.spans.joints.ravel(), minlength=len(ctx.mesh.points)) != 2
        for support in chosen(ctx.document, Support, self.supports):
            if support.id not in ctx.document.faults and (on := support.selections()[0]).dim == 0:
                borne[ctx.nodes(on)] = True
        bays = np.unique([0, *path.marks[borne[path.joints]], path.marks[-1]])
        beams = members.kind[frame.spans.member] != BAR
        beams[path.span[path.direct]] = False
        elements = ctx.division.counts if ctx.division else np.ones(len(beams))
        given = round(ctx.number(self.parts)) if self.parts else 0
        for parts in [(given, max(2, given // 6 * 2))] if given else _PARTS:
            marks = np.linspace(bays[:-1], bays[1:], parts[0], endpoint=False).ravel()
            ranks = np.searchsorted(path.marks, marks, side="right") - 1
            clear = np.abs(marks[:, None] - path.marks[ranks[:, None] + (0, 1)]).min(axis=1) > 1e-6 * path.marks[-1]
            marks, ranks = marks[kept := clear & path.direct[ranks]], ranks[kept]
            steps = len(marks) + np.where(path.direct, elements[path.span] + 2, 1).sum()
            cells = len(marks) + elements.sum() + (parts[1] - 1) * beams.sum()
            if not self.too_large(ctx, steps, cells):
                break
        else:
            raise self.refusal(steps, cells)
        at = path.reaches[ranks, 0] + (marks - path.marks[ranks]) * np.sign(np.diff(path.reaches)[ranks, 0])
        span, rank = spread_over(parts[1] * beams)
        others = members.reaches[span, 0] + np.diff(members.reaches)[span, 0] * rank / parts[1]
        # A load just within each end of a span gives the full shear there.
        own = path.member[path.direct]
        within = members.reaches[path.span[path.direct]] + HAIR * frame.lengths[own, None] * (1, -1)
        every = np.concatenate([path.member[ranks], frame.spans.member[span], own.repeat(2)])
        return Grid(every, np.concatenate([at, others, within.ravel()]), parts)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        behind = self.train(ctx)[0][:, 0]
        if behind[0] or (np.diff(behind) <= 0).any():
            yield self.fault("'{name}' measures each axle from the front one: the distances start at 0 and must rise")
        yield from self.standing.problems(ctx)
        if (parts := self.grid(ctx, self.route(ctx)).parts)[0] < 30 and not self.parts:
            template = (
                "'{name}' is large, so each bay has only {parts} parts and each other beam {others}: "
                "a peak between two stations may be a few per cent too low"
            )
            yield self.caution(template, parts=parts[0], others=parts[1])

    def restraint_problems(self, restraint: Restraint) -> Iterator[Problem]:
        yield from super().restraint_problems(restraint)
        yield from self.standing.conflicts(restraint)

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        from femdesk.items.analyses.moving_run import run_train

        outcome, names = run_train(self, ctx, restraint), self.standing.names(ctx.document)
        return replace(outcome, facts=outcome.facts | {"train": {"id": self.id, "plus": names}})
