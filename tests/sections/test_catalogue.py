"""The catalogue against the published tables, whose values are in published.csv.

They are those of the European, British and AISC tables as the package steelsnakes gives them, of GB/T 11263 as the
package wsection does, and of GB/T 706-2008 as the calculator STcal does. A value at odds with its own row is blank.
"""

import csv
from pathlib import Path

import pytest

import femdesk as fd
from femdesk.items.cross_sections import catalogue

with Path(__file__).with_name("published.csv").open(encoding="utf-8") as file:
    PUBLISHED = {row["designation"]: row for row in csv.DictReader(file)}
UNITS = {"cm": 0.01, "in": 0.0254}
# The tables have three digits, and some count a radius that they do not give.
PERCENT = {"C": 3, "L (AISC)": 2.5, "L (EN)": 1.5, "W": 1.5, "GB I": 1.5, "GB C": 1.5}


def of(designation):
    return fd.section_properties(fd.Model("m", "space_frame"), fd.RolledSection(designation))


def test_a_search_takes_the_chinese_names_of_the_trade():
    assert fd.rolled_sections("工字钢") == fd.rolled_sections("GB I")
    assert fd.rolled_sections("20a 号槽钢") == ["C20a"]
    assert fd.rolled_sections("h 型钢 ４００×200") == ["HN 400x200"]


def test_every_entry_has_its_published_area_and_inertias():
    assert set(fd.rolled_sections()) == set(PUBLISHED)
    for entry in catalogue.entries().values():
        row, outline = PUBLISHED[entry.designation], entry.figure.outline
        area, Sy, Sz, yy, zz, _ = outline.moments((0, 0))
        Iy, Iz = zz - Sz**2 / area, yy - Sy**2 / area
        for key, value, power in (("area", area, 2), ("Iy", Iy, 4), ("Iz", Iz, 4)):
            if row[key]:
                wanted = float(row[key]) * UNITS[row["unit"]] ** power
                assert value == pytest.approx(wanted, rel=PERCENT.get(entry.family, 1) / 100), (entry.designation, key)


def test_ipe_300():
    found = of("IPE 300")
    assert (round(found.area * 1e4, 1), round(found.Iy * 1e8), round(found.Iz * 1e8)) == (53.8, 8356, 604)
    assert (round(found.Wy * 1e6), round(found.iy * 100, 1)) == (557, 12.5)
    assert found.shear_centre == (0, 0) and not found.notes


@pytest.mark.parametrize("name", ["IPE 500", "HEA 400", "HEB 600", "UPE 200", "W21X57", "RHS 200x100x5", "HSS8X8X1/4"])
def test_torsion_and_warping_are_near_the_tables_approximations(name):
    found, row = of(name), PUBLISHED[name]
    assert found.J / UNITS[row["unit"]] ** 4 == pytest.approx(float(row["J"]), rel=0.025)
    if row["Iw"] and not name.startswith("UPE"):
        assert found.Iw / UNITS[row["unit"]] ** 6 == pytest.approx(float(row["Iw"]), rel=0.025)


def test_an_unequal_angle_has_its_published_centroid_and_axes():
    found = of("L 100x65x8")
    assert found.centroid == pytest.approx((0.0155, 0.0327), abs=5e-5)
    assert pytest.approx((144, 24.8), rel=0.005) == (found.I1 * 1e8, found.I2 * 1e8)
    assert found.angle == pytest.approx(22.44, abs=0.1)  # tan α = 0.413


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("ipe300", "IPE 300"),
        ("HE 200 A", "HEA 200"),
        ("w 14 × 90", "W14X90"),
        ("HSS8x8x.250", "HSS8X8X1/4"),
        ("L3 1/2x3.5x1/2", "L3-1/2X3-1/2X1/2"),
        ("hn400*200", "HN 400x200"),
        ("CHS 219,1x5.0", "CHS 219.1x5"),
        ("i20A", "I20a"),
    ],
)
def test_spelling_does_not_matter(typed, meant):
    assert fd.RolledSection(typed).designation == fd.RolledSection("Rafter", designation=typed).designation == meant


def test_refusals_name_the_cause():
    with pytest.raises(fd.FemdeskError, match="did you mean IPE 300, IPE 330"):
        fd.RolledSection("IPE 310")
    with pytest.raises(fd.FemdeskError, match="its families are IPE"):
        fd.RolledSection("Rafter")
    with pytest.raises(fd.FemdeskError, match=r"'IPE 300'.*no units"):
        fd.Model("none", "plane_frame").add(fd.RolledSection("IPE 300"))
