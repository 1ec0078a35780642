"""Brings the catalogues up to date with the source, compiles them, and lists what is still untranslated.

.venv/bin/python -m tools.translate
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from femdesk.language import CATALOGUES, CONTEXT, LANGUAGES
from tools.texts import all_texts


def entries(code: str) -> dict[str, str]:
    """A catalogue's translations. One that is unfinished is empty."""
    return {
        message.findtext("source", ""): "" if translation.get("type") else translation.text or ""
        for message in ElementTree.parse(CATALOGUES / f"{code}.ts").iter("message")
        for translation in message.iter("translation")
    }


def _write_template(texts: dict[str, str], path: Path) -> None:
    root = ElementTree.Element("TS", version="2.1")
    context = ElementTree.SubElement(root, "context")
    ElementTree.SubElement(context, "name").text = CONTEXT
    for text, where in texts.items():
        message = ElementTree.SubElement(context, "message")
        ElementTree.SubElement(message, "source").text = text
        ElementTree.SubElement(message, "extracomment").text = where
        ElementTree.SubElement(message, "translation", type="unfinished")
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _qt(tool: str, *arguments: str | Path) -> None:
    subprocess.run([Path(sys.executable).parent / f"pyside6-{tool}", "-silent", *arguments], check=True)


def main() -> int:
    missing = 0
    with tempfile.TemporaryDirectory() as folder:
        template = Path(folder) / "template.ts"
        _write_template(all_texts(), template)
        for code in LANGUAGES.keys() - {"en"}:
            catalogue = CATALOGUES / f"{code}.ts"
            _qt("lupdate", template, "-no-obsolete", "-locations", "none", "-target-language", code, "-ts", catalogue)
            _qt("lrelease", "-nounfinished", catalogue, *CATALOGUES.glob(f"qt_{code}.ts"))
            for text in (text for text, translation in entries(code).items() if not translation):
                print(f"{catalogue.name} lacks {text!r}")
                missing += 1
    return 1 if missing else 0


if __name__ == "__main__":
    sys.exit(main())
