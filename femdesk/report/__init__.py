"""The report of a model and its results, as HTML or PDF."""

from femdesk.report import conventions, inputs, mesh, results, summary  # noqa: F401 (each enters its sections)
from femdesk.report.writing import SUFFIXES, save_report

__all__ = ["SUFFIXES", "save_report"]
