"""Outputs: measurements of results. Adding one never solves again."""

from femdesk.items.derived.choice import ResultChoice as ResultChoice
from femdesk.items.outputs.base import Measurement as Measurement
from femdesk.items.outputs.base import Output as Output
from femdesk.items.outputs.cuts import SectionCut
from femdesk.items.outputs.discharge import Discharge
from femdesk.items.outputs.histories import History
from femdesk.items.outputs.hot_spots import HotSpots
from femdesk.items.outputs.linearised import Linearisation
from femdesk.items.outputs.paths import PathPlot
from femdesk.items.outputs.probes import MemberProbe, Probe
from femdesk.items.outputs.probes import Reader as Reader
from femdesk.items.outputs.probes import has_shells as has_shells
from femdesk.items.outputs.seepage import ExitGradient, Uplift
from femdesk.items.outputs.sums import Sum
from femdesk.results.frame import OF_BEAMS as OF_BEAMS

__all__ = [
    "Discharge",
    "ExitGradient",
    "History",
    "HotSpots",
    "Linearisation",
    "MemberProbe",
    "PathPlot",
    "Probe",
    "SectionCut",
    "Sum",
    "Uplift",
]
