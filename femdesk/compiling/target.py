"""The processor that shipped kernels are compiled for: the oldest on which they lose no speed."""

import platform

import llvmlite.binding as llvm
import numba

# Level 3 of the x86-64 psABI, which Intel has had since 2013 and AMD since 2015.
_LEVEL_3 = "avx2 fma avx bmi bmi2 f16c lzcnt movbe xsave sse4.2 sse4.1 ssse3 sse3 popcnt cx16 sahf"  # verbatim


def _shipped() -> tuple[str, list[str]]:
    """Its name in LLVM, and the features that not every processor of the architecture has."""
    triple = llvm.get_process_triple()
    if triple.startswith("x86_64"):
        return "x86-64-v3", _LEVEL_3.split()
    return "apple-m1" if platform.system() == "Darwin" else "generic", []


def lacking() -> list[str]:
    """What this machine would need to run the shipped code. LLVM counts only what the operating system enables."""
    try:
        present = llvm.get_host_cpu_features()
    except RuntimeError:
        present = {}
    banned = () if numba.config.ENABLE_AVX else ("avx2", "avx")
    return [feature for feature in _shipped()[1] if not present.get(feature) or feature in banned]


def aim() -> None:
    """Have numba compile for that processor, if this one can stand in for it and the user has named no other."""
    if not lacking() and numba.config.CPU_NAME is None and numba.config.CPU_FEATURES is None:
        numba.config.CPU_NAME, numba.config.CPU_FEATURES = _shipped()[0], ""
