"""Finds rules for clicked faces, edges and points. None is kept unless it selects just what was clicked."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, product

import numpy as np

from femdesk.engine.script.following import Follower
from femdesk.fem.mesh import POINT
from femdesk.items.base import Context
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Rewrite
from femdesk.model.item import Item
from femdesk.model.matching import REFERENCE, Found, distances
from femdesk.model.roster import CLOSE
from femdesk.model.selection import Pick, Region, Rule, Selection
from femdesk.model.topology import PATCH, Topology
from femdesk.problems import ModelError

_ANY = Region("")
_MOST_POINTS = 8  # tried on each face
_SHARES = sorted(
    product((0.5, 0.25, 0.75, 0.0, 1.0), repeat=3), key=lambda shares: sum(share != 0.5 for share in shares)
)


def found(ctx: Context, dim: int, *parts: Rule | Pick) -> Found | None:
    with suppress(ModelError):
        return ctx.find(Selection(dim, parts))
    return None


def strays(ctx: Context, other: Context, dim: int, rule: Rule) -> bool:
    """Whether its point is left behind in another geometry. After a larger change it might find something else."""
    if rule.near is None:
        return False
    gaps = []
    for each in (ctx, other):
        if not (there := found(each, dim, rule)) or not there.regions:
            return False
        shape = _Shape(each.topology, dim, there.regions[0])
        gaps.append(shape.distance(each.vector(rule.near)))
    return gaps[1] > 1.1 * gaps[0] + 5e-3 * (shape.span or other.topology.outline.size / 10)


def as_read(document: Document, dim: int, rule: Rule, item: Item | None = None) -> Rule:
    """As the model will hold it once a script has given it, with names for ids."""
    named = Rewrite(reference=lambda target, family: document.target_of(document.name_of(target), family, item))
    return _ANY.rewrite(Selection(dim, (rule,)), named).parts[0]


@dataclass(frozen=True)
class _Shape:
    """One face, edge or point of one geometry."""

    topology: Topology
    dim: int
    region: int

    @cached_property
    def _box(self) -> tuple[np.ndarray, np.ndarray]:
        outline = self.topology.outline
        points = outline.points[outline.nodes(self.dim, [self.region])]
        return points.min(axis=0), np.ptp(points, axis=0)

    @property
    def span(self) -> float:
        return float(self._box[1].max())

    def condition(self, key: str) -> float | None:
        """Its radius, or the level of a plane that it lies in."""
        if key == "radius":
            return self.topology.features[self.dim][self.region].radius
        low, extent = (part["xyz".index(key)] for part in self._box)
        return float(low + extent / 2) if extent <= CLOSE * self.topology.outline.size else None

    def in_box(self, shares: Sequence[float]) -> np.ndarray:
        return self._box[0] + np.array(shares) * self._box[1]

    def around(self, way: np.ndarray) -> np.ndarray:
        feature = self.topology.features[self.dim][self.region]
        return feature.centre + way * (feature.radius or 0.0)

    def distance(self, point: np.ndarray) -> float:
        outline = self.topology.outline
        blocks = outline.cells(self.dim, [self.region])
        return min(float(distances(point, outline.points, block).min()) for block in blocks)

    def _holds(self, point: np.ndarray, slack: float) -> bool:
        return self.distance(point) <= slack * self.span

    def places(self) -> Iterator[Callable[[_Shape], np.ndarray]]:
        """Ways to put a point on it, the plainest first. Each also serves where it has another size."""
        ways = [*np.eye(3)[::-1], *-np.eye(3)] if self.condition("radius") else []
        round_ones = [partial(_Shape.around, way=way) for way in ways]
        if ways:
            yield partial(_Shape.around, way=np.zeros(3))
        yield from (place for place in round_ones if self._holds(place(self), 0.01))
        flat = self._box[1] <= CLOSE * self.topology.outline.size
        distinct = (shares for shares in _SHARES if (np.array(shares)[flat] == 0.5).all())
        inside = (shares for shares in distinct if self._holds(self.in_box(shares), 1e-3))
        for _, shares in zip(range(_MOST_POINTS), inside, strict=False):
            yield partial(_Shape.in_box, shares=shares)
        outline = self.topology.outline
        for block in outline.cells(self.dim, [self.region]):
            corners = outline.points[block.nodes[:, : block.shape.corners]]
            sides = corners - np.roll(corners, 1, axis=1)
            sizes = np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]) if self.dim == 2 else sides[:, 0], axis=1)
            for cell in np.argsort(-sizes, kind="stable")[:_MOST_POINTS]:
                own = (corners[cell].mean(axis=0) - self._box[0]) / np.maximum(self._box[1], 1e-300)
                yield partial(_Shape.in_box, shares=own.clip(0, 1))


class Finder:
    """For the picks of one selection. `others` has the same geometry in each of the follower's variants."""

    def __init__(
        self, ctx: Context, dim: int, picks: Sequence[Pick], follower: Follower, others: Sequence[Context]
    ) -> None:
        self.ctx, self.dim, self.follower, self.others = ctx, dim, follower, others
        self.twins: dict[int, list[int | None]] = {}  # of each picked region, in each variant
        for pick in picks:
            regions = ctx.find(Selection(dim, (pick,))).regions
            theirs = [there.regions if (there := found(other, dim, pick)) else () for other in others]
            for n, region in enumerate(regions):
                self.twins[region] = [own[n] if len(own) == len(regions) else None for own in theirs]

    def rules(self, by_body: bool = False) -> list[Rule] | None:
        """With `by_body` each names its body, and so holds its peace while that is suppressed."""
        rules, covered = [], set[int]()
        for region in self.twins:
            if region not in covered:
                if (rule := self._rule_for(region, by_body)) is None:
                    return None
                rules.append(rule)
                covered |= set(self.ctx.find(Selection(self.dim, (rule,))).regions)
        return rules

    def _rule_for(self, region: int, by_body: bool) -> Rule | None:
        """The first that holds in all variants or else, of those that hold now, the one that does so in most."""
        best, most = None, -1
        for rule in self._candidates(region, by_body):
            rule = as_read(self.ctx.document, self.dim, rule)
            now = found(self.ctx, self.dim, rule)
            if now and not now.doubts and region in now.regions and self.twins.keys() >= set(now.regions):
                holding = sum(self._holds_in(n, rule, now.regions) for n in range(len(self.others)))
                if holding == len(self.others):
                    return rule
                best, most = (rule, holding) if holding > most else (best, most)
        return best

    def _holds_in(self, variant: int, rule: Rule, regions: Sequence[int]) -> bool:
        twins = {self.twins[region][variant] for region in regions}
        if None in twins:
            return True  # no rule could do better
        there = found(self.others[variant], self.dim, rule)
        if there is None or there.doubts or set(there.regions) != twins:
            return False
        return not strays(self.ctx, self.others[variant], self.dim, rule)

    def _owners(self, region: int, by_body: bool) -> list[tuple[str, ...]]:
        topology = self.ctx.topology
        feature = topology.features[self.dim][region]
        if feature.kind == REFERENCE:
            return [(feature.origin,)]
        body = topology.bodies[feature.body]
        if by_body:
            return (
                [(body.item,)] if self.ctx.document.by_id[body.item].name == body.name else [(body.name,), (body.item,)]
            )
        patches = [mark[1 : -len(PATCH)] for mark in feature.marks if mark.endswith(PATCH)]
        own = [(patch,) for patch in patches if patch in self.ctx.document.by_id]
        own += [(body.name,)] * (len(topology.bodies) > 1)
        # Naming the body keeps others out for good, but picks on several are shorter said without.
        is_alone = all(topology.features[self.dim][other].body == feature.body for other in self.twins)
        return [*own, ()] if is_alone else [(), *own]

    def _candidates(self, region: int, by_body: bool) -> Iterator[Rule]:
        topology, owners = self.ctx.topology, self._owners(region, by_body)
        yield from (Rule(of) for of in owners if of)
        shape, size = _Shape(topology, self.dim, region), topology.outline.size
        pairs = zip(self.others, self.twins[region], strict=True)
        twins = [None if twin is None else _Shape(other.topology, self.dim, twin) for other, twin in pairs]
        conditions: dict[str, Expr] = {}
        following = set()
        for key in (*"xyz"[: topology.dim], "radius"):
            if (value := shape.condition(key)) is not None:
                slack = 4e-6 * value if key == "radius" else 0.4 * CLOSE * size
                conditions[key], follows = self.follower.formula(
                    value, [t.condition(key) if t else None for t in twins], slack
                )
                following |= {key} if follows else set()
        for count in range(len(conditions) if self.dim == POINT else 1, len(conditions) + 1):
            for keys, of in product(combinations(conditions, count), owners):
                yield Rule(of, **{key: conditions[key] for key in keys})  # type: ignore[arg-type]
        kept = [{key: conditions[key] for key in conditions if key in following}]
        kept += [conditions] * (len(following) < len(conditions))
        for share, place in ((share, place) for share in (1e-2, 1e-5) for place in shape.places()):
            points, slack = [place(twin) if twin else None for twin in twins], share * (shape.span or size / 100)
            near = [
                self.follower.formula(float(value), [None if p is None else float(p[axis]) for p in points], slack)[0]
                for axis, value in enumerate(place(shape)[: topology.dim])
            ]
            for terms, of in product(kept, owners):
                point = tuple(terms.get(key, part) for key, part in zip("xyz", near, strict=False))
                yield Rule(of, **terms, near=point)


def frame_rules(ctx: Context, dim: int, pick: Pick, by_step: bool = False) -> list[Rule] | None:
    """Joints and members go by their names, which follow every change."""
    roster, frame = ctx.topology.roster, ctx.topology.framework
    assert roster and frame
    names, rules = roster.of(dim), []
    for region in ctx.find(Selection(dim, (pick,))).regions:
        first = names.first[region]
        short = names.names[first]
        spellings = (short, f"{roster.steps[names.steps[first]]}.{short}")[by_step:]
        centre = ctx.topology.features[dim][region].centre[: frame.dim]
        places = ctx.document.system.from_si(np.array(centre), "length")
        near = tuple(Expr(f"{part:.9g}", "length", ctx.document.units) for part in places)
        candidates = (
            as_read(ctx.document, dim, rule) for rule in (*(Rule((name,)) for name in spellings), Rule(near=near))
        )
        if not (
            rule := next((r for r in candidates if (now := found(ctx, dim, r)) and now.regions == (region,)), None)
        ):
            return None
        rules.append(rule)
    return rules
