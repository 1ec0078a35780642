"""Seepage of water through the ground."""

from femdesk.items.seepage.analyses import SteadySeepage, TransientSeepage
from femdesk.items.seepage.conditions import Drain, Head, SeepageFace, WaterLevel
from femdesk.items.seepage.sources import Inflow, Rain, Well

__all__ = ["Drain", "Head", "Inflow", "Rain", "SeepageFace", "SteadySeepage", "TransientSeepage", "WaterLevel", "Well"]
