"""The manual as the window reads it: whole, linked, and with a place for every item."""

import pytest

from femdesk import examples
from femdesk.cli.main import main
from femdesk.folders import RESOURCES
from femdesk.gui.help import manual, topics, typesetting
from femdesk.model.item import ITEM_TYPES
from femdesk.problems import FileError


def links_in(page):
    inline = [child for token in typesetting.parsed(page.source)[1] for child in token.children or ()]
    return [
        (each.type, each.attrGet("href") or each.attrGet("src"))
        for each in inline
        if each.type in ("link_open", "image")
    ]


def test_every_link_anchor_and_picture_is_within_the_manual():
    broken, count = [], 0
    for name, page in manual.pages().items():
        for kind, link in links_in(page):
            count += 1
            if kind == "image":
                whole = link.startswith("images/") and (manual.folder() / link).is_file()
            else:
                whole = link.startswith("https://") or manual.section_at(name + link if link[0] == "#" else link)
            broken += [] if whole else [f"{name}: {link}"]
    assert not broken and count > 200
    assert manual.section_at("loads.md#nothing") is None and manual.section_at("../README.md") is None


def test_the_contents_list_every_page_once_and_the_sections_are_those_that_are_set():
    listed = [page.name for pages in manual.contents().values() for _, page in pages]
    assert sorted([*listed, manual.CONTENTS]) == sorted(manual.pages())
    for page in manual.pages().values():
        levels = [int(token.tag[1]) for token in typesetting.parsed(page.source)[1] if token.type == "heading_open"]
        assert levels == [section.level for section in page.sections], page.name


def test_every_item_leads_to_a_section_that_describes_it():
    faults = []
    for kind in ITEM_TYPES.values():
        section = topics.section_on(kind)
        if section is None or section.page in ("scripting.md", "architecture.md", "performance.md"):
            faults.append(f"{kind.__name__} has no section of its own")
            continue
        page = manual.pages()[section.page].source
        required = {key for key in kind.form() if kind.model_fields[key].is_required()}
        if not topics.names(kind, page) or required - topics.fields_named(kind, page):
            faults.append(f"{section.link} must name `{kind.__name__}` and its fields {required}")
    assert not faults
    assert {name for each in manual.sections() for name in each.claims} <= {k.__name__ for k in ITEM_TYPES.values()}


@pytest.mark.parametrize(
    ("tag", "link"),
    {
        "fixed": "loads.md#supports",
        "pressure": "loads.md#loads",
        "static": "analyses.md#static",
        "modal": "dynamics.md#modes-and-mass",
        "extrude": "geometry.md#steps",
        "shell_section": "shells.md#sections",
        "response_spectrum": "response-spectrum.md",
    }.items(),
)
def test_an_item_that_many_pages_name_leads_to_its_own(tag, link):
    assert topics.section_on(ITEM_TYPES[tag]).link == link


def test_the_search_wants_every_word_and_puts_headings_first():
    assert manual.search("EXIT gradient")[0].link == "flow-results.md#exit-gradient"
    assert "Sturm" in manual.search("sturm")[0].excerpt("sturm")
    assert manual.search("gradient xylophone") == manual.search(" ") == manual.search("[(*") == []


def test_a_missing_manual_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(manual, "folder", lambda: tmp_path)
    with pytest.raises(FileError, match=r"manual cannot be read at .*README"):
        manual.pages.__wrapped__()


def test_examples_are_listed_by_trade_and_have_pictures(capsys):
    assert main(["examples"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert lines[lines.index("Plates and shells") + 1].split()[0] == "example:water-tank"
    assert {file.stem for file in (RESOURCES / "examples").glob("*.png")} == set(examples.EXAMPLES)
