"""The last section: units, signs and the program. No number can be read without them, so it cannot be left out."""

from collections.abc import Iterator

from femdesk.app.text_table import Table
from femdesk.items.outputs import has_shells
from femdesk.language import mark, tr
from femdesk.model.space import FRAMES, SPACES
from femdesk.model.topology import WIRE
from femdesk.report.blocks import Block, Text
from femdesk.report.outline import Matter, section
from femdesk.version import __version__

_QUANTITIES = {
    "length": mark("Length"),
    "force": mark("Force"),
    "moment": mark("Moment"),
    "stress": mark("Stress"),
    "mass": mark("Mass"),
    "temperature": mark("Temperature"),
    "angle": mark("Angle"),
    "frequency": mark("Frequency"),
}
_SIGNS = mark(
    "Tension is positive, and pressure is positive into the body. A reaction is the force that the support puts on "
    "the model. Moments are about the origin unless a table says otherwise."
)
_STRESS = mark(
    "Stresses are averaged at the nodes, but never across a change of material or thickness; von Mises and principal "
    "values are derived afterwards. Principal stress 1 is the most tensile."
)
_MEMBERS = mark(
    "Local x runs from a member's start to its end, and a section's depth lies along z. N is positive in tension. My "
    "is positive when the −z side is in tension, which in a beam is sagging, and Mz when the −y side is. Vz and Vy "
    "are their slopes along x. Moments are drawn on the side in tension."
)
_SHELLS = mark(
    "z is the normal and points to the top; x and y lie in the shell. Forces per width are positive in tension, and "
    "moments when the bottom is in tension."
)
_MODES = mark("A mode is scaled to a largest displacement of 1: its size and its sign mean nothing.")
_ENVELOPES = mark("An envelope gives each place its own worst combination, so its values need not act together.")


@section("conventions", mark("Units and conventions"), 100, optional=False)
def _conventions(matter: Matter) -> Iterator[Block]:
    system, space, results = matter.system, SPACES[matter.document.space], matter.results
    if system.labelled:
        yield Table(tr("Units"), [*map(tr, _QUANTITIES.values())], [[*map(system.symbol, _QUANTITIES)]], 99)
    else:
        yield Text(tr("The model has no units: its numbers are in any one consistent system. Angles are in degrees."))
    framed = space.name in FRAMES
    beams = any("member_force" in result.stored.fields(0) for result in results)
    axes = tr("Right-handed; Z is up.") if space.dim == 3 else tr("Right-handed; X is to the right and Y is up.")
    rows = [
        (True, tr("Axes"), tr("Y is the axis, X the radius and Z the hoop.") if space.name == "axisymmetric" else axes),
        (True, tr("Signs"), tr(_SIGNS)),
        (not framed, tr("Stress"), tr(_STRESS)),
        (framed or beams or any(body.kind == WIRE for body in matter.topology.bodies), tr("Members"), tr(_MEMBERS)),
        (any(has_shells(result.stored) for result in results), tr("Shells"), tr(_SHELLS)),
        (any(result.frequencies or result.load_factors for result in results), tr("Modes"), tr(_MODES)),
        (any(result.envelopes for result in results), tr("Envelopes"), tr(_ENVELOPES)),
        (True, tr("Program"), f"femdesk {__version__}"),
    ]
    yield Table(tr("Conventions"), ("", ""), [(name, text) for applies, name, text in rows if applies], 2)
