"""What a picture shows, as plain data that can be sent to the process that draws it. Nothing here loads VTK."""

from dataclasses import KW_ONLY, dataclass, replace
from numbers import Integral, Real

from femdesk.choices import MOTIONS
from femdesk.engine.model import Model
from femdesk.engine.result import AnalysisResult
from femdesk.items.cases import LoadCase
from femdesk.meshing.quality import Meshed
from femdesk.model.document import Document
from femdesk.model.topology import Topology
from femdesk.problems import ModelError
from femdesk.results.style import ResultStyle
from femdesk.view.cut import Cut
from femdesk.view.sequence import steps_of

Triple = tuple[float, float, float]
SIZE = (1400, 900)
FPS, MOST_FPS, MOST_SECONDS = 25, 50, 120


@dataclass(frozen=True)
class Camera:
    """In SI. What is None is chosen so that the model stands upright and fills the picture."""

    direction: Triple | None = None  # from the model to the eye
    up: Triple | None = None
    centre: Triple | None = None
    span: tuple[float, float] | None = None  # the width and the height that must be seen, whatever the picture's shape


@dataclass(frozen=True)
class Shot:
    _: KW_ONLY
    size: tuple[int, int] = SIZE  # in pixels; text keeps its share of a picture larger than 1100 by 700
    lettering: float | None = None  # if given, text and symbols are so many times their size on a screen
    camera: Camera = Camera()
    hidden: frozenset[str] = frozenset()  # the ids of bodies
    transparent: frozenset[str] = frozenset()
    cut: Cut | None = None  # the one plan or elevation of a frame that is shown

    @property
    def aimed(self) -> Camera:
        """A plan or an elevation is faced, unless the camera says otherwise."""
        facing = self.cut.facing if self.cut and not self.camera.direction else self.camera.direction
        return replace(self.camera, direction=facing)  # type: ignore[arg-type]


@dataclass(frozen=True)
class ResultShot(Shot):
    """`result` is that of a whole analysis, and the style says which case or frame is meant."""

    result: AnalysisResult
    style: ResultStyle
    topology: Topology | None = None  # with it, a frame stands on its supports


@dataclass(frozen=True)
class ModelShot(Shot):
    """The geometry with its supports and loads or, with `meshed`, the mesh."""

    document: Document
    topology: Topology
    meshed: Meshed | None = None
    _: KW_ONLY
    case: str | None = None  # the id of the load case whose loads are drawn; None for all
    supports: bool = True
    loads: bool = True
    captions: bool = True  # each support and load is labelled
    worst: bool = False  # the worst elements are marked
    solid: bool = False  # members have their sections, and shells their thickness
    numbers: bool = False  # joints and members are labelled
    title: str = ""


def require_pace(seconds: float | None, fps: int) -> None:
    if seconds is not None and not (isinstance(seconds, Real) and 0.1 <= seconds <= MOST_SECONDS):
        raise ModelError("An animation lasts from 0.1 to {most} seconds", most=MOST_SECONDS)
    if not isinstance(fps, Integral) or not 1 <= fps <= MOST_FPS:
        raise ModelError("The frame rate is a whole number from 1 to {most} a second", most=MOST_FPS)


@dataclass(frozen=True)
class Film:
    shot: ResultShot
    motion: str | None = None  # None: whichever suits the result
    seconds: float | None = None  # None: one swing, or time to read each frame
    fps: int = FPS

    def __post_init__(self) -> None:
        if self.motion not in (None, *MOTIONS):
            raise ModelError("The motion is one of {known}, not {found}", known=MOTIONS, found=repr(self.motion)[:40])
        require_pace(self.seconds, self.fps)
        result = self.shot.result
        if self.motion == "frames" and len(steps_of(result, self.shot.style.case)) < 2:
            raise ModelError("'{name}' has only one frame, so there is nothing to step through", name=result.name)


def model_shot(model: Model, case: str | None = None, mesh: bool = False, **options: object) -> ModelShot:
    """Of a model, with the loads of the case that has this name or of all; or of its mesh, which is made if need be.

    The options are those of `ModelShot`.
    """
    document = model.document
    chosen = None if case is None else document.named(case)
    if chosen and not isinstance(chosen, LoadCase):
        raise ModelError("'{name}' is not a load case", name=case)
    topology, meshed = model.pipeline.topology(document), model.pipeline.meshed(document) if mesh else None
    given = {"supports": not mesh, "loads": not mesh, "case": chosen and chosen.id} | options
    return ModelShot(document, topology, meshed, **given)  # type: ignore[arg-type]
