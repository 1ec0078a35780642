"""Where the nodes lie along edges, as shares of their lengths: by the user's divisions, by size, or as opposite."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from femdesk.fem.mesh import EDGE
from femdesk.meshing.groups import Group
from femdesk.meshing.options import Divisions
from femdesk.meshing.survey import Survey
from femdesk.meshing.verdict import refusal
from femdesk.meshing.wireframe import Chain, Wireframe
from femdesk.meshing.zones import cloud, tags_in

Link = tuple[Chain, Chain]  # two paths that have equally many elements, and run the same way


class Divided(NamedTuple):
    by: Divisions
    shares: np.ndarray  # (node,)


def _shares(lengths: np.ndarray) -> np.ndarray:
    along = np.append(0, np.cumsum(lengths))
    return along / along[-1]


def biased(count: int, ratio: float, fine: str) -> np.ndarray:
    """Lengths in geometric progression. "end" is fine at the start."""
    rank = np.arange(count)
    if fine != "end":
        rank = np.minimum(rank, rank[::-1])
    power = rank / max(int(rank.max()), 1)
    return _shares(ratio ** (1 - power if fine == "middle" else power))


def by_size(stations: np.ndarray, sizes: np.ndarray, count: int) -> np.ndarray:
    """So many elements, in proportion to the sizes at distances along an edge."""
    filled = _shares(np.diff(stations) * (1 / sizes[1:] + 1 / sizes[:-1]))
    return np.interp(np.linspace(0, 1, count + 1), filled, stations / stations[-1])


def _target(survey: Survey, wish: Divisions) -> np.ndarray:
    """The points (point, 3) that its fine ends are near."""
    if wish.towards is None or not wish.towards[1]:
        return np.zeros((1, 3))
    dim, regions = wish.towards
    tags = [survey.entities[dim][region].tag for region in regions]
    return cloud(survey, dim, tags, survey.topology.outline.size / survey.unit / 200)


def divided(survey: Survey, group: Group, wishes: Iterable[Divisions]) -> dict[int, Divided]:
    """By edge tag."""
    found: dict[int, Divided] = {}
    for wish in wishes:
        even, target = biased(wish.count, wish.ratio, wish.fine), _target(survey, wish)
        for edge in tags_in(survey, group, EDGE, wish.edges):
            shares, line = even, survey.traces[edge].points
            if wish.ratio > 1 and wish.fine == "end":
                start, end = np.linalg.norm(line[[0, -1], None] - target, axis=2).min(axis=1)
                if abs(start - end) <= 1e-3 * np.linalg.norm(np.ptp(line, axis=0)):
                    template = (
                        "'{name}' cannot tell which end of an edge is to be fine: both are equally near. "
                        "Under Towards, pick something at the fine end."
                    )
                    raise refusal(survey, template, group.bodies, EDGE, [edge], wish.item, name=wish.name)
                shares = even if start < end else 1 - even[::-1]
            other, theirs = found.setdefault(edge, Divided(wish, shares))
            if len(theirs) != len(shares) or not np.allclose(theirs, shares):
                template = "'{name}' and '{other}' divide the same edge differently. Take it out of one."
                names = {"name": other.name, "other": wish.name}
                raise refusal(survey, template, group.bodies, EDGE, [edge], other.item, wish.item, **names)
    return found


def along(chain: Chain, wires: Wireframe, shares: Mapping[int, np.ndarray]) -> np.ndarray:
    """The lengths of the elements along a path."""
    return np.concatenate(
        [wires[step.edge].length * np.diff(shares[step.edge])[:: 1 if step.forward else -1] for step in chain]
    )


def spread(
    wires: Wireframe,
    links: Sequence[Link],
    given: Mapping[int, np.ndarray],
    seeds: Sequence[int],
    own: Mapping[int, np.ndarray],
) -> dict[int, np.ndarray]:
    """The shares on every edge. Each of `seeds` in turn, unless it is settled by then, takes its `own` and hands them
    on to the edges opposite. Those that are `given` keep theirs."""
    shares, links_at = dict(given), defaultdict(list)
    for link in links:
        for ours, theirs in (link, link[::-1]):
            for step in ours:
                links_at[step.edge].append((ours, theirs))
    for seed in seeds:
        shares.setdefault(seed, own[seed])
        waiting = deque([seed])
        while waiting:
            for ours, theirs in links_at[waiting.popleft()]:
                if all(step.edge in shares for step in ours) and any(step.edge not in shares for step in theirs):
                    cuts = np.cumsum([len(own[step.edge]) - 1 for step in theirs[:-1]], dtype=int)
                    for step, lengths in zip(theirs, np.split(along(ours, wires, shares), cuts), strict=True):
                        if step.edge not in shares:
                            shares[step.edge] = _shares(lengths[:: 1 if step.forward else -1])
                            waiting.append(step.edge)
    return shares
