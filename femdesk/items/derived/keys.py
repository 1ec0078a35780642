"""The keys that name results.

A fixed one is such as "stress.xx". Along local axes it is "stress.xx@AXES", and a result that is an item of the model
is "@ITEM". The model holds ids there, so that renaming is free; a script may give names, and leave out a lone "@".
"""

from femdesk.problems import ModelError
from femdesk.results import safety
from femdesk.results.frame import COMPONENTS, SHORT_NAMES, component_named
from femdesk.results.local_axes import turnable_key

_STARTS = {key.partition(".")[0] for key in COMPONENTS if "." in key}
_FIELDS = {name for part in COMPONENTS.values() for name in part.fields}


def is_fixed(key: str) -> bool:
    return key in COMPONENTS or key in SHORT_NAMES or key == safety.KEY


def is_reserved(name: str) -> bool:
    """Whether it would be read as a key or as a whole field, and so cannot be the name of a result."""
    return name in _FIELDS or is_fixed(name) or name.startswith("@") or name.partition(".")[0] in _STARTS


def split(key: str) -> tuple[str, str | None]:
    """The fixed key in it, if any, and the id or name of the item in it, if any."""
    if not key or not isinstance(key, str):
        component_named(str(key))  # it lists the fixed ones
    if is_fixed(key):
        return SHORT_NAMES.get(key, key), None
    if not is_reserved(key):
        return "", key
    start, at, target = key.partition("@")
    if not at:
        if turnable_key(key):
            raise ModelError("'{key}' needs local axes, as in {key}@Axes", key=key)
        component_named(key)  # it lists the fixed ones
    if start and not (start := turnable_key(start) or ""):
        raise ModelError("'{key}' is not a component that can be taken along local axes", key=key.partition("@")[0])
    return start, target


def joined(start: str, target: str | None) -> str:
    return start if target is None else f"{start}@{target}"


def at_joints(key: str) -> bool:
    start = split(key)[0]
    return start in COMPONENTS and COMPONENTS[start].at_joints
