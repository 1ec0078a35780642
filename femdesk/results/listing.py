"""Tables and lines of the summary that an analysis stores among its facts. Every front shows them by itself.

`facts["tables"]` is a list of `table(...)`, and `facts["summary"]` one of pairs of phrases: a label and a value.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from femdesk.problems import Problem


def column(key: str, label: Problem, values: Iterable[Any], quantity: str = "") -> dict[str, Any]:
    """Numbers in SI, NaN where there is none. Without a quantity: whole numbers, names or phrases."""
    own = values.tolist() if isinstance(values, np.ndarray) else list(values)
    return {"key": key, "label": label, "values": own, "quantity": quantity}


def table(key: str, title: Problem, *columns: dict[str, Any], note: Problem | None = None) -> dict[str, Any]:
    """Scripts and JSON know it and its columns by their keys."""
    return {"key": key, "title": title, "columns": columns, "note": note}
