"""The compiled inner loops of the solid element."""

import numpy as np

from femdesk.compiling import jit


@jit(error_model="numpy", fastmath=True)
def gradients(
    points: np.ndarray,
    nodes: np.ndarray,
    slopes: np.ndarray,
    weights: np.ndarray,
    flat: float,
    out: np.ndarray,
    volumes: np.ndarray,
    first: int,
    stop: int,
) -> None:
    """Fill `out` (cell, point, 3, node) with shape-function gradients, and `volumes` (cell, point).

    `flat` is 1 for cells in the XY plane, whose third slopes are zero, and otherwise 0.
    """
    for cell in range(first, stop):
        for point in range(slopes.shape[0]):
            xr = xs = xt = yr = ys = yt = zr = zs = 0.0
            zt = flat
            for a in range(nodes.shape[1]):
                x, y, z = points[nodes[cell, a], 0], points[nodes[cell, a], 1], points[nodes[cell, a], 2]
                r, s, t = slopes[point, a, 0], slopes[point, a, 1], slopes[point, a, 2]
                xr, xs, xt = xr + x * r, xs + x * s, xt + x * t
                yr, ys, yt = yr + y * r, ys + y * s, yt + y * t
                zr, zs, zt = zr + z * r, zs + z * s, zt + z * t
            det = xr * (ys * zt - yt * zs) + xs * (yt * zr - yr * zt) + xt * (yr * zs - ys * zr)
            volumes[cell, point] = det * weights[point]
            for a in range(nodes.shape[1]):
                r, s, t = slopes[point, a, 0] / det, slopes[point, a, 1] / det, slopes[point, a, 2] / det
                out[cell, point, 0, a] = r * (ys * zt - yt * zs) + s * (yt * zr - yr * zt) + t * (yr * zs - ys * zr)
                out[cell, point, 1, a] = r * (zs * xt - zt * xs) + s * (zt * xr - zr * xt) + t * (zr * xs - zs * xr)
                out[cell, point, 2, a] = r * (xs * yt - xt * ys) + s * (xt * yr - xr * yt) + t * (xr * ys - xs * yr)


@jit(error_model="numpy", fastmath=True)
def stiffness(
    gradient: np.ndarray, volumes: np.ndarray, tangent: np.ndarray, out: np.ndarray, first: int, stop: int
) -> None:
    """Fill `out` (cell, 3 node, 3 node) with the sum of Bᵀ D B dV, skipping the zeros of B. D may be unsymmetric."""
    _, points, _, nodes = gradient.shape
    for cell in range(first, stop):
        DB = np.empty((6, 3 * nodes))
        K = out[cell]
        for i in range(3 * nodes):
            for j in range(3 * nodes):
                K[i, j] = 0.0
        for point in range(points):
            D = tangent[cell % tangent.shape[0], point % tangent.shape[1]]
            g, dV = gradient[cell, point], volumes[cell, point]
            for k in range(6):
                for b in range(nodes):
                    x, y, z = g[0, b] * dV, g[1, b] * dV, g[2, b] * dV
                    DB[k, 3 * b] = D[k, 0] * x + D[k, 3] * y + D[k, 5] * z
                    DB[k, 3 * b + 1] = D[k, 1] * y + D[k, 3] * x + D[k, 4] * z
                    DB[k, 3 * b + 2] = D[k, 2] * z + D[k, 4] * y + D[k, 5] * x
            for a in range(nodes):
                x, y, z = g[0, a], g[1, a], g[2, a]
                for j in range(3 * nodes):
                    K[3 * a, j] += x * DB[0, j] + y * DB[3, j] + z * DB[5, j]
                for j in range(3 * nodes):
                    K[3 * a + 1, j] += y * DB[1, j] + x * DB[3, j] + z * DB[4, j]
                for j in range(3 * nodes):
                    K[3 * a + 2, j] += z * DB[2, j] + y * DB[4, j] + x * DB[5, j]
