"""Functions of time, records and response spectra."""

__all__: list[str] = []
