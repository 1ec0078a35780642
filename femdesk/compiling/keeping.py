"""What numba asks before it compiles a kernel, and tells afterwards."""

import pickle
import sys
from typing import Any

from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

from femdesk import progress
from femdesk.compiling import target
from femdesk.compiling.fingerprint import digest, fingerprint
from femdesk.compiling.store import STORE
from femdesk.problems import Problem, phrase


class KernelCache(NullCache):
    def __init__(self, kernel: Any) -> None:
        self._kernel = kernel
        self._title = f"{kernel.__module__.removeprefix('femdesk.')}.{kernel.__name__}"

    def name(self, signature: Any = None) -> str:
        """Code is found only under the processor that numba now compiles for, which is always one that runs here."""
        triple, *processor = self._kernel.targetctx.codegen().magic_tuple()
        # The rest of the triple holds the version of macOS.
        slot = digest(str(signature), sys.platform, triple.partition("-")[0], processor)
        return f"{self._title}-{slot}-{fingerprint(self._kernel)}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if content := STORE.read(self.name(signature)):
            return CompileResult._rebuild(context, *pickle.loads(content))
        progress.remind(_why_compiling())
        STORE.missed.append(f"{self._title}{signature}")
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        assert not compiled.library.has_dynamic_globals, f"{self._title} holds an address of this process"
        STORE.write(self.name(signature), serialize.dumps(compiled._reduce()))


def _why_compiling() -> Problem:
    if STORE.own is None:
        return phrase("Compiling the solver, which takes up to a minute at every start: no folder can keep the result")
    if STORE.ships() and (lacking := target.lacking()):
        return phrase(
            "This processor lacks {feature}, so the solver is being compiled for it. That takes up to a minute, once",
            feature=lacking[0].upper(),
        )
    return phrase("Compiling the solver, which takes up to a minute, once for each installation")
