"""The product of block rows with one or several vectors."""

import numpy as np

from femdesk.linalg.graph import Graph
from femdesk.linalg.lanes import WIDTH, fma, load, load_three, pick, spread, zero
from femdesk.linalg.threads import kernel, over_rows


def columns(x: np.ndarray, length: int) -> np.ndarray:
    """An (n,) or (n, m) array as the (n, m) that kernels are compiled for; not a copy if it need not be."""
    x = np.require(x, np.float64, ["C", "W", "A"])
    if x.ndim not in (1, 2) or len(x) != length:
        raise ValueError(f"expected {length} rows, got shape {x.shape}")
    return x[:, None] if x.ndim == 1 else x


def multiply(graph: Graph, data: np.ndarray, x: np.ndarray, out: np.ndarray, subtract: bool = False) -> None:
    """Set `out` (n, m) to A x, or subtract A x from it. `data` is (nnz, b, b)."""
    over_rows(
        lambda first, stop: multiply_rows(*graph, data, x, out, subtract, first, stop),
        graph.rows,
        data.size * x.shape[1],
    )


def multiply_rows(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    x: np.ndarray,
    out: np.ndarray,
    subtract: bool,
    first: int,
    stop: int,
) -> None:
    """`multiply` for a range of block rows, in the calling thread."""
    special = {(1, 1): _multiply_one, (2, 1): _multiply_two}.get((data.shape[1], x.shape[1]))
    routine = _multiply_three if data.shape[1] == 3 else special or _multiply_any
    routine(indptr, indices, data, x, out, subtract, first, stop)


@kernel
def _put(out: np.ndarray, row: int, column: int, value: float, subtract: bool) -> None:
    i, j = np.uint64(row), np.uint64(column)
    out[i, j] = out[i, j] - value if subtract else value


@kernel
def _multiply_one(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    x: np.ndarray,
    out: np.ndarray,
    subtract: bool,
    first: int,
    stop: int,
) -> None:
    """With one vector. Two sums, so that each addition need not wait for the last."""
    entries, values, one = data.ravel(), x.ravel(), np.uint64(1)
    for row in range(first, stop):
        k, end = np.uint64(indptr[row]), np.uint64(indptr[row + 1])
        u = v = 0.0
        while k + one < end:
            u += entries[k] * values[np.uint32(indices[k])]
            v += entries[k + one] * values[np.uint32(indices[k + one])]
            k += one + one
        if k < end:
            u += entries[k] * values[np.uint32(indices[k])]
        _put(out, row, 0, u + v, subtract)


@kernel
def _multiply_two(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    x: np.ndarray,
    out: np.ndarray,
    subtract: bool,
    first: int,
    stop: int,
) -> None:
    """With one vector."""
    blocks, pairs = data.ravel(), x.ravel()
    for row in range(first, stop):
        u = v = 0.0
        for k in range(indptr[row], indptr[row + 1]):
            at, j, one = np.uint64(4 * k), np.uint64(2 * indices[np.uint64(k)]), np.uint64(1)
            u += blocks[at] * pairs[j] + blocks[at + one] * pairs[j + one]
            v += blocks[at + one + one] * pairs[j] + blocks[at + np.uint64(3)] * pairs[j + one]
        _put(out, 2 * row, 0, u, subtract)
        _put(out, 2 * row + 1, 0, v, subtract)


@kernel
def _multiply_three(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    x: np.ndarray,
    out: np.ndarray,
    subtract: bool,
    first: int,
    stop: int,
) -> None:
    m = x.shape[1]
    for row in range(first, stop):
        i = 3 * row
        done = 0
        # The fourth lane reads one entry past a block, so the very last row goes the plain way.
        if m == 1 and indptr[row + 1] < len(indices):
            u = v = w = zero()
            for k in range(indptr[row], indptr[row + 1]):
                p = load_three(x, 3 * indices[np.uint64(k)])
                u = fma(load(data, 9 * k), p, u)
                v = fma(load(data, 9 * k + 3), p, v)
                w = fma(load(data, 9 * k + 6), p, w)
            _put(out, i, 0, pick(u, 0) + pick(u, 1) + pick(u, 2), subtract)
            _put(out, i + 1, 0, pick(v, 0) + pick(v, 1) + pick(v, 2), subtract)
            _put(out, i + 2, 0, pick(w, 0) + pick(w, 1) + pick(w, 2), subtract)
            continue
        while m >= WIDTH and done < m:
            # The last group overlaps the one before, rather than run past the end.
            c = min(done, m - WIDTH)
            u = v = w = zero()
            for k in range(indptr[row], indptr[row + 1]):
                j = 3 * m * indices[np.uint64(k)] + c
                p, q, r = load(x, j), load(x, j + m), load(x, j + 2 * m)
                a = 9 * k
                u = fma(spread(data, a), p, fma(spread(data, a + 1), q, fma(spread(data, a + 2), r, u)))
                v = fma(spread(data, a + 3), p, fma(spread(data, a + 4), q, fma(spread(data, a + 5), r, v)))
                w = fma(spread(data, a + 6), p, fma(spread(data, a + 7), q, fma(spread(data, a + 8), r, w)))
            for column in range(done, c + WIDTH):
                _put(out, i, column, pick(u, column - c), subtract)
                _put(out, i + 1, column, pick(v, column - c), subtract)
                _put(out, i + 2, column, pick(w, column - c), subtract)
            done = c + WIDTH
        for column in range(done, m):
            s0 = s1 = s2 = 0.0
            for k in range(indptr[row], indptr[row + 1]):
                e = np.uint64(k)
                n = 3 * np.int64(np.uint32(indices[e]))
                x0, x1, x2 = x[n, column], x[n + 1, column], x[n + 2, column]
                s0 += data[e, 0, 0] * x0 + data[e, 0, 1] * x1 + data[e, 0, 2] * x2
                s1 += data[e, 1, 0] * x0 + data[e, 1, 1] * x1 + data[e, 1, 2] * x2
                s2 += data[e, 2, 0] * x0 + data[e, 2, 1] * x1 + data[e, 2, 2] * x2
            _put(out, i, column, s0, subtract)
            _put(out, i + 1, column, s1, subtract)
            _put(out, i + 2, column, s2, subtract)


@kernel
def _multiply_any(
    indptr: np.ndarray,
    indices: np.ndarray,
    data: np.ndarray,
    x: np.ndarray,
    out: np.ndarray,
    subtract: bool,
    first: int,
    stop: int,
) -> None:
    b, m = data.shape[1], x.shape[1]
    for row in range(first, stop):
        for p in range(b):
            i = b * row + p
            done = 0
            while b == 1 and done + 3 * WIDTH <= m:
                u = v = w = zero()
                for k in range(indptr[row], indptr[row + 1]):
                    a, j = spread(data, k), indices[np.uint64(k)] * m + done
                    u, v, w = fma(a, load(x, j), u), fma(a, load(x, j + WIDTH), v), fma(a, load(x, j + 2 * WIDTH), w)
                for lane in range(WIDTH):
                    _put(out, i, done + lane, pick(u, lane), subtract)
                    _put(out, i, done + WIDTH + lane, pick(v, lane), subtract)
                    _put(out, i, done + 2 * WIDTH + lane, pick(w, lane), subtract)
                done += 3 * WIDTH
            while m >= WIDTH and done < m:
                c = min(done, m - WIDTH)
                u = zero()
                for q in range(b):
                    for k in range(indptr[row], indptr[row + 1]):
                        j = (b * indices[np.uint64(k)] + q) * m + c
                        u = fma(spread(data, (k * b + p) * b + q), load(x, j), u)
                for column in range(done, c + WIDTH):
                    _put(out, i, column, pick(u, column - c), subtract)
                done = c + WIDTH
            for column in range(done, m):
                total = 0.0
                for q in range(b):
                    for k in range(indptr[row], indptr[row + 1]):
                        total += data[np.uint64(k), p, q] * x[np.uint64(b * indices[np.uint64(k)] + q), column]
                _put(out, i, column, total, subtract)
