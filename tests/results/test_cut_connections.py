"""Section cuts through couplings, springs, ties and bolts, against statics."""

import numpy as np
from pytest import approx

import femdesk as fd
from femdesk.app.measure_tables import measure_tables
from femdesk.verify.models import model_of, shell_of
from tests.results.test_section_cuts import STEEL, TIP, H, L, W, balances, cut_of, six, statics


def cut(model, **values):
    return cut_of(model, about=(0, 0, 0), **values).measurements["Cut"]


def test_a_coupling_a_spring_and_a_tie_across_a_gap():
    """Two halves in a row, tied over a gap and sprung beside that. The load is on an arm from the top of the last."""
    halves = [fd.Box(name, size=(0.99, W, H), origin=(x, 0, 0)) for name, x in (("Near", 0), ("Far", 1))]
    model = model_of("m", "3d", STEEL, *halves, fd.MeshSettings(size=0.3))
    hook, pull = (3, W / 2, H / 2), (1000, 0, 0)
    model.add(
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Tie("Glue", between=fd.faces(x=0.99) | fd.faces(x=1), gap=0.02),
        fd.SpringLink("Stay", start=fd.points(x=0, y=0, z=0), end=fd.points(x=1.99, y=0, z=0), stiffness=1e9),
        fd.Coupling("Arm", on=fd.faces(z=H, of="Far"), at=hook, kind="distributing"),
        fd.Force("Pull", on="Arm", force=pull),
        fd.Sum("Root", on=fd.faces(x=0)),
        fd.Static("Static"),
    )
    result, expected = model.solve()["Static"], statics(pull, hook, (0, 0, 0))
    stay = 1e9 * result.value_at("displacement.x", (1.99, 0, 0))
    assert stay > 50
    for x, names in ((0.5, "'Stay'"), (0.995, "'Glue', 'Stay'"), (1.4, "'Stay', 'Arm'"), (2.5, "'Arm'")):
        found = cut(model, at=(x, 0, 0))
        assert balances(six(found), expected)
        assert found["caveats"] == [f"it includes what passes through {names}"]
    assert cut(model, at=(0.5, 0, 0))["bodies.N"] == approx(1000 - stay)
    assert result.measurements["Root"]["force.x"] == approx(stay - 1000)
    for limit in ({"on": "Near"}, {"piece": True}):
        found = cut(model, at=(0.5, W, H), **limit)
        assert found["N"] == approx(1000 - stay)
        assert found["caveats"] == ["it leaves out what passes through 'Stay'"]
    along = measure_tables(cut_of(model, at=(0, 0.11, 0), normal=(0, 1, 0)))[-1]
    assert "that share is approximate" in along.note


def test_a_bolted_lap_joint():
    plates = fd.Box("Lower", size=(60, 30, 10)), fd.Box("Upper", size=(60, 30, 10), origin=(30, 0, 10))
    hole = fd.Cylinder("Hole", radius=4.5, height=20, origin=(45, 15, 0))
    drilled = fd.Cut("Drilled", target=fd.bodies("Lower", "Upper"), tool="Hole")
    model = model_of("mm", "3d", {"E": 2e5, "nu": 0.3}, *plates, hole, drilled)
    model.add(
        fd.MeshSettings(size=10, fineness="coarse", order="linear"),
        fd.Bolts("Bolt", on=fd.faces(radius=4.5), material="Material", preload=5000),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Force("Pull", on=fd.faces(x=90), force=TIP),
        fd.Static("Static"),
    )
    bolt = model.solve()["Static"].bolt_forces["Bolt 1"]
    for at, normal in (((0, 0, 10), (0, 0, 1)), ((43, 0, 0), (1, 0, 0)), ((46, 15, 10), (1, 0.2, 0.5))):
        found = cut(model, at=at, normal=normal)
        assert balances(six(found), statics(TIP, (90, 15, 15), (0, 0, 0)))
        assert found["caveats"] == ["it includes what passes through 'Bolt'"]
    assert cut(model, at=(0, 0, 10), normal=(0, 0, 1))["bodies.N"] == approx(-bolt.clamp)
    assert bolt.clamp > 4000
    assert balances(six(cut(model, at=(55, 15, 5), piece=True)), statics(TIP, (90, 15, 15), (0, 0, 0)))


def test_a_loaded_hinge_that_the_plane_crosses():
    strips = [fd.Patch(f"At {y}", [(0, y, 0), (L, y, 0), (L, y + W, 0), (0, y + W, 0)]) for y in (0, W)]
    model = shell_of("m", STEEL, 0.02, *strips, fd.MeshSettings(size=0.3))
    model.add(
        fd.LineHinge("Hinge", on=fd.edges(y=W), stiffness=100),
        fd.Fixed("Wall", on=fd.edges(x=0)),
        fd.LineLoad("Rail", on=fd.edges(y=W), load=TIP),
        fd.Static("Static"),
    )
    model.solve()
    found = cut(model, at=(0.7, W, 0), normal=(1, 0.4, 0))
    assert balances(six(found), statics(1.3 * TIP, (1.35, W, 0), (0, 0, 0)))
    assert "caveats" not in found
    assert cut(model, at=(0.7, 0, 0), piece=True)["area"] == approx(2 * W * 0.02)


def test_a_frame_with_a_rigid_floor_and_a_spring():
    model = fd.Model("m", "space_frame")
    model.add(
        fd.MultiStorey("Block", bays=[5], bays_y=[4], storeys=[3]),
        fd.Material("Steel", **STEEL),
        fd.RectangleSection("Shape", width=0.1, depth=0.2),
        fd.MemberSection("All", on=fd.members(), shape="Shape", material="Steel"),
        fd.Fixed("Left", on=fd.joints(x=0, z=0)),
        fd.Fixed("Right", on=fd.joints(x=5, z=0)),
        fd.RigidFloor("Deck", on=fd.joints(z=3)),
        fd.SpringLink("Brace", start=fd.joints(near=(0, 0, 0)), end=fd.joints(near=(5, 0, 3)), stiffness=1e6),
        fd.LoadCase("Wind"),
        fd.Force("Gust", on=fd.joints(near=(5, 4, 3)), force=TIP, case="Wind"),
        fd.Combination("Twice", {"Wind": 2}),
        fd.Static("Static"),
    )
    right, wind = model.solve()["Static"].reactions["Right"], statics(TIP, (5, 4, 3), (0, 0, 0))
    storey = cut_of(model, at=(0, 0, 1), normal=(0, 0, 1), about=(0, 0, 0)).combinations["Twice"].measurements["Cut"]
    assert balances(six(storey), 2 * wind)
    assert balances(six(cut(model, at=(2, 0, 0))), wind + np.append(right.force, right.moment))
    brace = cut(model, at=(2.5, 0, 1.5), piece=True)
    assert (brace["area"], brace["force.z"] / brace["force.x"]) == approx((0, 0.6))
    assert brace["centroid"] == approx([2.5, 0, 1.5])
