"""Recognise a CAD file by its content, and tidy its text for OpenCASCADE."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from femdesk.letters import decoded
from femdesk.meshing.step_text import product_path, read_step
from femdesk.problems import FileError
from femdesk.readers.stl import is_stl

MILLIMETRE = 1e-3
_IGES_UNITS = {1: 0.0254, 2: 1e-3, 4: 0.3048, 5: 1609.344, 6: 1.0, 7: 1e3, 8: 2.54e-5, 9: 1e-6, 10: 1e-2, 11: 2.54e-8}
_IGES_NAMES = {"INCH": 1, "IN": 1, "MM": 2, "FT": 4, "MI": 5, "M": 6, "KM": 7, "MIL": 8, "UM": 9, "CM": 10, "UIN": 11}
_IGES_LINE = re.compile(r"(.*)([SGDPT])([ \d]{6}\d)\s*")


@dataclass(frozen=True)
class CadFile:
    format: str  # "step", "iges" or "brep"
    content: bytes
    unit: float | None  # metres, as the file declares
    solids: int = 0  # at least so many must come out of it
    part_name: Callable[[str], str] = lambda path: ""  # from gmsh's name for a solid

    def part_path(self, name: str) -> str:
        """What gmsh's names for the faces of one part have in common. Each use of a named part has its own."""
        return product_path(name) if self.part_name(name) else ""


def _cut_short(item: str, file: str) -> FileError:
    return FileError("'{file}' is cut short: its end is missing. Copy or export it again.", item, file=file)


def _iges_flag(flag: str, name: str) -> int | None:
    number = _IGES_NAMES.get(name.upper()) if flag == "3" else int(flag or 1) if (flag or "1").isdigit() else None
    return number if number in _IGES_UNITS else None


def _declared_flag(header: str) -> int | None:
    """The unit in parameters 14 and 15 of the global section, whose strings are written as `4HINCH`."""
    separator = header[2] if header.startswith("1H") else ","
    values: list[str] = []
    while header and len(values) < 15:
        if string := re.match(r"\s*(\d+)H", header):
            end = string.end() + int(string[1])
            value, header = header[string.end() : end], header[end:].partition(separator)[2]
        else:
            value, _, header = header.partition(separator)
        values.append(value.strip())
    return _iges_flag(values[13], values[14]) if len(values) == 15 else None


def _checked_header(lines: list[str], raw: str) -> tuple[list[str], float | None]:
    """The global section and its unit. A name whose length is miscounted hides the unit, so the section is redone."""
    flag = _declared_flag("".join(lines))
    spelled = re.search(rf",\s*(\d+)\s*,\s*\dH({'|'.join(_IGES_NAMES)})\s*,", raw, re.IGNORECASE)
    if flag and (not spelled or flag == _iges_flag(*spelled.groups())):
        return lines, _IGES_UNITS[flag]
    flag = _iges_flag(*spelled.groups()) if spelled else None
    name = next(name for name, number in _IGES_NAMES.items() if number == (flag or 2))
    plain = f",,,,,,32,308,15,308,15,,1.,{flag or 2},{len(name)}H{name},1,0.01,,1E-07,,,,11,0;"
    return [plain.ljust(72)], _IGES_UNITS[flag] if flag else None


def _read_iges(text: str, item: str, file: str) -> CadFile:
    if "\n" not in text.strip():  # records of 80 columns with no line ends
        text = "\n".join(re.findall(".{80}", text))
    rows = [row.groups() for line in text.split("\n") if (row := _IGES_LINE.fullmatch(line))]
    if rows[-1][1] != "T":
        raise _cut_short(item, file)
    sections: dict[str, list[str]] = {letter: [] for letter in "SGDPT"}
    for content, letter, _ in rows:
        # A string's length counts bytes, so a wide character must leave as many as it took.
        wide = len(content) < 72 and len(content.encode()) != 72
        plain = content.encode("gb18030" if wide else "utf-8" if len(content) < 72 else "latin-1", errors="replace")
        sections[letter].append(re.sub(r"[^ -~]", "_", plain.decode("latin-1")).ljust(72)[:72])
    for letter, count in re.findall(r"([DP])\s*(\d+)", sections["T"][0]):
        if len(sections[letter]) < int(count):
            raise FileError("'{file}' is damaged: some of its lines are missing. Export it again.", item, file=file)
    sections["G"], unit = _checked_header(sections["G"], "".join(row[0] for row in rows if row[1] == "G"))
    content = "".join(
        f"{line}{letter}{number:7d}\n" for letter, lines in sections.items() for number, line in enumerate(lines, 1)
    )
    solids = sum(line[:8].strip() == "186" for line in sections["D"][::2])
    return CadFile("iges", content.encode(), unit, solids)


def _read_brep(text: str, item: str, file: str) -> CadFile:
    text = re.sub(r"(?m)[ \t]+$", "", text)
    # OpenCASCADE's reader can loop for ever on a short file, so count the shapes first.
    declared = re.search(r"^TShapes (\d+)", text, re.MULTILINE)
    found = re.findall(r"^(Ve|Ed|Wi|Fa|Sh|So|CS|Co)$", text, re.MULTILINE)
    if not declared or len(found) < int(declared[1]) or not re.search(r"\*\s+[-+ie]\d+ \d+[\s\d]*\Z", text[-400:]):
        raise _cut_short(item, file)
    # It also crashes without the line after a face, which is blank unless the face carries triangles.
    text = re.sub(r"(?m)^(Fa\n.+\n)(?=[01]{7}$)", r"\1\n", text)
    content = "DBRep_DrawableShape\n\n" + text[text.index("CASCADE Topology V") :] + "\n"  # verbatim
    return CadFile("brep", content.encode("ascii", errors="replace"), MILLIMETRE, found.count("So"))


def _wrong_type(data: bytes, item: str, file: str) -> FileError:
    if is_stl(data):
        template = (
            "'{file}' is an STL file, which holds triangles and no solid. Export the part as STEP, "
            "or import it into a shell model."
        )
        return FileError(template, item, file=file)
    if data.startswith((b"PK\x03\x04", b"\x1f\x8b")):
        return FileError("'{file}' is a compressed archive. Unpack it and import the CAD file inside.", item, file=file)
    return FileError("'{file}' is not a STEP, IGES or BREP file. Export the part as STEP.", item, file=file)


def recognise(data: bytes, item: str, file: str) -> CadFile:
    """`file` is the name to use in messages; it has no say in the type."""
    text = re.sub(r"\r+\n|\r", "\n", decoded(data)).rstrip("\0\x1a \t\n")
    if not text:
        raise FileError("'{file}' is empty.", item, file=file)
    head = text.lstrip("\n")[:4000]
    if start := re.match(r"(?:\s|/\*.*?\*/)*(?=ISO-10303-21\s*;)", text, re.DOTALL):
        step = read_step(text[start.end() :], item, file)
        return CadFile("step", step.text.encode("ascii", errors="replace"), step.unit, step.solids, step.part_name)
    if re.match(r"\s*(DBRep_DrawableShape\s+)?CASCADE Topology V", head):
        return _read_brep(text, item, file)
    if re.match(r"(?: *\n)*.{0,72}[SG][ 0]{6}1(?: *\n|.{72}[SG])", head):
        return _read_iges(text, item, file)
    raise _wrong_type(data, item, file)
