import pytest
from pytest import approx

import femdesk as fd
from femdesk.app.session import Session
from femdesk.app.starters import starter
from femdesk.engine.pipeline import outline_context
from femdesk.folders import RESOURCES
from femdesk.items import library
from femdesk.model.item import ITEM_TYPES
from femdesk.model.topology import Topology
from femdesk.model.units import SYSTEMS


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.change("Tip load", force=(0, 0, "5 kg")), "'Tip load': Force '5 kg' is refused: it is a mass"),
        (lambda m: m.change("Steel", nu=0.5), "Poisson's ratio '0.5' is refused.*incompressible"),
        (lambda m: m.change("Steel", E=float("nan")), "not a finite number"),
        (lambda m: m.add(fd.Parameter("a", "b"), fd.Parameter("b", "2*a")), "circular: . → . → ."),
        (lambda m: m.set(L="-5 mm"), "'Bar': Size 'L' is refused: it must be above 0 mm"),
        (lambda m: m.set(W=1), "no parameter 'W'; it has: L"),
        (lambda m: m.remove("L"), "no parameter 'L'"),
        (lambda m: m.add(fd.Gravity("Weight"), fd.Static("Wall")), "'Wall' is already used"),
        (lambda m: m.add(fd.SolidSection("S", on=fd.bodies(), material="Oak")), "no material 'Oak'"),
        (lambda m: m.add(fd.Static("S", loads=["Wall"])), "no load 'Wall'"),
        (lambda m: m.add(fd.Force("F", on=fd.faces(x=0), forse=(1, 0, 0))), "has no 'forse'"),
        (lambda m: m.add(fd.Force("F", on=fd.faces(x=0), force=5)), "three numbers"),
        (lambda m: m.add(fd.Pressure("P", on=fd.edges(x=0), pressure=1)), "takes faces, not edges"),
        (lambda m: m.add(fd.Parameter("mm", 1)), "it is a unit"),
        (lambda m: m.add("Bar"), "not an item"),
    ],
)
def test_a_refused_change_names_its_cause_and_changes_nothing(cantilever, change, words):
    before = cantilever.document
    with pytest.raises(fd.FemdeskError, match=words):
        change(cantilever)
    assert cantilever.document is before


def test_renaming_keeps_every_reference_and_the_results(cantilever):
    tip = cantilever.solve()["Service"].probes["Tip"]
    for old, new in (("L", "span"), ("Steel", "S235"), ("Bar", "Beam"), ("Wall", "Root"), ("Service", "SLS")):
        cantilever.rename(old, new)
    assert cantilever["Beam"].size[0].text == "span"
    assert cantilever.results["SLS"].probes["Tip"] == tip
    assert list(cantilever.results["SLS"].reactions) == ["Root"]


@pytest.mark.parametrize(
    ("units", "length", "force"), [("m", 1e-3, 1), ("m-kN", 1e-3, 1e-3), ("in", 1 / 25.4, 0.2248089)]
)
def test_other_units_show_the_same_physics_without_solving(cantilever, units, length, force):
    before = cantilever.solve()["Service"]
    cantilever.units = units
    after = cantilever.results["Service"]
    assert after.probes["Tip"] == approx(before.probes["Tip"] * length)
    assert after.reaction[2] == approx(1000 * force)
    assert after.max_von_mises == approx(before.max_von_mises * force / length**2)


def test_undo_and_redo_take_one_transaction_at_a_time(cantilever):
    events = []
    session, start = Session(cantilever, cantilever.pipeline, lambda: events.append(1)), cantilever.document
    session.add(fd.Gravity("Weight"), fd.Modal("Modes"))
    session.rename("L", "span")
    session.undo()
    assert "L" in session and "Modes" in session
    session.undo()
    assert session.document is start
    session.redo()
    session.remove("Modes")
    assert not session.future and len(events) == 6


def test_parts_of_an_assembly_are_renamed_copied_and_suppressed():
    model = fd.open(RESOURCES / "cad" / "clevis.step")
    volumes = model.bodies
    assert list(volumes) == ["Base", "Post", "Arm"]
    model.rename("Arm", "Lever")
    model.duplicate("Post", "Spare")
    model.suppress("Base")
    assert model.bodies == approx({"Post": volumes["Post"], "Lever": volumes["Arm"], "Spare": volumes["Post"]})
    model.duplicate("clevis", "Twin")
    model.rename("Twin Lever", "Second lever")
    assert model.bodies["Second lever"] == approx(volumes["Arm"])


def test_a_duplicated_shape_stands_beside_its_original(bar):
    bar.duplicate("Bar")
    assert bar.bodies == approx({"Bar": 4e4, "Bar 2": 4e4}) and not bar.pipeline.topology(bar.document).overlaps


@pytest.mark.parametrize(("units", "space"), [*((units, "3d") for units in SYSTEMS), ("m", "plane_strain")])
def test_every_item_type_starts_from_the_window_and_survives_a_file(units, space, tmp_path):
    model = fd.Model(units, space)
    for kind in (kind for kind in ITEM_TYPES.values() if space in kind.spaces):
        given = {"file": RESOURCES / "cad" / "bracket.step"} if kind in (fd.Import, fd.Record) else {}
        model.add(starter(kind, outline_context(model.document, Topology()), 2, (), **given))
        assert kind.tooltip() and kind.title and kind.icon
    model.save(tmp_path / "all.femdesk")
    assert fd.open(tmp_path / "all.femdesk").document == model.document


def test_every_library_material_is_plausible_and_sourced():
    model = fd.Model("m")
    for name in library.built_in():
        model.add(material := fd.Material.from_library(name))
        values = material.resolved(model.document.scope)
        assert 5e8 < values["E"] < 2.2e11 and 0.1 < values["nu"] < 0.47 and 800 < values["density"] < 9000, name
        assert len(material.source) > 10 and any("strength" in key for key in values), name


def test_a_users_material_joins_the_library_without_its_parameters():
    model = fd.Model("in")
    model.add(fd.Parameter("k", 2), fd.Material("Oak", E="k * 5.5 GPa", nu=0.3, density="700 kg/m^3"))
    library.keep(model["Oak"], model.document)
    other = fd.Model("m")
    other.add(fd.Material.from_library("Oak"))
    assert other["Oak"].resolved(other.document.scope)["E"] == approx(11e9)
