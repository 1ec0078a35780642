"""Finds the formula that a coordinate follows, by trying other values of the parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from femdesk.items.geometry import Shape
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Rewrite
from femdesk.model.item import Parameter
from femdesk.model.units import QUANTITIES
from femdesk.problems import ModelError

_LENGTH = QUANTITIES["length"][0]
_GROWN, _SHRUNK = 1.04, 0.97
_MOST_FORMULAS = 200


@dataclass(frozen=True)
class Variant:
    """The model with one parameter changed or, to show up what is not linear, with all."""

    parameters: tuple[str, ...]
    document: Document
    step: float | None = None  # in the model's units, if coordinates may be in proportion to that parameter


def _with(document: Document, forms: Mapping[Parameter, str]) -> Document | None:
    """Each form has {} for its parameter's value. None if that is refused."""
    with suppress(ModelError):
        changed = (p.changed(value=replace(p.value, text=form.format(p.value.text))) for p, form in forms.items())
        return document.change(replace=changed)
    return None


def variants_of(document: Document) -> list[Variant]:
    """Parameters that are formulas of others are left to follow those."""
    scope, variants, sizes = document.scope, [], []
    for parameter in (each for each in document.active(Parameter) if each.id not in document.faults):
        if any(scope.uses(parameter.value, name) for name in scope.parameters):
            continue
        was = scope.value(parameter.value)
        forms = [f"({{}}) * {_GROWN}", f"({{}}) * {_SHRUNK}"] if was.number else ["{} + 0.1"]
        if other := next(filter(None, (_with(document, {parameter: form}) for form in forms)), None):
            step = other.scope.value(Expr(parameter.name)).number - was.number
            is_length = was.dimension == _LENGTH
            step = document.system.from_si(step, "length") if is_length else step if was.bare else None
            variants.append(Variant((parameter.name,), other, step))
            sizes.append(parameter)
        elif other := _with(document, {parameter: "{} + 1"}):  # a count
            variants.append(Variant((parameter.name,), other))
    together = {each: f"({{}}) * {_SHRUNK - 0.004 * (n % 5):.3f}" for n, each in enumerate(sizes)}
    if together and (other := _with(document, together)):
        variants.append(Variant(tuple(parameter.name for parameter in sizes), other))
    return variants


def rounded(number: float, slack: float) -> str:
    """With the fewest digits that stay within `slack`."""
    if abs(number) <= slack:
        return "0"
    texts = (f"{float(f'{number:.{digits}g}'):.15g}" for digits in range(1, 16))
    return next((text for text in texts if abs(float(text) - number) <= slack), repr(number))


def _term(name: str, slope: float, slack: float) -> tuple[float, str] | None:
    """The simplest factor within `slack`, and the parameter times its size."""
    for most in (1, 2, 4, 12):
        if abs((ratio := Fraction(slope).limit_denominator(most)) - slope) <= slack:
            times = f"{abs(ratio.numerator)}*{name}".removeprefix("1*")
            return (float(ratio), f"{times}/{ratio.denominator}".removesuffix("/1")) if ratio else None
    factor = rounded(slope, slack)
    return float(factor), f"{factor.lstrip('-')}*{name}"


class Follower:
    """With no variants it cannot try anything, and takes a parameter only if no other has that value."""

    def __init__(self, document: Document, variants: Sequence[Variant] | None) -> None:
        self.document, self.variants, self._guesses = document, variants or (), variants is None

    def _expr(self, text: str) -> Expr:
        return Expr(text, "length", self.document.units)

    def _shown(self, length: float) -> float:
        return float(self.document.system.from_si(length, "length"))

    @cached_property
    def _formulas(self) -> list[Expr]:
        """The lengths that the geometry is given by, and that depend on parameters. The shortest come first."""
        scope, found = self.document.scope, dict[Expr, None]()

        def note(expr: Expr) -> Expr:
            if expr.quantity == "length" and not expr.is_number:
                found[expr] = None
            return expr

        for shape in self.document.active(Shape):
            shape.rewritten(Rewrite(note))
        used = [name for name in scope.parameters if any(scope.uses(expr, name) for expr in found)]
        live = [expr for expr in found if any(scope.uses(expr, name) for name in used) and not self._guesses]
        return sorted([*map(self._expr, used), *live], key=lambda expr: len(expr.text))[:_MOST_FORMULAS]

    def formula(self, length: float, others: Sequence[float | None], slack: float) -> tuple[Expr, bool]:
        """For a length in SI that is one of `others` in each variant, and whether it follows all those."""
        known = [(v, other) for v, other in zip(self.variants, others, strict=True) if other is not None]
        cases = [(self.document.scope, length), *((variant.document.scope, other) for variant, other in known)]
        plain = self._expr(rounded(self._shown(length), self._shown(slack) / 2))
        if self._guesses:
            equal = [expr for expr in self._formulas if _fits(expr, cases, slack / 2)]
            return equal[0] if len(equal) == 1 and plain.text != "0" else plain, True
        candidates = (plain, *self._formulas, *self._sums(length, known, slack))
        return next(((expr, True) for expr in candidates if _fits(expr, cases, slack)), (plain, False))

    def _sums(self, length: float, known: list[tuple[Variant, float]], slack: float) -> Iterator[Expr]:
        """A constant, and a term for each parameter."""
        rest, terms = self._shown(length), []
        for variant, other in known:
            if variant.step and abs(other - length) > slack / 4:
                name, change = variant.parameters[0], self._shown(other - length)
                if term := _term(name, change / variant.step, self._shown(slack) / abs(4 * variant.step)):
                    value = self.document.scope.value(Expr(name))
                    rest -= term[0] * (value.number if value.bare else self._shown(value.number))
                    terms.append(term)
        if (constant := rounded(rest, self._shown(slack) / 4)) != "0":
            terms.append((float(constant), constant.lstrip("-")))
        terms.sort(key=lambda term: term[0] < 0)
        if text := "".join(f" {'-' if factor < 0 else '+'} {words}" for factor, words in terms):
            yield self._expr(text[3:] if text[1] == "+" else f"-{text[3:]}")


def _fits(expr: Expr, cases: Sequence[tuple[Scope, float]], slack: float) -> bool:
    try:
        return all(math.isclose(scope.number(expr), length, rel_tol=0, abs_tol=slack) for scope, length in cases)
    except ModelError:
        return False
