"""A sheet pile and a joint, put in and read by mouse and keyboard."""

from driver import CTRL, Key
from PySide6.QtCore import QPoint
from pytest import approx

import femdesk as fd
from femdesk.verify.models import model_of
from femdesk.verify.seepage import inflow


def test_a_pile_and_a_joint_are_put_in_by_clicks(opened):
    model = model_of(
        "m",
        "plane_strain",
        {"permeability": 1e-5},
        fd.Rectangle("Layer", size=(60, 10), origin=(-30, -10)),
        fd.Head("Upstream", on=fd.edges(near=(-15, 0)), head=1),
        fd.Head("Downstream", on=fd.edges(near=(15, 0)), head=0),
        fd.SteadySeepage("Seepage"),
    )
    user = opened(model)
    user.toolbar("geometry", "Inner line")
    user.press(Key.Key_Escape)
    hands = []
    for aside in (-3, 3):
        user.click(user.viewport.gl, user.spot((0, -2500, 0)) + QPoint(aside, 0))
        hands += user.focus.picked
    assert sorted(hands) == user.desk.topology.inner_sides
    user.toolbar("diffusion", "Seepage", "Cut-off wall")
    assert not user.problems()
    user.toolbar("solve")
    assert inflow(user.viewport.scene.result, "Upstream") == approx(0.5e-5, rel=0.02)
    user.press(Key.Key_Z, CTRL)
    assert not user.model.document.active(fd.CutOff)

    rock = model_of(
        "m",
        "plane_strain",
        {},
        fd.Rectangle("Rock", size=(10, 2), origin=(0, -2)),
        fd.InnerLine("Line", [(0, -1), (10, -1)]),
        fd.Head("In", on=fd.edges(x=0), head=1),
        fd.Head("Out", on=fd.edges(x=10), head=0),
        fd.SteadySeepage("Seepage"),
    )
    user = opened(rock)
    user.click_frame(5, -1)
    user.toolbar("diffusion", "Seepage", "Joint or thin layer")
    user.toolbar("solve")
    user.click(user.viewport.gl, user.spot((2500, -1000, 0)) + QPoint(0, 3))
    scene = user.viewport.scene
    assert scene.sample_of("head", scene.probes[-1][0]) == approx(0.75, abs=0.003)
