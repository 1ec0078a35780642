"""Examples of buckling."""

import femdesk as fd


def stiffened_panel() -> fd.Model:
    """Stiffened panel: a steel deck in compression, which buckles between its flat bars"""
    model = fd.Model(units="mm", space="shell")
    model.add(
        fd.Parameter("L", "1800 mm"),
        fd.Parameter("b", "600 mm"),
        fd.Parameter("h", "100 mm"),
        fd.Parameter("t", "8 mm"),
        fd.Parameter("tw", "12 mm"),
        fd.Parameter("stress", "100 MPa"),
    )
    lines = [fd.polyline((0, 0), ("3*b", 0)), *(fd.polyline((at, 0), (at, "h")) for at in ("b", "2*b"))]
    ends, bar_ends = fd.edges(x=0) | fd.edges(x="L"), fd.edges(x="L", y="b") | fd.edges(x="L", y="2*b")
    model.add(
        fd.Sketch("Cross-section", lines, plane="yz"),
        fd.Extrude("Panel", "Cross-section", "L", operation="surface"),
        fd.Material.from_library("Steel S355"),
        fd.ShellSection("Plate", on=fd.faces(z=0), material="Steel S355", thickness="t"),
        fd.ShellSection("Ribs", on=fd.faces(y="b") | fd.faces(y="2*b"), material="Steel S355", thickness="tw"),
        fd.MeshSettings(size=100),
        fd.Pinned("Girders", on=fd.edges(y=0) | fd.edges(y="3*b") | ends, components="z"),
        fd.Pinned("Abutment", on=fd.edges(x=0), components="x"),
        fd.Pinned("Sideways", on=fd.points(y=0), components="y"),
        fd.LineLoad("On the plate", on=fd.edges(x="L", z=0), load=("-stress * t", 0, 0)),
        fd.LineLoad("On the bars", on=bar_ends, load=("-stress * tw", 0, 0)),
        fd.Buckling("Buckling", count=4),
    )
    return model
