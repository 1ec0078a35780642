"""The saved view."""

import math
import re
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from femdesk.items.analyses import Analysis, Modal
from femdesk.items.base import Context, ModelItem
from femdesk.items.cases import Envelope, LoadCase, listing
from femdesk.items.derived.catalogue import ModelCatalogue
from femdesk.items.outputs import ResultChoice
from femdesk.items.stability import Buckling
from femdesk.items.views.fields import (
    BodyNames,
    CaseName,
    ClipPlane,
    FramePlane,
    OnOrOff,
    Pairs,
    ResultValue,
    ResultValues,
    Viewpoint,
    WholeField,
)
from femdesk.model.document import Document
from femdesk.model.expressions import Expr, Scope
from femdesk.model.fields import Flag, Number, Reference, Text
from femdesk.model.matching import bodies_named
from femdesk.model.space import CONTINUA
from femdesk.model.topology import Topology
from femdesk.problems import ModelError, Problem, phrase
from femdesk.results.frame import COMPONENTS
from femdesk.results.style import ResultStyle

OPTIONS = tuple(each.name for each in fields(ResultStyle))  # each is a field of `View` too
OF_RESULT = ("field", "case", "low", "high", "levels", "bodies")  # those that mean nothing without a result
_USUAL = ResultStyle()


def _switch(label: str, key: str) -> Any:
    return Flag(label, advanced=True).default(getattr(_USUAL, key))


def _factor(label: str, key: str) -> Any:
    return Number(label, above=0, advanced=True).default(getattr(_USUAL, key))


def is_id(key: str) -> bool:
    """Whether it is made of ids, which mean nothing to a user."""
    return bool(re.search(r"[0-9a-f]{12}", key))


class View(ModelItem):
    """A view of the results, kept for the next solve and for the report."""

    tag = "view"
    family = "view"
    title = "Saved view"
    icon = "camera-outline"

    analysis: str | None = Reference("Analysis", "analysis", blank="The first").default(None)
    case: str | None = CaseName("Case", blank="The usual one").default(None)
    frame: Expr | None = Number("Mode or frame", at_least=1, whole=True, blank="the first").default(None)
    field: str | None = ResultChoice(
        "Result", {key: part.label for key, part in COMPONENTS.items() if not part.at_joints}, blank="The usual one"
    ).default(None)
    camera: Pairs | None = Viewpoint("Camera", blank="Isometric").default(None)
    note: str = Text("Note", help="It stands under the picture in the report").default("")

    low: Expr | None = ResultValue("Legend from", blank="the smallest").default(None)
    high: Expr | None = ResultValue("Legend to", blank="the largest").default(None)
    scale: Expr | None = Number("Scale", blank="automatic", help="Of the deformation; 1 is the true size").default(None)
    clip: Pairs | None = ClipPlane("Clip", blank="None", spaces=CONTINUA).default(None)
    plane: Pairs | None = FramePlane("Plan or elevation", blank="None", spaces=("space_frame",)).default(None)
    bodies: tuple[str, ...] = BodyNames("Results on", blank="All bodies", advanced=True).default(None)
    hidden: tuple[str, ...] = BodyNames("Hidden", blank="None", advanced=True).default(None)
    transparent: tuple[str, ...] = BodyNames("Transparent", blank="None", advanced=True).default(None)

    largest: bool = _switch("An envelope's largest", "largest")
    diagram_scale: Expr = _factor("Height of diagrams", "diagram_scale")
    smooth: bool = _switch("Smooth colours", "smooth")
    bands: Expr | None = Number("Bands", whole=True, blank="automatic", advanced=True).default(None)
    over_time: bool = _switch("One range for all times", "over_time")
    isolines: bool = _switch("Isolines", "isolines")
    isosurfaces: bool = _switch("Isosurfaces", "isosurfaces")
    levels: tuple[Expr, ...] = ResultValues("Levels", blank="automatic", advanced=True).default(None)
    averaged: bool = _switch("Averaged", "averaged")
    colour_blind: bool = _switch("Colour-blind-safe", "colour_blind")
    arrows: str | None = WholeField("Arrows", blank="None", advanced=True).default(None)
    arrow_size: Expr = _factor("Size of arrows", "arrow_size")
    arrow_density: Expr = _factor("Density of arrows", "arrow_density")
    net: str = OnOrOff("Flow net", {"usual": "As usual", "on": "On{#switch}", "off": "Off"}, advanced=True).default(
        _USUAL.net
    )
    drops: Expr | None = Number("Drops of head", whole=True, blank="automatic", advanced=True).default(None)
    channels: Expr | None = Number("Flow channels", whole=True, blank="automatic", advanced=True).default(None)
    ghosts: bool = _switch("Other bodies glassy", "ghosts")
    whole: bool = _switch("Whole model", "whole")
    sweep: Expr = Number("Revolved by", "angle", advanced=True).default(_USUAL.sweep)
    edges: bool = _switch("Element edges", "edges")
    outline: bool = _switch("Undeformed outline", "outline")
    extremes: bool = _switch("Mark the extremes", "extremes")
    marks: bool = _switch("Probes and measurements", "marks")
    reactions: bool = _switch("Reactions", "reactions")
    solid: bool = _switch("Solid sections", "solid")
    both_faces: bool = _switch("Each face its own", "both_faces")

    def value(self, key: str, scope: Scope) -> Any:
        """A field's value in SI, or None."""
        kind, given = self.form()[key], getattr(self, key)
        with self._in_field(kind):
            value = None if given is None else kind.resolve(given, scope)
        return round(value) if value is not None and isinstance(kind, Number) and kind.whole else value

    def style(self, scope: Scope, **of_result: Any) -> ResultStyle:
        """`of_result` has the values of the options in `OF_RESULT`."""
        values = {key: self.value(key, scope) for key in OPTIONS if key not in OF_RESULT} | of_result
        try:
            return ResultStyle.from_data(values | {"sweep": round(math.degrees(values["sweep"]), 9)})
        except ModelError as refusal:
            raise ModelError(self.fault("'{name}': {why}", why=refusal.problem)) from None

    def range_in(self, quantity: str | None, scope: Scope) -> dict[str, Any]:
        """The legend's ends and the levels, as values of a quantity in SI."""

        def number(key: str, expr: Expr) -> float:
            with self._in_field(kind := self.form()[key]):
                return Number(kind.label, quantity).evaluate(Expr(expr.text, quantity, expr.units), scope)

        ends = {key: number(key, expr) for key in ("low", "high") if (expr := getattr(self, key))}
        return ends | {"levels": tuple(number("levels", expr) for expr in self.levels)}

    def validate_values(self, scope: Scope) -> None:
        super().validate_values(scope)
        given = self.range_in(None, scope)
        low, high = self.low, self.high
        if not (low and high and low.is_number and high.is_number and low.units == high.units):
            given = {"levels": given["levels"]}  # only the result can tell which end is the larger
        self.style(scope, **given)

    def analysis_in(self, document: Document) -> Analysis:
        active = document.active(Analysis)
        if found := next((each for each in active if self.analysis in (None, each.id)), None):
            return found
        if self.analysis in document.by_id:
            other = document.by_id[self.analysis].name
            raise ModelError(self.fault("The view '{name}' shows '{other}', which is suppressed", other=other))
        raise ModelError(self.fault("The view '{name}' has lost its analysis: choose another for it, or delete it"))

    def lost_case(self, document: Document) -> Problem:
        item, key = document.by_id.get(self.case or ""), self.case or ""
        if not item and is_id(key):
            return self.fault("The view '{name}' has lost its load case or combination: choose another for it")
        template = "The view '{name}' shows '{case}', and its analysis has no such case, combination or envelope"
        return self.fault(template, case=item.name if item else key)

    def body_ids(self, key: str, topology: Topology) -> tuple[list[str], list[Problem]]:
        """Of the bodies that a field names; and what is said of those that are gone."""
        found = {name: bodies_named(name, topology) for name in getattr(self, key)}
        ids = [topology.bodies[body].id for present, _ in found.values() for body in present]
        lost = [name for name, (present, suppressed) in found.items() if not present and not suppressed]
        field = phrase(self.form()[key].label)
        return list(dict.fromkeys(ids)), [
            self.caution("The view '{name}' has lost a body under '{field}': update the view", field=field)
            if is_id(name)
            else self.caution("The view '{name}' names the body '{body}', and there is none", body=name)
            for name in lost
        ]

    def problems(self, ctx: Context) -> list[Problem]:
        """Only warnings: no view is worth a solve."""
        return [self.caution("{why}", why=each) if each.severity == "error" else each for each in self.check(ctx)]

    def check(self, ctx: Context) -> Iterator[Problem]:
        document = ctx.document
        try:
            analysis = self.analysis_in(document)
        except ModelError as refusal:
            yield refusal.problem
            return
        # A moving load's envelope has its analysis's id, and only a solve tells which steps a history has.
        if self.case not in (None, analysis.id) and not analysis.has_steps:
            known = {item.id for item in (*document.active(LoadCase), *document.active(Envelope))}
            known |= {word for mix in listing.combinations(document, lenient=True) for word in (mix.key, mix.name)}
            if self.case not in known:
                yield self.lost_case(document)
        for key in ("bodies", "hidden", "transparent"):
            yield from self.body_ids(key, ctx.topology)[1]
        yield from self._range_problems(document, analysis)

    def lacks_field(self) -> Problem:
        return self.fault("'{name}' has a range or levels, so it must say of which `field`")

    def _range_problems(self, document: Document, analysis: Analysis) -> Iterator[Problem]:
        if not (self.low or self.high or self.levels):
            return
        catalogue = ModelCatalogue(document)
        if self.field is None:
            yield self.lacks_field()
        elif catalogue.find(self.field):  # or else `derived_problems` says why not
            quantity = "number" if isinstance(analysis, Modal | Buckling) else catalogue.quantity(self.field)
            try:
                self.style(document.scope, **self.range_in(quantity, document.scope))
            except ModelError as refusal:
                yield refusal.problem
