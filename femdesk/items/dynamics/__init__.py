"""Damping, time histories and harmonic response."""

from femdesk.items.dynamics.dashpot import Dashpot
from femdesk.items.dynamics.excitations import GroundMotion, InitialDisplacement, InitialVelocity, TimeLoad
from femdesk.items.dynamics.harmonic import Harmonic
from femdesk.items.dynamics.history import TimeHistory

__all__ = ["Dashpot", "GroundMotion", "Harmonic", "InitialDisplacement", "InitialVelocity", "TimeHistory", "TimeLoad"]
