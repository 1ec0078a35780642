"""Small models whose motion is known."""

import numpy as np

import femdesk as fd

TOP = fd.joints("Top")


def oscillator(period=1.0, mass=1.0, units="m", *items):
    """A mass on a massless bar along X."""
    model = fd.Model(units, "plane_frame")
    model.add(
        fd.Members("Bar", joints={"Foot": (0, 0), "Top": (100, 0)}, members=[("Foot", "Top")]),
        fd.Material("Spring", E=100 * mass * (2 * np.pi / period) ** 2, nu=0, density=0),
        fd.GeneralSection("Shape", area=1),
        fd.MemberSection("Section", on=fd.members(), shape="Shape", material="Spring", kind="bar"),
        fd.Pinned("Ground", on=fd.joints("Foot")),
        fd.Pinned("Guide", on=TOP, components="y"),
        fd.PointMass("Mass", on=TOP, mass=mass),
        fd.Probe("u", field="displacement.x", at=(100, 0)),
        *items,
    )
    return model


def beam(*items, length=10, kind="euler"):
    """Simply supported, 0.2 by 0.4, of steel."""
    model = fd.Model("m", "plane_frame")
    model.add(
        fd.Members("Beam", joints={"A": (0, 0), "B": (length, 0)}, members={"AB": ("A", "B")}),
        fd.Material("Steel", E=2e11, nu=0.3, density=8000),
        fd.RectangleSection("Shape", width=0.2, depth=0.4),
        fd.MemberSection("Section", on=fd.members(), shape="Shape", material="Steel", kind=kind),
        fd.Pinned("Ends", on=fd.joints()),
        *items,
    )
    return model


EI, PER_LENGTH = 2e11 * 0.2 * 0.4**3 / 12, 8000 * 0.08
FIRST = np.pi / 2 / 100 * np.sqrt(EI / PER_LENGTH)  # Hz


def wall(*items, size=0.5):
    """A plane cantilever, 1 wide and 6 high."""
    model = fd.Model("m", "plane_stress")
    model.add(
        fd.Rectangle("Wall", size=(1, 6)),
        fd.Material("Concrete", E=3e10, nu=0.2, density=2500),
        fd.SolidSection("Section", on=fd.bodies(), material="Concrete", thickness=0.3),
        fd.Fixed("Base", on=fd.edges(y=0)),
        fd.MeshSettings(size=size),
        fd.Probe("u", field="displacement.x", at=(0.5, 6)),
        *items,
    )
    return model


def solved(model, analysis):
    model.add(analysis)
    return model.solve(analysis.name)[analysis.name]
