"""Water that is shaken with a structure."""

from femdesk.items.reservoirs.added_mass import AddedMass
from femdesk.items.reservoirs.reservoir import Reservoir

__all__ = ["AddedMass", "Reservoir"]
