"""Follows a network in time. Both drivers land on every one of the `stops`, and yield the state after each step."""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from femdesk.fem.diffusion.network import Network
from femdesk.fem.diffusion.settling import Holding, State, Unsettled, settle

_GAMMA = 1 - 0.5**0.5  # Alexander's two stages (1977): second order, one matrix, and no ringing after a shock
_DEEPEST = 40  # halvings of the time between two stops
_EARLY = 0.02  # the errors just after a sudden start have mostly died away by the first stop, and count this much
_MARGIN = 0.9  # of the stable step


class Unstable(Exception):
    def __init__(self, time: float, stable: float) -> None:
        self.time, self.stable = time, stable


class TooManySteps(Exception):
    def __init__(self, time: float, step: float) -> None:
        self.time, self.step = time, step


def _added(start: State, *parts: tuple[float, State]) -> dict[str, float]:
    """The totals after some spans of time, each at a state's inflows."""
    owners = parts[0][1].inflows
    return {
        owner: start.totals.get(owner, 0.0) + sum(span * float(state.inflows[owner].sum()) for span, state in parts)
        for owner in owners
    }


def implicit(
    network: Network,
    start: State,
    stops: np.ndarray,
    step: float | None,
    tolerance: float,
    most: int,
    positive: bool = False,
) -> Iterator[State]:
    """With no `step`, steps are halved and doubled, so that few factors serve, until each one's estimated error is
    within `tolerance` of the range of the values. A given step is halved only where the iteration fails."""
    state, content = start, network.content(start.values, start.time) if start.content is None else start.content
    at_first, rate, taken = content.sum(), 0 * start.values, 0
    seen = [start.values[network.active]]
    for holding in (Holding.at(network, time) for time in stops[:: len(stops) // 50 + 1].tolist()):
        seen.append(holding.values[holding.firm])
    low, high = np.concatenate(seen).min(), np.concatenate(seen).max()
    wanted = step or stops[0] / 64
    for begin, end in zip([start.time, *stops[:-1].tolist()], stops.tolist(), strict=True):
        count = ceil((end - begin) / step - 1e-6) if step else 1
        done, whole = 0, max(count, 1) << _DEEPEST
        while done < whole:
            ticks = 1 << _DEEPEST
            while ticks > 1 and (done % ticks or (end - begin) * ticks / whole > wanted * (1 + 1e-6)):
                ticks //= 2
            span = (end - begin) * ticks / whole
            if (taken := taken + 1) > most or ticks == 1:
                raise TooManySteps(state.time, span)
            time, weight = end if done + ticks == whole else state.time + span, 1 / (_GAMMA * span)
            try:
                guess = state.values + _GAMMA * span * rate * network.nonlinear
                first = settle(network, guess, state.time + _GAMMA * span, weight, content, state.held, positive, 25)
                gained = (network.content(first.values, first.time) - content) / _GAMMA
                base = content + (1 - _GAMMA) * gained
                second = settle(network, first.values, time, weight, base, first.held, positive, 25)
            except Unsettled:
                if span < 1e-7 * (end - begin):
                    raise
                wanted, rate = span / 4, 0 * rate
                continue
            after, error = network.content(second.values, time), 0.0
            own = second.values[network.active]
            # A step that is refused counts too: after a sudden inflow, the range of a short one is next to nothing.
            low, high = min(low, own.min()), max(high, own.max())
            extent = high - low
            if not step and extent > 1e-10 * np.abs(own).max():
                # The change of rate, as the step's own matrix damps it.
                bend = network.reduce(weight * (after - base) - gained / span) * ~second.held
                solver = network.solver(second.values, time, weight, second.held, stale=True)
                error = np.abs(solver.solve(bend).x).max() / (tolerance * extent)
                error *= np.clip(time / stops[0], _EARLY, 1)
            if error > 1:
                wanted = span * np.clip(0.9 / error**0.5, 1 / 16, 0.5)
                continue
            wanted = min(max(wanted, span * min(0.85 / max(error, 1e-9) ** 0.5, 4)), step or np.inf)
            totals = _added(state, ((1 - _GAMMA) * span, first), (_GAMMA * span, second))
            rate = (second.values - state.values) / span
            state, content, done = (
                replace(second, totals=totals, content=after, stored=after.sum() - at_first),
                after,
                done + ticks,
            )
            yield state


class Explicit:
    """Forward steps on a network whose storage is linear and lumped, and which has no ties."""

    def __init__(self, network: Network, start: State) -> None:
        self.network, self.start = network, start
        self._capacity = network.capacity.diagonal()
        self._free = network.active & ~Holding.at(network, start.time).firm
        self._inverse = self._free / np.where(self._free, self._capacity, 1)
        self._diagonal, self._stable = np.zeros(0), np.inf
        self.least_stable = np.inf

    def stable_step(self, values: np.ndarray, time: float) -> float:
        """2 / λ of the quickest mode. It is found anew once the conductances have changed by a few per cent."""
        from scipy.sparse.linalg import LinearOperator, eigsh

        self.network.update(values, time)
        matrix, root = self.network.tangent(values, time), np.sqrt(self._inverse)
        diagonal = matrix.diagonal()[self._free]
        if len(diagonal) and not (len(self._diagonal) and (diagonal < 1.03 * self._diagonal).all()):
            operator = LinearOperator(matrix.shape, lambda x: root * (matrix @ (root * x)), dtype=float)
            guess = np.random.default_rng(0).random(len(root)) * self._free
            largest = eigsh(operator, 1, which="LA", v0=guess, tol=1e-4, return_eigenvectors=False)[0]
            self._diagonal, self._stable = diagonal, 2 / float(largest)
        self.least_stable = min(self.least_stable, self._stable)
        return self._stable

    def steps(self, stops: np.ndarray, step: float | None, longest: float, most: int) -> Iterator[State]:
        """With no `step`, it is a little under the stable one, and at most `longest`."""
        network, holding = self.network, Holding.at(self.network, self.start.time)
        now, rate = self._flowing(self.start.values, self.start.time, holding)
        jumps = holding.inflows(network, self._capacity * (now.values - self.start.values), {})
        now = replace(now, totals={owner: float(flow.sum()) for owner, flow in jumps.items()})
        taken, version = 0, -1
        for end in stops.tolist():
            while now.time < end:
                if version != network.version:
                    stable, version = self.stable_step(now.values, now.time), network.version
                if step and step > stable:
                    raise Unstable(now.time, stable)
                span = step or min(_MARGIN * stable, longest)
                if (taken := taken + 1) + (stops[-1] - now.time) / span > most:
                    raise TooManySteps(now.time, span)
                span = (end - now.time) / (left := max(ceil((end - now.time) / span - 1e-6), 1))
                holding = Holding.at(network, time := end if left == 1 else now.time + span)
                after, rate = self._flowing(now.values + span * rate, time, holding)
                filling = holding.inflows(network, self._capacity * (after.values - now.values) / span, {})
                totals = _added(now, (span, now))
                totals |= {owner: totals[owner] + span * float(flow.sum()) for owner, flow in filling.items()}
                now = replace(
                    after,
                    totals=totals,
                    content=self.start.content,
                    stored=float(self._capacity @ (after.values - self.start.values)),
                )
                yield replace(now, inflows={owner: flow + filling.get(owner, 0) for owner, flow in now.inflows.items()})

    def _flowing(self, values: np.ndarray, time: float, holding: Holding) -> tuple[State, np.ndarray]:
        """The state, whose inflows leave out what the held nodes store, and the rate of its values."""
        network = self.network
        values = np.where(holding.firm, holding.values, values)
        network.update(values, time)
        exchanged = network.exchanged(values)
        surplus = sum(exchanged.values(), -network.conducted(values))
        inflows = holding.inflows(network, -surplus * holding.firm, exchanged)
        return State(time, values, inflows, holding.firm), surplus * self._inverse
