"""Response spectrum analysis."""

from femdesk.items.earthquake.response_spectrum import ResponseSpectrum

__all__ = ["ResponseSpectrum"]
