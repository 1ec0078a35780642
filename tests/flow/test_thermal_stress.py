"""A static analysis that takes its temperature from a heat analysis."""

import json

import numpy as np
import pytest

import femdesk as fd
from femdesk import progress
from femdesk.cli.main import main
from femdesk.fem.mesh import BODY, Mesh
from femdesk.fem.opening import opened
from femdesk.fem.transfer import Transfer

E, ALPHA, NU = 200e3, 1.2e-5, 0.3
HEAT = {"conductivity": "50 W/(m*K)", "specific_heat": "500 J/(kg*K)", "density": "8000 kg/m^3"}


def steel(*items, space="plane_stress", size=5, modulus=E):
    model = fd.Model("mm", space)
    model.add(
        fd.Material("Steel", E=modulus, nu=NU, expansion=ALPHA, **HEAT),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel", **({"thickness": 2} if "plane" in space else {})),
        fd.MeshSettings(size=size),
        *items,
    )
    return model


def bar(heat=None, *more, **options):
    """Held at both ends, so that its stress is -E α times its mean warming."""
    fields = {key: options.pop(key) for key in ("modulus",) if key in options}
    return steel(
        fd.Rectangle("Bar", size=(100, 10)),
        fd.Symmetry("Ends", on=fd.edges(x=0) | fd.edges(x=100)),
        fd.Symmetry("Side", on=fd.edges(y=0)),
        fd.Static("Stress", temperature_from="Heat", **options),  # before the analysis that it needs
        *(heat or [fd.FixedTemperature("Hot", on=fd.edges(x=0), temperature=120), fd.SteadyHeat("Heat")]),
        *more,
        **fields,
    )


def warming_bar(*more, **options):
    """It warms evenly, by 1 K each second."""
    heat = [
        fd.HeatSource("Source", on=fd.bodies(), source="4e6 W/m^3"),
        fd.TransientHeat("Heat", duration=40, frames=4),
    ]
    return bar(heat, *more, **options)


def solved(model, *names, **options):
    """The names of the analyses that are really solved, in order."""
    steps = []
    with progress.listening(steps.append):
        model.solve(names or None, **options)
    said = [step.message for step in steps if step.message]
    return [each.values["name"] for each in said if each.template == "Solving '{name}'"]


def test_a_held_bar_has_minus_e_alpha_times_its_warming():
    result = bar(stress_free=30).solve("Stress")["Stress"]
    assert result.field("stress.xx") == pytest.approx(-E * ALPHA * 90)
    assert result.field("temperature") == pytest.approx(120)
    assert not result.warnings


def test_free_expansion_gives_no_stress_even_with_a_gradient():
    model = steel(
        fd.Box("Block", size=(40, 20, 10)),
        fd.FixedTemperature("Cold", on=fd.faces(x=0), temperature=20),
        fd.FixedTemperature("Hot", on=fd.faces(x=40), temperature=220),
        fd.SteadyHeat("Heat"),
        fd.Static("Stress", temperature_from="Heat", inertia_relief=True),
        space="3d",
        size=10,
    )
    result = model.solve()["Stress"]
    assert result.max_von_mises < 1e-7 * E * ALPHA * 200
    start, end = (result.value_at("displacement.x", (x, 10, 5)) for x in (0, 40))
    assert end - start == pytest.approx(ALPHA * 100 * 40)


def cylinder(*more, size=4):
    return steel(
        fd.Rectangle("Wall", size=(50, 10), origin=(50, 0)),
        fd.FixedTemperature("Bore", on=fd.edges(x=50), temperature=120),
        fd.FixedTemperature("Outside", on=fd.edges(x=100), temperature=20),
        fd.Symmetry("Ends", on=fd.edges(y=0) | fd.edges(y=10)),
        fd.SteadyHeat("Heat"),
        fd.Static("Stress", temperature_from="Heat"),
        *more,
        space="axisymmetric",
        size=size,
    )


def hoop_stress(r, a=50, b=100):
    shape = 1 - np.log(b / r) - a**2 / (b**2 - a**2) * (1 + b**2 / r**2) * np.log(b / a)
    return E * ALPHA * 100 / (2 * (1 - NU) * np.log(b / a)) * shape


def test_a_thick_cylinder_with_a_logarithmic_temperature():
    result = cylinder().solve()["Stress"]
    assert result.field("stress.zz") == pytest.approx(hoop_stress(result.points[:, 0]), abs=0.003 * -hoop_stress(50))


def test_refinement_reads_the_temperature_on_other_meshes_and_says_so():
    model = cylinder(fd.Probe("Hoop", field="stress.zz", at=(50, 5)), fd.Refinement(probes=["Hoop"]), size=6)
    result = model.solve("Stress")["Stress"]
    assert len(result.points) > 2 * len(model.results["Heat"].points)
    assert result.probes["Hoop"] == pytest.approx(hoop_stress(50), rel=0.002)
    assert any("on the model's own mesh" in text for text in result.warnings)


@pytest.mark.parametrize("size", [5, 1.7])
def test_a_field_is_read_on_each_side_of_a_jump(size):
    """On the same mesh and on another, with nodes on the jump and on a curved rim."""

    def meshed(size):
        model = steel(fd.Disc("Disc", radius=20), fd.InnerLine("Cut", [(3, -25), (3, 25)]), size=size)
        ctx_mesh = model.pipeline.meshed(model.document).mesh
        return ctx_mesh, ctx_mesh.cells(1, model.pipeline.topology(model.document).inner_sides)

    def exact(points, cells):
        at = points[cells.nodes]
        return 2 * at[..., 0] - at[..., 1] + 100 * (at.mean(axis=1, keepdims=True)[..., 0] > 3)

    source: Mesh = opened(*meshed(5))
    values, target = np.zeros(len(source.points)), meshed(size)[0]
    for cells in source.cells(BODY):
        values[cells.nodes] = exact(source.points, cells)
    for cells in target.cells(BODY):
        found = Transfer(source)(values, target.points[cells.nodes], cells.body)
        assert found == pytest.approx(exact(target.points, cells), abs=1e-6)


@pytest.mark.parametrize(("time", "warming"), [(None, 40), (20, 20), (13, 13)])
def test_one_time_of_a_transient_run(time, warming):
    assert warming_bar(time=time).solve()["Stress"].field("stress.xx") == pytest.approx(-E * ALPHA * warming)


@pytest.mark.parametrize("softening", [0, 0.01])
def test_each_time_gives_steps_histories_and_peaks(softening):
    modulus = f"200 GPa * (1 - {softening} * (T - 20 °C) / (1 K))" if softening else E
    model = warming_bar(fd.Probe("Axial", field="stress.xx", at=(50, 5)), each_time=True, modulus=modulus)
    model.add(fd.Probe("Warmth", field="temperature", at=(50, 5)))
    result, times = model.solve()["Stress"], np.arange(0, 41, 10)
    stresses = -E * (1 - softening * times) * ALPHA * times
    assert result.steps == pytest.approx(times)
    assert result.history("Axial") == pytest.approx(stresses, abs=1e-6)
    assert result.history("Warmth") == pytest.approx(20 + times)
    assert result.at_step(30).field("stress.xx") == pytest.approx(stresses[3])
    assert result.envelopes["Peaks"].smallest("stress.xx").values == pytest.approx(stresses[-1])
    assert result.envelopes["Peaks"].when("stress.xx", largest=False) == pytest.approx(40)
    assert not result.warnings


def test_what_is_stale_upstream_is_solved_first_and_nothing_else():
    model = bar()
    assert solved(model, "Stress") == ["Heat", "Stress"]
    assert solved(model) == []
    model.change("Stress", stress_free=50)
    assert solved(model, "Stress") == ["Stress"]
    model.change("Hot", temperature=70)
    assert not model.results
    assert model.result(model["Stress"], allow_stale=True).stale
    assert solved(model, "Stress") == ["Heat", "Stress"]
    assert model.results["Stress"].field("stress.xx") == pytest.approx(-E * ALPHA * 20)
    assert solved(model, "Stress", fresh=True) == ["Heat", "Stress"]


def test_the_command_line_solves_the_chain_of_a_saved_model(tmp_path, capsys):
    bar(None, fd.Probe("Axial", field="stress.xx", at=(50, 5))).save(path := tmp_path / "bar.femdesk")
    assert main(["solve", str(path), "--analysis", "Stress", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["analyses"]["Stress"]["probes"]["Axial"] == pytest.approx(
        -E * ALPHA * 100
    )
    assert list(fd.open(path).results) == ["Stress", "Heat"]


def test_the_warnings_upstream_reach_the_static_result():
    result = bar(None, fd.FixedTemperature("Cold", on=fd.edges(y=10), temperature=0)).solve("Stress")["Stress"]
    assert any("'Stress' rests on 'Heat'" in text and "meet with different values" in text for text in result.warnings)


def test_the_temperature_belongs_to_a_load_case():
    model = bar(None, fd.LoadCase("Dead"), fd.LoadCase("Warm", kind="thermal"))
    model.add(fd.Pressure("Squeeze", on=fd.edges(y=10), pressure=10, case="Dead"))
    with pytest.raises(fd.FemdeskError, match="the temperature is in no active load case"):
        model.solve()
    model.change("Stress", temperature_case="Warm")
    model.add(fd.Combination("Both", {"Dead": 1.35, "Warm": 0.6}))
    result = model.solve()["Stress"]
    assert result.combinations["Both"].field("stress.xx") == pytest.approx(-1.35 * NU * 10 - 0.6 * E * ALPHA * 100)
    assert not result.warnings
    model.add(fd.Buckling("Buckling"))
    assert any("the case 'Warm' lacks the temperature" in text for text in model.problems())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: m.suppress("Heat"), "Temperature from 'Heat', which is suppressed"),
        (lambda m: m.remove("Heat"), "Temperature from an analysis that is deleted"),
        (lambda m: m.change("Stress", temperature_from="Stress"), "'Stress' needs its own results"),
        (lambda m: m.change("Stress", pore_pressure_from="Heat"), r"cannot take 'Heat' \(Transient heat\)"),
        (lambda m: m.change("Stress", time=41), "asks for the time 41 s, but 'Heat' runs from 0 s to 40 s"),
        (lambda m: m.change("Stress", time=10, each_time=True), "either at one time or at each"),
        (lambda m: m.add(fd.Temperature("Sun", on=fd.bodies(), temperature=50)), "'Sun' cannot give one too"),
        (lambda m: m.change("Steel", expansion=None), "'Steel' has no thermal expansion, which 'Stress' needs"),
        (lambda m: (m.change("Stress", each_time=True), m.add(fd.Refinement())), "cannot refine 'Stress' at each"),
    ],
)
def test_a_broken_chain_is_named(spoil, message):
    model = warming_bar()
    with pytest.raises(fd.FemdeskError, match=message):
        spoil(model)
        model.solve("Stress")
