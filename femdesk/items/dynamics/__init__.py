"""Damping, time histories and harmonic response."""

__all__: list[str] = []
