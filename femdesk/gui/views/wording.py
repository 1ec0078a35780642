"""What the two kinds of animation are called."""

from femdesk.language import tr
from femdesk.view.scene import Scene
from femdesk.view.sequence import steps_of


def motion_title(motion: str, scene: Scene) -> str:
    if motion == "swing":
        return tr("Swing the mode") if scene.subject.is_mode else tr("Swing the shape")
    if not scene.result.choices:
        return tr("Each mode in turn") if scene.subject.is_mode else tr("Each frame in turn")
    first = steps_of(scene.result, scene.subject.case)[0][0]
    return tr("Each case in turn") if first in scene.result.menu.cases else tr("Each combination")
