"""What an added mass and a reservoir share."""

from collections.abc import Iterator
from typing import Any

from femdesk.fem.holds import Link
from femdesk.items.base import Context
from femdesk.items.connections import Connection
from femdesk.items.densities import density_problems
from femdesk.items.loads import Acceleration
from femdesk.model.fields import Number
from femdesk.model.space import CONTINUA
from femdesk.problems import Problem

BLUE = "#1c7ed6"


def density_field() -> Any:
    return Number("Density", "density", above=0, start=1000).default("1000 kg/m^3")


class Liquid(Connection):
    """It has inertia but no weight, and so acts only where the model vibrates."""

    spaces = CONTINUA
    elastic = True
    carries = False

    def link(self, ctx: Context) -> Link:
        return Link.joined([])

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from density_problems(self, ctx)
        for load in ctx.document.active(Acceleration):
            template = (
                "'{name}' does not feel the load '{other}': add the water's pressure as a load, or shake the ground"
            )
            yield self.caution(template, other=load.name)
