"""Steps that bring in bodies from files."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

from femdesk.items.base import Context
from femdesk.items.geometry.base import Assembly
from femdesk.model.expressions import Expr
from femdesk.model.fields import Attachment, Choice, File, Number
from femdesk.model.space import IN_3D, SHELL
from femdesk.model.spelling import Surroundings
from femdesk.problems import ModelError
from femdesk.readers.stl import is_stl

if TYPE_CHECKING:
    from femdesk.meshing.workbench import Workbench

_CAD_FILES = ("*.step", "*.stp", "*.iges", "*.igs", "*.brep", "*.brp", "*.stl")


class Import(Assembly):
    """A part or an assembly from a STEP, IGES or BREP file, or a shell from STL. The model keeps its own copy."""

    tag = "import"
    spaces = IN_3D
    title = "Import CAD"
    icon = "file-import-outline"
    positional = ("file",)

    file: Attachment = File("File", _CAD_FILES).required()
    unit: Expr | None = Number(
        "File unit",
        "length",
        above=0,
        blank="as the file says",
        advanced=True,
        help="The length of one unit in the file, such as 1 in. BREP and STL files have none, and are read in mm",
    ).default(None)
    gap: Expr | None = Number(
        "Sewing gap",
        "length",
        above=0,
        blank="0.01 % of the part",
        advanced=True,
        help="Loose faces whose edges are nearer than this are sewn together",
    ).default(None)
    surfaces: str = Choice(
        "Closed surfaces become",
        {"sheets": "Sheets", "solids": "Solids"},
        spaces=SHELL,
        help="The file's solids stay solids, and its open surfaces become sheets",
    ).default("sheets")
    crease: Expr = Number(
        "Crease angle",
        "angle",
        above=0,
        advanced=True,
        spaces=SHELL,
        help="Facets of an STL file that meet at more than this make a fold. At less, they are smoothed",
    ).default(30)
    first_file: Attachment | None = File(
        "Earlier version",
        _CAD_FILES,
        blank="none",
        advanced=True,
        help="The file that this one replaced. Faces are recognised from it, so that loads and supports keep them",
    ).default(None)

    def changed(self, **fields: Any) -> Self:
        new = super().changed(**fields)
        if new.file.digest == self.file.digest or "first_file" in fields:
            return new
        first = self.first_file or self.file
        return new.model_copy(update={"first_file": None if first.digest == new.file.digest else first})

    def part_id(self, number: int, made: Sequence[str]) -> str:
        """The file numbers its parts."""
        return f"{self.id}/{number}"

    def portable(self, around: Surroundings) -> dict[str, Any]:
        return {}

    def holds_facets(self) -> bool:
        """Whether the file is an STL file. One that is damaged may show that by its name alone."""
        named = self.file.name.lower().endswith(".stl") and b"ISO-10303-21" not in self.file.data[:4000]
        return named or is_stl(self.file.data)

    def make(self, ctx: Context, bench: Workbench) -> None:
        declared = None if ctx.document.system.labelled else 1.0  # without units, the file's numbers stay as they are
        unit = ctx.number(self.unit) if self.unit else declared
        if ctx.document.space in SHELL and self.holds_facets():
            bench.import_stl(self.id, self.name, self.file.name, self.file.data, unit, ctx.number(self.crease))
            return
        gap, first = ctx.number(self.gap) if self.gap else None, self.first_file.data if self.first_file else None
        surfaces = self.surfaces if ctx.document.space in SHELL else None
        bench.import_file(self.id, self.name, self.file.name, self.file.data, unit, gap, first, surfaces)
        present = {body.id for body in bench.bodies()}
        for number in () if first else sorted({*self.suppressed_parts, *dict(self.part_names)}):
            if f"{self.id}/{number}" not in present:
                raise ModelError("it has no part number {number}", number=number)
