"""Analyses that take the results of others. One names those in its reference fields, and nothing more is needed."""

from collections.abc import Iterable, Iterator

from femdesk.items.base import ModelItem
from femdesk.model.document import Document
from femdesk.model.fields import Reference
from femdesk.problems import Problem, phrase

FAMILY = "analysis"


def _references(analysis: ModelItem) -> Iterator[tuple[Reference, str]]:
    """With the id that each holds. That of a deleted analysis is empty."""
    for key, kind in analysis.form().items():
        if isinstance(kind, Reference) and kind.family == FAMILY and (value := getattr(analysis, key)) is not None:
            yield from ((kind, target) for target in (kind.targets(value) if value != "" else [""]))


def upstream_of[Kind: ModelItem](document: Document, analysis: Kind) -> list[Kind]:
    """The active analyses that it names."""
    named = (document.by_id.get(target) for _, target in _references(analysis))
    return list({other.id: other for other in named if other and not other.suppressed}.values())  # type: ignore[arg-type]


def with_upstream[Kind: ModelItem](document: Document, analyses: Iterable[Kind]) -> list[Kind]:
    """These and all that they lean on, each after its own. A circle is cut, and refused by its check."""
    met: set[str] = set()

    def ordered(some: Iterable[Kind]) -> Iterator[Kind]:
        for analysis in some:
            if analysis.id not in met:
                met.add(analysis.id)
                yield from ordered(upstream_of(document, analysis))
                yield analysis

    return list(ordered(analyses))


def is_circular(document: Document, analysis: ModelItem) -> bool:
    return any(other.id == analysis.id for other in with_upstream(document, upstream_of(document, analysis)))


def upstream_problems(document: Document, analysis: ModelItem) -> Iterator[Problem]:
    if is_circular(document, analysis):
        yield analysis.fault("'{name}' needs its own results, directly or through others: break that circle")
    for kind, target in _references(analysis):
        field, other = phrase(kind.label), document.by_id.get(target)
        if other is None:
            yield analysis.fault("'{name}': {field} an analysis that is deleted; choose another, or none", field=field)
        elif other.suppressed:
            template = "'{name}': {field} '{other}', which is suppressed"
            yield analysis.fault(template, other.id, field=field, other=other.name)
        elif not kind.admits(other):
            template = "'{name}': {field} cannot take '{other}' ({kind})"
            yield analysis.fault(template, field=field, other=other.name, kind=phrase(other.title))
