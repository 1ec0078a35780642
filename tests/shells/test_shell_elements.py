"""Every shell element, on meshes that are made here so that they can be distorted at will."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse.linalg import splu

from femdesk.fem import laws
from femdesk.fem.framework import unit
from femdesk.fem.integration import Samples, sum_at_nodes
from femdesk.fem.mesh import Cells
from femdesk.fem.rigid import carried
from femdesk.fem.shapes import SHAPES
from femdesk.fem.shell import ShellBlock
from femdesk.fem.wall import Wall

E = 1e7
ALL, QUADRATIC = ("tri3", "quad4", "tri6", "quad9"), ("tri6", "quad9")
ACROSS = {0: [0, 4, 5], 1: [1, 3, 5], 2: [2, 3, 4]}  # what a plane of symmetry holds, by its axis


def xyz(*columns):
    return np.stack(np.broadcast_arrays(*columns), axis=-1).astype(float)


def quarter_cylinder(u, v):
    return xyz(np.sin(u * np.pi / 2), v, np.cos(u * np.pi / 2))


class Sheet:
    """A surface over the unit square, with `count` quadratic cells along each side, or twice as many linear ones."""

    def __init__(self, name, count, surface, thickness, nu=0.3, distortion=0.0, thin=False, offset=None):
        shape = SHAPES[name]
        count *= 2 // shape.order
        grid = np.moveaxis(np.mgrid[: count + 1, : count + 1], 0, 2).astype(float)
        grid += np.random.default_rng(1).uniform(-distortion, distortion, grid.shape) * (grid % count > 0)
        cells = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4, 2) / count
        cells = np.vstack([cells[:, :3], cells[:, [0, 2, 3]]]) if shape.is_simplex else cells
        places = (shape.linear.values(shape.nodes) @ cells).reshape(-1, 2)
        _, first, nodes = np.unique(places.round(9), axis=0, return_index=True, return_inverse=True)
        (self.u, self.v), nodes = places[first].T, nodes.reshape(len(cells), -1).astype(np.int32)
        self.points = surface(self.u, self.v)
        along = (surface(self.u + a, self.v + b) - surface(self.u - a, self.v - b) for a, b in 1e-5 * np.eye(2))
        self.normals = unit(np.cross(*along))
        self.cells = Cells(name, nodes, *np.zeros((2, len(nodes)), np.int32), self.normals[nodes], sheet=True)

        def x_axis(_, places, normals):
            return unit(np.cross([0, 1, 0], normals))

        law = laws.Elastic(lambda _: laws.isotropic(E, nu), None)
        wall = Wall(law, 1.0, lambda _: thickness, offset and (lambda _: offset), x_axis, x_axis, thin)
        self.block, self.held = ShellBlock(self.points, self.cells, wall), np.zeros((len(self.u), 6), bool)

    def hold(self, motions=range(6), u=None, v=None):
        self.held[np.ix_(np.isclose(self.u, u) if v is None else np.isclose(self.v, v), list(motions))] = True

    def node(self, u, v):
        return np.hypot(self.u - u, self.v - v).argmin()

    def matrix(self, chunks):
        unknowns = (3 * self.block.slots[:, :, None] + np.arange(3)).reshape(len(self.cells), -1)
        dense = np.concatenate([dense for _, dense in chunks])
        rows, columns = (each.ravel() for each in np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None]))
        return sparse.csc_array((dense.ravel(), (rows, columns)))

    def pressed(self, pressure=lambda at: np.ones(at.shape[:2])):
        """By a pressure towards the top: the motions, and the results averaged at the nodes."""
        samples, forces, free = Samples(self.points, self.cells), np.zeros(self.held.shape), ~self.held.ravel()
        samples.spread(samples.normals * pressure(samples.at)[..., None], forces[:, :3])
        motions = np.zeros(self.held.shape)
        motions.ravel()[free] = splu(self.matrix(self.block.stiffness())[free][:, free]).solve(forces.ravel()[free])
        found = self.block.recover({"displacement": motions[:, :3], "rotation": motions[:, 3:]})
        shared = np.bincount(self.cells.nodes.ravel())[:, None]
        return motions, {name: sum_at_nodes(self.cells.nodes, own, len(shared)) / shared for name, own in found.items()}


def saddle(u, v):
    return xyz(u + 0.2 * v * v, v + 0.1 * u * v, 0.3 * u * u + 0.2 * u * v - 0.1 * v * v)


@pytest.mark.parametrize("thin", [False, True])
@pytest.mark.parametrize("name", ALL)
def test_only_rigid_motions_strain_nothing(name, thin):
    sheet = Sheet(name, 1, saddle, 0.05, distortion=0.2, thin=thin, offset=0.02)
    strengths = np.linalg.eigvalsh(next(sheet.block.stiffness())[1])
    assert ((strengths < 1e-10 * strengths[:, -1:]).sum(axis=1) == 6).all()
    stiffness = sheet.matrix(sheet.block.stiffness())
    assert np.abs(stiffness @ carried(sheet.points).reshape(-1, 6)).max() < 1e-12 * abs(stiffness).max()


@pytest.mark.parametrize("name", ALL)
def test_forces_from_stresses_are_those_of_the_matrix(name):
    sheet = Sheet(name, 2, saddle, 0.05, distortion=0.2, offset=0.02)
    motions = np.random.default_rng(0).standard_normal(sheet.held.shape)
    forces = sheet.block.internal_forces({"displacement": motions[:, :3], "rotation": motions[:, 3:]})
    expected = sheet.matrix(sheet.block.stiffness()) @ motions.ravel()
    assert np.hstack([*forces.values()]).ravel() == approx(expected, abs=1e-10 * np.abs(expected).max())


@pytest.mark.parametrize("name", ALL)
def test_an_offset_plate_has_the_inertia_of_its_slab(name):
    sheet = Sheet(name, 1, lambda u, v: xyz(2 * u, v, 0), 0.2, offset=0.5)
    rigid = carried(sheet.points).reshape(-1, 6)
    inertia = rigid.T @ sheet.matrix(sheet.block.mass()) @ rigid
    assert inertia[0, 0] == approx(0.4) and inertia[0, 4] == approx(0.4 * 0.5)
    assert inertia[3, 3] == approx(0.4 * (1 / 3 + 0.5**2 + 0.2**2 / 12))


def clamped_quarter(name, count, thickness, **options):
    sheet = Sheet(name, count, lambda u, v: xyz(u / 2, v / 2, 0), thickness, **options)
    sheet.hold(u=0), sheet.hold(v=0), sheet.hold(ACROSS[0], u=1), sheet.hold(ACROSS[1], v=1)
    motions, found = sheet.pressed()
    return motions[sheet.node(1, 1), 2] * E * thickness**3 / 12 / 0.91, found, sheet


@pytest.mark.parametrize("thickness", [1e-3, 1e-4])
@pytest.mark.parametrize("name", ALL)
def test_a_clamped_plate_does_not_lock_on_a_distorted_mesh(name, thickness):
    deflection, found, sheet = clamped_quarter(name, 10, thickness, distortion=0.3)
    assert deflection == approx(0.00126532, rel=0.01)
    assert found["shell_moment"][[sheet.node(1, 1), sheet.node(0, 1)], 0] == approx([-0.022905, 0.05133], rel=0.02)
    assert found["shell_shear"][sheet.node(0, 1), 0] == approx(-0.4413, rel=0.05 if name in QUADRATIC else 0.2)


@pytest.mark.parametrize("name", ALL)
def test_a_plate_of_a_fifth_of_its_span_shears(name):
    """Simply supported: Kirchhoff's deflection, and the sum of its moments over the shear stiffness."""
    sheet = Sheet(name, 6, lambda u, v: xyz(u / 2, v / 2, 0), 0.2, distortion=0.2)
    sheet.hold([2, 3], u=0), sheet.hold([2, 4], v=0), sheet.hold(ACROSS[0], u=1), sheet.hold(ACROSS[1], v=1)
    expected = 0.00406235 * 12 * 0.91 / (E * 0.2**3) + 2 * 0.047886 / 1.3 / (5 / 6 * E / 2.6 * 0.2)
    assert sheet.pressed()[0][sheet.node(1, 1), 2] == approx(expected, rel=0.005)


@pytest.mark.parametrize("name", ["tri3", "quad4"])
def test_thin_plate_elements_converge_to_kirchhoff_however_thick(name):
    errors = [abs(clamped_quarter(name, count, 0.2, thin=True)[0] / 0.00126532 - 1) for count in (4, 8)]
    assert errors[1] < 0.005 and errors[0] / errors[1] == approx(4, rel=0.1)


@pytest.mark.parametrize(
    ("name", "thickness", "distortion", "within"),
    [
        *((name, 1e-4, 0, 0.005) for name in ALL),
        ("tri6", 1e-4, 0.3, 0.03),
        ("quad9", 1e-4, 0.3, 0.01),
        ("quad4", 1e-2, 0.3, 0.01),
        ("tri3", 1e-2, 0.3, 0.01),
    ],
)
def test_a_curved_cantilever_bends_without_stretching(name, thickness, distortion, within):
    """Under a pressure, the moment at an angle φ from the tip is 1 - cos φ."""
    sheet = Sheet(name, 8, quarter_cylinder, thickness, nu=0, distortion=distortion)
    sheet.hold(u=0)
    rise = sheet.pressed()[0][sheet.node(1, 0.5), 2]
    assert rise * E * thickness**3 / 12 == approx(3 * np.pi / 4 - 2, rel=within)


@pytest.mark.parametrize("name", QUADRATIC)
def test_a_distorted_cylinder_carries_pressure_as_a_membrane(name):
    sheet = Sheet(name, 8, quarter_cylinder, 1e-3, distortion=0.3)
    sheet.hold(ACROSS[0], u=0), sheet.hold(ACROSS[2], u=1), sheet.hold(ACROSS[1], v=0), sheet.hold(ACROSS[1], v=1)
    assert sheet.pressed()[1]["top_stress"][:, 0] == approx(1000, rel=0.03)


def test_a_distorted_hyperboloid_bends_like_a_regular_one():
    """Its edges are free, and it is pressed towards an oval: a saddle bends without stretching too."""

    def hyperboloid(u, v):
        return quarter_cylinder(u, v) * xyz(np.hypot(1, v), 1, np.hypot(1, v))

    def bulge(count, distortion):
        sheet = Sheet("quad9", count, hyperboloid, 1e-4, distortion=distortion)
        sheet.hold(ACROSS[0], u=0), sheet.hold(ACROSS[2], u=1), sheet.hold(ACROSS[1], v=0)
        motions, _ = sheet.pressed(lambda at: np.cos(2 * np.arctan2(at[..., 0], at[..., 2])))
        return motions[sheet.node(0, 0), 2]

    assert bulge(8, 0.3) == approx(bulge(16, 0), rel=0.01)


@pytest.mark.parametrize(
    ("name", "thickness", "distortion", "told"),
    [
        ("quad9", 1e-4, 0.3, True),
        ("quad9", 1e-4, 0, False),
        ("quad9", 1e-3, 0.3, False),
        *((name, thickness, 0.3, thickness < 5e-3) for name in ("tri3", "quad4") for thickness in (1e-2, 1e-3)),
    ],
)
def test_cells_that_are_too_coarse_for_their_wall_are_recognised(name, thickness, distortion, told):
    sheet = Sheet(name, 8, quarter_cylinder, thickness, distortion=distortion)
    assert (sheet.block.too_coarse().mean() > 0.1) == told
