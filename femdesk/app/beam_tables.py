"""The table of the beams in a shell model."""

import numpy as np

from femdesk.app.case_tables import scales
from femdesk.app.member_tables import number_text
from femdesk.app.text_table import Table, coordinates, titled
from femdesk.engine.envelope import EnvelopeResult
from femdesk.engine.result import AnalysisResult
from femdesk.fem.mesh import EDGE
from femdesk.language import tr

_FORCES = {"N": "force", "Vy": "force", "Vz": "force", "T": "moment", "My": "moment", "Mz": "moment"}


def _bounds(result: AnalysisResult | EnvelopeResult, key: str) -> tuple[np.ndarray, np.ndarray]:
    """At every node."""
    if isinstance(result, EnvelopeResult):
        return result.smallest(key).values, result.largest(key).values
    return (values := result.field(key)), values


def beams(result: AnalysisResult | EnvelopeResult) -> list[Table]:
    """Two rows for each edge that is a beam: its smallest forces, and its largest with its stress."""
    stored, system, arrays = result.stored, result.system, result.stored.arrays
    several = isinstance(result, AnalysisResult) and (len(result.cases) > 1 or "loads" not in stored.facts)
    if "section_id" not in arrays or several:
        return []
    lines = [cells for cells in stored.mesh.blocks if cells.sheet and cells.shape.dim == EDGE]
    nodes = np.concatenate([cells.nodes.ravel() for cells in lines])
    edges = np.concatenate([cells.region.repeat(cells.shape.count) for cells in lines])
    order = np.lexsort((edges, arrays["section"][nodes]))
    nodes, starts = nodes[order], np.flatnonzero(np.diff(edges[order], prepend=-1))

    def each(key: str) -> np.ndarray:
        low, high = _bounds(result, key)
        return np.array([np.minimum.reduceat(low[nodes], starts), np.maximum.reduceat(high[nodes], starts)]).T

    size, force = scales(result)
    forces = np.stack([each(key) for key in _FORCES], axis=2)
    forces *= np.abs(forces) > 1e-7 * force * np.repeat([1, size], 3)
    stresses = np.column_stack([each(f"member_stress.{key}")[:, 1] for key in ("equivalent", "ratio")])
    places = system.from_si(stored.mesh.points[nodes], "length")
    middles = (np.minimum.reduceat(places, starts) + np.maximum.reduceat(places, starts)) / 2
    rows = []
    for key, middle, (low, high), stress in zip(
        arrays["section_id"][arrays["section"][nodes[starts]]], middles, forces, stresses, strict=True
    ):
        item = result.whole.document.by_id.get(key.decode())
        where = coordinates(middle * (np.abs(middle) > 1e-9 * size))
        rows.append((item.name if item else "", where, tr("min"), *map(number_text, low), "", ""))
        rows.append((item.name if item else "", where, tr("max"), *map(number_text, (*high, *stress))))
    heads = [tr("Section"), titled(tr("Around"), system, "length"), ""]
    heads += [titled(key, system, quantity) for key, quantity in _FORCES.items()]
    heads += [titled(tr("Stress"), system, "stress"), tr("Stress / yield")]
    note = tr("of each beam alone, without the shell beside it; they need not act together")
    return [Table(tr("Beams"), heads, rows, text_columns=3, note=note)]
