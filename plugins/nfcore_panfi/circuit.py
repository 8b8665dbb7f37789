"""The PANFI's circuit in the time domain. It knows voltages, and nothing of noise figure.

DJ9BV gives the chop rate, the detector's linear range, the divider and the CAL gains. The IF
bandwidth and the span of the AGC are what he calls typical; the levels and time constants are ours.
"""

from typing import NamedTuple

import numpy as np

import nfcore
from nfcore import Array

CHOP_HZ = 400.0
_BANDWIDTH_HZ = 5e6
_STEPS = 8
"""In each half of a cycle."""
_STEP_SECONDS = 1 / (2 * _STEPS * CHOP_HZ)
_GATE = slice(3, _STEPS)
"""The steps during which a sample-and-hold follows the detector."""
_VIDEO_SECONDS = 40e-6
_LINEAR_DBM = (-5.0, 25.0)
_REFERENCE_DBM = 0.0
_IF_GAIN_DB = (15.0, 75.0)
_PROPORTIONAL, _INTEGRAL = 0.1, 0.5
_LOCKED_DB = 0.5
_LOCK_IN_CYCLES = 40
_CAL_GAIN = {"lo": 1.73068, "hi": 4.57740}

DWELL_CYCLES = 200
DWELL = nfcore.Dwell(_BANDWIDTH_HZ, DWELL_CYCLES * (_GATE.stop - _GATE.start) * _STEP_SECONDS)


def _volts(dbm: float) -> float:
    return float(np.sqrt(50e-3 * 10 ** (dbm / 10)))


_KNEE_V, _CEILING_V = map(_volts, _LINEAR_DBM)


class Shown(NamedTuple):
    """The held voltages and the needle, averaged over some cycles; and the lamp that is lit."""

    u_on: float
    u_off: float
    deflection: float
    lamp: str


def detect(volts: Array) -> Array:
    """The detector: linear within its range, square-law below it, and saturating above it."""
    over = np.maximum(volts - _CEILING_V, 0)
    return np.asarray(np.minimum(volts, volts**2 / _KNEE_V) - over**2 / (over + _CEILING_V))


class Circuit:
    """One PANFI behind `front_db` of gain, on the simulated bench at one frequency."""

    def __init__(
        self, bench: nfcore.SimulatedBench, hertz: float, front_db: float, law: str, switch: str
    ) -> None:
        self._bench, self._hertz, self._front = bench, hertz, 10 ** (front_db / 10)
        self._square_law, self._cal_gain = law == "square-law", _CAL_GAIN[switch]
        self._reference_v = float(self._detector(np.array(_volts(_REFERENCE_DBM))))
        self._integrator_db = self._gain_db = sum(_IF_GAIN_DB) / 2
        self._video_v = 0.0
        self._helipot = 1.0
        self.run(_LOCK_IN_CYCLES)

    def calibrate(self, scale_db: float) -> None:
        """In CAL mode, turn the helipot until the needle stands at `scale_db`."""
        self._helipot *= 10 ** (-scale_db / 10) / self.run(_LOCK_IN_CYCLES, cal=True).deflection

    def run(self, cycles: int, *, cal: bool = False) -> Shown:
        """Chop the source for some cycles, in AUTO mode or else in CAL mode."""
        # Each row is one cycle, off and then on; the video filter acts on it as a matrix.
        at_input = np.hstack([self._input_volts(cycles, hot) for hot in (False, True)])
        decay, steps = np.exp(-_STEP_SECONDS / _VIDEO_SECONDS), np.arange(2 * _STEPS)
        response = np.tril((1 - decay) * decay ** np.abs(steps[:, None] - steps))
        memory = decay ** (steps + 1)
        video = np.empty_like(at_input)
        for cycle, volts in enumerate(at_input):
            detected = self._detector(volts * 10 ** (self._gain_db / 20))
            video[cycle] = response @ detected + memory * self._video_v
            self._video_v = video[cycle, -1]
            error_db = self._servo(video[cycle, _GATE].mean())
        u_off, u_on = video.reshape(cycles, 2, _STEPS)[:, :, _GATE].mean(axis=2).T
        if cal:
            u_on = u_off * self._cal_gain ** (2 if self._square_law else 1)
        # The divider forms X Y / Z. A square-law detector has done the squaring already.
        current = (u_on - u_off) * (self._reference_v if self._square_law else u_on + u_off) / u_off
        lamp = "green" if abs(error_db) < _LOCKED_DB else "none" if error_db > 0 else "red"
        return Shown(u_on.mean(), u_off.mean(), self._helipot * current.mean(), lamp)

    def _input_volts(self, cycles: int, hot: bool) -> Array:
        hertz = np.full(cycles * _STEPS, self._hertz)
        watts = self._bench.power(hertz, hot, _BANDWIDTH_HZ, _STEP_SECONDS)
        return np.sqrt(50 * self._front * watts).reshape(cycles, _STEPS)

    def _detector(self, volts: Array) -> Array:
        return volts**2 if self._square_law else detect(volts)

    def _servo(self, u_off: float) -> float:
        """Move the IF gain so that Uoff meets the reference; give how far it was off, in dB."""
        low, high = _IF_GAIN_DB
        error_db = float((10 if self._square_law else 20) * np.log10(self._reference_v / u_off))
        self._integrator_db = min(max(self._integrator_db + _INTEGRAL * error_db, low), high)
        self._gain_db = min(max(self._integrator_db + _PROPORTIONAL * error_db, low), high)
        return error_db
