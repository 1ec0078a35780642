"""The .femdesk file: a zip of `model.json` and the files that the model imports."""

import errno
import json
import os
import secrets
import shutil
import sys
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from femdesk.model.document import Document, restored
from femdesk.model.fields import MAX_FILE_BYTES, Attachment, File
from femdesk.model.item import ITEM_TYPES, Item
from femdesk.problems import FileError, ModelError, Problem, phrase, reason
from femdesk.version import __version__

SUFFIX = ".femdesk"
FORMAT = 1
MAX_JSON_BYTES = 64 << 20
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8) if sys.platform == "win32" else ()  # seconds


@contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """A temporary path that becomes `path` once it is whole. On any failure the old file stays as it was.

    Unless it is `durable`, it does not wait for the disk, and so may not outlast a power cut.
    """
    try:
        target = Path(os.path.realpath(path))  # write through a link, not over it
    except ValueError:
        why = phrase("this system cannot spell its name")
        raise FileError("Cannot write '{file}': {why}", file=str(path), why=why) from None
    draft = target.with_name(f".{secrets.token_hex(4)}-{target.name[-24:]}")  # a name has 255 bytes at most
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        draft.touch()
        yield draft
        if durable:
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        _rename(draft, target)
    except OSError as failure:
        why = reason(failure)
        raise FileError("Cannot write '{file}': {why}. Nothing was overwritten.", file=str(path), why=why) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _rename(draft: Path, target: Path) -> None:
    """Windows refuses while either is open, as for a moment in a virus scanner or for good in Excel."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause)
    try:
        draft.replace(target)
    except PermissionError:
        if not _PAUSES or target.is_dir():
            raise
        raise FileError(
            "Cannot write '{file}': another program has it open. Nothing was overwritten.", file=str(target)
        ) from None


def edition(path: Path) -> str:
    """Tells one saved model from another, whatever the clocks say. It is empty if there is no file."""
    try:
        with zipfile.ZipFile(path) as archive:
            part = archive.getinfo("model.json")  # which names the other parts by their content
            return f"{part.CRC:08x}-{part.file_size}"
    except FileNotFoundError:
        return ""
    except OSError, KeyError, ValueError, NotImplementedError, zipfile.BadZipFile:
        return "unreadable"


def write(document: Document, path: Path) -> str:
    """Returns its edition."""
    content = {
        "format": FORMAT,
        "written_by": __version__,
        "units": document.units,
        "space": document.space,
        "items": [item.stored(document.units) for item in document.items],
    }
    values = (getattr(item, key) for item in document.items for key in item.form())
    attachments = {value.digest: value.data for value in values if isinstance(value, Attachment)}
    with replacing(path) as draft:
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("model.json", json.dumps(content, indent=1, ensure_ascii=False).encode(errors="replace"))
            for digest, data in attachments.items():
                archive.writestr(f"files/{digest}", data)
        return edition(draft)


def read(path: Path) -> Document:
    def damaged(why: Problem) -> FileError:
        return FileError("Cannot open '{file}': {why}", file=str(path), why=why)

    try:
        with path.open("rb") as file:
            start = file.read(2)
        if start != b"PK":
            raise damaged(
                phrase("it is not a femdesk model, nor named as a STEP, IGES or BREP file")
                if start
                else phrase("it is empty")
            )
        with zipfile.ZipFile(path) as archive:
            if "model.json" not in archive.namelist():
                raise damaged(phrase("it is not a femdesk model"))
            content = json.loads(_member(archive, "model.json", MAX_JSON_BYTES))
            if content["format"] > FORMAT:
                raise ModelError(
                    "it was saved by a newer femdesk ({theirs}; this is {ours}). Update femdesk to open it",
                    theirs=str(content.get("written_by", "?")),
                    ours=__version__,
                )
            items = [_item(dict(entry), archive) for entry in content["items"]]
            return restored(content["units"], items, content.get("space", "3d"))
    except ModelError as refusal:
        raise damaged(refusal.problem) from None
    except zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError:
        raise damaged(phrase("it is cut short or damaged")) from None
    except OSError as failure:
        raise damaged(reason(failure)) from None
    except KeyError, TypeError, ValueError, AttributeError:
        raise damaged(phrase("its model.json is damaged")) from None


def _member(archive: zipfile.ZipFile, name: str, limit: int) -> bytes:
    if name not in archive.namelist():
        raise ModelError("its part '{part}' is missing", part=name)
    if archive.getinfo(name).file_size > limit:
        raise ModelError("its part '{part}' unpacks to more than {limit} MB", part=name, limit=limit >> 20)
    return archive.read(name)


def _item(entry: dict[str, Any], archive: zipfile.ZipFile) -> Item:
    tag = entry.pop("type")
    if tag not in ITEM_TYPES:
        raise ModelError("it holds an item of type '{tag}', which needs a newer femdesk", tag=str(tag))
    for key, kind in ITEM_TYPES[tag].form().items():
        # Always from the archive: a stored path would read the opener's own files.
        if isinstance(kind, File) and entry.get(key) is not None:
            stored = entry[key]
            entry[key] = Attachment.of(
                str(stored["name"]), _member(archive, f"files/{stored['digest']}", MAX_FILE_BYTES)
            )
    return ITEM_TYPES[tag](**entry)
