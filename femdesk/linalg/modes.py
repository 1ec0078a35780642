"""The lowest eigenvalues of K x = λ M x, by whichever method suits the size."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from femdesk import progress
from femdesk.linalg import lanczos, lobpcg, memory
from femdesk.linalg.choice import Choice
from femdesk.linalg.cholesky import Factor
from femdesk.linalg.hierarchy import Hierarchy
from femdesk.linalg.layout import Layout
from femdesk.linalg.matrix import BlockMatrix
from femdesk.linalg.multigrid import Multigrid
from femdesk.linalg.residuals import dots, doubts
from femdesk.linalg.subspace import Inertia, Subspace
from femdesk.linalg.threads import serial_blas
from femdesk.problems import Problem, SolveError

# Eigenvalues, vectors and the worst residual.
Found = tuple[np.ndarray, np.ndarray, float]


@dataclass(frozen=True, eq=False)
class Modes:
    """Ascending `values` (count,) and M-orthonormal `vectors` (n, count), each with its largest entry positive.

    Rigid-body modes keep the sign that they were given. `method` is "direct" or "iterative", and `residual`
    estimates the relative error of the worst vector.
    """

    values: np.ndarray
    vectors: np.ndarray
    method: str
    residual: float
    notes: tuple[Problem, ...] = ()


def lowest_modes(
    K: BlockMatrix,
    M: Inertia,
    count: int,
    layout: Layout,
    method: str = "auto",
    project: Callable[[np.ndarray], np.ndarray] | None = None,
    null: np.ndarray | None = None,
    at_most: bool = False,
) -> Modes:
    """The `count` lowest modes of a constrained K and an unconstrained M.

    `project` applies the block-diagonal projector of `K.constrain`. `null` (n, k) spans the null space of K; its
    columns become the first modes, with eigenvalue 0. With `at_most`, a model that has fewer modes gives them all.
    """
    if not (np.isfinite(K.diagonal()).all() and np.isfinite(M.diagonal()).all()):
        raise SolveError("The stiffness or the mass is not a finite number. Check the materials.")
    if not M.diagonal().max(initial=0.0) > 0:
        raise SolveError("The model has no mass, so it has no modes. Give its materials a density.")
    space = Subspace(M, project, null)
    if not space.free:
        raise SolveError("The supports hold every node, so the model has no modes.")
    if count > space.free and not at_most:
        raise SolveError(
            "{count} modes were asked for, but the model has only {free} free unknowns. "
            "Ask for fewer modes, or use a finer mesh.",
            count=count,
            free=space.free,
        )
    rigid = space.rigid.shape[1]
    root = _root_of_mass(space, rigid + 2 * lanczos.most_vectors(max(count - rigid, 0)))
    if root is not None and count > root.shape[1]:
        if not at_most or not root.shape[1]:
            raise SolveError(
                "The model has fewer modes than were asked for, as too little of it has mass: it has {count}.",
                count=root.shape[1],
            )
        count = root.shape[1]
    if count <= rigid:
        return Modes(np.zeros(count), space.rigid[:, :count].copy(), "direct", 0.0)

    wanted = count - rigid
    hierarchy = Hierarchy(K, layout)
    width = lobpcg.block_width(wanted)
    choice = Choice(hierarchy, method, width, 8 + wanted // 3, lanczos.WIDTH, dense_flops=60 * width**2 * K.shape[0])
    found, used = None, "iterative"
    notes: list[Problem] = []
    if tried := root is None and choice.starts_iterative():
        progress.say(
            "Finding {count} modes of {unknowns} equations by multigrid", count=count, unknowns=f"{K.shape[0]:,}"
        )
        found = _iterative(K, space, wanted, hierarchy, choice)
    if found is None:
        notes = choice.excuses(tried)
        progress.say("Finding {count} modes of {unknowns} equations directly", count=count, unknowns=f"{K.shape[0]:,}")
        found, used = _direct(K, space, wanted, hierarchy, root), "direct"
    values, vectors, residual = found
    notes += doubts(residual)
    vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(wanted)])
    progress.advance(1.0)
    return Modes(np.r_[np.zeros(rigid), values], np.hstack([space.rigid, vectors]), used, residual, tuple(notes))


def _iterative(K: BlockMatrix, space: Subspace, count: int, hierarchy: Hierarchy, choice: Choice) -> Found | None:
    width = lobpcg.block_width(count)
    with space.pinned(K):
        cycle = Multigrid(K, hierarchy)
    memory.require(8 * 11 * width * K.shape[0])
    with serial_blas():
        found = lobpcg.lobpcg(K, space, count, cycle, choice.gives_up)
        return _checked(K, space, found, cycle) if found else None


def _direct(K: BlockMatrix, space: Subspace, count: int, hierarchy: Hierarchy, root: np.ndarray | None) -> Found:
    memory.require(8 * (hierarchy.fronts.entries + lanczos.most_vectors(count) * K.shape[0]))
    with space.pinned(K):
        factor = Factor(K, hierarchy.fronts)
    if root is None:
        progress.say("Extracting the modes")
        with serial_blas():
            if found := lanczos.lanczos(factor, space, count):
                return _checked(K, space, found, factor.solve)
        if (root := _root_of_mass(space, 5000 * (space.free < 5000))) is None or root.shape[1] < count:
            raise SolveError("The modes did not converge. Ask for fewer modes, or check the materials.")
    return _checked(K, space, _dense(factor, space, count, root), factor.solve)


def _checked(K: BlockMatrix, space: Subspace, found: Found, invert: Callable[[np.ndarray], np.ndarray]) -> Found:
    """Raise the residual to what K itself shows for the lowest modes, which suffer most from rounding."""
    values, vectors, residual = found
    lowest = vectors[:, :4]
    error = space.motions(invert(space.forces(K @ lowest - space.M @ lowest * values[:4])))
    return values, vectors, max(residual, float(np.sqrt(np.abs(dots(error, space.M @ error)).max())))


def _root_of_mass(space: Subspace, most: int) -> np.ndarray | None:
    """R (n, rank) with R Rᵀ = P M P, if that rank is under `most`: the model is small, or little of it has mass."""
    size, diagonal = space.M.shape[0], space.M.diagonal()
    if space.free >= most and (not most or diagonal.all()):
        return None
    memory.require(8 * 6 * size * min(size, most))
    trials = np.eye(size) if size <= 2 * most else np.random.default_rng(0).standard_normal((size, most + 8))
    trials = space.project(trials / np.sqrt(np.where(diagonal > 0, diagonal, np.inf))[:, None])
    momenta = space.project(space.M @ trials)
    weights, mixes = np.linalg.eigh(trials.T @ momenta)
    heavy = weights > 1e-12 * weights[-1]
    return momenta @ (mixes[:, heavy] / np.sqrt(weights[heavy])) if np.count_nonzero(heavy) < most else None


def _dense(factor: Factor, space: Subspace, count: int, root: np.ndarray) -> Found:
    """All modes at once, from the flexibility: unlike the stiffness, it yields the lowest ones most accurately."""
    mass, root = space.M, space.forces(np.ascontiguousarray(root))
    response = space.motions(factor.solve(root))
    inverses, mixes = np.linalg.eigh(root.T @ response)
    inverses, mixes = inverses[: -count - 1 : -1], mixes[:, : -count - 1 : -1]
    if not inverses[-1] > 1e-14 * inverses[0]:
        raise SolveError("The modes did not converge. Ask for fewer modes, or check the materials.")
    vectors = response @ mixes / inverses
    # Rounding leaves traces of the low modes in the high ones; removing them in order keeps the low ones exact.
    vectors = vectors @ np.linalg.inv(np.linalg.cholesky(vectors.T @ (mass @ vectors))).T
    error = space.motions(factor.solve(space.forces(mass @ vectors))) / inverses - vectors
    return 1 / inverses, vectors, float(np.sqrt(np.abs(dots(error, mass @ error)).max()))
