"""Examples that are drawn rather than imported."""

import femdesk as fd


def plate_with_hole() -> fd.Model:
    """Plate with a hole: a sketch in plane stress, whose hole can be dragged"""
    model = fd.Model(units="mm", space="plane_stress")
    model.add(
        fd.Parameter("d", "40 mm"),
        fd.Sketch("Plate", [fd.rectangle((0, 0), (300, 120)), fd.circle((150, 60), "d/2")]),
        fd.Material.from_library("Steel S355"),
        fd.SolidSection("Sheet", on=fd.bodies(), material="Steel S355", thickness=8),
        fd.Sliding("Left end", on=fd.edges(x=0)),
        fd.Fixed("Corner", on=fd.points(x=0, y=0), components="y"),
        fd.Force("Pull", on=fd.edges(x=300), force=("80 kN", 0)),
        fd.Static("Tension"),
    )
    return model


def stepped_shaft() -> fd.Model:
    """Stepped shaft: a fillet's stress, refined until it settles, with its safety factor and a report"""
    model = fd.Model(units="mm", space="axisymmetric")
    outline = fd.polyline((20, "60 + r"), (20, 140), (0, 140), (0, 0), (30, 0), (30, 60), ("20 + r", 60))
    fillet = fd.arc((20, "60 + r"), ("20 + r", 60), centre=("20 + r", "60 + r"))
    model.add(
        fd.Parameter("r", "2 mm"),
        fd.Sketch("Shaft", [outline, fillet]),
        fd.Material.from_library("Steel S355"),
        fd.SolidSection("Section", on=fd.bodies(), material="Steel S355"),
        fd.Fixed("Base", on=fd.edges(y=0)),
        fd.Pressure("Pull", on=fd.edges(y=140), pressure=-100),
        fd.Static("Tension"),
        fd.LeaveOut("Clamp", on=fd.points(x=30, y=0), radius=3, reason="The real base is not rigid"),
        fd.Refinement(tolerance=0.2),
        fd.Formula("Concentration", "stress.principal1 / (100 MPa)"),
        fd.PathPlot("Across", field="stress.yy", points=[(0, "60 + r"), (20, "60 + r")]),
        fd.SectionCut("Neck", at=(0, 100), normal=(0, 1)),
        fd.View("Safety", field="safety_factor", whole=True),
        fd.Report(project="Stepped shaft"),
    )
    return model


def dam_section() -> fd.Model:
    """Dam section: concrete on rock in plane strain, under its weight and a reservoir"""
    model = fd.Model(units="m-kN", space="plane_strain")
    profile = fd.polyline((0, 0), ("0.8*H", 0), (7, "H - 8"), (7, "H"), (0, "H"), closed=True)
    model.add(
        fd.Parameter("H", "60 m"),
        fd.Parameter("water", "H - 3 m"),
        fd.Sketch("Dam", [profile]),
        fd.Rectangle("Rock", size=("3*H", "0.8*H"), origin=("-H", "-0.8*H")),
        fd.Material.from_library("Concrete C25/30"),
        fd.Material.from_library("Granite"),
        fd.SolidSection("Concrete", on="Dam", material="Concrete C25/30"),
        fd.SolidSection("Foundation", on="Rock", material="Granite"),
        fd.Fixed("Base", on=fd.edges(y="-0.8*H")),
        fd.Sliding("Far ends", on=fd.edges(x="-H") | fd.edges(x="2*H")),
        fd.Gravity("Dam's weight", on="Dam"),
        fd.Hydrostatic("Reservoir", on=fd.edges(x=0) | fd.edges(near=("-H/2", 0)), level="water"),
        fd.Static("Full reservoir"),
        fd.Probe("Crest", field="displacement.x", at=(0, "H")),
    )
    return model


def hot_flywheel() -> fd.Model:
    """Hot flywheel: an axisymmetric wheel that spins while its rim is warm"""
    model = fd.Model(units="mm", space="axisymmetric")
    corners = [(25, 0), (200, 0), (200, 35), (165, 35), (165, 10, 12), (55, 10, 12), (55, 30), (25, 30)]
    model.add(
        fd.Table("Heat", [("25 mm", "30 °C"), ("165 mm", "45 °C"), ("200 mm", "70 °C")]),
        fd.Sketch("Wheel", [fd.polyline(*corners, closed=True)]),
        fd.Material.from_library("Steel A514 (quenched and tempered)", "Steel"),
        fd.SolidSection("Wheel section", on=fd.bodies(), material="Steel"),
        fd.Symmetry("Mid-plane", on=fd.edges(y=0)),
        fd.Rotation("Spin", speed="6000 rpm"),
        fd.Temperature("Warm rim", on=fd.bodies(), temperature="Heat(x)"),
        fd.Static("Running"),
        fd.Probe("Hoop stress at the bore", field="stress.zz", at=(25, 0)),
    )
    return model


def lever() -> fd.Model:
    """Lever in bricks: an extruded sketch, hinged on a sprung coupling, with a bearing load and a mass"""
    model = fd.Model(units="mm")
    outline = fd.polyline((0, -25), (160, -15), (160, 15), (0, 25), closed=True, bulges=(0, 1, 0, 1))
    model.add(
        fd.Sketch("Outline", [outline, fd.circle((0, 0), 13), fd.circle((160, 0), 7)], plane="xz"),
        fd.Extrude("Lever", sketch="Outline", distance=12),
        fd.MeshSettings(method="swept"),
        fd.Material.from_library("Aluminium 6061-T6"),
        fd.SolidSection("Lever section", on=fd.bodies(), material="Aluminium 6061-T6"),
        fd.Coupling("Hub", on=fd.faces(radius=13)),
        fd.Fixed("Hinge", on="Hub", rotations="xz"),
        fd.Spring("Torsion bar", on="Hub", rotational=(0, "2 kN*m/deg", 0)),
        fd.PointMass("Rod end", on=fd.faces(radius=7), mass="0.5 kg"),
        fd.BearingLoad("Rod", on=fd.faces(radius=7), force=(0, 0, "-2 kN")),
        fd.Static("Service"),
        fd.Modal("Modes", count=3),
    )
    return model


def bolted_flange() -> fd.Model:
    """Bolted flange: a twelfth of a revolved pipe flange, with a preloaded bolt and pressure"""
    model = fd.Model(units="mm")
    section = fd.polyline((50, 0), (100, 0), (100, 18), (58, 18, 5), (58, 70), (50, 70), closed=True)
    bolt = fd.polyline((0, 0), (6, 0), (6, 18), (10, 18), (10, 26), (0, 26), closed=True)
    place = ("82*cos(15)", "82*sin(15)", 0)
    model.add(
        fd.Sketch("Wall", [section], plane="xz"),
        fd.Revolve("Flange", sketch="Wall", angle=30),
        fd.Cylinder("Hole", radius=7, height=18, origin=place),
        fd.Cut("Drilled", target="Flange", tool="Hole"),
        fd.Sketch("Bolt outline", [bolt], plane="xz"),
        fd.Revolve("Bolt", sketch="Bolt outline"),
        fd.Move("Inserted", of="Bolt", offset=place),
        fd.Material.from_library("Steel A514 (quenched and tempered)", "Steel"),
        fd.SolidSection("Steel section", on=fd.bodies(), material="Steel"),
        fd.Symmetry("Planes", on=fd.faces(z=0) | fd.faces(y=0) | fd.faces(near=("75*cos(30)", "75*sin(30)", 9))),
        fd.BoltPreload("Preload", on=fd.faces(radius=6), force="20 kN"),
        fd.Pressure("Inside", on=fd.faces(radius=50), pressure="100 bar"),
        fd.Pressure("End pull", on=fd.faces(z=70), pressure="-100 bar * 50^2 / (58^2 - 50^2)"),
        fd.Static("Under pressure"),
    )
    return model
