"""What all cross-sections share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import ClassVar

import numpy as np

from femdesk.fem.cross_section import Constants
from femdesk.items.base import Context, ModelItem
from femdesk.methods.saint_venant import Fields
from femdesk.model.expressions import Scope
from femdesk.model.space import FRAMES, SHELL
from femdesk.problems import FemdeskError, ModelError, Problem


class CrossSection(ModelItem):
    family = "cross_section"
    spaces = (*FRAMES, *SHELL)
    thin_walled: ClassVar[bool] = False  # its origin, not its centroid, lies on the member, and it always warps

    def bends(self, dim: int) -> bool:
        """Whether enough is known of it for a beam, and not only for a bar."""
        return True

    def varies(self, scope: Scope) -> bool:
        """Whether its dimensions are formulas of x, the distance along the member."""
        return False

    def constants(self, scope: Scope, x: np.ndarray, shares: np.ndarray, end: CrossSection | None = None) -> Constants:
        """At stations that lie `x` (station,) along their members, and `shares` of the way to the section `end`.

        It may mesh and solve the section, so only a solver's process calls it.
        """
        raise NotImplementedError

    def outline(
        self, scope: Scope, x: float = 0.0, share: float = 0.0, end: CrossSection | None = None
    ) -> list[np.ndarray]:
        """Closed loops (point, 2) to draw it by, about the member's axis; holes run clockwise. It is quick."""
        raise NotImplementedError

    def fields(
        self, scope: Scope, x: float = 0.0, share: float = 0.0, end: CrossSection | None = None
    ) -> Fields | None:
        """Its warping and its shear stresses at one station, if it has a shape. It may mesh and solve."""
        return None

    def unknown(self) -> tuple[str, ...]:
        """The properties for which its constants hold only stand-ins."""
        return ()

    def notes(self, scope: Scope) -> list[Problem]:
        """What must be said wherever its shear stress is given. It is quick."""
        return []

    @contextmanager
    def _named(self) -> Iterator[None]:
        try:
            yield
        except FemdeskError as refusal:
            if self.id in refusal.problem.culprits:
                raise ModelError(refusal.problem) from None
            raise ModelError(self.fault("'{name}': {why}", why=refusal.problem)) from None

    def taper_problems(self, ctx: Context, end: CrossSection) -> Iterator[Problem]:
        """Why a member cannot change from this section to that one."""
        yield self.fault("'{name}' cannot taper to '{other}'", end.id, other=end.name)


def at_stations(constants: Constants, rows: np.ndarray | int) -> Constants:
    return Constants(**{name: values[rows] for name, values in vars(constants).items()})
