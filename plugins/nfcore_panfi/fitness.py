"""Whether a recording of the detector can give a true Y: its step, its range, its settling."""

from collections.abc import Iterator

import numpy as np

from nfcore import Array, Finding, InputError
from nfcore_panfi.cycle import Fold, Gates, Levels, beyond
from nfcore_panfi.waveform import Waveform

CLIPPED = 0.001
_LEAST_STEPS = 200
_UNSETTLED_DB, _UNSETTLED_REFUSED_DB, _DROOP_REFUSED = 0.01, 0.2, 0.4


class Piles:
    """The converter's step, and how many samples pile up at the lowest and the highest value."""

    def __init__(self) -> None:
        self.count, self.value, self.step = [0, 0], [0.0, 0.0], np.inf

    def add(self, samples: Array) -> None:
        values, counts = np.unique(samples, return_counts=True)
        self.step = min(self.step, float(np.diff(values).min(initial=np.inf)))
        for side, (end, beside) in enumerate(((0, 1), (-1, -2))):
            if len(values) > 1 and counts[end] > 10 * counts[beside]:
                self.count[side] += int(counts[end])
                self.value[side] = float(values[end])


def clipped(wave: Waveform, how: str) -> InputError:
    return InputError(
        f"{wave.name} is clipped: the detector's channel {how}, so Y would be wrong. Record it "
        "again at a lower level, and check that channel is not the chopper's."
    )


def require_a_step(wave: Waveform, fold: Fold, piles: Piles, ac: bool) -> None:
    with np.errstate(all="ignore"):
        gates = fold.gates(ac=False)
    levels = fold.levels(gates, ac=False)
    high, low, step = levels.high.mean(), levels.low.mean(), levels.step.mean()
    if not beyond(levels.step, 1e-6 * max(abs(high), abs(low)), 8):
        raise InputError(
            f"{wave.name} shows no chopping that stands out from the noise in the detector's "
            "channel. Check that the PANFI drives the source, and the channel."
        )
    for count, value, other in zip(piles.count, piles.value, (gates.high, gates.low), strict=True):
        noisy = fold.noise(other) > max(2 * piles.step, 0.002 * step)
        if noisy and count > 5 * CLIPPED * wave.length:
            raise clipped(wave, f"is flat at {value:.4g}")
    if not ac and (high * low <= 0 or min(abs(high), abs(low)) < 0.005 * step):
        raise InputError(
            f"{wave.name} swings about zero ({low:.3g} to {high:.3g}), so it is AC-coupled and has "
            "lost Uoff. Record it DC-coupled, or give reference_voltage (Uoff) and scale (the "
            "volts at full scale). Check too that channel is not the chopper's."
        )


def settling(name: str, gates: Gates, levels: Levels, ratio: float) -> Iterator[Finding]:
    step = levels.step.mean()
    creep = abs(levels.creep.mean() / step) if beyond(levels.creep, 0, 4) else 0
    # A share r of the step, missing from both levels, costs up to 8.7 r Uon/Uoff dB. Across a
    # gate, about 0.7 of what is missing at its start remains.
    error_db = 8.7 * ratio * max(0.7 * gates.unsettled, creep)
    if error_db > _UNSETTLED_REFUSED_DB or beyond(levels.droop, _DROOP_REFUSED, 0):
        raise InputError(
            f"{name} shows no chopping between two flat levels. The tone may be mains hum; or the "
            "detector settles too slowly, or the coupling capacitor is too small."
        )
    if error_db > _UNSETTLED_DB:
        yield Finding(
            "unsettled",
            "warning",
            f"the levels in {name} still move late in each half cycle, so the result may be off "
            f"by {error_db:.2f} dB. Widen the video filter, or chop more slowly.",
        )


def resolution(
    wave: Waveform, fold: Fold, gates: Gates, levels: Levels, piles: Piles, ac: bool
) -> Iterator[Finding]:
    if (noise := max(map(fold.noise, (gates.high, gates.low)))) < 0.4 * piles.step:
        yield Finding(
            "noiseless-recording",
            "warning",
            f"the levels in {wave.name} hold less noise ({noise:.2g}) than one step of its "
            "converter, so averaging cannot refine them. They may be clipped, too faint, or the "
            "chopper's channel: check level and channel.",
        )
    u_off = min(abs(levels.low.mean()), abs(levels.high.mean()))
    if not ac and noise >= 0.4 * piles.step > 0.4 * u_off / _LEAST_STEPS:
        yield Finding(
            "coarse-recording",
            "warning",
            f"Uoff is only {u_off / piles.step:.0f} steps of the converter in {wave.name}, so an "
            f"error of one step in its zero moves the result by about {6 * piles.step / u_off:.2f} "
            "dB. Record with more bits, or at a higher level.",
        )
