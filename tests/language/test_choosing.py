import json
import re

import pytest

import femdesk as fd
from femdesk import examples, folders, language
from femdesk.cli.main import main
from femdesk.items.framing import storeys
from femdesk.model.item import Symbol


@pytest.fixture
def system(monkeypatch):
    def set_to(**variables):
        for name in ("FEMDESK_LANGUAGE", "LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
            monkeypatch.delenv(name, raising=False)
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        language.use(None)

    monkeypatch.setattr(language.sys, "platform", "linux")
    return set_to


@pytest.mark.parametrize(
    ("variables", "wanted"),
    [
        ({}, "en"),
        ({"LANG": "zh_CN.UTF-8"}, "zh_CN"),
        ({"LANG": "zh_SG.GBK"}, "zh_CN"),
        ({"LANG": "zh_TW.UTF-8"}, "en"),
        ({"LANG": "zh_CN.UTF-8", "LC_MESSAGES": "en_GB.UTF-8"}, "en"),
        ({"LANG": "de_DE.UTF-8", "LANGUAGE": "de:zh-Hans-HK:en"}, "zh_CN"),
        ({"LC_ALL": "C", "LANGUAGE": "zh_CN"}, "en"),
        ({"LANG": "zh_CN.UTF-8", "FEMDESK_LANGUAGE": "en"}, "en"),
    ],
)
def test_the_system_chooses_the_language(system, variables, wanted):
    system(**variables)
    assert language.of_user() == wanted


def test_the_preference_overrules_the_system_unless_it_is_damaged_and_scripts_heed_neither(system):
    system(LANG="zh_CN.UTF-8")
    assert language.current() == "en"
    language.prefer("en")
    assert language.of_user() == "en"
    (folders.settings() / "language.txt").write_bytes(b"\xff\xfe\x00junk")
    assert language.of_user() == "zh_CN"


def test_an_unknown_language_is_named(system, capsys):
    with pytest.raises(fd.FemdeskError, match="no language 'fr'; there are en, zh_CN"):
        fd.set_language("fr")
    assert main(["examples", "--language=fr"]) == 2
    system(FEMDESK_LANGUAGE="fr")
    assert language.current() == "en" and "FEMDESK_LANGUAGE=fr is ignored" in capsys.readouterr().err


def test_refusals_are_in_chinese_and_keep_the_users_words(bar):
    fd.set_language("zh_CN")
    with pytest.raises(fd.FemdeskError) as refusal:
        bar.add(fd.Material("Force {x}", E="2 kN", nu=0.3))
    assert str(refusal.value).startswith("“Force {x}”的“弹性模量”")
    assert language.series(["'a'", "b"]) == "“a”、b"


def test_wrong_usage_is_told_in_chinese(capsys):
    with pytest.raises(SystemExit):
        main(["--language", "zh_CN", "solve"])
    assert re.fullmatch(r"(?s)用法：.*错误：.*FILE\n", capsys.readouterr().err)


def without_words(value):
    if isinstance(value, dict):
        return {key: without_words(part) for key, part in value.items() if key != "seconds"}
    if isinstance(value, list):
        return [without_words(part) for part in value]
    return None if isinstance(value, str) else value


def test_a_command_gives_the_same_json_and_a_wholly_chinese_report(cantilever, tmp_path, capsys):
    cantilever.add(fd.Modal("Modes", count=1), fd.Report("Report", project="悬臂梁"))
    cantilever.save(file := str(tmp_path / "梁.femdesk"))
    assert main(["solve", file, "--json"]) == 0
    english = json.loads(capsys.readouterr().out)
    more = ["--report", str(tmp_path / "a.html"), "--tables", str(tmp_path / "a.csv"), "--table", "Loads and reactions"]
    assert main(["solve", file, "--json", "--language", "zh_CN", *more]) == 0
    printed = capsys.readouterr()
    assert without_words(json.loads(printed.out)) == without_words(english)
    assert "反力" in (tmp_path / "a.csv").read_text(encoding="utf-8-sig")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert '<html lang="zh-CN">' in page
    text = re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", page) + printed.err
    own = {word for item in cantilever.items for word in item.name.split()} | {
        "femdesk",
        "von",
        "Mises",
        "Gmsh",
        "Sturm",
    }
    assert len(text) > 2000 and set(re.findall(r"[A-Za-z][a-z]{2,}", text)) - own == set()


@pytest.mark.parametrize("name", examples.EXAMPLES)
def test_an_example_in_the_window_has_chinese_names_and_the_same_inputs(name, chinese):
    before = examples.build(name).document
    after = examples.reword(before)
    assert [
        item.name for item in after.items if not isinstance(item, Symbol) and re.search("[a-z]{3}", item.name)
    ] == []
    assert [item.resolved(after.scope) for item in after.items] == [
        item.resolved(before.scope) for item in before.items
    ]


def test_generated_groups_and_levels_are_shown_in_chinese_and_still_named_in_english(chinese):
    model = fd.Model("m-kN", "plane_frame")
    model.add(fd.MultiStorey("楼", bays=[6], storeys=[3]), fd.Storey("Storey 9", 1))
    model.add(fd.MemberLoad("Floor", on=fd.members("楼 beams"), load=(0, -1)))
    document = model.document
    assert sorted(body.title for body in model.pipeline.topology(document).bodies) == ["楼 柱", "楼 梁"]
    assert [storeys.level_title(document, name) for name, _ in storeys.levels(document)] == [
        "柱底",
        "Storey 9",
        "第 1 层",
    ]
