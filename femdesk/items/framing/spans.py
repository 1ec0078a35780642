"""Generators of trusses and arches. A joint is known by its share of the span, so that with another number of
panels a pick stays in its place or is lost."""

import math
from fractions import Fraction

from femdesk.items.framing.generating import MOST, Generator, Plan
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Flag, Number
from femdesk.problems import ModelError

_TRUSSES = {
    "pratt": "Pratt",
    "howe": "Howe",
    "warren": "Warren",
    "roof_pratt": "Pitched roof, Pratt",
    "roof_howe": "Pitched roof, Howe",
}


class Truss(Generator):
    """A Pratt, Howe, Warren or pitched roof truss."""

    tag = "truss"
    title = "Truss"
    icon = "bridge"

    kind: str = Choice("Kind", _TRUSSES).default("pratt")
    span: Expr = Number("Span", "length", above=0, start=18).required()
    depth: Expr = Number("Depth", "length", above=0, start=2.5, help="At midspan").required()
    panels: Expr = Number("Panels", at_least=1, below=MOST + 1, whole=True).default(6)

    def group_names(self) -> tuple[str, ...]:
        return ("bottom chord", "top chord", "diagonals", "verticals")[: 3 if self.kind == "warren" else 4]

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if self.kind != "warren" and round(scope.number(self.panels)) % 2:
            raise ModelError(self.fault("'{name}': this kind of truss needs an even number of panels"))

    def plan(self, scope: Scope) -> Plan:
        plan, count = Plan(), round(scope.number(self.panels))
        span, depth, pitched = scope.number(self.span), scope.number(self.depth), self.kind.startswith("roof")

        def joint(chord: str, number: int, share: Fraction) -> str:
            up = 0 if chord == "L" else depth * (1 - abs(1 - 2 * share) if pitched else 1)
            return plan.joint(f"{chord}{share}", f"{chord}{number}", span * share, up)

        lower = [joint("L", number, Fraction(number, count)) for number in range(count + 1)]
        plan.join(lower, lower[1:], "bottom chord")
        if self.kind == "warren":
            upper = [joint("U", number, Fraction(2 * number - 1, 2 * count)) for number in range(1, count + 1)]
            plan.join(upper, upper[1:], "top chord")
            plan.join(lower, upper, "diagonals")
            plan.join(upper, lower[1:], "diagonals")
            return plan
        upper = [lower[0], *(joint("U", number, Fraction(number, count)) for number in range(1, count)), lower[-1]]
        plan.join(upper, upper[1:], "top chord")
        plan.join(lower[1:-1], upper[1:], "verticals")
        # Under gravity a Pratt truss's diagonals pull; to do so under a pitched roof they lean the other way.
        outer, inner = (upper, lower) if self.kind in ("pratt", "roof_howe") else (lower, upper)
        plan.join(outer[1 : count // 2], inner[2:], "diagonals")
        plan.join(inner[count // 2 : -2], outer[count // 2 + 1 :], "diagonals")
        return plan


class Arch(Generator):
    """A circular or parabolic arch."""

    tag = "arch"
    title = "Arch"
    icon = "looks"

    kind: str = Choice("Kind", {"circular": "Circular", "parabolic": "Parabolic"}).default("circular")
    span: Expr = Number("Span", "length", above=0, start=20).required()
    rise: Expr = Number("Rise", "length", above=0, start=5).required()
    pieces: Expr | None = Number(
        "Members{#count}", at_least=1, below=MOST + 1, whole=True, blank="2, or 16 if parabolic or straight"
    ).default(None)
    straight: bool = Flag(
        "Straight members", help="Otherwise each is an arc through three points of the curve"
    ).default(False)

    def plan(self, scope: Scope) -> Plan:
        plan, span, rise = Plan(), scope.number(self.span), scope.number(self.rise)
        usual = 16 if self.straight or self.kind == "parabolic" else 2
        count = round(scope.number(self.pieces)) if self.pieces else usual
        half = 2 * math.atan(2 * rise / span)
        radius = span / 2 / math.sin(half)

        def place(share: float) -> tuple[float, float]:
            if self.kind == "parabolic":
                return span * share, 4 * rise * share * (1 - share)
            angle = half * (2 * share - 1)
            return span / 2 + radius * math.sin(angle), radius * (math.cos(angle) - math.cos(half))

        shares, names = [Fraction(number, count) for number in range(count + 1)], {0: "A", 0.5: "C", 1: "B"}
        joints = [
            plan.joint(share, names.get(float(share), f"P{number}"), *place(float(share)))
            for number, share in enumerate(shares)
        ]
        plan.join(joints, joints[1:])
        if not self.straight:
            plan.vias = {number: (*place((number + 0.5) / count), 0.0) for number in range(count)}
        return plan
