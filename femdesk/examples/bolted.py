"""An example of beam bolts."""

import femdesk as fd


def bolted_gusset() -> fd.Model:
    """Bolted gusset: four preloaded bolts share the shear and the twist of an eccentric load"""
    model = fd.Model(units="mm")
    places = [(x, z) for x in (30, 90) for z in (30, 90)]
    holes = [
        fd.Cylinder(f"Hole {number}", radius=6.5, height=24, origin=(x, -12, z), axis=(0, 1, 0))  # verbatim
        for number, (x, z) in enumerate(places, 1)
    ]
    outline = fd.polyline((0, 0), (120, 0), (220, 80), (220, 120), (0, 120), closed=True)
    model.add(
        fd.Box("Column flange", size=(120, 12, 200), origin=(0, 0, -40)),
        fd.Sketch("Outline", [outline], plane="xz"),
        fd.Extrude("Gusset", sketch="Outline", distance=12),
        *holes,
        fd.Cut("Drilled", target=fd.bodies("Column flange", "Gusset"), tool=fd.bodies(*(hole.name for hole in holes))),
        fd.Material.from_library("Steel S355"),
        fd.Material("Class 8.8", E="210 GPa", nu=0.3, density="7850 kg/m^3", expansion=12e-6, yield_strength="640 MPa"),
        fd.SolidSection("Plates", on=fd.bodies(), material="Steel S355"),
        fd.MeshSettings(fineness="coarse"),
        fd.Bolts("Bolt", on=fd.faces(radius=6.5), material="Class 8.8", preload="40 kN"),
        fd.Fixed("Ends", on=fd.faces(z=-40) | fd.faces(z=160)),
        fd.Force("Load", on=fd.faces(x=220), force=(0, 0, "-5 kN")),
        fd.Static("Service"),
    )
    return model
