"""Water under gates and over crests, against conformal mapping, momentum and critical flow."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.methods.free_surface import search
from tests.flow.channels import between, channel, gate, hump, ogee
from tests.flow.gate_series import gate_under_a_lid

G = 9.81
CRITICAL = np.sqrt(G * (2 / 3) ** 3)  # under a head of one metre


def solved(model):
    result = model.solve()["Flow"]
    return result, {key: values[0] for key, values in result.tables["flow"].items()}


def test_the_contraction_tends_to_that_of_a_weightless_jet():
    found = [solved(gate(opening, size=0.4))[1]["contraction"] for opening in (0.4, 0.2, 0.1, 0.02)]
    assert (np.diff(found) > 0.003).all()
    limit = found[-1] + (found[-1] - found[-2]) * 0.02 / 0.08
    assert found[-1] == approx(np.pi / (np.pi + 2), rel=0.003) and limit == approx(np.pi / (np.pi + 2), rel=0.0015)


@pytest.mark.parametrize(("gravity", "corner", "way"), [(0.032, 0.004, 1), (0.21, 0.12, -1)])
def test_a_gate_agrees_with_conformal_mapping(gravity, corner, way):
    opening, lid, head = gate_under_a_lid(gravity, corner)
    result, flow = solved(gate(opening / head, lid / head, walls=(0, 1), way=way, gravity=gravity))
    assert flow["discharge"] == approx(head**-1.5, rel=1e-3) and flow["contraction"] == approx(1 / opening, rel=1e-3)
    assert np.sign(result.value_at("flow_velocity.x", (0, 0.01))) == way
    assert len(result.warnings) == 1 and "under a lid" in result.warnings[0]


def test_the_force_on_a_gate_balances_the_momentum_and_the_surface_is_a_free_streamline(tmp_path):
    model = gate(density=1025)
    model.add(fd.Discharge("Under", start=(0.31, -1), end=(0.31, 2)))
    result, flow = solved(model)
    q = flow["discharge"]
    assert not result.warnings
    low, deep = np.sort(np.roots([1, -1, 0, q**2 / (2 * G)]))[1:]
    assert flow["outlet_depth"] == approx(low, rel=1e-3) and flow["inlet_level"] == approx(deep, rel=1e-3)
    forces, thrust = result.tables["forces"], 1025 * (G * (deep**2 - low**2) / 2 - q**2 * (1 / low - 1 / deep))
    assert dict(zip(forces["wall"], forces["x"], strict=True)) == {"Bed": 0, "Gate": approx(thrust, rel=2e-3)}
    assert np.take(result.tables["bed"]["pressure_head"], [0, -1]) == approx([deep, low], rel=3e-3)
    assert result.tables["balance"]["inflow"] == approx([q, -q, 0]) and result.measurements["Under"][
        "discharge"
    ] == approx(q, rel=1e-3)
    jet = (result.points[:, 0] > 0.05) & np.isclose(result.field("stream_function"), q)
    assert jet.sum() > 20 and np.abs(result.field("flow_pressure")[jet]).max() < 0.005 * 1025 * G
    assert result.points[:, 1].max() == approx(1, abs=2e-3)  # it stagnates at the gate
    with pytest.raises(fd.FemdeskError):  # within the sketch, but above the true jet
        result.value_at("flow_pressure", (1, 0.22))

    model.save(tmp_path / "gate.femdesk")
    assert fd.open(tmp_path / "gate.femdesk").results["Flow"].tables == result.tables


def test_a_long_hump_passes_the_critical_discharge():
    """The excess is of the first order in the crest's curvature."""
    excess = [solved(hump(radius))[1]["discharge"] / CRITICAL - 1 for radius in (10, 40, 160)]
    assert 0 < excess[-1] < 0.002 and np.divide(excess[:-1], excess[1:]) == approx(4, rel=0.03)


def test_the_answer_does_not_depend_on_the_guess():
    assert solved(hump(8, tail=0.6))[1] == approx(solved(hump(8, tail=0.2))[1], rel=3e-4)


def test_a_broad_crest_carries_no_solitary_wave():
    bed = [(-6, -1), (-2, -1), (0, 0), (40, 0), (42, -1), (45, -1)]
    result, flow = solved(channel(bed, [(-6, 0.95), (-1, 0.95), (1, 0.7), (40, 0.6), (42, -0.6), (45, -0.6)], size=0.5))
    x, y = (np.array(result.tables["surface"][axis]) for axis in "xy")
    assert flow["discharge"] == approx(CRITICAL, rel=0.02) and np.ptp(y[(x > 6) & (x < 34)]) < 0.002
    assert "no bound at sharp corners" in result.warnings[0]


def test_a_coarse_lip_and_a_short_model_are_named():
    lip, inlet, outlet = solved(gate(lengths=(0.6, 1.5), lip=None, size=0.1))[0].warnings
    assert "lip (0, 0.3) m are too large" in lip and "uniform at (-0.6, 0)" in inlet and "at (0.45, 0)" in outlet


def test_an_ogee_crest_has_its_published_coefficient_and_no_pressure_at_the_design_head():
    result, flow = solved(ogee())
    assert flow["discharge"] == approx(4.03 * 0.3048**0.5, rel=0.005) and not result.warnings  # the WES's, in feet
    bed, surface = result.tables["bed"], result.tables["surface"]
    assert np.abs(np.interp([0.2, 0.6, 1], bed["x"], bed["pressure_head"])).max() < 0.04
    assert np.interp(0, surface["x"], surface["y"]) == approx(0.755, abs=0.01)


def test_a_piece_of_the_surface_that_is_left_out_is_named():
    top = [(-3, 0.95), (0, 0.95), (0, 0.3), (0.25, 0.25), (1.2, 0.22)]
    result, _ = solved(channel([(-3, 0), (1.2, 0)], top, walls=(1, 2)))
    assert "the edge at (0.125, 0.275) m is taken as a gate" in result.warnings[0]


def _with_hole():
    model = gate(lip=None)
    model.add(fd.Disc("Pipe", radius=0.1, origin=(-1, 0.4)), fd.Cut("Holed", target="Water", tool="Pipe"))
    return model


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: gate(lip=None, head=0.25), "not above the lip"),
        (lambda: gate(lip=None, head=0.31), "does not settle, since the mesh folds"),
        (lambda: gate(lip=None, walls=(1, 2)), "must reach the outlet"),
        (lambda: gate(lip=None, outlet=fd.edges(x=-3)), "inlet and the outlet share an edge"),
        (lambda: gate(lip=None, surface=[fd.edges(y=0), between((0, 0.3), (1.2, 0.24))]), "free underside"),
        (lambda: hump(8, head=-0.1), "no water passes"),
        (lambda: channel([(0, 0), (5, 0)], [(0, 0.9), (5, 0.85)]), "no gate or crest controls the flow"),
        (lambda: gate(lip=None, inlet=fd.edges(x=1.2), outlet=fd.edges(x=-3)), "shallower than the outlet"),
        (_with_hole, "one piece without holes"),
    ],
)
def test_what_has_no_answer_is_refused(build, words):
    model = build()
    with pytest.raises(fd.FemdeskError, match=words):
        model.solve()
    assert not model.results


def test_a_surface_that_is_still_moving_is_no_answer(monkeypatch):
    monkeypatch.setattr(search, "MOST_STEPS", 4)
    with pytest.raises(fd.FemdeskError, match="does not settle near"):
        gate(lip=None).solve()
