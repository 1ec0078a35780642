"""A hash of all that a kernel is compiled from: its bytecode, and the constants, kernels and intrinsics that it names.

It reads what is in memory. So it needs no source files, and holds even if they are replaced under a running program.
"""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.extending import _Intrinsic

from femdesk.version import __version__

_VERSIONS = __version__, sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
_SETTINGS = "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "USING_SVML", "DEBUGINFO_DEFAULT"


def digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:16]


def fingerprint(kernel: Any) -> str:
    settings = [str(getattr(numba.config, name, None)) for name in _SETTINGS]
    return digest(_VERSIONS, settings, _Walk(kernel.__module__.partition(".")[0]).describe(kernel))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


class _Walk:
    """Follows names within one package. Those of libraries are covered by their versions."""

    def __init__(self, package: str) -> None:
        self._package = package
        self._seen: set[int] = set()

    def _is_ours(self, module: str) -> bool:
        return module.partition(".")[0] == self._package

    def describe(self, value: Any) -> object:
        match value:
            case Dispatcher():
                return self.describe((value.targetoptions, value.locals, value.py_func))
            case _Intrinsic():
                return self.describe(value._defn)
            case FunctionType() | type():
                name = value.__module__, value.__qualname__
                if not self._is_ours(value.__module__) or id(value) in self._seen:
                    return name
                self._seen.add(id(value))
                if isinstance(value, type):
                    return name, [self.describe(own) for own in vars(value).values() if isinstance(own, FunctionType)]
                enclosed = [cell.cell_contents for cell in value.__closure__ or ()]
                named = self._named(value.__globals__, sorted(set(_names(value.__code__))))
                return name, self.describe((value.__code__, value.__defaults__, enclosed)), named
            case CodeType():
                layout = value.co_argcount, value.co_names, value.co_varnames, value.co_exceptiontable
                return value.co_code, layout, self.describe(value.co_consts)
            case ModuleType():
                return value.__name__
            case np.ndarray():
                return value.dtype.str, value.shape, value.tobytes()
            case dict():
                return self.describe(sorted(value.items()))
            case set() | frozenset():
                return sorted(ascii(self.describe(member)) for member in value)
            case tuple() | list():
                return [self.describe(member) for member in value]
        # Numbers and texts, and LLVM's types, whose `repr` holds an address.
        return type(value).__name__, str(value)

    def _named(self, space: dict[str, Any], names: list[str]) -> object:
        found = []
        for name in (name for name in names if name in space):
            value = space[name]
            if isinstance(value, ModuleType) and self._is_ours(value.__name__):
                found.append((name, self._named(vars(value), [other for other in names if other != name])))
            else:
                found.append((name, self.describe(value)))
        return found
