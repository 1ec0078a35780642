"""The language, as a script or a command chooses it."""

from femdesk import language
from femdesk.problems import UsageError


def set_language(code: str) -> None:
    """Word messages, tables, pictures and reports in "en" or "zh_CN" from now on."""
    if not (known := language.code_of(str(code))):
        raise UsageError("There is no language '{name}'; there are {known}", name=code, known=tuple(language.LANGUAGES))
    language.use(known)
