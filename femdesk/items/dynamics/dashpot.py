"""Dashpots."""

from collections.abc import Iterator

import numpy as np

from femdesk.fem.holds import Link
from femdesk.fem.mesh import POINT, Cells
from femdesk.fem.springs import Springs
from femdesk.items.base import Context
from femdesk.items.connections import Connection, single_node
from femdesk.items.glyph import Glyph
from femdesk.model.expressions import Expr
from femdesk.model.fields import Number, Vec, Vector
from femdesk.model.selection import Region, Selection
from femdesk.problems import ModelError, Problem, phrase


class Dashpot(Connection):
    """A viscous damper between two points, or from one to the ground. It has no stiffness."""

    tag = "dashpot"
    title = "Dashpot"
    icon = "piston"
    elastic = True
    carries = False
    takes_reference_points = True

    start: Selection = Region("From", (POINT,)).required()
    end: Selection = Region("To", (POINT,), blank="the ground").default(None)
    coefficient: Expr = Number(
        "Coefficient", "force per speed", above=0, start=1e4, help="The force for each unit of speed"
    ).required()
    direction: Vec | None = Vector(
        "Direction", blank="from point to point", help="Needed to the ground, and for two points in one place"
    ).default(None)

    def line(self, ctx: Context) -> tuple[np.ndarray, np.ndarray]:
        """Its nodes, and how much each one's displacement stretches it, (node, 3)."""
        nodes = np.array([single_node(ctx, point) for point in self.selections()])
        span = ctx.mesh.points[nodes[-1]] - ctx.mesh.points[nodes[0]]
        given = ctx.vector(self.direction) if self.direction else np.zeros(3)
        if (np.linalg.norm(span) < 1e-6 * ctx.mesh.size) != given.any():
            raise ModelError("give a direction if it goes to the ground or its points are in one place, and only then")
        if len(set(nodes.tolist())) < len(nodes):
            raise ModelError("both its ends are the same point")
        along = given if given.any() else span
        return nodes, np.outer([-1, 1][-len(nodes) :], along / np.linalg.norm(along))

    def check(self, ctx: Context) -> Iterator[Problem]:
        self.line(ctx)
        return iter(())

    def link(self, ctx: Context) -> Link:
        return Link.joined([])

    def damper(self, ctx: Context) -> Springs:
        """A term whose stiffness is its damping matrix."""
        nodes, stretch = self.line(ctx)
        cells = Cells(("point", "line2")[len(nodes) - 1], nodes[None], np.zeros(1, int), ctx.body_of_node[nodes[:1]])
        matrix = ctx.number(self.coefficient) * np.multiply.outer(stretch, stretch)
        return Springs(ctx.mesh.points, cells, "displacement", matrix[None], ctx.dim)

    def pull(self, ctx: Context) -> np.ndarray:
        """Its tension for each velocity of the nodes, (node, 6)."""
        (nodes, stretch), rows = self.line(ctx), np.zeros((len(ctx.mesh.points), 6))
        rows[nodes, :3] = ctx.number(self.coefficient) * stretch
        return rows

    def glyphs(self, ctx: Context) -> list[Glyph]:
        (nodes, stretch), caption = self.line(ctx), phrase("{value}", value=self.shown(ctx, "coefficient"))
        on = self.start | self.end if self.end.parts else self.start
        return [
            Glyph("spring", on, (tuple(stretch[-1]),), "#0c8599", caption, tuple(ctx.mesh.points[nodes].mean(axis=0)))
        ]
