"""The report as one HTML file, which needs nothing beside it."""

from base64 import b64encode

import jinja2

from femdesk import fonts, language
from femdesk.folders import RESOURCES
from femdesk.language import current, tr
from femdesk.report.blocks import Paper


def _in_css(text: str) -> str:
    """For a quoted string of a style sheet, which HTML's escapes do not reach."""
    return "".join(f"\\{ord(letter):06x} " if not letter.isalnum() else letter for letter in text)


def as_html(paper: Paper) -> bytes:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.globals |= {"chinese_fonts": fonts.FAMILIES, "language": language.current().replace("_", "-")}
    environment.filters |= {"base64": lambda png: b64encode(png).decode(), "css": _in_css}
    template = environment.from_string((RESOURCES / "report.html").read_text(encoding="utf-8"))
    page = template.render(
        paper=paper, tr=tr, language=current().replace("_", "-"), kind=lambda block: type(block).__name__
    )
    return page.encode("utf-8", "replace")
