"""Response spectrum analysis."""

__all__: list[str] = []
