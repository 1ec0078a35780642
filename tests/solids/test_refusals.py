"""A model that cannot give a true answer gives none, and says why."""

import re

import pytest
from pytest import approx

import femdesk as fd

LID = fd.Box("Lid", size=(20, 20, 5), origin=(100, 0, 10))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.remove("Section"), "Body 'Bar' has no material"),
        (lambda m: m.duplicate("Section"), "Body 'Bar' is in both"),
        (lambda m: m.suppress("Steel"), "material 'Steel' is suppressed"),
        (lambda m: m.remove("Wall"), "'Bar' is not held"),
        (lambda m: m.change("Wall", components="xz"), "'Bar' can slide along Y: add a support"),
        (lambda m: m.change("Wall", on=fd.edges(x=0, z=0)), "'Bar' can turn about Y"),
        (lambda m: m.change("Wall", components="x"), "'Bar' can slide along Y, Z and turn about X"),
        (lambda m: m.add(LID.changed(origin=(100, 0, 10.01))), "'Lid' is floating"),
        (lambda m: m.add(LID.changed(origin=(100, 20, 10))), "'Lid' is floating"),
        (lambda m: m.add(LID, fd.Separate("Apart", between=fd.bodies())), "'Lid' is floating"),
        (lambda m: m.add(LID.changed(origin=(100, 0, 9))), "'Bar' and 'Lid' overlap by 400 mm³"),
        (
            lambda m: m.add(LID.changed(size=(5, 20, 10), origin=(50, 0, 0)), fd.Cut("Saw", target="Bar", tool="Lid")),
            "the loose piece of 'Bar' near .* is floating",
        ),
        (lambda m: m.add(fd.Displacement("Sink", on=fd.edges(x=0), z=-1)), "'Wall', 'Sink' contradict each other"),
        (lambda m: (m.change("Steel", density=None), m.add(fd.Gravity("G"))), "'Steel' has no density, which 'G'"),
        (lambda m: m.remove("Service"), "no analysis"),
        (lambda m: m.remove("Bar"), "no body"),
        (lambda m: m.change("Mesh settings", size=0.01), "too many for this computer.*size of .* mm or more would fit"),
    ],
)
def test_the_message_names_the_culprit(cantilever, change, words):
    change(cantilever)
    with pytest.raises(fd.FemdeskError, match=words):
        cantilever.solve()
    assert len(cantilever.results) == 0


@pytest.mark.parametrize(("height", "volume"), [(10, 2000), (9, 1600)])
def test_touching_and_merged_bodies_are_bonded(cantilever, height, volume):
    cantilever.add(LID.changed(origin=(100, 0, height)), fd.MergeOverlaps("Merge"))
    cantilever.change("Tip load", on="Lid")
    assert cantilever.bodies == approx({"Bar": 40000, "Lid": volume})
    wall = cantilever.solve()["Service"].reactions["Wall"]
    assert wall.moment[1] == approx(-110e3)


def test_what_takes_no_part_is_mentioned(cantilever):
    cantilever.add(fd.Gravity("Weight"), LID, fd.Force("On the lid", on="Lid", force=(1, 0, 0)))
    cantilever.change("Service", loads=["Tip load", "On the lid"])
    cantilever.suppress("Lid")
    assert cantilever.solve()["Service"].warnings == [
        "The body 'Lid' is suppressed, so all of 'On the lid' acts on the rest of its selection, if any",
        "No analysis uses 'Weight'",
    ]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m: m.add(fd.Gravity("G", acceleration=(0, 0, -9.81))), "'G' is 0.001 times the Earth's"),
        (lambda m: m.add(fd.Gravity("G"), fd.Gravity("H")), "'G' and 'H' both add the weight"),
        (lambda m: m.change("Steel", E=210e9), "stiffer than diamond"),
        (lambda m: m.change("Steel", density=7850), "as dense or as light"),
        (lambda m: m.change("Steel", E=210), "Density of .* does not go with a modulus of 210 MPa"),
        (lambda m: m.change("Steel", density=7.85e-12), "Density of .* does not go with"),
        (lambda m: m.change("Steel", yield_strength=355e6), "Yield strength of .* does not go with"),
        (lambda m: m.change("Steel", expansion=12), "No solid expands as much"),
        (lambda m: m.change("Tip", field="temperature"), "'Tip' reads nothing"),
        (lambda m: m.change("Steel", tensile_strength=2), "tension reaches .* past the tensile strength"),
        (
            lambda m: m.change("Tip load", on=fd.faces(near=(190, 10, 4))),
            "is on no face, and another is almost as near",
        ),
        (lambda m: m.change("Tip load", on=fd.faces(x=0)), "goes straight into the supports"),
        (lambda m: m.change("Tip load", on=fd.points(x=200)), "peak stress under it means nothing"),
        (lambda m: m.add(fd.Rotation("Spin", speed=3000)), "degrees per second"),
        (lambda m: (m.change("Steel", nu=0.499), m.change("Section", formulation="full")), "nearly incompressible"),
    ],
)
def test_a_likely_mistake_is_solved_with_a_warning(cantilever, change, words):
    change(cantilever)
    assert any(re.search(words, text) for text in cantilever.solve()["Service"].warnings)


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([fd.Temperature("T", on="Bar", temperature=80)], "'Steel' has no thermal expansion, which 'T' needs"),
        ([fd.Moment("M", on=fd.edges(x=200, z=0), moment=(0, 1, 0))], "single line or point"),
        ([fd.Coupling("C", on=fd.edges(x=200, z=0), kind="distributing")], "single line or point"),
        ([fd.Coupling("C", on=fd.edges(x=200, z=0))], "the point of 'C' can turn about Y"),
        ([fd.Displacement("D", on=fd.faces(x=200), rx=1)], "only a coupling's point can be turned"),
        ([fd.BearingLoad("B", on=fd.faces(x=200), force=(0, 0, 1))], "needs cylindrical faces"),
        (
            [fd.Table("W", [(0, 0), (150, 1)]), fd.Pressure("P", on=fd.faces(z=10), pressure="W(x)")],
            "'W' does not reach",
        ),
        ([fd.Pressure("P", on=fd.faces(z=10), pressure="2 MPa * x")], "another quantity|a force per length"),
        ([fd.Orthotropic("O", E1=1, E2=9, nu12=0.4, nu23=0.3, G12=1)], "no stable material"),
        ([fd.Equation("E", on=fd.points(x=0, y=0, z=0), factors=[(1, 0, 0)], value=1)], "'Wall', 'E' contradict"),
        ([fd.Equation("E", on=fd.points(x=200), factors=[(1, 0, 0)])], "exactly one point"),
        ([fd.Force("F", on=fd.faces(x=200), force=(1, 0))], "three numbers in a 3D model"),
        ([fd.Rectangle("R", size=(1, 1))], "no meaning in this kind of model"),
    ],
)
def test_an_item_that_cannot_act_is_refused(cantilever, items, words):
    with pytest.raises(fd.FemdeskError, match=words):
        cantilever.add(*items)
        cantilever.solve()


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([fd.Disc("Ball", radius=3, origin=(1, 50))], "'Ball' has a negative radius, X = -2 mm"),
        ([fd.Displacement("Open", on=fd.edges(x=0), x=1)], "'Open', the axis of revolution contradict"),
        ([fd.Gravity("G", acceleration=("1 m/s^2", 0))], "acts sideways"),
        ([fd.Force("F", on=fd.edges(y=9), force=(0, 0, 1))], "must have Z = 0"),
        ([fd.Pressure("P", on=fd.edges(y=9), pressure="z * 1 MPa/m")], "cannot vary with it"),
        ([fd.Pressure("P", on=fd.faces(), pressure=1)], "takes edges, not faces"),
        ([fd.Temperature("T", on="Rod", temperature=-300)], "below absolute zero"),
        ([fd.Temperature(name, on="Rod", temperature=30) for name in "TU"], "'T' and 'U' both act on one body"),
    ],
)
def test_what_a_body_of_revolution_refuses(plane, solved, items, words):
    with pytest.raises(fd.FemdeskError, match=words):
        solved(plane("axisymmetric", fd.Rectangle("Rod", size=(5, 9))), fd.Symmetry("Base", on=fd.edges(y=0)), *items)
