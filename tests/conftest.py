import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

import femdesk as fd

pytest_plugins = ["tests.spare_workers", "tests.unseen_texts"]

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent
os.environ["FEMDESK_LANGUAGE"] = "en"  # whatever this machine speaks

if "PYTEST_XDIST_WORKER" in os.environ:  # idle BLAS threads would spin on the cores of the other workers
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    threadpool_limits(1, "blas")


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test reads or writes the real user's settings."""
    monkeypatch.setenv("FEMDESK_HOME", str(tmp_path_factory.mktemp("home")))


@pytest.fixture(scope="session")
def display():
    """A private X server: the 3D view is blank on Qt's offscreen platform."""
    if sys.platform != "linux":
        yield
        return
    if not shutil.which("Xvfb"):
        pytest.fail("The window tests need Xvfb; `python3 run.py test` installs it")
    read, write = os.pipe()
    command = ["Xvfb", "-displayfd", str(write), "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-terminate", "60"]
    subprocess.Popen(command, pass_fds=[write], stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    os.close(write)
    with os.fdopen(read) as pipe:
        os.environ.update(DISPLAY=f":{pipe.readline().strip()}", QT_QPA_PLATFORM="xcb")
    ctypes.CDLL("libX11.so.6").XOpenDisplay(None)  # or it would end in a pause between two tests' own clients
    yield  # the server ends by itself after its last client, which is this process


@pytest.fixture
def bar():
    """A 200 x 20 x 10 mm steel bar on a coarse mesh, with no support, load or analysis."""
    model = fd.Model(units="mm")
    model.add(
        fd.Parameter("L", "200 mm"),
        fd.Box("Bar", size=("L", 20, 10)),
        fd.Material("Steel", E="210 GPa", nu=0.3, density="7850 kg/m^3"),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel"),
        fd.MeshSettings(size=10),
    )
    return model


@pytest.fixture
def cantilever(bar):
    bar.add(
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Force("Tip load", on=fd.faces(x="L"), force=(0, 0, "-1 kN")),
        fd.Static("Service"),
        fd.Probe("Tip", field="displacement.z", at=("L", 10, 5)),
    )
    return bar


@pytest.fixture
def shared_files():
    """Public sample files, which are not part of the repository."""
    folder = ROOT.parent / "shared" / "files"
    if not folder.is_dir():
        pytest.skip("the files from other programs are not here")
    return folder


@pytest.fixture
def calculix(tmp_path):
    """Runs CalculiX on a model's own mesh, and gives the folder with its output."""
    from benchmarks import calculix

    if not shutil.which("ccx"):
        pytest.skip("CalculiX is not installed")

    def run(model):
        calculix.write_deck(model, tmp_path)
        subprocess.run(calculix.COMMAND, cwd=tmp_path, check=True, capture_output=True)
        return tmp_path

    return run
