"""A response spectrum's result as a script or a front reads it: alone, or as ± in some combinations."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.engine.bolts import BoltRange, bolt_ranges
from femdesk.engine.envelope import EnvelopeResult, SupportRange
from femdesk.engine.spectrum_measuring import SpectrumSource
from femdesk.items.cases.combinations import Mix
from femdesk.items.derived.catalogue import ModelCatalogue
from femdesk.language import mark, tr
from femdesk.problems import Amount, ModelError, Problem, phrase, warning
from femdesk.results import edge_shear, spectral_bolts
from femdesk.results.combining import Cases, Extremes
from femdesk.results.frame import Component, Frame
from femdesk.results.limit import Limit, under
from femdesk.results.member_diagrams import Diagrams, Source
from femdesk.results.member_ranges import RangeDiagrams
from femdesk.results.member_stations import stations_of
from femdesk.results.member_stress import Rows
from femdesk.results.spectral import Ranges
from femdesk.results.spectral_rules import combined, has_rule

if TYPE_CHECKING:
    from femdesk.engine.result import AnalysisResult

_NO_STATE = mark("'{name}' has each result's own peak, and those do not act together: for one state, read a mode")


class SpectrumCatalogue(ModelCatalogue):
    """It refuses what cannot be combined over the modes."""

    def component(self, key: str) -> Component:
        part = super().component(key)
        if part.cap and self.is_of_yield(self.key(key)):
            return part
        if not has_rule(part):
            template = (
                "'{name}' cannot be combined over a spectrum's modes: it needs the signs of values that act together, "
                "and their peaks have none. Use components, or von Mises stress"
            )
            raise ModelError(template, name=phrase(part.label))
        return part

    def offered(self, fields: Collection[str], space: str) -> list[str]:
        return [key for key in super().offered(fields, space) if self.find(key)]


class _EachCase:
    """The stored cases, as a source of diagrams."""

    def __init__(self, sums: Cases) -> None:
        self._sums, self.names = sums, [""] * sums.count
        self.quantities = {name: kind.quantity for name, kind in sums.fields.items()}

    def at(self, rows: np.ndarray, field: str, which: np.ndarray | None = None) -> np.ndarray:
        return self._sums.at(field, rows)


class SpectrumRange(EnvelopeResult):
    """Each combination is two sets: with the earthquake's peak added, and with it taken off."""

    coherent = together = False

    def __init__(self, whole: AnalysisResult, title: str, mixes: Sequence[Mix]) -> None:
        super().__init__(whole, title, mixes)
        menu: Any = whole.menu
        static = self.factors[:, : len(menu.cases)].repeat(2, axis=0)
        swings = np.outer([abs(mix.factors.get(menu.alone.key, 0.0)) for mix in mixes], (1, -1)).ravel()
        self.ranges, self.names = Ranges(self.stored, static, swings), [name for name in self.names for _ in "+-"]
        self.factors = np.column_stack([static, swings])

    def __reduce__(self) -> tuple[Any, ...]:
        return SpectrumRange, (self.whole, self.title, self._mixes)

    def __repr__(self) -> str:
        return f"<Range of {self.name!r} under {self.title!r}>"

    @property
    def count(self) -> int:
        return len(self._mixes)

    @property
    def scope(self) -> str:
        if self.count > 1:
            return tr("the worst of {count}, with the earthquake as ±", count=self.count)
        return tr("static ± earthquake") if self.ranges.static.any() else tr("± the combined peaks of the modes")

    @property
    def overall(self) -> SpectrumRange:
        return SpectrumRange(self.whole, self.title, [*self.whole.menu.ranged.values()] or self._mixes)

    @property
    def of_motions(self) -> str:
        return tr("the earthquake's motions are not yet times q or Cd/Ie") * self.stored.facts["spectrum"]["reduced"]

    def caption(self, bound: str) -> str:
        return tr("{name}: {bound}, {scope}", name=self.title, bound=bound, scope=self.scope)

    @property
    def modes(self) -> dict[int, AnalysisResult]:
        """The peak response of each mode that is shaken, with its signs, by the mode's number."""
        menu: Any = self.whole.menu
        pairs = zip(self.stored.facts["spectrum"]["modes"], menu.responses.values(), strict=False)
        return {number: self.whole.under(mix) for number, mix in pairs}

    def part(self, index: int) -> AnalysisResult:
        raise ModelError(_NO_STATE, name=self.title)

    def frame(self, key: str, largest: bool = True) -> Frame:
        raise ModelError(_NO_STATE, name=self.title)

    @cached_property
    def catalogue(self) -> SpectrumCatalogue:
        return SpectrumCatalogue(self.document, self.stored)

    def component(self, key: str) -> Component:
        return self.catalogue.component(key)

    def inputs(self, rows: Rows, field: str) -> np.ndarray:
        return self.sums.at(field, rows)

    def combined(self, component: Component) -> Component:
        return combined(component, self.ranges)

    def added(self, values: np.ndarray) -> np.ndarray:
        return self.ranges.signed(values)

    def at(self, rows: Rows, field: str, which: np.ndarray | None = None) -> np.ndarray:
        """Each column is combined by itself, so nothing may be derived from these."""
        values = self.added(self.inputs(rows, field))
        return values if which is None else values[which, np.arange(len(which))]

    def extremes(self, key: str) -> Extremes:
        part = self.component(key)
        return self.sums.extremes(part, self.factors, self.combined(part))

    def _diagrams(self, source: Source) -> Diagrams:
        stations, cases = stations_of(self.stored), _EachCase(self.sums)
        return RangeDiagrams(stations, source, self.stored.facts, self.catalogue, cases, self.ranges)

    def states(self) -> SpectrumSource:
        return SpectrumSource(self)

    def _has(self, key: str, sign: int) -> bool:
        part = self.catalogue.find(key)
        return bool(part and part.field in self.quantities and not np.isnan(self.extremes(key).largest).all())

    def remark(self, key: str, largest: bool = True) -> Problem | None:
        arrays = self.stored.arrays
        if not edge_shear.has_strips(arrays, key):
            return None
        found, rows = self.extremes(key), np.flatnonzero(~np.isnan(arrays["edge_strips"][:, 3]))
        across = edge_shear.across_edges(self.inputs(rows, "shell_shear"), arrays, rows)
        rest = self.combined(self.component(key)).derive({"shell_shear": across}, arrays, rows)
        values, rest = (found.largest, rest.max(axis=0)) if largest else (found.smallest, rest.min(axis=0))
        return edge_shear.peak_of_range(values, rows, rest, arrays, 1 if largest else -1)

    def _reactions(self, about_centres: bool) -> np.ndarray:
        """(case, support, 6), in the model's units."""
        rows = [case["reactions"] for case in self.stored.facts["cases"]]
        force, moment, centre = (
            np.reshape([[row[part] for row in own] for own in rows], (len(rows), -1, 3))
            for part in ("force", "moment", "centre")
        )
        moment = moment - np.cross(centre, force) * about_centres
        return np.concatenate([self.system.from_si(force, "force"), self.system.from_si(moment, "moment")], axis=2)

    @cached_property
    def reactions(self) -> dict[str, SupportRange]:
        rows, sixes = self.stored.facts["cases"][0]["reactions"], self.added(self._reactions(True))
        names = [self.whole.name_of(row) for row in rows]
        return {name: SupportRange(name, self.names, sixes[:, n], False) for n, name in enumerate(names)}

    @property
    def reaction(self) -> SupportRange:
        """Of all supports, summed in each mode before it is combined. Its moments are about the origin."""
        return SupportRange(tr("All supports"), self.names, self.added(self._reactions(False).sum(axis=1)), False)

    @cached_property
    def _bolts(self) -> list[dict[str, np.ndarray]]:
        cases = [case.get("bolts", ()) for case in self.stored.facts["cases"]]
        return [spectral_bolts.figures(rows, self.ranges) for rows in zip(*cases, strict=True)]

    @cached_property
    def bolt_forces(self) -> dict[str, BoltRange]:
        cases = [case.get("bolts", ()) for case in self.stored.facts["cases"]]
        return bolt_ranges(self.document, cases, self._bolts, self.names, together=False)

    def beyond_limits(self) -> list[Problem]:
        """For each limit of linear theory, the worst combination that passes it."""
        found = self.sums.kept(  # verbatim
            ("range limits", self.factors.tobytes(), hash(self.counted.tobytes())),
            lambda: list(self._exceeded()),
            lambda _: self.factors.nbytes,
        )
        return [problem if by is None else under(problem, self.names[by]) for problem, by in found]

    def _exceeded(self) -> Iterator[tuple[Problem, int | None]]:
        for limit in (Limit(**limit) for limit in self.stored.facts["limits"]):
            if not self.catalogue.find(limit.key):
                template = "In '{name}', the strengths of '{material}' are not checked: they need principal stresses"
                told = {key: limit.warning.values[key] for key in ("name", "material")}
                yield replace(limit.warning, template=template, values=told), None
                continue
            extremes, rows = self.extremes(limit.key), limit.rows(self.stored.mesh, self.counted)
            if len(values := np.nan_to_num(extremes.largest[rows])):
                by = int(extremes.largest_by[rows][values.argmax()])
                yield from ((problem, by) for problem in limit.exceeded(values.max()))
        if "contact_pressure" in self.quantities:
            pressure = self.extremes("contact_pressure")
            if (least := np.nan_to_num(pressure.smallest)).min() < -0.05 * np.nanmax(pressure.largest):
                template = (
                    "The contact pressure falls to {least}: a foundation pulls where real ground would let it lift off"
                )
                yield (
                    warning(template, least=Amount(float(least.min()), "stress")),
                    int(pressure.smallest_by[least.argmin()]),
                )
        rows = self.stored.facts["cases"][0].get("bolts", ())
        yield from spectral_bolts.doubts(rows, self._bolts)

    def summary(self) -> dict[str, Any]:
        found = super().summary() | {"of": self.names[::2]}
        return found | {"reaction": self._range_summary(self.reaction)}

    def _governing_array(self, key: str, largest: bool) -> tuple[str, np.ndarray]:
        return "case", self.governing(key, largest) // 2

    @property
    def _listed_cases(self) -> Sequence[str]:
        return self.names[::2]
