"""Load cases."""

from typing import Any

from femdesk.items.base import ModelItem
from femdesk.language import mark
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Flag, Number, Text
from femdesk.model.item import Item
from femdesk.problems import ModelError

KINDS = {
    "permanent": mark("Permanent"),
    "prestress": mark("Prestress or preload"),
    "imposed": mark("Imposed (live)"),
    "roof": mark("Imposed on a roof"),
    "snow": mark("Snow"),
    "wind": mark("Wind"),
    "thermal": mark("Thermal"),
    "seismic": mark("Seismic"),
    "accidental": mark("Accidental"),
}
LASTING = ("permanent", "prestress")
VARIABLE = ("imposed", "roof", "snow", "wind", "thermal")


def _share(label: str, help: str) -> Any:
    return Number(label, at_least=0, blank="the code's", advanced=True, help=help).default(None)


class LoadCase(ModelItem):
    """Loads that act together. A static analysis solves each case by itself."""

    tag = "load_case"
    family = "case"
    title = "Load case"
    icon = "folder-arrow-down-outline"
    positional = ("kind",)

    kind: str = Choice("Kind", KINDS, help="It decides the factors that a combination rule gives").default("permanent")
    exclusive: str = Text("Exclusive group", help="Cases with the same word here never act together").default("")
    reversible: bool = Flag("Acts both ways", help="Rules also take it with the opposite sign").default(False)
    psi0: Expr | None = _share("ψ0", "Its combination value, in the Eurocode and GB rules")
    psi1: Expr | None = _share("ψ1", "Its frequent value, in the Eurocode and GB rules")
    psi2: Expr | None = _share("ψ2", "Its quasi-permanent value, in the Eurocode and GB rules")

    @property
    def rivals(self) -> str:
        """Its exclusive group, however that was typed."""
        return self.exclusive.strip().casefold()

    def validate_values(self, scope: Scope) -> None:
        shares = [value for key, value in super().resolved(scope).items() if key.startswith("psi")]
        if shares and self.kind not in VARIABLE:
            raise ModelError(self.fault("'{name}': only an imposed, snow, wind or thermal case has ψ factors"))
        if max(shares, default=0) > 1:
            raise ModelError(self.fault("'{name}': a ψ factor cannot be above 1"))
        if self.reversible and self.kind in LASTING:
            raise ModelError(self.fault("'{name}' is always there, so it cannot act both ways"))

    def resolved(self, scope: Scope) -> dict[str, Any]:
        return {"type": self.tag, "id": self.id}  # the rest only guides the rules, and changes no solution


def case_of(item: Item, document: Document) -> LoadCase | None:
    """The case that a load, a displacement or an equation is in. It may be suppressed."""
    case = document.by_id.get(getattr(item, "case", None) or "")
    return case if isinstance(case, LoadCase) else None


def spectral_cases(document: Document) -> dict[str, Item]:
    """The analysis that stands for each such case, by the case's id. A suppressed one counts: its case is not zero."""
    return {key: item for item in document.items if (key := getattr(item, "seismic_case", None))}


def static_cases(document: Document) -> list[LoadCase]:
    """Those that are solved from their loads."""
    taken = spectral_cases(document)
    return [case for case in document.active(LoadCase) if case.id not in taken]
