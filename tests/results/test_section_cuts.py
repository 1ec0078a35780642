"""Section cuts against statics."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.results import nodal_forces
from femdesk.verify.models import model_of, shell_of

STEEL = {"E": 200e9, "nu": 0.3, "density": 8000, "expansion": 1e-5}
L, W, H = 2.0, 0.3, 0.2
TIP, FALL, PRESSURE = np.array([300.0, 500, -1000]), np.array([1.0, 2, -10]), 2e4
PLANES = [((0.737, 0.15, 0.1), (1, 0, 0)), ((1.1, 0.15, 0.1), (1, 0.6, -0.9)), ((0, 0.15, 0.1), (1, 0, 0))]


def six(cut):
    return np.array([cut.get(f"{kind}.{axis}", 0) for kind in ("force", "moment") for axis in "xyz"])


def cut_of(model, **values):
    model.add(fd.SectionCut("Cut", **values))
    result = model.results["Static"]
    model.remove("Cut")
    return result


def beyond(at, normal, heights, width=W):
    """The size and the centroid of the bar's part beyond a plane: its volume, or the area at one height."""
    gauss = 0.5 + np.array([-1, 1]) / 12**0.5
    y, z = (each.ravel() for each in np.meshgrid(width * gauss, H * gauss if heights is None else [heights]))
    x = at[0] - ((y - at[1]) * normal[1] + (z - at[2]) * normal[2]) / normal[0]
    sizes = (L - x) * width * (H / 4 if heights is None else 1 / 2)
    return sizes.sum(), sizes @ np.column_stack([(L + x) / 2, y, z]) / sizes.sum()


def statics(force, where, about):
    return np.append(force, np.cross(np.subtract(where, about), force))


def balances(found, expected):
    return np.abs(found - expected).max() < 1e-6 * np.abs(expected).max()


def loaded(model, side=fd.faces, tip=TIP, fall=FALL):
    model.add(
        fd.Fixed("Wall", on=side(x=0)),
        *(fd.LoadCase(name) for name in ("Tip", "Weight", "Pressure", "Heat")),
        fd.Force("Pull", on=side(x=L), force=tip, case="Tip"),
        fd.Gravity("Fall", acceleration=fall, case="Weight"),
        fd.Temperature("Warm", on=fd.bodies(), temperature="20 °C + 900 K/m^2 * x * y", stress_free=20, case="Heat"),
        fd.Combination("Up", {"Tip": -1.5, "Weight": 1}),
        fd.Combination("Down", {"Tip": 1.5, "Weight": 1.35, "Pressure": 1}),
        fd.Envelope("Both", of=["Up", "Down"]),
        fd.Static("Static"),
    )
    return model


def solid(**mesh):
    model = loaded(model_of("m", "3d", STEEL, fd.Box("Bar", size=(L, W, H)), fd.MeshSettings(size=0.17, **mesh)))
    model.add(fd.Pressure("Snow", on=fd.faces(z=H), pressure=PRESSURE, case="Pressure"))
    model.solve()
    return model


def check_solid(model):
    for at, normal in PLANES:
        cuts = {name: case.measurements["Cut"] for name, case in cut_of(model, at=at, normal=normal).cases.items()}
        (volume, middle), (top, centre) = beyond(at, normal, None), beyond(at, normal, H)
        assert cuts["Tip"]["centroid"] == approx(at, abs=1e-7)
        assert cuts["Tip"]["area"] == approx(W * H * np.linalg.norm(normal), rel=1e-9)
        assert balances(six(cuts["Tip"]), statics(TIP, (L, W / 2, H / 2), at))
        assert balances(six(cuts["Weight"]), statics(8000 * volume * FALL, middle, at))
        assert balances(six(cuts["Pressure"]), statics((0, 0, -PRESSURE * top), centre, at))
        assert np.abs(six(cuts["Heat"])).max() < 1e-7 * 200e9 * 1e-5 * 500 * W * H


@pytest.fixture(scope="module")
def bar():
    return solid()


def test_cuts_through_tetrahedra_return_statics(bar):
    check_solid(bar)


@pytest.mark.parametrize("mesh", [{"method": "mapped", "order": "linear"}, {"method": "wedges"}])
def test_cuts_through_bricks_and_wedges_return_statics(mesh):
    check_solid(solid(**mesh))


def test_a_large_mesh_keeps_no_nodal_forces_and_still_balances(monkeypatch):
    monkeypatch.setattr(nodal_forces, "LARGE", 100)
    model = solid()
    assert nodal_forces.FORCES not in model.results["Static"].stored.fields(0)
    check_solid(model)


def test_signs_are_a_members_and_an_envelope_gives_ranges(bar):
    result = cut_of(bar, at=(0.5, 0, 0))
    tip = result.cases["Tip"].measurements["Cut"]
    assert [tip[key] for key in ("N", "Vy", "Vz", "T", "My", "Mz")] == approx(
        [300, -500, 1000, 0, -1500, 750], abs=1e-4
    )
    weight = 8000 * W * H * 1.5 * 10
    low, high = result.envelopes["Both"].measurements["Cut"]["Vz"]
    assert (low.case, high.case) == ("Up", "Down")
    assert (low.value, high.value) == approx((weight - 1500, 1.35 * weight + 1500 + PRESSURE * W * 1.5), rel=1e-6)
    assert result.combinations["Down"].measurements["Cut"]["Vz"] == approx(high.value, rel=1e-12)
    turned = cut_of(bar, at=(0.5, 0, 0), normal=(-1, 0, 0), about=(0, 0, 0)).cases["Tip"].measurements["Cut"]
    assert balances(six(turned), -statics(TIP, (L, W / 2, H / 2), (0, 0, 0)))
    assert cut_of(bar, at=(L, 0, 0)).cases["Tip"].measurements["Cut"]["Vz"] == approx(1000, rel=1e-6)


def test_the_force_through_a_face_is_its_load_or_its_reaction(bar):
    faces = {"Root": fd.faces(x=0), "Top": fd.faces(z=H), "Side": fd.faces(y=0)}
    bar.add(*(fd.Sum(name, on=on, field="stress.xx") for name, on in faces.items()))
    found = bar.results["Static"].combinations["Down"].measurements
    bar.remove(*faces)
    snow, middle = np.array([0, 0, -PRESSURE * L * W]), (0, W / 2, H / 2)
    loads = statics(1.5 * TIP, (L, *middle[1:]), middle) + statics(
        1.35 * 8000 * L * W * H * FALL + snow, (1, *middle[1:]), middle
    )
    assert balances(six(found["Root"]), -loads)
    assert balances(six(found["Top"]), np.append(snow, np.zeros(3)))
    assert not six(found["Side"]).any() and not any("caveats" in each for each in found.values())


def test_one_leg_of_two_is_cut_by_piece_radius_or_body():
    legs = [fd.Box(name, size=(0.1, 0.1, 1), origin=(x, 0, 0)) for name, x in (("Left", 0), ("Right", 0.5))]
    model = model_of(
        "m", "3d", STEEL, *legs, fd.Box("Top", size=(0.6, 0.1, 0.1), origin=(0, 0, 1)), fd.MeshSettings(size=0.15)
    )
    model.add(
        fd.Fixed("Left foot", on=fd.faces(z=0, of="Left")),
        fd.Fixed("Right foot", on=fd.faces(z=0, of="Right")),
        fd.Force("Wind", on=fd.faces(x=0, of="Top"), force=(1000, 0, -500)),
        fd.Static("Static"),
    )
    foot, at = model.solve()["Static"].reactions["Right foot"], (0.55, 0.05, 0.41)
    for limit in ({"piece": True}, {"radius": 0.2}, {"on": fd.bodies("Right")}):
        cut = cut_of(model, at=at, normal=(0, 0.2, 1), **limit).measurements["Cut"]
        assert balances(six(cut), -np.append(foot.force, foot.moment_about(at)))
    assert cut_of(model, at=at, normal=(0, 0, 1)).measurements["Cut"]["N"] == approx(-500, rel=1e-6)
    assert "ends inside the material" in cut_of(model, at=at, normal=(0, 0, 1), radius=0.06).unmeasured["Cut"]
    assert "cuts nothing" in cut_of(model, at=at, normal=(0, 0, 1), on=fd.bodies("Top")).unmeasured["Cut"]


def test_reactions_that_the_plane_crosses_are_divided_too():
    """A block squeezed against sliding walls has a uniform stress, and so no shear on a cut across them."""
    model = model_of("m", "3d", STEEL, fd.Box("Bar", size=(1, W, H)), fd.MeshSettings(size=0.15))
    model.add(
        fd.Sliding("Walls", on=fd.faces(x=0) | fd.faces(y=0) | fd.faces(z=0)),
        fd.Pressure("Squeeze", on=fd.faces(x=1) | fd.faces(y=W) | fd.faces(z=H), pressure=1e6),
        fd.Sum("Floor", on=fd.faces(z=0)),
        fd.Static("Static"),
    )
    model.solve()
    cut = cut_of(model, at=(0.43, 0.1, 0.1), normal=(1, 0.5, 0.3)).measurements["Cut"]
    assert cut["N"] == approx(-1e6 * cut["area"], rel=1e-6)
    assert cut["V"] + cut["M"] + abs(cut["T"]) < 1e-6 * abs(cut["N"])
    floor = model.results["Static"].measurements["Floor"]
    assert floor["force.z"] == approx(1e6 * W) and "approximate" in floor["caveats"][0]
    assert "approximate" in cut["caveats"][0]


def test_a_free_body_is_cut_with_its_inertia():
    model = model_of("m", "3d", STEEL, fd.Box("Bar", size=(L, W, H)), fd.MeshSettings(size=0.3))
    model.add(fd.Force("Push", on=fd.faces(x=L), force=(1000, 0, 600)), fd.Static("Static", inertia_relief=True))
    model.solve()
    cut, x = cut_of(model, at=(0.77, 0, 0)).measurements["Cut"], 0.77
    turning = 600 * L / 2 / (L * (L**2 + H**2) / 12)
    assert (cut["N"], -cut["Vz"]) == approx((1000 * x / L, 600 * x / L + turning * x * (x - L) / 2), rel=1e-6)


@pytest.mark.parametrize("method", ["free", "quads"])
def test_a_plane_cantilever(method):
    parts = fd.Rectangle("Bar", size=(L, W)), fd.MeshSettings(size=0.13, method=method)
    model = loaded(model_of("m", "plane_stress", STEEL, *parts), fd.edges, TIP[:2], FALL[:2])
    model.change("Section", thickness=H)
    model.add(fd.Pressure("Snow", on=fd.edges(y=W), pressure=PRESSURE, case="Pressure"))
    model.solve()
    at, normal = (1.1, 0.15, 0), (1, 0.6, 0)
    cuts = {name: case.measurements["Cut"] for name, case in cut_of(model, at=at, normal=normal).cases.items()}
    (area, middle), free = beyond(at, normal, 0), L - 1.1 + 0.09
    assert cuts["Tip"]["area"] == approx(W * H * np.linalg.norm(normal))
    assert balances(six(cuts["Tip"]), statics(TIP * (1, 1, 0), (L, W / 2, 0), at))
    assert balances(six(cuts["Weight"]), statics(8000 * H * area * FALL * (1, 1, 0), middle, at))
    assert balances(six(cuts["Pressure"]), statics((0, -PRESSURE * H * free, 0), (L - free / 2, W, 0), at))


def test_a_shell_with_a_beam():
    sheet = fd.Patch("Strip", [(0, 0, 0), (L, 0, 0), (L, W, 0), (0, W, 0)])
    model = shell_of("m", STEEL, 0.02, sheet, fd.MeshSettings(size=0.13, method="quads"))
    model.add(
        fd.RectangleSection("Shape", width=0.01, depth=0.1),
        fd.BeamSection("Web", on=fd.edges(y=0), shape="Shape", material="Material", position="below"),
    )
    loaded(model, fd.edges).add(fd.Pressure("Snow", on=fd.faces(), pressure=PRESSURE, case="Pressure"))
    model.solve()
    at, normal = (1.1, 0.15, 0), (1, 0.6, 0)
    result = cut_of(model, at=at, normal=normal, about=at)
    cuts = {name: case.measurements["Cut"] for name, case in result.cases.items()}
    (area, middle), free = beyond(at, normal, 0), L - 1.19
    web = statics(8000 * 0.001 * free * FALL, (L - free / 2, 0, -0.06), at)
    assert balances(six(cuts["Tip"]), statics(TIP, (L, W / 2, 0), at))
    assert balances(six(cuts["Weight"]), statics(8000 * 0.02 * area * FALL, middle, at) + web)
    assert balances(six(cuts["Pressure"]), statics((0, 0, -PRESSURE * area), middle, at))
    assert np.abs(six(cuts["Heat"])).max() < 1e-7 * 200e9 * 1e-5 * 500 * W * 0.02
    square = cut_of(model, at=at).cases["Tip"].measurements["Cut"]
    assert (square["area"], square["centroid"][2]) == approx((0.007, -0.06 / 7), rel=1e-5)


def test_a_ring_balances_along_its_axis_and_its_hoop_stress_passes_through_no_cut():
    """Lamé's cylinder, standing under its own weight with nu = 0."""
    parts = fd.Rectangle("Tube", size=(0.1, 0.5), origin=(0.1, 0)), fd.MeshSettings(size=0.02)
    model = model_of("m", "axisymmetric", STEEL | {"nu": 0}, *parts)
    model.add(
        fd.Sliding("Floor", on=fd.edges(y=0)),
        fd.Gravity("Weight", acceleration=(0, -10)),
        fd.Pressure("Inside", on=fd.edges(x=0.1), pressure=3e6),
        fd.Static("Static"),
    )
    model.solve()
    across = cut_of(model, at=(0, 0.213), normal=(0, 1)).measurements["Cut"]
    assert (across["area"], across["N"]) == approx((0.03 * np.pi, -8e4 * 0.03 * np.pi * 0.287), rel=1e-6)
    assert abs(across["Vz"]) < 2e-5 * 3e6 * across["area"]
    along = cut_of(model, at=(0.147, 0), normal=(1, 0)).measurements["Cut"]
    assert along["N"] / along["area"] == approx(1e6 * (1 - 0.04 / 0.147**2), rel=1e-3)


@pytest.mark.parametrize("kind", ["timoshenko", "warping"])
def test_a_storey_of_a_frame(kind):
    model = fd.Model("m", "space_frame")
    model.add(
        fd.MultiStorey("Block", bays=[5], bays_y=[4], storeys=[3, 3]),
        fd.Material("Steel", **STEEL),
        fd.RolledSection("Shape", "UPE 200"),
        fd.MemberSection("All", on=fd.members(), shape="Shape", material="Steel", angle=20, kind=kind),
        fd.RigidOffset("Stiff", on=fd.members(x=0, y=0), start=0.4),
        fd.Fixed("Feet", on=fd.joints(z=0)),
        fd.Force("Wind", on=fd.joints(near=(5, 4, 6)), force=TIP),
        fd.MemberLoad("Drag", on=fd.members(x=5, y=0), load=(100, 0, 0)),
        fd.Static("Static"),
    )
    model.solve()
    for height in (0, 3, 3.2, 4.321):
        cut = cut_of(model, at=(0, 0, height), normal=(0, 0, 1), about=(0, 0, 0)).measurements["Cut"]
        drag = statics((100 * (6 - height), 0, 0), (5, 0, 3 + height / 2), (0, 0, 0))
        assert balances(six(cut), statics(TIP, (5, 4, 6), (0, 0, 0)) + drag)
    result = cut_of(model, at=(5, 0, 1), normal=(0, 0, 1), piece=True)
    assert result.measurements["Cut"]["N"] == approx(result.value_at("N", (5, 0, 1)))


def test_a_raft_that_sinks_as_a_plane_carries_nothing():
    slab = fd.Patch("Slab", [(0, 0, 0), (4, 0, 0), (4, 3, 0), (0, 3, 0)])
    model = shell_of("m", STEEL, 0.2, slab, fd.MeshSettings(size=0.7))
    model.add(
        fd.ElasticBed("Ground", on=fd.faces(), normal=1e7, tangential=1e7),
        fd.Pressure("Heap", on=fd.faces(), pressure="1e4 Pa/m * x"),
        fd.Static("Static"),
    )
    model.solve()
    assert np.abs(six(cut_of(model, at=(1.3, 1, 0), normal=(1, 0.4, 0)).measurements["Cut"])).max() < 1e-6 * 2.4e5
