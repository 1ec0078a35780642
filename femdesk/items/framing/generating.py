"""What generators share: lists of lengths, and a plan that becomes joints and members."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from femdesk.items.base import Context
from femdesk.items.framing.base import Maker
from femdesk.items.framing.drawing import Drawing, Lines, sag_through
from femdesk.letters import listed
from femdesk.model import motions
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Number, Rewrite, Vec, Vector
from femdesk.model.space import SPATIAL
from femdesk.model.units import UnitSystem
from femdesk.problems import ModelError

MOST = 1000


@dataclass(frozen=True)
class Lengths(Number):
    """A list of lengths. Typed, it has commas between them, and `3 @ 6 m` stands for three of 6 m."""

    quantity: str | None = "length"

    def read(self, raw: Any) -> Any:
        parts = _typed(raw) if isinstance(raw, str) else list(raw) if isinstance(raw, Iterable) else [raw]
        if not 0 < len(parts) <= MOST:
            raise ModelError("it takes from 1 to {most} lengths", most=MOST)
        return tuple(Number.read(self, part) for part in parts)

    def text(self, value: Vec, system: UnitSystem) -> str:
        texts = [part.shown_in(system) for part in value]
        return "; ".join([*texts, ""]).rstrip() if any("," in text for text in texts) else ", ".join(texts)

    def store(self, value: Any, units: str) -> Any:
        return [Number.store(self, part, units) for part in value]

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        return tuple(map(change.expression, value))

    def resolve(self, value: Any, scope: Scope) -> Any:
        return self.evaluate(value, scope).tolist()

    def evaluate(self, value: Any, scope: Scope) -> Any:
        known = {expr: self.part.evaluate(expr, scope) for expr in dict.fromkeys(value)}
        return np.array([known[expr] for expr in value])


def _typed(text: str) -> list[str]:
    """Semicolons part the lengths where commas are decimal. What is in brackets belongs to a formula."""
    text = listed(text)
    depths = accumulate((letter == "(") - (letter == ")") for letter in text)
    outside = "".join("_" if depth else letter for letter, depth in zip(text, depths, strict=True))
    sign, tight = ";" if ";" in outside else ",", re.findall(r"\d,(?=\d)", outside)
    if sign == "," and tight and (len(tight) == 1 or len(tight) < outside.count(",")):
        raise ModelError(
            "'{text}' is ambiguous: put a space after each comma, or a point for a decimal", text=text[:60]
        )
    cuts = [-1, *(at for at, letter in enumerate(outside) if letter == sign), len(text)]
    parts = [text[start + 1 : end] for start, end in pairwise(cuts)]
    parts = parts if parts[-1].strip() else parts[:-1]
    runs = [(re.fullmatch(r"\s*([1-9]\d{0,3})\s*@(.*)", part), part) for part in parts]
    return [each for run, part in runs for each in ([run[2]] * int(run[1]) if run else [part])]


def letters(number: int) -> str:
    """A, B, ... Z, AA, ... for grid lines from 0."""
    return (letters(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


@dataclass
class Plan:
    """Joints by label, at (along, up) or (along, up, across). A member is named after its two joints."""

    joints: dict[str, tuple[str, tuple[float, float, float]]] = field(default_factory=dict)
    members: list[tuple[str, str, str]] = field(default_factory=list)  # start, end and group
    vias: dict[int, tuple[float, float, float]] = field(default_factory=dict)

    def joint(self, label: object, name: str, along: float, up: float, across: float = 0.0) -> str:
        self.joints[str(label)] = name, (along, up, across)
        return str(label)

    def join(self, starts: Iterable[str], ends: Iterable[str], group: str = "") -> None:
        self.members += [(start, end, group) for start, end in zip(starts, ends, strict=False)]


class Generator(Maker):
    group = "Generate"

    origin: Vec = Vector("Origin", "length", advanced=True, help="Where its first joint is").default((0, 0, 0))
    angle: Expr = Number("Turned about Z", "angle", spaces=SPATIAL, advanced=True).default(0)

    def plan(self, scope: Scope) -> Plan:
        raise NotImplementedError

    def lines(self, key: str, scope: Scope) -> list[float]:
        """Where a list of lengths starts, and where each ends."""
        return [0.0, *np.cumsum(self.evaluate(key, scope)).tolist()] if getattr(self, key) else [0.0]

    def base_level(self, scope: Scope) -> float:
        return float(scope.vector(self.origin)[scope.space.dim - 1])

    def draw(self, ctx: Context, drawing: Drawing) -> None:
        plan = self.plan(ctx.document.scope)
        turn = motions.turn(np.zeros(3), np.array([0.0, 0, 1]), ctx.number(self.angle))
        motion = motions.shift(ctx.vector(self.origin)) @ turn

        def placed(places: Iterable[tuple[float, ...]]) -> np.ndarray:
            points = np.array(list(places)).reshape(-1, 3)
            return motions.applied(motion, points[:, [0, 2, 1]] if ctx.dim == 3 else points)

        names = {label: name for label, (name, _) in plan.joints.items()}
        points = placed(place for _, place in plan.joints.values())
        numbers = drawing.add_joints(self, list(names), list(names.values()), points)
        known = dict(zip(names, numbers.tolist(), strict=True))
        ends = np.array([(known[start], known[end]) for start, end, _ in plan.members])
        sag, arcs = np.zeros((len(ends), 3)), list(plan.vias)
        sag[arcs] = sag_through(
            drawing.points[ends[arcs, 0]], drawing.points[ends[arcs, 1]], placed(plan.vias.values())
        )
        labels = [f"{start}-{end}" for start, end, _ in plan.members]
        titles = [f"{names[start]}-{names[end]}" for start, end, _ in plan.members]
        lines = Lines(labels, titles, ends, [group for _, _, group in plan.members], np.nan_to_num(sag))
        drawing.add_members(self, lines, unless_drawn=True)
