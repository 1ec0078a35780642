"""Seepage of water through the ground."""

from femdesk.items.seepage.analyses import SteadySeepage, TransientSeepage
from femdesk.items.seepage.conditions import Drain, Head, SeepageFace, WaterLevel
from femdesk.items.seepage.joints import Joint
from femdesk.items.seepage.sources import Inflow, Rain, Well
from femdesk.items.seepage.walls import CutOff

__all__ = [
    "CutOff",
    "Drain",
    "Head",
    "Inflow",
    "Joint",
    "Rain",
    "SeepageFace",
    "SteadySeepage",
    "TransientSeepage",
    "WaterLevel",
    "Well",
]
