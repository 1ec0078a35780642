"""Folds of less than the crease angle, and the smooth surfaces that must not pass for them."""

import numpy as np
import pytest
from pytest import approx
from scipy.spatial import ConvexHull, Delaunay

import femdesk as fd
from femdesk.meshing import creases
from femdesk.meshing.kinks import kinks
from femdesk.meshing.triangles import mended
from tests.shells.test_from_files import arc, binary, built, grid, said, shell, solved, strip, turned


@pytest.fixture
def stl(tmp_path):
    def model(facets, **fields):
        (tmp_path / "part.stl").write_bytes(binary(facets))
        return shell(fd.Import("Part", tmp_path / "part.stl", unit="1 mm", **fields))

    return model


def walk(*turns, step=10):
    """A profile of equal steps, which turns by so many degrees between them."""
    angles = np.radians(np.cumsum([0, *turns]))
    return np.vstack([(0, 0), np.cumsum(step * np.column_stack([np.cos(angles), np.sin(angles)]), axis=0)])


def reducer(rows):
    """A cylinder, and on it a cone that leans in by 10°."""
    heights = np.linspace(-100, 100, 2 * rows + 1)
    return np.column_stack([100 - np.tan(np.radians(10)) * heights.clip(0), heights])


FOLDED = {  # the facets, and the angle
    "cone on a cylinder": (turned(reducer(1), 48), 10),
    "the same in rows": (turned(reducer(8), 48), 10),
    "shallow dome on a cylinder": (turned([(100 * np.cos(np.radians(12)), -50), *arc(12, 90, 20)], 48), 13.9),
    "pointed arch": (strip(*walk(2, 2, 2, 12, 2, 2, 2)), 12),
    "valley between vaults": (strip(*walk(4, 4, 4, -8, 4, 4, 4)), 8),
    "zigzag": (strip(*walk(10, -10, 10, -10)), 10),
}


@pytest.mark.parametrize("case", FOLDED)
def test_a_shallow_fold_is_kept_and_marked(stl, case):
    facets, angle = FOLDED[case]
    (problem,) = built(model := stl(facets)).problems
    assert "which are kept" in said(model) and float(problem.values["angle"]) == approx(angle, abs=0.1)
    assert problem.spots and model.mesh().elements > 0


def test_a_kept_fold_bends_as_a_drawn_one(stl):
    drawn = shell(fd.Sketch("Wall", [fd.polyline(*map(tuple, reducer(1)))], plane="xz"))
    drawn.add(fd.Revolve("Part", "Wall", operation="surface"))
    stresses = []
    for model in (drawn, stl(turned(reducer(4), 48))):
        loads = fd.Fixed("Base", on=fd.edges(z=-100)), fd.Force("Push", on=fd.edges(z=100), force=(0, 0, -1e4))
        stresses.append(solved(model, 4, 8, *loads).value_at("von_mises", (60, 80, 0)))
    assert stresses[1] == approx(stresses[0], rel=0.03)


def fading():
    x, y = np.meshgrid(np.linspace(-50, 50, 11), np.linspace(-100, 100, 21), indexing="ij")
    return grid(np.stack([x, y, x**2 / 2000 + y**2 / 2000 + np.abs(x) * y.clip(0) / 800], axis=2))


@pytest.mark.parametrize(
    "facets",
    [strip(*walk(5, 5, 5, 11, 5, 5, 5)), strip(*walk(10, 10, -10, -10, 10, 10, -10, -10)), fading()],
    ids=["faint", "trapezoidal", "fading"],
)
def test_what_may_be_a_fold_is_marked(stl, facets):
    (problem,) = (each for each in built(stl(facets)).problems if "seems to have a fold" in each.text())
    assert problem.spots and "lower the crease angle" in problem.text()


def lantern():
    rows, around = np.meshgrid(np.arange(12), np.arange(25), indexing="ij")
    angles = (around + rows / 2) * np.pi / 12
    return grid(np.stack([100 * np.cos(angles), 100 * np.sin(angles), 12.0 * rows], axis=2))[:, ::-1]


def scattered_ball():
    points = np.random.default_rng(1).normal(size=(3000, 3))
    points *= 100 / np.linalg.norm(points, axis=1, keepdims=True)
    return points[ConvexHull(points).simplices]


def scattered_saddle():
    plan = np.mgrid[-100:101:10, -100:101:10].reshape(2, -1).T.astype(float)
    plan += np.random.default_rng(2).uniform(-4, 4, plan.shape) * (np.abs(plan) < 100)
    return np.column_stack([plan, plan.prod(axis=1) / 100])[Delaunay(plan).simplices]


ANGLES = np.radians(np.cumsum([0, 3, 3, 15, 15, 3, 3, 12, 2, 9, 14, 4]))
SMOOTH = {
    "uneven arc": strip(*100 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])),
    "sine wave": strip(*[(x, 5 * np.sin(x / 12)) for x in np.arange(0, 200, 4.7)]),
    "reverse curve": strip(*walk(10, 10, 10, 0, -10, -10, -10)),
    "bend of two facets": strip(*walk(0, 0, 0, 0, 0, 0, 7, 14, 7, 0, 0, 0, 0, 0, 0)),
    "knuckle": turned([(100, -300), *[(80 + r / 5, z / 5) for r, z in arc(0, 90, 6)], (0, 20)]),
    "torus": turned([(300 + r, z) for r, z in arc(0, 360, 24)]),
    "ellipsoidal head": turned([(100, -300), *[(r, z / 2) for r, z in arc(0, 90, 12)]]),
    "lantern": lantern(),
    "scattered ball": scattered_ball(),
    "scattered saddle": scattered_saddle(),
}


@pytest.mark.parametrize("case", SMOOTH)
def test_the_facets_of_a_smooth_surface_are_no_folds(case):
    surface, crease = mended(SMOOTH[case], 1e-5), np.radians(30)
    found = kinks(surface, creases.faces_of(surface, ~creases.sharp(surface, crease), 1e-6), crease)
    assert not found.folds.any() and not found.doubtful.any()
