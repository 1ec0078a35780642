"""Sheets that touch a solid or each other in a way that joins nothing."""

import numpy as np
import pytest
from pytest import approx

import femdesk as fd
from femdesk import examples
from femdesk.engine import checks
from femdesk.engine.pipeline import outline_context
from femdesk.verify.models import shell_of, static

RESTS, POINT = "rests on", "in a single point"


def slab(z=0.0, x=(0, 4), y=(0, 2), name="Slab"):
    return fd.Patch(name, [(x[0], y[0], z), (x[1], y[0], z), (x[1], y[1], z), (x[0], y[1], z)])


def pier(x=(3, 4), y=(0, 2), top=0.0, name="Pier"):
    return fd.Box(name, size=(x[1] - x[0], y[1] - y[0], 1), origin=(x[0], y[0], top - 1))


def tube(radius, **fields):
    return fd.Cylinder("Bar", radius=radius, height=2, **fields), fd.FacesToSheet("Tube", on=fd.faces(radius=radius))


def model_of(*items, thickness=0.2, **section):
    return shell_of("m-kN", {"E": 30e6, "nu": 0}, thickness, *items, fd.MeshSettings(size=0.5), **section)


def named(model, words):
    topology = model.pipeline.topology(model.document)
    assert not checks.errors(topology.problems)
    return [each for each in checks.solve_problems(outline_context(model.document, topology)) if words in each.text()]


RESTING = {
    "on its end": (slab(0.1), pier()),
    "on a small pad": (slab(0.1), pier((1.13, 1.17), (0.31, 0.35))),
    "on a large block": (slab(0.1, (1.1, 1.6), (0.2, 0.5)), pier((0, 4))),
    "across a long wall": (slab(0.1, (-3, 6), (0, 0.4)), pier((1.1, 1.2), (-3, 7))),
    "sunk into it": (slab(0.06), pier()),
    "with half its rim against it": (slab(0.08), pier((4, 5))),
    "on a roller": (slab(0.6), fd.Cylinder("Pier", radius=0.5, height=2, origin=(1.3, 0, 0), axis=(0, 1, 0))),
    "leaning on an edge": (fd.Patch("Slab", [(0, 0, 0.07), (0, 2, 0.07), (3, 2, 3.07), (3, 0, 3.07)]), pier((-1, 1))),
    "on a corner": (fd.Patch("Slab", [(3.5, 1, 0), (3, 1, 2), (4, 1, 2)]), pier()),
    "as well as being joined": (slab(), pier((-1, 0), top=0.5), pier(top=-0.1, name="Prop")),
}


@pytest.mark.parametrize("case", RESTING)
def test_a_wall_that_rests_on_a_solid_is_named(case):
    (problem,) = named(model_of(*RESTING[case]), RESTS)
    assert problem.severity == "warning" and problem.spots and problem.regions and len(problem.culprits) == 2


@pytest.mark.parametrize(("radius", "count"), [(1.025, 1), (1.028, 0)])
def test_a_thin_sleeve_is_judged_by_its_true_shape(radius, count):
    shaft = fd.Cylinder("Shaft", radius=1, height=4, origin=(0, 0, -1))
    turn = fd.Rotate("Turn", of="Shaft", axis=(0, 0, 1), angle=5)
    model = model_of(*tube(radius), shaft, turn, thickness=0.05)
    assert len(named(model, RESTS)) == count


def test_the_offset_says_where_the_wall_is():
    assert named(model_of(slab(0.2), pier(), surface="top"), RESTS)
    assert not named(model_of(slab(0.1), pier(), surface="bottom"), RESTS)


CLEAR = {
    "above it": (slab(0.12), pier()),
    "beside it": (slab(0.1), pier((4.1, 5))),
    "butting": (slab(), pier((4, 5), top=0.5)),
    "butting flush": (slab(), pier((4, 5))),
    "butting on part of its edge": (slab(), pier((4, 5), (0.5, 1), top=0.5)),
    "standing": (fd.Patch("Wall", [(3.5, 0, 0), (3.5, 2, 0), (3.5, 2, 2), (3.5, 0, 2)]), pier()),
    "leaning": (fd.Patch("Wall", [(3.2, 0, 0), (3.2, 2, 0), (6, 2, 1), (6, 0, 1)]), pier()),
    "a tank on its base": (*tube(20), fd.Cylinder("Base", radius=20, height=1, origin=(0, 0, -1))),
}


@pytest.mark.parametrize("case", CLEAR)
def test_a_wall_that_is_joined_or_clear_is_not(case):
    assert not named(model_of(*CLEAR[case], thickness=0.01 if "tank" in case else 0.2), RESTS)


def test_the_warning_reaches_the_result_and_its_remedy_ends_it():
    model = model_of(slab(0.1), pier(), fd.SolidSection("Solid", on="Pier", material="Material"))
    supports = fd.Fixed("Root", on=fd.edges(x=0)), fd.Fixed("Base", on=fd.faces(z=-1))
    loose = static(model, *supports, fd.Pressure("Floor", on=fd.faces(of="Slab"), pressure=10))
    assert any("'Slab' rests on 'Pier'" in warning for warning in loose.warnings)
    model.add(fd.Patch("Stub", [(3.2, 0, 0), (3.2, 2, 0), (3.2, 2, 0.1), (3.2, 0, 0.1)]))
    (tied,) = model.solve().values()
    assert not any(RESTS in warning for warning in tied.warnings)
    assert tied.max_displacement < 0.1 * loose.max_displacement
    model.add(pier((1, 2), name="Prop"))
    assert "'Prop'" in named(model, RESTS)[0].text()


def test_a_tied_edge_is_not_named():
    model = model_of(slab(0.05), pier((4, 5)))
    assert named(model, RESTS)
    model.add(fd.Tie("Tie", between=fd.faces(x=4), edges=fd.edges(x=4, of="Slab"), gap=0.06))
    assert not named(model, RESTS)


def gusset(x, y):
    return fd.Patch("Other", [(x, y, 0), (x + 1, y, 2), (x - 1, y, 2)])


DIAGONAL = slab(x=(4, 6), y=(2, 4), name="Other")
PINCHED = {
    "corner to corner": ([DIAGONAL], (4, 2, 0)),
    "in one body": ([DIAGONAL, fd.Fuse("Both", of=fd.bodies())], (4, 2, 0)),
    "corner on an edge": ([gusset(2, 0)], (2, 0, 0)),
    "corner on a face": ([gusset(2, 1)], (2, 1, 0)),
    "corner on a face of its body": ([gusset(2, 1), fd.Fuse("Both", of=fd.bodies())], (2, 1, 0)),
    "crossing edges": ([fd.Patch("Other", [(4, 1, -1), (6, 1, -1), (6, 1, 1), (4, 1, 1)])], (4, 1, 0)),
}


@pytest.mark.parametrize("case", PINCHED)
def test_sheets_that_touch_in_a_point_are_named(case):
    steps, place = PINCHED[case]
    (problem,) = named(model_of(slab(), *steps), POINT)
    assert problem.severity == "warning" and np.array(problem.spots) == approx(np.array([place])) and problem.regions


def test_a_point_that_something_else_joins_is_not():
    walls = [fd.Patch(f"Wall {x}", [(3.5, 1, 0), (x, 1, 0), (x, 1, 1)]) for x in (3, 4)]
    assert not named(model_of(*walls, pier()), POINT)
    assert not named(model_of(*walls, slab()), POINT)
    assert not named(model_of(slab(), DIAGONAL, slab(x=(4, 6), name="Between")), POINT)
    assert not named(model_of(slab(), DIAGONAL, fd.Line("Column", (4, 2, -3), (4, 2, 0))), POINT)
    start, end = (fd.points(x=4, y=2, of=body) for body in ("Slab", "Other"))
    link = fd.SpringLink("Link", start=start, end=end, stiffness=1, direction=(0, 0, 1))
    assert not named(model_of(slab(), DIAGONAL, link), POINT)


@pytest.mark.parametrize("name", ["water-tank", "raft", "barrel-roof"])
def test_the_examples_have_neither(name):
    assert not any(words in problem for problem in examples.build(name).problems() for words in (RESTS, POINT))
