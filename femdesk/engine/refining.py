"""Refine to accuracy: reads each mesh's result, and says whether to go on, and with what sizes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from femdesk import progress
from femdesk.engine import keys
from femdesk.engine.finer import Grain
from femdesk.engine.result import AnalysisResult
from femdesk.fem.mesh import EDGE
from femdesk.items.accuracy import LeaveOut, Refinement
from femdesk.items.analyses import Analysis
from femdesk.meshing.options import MeshOptions, SizeMap
from femdesk.model.document import Document
from femdesk.model.topology import Topology
from femdesk.problems import Amount, ModelError, Problem, phrase
from femdesk.results import error, singular
from femdesk.results.store import Store, StoredResult

SETTLED, SINGULAR, STOPPED = "settled", "singular", "stopped"
QUALITY = "quality"  # the array of the last mesh
_PEAK = "stress.von_mises"
_FINER = 0.8  # the elements at a goal must shrink to this, or a value that stays proves nothing
_SLIGHT = 0.02  # of a field's peak: a smaller value is held to the tolerance of this much
_MINOR = 0.3  # of the largest: a load case's peak below this is not followed
_STILL = 0.002  # a smaller change may be the scatter between two meshes, so it shows no trend
_RIVALS = 3  # other peaks that are refined, as their error could make them the highest
_GROWTH = {1: 3.0, 2: 2.5, 3: 1.5}  # the cells that the error may ask for, over those there are


@dataclass(frozen=True, eq=False)
class Goal:
    """What one mesh gives for something that must settle. Arrays are by load case and combination."""

    id: str  # of a probe; none for the peak stress
    label: Problem
    quantity: str
    values: np.ndarray
    points: np.ndarray  # (case, 3)
    least: float  # a smaller value is held to the tolerance of this much
    cases: Sequence[str]
    size: float  # of the elements, where the largest value is
    place: int  # the singular place there, or -1
    is_resolved: bool = False  # the elements there are small beside the geometry

    @property
    def governing(self) -> int:
        return int(np.abs(self.values).argmax())

    def change(self, before: Goal) -> float:
        scales = np.maximum(np.abs(self.values), max(_MINOR * np.abs(self.values).max(), self.least))
        return float((np.abs(self.values - before.values) / scales.clip(1e-300)).max())

    @property
    def scale(self) -> float:
        return max(float(np.abs(self.values).max()), self.least, 1e-300)


@dataclass(frozen=True, eq=False)
class Run:
    document: Document
    topology: Topology
    analysis: Analysis
    refinement: Refinement
    options: MeshOptions  # of the model's own mesh
    meshes: tuple[dict[str, Any], ...] = ()  # the figures of each so far
    goals: tuple[list[Goal], ...] = ()  # likewise
    quality: np.ndarray | None = None  # of the last one's elements
    finer: SizeMap | None = None  # for the next
    verdict: str = ""
    why: Problem | None = None  # it stopped

    @property
    def tolerance(self) -> float:
        return self.document.scope.number(self.refinement.tolerance) / 100

    @property
    def histories(self) -> list[Sequence[Goal]]:
        return list(zip(*self.goals, strict=True))

    def stopped_by(self, why: Problem) -> Run:
        return replace(self, verdict=STOPPED, why=why)


def _rivals(result: AnalysisResult, grain: Grain, goal: Goal, tolerance: float) -> Iterator[np.ndarray]:
    """A coarse mesh may underrate the highest peak, which would then never be looked at."""
    if error.FIELD not in (frame := result.accuracy.states[goal.governing][1].frame()).fields:
        return
    bounds = np.nan_to_num(frame.component(_PEAK) + 2 * frame.fields[error.FIELD].values[:, 0])
    bounds *= result.counted & (singular.marks(result.stored.arrays, len(bounds)) < 0)
    point, points = goal.points[goal.governing], grain.mesh.points
    for _ in range(_RIVALS):
        bounds[np.linalg.norm(points - point, axis=1) < 4 * grain.around(point)[1]] = 0
        if bounds.max() <= (1 + tolerance) * goal.scale:
            return
        yield (point := points[bounds.argmax()])


def _goals(run: Run, result: AnalysisResult, grain: Grain) -> Iterator[Goal]:
    scope, points = run.document.scope, result.stored.mesh.points
    names, cases = zip(*result.accuracy.states, strict=True)
    lengths = np.array([edge.size for edge in run.topology.features[EDGE]])
    noise = max(error.round_off(result.stored.mesh, case.frame()) for case in cases)

    def goal(key: str, probe: str, label: Problem, values: Any, places: Any, least: float) -> Goal:
        quantity = cases[0].frame().quantity(key)
        least = max(least, noise * (quantity == "stress"))
        found = Goal(probe, label, quantity, np.array(values), np.array(places), least, names, 0, -1)
        point = found.points[found.governing]
        node = int(np.linalg.norm(points - point, axis=1).argmin())
        if np.linalg.norm(points[node] - point) < 0.1 * grain.at_nodes[node]:
            found = replace(found, place=cases[found.governing].accuracy.place_at(node, key, closely=bool(probe)))
        return replace(found, size=grain.around(point)[1], is_resolved=grain.resolves(point, lengths))

    for probe in (probes := run.refinement.goals(run.document)):
        values = [amount.value for case in cases if (amount := case.measure(probe))]
        if not values:
            template = "'{name}' waits for '{probe}', which reads nothing"
            raise ModelError(run.refinement.fault(template, probe=probe.name))
        peak = max(np.nanmax(np.abs(case.frame().component(probe.field))) for case in cases)
        places = [scope.vector(probe.at)] * len(cases)
        yield goal(probe.field, probe.id, phrase("{probe}", probe=probe.name), values, places, _SLIGHT * peak)
    if not probes:
        stresses = (np.where(result.counted, np.nan_to_num(case.frame().component(_PEAK)), -1) for case in cases)
        peaks, nodes = zip(*((float(each.max()), each.argmax()) for each in stresses), strict=True)
        if max(peaks) < 0:
            raise ModelError(run.refinement.fault("'{name}' has no peak to settle, since the whole model is left out"))
        yield goal(_PEAK, "", phrase("Peak von Mises stress"), peaks, points[list(nodes)], 0)


def changes(history: Sequence[Goal]) -> list[float]:
    return [after.change(before) for before, after in pairwise(history)]


def _verdict(history: Sequence[Goal], tolerance: float) -> str:
    """Two meshes may agree by chance, so it takes three."""
    if len(history) < 3:
        return ""
    *_, before, last = changes(history)
    steps = np.diff([abs(each.values[each.governing]) for each in history[-4:]]) / history[-1].scale
    # A value that converges takes ever smaller steps. If they go on shrinking as they have, this much is to come.
    a, b = np.abs(steps[-2:])
    to_come = 0 if b < _STILL or steps[-2:].prod() <= 0 else b * b / (a - b) if b < a else np.inf
    is_close = last <= tolerance and before <= 3 * tolerance and to_come <= tolerance
    is_placed = history[-1].place >= 0 and history[-2].place >= 0
    if is_placed and steps[-1] > _STILL and steps[-2:].sum() > 2 * min(tolerance, 0.01) and to_come > min(tolerance, b):
        return SINGULAR
    if is_close and history[-1].size < _FINER * history[-3].size:
        return SETTLED if history[-1].place < 0 or before <= min(tolerance, 0.01) else ""
    if is_placed and steps[-2:].sum() > 2 * tolerance and steps[-1] > 0:
        return SINGULAR
    stays = (
        np.linalg.norm(np.diff([each.points[each.governing] for each in history[-2:]], axis=0)) < 3 * history[-2].size
    )
    grows = len(steps) == 3 and steps.min() > 0.02 and steps[2] > 0.9 * steps[:2].mean()
    return SINGULAR if grows and history[-1].is_resolved and (stays or len(history) > 4) else ""


def judged(run: Run, store: Store, quality: np.ndarray) -> Run:
    """After a solve: with a verdict, or else with the sizes of the next mesh."""
    stored, scope = StoredResult(store, keys.result_key(run.document, run.analysis)), run.document.scope
    result = AnalysisResult(run.analysis.name, stored, run.document, topology=run.topology)
    grain, cases = Grain(stored.mesh), stored.facts.get("cases", [stored.facts])
    figures = {"unknowns": stored.facts["dofs"], "elements": len(quality)}
    figures["error"] = max(case.get("error", 0) for case in cases)
    run = replace(
        run, quality=quality, meshes=(*run.meshes, figures), goals=(*run.goals, list(_goals(run, result, grain)))
    )
    for goal in run.goals[-1]:
        value = Amount(float(goal.values[goal.governing]), goal.quantity)
        progress.say("Mesh {number}: {what} is {value}", number=len(run.meshes), what=goal.label, value=value)

    verdicts = [_verdict(history, run.tolerance) for history in run.histories]
    if all(verdicts):
        return replace(run, verdict=SINGULAR if SINGULAR in verdicts else SETTLED)
    if len(run.meshes) >= round(scope.number(run.refinement.meshes)):
        return run.stopped_by(phrase("it has reached its most meshes"))
    waiting = [history for history, verdict in zip(run.histories, verdicts, strict=True) if verdict != SINGULAR]
    if len(run.meshes) > 2 and run.meshes[-1]["unknowns"] == run.meshes[-3]["unknowns"]:
        return run.stopped_by(phrase("the mesh cannot be made finer there"))

    errors, energy = np.zeros(len(grain.sizes)), 0.0
    for case in range(len(cases)):
        if found := error.estimate(stored.mesh, stored.frame(case), run.document.space == "axisymmetric"):
            errors, energy = errors + found.errors, energy + found.energies.sum()
    errors *= grain.means(result.counted) > 0.5
    goals = [history[-1] for history in waiting]
    watched = [
        *np.unique(np.vstack([g.points[np.abs(g.values) >= _MINOR * np.abs(g.values).max()] for g in goals]), axis=0)
    ]
    watched += [] if goals[0].id else _rivals(result, grain, goals[0], run.tolerance)
    for growth in (_GROWTH[grain.dims.max()], 1.1):
        ratios = grain.ratios(errors, (run.tolerance / 2) ** 2 * energy, growth)
        finer, times = grain.finer(ratios, watched, run.finer, run.options)
        if (unknowns := times * stored.facts["dofs"]) <= scope.number(run.refinement.unknowns):
            return replace(run, finer=finer)
    count = f"{float(f'{unknowns:.2g}'):,.0f}"
    return run.stopped_by(phrase("the next mesh would have about {count} unknowns, past its limit", count=count))


def _problems(run: Run, places: Sequence[dict[str, Any]]) -> Iterator[Problem]:
    for history in run.histories:
        goal, verdict = history[-1], _verdict(history, run.tolerance)
        point = tuple(goal.points[goal.governing].tolist())
        what = phrase("'{probe}'", probe=goal.label) if goal.id else phrase("the peak stress")
        values = {"analysis": run.analysis.name, "what": what, "at": Amount(point[: run.document.dim], "length")}
        if verdict == SINGULAR:
            problem = run.refinement.caution(
                "In '{analysis}', {what} is a singularity: at {at}, {cause}, it grows with every finer mesh. {cure}",
                cure=phrase("Move the probe away from there")
                if goal.id
                else phrase("Model that detail as it is, or leave it out of peaks"),
                cause=singular.cause(places[goal.place] if goal.place >= 0 else {"kind": singular.GROWING, "name": ""}),
                **values,
            )
            yield replace(problem, spots=(point,), remedy="" if goal.id else LeaveOut.tag)
        elif verdict != SETTLED:
            last = changes(history)[-1:]
            yield run.refinement.caution(
                "In '{analysis}', {what} has not settled, since {why}. The last mesh changed it by {change} %"
                if last
                else "In '{analysis}', {what} was not checked on a finer mesh, since {why}",
                why=run.why,
                change=Amount(float(f"{100 * sum(last):.2g}"), "number"),
                **values,
            )


def finish(run: Run, scratch: Store, store: Store, seconds: float) -> None:
    """Keep the last result, with the story of its refinement."""
    stored = StoredResult(scratch, keys.result_key(run.document, run.analysis))
    places, goals, arrays = [*stored.facts[singular.NODES]], [], {QUALITY: np.array(run.quality, np.float32)}
    for history in run.histories:
        last, verdict = history[-1], _verdict(history, run.tolerance) or STOPPED
        goals.append({"id": last.id, "label": last.label, "quantity": last.quantity, "verdict": verdict})
        goals[-1] |= {"values": [each.values[last.governing] for each in history], "changes": changes(history)}
        goals[-1] |= {"case": phrase("{case}", case=last.cases[last.governing]) if len(last.cases) > 1 else None}
        if verdict == SINGULAR and last.place < 0:
            marks = arrays.setdefault(singular.NODES, singular.marks(stored.arrays, len(stored.mesh.points)).copy())
            marks[Grain(stored.mesh).around(last.points[last.governing])[0]] = len(places)
            places.append({"kind": singular.GROWING, "id": None, "name": None, "dim": 0, "regions": []})
    story = {"meshes": run.meshes, "goals": goals, "verdict": run.verdict, "tolerance": run.tolerance}
    spent = stored.facts["seconds"] | {"refine": max(seconds - sum(stored.facts["seconds"].values()), 0)}
    store.amend(
        stored, {"refinement": story, singular.NODES: places, "seconds": spent}, [*_problems(run, places)], arrays
    )
