"""Local components and formulas, against Lamé's thick cylinder and against statics."""

import math
import pickle

import numpy as np
import pytest

import femdesk as fd

A, B, P = 50.0, 100.0, 30.0
CENTRE = np.array([20.0, -10.0])


def lame(r):
    """The radial and the hoop stress."""
    mean = P * A**2 / (B**2 - A**2)
    return mean * (1 - B**2 / r**2), mean * (1 + B**2 / r**2)


def at(r, degrees):
    return tuple(CENTRE + r * np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))]))


@pytest.fixture(scope="module")
def _ring():
    model = fd.Model(units="mm", space="plane_stress")
    model.add(
        fd.Parameter("allowed", "100 MPa"),
        fd.Disc("Ring", radius=B, origin=CENTRE),
        fd.Disc("Hole", radius=A, origin=CENTRE),
        fd.Cut("Bored", target="Ring", tool="Hole"),
        fd.Rectangle("Quarter", size=(2 * B, 2 * B), origin=CENTRE),
        fd.Intersect("Kept", of=fd.bodies()),
        fd.Material("Steel", E="200 GPa", nu=0.3, density="7850 kg/m^3"),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel", thickness="5 mm"),
        fd.Symmetry("Left", on=fd.edges(x=CENTRE[0])),
        fd.Symmetry("Below", on=fd.edges(y=CENTRE[1])),
        fd.Pressure("Oil", on=fd.edges(near=at(A, 45)), pressure=P),
        fd.MeshSettings(size=3),
        fd.Static("Static"),
        fd.Modal("Modes", count=1),
    )
    model.solve()
    return model, model.document


@pytest.fixture
def ring(_ring):
    model, document = _ring
    model.commit(document)
    model.add(fd.LocalAxes("Bore", kind="cylindrical", origin=CENTRE))
    return model


def static(model):
    return model.results["Static"]  # it refuses if a new solve is needed


def test_cylindrical_components_are_those_of_lame(ring):
    result = static(ring)
    r = np.linalg.norm(result.points[:, :2] - CENTRE, axis=1)
    radial, hoop = lame(r)
    assert result.field("stress.radial@Bore") == pytest.approx(radial, abs=0.01 * P)
    assert result.field("stress.hoop@Bore") == pytest.approx(hoop, abs=0.01 * P)
    assert result.field("stress.xy@Bore") == pytest.approx(0, abs=0.01 * P)
    assert result.field("displacement.radial@Bore") == pytest.approx(r * (hoop - 0.3 * radial) / 200e3, rel=1e-4)
    assert result.field("strain.hoop@Bore") == pytest.approx((hoop - 0.3 * radial) / 200e3, rel=1e-2)
    assert result.value_at("stress.hoop@Bore", at(70, 33)) == pytest.approx(lame(70)[1], rel=1e-3)
    key = result.catalogue.key("stress.hoop@Bore")
    assert key in result.offered() and result.component(key).title("plane_stress") == "Hoop stress (Bore)"
    assert result.catalogue.key("stress.yz@Bore") not in result.offered()


def test_turned_cartesian_axes(ring):
    ring.add(fd.LocalAxes("Skew", angle=30))
    result, spot = static(ring), at(70, 75)  # 45° from the radius, where the shear is largest
    radial, hoop = lame(70)
    assert result.value_at("stress.xy@Skew", spot) == pytest.approx((radial - hoop) / 2, rel=2e-3)
    assert result.value_at("stress.xx@Skew", at(70, 30)) == pytest.approx(radial, rel=5e-3)


def test_on_the_axis_x_is_radial(ring):
    node = static(ring).points[7]
    ring.add(fd.LocalAxes("On a node", kind="cylindrical", origin=node[:2] + 1e-12, angle=90))
    result = static(ring)
    assert result.field("stress.radial@On a node")[7] == pytest.approx(result.field("stress.yy")[7], rel=1e-12)


def test_each_element_has_its_own_too(ring):
    from femdesk.results.cell_fields import CellLayout

    ring.add(fd.Formula("Range", "stress.hoop@Bore - stress.radial@Bore"))
    result = static(ring)
    nodes = CellLayout(result.stored.mesh).nodes
    radial, hoop = lame(np.linalg.norm(result.points[nodes, :2] - CENTRE, axis=1))
    own = result.frame().unaveraged("Range", nodes) / 1e6
    assert own == pytest.approx(hoop - radial, abs=0.02 * P)
    assert np.abs(own - result.field("Range")[nodes]).max() > 1e-3
    assert result.frame().unaveraged("displacement.radial@Bore", nodes) is None


@pytest.mark.parametrize(
    ("formula", "value", "unit"),
    [
        ("stress.xx + stress.yy", lambda s, h: s + h, "MPa"),
        ("von_mises / (235 MPa)", lambda s, h: math.sqrt(s * s - s * h + h * h) / 235, ""),
        ("max(stress.hoop@Bore, 5) / allowed", lambda s, h: h / 100, ""),
        ("stress.hoop@[Bore] * sqrt((x - 20)^2 + (y + 10 mm)^2)", lambda s, h: 70 * h, "N/mm"),
        ("2 mm * stress.principal1", lambda s, h: 2 * h, "N/mm"),
        ("stress.radial@Bore * stress.hoop@Bore", lambda s, h: s * h, "N²/mm⁴"),
        ("atan(displacement.y / displacement.x)", lambda s, h: 33, "°"),
    ],
)
def test_a_formula_has_its_value_and_its_unit(ring, formula, value, unit):
    ring.add(fd.Formula("Mine", formula), fd.Probe("Spot", field="Mine", at=at(70, 33)))
    result = static(ring)
    assert result.probes["Spot"] == pytest.approx(value(*lame(70)), rel=5e-3)
    assert result.system.symbol(result.frame().quantity("Mine")) == unit
    assert ring.problems() == []


def test_a_bare_number_keeps_its_unit_in_another_system(ring):
    ring.add(fd.Formula("Excess", "stress.hoop@Bore - 20"))
    ring.units = "in"
    found = static(ring).value_at("Excess", [f"{part} mm" for part in at(70, 33)])
    assert found == pytest.approx((lame(70)[1] - 20) * 145.0377, rel=3e-3)


def test_renaming_is_free_and_all_is_saved(ring, tmp_path):
    ring.add(
        fd.Formula("Hoop", "stress.hoop@Bore"),
        fd.Formula("Usage", "Hoop / allowed + 0 * [Hoop] / (1 MPa)", quantity="number"),
        fd.Probe("Used", field="Usage", at=at(70, 33)),
        fd.Probe("Out", field="stress.radial@Bore", at=at(70, 33)),
    )
    before = static(ring).probes
    for old, new in (("Bore", "Bore axes"), ("Hoop", "Hoop {σ} – x"), ("allowed", "limit"), ("Usage", "Use")):
        ring.rename(old, new)
    assert ring["Use"].formula.text == "[Hoop {σ} – x] / limit + 0 * [Hoop {σ} – x] / (1 MPa)"
    ring.save(tmp_path / "ring")
    again = static(fd.open(tmp_path / "ring.femdesk"))
    assert again.probes == before == pickle.loads(pickle.dumps(again)).probes
    assert before["Used"] == pytest.approx(lame(70)[1] / 100, rel=1e-3)


@pytest.mark.parametrize(
    ("formula", "quantity", "words"),
    [
        ("stress.xx + displacement.x", "auto", "it adds a length to a stress or pressure"),
        ("von_mises / 235", "number", "it is a stress or pressure, where a plain number is needed"),
        ("strain.xx - stress.xx", "auto", "it subtracts a stress or pressure from a plain number"),
        ("stress.xq", "auto", "no result or parameter 'stress.xq'; did you mean 'stress.x"),
        ("stress.xx * nonsense", "auto", "no result or parameter 'nonsense'"),
        ("2 stress.xx", "auto", r"a \* is missing before 'stress.xx'"),
        ("stress.hoop@Nowhere", "auto", "there are no local axes 'Nowhere'"),
        ("stress.von_mises@Bore", "auto", "not a component that can be taken along local axes"),
        ("Mxx", "auto", "this kind of model has no 'Moment Mxx'"),
        ("Other + 1", "auto", "circular: Bad → Other → Bad"),
        ("stress.xx -", "auto", "it ends too early"),
        ("2 * temperature", "auto", "needs a scale before it is multiplied"),
        ("3 * x", "auto", "it uses no result"),
        ("von_mises * (1 / 0)", "auto", "it divides by zero"),
        ("__import__('os')", "auto", "cannot be used"),
    ],
)
def test_a_wrong_formula_is_told_and_stops_nothing(ring, formula, quantity, words):
    ring.add(fd.Formula("Bad", formula, quantity=quantity), fd.Formula("Other", "Bad"))
    ring.add(fd.Probe("Spot", field="Bad", at=at(70, 33)))
    result = static(ring)
    with pytest.raises(fd.FemdeskError, match=f"'Bad': .*{words}") as refusal:
        result.field("Bad")
    assert str(refusal.value) in ring.problems() and str(refusal.value) in result.warnings
    assert f"'Spot' reads nothing: {refusal.value}" in ring.problems()
    assert result.probes == {} and not any(key.startswith("@") for key in result.offered())


def test_a_model_with_a_wrong_formula_solves_and_forgets_the_warning(cantilever):
    cantilever.add(fd.Formula("Bad", "von_mises + L"), fd.Probe("Spot", field="Bad", at=(100, 10, 10)))
    assert len(cantilever.solve()["Service"].warnings) == 2
    cantilever.change("Bad", formula="stress.xx * L")
    result = cantilever.results["Service"]
    assert result.warnings == [] and result.probes["Spot"] == pytest.approx(200 * 1e5 / (20 * 100 / 6), rel=1e-2)


def test_what_is_deleted_or_unknown_is_told(ring):
    ring.add(fd.Formula("Mine", "von_mises"), fd.Probe("A", field="Mine", at=at(70, 9)))
    ring.add(fd.Probe("B", field="stress.hoop@Bore", at=at(70, 9)))
    with pytest.raises(fd.FemdeskError, match="there is no result 'Yours'"):
        ring.add(fd.Probe("C", field="Yours", at=(0, 0)))
    with pytest.raises(fd.FemdeskError, match="would be taken for a built-in result"):
        ring.rename("Mine", "von_mises")
    with pytest.raises(fd.FemdeskError, match="'Yours' is not a result; use one of Mine, "):
        static(ring).field("Yours")
    ring.remove("Mine", "Bore")
    assert ring.problems() == [
        "'A' reads nothing: its result is deleted",
        "'B' reads nothing: its local axes are deleted",
    ]


def test_a_field_that_nothing_gives_is_told(ring):
    ring.add(fd.Formula("Rise", "temperature - 20 °C"))
    assert ring.problems() == ["'Rise' uses the field 'temperature', which nothing in the model gives"]
    with pytest.raises(fd.FemdeskError, match="This result has no 'temperature'"):
        static(ring).field("Rise")


def test_a_mode_takes_only_formulas_that_need_no_true_size(ring):
    ring.add(
        fd.Formula("Flat", "sqrt(displacement.x^2 + displacement.y^2)"), fd.Formula("Sag", "displacement / (2 mm)")
    )
    modes = ring.results["Modes"]
    assert modes.field("Flat").max() == pytest.approx(1)
    assert modes.catalogue.key("Sag") not in modes.offered()
    with pytest.raises(fd.FemdeskError, match="needs true sizes, which a mode does not have"):
        modes.field("Sag")


def test_where_a_formula_has_no_value_it_is_unknown(ring):
    ring.add(fd.Formula("Root", "sqrt(stress.xx * 1 MPa)"))
    result = static(ring)
    assert (np.isnan(result.field("Root")) == (result.field("stress.xx") < 0)).all()
