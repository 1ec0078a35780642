"""Examples of structures that are shaken with water."""

import femdesk as fd


def dam_earthquake() -> fd.Model:
    """Dam in an earthquake: a gravity dam shaken with its reservoir, whose far end and bed absorb waves"""
    model = fd.Model(units="m-kN", space="plane_strain")
    model.add(
        fd.Parameter("water", "92 m"),
        fd.Parameter("reach", "3 * water"),
        fd.Sketch("Dam", [fd.polyline((0, 0), (70, 0), (19.3, 66.5), (14.8, 103), (0, 103), closed=True)]),
        fd.Rectangle("Water", size=("reach", "water"), origin=("-reach", 0)),
        fd.Material("Concrete", E="31 GPa", nu=0.15, density="2643 kg/m^3"),
        fd.SolidSection("Monolith", on="Dam", material="Concrete"),
        fd.Reservoir("Reservoir", on="Water", far_end=fd.edges(x="-reach"), reflection=0.8),
        fd.MeshSettings(size=10),
        fd.Fixed("Base", on=fd.edges(of="Dam", y=0)),
        fd.Gravity("Weight"),
        fd.Hydrostatic("Water at rest", on=fd.edges(of="Dam", x=0), level="water"),
        fd.TimeFormula("Tremor", "0.2 g * sin(pi * t / (1.5 s))^2 * sin(2 * pi * 2 Hz * t)", duration=1.5),
        fd.GroundMotion("Along the stream", "Tremor", direction=(1, 0)),
        fd.TimeHistory("Earthquake", method="hht", step=0.01, loads=["Weight", "Water at rest"]),
        fd.Probe("Crest", field="displacement.x", at=(0, 103)),
        fd.Probe("Heel pressure", field="hydrodynamic_pressure", at=(0, 0)),
    )
    return model
