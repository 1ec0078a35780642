"""Heat conduction."""

from femdesk.items.heat.analyses import SteadyHeat, TransientHeat
from femdesk.items.heat.conditions import FixedTemperature, InitialTemperature
from femdesk.items.heat.contact import ContactResistance
from femdesk.items.heat.sources import HeatFlow, HeatFlux, HeatSource, Hydration
from femdesk.items.heat.surroundings import Convection, Radiation

__all__ = [
    "ContactResistance",
    "Convection",
    "FixedTemperature",
    "HeatFlow",
    "HeatFlux",
    "HeatSource",
    "Hydration",
    "InitialTemperature",
    "Radiation",
    "SteadyHeat",
    "TransientHeat",
]
