"""Bookmarks, and links from the contents. Qt writes neither, so they are appended to its file as an update."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby


@dataclass(frozen=True)
class Target:
    """A heading, and its line in the contents. Pages count from 0, and places are in points from the bottom left."""

    title: str
    level: int  # 1 or 2
    page: int
    top: float
    listed_on: int
    line: tuple[float, float, float, float]


def _body(pdf: bytes, number: int) -> str:
    start = pdf.rindex(b"\n%d 0 obj" % number)
    return pdf[start : pdf.index(b"endobj", start)].decode("latin-1").partition("obj")[2].strip()


def _number(text: str, key: str) -> int:
    return int(text.partition(key)[2].split()[0])


def _outline(targets: Sequence[Target], places: Sequence[str], root: int) -> dict[int, str]:
    """The objects of the tree, numbered from `root` on. A section's own headings are folded away."""
    families: dict[int, list[int]] = {root: []}
    section = root
    for number, target in enumerate(targets, root + 1):
        families[root if target.level == 1 else section].append(number)
        families[number], section = [], number if target.level == 1 else section

    def children(number: int, sign: str) -> str:
        own = families[number]
        return f"/First {own[0]} 0 R /Last {own[-1]} 0 R /Count {sign}{len(own)}" if own else ""

    objects = {root: f"<< /Type /Outlines {children(root, '')} >>"}
    for parent, own in families.items():
        for index, number in enumerate(own):
            title = targets[number - root - 1].title.encode("utf-16-be", "replace").hex()
            sides = [f"/Prev {each} 0 R" for each in own[:index][-1:]]
            sides += [f"/Next {each} 0 R" for each in own[index + 1 :][:1]]
            entries = [f"/Title <feff{title}> /Parent {parent} 0 R", *sides, children(number, "-")]
            objects[number] = f"<< {' '.join(entries)} /Dest {places[number - root - 1]} >>"
    return objects


def with_navigation(pdf: bytes, targets: Sequence[Target]) -> bytes:
    """Qt's file has a plain cross-reference table, and an empty array of annotations for each page."""
    trailer = pdf[pdf.rindex(b"trailer") :].decode("latin-1")
    root, free = _number(trailer, "/Root"), _number(trailer, "/Size")
    catalogue = _body(pdf, root)
    pages = re.findall(r"(\d+) 0 R", _body(pdf, _number(catalogue, "/Pages")).partition("/Kids")[2].partition("]")[0])
    places = [f"[{pages[target.page]} 0 R /XYZ null {target.top:.1f} null]" for target in targets]  # verbatim
    objects = _outline(targets, places, free)
    objects[root] = f"{catalogue.removesuffix('>>')}/Outlines {free} 0 R /PageMode /UseOutlines >>"  # verbatim
    for page, own in groupby(zip(targets, places, strict=True), lambda each: each[0].listed_on):
        links = []
        for target, place in own:
            box, number = " ".join(f"{side:.1f}" for side in target.line), max(objects) + 1
            objects[number] = f"<< /Type /Annot /Subtype /Link /Border [0 0 0] /Rect [{box}] /Dest {place} >>"
            links.append(f"{number} 0 R")
        objects[_number(_body(pdf, int(pages[page])), "/Annots")] = f"[{' '.join(links)}]"

    update, table = "\n", "xref\n0 1\n0000000000 65535 f \n"
    for number, body in sorted(objects.items()):
        table += f"{number} 1\n{len(pdf) + len(update):010} 00000 n \n"
        update += f"{number} 0 obj\n{body}\nendobj\n"
    sizes = f"/Size {max(objects) + 1} /Prev {_number(trailer, 'startxref')}"
    trailer = trailer.partition("startxref")[0].replace(f"/Size {free}", sizes)
    return pdf + f"{update}{table}{trailer}startxref\n{len(pdf) + len(update)}\n%%EOF\n".encode("latin-1")
