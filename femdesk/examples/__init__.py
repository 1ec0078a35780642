"""The bundled examples. Each is a function that builds a model; its docstring gives the title and description."""

from collections.abc import Callable
from dataclasses import dataclass

import femdesk as fd
from femdesk.examples import (
    bolted,
    concrete,
    drawn,
    earthquakes,
    embankments,
    frames,
    gates,
    machines,
    reservoirs,
    shells,
    solids,
    stability,
    thermal,
)
from femdesk.language import tr

PREFIX = "example:"


@dataclass(frozen=True)
class Example:
    build: Callable[[], fd.Model]

    @property
    def title(self) -> str:
        return tr((self.build.__doc__ or "").partition(": ")[0])

    @property
    def description(self) -> str:
        return tr((self.build.__doc__ or "").partition(": ")[2])


EXAMPLES = {
    build.__name__.replace("_", "-"): Example(build)
    for build in (
        *(solids.bracket, solids.cantilever, solids.assembly, solids.vessel, solids.tuning_fork),
        *(drawn.plate_with_hole, drawn.dam_section, drawn.hot_flywheel, drawn.lever, drawn.bolted_flange),
        *(bolted.bolted_gusset, drawn.stepped_shaft),
        *(shells.water_tank, shells.raft, shells.barrel_roof, stability.stiffened_panel),
        *(frames.portal, frames.roof_truss, frames.building, frames.bridge),
        *(earthquakes.building_earthquake, earthquakes.tower_earthquake, machines.machine_deck),
        concrete.mass_concrete,
        embankments.earth_dam,
        gates.sluice_gate,
        reservoirs.dam_earthquake,
        thermal.heat_sink,
    )
}


def build(name: str) -> fd.Model:
    if name not in EXAMPLES:
        raise fd.FemdeskError("There is no example '{name}'; there are {known}", name=name, known=tuple(EXAMPLES))
    return EXAMPLES[name].build()


def open_any(file: str) -> fd.Model:
    """A model's file, a CAD file, or `example:NAME`."""
    return build(file.removeprefix(PREFIX)) if file.startswith(PREFIX) else fd.open(file)
