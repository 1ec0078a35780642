"""Combinations and envelopes. They are read from the solved cases, so changing one never solves again."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from femdesk.items.base import ModelItem
from femdesk.items.cases import generating
from femdesk.items.cases.codes import CODES
from femdesk.items.cases.fields import LOAD_CASES, Factors
from femdesk.items.cases.load_case import LASTING, LoadCase
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Choice, Flag, Number, References
from femdesk.model.item import Item
from femdesk.model.units import format_number
from femdesk.problems import ModelError, Problem, phrase

_EDITABLE = ("permanent", "favourable", "variable", "xi", "companion")


@dataclass(frozen=True)
class Mix:
    """One case, or one combination."""

    key: str  # it outlasts renaming
    name: str
    factors: Mapping[str, float]  # by the case's id
    item: str  # the id of what it comes from

    @staticmethod
    def of(case: LoadCase) -> Mix:
        return Mix(case.id, case.name, {case.id: 1.0}, case.id)


def spelled(factors: Mapping[str, float]) -> str:
    """Such as "1.35 Dead + 1.5 Snow", from factors by name."""
    terms = []
    for name, factor in factors.items():
        size = format_number(abs(factor), 6)
        terms.append(f"{'-' if factor < 0 else '+'} {size + '.0' if size.isdigit() else size} {name}")
    text = " ".join(terms)
    return text.removeprefix("+ ") if text.startswith("+") else text.replace("- ", "-", 1)


class Combining(ModelItem):
    family = "case"

    def mixes(self, document: Document) -> list[Mix]:
        """Raises if it cannot be formed."""
        if self.id in document.faults:
            raise ModelError(document.faults[self.id])
        if not (mixes := self._mixes(document)):
            raise ModelError(self.fault("'{name}' has no load case that it can combine"))
        return mixes

    def _mixes(self, document: Document) -> list[Mix]:
        raise NotImplementedError

    def named(self) -> tuple[str, ...]:
        """The ids that it lists."""
        raise NotImplementedError

    def doubts(self, document: Document) -> Iterator[Problem]:
        for other in map(document.by_id.__getitem__, self.named()):
            if other.suppressed:
                yield self.caution("'{name}' leaves out '{other}', which is suppressed", other=other.name)

    def _cases(self, document: Document) -> list[LoadCase]:
        """Those that it lists, without the suppressed."""
        items = [document.by_id[key] for key in self.named()]
        for item in items:
            if not isinstance(item, LoadCase):
                raise ModelError(self.fault("'{name}' takes load cases, and '{other}' is not one", other=item.name))
        return [item for item in items if isinstance(item, LoadCase) and not item.suppressed]


class Combination(Combining):
    """The sum of some load cases, each times a factor."""

    tag = "combination"
    title = "Combination"
    icon = "sigma"
    positional = ("factors",)

    factors: tuple[tuple[str, Expr], ...] = Factors("Factors", "case", LOAD_CASES, start=()).required()

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        if len(set(self.named())) < len(self.factors):
            raise ModelError(self.fault("'{name}' has two factors for one case"))

    def named(self) -> tuple[str, ...]:
        return tuple(case for case, _ in self.factors)

    def _mixes(self, document: Document) -> list[Mix]:
        given = dict(self.resolved(document.scope)["factors"])
        factors = {case.id: float(given[case.id]) for case in self._cases(document) if given[case.id]}
        return [Mix(self.id, self.name, factors, self.id)] if factors else []

    def doubts(self, document: Document) -> Iterator[Problem]:
        yield from super().doubts(document)
        acting, first = self.mixes(document)[0].factors, {}  # type: ignore[var-annotated]
        for case in self._cases(document):
            if case.id in acting and case.rivals and (other := first.setdefault(case.rivals, case)) is not case:
                yield self.caution(
                    "'{name}' has both '{a}' and '{b}', which exclude each other", a=other.name, b=case.name
                )


def _factor(label: str, help: str, **limits: Any) -> Any:
    return Number(label, blank="the code's", help=help, **(limits or {"above": 0})).default(None)


class CombinationRule(Combining):
    """All the combinations that a design code asks for, from the kinds and groups of the load cases."""

    tag = "combination_rule"
    title = "Combination rule"
    icon = "format-list-numbered"
    positional = ("code",)

    code: str = Choice("Code", {key: code.title for key, code in CODES.items()}).default("en_6.10")
    cases: tuple[str, ...] | None = References("Cases", "case", LOAD_CASES, blank="all").default(None)
    permanent: Expr | None = _factor("Permanent", "The factor of a permanent load that does harm")
    favourable: Expr | None = _factor("Favourable", "The factor of a permanent load that helps", at_least=0)
    variable: Expr | None = _factor("Variable", "The factor of the leading variable load")
    xi: Expr | None = _factor("ξ", "The reduction of permanent loads in 6.10b")
    companion: Expr | None = _factor("Companion live", "In ASCE 7, of live load beside snow, wind or an earthquake")
    one_source: bool = Flag(
        "Permanent as one", help="The permanent cases are all favourable or all unfavourable, which gives fewer"
    ).default(False)

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        for key in _EDITABLE:
            if getattr(self, key) is not None and key not in CODES[self.code].editable:
                code, factor = phrase(CODES[self.code].title), phrase(self.form()[key].label)
                template = "'{name}': {code} has no factor '{factor}', so leave that blank"
                raise ModelError(self.fault(template, code=code, factor=factor))

    def factors_used(self, scope: Scope) -> dict[str, float]:
        """The editable factors of its code, by field."""
        given = self.resolved(scope)
        return {key: given.get(key, value) for key, value in CODES[self.code].editable.items()}

    def named(self) -> tuple[str, ...]:
        return self.cases or ()

    def _used(self, document: Document) -> list[LoadCase]:
        listed = {case.id for case in self._cases(document)}
        cases = [case for case in document.active(LoadCase) if self.cases is None or case.id in listed]
        return sorted(cases, key=lambda case: case.kind not in LASTING)

    def _mixes(self, document: Document) -> list[Mix]:
        cases, scope = self._used(document), document.scope
        actions = tuple(
            generating.Action(
                case.kind,
                case.rivals,
                case.reversible,
                tuple(getattr(case, key) and case.evaluate(key, scope) for key in ("psi0", "psi1", "psi2")),
            )
            for case in cases
        )
        rows = generating.generated(self.code, tuple(self.factors_used(scope).items()), actions, self.one_source)
        if rows is None:
            raise ModelError(
                self.fault(
                    "'{name}' would give more than {limit} combinations: put cases that never act together in an "
                    "exclusive group, take the permanent ones as one, or list fewer cases",
                    limit=generating.MOST,
                )
            )
        return list(_named(rows, tuple(case.id for case in cases), tuple(case.name for case in cases), self.id))

    def doubts(self, document: Document) -> Iterator[Problem]:
        yield from super().doubts(document)
        acting = {case for mix in self.mixes(document) for case in mix.factors}
        for kind in ("snow", "wind", "thermal", "seismic"):
            loose = [c for c in self._used(document) if c.kind == kind and not c.rivals and c.id in acting]
            if len(loose) > 1:
                template = (
                    "The rules let {cases} act together. If they never do, give them the same exclusive group; "
                    "if they do, give each its own"
                )
                names = tuple(f"'{case.name}'" for case in loose)
                yield Problem(template, {"cases": names}, tuple(case.id for case in loose), "warning")


@lru_cache(16)
def _named(rows: Sequence[generating.Terms], ids: Sequence[str], names: Sequence[str], rule: str) -> Sequence[Mix]:
    return [
        Mix(
            "+".join(f"{factor}*{ids[case]}" for case, factor in terms),
            spelled({names[case]: factor for case, factor in terms}),
            {ids[case]: factor for case, factor in terms},
            rule,
        )
        for terms in rows
    ]


class Envelope(Combining):
    """The largest and smallest of each result over some combinations or cases, and which of them governs."""

    tag = "envelope"
    title = "Envelope"
    icon = "chart-bell-curve"
    positional = ("of",)

    of: tuple[str, ...] | None = References(
        "Of", "case", (*LOAD_CASES, Combination.tag, CombinationRule.tag), blank="all combinations"
    ).default(None)

    def named(self) -> tuple[str, ...]:
        return self.of or ()

    def _mixes(self, document: Document) -> list[Mix]:
        items: list[Item] = [document.by_id[key] for key in self.named()]
        if self.of is None:
            items = [*sources(document)] or [*document.active(LoadCase)]
        mixes = []
        for item in (item for item in items if not item.suppressed):
            if not isinstance(item, LoadCase | Combination | CombinationRule):
                template = "'{name}' takes cases, combinations and rules, but not the envelope '{other}'"
                raise ModelError(self.fault(template, other=item.name))
            mixes += [Mix.of(item)] if isinstance(item, LoadCase) else item.mixes(document)
        return list({mix.key: mix for mix in mixes}.values())


def sources(document: Document) -> list[Combining]:
    """The combinations and rules."""
    return [item for item in document.active(Combining) if not isinstance(item, Envelope)]
