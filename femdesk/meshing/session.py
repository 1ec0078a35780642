"""gmsh's process-wide state: one silent session that holds several models."""

import ctypes
import itertools
import os
import signal
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import gmsh

_serial = itertools.count()

_OPTIONS = {
    "General.Terminal": 0,
    "General.Verbosity": 2,
    "General.NumThreads": 1,  # with more, the mesh differs from run to run
    "Geometry.OCCParallel": 0,
    "Mesh.Renumber": 0,  # nodes keep their tags from one meshing step to the next
}


def new_model() -> str:
    """Add an empty model and make it current. Returns its name."""
    if not gmsh.isInitialized():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
        if sys.platform != "win32":
            # gmsh makes a write to a dead worker's pipe fatal again. Only libc can undo that from any thread.
            ctypes.CDLL(None).signal(signal.SIGPIPE, ctypes.c_void_p(int(signal.SIG_IGN)))  # noqa: TID251
    set_options(_OPTIONS)
    name = f"femdesk {next(_serial)}"
    gmsh.model.add(name)
    return name


def remove_model(name: str) -> None:
    gmsh.model.setCurrent(name)
    gmsh.model.remove()


@contextmanager
def scratch_model() -> Iterator[None]:
    previous = gmsh.model.getCurrent()
    name = new_model()
    try:
        yield
    finally:
        remove_model(name)
        gmsh.model.setCurrent(previous)


def set_options(values: Mapping[str, float]) -> None:
    for name, value in values.items():
        gmsh.option.setNumber(name, value)


@contextmanager
def options(values: Mapping[str, float]) -> Iterator[None]:
    """Options belong to the process and not to a model, so they are put back afterwards."""
    before = {name: gmsh.option.getNumber(name) for name in values}
    set_options(values)
    try:
        yield
    finally:
        set_options(before)


class KernelFailure(Exception):
    """gmsh or OpenCASCADE gave up. The text is theirs."""


@contextmanager
def kernel() -> Iterator[None]:
    """gmsh raises bare `Exception`s. Give them a class, so that catching them hides no other mistake."""
    try:
        yield
    except Exception as failure:
        if type(failure) is not Exception:
            raise
        raise KernelFailure(str(failure).strip()) from failure


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """gmsh spells every path in UTF-8, so the user's temporary folder will not do if it is named otherwise."""
    usual = tempfile.gettempdir()
    is_utf8 = os.fsencode(usual) == usual.encode(errors="replace")  # always, on Windows
    with tempfile.TemporaryDirectory("", "femdesk-", usual if is_utf8 else "/tmp", ignore_cleanup_errors=True) as name:  # noqa: TID251
        yield Path(name)


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        if stream is not None:
            stream.flush()
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


@contextmanager
def captured_output() -> Iterator[list[str]]:
    """Collect the lines that OpenCASCADE writes straight to the process's standard output and error."""
    lines: list[str] = []
    with tempfile.TemporaryFile() as sink:
        with ExitStack() as restore:
            _flush()
            for descriptor in (1, 2):
                try:
                    saved = os.dup(descriptor)
                except OSError:  # a windowed program has no such stream
                    continue
                restore.callback(os.close, saved)
                restore.callback(os.dup2, saved, descriptor)
                os.dup2(sink.fileno(), descriptor)
            restore.callback(_flush)
            yield lines
        sink.seek(0)
        lines += sink.read().decode(errors="replace").splitlines()
