"""The tables of a `Members` step as rows of text, to be shown, edited and pasted."""

from collections.abc import Sequence
from dataclasses import replace

from femdesk.items.base import Context
from femdesk.items.framing.base import frame_of, roster_of
from femdesk.items.framing.places import Cell, Places, tidy
from femdesk.items.framing.tabled import Members
from femdesk.items.framing.tables import JointTable, MemberTable
from femdesk.language import mark
from femdesk.letters import listed
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Rewrite
from femdesk.problems import ModelError

JOINT_HEADS = (mark("Name"), "X", "Y", "Z")
MEMBER_HEADS = (mark("Name"), mark("Start"), mark("End"), mark("Group"), mark("Arc through"))
Row = tuple[str, ...]


def _text(cell: Cell) -> str:
    return cell.text if isinstance(cell, Expr) else f"{cell + 0.0:.13g}"


def _joint_cells(ctx: Context, table: JointTable) -> list[tuple[Cell, ...]]:
    """Those that follow other steps' joints are shown where they now are."""
    system, known = ctx.document.system, roster_of(ctx).joints.by_key if any(table.anchors) else {}
    rows = table.places.typed(system)
    for row, anchor in enumerate(table.anchors):
        if anchor in known:
            rows[row] = tuple(map(tidy, system.from_si(frame_of(ctx).joints[known[anchor]], "length")))
    return rows


def joint_rows(ctx: Context, item: Members) -> list[Row]:
    rows = _joint_cells(ctx, item.joints)
    return [(name, *map(_text, cells)) for name, cells in zip(item.joints.names, rows, strict=True)]


def member_rows(ctx: Context, item: Members) -> list[Row]:
    table, vias = item.members, [""] * len(item.members)
    for row, cells in zip(table.arcs, table.places.typed(ctx.document.system), strict=True):
        vias[row] = "; ".join(map(_text, cells[: ctx.dim]))
    return list(zip(table.names, table.starts, table.ends, table.groups, vias, strict=True))


def _padded(rows: Sequence[Sequence[str]], heads: Row, needed: int = 3) -> list[Row]:
    """Without the blank ones. The first `needed` cells must be filled."""
    kept = []
    for number, row in enumerate(rows, 1):
        cells = tuple(cell.strip() for cell in row)
        if any(cells[len(heads) :]):
            raise ModelError("Row {number} has more than the columns {heads}", number=number, heads=heads)
        if any(cells):
            kept.append((*cells, *[""] * len(heads))[: len(heads)])
            if not all(kept[-1][:needed]):
                raise ModelError("Row {number} needs {heads}", number=number, heads=heads[:needed])
    return kept


def _renames(old: list[Row], new: list[Row]) -> dict[str, str]:
    """A row is renamed, and not replaced, if it differs in its name alone."""
    before, after = {row[0] for row in old}, {row[0] for row in new}
    dropped = {row[1:]: row[0] for row in old if row[0] not in after}
    return {dropped[row[1:]]: row[0] for row in new if row[0] not in before and row[1:] in dropped}


def _read(key: str, rows: dict[str, object], names: list[str]) -> JointTable | MemberTable:
    if len(rows) < len(names):
        twice = next(name for name, first in zip(names, [*rows, None], strict=False) if name != first)
        raise ModelError("The name '{name}' is used twice", name=twice)
    return Members.form()[key].read(rows)


def _tied(places: Places, old: Places, units: str) -> Places:
    """A formula that was there before keeps the units that it was entered in."""
    known = {expr.text: expr for expr in old.formulas}
    return replace(places.rewritten(Rewrite(lambda expr: known.get(expr.text, expr))), units=units)


def with_rows(
    ctx: Context,
    item: Members,
    joints: Sequence[Sequence[str]] | None = None,
    members: Sequence[Sequence[str]] | None = None,
) -> Document:
    """With whole tables in place of the item's. A row keeps its picks if it keeps its name, or all else."""
    document, new_joints, new_members = ctx.document, item.joints, item.members
    renamed: dict[str, str] = {}
    if members is not None:
        rows = _padded(members, MEMBER_HEADS)
        entries = {name: (a, b, group, _point(via)) for name, a, b, group, via in rows}
        table = _read("members", dict(entries), [row[0] for row in rows])
        assert isinstance(table, MemberTable)
        table = table.after(item.members.renamed(_renames(member_rows(ctx, item), rows)))
        new_members = replace(table, places=_tied(table.places, item.members.places, document.units))
    if joints is not None:
        rows, old = (
            [(*row[:3], row[3] or "0") for row in _padded(joints, JOINT_HEADS, 1 + ctx.dim)],
            joint_rows(ctx, item),
        )
        table = _read("joints", {row[0]: row[1:] for row in rows}, [row[0] for row in rows])
        renamed = _renames(old, rows)
        held = {(renamed.get(row[0], row[0]), *row[1:]): key for row, key in zip(old, item.joints.anchors, strict=True)}
        assert isinstance(table, JointTable)
        places, anchors = _tied(table.places, item.joints.places, document.units), [held.get(row, "") for row in rows]
        new_joints = replace(table.after(item.joints.renamed(renamed)), places=places, anchors=tuple(anchors))
    starts, ends = (
        tuple(renamed.get(name, name) for name in names) for names in (new_members.starts, new_members.ends)
    )
    # Joints may be replaced before their members are, so only new members are held to them.
    for name in dict.fromkeys(starts + ends) if members is not None else ():
        if name not in new_joints.rows and "." not in name and name not in roster_of(ctx).joints.rows_by_name:
            raise ModelError("There is no joint '{name}'; enter it first", name=name)
    item = item.changed(joints=new_joints, members=replace(new_members, starts=starts, ends=ends))
    return document.change(replace=[item]) if item.id in document.by_id else document.change(add=[item])


def _point(text: str) -> list[str] | None:
    text = listed(text)
    return text.split(";" if ";" in text else ",") if text else None
