"""A grout curtain across a joint, put in and read by mouse and keyboard."""

from driver import CTRL, Key
from PySide6.QtCore import QPoint
from pytest import approx

import femdesk as fd
from femdesk.verify.models import model_of


def test_a_wall_is_put_across_a_joint_by_clicks(opened):
    model = model_of(
        "m",
        "plane_strain",
        {},
        fd.Rectangle("Rock", size=(10, 4), origin=(0, -4)),
        fd.InnerLine("Line", [(0, -1), (10, -1)]),
        fd.Joint("Joint", on="Line", aperture="0.5 mm"),
        fd.Head("In", on=fd.edges(x=0), head=1),
        fd.Head("Out", on=fd.edges(x=10), head=0),
        fd.SteadySeepage("Seepage"),
    )
    user = opened(model)
    user.toolbar("geometry", "Inner line")
    user.press(Key.Key_Escape)
    hands = set()
    for aside in (-3, 3):
        user.click(user.viewport.gl, user.spot((5000, -1500, 0)) + QPoint(aside, 0))
        hands.update(user.focus.picked)
    assert len(hands.intersection(user.desk.topology.inner_sides)) == 2
    user.click_frame(5, -0.5, keys=CTRL)
    user.toolbar("diffusion", "Seepage", "Cut-off wall")
    user.toolbar("solve")
    user.click(user.viewport.gl, user.spot((2500, -1000, 0)) + QPoint(0, 3))
    scene = user.viewport.scene
    assert scene.sample_of("head", scene.probes[-1][0]) == approx(1)  # 0.75 without the wall
    user.press(Key.Key_Z, CTRL)
    assert not user.model.document.active(fd.CutOff)
