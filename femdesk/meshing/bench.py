"""The bodies of a history as it is played: steps that fail as a whole, and the joining of the bodies at the end."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count

import gmsh
import numpy as np

from femdesk.fem.mesh import BODY, FACE
from femdesk.meshing import booleans, exporting, inlays, session, thin_booleans
from femdesk.meshing.findings import Findings
from femdesk.meshing.origins import digest
from femdesk.meshing.solids import Part, bounds, hide_all_but, keep_mixed, keep_only
from femdesk.meshing.soundness import Unsound
from femdesk.meshing.survey import Survey, describe_body, survey
from femdesk.model.topology import SOLID, Body, Overlap, Topology
from femdesk.problems import GeometryError, Problem, error, warning
from femdesk.sketch.profile import Profile

Vector = Sequence[float] | np.ndarray

_SHORTEST = 1e-6  # working units: ten times OpenCASCADE's tolerance


def part_id(item: str, *source: str) -> str:
    """The id of one of a step's bodies. Its number comes from what it is made of, so no edit hands it to another."""
    return f"{item}/{int(digest(*source), 16)}"


class Bench:
    """Lengths in and out are in metres. `unit` is the length, in metres, that OpenCASCADE takes as 1.

    A step that fails leaves the bodies as they were. `finish` is the last step.
    """

    def __init__(self, unit: float, dim: int = 3) -> None:
        self.unit, self.dim = unit, dim
        self._model: str | None = session.new_model()
        self._parts: dict[str, Part] = {}
        self._suppressed: list[Body] = []
        self._problems: list[Problem] = []
        self._aliases: dict[str, tuple[str, ...]] = {}
        self._profiles: dict[str, Profile] = {}
        self._used_profiles: frozenset[str] = frozenset()
        self._made: dict[str, tuple[str, ...]] = {}
        self._inlays: list[inlays.Inlay] = []
        self._known = Findings()
        self._midway: Survey | None = None
        self._survey: Survey | None = None

    def close(self) -> None:
        if self._model is not None:
            session.remove_model(self._model)
            self._model = None

    def bodies(self) -> tuple[Body, ...]:
        return tuple(describe_body(part, self.unit) for part in self._parts.values())

    def suppress(self, body_id: str) -> None:
        with self._step(error("The body cannot be removed.", body_id)):
            self._suppressed.append(describe_body(self._parts.pop(body_id), self.unit))

    def note_suppressed(self, body: Body) -> None:
        """List a body that was never built."""
        self._suppressed.append(body)

    def note_made(self, item: str) -> tuple[str, ...]:
        """The ids of the several bodies that a step has just made, in order."""
        self._made = self._made | {item: tuple(key for key in self._parts if key.startswith(f"{item}/"))}
        return self._made[item]

    def rename(self, body_id: str, name: str) -> None:
        self._parts[body_id] = replace(self._parts[body_id], name=name)

    def separate_names(self, steps: Collection[str]) -> None:
        """Number each part whose name is a step's or an earlier body's: a selection by it would mean more."""
        names, taken = {part.name for part in self._parts.values()}, set(steps)
        for part in [part for part in self._parts.values() if "/" in part.id]:
            if part.name in taken:
                numbered = (f"{part.name} {number}" for number in count(1))
                self.rename(part.id, next(name for name in numbered if name not in taken and name not in names))
            taken.add(self._parts[part.id].name)

    def note_fates(self, became: Mapping[str, Sequence[str]]) -> None:
        """Record the bodies that now stand for some steps, and for the bodies that those used up."""
        aliases = {
            key: [new for old in known for new in became.get(old, (old,))] for key, known in self._aliases.items()
        }
        for key, heirs in became.items():
            aliases[key] = [*aliases.get(key, ()), *heirs]
            if "/" in key:  # an assembly's name still stands for all that its parts have become
                aliases.setdefault(key.partition("/")[0], []).extend(heirs)
        self._aliases = {key: tuple(dict.fromkeys(heirs)) for key, heirs in aliases.items()}

    def so_far(self, dims: Collection[int]) -> Topology:
        """The bodies as they stand, with the outline and the features that a step needs to select in `dims`."""
        bare = set(dims) <= {BODY}
        topology = Topology(self.bodies(), dim=self.dim) if bare else self._look(FACE in dims).topology
        return replace(self._with_history(topology), joined=False)

    def finish(self, merge_overlaps: bool) -> Topology:
        """Make touching bodies conform. With `merge_overlaps`, a shared volume goes to the earlier body."""
        failure = error("The bodies cannot be joined. Look for faces that almost coincide.", *self._parts)
        if thin := [part for part in self._thin() if not part.faceted]:
            with self._step(failure):
                self._add(*thin_booleans.joined(thin, self._bulky()))
        with self._step(failure, last=True):
            overlaps = self._join(merge_overlaps)
            if self._inlays and not overlaps:
                self._lay_in()
            hide_all_but(self._solids(), self.dim)
            self._known.forget_removed()
            found = survey(list(self._parts.values()), self.unit, self.dim, self._known, joined=True)
            self._problems += inlays.near_misses(found, self._inlays) if self._inlays else []
        topology = replace(
            self._with_history(found.topology),
            overlaps=tuple(Overlap(pair, volume * self.unit**self.dim) for pair, volume in overlaps.items()),
            problems=(*self._problems, *found.topology.problems),
        )
        self._survey = replace(found, topology=topology)
        return topology

    def finished(self) -> Survey:
        """Make this model gmsh's current one, and tell which of its entities are which region."""
        self._activate()
        if self._survey is None:
            raise RuntimeError("finish() comes before meshing")
        return self._survey

    def step_text(self, file_unit: float, title: str, merge_overlaps: bool) -> str:
        """The bodies as a STEP file, in which a millimetre stands for `file_unit`."""
        with self._step(error("The bodies cannot be written as STEP.")):
            if merge_overlaps:
                self._merge_overlaps()
            return exporting.step_text(self._workable(list(self._parts.values())), self.unit / file_unit, title)

    def reach(self, point: Vector) -> float:
        """A distance from a point that takes in all bodies, with room to spare."""
        self._activate()
        boxes = [bounds(part.dim, part.solids) for part in self._parts.values()]
        box = np.vstack(boxes or [np.ones((2, 3))]) * self.unit
        return 1.5 * float(np.linalg.norm(np.abs(box - point).max(axis=0)))

    def _with_history(self, topology: Topology) -> Topology:
        return replace(
            topology,
            suppressed=tuple(self._suppressed),
            aliases=self._aliases,
            made=self._made,
            profiles=tuple(self._profiles.values()),
            used_profiles=self._used_profiles,
        )

    def _look(self, faces: bool) -> Survey:
        self._activate()
        if self._midway is None or (faces and not self._midway.entities[FACE]):
            try:
                with session.kernel():
                    parts = list(self._parts.values())
                    self._midway = survey(parts, self.unit, self.dim, self._known, faces or self.dim == 2)
            except session.KernelFailure as failure:
                raise GeometryError("The faces before this step cannot be measured.") from failure
        return self._midway

    def _merge_overlaps(self) -> list[tuple[int, ...]]:
        """Give each shared volume to the earlier body. Returns the fragments of each solid part."""
        parts = self._bulky()
        pieces = booleans.fragment(parts)
        if not (overlaps := booleans.shared_volumes(pieces, self.dim)):
            return pieces
        # Cutting, rather than dealing out the fragments, leaves no needless faces inside the earlier body.
        for later in sorted({second for _, second in overlaps}):
            part = parts[later]
            if rest := booleans.cut(part.id, part, [parts[first] for first, second in overlaps if second == later]):
                self._parts[part.id] = rest
            else:
                del self._parts[part.id]
                self._warn("'{name}' lies wholly inside other bodies and is left out.", part.id, name=part.name)
        return booleans.fragment(self._bulky())

    def _join(self, merge_overlaps: bool) -> dict[tuple[int, int], float]:
        pieces = self._merge_overlaps() if merge_overlaps else booleans.fragment(self._bulky())
        parts = self._bulky()
        for part, solids in zip(parts, pieces, strict=True):
            if solids == part.solids:
                continue
            volume = sum(gmsh.model.occ.getMass(self.dim, tag) for tag in solids)
            if not part.could_be_out_by(abs(volume - part.volume)):
                raise GeometryError(
                    "'{name}' cannot be joined to its neighbours. Look for faces that almost coincide.",
                    part.id,
                    name=part.name,
                )
            self._parts[part.id] = booleans.with_pieces(part, solids, parts)
        body = [index for index, part in enumerate(self._parts.values()) if part.kind == SOLID]
        return {(body[a], body[b]): volume for (a, b), volume in booleans.shared_volumes(pieces, self.dim).items()}

    def _lay_in(self) -> None:
        try:
            with session.kernel():
                parts, missed = inlays.inlaid(self._bulky(), self._inlays) if self._bulky() else ([], self._inlays)
        except session.KernelFailure:
            template = "{names} cannot be laid into the bodies. Look for lines or faces that almost coincide."
            names = tuple(f"'{inlay.name}'" for inlay in self._inlays)
            self._problems.append(error(template, *(inlay.item for inlay in self._inlays), names=names))
            return
        self._add(*parts)
        template = "'{name}' lies outside the bodies. Move it into one."
        self._problems += [error(template, inlay.item, name=inlay.name) for inlay in missed]

    def _activate(self) -> None:
        if self._model is None:
            raise RuntimeError("the workbench is closed")
        gmsh.model.setCurrent(self._model)

    @contextmanager
    def _step(self, on_failure: Problem, last: bool = False) -> Iterator[None]:
        """Undo the step if it fails, and clear away its operands and by-products either way."""
        self._activate()
        if self._survey is not None:
            raise RuntimeError("the workbench is finished")
        before = dict(self._parts), list(self._problems), self._aliases, self._used_profiles
        try:
            with session.kernel():
                yield
        except Exception as failure:
            self._parts, self._problems, self._aliases, self._used_profiles = before
            self._tidy()
            if isinstance(failure, Unsound):
                on_failure = replace(on_failure, spots=(tuple((failure.spot * self.unit).tolist()),))
            if isinstance(failure, session.KernelFailure):
                raise GeometryError(on_failure) from failure
            raise
        if not last:
            self._tidy()

    def _tidy(self) -> None:
        if self.dim == 2 and (scaffolds := gmsh.model.occ.getEntities(3)):
            gmsh.model.occ.remove(scaffolds)
        if self._thin():
            keep_mixed(booleans.entities(self._parts.values()))
        else:
            keep_only(self._solids(), self.dim)
        self._known.forget_removed()
        self._midway = None

    def _solids(self) -> list[int]:
        return [solid for part in self._bulky() for solid in part.solids]

    def _bulky(self) -> list[Part]:
        return [part for part in self._parts.values() if part.kind == SOLID]

    def _thin(self) -> list[Part]:
        """The sheets and the wires."""
        return [part for part in self._parts.values() if part.kind != SOLID]

    def _require_solids(self, item: str, parts: Sequence[Part]) -> None:
        for part in (part for part in parts if part.kind != SOLID):
            template = "This step needs a solid, and '{body}' is a sheet or a wire."
            raise GeometryError(template, item, body=part.name)

    def _find(self, item: str, body_ids: Sequence[str]) -> list[Part]:
        if not body_ids:
            raise GeometryError("No body is selected.", item)
        if any(body_id not in self._parts for body_id in body_ids):
            raise GeometryError("A selected body no longer exists at this step.", item)
        return self._workable([self._parts[body_id] for body_id in dict.fromkeys(body_ids)], item)

    def _workable(self, parts: list[Part], *items: str) -> list[Part]:
        """The same parts, if OpenCASCADE can work on them."""
        for part in (part for part in parts if part.faceted):
            template = "'{body}' is from an STL file, so it cannot be moved, changed or exported. Import it as STEP."
            raise GeometryError(template, *items, body=part.name)
        return parts

    def _tags_by_part(self, dim: int, regions: Sequence[int]) -> list[tuple[Part, list[int]]]:
        """What stands behind some regions of `so_far`."""
        found, tags = self._look(dim == FACE), defaultdict(list)
        for entity in (found.entities[dim][region] for region in regions):
            tags[entity.body].append(entity.tag)
        return [(found.parts[body], own) for body, own in sorted(tags.items())]

    def _add(self, *parts: Part) -> None:
        self._parts |= {part.id: part for part in parts}

    def _add_family(self, item: str, name: str, parts: Sequence[Part]) -> None:
        """The bodies of one step. An only child takes the step's own id and name."""
        if len(parts) == 1:
            self.note_fates({parts[0].id: [item]})
            parts = [replace(parts[0], id=item, name=name)]
        self._add(*parts)

    def _warn(self, template: str, /, *culprits: str, **values: object) -> None:
        self._problems.append(warning(template, *culprits, **values))

    def _scaled(self, vector: Vector) -> np.ndarray:
        return np.asarray(vector, float) / self.unit

    def _require_lengths(self, item: str, name: str, *lengths: float) -> None:
        if not all(_SHORTEST < length / self.unit < np.inf for length in lengths):
            raise GeometryError("'{name}' has a dimension that is zero, negative or too small.", item, name=name)
