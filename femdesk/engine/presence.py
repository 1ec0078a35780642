"""Who has a model open. Windows and scripts each leave a note, which counts while their process runs."""

import json
import os
import secrets
import weakref
from collections.abc import Iterable, Iterator
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from femdesk import folders, owners
from femdesk.model.archive import replacing
from femdesk.problems import FileError

WINDOW = "window"  # otherwise a note lists the keys of the results that are in use


def _remove(note: Path) -> None:
    with suppress(OSError):
        note.unlink()


class Presence:
    """The note goes when this object does. It is in the user's own folder, since the model's may be read-only."""

    def __init__(self, model: Path) -> None:
        self.model = model
        self._subject = sha256(os.fsencode(os.path.normcase(os.path.realpath(model)))).hexdigest()[:16]
        name = f"{self._subject}-{owners.this_process()}-{secrets.token_hex(4)}.open"
        self._note, self._said = folders.recovery() / name, set[str]()
        self.withdraw = weakref.finalize(self, _remove, self._note)

    def say(self, words: Iterable[str]) -> None:
        if (said := set(words)) != self._said:
            with suppress(FileError), replacing(self._note, durable=False) as draft:
                draft.write_text(json.dumps(sorted(said)), encoding="utf-8")
            self._said = said

    def of_others(self) -> set[str]:
        """All that the other notes on this model say."""
        return set(self._heard())

    def _heard(self) -> Iterator[str]:
        for note in self._note.parent.glob("[!.]*-*-*.open"):
            subject, owner, *_ = note.stem.split("-")
            if not owners.is_running(owner):
                _remove(note)
            elif subject == self._subject and note != self._note:
                with suppress(OSError, ValueError, TypeError):
                    yield from map(str, json.loads(note.read_bytes()))
