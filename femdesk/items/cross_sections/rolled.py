"""A section from the catalogue."""

from dataclasses import dataclass
from typing import Any

from femdesk.items.cross_sections import catalogue
from femdesk.items.cross_sections.figures import Figure
from femdesk.items.cross_sections.shaped import Shaped
from femdesk.model.expressions import Scope
from femdesk.model.fields import FieldType, wrong_type
from femdesk.model.source import Code
from femdesk.model.spelling import Spelling
from femdesk.problems import ModelError


@dataclass(frozen=True)
class Designation(FieldType):
    """The name of a section in the catalogue."""

    def read(self, raw: Any) -> Any:
        if not isinstance(raw, str):
            raise wrong_type(raw, "a designation such as IPE 300")
        return catalogue.look_up(raw).designation

    def resolve(self, value: Any, scope: Scope) -> Any:
        return value, catalogue.look_up(value).figure.sizes


class RolledSection(Shaped):
    """A European, American or Chinese steel section from the catalogue."""

    tag = "rolled_section"
    title = "Rolled section"
    icon = "book-open-variant"
    positional = ("designation",)

    designation: str = Designation("Designation", start="IPE 300").required()

    def __init__(self, name: str, *values: Any, **fields: Any) -> None:
        """Without a designation, its name is one."""
        super().__init__(name, *values, **({} if values else {"designation": name}) | fields)

    def arguments(self, spelling: Spelling) -> dict[str, Code]:
        given = super().arguments(spelling)
        return {key: code for key, code in given.items() if key != "designation" or self.designation != self.name}

    def figure(self, scope: Scope) -> Figure:
        if not scope.system.labelled:
            raise ModelError("this model has no units, so the catalogue's dimensions cannot be converted")
        return catalogue.look_up(self.designation).figure


def rolled_sections(text: str = "") -> list[str]:
    """The catalogue's designations: all, those of a family such as "HEB", or those that start with the text."""
    return [entry.designation for entry in catalogue.matching(text)]
