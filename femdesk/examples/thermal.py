"""Examples of heat."""

import femdesk as fd


def heat_sink() -> fd.Model:
    """Heat sink: aluminium fins cool a power module, and the two metals strain each other as they warm"""
    model = fd.Model("mm")
    model.add(
        fd.Parameter("power", "20 W"),
        fd.Box("Sink", size=(42, 36, 5)),
        fd.Box("Fin", size=(2, 36, 22), origin=(0, 0, 5)),
        fd.LinearPattern("Fins", of=fd.bodies("Fin"), count=5, offset=(10, 0, 0)),
        fd.Fuse("Extrusion", of=fd.bodies("Sink", "Fins")),
        fd.Box("Module", size=(18, 18, 3), origin=(12, 9, -3)),
        fd.Material.from_library("Aluminium 6061-T6"),
        fd.Material(
            "Copper", E="117 GPa", nu=0.34, density="8940 kg/m^3", expansion="17e-6 /K", conductivity="390 W/(m*K)"
        ),
        fd.SolidSection("Sink section", on=fd.bodies("Sink"), material="Aluminium 6061-T6"),
        fd.SolidSection("Module section", on=fd.bodies("Module"), material="Copper"),
        fd.MeshSettings(size=5),
        fd.HeatFlow("Losses", on=fd.bodies("Module"), power="power"),
        fd.Convection("Fan air", on=fd.faces(of="Sink"), coefficient="30 W/(m^2*K)", ambient=25),
        fd.SteadyHeat("Temperatures"),
        # Nothing holds it, so all its stress comes from the temperature.
        fd.Static("Thermal stress", temperature_from="Temperatures", stress_free=25, inertia_relief=True),
        fd.Probe("Module temperature", field="temperature", at=(21, 18, -3)),
        fd.Probe("Stress in the module", field="stress.xx", at=(21, 18, -0.5)),
    )
    return model
