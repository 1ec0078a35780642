"""Statics of frames whose axial forces act on the deflected shape."""

from collections.abc import Iterator

import numpy as np

from femdesk.items.analyses.static import acting
from femdesk.items.base import Context
from femdesk.items.member_loads import MemberLoad, MemberPointLoad
from femdesk.items.members.base import marking, named
from femdesk.items.members.dividing import divided
from femdesk.items.members.ends import members_of
from femdesk.items.restraint import Restraint
from femdesk.items.stability.whole import Whole
from femdesk.model.space import FRAMES
from femdesk.problems import Problem
from femdesk.results.frame import Outcome


class SecondOrder(Whole):
    """Forces in a frame as it sways and as its members bow (P-Δ and P-δ). Each combination is solved whole."""

    tag = "second_order"
    title = "Second order (P-Δ)"
    icon = "delta"
    spaces = FRAMES

    def refined(self, ctx: Context) -> Context:
        return divided(ctx, self.ambient_temperature(ctx), round(ctx.number(self.divisions)) if self.divisions else 1)

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        members = members_of(ctx)
        if len(sliding := members.framework.spans.member[np.isfinite(members.springs[:, :, 1:3]).any(axis=(1, 2))]):
            template = "'{name}' leaves out the moment of the axial force across the shear release of {members}"
            yield marking(self.caution(template, members=named(ctx, sliding)), sliding)
        for load in acting(ctx.document, self.loads):
            if isinstance(load, MemberLoad | MemberPointLoad) and not load.is_default("height"):
                template = "'{name}' does not tip beams sideways, so the height of '{load}' counts only in buckling"
                yield self.caution(template, load=load.name)

    def run(self, ctx: Context, restraint: Restraint) -> Outcome:
        from femdesk.items.stability.second_order_run import run_second_order  # numba loads only if needed

        return run_second_order(self, ctx, restraint)
