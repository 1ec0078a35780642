"""Refinement from the default mesh."""

from collections.abc import Iterator

import numpy as np

import femdesk as fd
from femdesk.verify import planes, solids
from femdesk.verify.case import Figure, case
from femdesk.verify.models import static


@case("KIRSCH")
def refined_hole() -> Iterator[Figure]:
    for diameter, converged in ((40, 315), (100, 435)):
        result = static(planes.drilled_strip(diameter), fd.Refinement())
        yield Figure(f"Peak, d = {diameter}, refined", _settled(result), converged, 1, "MPa")


@case("LE1")
def refined_membrane() -> Iterator[Figure]:
    result = static(planes.membrane(), fd.Probe("D", field="stress.yy", at=(2, 0)), fd.Refinement(probes=["D"]))
    yield Figure("σyy at (2, 0), refined", _settled(result) / 1e6, 92.7, 1, "MPa")


@case("LE10")
def refined_plate() -> Iterator[Figure]:
    probe = fd.Probe("D", field="stress.yy", at=(2000, 0, 300))
    result = static(solids.elliptic_plate(), probe, fd.Refinement(probes=["D"]))
    yield Figure("σyy at (2, 0, 0.3), refined", _settled(result), -5.38, 1, "MPa")


def _settled(result: fd.AnalysisResult) -> float:
    refined = result.refinement
    return next(iter(refined.goals.values())).values[-1] if refined and refined.settled else np.nan
