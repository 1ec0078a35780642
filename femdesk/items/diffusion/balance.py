"""The heat or the water that each condition brings in, and whether it all adds up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.items.base import ModelItem
from femdesk.model.units import time_quantity
from femdesk.problems import Amount, Problem, SolveError, phrase
from femdesk.results.listing import column, table

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State

_DOUBTFUL, _WORTHLESS = 1e-3, 5e-2  # out of balance, over what flows through
_MOST_POINTS = 2000  # of a curve
Limits = tuple[float, float]  # the least and the most that a true answer can be


@dataclass(frozen=True)
class Trade:
    """The words and the quantities of heat, or of water."""

    family: str  # of its conditions
    balance: str  # the title of the table
    flow: str  # the quantity of a flow, and of its sum over time
    amount: str
    value: str  # the unknown's title, and its quantity
    quantity: str
    carried: str  # "heat" or "water", in a sentence


def _left_over(parts: list[float]) -> float:
    """Their sum, unless that is rounding."""
    return sum(parts) if abs(sum(parts)) > 1e-9 * sum(map(abs, parts)) else 0.0


class Ledger:
    """Notes each state of a run. Inflows are positive."""

    def __init__(self, trade: Trade, conditions: Sequence[ModelItem], active: np.ndarray) -> None:
        self.trade, self._conditions, self._active = trade, conditions, active
        self._rows: list[list[float]] = []
        self._worst, self._kept = 0.0, list[bool]()

    def note(self, state: State, kept: bool = True) -> None:
        """`kept`: it is a frame."""
        own, self.last = state.values[self._active], state
        flows = [float(np.sum(state.inflows.get(item.id, 0.0))) for item in self._conditions]
        self._rows.append([state.time, own.min(), own.max(), *flows])
        self._kept.append(kept)
        self._worst = max(self._worst, state.residual)

    @property
    def residual(self) -> float:
        """What is out of balance, over what has come in or gone out."""
        state = self.last
        if not state.totals:
            return self._worst
        amounts = np.array([*state.totals.values(), -state.stored])
        times, _, _, *flows = np.transpose(self._rows)
        through = max(np.abs(amounts).sum(), np.abs(flows).sum(axis=0) @ np.diff(times, prepend=0)) / 2
        content = 0 if state.content is None else abs(state.content.sum())
        return float(abs(amounts.sum()) / through) if through > 1e-9 * content else 0.0

    def problems(self, analysis: ModelItem) -> Iterator[Problem]:
        share, what = Amount(100 * self.residual, "number"), phrase(self.trade.carried)
        template = "In '{name}', the {what} is out of balance by {share} %: its conductances differ too much"
        if not self.residual < _WORTHLESS:
            raise SolveError(analysis.fault(template, what=what, share=share))
        if self.residual > _DOUBTFUL:
            yield analysis.caution(template, what=what, share=share)

    def table(self, basis: Problem | None) -> dict[str, Any]:
        """`basis` is what a 2D model's totals are of."""
        note = phrase("{basis}, what leaves is negative", basis=basis) if basis else phrase("what leaves is negative")
        state, trade = self.last, self.trade
        shown = [item for item in self._conditions if item.id in state.inflows]
        names: list[Any] = [item.name for item in shown]
        flows = np.array([state.inflows[item.id].sum() for item in shown])
        scale = sum(np.abs(state.inflows[item.id]).sum() for item in shown) * bool(
            np.ptp(self._rows[-1][1:3]) or state.totals
        )
        flows = flows * (np.abs(flows) > 1e-10 * scale) * bool(scale)
        if not state.totals:
            inflow = column("inflow", phrase("Inflow"), [*flows.tolist(), _left_over(flows.tolist())], trade.flow)
            first = column("condition", phrase("Condition"), [*names, phrase("Out of balance")])
            return table("balance", phrase(trade.balance), first, inflow, note=note)
        totals = [state.totals[item.id] for item in shown]
        return table(
            "balance",
            phrase(trade.balance),
            column("condition", phrase("Condition"), [*names, phrase("Stored"), phrase("Out of balance")]),
            column("inflow", phrase("Inflow at the end"), [*flows.tolist(), np.nan, np.nan], trade.flow),
            column(
                "total", phrase("In all"), [*totals, state.stored, _left_over([*totals, -state.stored])], trade.amount
            ),
            note=note,
        )

    def _sound(self, limits: Limits | None) -> np.ndarray:
        """The frames' rows, and those of other steps within the limits: the first after a sudden change overshoot."""
        rows = np.array(self._rows)
        low, high = limits or (np.inf, -np.inf)
        slack = 1e-4 * np.ptp(rows[:, 1:3])
        return rows[np.array(self._kept) | ((rows[:, 1] >= low - slack) & (rows[:, 2] <= high + slack))]

    def extremes(self, limits: Limits | None = None) -> list[tuple[float, float]]:
        """The lowest and the highest value of any frame or, with `limits`, of any step. Each has its first time."""
        times, low, high, *_ = self._sound(limits).T
        close = 1e-5 * (high.max() - low.min())
        ends = (low.min(), low <= low.min() + close), (high.max(), high >= high.max() - close)
        noise = 1e-7 * close  # what round-off leaves of a zero
        return [(float(value) if abs(value) > noise else 0.0, float(times[at.argmax()])) for value, at in ends]

    def curves(self, limits: Limits) -> list[dict[str, Any]]:
        rows = self._sound(limits)
        kept = np.unique([*np.linspace(0, len(rows) - 1, _MOST_POINTS).astype(int), *rows.argmin(0), *rows.argmax(0)])
        times, low, high, *flows = rows[kept].T

        def curve(title: str, quantity: str, lines: list[tuple[Problem, np.ndarray]], shown: Any) -> dict[str, Any]:
            about = {"title": phrase(title), "x_label": phrase("Time"), "y_label": phrase(title)}
            about |= {"x_quantity": time_quantity(times[-1]), "y_quantity": quantity}  # type: ignore[dict-item]
            return about | {"lines": [{"label": label, "x": times[shown], "y": y[shown]} for label, y in lines]}

        named = zip(self._conditions, flows, strict=True)
        inflows = [(phrase("{name}", name=item.name), flow) for item, flow in named if item.id in self.last.inflows]
        both = [(phrase("Lowest"), low), (phrase("Highest"), high)]
        return [
            curve(self.trade.value, self.trade.quantity, both, ...),
            curve("Inflow", self.trade.flow, inflows, times > 0.002 * times[-1]),  # a sudden start would dwarf the rest
        ][: 1 + bool(inflows)]
