"""A sketch's curves as a table, from which a checker can draw it again."""

from collections.abc import Iterator

from femdesk.app.text_table import Table
from femdesk.items.base import Context
from femdesk.items.sketches.sketch import Sketched
from femdesk.language import mark, tr
from femdesk.model.expressions import Expr
from femdesk.report.describing import number_text
from femdesk.sketch.curves import KINDS, Curve


def _given(ctx: Context, values: list[tuple[str, Expr | None]]) -> str:
    """Without the fillets, bulges and angles that are zero."""
    kept = ((label, value) for label, value in values if value is not None and ctx.number(value))
    return "\n".join(f"{tr(label)}: {number_text(ctx, value)}" for label, value in kept)


def _rows(ctx: Context, number: int, curve: Curve[Expr]) -> Iterator[tuple[str, ...]]:
    kind = KINDS[curve.kind]
    title = f"{number}. {tr(kind.title)}"
    title = tr("{curve}, closed", curve=title) if curve.closed else title
    sizes: list[tuple[str, Expr | None]] = [(n, size) for (n, _), size in zip(kind.sizes, curve.sizes, strict=True)]
    for index, vertex in enumerate(curve.vertices):
        point = tr("Control point {number}", number=index + 1) if curve.knots else str(index + 1)
        values = _given(ctx, [*sizes, (mark("Fillet"), vertex.fillet), (mark("Bulge"), vertex.bulge)])
        point = tr(kind.points[index]) if kind.points else point
        yield "" if index else title, point, number_text(ctx, vertex.x), number_text(ctx, vertex.y), values


def sketch_table(ctx: Context, sketch: Sketched) -> Table:
    rows = [row for number, curve in enumerate(sketch.curves, 1) for row in _rows(ctx, number, curve)]
    heads = tr("Curve"), tr("Point"), "x", "y", tr("Dimensions")
    kept = len(heads) - (not any(row[-1] for row in rows))
    title = tr("The curves of {name}", name=sketch.name)
    return Table(title, heads[:kept], [row[:kept] for row in rows], kept, tr("in its own plane"))
