"""Response spectra against hand calculations, and what is refused."""

import json

import numpy as np
import pytest
from scipy.linalg import eigh

import femdesk as fd
from femdesk.app.curves import result_curves
from femdesk.app.tables import result_tables
from femdesk.cli.main import main
from femdesk.methods.modal_combination import correlations

PERIODS, VALUES = (0, 0.1, 0.4, 1, 3, 10), (2, 5, 5, 2, 0.6, 0.2)
MASSES, HEIGHT, BENDING = np.array([40e3, 30e3, 600.0]), 3.0, np.array([4e7, 3e7, 2.4e5])  # a tuned penthouse


def spectrum(**more):
    return fd.SpectrumTable("Table", list(zip(PERIODS, VALUES, strict=True)), unit="m/s^2", **more)


def white_noise(frequencies, damping):
    """The correlations of oscillators, by integrating their transfer functions."""
    f = np.linspace(0, 30 * frequencies.max(), 300_000)
    h = 1 / (frequencies[:, None] ** 2 - f**2 + 2j * (damping * frequencies)[:, None] * f)
    weights = np.where(f == 0, 0.5, 1)
    products = ((h * weights) @ h.conj().T).real
    return products / np.sqrt(np.outer(products.diagonal(), products.diagonal()))


def cqc(values, correlation):
    """Of (mode, ...)."""
    return np.sqrt(np.einsum("i...,ij,j...->...", values, correlation, values))


def of_modes(result, read):
    """CQC of what is read from each mode's own response."""
    modes = result.envelope.modes
    frequencies = np.array(result.frequencies)[np.array([*modes]) - 1]
    return cqc(np.array([read(mode) for mode in modes.values()]), correlations(frequencies, 0 * frequencies + 0.05))


def shear_building(**options):
    model = fd.Model("m", "plane_frame")
    model.add(
        fd.Members("Stick", joints=[(0, HEIGHT * n) for n in range(4)], members=[(1, 2), (2, 3), (3, 4)]),
        fd.Material("Light", E=1e11, nu=0.3, density=0),
        fd.Fixed("Foot", on=fd.joints(1)),
        fd.Fixed("Guides", on=fd.joints(2, 3, 4), components="y"),
        spectrum(),
    )
    for n, (mass, bending) in enumerate(zip(MASSES.tolist(), BENDING.tolist(), strict=True), 1):
        model.add(
            fd.GeneralSection(f"Shape {n}", area=1, Iy=bending / 1e11),
            fd.MemberSection(f"Column {n}", on=fd.members(n), shape=f"Shape {n}", material="Light"),
            fd.PointMass(f"Mass {n}", on=fd.joints(n + 1), mass=mass),
            fd.Storey(f"Floor {n}", HEIGHT * n),
        )
    model.add(fd.ResponseSpectrum("Quake", x="Table", **{"count": 3} | options))
    return model


def by_hand():
    """Its frequencies, each mode's peak sways (mode, floor), and the storeys' stiffness."""
    springs, drift = 12 * BENDING / HEIGHT**3, np.eye(3) - np.eye(3, k=-1)
    squares, shapes = eigh(drift.T @ np.diag(springs) @ drift, np.diag(MASSES))
    frequencies = np.sqrt(squares) / (2 * np.pi)
    peaks = (MASSES @ shapes) * np.interp(1 / frequencies, PERIODS, VALUES) / squares
    return frequencies, (shapes * peaks).T, springs


@pytest.mark.parametrize("method", ["cqc", "srss"])
def test_a_shear_building_against_numpy(method):
    damping = np.array([0.02, 0.08, 0.05])
    result = shear_building(method=method, modal_damping=list(enumerate(damping.tolist(), 1))).solve()["Quake"]
    frequencies, sways, springs = by_hand()
    correlation = white_noise(frequencies, damping) if method == "cqc" else np.eye(3)
    drifts = cqc(np.diff(sways, prepend=0), correlation)
    found = [result.joint(n).max("displacement.x").value for n in (2, 3, 4)]
    storeys = result.members.table("storeys")
    assert found == pytest.approx(cqc(sways, correlation), rel=1e-4)
    assert storeys["drift"][::-1] == pytest.approx(drifts, rel=1e-4)
    assert storeys["shear"][::-1] == pytest.approx(springs * drifts, rel=1e-4)
    assert np.diff(found)[-1] < 0.97 * drifts[-1]  # which a difference of combined sways would give
    assert result.tables["base_shear"]["base_shear"] == pytest.approx([springs[0] * drifts[0]], rel=1e-4)
    assert result.envelope.reaction.min("Fx").value == pytest.approx(-springs[0] * drifts[0], rel=1e-4)
    assert any("used unchanged" in text for text in result.warnings)


def test_modes_come_into_step_with_the_missing_mass():
    model, rows = shear_building(count=2, method="srss", missing_mass=True, rigid_from=4), [(0, 2), (0.48, 5), (1, 2)]
    model.change("Table", rows=rows)
    frequencies, sways, springs = by_hand()
    masses = springs[0] * sways[:2, 0] / np.interp(1 / frequencies[:2], PERIODS, VALUES)
    shears = masses * np.interp(1 / frequencies[:2], *np.transpose(rows))
    share = np.log(frequencies[1] * 0.48) / np.log(4 * 0.48)  # the first mode is slower than the peak
    rigid = share * shears[1] + 2 * (MASSES.sum() - masses.sum())
    assert base(model)[0] == pytest.approx(np.sqrt(shears[0] ** 2 + (1 - share**2) * shears[1] ** 2 + rigid**2))


def test_the_drifts_of_a_design_spectrum_say_that_they_are_reduced():
    model = shear_building()
    model.add(fd.Eurocode8Spectrum("Code", "0.25 g", "B"))
    model.change("Quake", x="Code")
    for q in (None, 3):
        model.change("Code", q=q)
        notes = {table.title: table.note for table in result_tables(model.solve()["Quake"].envelope)}
        assert ("not yet times q" in notes["Storey drift and shear"]) == bool(q)


def test_scaling_to_a_base_shear():
    model = shear_building()
    before = model.solve()["Quake"]
    shear, sway = before.envelope.reaction.max("Fx").value, before.joint(3).max("displacement.x").value
    model.change("Quake", base_shear_x=1.5 * shear, factor_x=3)
    result = model.solve()["Quake"]
    assert result.envelope.reaction.max("Fx").value == pytest.approx(1.5 * shear)
    assert result.joint(3).max("displacement.x").value == pytest.approx(1.5 * sway)
    assert result.tables["base_shear"]["scale"] == pytest.approx([0.5])
    assert any("scaled down" in text for text in result.warnings)


def tower(turn=0.0, **options):
    """Four legs under two floors, turned in plan."""
    corners = 2 * np.sqrt(2) * np.exp(1j * np.radians(45 + turn + 90 * np.arange(4)))
    joints = [(each.real, each.imag, 4.0 * floor) for floor in range(3) for each in corners.tolist()]
    members = [(n, n + 4) for n in range(1, 9)] + [
        (4 * f + n + 1, 4 * f + (n + 1) % 4 + 1) for f in (1, 2) for n in range(4)
    ]
    model = fd.Model("m", "space_frame")
    model.add(
        fd.Members("Tower", joints=joints, members=members),
        fd.Material("Steel", E=2e11, nu=0.3, density=0, yield_strength=355e6),
        fd.TubeSection("Tube", diameter=0.3, thickness=0.02),
        fd.MemberSection("All", on=fd.members(), shape="Tube", material="Steel"),
        fd.Fixed("Feet", on=fd.joints(z=0)),
        fd.RigidFloor("Slabs", on=fd.joints(z=4) | fd.joints(z=8)),
        fd.PointMass("Floors", on=fd.joints(z=4) | fd.joints(z=8), mass=40e3),
        spectrum(),
        fd.ResponseSpectrum("Quake", **{"x": "Table", "count": 6} | options),
    )
    return model


def base(model):
    reaction = model.solve()["Quake"].envelope.reaction
    return np.array([reaction.max(key).value for key in ("Fx", "Fy", "Mz")])


def test_a_square_tower_has_one_base_shear_however_it_is_turned():
    shear = base(tower())[0]
    for turn in (17, 45):
        assert base(tower(turn)) == pytest.approx([shear, 0, 0], abs=1e-5 * shear)
    assert base(tower(17, count=1))[1] < 1e-5 * shear  # a repeated mode is taken whole
    assert base(tower(angle=30))[:2] == pytest.approx(shear * np.array([0.75**0.5, 0.5]), rel=1e-5)


def test_srss_warns_of_close_modes():
    model = tower(method="srss", angle=30)
    model.add(fd.Spring("Stay", on=fd.joints(z=8), stiffness=(1e4, 0, 0)))
    assert any("modes 1 and 2 lie within 10 %" in text for text in model.solve()["Quake"].warnings)


def test_directions():
    def leg(**options):
        return tower(**options).solve()["Quake"].member(1).max("N").value

    alone = leg()
    assert leg(y="Table", factor_y=0.5) == pytest.approx(alone * 1.25**0.5)
    assert leg(y="Table", factor_y=2, directions="100/30") == pytest.approx(alone * 2.3)


def test_accidental_torsion_is_the_shear_times_the_eccentricity():
    shear, _, torque = base(tower(eccentricity=0.05))
    assert torque == pytest.approx(0.05 * 4 * shear, rel=1e-5)
    plain, result = tower().solve()["Quake"], tower(eccentricity=0.05).solve()["Quake"]
    twist = result.part("Accidental torsion, shaken along X").joint(9).displacement[0]
    sway = plain.joint(9).max("displacement.x").value
    assert result.joint(9).max("displacement.x").value == pytest.approx(sway + abs(twist)) and abs(twist) > 0.01 * sway


def block(space, **options):
    """A stubby cantilever, 3 m high."""
    model, up = fd.Model("m", space), "z" if space in ("3d", "shell") else "y"
    model.add(fd.Material("Concrete", E=3e10, nu=0.2, density=2500), fd.MeshSettings(size=0.75))
    if space == "3d":
        model.add(fd.Box("Pier", size=(1, 0.6, 3)), fd.SolidSection("Section", on=fd.bodies(), material="Concrete"))
    elif space == "shell":
        model.add(
            fd.Sketch("Plan", [fd.polyline((0, 0), (1, 0), (1, 0.7))]),
            fd.Extrude("Wall", "Plan", 3, operation="surface"),
        )
        model.add(fd.ShellSection("Section", on=fd.bodies(), material="Concrete", thickness=0.1))
    else:
        model.add(fd.Sketch("Wall", [fd.rectangle((1, 0), (1, 3))]))
        model.add(fd.SolidSection("Section", on=fd.bodies(), material="Concrete"))
    foot = fd.faces(z=0) if space == "3d" else fd.edges(**{up: 0})
    way = "y" if space == "axisymmetric" else "x"
    model.add(
        fd.Fixed("Foot", on=foot), spectrum(), fd.ResponseSpectrum("Quake", **{way: "Table", "count": 4} | options)
    )
    return model


@pytest.mark.parametrize("space", ["3d", "shell", "plane_strain", "axisymmetric"])
def test_missing_mass_makes_a_stiff_model_move_with_the_ground(space):
    model, key = block(space), "Fy" if space == "axisymmetric" else "Fx"
    model.change("Concrete", E=3e18)
    without = model.solve()["Quake"]
    assert without.envelope.reaction.max(key).value < 0.9 * without.mass * VALUES[0]
    model.change("Quake", missing_mass=True)
    result = model.solve()["Quake"]
    assert result.envelope.reaction.max(key).value == pytest.approx(result.mass * VALUES[0], rel=1e-3)
    assert result.tables["base_shear"]["base_shear"][0] == pytest.approx(result.envelope.reaction.max(key).value)


def test_stress_is_combined_last():
    model = block("3d", angle=20)
    model.add(
        fd.Probe("Inside", field="stress.zz", at=(0.21, 0.13, 1.9)),
        fd.Probe("Principal", field="stress.principal1", at=(0.21, 0.13, 1.9)),
        fd.SectionCut("Cut", at=(0, 0, 1.7), normal=(0, 0, 1)),
        fd.Sum("Mean", field="von_mises"),
        fd.Linearisation("Through", start=(0, 0.3, 1), end=(1, 0.3, 1)),
        fd.PathPlot("Path", field="stress.zz", points=[(0.21, 0.13, 1.9), (0.21, 0.13, 3)]),
    )
    result = model.solve()["Quake"]
    quake, found = result.envelope, result.envelope.measurements

    def deviation(mode):
        xx, yy, zz, *shears = mode.field("stress").T
        return np.array([xx - yy, yy - zz, zz - xx, *(6**0.5 * np.array(shears))]) / 2**0.5

    assert quake.largest("von_mises").values == pytest.approx(
        np.linalg.norm(of_modes(result, deviation), axis=0), rel=1e-5
    )
    assert -quake.smallest("stress.xz").values == pytest.approx(
        of_modes(result, lambda m: m.field("stress.xz")), rel=1e-5
    )
    inside = of_modes(result, lambda mode: mode.probes["Inside"])
    assert [quake.probes["Inside"][1].value, found["Path"]["max"][0]] == pytest.approx([inside] * 2, rel=1e-5)
    for name, key in (("Cut", "My"), ("Through", "bending.start.tt")):
        each = of_modes(result, lambda mode, name=name, key=key: mode.measurements[name][key])
        assert found[name][key][1].value == pytest.approx(each, rel=1e-5)
    assert "M" not in found["Cut"] and "membrane.tresca" not in found["Through"]

    assert "stress.principal1" not in quake.offered() and "stress.principal1" in quake.modes[1].offered()
    assert any("'Principal' reads nothing" in text and "signs" in text for text in result.warnings)
    for refused, why in (
        (lambda: quake.largest("stress.principal3"), "cannot be combined"),
        (lambda: quake.largest("stress.xx").field("stress.yy"), "do not act together"),
        (lambda: found["Mean"], "only a component has a sum"),
        (lambda: result.field("stress"), "read its `envelope`"),
        (lambda: fd.save_picture(quake, "never.png", "stress.principal1"), "cannot be combined"),
    ):
        with pytest.raises(fd.FemdeskError, match=why):
            refused()


def test_a_shell_has_its_forces_and_both_faces():
    result = block("shell").solve()["Quake"]

    def deviation(face):
        def read(mode):
            xx, yy, xy = mode.field(face).T
            return np.array([xx - yy, yy, xx, 6**0.5 * xy]) / 2**0.5

        return np.linalg.norm(of_modes(result, read), axis=0)

    faces = np.maximum(deviation("top_stress"), deviation("bottom_stress"))
    assert result.envelope.largest("von_mises").values == pytest.approx(faces, rel=1e-5)
    assert result.envelope.largest("Myy").values == pytest.approx(of_modes(result, lambda m: m.field("Myy")), rel=1e-5)


def test_a_band_of_shear_along_an_edge_is_told():
    model = fd.Model("m", "shell")
    model.add(
        fd.Sketch("Plan", [fd.rectangle((0, 0), (4, 3))]),
        fd.Surface("Slab", "Plan"),
        fd.Material("Concrete", E=3e10, nu=0.2, density=2500),
        fd.ShellSection("Section", on=fd.bodies(), material="Concrete", thickness=0.1),
        fd.Pinned("Edges", on=fd.edges()),
        fd.MeshSettings(size=0.3),
        spectrum(),
        fd.ResponseSpectrum("Quake", z="Table", count=1),
    )
    quake = model.solve()["Quake"].envelope
    rest = quake.modes[1].remark("Qx").values["rest"].value
    assert quake.remark("Qx").values["rest"].value == pytest.approx(rest, rel=1e-3)


def test_lifting_off_is_judged_with_the_weight():
    model = block("plane_strain")
    model.remove("Foot")
    model.add(
        fd.ElasticBed("Ground", on=fd.edges(y=0), normal=1e9, tangential=1e9),
        fd.LoadCase("Dead"),
        fd.LoadCase("E", "seismic"),
        fd.Gravity("Weight", case="Dead"),
        fd.Combination("Shaken", {"Dead": 1, "E": 1}),
    )
    model.change("Quake", seismic_case="E")
    assert any("lift off" in text for text in model.solve()["Quake"].warnings)
    model.change("Shaken", factors={"Dead": 1, "E": 0.05})
    assert not any("lift off" in text for text in model.results["Quake"].warnings)


@pytest.fixture
def portal():
    model = fd.Model("m", "plane_frame")
    model.add(
        fd.Members("Portal", joints=[(0, 0), (0, 4), (9, 5), (9, 0)], members=[(1, 2), (2, 3), (4, 3)]),
        fd.Material("Concrete", E=3e10, nu=0.2, density=2500, yield_strength=30e6),
        fd.RectangleSection("Shape", width=0.3, depth=0.4),
        fd.MemberSection("All", on=fd.members(), shape="Shape", material="Concrete"),
        fd.Fixed("Feet", on=fd.joints(y=0)),
        fd.LoadCase("Dead"),
        fd.LoadCase("E", "seismic"),
        fd.MemberLoad("Roof", on=fd.members(2), load=(0, -8e3), case="Dead"),
        fd.Combination("Lasting", {"Dead": 1.35}),
        fd.Combination("Shaken", {"Dead": 1, "E": -1.2}),
        fd.Envelope("Both"),
        spectrum(),
        fd.ResponseSpectrum("Quake", y="Table", seismic_case="E", count=7),
    )
    return model


def test_a_combination_is_static_plus_or_minus_the_spectrum(portal):
    result, at = portal.solve()["Quake"], np.linspace(0, 9, 451)
    dead, swing = (
        result.cases["Dead"].member(2).value("My", at),
        of_modes(result, lambda m: m.member(2).value("My", at)),
    )
    beam = result.combinations["Shaken"].member(2)
    assert beam.max("My", at=at[77]).value == pytest.approx(dead[77] + 1.2 * swing[77])
    assert beam.min("My", at=at[77]).value == pytest.approx(dead[77] - 1.2 * swing[77])
    peak = beam.max("My")
    assert peak.value == pytest.approx((dead + 1.2 * swing).max(), rel=2e-5) and peak.forces == {}
    assert peak.at == pytest.approx(at[(dead + 1.2 * swing).argmax()], abs=0.02)

    def fibres(part):
        N, My = (part.member(2).value(key, 0.7) for key in ("N", "My"))
        return N / 0.12 + np.array([1, -1]) * My / 0.008

    expected = fibres(result.cases["Dead"]) - 1.2 * of_modes(result, fibres)
    assert beam.min("member_stress.smallest", at=0.7).value == pytest.approx(expected.min())
    assert beam.max("member_stress.equivalent", at=0.7).value == pytest.approx(-expected.min())

    key = result.stored.key
    portal.change("Shaken", factors={"Dead": 1, "E": 30})
    again = portal.results["Quake"]
    both = again.envelopes["Both"].member(2)
    assert again.stored.key == key and both.max("My", at=at[200]).value == pytest.approx(dead[200] + 30 * swing[200])
    assert any("yield strength" in text and "'Shaken'" in text for text in again.warnings)
    portal.change("Shaken", factors={"Dead": 1, "E": 0.1})
    assert portal.results["Quake"].envelopes["Both"].member(2).max("My").case == "Lasting"


def test_a_static_analysis_never_takes_the_earthquake_as_zero(portal):
    portal.add(fd.Static("Static"), fd.CombinationRule("Rule", "en_accidental"), fd.Envelope("Calm", ["Lasting"]))
    results = portal.solve()
    static = results["Static"]
    assert [choice.name for choice in static.choices] == ["Dead", "Lasting", "1.0 Dead", "Calm"]
    assert "1.0 Dead + 1.0 E" in results["Quake"].combinations
    assert any("in the results of 'Quake'" in text for text in static.warnings)
    assert [*static.summary()["envelopes"]] == ["Calm"]
    for name in ("E", "Shaken", "Both"):
        with pytest.raises(fd.FemdeskError, match="has the earthquake of 'Quake'"):
            static.part(name)
    portal.change("Quake", suppressed=True)
    static = portal.solve()["Static"]
    assert "Shaken" not in static.combinations and any(
        "'Quake', which is suppressed" in text for text in static.warnings
    )


def test_two_spectra_cannot_share_a_combination(portal):
    portal.add(fd.LoadCase("F", "seismic"), fd.ResponseSpectrum("Other", x="Table", seismic_case="F", count=4))
    portal.add(fd.Combination("Mixed", {"E": 1, "F": 0.3}))
    for result in portal.solve().values():
        assert "Mixed" not in result.combinations and "Both" not in result.envelopes
        assert any("'Mixed' has the earthquakes of both" in text for text in result.warnings)


def test_tables_charts_json_and_export(portal, tmp_path, capsys):
    portal.add(fd.Static("Static"))
    result = portal.solve()["Quake"]
    tables = {table.title: table for table in result_tables(result.part("Shaken"))}
    assert all("with the forces" not in table.note and len(table.rows) for table in tables.values())
    assert "do not act together" in tables["Member end forces"].note
    curve, modes = result_curves(result.envelope)[0].lines
    assert modes.y == pytest.approx(np.interp(modes.x, curve.x, curve.y)) and not modes.joined

    portal.save(file := tmp_path / "portal.femdesk")
    assert main(["solve", str(file), "--json", "--case", "Shaken", "--export", str(tmp_path / "out.vtu")]) == 0
    found = json.loads(capsys.readouterr().out)["analyses"]["Quake"]
    assert found["combinations"]["Shaken"]["extremes"]["My"]["min"]["value"] == pytest.approx(
        result.part("Shaken").smallest("My").peak.value
    )
    assert found["envelope"]["reaction"]["Fy"]["max"]["value"] == pytest.approx(
        found["tables"]["base_shear"]["base_shear"][0]
    )
    assert "max_displacement" not in found and b"My.max" in (tmp_path / "out.vtu").read_bytes()


@pytest.mark.parametrize(
    ("name", "change", "why"),
    [
        ("Quake", {"y": None}, "has no spectrum"),
        ("Table", {"suppressed": True}, "which is suppressed"),
        ("Table", {"rows": [(1, 2), (2, 2)]}, "does not cover a period"),
        ("Table", {"rows": [(0, 0), (9, 0)]}, "No mode of 'Quake' responds along Y"),
        ("E", {"kind": "wind"}, "must then be seismic"),
        ("Roof", {"case": "E"}, "no load can share"),
        ("Feet", {"components": "y"}, "add a support"),
        ("Concrete", {"density": None}, "density"),
    ],
)
def test_refusals(portal, name, change, why):
    portal.change(name, **change)
    with pytest.raises(fd.FemdeskError, match=why):
        portal.solve()


def test_eccentricity_needs_floors_and_symmetry_a_symmetric_shaking():
    model = tower(eccentricity=0.05)
    model.remove("Slabs")
    with pytest.raises(fd.FemdeskError, match="has no floors"):
        model.solve()
    with pytest.raises(fd.FemdeskError, match="ccentricity"):
        block("3d", eccentricity=0.05).solve()
    model = block("3d")
    model.add(fd.Symmetry("Mirror", on=fd.faces(x=0)))
    with pytest.raises(fd.FemdeskError, match="not symmetric"):
        model.solve()
