"""Examples of heat in concrete."""

import femdesk as fd


def mass_concrete() -> fd.Model:
    """Mass concrete: a 3 m pour on rock warms as it hardens, and cools for two months"""
    model = fd.Model("m-kN", "plane_strain")
    model.add(
        fd.Rectangle("Ground", size=(20, 6), origin=(-10, -6)),
        fd.Rectangle("Pour", size=(10, 3), origin=(-5, 0)),
        fd.Material.from_library("Granite"),
        fd.Material.from_library("Concrete C25/30"),
        fd.SolidSection("Rock", on="Ground", material="Granite"),
        fd.SolidSection("Concrete", on="Pour", material="Concrete C25/30"),
        fd.InitialTemperature("Placed warm", on="Pour", temperature=18),
        fd.Hydration("Cement", on="Pour", rise=32, rate=0.4),
        fd.Convection("Forms", on=[fd.edges(x=-5), fd.edges(x=5)], coefficient=4, ambient=12),
        fd.Convection("Air", on=[fd.edges(y=0), fd.edges(y=3)], coefficient=15, ambient=12),
        fd.MeshSettings(size=0.4),
        fd.TransientHeat("Hardening", duration="60 days", frames=60, initial=12),
        fd.Probe("Core", field="temperature", at=(0, 1.5)),
        fd.Probe("Top", field="temperature", at=(0, 3)),
        fd.History("Core and top"),
    )
    return model
