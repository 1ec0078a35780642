import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import femdesk as fd
from femdesk.model import units
from femdesk.model.expressions import Expr, Scope
from femdesk.model.units import QUANTITIES, SYSTEMS, format_number


def si(text, quantity, units="mm", **parameters):
    scope = Scope({name: Expr(value) for name, value in parameters.items()}, SYSTEMS[units])
    return scope.number(Expr(text, quantity))


@pytest.mark.parametrize(
    ("text", "quantity", "value"),
    [
        ("2.5 kN", "force", 2500),
        ("2,5", "length", 0.0025),
        ("3/8 in", "length", 0.009525),
        ("1 3/8 in", "length", 0.034925),
        ("−1 kip", "force", -4448.2216152605),
        ("7850 kg/m^3", "density", 7850),
        ("7.85 g/cm³", "density", 7850),
        ("7850 kg/m3", "density", 7850),
        ("210000 N/mm²", "stress", 210e9),
        ("30e6 psi", "stress", 206.8427188e9),
        ("300 bar", "stress", 30e6),
        ("-9.81 m/s^2", "acceleration", -9.81),
        ("L/2", "length", 0.1),
        ("L + 5", "length", 0.205),
        ("-L^2 / L", "length", -0.2),
        ("2 kN / (L * 10 mm)", "stress", 1e6),
        ("L * sin(30)", "length", 0.1),
        ("L * sin(pi/6)", "length", 0.1),
        ("L * sin(30 * pi / 180)", "length", 0.1),
        ("L * sin(0.5 * 180 / pi)", "length", 0.2 * math.sin(0.5)),
        ("max(L, 300)", "length", 0.3),
        ("sqrt(L * 50 mm)", "length", 0.1),
        ("atan(1)", "angle", math.pi / 4),
        ("2^3^2", "number", 512),
    ],
)
def test_values(text, quantity, value):
    assert si(text, quantity, L="200 mm") == approx(value, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("5 kg", "a mass, where a force is needed"),
        ("1,000", "ambiguous"),
        ("5 ton", "ambiguous"),
        ("5 KN", "did you mean 'kN'"),
        ("1/0", "divides by zero"),
        ("10^999", "no finite"),
        ("sqrt(-1)", "no finite"),
        ("F", "no parameter 'F'"),
        ("1 kN + 1 m", "a length, where a force"),
        ("", "empty"),
        ("(" * 99 + "1" + ")" * 99, "nested"),
        ("__import__('os')", "cannot be used"),
    ],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(fd.FemdeskError, match=words):
        si(text, "force")


@given(st.lists(st.sampled_from([*"+-*/^(),. 019eL²°%", "mm", "kN", "sin", "max", "pi", "in"]), max_size=12))
def test_any_text_gives_a_finite_number_or_a_refusal(parts):
    try:
        value = si("".join(parts), "length", L="200 mm")
    except fd.FemdeskError as refusal:
        assert str(refusal)
    else:
        assert math.isfinite(value)


@pytest.mark.parametrize("units", [name for name in SYSTEMS if name != "none"])
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_each_printed_unit_reads_back_as_the_bare_number(units, quantity):
    assert si(f"3 {SYSTEMS[units].symbol(quantity)}", quantity, units) == approx(si("3", quantity, units), rel=1e-12)


@given(st.floats(-1e12, 1e12))
def test_written_numbers_keep_four_digits(value):
    assert float(format_number(value)) == approx(value, rel=5.1e-4)


def test_numbers_look_as_engineers_write_them():
    assert [format_number(v) for v in (100, 0.0125, 21350.2, 2.1e-7, -0.0)] == ["100", "0.0125", "21350", "2.1e-7", "0"]


@pytest.mark.parametrize(
    ("text", "units", "kelvins"),
    [
        ("20", "mm", 293.15),
        ("68", "in", 293.15),
        ("-40 °F", "mm", 233.15),
        ("300 K", "in", 300),
        ("T0 + 5 K", "in", 298.15),
        ("T0 - 5 K", "mm", 288.15),
        ("T0 - 9", "in", 288.15),
        ("100 °F - 5 °F", "mm", 308.15),
        ("10 K/m * 2 m + T0", "mm", 313.15),
        ("10 °C/m * 2 m", "mm", 293.15),
        ("293 K + 10 °C/m * 2 m", "mm", 313),
        ("max(T0, 60 °F, 290 K)", "mm", 293.15),
    ],
)
def test_temperatures_and_their_differences_are_never_confused(text, units, kelvins):
    assert si(text, "temperature", units, T0="20 °C") == approx(kelvins)


def test_an_expansion_is_per_degree_of_its_own_scale():
    assert [si(text, "expansion") for text in ("18e-6", "18e-6 /K", "10e-6/°F")] == approx([18e-6] * 3)
    assert si("(T0 - 50 °F) * 1 /K", "number", T0="68 °F") == approx(10)
    with pytest.raises(fd.FemdeskError, match="mixes two temperature scales"):
        si("T0 + 5 °F", "temperature", T0="20 °C")


def test_a_table_is_a_function_with_units():
    model = fd.Model("in")
    model.add(fd.Table("Modulus", [("20 °C", "200 GPa"), ("932 °F", "0.1e12 Pa")]), fd.Table("Wind", [(0, 0), (10, 2)]))
    scope = model.document.scope.at(T=np.array([293.15, 533.15]), z=0.127)
    assert scope.number(Expr("Modulus(T)", "stress")) == approx([200e9, 150e9])
    assert scope.number(Expr("Wind(z)", "stress")) == approx(6894.757)
    with pytest.raises(fd.FemdeskError, match="'Modulus' does not reach"):
        scope.number(Expr("Modulus(T + 400 K)", "stress"))
    for rows, words in (([(1, 0), (1, 2)], "rise in the first column"), ([(0, 5), (1, "5 kPa")], "some have none")):
        with pytest.raises(fd.FemdeskError, match=words):
            model.change("Wind", rows=rows)


def test_a_model_without_units_converts_nothing():
    assert si("7", "stress", "none") == 7
    with pytest.raises(fd.FemdeskError, match="no units"):
        si("7 MPa", "stress", "none")


def test_a_bare_parameter_keeps_the_unit_that_it_was_entered_in():
    model = fd.Model("mm")
    model.add(fd.Parameter("L", 200), fd.Box("A", size=("L", 10, 10)))
    model.units = "m"
    model.add(fd.Box("B", size=("L/2", 0.01, 0.01), origin=(0, 1, 0)))
    assert model.bodies == approx({"A": 2e-5, "B": 1e-5})
    model.set(L=0.3)
    assert model.bodies == approx({"A": 3e-5, "B": 1.5e-5})
    model.units = "mm"
    with pytest.raises(fd.FemdeskError, match="mixes bare numbers"):
        model.add(fd.Box("C", size=("2*L", 1, 1)))


@pytest.mark.parametrize("units", ["mm", "in"])
@pytest.mark.parametrize(
    ("text", "quantity", "value"),
    [
        ("(T - 293.15 K) / (1 K)", "number", 100),
        ("(T - 77 K) * 2 /K", "number", 632.3),
        ("T / (786.3 K)", "number", 0.5),
        ("T / (1 °C)", "number", 120),
        ("786.3 K / T", "number", 2),
        ("Ta + (Tb - Ta) / 2", "temperature", 393.15),
        ("Tb - (Tb - Ta) / 4", "temperature", 443.15),
        ("Tb - 9 °F", "temperature", 488.15),
        ("Tb - 5 K", "temperature", 488.15),
        ("Tb + 5 K", "temperature", 498.15),
        ("cos(slope)", "number", 0.5),
        ("cos((pi/3) rad)", "number", 0.5),
        ("cos(pi * 1 rad / 3)", "number", 0.5),
        ("T * 0.5 GPa/K", "stress", "needs a scale"),
        ("T^2 / (1 K^2)", "number", "needs a scale"),
        ("Tb + Ta", "temperature", "two temperature scales"),
        ("Tb / Ta", "number", "two temperature scales"),
        ("cos(slope * pi/180)", "number", "needs no conversion"),
    ],
)
def test_scales_and_angles_convert_once_or_are_refused(text, quantity, value, units):
    parameters = {"Ta": Expr("293.15 K"), "Tb": Expr("220 °C"), "slope": Expr("60 deg")}
    scope = Scope(parameters, SYSTEMS[units]).at(T=393.15)
    if isinstance(value, str):
        with pytest.raises(fd.FemdeskError, match=value):
            scope.number(Expr(text, quantity))
    else:
        assert scope.number(Expr(text, quantity)) == approx(value)


def test_a_parameter_keeps_its_temperature_scale():
    model = fd.Model("mm")
    model.add(fd.Parameter("Hot", "400 K"))
    model.set(Hot=410)
    assert model["Hot"].value.text == "410 K"


def test_a_parameter_cannot_take_or_leave_the_place_of_a_variable():
    model = fd.Model("mm")
    model.add(fd.Parameter("h", "50 mm"), fd.Parameter("x", "1 mm"), fd.Box("Bar", size=("h", "h", "h")))
    model.add(fd.Pressure("Water", on=fd.faces(z=0), pressure="1 MPa * (y + x) / h"))
    for change in (lambda: model.rename("h", "y"), lambda: model.add(fd.Parameter("y", 5)), lambda: model.remove("x")):
        with pytest.raises(fd.FemdeskError, match="means in 'Water'"):
            change()
    model.rename("x", "shift")
    assert model["Water"].pressure.text == "1 MPa * (y + shift) / h"


def test_the_metric_short_cuts_are_pints_own_units():
    for name, (size, dimension) in units.METRIC.items():
        assert units.from_pint(name) == (pytest.approx(size, rel=1e-14), dimension), name


def test_a_bare_zero_keeps_its_scale_of_temperature_but_needs_no_other_unit():
    assert Expr("0", "temperature", "mm").shown_in(SYSTEMS["in"]) == "0 °C"
    assert Expr("0", "length", "mm").shown_in(SYSTEMS["in"]) == "0"
