import numpy as np
import pytest
from pytest import approx

import femdesk as fd

STEEL = {"E": "210 GPa", "nu": 0.3}


def fused(*boxes):
    parts = [fd.Box(f"Box {n}", size=box[3:], origin=box[:3]) for n, box in enumerate(boxes)]
    return [*parts, fd.Fuse("Whole", of=fd.bodies())] if len(parts) > 1 else parts


def hollow(outer, inner):
    return [outer, inner, fd.Cut("Bore", target=outer.name, tool=inner.name)]


def thinned(*steps):
    model = fd.Model("mm", "shell")
    model.add(*steps, fd.MidSurface("Middle", of=fd.bodies()))
    return model


def built(model):
    return model.pipeline.topology(model.document)


def free_length(topology):
    return 1e3 * sum(topology.features[1][each.edges[0]].size for each in topology.junctions if len(each.faces) == 1)


PLATE = (0, 0, 0, 100, 50, 2)
TUBE = hollow(fd.Cylinder("Tube", radius=30, height=100), fd.Cylinder("Core", radius=28, height=100))
SHAPES = {  # the steps, the area, and the length of the free edges
    "plate with a hole": (
        hollow(*fused(PLATE), fd.Cylinder("Drill", radius=8, height=2, origin=(30, 20, 0))),
        5000 - 64 * np.pi,
        300 + 16 * np.pi,
    ),
    "fold": (fused(PLATE, (0, 0, 0, 2, 50, 40)), 50 * (99 + 39), 2 * (50 + 99 + 39)),
    "tee": (fused(PLATE, (40, 0, 0, 2, 50, 40)), 50 * (100 + 39), 300 + 50 + 2 * 39),
    "crossing": (fused(PLATE, (40, 0, -20, 2, 50, 40)), 50 * 140, 300 + 180),
    "short rib": (fused(PLATE, (40, 10, 0, 2, 30, 40)), 5000 + 30 * 39, 300 + 30 + 2 * 39),
    "grillage": (fused(PLATE, (40, 0, 0, 2, 50, 30), (0, 20, 0, 100, 2, 20)), 5000 + 50 * 29 + 100 * 19, 546),
    "closed box": (
        hollow(fd.Box("Case", size=(100, 50, 40)), fd.Box("Air", size=(96, 46, 36), origin=(2, 2, 2))),
        2 * (98 * 48 + 98 * 38 + 48 * 38),
        0,
    ),
    "tube": (TUBE, 58 * np.pi * 100, 116 * np.pi),
    "finned tube": (
        [*TUBE, fd.Box("Fin", size=(2, 21, 50), origin=(-1, 29, 20)), fd.Fuse("Whole", of=fd.bodies())],
        58 * np.pi * 100 + 21 * 50,
        116 * np.pi + 92,
    ),
    "ball": (hollow(fd.Sphere("Ball", radius=501), fd.Sphere("Air", radius=499)), 4 * np.pi * 500**2, 0),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_walls_become_one_connected_sheet(shape):
    steps, area, free = SHAPES[shape]
    topology = built(model := thinned(*steps))
    assert model.bodies == approx({"Middle": area})
    assert topology.bodies[0].thickness == approx(0.002) and not topology.problems
    assert free_length(topology) == approx(free)


def test_a_tank_with_a_knuckle_and_a_domed_end():
    def solid(name, r):
        return [
            fd.Cylinder(name, radius=r, height=200 + r, origin=(0, 0, 100 - r)),
            fd.Fillet(f"{name} knuckle", on=fd.edges(z=100 - r), radius=r - 80),
            fd.Sphere(f"{name} dome", radius=r, origin=(0, 0, 300)),
            fd.Fuse(f"{name} whole", of=fd.bodies(name, f"{name} dome")),
        ]

    model = thinned(*solid("Tank", 101), *solid("Air", 99), fd.Cut("Hollow", target="Tank", tool="Air"))
    area = np.pi * (80**2 + 20 * np.pi * (80 + 40 / np.pi) + 200 * 280 + 2 * 100**2)
    assert model.bodies == approx({"Middle": area}) and free_length(built(model)) == 0


def test_a_conical_hopper_is_measured_square_to_its_wall():
    outline = fd.polyline((50, 0), (52.5, 0), (112.5, 80), (110, 80), closed=True)
    model = thinned(fd.Sketch("Wall", [outline], plane="xz"), fd.Revolve("Hopper", "Wall"))
    assert built(model).bodies[0].thickness == approx(0.002)
    assert model.bodies["Middle"] == approx(2 * np.pi * 81.25 * 100)


def bracket(space):
    """Sheet metal, 2 mm thick, with a bend of 6 mm inside."""
    model = fd.Model("mm", space)
    model.add(
        *fused((0, 0, 0, 100, 30, 2), (0, 0, 0, 2, 30, 60)),
        fd.Fillet("Inside", on=fd.edges(x=2, z=2), radius=6),
        fd.Fillet("Outside", on=fd.edges(x=0, z=0), radius=8),
        fd.Material("Steel", **STEEL),
    )
    if space == "shell":
        model.add(fd.MidSurface("Middle", of=fd.bodies()))
        model.add(fd.ShellSection("Section", on=fd.faces(), material="Steel", thickness=2))
    else:
        model.add(fd.SolidSection("Section", on=fd.bodies(), material="Steel"))
    ends = fd.edges if space == "shell" else fd.faces
    model.add(
        fd.Fixed("Wall", on=ends(z=60)),
        fd.Force("Load", on=ends(x=100), force=(0, 0, -10)),
        fd.MeshSettings(size=5),
        fd.Probe("Tip", field="displacement.z", at=(100, 15, 1)),
        fd.Static("Service"),
    )
    return model


def test_bent_sheet_metal_deflects_as_its_solid_does():
    shell, solid = bracket("shell"), bracket("3d")
    assert shell.bodies["Middle"] == approx(30 * (92 + 52 + 3.5 * np.pi))
    tips = [model.solve()["Service"].probes["Tip"] for model in (shell, solid)]
    assert tips[0] == approx(tips[1], rel=0.01)


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        (fused((0, 0, 0, 10, 10, 200)), "10 mm thick at (0,"),
        (fused((0, 0, 0, 10, 10, 10)), "not thin"),
        ([fd.Cylinder("Rod", radius=5, height=100)], "no face is parallel"),
        (fused(PLATE, (0, 0, 0, 3, 50, 40)), "2 mm thick in most places, but 3 mm at"),
        (
            [
                fd.Block(
                    "Wedge",
                    corners=[(x, y, z * (2 + x / 50)) for z in (0, 1) for x, y in [(0, 0), (99, 0), (99, 50), (0, 50)]],
                )
            ],
            "no face is parallel",
        ),
        (hollow(*fused(PLATE), fd.Box("Groove", size=(3, 50, 2), origin=(40, 0, 0.5))), "cannot be joined"),
    ],
)
def test_what_is_not_thin_or_not_of_one_thickness_is_refused_and_marked(steps, words):
    model = thinned(*steps)
    assert words in " ".join(model.problems())
    (problem,), (body,) = built(model).problems, built(model).bodies
    assert problem.severity == "error" and len(problem.spots) == 1 and body.kind == "solid"


def test_a_shallow_groove_is_reported():
    model = thinned(*hollow(*fused(PLATE), fd.Box("Groove", size=(3, 50, 2), origin=(40, 0, 1.5))))
    assert model.bodies == approx({"Middle": 5000}) and "leaves only 1.5 mm" in " ".join(model.problems())


def test_bodies_that_come_apart_are_reported():
    model = thinned(fd.Box("Flange", size=(100, 50, 2)), fd.Box("Web", size=(3, 50, 40), origin=(40, 0, 2)))
    assert [body.thickness for body in built(model).bodies] == approx([0.002, 0.003])
    assert "now apart (1), such as 'Flange' and 'Web'" in " ".join(model.problems())


def test_sheet_metal_from_another_program(shared_files):
    model = fd.Model("mm", "shell")
    model.add(fd.Import("Part", shared_files / "cad" / "nist_ctc_03_asme1_ap203.stp"))
    volume = model.bodies["Part"]
    model.add(fd.MidSurface("Middle", of="Part"))
    assert built(model).bodies[0].thickness == approx(1.90754e-3, rel=1e-4)
    assert model.bodies["Middle"] * 1.90754 == approx(volume, rel=2e-3)
    assert all("a recess" in problem.text() for problem in built(model).problems)


def boss(radius, height):
    drum = fd.Cylinder("Boss", radius=radius, height=height, origin=(30, 20, 2))
    return [*fused(PLATE), drum, fd.Fuse("Whole", of=fd.bodies())]


def chamfered(size):
    return [*fused(PLATE), fd.Chamfer("Edge", on=fd.edges(x=100, z=2), distance=size)]


FOLD, TEE = SHAPES["fold"][0], SHAPES["tee"][0]
LOST = {  # the steps, what is said, and the x of the first mark
    "bead": (fused(PLATE, (40, 5, 2, 3, 40, 1.5)), "stand up to 1.5 mm off", 41.5),
    "narrow rib": (fused(PLATE, (40, 0, 2, 1, 50, 3.5)), "The sheet has 98.3 % of its volume", 40.5),
    "lip": (fused(PLATE, (99, 0, 2, 1, 50, 1.5)), "stand up to 1.5 mm off", 99.5),
    "boss": (boss(1.5, 3), "stand up to 3 mm off", 30),
    "root fillet": ([*TEE, fd.Fillet("Root", on=fd.edges(x=42, z=2), radius=2)], "leaves out", 43),
    "chamfer": (chamfered(0.8), "cut up to 0.8 mm into", 99.6),
    "chamfered fold": ([*FOLD, fd.Chamfer("Edge", on=fd.edges(x=0, z=0), distance=1)], "cut up to 1 mm into", 0.5),
}


@pytest.mark.parametrize("case", LOST)
def test_material_that_is_left_out_or_added_is_named(case):
    steps, words, x = LOST[case]
    (problem,) = built(model := thinned(*steps)).problems
    assert problem.severity == "warning" and words in " ".join(model.problems())
    assert 1e3 * problem.spots[0][0] == approx(x, abs=1.6)


SLANT = fd.Cylinder("Drill", radius=5, height=40, origin=(20, 20, -10), axis=(1, 0, 1))
ORDINARY = {
    "broken edge": chamfered(0.3),
    "raised mark": boss(1.5, 0.2),
    "rounded corner": [*fused(PLATE), fd.Fillet("Corner", on=fd.edges(x=100, y=0), radius=10)],
    "slanting hole": hollow(*fused(PLATE), SLANT),
    "drilled tube": [
        *TUBE,
        fd.Cylinder("Drill", radius=15, height=40, origin=(0, 0, 50), axis=(0, 1, 0)),
        fd.Cut("Hole", target="Tube", tool="Drill"),
    ],
    "sloping rib": [*SHAPES["short rib"][0], fd.Chamfer("Slope", on=fd.edges(y=10, z=40), distance=25)],
}


@pytest.mark.parametrize("case", ORDINARY)
def test_rims_of_any_slope_and_slight_marks_are_not(case):
    assert not built(thinned(*ORDINARY[case])).problems
