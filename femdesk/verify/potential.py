"""Potential flow."""

from collections.abc import Iterator

import femdesk as fd
from femdesk.verify.case import Figure, case

_FORMS = {
    "potential": lambda on: fd.VelocityPotential("Far", on=on, potential="x * (1 + 1 m^2 / (x^2 + y^2)) * 1 m/s"),
    "stream function": lambda on: fd.StreamValue("Far", on=on, value="y * (1 - 1 m^2 / (x^2 + y^2)) * 1 m/s"),
}


@case("CYLFLOW")
def cylinder_in_a_stream() -> Iterator[Figure]:
    """The whole ring, so that the stream function has to find its own value on the cylinder."""
    for form, condition in _FORMS.items():
        model = fd.Model(units="m", space="plane_strain")
        model.add(
            fd.Sketch("Fluid", [fd.circle((0, 0), 10), fd.circle((0, 0), 1)]),
            fd.LocalSize("Cylinder", on=fd.edges(near=(0, 1)), size=0.08),
            condition(fd.edges(near=(0, 10))),
            fd.PotentialFlow("Flow", by=form, speed=1),
        )
        result, by = model.solve()["Flow"], f", by {form}"
        if form == "potential":
            yield Figure("potential at (1, 0)", result.value_at("potential", (1, 0)), 2, 0.1, "m²/s")
        for at, speed in {(0, 1): 2, (0, 2): 1.25, (-2, 0): 0.75, (1, 0): 0, (-1, 0): 0}.items():
            yield Figure(f"speed at {at}{by}", result.value_at("flow_velocity.magnitude", at), speed, 1, "m/s", 1)
        # The coefficient goes with the square of the speed, so 1 % of that is 2 % of 4 sin²θ.
        for angle, on_wall, wanted in ((30, (0.75**0.5, 0.5), 0), (60, (0.5, 0.75**0.5), -2)):
            found = result.value_at("pressure_coefficient", on_wall)
            yield Figure(f"pressure coefficient at {angle}°{by}", found, wanted, 2, "", 1)
        yield Figure(f"least pressure coefficient{by}", result.field("pressure_coefficient").min(), -3, 2, "")
