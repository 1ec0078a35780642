"""Fails any test that sends a text through `tr` which the collector cannot see, and so nobody would translate."""

import re
from functools import cache
from pathlib import Path

import pytest

from femdesk import language
from tools import texts
from tools.translate import entries


@cache
def _in_catalogue():
    return frozenset(entries("zh_CN"))


@cache
def _in_source():
    return texts.all_texts()


@cache
def _filled_in():
    """Matches what `tr` has made of a template: a label may be passed on ready-made."""
    parts = (map(re.escape, re.split(r"{[^{}]*}", text)) for text in _in_catalogue() if "{" in text)
    return re.compile("|".join(".+".join(each) for each in parts))


def _is_in(known, text):
    return text in known or text[:1].upper() + text[1:] in known


@pytest.fixture(scope="session")
def collected():
    return _in_source()


@pytest.fixture
def chinese():
    language.use("zh_CN")


@pytest.fixture(autouse=True)
def no_unseen_text(request, monkeypatch):
    asked, look_up = set(), language._lookup
    monkeypatch.setattr(language, "_lookup", lambda text: asked.add(text) or look_up(text))
    yield
    language.use(None)
    worded = (
        text for text in asked if re.search("[a-z]{3}", re.sub(r"{[^{}]*}", "", text)) and not texts.is_chinese(text)
    )
    if unknown := [text for text in worded if not _is_in(_in_catalogue(), text)]:
        own = Path(request.path).read_text(encoding="utf-8")  # the names that the test gives to things
        unseen = [
            text for text in unknown if not (text in own or _filled_in().fullmatch(text) or _is_in(_in_source(), text))
        ]
        assert not unseen, "Pass these to mark() where they are defined; see docs/translating.md"
