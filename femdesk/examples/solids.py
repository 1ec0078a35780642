"""Examples of solids in linear statics and vibration."""

import femdesk as fd
from femdesk.folders import RESOURCES


def bracket() -> fd.Model:
    """Wall bracket: a STEP part loaded through its hole, with its stresses and first modes"""
    model = fd.Model(units="mm")
    model.add(
        fd.Parameter("F", "6 kN"),
        fd.Import("Bracket", RESOURCES / "cad" / "bracket.step"),
        fd.Material.from_library("Steel S355"),
        fd.SolidSection("Steel section", on=fd.bodies(), material="Steel S355"),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Force("Hanger", on=fd.faces(radius=15), force=(0, 0, "-F")),
        fd.Static("Service"),
        fd.Modal("Modes", count=4),
        fd.Probe("Tip", field="displacement.z", at=(100, 40, 0)),
    )
    return model


def cantilever() -> fd.Model:
    """Cantilever: a bar whose length is a parameter, to compare with beam theory"""
    model = fd.Model(units="mm")
    model.add(
        fd.Parameter("L", "200 mm"),
        fd.Box("Bar", size=("L", 20, 10)),
        fd.Material("Steel", E="210 GPa", nu=0.3, density="7850 kg/m^3"),
        fd.SolidSection("Bar section", on=fd.bodies(), material="Steel"),
        fd.Fixed("Wall", on=fd.faces(x=0)),
        fd.Force("Tip load", on=fd.faces(x="L"), force=(0, 0, "-1 kN")),
        fd.MeshSettings(size=4),
        fd.Static("Service"),
        fd.Modal("Modes", count=4),
        fd.Probe("Tip", field="displacement.z", at=("L", 10, 5)),
        fd.SectionCut("Mid-span", at=("L/2", 10, 5)),
        fd.PathPlot("Top fibre", field="stress.xx", points=[(0, 10, 10), ("L", 10, 10)]),
    )
    return model


def assembly() -> fd.Model:
    """Bonded assembly: three parts in two materials, with a load case for each of two loads"""
    model = fd.Model(units="mm")
    model.add(
        fd.Import("Assembly", RESOURCES / "cad" / "clevis.step"),
        fd.Material.from_library("Steel S235"),
        fd.Material.from_library("Aluminium 6061-T6"),
        fd.SolidSection("Steel parts", on=fd.bodies("Base", "Post"), material="Steel S235"),
        fd.SolidSection("Aluminium parts", on=fd.bodies("Arm"), material="Aluminium 6061-T6"),
        fd.Fixed("Floor", on=fd.faces(z=0)),
        fd.Gravity("Weight"),
        fd.Force("Payload", on=fd.bodies("Arm"), force=(0, 0, "-1 kN")),
        fd.Static("Working", loads=["Weight", "Payload"]),
        fd.Static("Own weight", loads=["Weight"]),
    )
    return model


def vessel() -> fd.Model:
    """Pressure vessel: a quarter of a thick cylinder with a domed end, built by fuse and cut"""
    model = fd.Model(units="mm")
    model.add(
        fd.Parameter("R", "100 mm"),
        fd.Parameter("wall", "20 mm"),
        fd.Parameter("H", "150 mm"),
        fd.Cylinder("Vessel", radius="R + wall", height="H"),
        fd.Sphere("Dome", radius="R + wall", origin=(0, 0, "H")),
        fd.Fuse("Outside", of=fd.bodies("Vessel", "Dome")),
        fd.Cylinder("Bore", radius="R", height="H"),
        fd.Sphere("Inner dome", radius="R", origin=(0, 0, "H")),
        fd.Box("Front half", size=("4*R", "2*R", "H + 2*R"), origin=("-2*R", "-2*R", 0)),
        fd.Box("Right half", size=("2*R", "4*R", "H + 2*R"), origin=(0, "-2*R", 0)),
        fd.Cut("Hollow", target="Vessel", tool=fd.bodies("Bore", "Inner dome", "Front half", "Right half")),
        fd.Material.from_library("Steel S355"),
        fd.SolidSection("Wall section", on=fd.bodies(), material="Steel S355"),
        fd.Symmetry("Symmetry", on=fd.faces(x=0) | fd.faces(y=0) | fd.faces(z=0)),
        fd.Pressure("Inside", on=fd.faces(radius="R"), pressure="300 bar"),
        fd.Static("Pressure test"),
        fd.Probe("Hoop stress", field="stress.xx", at=(0, "R", 0)),
        fd.Linearisation("Through the wall", start=(0, "R", "H/3")),
        fd.SectionCut("Pull of the dome", at=(0, 0, "2*H/3"), normal=(0, 0, 1)),
    )
    return model


def tuning_fork() -> fd.Model:
    """Tuning fork: vibration of a free body, which rings in its seventh mode"""
    model = fd.Model(units="mm")
    model.add(
        fd.Parameter("prong", "80 mm"),
        fd.Box("Fork", size=("prong", 16, 6), origin=(0, -8, 0)),
        fd.Cylinder("Heel", radius=8, height=6),
        fd.Box("Stem", size=(40, 5, 6), origin=(-40, -2.5, 0)),
        fd.Fuse("Blank", of=fd.bodies("Fork", "Heel", "Stem")),
        fd.Box("Slot", size=("prong", 8, 6), origin=(0, -4, 0)),
        fd.Cylinder("Slot end", radius=4, height=6),
        fd.Cut("Slotted", target="Fork", tool=fd.bodies("Slot", "Slot end")),
        fd.Material.from_library("Steel S235"),
        fd.SolidSection("Fork section", on=fd.bodies(), material="Steel S235"),
        fd.Modal("Free vibration", count=10),
    )
    return model
