"""Examples of heat."""

import femdesk as fd


def heat_sink() -> fd.Model:
    """Heat sink: a quarter of a power module and its fins, whose two metals strain each other as they warm"""
    model = fd.Model("mm")
    cuts = fd.faces(x=0) | fd.faces(y=0)  # planes of symmetry, which no heat crosses
    open_air = fd.faces(y=18) | fd.faces(z=0, of="Sink") | fd.faces(z=5) | fd.faces(z=27)
    for x in (1, 9, 11, 19, 21):
        open_air |= fd.faces(x=x, of="Sink")
    model.add(
        fd.Parameter("power", "20 W"),
        fd.Box("Sink", size=(21, 18, 5)),
        fd.Box("Middle fin", size=(1, 18, 22), origin=(0, 0, 5)),
        fd.Box("Fin", size=(2, 18, 22), origin=(9, 0, 5)),
        fd.LinearPattern("Fins", of=fd.bodies("Fin"), count=2, offset=(10, 0, 0)),
        fd.Fuse("Extrusion", of=fd.bodies("Sink", "Middle fin", "Fins")),
        fd.Box("Module", size=(9, 9, 3), origin=(0, 0, -3)),
        fd.Material.from_library("Aluminium 6061-T6"),
        fd.Material(
            "Copper", E="117 GPa", nu=0.34, density="8940 kg/m^3", expansion="17e-6 /K", conductivity="390 W/(m*K)"
        ),
        fd.SolidSection("Sink section", on=fd.bodies("Sink"), material="Aluminium 6061-T6"),
        fd.SolidSection("Module section", on=fd.bodies("Module"), material="Copper"),
        fd.MeshSettings(size=4),
        fd.LocalSize("At the joint", on=fd.faces(z=0, of="Module"), size=1.2),
        fd.HeatFlow("Losses", on=fd.bodies("Module"), power="power / 4"),
        fd.Convection("Fan air", on=open_air, coefficient="30 W/(m^2*K)", ambient=25),
        fd.SteadyHeat("Temperatures"),
        # It is free to grow, so all its stress comes from the temperature.
        fd.Symmetry("Cuts", on=cuts),
        fd.Fixed("Datum", on=fd.points(x=0, y=0, z=-3), components="z"),
        fd.Static("Thermal stress", temperature_from="Temperatures", stress_free=25),
        fd.LeaveOut(
            "Rim of the joint",
            on=fd.edges(x=9, z=0) | fd.edges(y=9, z=0),
            radius=1.5,
            reason="A sharp corner between two metals has no finite stress: the solder there is proved by cycling",
        ),
        fd.Probe("Module temperature", field="temperature", at=(0, 0, -3)),
        fd.Probe("Stress in the module", field="stress.xx", at=(0, 0, -0.5)),
    )
    return model
