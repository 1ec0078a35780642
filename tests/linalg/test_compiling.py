"""The store of compiled kernels: it never gives old code, nor code for another processor."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from femdesk import compiling, progress
from femdesk.compiling import keeping, store, target

ROOT = Path(__file__).parents[2]
INNER = "from femdesk.compiling import jit\nGAIN = {}\n@jit()\ndef scaled(x): return GAIN * x\n"
OUTER = "from femdesk.compiling import jit\nfrom toy import inner\n@jit()\ndef run(x): return inner.scaled(x) + 1\n"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Runs a kernel that calls one in another file, as a new process would. Gives its answer and what was said."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "outer.py").write_text(OUTER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiling, "KERNELS", [])
    compiling.load_runtime()

    def run(gain, own="own", shipped="none"):
        (tmp_path / "toy" / "inner.py").write_text(INNER.format(gain))
        fresh, said = store.Store(), []
        fresh.shipped, fresh.own = tmp_path / shipped, own and tmp_path / own
        monkeypatch.setattr(keeping, "STORE", fresh)
        importlib.invalidate_caches()
        progress.say("Solving")
        with progress.listening(lambda step: said.append(step.message.text())):
            answer = importlib.import_module("toy.outer").run(10)
        for name in ("toy", "toy.inner", "toy.outer"):
            del sys.modules[name]
        return answer, "".join(said)

    return run


def test_code_is_compiled_once_and_again_when_anything_that_it_calls_changes(start, tmp_path):
    answer, said = start(2)
    assert answer == 21 and "once for each installation" in said
    assert start(2) == (21, "")
    (tmp_path / "own").rename(tmp_path / "shipped")
    assert start(2, own=None, shipped="shipped") == (21, "")
    assert start(3, shipped="shipped")[0] == 31
    assert start(4, shipped="shipped")[0] == 41
    files = list((tmp_path / "own").iterdir())
    assert len(files) == 2  # the old ones are gone
    for file in files:
        file.write_bytes(file.read_bytes()[:-9] + bytes(9))
    answer, said = start(4)
    assert answer == 41 and "Compiling" in said
    assert "at every start" in start(5, own=None)[1]


@pytest.mark.skipif(not target.llvm.get_process_triple().startswith("x86_64"), reason="only x86 has levels")
def test_a_processor_without_avx2_gets_its_own_code_and_is_told(start, tmp_path, monkeypatch):
    features = dict.fromkeys(target.llvm.get_host_cpu_features(), True)
    monkeypatch.setattr(target.llvm, "get_host_cpu_features", lambda: features)
    for name, value in {"CPU_NAME": None, "CPU_FEATURES": None, "ENABLE_AVX": True}.items():
        monkeypatch.setattr(numba.config, name, value)
    features["avx2"] = False
    target.aim()
    assert numba.config.CPU_NAME is None
    assert "lacks AVX2" in start(2, shipped="toy")[1]
    kernel = compiling.KERNELS[0]
    native, features["avx2"] = kernel._cache.name(), True
    target.aim()
    assert numba.config.CPU_NAME == "x86-64-v3" and kernel._cache.name() != native


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such modes")
def test_code_is_not_taken_from_a_folder_that_all_may_write_to(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert store.Store().own == tmp_path / "femdesk"
    os.chmod(tmp_path / "femdesk", 0o777)
    assert store.Store().own != tmp_path / "femdesk"


def test_the_rehearsal_reaches_every_kernel():
    script = """
from femdesk.app import rehearsal
from femdesk.compiling import KERNELS
rehearsal.rehearse()
assert rehearsal.is_done()
inner = {(k.__module__, name) for k in KERNELS for name in k.py_func.__code__.co_names}
print(len(KERNELS), *(k.__name__ for k in KERNELS if not k.signatures and (k.__module__, k.__name__) not in inner))
"""
    sources = "".join(file.read_text(encoding="utf-8") for file in ROOT.glob("femdesk/**/*.py"))
    written = len(re.findall(r"^@(threads\.|numba\.)?(kernel|summing|n?jit)\b", sources, re.MULTILINE))
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == [str(written)]
