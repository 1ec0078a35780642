"""Two windows or scripts on one model, and what a crash or damage leaves behind."""

import json
import os
import subprocess
import sys

import pytest

import femdesk as fd
from femdesk import folders, owners
from femdesk.app import recovery
from femdesk.engine.presence import WINDOW, Presence
from femdesk.items import library


@pytest.fixture
def file(cantilever, tmp_path):
    cantilever.change("Mesh settings", size=40)
    cantilever.save(tmp_path / "梁.femdesk")
    return cantilever.path


def test_a_newer_save_is_overwritten_only_when_that_is_asked(file):
    first, second = fd.open(file), fd.open(file)
    second.save()  # of the same content, which loses nothing
    first.set(L=300)
    first.save()
    second.set(L=400)
    (link := file.with_name("link.femdesk")).hardlink_to(file)
    for path in (None, file, link):
        with pytest.raises(fd.FemdeskError, match="changed by another window or program"):
            second.save(path)
    assert fd.open(file)["L"].value.text == "300 mm"
    second.save(overwrite=True)
    second.set(L=500)
    second.save()
    file.unlink()
    first.save()
    assert fd.open(file)["L"].value.text == "300 mm"


def test_tidying_spares_the_results_of_others_until_they_have_gone(file):
    mine, theirs, script = fd.open(file), fd.open(file), fd.open(file)
    theirs.add(fd.Static("Unsaved"))
    held = theirs.solve("Unsaved")["Unsaved"]
    script.add(fd.Static("Saved"))
    script.solve("Saved")
    script.save()
    del script
    mine.solve()
    assert held.stored.path.exists() and list(fd.open(file).results) == ["Service", "Saved"]
    theirs.shelf._presence.withdraw()
    mine.solve(fresh=True)
    assert not held.stored.path.exists()


def test_the_note_of_a_crashed_window_counts_for_nothing(file):
    ended = subprocess.run([sys.executable, "-S", "-c", "import os; print(os.getpid())"], capture_output=True)
    window, other = Presence(file), Presence(file)
    window.say([WINDOW])
    assert other.of_others() == {WINDOW} and not Presence(file.with_name("else.femdesk")).of_others()
    (note,) = folders.recovery().glob("*.open")
    for owner in (f"{int(ended.stdout)}_1", f"{os.getpid()}_1"):  # gone, and its number handed out again
        left = note.with_name(note.name.replace(owners.this_process(), owner))
        left.write_text(json.dumps(["stale"]))
        assert other.of_others() == {WINDOW} and not left.exists()


@pytest.mark.parametrize("note", [None, b"\xff\0", b"[1]", b'{"owner": "-5_x", "original": 7, "edition": []}'])
def test_an_autosave_is_recovered_whatever_became_of_its_note(file, note):
    recovery.Autosave().keep(fd.open(file)).result()
    (path,) = folders.recovery().glob("*.json")
    path.unlink() if note is None else path.write_bytes(note)
    (draft,) = recovery.abandoned()
    assert draft.open().path is None and "Wall" in draft.open()
    draft.file.write_bytes(draft.file.read_bytes()[:200])
    with pytest.raises(fd.FemdeskError, match="cannot be recovered; the model's own file is untouched"):
        draft.open()


def test_a_recovered_model_does_not_overwrite_what_was_saved_since(file, monkeypatch):
    recovery.Autosave().keep(fd.open(file)).result()
    later = fd.open(file)
    later.set(L=300)
    later.save()
    monkeypatch.setattr(owners, "is_running", lambda _: False)
    with pytest.raises(fd.FemdeskError, match="changed by another"):
        recovery.abandoned()[0].open().save()


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"A": 3}', '{"A": {"source": 5}}', '{"A": {"E": {}}}', '{"A": {"name": 1}}']
)
def test_a_damaged_library_is_named_and_never_written_over(bar, text):
    (path := folders.settings() / "materials.json").write_text(text)
    bar.rename("Steel", "Mine")
    with pytest.raises(fd.FemdeskError, match=r"materials.json' cannot be read"):
        library.keep(bar["Mine"], bar.document)
    assert path.read_text() == text and library.properties(next(iter(library.built_in())))
