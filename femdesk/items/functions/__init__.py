"""Functions of time, records and response spectra."""

from femdesk.items.functions.codes import ASCE7Spectrum, Eurocode8Spectrum, GB50011Spectrum
from femdesk.items.functions.record import Record
from femdesk.items.functions.spectra import RecordSpectrum, SpectrumTable
from femdesk.items.functions.written import TimeFormula, TimeTable

__all__ = [
    "ASCE7Spectrum",
    "Eurocode8Spectrum",
    "GB50011Spectrum",
    "Record",
    "RecordSpectrum",
    "SpectrumTable",
    "TimeFormula",
    "TimeTable",
]
