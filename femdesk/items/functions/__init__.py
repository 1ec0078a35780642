"""Functions of time, records and response spectra."""

from femdesk.items.functions.record import Record
from femdesk.items.functions.spectra import SpectrumTable
from femdesk.items.functions.written import TimeFormula, TimeTable

__all__ = ["Record", "SpectrumTable", "TimeFormula", "TimeTable"]
