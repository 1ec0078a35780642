"""Elements that are too long for the bending at an edge of a curved shell are warned of, however they came about."""

import pytest

import femdesk as fd
from femdesk.examples import shells
from femdesk.verify.models import shell_of, static

CONCRETE = {"E": 30e6, "nu": 0.3}
WALL, TANK = [(6, 0), (6, 5)], [(0, 0), (6, 0), (6, 5)]
CLAMPED = fd.Fixed("Base", on=fd.edges(z=0))
COARSE = fd.MeshSettings(size=2, method="triangles"), fd.Divisions("Round", on=fd.edges(z=0), count=16)


def revolved(line, *items):
    shape = fd.Sketch("Meridian", [fd.polyline(*line)], plane="xz"), fd.Revolve("Tank", "Meridian", operation="surface")
    return static(shell_of("m-kN", CONCRETE, 0.25, *shape, *items), fd.Pressure("Gas", on=fd.faces(), pressure=10))


def meridian(line, *items):
    shape = fd.Sketch("Meridian", [fd.polyline(*line)]), fd.Wire("Tank", "Meridian")
    model = shell_of("m-kN", CONCRETE, 0.25, *shape, *items, space="axisymmetric")
    return static(model, fd.Pressure("Gas", on=fd.edges(), pressure=10))


def coarse(result):
    return [problem for problem in result.problems if "bends within" in problem.template]


@pytest.mark.parametrize("order", ["linear", "quadratic"])
@pytest.mark.parametrize("count", [None, 1, 3, 7, 10, 30, 60])
def test_a_base_moment_is_right_or_warned_of(order, count):
    controls = [fd.MeshSettings(order=order), *([fd.Divisions("Up", on=fd.edges(), count=count)] if count else [])]
    result = meridian(WALL, fd.Fixed("Base", on=fd.points(y=0)), *controls)
    error = 1 + result.value_at("Myy", (6, 0)) / 4.36  # p / 2β², less 4 % for shear
    assert error > 0.05 if coarse(result) else abs(error) < 0.1


def test_coarse_divisions_round_a_wall_are_named_with_the_place_and_the_size():
    (problem,) = coarse(revolved(WALL, CLAMPED, *COARSE))
    assert problem.spots[0][2] == pytest.approx(0) and len(problem.regions) == 1
    assert problem.values["advised"].value == pytest.approx(0.3)


def test_coarse_rows_of_a_grid_are_named():
    shape = (
        fd.Sketch("Arc", [fd.arc((6, 0), (-6, 0), through=(0, 6))]),
        fd.Extrude("Wall", "Arc", 5, operation="surface"),
    )
    rows = fd.Divisions("Up", on=fd.edges(x=6) | fd.edges(x=-6), count=3), fd.MeshSettings(method="mapped")
    model = shell_of("m-kN", CONCRETE, 0.25, *shape, *rows)
    assert coarse(static(model, CLAMPED, fd.Pressure("Gas", on=fd.faces(), pressure=10)))


def test_a_fold_and_a_ring_load_count():
    few = fd.Divisions("Few", on=fd.edges(), count=3)
    assert coarse(meridian(TANK, fd.Pinned("Ground", on=fd.edges(y=0), components="y"), few))
    rollers = fd.Pinned("Rollers", on=fd.points(y=0), components="y")
    assert coarse(meridian(WALL, rollers, few, fd.Force("Ring", on=fd.points(y=5), force=(10, 0, 0))))
    assert not coarse(meridian(WALL, rollers, few, fd.Force("Roof", on=fd.points(y=5), force=(0, -10, 0))))


def test_edges_that_leave_a_membrane_alone_may_be_coarse():
    hoop = fd.Pinned("Rollers", on=fd.edges(z=0), components="z"), fd.Spring("Soil", on=fd.faces(), stiffness=(1, 1, 0))
    assert not coarse(revolved(WALL, *hoop, *COARSE))


@pytest.mark.parametrize("method", ["free", "triangles"])
@pytest.mark.parametrize("line", [WALL, TANK, [(6, 0), (6, 3), (0, 5)]])
def test_the_default_mesh_is_fine_enough(line, method):
    assert not coarse(revolved(line, CLAMPED, fd.MeshSettings(method=method)))


@pytest.mark.parametrize("example", [shells.water_tank, shells.barrel_roof])
def test_the_examples_have_no_warning(example):
    assert not any(result.warnings for result in example().solve().values())
