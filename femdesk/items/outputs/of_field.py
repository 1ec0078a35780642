"""What the outputs that read one chosen scalar share."""

from collections.abc import Iterator
from typing import Any

from femdesk.items.base import Context
from femdesk.items.derived.catalogue import ModelCatalogue
from femdesk.items.derived.choice import ResultChoice
from femdesk.items.foundations import Abutment
from femdesk.items.foundations.base import Foundation
from femdesk.items.loads import Temperature
from femdesk.items.outputs.base import Output
from femdesk.items.shells.beams import BeamSection
from femdesk.items.shells.section import ShellSection
from femdesk.model.document import Document
from femdesk.model.space import CONTINUA, EVERYWHERE, FRAMES
from femdesk.problems import Problem, phrase
from femdesk.results.frame import COMPONENTS

# What gives each field that not every model has.
_NEEDS: dict[str, Any] = {"contact_pressure": Foundation | Abutment}
_NEEDS |= dict.fromkeys(("member_force", "member_moment"), BeamSection)
_NEEDS |= dict.fromkeys(("shell_force", "shell_moment", "shell_shear"), ShellSection)
_NEEDS |= dict.fromkeys(("top_stress", "middle_stress", "bottom_stress"), ShellSection)


def result_field(spaces: tuple[str, ...] = EVERYWHERE, at_joints: bool = True) -> ResultChoice:
    parts = ((key, part) for key, part in COMPONENTS.items() if at_joints or not part.at_joints)
    return ResultChoice("Result", {key: part.label for key, part in parts if set(part.spaces) & set(spaces)})


class OfField(Output):
    field: str = result_field().default("von_mises")

    def key(self, space: str) -> str:
        return "member_stress.equivalent" if self.field == "stress.von_mises" and space in FRAMES else self.field

    def check(self, ctx: Context) -> Iterator[Problem]:
        return self.field_problems(ctx.document)

    def field_problems(self, document: Document) -> Iterator[Problem]:
        """Why no analysis of this model can give its scalar."""
        space = document.space
        if (part := ModelCatalogue(document).find(self.key(space))) is None:
            return  # `derived_problems` says why
        kin = FRAMES if space in FRAMES else CONTINUA
        if not set(part.spaces) & set(kin) or (space in FRAMES and space not in part.spaces):
            yield self.fault("'{name}' reads {field}, which this kind of model does not have", field=phrase(part.label))
        elif part.field == "temperature" and not document.active(Temperature):
            yield self.fault("'{name}' reads nothing, since the model has no temperature load")
        elif space in CONTINUA and (needed := _NEEDS.get(part.field)) and not document.active(needed):
            yield self.fault("'{name}' reads {field}, which nothing in the model gives", field=phrase(part.label))
