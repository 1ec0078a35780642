"""Buckling and second-order analysis."""

__all__: list[str] = []
