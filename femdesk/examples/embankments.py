"""Seepage through earth dams."""

import femdesk as fd


def earth_dam() -> fd.Model:
    """Earth dam: the flow net and the phreatic line over a toe drain, and the pressures that a drawdown leaves"""
    model = fd.Model(units="m-kN", space="plane_strain")
    outline = fd.polyline((0, 0), ("96 - blanket", 0), (96, 0), (52, 20), (46, 20), closed=True)
    upstream, downstream = fd.edges(near=(23, 10)), fd.edges(near=(74, 10))
    model.add(
        fd.Parameter("blanket", "22 m"),
        fd.Sketch("Dam", [outline]),
        fd.Material("Silty sand", permeability="1e-6 m/s", specific_yield=0.15, specific_storage="1e-4 /m"),
        fd.SolidSection("Fill", on="Dam", material="Silty sand"),
        fd.MeshSettings(size=1.5),
        fd.LocalSize("Where the flow gathers", on=fd.points(near=("96 - blanket", 0)), size=0.2),
        fd.Table("Lowering", [("0 day", "18 m"), ("20 day", "6 m"), ("60 day", "6 m")]),
        fd.WaterLevel("Reservoir", on=upstream, level=18),
        fd.WaterLevel("Falling reservoir", on=upstream, level="Lowering(t)"),
        fd.SeepageFace("Slope", on=downstream),
        fd.Drain("Toe drain", on=fd.edges(near=("96 - blanket/2", 0))),
        fd.SteadySeepage("Full reservoir", conditions=["Reservoir", "Slope", "Toe drain"]),
        fd.TransientSeepage(
            "Drawdown", duration="60 day", frames=12, conditions=["Falling reservoir", "Slope", "Toe drain"]
        ),
        fd.Discharge("Under the crest", start=(49, 0), end=(49, 20)),
        fd.Probe("Piezometer", field="pore_pressure", at=(35, 5)),
    )
    return model
