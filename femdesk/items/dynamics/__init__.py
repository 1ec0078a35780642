"""Damping, time histories and harmonic response."""

from femdesk.items.dynamics.dashpot import Dashpot

__all__ = ["Dashpot"]
