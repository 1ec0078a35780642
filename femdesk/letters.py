"""Text in any script: how wide it is, what an input method types, and what a file may be called."""

import codecs
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

# One for one, so that positions in a text hold.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans("−–。｡\u3000", "--.. ")
_RESERVED = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)
_LONGEST_STEM = 200  # bytes


def is_wide(letter: str) -> bool:
    return unicodedata.east_asian_width(letter) in ("W", "F")


def columns(text: str) -> int:
    """That it takes in a terminal or a spreadsheet, where a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(2 if is_wide(letter) else not unicodedata.combining(letter) for letter in text)


def shortened(text: str, most: int, end: int = 0) -> str:
    """To so many columns, of which `end` are kept from its end."""
    if columns(text) <= most:
        return text
    tail = _first(text[::-1], end)[::-1]
    return f"{_first(text, most - 1 - columns(tail)).rstrip()}…{tail}"


def _first(text: str, most: int) -> str:
    text = text[:most]
    while columns(text) > most:
        text = text[:-1]
    return text


def plain(text: str) -> str:
    """With ASCII for the full-width digits, letters and signs of an input method. Its "。" is the full stop's key."""
    return text.translate(_PLAIN)


def listed(text: str) -> str:
    """For a list of numbers: as `plain`, with a space after a Chinese comma, since that is never a decimal one."""
    return plain(re.sub("[，、]", ", ", text))


def decoded(data: bytes) -> str:
    """Text that may not name its encoding: Unicode, or else what Windows writes in China or in the West."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return data.decode()
    # Chinese text comes in pairs of high bytes, whereas Western accents mostly stand alone among plain letters.
    runs = re.findall(rb"[\x80-\xff]+", data)
    paired = sum(len(run) for run in runs if len(run) > 2 or (len(run) == 2 and run[1] != 0xDF))
    if paired > 0.6 * sum(map(len, runs)):
        with suppress(UnicodeDecodeError):
            return data.decode("gb18030")
    return data.decode("cp1252", errors="replace")


def title_of(path: Path) -> str:
    """A file's name without its suffix, as text. Unpacked from a Chinese zip, its bytes may not be UTF-8."""
    return decoded(path.stem.encode(errors="surrogateescape"))


def file_stem(name: str) -> str:
    """A name as every platform takes it for a file."""
    stem = " ".join(re.sub(r'[<>:"/\\|?*\x00-\x1f]', " ", name).split())
    stem = stem.encode(errors="replace")[:_LONGEST_STEM].decode(errors="ignore").strip(". ")
    return f"_{stem}" if not stem or _RESERVED.fullmatch(stem) else stem
