"""An extreme shear that is only the band along an edge says so, and no other does."""

import pytest
from pytest import approx

import femdesk as fd
from femdesk.app.tables import result_tables
from femdesk.verify.models import shell_of, static

SOFT, FLOOR = fd.Pinned("Walls", on=fd.edges()), fd.Pressure("Floor", on=fd.faces(), pressure=10)
KEYS = "Qx", "Qy", "shear.magnitude"


def slab(*items, nu=0.3, width=5, thickness=0.18, **section):
    patch = fd.Patch("Slab", [(0, 0, 0), (5, 0, 0), (5, width, 0), (0, width, 0)])
    return shell_of("m-kN", {"E": 30e6, "nu": nu}, thickness, patch, *items, **section)


def remarks(result):
    return [remark for key in KEYS for largest in (True, False) if (remark := result.remark(key, largest))]


@pytest.mark.parametrize(("method", "theory"), [("free", "thick"), ("triangles", "thick"), ("free", "thin")])
def test_a_band_is_named_with_the_shear_at_the_support(method, theory):
    result = static(slab(fd.MeshSettings(method=method), theory=theory), SOFT, FLOOR)
    told = result.remark("shear.magnitude").values
    assert told["peak"].value > 5 * 16.9e3
    assert 0.338 <= round(told["rest"].value / 50e3, 3) < 0.42  # between the tables' shear and their reaction
    assert not result.warnings


def test_the_remark_reaches_scripts_tables_and_pictures():
    from femdesk.view.model_scene import Visibility
    from femdesk.view.result_scene import ResultScene
    from femdesk.view.scene import ResultStyle
    from femdesk.view.subject import subject_of

    result = static(slab(), SOFT, FLOOR)
    assert all("twisting moment" in peak.remark for peak in result.extremes["shear.x"])
    assert "remark" in result.summary()["extremes"]["shear.y"]["min"]
    assert "remark" not in result.summary()["extremes"]["moment.xx"]["max"]
    tables = {table.title: table for table in result_tables(result)}
    assert "Edge bands" in tables["Extremes"].note and len(tables["Edge bands"].rows) == 5
    for field, count in (("shear.x", 3), ("shear.magnitude", 2), ("moment.xx", 0)):
        scene = ResultScene(subject_of(result, None, None), ResultStyle(field=field), Visibility(), None)
        assert len(scene._notes()) == count


def test_combinations_and_envelopes_have_it():
    load = fd.Pressure("Floor", on=fd.faces(), pressure=10, case="Dead")
    model = slab(SOFT, fd.LoadCase("Dead"), fd.LoadCase("Live"), load, fd.Static("Static"))
    model.add(fd.Pressure("People", on=fd.faces(), pressure=5, case="Live"))
    model.add(fd.Combination("Both", {"Dead": 1, "Live": 2}), fd.Envelope("All", of=["Dead", "Both"]))
    result = model.solve()["Static"]
    dead, both, envelope = (result.part(name) for name in ("Dead", "Both", "All"))
    rests = [each.remark("Qx").values["rest"].value for each in (dead, both, envelope)]
    assert rests[1:] == approx([2 * rests[0]] * 2)
    assert "twisting moment" in envelope.largest("Qx").peak.remark
    assert "Edge bands" in [table.title for table in result_tables(envelope)]


@pytest.mark.parametrize(
    ("support", "options"),
    [
        (fd.Pinned("Walls", on=fd.edges(), twist=True), {}),
        (fd.Fixed("Walls", on=fd.edges()), {}),
        (fd.Pinned("Columns", on=fd.points()), {}),
        (fd.Pinned("Ends", on=fd.edges(x=0) | fd.edges(x=5)), {"nu": 0}),
        (fd.Fixed("Root", on=fd.edges(x=0)), {"nu": 0, "width": 0.4}),
    ],
)
def test_a_shear_that_carries_load_gets_no_remark(support, options):
    result = static(slab(**options), support, FLOOR)
    assert not remarks(result)
    assert "Edge bands" not in [table.title for table in result_tables(result)]


def test_the_shear_round_a_column_at_the_edge_is_not_explained_away():
    shape = fd.RectangleSection("Shape", width=0.3, depth=0.3)
    column = fd.Line("Column", (5, 2.5, -3), (5, 2.5, 0))
    post = column, fd.BeamSection("Post", on="Column", material="Material", shape="Shape")
    supports = fd.Pinned("Wall", on=fd.edges(x=0), twist=True), fd.Fixed("Foot", on=fd.points(z=-3))
    assert not static(slab(shape, *post), *supports, FLOOR).remark("shear.magnitude")


def test_the_shear_at_the_obtuse_corner_of_a_skew_deck_is_not_explained_away():
    deck = fd.Patch("Deck", [(0, 0, 0), (6, 0, 0), (8, 4, 0), (2, 4, 0)])
    bearings = fd.Pinned("Bearings", on=fd.edges(y=0) | fd.edges(y=4))
    assert not static(shell_of("m-kN", {"E": 30e6, "nu": 0.2}, 0.2, deck), bearings, FLOOR).remark("shear.magnitude")


def test_a_resolved_band_gets_no_remark():
    assert not remarks(static(slab(thickness=0.5), SOFT, FLOOR))


def test_linear_elements_warn_of_their_shears():
    (warning,) = static(slab(fd.MeshSettings(order="linear")), SOFT, FLOOR).warnings
    assert "shear forces" in warning and "20 %" in warning
