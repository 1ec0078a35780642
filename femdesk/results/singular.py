"""The singular places of a stored result: where its stress is that of the mesh, and grows with every finer one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from femdesk.language import mark
from femdesk.problems import Problem, phrase

NODES = "singular"  # the array (node,) of indices into the fact of the same name, or -1
BESIDE = "beside_singular"  # the array (node,) that tells those which are only next to their place
CORNER, MATERIALS, RIM, LOAD, SUPPORT, GROWING = "corner", "materials", "rim", "load", "support", "growing"
_CAUSES = {
    CORNER: mark("a sharp inner corner"),
    MATERIALS: mark("a corner between two materials"),
    RIM: mark("the rim of '{name}'"),
    LOAD: mark("'{name}', which acts on no area"),
    SUPPORT: mark("'{name}', which holds no area"),
    GROWING: mark("a place that the refinement found"),
}
_IDLE = 1e-4  # of the loads: a support that takes less, such as one that only stops rigid motion, disturbs nothing


def cause(place: Mapping[str, Any], name: str | None = None) -> Problem:
    return phrase(_CAUSES[place["kind"]], name=name or place["name"])


def acting(facts: Mapping[str, Any]) -> np.ndarray:
    """Which of the places count under the loads of these facts, (place,)."""
    if "loads" not in facts:
        return np.ones(len(facts.get(NODES, ())), bool)
    idle = _IDLE * facts["force_scale"] * np.repeat([1, facts["size"]], 3)
    taken = {row["id"]: (np.abs([*row["force"], *row["moment"]]) > idle).any() for row in facts["reactions"]}
    loads = {row["id"] for row in facts["loads"]}

    def counts(place: Mapping[str, Any]) -> bool:
        if place["kind"] == SUPPORT and place["alone"]:  # the forces on several points may cancel
            return bool(taken.get(place["id"], True))
        return place["kind"] != LOAD or place["id"] in loads

    return np.array([counts(place) for place in facts.get(NODES, ())], bool)


def marks(arrays: Mapping[str, np.ndarray], count: int) -> np.ndarray:
    """The place that each of `count` nodes is at, or -1."""
    return arrays.get(NODES, np.broadcast_to(np.int32(-1), count))


def place_at(
    facts: Mapping[str, Any], arrays: Mapping[str, np.ndarray], node: int, fields: Sequence[str], closely: bool = False
) -> int:
    """The place at which a node's value of something that derives from some fields has no bound, or -1.

    `closely` is for a point that stays where it is: beside the place, its value converges.
    """
    if NODES not in arrays or (place := int(arrays[NODES][node])) < 0 or not acting(facts)[place]:
        return -1
    if closely and BESIDE in arrays and arrays[BESIDE][node]:
        return -1
    if any(name.endswith(("stress", "strain", "stress_error")) or name.startswith("shell_") for name in fields):
        return place
    sinks_in = facts[NODES][place]["kind"] == LOAD and "shell_thickness" not in arrays
    return place if sinks_in and "displacement" in fields else -1
