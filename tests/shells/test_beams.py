"""Beams on wires and on the edges of sheets, against frames, closed forms and solids."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.app.beam_tables import beams
from femdesk.verify.models import beam_of, frequencies, shell_of, static

STEEL = {"E": 200e9, "nu": 0.3, "density": 8000, "expansion": 1e-5}
E, G = 200e9, 200e9 / 2.6
FORCES = ("N", "Vy", "Vz", "T", "My", "Mz")


def bar(width=0.05, depth=0.1):
    return fd.RectangleSection("Shape", width=width, depth=depth)


def wire(shape, *parts, material=STEEL, **section):
    model = fd.Model("m", "shell")
    own = fd.BeamSection("Beam", on=fd.bodies(), shape="Shape", material="Material", **section)
    model.add(*parts, shape, fd.Material("Material", **material), own)
    return model


def cantilever(shape, order="quadratic", size=0.5, end=(2, 0, 0), **section):
    parts = fd.Line("Wire", (0, 0, 0), end), fd.MeshSettings(size=size, order=order)
    return wire(shape, *parts, fd.Fixed("Root", on=fd.points(near=(0, 0, 0))), **section)


def tee(order="quadratic", size=0.1, material=STEEL | {"nu": 0}, shell=None, **section):
    """A strip 4 m by 0.2 m by 20 mm, with a web of 10 mm by 100 mm along its middle."""
    halves = (fd.Patch(f"Half {y}", [(0, y, 0), (4, y, 0), (4, y + 0.1, 0), (0, y + 0.1, 0)]) for y in (-0.1, 0))
    model = shell_of("m", material, 0.02, *halves, fd.MeshSettings(size=size, order=order), **shell or {})
    own = fd.BeamSection(
        "Web", on=fd.edges(y=0, z=0), shape="Shape", material="Material", **{"position": "below"} | section
    )
    model.add(bar(0.01, 0.1), own)
    return model


TEE_I = 0.2 * 0.02**3 / 12 + 0.004 * 0.012**2 + 0.01 * 0.1**3 / 12 + 0.001 * 0.048**2  # its centroid is 12 mm down


@pytest.mark.parametrize("order", ["linear", "quadratic"])
def test_a_wire_is_a_frames_member(order):
    """An angle, turned and askew. Its shear centre is off the centroid, so it is pulled and bent, but not twisted."""
    shape, end = fd.AngleSection("Shape", depth=0.1, width=0.06, thickness=0.01), (1, 2, 2)
    loads = fd.Force("Pull", on=fd.points(z=2), force=end), fd.Moment("Bend", on=fd.points(z=2), moment=(20, -40, 30))
    ours = static(cantilever(shape, order, 1.5, end, angle=25), *loads)
    frame = beam_of("m", "space_frame", 1, shape, STEEL, angle=25)
    frame.change("Beam", joints={"A": (0, 0, 0), "B": end})
    theirs = static(frame, fd.Fixed("Root", on=fd.joints("A")), *loads)
    for key in (*FORCES, "displacement.x", "displacement.y", "displacement.z", "member_stress.equivalent"):
        assert ours.value_at(key, end) == approx(theirs.value_at(key, end), rel=1e-6, abs=1e-9 * ("." not in key) * 100)
    assert ours.max_von_mises == approx(theirs.field("member_stress.equivalent").max(), rel=1e-6)


@pytest.mark.parametrize("order", ["linear", "quadratic"])
def test_one_cell_is_exact_under_a_tip_load(order):
    result = static(cantilever(bar(), order, 2), fd.Force("Tip", on=fd.points(x=2), force=(0, 200, -1000)))
    expected = 1000 * (8 / (3 * E * 0.05 * 0.1**3 / 12) + 2 / (G * 0.005 * 5 / 6))
    assert result.value_at("displacement.z", (2, 0, 0)) == approx(-expected, rel=1e-5)
    assert [result.value_at(key, (0, 0, 0)) for key in FORCES] == approx([0, -200, 1000, 0, -2000, 400], abs=1e-5)


def test_weight_gives_exact_moments_and_modes_converge():
    model = cantilever(bar(), size=0.25)
    result, weight = static(model, fd.Gravity("Weight", acceleration=(0, 0, -10))), 8000 * 0.005 * 10
    assert [result.value_at(key, (0, 0, 0)) for key in ("My", "Vz")] == approx([-2 * weight, 2 * weight], rel=1e-8)
    assert result.mass == approx(80)
    frame = beam_of("m", "space_frame", 2, bar(), STEEL)
    frame.add(fd.Fixed("Root", on=fd.joints("A")))
    assert frequencies(model, 4) == approx(frequencies(frame, 4), rel=2e-3)


def test_a_channel_twists_unless_loaded_through_its_shear_centre():
    shape = fd.ThinWalledSection("Shape", walls=[(0, -0.1, 0, 0.1, 0.01), *((0, z, 0.1, z, 0.01) for z in (-0.1, 0.1))])
    load, centre = fd.Force("Tip", on=fd.points(x=2), force=(0, 0, -100)), 3 * 0.1**2 / (6 * 0.1 + 0.2)
    result = static(cantilever(shape), load)
    assert result.value_at("T", (1, 0, 0)) == approx(-100 * centre, rel=5e-3)
    assert "free to warp" in result.warnings[0]
    assert static(cantilever(shape, offset_y=centre), load).value_at("T", (1, 0, 0)) == approx(0, abs=0.02)


@pytest.mark.parametrize(("order", "size", "error"), [("quadratic", 0.4, 1e-3), ("linear", 0.1, 3e-3)])
def test_a_slender_curved_cantilever_does_not_lock(order, size, error):
    d, arc = 1e-3, fd.arc((1, 0), (0, 1), through=(0.5**0.5, 0.5**0.5))
    parts = fd.Sketch("Arc", [arc]), fd.Wire("Wire", "Arc"), fd.MeshSettings(size=size, order=order)
    model = wire(fd.RoundSection("Shape", diameter=d), *parts, fd.Fixed("Root", on=fd.points(x=1)))
    result, EI = static(model, fd.Force("Tip", on=fd.points(y=1), force=(0, -1e-4, -1e-4))), E * np.pi * d**4 / 64
    assert result.value_at("displacement.y", (0, 1, 0)) == approx(-1e-4 * np.pi / 4 / EI, rel=error)
    out = np.pi / 4 + 1.3 * (3 * np.pi / 4 - 2)
    assert result.value_at("displacement.z", (0, 1, 0)) == approx(-1e-4 * out / EI, rel=error)
    assert [abs(result.value_at(key, (1, 0, 0))) for key in ("T", "My", "Mz")] == approx([1e-4] * 3, rel=20 * error)


@pytest.mark.parametrize(("order", "error"), [("quadratic", 2e-3), ("linear", 5e-3)])
def test_a_stiffener_acts_compositely(order, error):
    ends = fd.Fixed("Root", on=fd.edges(x=0)), fd.Force("Tip", on=fd.points(x=4, y=0), force=(0, 0, -100))
    result = static(tee(order), *ends)
    shear = 100 * 4 / (E / 2 * 0.001)
    assert result.value_at("displacement.z", (4, 0, 0)) == approx(-100 * 64 / (3 * E * TEE_I) - shear, rel=error)
    middle = (np.abs(result.points[:, 0] - 2) < 1e-9) & np.isfinite(result.field("N"))
    assert result.field("N")[middle] == approx([-200 / TEE_I * 0.048 * 0.001], rel=0.01)
    assert result.field("member_stress.smallest")[middle] == approx([-200 / TEE_I * 0.098], rel=0.01)
    assert result.mass == approx(8000 * 0.005 * 4)


def test_it_sits_against_the_true_wall():
    def arms(**options):
        model = tee(size=1, shell={"surface": "top"}, **options)
        arrays = static(model, fd.Fixed("Root", on=fd.edges(x=0)), fd.Gravity("Weight")).stored.arrays
        own = np.isfinite(arrays["beam_offset"][:, 0])
        return (arrays["beam_offset"][own, None] @ arrays["axes"][own, 1:])[0, 0]

    assert arms() == approx([0, 0, -0.07])
    assert arms(position="above", angle=90, offset_y=0.03) == approx([0, 0.03, 0.005])
    assert arms(position="centred", offset_z=0.002) == approx([0, 0, -0.008])


def test_a_stiffened_plate_agrees_with_its_solid_model():
    """One bay of a long plate, clamped at both ends: half the span, between the lines midway to the next ribs."""
    t, load = 0.01, fd.Traction("Load", on=fd.faces(z=0), traction=(0, 0, -1e4))
    halves = (fd.Patch(f"Half {y}", [(0, y, 0), (1, y, 0), (1, y + 0.15, 0), (0, y + 0.15, 0)]) for y in (-0.15, 0))
    shell = shell_of("m", STEEL, t, *halves, bar(0.008, 0.08), fd.MeshSettings(size=0.05), surface="top")
    shell.add(fd.BeamSection("Rib", on=fd.edges(y=0), shape="Shape", material="Material", position="below"))
    cuts = fd.Symmetry("Cuts", on=fd.edges(x=1) | fd.edges(y=0.15) | fd.edges(y=-0.15))
    shell = static(shell, fd.Fixed("End", on=fd.edges(x=0)), cuts, load)

    corners = (0, 0), (0, -0.09), (0.004, -0.09), (0.004, -t), (0.15, -t), (0.15, 0), (0, 0)
    solid = fd.Model("m")
    solid.add(fd.Sketch("Half", [fd.polyline(*corners)], plane="yz"), fd.Extrude("Bay", "Half", 1))
    solid.add(fd.Material("Material", **STEEL), fd.SolidSection("Section", on="Bay", material="Material"))
    cuts = fd.Symmetry("Cuts", on=fd.faces(x=1) | fd.faces(y=0) | fd.faces(y=0.15))
    solid = static(solid, fd.MeshSettings(size=0.025), fd.Fixed("End", on=fd.faces(x=0)), cuts, load)
    for at in ((1, 0, 0), (1, 0.15, 0)):
        assert shell.value_at("displacement.z", at) == approx(solid.value_at("displacement.z", at), rel=0.02)
    largest = np.nanmax(shell.field("member_stress.largest")[shell.points[:, 0] > 0.99])
    assert largest == approx(solid.value_at("stress.xx", (1, 0, -0.09)), rel=0.02)


@pytest.mark.parametrize("on", [fd.bodies(), fd.faces()])
def test_a_warmed_sheet_warms_its_stiffener(on):
    load = fd.Temperature("Warm", on=on, temperature="120 °C")
    result = static(tee(size=1), fd.Fixed("Root", on=fd.points(x=0, y=0)), load)
    assert result.value_at("displacement.x", (4, 0, 0)) == approx(4e-3)
    assert result.max_von_mises < 100


def test_strains_from_within_act_on_a_wire():
    heat = fd.Temperature("Warm", on="Wire", temperature="30 °C", gradient=20)
    result = static(cantilever(bar()), heat, fd.InitialStrain("Shrink", on="Wire", xx=-3e-4))
    assert result.value_at("displacement.x", (2, 0, 0)) == approx(-4e-4)
    assert result.value_at("displacement.z", (2, 0, 0)) == approx(-1e-5 * 20 / 0.1 * 2)
    model = cantilever(bar(), end=(0, 0, 2))
    result = static(model, fd.Fixed("Top", on=fd.points(z=2)), fd.InitialStress("Taut", on="Wire", zz=1e6))
    assert result.field("N") == approx(5000)


def test_a_ring_beam_restrains_a_discs_rim():
    """A ring on a rim: y points into the sheet, whichever way its edge was drawn."""
    disc = fd.Sketch("Plan", [fd.circle((0, 0), 1)]), fd.Surface("Disc", "Plan"), fd.MeshSettings(size=0.2)
    model = shell_of("m", STEEL, 0.02, *disc, bar(0.02, 0.06))
    model.add(fd.BeamSection("Ring", on=fd.edges(), shape="Shape", material="Material"))
    held = fd.Pinned("Rim", on=fd.edges())
    result = static(model, held, fd.Pressure("Load", on=fd.faces(), pressure=1000))
    radius, D, EI = np.hypot(*result.points[:, :2].T).max(), E * 0.02**3 / 12 / 0.91, E * 0.02 * 0.06**3 / 12
    edge = 1000 * radius**2 / 8 / (1 + 1.3 * D * radius / EI)
    moments = result.field("My")[(own := np.isfinite(result.field("My")))]
    assert moments == approx(edge * radius, rel=0.02)
    assert ((result.stored.arrays["axes"][own, 1] * result.points[own]).sum(axis=1) < 0).all()


def test_the_table_and_the_strength_warning_include_beams():
    model = tee(size=0.5, material=STEEL | {"yield_strength": 10e6})
    result = static(model, fd.Fixed("Root", on=fd.edges(x=0)), fd.Gravity("Weight"))
    (table,) = beams(result)
    assert [row[:3] for row in table.rows] == [("Web", "2, 0, 0", "min"), ("Web", "2, 0, 0", "max")]
    assert float(table.rows[1][-2]) == approx(result.max_von_mises, rel=1e-3)
    assert any("yield strength" in warning for warning in result.warnings)


def test_mistakes_are_named():
    def refusal(model):
        with pytest.raises(fd.FemdeskError) as caught:
            static(model, fd.Fixed("Held", on=fd.edges(x=0)), fd.Gravity("Weight"))
        return str(caught.value)

    assert "cannot be hinged" in refusal(tee(hinges="both"))
    model = tee(size=1)
    model.add(fd.Patch("Fin", [(0, 0, 0), (4, 0, 0), (4, 0, 0.2), (0, 0, 0.2)]))
    assert "normals differ" in refusal(model)
    model.change("Web", faces=fd.faces(z=0))
    assert model.solve()["Static"].mass == approx(8000 * 0.009 * 4)
    model = tee()
    model.change("Web", on="Half 0")
    assert "needs wires, or chosen edges" in refusal(model)


@pytest.mark.parametrize("order", ["linear", "quadratic"])
def test_a_stiffener_off_the_wall_twists_as_freely_as_its_own_section(order):
    """The torsion constants of the strip and of the flat add up."""
    plan = fd.Sketch("Plan", [fd.rectangle((0, -0.1), (2, 0.2)), fd.polyline((0, 0), (2, 0))])
    model = shell_of("m", STEEL, 0.01, plan, fd.Surface("Strip", "Plan"), fd.MeshSettings(size=0.03, order=order))
    model.add(bar(0.008), fd.BeamSection("Rib", on=fd.edges(y=0), shape="Shape", material="Material", position="below"))
    turned = fd.Displacement("Turn", on=fd.edges(x=2), z="1e-3 * y", rx="1e-3 rad")
    result = static(model, fd.Fixed("Root", on=fd.edges(x=0)), turned)
    rate = np.radians(np.diff([result.value_at("rotation.x", (x, 0, 0)) for x in (0.7, 1.3)])[0]) / 0.6
    J = sum(long * thin**3 / 3 * (1 - 0.63 * thin / long) for long, thin in ((0.2, 0.01), (0.1, 0.008)))
    assert result.reactions["Turn"].moment[0] == approx(G * J * rate, rel=0.03)
