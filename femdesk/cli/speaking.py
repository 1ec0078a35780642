"""The language of a command."""

import argparse

from femdesk import language
from femdesk.app.languages import set_language
from femdesk.language import mark, tr

_OF_ARGPARSE = {
    *(mark("usage: "), mark("options"), mark("positional arguments"), "show this help message and exit"),
    "show program's version number and exit",
    "the following arguments are required: %s",
    "unrecognized arguments: %s",
    "expected one argument",
    "invalid choice: %(value)r (choose from %(choices)s)",
    "invalid %(type)s value: %(value)r",
    mark("argument %(argument_name)s: %(message)s"),
    mark("%(prog)s: error: %(message)s\n"),
}


def choose_language(arguments: list[str]) -> list[str]:
    """Take `--language` out first, since the parser's own words depend on it. What follows `run` is the script's."""
    argparse._ = lambda text: tr(text) if text in _OF_ARGPARSE else text  # type: ignore[attr-defined]
    end = next((place + 1 for place, word in enumerate(arguments[:3]) if word == "run"), len(arguments))
    language.use(language.of_user())
    for place, word in enumerate(arguments[:end]):
        option, equals, code = word.partition("=")
        if option == "--language":
            set_language(code if equals else "".join(arguments[place + 1 : place + 2]))
            return arguments[:place] + arguments[place + (1 if equals else 2) :]
    if arguments[:1] == ["run"]:
        language.use(None)
    return arguments
