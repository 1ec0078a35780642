"""The commands for saved views, comparing and animation."""

from typing import TYPE_CHECKING

from femdesk.gui.commands import Command
from femdesk.gui.views.filming import FilmDialog
from femdesk.items.views import View
from femdesk.language import tr

if TYPE_CHECKING:
    from femdesk.gui.window import Window


def view_commands(window: Window) -> dict[str, Command]:
    viewport, keeper, comparison = window.viewport, window.keeper, window.comparison

    def film() -> None:
        for old in window.findChildren(FilmDialog):
            old.close()
        FilmDialog(window)

    return {
        "add.view": Command(
            tr("Save view"),
            keeper.save,
            View.icon,
            "V",
            lambda: viewport.scene,
            tooltip=View.tooltip(),
            family="view",
            needs=tr("Show some results first."),
        ),
        "update_view": Command(
            tr("Update from the current view"),
            keeper.update,
            "camera-retake-outline",
            enabled=lambda: viewport.scene and keeper.chosen,
            needs=tr("Choose a saved view in the tree first."),
        ),
        "compare": Command(
            tr("Side by side"),
            lambda: comparison.switch(not comparison.is_on),
            "view-split-vertical",
            "Shift+V",
            lambda: viewport.scene,
            lambda: comparison.is_on,
            tr("Two linked views, each with its own result"),
            needs=tr("Show some results first."),
        ),
        "animation": Command(
            tr("Export animation (GIF, MP4)…"),
            film,
            "movie-open-outline",
            enabled=lambda: viewport.player.motion and not window.desk.busy,
            needs=tr("Needs results that move, and nothing running."),
        ),
    }
