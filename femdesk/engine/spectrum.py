"""What a response spectrum offers: itself, the static cases, every combination of the two, and each mode's part."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from femdesk.engine.result_cases import Choice, Menu
from femdesk.engine.spectrum_range import SpectrumRange
from femdesk.items.cases.combinations import Mix
from femdesk.items.cases.load_case import spectral_cases
from femdesk.language import mark, tr
from femdesk.model.document import Document
from femdesk.model.item import Item
from femdesk.problems import Problem
from femdesk.results.combining_parts import Part
from femdesk.results.limit import under
from femdesk.results.store import StoredResult

if TYPE_CHECKING:
    from femdesk.engine.envelope import EnvelopeResult
    from femdesk.engine.result import AnalysisResult


class SignedPart(Part):
    """A static case or combination, or one mode's response. It reads like any static result."""

    of_the_whole = (*Part.of_the_whole, "spectrum", "tables", "summary", "curves", "frequencies", "effective_masses")


class SpectrumMenu(Menu):
    no_frames = mark("'{name}' is a response spectrum, which has peaks and no single state: read its `envelope`")
    part_kind = SignedPart

    def __init__(self, stored: StoredResult, document: Document) -> None:
        super().__init__(stored, document)
        about, every = stored.facts["spectrum"], list(self.cases.items())
        self.cases, self.responses = dict(every[: about["static"]]), dict(every[about["static"] :])
        case = document.by_id.get(about["case"] or "")
        key = about["case"] or about["id"]
        self.alone = Mix(key, case.name if case else tr("Earthquake"), {key: 1.0}, key)

    @cached_property
    def _elsewhere(self) -> dict[str, Item]:
        return {key: item for key, item in spectral_cases(self.document).items() if key != self.alone.key}

    def _solved(self, mix: Mix) -> bool:
        return {*self.cases, self.alone.key} - self._elsewhere.keys() >= mix.factors.keys()

    def combinations(self, lenient: bool = False) -> dict[str, Mix]:
        return {key: mix for key, mix in super().combinations(lenient).items() if self.alone.key not in mix.factors}

    @cached_property
    def ranged(self) -> dict[str, Mix]:
        return {key: mix for key, mix in super().combinations(True).items() if self.alone.key in mix.factors}

    @cached_property
    def mixes(self) -> dict[str, Mix]:
        return self.cases | self.combinations(lenient=True) | self.responses

    @property
    def judged(self) -> dict[str, Mix]:
        """High modes have coarse stresses, but add little."""
        return self.cases | {key: self.responses[key] for key in self.stored.facts["spectrum"]["leading"]}

    @property
    def has_cases(self) -> bool:
        return bool(self.stored.facts["spectrum"]["case"])

    def lone_envelope(self, whole: AnalysisResult) -> EnvelopeResult:
        return SpectrumRange(whole, self.alone.name, [self.alone])

    def envelope_names(self) -> dict[str, str]:
        return {self.alone.key: self.alone.name} | super().envelope_names()

    def envelope(self, whole: AnalysisResult, key: str) -> EnvelopeResult:
        if key == self.alone.key:
            assert whole.envelope
            return whole.envelope
        if key in self.ranged:
            return SpectrumRange(whole, self.ranged[key].name, [self.ranged[key]])
        item = next(item for item in self.envelopes() if item.id == key)
        if any(self.alone.key in mix.factors for mix in self.enveloped(item)):
            return SpectrumRange(whole, item.name, self.enveloped(item))
        return super().envelope(whole, key)

    @cached_property
    def choices(self) -> list[Choice]:
        usual = [choice for choice in self._usual_choices() if choice.key not in self.responses]
        return [
            Choice(self.alone.key, self.alone.name, "envelope"),
            *usual,
            *(Choice(key, mix.name, "combination") for key, mix in self.ranged.items()),
            *(Choice(key, mix.name, "response") for key, mix in self.responses.items()),
        ]

    def name_of(self, case: str) -> str:
        return self.alone.name if case == self.alone.key else super().name_of(case)

    def problems(self, counted: np.ndarray) -> list[Problem]:
        rows = self.stored.facts["cases"][len(self.cases) :]
        # Each kind of trouble once. Lifting off and bolts are judged with the static loads, and not by a mode alone.
        everything = "contact_pressure" not in self.stored.fields(0) and not rows[0].get("bolts")
        told = ((problem, row["name"]) for row in reversed(rows) for problem in row["problems"])
        analysis = self.stored.facts["spectrum"]["id"]
        own = {each.template: under(each, name) for each, name in told if everything or analysis in each.culprits}
        return [*super().problems(counted), *own.values()]

    def range_problems(self, whole: AnalysisResult) -> list[Problem]:
        return SpectrumRange(whole, self.alone.name, [self.alone]).overall.beyond_limits()
