"""Probes: one result at one place."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from femdesk.fem.locate import Place
from femdesk.fem.mesh import Cells
from femdesk.items.base import Context
from femdesk.items.derived import keys
from femdesk.items.outputs.of_field import OfField, result_field
from femdesk.items.outputs.source import Source
from femdesk.items.shells.section import walls_at
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Flag, Number, Text, Vec, Vector
from femdesk.model.space import CONTINUA, FRAMES
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results.frame import COMPONENTS, FIXED, Catalogue, Frame
from femdesk.results.member_stations import stations_of
from femdesk.results.store import StoredResult


def has_shells(result: StoredResult) -> bool:
    return "shell_thickness" in result.arrays


def _stored_walls(result: StoredResult, cells: Cells) -> np.ndarray:
    return np.nan_to_num([result.arrays[name][cells.nodes, 0] for name in ("shell_thickness", "shell_offset")])


def _drawn_walls(ctx: Context, cells: Cells) -> np.ndarray:
    regions = cells.region if cells.shape.dim == ctx.dim - 1 else np.full(len(cells), -1)
    return np.array(walls_at(ctx, regions, ctx.mesh.points[cells.nodes]))


@dataclass(frozen=True)
class MemberName(Text):
    def read(self, raw: Any) -> Any:
        return super().read(str(raw) if type(raw) is int else raw)


class Reader(OfField):
    """One component at one place."""

    def caption(self, result: StoredResult, catalogue: Catalogue = FIXED) -> str:
        space = result.facts["space"]
        return catalogue.component(self.key(space)).title(space, has_shells(result))

    def place(self, scope: Scope, result: StoredResult) -> Place:
        raise NotImplementedError

    def places(self, scope: Scope, result: StoredResult) -> Iterator[Place]:
        """The best first. Where a beam, a shell and a solid meet, each has results that the others lack."""
        yield self.place(scope, result)

    def locate(self, source: Source) -> Place | None:
        if not source.has(key := self.key(source.space)):
            return None
        return self._read(source.document.scope, source.stored, source.catalogue, partial(source.at_place, key))[0]

    def doubts(self, source: Source, located: Place) -> Iterator[Problem]:
        if cause := source.singular_at(located, self.key(source.space)):
            template = "'{name}' is at a singularity, {cause}, so what it reads depends on the mesh"
            yield self.caution(template, cause=cause)

    def measure(self, scope: Scope, result: StoredResult, frame: Frame) -> Amount | None:
        """None if this frame has no such result."""
        key = self.key(result.facts["space"])
        if (part := frame.catalogue.find(key)) is None or not part.is_in(frame.fields):
            return None
        return self._read(scope, result, frame.catalogue, partial(frame.sample, key))[1]

    def _read(
        self, scope: Scope, result: StoredResult, catalogue: Catalogue, sample: Callable[[Place], Amount]
    ) -> tuple[Place, Amount]:
        part = catalogue.component(key := self.key(result.facts["space"]))
        for place in self.places(scope, result):
            if np.isnan((amount := sample(place)).value).any():
                continue
            if abs(place.off_middle) > 0.05 and part.face == "middle":
                template = (
                    "'{name}' reads a shell's mid-surface, but lies off it: move it, or read a top or bottom stress"
                )
                raise ModelError(self.fault(template))
            return place, amount
        if result.facts["space"] in FRAMES and (part.cap or key in COMPONENTS):
            raise ModelError(
                self.fault("'{name}' is not known there: the section's shape or the strength is not given")
            )
        raise ModelError(self.fault("'{name}' reads {field}, and there is none at its place", field=phrase(part.label)))


class Probe(Reader):
    """The value of a result at a point."""

    tag = "probe"
    title = "Probe"
    icon = "map-marker-outline"

    at: Vec = Vector("At", "length", start=(0, 0, 0), help="A point of the undeformed model").required()

    def _off(self, point: np.ndarray) -> Problem:
        at = Amount(tuple(point.tolist()), "length")
        if keys.at_joints(self.field):
            return self.fault("'{name}' at {point} is not at a joint", point=at)
        return self.fault("'{name}' at {point} is off the model", point=at)

    def _found(self, scope: Scope, result: StoredResult) -> Iterator[Place]:
        walls = partial(_stored_walls, result) if has_shells(result) else None
        return result.locator.places(scope.vector(self.at), walls=walls)

    def places(self, scope: Scope, result: StoredResult) -> Iterator[Place]:
        yield self.place(scope, result)
        yield from () if result.facts["space"] in FRAMES else self._found(scope, result)

    def place(self, scope: Scope, result: StoredResult) -> Place:
        point = scope.vector(self.at)
        if result.facts["space"] not in FRAMES:
            place = next(self._found(scope, result), None)
        elif keys.at_joints(self.field):
            miss = np.linalg.norm(result.arrays["joints"] - point, axis=1)
            near = miss.min() < 1e-3 * result.arrays["lengths"].min()
            place = Place(miss.argmin(keepdims=True), np.ones(1), 0) if near else None
        else:
            place = stations_of(result).find(point)
        if place is None:
            raise ModelError(self._off(point))
        return place

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        point, corners, margin = ctx.vector(self.at), ctx.mesh.points, 0.01 * ctx.mesh.size
        walls = partial(_drawn_walls, ctx) if ctx.thin_bodies.any() else None
        for wall in map(walls, ctx.mesh.cells(ctx.dim - 1)) if walls else ():
            margin += (wall[0] / 2 + np.abs(wall[1])).max()
        beyond = (point < corners.min(axis=0) - margin).any() or (point > corners.max(axis=0) + margin).any()
        if ctx.document.space in FRAMES:  # offsets move members off their lines, so only the results can tell
            beyond = (np.abs(point - corners.mean(axis=0)) > ctx.mesh.size + margin).any()
        if beyond or (ctx.document.space in CONTINUA and ctx.meshed and ctx.locator.find(point, walls=walls) is None):
            yield self._off(point)


class MemberProbe(Reader):
    """The value of a result at a distance along one member."""

    tag = "member_probe"
    title = "Probe on a member"
    icon = "map-marker-distance"
    spaces = FRAMES

    field: str = result_field(FRAMES, at_joints=False).default("My")
    member: str = MemberName("Member", start="1", help="The member's name, as its label shows it").required()
    at: Expr = Number("At", "length", start=0, at_least=0, help="The distance from the member's start").required()
    before: bool = Flag("Just before a jump", advanced=True, help="Otherwise it is read just after").default(False)

    def place(self, scope: Scope, result: StoredResult) -> Place:
        stations = stations_of(result)
        for problem in self._misplaced(scope, stations.member_names.tolist(), stations.lengths):
            raise ModelError(problem)
        cells, shares = stations.locate(
            stations.member_named(self.member), np.array([scope.number(self.at)]), self.before
        )
        return stations.place(cells[0], shares[0])

    def check(self, ctx: Context) -> Iterator[Problem]:
        yield from super().check(ctx)
        frame = ctx.topology.framework
        yield from self._misplaced(ctx.document.scope, *((frame.member_names, frame.lengths) if frame else ((), ())))

    def _misplaced(self, scope: Scope, names: Sequence[str], lengths: Any) -> Iterator[Problem]:
        if self.member not in names:
            yield self.fault("'{name}' is on the member '{member}', and there is none of that name", member=self.member)
        elif scope.number(self.at) > (1 + 1e-6) * (length := float(lengths[names.index(self.member)])):
            template = "'{name}' lies beyond the end of the member '{member}', which is {length} long"
            yield self.fault(template, member=self.member, length=Amount(length, "length"))
