"""A whole model as a script."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from femdesk.engine.pipeline import Pipeline
from femdesk.engine.script import steps
from femdesk.engine.script.attached import Folder
from femdesk.engine.script.portable import portable
from femdesk.model.archive import replacing
from femdesk.model.document import Document
from femdesk.model.expressions import Expr
from femdesk.model.fields import Attachment, Rewrite
from femdesk.model.source import Atom, Code, Comment, Labelled, literal, text_of
from femdesk.problems import FileError, phrase

IMPORT = Atom("import femdesk as fd")  # verbatim
_BLANK = Atom("")


@dataclass(frozen=True)
class Script:
    text: str
    notes: tuple[str, ...]  # what it cannot say; they are in its comments too
    files: tuple[str, ...]  # that it expects beside itself


def _usual_units(document: Document) -> str:
    """The system that most numbers were entered in, so that most can stand as they were typed."""
    counts = Counter({document.units: 1})

    def count(expr: Expr) -> Expr:
        counts[expr.units or document.units] += 1
        return expr

    for item in document.items:
        item.rewritten(Rewrite(count))
    return counts.most_common(1)[0][0]


def script_of(document: Document, pipeline: Pipeline, folder: Folder | None = None) -> Script:
    folder = folder or Folder(None)
    plain = portable(Document(_usual_units(document), document.items, document.space), pipeline.solids, pipeline.trial)
    notes = {key: list(own) for key, own in plain.notes.items()}
    for key, fault in document.faults.items():
        notes.setdefault(key, []).append(phrase("The script is refused until this is mended: {why}", why=fault))

    def beside(attachment: Attachment) -> Code:
        return Labelled("here / ", literal(folder.name_for(attachment)))

    body = steps.whole(plain.document, beside, notes)
    if plain.document.units != document.units:
        body.append(Labelled("model.units = ", literal(document.units)))
    head: list[Code] = [IMPORT, _BLANK]
    if folder.files:
        head = [Atom("from pathlib import Path"), _BLANK, *head, Atom("here = Path(__file__).parent")]  # verbatim
    texts = (note.text(document.system.show) for own in notes.values() for note in own)
    return Script(text_of([*head, *body, Comment("results = model.solve()")]), tuple(texts), tuple(folder.files))


def export(document: Document, pipeline: Pipeline, path: Path) -> Script:
    if path.suffix.lower() != ".py":
        raise FileError("'{file}' must end in {suffix}", file=str(path), suffix=".py")
    if path.stem.lower() == "femdesk":
        raise FileError(
            "A script named '{file}' would import itself instead of femdesk: choose another name", file=path.name
        )
    if not path.parent.is_dir():
        raise FileError("Cannot write '{file}': its folder does not exist", file=str(path))
    folder = Folder(path.parent)
    script = script_of(document, pipeline, folder)
    with replacing(path) as draft:
        draft.write_text(script.text, encoding="utf-8")
        folder.write()
    return script
