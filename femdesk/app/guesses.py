"""Marks the sections whose thickness the window made up."""

from femdesk.engine import shell_edits
from femdesk.items.base import Context
from femdesk.items.sections import claims
from femdesk.items.shells.section import ShellSection
from femdesk.model.document import Document
from femdesk.model.item import Item


def is_guessed(item: Item) -> bool:
    return isinstance(item, ShellSection) and item.guessed


def marked(ctx: Context, document: Document, anew: bool = False) -> Document:
    """`document` is `ctx`'s with sections given. A guess stays one when its faces get another material.

    With `anew`, the new sections have a thickness of their own, and not the one that their faces had.
    """
    dim, holders = ctx.dim - 1, claims(ctx)

    def is_open(region: int, fresh: bool) -> bool:
        if not fresh and (dim, region) in holders:
            return any(map(is_guessed, holders[dim, region]))
        return not ctx.topology.bodies[ctx.bodies_of(dim, [region])[0]].thickness

    for section in document.active(ShellSection):
        if section.id not in ctx.document.by_id:
            regions = section.regions(ctx) if section.on.parts else []
            if all(is_open(region, anew) for region in regions or shell_edits.bare(ctx, ShellSection)):
                document = document.change(replace=[section.changed(guessed=True)])
    return document
