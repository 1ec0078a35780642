"""Colours of the 3D view."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Palette:
    top: str
    bottom: str
    text: str
    faint: str
    line: str
    card: str


LIGHT = Palette(top="#dde4ee", bottom="#fbfcfd", text="#1d2430", faint="#6b7686", line="#27303d", card="#ffffff")
DARK = Palette(top="#1b1e23", bottom="#363c46", text="#e8ebf0", faint="#9aa5b4", line="#11151b", card="#24282e")

BODIES = ("#b4c0cf", "#d3c3a0", "#a9c7b0", "#c9b0c4", "#9fc0cf", "#d1b0a0", "#b7b3d6", "#c2c79c")
HOVER, PICKED, ALARM = "#ffd84d", "#ff9f1a", "#e03131"
TOP, BOTTOM = "#b4d3f5", "#9a7fb8"  # of sheets; they differ in lightness too
WIRE, BEAM, WALL, FREE, NORMAL = "#3a6fc4", "#7f9cc9", "#c9ced6", "#e0189c", "#0b8f6a"
UNKNOWN, LEFT_OUT = "#9aa0a8", "#5b6068"  # where there is no result, and where it counts for no peak
AXES = ("#d64545", "#2f9e44", "#2f6fde")
# Of members, by cross-section. Red and orange are left to loads and picks.
_SECTIONS = (
    "#3a6fc4",
    "#1f9a6b",
    "#9455c8",
    "#a8792a",
    "#1a9fb5",
    "#c4509a",
    "#6f8f1f",
    "#8a5a44",
    "#5a5fd6",
    "#4d7f86",
)

_MAPS = {
    "rainbow": ("#2140c8", "#1f8ff0", "#22d3de", "#35cf62", "#b4e334", "#fcd42b", "#f8861c", "#dc1f1f"),
    # Viridis: lightness rises all the way, so it reads without telling red from green.
    "safe": ("#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39", "#fde725"),
}
BEYOND = {False: ("#3b1466", "#f03cdc"), True: ("#0b0b0f", "#ffb3d9")}  # below and above a range, by `colour_blind`


def rgb(colour: str) -> np.ndarray:
    """Red, green and blue from 0 to 1."""
    return np.array([int(colour[start : start + 2], 16) for start in (1, 3, 5)]) / 255


def section_colour(index: int, shade: float = 0.0) -> str:
    """`shade` runs from -1, for black, to 1 for white."""
    colour = rgb(_SECTIONS[index % len(_SECTIONS)])
    return "#" + bytes(np.round(255 * (colour + abs(shade) * ((shade > 0) - colour))).astype(np.uint8)).hex()


def band_colours(count: int, colour_blind: bool) -> np.ndarray:
    """(band, 3), lowest first."""
    stops = np.array([rgb(colour) for colour in _MAPS["safe" if colour_blind else "rainbow"]])
    places = np.linspace(0, 1, count) if count > 1 else np.array([0.45])
    return np.column_stack([np.interp(places, np.linspace(0, 1, len(stops)), channel) for channel in stops.T])
