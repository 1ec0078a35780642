"""Pictures of results without a window."""

from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from femdesk.app.worker import Worker, WorkerDied
from femdesk.engine.envelope import EnvelopeResult
from femdesk.engine.result import AnalysisResult
from femdesk.model.archive import replacing
from femdesk.problems import FileError, ModelError, phrase
from femdesk.results.frame import SHORT_NAMES, component_named, offered
from femdesk.results.style import ResultStyle
from femdesk.view.shots import Camera, ModelShot, ResultShot, Shot, model_shot

__all__ = ["Camera", "ModelShot", "ResultShot", "Shot", "drawing_worker", "model_shot", "render_all", "save_picture"]


def save_picture(
    result: AnalysisResult | EnvelopeResult,
    path: str | PathLike[str],
    field: str | None = None,
    frame: int | None = None,
    size: tuple[int, int] = (1400, 900),
    *,
    case: str | None = None,
    largest: bool = True,
    scale: float | None = None,
    solid: bool = False,
) -> None:
    """Save the deformed shape coloured by `field`, or the diagram of a member force such as "My", as a PNG file.

    `result` may be that of a case, a combination or an envelope, or `case` may name one. `largest` chooses the bound
    of an envelope. `scale` multiplies the deformation, or a diagram's usual height. `solid` draws members' sections
    and the thickness of shells.
    """
    if Path(path).suffix.lower() != ".png":
        raise FileError("Pictures are saved as PNG: '{file}' must end in .png", file=str(path))
    whole, space = result.whole, result.stored.facts["space"]
    if case is None and result is whole and whole.choices:
        if frame is not None:
            whole.frame(frame)
        case = whole.default_choice if frame is None else whole.choices[frame - 1].key
    shown = result if case is None else whole.part(case)
    kind = shown.title, isinstance(shown, EnvelopeResult)
    key = next((each.key for each in whole.choices if (each.name, each.kind == "envelope") == kind), None)
    # Refuse a wrong name here, not after starting a process.
    fields = shown.quantities if isinstance(shown, EnvelopeResult) else shown.frame(None if key else frame).fields
    if field and SHORT_NAMES.get(field, field) not in (known := offered(fields, space)):
        if (needed := component_named(field).field) not in fields:
            raise ModelError("This result has no '{field}'", field=needed)
        raise ModelError("'{key}' cannot be drawn for this model; use one of {known}", key=field, known=tuple(known))
    style: dict[str, Any] = {
        "field": SHORT_NAMES.get(field or "", field),
        "frame": frame,
        "case": key,
        "largest": largest,
    }
    style |= {"scale": scale, "diagram_scale": 1.0 if scale is None else scale, "solid": solid}
    (picture,) = render_all([ResultShot(whole, ResultStyle(**style), size=size)])
    with replacing(Path(path)) as draft:
        draft.write_bytes(picture)


def render_all(shots: Sequence[Shot], worker: Worker | None = None) -> list[bytes]:
    """The bytes of a PNG file for each shot, all drawn by one process. Stopping `worker`, if one is given, cancels."""
    return draw(_render_all, list(shots), worker=worker) if shots else []


def drawing_worker() -> Worker:
    return Worker(phrase("drawing"))


def draw(job: Callable[..., Any], *arguments: object, worker: Worker | None = None) -> Any:
    """Run a job in another process: with no OpenGL at all, VTK takes its process down."""
    own = worker or drawing_worker()
    try:
        return own.call(job, *arguments)
    except WorkerDied:
        raise FileError("Cannot draw pictures: no OpenGL driver works. Install Mesa with EGL") from None
    finally:
        if worker is None:
            own.close()


def _render_all(shots: list[Shot]) -> list[bytes]:
    from femdesk.view import picture

    return picture.render_all(shots)
