"""A model's combinations, and what is wrong with them. Nothing here needs a solution."""

from collections.abc import Iterator

from femdesk.items.cases.combinations import Combining, Envelope, Mix, sources
from femdesk.items.cases.load_case import LoadCase, spectral_cases
from femdesk.model.document import Document
from femdesk.problems import ModelError, Problem


def combinations(document: Document, lenient: bool = False) -> list[Mix]:
    """Typed and generated ones, each once. One that cannot be formed is refused or, if `lenient`, left out."""
    mixes: dict[str, Mix] = {}
    for item in sources(document):
        try:
            mixes |= {mix.key: mix for mix in item.mixes(document) if mix.key not in mixes}
        except ModelError:
            if not lenient:
                raise
    return list(mixes.values())


def combining_problems(document: Document) -> list[Problem]:
    problems: list[Problem] = []
    for item in document.active(Combining):
        try:
            item.mixes(document)
            problems += (*item.doubts(document), *_of_earthquakes(item, document))
        except ModelError as refusal:
            problems.append(refusal.problem)
    if not any(problem.severity == "error" for problem in problems):
        problems += _left_out(document)
    return list({repr(problem): problem for problem in problems}.values())


def _of_earthquakes(item: Combining, document: Document) -> Iterator[Problem]:
    """A response spectrum forms the combinations that have its own case, and knows no other's."""
    analyses, mixes = spectral_cases(document), item.mixes(document)
    groups = [mixes] if isinstance(item, Envelope) else [[mix] for mix in mixes]
    for group in groups if analyses else ():
        found = list({case: analyses[case] for mix in group for case in mix.factors if case in analyses}.values())
        for analysis in (each for each in found if each.suppressed):
            yield item.caution(
                "'{name}' has the earthquake of '{other}', which is suppressed, so it has no results",
                other=analysis.name,
            )
        if len(found) > 1:
            template = (
                "'{name}' has the earthquakes of both '{a}' and '{b}', which gives no results: "
                "put all directions into one analysis, or keep the two apart"
            )
            yield item.caution(template, a=found[0].name, b=found[1].name)


def _left_out(document: Document) -> Iterator[Problem]:
    used = {case for mix in combinations(document) for case in mix.factors}
    for case in document.active(LoadCase):
        if used and case.id not in used:
            yield case.caution("No combination has the case '{name}'")
