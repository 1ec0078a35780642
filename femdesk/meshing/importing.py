"""Read the solids and sheets of a CAD file into the current model."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import gmsh

from femdesk.language import mark
from femdesk.meshing import lineage, loose_faces, session, tops
from femdesk.meshing.cad_file import MILLIMETRE, CadFile, recognise
from femdesk.meshing.findings import Findings
from femdesk.meshing.origins import digest
from femdesk.meshing.sewing import Sewn, sew
from femdesk.meshing.solids import (
    Part,
    boundary,
    faces_of,
    keep_mixed,
    keep_only,
    make_part,
    open_edges,
    pairs,
    tags_of,
)
from femdesk.problems import Amount, FileError, Problem, error, reason, warning


@dataclass(frozen=True)
class Source:
    """How a step reads its file. Lengths are in metres."""

    item: str
    file: str
    unit: float | None  # overrides the file's own
    gap: float | None  # the widest that sewing closes
    working_unit: float
    surfaces: str | None = None  # whether closed ones become "sheets" or "solids"; None if there are to be no sheets


@dataclass(frozen=True)
class Imported:
    solids: list[int]
    sheets: list[list[int]]  # the faces of each
    names: list[str]  # of the solids and then the sheets; empty where the file gives none
    problems: list[Problem]


def _read(path: Path, scale: float) -> tuple[list[tuple[int, int]], list[str]]:
    """Returns what was read, and OpenCASCADE's complaints. It delivers millimetres, multiplied here by `scale`."""
    # Scaling afterwards would turn every plane and cylinder into a spline.
    with session.options({"Geometry.OCCScaling": scale}), session.captured_output() as lines:
        entities = gmsh.model.occ.importShapes(str(path), highestDimOnly=False)
    gmsh.model.occ.synchronize()
    return entities, [line for line in lines if "ERR" in line]


def _face_labels(cad: CadFile, path: Path, scale: float) -> list[str]:
    """For each loose face of a model that holds only the file, gmsh's path to its part."""
    if scale != 1 and cad.format == "step":
        with session.scratch_model():  # gmsh finds names by position, so it loses them when it scales
            _read(path, 1)
            return _face_labels(cad, path, 1)
    return [cad.part_path(gmsh.model.getEntityName(2, face)) for face in loose_faces.loose()]


def _sew_loose_faces(cad: CadFile, path: Path, scale: float, source: Source) -> tuple[Sewn, dict[str, list[int]]]:
    """Add the solids that the file's loose faces enclose, and return the faces of its sheets by their labels."""
    file, as_sheets = path.with_name("sewn.brep"), source.surfaces is not None
    with session.scratch_model():  # gmsh can only sew a whole model
        solids = tags_of(3, _read(path, scale)[0])
        labels = _face_labels(cad, path, scale) if as_sheets else []
        before = loose_faces.signatures(loose_faces.loose() if as_sheets else [])
        gmsh.model.occ.remove(pairs(3, solids), recursive=True)
        gmsh.model.occ.synchronize()
        sewn = sew(source.gap and source.gap / source.working_unit, source.surfaces != "sheets")
        if as_sheets:
            sewn = replace(sewn, left_over=0)
            keep_mixed([*pairs(3, sewn.solids), *pairs(2, loose_faces.loose())])
        elif sewn.solids:
            keep_only(sewn.solids)
        else:
            return sewn, {}
        gmsh.write(str(file))
    entities = _read(file, 1)[0]
    faces = _loose_among(entities)
    return replace(sewn, solids=tuple(tags_of(3, entities))), loose_faces.by_label(
        faces, before, labels
    ) if faces else {}


def _loose_among(entities: Sequence[tuple[int, int]]) -> list[int]:
    return sorted(set(tags_of(2, entities)).intersection(loose_faces.loose()))


def _sewing_problems(sewn: Sewn, source: Source, found_any: bool) -> list[Problem]:
    item, file = source.item, source.file
    spots = tuple(tuple(source.working_unit * part for part in point) for point in sewn.openings[:100])
    if sewn.left_over and not found_any:
        problem = error(
            "'{file}' holds only surfaces, no solid: its {count} faces do not close, along {length} of edges. "
            "If that is a narrow crack, enter a wider sewing gap; if faces are missing, export the part as a solid. "
            "A shell model can take them as they are.",
            item,
            file=file,
            count=sewn.left_over,
            length=Amount(sewn.open_length * source.working_unit, "length"),
        )
        raise FileError(replace(problem, spots=spots))
    counts = {
        mark("'{file}' has faces that belong to no solid ({count}); they are left out."): sewn.left_over,
        mark("'{file}' has closed surfaces inside others ({count}); they are taken as cavities."): sewn.cavities,
        mark("'{file}' has bodies that end in the same face ({count}); they are sewn into one."): sewn.joints,
    }
    return [warning(template, item, file=file, count=count) for template, count in counts.items() if count]


def _part_names(cad: CadFile, path: Path, solids: list[int], scale: float) -> list[str]:
    if scale != 1 and cad.format == "step":
        with session.scratch_model():  # gmsh finds names by position, so it loses them when it scales
            return _part_names(cad, path, tags_of(3, _read(path, 1)[0]), 1)
    return [cad.part_name(gmsh.model.getEntityName(3, solid)) for solid in solids]


def _is_sound(solid: int) -> bool:
    return gmsh.model.occ.getMass(3, solid) > 0 and not open_edges(boundary(3, solid))


def import_bodies(cad: CadFile, source: Source) -> Imported:
    """Whatever is not a body is left for the caller to clear away."""
    item, file, unit, working_unit = source.item, source.file, source.unit, source.working_unit
    scale = MILLIMETRE / working_unit * (unit / (cad.unit or MILLIMETRE) if unit else 1)
    scale = 1 if abs(scale - 1) < 1e-12 else scale
    try:
        with session.kernel(), session.scratch_folder() as folder:
            path = folder / f"part.{cad.format}"
            path.write_bytes(cad.content)
            entities, complaints = _read(path, scale)
            solids = tags_of(3, entities)
            has_loose = bool(_loose_among(entities))
            # A lone body takes its step's name, so its own is not worth reading the file again for.
            names = _part_names(cad, path, solids, scale if len(solids) + has_loose > 1 else 1)
            sewn, sheets = _sew_loose_faces(cad, path, scale, source) if has_loose else (Sewn(), {})
    except session.KernelFailure as failure:
        raise FileError(
            "'{file}' is damaged: its geometry cannot be read. Export it again.", item, file=file
        ) from failure
    except OSError as failure:
        raise FileError(
            "'{file}' cannot be unpacked to the temporary folder: {reason}.", item, file=file, reason=reason(failure)
        ) from failure
    solids += sewn.solids
    if len(solids) < cad.solids or not all(map(_is_sound, solids)):
        raise FileError(
            "'{file}' is damaged: a solid in it is incomplete or does not close. Repair it or export it again.",
            item,
            file=file,
        )
    problems = _sewing_problems(sewn, source, bool(solids))
    if not solids and not sheets:
        raise FileError("'{file}' holds no solid and no surface. Export the part as a solid.", item, file=file)
    if complaints:
        problems.append(
            warning("Some records of '{file}' could not be read. Check that no part is missing.", item, file=file)
        )
    if cad.unit is None and unit is None:
        problems.append(warning("'{file}' declares no unit of length. Check the size of the part.", item, file=file))
    names += [""] * len(sewn.solids) + [cad.part_name(label) for label in sheets]
    return Imported(solids, list(sheets.values()), names, problems)


def _unique(names: Sequence[str]) -> list[str]:
    """Number the repeats: bolt, bolt 2, bolt 3."""
    taken, result = set(names), []
    for name in names:
        unique, number = name, 1
        while unique in result or (number > 1 and unique in taken):
            number += 1
            unique = f"{name} {number}"
        result.append(unique)
    return result


def _fingerprint(cad: CadFile) -> str:
    return hashlib.sha256(cad.content).hexdigest()[:6]


def _described(found: Imported, known: Findings) -> list[lineage.Solid]:
    bodies = [
        *(lineage.describe(solid, "", known) for solid in found.solids),
        *(lineage.describe_sheet(tops.natural(2, faces), faces, known) for faces in found.sheets),
    ]
    return [replace(body, name=name) for body, name in zip(bodies, found.names, strict=True)]


@lru_cache(maxsize=4)
def _first_version(data: bytes, source: Source) -> tuple[str, list[lineage.Solid]]:
    """Its fingerprint and its solids. A file that cannot be read had none to pick."""
    try:
        cad = recognise(data, source.item, source.file)
        with session.scratch_model():
            solids = _described(import_bodies(cad, source), Findings())
    except FileError:
        return "", []
    return _fingerprint(cad), solids


def import_parts(
    source: Source, name: str, data: bytes, first: bytes | None, known: Findings
) -> tuple[list[Part], list[Problem]]:
    """A part for each body. Those of an earlier version, and their faces, are numbered as they were in it."""
    cad, item = recognise(data, source.item, source.file), source.item
    found, fingerprint = import_bodies(cad, source), _fingerprint(cad)
    old_print, old = _first_version(first, source) if first else ("", [])
    new = _described(found, known) if old else []
    kin = lineage.match_solids(old, new) if old else {}
    solids, sheets = [], []
    skins = [*(faces_of([solid]) for solid in found.solids), *found.sheets]
    for index, (skin, label) in enumerate(zip(skins, _unique([n or name for n in found.names]), strict=True)):
        # A new body's number is one that no other version of the file gives out.
        number = kin.get(index, int(digest(fingerprint, str(index)), 16) if old else index)
        faces = lineage.match_faces(old[number].faces, new[index].faces) if index in kin else {}
        origins = {
            face: f"{item}:{old_print}.{number}.{faces[n]}" if n in faces else f"{item}:{fingerprint}.{index}.{n}"
            for n, face in enumerate(skin)
        }
        if index < len(found.solids):
            solids.append(make_part(f"{item}/{number}", label, [found.solids[index]], origins))
        else:
            sheets.append(loose_faces.sheet_of(f"{item}/{number}", label, origins))
    return [*solids, *loose_faces.butted(sheets, source.gap and source.gap / source.working_unit)], found.problems
