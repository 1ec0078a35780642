"""Results on disk: a folder per analysis hash, holding one closed HDF5 file that was renamed into place."""

import json
import re
import shutil
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from femdesk.fem.locate import Locator
from femdesk.fem.mesh import Cells, Mesh
from femdesk.model.archive import replacing
from femdesk.problems import Amount, FileError, Problem
from femdesk.results.frame import Field, Frame, Outcome

BLOCK = 8192  # the rows of a field that are stored, and so read, together
_FILE = "result.h5"
_KEY = re.compile(r"[0-9a-z]+-[0-9a-f]{20}")  # the analysis's id, then the hash of its inputs


def _to_json(value: Any) -> Any:
    if isinstance(value, Problem):
        return {"problem": vars(value)}
    return {"amount": asdict(value)} if isinstance(value, Amount) else value.tolist()


def _from_json(data: dict[str, Any]) -> Any:
    tupled = {key: tuple(value) if isinstance(value, list) else value for key, value in data.items()}
    if set(data) == {"problem"}:
        return Problem(**data["problem"])
    return Amount(**data["amount"]) if set(data) == {"amount"} else tupled


@dataclass(frozen=True)
class FieldKind:
    shape: tuple[int, int]
    quantity: str
    location: str


class _ReadOnDemand(Mapping[str, Field]):
    """A frame's fields. Each is read when it is first asked for."""

    def __init__(self, stored: "StoredResult", index: int) -> None:
        self._path, self._index, self._kinds = stored.path, index, stored.fields(index)
        self._read: dict[str, Field] = {}

    def __getitem__(self, name: str) -> Field:
        if name not in self._read:
            kind = self._kinds[name]
            with _opened(self._path) as file:
                self._read[name] = Field(file[f"frames/{self._index}/{name}"][()], kind.quantity, kind.location)
        return self._read[name]

    def __contains__(self, name: object) -> bool:
        return name in self._kinds

    def __iter__(self) -> Iterator[str]:
        return iter(self._kinds)

    def __len__(self) -> int:
        return len(self._kinds)


@contextmanager
def _opened(path: Path) -> Iterator[h5py.File]:
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        raise FileError("The results in '{file}' are missing or damaged; solve again", file=str(path)) from None


class StoredResult:
    """One analysis's results. Frames are read one at a time, and the file is closed between reads."""

    def __init__(self, store: "Store", key: str) -> None:
        self.store, self.key = store, key
        with _opened(self.path) as file:
            index = json.loads(file["index"][()], object_hook=_from_json)
            self.facts: dict[str, Any] = index["facts"]
            self.problems: tuple[Problem, ...] = index["problems"]
            self._frames: tuple[dict[str, Any], ...] = index["frames"]
        self.labels: list[Problem] = [frame["label"] for frame in self._frames]
        self.abscissae: list[Amount | None] = [frame.get("abscissa") for frame in self._frames]
        self._last: tuple[int, Frame] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return StoredResult, (self.store, self.key)  # another process reads the file for itself

    @property
    def path(self) -> Path:
        return self.store.folder / self.key / _FILE

    @cached_property
    def mesh(self) -> Mesh:
        with _opened(self.path) as file:
            blocks = [file["blocks"][str(index)] for index in range(len(file["blocks"]))]
            cells = (Cells(**block.attrs, **{key: block[key][()] for key in block}) for block in blocks)
            return Mesh(file["points"][()], tuple(cells))

    @cached_property
    def arrays(self) -> dict[str, np.ndarray]:
        with _opened(self.path) as file:
            return {name: array[()] for name, array in file.get("arrays", {}).items()}

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    def frame(self, index: int) -> Frame:
        index = range(len(self._frames))[index]
        last = self._last
        if last is None or last[0] != index:
            self._last = last = index, Frame(_ReadOnDemand(self, index), **self._frames[index], arrays=self.arrays)
        return last[1]

    def fields(self, index: int) -> dict[str, FieldKind]:
        """What a frame holds, without reading it."""
        with _opened(self.path) as file:
            return {name: FieldKind(field.shape, **field.attrs) for name, field in file[f"frames/{index}"].items()}

    def across(self, name: str, rows: slice) -> np.ndarray:
        """Some rows of a field in every frame, (frame, row, component)."""
        with _opened(self.path) as file:
            return np.stack([file[f"frames/{index}/{name}"][rows] for index in range(len(self._frames))])


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def keys(self, analysis_id: str = "") -> list[str]:
        """Of one analysis or of all, newest first."""
        with suppress(OSError):
            files = self.folder.glob(f"{analysis_id or '*'}-*/{_FILE}")
            newest_first = sorted(files, key=lambda file: -file.stat().st_mtime_ns)
            return [file.parent.name for file in newest_first if _KEY.fullmatch(file.parent.name)]
        return []

    def keep_only(self, keys: Collection[str]) -> None:
        """Also clears what a killed worker left half written."""
        for folder in list(self.folder.glob("*-*")):
            if _KEY.fullmatch(folder.name) and folder.name not in keys:
                shutil.rmtree(folder, ignore_errors=True)

    def adopt(self, other: "Store", key: str) -> None:
        if not (self.folder / key / _FILE).is_file():
            with self._writing(key) as draft:
                shutil.copyfile(other.folder / key / _FILE, draft)

    @contextmanager
    def _writing(self, key: str) -> Iterator[Path]:
        with suppress(OSError):  # if this fails, so does the write, with the reason
            (self.folder / key).mkdir(parents=True, exist_ok=True)
        with replacing(self.folder / key / _FILE, durable=False) as draft:  # damage shows, and costs only a solve
            yield draft

    def write(self, key: str, outcome: Outcome, last_facts: Callable[[], dict[str, Any]]) -> None:
        """Stream the frames to disk. `last_facts` is asked for what is known only once they are all made."""
        # Through a Python file, so that a full disk is an ordinary OSError. Checksums expose later damage.
        with self._writing(key) as draft, draft.open("w+b") as raw, h5py.File(raw, "w") as file:
            file.create_dataset("points", data=outcome.mesh.points, fletcher32=True)
            for index, block in enumerate(outcome.mesh.blocks):
                group = file.create_group(f"blocks/{index}")
                group.attrs.update(shape_name=block.shape_name, sheet=block.sheet)
                for name in ("nodes", "region", "body"):
                    group.create_dataset(name, data=getattr(block, name), fletcher32=len(block) > 0)
            for name, array in outcome.arrays.items():
                file.create_dataset(f"arrays/{name}", data=array, fletcher32=array.size > 0)
            frames = []
            for index, frame in enumerate(outcome.frames):
                for name, field in frame.fields.items():
                    path, chunks = f"frames/{index}/{name}", field.values[:BLOCK].shape
                    stored = file.create_dataset(path, data=field.values, chunks=chunks, fletcher32=True)
                    stored.attrs.update(quantity=field.quantity, location=field.location)
                frames.append({"label": frame.label, "is_mode": frame.is_mode, "abscissa": frame.abscissa})
            content = {"facts": outcome.facts | last_facts(), "problems": outcome.problems, "frames": frames}
            file["index"] = json.dumps(content, default=_to_json)
