"""What a field type needs to write its value in a script."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from femdesk.model.expressions import Expr, Scope
from femdesk.model.parser import Node, parse
from femdesk.model.source import Atom, Code, Words, call
from femdesk.model.units import SYSTEMS
from femdesk.model.values import BUILT_IN
from femdesk.problems import ModelError, Problem

if TYPE_CHECKING:
    from femdesk.model.document import Document
    from femdesk.model.item import Item
    from femdesk.model.topology import Topology

_PYTHON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,2})?")


def as_typed(text: str) -> Code:
    return Atom(text) if _PYTHON_NUMBER.fullmatch(text) else Words(text)


def _is_product(node: Node) -> bool:
    """In a sum or a function, a bare number takes a unit from its system."""
    return node.kind not in ("+", "-", "call") and all(map(_is_product, node.parts))


@dataclass(frozen=True)
class Spelling:
    scope: Scope  # of the model that the script line is given to
    name: Callable[[str], str]  # of what an id stands for
    file: Callable[[Any], Code]  # the path of an attachment

    @property
    def units(self) -> str:
        return self.scope.system.name

    def number(self, expr: Expr) -> Code:
        """As it was typed, with no more added than keeps its meaning in today's units."""
        if expr.units is None or expr.units == self.units:
            return as_typed(expr.text)
        texts = [expr.text]
        if expr.is_number and expr.quantity:
            texts.append(f"{expr.text} {SYSTEMS[expr.units].symbol(expr.quantity)}")
        for text in texts:
            if self._mean_the_same(expr, replace(expr, text=text, units=self.units)):
                return as_typed(text)
        return call("fd.entered", as_typed(expr.text), Words(expr.units))

    def _mean_the_same(self, old: Expr, new: Expr) -> bool:
        scope = self.scope
        try:
            if not _is_product(parse(old.text, BUILT_IN.union(scope.parameters, scope.tables))):
                return False
            if old.quantity is None and scope.value(old).bare:  # it takes its unit from wherever it is used
                return scope.value(old).systems == scope.value(new).systems
            return math.isclose(scope.number(old), scope.number(new), rel_tol=1e-12)
        except ModelError:
            return False


class Surroundings(Protocol):
    """What an item may ask when it replaces its hidden ids by what a script can say."""

    document: Document

    def finished(self) -> Topology:
        """The whole geometry."""

    def before(self, step: Item) -> Topology:
        """The geometry that a step works on."""

    def note(self, item: Item, problem: Problem) -> None:
        """Tell the user what the script cannot say."""

    def point(self, item: Item, place: Callable[[Scope], tuple[np.ndarray, float] | None]) -> tuple[Expr, ...]:
        """Formulas for a point that moves with the parameters. `place` gives it, and how far it may be off."""
