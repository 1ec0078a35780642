"""The jet from a vertical gate under gravity, by conformal mapping. It shares nothing with the finite elements.

The water upstream is under a level lid. The flow maps to the upper half of the unit disc in t: the bed is -1 < t < 0,
the lid 0 < t < c, the gate c < t < 1, and the jet's surface the arc. With the discharge and the jet's last depth both
1, the complex potential is ln(4t / (1 + t)²) / π, and the complex velocity is √((c - t) / (1 - ct)) exp Σ aₙ tⁿ.
"""

import numpy as np
from scipy.fft import dct, dst


def gate_under_a_lid(gravity, corner, terms=4000):
    """The opening, the lid's height and the total head, for a `corner` c."""
    arc = (np.arange(terms) + 0.5) * np.pi / terms
    t = np.exp(1j * arc)
    weightless = (np.pi - np.unwrap(np.angle((t - corner) / (1 - corner * t)))) / 2
    series, speed = np.zeros(terms), np.ones(terms)
    for _ in range(100):
        dip = weightless - dst(np.append(series[1:], 0), 3) / 2
        drops = np.sin(dip) / speed * np.tan(arc / 2) / terms
        speed = np.sqrt(1 - 2 * gravity * (drops[::-1].cumsum()[::-1] - drops / 2))
        series = dct(np.log(speed), 2) / terms
    return 1 + drops.sum(), 1 / (np.sqrt(corner) * np.exp(series[0] / 2)), 1 + 1 / (2 * gravity)
