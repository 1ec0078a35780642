"""A model's script rebuilds that model."""

import ast
from dataclasses import replace

import pytest
from pytest import approx

import femdesk as fd
from femdesk import examples
from femdesk.app.starters import starter
from femdesk.cli.main import main
from femdesk.engine.pipeline import outline_context
from femdesk.folders import RESOURCES
from femdesk.items.framing import editing
from femdesk.model.fields import Attachment, FieldType
from femdesk.model.item import ITEM_TYPES
from femdesk.model.picks import selection_of
from femdesk.model.space import SPACES
from femdesk.model.topology import Topology
from tests.replaying import essence, run

NASTY = 'a "b" \\ \'c\' 梁 {d} """ #'
STEP = RESOURCES / "cad" / "bracket.step"


@pytest.fixture
def again(tmp_path):
    def rebuilt(model, notes=()):
        file = tmp_path / "model.py"
        assert model.export_script(file) == list(notes)
        text = file.read_text(encoding="utf-8")
        assert max(map(len, text.splitlines())) <= 120
        return run(text, file)

    return rebuilt


def context(model):
    return outline_context(model.document, model.pipeline.topology(model.document))


def click(model, selection):
    ctx = context(model)
    return selection_of(selection.dim, ctx.find(selection).regions, ctx.topology)


def test_every_example_comes_back(again):
    for name in examples.EXAMPLES:
        model = examples.build(name)
        assert essence(again(model), built=False) == essence(model, built=False), name


@pytest.mark.parametrize("space", SPACES)
def test_every_item_type_comes_back_also_in_other_units(space, again):
    model = fd.Model("mm", space)
    for kind in (kind for kind in ITEM_TYPES.values() if space in kind.spaces):
        given = {"file": STEP} if kind in (fd.Import, fd.Record) else {}
        item = starter(kind, outline_context(model.document, Topology()), 2, (), **given)
        model.commit(replace(model.document, items=(*model.items, model.document.bound(item))))
    assert essence(again(model), built=False) == essence(model, built=False)
    if space in ("shell", "space_frame"):
        model.units = "in"
        model.add(fd.Table("Most", [(n, n) for n in range(1000)]))  # so that the script is in inches
        assert essence(again(model), built=False) == essence(model, built=False)


def test_a_field_type_with_its_own_stored_form_is_spelled_with_care():
    """The stored form is the fallback, and would show numbers as text and keep hidden ids."""

    def kinds(base):
        return [kind for child in base.__subclasses__() for kind in (child, *kinds(child))]

    plain = {kind.__name__ for kind in kinds(FieldType) if kind.source is FieldType.source and "store" in vars(kind)}
    assert plain == {"BodyNames"}


def test_defaults_are_left_out_and_numbers_stand_as_typed(cantilever):
    cantilever.change("Steel", nu="0.30")
    assert cantilever.script().splitlines()[2:9] == [
        'model = fd.Model(units="mm")',
        "model.add(",
        '    fd.Parameter("L", "200 mm"),',
        '    fd.Box("Bar", size=("L", 20, 10)),',
        '    fd.Material("Steel", E="210 GPa", nu=0.30, density="7850 kg/m^3"),',
        '    fd.SolidSection("Section", on=fd.bodies(), material="Steel"),',
        "    fd.MeshSettings(size=10),",
    ]


def test_clicks_give_the_same_numbers_and_follow_a_parameter(bar, again):
    bar.add(fd.Sketch("Holes", [fd.circle((f"L*{n}/3", 10), 3) for n in (1, 2)], on=click(bar, fd.faces(z=10))))
    bar.add(fd.Extrude("Drilled", "Holes", 10, operation="cut"))
    bar.add(fd.Chamfer("Nose", on=click(bar, fd.edges(x="L", z=10)), distance=2))
    bar.add(
        fd.Fixed("Wall", on=click(bar, fd.faces(x=0))),
        fd.Force("Pin", on=click(bar, fd.faces(radius=3, near=("L*2/3", 10, 5))), force=(0, 0, -100)),
        fd.Pressure("Push", on=click(bar, fd.faces(near=("L - 1", 10, 9))), pressure=1),
        fd.Static("Service"),
    )
    copy = again(bar)
    assert 'on=fd.edges(x="L", z=10)' in bar.script()
    ours, theirs = (model.solve()["Service"] for model in (bar, copy))
    assert theirs.max_von_mises == approx(ours.max_von_mises, rel=1e-6)
    for model in (bar, copy):
        model.set(L=90)
    assert essence(copy) == essence(bar) and copy.problems() == []


def test_a_step_selects_in_the_geometry_before_bodies_divide_each_other(again):
    model = fd.Model()
    model.add(fd.Box("Base", size=(60, 20, 10)), fd.Box("Block", size=(20, 20, 10), origin=(20, 0, 10)))
    model.add(fd.Fillet("Round", on=click(model, fd.edges(y=0, z=10, of="Base")), radius=2))
    assert essence(again(model)) == essence(model) and model.bodies["Base"] < 11999


def test_marked_areas_and_renamed_or_suppressed_parts(again):
    model = fd.Model()
    curves = [fd.rectangle((0, 0), ("w", 30)), fd.circle(("w - 10", 15), 5), *(fd.circle((x, 60), 4) for x in (0, 20))]
    model.add(fd.Parameter("w", 50), fd.Sketch("Plan", curves))
    (hole,) = (area for area in model["Plan"].profile(model.document.scope).areas if not area.solid)
    model.change("Plan", filled=[hole.key])
    model.add(fd.Extrude("Part", "Plan", 5))
    *_, first, last = model.bodies
    model.rename(first, "Peg")
    model.add(fd.NamedSelection("Pegs", on=click(model, fd.bodies("Peg", last))))
    model.add(fd.NamedSelection("Tops", on=click(model, fd.faces(z=5, of=["Peg", last]))))
    model.suppress(last)
    copy = again(model)
    assert essence(copy) == essence(model) and last not in copy.bodies
    for each in (model, copy):
        each.suppress(last, False)
        each.set(w=80)
    assert essence(copy) == essence(model) and last in copy.bodies


def test_a_drawn_frame_keeps_following_the_joints_that_it_was_drawn_on(again):
    model = fd.Model("m-kN", "plane_frame")
    model.add(fd.Parameter("span", 6), fd.MultiStorey("Block", bays=["span"], storeys=[3]))
    (eaves,) = context(model).find(fd.joints(x="span", y=3)).regions
    model.commit(editing.add_member(context(model), eaves, (12, 3), via=(9, 4)))
    model.add(fd.Pinned("Tip", on=click(model, fd.joints(x=12) | fd.joints(y=0))))
    model.rename("Block columns", "Legs")
    copy = again(model)
    for each in (model, copy):
        each.set(span=7)
    assert essence(copy) == essence(model)


def test_every_kind_of_curve(again):
    model = fd.Model()
    curves = [
        fd.polyline((0, 0), (9, 0, 1), (9, 9), (0, 9), closed=True, bulges=[0, 0, 0.2, 0]),
        fd.polyline((20, 0), (29, 0), (29, 9), fillet=2),
        fd.rectangle((40, 0), (9, 5), fillet=(1, 0, 2, 0)),
        fd.arc((60, 0), (62, 2), centre=(60, 2)),
        fd.ellipse((80, 0), (4, 2), angle=30, end=200),
        fd.spline((90, 0), (92, 4), (95, 0), knots=(0, 0, 0, 1, 1, 1), weights=(1, 2, 1)),
        {"kind": "polyline", "vertices": [{"x": x, "y": y} for x, y in ((0, 20), (5, 20), (5, 25), (0, 20))]},
    ]
    model.add(fd.Sketch("All", curves))
    assert essence(again(model), built=False) == essence(model, built=False)


def test_values_of_another_system_keep_their_meaning(again):
    model = fd.Model("in")
    model.add(fd.Parameter("n", 4), fd.Parameter("L", "2 m"), fd.Box("Bar", size=("L + 5", 2, "n")), fd.Static("S"))
    model.units = "mm"
    model.add(fd.Table("Most", [(n, n) for n in range(30)]))
    assert 'size=(fd.entered("L + 5", "in"), "2 in", "n")' in model.script()
    assert essence(again(model), built=False) == essence(model, built=False)


def test_text_stays_text(bar, again):
    words = f"{NASTY}\n\r\0\u2028\ud800\nraise SystemExit " * 9
    bar.add(fd.Report(NASTY, notes=words), fd.Fixed(NASTY * 2, on=click(bar, fd.faces(x=0))))
    bar.rename("Section", "coding: utf-7")
    bar.remove("Bar")
    note = f"'{NASTY * 2}': a picked face is no longer in the geometry; pick it again"
    assert again(bar, [note])[NASTY].notes == words
    assert len(ast.parse(bar.script()).body) == 3


def test_what_cannot_be_said_is_told_and_never_loads_another_face(cantilever, again):
    cantilever.add(fd.Box("Gone", size=(5, 5, 5), origin=(0, 40, 0)))
    cantilever.change("Tip load", on=click(cantilever, fd.faces(y=45)))
    cantilever.remove("Gone")
    copy = again(cantilever, ["'Tip load': a picked face is no longer in the geometry; pick it again"])
    assert essence(copy) == essence(cantilever)
    with pytest.raises(fd.FemdeskError, match="pick again"):
        copy.solve()


def test_a_rule_that_does_not_follow_is_told():
    model = fd.Model()
    model.add(
        fd.Parameter("a", "30 deg"), fd.Box("Bar", size=(50, 5, 5)), fd.Box("Post", size=(5, 5, 5), origin=(0, 60, 0))
    )
    model.add(fd.Rotate("Turn", of="Bar", angle="a"), fd.Fuse("One", of=fd.bodies("Bar", "Post")))
    model.add(fd.NamedSelection("Tip", on=click(model, fd.points(z=0, near=(43.3, 25, 0)))))
    assert "# 'Tip': its selection is right for these sizes, but may not follow a change of a" in model.script()


def test_attached_files_stay_in_the_folder_and_overwrite_nothing(tmp_path, again):
    (tmp_path / "bracket.step").write_text("mine")
    model = fd.Model()
    model.add(fd.Import("A", STEP), fd.Import("B", Attachment.of("../numpy.py", b"raise SystemExit")))
    for _ in range(2):
        assert essence(again(model), built=False) == essence(model, built=False)
    assert {file.name for file in tmp_path.iterdir()} == {"bracket.step", "bracket-2.step", "numpy.py.dat", "model.py"}
    assert (tmp_path / "bracket.step").read_text() == "mine"


@pytest.mark.parametrize(
    ("act", "words"),
    [
        (lambda model: model.amend("Plan", curves={3: None}), "there is no curve 3: it has 1"),
        (lambda model: model.amend("Plan", offset={0: 1}), "no entries to amend"),
        (lambda model: model.amend("Plan", curves=[]), "is not a dictionary"),
        (lambda model: model.move("Part", before="Plan"), "'Part' builds on 'Plan'"),
        (lambda model: model.export_script("model.txt"), "must end in .py"),
        (lambda model: model.export_script("femdesk.py"), "would import itself"),
        (lambda model: fd.entered(1, "furlong"), "furlong"),
    ],
)
def test_refusals(act, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = fd.Model()
    model.add(fd.Sketch("Plan", [fd.circle((0, 0), 5)]), fd.Extrude("Part", "Plan", 5))
    with pytest.raises(fd.FemdeskError, match=words):
        act(model)


def test_the_command_line_writes_a_script_and_runs_it(tmp_path, capsys):
    file = tmp_path / "支架.py"
    assert main(["script", "example:bracket", str(file)]) == 0 and "bracket.step" in capsys.readouterr().err
    with file.open("a", encoding="utf-8") as script:
        script.write("import sys\nprint(__name__, sys.argv[1:], len(model.items))\nmodel.remove('Nothing')\n")
    assert main(["run", str(file), "--size", "3"]) == 1
    printed, last = capsys.readouterr(), len(file.read_bytes().splitlines())
    assert printed.out == "__main__ ['--size', '3'] 9\n"
    assert printed.err == f"femdesk: {file}, line {last}: The model has no item 'Nothing'\n"
    fd.Model().save(tmp_path / "a.femdesk")
    assert main(["run", str(tmp_path / "a.femdesk")]) == 1 and "not a Python script" in capsys.readouterr().err
