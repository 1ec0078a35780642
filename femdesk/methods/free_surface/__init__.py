"""Steady flow under gravity with a free surface, whose place and discharge are both unknown."""
