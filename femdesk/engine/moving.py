"""The envelope of a moving load, as a script or a front reads it."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.engine.envelope import EnvelopeResult, SupportRange
from femdesk.engine.result_cases import Choice, Menu
from femdesk.fem.tracing import Places
from femdesk.language import mark, tr
from femdesk.problems import ModelError
from femdesk.results.member_stations import PER_CELL, SHARES
from femdesk.results.member_stress import Rows
from femdesk.results.train import states_of

if TYPE_CHECKING:
    from femdesk.engine.result import AnalysisResult


class TrainMenu(Menu):
    no_frames = mark("'{name}' is a moving load: read its `envelope`")

    @cached_property
    def choices(self) -> list[Choice]:
        facts = self.stored.facts
        acting = [tr("Train"), *[tr("lane load")] * facts["lane"], *facts["train"]["plus"]]
        return [Choice(facts["train"]["id"], " + ".join(acting), "envelope")]

    def lone_envelope(self, whole: AnalysisResult) -> EnvelopeResult:
        return TrainEnvelope(whole)

    def envelope_names(self) -> dict[str, str]:
        return {choice.key: choice.name for choice in self.choices}

    def envelope(self, whole: AnalysisResult, key: str) -> EnvelopeResult:
        assert whole.envelope
        return whole.envelope


class TrainEnvelope(EnvelopeResult):
    """Its sets are states that each govern one component, so at each place a set has its own position of the train."""

    coherent = False

    def __init__(self, whole: AnalysisResult) -> None:
        self.whole, self.title = whole, whole.choices[0].name
        self.name, self.stored, self.document, self.stale = whole.name, whole.stored, whole.document, whole.stale
        self.system, self.sums = whole.system, states_of(whole.stored)
        self.names, self.factors = [self.title] * self.sums.count, np.eye(self.sums.count)
        self.quantities = {name: kind.quantity for name, kind in self.sums.fields.items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return TrainEnvelope, (self.whole,)

    @property
    def count(self) -> int:
        return len(self.stored.arrays["train_way"]) // 2

    def part(self, index: int) -> AnalysisResult:
        raise ModelError("'{name}' keeps only its extremes: for one position, use point loads", name=self.name)

    def at(self, rows: Rows, field: str, which: np.ndarray | None = None) -> np.ndarray:
        values = self.sums.at(field, rows)
        return values if which is None else values[which, np.arange(len(which))]

    def governors(self, by: Any, rows: Any, at_joints: bool = False) -> Any:
        arrays, (cells, stations) = self.stored.arrays, np.divmod(rows, PER_CELL)
        found = arrays["train_joint_by"][by, rows] if at_joints else arrays["train_by"][by, 2 * cells + (stations > 3)]
        used, which = np.unique(found, return_inverse=True)
        return np.array([self._position(index) for index in used], object)[which.reshape(np.shape(found))]

    def governors_of(self, key: str, by: np.ndarray, places: Places) -> np.ndarray:
        """A value is blended from the two ends of its cell. The end where the train adds more to it is named: at the
        other, as at a pinned end, the position may be any that does nothing there.
        """
        if (part := self.component(key)).at_joints:
            return self.governors(by, places.nodes[:, 0], True)
        cells, index = np.unique(places.nodes[:, 0] // PER_CELL, return_inverse=True)
        ends = PER_CELL * cells[:, None] + (0, PER_CELL - 1)
        fields = {name: self.sums.at(name, ends.ravel()) for name in part.inputs(self.sums.fields)}
        values = part.derive(fields, self.stored.arrays, ends.ravel()).reshape(-1, *ends.shape)
        share = (SHARES[places.nodes % PER_CELL] * places.weights).sum(axis=1)
        added = np.nan_to_num(np.abs(values[by, index] - values[0, index]))  # the first state has no train
        weights = np.column_stack([1 - share, share]) * (added + (1e-9 * added.max(initial=0) or 1))
        return self.governors(by, ends[index, weights.argmax(axis=1)])

    def _position(self, index: int) -> str:
        arrays, length = self.stored.arrays, self.stored.facts["path"]["length"]
        front, way = float(arrays["train_front"][index]), arrays["train_way"][index]
        if not way:
            return tr("no axle on the path")
        at = self.system.write(front * (abs(front) > 1e-6 * length), "length", 5)
        return tr("front at {at}, forwards", at=at) if way > 0 else tr("front at {at}, backwards", at=at)

    @cached_property
    def reactions(self) -> dict[str, SupportRange]:
        sixes, joints, ranges = self.stored.arrays["train_supports"], len(self.stored.arrays["joints"]), {}
        force, moment = self.system.from_si(sixes[..., :3], "force"), self.system.from_si(sixes[..., 3:], "moment")
        for index, row in enumerate(self.stored.facts["supports"]):
            names = self.governors(np.arange(len(sixes)), joints + index, True).tolist()
            name = item.name if (item := self.document.by_id.get(row["id"])) else row["name"]
            ranges[name] = SupportRange(name, names, np.hstack([force[:, index], moment[:, index]]))
        return ranges

    @cached_property
    def bolt_forces(self) -> dict[str, Any]:
        return {}

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in super().summary().items() if key != "of"}

    def _governing_array(self, key: str, largest: bool) -> tuple[str, np.ndarray]:
        cells, stations = np.divmod(np.arange(len(self.stored.mesh.points)), PER_CELL)
        found = self.stored.arrays["train_by"][self.governing(key, largest), 2 * cells + (stations > 3)]
        front = np.where(found, self.stored.arrays["train_front"][found], np.nan)
        return "front", self.system.from_si(front, "length")
