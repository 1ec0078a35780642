"""In the packages, VTK is cvista, the PyVista project's build of it, at half the size. This gives it VTK's name.

PyVista picks cvista by itself when it is installed, and objects cannot pass between two builds of VTK.
"""

import sys
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType


class _Alias(Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith("vtkmodules.") else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(module.__name__.replace("vtkmodules", "cvista", 1))


sys.meta_path.insert(0, _Alias())
