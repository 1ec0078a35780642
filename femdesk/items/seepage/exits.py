"""Where water seeps out into the air, and how much."""

from typing import TYPE_CHECKING, Any

import numpy as np

from femdesk.items.seepage.aquifer import Aquifer
from femdesk.problems import phrase
from femdesk.results.listing import column, table

if TYPE_CHECKING:
    from femdesk.fem.diffusion.settling import State

_TRACE = 1e-6  # of all that leaves: less is rounding


def exit_points(aquifer: Aquifer, state: State) -> list[dict[str, Any]]:
    """A table of the highest place where each condition lets water out above any open water, if there is any."""
    ctx, names, tops, flows = aquifer.ctx, [], [], []
    least = _TRACE * sum(np.abs(flow).sum() for flow in state.inflows.values())
    for hold in (aquifer.unconfined.network if aquifer.is_unconfined else aquifer.network).holds:
        nodes = hold.nodes[hold.loose(state.time)]
        outflows = -state.inflows[hold.owner][nodes]
        if (seeps := outflows > least).any():
            names.append(ctx.document.by_id[hold.owner].name)
            tops.append(nodes[seeps][aquifer.z[nodes[seeps]].argmax()])
            flows.append(float(outflows[seeps].sum()))
    if not names:
        return []
    places = ctx.mesh.points[tops]
    return [
        table(
            "exit_points",
            phrase("Exit points"),
            column("condition", phrase("Condition"), names),
            *(
                column(axis, phrase("{axis}", axis=axis.upper()), places[:, n], "length")
                for n, axis in enumerate("xyz"[: ctx.dim])
            ),
            column("outflow", phrase("Seeps out"), flows, "discharge"),
            note=phrase("the highest node where water seeps out"),
        )
    ]
