"""A static state that another analysis stands on: a load case or a combination, or some loads."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from femdesk.items.analyses.base import chosen
from femdesk.items.analyses.static import acting
from femdesk.items.analyses.static_run import Share
from femdesk.items.base import Context, ModelItem
from femdesk.items.cases import Combination, LoadCase
from femdesk.items.cases.load_case import case_of, spectral_cases
from femdesk.items.loads import Load
from femdesk.items.restraint import Restraint
from femdesk.model.document import Document
from femdesk.model.fields import Reference, References
from femdesk.model.item import Item
from femdesk.problems import ModelError, Problem


def state_field(label: str, help: str, **options: Any) -> Any:
    tags = LoadCase.tag, Combination.tag
    return Reference(label, "case", tags, blank="nothing", help=help, **options).default(None)


def loads_field(label: str, default: tuple[()] | None = (), **options: Any) -> Any:
    text = "Unfactored, for a model that has no load cases"
    return References(label, "load", blank="all", help=text, **options).default(default)


@dataclass(frozen=True)
class Standing:
    """What an item's `state_field` and `loads_field` hold."""

    owner: ModelItem
    state: str | None
    loads: tuple[str, ...] | None

    def __bool__(self) -> bool:
        return bool(self.state) or self.loads != ()

    def factors(self, document: Document) -> dict[str, float]:
        """Of its cases."""
        if (item := document.by_id.get(self.state or "")) is None:
            return {}
        if item.suppressed or not isinstance(item, LoadCase | Combination):
            template = "'{name}' can add a load case or a combination that is in use, but not '{other}'"
            raise ModelError(self.owner.fault(template, other=item.name))
        factors = dict(item.mixes(document)[0].factors) if isinstance(item, Combination) else {item.id: 1.0}
        if factors.keys() & spectral_cases(document).keys():
            template = "'{name}' needs a static state, but '{other}' has the result of a response spectrum in it"
            raise ModelError(self.owner.fault(template, other=item.name))
        return factors

    def inputs(self, document: Document) -> list[Item]:
        added = document.by_id.get(self.state or "")
        ids = (*added.named(), added.id) if isinstance(added, Combination) else (self.state,)
        loads = [load for load in acting(document) if load.case and load.case in ids]
        return [*(item for item in document.active(Item) if item.id in ids), *loads, *self._single(document)]

    def shares(self, restraint: Restraint) -> list[tuple[float, Share]]:
        """With their factors."""
        document, shares = restraint.ctx.document, []
        for key, factor in self.factors(document).items():
            loads = [load for load in acting(document) if load.case == key]
            movers = [item.id for item in restraint.movers if case_of(item, document) is document.by_id[key]]
            shares.append((factor, Share(None, loads, movers)))
        if loads := self._single(document):
            movers = [item.id for item in restraint.movers if not case_of(item, document)]
            shares.append((1.0, Share(None, loads, movers)))
        return shares

    def acting(self, document: Document) -> list[Load]:
        cases = self.factors(document)
        return [*(load for load in acting(document) if load.case in cases), *self._single(document)]

    def _single(self, document: Document) -> list[Load]:
        return [] if self.loads == () else acting(document, self.loads)

    def problems(self, ctx: Context) -> Iterator[Problem]:
        document, owner = ctx.document, self.owner
        if self.loads != () and document.active(LoadCase):
            yield owner.fault("'{name}' adds single loads, but the model has load cases: add a case or a combination")
        for case in (document.by_id[key] for key in self.factors(document)):
            if not any(case_of(item, document) is case for item in (*document.active(Item), *acting(document))):
                yield owner.caution("'{name}' adds '{case}', which has no load", case=case.name)

    def conflicts(self, restraint: Restraint) -> Iterator[Problem]:
        for _, share in self.shares(restraint):
            yield from restraint.conflicts(share.constraints(restraint)) if share.movers else ()

    def names(self, document: Document) -> list[str]:
        items = document.by_id.get(self.state or ""), *chosen(document, Load, self.loads)
        return [item.name for item in items if item]
