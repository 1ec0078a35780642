"""The icon in each platform's format, drawn from the one SVG."""

from pathlib import Path

from PIL import Image
from product import ROOT
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

SVG = ROOT / "femdesk" / "resources" / "icon.svg"
SIZES = (16, 24, 32, 48, 64, 128, 256)


def drawn(size: int) -> Image.Image:
    image = QImage(size, size, QImage.Format.Format_RGBA8888)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(SVG)).render(painter)
    return Image.frombytes("RGBA", (size, size), bytes(image.constBits()))


def save_ico(path: Path) -> Path:
    *smaller, largest = map(drawn, SIZES)
    largest.save(path, sizes=[(size, size) for size in SIZES], append_images=smaller)
    return path


def save_icns(path: Path) -> Path:
    canvas = Image.new("RGBA", (1024, 1024))
    canvas.paste(drawn(880), (72, 72))  # the margin that macOS's own icons have
    canvas.save(path)
    return path
