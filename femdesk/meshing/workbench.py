"""The steps that a history can take. `Bench` holds the bodies, and says what the units are."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from types import ModuleType

import numpy as np

from femdesk.fem.mesh import EDGE, FACE
from femdesk.meshing import (
    blending,
    booleans,
    dividing,
    forming,
    inlays,
    moving,
    origins,
    primitives,
    thin_booleans,
    thin_forming,
)
from femdesk.meshing.bench import Vector, part_id
from femdesk.meshing.file_bench import FileBench
from femdesk.meshing.profiles import make_faces
from femdesk.meshing.sewing import shells_of
from femdesk.meshing.solids import Part, make_part
from femdesk.meshing.thin import renamed
from femdesk.model.topology import SOLID, WIRE
from femdesk.problems import Amount, GeometryError, Problem, error
from femdesk.sketch.profile import Profile

Use = tuple[str, Sequence[str] | None]  # "new", "surface", "add" or "cut", and the bodies; None is whatever it meets


def _former(use: Use) -> ModuleType:
    return thin_forming if use[0] == "surface" else forming


def _unformed(item: str, name: str, use: Use) -> Problem:
    if use[0] == "surface":
        return error("'{name}' gives no sound surface. See that it does not run into itself.", item, name=name)
    return error(
        "'{name}' gives no sound solid. See that it does not run into itself or graze a body.", item, name=name
    )


def _unbuilt(item: str, name: str) -> Problem:
    return error("'{name}' cannot be built. Check its size.", item, name=name)


class Workbench(FileBench):
    def box(self, item: str, name: str, origin: Vector, size: Vector) -> None:
        """A rectangle in 2D."""
        with self._step(_unbuilt(item, name)):
            self._require_lengths(item, name, *np.abs(size)[: self.dim])
            make = primitives.box if self.dim == 3 else primitives.rectangle
            self._add(make(item, name, self._scaled(origin), self._scaled(size)))

    def cylinder(self, item: str, name: str, base: Vector, axis: Vector, radius: float) -> None:
        """`axis` runs from the centre of the base to the centre of the top."""
        with self._step(_unbuilt(item, name)):
            self._require_lengths(item, name, radius, float(np.linalg.norm(axis)))
            self._add(primitives.cylinder(item, name, self._scaled(base), self._scaled(axis), radius / self.unit))

    def sphere(self, item: str, name: str, centre: Vector, radius: float) -> None:
        """A disc in 2D."""
        with self._step(_unbuilt(item, name)):
            self._require_lengths(item, name, radius)
            make = primitives.sphere if self.dim == 3 else primitives.disc
            self._add(make(item, name, self._scaled(centre), radius / self.unit))

    def block(self, item: str, name: str, corners: np.ndarray) -> None:
        with self._step(_unbuilt(item, name)):
            if primitives.is_folded(corners):
                raise GeometryError(
                    "'{name}' is flat or folded. List four corners in turn around its base, then the four above them.",
                    item,
                    name=name,
                )
            self._add(primitives.block(item, name, self._scaled(corners)))

    def add_profile(self, profile: Profile, filled: bool = True) -> None:
        """Keep a sketch for later steps. In 2D, each of its regions becomes a body if it is to be `filled`."""
        self._profiles[profile.item] = profile
        self._problems += profile.warnings
        if self.dim == 3 or not filled:
            for fault in profile.faults:
                raise GeometryError(fault)
            return
        with self._step(error("'{name}' cannot be built.", profile.item, name=profile.name)):
            parts = []
            for number, drawn in enumerate(make_faces(profile, self.unit), 1):
                edges = drawn.origins(profile.item)
                parts.append(
                    make_part(part_id(profile.item, drawn.key), f"{profile.name} {number}", [drawn.face], edges, 2)
                )
            self._add_family(profile.item, profile.name, parts)
            self._note_divided(profile.item, profile)
            self._used_profiles |= {profile.item}

    def extrude(self, item: str, name: str, profile: Profile, start: float, end: float, use: Use) -> None:
        """Between two distances from the sketch's plane."""
        with self._step(_unformed(item, name, use)):
            self._require_lengths(item, name, abs(end - start))
            self._use(item, name, _former(use).extrude(item, name, profile, self.unit, start, end), use, profile)

    def revolve(
        self, item: str, name: str, profile: Profile, point: np.ndarray, axis: np.ndarray, angle: float, use: Use
    ) -> None:
        with self._step(_unformed(item, name, use)):
            self._use(
                item, name, _former(use).revolve(item, name, profile, self.unit, point, axis, angle), use, profile
            )

    def sweep(self, item: str, name: str, profile: Profile, path: Profile, use: Use) -> None:
        with self._step(_unformed(item, name, use)):
            self._use(item, name, _former(use).sweep(item, name, profile, path, self.unit), use, profile, path)

    def loft(self, item: str, name: str, profiles: Sequence[Profile], ruled: bool, use: Use) -> None:
        with self._step(_unformed(item, name, use)):
            self._use(item, name, _former(use).loft(item, name, profiles, self.unit, ruled), use, *profiles)

    def fillet(self, item: str, name: str, corners: Sequence[int], radius: float) -> None:
        """`corners` are edges, or in 2D points."""
        template = "'{name}' does not fit with a radius of {size}. Make it smaller, or round fewer or sharper edges."
        failure = error(template, item, name=name, size=Amount(radius, "length"))
        self._treat(item, failure, self.dim - 2, corners, blending.rounding(radius / self.unit))

    def chamfer(self, item: str, name: str, corners: Sequence[int], distance: float) -> None:
        template = "'{name}' does not fit with a distance of {size}. Make it smaller, or bevel fewer edges in one step."
        failure = error(template, item, name=name, size=Amount(distance, "length"))
        self._treat(item, failure, self.dim - 2, corners, blending.bevelling(distance / self.unit))

    def remove_feature(self, item: str, name: str, sides: Sequence[int]) -> None:
        template = "'{name}' cannot close the gap. Pick all sides of the feature, and only those."
        self._treat(item, error(template, item, name=name), self.dim - 1, sides, blending.removing)

    def split(
        self, item: str, name: str, body_ids: Sequence[str], point: Vector, normal: np.ndarray, keep: str
    ) -> None:
        """`keep` is "both", "front" or "behind". A body that keeps one side keeps its id."""
        with self._step(error("'{name}' failed. Move its plane a little.", item, name=name)):
            parts, became = self._find(item, body_ids), dict[str, list[str]]()
            for part in parts:
                divide = dividing.split if part.kind == SOLID else partial(thin_booleans.split, space=self.dim)
                halves = divide(item, part, self._scaled(point), normal, keep == "both")
                if halves and keep == "both":
                    became[part.id] = [part_id(item, part.id, side) for side in halves]
                    pieces = [
                        replace(half, id=body_id, name=f"{part.name} {number}", stem=part.stem or part.id)
                        for number, (half, body_id) in enumerate(zip(halves.values(), became[part.id], strict=True), 1)
                    ]
                    # They take its place in the order, which decides who gets an overlap.
                    self._parts = {p.id: p for old in self._parts.values() for p in (pieces if old is part else [old])}
                elif halves:
                    self._add(halves[origins.heading(normal if keep == "front" else -normal)])
                elif keep != "both" and ((part.centre - self._scaled(point)) @ normal > 0) != (keep == "front"):
                    del self._parts[part.id]
                    became[part.id] = []
            if all(self._parts.get(part.id) is part for part in parts) or not self._parts:
                raise GeometryError("'{name}' passes through none of its bodies. Move its point.", item, name=name)
            self.note_fates(became | ({} if keep == "both" else {item: [part.id for part in parts]}))

    def imprint(self, item: str, name: str, profile: Profile, faces: Sequence[int] | None) -> None:
        """Onto some faces, or else onto those that lie in the sketch's plane."""
        point, normal = self._scaled(profile.origin), profile.axes[2]
        if faces is None:
            found = self._look(faces=True)
            heights = ((found.facets[face.tag].points - point) @ normal for face in found.entities[FACE])
            faces = [face for face, height in enumerate(heights) if len(height) and np.abs(height).max() < 1e-5]
        elif not faces:
            return
        chosen, reach = self._tags_by_part(FACE, faces), self.reach(profile.origin)
        self._workable([part for part, _ in chosen], item)
        with self._step(error("'{name}' failed. Keep its sketch from just grazing an edge.", item, name=name)):
            prisms = forming.extrude(item, name, profile, self.unit, -reach, reach)
            missing = {prism.id for prism in prisms}
            for part, tags in chosen:
                divide = dividing.imprint if part.kind == SOLID else thin_booleans.imprint
                marked, landed = divide(item, part, tags, prisms, point, normal)
                self._add(marked)
                missing -= landed
            if missing:
                template = "'{name}': a region of '{sketch}' misses the faces. Move it, or pick the faces to imprint."
                raise GeometryError(template, item, name=name, sketch=profile.name)
            self._used_profiles |= {profile.item}

    def divide_edge(self, item: str, name: str, edge: int, points: Sequence[Vector]) -> None:
        ((part, (tag,)),) = self._tags_by_part(EDGE, [edge])
        if part.kind == WIRE:
            raise GeometryError("'{name}' cannot divide a wire. Mark a point on it instead.", item, name=name)
        with self._step(error("'{name}' failed. Move its point a little.", item, name=name)):
            if not (marked := dividing.divide_edge(item, part, tag, [self._scaled(point) for point in points])):
                raise GeometryError("'{name}' falls on the end of its edge. Move its point.", item, name=name)
            self._add(marked)

    def inlay_line(self, item: str, name: str, points: np.ndarray) -> None:
        if np.linalg.norm(np.diff(points, axis=0), axis=1).min() < 1e-6 * self.unit:
            raise GeometryError("'{name}' has the same point twice in a row.", item, name=name)
        self._inlay(item, name, partial(inlays.polyline, item, self._scaled(points)))

    def inlay_face(self, item: str, name: str, corners: np.ndarray) -> None:
        if not inlays.is_simple(corners):
            template = (
                "'{name}' has no area, or crosses itself. List its corners in turn around it; "
                "more than four must lie in one plane."
            )
            raise GeometryError(template, item, name=name)
        self._inlay(item, name, partial(inlays.polygon, item, self._scaled(corners)))

    def inlay_sketch(self, item: str, name: str, profile: Profile, distance: float | None = None) -> None:
        """In 2D its curves. In 3D its regions, or what its curves sweep out over a `distance`."""
        if distance is None:
            make = partial(inlays.curves if self.dim == 2 else inlays.regions, item, profile, self.unit)
        else:
            self._require_lengths(item, name, abs(distance))
            make = partial(inlays.curtain, item, name, profile, self.unit, distance)
        self._inlay(item, name, make)
        self._used_profiles |= {profile.item}

    def _inlay(self, item: str, name: str, make: Callable[[], inlays.Tools]) -> None:
        with self._step(_unbuilt(item, name)):
            make()  # a trial, so that a failure is this step's own
        self._inlays.append(inlays.Inlay(item, name, make))

    def move(self, item: str, name: str, body_ids: Sequence[str], motion: np.ndarray) -> None:
        """`motion` (4, 4) is a rigid motion or a reflection."""
        with self._step(error("'{name}' cannot move its bodies.", item, name=name)):
            for part in self._find(item, body_ids):
                self._add(*moving.moved(part, [self._scaled_motion(motion)]))
            self.note_fates({item: body_ids})

    def copy(
        self, item: str, name: str, body_ids: Sequence[str], motions: Sequence[np.ndarray], pattern: bool = False
    ) -> None:
        """A copy of each body for each motion (4, 4). A pattern numbers them, and counts the originals as its first."""
        with self._step(error("'{name}' cannot copy its bodies.", item, name=name)):
            parts, copies = self._find(item, body_ids), []
            # A ring of copies is the same whichever way round it is counted, but their numbers are not.
            spin = (motions[0] - motions[0].T)[[2, 0, 1], [1, 2, 0]] if pattern and len(motions) else np.zeros(3)
            for part in parts:
                stem = name if len(parts) == 1 else f"{name} {part.name}"
                for number, copy in enumerate(moving.moved(part, [self._scaled_motion(each) for each in motions])):
                    place = f"{number}{origins.sense(spin)}"
                    copy = renamed(copy, partial(origins.copied, item=f"{item}.{place}"))
                    label = f"{stem} {number + 2}" if pattern else stem
                    copies.append(replace(copy, id=part_id(item, part.id, place), name=label, stem=""))
            if pattern:
                self._add(*copies)
                self.note_fates({item: body_ids})
            else:
                self._add_family(item, name, copies)

    def cut(self, item: str, targets: Sequence[str], tools: Sequence[str], keep_tools: bool) -> None:
        with self._step(error("The cut failed. Move a tool so that it does not just graze the body.", item)):
            blanks, cutters = self._find(item, targets), self._find(item, tools)
            self._require_solids(item, cutters)
            if both := [part.name for part in blanks if part in cutters]:
                raise GeometryError("'{name}' cannot be cut with itself.", item, name=both[0])
            self._cut(item, blanks, cutters)
            for cutter in () if keep_tools else cutters:
                del self._parts[cutter.id]

    def fuse(self, item: str, name: str, body_ids: Sequence[str]) -> None:
        """The result keeps the first body's id and name."""
        with self._step(error("'{name}' failed. Let the bodies overlap a little.", item, name=name)):
            parts = self._find(item, body_ids)
            if len(parts) < 2:
                raise GeometryError("'{name}' needs at least two bodies to fuse.", item, name=name)
            self._fuse(item, name, parts)

    def intersect(self, item: str, name: str, body_ids: Sequence[str]) -> None:
        """The result keeps the first body's id and name."""
        with self._step(error("'{name}' failed. Let the bodies overlap a little more.", item, name=name)):
            common, *others = self._find(item, body_ids)
            self._require_solids(item, [common, *others])
            for other in others:
                if not (rest := booleans.intersect(item, common, other)):
                    raise GeometryError("'{name}' leaves nothing: its bodies have no part in common.", item, name=name)
                common = rest
                del self._parts[other.id]
            self._add(common)

    def _use(self, item: str, name: str, tools: Sequence[Part], use: Use, *profiles: Profile) -> None:
        operation, chosen = use
        self._used_profiles |= {profile.item for profile in profiles}
        if operation == "surface":
            self._add(*tools)
            return
        if operation == "new":
            self._add_family(item, name, [replace(tool, id=part_id(item, tool.id)) for tool in tools])
            self._note_divided(item, profiles[0])
            return
        tools = [replace(tools[0], name=name)] if len(tools) == 1 else tools
        offered = list(self._parts.values()) if chosen is None else self._find(item, chosen)
        if operation == "add":
            offered = self._bulky() if chosen is None else offered
            self._require_solids(item, offered)
        targets = self._workable([part for part in offered if booleans.within_reach(part, tools)], item)
        if operation == "add" and len(targets) > 1:
            targets = [part for part in targets if booleans.touches(part, tools)]
        if operation == "cut":
            self._cut(item, targets, tools)
            targets = [part for part in targets if any(self._has_cut(tool, part) for tool in tools)]
        if not targets:
            raise GeometryError("'{name}' meets no body. Reverse it, or make it reach further.", item, name=name)
        if operation == "add":
            if chosen is None and len(targets) > 1:
                template = "'{name}' meets {bodies}. Pick the bodies to add it to."
                raise GeometryError(template, item, name=name, bodies=tuple(f"'{part.name}'" for part in targets))
            self._fuse(item, name, [*targets, *(replace(tool, id=item) for tool in tools)])
            self.note_fates({part.id: [targets[0].id] for part in targets[1:]})
        self.note_fates({item: [part.id for part in targets if part.id in self._parts]})

    def _note_divided(self, item: str, profile: Profile) -> None:
        """The body of a region that a curve has since divided stands for the parts, as one that was split does."""
        former = profile.former_regions()
        self.note_fates({part_id(item, key): [part_id(item, part) for part in former[key]] for key in former})

    def _treat(self, item: str, failure: Problem, dim: int, regions: Sequence[int], how: blending.Treatment) -> None:
        if not regions:  # their bodies are suppressed
            return
        chosen, features = self._tags_by_part(dim, regions), self._look(dim == FACE).topology.features[dim]
        self._require_solids(item, [part for part, _ in chosen])
        with self._step(replace(failure, spots=tuple(features[region].centre for region in regions))):
            self._add(*[blending.treat(item, part, dim, tags, how) for part, tags in chosen])
            self.note_fates({item: [part.id for part, _ in chosen]})

    def _cut(self, item: str, blanks: Sequence[Part], cutters: Sequence[Part]) -> None:
        for blank in blanks:
            if (rest := (booleans.cut if blank.kind == SOLID else thin_booleans.cut)(item, blank, cutters)) is None:
                raise GeometryError("The cut leaves nothing of '{name}'.", item, blank.id, name=blank.name)
            self._add(rest)
        for cutter in cutters:
            if not any(self._has_cut(cutter, blank) for blank in booleans.within_reach(cutter, blanks)):
                self._warn("'{name}' cuts nothing: it lies outside the bodies to cut.", item, name=cutter.name)

    def _has_cut(self, cutter: Part, blank: Part) -> bool:
        if blank.kind != SOLID:
            return booleans.shared_volume(blank, cutter) > 0
        new_faces = set(self._parts[blank.id].origins.values()) - set(blank.origins.values())
        return not new_faces.isdisjoint(cutter.origins.values()) or booleans.shared_volume(blank, cutter) > 0

    def _fuse(self, item: str, name: str, parts: Sequence[Part]) -> None:
        if other := next((part for part in parts if part.kind != parts[0].kind), None):
            template = "'{name}' cannot fuse '{a}' with '{b}': solids, sheets and wires each fuse with their own kind."
            raise GeometryError(template, item, name=name, a=parts[0].name, b=other.name)
        fused = (booleans.fuse if parts[0].kind == SOLID else thin_booleans.fuse)(item, parts)
        self._add(fused)
        for part in parts[1:]:
            self._parts.pop(part.id, None)
        if fused.kind != WIRE and (count := len(fused.solids if fused.dim == 3 else shells_of(fused.solids))) > 1:
            self._warn("'{name}' leaves {count} pieces that do not touch.", item, name=name, count=count)

    def _scaled_motion(self, motion: np.ndarray) -> np.ndarray:
        scaled = np.array(motion, float)
        scaled[:3, 3] /= self.unit
        return scaled
