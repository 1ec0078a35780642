"""Water with a free surface."""

import femdesk as fd


def sluice_gate() -> fd.Model:
    """Sluice gate: the jet's surface and the discharge, found from a rough sketch of the water"""
    model = fd.Model(units="m-kN", space="plane_strain")
    guess = fd.polyline(("-2*H", 0), ("H", 0), ("H", "0.8*a"), (0, "a"), (0, "0.95*H"), ("-2*H", "0.95*H"), closed=True)
    model.add(
        fd.Parameter("H", "4 m"),
        fd.Parameter("a", "1.2 m"),
        fd.Sketch("Water", [guess]),
        fd.MeshSettings(size="H/12"),
        fd.LocalSize("Lip", on=fd.points(x=0, y="a"), size="a/50"),
        fd.FreeSurfaceFlow(
            "Free flow",
            surface=fd.edges(y="0.95*H") | fd.edges(near=("H/2", "0.9*a")),
            inlet=fd.edges(x="-2*H"),
            outlet=fd.edges(x="H"),
            head="H",
        ),
    )
    return model
