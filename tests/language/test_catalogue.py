"""Every text is translated. After changing one, run `python -m tools.translate`; see docs/translating.md."""

import re
from string import Formatter

import pytest

from femdesk import language
from tools import texts
from tools.translate import entries

CHINESE = entries("zh_CN")


def names_in(template):
    """With their formats. A translation may use one twice."""
    return {(name, form) for _, name, form, _ in Formatter().parse(language.in_english(template)) if name is not None}


def test_every_text_is_translated_and_nothing_else_is(collected):
    assert [text for text in collected if not CHINESE.get(text)] == []
    assert [text for text in CHINESE if text not in collected] == []


def test_a_translation_keeps_the_values_the_menu_key_and_the_dots():
    def marks(text):
        return names_in(text), bool(re.search(r"&\w", text)), language.in_english(text).endswith("…"), "%%" in text

    assert [(text, chinese) for text, chinese in CHINESE.items() if chinese and marks(text) != marks(chinese)] == []


def test_no_sentence_is_merely_copied():
    sentences = [text for text in CHINESE if len(re.findall(r"\b[a-z]{3,}\b", re.sub(r"{.*?}", "", text))) > 2]
    assert len(sentences) > 2000
    assert [text for text in sentences if not re.search(r"[\u4e00-\u9fff]", CHINESE[text] or "无")] == []


def test_the_compiled_catalogue_is_up_to_date(chinese):
    assert [text for text, translation in CHINESE.items() if translation and language.tr(text) != translation] == []


def test_no_words_are_glued_into_an_f_string():
    found = [(path.name, *place) for path in texts.sources() for place in texts.glued(path.read_text(encoding="utf-8"))]
    assert found == []


@pytest.mark.parametrize(
    ("source", "wanted"),
    [
        ('size = Number("Element size", "length", help="Of the edges")', {"Element size", "Of the edges"}),
        ('raise ModelError("{name} is odd" if odd else "even", name=name)', {"{name} is odd", "even"}),
        ('_WAYS = {"x": "along", "y": "across"}\ntr(_WAYS[key])', {"along", "across"}),
        ('def f():\n    """Does a thing."""\n    raise ValueError("for developers only")', set()),
        ('FONTS = (  # verbatim\n    "Microsoft YaHei",\n)\ntitle = "Fonts"', {"Fonts"}),
        ('Command("&Open…", "Ctrl+O", "folder-open")', {"&Open…"}),
    ],
)
def test_the_collector_tells_texts_from_keys(source, wanted):
    assert set(texts.in_source(source)) == wanted


def test_the_collector_sees_glued_words():
    assert list(texts.glued('a = f"{x} mm"\nb = f"Body {name} is loose"')) == [(2, "Body {} is loose")]
