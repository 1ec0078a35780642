"""After every change, the journal's lines make the model as it then is."""

import femdesk as fd
from femdesk.app.journal import Journal
from femdesk.app.session import Session
from femdesk.engine.pipeline import outline_context
from femdesk.items.framing import editing
from femdesk.model.picks import selection_of
from tests.replaying import essence, run


class Watched:
    def __init__(self, model):
        self.journal = Journal(model.pipeline.solids)
        self.model = Session(model, model.pipeline, lambda: self.journal.changed(self.model.document))
        self.journal.opened(self.model)
        self.replayed = {}
        exec("import femdesk as fd\n" + self.lines(), self.replayed)

    @property
    def ctx(self):
        return outline_context(self.model.document, self.model.pipeline.topology(self.model.document))

    def click(self, selection):
        return selection_of(selection.dim, self.ctx.find(selection).regions, self.ctx.topology)

    def lines(self):
        shown = []
        self.journal.write(shown.append)
        return "".join(shown)

    def echo(self, _=None):
        exec(text := self.lines(), self.replayed)
        assert essence(self.replayed["model"]) == essence(self.model)
        return text.strip()


def test_each_kind_of_change(bar):
    seen = Watched(bar)
    model, echo = seen.model, seen.echo
    added = echo(model.add(fd.Fixed("End", on=seen.click(fd.faces(x="L")))))
    assert added == 'model.add(fd.Fixed("End", on=fd.faces(x="L")))'
    assert echo(model.set(L=150)) == 'model.set(L="150 mm")'
    assert echo(model.rename("L", "lambda")) == 'model.rename("L", "lambda")'
    assert echo(model.change("lambda", value=90)) == 'model.change("lambda", value=90)'
    assert echo(model.suppress("End")) == 'model.suppress("End")'
    assert echo(model.undo()) == 'model.suppress("End", False)'
    assert echo(model.commit(model.document.with_space("shell"))) == 'model.space = "shell"'
    echo(model.add(fd.Sketch("Plan", [fd.circle((x, 50), 5) for x in (0, 20)]), fd.Extrude("Pegs", "Plan", 5)))
    assert echo(model.move("Plan", before="Bar")) == 'model.move("Plan", before="Bar")'
    amended = echo(model.amend("Plan", curves={1: fd.circle((20, 50), 6)}))
    assert amended == 'model.amend("Plan", curves={1: fd.circle((20, 50), 6)})'
    assert echo(model.rename("Pegs 2", "Big")) == 'model.change("Pegs", part_names={2: "Big"})'
    assert echo(model.commit(model.document.with_units("in"))) == 'model.units = "in"'
    assert echo(model.remove("Steel")) == 'model.remove("Steel")'
    assert echo(model.undo()).endswith('model.change("Section", material="Steel")')
    assert essence(run(seen.journal.script)) == essence(model)


def test_the_picks_of_an_opened_file_get_rules_only_when_they_need_them(tmp_path):
    seen = Watched(fd.Model())
    seen.model.add(fd.Sketch("Plan", [fd.rectangle((0, 0), (30, 20))]), fd.Extrude("Part", "Plan", 5))
    seen.model.add(fd.Pressure("Oil", on=seen.click(fd.faces(x=30)), pressure=1))
    seen.model.save(tmp_path / "part.femdesk")
    seen = Watched(fd.open(tmp_path / "part.femdesk"))
    assert seen.echo(seen.model.change("Oil", pressure=2)) == 'model.change("Oil", pressure=2)'
    redrawn = seen.echo(seen.model.amend("Plan", curves={0: fd.rectangle((0, 0), (40, 20))}))
    assert redrawn.endswith('model.change("Oil", on=fd.faces(x=40))')


def test_drawing_on_a_frame():
    seen = Watched(fd.Model("m-kN", "plane_frame"))
    model, echo = seen.model, seen.echo
    echo(model.add(fd.MultiStorey("Block", bays=[6], storeys=[3])))
    echo(model.commit(editing.add_member(seen.ctx, (6, 3), (9, 3))))
    drawn = echo(model.commit(editing.add_member(seen.ctx, (9, 3), (9, 0))))
    assert drawn == 'model.amend("Members", joints={3: (9, 0)}, members={2: (2, 3)})'
    assert "fd.Model" not in echo(model.duplicate("Block columns"))
    echo(model.add(fd.Fixed("Foot", on=seen.click(fd.joints(x=9, y=0)))))
    echo(model.change("Block", bays=[5]))
    echo(model.commit(editing.delete(seen.ctx, 1, seen.ctx.find(fd.members(x=9)).regions)))
