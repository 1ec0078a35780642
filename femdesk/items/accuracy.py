"""How far the mesh is refined, and which peaks count."""

from collections.abc import Iterator, Sequence

import numpy as np

from femdesk.fem.mesh import BODY, EDGE, FACE, POINT, Mesh
from femdesk.items.analyses import Analysis, Static
from femdesk.items.base import Context, ModelItem
from femdesk.items.cases.combinations import Combination, CombinationRule
from femdesk.items.cases.load_case import LoadCase
from femdesk.items.derived.definitions import Derived
from femdesk.items.outputs import Output, Probe
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number, Reference, References, Text, Vec, Vector
from femdesk.model.item import Item, Symbol
from femdesk.model.selection import Region, Selection
from femdesk.model.space import CONTINUA
from femdesk.problems import Amount, Problem
from femdesk.results.frame import COMPONENTS

__all__ = ["LeaveOut", "Refinement"]


class Refinement(ModelItem):
    """Solves again on finer meshes, made where the error is, until the peak stress or some probes settle."""

    tag = "refinement"
    family = "mesh"
    title = "Refinement"
    icon = "bullseye-arrow"
    spaces = CONTINUA

    probes: tuple[str, ...] | None = References(
        "Settle", "output", ("probe",), blank="the peak stress", help="The probes that must settle"
    ).default(None)
    tolerance: Expr = Number(
        "Tolerance (%)", at_least=0.01, below=50, help="The most that the last mesh may change them by"
    ).default(1)
    analysis: str | None = Reference("Analysis", "analysis", ("static",), blank="every static one").default(None)
    meshes: Expr = Number("Most meshes", at_least=3, below=21, whole=True, advanced=True).default(8)
    unknowns: Expr = Number(
        "Most unknowns", at_least=100, whole=True, advanced=True, help="It stops before a mesh that would have more"
    ).default(1_000_000)

    def __init__(self, name: str = "Refinement", **fields: object) -> None:
        super().__init__(name, **fields)

    def refines(self, analysis: Item) -> bool:
        return isinstance(analysis, Static) and self.analysis in (None, analysis.id)

    def goals(self, document: Document) -> list[Probe]:
        return [probe for probe in document.active(Probe) if probe.id in (self.probes or ())]

    def inputs(self, document: Document) -> Sequence[Item]:
        """All that steers it."""
        goals = self.goals(document)
        reads_own = any(probe.field not in COMPONENTS for probe in goals)
        own = [*document.active(Derived), *document.active(Symbol)] if reads_own else []
        mixing = [item for kind in (LoadCase, Combination, CombinationRule) for item in document.active(kind)]
        return [self, *goals, *own, *mixing, *document.active(LeaveOut)]

    def check(self, ctx: Context) -> Iterator[Problem]:
        document = ctx.document
        mine = [analysis for analysis in document.active(Analysis) if self.refines(analysis)]
        if not mine:
            yield self.caution("'{name}' has no static analysis to refine")
        for analysis in mine:
            if (first := refinement_of(document, analysis)) and first.id != self.id:
                template = "'{name}' and '{other}' both refine '{analysis}': suppress one"
                yield self.fault(template, first.id, other=first.name, analysis=analysis.name)
        for output in (document.by_id[key] for key in self.probes or ()):
            if output.suppressed or not isinstance(output, Output):
                yield self.fault("'{name}' waits for '{probe}', which is suppressed", output.id, probe=output.name)
        if self.probes == ():
            yield self.fault("'{name}' has no probe to settle: choose one, or the peak stress")


def refinement_of(document: Document, analysis: Item) -> Refinement | None:
    return next((item for item in document.active(Refinement) if item.refines(analysis)), None)


class LeaveOut(ModelItem):
    """Leaves a region, such as that of a singularity, out of peaks and refinement. The report lists it."""

    tag = "leave_out"
    family = "output"
    title = "Leave out of peaks"
    icon = "selection-remove"
    spaces = CONTINUA

    on: Selection = Region("Around", (EDGE, POINT, FACE, BODY), blank="the point below").default(None)
    at: Vec | None = Vector("Or the point", "length", blank="none").default(None)
    radius: Expr = Number("Radius", "length", at_least=0, start=0.005, help="How far the region reaches").required()
    reason: str = Text("Reason", help="For the report: why the stress there need not be checked").default("")

    def check(self, ctx: Context) -> Iterator[Problem]:
        radius, points = ctx.number(self.radius), ctx.topology.outline.points
        if not self.on.parts and not self.at:
            yield self.caution("'{name}' leaves nothing out: pick a place for it")
        elif not radius and (self.at or self.on.dim != BODY):
            yield self.caution("'{name}' has no radius, so the peak only moves to the next node")
        if self.at and np.linalg.norm((at := ctx.vector(self.at)) - at.clip(points.min(0), points.max(0))) > radius:
            place = Amount(tuple(at[: ctx.dim].tolist()), "length")
            yield self.caution("'{name}' at {place} does not reach the model", place=place)

    def covers(self, ctx: Context, mesh: Mesh) -> np.ndarray:
        """Which nodes of a result's mesh, (node,)."""
        from scipy.spatial import cKDTree

        radius, core = ctx.number(self.radius), [ctx.vector(self.at)[None]] if self.at else []
        covered = np.zeros(len(mesh.points), bool)
        for cells in mesh.cells(self.on.dim, ctx.find(self.on).regions) if self.on.parts else ():
            covered[cells.nodes] = True
            if cells.shape.dim in (EDGE, FACE):  # its nodes may lie further apart than the radius
                steps = 40 if cells.shape.dim == EDGE else 8
                grid = np.indices((steps + 1,) * cells.shape.dim).reshape(cells.shape.dim, -1).T / steps
                values = cells.shape.values(grid[cells.shape.depth(grid) > -1e-9])
                core.append((values @ mesh.points[cells.nodes]).reshape(-1, 3))
        core.append(mesh.points[covered])
        if len(places := np.concatenate(core)):
            reach = radius + 1e-9 * mesh.size
            covered |= cKDTree(places).query(mesh.points, distance_upper_bound=reach)[0] < reach
        return covered
