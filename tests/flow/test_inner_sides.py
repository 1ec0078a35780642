"""Lines and faces inside bodies, and opening the mesh along them."""

import numpy as np
import pytest

import femdesk as fd
from femdesk.fem.mesh import BODY, EDGE, FACE, POINT
from femdesk.fem.opening import hands, opened
from femdesk.fem.stability import connected_parts
from femdesk.items.base import Context
from femdesk.model.picks import selection_of

WALL = [(0, -1, 1), (0, 6, 1), (0, 6, -5), (0, -1, -5)]


def flat(*steps, **settings):
    model = fd.Model(units="m", space="plane_strain")
    model.add(fd.Rectangle("Ground", size=(20, 10), origin=(-10, -10)), *steps, fd.MeshSettings(size=2, **settings))
    return model


def solid(*steps, **settings):
    model = fd.Model(units="m")
    model.add(fd.Box("Ground", size=(20, 5, 10), origin=(-10, 0, -10)), *steps, fd.MeshSettings(size=5, **settings))
    return model


def context(model):
    document = model.document
    return Context(document, model.pipeline.topology(document), model.pipeline.meshed(document).mesh)


def regions(model, ctx, selection):
    return ctx.find(model.document.bound(fd.LocalSize("Any", on=selection, size=1)).on).regions


def size_of(model, selection):
    ctx = context(model)
    return sum(ctx.topology.features[ctx.dim - 1][region].size for region in regions(model, ctx, selection))


def cut_open(model, selection):
    ctx = context(model)
    chosen = regions(model, ctx, selection)
    return ctx.mesh, opened(ctx.mesh, ctx.mesh.cells(ctx.dim - 1, chosen)), chosen


def copies(mesh, place):
    return np.count_nonzero(np.linalg.norm(mesh.points[:, : len(place)] - place, axis=1) < 1e-9)


def assert_skin_fits(mesh, dim):
    """The cells of sides are just those sides of elements that no other element has, or that lie between two."""
    sides = [
        (*sorted(row),) for block in mesh.cells(BODY) for _, own in block.shape.sides for row in block.nodes[:, own]
    ]
    skin = [(*sorted(row),) for block in mesh.cells(dim - 1) for row in block.nodes]
    uses = dict.fromkeys(sides, 0)
    for side in sides:
        uses[side] += 1
    assert {side for side, count in uses.items() if count == 1} <= set(skin)
    assert all(skin.count(side) == uses[side] for side in skin)


@pytest.mark.parametrize("settings", [{}, {"method": "quads", "order": "lagrange"}, {"order": "cubic"}])
def test_a_pile_is_trimmed_and_opens_down_to_its_tip(settings):
    model = flat(fd.InnerLine("Pile", [(0, 3), (0, -4)]), **settings)
    assert size_of(model, "Pile") == size_of(model, fd.edges(x=0)) == pytest.approx(2 * 4)
    assert model.bodies == {"Ground": pytest.approx(200)}
    closed, mesh, chosen = cut_open(model, "Pile")
    assert (copies(mesh, (0, 0)), copies(mesh, (0, -4))) == (2, 1)
    assert len(mesh.points) - len(closed.points) == len(closed.nodes(EDGE, chosen)) - 1
    assert_skin_fits(mesh, 2)
    ((pair,), singles) = hands(mesh, chosen[:1], 2)
    assert not singles
    assert np.array_equal(mesh.points[pair.front.nodes], mesh.points[pair.back.nodes])
    assert np.count_nonzero(pair.front.nodes == pair.back.nodes) == 1
    (points,) = mesh.cells(POINT)
    assert len(np.unique(points.nodes)) == len(points) == 4 + 2 + 1


def test_crossings_and_junctions_get_a_copy_for_each_fan():
    model = flat(
        fd.InnerLine("Down", [(0, 0), (0, -10)]),
        fd.InnerLine("Across", [(-4, -3), (4, -3)]),
        fd.InnerLine("Branch", [(0, -8), (3, -8), (5, -7)]),
        fd.Split("Layers", of="Ground", origin=(0, -5), normal=(0, 1)),
    )
    _, mesh, _ = cut_open(model, ["Down", "Across", "Branch"])
    places = (0, -3), (0, -8), (0, -5), (3, -8), (4, -3), (0, -10), (10, -5)
    assert [copies(mesh, place) for place in places] == [4, 3, 2, 2, 1, 2, 1]
    assert len(set(connected_parts(mesh))) == 2
    assert_skin_fits(mesh, 2)


def test_the_border_between_bodies_opens_by_either_hand():
    model = flat(fd.Split("Halves", of="Ground"), method="mapped")
    _, mesh, chosen = cut_open(model, fd.edges(x=0, of="Ground 1"))
    assert len(chosen) == 1
    assert not set(mesh.nodes(BODY, [0])) & set(mesh.nodes(BODY, [1]))
    assert_skin_fits(mesh, 2)


def test_a_face_opens_up_to_its_front():
    model = solid(fd.InnerFace("Wall", WALL), fd.InnerFace("Lens", [(3, 1, -3), (7, 1, -3), (5, 4, -6)]))
    assert size_of(model, fd.faces(x=0)) == pytest.approx(2 * 25)
    closed, mesh, chosen = cut_open(model, ["Wall", "Lens"])
    assert [copies(mesh, place) for place in ((0, 0, 0), (0, 5, -5), (3, 1, -3))] == [2, 1, 1]
    ctx = context(model)
    fronts = regions(model, ctx, fd.edges(x=0, z=-5) | fd.edges(of="Lens"))
    doubled = len(closed.nodes(FACE, chosen)) - len(closed.nodes(EDGE, fronts))
    assert len(mesh.points) - len(closed.points) == doubled
    assert_skin_fits(mesh, 3)


def test_sketches_give_lines_and_faces():
    arc = fd.Sketch("Bow", [fd.arc((-3, -2), (3, -2), through=(0, -5))])
    model = flat(arc, fd.InnerLine("Slip", sketch="Bow"))
    assert list(model.bodies) == ["Ground"]
    assert size_of(model, "Slip") == pytest.approx(2 * 3 * np.pi)
    plan = fd.Sketch("Plan", [fd.polyline((-2, 1), (2, 1), (2, 4), (-2, 4), closed=True)], offset=-1)
    model = solid(plan, fd.InnerFace("Lid", sketch="Plan"), fd.InnerFace("Pit", sketch="Plan", distance=-20))
    assert (size_of(model, "Lid"), size_of(model, "Pit")) == pytest.approx((2 * 12, 2 * 14 * 9))


def test_a_line_along_the_boundary_only_divides_it():
    model = flat(fd.InnerLine("Pond", [(-2, 0), (3, 0)]), method="mapped")
    assert (size_of(model, "Pond"), size_of(model, fd.edges(y=0))) == pytest.approx((5, 20))


def test_picks_follow_the_line_and_the_edges_beside_it():
    model = flat(fd.Parameter("X", "0 m"), fd.InnerLine("Pile", [("X", 0), ("X", -4)]))
    ctx = context(model)
    wanted = regions(model, ctx, "Pile")[:1], regions(model, ctx, fd.edges(near=(-5, 0)))
    picks = [selection_of(EDGE, own, ctx.topology) for own in wanted]
    model.set(X=3)
    assert [size_of(model, pick) for pick in picks] == pytest.approx([4, 13])


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (lambda: flat(fd.InnerLine("A", [(0, 1), (0, 5)])), "'A' lies outside the bodies"),
        (lambda: flat(fd.InnerLine("A", [(0, -1), (0, -1)])), "same point twice"),
        (lambda: flat(fd.InnerLine("A", [(0, -1)])), "at least 2 points"),
        (lambda: flat(fd.InnerLine("A", [(0, 0), (0, -1)]), method="mapped"), "ends inside it"),
        (lambda: solid(fd.InnerFace("A", WALL), method="swept"), "ends inside it"),
        (lambda: solid(fd.InnerFace("A", WALL, distance=1)), "a distance needs a sketch"),
        (lambda: solid(fd.InnerFace("A", [*WALL, (1, -1, -2)])), "must lie in one plane"),
        (lambda: solid(fd.InnerFace("A", [*WALL, (0, 8, -2)])), "crosses itself"),
    ],
)
def test_refusals(model, words):
    with pytest.raises(fd.FemdeskError, match=words):
        model().mesh()


def test_a_gap_too_small_to_see_is_named():
    assert any("ends 0.002 m short" in text for text in flat(fd.InnerLine("A", [(0, -0.002), (0, -5)])).problems())
    short = [(0, 0.002, 0), (0, 5, 0), (0, 5, -5), (0, 0.002, -5)]
    assert any("ends 0.002 m short" in text for text in solid(fd.InnerFace("A", short)).problems())
    assert not any("short" in text for text in solid(fd.InnerFace("A", WALL)).problems())
