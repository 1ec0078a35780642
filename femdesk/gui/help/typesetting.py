"""A page of the manual as the HTML that Qt's text engine understands."""

from collections.abc import Callable
from itertools import pairwise

from markdown_it import MarkdownIt
from markdown_it.token import Token

from femdesk.gui import theme
from femdesk.gui.help import manual

_STYLE = (  # verbatim
    """
h1 {{ font-size: x-large; margin-top: 0; margin-bottom: 10px; }}
h2 {{ font-size: large; margin-top: 22px; margin-bottom: 6px; }}
h3 {{ font-size: medium; margin-top: 16px; margin-bottom: 4px; }}
p, li {{ line-height: 120%; }}
p {{ margin-top: 6px; margin-bottom: 6px; }}
p.picture {{ line-height: 100%; }}
li {{ margin-bottom: 3px; }}
a {{ color: {link}; text-decoration: none; }}
code, pre {{ font-family: {code}; }}
code {{ color: {literal}; }}
pre {{ white-space: pre-wrap; margin: 0; }}
table {{ border-collapse: collapse; margin-top: 8px; margin-bottom: 8px; }}
th, td {{ border: 1px solid {border}; padding: 4px 7px; }}
th {{ background-color: {window}; text-align: left; }}
td.code {{ background-color: {window}; padding: 8px; }}
"""
)
_FIXED_FONTS = "Consolas, Menlo, 'DejaVu Sans Mono', 'Liberation Mono', monospace"  # verbatim


def style_sheet(dark: bool) -> str:
    link, literal = ("#7db4f7", "#e6c08a") if dark else ("#1660c0", "#7a4100")
    return _STYLE.format(**theme.colours(dark), link=link, literal=literal, code=_FIXED_FONTS)


def parsed(source: str) -> tuple[MarkdownIt, list[Token]]:
    reader = MarkdownIt("commonmark", {"html": False}).enable("table")
    return reader, reader.parse(manual.CLAIM.sub("", source))


def as_html(page: manual.Page, width_of: Callable[[str], int]) -> str:
    """`width_of` gives the width at which a picture's file is to be drawn."""
    reader, tokens = parsed(page.source)
    for opening, token in pairwise(tokens):
        for child in token.children or ():
            if child.type == "image":
                child.attrSet("width", width_of(str(child.attrGet("src"))))
                opening.attrSet("class", "picture")
    html = reader.renderer.render(tokens, reader.options, {})
    # Qt pads and frames only the cells of tables.
    html = html.replace("<pre><code", '<table width="100%"><tr><td class="code"><pre><span')
    return html.replace("\n</code></pre>", "</span></pre></td></tr></table>")
