"""All that the search box can find, and in which order."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QIcon, QKeySequence
from PySide6.QtWidgets import QMenu, QMenuBar

from femdesk import examples, language
from femdesk.gui import theme
from femdesk.gui.commands import Command
from femdesk.gui.help import manual
from femdesk.gui.help.synonyms import SYNONYMS
from femdesk.gui.menus import every_command
from femdesk.gui.sketcher.bar import TOOLS
from femdesk.gui.widgets import Fold
from femdesk.items import library
from femdesk.items.materials import MaterialBase
from femdesk.language import series, speaking, tr
from femdesk.model.space import SPACES
from femdesk.problems import FileError

if TYPE_CHECKING:
    from femdesk.gui.window import Window


def folded(text: str) -> str:
    """Its words, in one case and width, each after a space."""
    return " " + " ".join(re.findall(r"\w+", unicodedata.normalize("NFKC", text).casefold()))


@dataclass(frozen=True)
class Entry:
    key: str
    title: str
    run: Callable[[], object]
    path: str = ""  # where it is in the window
    about: str = ""
    icon: QIcon | None = None
    shortcut: str = ""
    why_not: str = ""  # if it cannot be run now
    aliases: tuple[str, ...] = ()  # other names for it
    english: str = ""  # of `about` and `path`
    weight: float = 1

    @cached_property
    def _texts(self) -> tuple[tuple[str, float], ...]:
        """With what a word that is found in each counts."""
        names = (self.title, 10), *((name, 7) for name in (*self.aliases, self.shortcut))
        rest = (self.path.rpartition("›")[2], 7), (self.path, 3), (self.about, 1.5), (self.english, 1.5)
        return tuple((folded(text), worth) for text, worth in (*names, *rest) if text)

    @cached_property
    def _everything(self) -> str:
        return "".join(text for text, _ in self._texts)

    def score(self, words: Sequence[str]) -> float:
        """0 unless it has them all. Chinese has no spaces, so there a word may begin anywhere."""
        if not words or words[0] not in self._everything:  # as with most
            return 0
        total, whole = 0.0, " " + " ".join(words)
        for word in words:
            starts = f" {word}" if word.isascii() else word
            found = [worth if starts in text else worth / 4 for text, worth in self._texts if word in text]
            if (best := max(found, default=0)) < 1:
                return 0
            total += best / len(words)
        # A name that is just these words comes before one that has more.
        total += max((w * len(whole) / len(text) for text, w in self._texts if w > 3 and whole in text), default=0)
        return total * self.weight * (0.55 if self.why_not else 1)


def ranked(entries: Sequence[Entry], query: str) -> list[Entry]:
    """If nothing has the words as typed, the nearest that some name has are tried."""

    def with_words(words: list[str]) -> list[Entry]:
        scored = [(score, entry) for entry in entries if (score := entry.score(words))]
        return [entry for _, entry in sorted(scored, key=lambda pair: -pair[0])]

    words = folded(query).split()
    if found := with_words(words):
        return found
    known = {word for entry in entries for name in (entry.title, *entry.aliases) for word in folded(name).split()}
    return with_words([next(iter(get_close_matches(word, known, 1, 0.8)), word) for word in words])


def all_entries(window: Window) -> list[Entry]:
    entries = list(_entries(window, window.menus.commands))
    if language.current() == "en":
        return entries
    with speaking("en"):
        english = {entry.key: entry for entry in _entries(window, every_command(window))}
    return [
        replace(entry, aliases=(*entry.aliases, twin.title, *twin.aliases), english=f"{twin.about} {twin.english}")
        for entry in entries
        for twin in [english.get(entry.key, entry)]
    ]


def _entries(window: Window, commands: dict[str, Command]) -> Iterator[Entry]:
    paths = _paths(window.menuBar())
    closed = "" if window.has_model else tr("Open or start a model first.")
    yield from _commands(window, commands, paths, closed)
    yield from _materials(window, paths[window.menus.submenus["material"].menuAction()], closed)
    yield from _files(window, paths)
    yield from _panels(window, closed)
    with suppress(FileError):  # opening the manual says what is wrong with it
        yield from _manual(window)


def _title(text: str) -> str:
    """Without the mark of its shortcut letter, which Chinese has in brackets."""
    return re.sub(r"\(&\w\)|&(.)", lambda found: found[1] or "", text)


def _paths(menu: QMenu | QMenuBar, above: str = "") -> dict[QAction, str]:
    """The first menu that has each action. That of a submenu ends in its own title."""
    paths: dict[QAction, str] = {}
    for action in menu.actions():
        if isinstance(inner := QMenu.menuInAction(action), QMenu):
            path = " › ".join(filter(None, (above, _title(action.text()))))
            paths = _paths(inner, path) | {action: path} | paths
        else:
            paths.setdefault(action, above)
    return paths


def _aliases(key: str) -> tuple[str, ...]:
    return tuple(re.split("[,，、]", tr(SYNONYMS[key]))) if key in SYNONYMS else ()


def _why_not(window: Window, command: Command, closed: str) -> str:
    if closed and command.needs_model:
        return closed
    if window.desk.document.space not in command.spaces:
        return tr("Only in these kinds of model: {kinds}", kinds=series(tr(SPACES[s].title) for s in command.spaces))
    return "" if command.enabled() else command.needs or tr("It does not apply to what is chosen now.")


def _commands(window: Window, commands: dict[str, Command], paths: dict[QAction, str], closed: str) -> Iterator[Entry]:
    for key, command in commands.items():
        action = window.menus.actions[key]
        yield Entry(
            key,
            _title(command.text) if isinstance(command.text, str) else command.text(),
            action.trigger,
            paths.get(action, ""),
            command.tooltip if isinstance(command.tooltip, str) else command.tooltip(),
            action.icon(),
            action.shortcut().toString(QKeySequence.SequenceFormat.NativeText),
            _why_not(window, command, closed),
            _aliases(key),
            f"{command.family} {key.partition('.')[0].removeprefix('add')}",
        )


def _materials(window: Window, path: str, closed: str) -> Iterator[Entry]:
    do, icon = window.operations, theme.icon("texture-box", theme.FAMILY_COLOURS["material"])
    used = window.desk.document.active(MaterialBase)
    for material in used:
        about = tr("Give it to what is picked")
        yield Entry(f"material.{material.id}", material.name, partial(do.assign, material), path, about, icon)
    known = built_in = library.built_in()
    with suppress(FileError):  # the Material menu says so
        known = built_in | library.own()
    for name, entry in known.items():
        if all(name != material.name for material in used):
            run, place = partial(do.assign_from_library, name), f"{path} › {tr(entry['group'])}"
            title, source = (tr(name), tr(entry["source"])) if name in built_in else (name, entry.get("source", ""))
            group = f"material {entry['group']}"  # verbatim
            yield Entry(f"library.{name}", title, run, place, source, icon, "", closed, english=group, weight=0.95)


def _files(window: Window, paths: dict[QAction, str]) -> Iterator[Entry]:
    recent, gallery = (paths[window.menus.submenus[key].menuAction()] for key in ("recent", "examples"))
    for file in window.preferences.recent:
        run = partial(window.files.open, str(file))
        yield Entry(f"file.{file}", file.name, run, recent, str(file.parent), theme.icon("file-outline"), weight=0.9)
    for name, example in examples.EXAMPLES.items():
        key, icon = examples.PREFIX + name, theme.icon("image-outline")
        run, place = partial(window.files.open, key), f"{gallery} › {tr(example.trade)}"
        yield Entry(key, example.title, run, place, example.description, icon, english=key, weight=0.8)


def _panels(window: Window, closed: str) -> Iterator[Entry]:
    """What is in no menu: the sketcher's tools, the tabs under the view, and the sections of the results panel."""
    drawer, focus, panel = window.drawer, window.focus, window.results_panel

    def unfold(section: Fold) -> None:
        focus.show_results(focus.analysis)
        section.unfold(True)
        panel.ensureWidgetVisible(section.heading)

    unopened = closed or ("" if window.sketcher.item else tr("Open a sketch first."))
    for kind in TOOLS:
        run, icon = window.sketch_bar.buttons[kind.title].click, theme.icon(kind.icon, theme.ACCENT)
        yield Entry(f"tool.{kind.title}", tr(kind.title), run, tr("Sketch"), tr(kind.__doc__ or ""), icon, "", unopened)
    for key in ("problems", "log", "plots", "console"):
        page, icon = getattr(drawer, key), theme.icon("dock-bottom")
        title, run = drawer.tabs.tabText(drawer.pages.indexOf(page)), partial(drawer.reveal, page)
        names = (key, *_aliases(f"tab.{key}"))
        yield Entry(f"tab.{key}", title, run, tr("Under the view"), "", icon, "", closed, names)
    for key in ("contours", "clipping", "arrows", "display"):
        section, icon = getattr(panel, key), theme.icon("tune")
        switches = [_title(box.text()) for box in section.switches.values()]
        why_not = closed or ("" if focus.result else tr("Needs results: solve first."))
        run, names = partial(unfold, section), (key, *switches, *_aliases(f"fold.{key}"))
        title, place = _title(section.heading.text()), tr("Results panel")
        yield Entry(f"fold.{key}", title, run, place, series(switches), icon, "", why_not, names)


def _manual(window: Window) -> Iterator[Entry]:
    icon = theme.icon("book-open-variant")
    for section in manual.sections():
        page = "" if section.level == 1 else manual.pages()[section.page].title
        run, place = partial(window.help.show_manual, section.link), tr("Manual")
        yield Entry(section.link, section.title, run, place, page, icon, weight=0.45 if page else 0.52)
