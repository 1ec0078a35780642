"""Smaller copies of Linux libraries, which bring the package under its limit."""

import re
import shutil
import struct
from pathlib import Path, PurePath

from product import call

# `strip` may spoil a library whose headers auditwheel or Qt's build has rewritten, so only these lose their symbols.
_STRIPPED = r"llvmlite/|libpython|python3[^/]*/lib-dynload/|(ezdxf|kiwisolver|matplotlib|contourpy)/"

# PyAV's and Pillow's copies of these take 37 MB, for grabbing the screen. The system has them anyway, for Qt and Mesa.
SYSTEM_HAS = r"(lib(?:xcb|xcb-shm|xcb-shape|xcb-xfixes|drm|Xau))-[0-9a-f]{8}(\.so\.\d+)[.\d]*"

# FFmpeg links to these for other codecs and for subtitles. Films are H.264, by x264.
_NOT_FOR_FILMS = r"av\.libs/lib(x265|SvtAv1Enc|vpx|dav1d|vmaf|opus|harfbuzz|freetype)-"

# Qt asks ICU to sort, to change case and to convert encodings. Names and dates come from Qt's own tables.
_UNUSED_BY_QT = r"icudt\w+/((brkitr|curr|lang|rbnf|region|translit|unit|zone)/|[a-z]{2,3}(_\w+)?\.res)"


def slim(name: str, source: Path, copy: Path) -> None:
    """Write a smaller `copy` of the library that the bundle calls `name`, if there is a way to."""
    if re.match(_STRIPPED, name):
        call("strip", "--strip-unneeded", "-o", copy, source)
    elif re.match(_NOT_FOR_FILMS, name):
        _hollow(source, copy)
    elif PurePath(name).name.startswith("libicudata"):
        _repack_icu(source, copy)
    elif name.startswith(("av/", "av.libs/", "PIL/")):
        for needed in call("patchelf", "--print-needed", source).split():
            if match := re.fullmatch(SYSTEM_HAS, needed):
                if not copy.exists():
                    shutil.copy(source, copy)
                call("patchelf", "--replace-needed", needed, match[1] + match[2], copy)


def _exports(library: Path) -> list[tuple[str, str]]:
    """Each symbol's kind, as nm has it, and its name."""
    return [(line.split()[1], line.split()[2]) for line in call("nm", "-D", "--defined-only", library).splitlines()]


def _compile(code: str, library: Path) -> None:
    (file := library.with_name(f"{library.name}.c")).write_text(code, encoding="utf-8")
    call("gcc", "-shared", "-fPIC", "-s", f"-Wl,-soname,{library.name}", "-o", library, file)


def _hollow(source: Path, copy: Path) -> None:
    """A library with the same names in it, whose functions say that they are missing."""
    message = f"femdesk: {source.name.partition('-')[0]} is left out of this package\\n"
    lines = [
        "#include <stdio.h>",
        "#include <stdlib.h>",
        f'static void gone(void) {{ fputs("{message}", stderr); abort(); }}',
    ]
    for kind, name in _exports(source):
        if not name.startswith("_"):
            lines.append(f'void {name}(void) __attribute__((alias("gone")));' if kind == "T" else f"char {name}[256];")
    _compile("\n".join(lines), copy)


def _repack_icu(source: Path, copy: Path) -> None:
    """ICU's data is a header, a count, pairs of offsets to a name and an item, the names, and the items."""
    (symbol,) = (name for _, name in _exports(source) if name.startswith("icudt"))
    packed = copy.with_name("icu.dat")
    call("objcopy", "-O", "binary", "--only-section=.rodata", source, packed)
    data = packed.read_bytes()
    start = data.index(b"CmnD") - 12
    end = start + struct.unpack_from("<H", data, start)[0]
    header, body = data[start:end], data[end:]
    offsets = list(struct.iter_unpack("<II", body[4 : 4 + 8 * struct.unpack_from("<I", body)[0]]))
    ends = [item for _, item in offsets[1:]] + [len(body)]
    items = {body[at : body.index(0, at) + 1]: body[item:to] for (at, item), to in zip(offsets, ends, strict=True)}
    items = {name: item for name, item in items.items() if not re.match(_UNUSED_BY_QT, name.decode())}

    table, names = struct.pack("<I", len(items)), b"".join(items)
    name_at = 4 + 8 * len(items)
    names += bytes(-(name_at + len(names)) % 16)
    item_at = name_at + len(names)
    for name, item in items.items():
        table += struct.pack("<II", name_at, item_at)
        name_at, item_at = name_at + len(name), item_at + len(item)
    packed.write_bytes(header + table + names + b"".join(items.values()))
    lines = [".section .rodata", ".balign 16", f".globl {symbol}", f".type {symbol}, @object", f"{symbol}:"]
    _compile('__asm__("' + "\\n".join([*lines, f'.incbin \\"{packed}\\"']) + '");', copy)
