"""Finds a chopper's true rate and follows its phase, in one block of samples."""

import numpy as np

from nfcore import Array

SEARCH = 0.2
"""How far from its nominal rate a chopper is looked for."""
_ABOVE_NOISE = 7.0
_SMOOTHING_CYCLES = 33


class Spectrum:
    """The tones in a block. Rates are in cycles for each sample."""

    def __init__(self, samples: Array) -> None:
        self._length = len(samples)
        window = np.hanning(self._length)
        self._size = np.abs(np.fft.rfft((samples - samples.mean()) * window)) + 1e-300
        self._rounding = 1e-7 * np.abs(samples).max() * self._length

    def tone_near(self, nominal: float) -> float | None:
        """The rate of the strongest tone near `nominal`, if one stands clear of the noise."""
        low, high = (round(nominal * self._length * (1 + side * SEARCH)) for side in (-1, 1))
        band = self._size[low : high + 1]
        peak = low + int(band.argmax())
        if peak in (low, high) or band.max() < _ABOVE_NOISE * np.median(band) + self._rounding:
            return None
        before, top, after = np.log(self._size[peak - 1 : peak + 2])
        return float(peak + (before - after) / (2 * (before - 2 * top + after))) / self._length

    def fundamental_below(self, rate: float) -> float | None:
        """The rate of a slower square wave of which `rate` is only a harmonic."""
        for order in range(2, 16):
            harmonics = (self._at(rate * k / order) / self._at(rate) for k in (1, order + 2))
            if next(harmonics) > 1 and next(harmonics) > 0.25:
                return rate / order
        return None

    def strongest(self) -> float | None:
        """The rate of the strongest tone of all."""
        peak = 3 + int(self._size[3:].argmax())
        clear = self._size[peak] > 3 * _ABOVE_NOISE * np.median(self._size) + self._rounding
        return peak / self._length if clear else None

    def _at(self, rate: float) -> float:
        middle = round(rate * self._length)
        return float(self._size[max(middle - 1, 0) : middle + 2].max(initial=0))


def follow(samples: Array, rate: float) -> Array:
    """The phase of each sample in cycles, whole where the chopper's fundamental has its top.

    A free-running chopper wanders, so its phase is taken afresh over every few cycles.
    """
    index = np.arange(len(samples))
    mixed = (samples - samples.mean()) * np.exp(-2j * np.pi * rate * index)
    starts = np.round(np.arange(0, len(samples) - 1 / rate, 1 / rate)).astype(int)
    by_cycle = np.add.reduceat(mixed, starts)
    window = np.hanning(min(_SMOOTHING_CYCLES, len(starts)) + 2)[1:-1]
    offset = np.unwrap(np.angle(np.convolve(by_cycle, window, "same"))) / (2 * np.pi)
    return np.asarray(rate * index + np.interp(index, starts + 0.5 / rate, offset))
