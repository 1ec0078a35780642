"""The user's language. Every text that a user reads goes through `tr`; docs/translating.md has the rules."""

import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache

from femdesk import folders

LANGUAGES = {"en": "English", "zh_CN": "简体中文"}  # verbatim
CONTEXT = "femdesk"  # the only one in Qt's catalogues
CATALOGUES = folders.RESOURCES / "translations"

_current: str | None = None
_for_now = ContextVar("language", default="")


def tr(template: str, /, **values: object) -> str:
    """Translate a template, then fill in its `{names}`. Values are never read as templates."""
    text = _lookup(template)
    return text.format(**values) if values else text


def mark(template: str) -> str:
    """Mark a text for translation where it is defined; `tr` translates it where it is shown."""
    return template


def in_english(template: str) -> str:
    """A word with several meanings is told apart by a hint that is never shown: "Section{#cut}"."""
    return template.partition("{#")[0]


def series(parts: Iterable[object]) -> str:
    """Names or values in a row: "a, b, c". Those in quotes get the language's own."""
    quoted = (tr("'{name}'", name=part[1:-1]) if re.fullmatch("'.*'", part) else part for part in map(str, parts))
    return tr("{first}, {next}", first="", next="").join(quoted)


def clauses(parts: Iterable[str | None]) -> str:
    """Remarks in a row, without the empty ones: "a; b"."""
    return tr("{first}; {next}", first="", next="").join(filter(None, parts))


def _lookup(template: str) -> str:
    text = _catalogue(current())(template)
    # verbatim
    return text.replace("Ctrl", "⌘") if sys.platform == "darwin" else text  # Qt takes the one key for the other


@cache
def _catalogue(code: str) -> Callable[[str], str]:
    if code == "en":
        return in_english
    from PySide6.QtCore import QTranslator  # it needs neither a display nor an application

    translator = QTranslator()
    if not translator.load(str(CATALOGUES / f"{code}.qm")):
        print(f"femdesk: cannot read {code}.qm in {CATALOGUES}; going on in English", file=sys.stderr)  # verbatim

    @cache
    def translated(template: str) -> str:
        # A label may stand in a sentence, without its capital.
        spellings = template, template[:1].upper() + template[1:]
        return next(filter(None, (translator.translate(CONTEXT, each) for each in spellings)), in_english(template))

    return translated


def current() -> str:
    """A script speaks English unless it is told otherwise, so that it gives the same on every machine."""
    global _current
    _current = _current or _of_environment() or "en"
    return _for_now.get() or _current


@contextmanager
def speaking(code: str) -> Iterator[None]:
    """Another language for a moment, in this thread alone."""
    with _for_now.set(code):
        yield


def use(code: str | None) -> None:
    """Speak this language from now on; with None, that of a script which has not chosen."""
    global _current
    assert code is None or code in LANGUAGES
    _current = code


def of_user() -> str:
    """For the window and the commands."""
    return _of_environment() or preferred() or of_system()


def _of_environment() -> str:
    asked = os.environ.get("FEMDESK_LANGUAGE", "")
    if asked and not code_of(asked):
        # verbatim
        print(f"femdesk: FEMDESK_LANGUAGE={asked} is ignored; it may be {' or '.join(LANGUAGES)}", file=sys.stderr)
    return code_of(asked)


def code_of(locale: str) -> str:
    """The language that serves a locale such as zh_CN.UTF-8 or zh-Hans-HK, or "" if none does."""
    language, *rest = locale.strip().partition(".")[0].partition("@")[0].lower().replace("-", "_").split("_")
    simplified = "hans" in rest or {"hant", "tw", "hk", "mo"}.isdisjoint(rest)
    return "en" if language == "en" else "zh_CN" if language == "zh" and simplified else ""


def of_system() -> str:
    if sys.platform in ("win32", "darwin"):
        from PySide6.QtCore import QLocale

        wanted = QLocale.system().uiLanguages()
    else:
        locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "C")
        # As with gettext, the plain C locale overrules the list in LANGUAGE.
        wanted = [] if locale in ("C", "POSIX") else [*os.environ.get("LANGUAGE", "").split(":"), locale]
    return next(filter(None, map(code_of, wanted)), "en")


def preferred() -> str:
    """The stored choice, or "" to follow the system. It has a file of its own, since commands read it without Qt."""
    try:
        with open(folders.settings() / "language.txt", encoding="utf-8-sig", errors="replace") as file:
            return code_of(file.read(32))
    except OSError:
        return ""


def prefer(code: str) -> None:
    """Store the choice for the next start. Raises OSError if it cannot be kept."""
    (folders.settings() / "language.txt").write_text(code, encoding="utf-8")
