"""Brings a network to balance at one time: the steady state, or a stage of an implicit step."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from femdesk.fem.diffusion.network import Network
from femdesk.problems import Problem

BALANCED = 1e-5  # all that the free nodes are out of balance by, over the flow through the model
_SETTLED = 1e-7  # a nonlinear iteration's last change, over the range of the values
_ROUNDING = 1e-13
_STILL = 1e-9  # of the range of the values
_FROZEN = 1e-4  # kelvins
_MIXED = 5  # earlier iterates


class Unsettled(Exception):
    """The iteration does not converge. `values` is where it stopped, and `node` moved most."""

    def __init__(self, values: np.ndarray, time: float, node: int) -> None:
        self.values, self.time, self.node = values, time, node


@dataclass(frozen=True, eq=False)
class State:
    time: float
    values: np.ndarray  # (node,)
    inflows: Mapping[str, np.ndarray]  # by owner, (node,)
    held: np.ndarray  # (node,)
    residual: float = 0.0  # to be compared with BALANCED
    method: str = "direct"
    iterations: int = 0
    notes: tuple[Problem, ...] = ()
    totals: Mapping[str, float] = field(default_factory=dict)  # what has come in since the start, by owner
    content: np.ndarray | None = None  # (node,); at a start, it need not be that of the nodes' values
    stored: float = 0.0  # its change since the start


@dataclass(frozen=True, eq=False)
class Holding:
    """What the held terms ask at one time, as (node,) arrays. A firm hold overrules one that only lets out."""

    values: np.ndarray
    firm: np.ndarray
    loose: np.ndarray
    shares: list[np.ndarray]  # of the flow at each term's nodes

    @staticmethod
    def at(network: Network, time: float) -> Holding:
        firm, counts, sums = np.zeros(len(network.points), bool), *np.zeros((2, len(network.points)))
        holds = network.holds
        loose = [hold.loose(time) for hold in holds]
        for hold, own in zip(holds, loose, strict=True):
            firm[hold.nodes[~own]] = True
        counted = [
            (~own | ~firm[hold.nodes]) & network.active[hold.nodes] for hold, own in zip(holds, loose, strict=True)
        ]
        for hold, own in zip(holds, counted, strict=True):
            counts[hold.nodes] += own
            sums[hold.nodes] += own * hold.value(time)
        some, counts = counts > 0, np.maximum(counts, 1)
        shares = [own / counts[hold.nodes] for hold, own in zip(holds, counted, strict=True)]
        return Holding(sums / counts, firm & some, ~firm & some, shares)

    def inflows(
        self, network: Network, reactions: np.ndarray, exchanged: dict[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        for hold, share in zip(network.holds, self.shares, strict=True):
            exchanged.setdefault(hold.owner, np.zeros(len(reactions)))[hold.nodes] += share * reactions[hold.nodes]
        return exchanged


class _Mixer:
    """Anderson's acceleration of u <- u + change."""

    def __init__(self) -> None:
        self.past: list[tuple[np.ndarray, np.ndarray]] = []

    def next(self, values: np.ndarray, change: np.ndarray) -> np.ndarray:
        self.past = [*self.past[-_MIXED:], (values + change, change)]
        if len(self.past) < 2:
            return change
        targets, changes = (np.diff(each, axis=0) for each in zip(*self.past, strict=True))
        return change - np.linalg.lstsq(changes.T, change, rcond=1e-8)[0] @ targets


def _parts_rest(network: Network, values: np.ndarray, through: float) -> bool:
    """Whether each part is still at a level of its own, as on the two sides of a sealed wall."""
    own = values[network.active]
    if through > _STILL * np.ptp(own) * network.conductance.diagonal().max():
        return False
    parts, highest = network.parts()[network.active], np.full(len(values), -np.inf)
    np.maximum.at(highest, parts, own)
    return bool((highest[parts] - own).max() <= _STILL * np.ptp(own))


def settle(
    network: Network,
    guess: np.ndarray,
    time: float = 0.0,
    weight: float = 0.0,
    base: np.ndarray | None = None,
    held: np.ndarray | None = None,
    positive: bool = False,
    most: int = 150,
) -> State:
    """Solve inflow(u) = `weight` (content(u) - `base`), from a (node,) guess of the values and of the `held` nodes.

    With `positive`, the values are such as absolute temperatures, and no nonlinear iterate strays far in one go.
    """
    holding = Holding.at(network, time)
    held = holding.firm | (holding.loose if held is None else holding.loose & held)
    values, mixer, sizes = guess, _Mixer(), [np.inf, np.inf]
    method, notes, before, change = "direct", tuple[Problem, ...](), np.inf, np.zeros(len(guess))
    for iteration in range(most):
        values = network.expand(np.where(held, holding.values, values))
        network.update(values, time)
        exchanged = network.exchanged(values)
        filling = weight * (network.content(values, time) - base) if weight else 0 * values
        surplus = network.reduce(sum(exchanged.values(), -filling) - network.conducted(values))
        reactions, surplus = -surplus * held, surplus * (network.active & ~held)
        inflows = holding.inflows(network, reactions, exchanged)
        through = sum((np.abs(flow).sum() for flow in inflows.values()), np.abs(filling).sum()) / 2
        own = values[network.active]
        floor = _ROUNDING * np.abs(own).max()
        at_rest = max(np.ptp(own), sizes[-1]) <= 10 * floor  # then what flows is rounding alone
        residual = 0.0 if at_rest or not surplus.any() else np.abs(surplus).sum() / max(through, 1e-300)
        if iteration and residual > BALANCED and _parts_rest(network, values, through):
            residual, inflows = 0.0, {owner: 0 * flow for owner, flow in inflows.items()}
        freed, caught = (
            held & holding.loose & (reactions > 0),
            ~held & holding.loose & (values > holding.values + floor),
        )
        if iteration and (freed.any() or caught.any()):
            held, sizes, mixer = held ^ (freed | caught), [np.inf, np.inf], _Mixer()
            if caught.any():
                continue
            surplus = surplus - reactions * freed
        elif iteration and (not network.nonlinear or sizes[-1] <= max(_SETTLED * np.ptp(own), floor)):
            if residual <= BALANCED or residual > before / 2:
                return State(time, values, inflows, held, float(residual), method, iteration, notes)
            before = residual
        slow = not sizes[-1] < sizes[-2] / 4
        solver = network.solver(
            values, time, weight, held, network.nonlinear and (not slow or (weight > 0 and iteration < 2))
        )
        solution = solver.solve(surplus)
        change, notes = network.expand(solution.x), notes or solution.notes
        method = solution.method if iteration == 0 else method
        sizes.append(float(np.abs(change).max()))
        if network.nonlinear:
            mixer = mixer if slow and iteration > 2 else _Mixer()
            change = mixer.next(values, change)
            if positive and (np.abs(change[network.active]) > own / 2).any():
                change, mixer = np.clip(change, -values / 2, np.maximum(values, own.mean())), _Mixer()
        values = values + change
        if positive and network.nonlinear and values[network.active].min() < _FROZEN:
            break
    raise Unsettled(values, time, int(np.abs(change).argmax()))
