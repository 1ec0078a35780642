"""The decisions of run.py, on a pretend machine: nothing is installed or started."""

import importlib.util
import io
import sys
from pathlib import Path
from types import ModuleType

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the pretend machine is a Linux one")


class Terminal(io.StringIO):
    def isatty(self) -> bool:
        return True


class Machine:
    """Records commands, and answers for dpkg and apt."""

    def __init__(self) -> None:
        self.commands: list[str] = []
        self.failing: list[str] = []
        self.installed = {"libgl1"}
        self.offered = {"libgl1", "libglib2.0-0t64", "xvfb"}

    def succeeds(self, *command: str | Path, quiet: bool = False) -> bool:
        line = " ".join(map(str, command))
        self.commands.append(line)
        if any(text in line for text in self.failing):
            return False
        if "apt-get" in command:
            self.installed |= self.offered.intersection(command)
        return True

    def output(self, *command: str) -> str:
        self.commands.append(" ".join(command))
        if command[0] == "apt-cache":
            return "\n".join(self.offered)
        return "config-files xvfb\n" + "".join(f"installed {name}\n" for name in self.installed)

    def ran(self, text: str) -> list[str]:
        return [line for line in self.commands if text in line]


@pytest.fixture
def machine() -> Machine:
    return Machine()


@pytest.fixture
def run(tmp_path, monkeypatch, machine) -> ModuleType:
    """run.py in an empty checkout, as root on Debian."""
    spec = importlib.util.spec_from_file_location("run", Path(__file__).parents[1] / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.ROOT, module.VENV, module.DPKG_STATUS = tmp_path, tmp_path / ".venv", tmp_path / "status"
    module.PYTHON = module.VENV / "python"
    module.succeeds, module.output = machine.succeeds, machine.output
    module.VENV.mkdir()
    module.PYTHON.touch()
    module.DPKG_STATUS.touch()
    (tmp_path / "requirements.txt").write_text("numpy==2.0\n")
    (tmp_path / "pyproject.toml").write_text('[project]\ndependencies = ["numpy"]\n')
    monkeypatch.setattr("os.geteuid", lambda: 0)
    monkeypatch.setattr("shutil.which", lambda name: f"/usr/bin/{name}")
    return module


def test_root_updates_then_installs_only_what_is_missing(run, machine):
    assert run.install_packages(["libgl1", "xvfb"])
    update, install = machine.ran("apt-get")
    assert update.endswith("update")
    assert install.endswith("--no-install-recommends xvfb")
    assert not machine.ran("sudo")


def test_renamed_packages_are_installed_and_then_recognised(run, machine):
    assert run.install_packages(["libglib2.0-0"])
    assert "libglib2.0-0t64" in machine.installed


def test_an_unknown_package_does_not_hold_back_the_others(run, machine, capsys):
    assert not run.install_packages(["calculix-ccx", "xvfb"])
    assert not machine.ran("calculix-ccx")
    assert "without calculix-ccx, which apt does not offer" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("stream", "answer", "installs"),
    [(Terminal, "y\n", True), (Terminal, "n\n", False), (Terminal, "", False), (io.StringIO, "y\n", False)],
    ids=["accepted", "refused", "no answer", "no terminal"],
)
def test_sudo_needs_a_yes_at_a_terminal(run, machine, monkeypatch, stream, answer, installs):
    messages = stream()
    with monkeypatch.context() as patch:
        patch.setattr("os.geteuid", lambda: 1000)
        patch.setattr("sys.stdin", stream(answer))
        patch.setattr("sys.stderr", messages)
        assert run.install_packages(["xvfb"]) == installs
    assert [line.split()[0] for line in machine.ran("apt-get")] == (["sudo", "sudo"] if installs else [])
    assert ("sudo apt-get install xvfb" in messages.getvalue()) != installs


def test_another_distribution_is_told_the_libraries(run, machine, capsys):
    run.DPKG_STATUS.unlink()
    run.prepare_system({"libabsent1": "libfemdesk-absent.so.1", "xvfb": "Xvfb", "fonts-dejavu-core": ""})
    printed = capsys.readouterr()
    assert printed.err.splitlines()[1:] == ["    libfemdesk-absent.so.1 (Debian's libabsent1)"]
    assert not printed.out
    assert not machine.commands


def test_dpkg_is_asked_again_only_when_something_changed(run, machine):
    def asks(*names: str) -> bool:
        machine.commands.clear()
        run.prepare_system(dict.fromkeys(names, ""))
        return bool(machine.commands)

    assert asks("libgl1")
    assert not asks("libgl1")
    assert asks("libgl1", "xvfb")
    assert not asks("libgl1")
    run.os.utime(run.DPKG_STATUS, (1, 1))
    assert asks("libgl1")
    assert asks("unknown")
    assert asks("unknown")


@pytest.mark.parametrize(
    ("file", "text", "stale"),
    [
        ("requirements.txt", "numpy==2.1\n", True),
        ("pyproject.toml", '[project]\ndependencies = ["numpy", "scipy"]\n', True),
        ("pyproject.toml", '[project]\ndependencies = ["numpy"]\n[tool.ruff]\n', False),
    ],
)
def test_only_a_stale_stamp_syncs_the_environment(run, machine, file, text, stale):
    run.prepare_environment()
    machine.commands.clear()
    (run.ROOT / file).write_text(text)
    run.prepare_environment()
    assert bool(machine.commands) == bool(machine.ran("-m uv pip install")) == stale
    assert not machine.ran("--clear")
    assert not machine.ran("--force-reinstall")


def test_a_moved_checkout_is_reinstalled(run, machine, tmp_path_factory):
    run.prepare_environment()
    run.ROOT = run.shutil.copytree(run.ROOT, tmp_path_factory.mktemp("moved") / "femdesk")
    run.prepare_environment()
    assert machine.ran("--force-reinstall")


@pytest.mark.parametrize("failing", ["uv==", "-m uv "])
def test_pip_takes_over_from_uv(run, machine, failing):
    machine.failing = [failing]
    run.prepare_environment()
    assert machine.ran("-m pip install --disable-pip-version-check --requirement")


def test_a_failed_set_up_is_redone(run, machine):
    machine.failing = ["--requirement"]
    with pytest.raises(SystemExit, match="cannot install"):
        run.prepare_environment()
    machine.failing = []
    run.prepare_environment()
    assert machine.ran("--force-reinstall")


def test_a_bare_debian_python_gets_its_venv_package(run, machine):
    package = f"python3.{sys.version_info.minor}-venv"
    machine.offered.add(package)
    machine.failing = ["-c import"]
    run.make_venv()
    assert package in machine.installed
    assert machine.ran("-m venv --clear")


@pytest.mark.parametrize("installed", [True, False])
def test_the_environment_gets_the_python_that_the_project_names(run, machine, capsys, installed):
    (run.ROOT / ".python-version").write_text("3.99\n")
    machine.failing = ["sys.exit", *([] if installed else ["python3.99"])]
    run.make_venv()
    (made,) = machine.ran("-m venv --clear")
    assert made.startswith("python3.99 " if installed else sys.executable)
    assert ("Python 3.99 is not installed" in capsys.readouterr().err) != installed


def test_one_failing_check_fails_the_command_and_the_rest_still_run(run, monkeypatch):
    statuses = [0, 1, 0, 0]
    monkeypatch.setattr("subprocess.call", lambda *args, **options: statuses.pop(0))
    assert run.check() == 1
    assert not statuses


@pytest.mark.parametrize(
    ("arguments", "launched", "in_checkout"),
    [
        (["solve", "test"], ("-P", "-m", "femdesk", "solve", "test"), False),
        (["test", "-k", "mesh"], ("-m", "pytest", "-k", "mesh"), True),
    ],
)
def test_arguments_folder_and_status_are_passed_on(run, monkeypatch, arguments, launched, in_checkout):
    calls, needs = [], []
    monkeypatch.chdir(run.VENV)
    run.set_up = needs.extend
    run.launch = lambda *words: calls.append((words, Path.cwd())) or 3
    assert run.main(arguments) == 3
    assert calls == [(launched, run.ROOT if in_checkout else run.VENV)]
    assert ("xvfb" in needs) == in_checkout
