import errno
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from pytest import approx

import femdesk as fd
from femdesk import progress
from femdesk.app import recovery
from femdesk.folders import RESOURCES


def steps(action):
    """Which stages of the pipeline an action runs."""
    said = []
    with progress.listening(lambda step: step.message and said.append(step.message.text())):
        action()
    return {word for word in ("Building", "Meshing", "Assembling") if any(line.startswith(word) for line in said)}


def rewrite(path, change):
    with zipfile.ZipFile(path) as archive:
        content = json.loads(archive.read("model.json"))
    change(content)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("model.json", json.dumps(content))


@pytest.fixture
def saved(cantilever, tmp_path):
    cantilever.save(tmp_path / "bar.femdesk")
    return tmp_path / "bar.femdesk"


def test_only_the_stages_whose_inputs_changed_run_again(cantilever):
    assert steps(cantilever.solve) == {"Building", "Meshing", "Assembling"}
    cantilever.add(fd.Probe("Middle", at=(100, 10, 10)))
    assert steps(cantilever.solve) == set()
    cantilever.change("Tip load", force=(0, 0, -2000))
    assert len(cantilever.results) == 0
    assert steps(cantilever.solve) == {"Assembling"}
    cantilever.change("Mesh settings", size=9)
    assert steps(cantilever.solve) == {"Meshing", "Assembling"}
    cantilever.set(L=210)
    assert steps(cantilever.solve) == {"Building", "Meshing", "Assembling"}


def test_reopening_gives_the_stored_results_without_solving(cantilever, tmp_path):
    tip = cantilever.solve()["Service"].probes["Tip"]
    cantilever.save(tmp_path / "梁 1.2")
    again = fd.open(tmp_path / "梁 1.2.femdesk")
    assert steps(again.solve) == set()
    assert again.results["Service"].probes["Tip"] == tip


def test_the_file_carries_its_cad_and_can_be_mailed_alone(tmp_path):
    part = shutil.copy(RESOURCES / "cad" / "bracket.step", tmp_path)
    model = fd.open(part)
    model.save(tmp_path / "mailed.femdesk")
    os.remove(part)
    assert fd.open(tmp_path / "mailed.femdesk").bodies == approx(model.bodies)


def test_damaged_results_cost_only_time(cantilever, saved):
    tip = cantilever.solve()["Service"].probes["Tip"]
    (file,) = saved.with_suffix(".results").glob("*/*.h5")
    file.write_bytes(file.read_bytes()[:5000])
    with pytest.raises(fd.FemdeskError, match="missing or damaged; solve again"):
        _ = fd.open(saved).results
    assert fd.open(saved).solve()["Service"].probes["Tip"] == approx(tip)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.write_bytes(b""), "it is empty"),
        (lambda path: path.write_bytes(path.read_bytes()[:300]), "cut short"),
        (lambda path: path.write_text("solid cube"), "not a femdesk model"),
        (lambda path: path.unlink(), "No such file"),
        (lambda path: rewrite(path, lambda c: c.update(format=99, written_by="9.0")), r"newer femdesk \(9.0"),
        (lambda path: rewrite(path, lambda c: c["items"][0].update(type="warp")), "'warp', which needs a newer"),
        (lambda path: rewrite(path, lambda c: c.update(items=[3])), "model.json is damaged"),
    ],
)
def test_a_bad_file_is_refused_by_name(saved, damage, words):
    damage(saved)
    with pytest.raises(fd.FemdeskError, match=f"bar.femdesk'.*{words}"):
        fd.open(saved)


def test_a_full_disk_leaves_the_old_file_and_the_model(cantilever, saved, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = saved.read_bytes()
    cantilever.set(L=300)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(fd.FemdeskError, match=r"No space left on device. Nothing was overwritten"):
            cantilever.save()
    assert saved.read_bytes() == before and os.listdir(saved.parent) == [saved.name]
    cantilever.save()
    assert fd.open(saved)["L"].value.text == "300 mm"


def test_a_killed_programs_model_is_recovered_and_a_running_ones_is_not(saved):
    script = (
        "import sys, femdesk as fd; from femdesk.app.recovery import Autosave\n"
        "model = fd.open(sys.argv[1]); model.set(L=333); Autosave().keep(model).result()\n"
        "print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, saved], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        child.stdout.readline()
        assert recovery.abandoned() == []
        child.kill()
    (draft,) = recovery.abandoned()
    assert (draft.open()["L"].value.text, draft.open().path) == ("333 mm", saved)
