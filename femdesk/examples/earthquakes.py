"""Examples of structures in an earthquake."""

import femdesk as fd


def building_earthquake() -> fd.Model:
    """Building in an earthquake: a steel frame under a Eurocode spectrum both ways, combined with its floor loads"""
    model = fd.Model(units="m-kN", space="space_frame")
    beams = fd.members("Block beams", "Block cross beams")
    model.add(
        fd.MultiStorey("Block", bays="3 @ 6", bays_y="2 @ 5", storeys="4, 3 @ 3.5"),
        fd.Material.from_library("Steel S355"),
        fd.BoxSection("Box", depth="300 mm", width="300 mm", web="12 mm"),
        fd.RolledSection("IPE 400"),
        fd.MemberSection("Columns", on=fd.members("Block columns"), shape="Box", material="Steel S355"),
        fd.MemberSection("Beams", on=beams, shape="IPE 400", material="Steel S355"),
        fd.RigidFloor("Slabs", on=fd.joints("Beams")),
        fd.Fixed("Footings", on=fd.joints(z=0)),
        fd.LoadCase("Dead", "permanent"),
        fd.LoadCase("Imposed", "imposed"),
        fd.LoadCase("Earthquake", "seismic"),
        fd.Gravity("Steelwork", case="Dead"),
        fd.MemberLoad("Slab weight", on=beams, load=(0, 0, -9), case="Dead"),
        fd.MemberLoad("Offices", on=beams, load=(0, 0, -6), case="Imposed"),
        fd.Combination("Seismic", {"Dead": 1, "Imposed": 0.3, "Earthquake": 1}),
        fd.Eurocode8Spectrum("Design spectrum", "0.25 g", "C", q=4),
        fd.ResponseSpectrum(
            "Spectrum",
            x="Design spectrum",
            y="Design spectrum",
            seismic_case="Earthquake",
            mass_from={"Dead": 1, "Imposed": 0.24},
            divisions=1,  # that mass goes to the joints, since the slabs keep the beams from swaying by themselves
            eccentricity=0.05,
        ),
    )
    return model


def tower_earthquake() -> fd.Model:
    """Tower in an earthquake: a cylindrical concrete shell under its weight and a Eurocode spectrum"""
    model = fd.Model(units="m-kN", space="shell")
    model.add(
        fd.Parameter("R", "4 m"),
        fd.Parameter("H", "40 m"),
        fd.Sketch("Meridian", [fd.polyline(("R", 0), ("R", "H"), (0, "H"))], plane="xz"),
        fd.Revolve("Tower", "Meridian", operation="surface"),
        fd.Material("Concrete", E="33 GPa", nu=0.2, density="2500 kg/m^3"),
        fd.LocalAxes("Round", kind="cylindrical"),
        fd.ShellSection("Wall", on=fd.faces(radius="R"), material="Concrete", thickness=0.3, result_axes="Round"),
        fd.ShellSection("Roof", on=fd.faces(z="H"), material="Concrete", thickness=0.4, result_axes="Round"),
        fd.MeshSettings(size=2, fineness="coarse"),
        fd.Fixed("Foot", on=fd.edges(z=0)),
        fd.LoadCase("Dead", "permanent"),
        fd.LoadCase("Earthquake", "seismic"),
        fd.Gravity("Weight", case="Dead"),
        fd.Combination("Seismic", {"Dead": 1, "Earthquake": 1}),
        fd.Eurocode8Spectrum("Design spectrum", "0.25 g", "B", q=1.5),
        fd.ResponseSpectrum("Spectrum", x="Design spectrum", seismic_case="Earthquake", missing_mass=True),
        fd.Probe("Top sway", field="displacement.x", at=("R", 0, "H")),
        fd.SectionCut("Half way up", at=(0, 0, "H/2"), normal=(0, 0, 1)),
    )
    return model
