"""Where a model's results are kept: beside its file, or in the user's cache while it has none."""

import os
import shutil
import tempfile
import time
import weakref
from contextlib import suppress
from pathlib import Path

from femdesk import folders
from femdesk.engine.keys import result_key
from femdesk.items.analyses import Analysis
from femdesk.model.document import Document
from femdesk.problems import FileError
from femdesk.results.stepped import opened
from femdesk.results.store import Damaged, Store, StoredResult

_KEPT = 3  # results of one analysis, so that an undo usually finds its own
_ABANDONED = 7 * 86400  # seconds after which a killed program's temporary results are cleared


def temporary_store() -> Store:
    cache = folders.cache()
    for old in cache.glob("femdesk-results-*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _ABANDONED:
                shutil.rmtree(old)
    store = Store(Path(tempfile.mkdtemp(prefix="femdesk-results-", dir=cache)))
    weakref.finalize(store, shutil.rmtree, store.folder, ignore_errors=True)
    return store


class Shelf:
    def __init__(self, path: Path | None = None, read_only: bool = False) -> None:
        self._stores = [Store(path.with_suffix(".results"))] if path else []
        self._writable = None if read_only or not path else self._stores[0]
        self._open: weakref.WeakValueDictionary[str, StoredResult] = weakref.WeakValueDictionary()

    @property
    def store(self) -> Store:
        """Where new results go."""
        folder = self._writable.folder if self._writable else None
        if folder and not (folder.is_dir() and os.access(folder, os.W_OK)):
            try:
                folder.mkdir()
            except OSError:
                self._writable = None
        if self._writable is None:
            self._writable = temporary_store()
            self._stores.insert(0, self._writable)
        return self._writable

    def _read(self, key: str) -> StoredResult | None:
        for store in self._stores:
            if store.holds(key):
                result = self._open.get(key)
                if result is None or result.store is not store or result.damaged:
                    self._open[key] = result = opened(store, key)
                return result
        for store in (store for store in self._stores if store.has_lost(key)):
            raise Damaged.at(store.path(key))
        return None

    def current(self, document: Document, analysis: Analysis) -> StoredResult | None:
        return self._read(result_key(document, analysis))

    def latest(self, analysis: Analysis) -> StoredResult | None:
        """Whatever was solved last, however the model has changed since."""
        return next((self._read(key) for store in self._stores for key in store.keys(analysis.id)), None)

    def forget(self, key: str) -> None:
        """A result is about to be written anew."""
        self._open.pop(key, None)

    def tidy(self, *documents: Document) -> None:
        """Drop old results, except these documents' own and those that a script still holds."""
        analyses = [(doc, item) for doc in documents for item in doc.items if isinstance(item, Analysis)]
        keep = {*self._open, *(result_key(doc, analysis) for doc, analysis in analyses)}
        self.store.keep_only(keep | {key for _, analysis in analyses for key in self.store.keys(analysis.id)[:_KEPT]})

    def move_to(self, path: Path, document: Document) -> None:
        """Follow the model to the file that it was just saved in."""
        target = Store(path.with_suffix(".results"))
        target = next((store for store in self._stores if store.folder == target.folder), target)
        earlier = self._stores
        self._stores, self._writable = [target, *(store for store in earlier if store is not target)], target
        for analysis in (item for item in document.items if isinstance(item, Analysis)):
            stored = [(store, key) for store in earlier for key in store.keys(analysis.id)]
            stored.sort(key=lambda entry: entry[1] != result_key(document, analysis))
            try:
                for store, key in stored[:1]:
                    target.adopt(store, key)
            except FileError as failure:
                raise FileError("The model is saved, but not its results. {why}", why=failure.problem) from None
