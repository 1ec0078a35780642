"""A thickness that the window made up is warned of until it is given, whatever its section is called."""

import femdesk as fd
from femdesk.engine import keys
from femdesk.verify.models import shell_of, static


def slab(**section):
    patch = fd.Patch("Slab", [(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0)])
    model = shell_of("m-kN", {"E": 30e6, "nu": 0.2}, 0.1, patch, fd.MeshSettings(size=0.5), **section)
    static(model, fd.Fixed("Walls", on=fd.edges()), fd.Pressure("Floor", on=fd.faces(), pressure=1))
    return model


def counts(model):
    return [
        sum("only a guess" in text for text in texts) for texts in (model.problems(), model.solve()["Static"].warnings)
    ]


def test_a_guess_outlives_renaming_and_saving(tmp_path):
    model = slab(guessed=True)
    model.rename("Section", "Deck")
    model.save(tmp_path / "slab.femdesk")
    assert counts(fd.open(tmp_path / "slab.femdesk")) == [1, 1]


def test_accepting_a_guess_ends_the_warning_and_keeps_the_results():
    model = slab(guessed=True)
    before = keys.result_key(model.document, model.document.by_name["Static"])
    model.change("Section", thickness=0.1)
    assert keys.result_key(model.document, model.document.by_name["Static"]) == before
    assert counts(model) == [0, 0]


def test_a_name_makes_no_guess():
    model = slab()
    model.rename("Section", "Deck (guessed)")
    assert counts(model) == [0, 0]
