"""Autosave. Each running window keeps its unsaved model in a file; one whose window is gone can be recovered."""

import json
import secrets
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from femdesk import folders
from femdesk.engine.model import Model
from femdesk.engine.shelf import Shelf
from femdesk.model import archive
from femdesk.model.document import Document


@dataclass(frozen=True)
class Draft:
    file: Path
    original: Path | None

    def discard(self) -> None:
        for path in (self.file, self.file.with_suffix(".json")):
            with suppress(OSError):
                path.unlink()

    def open(self) -> Model:
        """The model as it was last seen: still unsaved, and still belonging to its own file."""
        model = Model()
        model.commit(archive.read(self.file))
        model.path, model.shelf = self.original, Shelf(self.original)
        return model


class Autosave:
    def __init__(self) -> None:
        self._file = folders.recovery() / f"{secrets.token_hex(8)}{archive.SUFFIX}"
        self._writer = ThreadPoolExecutor(1, "autosave")  # one thread, so that writes and removals keep their order

    def keep(self, document: Document, original: Path | None) -> Future[None]:
        return self._writer.submit(self._write, document, original)

    def _write(self, document: Document, original: Path | None) -> None:
        process = psutil.Process()
        owner = {"pid": process.pid, "started": process.create_time(), "original": original and str(original)}
        with archive.replacing(self._file.with_suffix(".json")) as draft:
            draft.write_text(json.dumps(owner))
        archive.write(document, self._file)

    def clear(self) -> Future[None]:
        return self._writer.submit(Draft(self._file, None).discard)


def abandoned() -> list[Draft]:
    """Newest first."""
    drafts = []
    for file in folders.recovery().glob(f"[!.]*{archive.SUFFIX}"):
        try:
            owner = json.loads(file.with_suffix(".json").read_bytes())
        except OSError, ValueError:
            owner = {}
        with suppress(psutil.Error, KeyError):
            process = psutil.Process(owner["pid"])
            if abs(process.create_time() - owner["started"]) < 2 and process.status() != psutil.STATUS_ZOMBIE:
                continue
        with suppress(OSError):
            original = owner.get("original")
            drafts.append((file.stat().st_mtime, Draft(file, Path(original) if original else None)))
    return [draft for _, draft in sorted(drafts, key=lambda entry: -entry[0])]
