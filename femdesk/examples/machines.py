"""Examples of forced vibration."""

import femdesk as fd


def machine_deck() -> fd.Model:
    """Machine deck: a fan on a steel portal, swept through its resonances and then run up to speed"""
    model = fd.Model("m-kN", "plane_frame")
    joints = {"A": (0, 0), "B": (0, 4), "Fan": (2.5, 4), "C": (7, 4), "D": (7, 0)}
    model.add(
        fd.Members("Deck", joints=joints, members=[("A", "B"), ("B", "Fan"), ("Fan", "C"), ("D", "C")]),
        fd.Material("Steel", E="210 GPa", nu=0.3, density="7850 kg/m^3", yield_strength="355 MPa"),
        fd.RolledSection("HE 300 B"),
        fd.MemberSection("Frame", on=fd.members(), shape="HE 300 B", material="Steel"),
        fd.Fixed("Feet", on=fd.joints("A", "D")),
        fd.PointMass("Fan mass", on=fd.joints("Fan"), mass="3 t"),
        fd.JointLoad("Unbalance", on=fd.joints("Fan"), force=(0, "4 kN")),
        fd.Gravity("Weight"),
        fd.Harmonic("Sweep", start=1, stop=30, loads=["Unbalance"], damping=0.02),
        # The speed rises evenly to 25 Hz in 3 s, and the force with its square.
        fd.TimeFormula("Run-up", "(t / (3 s))^2 * sin(pi * 25 Hz * t^2 / (3 s))", duration=3),
        fd.TimeLoad("Starting", "Run-up", loads=["Unbalance"]),
        fd.TimeHistory("Start", loads=["Weight"], damping=0.02),
        fd.Probe("Fan travel", field="displacement.y", at=(2.5, 4)),
    )
    return model
