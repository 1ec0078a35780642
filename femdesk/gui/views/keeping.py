"""Saves what the viewport shows as a view, and goes back to one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from femdesk.gui.focus import Target
from femdesk.gui.threads import Lane
from femdesk.gui.viewport import Viewport
from femdesk.items.views import View
from femdesk.language import tr
from femdesk.problems import ModelError
from femdesk.view.saved import shot_of, values_of
from femdesk.view.sequence import of_field
from femdesk.view.shots import ResultShot


class Keeper:
    def __init__(self, viewport: Viewport, say: Callable[[str], object]) -> None:
        self.viewport, self.desk, self.focus, self._say = viewport, viewport.desk, viewport.focus, say
        self.reader = Lane(self.desk.report)
        self._shown: View | None = None  # as it was when it was last gone to
        self.focus.view_chosen.connect(self.go_to)
        self.desk.changed.connect(self._follow_edit)
        self.desk.opened.connect(self.reader.drop)

    def shot(self) -> ResultShot | None:
        """What the viewport shows."""
        focus, viewport = self.focus, self.viewport
        if not (scene := viewport.scene):
            return None
        style = replace(of_field(focus.style, scene.field), case=scene.subject.case, frame=focus.frame)
        seen: dict[str, Any] = {"hidden": focus.hidden, "transparent": focus.transparent, "cut": focus.cut}
        return ResultShot(scene.result, style, self.desk.survey.ctx.topology, camera=viewport.viewpoint, **seen)

    @property
    def chosen(self) -> View | None:
        return item if isinstance(item := self.focus.item, View) else None

    def save(self) -> None:
        if (shot := self.shot()) and (scene := self.viewport.scene):
            document = self.desk.document
            is_taken = not isinstance(document.by_name.get(scene.title), View | None)  # as by a formula
            name = tr("View of {result}", result=scene.title) if is_taken else scene.title
            view = View(document.free_name(name), analysis=self.focus.analysis, **values_of(shot))
            if self.desk.edit(lambda: document.change(add=[view])):
                self.focus.choose(Target("item", view.id))

    def update(self) -> None:
        if (shot := self.shot()) and (view := self.chosen):
            changed = view.changed(analysis=self.focus.analysis, **values_of(shot))
            self.desk.edit(lambda: self.desk.document.change(replace=[changed]))

    def _follow_edit(self) -> None:
        """The chosen view is shown again when its form, or an undo, changes it."""
        view, shown = self.chosen, self._shown
        if view and shown and view.id == shown.id and view.changed(name=shown.name, note=shown.note) != shown:
            self.go_to(view)

    def go_to(self, view: View) -> None:
        self._shown = view
        if view.suppressed:
            return
        if self.desk.survey.ctx.document is not self.desk.document:  # the results must know what it refers to
            self.desk.refresh(lambda: self._read(view.id))
        else:
            self._read(view.id)

    def _read(self, key: str) -> None:
        survey, view = self.desk.survey, self.chosen
        if not view or view.id != key:
            return
        try:
            analysis = view.analysis_in(self.desk.document)
        except ModelError as refusal:
            self.desk.report(refusal)
            return
        if result := survey.results.get(analysis.id):
            self.reader.start(partial(shot_of, view, result, survey.ctx.topology), partial(self._show, analysis.id))
        else:
            self._say(tr("Solve '{analysis}' to see the view '{name}'.", analysis=analysis.name, name=view.name))

    def _show(self, analysis: str, shot: ResultShot) -> None:
        if analysis not in self.desk.survey.results:
            return
        focus = self.focus
        self.viewport.play(False)
        self.viewport.wanted_camera = shot.aimed
        style = replace(shot.style, colour_blind=shot.style.colour_blind or focus.style.colour_blind)
        seen = {"hidden": shot.hidden, "transparent": shot.transparent, "cut": shot.cut}
        focus.set(view="results", analysis=analysis, style=style, picked=(), **seen)
