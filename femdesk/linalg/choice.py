"""Choose between the direct and the iterative solver by their predicted times.

Times are in seconds on a nominal two-core machine. Only their ratios matter, and no clock is read, so the same
model always takes the same path.
"""

import math

from femdesk.linalg import memory
from femdesk.linalg.fronts import Fronts
from femdesk.linalg.hierarchy import Hierarchy
from femdesk.linalg.multigrid import DEGREE
from femdesk.problems import Problem, warning

METHODS = ("auto", "direct", "iterative")
FLOPS = 55e9
BYTES = 30e9
# The iterations that a well-shaped solid takes.
USUAL_ITERATIONS = 25
# Where the factor would not fit, iterating is the only hope.
MOST_ITERATIONS = 3000
# With algebraic multigrid, a factor is not even analysed while fewer iterations than this remain.
_ALGEBRAIC_LEAD = 60


def factor_time(fronts: Fronts) -> float:
    return fronts.flops / FLOPS + 3e-9 * fronts.entries + 1.5e-9 * fronts.update_entries


def substitution_time(fronts: Fronts, vectors: int) -> float:
    return 16 * fronts.entries / BYTES * (1 if vectors == 1 else 2 + vectors / 6)


def iteration_time(hierarchy: Hierarchy, vectors: int) -> float:
    """One multigrid cycle and one product."""
    if hierarchy.algebraic:
        return vectors * (2e-9 * len(hierarchy.graph.indices) + 1.5e-8 * len(hierarchy.coarse.indices))
    entries = hierarchy.block**2 * ((2 * DEGREE + 1) * len(hierarchy.graph.indices) + 2 * len(hierarchy.mixed.indices))
    smoothing = 5 * entries / BYTES * (vectors if vectors < 4 else 0.5 * vectors)
    return 5e-4 + smoothing + substitution_time(hierarchy.coarse_fronts, vectors)


class Choice:
    """Weighs iterating on `vectors` columns against factoring and then `solves` substitutions of `width` columns.

    `dense_flops` is what an iteration costs beyond its sparse products. A factor would serve `uses` such solves.
    """

    def __init__(
        self,
        hierarchy: Hierarchy,
        method: str,
        vectors: int,
        solves: int,
        width: int,
        dense_flops: float = 0.0,
        uses: int = 1,
    ) -> None:
        if method not in METHODS:
            raise ValueError(f"the method must be one of {METHODS}, not {method!r}")
        self._hierarchy, self._method, self._uses = hierarchy, method, uses
        self._vectors, self._solves, self._width, self._dense_flops = vectors, solves, width, dense_flops

    def _iteration_time(self) -> float:
        return iteration_time(self._hierarchy, self._vectors) + self._dense_flops / FLOPS

    def _direct_iterations(self, fronts: Fronts) -> float:
        """The time of a direct solution with these fronts, counted in iterations."""
        direct = factor_time(fronts) / self._uses + self._solves * substitution_time(fronts, self._width)
        return direct / self._iteration_time()

    def _factor_fits(self) -> bool:
        return memory.fits(8 * self._hierarchy.fronts.peak_entries())

    def _direct_is_faster(self, iterations: float) -> bool:
        # The full factor costs many times the coarse one, which often settles it without the full analysis.
        hierarchy = self._hierarchy
        least = _ALGEBRAIC_LEAD if hierarchy.algebraic else 6 * self._direct_iterations(hierarchy.coarse_fronts)
        if self._uses == 1 and iterations < least:
            return False
        return self._direct_iterations(self._hierarchy.fronts) < iterations and self._factor_fits()

    def starts_iterative(self) -> bool:
        if self._method == "direct" or not self._hierarchy.can_iterate:
            return False
        if self._method == "iterative":
            return True
        set_up = 0 if self._hierarchy.algebraic else factor_time(self._hierarchy.coarse_fronts)
        set_up += 4 * iteration_time(self._hierarchy, 1)
        return not self._direct_is_faster(USUAL_ITERATIONS + set_up / self._uses / self._iteration_time())

    def excuses(self, tried: bool) -> list[Problem]:
        """What to tell on turning to the direct solver, when iterating was `tried` or asked for."""
        if tried and self._method == "iterative":  # when the choice was ours, so is changing it
            return [warning("The iterative solver converged too slowly, so the direct solver took over.")]
        if self._method == "iterative" and not self._hierarchy.can_iterate:
            return [warning("The iterative solver needs quadratic elements, so the direct solver was used.")]
        return []

    def gives_up(self, errors: list[float]) -> bool:
        """Whether to stop iterating, given the error after each iteration as a multiple of the tolerance."""
        done = len(errors)
        if done >= MOST_ITERATIONS or not math.isfinite(errors[-1]):
            return True
        if done < 10:
            return False
        half = done // 2
        rate = math.log(min(errors[:half]) / min(errors)) / (done - half)
        remaining = math.log(max(min(errors), 1.0)) / rate if rate > 0 else math.inf
        # Convergence often picks up after a plateau, so a forecast counts for no more than a few times the past.
        remaining = min(remaining, 5.0 * done)
        if self._method == "iterative" and (done < 500 or done + remaining < MOST_ITERATIONS / 2):
            return False
        return self._direct_is_faster(remaining)
