"""Where bolted plates meet. They are tied along the normal alone: they slide freely, and neither part nor overlap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femdesk.fem.holds import Link
from femdesk.fem.mesh import FACE
from femdesk.fem.rigid import carried
from femdesk.items.base import Context
from femdesk.items.beam_bolts.holes import Stack, faces_of
from femdesk.model.topology import Contact

SQUARE = 1 - 1e-5  # the cosine between directions that count as one
_SECTORS, _BANDS = 8, (1.5, 2.5, 4, 7)  # the patches round a bolt; bands end at these multiples of the hole's radius
PATCHES = _SECTORS * (len(_BANDS) + 1)


@dataclass(frozen=True, eq=False)
class Seam:
    """The faces of two bodies that touch square to one direction."""

    bodies: tuple[int, int]
    normal: np.ndarray  # out of the first
    sides: tuple[list[int], list[int]]

    def is_under(self, stack: Stack) -> bool:
        return stack.bodies.issuperset(self.bodies) and abs(self.normal @ stack.axis) > SQUARE

    def bond(self, ctx: Context) -> Link:
        """A tie of its meshed sides in every direction."""
        from femdesk.fem.mortar import tie

        first, second = (len(ctx.mesh.nodes(FACE, side)) for side in self.sides)
        sides = self.sides if first >= second else self.sides[::-1]  # the finer one depends
        return tie(ctx.mesh.points, ctx.mesh.cells(FACE, sides[0]), ctx.mesh.cells(FACE, sides[1]), 0, 3, None)[0]

    def link(self, ctx: Context) -> Link:
        if not ctx.meshed:
            nodes = [ctx.mesh.nodes(FACE, side) for side in self.sides]
            across = np.linalg.svd(self.normal[None])[2][1:]
            held = np.vstack([np.append(self.normal, np.zeros(3)), np.pad(across, ((0, 0), (3, 0)))])
            return stand_in(ctx.mesh.points, nodes[0][0], nodes[1][0], ctx.mesh.points[nodes[0][0]], held)
        full = self.bond(ctx)
        normal = np.where(np.abs(self.normal) > 1e-9, self.normal, 0)
        used, dependents = normal[full.rows % 3] != 0, full.dependents[np.abs(normal).argmax() :: 3]
        factors = (full.factors * normal[full.rows % 3])[used]
        return Link(full.rows[used] // 3, full.columns[used], factors, dependents, np.zeros(len(dependents)))

    def pressing(self, ctx: Context, forces: np.ndarray, stacks: Sequence[Stack]) -> np.ndarray:
        """From the tie's forces (node, 3): the push in the patches round each bolt, (bolt, patch).

        Each node counts for the bolt nearest to it.
        """
        push, nodes = -forces @ self.normal, ctx.mesh.nodes(FACE, self.sides[0])
        blocks = [cells for cells in ctx.mesh.cells(FACE, self.sides[0]) if cells.shape.between]
        if blocks:  # an even pressure gives quadratic faces' corners nothing, or a pull: their neighbours make that up
            middles = np.concatenate([cells.nodes[:, cells.shape.corners :].ravel() for cells in blocks])
            parents = [cells.nodes[:, cells.shape.parents].reshape(-1, 2) for cells in blocks]
            middles, first = np.unique(middles, return_index=True)
            push[middles] /= 2
            np.add.at(push, np.concatenate(parents)[first], push[middles, None] / 2)
        arms = np.array([(ctx.mesh.points[nodes] - stack.origin) @ stack.axes.T for stack in stacks])
        spans = np.array([stack.levels[[0, -1]] for stack in stacks])
        arms[:, :, 0] -= arms[:, :, 0].clip(spans[:, :1], spans[:, 1:])
        distances = np.linalg.norm(arms, axis=2)
        radii = np.array([stack.clearance / 2 for stack in stacks])[:, None]
        bands = np.searchsorted(_BANDS, distances / radii)
        sectors = np.floor(np.arctan2(arms[..., 2], arms[..., 1]) / (2 * np.pi) * _SECTORS).astype(int) % _SECTORS
        nearest = distances <= (1 + 1e-6) * distances.min(axis=0)
        shares = push[nodes] * nearest / nearest.sum(axis=0)
        return np.array([np.bincount(*each, PATCHES) for each in zip(bands * _SECTORS + sectors, shares, strict=True)])


def seams_of(ctx: Context, contact: Contact, stacks: Sequence[Stack]) -> list[Seam]:
    """Of one touching pair, the faces that are square to a bolt through both."""
    flats = [face for region in contact.faces if (face := faces_of(ctx)[region]).kind == "plane"]
    seams: list[Seam] = []
    for normal in (way * stack.axis for stack in stacks if stack.bodies.issuperset(contact.bodies) for way in (1, -1)):
        if not any(seam.normal @ normal > SQUARE for seam in seams):
            first, second = (
                [face.region for face in flats if face.body == body and way * face.normals[0] @ normal > SQUARE]
                for body, way in zip(contact.bodies, (1, -1), strict=True)
            )
            seams += (
                [Seam(contact.bodies, faces_of(ctx)[first[0]].normals[0], (first, second))] if first and second else []
            )
    return seams


def stand_in(points: np.ndarray, a: int, b: int, at: np.ndarray, motions: np.ndarray) -> Link:
    """For the check of free motion: the parts with two nodes share some (row, 6) motions at a place."""
    follow = carried(at - points[[a, b]])
    columns = (6 * np.array([a, b], np.int64)[:, None] + np.arange(6)).ravel()
    factors = np.hstack([motions @ follow[0], -motions @ follow[1]])
    return Link.dense(columns, factors, columns[np.abs(factors).argmax(axis=1)])
