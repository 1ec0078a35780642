"""Examples of shells."""

from typing import Any

import femdesk as fd

# With no tensile strength, since the bars take the tension.
_REINFORCED: dict[str, Any] = {"E": "33 GPa", "nu": 0.2, "density": "2500 kg/m^3", "compressive_strength": "30 MPa"}


def water_tank() -> fd.Model:
    """Water tank: a concrete wall that thins upwards, on a base slab on the ground"""
    model = fd.Model(units="m-kN", space="shell")
    model.add(
        fd.Parameter("R", "6 m"),
        fd.Parameter("H", "5 m"),
        fd.Sketch("Meridian", [fd.polyline((0, 0), ("R", 0), ("R", "H"))], plane="xz"),
        fd.Revolve("Tank", "Meridian", operation="surface"),
        fd.Material("Concrete", **_REINFORCED),
        fd.LocalAxes("Round", kind="cylindrical"),
        fd.ShellSection("Base", on=fd.faces(z=0), material="Concrete", thickness=0.35, result_axes="Round"),
        fd.ShellSection(
            "Wall", on=fd.faces(radius="R"), material="Concrete", thickness="0.3 m - 0.1 m * z/H", result_axes="Round"
        ),
        fd.ElasticBed("Ground", on=fd.faces(z=0), normal="50 MN/m^3", tangential="20 MN/m^3"),
        fd.Gravity("Weight"),
        fd.Hydrostatic("Water", on=fd.faces(), level="H - 0.3 m", side="bottom"),
        fd.Static("Full"),
        fd.Probe("Hoop force", field="Nxx", at=("R", 0, "0.4*H")),
    )
    return model


def raft() -> fd.Model:
    """Raft with columns: a slab on an elastic half-space, under six columns and a floor"""
    model = fd.Model(units="m-kN", space="shell")
    model.add(
        fd.Sketch("Raft plan", [fd.rectangle((-1.5, -1.5), (15, 9))]),
        fd.Surface("Raft", "Raft plan"),
        fd.Sketch("Floor plan", [fd.rectangle((-1, -1), (14, 8))], offset=3.5),
        fd.Surface("Floor", "Floor plan"),
        *(
            fd.Line(f"Column {'AB'[j]}{i + 1}", (6 * i, 6 * j, 0), (6 * i, 6 * j, 3.5))  # verbatim
            for j in (0, 1)
            for i in range(3)
        ),
        fd.Material("Concrete", **_REINFORCED),
        fd.RectangleSection("Square", width=0.45, depth=0.45),
        fd.ShellSection("Raft section", on="Raft", material="Concrete", thickness=0.6),
        fd.ShellSection("Floor section", on="Floor", material="Concrete", thickness=0.3),
        fd.BeamSection("Columns", on=fd.bodies(), shape="Square", material="Concrete"),
        fd.HalfSpace("Ground", on=fd.faces(z=0), E="40 MPa", nu=0.3),
        fd.Gravity("Weight"),
        fd.Pressure("Imposed", on=fd.faces(z=3.5), pressure="3 kPa"),
        fd.Static("Service"),
    )
    return model


def barrel_roof() -> fd.Model:
    """Barrel roof: a concrete vault between end walls, with a beam under each edge"""
    model = fd.Model(units="m-kN", space="shell")
    model.add(
        fd.Parameter("span", "18 m"),
        fd.Sketch("Vault", [fd.arc((-4.5, 0), (4.5, 0), through=(0, 1.6))], plane="yz"),
        fd.Extrude("Roof", "Vault", "span", operation="surface"),
        fd.Material("Concrete", **_REINFORCED),
        fd.RectangleSection("Deep", width=0.2, depth=1.1),
        fd.ShellSection("Shell", on=fd.faces(), material="Concrete", thickness=0.09),
        fd.BeamSection(
            "Edge beams", on=fd.edges(z=0), shape="Deep", material="Concrete", position="below", depth_along="vertical"
        ),
        fd.Pinned("End walls", on=fd.edges(x=0) | fd.edges(x="span"), components="yz"),
        fd.Pinned("Beam seats", on=fd.points(), components="yz", rotations="x"),
        fd.Pinned("Along", on=fd.points(x=0), components="x"),
        fd.Gravity("Weight"),
        fd.Traction("Snow", on=fd.faces(), traction=(0, 0, "-0.75 kPa")),
        fd.Static("Service"),
        fd.Modal("Modes", count=4),
    )
    return model
