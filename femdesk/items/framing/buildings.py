"""Generators of beams and frames on grid lines. A joint is known by its lines, so more bays disturb no pick."""

from femdesk.items.framing.drawing import require_room
from femdesk.items.framing.generating import Generator, Lengths, Plan, letters
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Number, Vec
from femdesk.model.space import SPATIAL


class ContinuousBeam(Generator):
    """A straight beam with a member for each span."""

    tag = "continuous_beam"
    title = "Continuous beam"
    icon = "ray-start-vertex-end"

    spans: Vec = Lengths("Spans", above=0, start=(6, 6, 6), help="Such as 6, 8, 6 or 3 @ 6").required()

    def plan(self, scope: Scope) -> Plan:
        plan = Plan()
        joints = [plan.joint(line, letters(line), x, 0) for line, x in enumerate(self.lines("spans", scope))]
        plan.join(joints, joints[1:])
        return plan


class Portal(Generator):
    """A portal frame of one or more bays, with a flat or a pitched roof."""

    tag = "portal"
    title = "Portal"
    icon = "home-outline"

    spans: Vec = Lengths("Spans", above=0, start=(12,), help="One for each bay, such as 12, 18").required()
    height: Expr = Number("Eaves height", "length", above=0, start=5).required()
    rise: Expr = Number("Rise of the ridge", "length", at_least=0, help="Above the eaves; 0 for a flat roof").default(0)

    def group_names(self) -> tuple[str, ...]:
        return "columns", "beams"

    def levels(self, scope: Scope) -> dict[str, float]:
        return {"Base": self.base_level(scope), "Eaves": self.base_level(scope) + scope.number(self.height)}

    def plan(self, scope: Scope) -> Plan:
        plan, lines = Plan(), self.lines("spans", scope)
        height, rise = scope.number(self.height), scope.number(self.rise)
        feet, eaves = (
            [
                plan.joint(f"{line}.{level}", f"{letters(line)}{level}", x, level * height)
                for line, x in enumerate(lines)
            ]
            for level in (0, 1)
        )
        plan.join(feet, eaves, "columns")
        roof = eaves[:1]
        for bay in range(1, len(lines)):
            if rise:
                name, middle = letters(bay - 1) + letters(bay) + "2", (lines[bay - 1] + lines[bay]) / 2
                roof.append(plan.joint(f"r{bay}", name, middle, height + rise))
            roof.append(eaves[bay])
        plan.join(roof, roof[1:], "beams")
        return plan


class MultiStorey(Generator):
    """Columns and beams on a grid of bays and storeys."""

    tag = "multi_storey"
    title = "Multi-storey frame"
    icon = "office-building-outline"

    bays: Vec = Lengths("Bays along X", above=0, start=(6, 6, 6), help="Such as 6, 8, 6 or 3 @ 6").required()
    bays_y: Vec | None = Lengths("Bays along Y", above=0, blank="none", spaces=SPATIAL).default(None)
    storeys: Vec = Lengths("Storey heights", above=0, start=(4, 3.5, 3.5), help="From the ground up").required()

    def group_names(self) -> tuple[str, ...]:
        return ("columns", "beams", "cross beams")[: 3 if self.bays_y else 2]

    def levels(self, scope: Scope) -> dict[str, float]:
        heights = enumerate(self.lines("storeys", scope))
        base = self.base_level(scope)
        return {f"Storey {level}" if level else "Base": base + up for level, up in heights}  # verbatim

    def plan(self, scope: Scope) -> Plan:
        plan = Plan()
        xs, ys, zs = (list(enumerate(self.lines(key, scope))) for key in ("bays", "bays_y", "storeys"))
        require_room(len(xs) * len(ys) * (len(zs) - 1) * len(self.group_names()))
        marks = [[letters(i) + (f"{j + 1}." if self.bays_y else "") for i, _ in xs] for j, _ in ys]
        below: list[list[str]] = []
        for k, z in zs:
            floor = [[plan.joint(f"{i}.{j}.{k}", f"{marks[j][i]}{k}", x, z, y) for i, x in xs] for j, y in ys]
            for j, under in enumerate(below):
                plan.join(under, floor[j], "columns")
                plan.join(floor[j], floor[j][1:], "beams")
                plan.join(floor[j - 1] if j else (), floor[j], "cross beams")
            below = floor
        return plan
