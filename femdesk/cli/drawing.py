"""The pictures and animations of `femdesk solve`."""

import argparse
from typing import Any

from femdesk.app.animation import save_animation
from femdesk.app.pictures import Pictured, save_picture, view_named
from femdesk.engine.envelope import EnvelopeResult
from femdesk.engine.model import Model
from femdesk.engine.result import AnalysisResult, Results
from femdesk.problems import FemdeskError, UsageError
from femdesk.view.shots import FPS, require_pace

_OF_FILMS = ("motion", "seconds", "fps")


def require_sense(options: argparse.Namespace) -> None:
    """Before a long solve, not after it."""
    for key in ("field", "view") if not (options.picture or options.animation) else ():
        if getattr(options, key):
            raise UsageError("--{key} says what a picture shows, so it needs --picture or --animation", key=key)
    for key in _OF_FILMS if not options.animation else ():
        if getattr(options, key) is not None:
            raise UsageError("--{key} needs --animation", key=key)
    if options.animation:
        require_pace(options.seconds, FPS if options.fps is None else options.fps)


def require_view(model: Model, options: argparse.Namespace) -> None:
    if options.view is not None:
        analysis = view_named(model.document, options.view).analysis_in(model.document).name
        if analysis not in (options.analysis or [analysis]):
            template = "The view '{name}' shows '{other}', which --analysis leaves out"
            raise FemdeskError(template, name=options.view, other=analysis)


def save(results: Results, shown: AnalysisResult | EnvelopeResult, options: argparse.Namespace) -> None:
    """`shown` is what is drawn unless a view says otherwise."""
    given: dict[str, Any] = {"field": options.field, "view": options.view}
    subject: Pictured = shown if options.view is None else results
    if options.view is not None and options.case is not None:
        given["case"] = options.case
    if options.picture:
        save_picture(subject, options.picture, **given)
    if options.animation:
        given |= {key: value for key in _OF_FILMS if (value := getattr(options, key)) is not None}
        save_animation(subject, options.animation, **given)
