"""Flow with a free surface on a fixed mesh, steady or in time. The equations are linear by pieces: Newton's method."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import ceil
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from femdesk import progress
from femdesk.fem.diffusion.links import Links
from femdesk.fem.diffusion.network import Network
from femdesk.fem.diffusion.pieces import Pieces
from femdesk.fem.diffusion.settling import BALANCED, Holding, State, Unsettled
from femdesk.fem.diffusion.stepping import TooManySteps
from femdesk.fem.diffusion.terms import Exchange, Held, Term, Transfer
from femdesk.fem.integration import chunks

MOST_ITERATIONS = 200
_IN_A_STEP = 30
_BOLD = 10  # whole Newton steps, after which they must lessen the imbalance
_FIRST_ORDER = 0.08  # of the tolerance, since more of a first-order step's error stays
_SHORTEST = 30  # times the tolerance: the share of the time so far that jumping heads cannot shorten a step below
_CLOSE = 1e-9  # of the model's height


@dataclass(frozen=True, eq=False, kw_only=True)
class Drained(State):
    """Its `values` are continued smoothly into the dry ground. The others are (node,)."""

    heads: np.ndarray = field(repr=False)  # as solved
    under: np.ndarray = field(repr=False)  # taken as under water by the links
    wet: np.ndarray = field(repr=False)  # under pressure, or letting water out


class Pores:
    """What each node stores: its pores fill as the head rises through the ground that it stands for, then compress."""

    def __init__(self, links: Links, up: int, yields: np.ndarray, storages: np.ndarray) -> None:
        """The specific yield and the specific storage are (body,)."""
        self._z = z = links.z
        self._drainable, self._elastic, low, high = np.zeros(len(z)), np.zeros(len(z)), z.copy(), z.copy()
        bodies = (each for each in links.of_cells if each.cells.are_elements)
        for term, cells in ((each, each.cells[part]) for each in bodies for part in chunks(len(each.cells), 512)):
            pieces = Pieces(term.points, cells, term.depth)
            shares, (below, above) = pieces.shares(), pieces.extents(up)
            np.add.at(self._drainable, cells.nodes, shares * yields[cells.body, None])
            np.add.at(self._elastic, cells.nodes, shares * storages[cells.body, None])
            np.minimum.at(low, cells.nodes, below)
            np.maximum.at(high, cells.nodes, above)
        self._empty = np.maximum((z + low) / 2, links.lowest)
        self._height = np.maximum((z + high) / 2 - self._empty, 1e-6 * np.ptp(z))

    def _filled(self, heads: np.ndarray) -> np.ndarray:
        return (heads - self._empty) / self._height

    def content(self, heads: np.ndarray) -> np.ndarray:
        return self._drainable * self._filled(heads).clip(0, 1) + self._elastic * (heads - self._z).clip(0)

    def capacity(self, heads: np.ndarray) -> np.ndarray:
        """A trace is always left, so that full or empty ground with no outlet still has a level."""
        share = np.where(np.abs(self._filled(heads) - 0.5) <= 0.5 + 1e-9, 1, 1e-12)
        return share * self._drainable / self._height + self._elastic * (heads >= self._z)

    def stopped(self, heads: np.ndarray, target: np.ndarray) -> np.ndarray:
        """An iterate that would leap from full to empty, or back, stops where the pores begin to count."""
        before, after = self._filled(heads), self._filled(target)
        leaps = (np.minimum(before, after) < -1e-9) & (np.maximum(before, after) > 1 + 1e-9) & (self._drainable > 0)
        return np.where(leaps, self._empty + self._height * before.clip(0, 1), target)


def _in_the_open(hold: Held, z: np.ndarray) -> Held:
    """No head can suck: above its own level, a held place is a seepage face."""
    close = _CLOSE * np.abs(z).max(initial=0)
    return replace(
        hold,
        value=lambda time: np.maximum(hold.value(time), z),
        outflow_only=lambda time: hold.loose(time) | (z > hold.value(time) + close),
    )


class Unconfined:
    """`up` is the axis of elevation. Exchanges must not depend on the head."""

    def __init__(self, points: np.ndarray, terms: Sequence[Term], up: int) -> None:
        terms = [replace(each, lumped=True) if isinstance(each, Exchange | Transfer) else each for each in terms]
        terms = [_in_the_open(each, points[each.nodes, up]) if isinstance(each, Held) else each for each in terms]
        self.network, self.links = Network(points, terms), Links(terms, points[:, up].copy())
        self.height = float(np.ptp(self.links.z[self.network.active]))
        own = self.links.diagonal[self.links.diagonal > 0]
        self._leak = max(1e-6 * own.min() / own.max(), 1e-14)

    def at_rest(self, heads: np.ndarray) -> Drained:
        """A state to start from."""
        own, wet = np.maximum(heads, self.links.lowest), heads >= self.links.z
        return Drained(0.0, heads, {}, np.zeros(len(heads), bool), heads=own, under=wet, wet=wet)

    def steady(self) -> Drained:
        """It starts from ground that is full of water."""
        z = self.links.z
        return self._settle(np.full(len(z), z.max() + self.height), np.ones(len(z), bool), 0.0, MOST_ITERATIONS)[0]

    def _settle(
        self,
        heads: np.ndarray,
        held: np.ndarray,
        time: float,
        most: int,
        step: tuple[Pores, np.ndarray, float] | None = None,
    ) -> tuple[Drained, Any]:
        """A `step` has the content that it starts from, and its length. The last tangent's solver comes back too."""
        links, network, close = self.links, self.network, _CLOSE * self.height
        holding = Holding.at(network, time)
        network.update(heads, time)
        exchanged = network.exchanged(heads)
        gains, held = sum(exchanged.values(), 0 * heads), holding.firm | (holding.loose & held)
        under, dried = np.ones(len(heads), bool), np.zeros(len(heads), int)
        solve, change, before, moved = None, 0 * heads, np.inf, True

        def filling(heads: np.ndarray) -> np.ndarray:
            return (step[0].content(heads) - step[1]) / step[2] if step else 0 * heads

        def lack(heads: np.ndarray) -> np.ndarray:
            return links.outflows(heads, under) + filling(heads) - gains

        for iteration in range(most):
            heads, free = np.where(held, holding.values, heads), network.active & ~held
            # A node that keeps crossing the surface stays above it, or the iteration could go round for ever.
            now = (heads >= links.z - close) & (dried < 2)
            dried, under = dried + (under & ~now), now
            lacking = lack(heads)
            scale = links.diagonal + (step[0].capacity(heads) / step[2] if step else 0)
            if not moved and (np.abs(lacking) <= close * scale)[free].all():
                still = np.abs(links.drops(heads, under)).max() <= close and not gains.any()
                trace = np.inf if still else 1e-14 * np.abs(lacking).max()
                given = {owner: flow.copy() for owner, flow in exchanged.items()}
                inflows = holding.inflows(network, lacking * (held & (np.abs(lacking) > trace)), given)
                through = sum((np.abs(flow).sum() for flow in inflows.values()), np.abs(filling(heads)).sum()) / 2
                residual = 0.0 if still else float(abs(lacking[free].sum()) / max(through, 1e-300))
                if residual <= 1e-3 * BALANCED or residual > before / 2:
                    wet = (heads > links.z + close) | (holding.firm & under) | (held & (lacking < -1e-9 * through))
                    found: dict[str, Any] = {"heads": heads, "under": under, "wet": wet & network.active}
                    return Drained(time, heads, inflows, held, residual, "direct", iteration, **found), solve
                before = residual
            progress.say("Finding the phreatic surface: iteration {count}", count=iteration + 1)
            tangent = links.tangent(heads, under, self._leak)
            if step:
                tangent += sparse.diags_array(step[0].capacity(heads) / step[2])
            try:
                solve = _solver(tangent, free)
            except RuntimeError:  # singular
                break
            change = solve(-lacking)
            reactions = lacking + tangent @ change
            if iteration > _BOLD:
                share, worst = 1.0, np.abs(lacking[free]).sum()
                while share > 0.1 and np.abs(lack(heads + share * change)[free]).sum() > (1 - share / 10) * worst:
                    share /= 2
                change *= share
            heads = step[0].stopped(heads, heads + change) if step and iteration <= _BOLD else heads + change
            freed = held & holding.loose & (reactions > 1e-12 * self.height * scale)
            caught = ~held & holding.loose & (heads > holding.values + close)
            held, moved = held ^ (freed | caught), bool(freed.any() or caught.any())
        raise Unsettled(heads, time, int(np.abs(np.nan_to_num(change)).argmax()))

    def coarseness(self, state: Drained) -> float:
        """How far apart in height the nodes at the phreatic surface are, over the height of the ground under water."""
        links = self.links
        crossing = links.sound & (state.wet[links.first] != state.wet[links.second])
        if not crossing.any():
            return 0.0
        ends = np.array([links.first[crossing], links.second[crossing]])
        return float(
            np.ptp(links.z[ends], axis=0).mean()
            / max(np.ptp(np.r_[links.z[state.wet], state.heads[state.wet]]), _CLOSE * self.height)
        )

    def shown(self, state: Drained) -> Drained:
        return replace(state, values=self.links.continued(state.heads, state.wet))

    def steps(
        self, pores: Pores, start: Drained, stops: np.ndarray, step: float | None, tolerance: float, most: int
    ) -> Iterator[Drained]:
        """Backward Euler, since a higher order would ask an emptied node for more water.

        With no `step`, each one's estimated error is kept to a share of `tolerance` times the range of the heads.
        """
        state, content, (rate, rise) = start, pores.content(start.heads), np.zeros((2, len(start.heads)))
        at_first, wanted, taken, extent = content.sum(), step or stops[0] / 64, 0, 1e-3 * self.height
        for begin, end in zip([0.0, *stops[:-1].tolist()], stops.tolist(), strict=True):
            while state.time < end:
                span = (end - state.time) / (left := max(ceil((end - state.time) / wanted - 1e-6), 1))
                if (taken := taken + 1) > most:
                    raise TooManySteps(state.time, span)
                time, least = end if left == 1 else state.time + span, span < 1e-9 * (end - begin)
                guess = np.maximum(state.heads + span * rise, self.links.lowest)
                try:
                    after, solve = self._settle(guess, state.held, time, _IN_A_STEP, (pores, content, span))
                except Unsettled:
                    if least:
                        raise
                    wanted, rise = span / 4, 0 * rise
                    continue
                filled, error = pores.content(after.heads), 0.0
                if not step and after.wet.any():
                    extent = max(extent, float(np.ptp(np.r_[after.heads[after.wet], start.heads[start.wet]])))
                    bend = solve(((filled - content) / span - rate) / 2) / (_FIRST_ORDER * tolerance * extent)
                    # Heads jump whenever a node fills, however short the step, so they can shorten it only so far.
                    short = span / (_SHORTEST * tolerance * min(end - begin, state.time + stops[0] / 50))
                    capacity = pores.capacity(after.heads)
                    of_water = np.abs(bend) @ capacity / max(capacity.sum(), 1e-300)
                    error = max(of_water, min(np.abs(bend[after.wet]).mean(), short**2))
                if error > 1 and not least:
                    wanted = span * np.clip(0.8 / error**0.5, 0.1, 0.7)
                    continue
                wanted = min(max(span * min(0.85 / max(error, 1e-9) ** 0.5, 2), wanted * (error < 0.5)), step or np.inf)
                flows = after.inflows.items()
                totals = {owner: state.totals.get(owner, 0.0) + span * float(flow.sum()) for owner, flow in flows}
                rate, rise, content = (filled - content) / span, (after.heads - state.heads) / span, filled
                state = replace(after, totals=totals, stored=float(filled.sum() - at_first), content=filled)
                yield self.shown(state)


def _solver(tangent: Any, free: np.ndarray) -> Any:
    """From what each node lacks to the change of the `free` ones, both (node,)."""
    options = {"SymmetricMode": True}
    factor = splu(tangent[free][:, free].tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options=options)

    def solve(flows: np.ndarray) -> np.ndarray:
        change = np.zeros(len(flows))
        change[free] = factor.solve(flows[free])
        return change

    return solve
