"""The error estimate, singular places, regions left out, and refinement."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk.app.curves import result_curves
from femdesk.app.tables import result_tables
from femdesk.engine import pipeline
from femdesk.fem.integration import Samples
from femdesk.results import singular
from femdesk.results.cell_fields import CellLayout, kept_shape


def model_of(space, *items, nu=0.3, **section):
    model = fd.Model("mm", space)
    section |= {"thickness": 10} if space == "plane_stress" else {}
    kind, on = (fd.ShellSection, fd.faces()) if space == "shell" else (fd.SolidSection, fd.bodies())
    model.add(*items, fd.Material("Steel", E=210e3, nu=nu, expansion=1e-5), fd.Static("Static"))
    model.add(kind("Section", on=on, material="Steel", **section))
    return model


def solved(model, *items):
    model.add(*items)
    return model.solve()["Static"]


def angle(fillet=0):
    """An L, hung from its upright leg and loaded at the end of the other."""
    rest = (50, 100), (0, 100), (0, 0), (100, 0), (100, 50)
    start, end = (50, 50 + fillet), (50 + fillet, 50)
    curves = [fd.polyline(start, *rest, end), *([fd.arc(start, end, centre=(50 + fillet,) * 2)] if fillet else [])]
    return model_of(
        "plane_stress",
        fd.Sketch("L", curves),
        fd.Sliding("Top", on=fd.edges(y=100)),
        fd.Fixed("Pin", on=fd.points(x=0, y=100), components="x"),
        fd.Force("Load", on=fd.edges(x=100), force=(0, -1000)),
        fd.MeshSettings(fineness="coarse"),
    )


def cantilever(nu=0.3):
    bar, tip = fd.Rectangle("Bar", size=(200, 20)), fd.Force("Load", on=fd.edges(x=200), force=(0, -1000))
    return model_of("plane_stress", bar, fd.Fixed("Wall", on=fd.edges(x=0)), tip, nu=nu)


def thick_cylinder(space, **mesh):
    """Lamé's, in plane strain."""
    if space == "3d":
        shapes = [fd.Cylinder("Slice", radius=200, height=60), fd.Cylinder("Bore", radius=100, height=60)]
        shapes.append(fd.Box("Left", size=(300, 600, 60), origin=(-300, -300, 0)))
        shapes.append(fd.Box("Front", size=(600, 300, 60), origin=(-300, -300, 0)))
        shapes.append(fd.Cut("Quarter", target="Slice", tool=fd.bodies("Bore", "Left", "Front")))
        planes, bore = fd.faces(x=0) | fd.faces(y=0) | fd.faces(z=0) | fd.faces(z=60), fd.faces(radius=100)
    elif space == "axisymmetric":
        shapes = [fd.Rectangle("Wall", size=(100, 60), origin=(100, 0))]
        planes, bore = fd.edges(y=0) | fd.edges(y=60), fd.edges(x=100)
    else:
        arcs = [fd.arc((radius, 0), (0, radius), centre=(0, 0)) for radius in (100, 200)]
        shapes = [fd.Sketch("Quarter", [*arcs, fd.polyline((100, 0), (200, 0)), fd.polyline((0, 100), (0, 200))])]
        planes, bore = fd.edges(x=0) | fd.edges(y=0), fd.edges(radius=100)
    held = fd.Sliding("Planes", on=planes), fd.Pressure("Pressure", on=bore, pressure=100)
    return solved(model_of(space, *shapes), *held, fd.MeshSettings(**mesh))


def true_error(result):
    """Of the elements' own stress in that cylinder, in per cent of the energy norm."""
    mesh, ring, sums = result.stored.mesh, result.document.space == "axisymmetric", np.zeros(2)
    for cells, own in CellLayout(mesh).split(result.field("cell_stress")):
        samples = Samples(mesh.points, cells)
        x, y = samples.at[..., 0], samples.at[..., 1] * (not ring)
        mean, squares = 100 / 3 + 0 * x, x * x + y * y
        along, across = (mean * 0.2**2 * part / squares**2 for part in (x * x - y * y, 2 * x * y))
        exact = np.stack([mean - along, mean + along, 0.6 * mean, -across, 0 * x, 0 * x], axis=2)
        exact = exact[..., [0, 2, 1, 3, 4, 5]] if ring else exact
        both = np.array([exact - kept_shape(cells.shape).values(samples.rule.points) @ own, exact])
        energies = 1.3 * both**2 @ np.repeat([1, 2], 3) - 0.3 * both[..., :3].sum(axis=3) ** 2
        sums += (energies * samples.sizes * (x if ring else 1)).sum(axis=(1, 2))
    return float(100 * np.sqrt(sums[0] / sums[1]))


def kinds(result):
    return sorted(place["kind"] for place in result.stored.facts[singular.NODES])


def table(result, title):
    return next(each for each in result_tables(result) if each.title == title)


@pytest.mark.parametrize(
    ("space", "mesh"),
    [
        *(("plane_strain", {"order": order, "size": 30}) for order in ("linear", "quadratic", "cubic")),
        *(("plane_strain", {"order": order, "method": "quads", "size": 20}) for order in ("linear", "quadratic")),
        *((space, {}) for space in ("plane_strain", "axisymmetric", "3d")),
        ("axisymmetric", {"size": 30}),
        ("3d", {"size": 40}),
        ("3d", {"size": 25, "method": "wedges"}),
        *(("3d", {"order": order, "method": "swept", "size": 25}) for order in ("linear", "quadratic")),
    ],
)
def test_the_estimate_is_near_the_true_error_of_a_thick_cylinder(space, mesh):
    result = thick_cylinder(space, fineness="coarse" if mesh else "normal", **mesh)
    assert 1 / 1.5 < result.error / true_error(result) < 1.5
    assert not result.singularities


def test_the_estimate_of_a_shell_is_near_its_true_error():
    """The moments of a simply supported plate, against Navier's series."""

    def true_error(result):
        ((cells, own),) = CellLayout(result.stored.mesh).split(result.field("cell_shell_moment"))
        samples, (m, n) = Samples(result.stored.mesh.points, cells), np.pi * np.mgrid[1:60:2, 1:60:2].reshape(2, -1)
        (x, y), sizes = (samples.at[..., axis, None] for axis in (0, 1)), 16e4 / (m * n * (m * m + n * n) ** 2)
        bowl, twist = np.sin(m * x) * np.sin(n * y) * sizes, np.cos(m * x) * np.cos(n * y) * sizes
        exact = np.stack([bowl @ (m * m + 0.3 * n * n), bowl @ (n * n + 0.3 * m * m), -0.7 * twist @ (m * n)], axis=2)
        xx, yy, xy = np.moveaxis([exact - samples.values @ own, exact], 3, 0)
        error, whole = ((xx**2 + yy**2 - 0.6 * xx * yy + 2.6 * xy**2) * samples.sizes).sum(axis=(1, 2))
        return 100 * np.sqrt(error / whole)

    def plate(size):
        slab = fd.Patch("Slab", [(0, 0, 0), (1000, 0, 0), (1000, 1000, 0), (0, 1000, 0)])
        ends = fd.Pinned("Walls", on=fd.edges(), twist=True), fd.Pressure("Load", on=fd.faces(), pressure=0.01)
        result = solved(model_of("shell", slab, *ends, thickness=10), fd.MeshSettings(size=size))
        return result.error, true_error(result)

    for estimate, true in map(plate, (250, 100)):
        assert 1 / 1.5 < estimate / true < 1.5


def test_exact_and_unstressed_results_have_no_error():
    strip = fd.Rectangle("Strip", size=(100, 20)), fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0))
    pulled = solved(model_of("plane_stress", *strip), fd.Pressure("Pull", on=fd.edges(x=100), pressure=-50))
    warmed = solved(model_of("plane_stress", *strip), fd.Temperature("Warm", on=fd.bodies(), temperature=120))
    assert pulled.error == warmed.error == 0 and pulled.field("stress_error").max() < 1e-3
    assert ("Estimated error", "under 0.01 %") in table(pulled, "Summary").rows


def test_the_error_lies_at_the_corner_and_a_combination_bounds_it():
    model = angle()
    model.add(fd.LoadCase("Down"), fd.LoadCase("Along"), fd.Combination("Both", {"Down": 1, "Along": -2}))
    model.change("Load", case="Down")
    result = solved(model, fd.Force("Pull", on=fd.edges(x=100), force=(100, 0), case="Along"))
    down, along = (case.field("stress_error") for case in result.cases.values())
    assert np.linalg.norm(result.points[down.argmax()] - (50, 50, 0)) < 5
    assert result.combinations["Both"].field("stress_error") == approx(down + 2 * along)
    assert result.error == result.combinations["Both"].error == max(case.error for case in result.cases.values())
    assert result.cases["Down"].accuracy.error_elsewhere < 0.5 * result.cases["Down"].error
    # The pin holds nothing under the first case.
    assert [each.cause for each in result.cases["Down"].singularities] == ["a sharp inner corner"]
    assert "'Pin', which holds no area" in [each.cause for each in result.cases["Along"].singularities]


def test_an_inner_corner_is_singular_and_grows_as_theory_says():
    model = angle()
    (corner,) = solved(model).singularities
    assert corner.point == approx((50, 50, 0)) and corner.is_peak
    result = solved(model, fd.Refinement())
    (goal,) = result.refinement.goals.values()
    assert goal.verdict == "singular" and not result.refinement.settled and min(goal.changes) > 20
    assert "is a singularity: at (50, 50) mm, a sharp inner corner" in result.warnings[0]
    assert ("That peak is", "a singularity, at a sharp inner corner") in table(result, "Summary").rows


def test_a_small_fillet_is_not_singular():
    result = solved(angle(fillet=0.5), fd.Refinement())
    assert result.refinement.settled and not result.singularities and not result.warnings


def test_a_clamped_edge_is_singular_unless_nothing_contracts():
    result = solved(cantilever(), fd.Refinement())
    assert {each.cause for each in result.singularities} == {"the rim of 'Wall'"}
    assert "is a singularity" in result.warnings[0]
    assert kinds(solved(cantilever(nu=0))) == []


def test_a_probe_on_a_singularity_is_warned_of():
    probes = (
        fd.Probe("On", at=(50, 50)),
        fd.Probe("Beside", at=(45, 50)),
        fd.Probe("Sag", field="displacement", at=(50, 50)),
    )
    (warning,) = solved(angle(), *probes).warnings
    assert warning.startswith("'On' is at a singularity, a sharp inner corner")


def test_growth_is_recognised_where_the_shape_does_not_tell(monkeypatch):
    monkeypatch.setattr("femdesk.items.analyses.continuum.singular_places", lambda *_: ([], {}))
    result = solved(angle(), fd.Refinement())
    assert result.singularities[0].point == approx((50, 50, 0)) and "is a singularity" in result.warnings[0]
    assert solved(angle(fillet=0.5), fd.Refinement()).refinement.settled


def test_the_corners_of_solids():
    base, post = fd.Box("Base", size=(60, 40, 10)), fd.Box("Post", size=(10, 40, 30), origin=(0, 0, 10))
    push, coarse = fd.Force("Load", on=fd.faces(z=40), force=(100, 0, 0)), fd.MeshSettings(size=12)
    mirrors = fd.Symmetry("Planes", on=fd.faces(z=0) | fd.faces(y=0) | fd.faces(x=60))
    result = solved(model_of("3d", base, post, push, coarse, mirrors))
    assert kinds(result) == ["corner"]
    marks, beside = (result.stored.arrays[name] for name in (singular.NODES, singular.BESIDE))
    assert result.points[(marks == 0) & ~beside][:, [0, 2]] == approx(10)
    poke = fd.Force("Poke", on=fd.points(x=60, y=40, z=10), force=(0, 0, -500))
    result = solved(model_of("3d", base, coarse, poke, fd.Fixed("Wall", on=fd.faces(x=0))))
    assert kinds(result) == ["load", "rim"]
    corner = np.linalg.norm(result.points - (60, 40, 10), axis=1).argmin()
    assert result.accuracy.cause_at(corner, "displacement").text() == "'Poke', which acts on no area"


@pytest.mark.parametrize(("modulus", "found"), [(5e3, ["materials"]), (190e3, [])])
def test_a_butt_joint_of_unlike_materials_is_singular_at_its_free_edge(modulus, found):
    halves = fd.Rectangle("Hard", size=(50, 20)), fd.Rectangle("Soft", size=(50, 20), origin=(50, 0))
    model = model_of("plane_stress", *halves, fd.Material("Other", E=modulus, nu=0.3))
    model.change("Section", on="Hard")
    model.add(fd.SolidSection("Second", on="Soft", material="Other", thickness=10))
    planes = fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0))
    assert kinds(solved(model, planes, fd.Pressure("Pull", on=fd.edges(x=100), pressure=-5))) == found


def test_the_corners_of_sheets():
    outline = fd.polyline((0, 0), (400, 0), (400, 200), (200, 200), (200, 400), (0, 400), closed=True)
    model = model_of(
        "shell", fd.Sketch("Plan", [outline]), fd.Surface("Slab", "Plan"), fd.MeshSettings(size=60), thickness=10
    )
    poke = fd.Force("Poke", on=fd.points(x=400, y=0), force=(0, 0, -100))
    result = solved(model, fd.Fixed("Wall", on=fd.edges(y=400)), poke)
    assert kinds(result) == ["corner", "load", "rim", "rim"]


def test_a_region_that_is_left_out_leaves_peaks_and_warnings_without_a_new_solve(tmp_path):
    model = angle()
    model.change("Steel", yield_strength=30)
    before = solved(model)
    assert "past the yield strength" in before.warnings[0]
    model.add(fd.LeaveOut("Corner", on=fd.points(x=50, y=50), radius=10, reason="=Weld, checked apart"))
    model.save(tmp_path / "angle")
    after = fd.open(tmp_path / "angle.femdesk").results["Static"]
    far = np.linalg.norm(after.points - (50, 50, 0), axis=1) > 10.000001
    assert after.stored.key == before.stored.key and np.array_equal(after.counted, far)
    assert after.max_von_mises == before.field("von_mises")[far].max() < 30 and not after.warnings
    assert after.singularities[0].left_out and after.summary()["left_out"] == ["Corner"]
    model.add(fd.HotSpots("Spots", on=fd.edges(x=50), count=1))
    assert model.results["Static"].measurements["Spots"]["remark"][0] == "at the border of 'Corner'"
    (row,) = table(after, "Left out of peaks").rows
    assert row[:4] == ("Corner", "1 point at (50, 50) mm", "=Weld, checked apart", "10")


def test_envelopes_leave_it_out_too():
    model = angle()
    model.add(fd.LoadCase("Down"), fd.Combination("Twice", {"Down": 2}), fd.Envelope("All"))
    model.change("Load", case="Down")
    model.change("Steel", yield_strength=60)
    assert "past the yield strength" in solved(model).warnings[0]
    result = solved(model, fd.LeaveOut("Corner", at=(50, 50), radius=10))
    assert result.envelopes["All"].largest("von_mises").peak.value == approx(2 * result.max_von_mises)
    assert float(table(result, "Left out of peaks").rows[0][4]) == approx(2 * result.field("von_mises").max(), rel=1e-3)
    assert not result.warnings


def test_the_peak_settles_once_its_singularity_is_left_out():
    """Three depths from the wall, the stress is that of beam theory."""
    result = solved(cantilever(), fd.LeaveOut("Root", on=fd.edges(x=0), radius=60), fd.Refinement())
    assert result.refinement.settled and result.max_von_mises == approx(1000 * 140 / (10 * 20**2 / 6), rel=0.01)


@pytest.fixture
def coarse_strip():
    strip = fd.Rectangle("Strip", size=(100, 300)), fd.Disc("Hole", radius=50)
    return model_of(
        "plane_stress",
        *strip,
        fd.Cut("Drilled", target="Strip", tool="Hole"),
        fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0)),
        fd.Traction("Pull", on=fd.edges(y=300), traction=(0, 100)),
        fd.MeshSettings(size=50, fineness="coarse", order="linear"),
        fd.Probe("Edge", field="stress.yy", at=(50, 0)),
    )


def test_even_a_poor_mesh_is_refined_to_the_true_value(coarse_strip):
    result = solved(coarse_strip, fd.Refinement(probes=["Edge"], tolerance=0.5, meshes=12))
    refined = result.refinement
    assert refined.settled and refined.goals["Edge"].values[0] < 420
    assert refined.goals["Edge"].values[-1] == result.probes["Edge"] == approx(435, rel=0.01)
    assert refined.unknowns[-1] == result.dofs and refined.errors[-1] < 0.3 * refined.errors[0]
    assert result_curves(result)[0].lines[0].y == approx(refined.goals["Edge"].values)
    assert result.summary()["refinement"]["settled"]
    assert coarse_strip.is_solved(coarse_strip["Static"])
    coarse_strip.change("Edge", at=(100, 0))
    assert not coarse_strip.is_solved(coarse_strip["Static"])


@pytest.mark.parametrize(("limit", "why"), [({"meshes": 3}, "its most meshes"), ({"unknowns": 900}, "past its limit")])
def test_a_refinement_that_stops_short_says_so(coarse_strip, limit, why):
    result = solved(coarse_strip, fd.Refinement(tolerance=0.05, **limit))
    assert not result.refinement.settled and any(why in warning for warning in result.warnings)


def holed_plate(**mesh):
    """Kirsch's, whose hole has three times the stress, and 0.15 % more for the width."""
    shapes = (
        fd.Rectangle("Plate", size=(200, 200)),
        fd.Disc("Hole", radius=5),
        fd.Cut("Cut", target="Plate", tool="Hole"),
    )
    held = fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0)), fd.MeshSettings(size=40, fineness="coarse", **mesh)
    return model_of("plane_stress", *shapes, *held, fd.Pressure("Pull", on=fd.edges(x=200), pressure=-100))


def test_given_divisions_are_refined_too():
    result = solved(holed_plate(), fd.Divisions("Few", on=fd.edges(radius=5), count=2), fd.Refinement())
    assert result.refinement.settled and result.max_von_mises == approx(300.5, rel=0.005)


def test_a_hole_that_a_grid_is_too_coarse_for_is_not_called_singular():
    few = fd.Divisions("Round", on=fd.edges(radius=5), count=2), fd.Divisions("Out", on=fd.edges(x=0), count=8)
    result = solved(holed_plate(method="mapped"), *few, fd.Refinement(meshes=4))
    (goal,) = result.refinement.goals.values()
    assert min(goal.changes) > 10 and goal.verdict == "stopped" and not result.singularities


def test_a_combination_must_settle_too():
    """Two pulls that differ are a shear, which gives the hole four times its stress."""
    model = holed_plate()
    model.add(fd.LoadCase("X"), fd.LoadCase("Y"), fd.Combination("Shear", {"X": 1, "Y": -1}))
    model.change("Pull", case="X")
    result = solved(model, fd.Pressure("Across", on=fd.edges(y=200), pressure=-100, case="Y"), fd.Refinement())
    (goal,) = result.refinement.goals.values()
    assert (goal.verdict, goal.case) == ("settled", "Shear") and goal.values[-1] == approx(400, rel=0.01)
    model.change("Shear", factors={"X": 1, "Y": 1})
    assert not model.is_solved(model["Static"])


def test_a_loose_tolerance_settles_no_singularity():
    model = cantilever(nu=0.1)
    result = solved(model, fd.MeshSettings(size=8), fd.Refinement(tolerance=25))
    assert [goal.verdict for goal in result.refinement.goals.values()] == ["singular"]


def test_round_off_is_no_singularity():
    strip = fd.Rectangle("Strip", size=(100, 20)), fd.Displacement("Moved", on=fd.edges(x=0), x=1, y=0)
    result = solved(model_of("plane_stress", *strip), fd.MeshSettings(size=8), fd.Refinement())
    assert result.refinement.settled and not result.warnings


def test_a_region_does_not_hide_the_largest_displacement_or_everything_unsaid():
    model = cantilever()
    (warning,) = solved(model, fd.MeshSettings(size=8), fd.LeaveOut("Tip", at=(200, 10), radius=50)).warnings
    assert warning.startswith("'Tip' also leaves out the largest displacement, 1.9")
    model.change("Tip", radius=500)
    assert solved(model).warnings == ["With 'Tip', the whole model is left out, so it has no peaks"]


@pytest.mark.parametrize(("width", "corners"), [(20, 1), (60, 0)])
def test_the_rim_of_a_tie_is_singular_where_it_makes_a_corner(width, corners):
    parts = fd.Rectangle("Base", size=(60, 20)), fd.Rectangle("Post", size=(width, 40), origin=(0, 20))
    held = fd.Symmetry("Planes", on=fd.edges(x=0) | fd.edges(y=0)), fd.Tie("Tie", between=["Base", "Post"])
    pull = fd.Pressure("Pull", on=fd.edges(y=60), pressure=-100)
    assert kinds(solved(model_of("plane_stress", *parts, *held, pull), fd.MeshSettings(size=8))) == ["corner"] * corners


def test_the_tip_of_a_crack_between_separated_bodies_is_singular():
    parts = [fd.Rectangle(name, size=(20, 40), origin=(0, y)) for name, y in (("Lower", 0), ("Upper", 40))]
    parts += [fd.Rectangle("Rest", size=(40, 80), origin=(20, 0)), fd.Separate("Crack", between=["Lower", "Upper"])]
    held, pull = (
        fd.Symmetry("Planes", on=fd.edges(x=60) | fd.edges(y=0)),
        fd.Pressure("Pull", on=fd.edges(y=80), pressure=-9),
    )
    (tip,) = solved(model_of("plane_stress", *parts, held, pull), fd.MeshSettings(size=8)).singularities
    assert tip.is_peak and tip.point == approx((20, 40, 0), abs=5)


def test_a_wall_that_ends_under_a_slab_is_singular_but_no_clamp_without_contraction():
    plan = fd.Sketch("Plan", [fd.rectangle((0, 0), (400, 400)), fd.polyline((200, 100), (200, 300))])
    model = model_of("shell", plan, fd.Surface("Slab", "Plan"), fd.MeshSettings(size=80), nu=0, thickness=10)
    held = fd.Fixed("Clamp", on=fd.edges(x=0)), fd.Pinned("Wall", on=fd.edges(x=200))
    result = solved(model, *held, fd.Pressure("Load", on=fd.faces(), pressure=0.01))
    assert [place["name"] for place in result.stored.facts[singular.NODES]] == ["Wall", "Wall"]


def test_a_cancelled_refinement_leaves_no_result(coarse_strip, monkeypatch):
    def cancel(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(pipeline, "judged", cancel)
    with pytest.raises(KeyboardInterrupt):
        solved(coarse_strip, fd.Refinement())
    assert not coarse_strip.results


def test_mistakes_are_named(coarse_strip):
    coarse_strip.add(fd.Refinement(probes=["Edge"]), fd.Refinement("Again"), fd.LeaveOut("Far", at=(900, 0), radius=5))
    coarse_strip.suppress("Edge")
    problems = "\n".join(coarse_strip.problems())
    assert "'Again' and 'Refinement' both refine 'Static'" in problems
    assert "waits for 'Edge', which is suppressed" in problems and "does not reach the model" in problems


def test_the_obtuse_corners_of_a_simply_supported_plate_are_singular():
    slab = fd.Patch("Morley's", [(0, 0, 0), (1000, 0, 0), (1866, 500, 0), (866, 500, 0)])
    held = fd.Pinned("Walls", on=fd.edges(), twist=True), fd.Pressure("Load", on=fd.faces(), pressure=0.01)
    result = solved(model_of("shell", slab, *held, thickness=10), fd.MeshSettings(size=200))
    marks, beside = (result.stored.arrays[name] for name in (singular.NODES, singular.BESIDE))
    assert sorted(result.points[(marks >= 0) & ~beside, 0]) == approx([866, 1000])
