"""The steps of a history that take bodies from files, and sheets from solids."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femdesk import progress
from femdesk.fem.mesh import EDGE, FACE
from femdesk.meshing import booleans, moving
from femdesk.meshing.bench import part_id
from femdesk.meshing.faceted import import_facets
from femdesk.meshing.importing import Source, import_parts
from femdesk.meshing.loose_faces import in_sectors
from femdesk.meshing.mid_surface import MidSurface, mid_surface
from femdesk.meshing.origins import copied
from femdesk.meshing.solids import Member, Part
from femdesk.meshing.thin import make_sheet
from femdesk.meshing.thin_bench import ThinBench
from femdesk.meshing.walls import NoMidSurface
from femdesk.model.topology import Topology
from femdesk.problems import Amount, GeometryError, error, warning


class FileBench(ThinBench):
    def import_file(
        self,
        item: str,
        name: str,
        file_name: str,
        data: bytes,
        unit: float | None = None,
        gap: float | None = None,
        first: bytes | None = None,
        surfaces: str | None = None,
    ) -> None:
        """A body for each solid or sheet. `unit` overrides the file's own, and `gap` is the widest that sewing closes.

        What is recognised from `first`, an earlier version of the file, keeps the ids and origins that it had there.
        """
        source = Source(item, file_name, unit, gap, self.unit, surfaces)
        with self._step(error("The geometry of '{file}' cannot be used. Export it again.", item, file=file_name)):
            parts, problems = import_parts(source, name, data, first, self._known)
            self._add_family(item, name, parts)
            self._problems += problems

    def import_stl(self, item: str, name: str, file_name: str, data: bytes, unit: float | None, crease: float) -> None:
        """One sheet, whose faces end where facets meet at more than `crease`, in radians."""
        template = "The surface of '{file}' cannot be used. Repair facets that cross or overlap."
        with self._step(error(template, item, file=file_name)):
            part, problems = import_facets(
                Source(item, file_name, unit, None, self.unit), name, data, crease, self._known
            )
            self._add_family(item, name, [part])
            self._problems += problems

    def finish(self, merge_overlaps: bool) -> Topology:
        self._activate()
        parts = list(self._parts.values())
        for part in (part for part in parts if part.faceted):
            if near := booleans.within_reach(part, [other for other in parts if other is not part]):
                template = "'{name}' is from an STL file, so it is not joined to {others}, even where they touch."
                self._warn(template, part.id, name=part.name, others=tuple(f"'{other.name}'" for other in near))
        return super().finish(merge_overlaps)

    def faces_to_sheet(self, item: str, name: str, faces: Sequence[int], keep_solids: bool) -> None:
        """A sheet for each solid that has some of the faces. Its top is the solid's outside."""
        found = self._look(faces=True)
        chosen = self._tags_by_part(FACE, faces)
        with self._step(error("'{name}' cannot make a sheet of these faces.", item, name=name)):
            self._require_solids(item, [part for part, _ in chosen])
            sheets = {}
            for part, tags in chosen:
                sides, edges = (
                    {each.tag: each for each in found.entities[dim] if found.parts[each.body] is part}
                    for dim in (FACE, EDGE)
                )
                members = {tag: Member(copied(part.origins[tag], item), sides[tag].side, True) for tag in tags}
                named = {tag: f"{item}:{edge.origin}" for tag, edge in edges.items()}
                sheet = make_sheet(part.id, part.name, {tag: each.origin for tag, each in members.items()}, named)
                sheet = replace(sheet, members=members, placement=part.placement)
                sheets[part.id] = in_sectors(moving.moved(sheet, [np.eye(4)])[0] if keep_solids else sheet)
            self._hand_over(item, name, sheets, keep_solids)

    def mid_surface(self, item: str, name: str, body_ids: Sequence[str]) -> None:
        with self._step(error("'{name}' failed. Remove small fillets and chamfers first.", item, name=name)):
            solids = self._find(item, body_ids)
            self._require_solids(item, solids)
            sheets = {solid.id: self._middle_of(item, name, solid) for solid in solids}
            self._warn_of_parted(item, solids, sheets)
            self._hand_over(item, name, sheets, False)

    def _middle_of(self, item: str, name: str, solid: Part) -> Part:
        try:
            found = mid_surface(item, solid, self._known)
        except NoMidSurface as refusal:
            problem = error("'{body}' has no mid-surface: {why}.", item, body=solid.name, why=refusal.why(self.unit))
            raise GeometryError(replace(problem, spots=(tuple((refusal.place * self.unit).tolist()),))) from None
        thickness = Amount(found.thickness * self.unit, "length")
        progress.say("'{body}' is {thickness} thick", body=solid.name, thickness=thickness)
        if found.dent:
            place = tuple((found.dent[1].round(6) * self.unit).tolist())
            caution = warning(
                "'{name}' takes '{body}' as {thickness} thick throughout, but a recess at {place} leaves only {least}.",
                item,
                name=name,
                body=solid.name,
                thickness=thickness,
                place=Amount(place, "length"),
                least=Amount(found.dent[0] * self.unit, "length"),
            )
            self._problems.append(replace(caution, spots=(place,)))
        self._warn_of_leftovers(item, name, solid, found)
        sheet = in_sectors(make_sheet(solid.id, solid.name, found.faces, found.edges))
        return replace(sheet, thickness=found.thickness, placement=solid.placement)

    def _warn_of_leftovers(self, item: str, name: str, solid: Part, found: MidSurface) -> None:
        for sign in (1, -1):
            if not (own := [each for each in found.leftovers if sign * each.depth > 0]):
                continue
            spots = tuple(dict.fromkeys(tuple((each.place.round(6) * self.unit + 0.0).tolist()) for each in own))
            caution = warning(
                "'{name}' leaves out beads, ribs, bosses or fillets that stand up to {depth} off the walls of "
                "'{body}', as at {place}. The sheet has {share} % of its volume. If they matter, add them as beams "
                "or sheets, or keep the solid."
                if sign > 0
                else "'{name}' fills in chamfers or notches that cut up to {depth} into the walls of '{body}', as at "
                "{place}. The sheet has {share} % of its volume. If the stress there matters, keep the solid.",
                item,
                name=name,
                body=solid.name,
                depth=Amount(sign * own[0].depth * self.unit, "length"),
                place=Amount(spots[0], "length"),
                share=f"{100 * found.share:.1f}",
            )
            self._problems.append(replace(caution, spots=spots))

    def _warn_of_parted(self, item: str, solids: Sequence[Part], sheets: dict[str, Part]) -> None:
        """A mid-surface lies half a thickness away from what its solid rested on."""
        others, parted = [part for part in self._parts.values() if not part.faceted], []
        for solid in solids:
            others.remove(solid)
            for other in booleans.within_reach(solid, others):
                after = sheets.get(other.id, other)
                if booleans.touches(solid, [other]) and not booleans.touches(sheets[solid.id], [after]):
                    parted.append((solid.name, other.name))
        if parted:
            self._warn(
                "Bodies that touched are now apart ({count}), such as '{first}' and '{second}'. "
                "Fuse them before taking the mid-surface, or connect them.",
                item,
                count=len(parted),
                first=parted[0][0],
                second=parted[0][1],
            )

    def _hand_over(self, item: str, name: str, sheets: dict[str, Part], keep_solids: bool) -> None:
        """Add the sheets, given by their solids' ids. A solid that goes leaves its name to stand for its sheet."""
        made = {
            old: replace(sheet, id=part_id(item, old), name=f"{name} {sheet.name}") for old, sheet in sheets.items()
        }
        if not keep_solids:
            self._parts = {key: part for key, part in self._parts.items() if key not in made}
            self.note_fates({old: [sheet.id] for old, sheet in made.items()})
        self._add_family(item, name, list(made.values()))
