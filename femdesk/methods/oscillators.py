"""The peak response of damped oscillators to a ground acceleration that is straight between its samples."""

import numpy as np

from femdesk.compiling import jit

_LOOKS, _FEWEST = 100, 8  # for the peak, in a cycle and in a step: it is missed by 0.05 % at most
_RIGID, _FREE = 1e-9, 1e5  # periods in seconds, beyond which an oscillator moves with the ground, or stays behind


@jit()
def _highest(line: float, slope: float, swing: complex, root: complex, start: float, span: float) -> float:
    """Of |line + slope t + Re(swing exp(root t))| over a span."""
    count = max(int(_LOOKS * span * abs(root) / (2 * np.pi)), _FEWEST)
    swing, turn, peak = swing * np.exp(root * start), np.exp(root * span / count), 0.0
    for look in range(1, count + 1):
        swing *= turn
        peak = max(peak, abs(line + slope * (start + span * look / count) + swing.real))
    return peak


@jit()
def _peak(times: np.ndarray, ground: np.ndarray, omega: float, ratio: float) -> float:
    """Of ω² u. Within a step it is exactly a straight line and a dying swing about that."""
    root = complex(-ratio * omega, omega * np.sqrt(1 - ratio**2))
    cycle = min(2 * np.pi / root.imag, 20 / omega)  # near critical damping the swing dies before it comes round
    value = rate = peak = 0.0
    for n in range(len(times)):
        is_free = n == len(times) - 1  # the ground has stopped, and the peak may be still to come
        step = cycle if is_free else times[n + 1] - times[n]
        slope = 0.0 if is_free else (ground[n] - ground[n + 1]) / step
        line = 0.0 if is_free else -ground[n] - 2 * ratio * slope / omega
        swing = complex(value - line, (root.real * (value - line) - (rate - slope)) / root.imag)
        if max(abs(line), abs(line + slope * step)) + abs(swing) > peak:
            # The crests lie on a convex curve, so the highest is in the first cycle or the last.
            peak = max(peak, _highest(line, slope, swing, root, 0.0, min(step, cycle)))
            if step > cycle:
                peak = max(peak, _highest(line, slope, swing, root, step - cycle, cycle))
        swing *= np.exp(root * step)
        value, rate = line + slope * step + swing.real, slope + (root * swing).real
    return peak


def pseudo_accelerations(times: np.ndarray, ground: np.ndarray, periods: np.ndarray, damping: np.ndarray) -> np.ndarray:
    """ω² times the peak displacement from rest, (oscillator,). At a period of zero, the ground's own peak."""
    peaks = np.where(periods < _RIGID, np.abs(ground).max(), 0.0)
    for index in np.flatnonzero((periods >= _RIGID) & (periods < _FREE)):
        peaks[index] = _peak(times, ground, 2 * np.pi / periods[index], float(damping[index]))
    return peaks
