"""Arrays in an HDF5 file with a checksum for every few rows, so that a few can be read and trusted alone.

HDF5's own checksum passes a chunk that is all zeros, which is just what a power cut leaves.
"""

from zlib import crc32

import h5py
import numpy as np

_ROWS = 256


def _sums(values: np.ndarray) -> list[int]:
    values = np.ascontiguousarray(values)
    return [crc32(values[start : start + _ROWS].view(np.uint8).data) for start in range(0, len(values), _ROWS)]


def put(group: h5py.Group, name: str, values: np.ndarray) -> None:
    dataset = group.create_dataset(name, data=values)
    dataset.attrs["sums"] = np.array(_sums(values) if values.size else [], np.uint32)


def _verified(values: np.ndarray, sums: np.ndarray) -> np.ndarray:
    if values.size and _sums(values) != sums.tolist():
        raise OSError("wrong checksum")  # verbatim
    return values


def whole(dataset: h5py.Dataset) -> np.ndarray:
    return _verified(np.asarray(dataset[()]), dataset.attrs["sums"])


def some(dataset: h5py.Dataset, rows: slice | np.ndarray) -> np.ndarray:
    """(row, ...). Only the blocks that hold them are read."""
    sums = dataset.attrs["sums"]

    def blocks(first: int, end: int) -> np.ndarray:
        return _verified(dataset[first * _ROWS : end * _ROWS], sums[first:end])

    if isinstance(rows, slice):
        start, stop, _ = rows.indices(len(dataset))
        return blocks(start // _ROWS, -(-stop // _ROWS))[start % _ROWS :][: stop - start]
    used, which = np.unique(rows // _ROWS, return_inverse=True)
    read = [blocks(block, block + 1) for block in used.tolist()]
    return np.concatenate(read or [dataset[:0]])[which * _ROWS + rows % _ROWS]
