"""The same document without what leans on hidden ids: a script makes those anew."""

import pickle
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import takewhile

import numpy as np

from femdesk.engine import keys
from femdesk.engine.pipeline import outline_context
from femdesk.engine.script.following import Follower, Variant, variants_of
from femdesk.engine.script.rules import Finder, as_read, found, frame_rules, strays
from femdesk.fem.mesh import BODY
from femdesk.items.base import Context
from femdesk.items.couplings import reference_points, with_points
from femdesk.items.framing import survey
from femdesk.items.geometry import Assembly, Shape
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Rewrite
from femdesk.model.item import Item, Symbol
from femdesk.model.matching import bodies_named
from femdesk.model.picks import selection_of
from femdesk.model.selection import Pick, Rule, Selection, is_part_id, noun
from femdesk.model.space import FRAMES
from femdesk.model.topology import Topology
from femdesk.problems import FemdeskError, ModelError, Problem, phrase

type Builder = Callable[[Document], Topology]

_NOTHING = "pick again"  # the name of no body, so that the selection stops a solve


class Unbuilt(Exception):
    """From a builder that only looks up what is built already."""


@dataclass(frozen=True)
class Portable:
    original: Document
    document: Document
    notes: dict[str, list[Problem]] = field(default_factory=dict)  # what could not be said, by item
    steps: dict[str, Topology] = field(default_factory=dict)  # of a frame, up to some of its steps, by their keys


def portable(
    document: Document, build: Builder, trial: Builder | None = None, last: Portable | None = None
) -> Portable:
    """`build` gives the geometry, if that is needed. With `trial`, which builds variants, rules follow parameters.

    The rules of `last`, an earlier state of the same model, are kept while they hold.
    """
    around = _Surroundings(document, build, trial, last)
    items = tuple(map(around.portable, document.items))
    return Portable(document, replace(document, items=items), dict(around.notes), around.steps)


class _Geometry:
    """What each item of a document sees."""

    def __init__(
        self, document: Document, build: Builder, steps: dict[str, Topology], known: dict[str, Topology]
    ) -> None:
        self.document, self._build, self._steps, self._known = document, build, steps, known
        self._unpacked: dict[str, Topology] = {}

    @cached_property
    def finished(self) -> Topology:
        solids = self._build(self.document)
        return with_points(solids, reference_points(self.document, solids))

    def before(self, step: Item) -> Topology:
        document = self.document
        if document.space not in FRAMES:
            if step.id not in self._unpacked:
                packed = self.finished.earlier.get(step.id)
                self._unpacked[step.id] = pickle.loads(packed) if packed else Topology()
            return self._unpacked[step.id]
        earlier = takewhile(lambda item: item.id != step.id, document.items)
        others = (item for item in document.items if not isinstance(item, Shape))
        history = replace(document, items=(*others, *(item for item in earlier if isinstance(item, Shape))))
        if (key := keys.topology_key(history)) not in self._steps:
            self._steps[key] = self._known.get(key) or survey.build(history, judged=False)
        return self._steps[key]

    def of(self, item: Item) -> Context:
        return outline_context(self.document, self.before(item) if isinstance(item, Shape) else self.finished)


class _Surroundings:
    def __init__(self, document: Document, build: Builder, trial: Builder | None, last: Portable | None) -> None:
        self.document, self._trial, self._last = document, trial, last
        self.notes: dict[str, list[Problem]] = defaultdict(list)
        self.steps: dict[str, Topology] = {}
        self._build = build
        self._geometry = _Geometry(document, build, self.steps, last.steps if last else {})

    # What items may ask.

    def finished(self) -> Topology:
        return self._geometry.finished

    def before(self, step: Item) -> Topology:
        return self._geometry.before(step)

    def note(self, item: Item, problem: Problem) -> None:
        if (whole := phrase("'{name}': {why}", name=item.name, why=problem)) not in self.notes[item.id]:
            self.notes[item.id].append(whole)

    def point(self, item: Item, place: Callable[[Scope], tuple[np.ndarray, float] | None]) -> tuple[Expr, ...]:
        if not (here := place(self.document.scope)) or not here[1]:
            return ()
        others = [there and there[0] for there in (place(variant.document.scope) for variant in self._variants)]
        follower = Follower(self.document, self._variants)
        parts = [
            follower.formula(float(value), [None if p is None else float(p[axis]) for p in others], here[1] / 50)
            for axis, value in enumerate(here[0])
        ]
        if not all(follows for _, follows in parts):
            self.note(item, phrase("an area is marked by a point in it, which may not follow the parameters"))
        return tuple(expr for expr, _ in parts)

    # Other states of the model.

    @cached_property
    def _variants(self) -> list[Variant]:
        return variants_of(self.document) if self._trial else []

    def _tried(self, document: Document) -> _Geometry:
        def build(document: Document) -> Topology:
            try:
                if document.space in FRAMES:  # they are drawn in this process
                    return survey.build(document, judged=False)
                return (self._trial or self._build)(document)
            except FemdeskError, Unbuilt:
                return Topology()

        return _Geometry(document, build, {}, {})

    @cached_property
    def _reshaped(self) -> list[tuple[Variant, _Geometry]]:
        """The variants whose geometry is another."""
        if self.document.space in FRAMES:
            return []
        own = keys.solids_key(self.document)
        return [(each, self._tried(each.document)) for each in self._variants if keys.solids_key(each.document) != own]

    @cached_property
    def _follower(self) -> Follower:
        return Follower(self.document, [variant for variant, _ in self._reshaped] if self._trial else None)

    @cached_property
    def _awake(self) -> _Geometry:
        """With no step or body suppressed."""

        def awake(item: Item) -> Item:
            parts = {"suppressed_parts": ()} if isinstance(item, Assembly) else {}
            return item.model_copy(update={"suppressed": False, **parts}) if isinstance(item, Shape) else item

        document = replace(self.document, items=tuple(map(awake, self.document.items)))
        return self._geometry if document == self.document else self._tried(document)

    @cached_property
    def _is_as_last(self) -> bool:
        """Whether every rule must mean what it did."""
        if not self._last:
            return False
        old, new = self._last.original, self.document
        shaping = [[item for item in each.items if isinstance(item, Shape | Symbol)] for each in (old, new)]
        return shaping[0] == shaping[1] and (old.space, old.units) == (new.space, new.units)

    # Items.

    def portable(self, item: Item) -> Item:
        last = self._last
        if last and self._is_as_last and last.original.by_id.get(item.id) == item:
            kept = last.document.by_id.get(item.id)
            if kept and not self._is_overtaken(kept):
                self.notes |= {item.id: last.notes[item.id]} if item.id in last.notes else {}
                return kept
        update = item.portable(self)
        for key in item.form():
            if isinstance(selection := getattr(item, key), Selection):
                update[key] = self._selection(item, key, selection)
        return item.model_copy(update=update).rewritten(Rewrite(reference=lambda target, _: self._part(item, target)))

    def _is_overtaken(self, item: Item) -> bool:
        """Whether a new item has the name by which it knows a member or a part."""
        assert self._last
        fresh, targets = self.document.by_name.keys() - self._last.original.by_name.keys(), set[str]()

        def note(target: str, _: str) -> str:
            targets.add(target)
            return target

        if fresh:
            item.rewritten(Rewrite(reference=note))
        return not fresh.isdisjoint(targets)

    def _part(self, item: Item, target: str) -> str:
        """Outside selections, a body's id gives way to its name."""
        if is_part_id(target) and self.document.name_of(target) == target:
            topology = self.finished()
            names = (body.name for body in (*topology.bodies, *topology.suppressed) if body.id == target)
            target = next(names, target)
        if (
            re.fullmatch(r"[0-9a-f]{12}(/.*)?", name := self.document.name_of(target))
            and name not in self.document.by_name
        ):
            self.note(item, phrase("it refers to something that is no longer in the model"))
        return target

    def _selection(self, item: Item, key: str, selection: Selection) -> Selection:
        dim = selection.dim
        if not selection.is_clicked:
            read = Selection(dim, tuple(as_read(self.document, dim, rule, item) for rule in selection.rules))
            if read == selection or _same(self._geometry.of(item), read, selection) is not False:
                return selection
            # Since it was entered, another item has taken one of its names.
            meant = found(ctx := self._geometry.of(item), dim, *selection.parts)
            if not meant or meant.missed:
                return Selection(dim, (*self._blocked(item, dim, clicked=True),))
            selection = selection_of(dim, meant.regions, ctx.topology)
        ctx = self._geometry.of(item)
        if (kept := self._kept(item, key, selection)) and (_same(ctx, kept, selection) is True):
            return kept
        picks = [part for part in selection.parts if isinstance(part, Pick)]
        present = [pick for pick in picks if (now := found(ctx, dim, pick)) and now.regions and not now.missed]
        rules: list[Rule] = []
        for part in selection.parts:
            if isinstance(part, Rule):
                rules += self._named(item, ctx, dim, part)
            elif part not in present:
                rules += self._absent(item, ctx, dim, part)
            elif part is present[0]:
                rules += self._present(item, ctx, dim, present)
        written = Selection(dim, tuple(dict.fromkeys(rules)))
        if _same(ctx, written, selection) is False:
            return Selection(dim, (*self._blocked(item, dim, clicked=True),))
        self._note_unfollowed(item, written, selection)
        return written

    def _kept(self, item: Item, key: str, selection: Selection) -> Selection | None:
        last = self._last
        if last and getattr(last.original.by_id.get(item.id), key, None) == selection and item.id not in last.notes:
            kept: Selection | None = getattr(last.document.by_id.get(item.id), key, None)
            names = (name for rule in (kept.rules if kept else ()) for name in rule.of)
            with suppress(ModelError):  # it may use a parameter that is gone
                if kept and self.document.by_name.keys().isdisjoint(names):
                    item.form()[key].resolve(kept, self.document.scope)
                    return kept
        return None

    def _blocked(self, item: Item, dim: int, clicked: bool) -> list[Rule]:
        thing = noun(dim, self.document.space in FRAMES)
        if clicked:
            self.note(
                item,
                phrase(
                    "no rule selects just the {thing} that was picked, so the script needs one of yours", thing=thing
                ),
            )
        else:
            self.note(item, phrase("a picked {thing} is no longer in the geometry; pick it again", thing=thing))
        return [Rule((self.document.free_name(_NOTHING),))]

    def _named(self, item: Item, ctx: Context, dim: int, rule: Rule) -> list[Rule]:
        """With the names of parts for their ids."""
        names: list[str] = []
        for target in rule.of:
            present, asleep = bodies_named(target, ctx.topology) if is_part_id(target) else ([], [])
            if is_part_id(target) and not present and not asleep:
                return self._blocked(item, BODY, clicked=False)
            names += [*(ctx.topology.bodies[body].name for body in present), *asleep] or [target]
            if is_part_id(target) and any(body.id == target.partition("/")[0] for body in ctx.topology.suppressed):
                awake = {body.id: body.name for body in self._awake.of(item).topology.bodies}
                self.note(
                    item,
                    phrase(
                        "it selects '{part}', of a suppressed step; the script selects all of that step",
                        part=awake.get(target, asleep[0]),
                    ),
                )
        return [as_read(ctx.document, dim, replace(rule, of=tuple(names)))]

    def _present(self, item: Item, ctx: Context, dim: int, picks: Sequence[Pick]) -> list[Rule]:
        if ctx.topology.roster:
            each = [frame_rules(ctx, dim, pick) for pick in picks]
            rules = None if None in each else [rule for own in each for rule in own or ()]
        else:
            rules = Finder(ctx, dim, picks, self._follower, [other.of(item) for _, other in self._reshaped]).rules()
        return rules or self._blocked(item, dim, clicked=True)

    def _absent(self, item: Item, ctx: Context, dim: int, pick: Pick) -> list[Rule]:
        """It is lost, or on something that is suppressed."""
        now, awake = found(ctx, dim, pick), self._awake.of(item)
        if (there := found(awake, dim, pick)) and there.regions:
            if awake.topology.roster:
                rules = frame_rules(awake, dim, pick, by_step=True)
            else:
                rules = Finder(awake, dim, [pick], Follower(awake.document, None), ()).rules(by_body=True)
            if rules and _same(ctx, Selection(dim, (*rules,)), Selection(dim, (pick,))) is not False:
                return rules
        if now is None:
            return self._blocked(item, dim, clicked=False)
        # It acts on nothing now, and must not act on something else once its body is back.
        self.note(item, phrase("the script leaves out what was picked on the suppressed '{body}'", body=now.missed[0]))
        nowhere = Expr("1e99", "length", self.document.units)
        left = (frame_rules(ctx, dim, pick) or []) if now.regions else []
        return [*left, as_read(ctx.document, dim, Rule((now.missed[0],), x=nowhere))]

    def _note_unfollowed(self, item: Item, written: Selection, clicked: Selection) -> None:
        if not any(isinstance(part, Pick) for part in clicked.parts) or item.id in self.notes:
            return
        ctx, made = self._geometry.of(item), [rule for rule in written.rules if rule not in clicked.parts]

        def follows(other: Context) -> bool:
            return bool(_same(other, written, clicked)) and not any(strays(ctx, other, written.dim, r) for r in made)

        failing = [variant.parameters for variant, other in self._reshaped if not follows(other.of(item))]
        if names := tuple(own[0] for own in failing if len(own) == 1) or next(iter(failing), ()):
            names = tuple(dict.fromkeys(names))
            self.note(
                item,
                phrase(
                    "its selection is right for these sizes, but may not follow a change of {parameters}",
                    parameters=names,
                ),
            )


def _same(ctx: Context, written: Selection, clicked: Selection) -> bool | None:
    """Whether both select the same. None if both are refused, or the first is a stand-in that always is."""
    now, meant = (found(ctx, each.dim, *each.parts) for each in (written, clicked))
    if now is None:
        is_blocked = any(
            isinstance(rule, Rule) and any(n.startswith(_NOTHING) for n in rule.of) for rule in written.parts
        )
        return None if meant is None or is_blocked else False
    if meant is None or (now.doubts and not meant.doubts):
        return False
    return set(now.regions) == set(meant.regions) and bool(now.missed) == bool(meant.missed)
