"""Outputs: measurements of results. Adding one never solves again."""

from femdesk.items.derived.choice import ResultChoice as ResultChoice
from femdesk.items.outputs.probes import MemberProbe, Probe
from femdesk.items.outputs.probes import Output as Output
from femdesk.items.outputs.probes import Reader as Reader
from femdesk.items.outputs.probes import has_shells as has_shells
from femdesk.results.frame import OF_BEAMS as OF_BEAMS

__all__ = ["MemberProbe", "Probe"]
