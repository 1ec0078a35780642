"""Loads PyVista's plotting without matplotlib's, which it imports for things that femdesk never asks of it.

That import takes a tenth of the start, and on a first run looks through every font on the machine.
"""

import importlib
import sys
from types import ModuleType
from typing import Any


class _StandIn(ModuleType):
    """The real module loads if it is used after all."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        self.withdraw()
        return getattr(importlib.import_module(self.__name__), name)

    def withdraw(self) -> None:
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]


def load_plotting() -> None:
    pyplot, agg = _StandIn("matplotlib.pyplot"), _StandIn("matplotlib.backends.backend_agg")
    vars(agg)["FigureCanvasAgg"] = lambda figure: agg.__getattr__("FigureCanvasAgg")(figure)  # imported by name
    for stand_in in (pyplot, agg):
        sys.modules.setdefault(stand_in.__name__, stand_in)
    try:
        importlib.import_module("pyvista.plotting")
    finally:
        pyplot.withdraw()
        agg.withdraw()
