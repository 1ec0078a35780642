"""Compiles the kernels with numba, and keeps the machine code so that it is compiled only once.

Numba's own cache cannot be shipped, and misses a change in a kernel that another file calls. See docs/solvers.md.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba.core.registry import cpu_target

from femdesk.compiling import target
from femdesk.compiling.fingerprint import digest
from femdesk.compiling.keeping import KernelCache
from femdesk.compiling.store import STORE

KERNELS: list[Any] = []  # those of the modules that are imported so far


@cache
def _choose_processor() -> None:
    """Numba settles on one at its first function. Without shipped kernels, that is best left to be this very one."""
    if STORE.ships():
        target.aim()


def jit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """Like `numba.njit(cache=True, nogil=True, **options)`."""

    def decorate(function: Callable[..., Any]) -> Any:
        _choose_processor()
        kernel = numba.njit(nogil=True, **options)(function)
        if not numba.config.DISABLE_JIT:
            kernel._cache = KernelCache(kernel)
        KERNELS.append(kernel)
        return kernel

    return decorate


def load_runtime() -> None:
    """What numba imports and sets up before it runs the first kernel."""
    _choose_processor()
    cpu_target.target_context.refresh()


def _list_name() -> str:
    names = sorted(kernel._cache.name() for kernel in KERNELS)
    return f"list-{names[0].split('-')[1]}-{digest(names)}"  # the slot is the processor's


def note_complete() -> None:
    """Record that what this process has used is all that today's kernels need."""
    if not numba.config.DISABLE_JIT:
        STORE.write(_list_name(), "\n".join(sorted(STORE.used)).encode())


def is_complete() -> bool:
    if numba.config.DISABLE_JIT:
        return True
    names = STORE.read(_list_name())
    return names is not None and all(map(STORE.read, names.decode().split()))
