"""The fields that refer to load cases."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from femdesk.model.expressions import Scope
from femdesk.model.fields import Number, Reference, Rewrite, wrong_type
from femdesk.model.source import Code, entries, listed, literal, tupled
from femdesk.model.spelling import Spelling

LOAD_CASES = ("load_case",)
_FACTOR = Number("Factor")


def case_field(help: str = "Once the model has load cases, every load needs one") -> Any:
    return Reference("Case", "case", LOAD_CASES, blank="none", help=help).default(None)


@dataclass(frozen=True)
class Factors(Reference):
    """A number for each of some items, as (id, formula) pairs."""

    def read(self, raw: Any) -> Any:
        listed = isinstance(raw, Iterable) and not isinstance(raw, str)
        pairs = list(raw.items() if isinstance(raw, Mapping) else raw) if listed else [raw]
        if not all(isinstance(pair, list | tuple) and len(pair) == 2 for pair in pairs):
            raise wrong_type(raw, "a factor for each case, by its name")
        return tuple((Reference.read(self, target), _FACTOR.read(factor)) for target, factor in pairs)

    def store(self, value: Any, units: str) -> Any:
        return [[target, _FACTOR.store(factor, units)] for target, factor in value]

    def rewrite(self, value: Any, change: Rewrite) -> Any:
        pairs = ((change.reference(target, self.family), change.expression(factor)) for target, factor in value)
        return tuple(pair for pair in pairs if pair[0])

    def source(self, value: Any, spelling: Spelling) -> Code:
        pairs = [(literal(spelling.name(target)), spelling.number(factor)) for target, factor in value]
        return entries(pairs) if len(dict(pairs)) == len(pairs) else listed(map(tupled, pairs))

    def resolve(self, value: Any, scope: Scope) -> Any:
        return [(target, _FACTOR.resolve(factor, scope)) for target, factor in value]
